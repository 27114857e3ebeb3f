"""Searching a rank score of one parameter: for its zero, and for the values that it accepts.

The score is a step function, so it is first read on a grid and then bracketed.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import elementwise

from tslab._core.arrays import Bools, Floats, Ints
from tslab.timescale._rank_score import Scorer

FAR = 20.0  # an open search ends this many times farther out than the scale's own box
_NEAR_ENOUGH = 1e-4  # in z, so in standard errors


class Found(NamedTuple):
    """For each sample: the estimate (NaN for none), and how often the score changes sign."""

    point: Floats
    crossings: Ints


def z_at(scorer: Scorer, at: Floats, which: Any = 0, test: str | None = None) -> Floats:
    """The standardised score at each element of `at`. For a `test`, name its variance."""
    score = scorer(at.reshape(-1, 1), np.broadcast_to(which, at.shape).ravel())
    return score.standardised(test or "risk_sets", testing=bool(test)).reshape(at.shape)


def find_zero(scorer: Scorer, points: int, tolerance: float = 1e-9) -> Found:
    """Where each sample's score changes sign, from a first grid of this many `points`.

    Of several such places, the one at which the integral of z is highest is taken, as the highest
    peak of a likelihood would be. A score that never changes sign gives the value with the least
    z squared, if that lies within bounds.
    """
    point, crossings = np.full(scorer.samples, np.nan), np.zeros(scorer.samples, dtype=int)
    todo: Ints = np.arange(scorer.samples)
    finer = max(points, 17)
    bounded = _on_bound(scorer, np.append(scorer.low, scorer.high))
    for count, reach in dict.fromkeys(
        [(points, 1.0), (finer, 1.0), (finer, 1 if bounded.all() else FAR)]
    ):
        grid, z = scan(scorer, todo, count, reach)
        sign = np.sign(z)
        for i in range(1, len(z)):  # a zero takes the sign before it
            sign[i] = np.where(sign[i] == 0, sign[i - 1], sign[i])
        falls = np.nan_to_num(sign[:-1] - sign[1:])
        changes = (sign[:-1] != sign[1:]) & (np.abs(falls) > 0)
        height = np.nancumsum(z[:-1] * np.diff(grid, axis=0), axis=0)
        cell = np.where(changes, height + 1e6 * (falls > 0), -np.inf).argmax(axis=0)
        crossings[todo], crossed = changes.sum(axis=0), np.flatnonzero(changes.any(axis=0))
        if len(crossed):
            ends = grid[cell[crossed], crossed], grid[cell[crossed] + 1, crossed]
            point[todo[crossed]] = _zero_in(
                scorer, todo[crossed], *ends, grid[:, crossed], tolerance
            )
        missed = ~changes.any(axis=0)
        todo, grid, z = todo[missed], grid[:, missed], z[:, missed]
        if not len(todo):
            return Found(point, crossings)
    nearest = _nearest_miss(scorer, todo, grid, z)
    point[todo] = np.where(bounded.all() | _on_bound(scorer, nearest), nearest, np.nan)
    return Found(point, crossings)


def scan(
    scorer: Scorer, which: Ints, points: int, reach: float, test: str | None = None
) -> tuple[Floats, Floats]:
    """A grid over the values at which the score exists, and z on it: (points, samples)."""
    centre, box = scorer.centre[0], np.append(scorer.low, scorer.high)
    ends = np.where(_on_bound(scorer, box), box, centre + reach * (box - centre))
    ends, samples = np.repeat(ends[:, None], len(which), axis=1), np.tile(which, (2, 1))
    at_ends = z_at(scorer, ends, samples, test)
    if (lost := np.isnan(at_ends)).any():
        ends[lost] = _edge(
            lambda at: np.isfinite(z_at(scorer, at, samples[lost], test)), centre, ends[lost], 20
        )
        at_ends[lost] = z_at(scorer, ends[lost], samples[lost], test)
    width = np.ptp(box) / 4  # the grid thins out beyond this distance from the centre
    low, high = np.arcsinh((ends - centre) / width)
    inner = centre + width * np.sinh(np.linspace(low, high, points)[1:-1])
    z = np.vstack([at_ends[0], z_at(scorer, inner, which, test), at_ends[1]])
    return np.vstack([ends[0], inner, ends[1]]), z


def _on_bound(scorer: Scorer, at: Floats) -> Any:
    return scorer.region.touching(at[:, None]).any(axis=-1)


def _edge(holds: Callable[[Floats], Bools], inside: Any, outside: Floats, steps: int) -> Floats:
    """The last point from `inside` towards `outside` at which something `holds`."""
    for _ in range(steps):
        middle = (inside + outside) / 2
        kept = holds(middle)
        inside, outside = np.where(kept, middle, inside), np.where(kept, outside, middle)
    return inside


def _root(function: Any, low: Floats, high: Floats, tolerance: float, *args: Any) -> Any:
    tolerances = {"xatol": tolerance, "fatol": _NEAR_ENOUGH}
    with np.errstate(all="ignore"):
        return elementwise.find_root(function, (low, high), args=args, tolerances=tolerances)


def _zero_in(
    scorer: Scorer, which: Ints, low: Floats, high: Floats, grid: Floats, tolerance: float
) -> Floats:
    """The side of a jump through zero that is nearer zero, or the middle of a stretch of zeros."""
    found = _root(lambda at, each: z_at(scorer, at, each.astype(int)), low, high, tolerance, which)
    point, flat = found.x, found.f_x == 0
    if flat.any():
        ends = grid[[0, -1]][:, flat]
        edges = _edge(lambda at: z_at(scorer, at, which[flat]) == 0, point[flat], ends, 40)
        point[flat] = edges.mean(axis=0)
    return point


def _nearest_miss(scorer: Scorer, which: Ints, grid: Floats, z: Floats) -> Floats:
    """Where z squared is least. An end of the grid wins a tie; elsewhere, the middle does."""
    point, rows = np.full(len(which), np.nan), np.arange(len(which))
    for zooms_left in (2, 1, 0):
        size = np.where(np.isnan(z), np.inf, np.abs(z))
        least = size <= size.min(axis=0) * (1 + 1e-10)
        best = (2 * least.cumsum(axis=0) >= least.sum(axis=0)).argmax(axis=0)
        best = np.where(least[0], 0, np.where(least[-1], len(z) - 1, best))
        columns = np.arange(len(rows))
        point[rows] = np.where(np.isfinite(size.min(axis=0)), grid[best, columns], np.nan)
        inner = (best > 0) & (best < len(z) - 1)
        if not zooms_left or not inner.any():
            break
        left, middle, right = (grid[best[inner] + step, columns[inner]] for step in (-1, 0, 1))
        grid = np.vstack([np.linspace(left, middle, 5), np.linspace(middle, right, 5)[1:]])
        rows = rows[inner]
        z = z_at(scorer, grid, which[rows])
    return point


def accepted_line(scorer: Scorer, estimate: float, limit: float, variance: str) -> Floats:
    """The stretches on which |z| <= `limit`, a row each. An end with no limit is infinite."""

    def beyond(z: Floats) -> Floats:
        return np.nan_to_num(np.abs(z) - limit, nan=1.0)

    def excess(at: Floats) -> Floats:
        return beyond(z_at(scorer, at, 0, variance))

    def add(more: Floats, z: Floats) -> tuple[Floats, Floats]:
        joined, first = np.unique(np.append(grid, more), return_index=True)
        return joined, np.append(over, beyond(z))[first]

    count, one = scorer.affordable(9, 257), np.zeros(1, dtype=int)
    grid: Floats = np.array([estimate])
    over = excess(grid)
    grid, over = add(*scan(scorer, one, count, 1.0, variance))
    if ((over[[0, -1]] <= 0) & ~_on_bound(scorer, grid[[0, -1]])).any():
        grid, over = add(*scan(scorer, one, count, FAR, variance))
    inside = np.flatnonzero(over <= 0)
    if not len(inside):
        return np.empty((0, 2))
    if count > 9:  # a small sample's score is ragged, so look again more closely
        ends = grid[np.clip([inside[0] - 2, inside[-1] + 2], 0, len(grid) - 1)]
        closer = np.linspace(ends[0], ends[1], count)
        grid, over = add(closer, z_at(scorer, closer, 0, variance))
    cells = np.flatnonzero((over[:-1] <= 0) != (over[1:] <= 0))
    edges = _root(excess, grid[cells], grid[cells + 1], 1e-9).x if len(cells) else []
    outer = np.where(_on_bound(scorer, grid[[0, -1]]), grid[[0, -1]], [-np.inf, np.inf])
    first, last = ([outer[side]] if over[side] <= 0 else [] for side in (0, -1))
    return np.concatenate([first, edges, last]).reshape(-1, 2)
