"""The distribution-free methods, each against its definition in Duchesne and Lawless (2000)."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import tslab
from tests.timescale.literal import CENSORED, COLUMNS, PACES, STEEL, fleet
from tslab import timescale
from tslab.timescale._independence import curve_distance


def estimate(data, method, **options):
    return timescale.fit(data, **COLUMNS, method=method, **options).params["eta"]


def clock(data, scale, eta):
    return (data["age"] * PACES[scale](data["usage"] / data["age"], eta)).to_numpy()


@pytest.mark.parametrize("seed", range(3))
def test_equation_32(seed):
    data = fleet(seed)
    (mean_x, mean_y), ((xx, xy), (_, yy)) = data.mean()[:2], data[["age", "usage"]].cov().values
    eta = estimate(data, "min_cv", bounded=False)
    assert eta / (1 - eta) == pytest.approx(
        (mean_y * xx - mean_x * xy) / (mean_x * yy - mean_y * xy)
    )


def test_equation_29_with_two_usage_measures():
    data = fleet(0).assign(starts=lambda d: d["age"] * np.linspace(0.2, 3, len(d)))
    ends = data[["age", "usage", "starts"]]
    weights = np.linalg.solve(ends.cov(), ends.mean())
    fit = timescale.fit(data, age="age", usage=["usage", "starts"], method="min_cv", bounded=False)
    assert_allclose(fit.params[["eta[usage]", "eta[starts]"]], weights[1:] / weights.sum())


def test_cases_a_and_b_arise_exactly_when_their_conditions_hold():
    seen = set()
    for seed in range(60):
        data = fleet(seed, 10, law="exponential", eta=seed % 2)
        (xx, xy), (_, yy) = (data / data.mean())[["age", "usage"]].cov().values
        case = "A" if xx < xy < yy else "B" if yy < xy < xx else ""
        fit = timescale.fit(data, **COLUMNS, method="min_cv", replicates=20)
        named = [text for text in fit.cautions if "boundary case" in text]
        assert {0: "A", 1: "B"}.get(fit.params["eta"], "") == case
        assert [f"case {case} " in text for text in named] == [True] * len(case)
        seen.add(case)
    assert seen == {"A", "B", ""}


@pytest.mark.parametrize("scale", PACES)
@pytest.mark.parametrize(
    ("method", "criterion"),
    [("min_cv", stats.variation), ("least_squares", lambda t: np.log(t).var())],
)
def test_equations_27_and_28(method, criterion, scale):
    data = fleet(1, scale=scale)
    least = optimize.minimize_scalar(
        lambda eta: criterion(clock(data, scale, eta)), bounds=(0, 1), options={"xatol": 1e-9}
    )
    assert estimate(data, method, scale=scale) == pytest.approx(least.x, abs=1e-6)


@pytest.mark.parametrize("scale", PACES)
def test_the_quasi_likelihood_equation(scale):
    data = fleet(2, scale=scale)

    def score(eta):
        t, slope = clock(data, scale, eta), np.log(clock(data, scale, eta + 1e-20j)).imag * 1e20
        return slope @ (t / t.mean() - 1)

    assert estimate(data, "quasi", scale=scale) == pytest.approx(optimize.brentq(score, 0, 1))


def test_least_squares_on_logs_is_a_regression_with_sandwich_errors():
    data = fleet(3, scale="multiplicative", effect=0.3)
    design = np.column_stack([-np.log(data["usage"] / data["age"]), -data["z"], np.ones(60)])
    logs = np.log(data["age"].to_numpy())
    beta = np.linalg.lstsq(design, logs)[0]
    left_out = [np.linalg.lstsq(np.delete(design, i, 0), np.delete(logs, i))[0] for i in range(60)]
    errors = np.sqrt(np.sum((left_out - beta) ** 2, axis=0))
    fit = timescale.fit(
        data, **COLUMNS, scale="multiplicative", method="least_squares", covariates="z"
    )
    assert_allclose([fit.params, fit.se], [beta[:2], errors[:2]], rtol=1e-6)


@pytest.mark.parametrize("scale", PACES)
def test_zero_covariance(scale):
    data = fleet(4, scale=scale).eval("rate = usage / age")
    for features, values in [(None, data["rate"].rank()), ("rate", data["rate"])]:
        eta = estimate(data, "covariance", scale=scale, features=features)
        assert abs(np.corrcoef(np.log(clock(data, scale, eta)), values)[0, 1]) < 1e-6


def distance(time, failed, group):
    """Groups' sizes, thinned by censoring, times squared gaps to the pooled Kaplan-Meier curve."""

    def curve(times, ends):
        return stats.ecdf(stats.CensoredData.right_censored(times, ~ends)).sf.evaluate(time[failed])

    total = 0
    for own in group == np.unique(group)[:, None]:
        after_ties = time[own] * (1 + 1e-6 * ~failed[own])  # failures come first
        weight = own.sum() * curve(after_ties, ~failed[own])
        total += weight @ (curve(time[own], failed[own]) - curve(time, failed)) ** 2
    return total


