"""Simulations of how often each 95% interval, band or 5% test is right.

For the figures in docs/degradation.md:  python -m tests.degradation.experiments 1000 [names]
"""

import sys

import numpy as np
import pandas as pd

from tests.degradation.samples import LIVES, READINGS, VOLTS
from tslab import degradation, studies

BULB = degradation.stress_model({"mean": 600, "shape": 400, "theta": 6}, use_stress=2)
LIFE = degradation.InverseGaussian(1, 1)
CURVED = degradation.Wiener(drift=1, sigma=1.5, threshold=20, power=1.4)
BENT = degradation.Wiener(drift=1, sigma=1, change_point=3.3, ratio=2)
STRAIGHT = degradation.Wiener(drift=1, sigma=1.5, threshold=10)


def holds(limits, truth):
    return bool(np.all((limits["lower"] <= truth) & (truth <= limits["upper"])))


def each_holds(limits, model):
    return {name: holds(row, getattr(model, name)) for name, row in limits.iterrows()}


def exact(rng):
    """Five lives."""
    fit = degradation.fit_exact(pd.DataFrame({"time": LIFE.rvs(5, seed=rng)}), time="time")
    return each_holds(fit.conf_int(), LIFE)


def step_stress(rng, method="wald"):
    """The bulbs' test: 64 units, one step, stopped at 140."""
    data = BULB.simulate(64, VOLTS, end=140, seed=rng)
    fit = degradation.fit_lifetimes(data, **LIVES, stress=VOLTS, use_stress=2)
    found = {"B10": holds(fit.quantile(0.1, method=method), BULB.quantile(0.1))}
    if method == "wald":
        return {**found, "survival": holds(fit.survival(200), BULB.survival(200))}
    return {**found, "acceleration": holds(fit.acceleration(3), np.exp(6))}


def step_stress_ratio(rng):
    """The bulbs' test, with likelihood-ratio intervals."""
    return step_stress(rng, "likelihood_ratio")


def paths(rng):
    """30 units on a power clock, read at 8 uneven ages, with no threshold to stop them."""
    process = degradation.Wiener(CURVED.drift, CURVED.sigma, power=CURVED.power)
    data = process.simulate(30, [0.5, 1, 2, 2.5, 4, 5, 7], seed=rng).readings
    fit = degradation.fit_paths(data, **READINGS, clock="power", threshold=CURVED.threshold)
    return {
        **each_holds(fit.conf_int(method="wald"), CURVED),
        "B10": holds(fit.quantile(0.1), CURVED.quantile(0.1)),
        **(fit.check().summary()["p"] > 0.05).add_prefix("check: "),
    }


def joint(rng):
    """40 units with readings and lifetimes."""
    readings, ends = STRAIGHT.simulate(40, np.arange(3, 16, 3), seed=rng)
    fit = degradation.fit_paths(readings, **READINGS, threshold=10, lifetimes=ends, event="failed")
    b10 = holds(fit.quantile(0.1), STRAIGHT.quantile(0.1))
    return {**each_holds(fit.conf_int(method="wald"), STRAIGHT), "B10": b10}


def change_point(rng):
    """30 units read at ages 0 to 8, whose rate doubles between two readings."""
    data = BENT.simulate(30, np.arange(9), seed=rng).readings
    fit = degradation.fit_paths(data, **READINGS, clock="change_point")
    return each_holds(fit.conf_int(), BENT)


def free_clock(rng):
    """100 units on the clock x^2, a third of them censored."""
    lives, stops = np.sqrt(LIFE.rvs(100, seed=rng)), rng.uniform(0, 2.7, 100)
    data = pd.DataFrame({"time": np.minimum(lives, stops), "failed": lives <= stops})
    curve = degradation.estimate_clock(data, **LIVES).curve.dropna()
    band = {"lower": curve["band_lower"], "upper": curve["band_upper"]}
    truth = curve.index.to_numpy() ** 2
    at_both_ends = holds(band, truth) and holds(band, np.append(truth[1:], truth[-1]))
    return {"limits": holds(curve.loc[:0.8].iloc[-1], 0.8**2), "band": at_both_ends}


if __name__ == "__main__":
    for experiment in (
        exact,
        step_stress,
        step_stress_ratio,
        paths,
        joint,
        change_point,
        free_clock,
    ):
        if experiment.__name__ in sys.argv[2:] or not sys.argv[2:]:
            table = studies.run(experiment, int(sys.argv[1])).summary()
            print(experiment.__doc__, table[["mean", "mean_error", "failed"]].round(3), sep="\n")
