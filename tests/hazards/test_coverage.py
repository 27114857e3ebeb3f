"""Intervals, bands and tests keep their stated error rates, within three Monte Carlo errors."""

import numpy as np
import pandas as pd

from tslab import hazards, studies

MODEL = {"time": "time", "covariates": ["exposed", "noise"]}


def sample(rng, rows=200):
    """Exposure doubles a constant hazard of 1, so both Cox's model and Aalen's hold."""
    data = pd.DataFrame({"exposed": np.arange(rows) % 2, "noise": rng.random(rows)})
    return data.assign(time=rng.exponential(1 / (1 + data["exposed"])))


def assert_five_percent(experiment, replicates):
    misses = studies.run(experiment, replicates, progress=False).summary()
    assert not misses["failed"].any()
    assert (abs(misses["mean"] - 0.05) < 3 * np.sqrt(0.05 * 0.95 / replicates)).all(), misses


def outside(limits, truth):
    return bool(np.any((truth < limits["lower"]) | (limits["upper"] < truth)))


def test_cox():
    def experiment(rng):
        data = sample(rng)
        fit = hazards.cox(data, **MODEL)
        found = hazards.change_point(data, **MODEL, changing="exposed", replicates=199, seed=rng)
        curve = fit.survival(0.5, covariates={"exposed": 1, "noise": 0.5})
        return {
            "coefficient": outside(fit.conf_int().loc["exposed"], np.log(2)),
            "survival": outside(curve, np.exp(-1)),
            "proportional": fit.proportional_test().summary().loc["exposed", "p"] < 0.05,
            "search": found.p_value <= 0.05,
        }

    assert_five_percent(experiment, 400)


def test_robust_errors_when_a_unit_fails_alike_each_time():
    def experiment(rng):
        data = sample(rng, 100).reset_index()
        fit = hazards.cox(pd.concat([data] * 3), **MODEL, cluster="index")
        return {"coefficient": outside(fit.conf_int().loc["exposed"], np.log(2))}

    assert_five_percent(experiment, 300)


def test_aalen():
    def experiment(rng):
        fit = hazards.aalen(sample(rng), **MODEL, until=0.8, replicates=199, seed=rng)
        tests, ages = fit.resampling_tests(), fit.cumulative.index.to_numpy()
        return {
            "pointwise": outside(fit.band("exposed", 0.5), 0.5),
            "simultaneous": outside(fit.band("exposed", kind="simultaneous"), ages),
            "hall_wellner": outside(fit.band("intercept", kind="hall_wellner"), ages),
            "weighted": fit.tests.loc["noise", "p"] < 0.05,
            "no effect": tests.loc["noise", "p_no_effect"] <= 0.05,
            "constant": tests.loc["exposed", "p_constant"] <= 0.05,
        }

    assert_five_percent(experiment, 300)


def test_a_reversal_is_found_and_placed():
    lives = studies.changing_effect("reversing", 4000)
    model = {"time": "hours", "event": "failed", "covariates": "exposed"}
    found = hazards.change_point(lives, **model, changing="exposed", replicates=99)
    assert abs(found.time - 120) < 10
    assert found.p_value == 0.01
    fit = hazards.aalen(lives, **model, replicates=99)
    assert fit.resampling_tests().loc["exposed", "p_constant"] == 0.01
    band = fit.band("exposed", [120, 300])
    assert (abs(band["estimate"] - [0.6, 0.15]) < 3 * band["se"]).all()