def test_curve_distance_by_hand():
    """Two groups of two, wholly apart: the gaps are 1/4, 1/2, 1/4 and 0 for each."""
    members = np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]])
    assert curve_distance(np.arange(4.0), np.ones(4, dtype=bool), members) == pytest.approx(1.5)


def test_curve_distance_with_censoring_and_ties():
    rng = np.random.default_rng(0)
    time, failed, group = rng.integers(1, 12, 50) / 10, rng.random(50) < 0.7, np.arange(50) % 3
    rounded = time * (1 + 1e-15 * rng.normal(size=50))
    found = curve_distance(np.log(rounded), failed, np.eye(3)[group])
    assert found == pytest.approx(distance(time, failed, group))


def test_the_least_distance_is_found():
    data = fleet(5, end=110).assign(third=lambda d: pd.qcut(d["usage"] / d["age"], 3, labels=False))
    eta = timescale.fit(data, **CENSORED, method="km_distance").params["eta"]
    assert (
        eta == timescale.fit(data, **CENSORED, method="km_distance", groups="third").params["eta"]
    )
    found, *others = (
        distance(
            clock(data, "linear", at), data["failed"].to_numpy() == 1, data["third"].to_numpy()
        )
        for at in [eta, *np.linspace(0, 1, 21)]
    )
    assert found <= min(others) + 1e-9


def test_distance_does_not_reward_a_scale_on_which_one_group_fails_early():
    fit = timescale.fit(tslab.load("steel"), **STEEL, scale="multiplicative", method="km_distance")
    assert 0.7136 < fit.params["eta"] < 0.8841  # the likelihood-ratio interval


def test_a_least_distance_that_reaches_a_bound_is_reported_on_it():
    data = fleet(0, scale="multiplicative", eta=1.6)
    assert estimate(data, "km_distance", scale="multiplicative") == 1
    free = estimate(data, "km_distance", scale="multiplicative", bounded=False)
    assert free == pytest.approx(1.6, abs=0.2)


def test_the_bootstrap_refits_resampled_units():
    data = fleet(6, 30)
    fit = timescale.fit(data, **COLUMNS, method="min_cv", replicates=12, seed=3)
    samples = np.random.default_rng(3).spawn(1)[0].integers(30, size=(12, 30))
    refits = np.sort([estimate(data.sort_values("age").iloc[rows], "min_cv") for rows in samples])
    assert_allclose(fit.conf_int(9 / 13).loc["eta"], refits[[1, -2]])


def test_a_bootstrap_error_is_the_spread_of_the_refits():
    data = fleet(6, 30).eval("rate = usage / age")
    options = {"method": "covariance", "features": "rate"}
    fit = timescale.fit(data, **COLUMNS, **options, replicates=12, seed=3)
    samples = np.random.default_rng(3).spawn(1)[0].integers(30, size=(12, 30))
    refits = [estimate(data.sort_values("age").iloc[rows], **options) for rows in samples]
    assert fit.se["eta"] == pytest.approx(np.std(refits, ddof=1), rel=1e-5)
