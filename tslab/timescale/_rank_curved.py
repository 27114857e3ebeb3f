"""The rank score when weights change all along a path, so that the clock must be inverted."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import ROUNDING, Floats, Ints
from tslab._core.jets import constants, variables
from tslab._core.paths import Paths, PiecewisePaths, Points, PowerPaths
from tslab._core.scales import Scale
from tslab.timescale._rank_score import Scorer, SteadyScorer, runs_steadily
from tslab.timescale._rank_sums import Score, Sweep
from tslab.timescale._rank_weights import Weight, slopes
from tslab.timescale._units import Units

MOST_PAIRS = 250_000  # of a failure and a distinct path, for exact weights
_STAGES = 16  # times at which the weights are renewed, beyond that


def scorer_for(scale: Scale, weight: Weight, units: Units) -> Scorer:
    """The cheapest way to score these units."""
    if weight.by_rate and runs_steadily(scale, units):
        return SteadyScorer(scale, weight, units)
    return CurvedScorer(scale, weight, units)


@np.errstate(all="ignore")
def age_at(scale: Scale, limit: Points, eta: Floats, log_clock: Floats) -> Floats:
    """The age at which each clock has that reading, or the age of `limit` if that comes first.

    This is Newton's method on log t against log x, which is nearly a straight line, kept inside
    a bracket. It takes about five steps where `Scale.log_age`, which has no `limit`, takes 60.
    """
    jets, top = constants(eta[:, None]), scale.log_clock(limit, eta)
    target = np.minimum(log_clock, top)
    high = np.broadcast_to(np.log(limit.age), target.shape)
    low, at = high - 700, high + target - top
    for step in range(90):
        points = Points(limit.paths, np.exp(at))
        reading = scale.reading(points, jets).value
        miss = reading - target
        busy = (np.abs(miss) > 1e-11) & (high - low > 1e-13)
        if not busy.any():
            break
        low, high = np.where(miss < 0, at, low), np.where(miss < 0, high, at)
        newton = at - miss * np.exp(reading - at - scale.pace(points, jets).value)
        halfway = np.maximum((low + high) / 2, high - 2.0 ** (step // 2))
        trusted = (low < newton) & (newton < high) & (step < 8 or step % 2 == 0)
        at = np.where(busy, np.where(trusted, newton, halfway), at)
    return points.age


class CurvedScorer(Scorer):
    """Weights are worked out for each pair of a failure and a distinct path.

    Where that is too many, they are renewed at a few failures and held in between. They still
    depend only on the past, so the score stays unbiased, at a slight loss of efficiency.
    """

    def __init__(self, scale: Scale, weight: Weight, units: Units) -> None:
        super().__init__(scale, weight, units)
        shape = (self.samples, len(units))
        self._age, self._entry = (np.broadcast_to(each, shape) for each in (units.age, units.entry))
        self._failed = np.broadcast_to(units.failed, shape)
        self._late = bool(self._entry.any())
        paths, marks = in_one_list(units.paths, shape)
        terms = np.broadcast_to(units.design, (*shape, units.design.shape[-1]))[..., 1:]
        covariates = [-z.ravel() for z in np.moveaxis(terms, -1, 0)]
        kind = np.zeros(units.age.size, dtype=np.int64)
        for column in (*marks, *covariates):
            codes, values = pd.factorize(column)
            kind = pd.factorize(kind * len(values) + codes)[0]
        oldest = pd.Series(self._age.ravel()).groupby(kind).idxmax().to_numpy()
        self._kind, self._paths = kind.reshape(shape), paths._take(oldest)
        self._oldest, self._covariates = self._age.ravel()[oldest], [z[oldest] for z in covariates]
        self._times = int(self._failed.sum(axis=1).max())
        self._exact = self._times * len(oldest) <= MOST_PAIRS or len(oldest) <= _STAGES
        if not self._exact:
            self.approximation = f"renewed {_STAGES} times along the clock and held in between"

    @property
    def cost(self) -> int:
        count, kinds = self._age.shape[1], len(self._oldest)
        return count + kinds * (self._times if self._exact else _STAGES)

    def _score(self, points: Floats, which: Ints | slice) -> Score:
        eta, shape = points[:, : self.clock_size], (len(points), self._age.shape[1])
        kind: Any = np.broadcast_to(self._kind[which], shape)
        failed = np.broadcast_to(self._failed[which], shape)
        paths = self._paths._take(kind)
        speed = self._speed(points, [z[kind] for z in self._covariates])
        exits = Points(paths, np.broadcast_to(self._age[which], shape))
        log_exit = self.scale.log_clock(exits, eta) + speed
        log_entry = None
        if self._late:
            log_entry = self.scale.log_clock(Points(paths, self._entry[which]), eta) + speed
        # The failures in order, with short rows padded by units that count for nothing.
        order = np.argsort(np.where(failed, log_exit, np.inf), axis=1)[:, : self._times]
        times, own_kind = (np.take_along_axis(each, order, 1) for each in (log_exit, kind))
        dies = np.take_along_axis(failed, order, 1)
        method = self._exactly if self._exact else self._in_stages
        own, mean, product = method(
            points, times, own_kind, _Risk(log_exit, log_entry, kind, order)
        )
        pace = self.scale.pace(exits, constants(eta[:, None])).value
        valid = ~np.isnan(log_exit + pace).any(axis=1)
        return Score.of(dies, list(own), list(mean), lambda a, b: product[a, b]).where(valid)

    def _weights(self, points: Floats, times: Floats) -> Floats:
        """Q of every kind of path at these log readings: (parameters, rows, times, kinds)."""
        eta, kinds = points[:, : self.clock_size], len(self._oldest)
        each = np.tile(np.arange(kinds), times.shape[1])
        paths, covariates = self._paths._take(each), [z[each] for z in self._covariates]
        clock = np.repeat(times, kinds, axis=1)
        limit = Points(paths, self._oldest[each])
        at = Points(paths, age_at(self.scale, limit, eta, clock - self._speed(points, covariates)))
        jets = variables(eta[:, None])
        weights = [*self.weight.at(self.scale, at, eta, self.scale.pace(at, jets)), *covariates]
        if (tilt := self.weight.tilt(clock)) is not None:
            stretch = [*slopes(self.scale.reading(at, jets), self.clock_size), *covariates]
            weights = [q + tilt * slope for q, slope in zip(weights, stretch, strict=True)]
        return np.array(np.broadcast_arrays(*weights)).reshape(-1, *times.shape, kinds)

    def _exactly(self, points: Floats, times: Floats, own_kind: Ints, risk: _Risk) -> Any:
        count = risk.counts(times, len(self._oldest))
        weights = np.where(count > 0, self._weights(points, times), 0.0)
        own = np.take_along_axis(weights, own_kind[None, ..., None], -1)[..., 0]
        shares = weights * (count / np.einsum("rtk->rt", count)[..., None])
        return own, np.einsum("artk->art", shares), np.einsum("artk,brtk->abrt", shares, weights)

    def _in_stages(self, points: Floats, times: Floats, own_kind: Ints, risk: _Risk) -> Any:
        own, mean = np.empty((2, points.shape[1], *times.shape))
        product, total = np.empty((len(own), *own.shape)), risk.totals()
        count = total(np.ones(risk.kind.shape))
        cuts = np.unique(np.linspace(0, self._times, _STAGES + 1).astype(int))
        for stage in map(slice, cuts[:-1], cuts[1:]):
            table = self._weights(points, times[:, stage.start, None])[:, :, 0]
            own[..., stage] = np.take_along_axis(table, own_kind[None, :, stage], -1)
            weights = np.take_along_axis(table, risk.kind[None], -1)
            weights = np.where(risk.log_exit >= times[:, stage.start, None] - ROUNDING, weights, 0)
            for a, q in enumerate(weights):
                mean[a, :, stage] = (total(q) / count)[:, stage]
                for b in range(a, len(weights)):
                    product[a, b, :, stage] = (total(q * weights[b]) / count)[:, stage]
        return own, mean, product


class _Risk:
    """Who is at risk at the readings of the units numbered in `order`."""

    def __init__(self, log_exit: Floats, log_entry: Floats | None, kind: Ints, order: Ints) -> None:
        self.log_exit, self.log_entry, self.kind, self.order = log_exit, log_entry, kind, order

    def counts(self, times: Floats, kinds: int) -> Any:
        """The number at risk of each kind of path: (rows, times, kinds)."""
        if kinds <= _STAGES:
            total = self.totals()
            return np.stack([total(1.0 * (self.kind == each)) for each in range(kinds)], axis=-1)
        now = times[..., None] - ROUNDING
        present = self.log_exit[:, None] >= now
        if self.log_entry is not None:
            present &= self.log_entry[:, None] < now
        cells = np.arange(times.size).reshape(*times.shape, 1) * kinds + self.kind[:, None]
        counts = np.bincount(cells.ravel(), present.ravel(), times.size * kinds)
        return counts.reshape(*times.shape, kinds)

    def totals(self) -> Any:
        """A function that sums the units' values over each risk set."""
        count, marks, late = self.log_exit.shape[1], self.log_exit, self.log_entry is not None
        if self.log_entry is not None:
            marks = np.hstack([marks, self.log_entry])
        numbers = np.arange(marks.shape[1])[None]
        sweep = Sweep(np.exp(marks), numbers < count if late else None)
        places = np.take_along_axis(np.argsort(sweep.own(numbers), axis=1), self.order, 1)

        def total(values: Floats) -> Floats:
            sums = sweep.total(np.hstack([values, -values]) if late else values)
            return np.take_along_axis(sums, places, 1)

        return total


def in_one_list(paths: Paths, shape: tuple[int, int]) -> tuple[Paths, list[Any]]:
    """A batch of paths end to end, and columns that are equal only for equal paths."""

    def flat(values: Any) -> Any:
        return np.broadcast_to(values, shape).ravel()

    if isinstance(paths, PiecewisePaths):
        return replace(paths, first=flat(paths.first), last=flat(paths.last)), [flat(paths.first)]
    assert isinstance(paths, PowerPaths)
    coefficients = tuple(map(flat, paths.coefficients))
    if paths.power is None:
        return PowerPaths(coefficients), list(coefficients)
    return PowerPaths(coefficients, flat(paths.power)), [*coefficients, flat(paths.power)]
