"""Checks of a scale, and how a fit reports itself on a bound."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import tslab
from tests.timescale.literal import BUSES, CENSORED, COLUMNS, STEEL, fleet, weibull_profile
from tests.timescale.test_scale_references import R
from tslab import DataError, timescale

steel, buses = tslab.load("steel"), tslab.load("bus_engines")
DROP = stats.chi2.ppf(0.95, 1) / 2


def trend_by_hand(ages, feature, **options):
    data = pd.DataFrame({"age": ages, "usage": np.multiply(ages, [1, 2, 3, 4])}).assign(**options)
    fit = timescale.fit(data, **COLUMNS, eta=0, entry="entry" if options else None)
    return timescale.trend_test(fit, {"group": feature}).summary().loc[("group", "straight")]


def test_the_trend_test_is_the_log_rank_test():
    """Group 1 fails first and third: O - E = 1/2 - 1/3 + 1/2, V = 1/4 + 2/9 + 1/4."""
    row = trend_by_hand([1, 2, 3, 4], [1, 0, 1, 0])
    assert_allclose(row, [8 / 13, 1, stats.chi2.sf(8 / 13, 1)])


def test_the_trend_test_with_late_entry():
    """The last unit misses the first two sets: O - E = 1/3 - 1/2 + 1/2, V = 2/9 + 1/4 + 1/4."""
    row = trend_by_hand([1, 2, 3, 4], [1, 0, 1, 0], entry=[0, 0, 0, 2.5])
    assert row["chi_square"] == pytest.approx(2 / 13)


def test_times_that_differ_by_rounding_are_tied():
    rows = [trend_by_hand([time, 0.3, 1, 2], [1, 0, 1, 0]) for time in (0.3, 0.1 + 0.2)]
    assert_allclose([row["chi_square"] for row in rows], (1 / 4) / (1 / 3 + 1 / 4))


def test_the_trend_test_against_r():
    table = timescale.trend_test(timescale.fit(buses, **BUSES, eta=0)).summary().loc["rate"]
    assert table.loc[list(R["trend"]), "chi_square"].to_dict() == pytest.approx(R["trend"])


def test_steel_rejects_the_multiplicative_scale_by_its_curve_alone():
    linear, other = (timescale.fit(steel, **STEEL, scale=s) for s in ("linear", "multiplicative"))
    p = timescale.trend_test(other).summary().loc["rate", "p_value"]
    assert p["curved"] < 0.001 < 0.05 < p["straight"]
    assert timescale.expand(other).p_value < 0.001
    assert min(timescale.trend_test(linear).p_value, timescale.expand(linear).p_value) > 0.05


def test_expanding_by_a_feature_that_never_changes_is_adding_a_covariate():
    data = fleet(0, end=110).eval("rate = usage / age")
    small = timescale.fit(data, **CENSORED, eta=0.3)
    larger = timescale.expand(small, {"rate": lambda age, usage: usage / age})
    direct = timescale.fit(data, **CENSORED, eta=0.3, covariates="rate")
    assert_allclose([larger.fit.params, larger.fit.se], [direct.params, direct.se], rtol=1e-5)
    chi_square = 2 * (direct.loglik - small.loglik)
    assert_allclose([larger.chi_square, larger.p_value], [chi_square, stats.chi2.sf(chi_square, 1)])


def test_equation_24_with_a_feature_that_changes_with_age():
    data = fleet(0, 200)
    fit = timescale.expand(timescale.fit(data, **COLUMNS), {"wear": lambda x, y: y}).fit
    eta, beta, scale, shape = fit.params
    clock = ((1 - eta) * data["age"] + eta * data["usage"]) * np.exp(beta * data["usage"])
    pace = clock / data["age"] * (1 + beta * data["usage"])
    expected = (stats.weibull_min.logpdf(clock, shape, 0, scale) + np.log(pace)).sum()
    assert fit.loglik == pytest.approx(expected)


def test_farewell_cox_is_the_top_of_its_likelihood_written_out():
    data = fleet(0, end=110)
    fit = timescale.farewell_cox(data, **CENSORED)

    def loglik(params):
        eta, shape, scale = params
        hazard = ((1 - eta) * data["age"] + eta * data["usage"]) ** (shape - 1) / scale
        return (data["failed"] * np.log(hazard) - hazard * data["age"] / shape).sum()

    assert fit.loglik == pytest.approx(loglik(fit.params))
    for move in np.vstack([np.eye(3), -np.eye(3)]):
        assert loglik(fit.params * (1 + 1e-4 * move)) < fit.loglik


def test_compare_holds_the_separate_fits_in_order():
    table = timescale.compare(steel, **STEEL)
    options = {"age": {"eta": 0}, "usage": {"eta": 1}}
    for (scale, law), row in table.iterrows():
        fit = timescale.fit(
            steel, **STEEL, distribution=law, **options.get(scale, {"scale": scale})
        )
        assert row["aic"] == pytest.approx(2 * len(fit.params) - 2 * fit.loglik)
    assert len(table) == 8
    assert table["aic"].is_monotonic_increasing
    assert_allclose(table["delta_aic"], table["aic"] - table["aic"].iloc[0])


def test_compare_keeps_a_model_that_cannot_be_fitted():
    data = fleet(0).assign(usage=lambda d: d["usage"] * (d.index > 0))
    table = timescale.compare(data, **COLUMNS, distributions="weibull").droplevel(1)
    assert "is zero in row 0" in table.loc["multiplicative", "note"]
    assert table["aic"].isna().tolist() == [False, False, True, True]


def test_compare_never_merges_two_scales():
    with pytest.raises(DataError, match="one name"):
        timescale.compare(steel, **STEEL, scales=[lambda x, y, k: x + k * y, lambda x, y, k: y])


@pytest.mark.parametrize("scale", ["linear", "multiplicative"])
@pytest.mark.parametrize("source", ["buses", "few", "near a bound"])
def test_every_limit_lies_on_a_profile_found_by_brute_force(source, scale):
    data = {
        "buses": buses[list(BUSES.values())].set_axis(["age", "usage", "failed"], axis=1),
        "few": fleet(1, 12, scale, end=110),
        "near a bound": fleet(2, 200, scale, eta=0.02) * [1, 1000, 1],
    }[source]
    fit = timescale.fit(data, **CENSORED, scale=scale)
    arrays = (data["age"].values, (data["usage"] / data["age"]).values, data["failed"].values == 1)
    for (name, limits), held in zip(
        fit.conf_int().iterrows(), ["eta", "size", "shape"], strict=True
    ):
        drops = [fit.loglik - weibull_profile(*arrays, scale, **{held: at}) for at in limits]
        assert_allclose(-fit.profile(name, limits), drops, atol=2e-3)
        for at, drop in zip(limits, drops, strict=True):
            assert drop < DROP if at in (0, 1) else drop == pytest.approx(DROP, abs=1e-3)


def test_a_contour_against_brute_force():
    data = fleet(0)
    fit = timescale.fit(data, **COLUMNS)
    arrays = (data["age"].values, (data["usage"] / data["age"]).values, np.ones(60, dtype=bool))
    expected = [
        [weibull_profile(*arrays, "linear", eta=eta, shape=shape) for eta in (0, 0.4, 0.6)]
        for shape in (2, 4)
    ]
    found = fit.contour("eta", "shape", [0, 0.4, 0.6], [2, 4])
    assert_allclose(found + fit.loglik, expected, atol=1e-3)
    assert fit.profile("eta", [-0.1, 1.1]).isna().all()
    assert fit.profile("scale", [-1, 0]).isna().all()
    assert_allclose(fit.profile("eta").iloc[[0, -1]], -stats.chi2.ppf(0.999, 1) / 2, atol=1e-3)


def test_on_a_bound_there_is_one_caution_and_no_false_standard_error():
    fit, held = (timescale.fit(buses, **BUSES, eta=eta) for eta in (None, 1))
    assert np.isnan(fit.se["eta"])
    assert_allclose(fit.se[1:], held.se, rtol=1e-5)
    (caution,) = fit.cautions
    assert 'on a bound, where "months" counts for nothing' in caution
    assert fit.summary().loc["eta", "note"] == "upper limit on a bound"
    assert fit.exchange_rate().loc["miles", ["estimate", "upper"]].tolist() == [np.inf, np.inf]


def test_an_interval_that_reaches_a_bound_says_so():
    data = fleet(0, 30, law="exponential", eta=0)
    fit, age_alone = (timescale.fit(data, **COLUMNS, eta=eta) for eta in (None, 0))
    assert 0 < fit.loglik - age_alone.loglik < DROP
    assert fit.cautions == ("95% interval for eta: lower limit on a bound.",)


def test_names_stay_text_in_the_display():
    name = "<script>$x$"
    data = fleet(0).rename(columns={"usage": name}).assign(site=["<b>", "<i>"] * 30)
    fit = timescale.fit(data, age="age", usage=name, covariates="site")
    html = fit._repr_html_()
    assert not any(tag in html for tag in ("<script>", "<i>"))
    assert "&lt;script&gt;$x$" in html
    assert all(words in repr(fit) for words in (name, "Weibull", "likelihood ratio", "site: <b>"))
