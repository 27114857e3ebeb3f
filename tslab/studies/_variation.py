"""The coefficient of variation of a linear clock, as eta moves."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tslab import timescale
from tslab._core.arrays import Floats, Seed
from tslab._core.replicates import generator


def squared_cv(values: Floats) -> Floats:
    """Variance over squared mean, along the last axis."""
    return values.var(axis=-1) / values.mean(axis=-1) ** 2


def squared_cv_curve(data: pd.DataFrame, etas: Floats) -> Floats:
    """The squared CV of (1 - eta) age + eta usage: equation 28 of Duchesne and Lawless (2000)."""
    ends, weights = data[["age", "usage"]].to_numpy(), np.stack([1 - etas, etas], axis=-1)
    variance = ((weights @ np.cov(ends.T, bias=True)) * weights).sum(axis=-1)
    return variance / (weights @ ends.mean(axis=0)) ** 2


def power_fleet(
    units: int, *, eta: float, power: float = 1.0, shape: float = 2.0, seed: Seed = 0
) -> pd.DataFrame:
    """Simulate units whose usage is a power of their age, and who age on a linear clock.

    Usage is c * age^power, where log c is normal with mean 0 and standard deviation 0.4. Life is
    Weibull with scale 1 on (1 - eta) age + eta usage. Unless `power` is 1, the clock is not a
    function of age times a function of the path, so minimum CV need not find `eta`.

    Examples
    --------
    >>> from tslab import studies
    >>> list(studies.power_fleet(5, eta=0.3, power=0.5).columns)
    ['age', 'usage', 'failed']
    """
    rng, model = generator(seed), timescale.model({"eta": eta, "scale": 1, "shape": shape})
    return model.simulate(timescale.power_paths(power, rng.lognormal(0, 0.4, units)), seed=rng)


def decomposed_cv(rates: Floats, truth: float, floor: float, etas: Floats) -> Floats:
    """The squared CV of T(eta) in a fleet with equally many units at each rate.

    From the proof of Theorem 5.1: `floor`, the squared CV on the true clock, plus (1 + floor)
    times the squared CV of the factor by which a wrong clock misreads each path.
    """
    return floor + (1 + floor) * squared_cv(misreading(rates, truth, etas))


def misreading(rates: Floats, truth: float, etas: Floats) -> Floats:
    """W = v(theta; eta) / v(theta; truth) on the linear scale, with rates on the last axis."""
    return (1 + etas[..., None] * (rates - 1)) / (1 + truth * (rates - 1))
