"""The rank plots and widgets draw the numbers that the results hold."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tslab
from tests.timescale.literal import BUSES, CENSORED, STEEL, fleet
from tslab import DataError, plots, studies, timescale, widgets
from tslab.plots._figure import png

THREE = pd.DataFrame({"age": [4, 3, 2.5], "usage": [1, 3, 7.5], "failed": [1, 1, 0]}, list("ABC"))


@pytest.fixture(scope="module")
def steel():
    return timescale.fit(tslab.load("steel"), **STEEL, method="rank")


@pytest.fixture(scope="module")
def buses():
    log = {"readings": tslab.load("bus_odometer"), "unit": "engine"}
    return timescale.fit(tslab.load("bus_engines"), **BUSES, **log, method="rank")


@pytest.fixture(scope="module")
def two():
    return timescale.fit(fleet(0, 40, effect=0.3), **CENSORED, method="rank", covariates="z")


def test_the_score_lies_in_the_band_over_the_interval(steel):
    figure = plots.rank_score(steel, title="Steel")
    (ax,) = figure.axes
    eta, z = ax.lines[1].get_data()
    assert ax.patches[0].get_y() == pytest.approx(-1.96, abs=1e-3)
    assert_allclose(eta[np.abs(z) <= 1.96][[0, -1]], [0.838, 0.896], atol=0.004)
    assert repr(figure) == "<Figure: Steel: eta = 0.868 (0.838 to 0.896)>"


def test_months_against_miles_stretch_the_axis_and_an_empty_interval_is_named(buses):
    (ax,) = plots.rank_score(buses).axes
    assert "no value accepted" in ax.get_title("left")
    assert "stretched" in ax.get_xlabel()
    place, z = ax.lines[1].get_data()
    for at, tick in zip(ax.get_xticks(), ax.get_xticklabels(), strict=True):
        wanted = buses.score(float(tick.get_text()))["z"].item()
        assert np.interp(at, place, z) == pytest.approx(wanted, rel=0.05)


def test_the_edge_of_the_region_is_where_the_test_starts_to_reject(two):
    (ax,) = plots.rank_region(two, "eta", "z", level=0.9).axes
    eta, z = ax.collections[1].get_paths()[0].vertices.T
    assert two.score({"eta": eta, "z": z})["chi_square"].median() == pytest.approx(4.605, rel=0.05)
    assert_allclose(ax.lines[-1].get_xydata(), [two.params])


def test_usage_before_failure_runs_towards_the_failure(buses):
    found = timescale.external_test(buses)
    (ax,) = plots.usage_before_failure(found).axes
    for drawn, name in zip(ax.lines, ["peers", "failing"], strict=True):
        assert_allclose(drawn.get_xydata(), found.rates["miles", name].reset_index())
    assert ax.xaxis_inverted()


def test_a_dollar_in_a_name_stays_text():
    vans, odometer = (t.rename(columns={"thousand_miles": "$^$"}) for t in studies.gearboxes(60))
    columns = {"age": "years", "usage": "$^$", "event": "failed", "unit": "van"}
    fit = timescale.fit(vans, **columns, readings=odometer, method="rank")
    figure = plots.usage_before_failure(timescale.external_test(fit))
    assert r"\$^\$" in figure.axes[0].get_ylabel()
    assert png(figure).startswith(b"\x89PNG")


def test_the_contest_shows_every_estimate_and_each_methods_error():
    study = studies.rank_contest(censored=0.4, replicates=40)
    left, right = plots.rank_contest(study).axes
    assert [steps.get_data().values.sum() for steps in left.patches] == [40] * 3
    misses = study.values[["rank", "min_cv", "mle"]] - 0.5
    assert_allclose([bar.get_height() for bar in right.patches], (misses**2).mean() ** 0.5)


def test_sparse_readings_put_each_weight_at_its_own_counts():
    table = studies.sparse_readings("fading", [0, 2], replicates=10)
    bias, coverage = plots.sparse_readings(table).axes
    assert_allclose(
        bias.containers[0][0].get_ydata().astype(float), table.loc["exponential", "bias"]
    )
    past_rate = coverage.containers[1][0].get_xydata()
    assert_allclose(past_rate, [[1, 100 * table.loc[("past_rate", 2), "coverage"]]])


def test_the_slider_reorders_the_risk_sets():
    explorer = widgets.risk_sets(THREE, **CENSORED)
    explorer.controls["eta"].value = 0.5  # the clocks read 2.5, 3 and 5, with weights -1.2, 0 and 1
    assert repr(explorer) == "<Explorer: Order on the clock: A, B, C | U(0.5) = −1.63>"
    terms = [text.get_text() for text in explorer.figure.axes[0].texts[:2]]
    assert terms == ["−1.20 − (−0.07) = −1.13", "0.00 − (0.50) = −0.50"]
    explorer.controls["eta"].value = 0
    assert "C, B, A" in repr(explorer)


def test_the_contest_widget_simulates_what_was_chosen():
    explorer = widgets.rank_contest(20)
    chosen = {
        "model": ("multiplicative", "F2"),
        "lives": "G1",
        "censored": 40,
        "assumed": "lognormal",
    }
    for name, value in chosen.items():
        explorer.controls[name].value = value
    explorer.redraw()
    study = studies.rank_contest(
        "multiplicative", paths="F2", censored=0.4, assumed="lognormal", replicates=20
    )
    heights = [bar.get_height() for bar in explorer.figure.axes[1].patches]
    assert_allclose(heights, study.summary()["rmse"].dropna())


def test_the_wrong_thing_is_refused(steel, two):
    likelihood = timescale.fit(tslab.load("steel"), **STEEL)
    for call, message in [
        (lambda: plots.rank_score(likelihood), 'method="rank"'),
        (lambda: plots.rank_score(two), "rank_region"),
        (lambda: plots.rank_score(steel, level=95), "level"),
        (lambda: plots.rank_region(likelihood, "eta", "shape"), 'method="rank"'),
        (lambda: plots.rank_region(two, "eta", "load"), "parameter"),
        (lambda: plots.usage_before_failure(steel), "external_test"),
        (lambda: plots.rank_contest(steel), "rank_contest"),
        (lambda: plots.sparse_readings(THREE), "sparse_readings"),
        (lambda: widgets.risk_sets(fleet(0, 13), **CENSORED), "at most 12"),
        (lambda: widgets.risk_sets(THREE.assign(usage=[0, 1, 2]), **CENSORED), "usage"),
    ]:
        with pytest.raises(DataError, match=message):
            call()
