"""First passage of a Wiener process of unit variance to a boundary `distance` away.

`speed` is the drift towards the boundary. If it is negative, the boundary is reached with chance
exp(2 speed distance), and the paths that do reach it behave as if the drift were reversed.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from tslab._core.arrays import Floats, Ints, solve_increasing
from tslab.degradation._distribution import FAMILY

_NO_DRIFT = 1e-30  # speed * distance below this is as good as none


def _inverse_gaussian(distance: Any, speed: Any) -> tuple[Any, Any, Any]:
    """The mean and s of the inverse Gaussian, and the log of the chance of ever crossing."""
    phi = np.maximum(np.abs(speed) * distance, _NO_DRIFT)
    return distance**2 / phi, np.log(phi), np.minimum(2 * speed * distance, 0.0)


@np.errstate(divide="ignore", invalid="ignore")
def log_survival(clock: Floats, distance: Any, speed: Any) -> Floats:
    mean, s, ever = _inverse_gaussian(distance, speed)
    later = FAMILY.log_survival(np.log(clock / mean), s).value
    return np.where(clock > 0, np.logaddexp(np.log(-np.expm1(ever)), ever + later), 0.0)


@np.errstate(divide="ignore", invalid="ignore")
def log_density(clock: Floats, distance: Any, speed: Any) -> Floats:
    mean, s, ever = _inverse_gaussian(distance, speed)
    return ever + FAMILY.log_density(np.log(clock / mean), s).value - np.log(clock)


def hazard(clock: Floats, distance: Any, speed: Any) -> Floats:
    return np.exp(log_density(clock, distance, speed) - log_survival(clock, distance, speed))


@np.errstate(over="ignore")
def quantile(p: Floats, distance: Any, speed: Any) -> Floats:
    mean, s, ever = _inverse_gaussian(distance, speed)
    share = p * np.exp(-ever)
    u = FAMILY.quantile(np.where(share < 1, share, 0.5), s)
    return np.where(share < 1, mean * np.exp(u), np.inf)


def further(p: Floats, so_far: Floats, distance: Any, speed: Any) -> Floats:
    """The further gain of the clock in which the share `p` of the survivors to `so_far` cross."""
    left = np.log1p(-p) + log_survival(so_far, distance, speed)
    clock = quantile(-np.expm1(left), distance, speed)
    left, mean, s, ever = np.broadcast_arrays(left, *_inverse_gaussian(distance, speed))
    if (far := (ever == 0) & (left < -10)).any():  # the share that has crossed rounds towards 1
        u = solve_increasing(lambda at: -FAMILY.log_survival(at, s[far]).value, -left[far], 0.0)
        clock[far] = mean[far] * np.exp(u)
    return clock - so_far


def first_crossings(
    left: Floats, gains: Floats, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Which paths cross, in which gap between readings, and how far into it on the clock.

    `left` holds each path's distances to the boundary at the readings. A Brownian bridge from a to
    b over a gap g crosses with chance exp(-2 a b / g). If it does, the time before the crossing
    over the time after it is inverse Gaussian, with mean a / |b| and shape a^2 / g.
    """
    a, b = left[:, :-1], left[:, 1:]
    crossed = rng.standard_exponential(a.shape) * gains >= 2 * a * b
    rows = np.flatnonzero(crossed.any(axis=1))
    gaps = crossed[rows].argmax(axis=1)
    gain = gains[gaps]
    mean, s, _ = _inverse_gaussian(a[rows, gaps] / np.sqrt(gain), b[rows, gaps] / np.sqrt(gain))
    odds = mean * np.exp(FAMILY.draw(rng, (len(rows),), s))
    return rows, gaps, gain * odds / (1 + odds)
