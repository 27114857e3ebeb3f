"""A mixed age-and-usage scale, from claims under a two-way limit and a survey."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from tslab import DataError, FitError, studies, timescale, warranty

COLUMNS = {"time": "years", "usage": "thousand_miles", "event": "claimed"}
TERMS = {**COLUMNS, "limit": 3, "usage_limit": 36}


def surveyed(units, seed=0):
    cars = studies.warranty_cars(units, seed=seed)
    drawn = warranty.sample_survivors(cars, event="claimed", sampling_fraction=0.05, seed=seed + 1)
    return warranty.end_of_cover(drawn, **TERMS)


CARS = surveyed(6000)


def fit(data=CARS, **changes):
    return warranty.fit(data, **{**TERMS, "sampling_fraction": "probability", **changes})


def test_against_the_pseudo_likelihood_written_out():
    x, y, failed, p = CARS[["years", "thousand_miles", "claimed", "probability"]].to_numpy().T

    def rows(eta, intercept, sigma):
        hazard = (((1 - eta) * x + eta * y) / np.exp(intercept)) ** (1 / sigma)
        return failed * np.log(hazard / sigma / x) - hazard

    def scores(params):
        return np.array([rows(*params + h) - rows(*params - h) for h in 1e-5 * np.eye(3)]) / 2e-5

    best = optimize.root(lambda params: scores(params) @ (1 / p), [0.1, 3, 0.5]).x
    slopes = [(scores(best - h) - scores(best + h)) @ (1 / p) / 2e-5 for h in 1e-5 * np.eye(3)]
    inverse, drawn = np.linalg.inv(slopes), p[failed == 0]
    c = len(drawn) * (1 - drawn[0]) / drawn[0] ** 2 * np.cov(scores(best)[:, failed == 0])
    assert_allclose(fit().params, best, rtol=1e-5)
    assert_allclose(fit().se, np.diag(inverse + inverse @ c @ inverse) ** 0.5, rtol=1e-3)


def test_it_is_consistent():
    found = fit(surveyed(500_000), covariates="plant")
    assert (np.abs(found.params - [0.1, 3.1, -0.2, 0.5]) < 3 * found.se).all()
    assert found.se["eta"] < 0.005


@pytest.mark.parametrize("scale", ["linear", "multiplicative"])
def test_with_every_unit_known_it_is_the_time_scale_fit(scale):
    ours = warranty.fit(CARS, **COLUMNS, likelihood="full", scale=scale)
    theirs = timescale.fit(CARS, age="years", usage="thousand_miles", event="claimed", scale=scale)
    assert ours.loglik == pytest.approx(theirs.loglik)
    assert ours.params["eta"] == pytest.approx(theirs.params["eta"], rel=1e-5)
    assert np.exp(ours.params["intercept"]) == pytest.approx(theirs.params["scale"], rel=1e-5)
    assert_allclose(
        ours.quantile(0.1, rate=12)["upper"], theirs.quantile(0.1, rate=12)["upper"], rtol=1e-5
    )


def test_eta_of_one_is_section_6_5():
    in_miles = fit(time="thousand_miles", limit=36, usage=None, usage_limit=None)
    assert_allclose(fit(eta=1).summary(), in_miles.summary(), rtol=1e-6)


def test_miles_for_thousands_of_miles():
    miles = fit(CARS.assign(thousand_miles=1000 * CARS["thousand_miles"]), usage_limit=36_000)
    assert_allclose(1000 * miles.exchange_rate(), fit().exchange_rate(), rtol=1e-5)
    columns = ["estimate", "lower", "upper"]
    assert_allclose(miles.claim_rate(5, 60_000)[columns], fit().claim_rate(5, 60)[columns], 1e-5)


def test_conditional_likelihood_takes_a_mixed_scale():
    found = fit(likelihood="conditional", sampling_fraction=0.05, covariates="plant")
    assert (np.abs(found.params - [0.1, 3.1, -0.2, 0.5]) < 3 * found.se).all()


def test_either_limit_marks_an_extrapolation():
    table = pickle.loads(pickle.dumps(fit())).survival([3, 3.5, 2], rate=[12, 5, 20])
    assert table["extrapolated"].tolist() == [False, True, True]


def test_survivors_left_at_the_survey_date_draw_a_caution():
    cars = studies.warranty_cars(6000)
    found = fit(warranty.sample_survivors(cars, event="claimed", sampling_fraction=0.05, seed=1))
    assert "end_of_cover" in found.cautions[0]


@pytest.mark.parametrize(("bound", "idle"), [(0, "thousand_miles"), (1, "years")])
def test_an_estimate_on_a_bound(bound, idle):
    """Life changes with the usage rate faster than, or the other way from, any eta in [0, 1]."""
    rng = np.random.default_rng(0)
    rate = rng.uniform(0.5, 2, 400)
    years = rng.weibull(3, 400) * rate ** (1 - 3 * bound)
    cars = pd.DataFrame({"years": years, "thousand_miles": rate * years, "claimed": 1})
    found = warranty.fit(cars, **COLUMNS, likelihood="full")
    assert found.params["eta"] == bound
    assert np.isnan(found.se["eta"])
    assert f'on a bound, where "{idle}" counts for nothing' in found.cautions[0]


@pytest.mark.parametrize("changes", [{}, {"usage": None, "usage_limit": None}])
def test_an_inverse_gaussian_with_no_finite_mean_says_so(changes):
    with pytest.raises(FitError, match="mean grows without limit"):
        fit(distribution="inverse_gaussian", **changes)


def test_claim_rate_with_units_that_never_age():
    idle = CARS["thousand_miles"].mask((CARS["claimed"] == 0) & (CARS["thousand_miles"] < 12), 0)
    share = fit(CARS.assign(thousand_miles=idle), eta=1).claim_rate(3, 36).iloc[0]
    assert 0 < share["lower"] < (CARS["claimed"].sum() / 6000) < share["upper"] < 0.1


def test_zero_usage():
    idle = CARS.assign(thousand_miles=CARS["thousand_miles"].mask(CARS["years"] < 0.3, 0))
    assert 0 < fit(idle).params["eta"] < 1
    with pytest.raises(DataError, match="never starts"):
        fit(idle, scale="multiplicative")
    with pytest.raises(DataError, match="failure at 0"):
        fit(idle, eta=1)


def test_bad_input():
    for call, words in [
        (lambda: fit(usage_limit=30), '"thousand_miles" has a claim beyond the limit'),
        (lambda: fit(limit=2), '"years" has a claim beyond the limit'),
        (lambda: fit(CARS.assign(thousand_miles=10 * CARS["years"])), "cannot be identified"),
        (lambda: fit(eta=2), "from 0"),
        (lambda: fit().survival(2), "Give rate="),
        (lambda: fit().kaplan_meier(), "biases"),
        (lambda: warranty.end_of_cover(CARS, **COLUMNS), "Give limit="),
    ]:
        with pytest.raises(DataError, match=words):
            call()


def test_a_covariate_that_does_the_work_of_the_usage_rate():
    cars = CARS.assign(log_rate=np.log(CARS["thousand_miles"] / CARS["years"]))
    with pytest.raises(DataError, match=r'cannot be identified.*"log_rate"'):
        fit(cars, scale="multiplicative", covariates="log_rate")
