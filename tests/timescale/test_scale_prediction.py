"""Predictions and simulation, by hand and against lives drawn directly."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.timescale.literal import CENSORED, COLUMNS, LAWS, PACES, TRUTHS, fleet, jacobian, loglik
from tslab import timescale

DATA = fleet(0, 100, end=120)
DRAWS = 200_000


@pytest.fixture(scope="module")
def fit():
    return timescale.fit(DATA, **CENSORED, replicates=400)


def assert_share(predicted, happened):
    error = happened.std(axis=-1) / np.sqrt(happened.shape[-1])
    assert (np.abs(predicted - happened.mean(axis=-1)) < 4 * error).all()


def clock_lives(fit, rng):
    return fit.params["scale"] * rng.weibull(fit.params["shape"], DRAWS)


def test_survival_and_its_interval_written_out(fit):
    def at(errors):
        return fit.params + errors * fit.se

    def log_hazard(errors):
        eta, scale, shape = at(errors)
        return shape * np.log(((1 - eta) * 60 + eta * 120) / scale)

    top = np.zeros(3)
    hessian = jacobian(lambda e: jacobian(lambda e: loglik(DATA, at(e)), e, 1e-3), top, 1e-3)
    slope = jacobian(log_hazard, top)
    reach = stats.norm.ppf(0.95) * np.sqrt(slope @ np.linalg.solve(-hessian, slope))
    expected = [60, 120, *np.exp(-np.exp(log_hazard(top) + np.array([0, reach, -reach])))]
    for use in ({"rate": 2}, {"usage": 120}, {"paths": timescale.straight_paths(2)}):
        assert_allclose(fit.survival(60, level=0.9, **use).loc[0], expected, rtol=1e-5)


def test_quantiles_against_simulation(fit):
    lives = clock_lives(fit, np.random.default_rng(1)) / PACES["linear"](3, fit.params["eta"])
    table = fit.quantile([0.1, 0.5], rate=3)
    assert_share(table["p"], lives <= table[["estimate"]].to_numpy())
    assert_allclose(table["usage"], 3 * table["estimate"])


@pytest.mark.parametrize("rates", [None, [0, 1, 5]])
def test_marginal_survival_against_simulation(fit, rates):
    rng = np.random.default_rng(2)
    drawn = rng.choice(DATA["usage"] / DATA["age"] if rates is None else rates, DRAWS)
    lives = clock_lives(fit, rng) / PACES["linear"](drawn, fit.params["eta"])
    assert_share(fit.marginal_survival([30, 150], rate=rates)["estimate"], lives > [[30], [150]])


@pytest.mark.parametrize("scale", PACES)
@pytest.mark.parametrize("rates", [None, [0.2, 3]])
def test_a_running_unit_against_simulation(scale, rates):
    fit, rng = timescale.fit(DATA, **CENSORED, scale=scale), np.random.default_rng(3)
    eta, lives, future = fit.params["eta"], clock_lives(fit, rng), rng.choice(rates or [1.5], DRAWS)
    now = 40 * PACES[scale](1.5, eta)
    later = 60 * PACES[scale]((60 + 20 * future) / 60, eta)
    if scale == "exposure":  # the one scale that remembers the path
        later = now + 20 * PACES[scale](future, eta)
    found = fit.conditional_survival([0, 20], age=40, usage=60, rate=rates)["estimate"]
    assert found[0] == 1
    assert_share(found[1], (lives > later)[lives > now])


def test_the_ends_of_life(fit):
    for table in (fit.survival([0, 1e9], rate=1), fit.marginal_survival([0, 1e9])):
        assert_allclose(table[["estimate", "lower", "upper"]], [[1] * 3, [0] * 3])
    unused = timescale.fit(DATA, **CENSORED, eta=1).quantile(0.5, rate=0)
    assert unused.loc[0, "estimate"] == np.inf


def test_bootstrap_and_wald_bands_nearly_agree(fit):
    wald, resampled = (fit.quantile(0.5, rate=1, method=m).loc[0] for m in ("wald", "bootstrap"))
    assert (abs(wald - resampled) < 0.2 * (wald["upper"] - wald["lower"])).all()


def test_covariates_speed_the_clock():
    data = fleet(0, effect=0.3).assign(site=list("ab") * 30)
    fit = timescale.fit(data, **COLUMNS, covariates=["z", "site"], reference={"site": "b"})
    eta, z, site, scale, shape = fit.params
    speed = np.exp(z * data["z"] + site * (data["site"] == "a"))
    clock = ((1 - eta) * data["age"] + eta * data["usage"]) * speed
    assert_allclose(fit.clock_times()["clock"], clock)
    found = fit.survival(data["age"], usage=data["usage"], covariates=data)["estimate"]
    assert_allclose(found, np.exp(-((clock / scale) ** shape)))
    mean = np.exp(-((50 * clock / data["age"] / scale) ** shape)).mean()
    assert fit.marginal_survival(50).loc[0, "estimate"] == pytest.approx(mean)


def test_two_usage_measures():
    truth = {"eta[miles]": 0.2, "eta[starts]": 0.5, "scale": 100, "shape": 4}
    rng, usage = np.random.default_rng(0), ["miles", "starts"]
    paths = timescale.straight_paths(*rng.lognormal(size=(2, 1000)))
    data = timescale.model(truth, usage=usage).simulate(paths, seed=rng)
    fit = timescale.fit(data, age="age", usage=usage)
    assert (abs(fit.params - pd.Series(truth)) < 3.5 * fit.se).all()
    miles, starts, scale, shape = fit.params
    rest = 1 - miles - starts
    assert_allclose(fit.exchange_rate()["estimate"], [miles / rest, starts / rest])
    found = fit.survival(50, usage={"starts": 20, "miles": 300}).loc[0, "estimate"]
    assert found == pytest.approx(
        np.exp(-(((50 * rest + 300 * miles + 20 * starts) / scale) ** shape))
    )


@pytest.mark.parametrize("law", LAWS)
@pytest.mark.parametrize("scale", PACES)
def test_simulated_clock_readings_follow_the_distribution(scale, law):
    params = {"eta": 0.4, "z": 0.3, **TRUTHS[law]}
    model = timescale.model(
        {"eta": 0.4, **TRUTHS[law]}, scale=scale, distribution=law, effects={"z": 0.3}
    )
    assert model.params.to_dict() == pytest.approx(params)
    rate, z = np.linspace(0.2, 3, 5000), np.arange(5000) % 3
    data = model.simulate(rate, covariates={"z": z}, seed=1)
    family, arguments = LAWS[law](**TRUTHS[law])
    clock = data["age"] * PACES[scale](rate, 0.4) * np.exp(0.3 * data["z"])
    assert stats.kstest(clock, family.cdf, arguments).pvalue > 0.001
    assert_allclose(data["usage"], rate * data["age"])


def test_censoring_cuts_the_same_lives_short(fit):
    whole, cut = (fit.model.simulate(np.ones(50), censor_age=end, seed=5) for end in (None, 90))
    assert_allclose(cut["age"], np.minimum(whole["age"], 90))
    assert cut["failed"].tolist() == (whole["age"] <= 90).tolist()


def test_a_column_named_like_a_prediction_hides_nothing(fit):
    renamed = DATA.rename(columns={"age": "lower", "usage": "estimate"})
    other = timescale.fit(renamed, age="lower", usage="estimate", event="failed")
    assert_allclose(other.survival(50, rate=2), fit.survival(50, rate=2))
    assert_allclose(other.quantile(0.1, rate=2), fit.quantile(0.1, rate=2))
