"""Intervals cover, and tests keep their size, to within the Monte Carlo error."""

import numpy as np
import pytest

from tests.timescale.literal import CENSORED, COLUMNS, PACES, TRUTHS, fleet
from tslab import studies, timescale


def shares(experiment, replicates):
    study = studies.run(experiment, replicates, seed=0, progress=False)
    assert not study.cautions
    return study.summary()["mean"], 3 * np.sqrt(0.05 * 0.95 / replicates)


def covers(limits, truth):
    return limits["lower"] <= truth <= limits["upper"]


@pytest.mark.parametrize(
    ("scale", "law"),
    [("linear", "weibull"), ("multiplicative", "lognormal"), ("exposure", "loglogistic")],
)
def test_likelihood_ratio_wald_and_prediction_intervals(scale, law):
    truth = {"eta": 0.5, **TRUTHS[law]}
    model = timescale.model(truth, scale=scale, distribution=law)
    b10 = model.quantile(0.1, 2).item()

    def experiment(rng):
        data = fleet(rng, 150, scale, law, end=100)
        fit = timescale.fit(data, **CENSORED, scale=scale, distribution=law)
        wald = fit.conf_int(method="wald")
        return {
            "likelihood ratio": fit.profile("eta", 0.5).item() > -3.8415 / 2,
            "B10": covers(fit.quantile(0.1, rate=2).loc[0], b10),
            "survival": covers(fit.survival(b10, rate=2).loc[0], 0.9),
            **{name: covers(wald.loc[name], value) for name, value in truth.items()},
        }

    covered, error = shares(experiment, 250)
    assert (abs(covered - 0.95) < error).all(), covered


def test_limits_near_a_bound():
    def experiment(rng):
        fit = timescale.fit(fleet(rng, 60, eta=0.97, end=100), **CENSORED)
        return {"covered": covers(fit.exchange_rate().iloc[0], 0.97 / 0.03)}

    covered, error = shares(experiment, 120)
    assert abs(covered["covered"] - 0.95) < error


@pytest.mark.parametrize(
    ("method", "replicates"),
    [("min_cv", 250), ("least_squares", 400), ("quasi", 400), ("covariance", 200)],
)
def test_distribution_free_intervals(method, replicates):
    def experiment(rng):
        fit = timescale.fit(fleet(rng, 100), **COLUMNS, method=method, replicates=150, seed=rng)
        return {"covered": covers(fit.conf_int().loc["eta"], 0.5)}

    covered, error = shares(experiment, replicates)
    assert abs(covered["covered"] - 0.95) < error


def test_curve_distance_intervals():
    def experiment(rng):
        data = fleet(rng, 45, end=130)
        fit = timescale.fit(data, **CENSORED, method="km_distance", replicates=40, seed=rng)
        return {"covered": covers(fit.conf_int(0.8).loc["eta"], 0.5)}

    covered, _ = shares(experiment, 60)
    assert abs(covered["covered"] - 0.8) < 3 * np.sqrt(0.8 * 0.2 / 60)


def test_size_of_the_checks():
    def experiment(rng):
        data = fleet(rng, 150, end=120)
        fit, held = (timescale.fit(data, **CENSORED, eta=eta) for eta in (None, 0.5))
        p = timescale.trend_test(fit).summary().loc["rate", "p_value"]
        return {
            "expanded": timescale.expand(fit).p_value < 0.05,
            "known eta": timescale.trend_test(held).p_value < 0.05,
            **(p < 0.05),
        }

    rejected, error = shares(experiment, 200)
    assert (abs(rejected[["expanded", "known eta", "curved"]] - 0.05) < error).all(), rejected
    assert (rejected[["straight", "either"]] < 0.05 + error).all()  # eta has used these up


def test_size_of_the_trend_test_on_readings_that_slow_with_age():
    """Average rate at failure would show a trend here, since late failures have slowed more."""

    def experiment(rng):
        data = fleet(rng, 100).rename_axis("unit").reset_index()
        clock = data["age"] * PACES["linear"](rate := data["usage"] / data["age"], 0.5)
        turn = np.minimum(data["age"], 40)  # from here on, a tenth of the rate
        age = turn + (clock - turn * (1 + rate) / 2) / ((1 + rate / 10) / 2)
        ends = data.assign(age=age, usage=rate * (turn + (age - turn) / 10))
        readings = data.assign(age=turn, usage=rate * turn)
        fit = timescale.fit(ends, **COLUMNS, readings=readings, unit="unit", eta=0.5)
        return {"rejected": timescale.trend_test(fit).p_value < 0.05}

    rejected, error = shares(experiment, 150)
    assert abs(rejected["rejected"] - 0.05) < error
