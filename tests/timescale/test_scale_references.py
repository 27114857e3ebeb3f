"""Time-scale fits against hand calculations, the published steel estimates, and R (r/fits.R)."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import tslab
from tests.timescale import literal
from tests.timescale.literal import BUSES, CENSORED, COLUMNS, STEEL
from tslab import timescale
from tslab._core.distributions import EXPONENTIAL
from tslab._core.scales import Linear
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._units import read_sample

R = json.loads((Path(__file__).parent / "r" / "fits.json").read_text())
steel = tslab.load("steel").eval("cycles = low_cycles + high_cycles")
buses = tslab.load("bus_engines").eval("later = engine_number > 1")
SCALES = [("linear", "low_cycles"), ("multiplicative", "low_cycles"), ("multiplicative", "cycles")]


def test_likelihood_score_and_information_by_hand():
    """Failures at (x, y) = (1, 3) and (2, 1), and a survivor at (1, 2), on an exponential clock.

    With mean exp(b), the log-likelihood is
    log(1 + 2 eta) + log(1 - eta / 2) - 2 b - (4 + 2 eta) exp(-b). Take eta = 1/2 and exp(b) = 2.
    """
    data = pd.DataFrame({"age": [1, 2, 1], "usage": [3, 1, 2], "failed": [1, 1, 0]})
    estimator = MaximumLikelihood(Linear(("usage",), np.ones(2), True), EXPONENTIAL)
    objective = estimator.objective(read_sample(data, **CENSORED).units)
    value, score, hessian = objective(np.array([0.5, np.log(2)]))
    assert_allclose(value, np.log(2 * 3 / 4) - 2 * np.log(2) - 5 / 2)
    assert_allclose(score, [1 - 2 / 3 - 1, -2 + 5 / 2])
    assert_allclose(hessian, [[-1 - 4 / 9, 1], [1, -5 / 2]])


@pytest.mark.parametrize(
    ("scale", "eta", "error"),
    [
        ("multiplicative", 1 / 2, 1 / np.log(4)),
        ("linear", 1 / 3, 2 / 3),
        ("exposure", np.log(2) / 3, 1 / 3),
    ],
)
def test_two_rates_by_hand(scale, eta, error):
    """Mean lives of 4 at rate 1 and 2 at rate 4, two failures each: log ratio, variance 1."""
    data = pd.DataFrame({"age": [3, 5, 1, 3], "usage": [3, 5, 4, 12]})
    fit = timescale.fit(data, **COLUMNS, scale=scale, distribution="exponential")
    assert_allclose([fit.params["eta"], fit.se["eta"]], [eta, error], rtol=1e-6)
    assert fit.loglik == pytest.approx(-2 * np.log(4) - 2 * np.log(2) - 4)
    assert fit.aic == pytest.approx(4 - 2 * fit.loglik)
    assert "with 4 failures they may be much too narrow" in fit.cautions[0]


@pytest.mark.parametrize("law", literal.LAWS)
@pytest.mark.parametrize("scale", literal.PACES)
def test_a_fit_is_the_top_of_equation_23_written_out(scale, law):
    data = literal.fleet(1, 150, scale, law, end=110, effect=0.3)
    data["entry"] = data["age"] * (data.index % 3) / 5
    fit = timescale.fit(
        data, **CENSORED, scale=scale, distribution=law, covariates="z", entry="entry"
    )
    params, se = fit.params, fit.se

    def loglik(errors):
        return literal.loglik(data, params + errors * se, scale, law)

    def score(errors):
        return literal.jacobian(loglik, errors, 1e-3)

    top = np.zeros(len(params))
    assert loglik(top) == pytest.approx(fit.loglik, abs=1e-9)
    assert_allclose(score(top), 0, atol=1e-4)
    assert_allclose(np.diag(np.linalg.inv(-literal.jacobian(score, top, 1e-3))), 1, rtol=1e-3)


@pytest.mark.parametrize(
    ("law", "column", "expected"),
    [
        ("weibull", 0, (0.8686, 0.8398, 0.8981)),
        ("weibull", 1, (0.7999, 0.7136, 0.8841)),
        ("weibull", 2, (0.5385, 0.4590, 0.6313)),
        ("lognormal", 0, (0.8743, 0.8377, 0.9058)),
        ("lognormal", 1, (0.7892, 0.7275, 0.8510)),
        ("lognormal", 2, (0.5545, 0.4696, 0.6394)),
    ],
)
def test_steel_by_maximum_likelihood(law, column, expected):
    scale, age = SCALES[column]
    fit = timescale.fit(steel, age=age, usage="high_cycles", scale=scale, distribution=law)
    assert_allclose([fit.params["eta"], *fit.conf_int().loc["eta"]], expected, atol=5.1e-5)


@pytest.mark.parametrize(
    ("column", "estimate", "limits"),
    [(0, 0.8713, (0.83, 0.90)), (1, 0.804, (0.69, 0.90)), (2, 0.547, (0.47, 0.64))],
)
def test_steel_by_minimum_cv(column, estimate, limits):
    scale, age = SCALES[column]
    fit = timescale.fit(steel, age=age, usage="high_cycles", scale=scale, method="min_cv")
    assert fit.params["eta"] == pytest.approx(estimate, abs=5e-4)
    assert_allclose(fit.conf_int().loc["eta"], limits, atol=0.01)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, 6.609),
        ({"distribution": "lognormal"}, 6.958),
        ({"method": "least_squares"}, 6.958),
        ({"method": "min_cv"}, 6.7715),
        ({"method": "quasi"}, 6.897),
    ],
)
def test_steel_exchange_rates(options, expected):
    fit = timescale.fit(steel, **STEEL, **options)
    rate, limits = fit.exchange_rate().loc["high_cycles"], fit.conf_int().loc["eta"]
    assert rate["estimate"] == pytest.approx(expected, abs=5e-4)
    assert_allclose(rate[["lower", "upper"]], limits / (1 - limits), rtol=1e-6)


def test_buses_from_end_points_age_by_mileage_alone():
    assert timescale.fit(buses, **BUSES).params["eta"] == 1
    free = timescale.fit(buses, **BUSES, scale="multiplicative", bounded=False)
    assert_allclose([free.params["eta"], free.se["eta"]], [1.864, 0.239], atol=5e-4)
    assert 'more "months" turns this clock back' in free.cautions[0]


def test_buses_from_readings_say_the_opposite_and_fail_the_check():
    fit = timescale.fit(buses, **BUSES, readings=tslab.load("bus_odometer"), unit="engine")
    assert fit.params["eta"] == 0
    assert timescale.trend_test(fit).p_value < 0.01


@pytest.mark.parametrize("law", R["linear"])
def test_the_linear_scale_against_r(law):
    fit, r = timescale.fit(steel, **STEEL, distribution=law), R["linear"][law]
    row = fit.summary().loc["eta", ["estimate", "se", "lower", "upper"]].astype(float)
    assert_allclose(row, [r["eta"], r["se"], r["lower"], r["upper"]], rtol=1e-5)
    assert fit.loglik == pytest.approx(r["loglik"], abs=1e-8)


@pytest.mark.parametrize("law", R["linear"])
@pytest.mark.parametrize("scale", ["multiplicative", "exposure"])
def test_regressions_and_their_predictions_against_survreg(scale, law):
    fit = timescale.fit(
        buses, **BUSES, scale=scale, distribution=law, covariates="later", bounded=False
    )
    r, params = R[scale][law], fit.params
    location = params["mu"] if law == "lognormal" else np.log(params["scale"])
    sigma = params["sigma"] if law == "lognormal" else 1 / params.get("shape", 1)
    found = [location, -params["eta"], -params["later"], sigma, fit.loglik]
    assert_allclose(found, [*r["coefficients"], r["sigma"], r["loglik"]], rtol=1e-5)
    assert_allclose(fit.se[["eta", "later"]], r["se"][1:3], rtol=1e-5)
    b10 = fit.quantile(0.1, rate=3000, covariates={"later": 1}).loc[0, ["estimate", "upper"]]
    reach = stats.norm.ppf(0.975) * r["log_b10_se"]
    assert_allclose(np.log(b10), [r["log_b10"], r["log_b10"] + reach], rtol=1e-6)


def test_the_inverse_gaussian_against_statmod():
    fit = timescale.fit(
        buses, **BUSES, scale="multiplicative", distribution="inverse_gaussian", bounded=False
    )
    found = {**fit.params, "loglik": fit.loglik, "se": fit.se["eta"]}
    assert found == pytest.approx(R["inverse_gaussian"], rel=1e-5)


def test_without_the_pace_in_the_likelihood_the_estimate_is_inconsistent():
    def without_pace(eta, data):
        clock = (1 - eta) * data["age"] + eta * data["usage"]
        shape, _, scale = stats.weibull_min.fit(clock, 3, floc=0)
        return -stats.weibull_min.logpdf(clock, shape, 0, scale).sum()

    wrong = []
    for units in (2_000, 20_000):
        data = literal.fleet(0, units, eta=0.8)
        fit = timescale.fit(data, **COLUMNS)
        assert abs(fit.params["eta"] - 0.8) < 3 * fit.se["eta"]
        found = optimize.minimize_scalar(without_pace, bounds=(0, 1), args=(data,))
        wrong.append(found.x - 0.8)
    assert abs(wrong[1]) > 5 * fit.se["eta"]
    assert wrong[1] == pytest.approx(wrong[0], rel=0.5)  # ten times the data does not mend it
