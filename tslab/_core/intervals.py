"""Wald, likelihood-ratio and bootstrap intervals."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg, special

from tslab._core.arrays import Floats
from tslab._core.profiles import NOT_FOUND, ON_BOUND, Surface
from tslab._core.quantities import Quantity


class Interval(NamedTuple):
    """Two limits, and a note if they are not the ends of one ordinary interval."""

    lower: float
    upper: float
    note: str = ""


def normal_quantile(level: float) -> float:
    """The z with `level` of the normal distribution between -z and z."""
    return float(special.ndtri((1 + level) / 2))


def wald(quantity: Quantity, theta: Floats, covariance: Floats, level: float) -> Interval:
    """Estimate plus or minus z standard errors, on the quantity's working scale."""
    reach = normal_quantile(level) * quantity.error(theta, covariance, reported=False)
    if not reach > 1e-12:
        return Interval(np.nan, np.nan, f"no standard error {ON_BOUND}")
    centre = quantity.at(theta)
    return _carried_back(quantity, centre - reach, centre + reach)


def held_on(bounds: Floats, covariance: Floats) -> Floats:
    """The covariance of theta, given that it stays on these `bounds`, one in each row."""
    if not len(bounds):
        return covariance
    across, along = covariance @ bounds.T, linalg.null_space(bounds)
    given = covariance - across @ np.linalg.pinv(bounds @ across) @ across.T
    return along @ (along.T @ given @ along) @ along.T  # no rounding is left across a bound


def percentile(quantity: Quantity, resampled: Floats, level: float) -> Interval:
    """The central `level` of the quantity over bootstrap values of theta.

    The limit for a tail p is the (B + 1) p-th of B ordered values, which leaves p outside on
    average. numpy's default leaves more.
    """
    tails = [(1 - level) / 2, (1 + level) / 2]
    lower, upper = np.nanquantile(quantity.at(resampled), tails, method="weibull")
    return _carried_back(quantity, lower, upper)


def likelihood_ratio(quantity: Quantity, surface: Surface, level: float) -> Interval:
    """The values that a likelihood-ratio test does not reject."""
    drop = normal_quantile(level) ** 2 / 2
    low, high = (surface.limit(quantity, drop, side) for side in (-1, 1))
    gaps = []
    for rival in surface.rivals:
        at = quantity.at(rival.theta)
        if rival.value > surface.best.value - drop and (at < low[0] or at > high[0]):
            below, above = (surface.limit(quantity, drop, side, rival) for side in (-1, 1))
            gap = (above[0], low[0]) if at < low[0] else (high[0], below[0])
            gaps += [gap] if gap[0] < gap[1] else []
            low, high = min(low, below), max(high, above)
    notes = [
        "in pieces: {:.4g} to {:.4g} is excluded".format(*quantity.reported(gap)) for gap in gaps
    ]
    return _carried_back(quantity, low[0], high[0], (low[1], high[1]), notes)


@np.errstate(invalid="ignore")
def _carried_back(
    quantity: Quantity,
    lower: float,
    upper: float,
    ends: tuple[str, str] = ("", ""),
    notes: list[str] | None = None,
) -> Interval:
    """An interval on the working scale as one on the reported scale, with what befell its ends."""
    (least, most), notes = quantity.limits, list(notes or [])
    if lower <= least + 1e-11 and np.isfinite(least):
        lower, ends = least, (ON_BOUND, ends[1])
    if upper >= most - 1e-11 and np.isfinite(most):
        upper, ends = most, (ends[0], ON_BOUND)
    notes += [
        f"{side} limit {end}" for side, end in zip(("lower", "upper"), ends, strict=True) if end
    ]
    if np.isfinite([lower, upper]).all():
        # A ratio can pass through infinity between the limits, which leaves two rays.
        along = quantity.reported(np.linspace(lower, upper, 3))
        if (along[1:] + 1e-9 * np.abs(along[1:]) < along[:-1]).any():
            pieces = f"in pieces: {along[-1]:.4g} to {along[0]:.4g} is excluded"
            return Interval(-np.inf, np.inf, "; ".join([*notes, pieces]))
    limits = np.array([lower, upper])
    reported = quantity.reported(limits)
    reported = np.where(np.isnan(reported) & ~np.equal(ends, NOT_FOUND), limits, reported)
    return Interval(float(reported[0]), float(reported[1]), "; ".join(notes))


def delta_error(function: Callable[[Floats], Floats], theta: Floats, covariance: Floats) -> Floats:
    """The standard error of each element of `function(theta)`, by numerical derivatives."""
    centre, slopes = function(theta), []
    with np.errstate(all="ignore"):
        for move in 1e-6 * np.eye(len(theta)):
            up, down = function(theta + move) - centre, centre - function(theta - move)
            both = np.where(np.isfinite(up), np.where(np.isfinite(down), (up + down) / 2, up), down)
            slopes.append(np.where(np.isfinite(centre), both / 1e-6, 0.0))  # one-sided at an edge
    gradient = np.stack(slopes, axis=-1)
    return np.sqrt(np.maximum(((gradient @ covariance) * gradient).sum(axis=-1), 0))
