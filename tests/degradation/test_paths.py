"""Path fits, their predictions and their checks, on cases that can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.degradation.samples import CLOCKS, CRACKS, GROWTH, LIMITS, LIVES, READINGS, TINY, worn
from tslab import degradation

TINY_FIT = degradation.fit_paths(TINY, **READINGS, threshold=10)


def passage(distance, drift, sigma):
    shape = (distance / sigma) ** 2
    return stats.invgauss(distance / drift / shape, scale=shape)


def test_estimates_information_and_residuals():
    # The drift is 8 / 4. The misses are 0, -2 and 2, so sigma^2 is (0 + 4 / 2 + 4) / 3 = 2.
    assert_allclose(TINY_FIT.params, [2, np.sqrt(2)])
    assert_allclose(TINY_FIT.se, [np.sqrt(2 / 4), np.sqrt(2 / 6)])
    assert TINY_FIT.loglik == pytest.approx(-1.5 * np.log(4 * np.pi) - np.log(2) / 2 - 1.5)
    table = TINY_FIT.residuals()
    assert table["unit"].tolist() == ["a", "a", "b"]
    assert_allclose(table[["expected", "residual"]].T, [[2, 4, 2], [0, -1, 2**0.5]], atol=1e-12)


def test_the_likelihood_ratio_interval_for_the_drift():
    # The profile is -(3 / 2) log(6 + 4 (drift - 2)^2).
    reach = np.sqrt(1.5 * np.expm1(stats.chi2.ppf(0.95, 1) / 3))
    assert_allclose(TINY_FIT.conf_int().loc["drift"] - 2, [-reach, reach], rtol=1e-6)


def test_life_and_remaining_life():
    new, used = passage(10, 2, 2**0.5), passage(3, 2, 2**0.5)
    assert_allclose(TINY_FIT.quantile([0.1, 0.5])["estimate"], new.ppf([0.1, 0.5]))
    assert_allclose(TINY_FIT.survival([0, 4])["estimate"], new.sf([0, 4]))
    assert TINY_FIT.survival(0).loc[0, LIMITS].tolist() == [1, 1, 1]
    now = {"age": 5, "reading": 7}
    assert_allclose(TINY_FIT.remaining_life(0.1, **now)["estimate"], used.ppf(0.1))
    assert_allclose(TINY_FIT.conditional_survival(1, **now)["estimate"], used.sf(1))
    expected = {"a": passage(6, 2, 2**0.5).median(), "b": passage(5, 2, 2**0.5).median()}
    assert TINY_FIT.remaining_life()["estimate"].to_dict() == pytest.approx(expected)


def test_wald_limits_for_a_quantile_by_the_delta_method():
    def log_life(drift, sigma):
        return np.log(passage(10, drift, sigma).ppf(0.1))

    centre, h = log_life(2, 2**0.5), 1e-6
    slopes = np.array([log_life(2 + h, 2**0.5), log_life(2, 2**0.5 + h)]) - centre
    reach = stats.norm.ppf(0.975) * np.sqrt((slopes / h) ** 2 @ [1 / 2, 1 / 3])
    expected = np.exp(centre + np.array([0, -reach, reach]))
    assert_allclose(TINY_FIT.quantile(0.1).loc[0, LIMITS], expected, rtol=1e-4)


@pytest.mark.parametrize("clock", CLOCKS)
def test_remaining_life_runs_on_the_clock_from_the_present_age(clock):
    fit = degradation.fit_paths(
        worn(clock)[0], **READINGS, clock=clock, threshold=8, covariates="load"
    )
    now = {"age": 2, "reading": 3, "covariates": {"load": 5}}
    wait = fit.remaining_life(0.3, **now)["estimate"].item()
    gain = np.diff(fit.model.clock([2, 2 + wait])).item() * np.exp(5 * fit.params["load"])
    assert passage(5, *fit.params[:2]).cdf(gain) == pytest.approx(0.3)
    assert fit.conditional_survival(wait, **now)["estimate"].item() == pytest.approx(0.7)


def test_units_past_the_threshold_have_no_remaining_life():
    table = degradation.fit_paths(CRACKS, **GROWTH, threshold=1.6).remaining_life()
    assert table.index.tolist() == list(range(13, 22))


def test_a_unit_seen_running_after_its_last_reading():
    ends = pd.DataFrame({"unit": ["b", "a"], "time": [4, 5], "failed": [1, 0]})
    fit = degradation.fit_paths(TINY, **READINGS, threshold=7, lifetimes=ends, event="failed")
    drift, sigma = fit.params
    gaps, products = np.array([1, 2, 1]), np.array([7 * 5, 5 * 3, 6 * 2])
    expected = (
        stats.norm.logpdf([2, 2, 4], drift * gaps, sigma * np.sqrt(gaps)).sum()
        + np.log1p(-np.exp(-2 * products / (sigma**2 * gaps))).sum()
        + passage(3, drift, sigma).logsf(2)
        + passage(2, drift, sigma).logpdf(1)
    )
    assert fit.loglik == pytest.approx(expected)
    row, rest = fit.remaining_life().loc["a"], passage(3, drift, sigma)
    assert row["age"] == 5
    assert rest.sf(2 + row["estimate"]) / rest.sf(2) == pytest.approx(0.5)


def test_remaining_life_of_a_unit_that_is_long_overdue():
    readings, ends = worn(units=400)
    readings.loc[len(readings)] = {"unit": 400, "time": 0, "level": 7.0}
    ends.loc[len(ends)] = {"unit": 400, "time": 80, "failed": 0}
    fit = degradation.fit_paths(
        readings, **READINGS, threshold=8, start=0, lifetimes=ends, event="failed"
    )
    row, rest = fit.remaining_life().loc[400], passage(1, *fit.params)
    assert rest.logsf(80) < -40
    assert rest.logsf(80 + row["estimate"]) - rest.logsf(80) == pytest.approx(np.log(0.5))
    assert row["lower"] < row["estimate"] < row["upper"]


def test_lifetimes_with_only_the_first_reading_are_an_inverse_gaussian_sample():
    readings, ends = worn()
    fit = degradation.fit_paths(
        readings.query("time == 0"), **READINGS, threshold=8, lifetimes=ends, event="failed"
    )
    plain = degradation.fit_lifetimes(ends, **LIVES)
    assert fit.loglik == pytest.approx(plain.loglik)
    assert_allclose(fit.params, degradation.InverseGaussian(*plain.params).to_wiener(8)[:2], 1e-6)


def test_a_covariate_holds_for_the_stretch_that_ends_at_its_reading():
    # Under load the clock runs 4 times as fast: increments of 4 +- 2, against 1 +- 1.
    data = pd.DataFrame({"time": range(5), "level": [0, 0, 2, 4, 10], "load": [9, 0, 0, 1, 1]})
    fit = degradation.fit_paths(data.assign(unit=1), **READINGS, covariates="load")
    assert_allclose(fit.params, [1, 1, np.log(4)], rtol=1e-6)


def test_repeats_are_merged_by_their_mean():
    twice = pd.concat([TINY.assign(level=TINY["level"] + e) for e in (TINY.index, -TINY.index)])
    fit = degradation.fit_paths(twice, **READINGS, repeats="mean")
    assert_allclose(fit.params, TINY_FIT.params)
    assert fit.facts["Repeats"].startswith("5 readings merged")


def test_a_change_point_between_readings_is_found():
    process = degradation.Wiener(1, 0.01, change_point=3.3, ratio=3)
    data = process.simulate(10, np.arange(8), seed=0).readings
    fit = degradation.fit_paths(data, **READINGS, clock="change_point")
    assert_allclose(fit.params[["drift", "change_point", "ratio"]], [1, 3.3, 3], rtol=0.01)
    limits = fit.conf_int().loc["change_point"]
    assert_allclose(fit.profile("change_point", limits), -stats.chi2.ppf(0.95, 1) / 2, atol=1e-3)


def test_the_bootstrap_resamples_whole_units():
    # Units differ in rate, so the drift's error is that of a mean of 30 rates.
    rates = np.linspace(1, 3, 30)
    data = degradation.Wiener(0, 0.01).simulate(30, np.arange(11), seed=0).readings
    data["level"] += rates[data["unit"]] * data["time"]
    fit = degradation.fit_paths(data, **READINGS)
    reach = 1.96 * rates.std() / np.sqrt(30)
    limits = fit.conf_int(method="bootstrap").loc["drift"]
    assert_allclose(limits, [2 - reach, 2 + reach], atol=0.15 * reach)  # three Monte Carlo errors
    assert "rates of their own" in repr(fit.check())


def test_checks_find_a_wrong_clock():
    data = degradation.Wiener(1, 1, power=1.3).simulate(100, np.arange(10), seed=0).readings
    assert degradation.fit_paths(data, **READINGS).check().summary().loc["drift with age", "z"] > 5


def test_checks_recover_measurement_error():
    # Increments have variance 25 + 2 * 16, and neighbours have covariance -16.
    data = degradation.Wiener(-3, 5).simulate(2000, np.arange(11), error=4, seed=0).readings
    fit = degradation.fit_paths(data, **READINGS)
    assert fit.params["sigma"] == pytest.approx(57**0.5, abs=0.12)
    assert fit.check().correlation == pytest.approx(-16 / 57, abs=0.025)
    assert fit.check().error == pytest.approx(4, abs=0.17)


def test_the_check_between_units_is_the_analysis_of_variance():
    fit = degradation.fit_paths(CRACKS, **GROWTH)  # all its gaps are equal
    groups = [changes for _, changes in fit.residuals().groupby("unit")["change"]]
    z = stats.norm.isf(stats.f_oneway(*groups).pvalue)
    assert fit.check().summary().loc["units", "z"] == pytest.approx(z)
