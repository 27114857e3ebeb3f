"""What the warranty figures draw."""

import numpy as np
import pytest

from tslab import DataError, plots, studies, warranty
from tslab.plots._figure import png

COLUMNS = {"time": "months", "event": "failed", "count": "units"}
FIT = warranty.fit(warranty.example(38, 0.05), **COLUMNS, covariates="harsh", population=5370)


def curves(figure):
    return {each.get_label(): each.get_xydata() for each in figure.axes[0].lines}


def test_claims_run_up_to_each_group_s_total():
    data = warranty.example().rename(columns={"harsh": "$a_{$"})
    figure = plots.claims(data, **COLUMNS, by="$a_{$")
    assert [each[-1, 1] for each in curves(figure).values()] == [65, 205]
    assert png(figure)


@pytest.mark.parametrize(("covariates", "share"), [(None, 270 / 5370), ({"harsh": 1}, 205 / 2685)])
def test_fitted_and_observed_curves_end_at_the_share_that_claimed(covariates, share):
    drawn = curves(plots.share_failed(FIT, covariates))
    assert drawn["fitted"][-1, 1] == pytest.approx(share, rel=0.01)
    assert drawn["weighted Kaplan-Meier"][-1, 1] == pytest.approx(share)


def test_extrapolation_is_shaded_from_the_limit():
    assert not plots.share_failed(FIT).axes[0].patches
    (shade,) = plots.share_failed({"a": FIT, "b": FIT}, until=60).axes[0].patches
    assert shade.get_x() == pytest.approx(38, abs=0.001)


def test_two_way_warranty_draws_the_limits_and_the_claims_inside_them():
    terms = {"time": "years", "usage": "thousand_miles", "event": "claimed"}
    cars = warranty.end_of_cover(studies.warranty_cars(4000), **terms, limit=3, usage_limit=36)
    fit = warranty.fit(cars, **terms, likelihood="full")
    figure = plots.two_way_warranty(fit, 3, 36)
    drawn = curves(figure)
    assert drawn["warranty"].tolist() == [[0, 36], [3, 36], [3, 0]]
    assert len(drawn["claims"]) == cars["claimed"].sum()
    assert np.isclose(drawn["survivors"], [3, 36]).any(axis=1).all()
    assert "extrapolated" not in repr(figure)
    longer = plots.two_way_warranty(fit, 5.5, 66.5)
    assert "extrapolated" in repr(longer)
    assert png(longer)
    assert longer.axes[0].get_tightbbox().x1 < longer.bbox.x1


def test_repeated_intervals_mark_the_misses():
    study = studies.warranty_repeats(30, sampling_fraction=0.01, progress=False)
    values = study.values
    misses = (values["harsh"] - 1.16).abs() > 1.96 * values["harsh weights_alone"]
    assert len(curves(plots.repeated_intervals(study, "harsh"))["misses"]) == misses.sum() > 0


def test_bad_arguments():
    for call, words in [
        (lambda: plots.share_failed(warranty.example()), "result of warranty.fit"),
        (lambda: plots.share_failed({}), "result of warranty.fit"),
        (lambda: plots.share_failed(FIT, {"harsh": [0, 1]}), "one value"),
        (lambda: plots.two_way_warranty(FIT, 3, 36), "usage="),
        (lambda: plots.repeated_intervals(FIT, "harsh"), "warranty_repeats"),
    ]:
        with pytest.raises(DataError, match=words):
            call()
