"""The likelihood along a change point c, which has a kink at every reading time and many peaks.

With c held it is smooth. So c is searched on a grid that closes in on the best point, and the
limits for the other parameters are the widest that any plausible c allows.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize

from tslab._core.arrays import Floats
from tslab._core.errors import DataError
from tslab._core.jets import Jet
from tslab._core.optimise import EVERYWHERE, Optimum, Region, maximise, rough_covariance
from tslab._core.profiles import ON_BOUND, Surface
from tslab._core.quantities import Quantity
from tslab._core.replicates import batch_size_for
from tslab.degradation._path_likelihood import PathLikelihood, known_changes

_TRIM = 0.05  # the share of the stretches that must lie wholly on each side of the change point
_GRID = 60
_PLAUSIBLE = 8.0  # a fall in log-likelihood beyond that of any usual interval


@dataclass(frozen=True, eq=False, kw_only=True)
class Ridge(Surface):
    """`slices` are the maxima over the other parameters at each of the change points `grid`."""

    likelihood: PathLikelihood
    grid: Floats
    slices: Optimum

    def limit(
        self, quantity: Quantity, drop: float, side: int, peak: Optimum | None = None
    ) -> tuple[float, str]:
        spare = self.slices.value - (self.best.value - drop)
        if quantity.name == "change_point":
            return self._edge(spare, drop, side, (peak or self.best).theta[0])
        inside, reach = np.flatnonzero(spare > 1e-6), []
        for i in inside:
            held, at = _holding(quantity, self.grid[i]), self.slices.pick(i)
            error = held.error(at.theta, rough_covariance(at.hessian), reported=False)
            reach.append(side * held.at(at.theta) + np.sqrt(2 * spare[i]) * error)
        found = [
            self._slice(self.grid[i]).limit(_holding(quantity, self.grid[i]), spare[i], side)
            for i in inside[np.argsort(reach)[-2:]]
        ]
        return max(found, key=lambda end: side * end[0])

    def profile(self, quantities: Sequence[Quantity], targets: Floats) -> Floats:
        free = [i for i, quantity in enumerate(quantities) if quantity.name != "change_point"]
        if len(free) < len(quantities):
            wanted = np.delete(targets, free, axis=1)[:, 0]
            points = np.unique(wanted[(wanted >= self.grid[0]) & (wanted <= self.grid[-1])])
        else:
            near = self.grid[self.slices.value > self.best.value - _PLAUSIBLE]
            even = near[np.searchsorted(near, np.linspace(near[0], near[-1], 12))]
            wanted, points = None, np.union1d(even, self.best.theta[:1])
        heights = np.full(len(targets), np.nan)
        for c in points:
            rows, surface = slice(None) if wanted is None else wanted == c, self._slice(c)
            held = [_holding(quantities[i], c) for i in free]
            found = surface.profile(held, targets[rows][:, free]) if free else surface.best.value
            heights[rows] = np.fmax(heights[rows], found)
        return heights

    def _slice(self, c: float) -> Surface:
        held = replace(self.likelihood, held=np.array(c))
        nearest = self.slices.theta[np.abs(self.grid - c).argmin()]
        return Surface(held, EVERYWHERE, maximise(held, nearest))

    def _edge(self, spare: Floats, drop: float, side: int, start: float) -> tuple[float, str]:
        beyond = np.flatnonzero((side * (self.grid - start) > 0) & (spare < 0))
        if not len(beyond):
            return self.grid[-1 if side > 0 else 0], ON_BOUND
        out, floor = beyond[0 if side > 0 else -1], self.best.value - drop
        ends = self.grid[out - side], self.grid[out]
        return optimize.brentq(lambda c: self._slice(c).best.value - floor, *ends, xtol=1e-7), ""


def _holding(quantity: Quantity, c: float) -> Quantity:
    return replace(quantity, working=lambda theta: quantity.working([Jet(c), *theta]))


def search_change_point(likelihood: PathLikelihood) -> Ridge:
    steps = known_changes(likelihood.steps, likelihood.ends)
    start, end = steps.start / likelihood.time_unit, steps.end / likelihood.time_unit
    low, high = (
        np.quantile(end, _TRIM, method="higher"),
        np.quantile(start, 1 - _TRIM, method="lower"),
    )
    if not low < high:
        raise DataError(
            "A change point needs increments on both sides of it, so readings at four different "
            'times or more. Use clock="linear".'
        )
    kinks = np.unique(np.concatenate([start, end]))
    grid, tried = np.zeros(0), []
    leading, points = np.zeros(1 + steps.terms.shape[1]), _GRID
    while True:
        fresh, within = np.linspace(low, high, points), kinks[(kinks > low) & (kinks < high)]
        if len(within) <= points:  # the peak is often on a kink
            fresh = np.union1d(fresh, within)
        fresh = fresh[np.append(np.diff(fresh) > 1e-12, True)]
        fresh = fresh[np.abs(fresh[:, None] - grid).min(axis=1, initial=1) > 1e-12]
        for batch in np.array_split(fresh, -(-len(fresh) // batch_size_for(len(start)))):
            held = replace(likelihood, held=batch)
            tried.append(maximise(held, held.start(np.tile(leading, (len(batch), 1))), steps=40))
        grid = np.append(grid, fresh)
        order = np.argsort(grid)
        slices = Optimum(*map(np.concatenate, zip(*tried, strict=True))).pick(order)
        top = int(np.argmax(slices.value))
        low, high = grid[order][[max(top - 1, 0), min(top + 1, len(grid) - 1)]]
        if high - low < 1e-6 or not slices.converged[top]:
            return _ridge(likelihood, grid[order], slices)
        leading, points = slices.theta[top, :-2], 10


def _ridge(likelihood: PathLikelihood, grid: Floats, slices: Optimum) -> Ridge:
    def peak(i: int) -> Optimum:
        at, theta = slices.pick(i), np.append(grid[i], slices.theta[i])
        hessian, adrift = likelihood(theta).hessian, np.append(0.0, at.adrift)
        return Optimum(theta, at.value, hessian, at.converged, adrift)

    heights = np.pad(slices.value, 1, constant_values=-np.inf)
    tops = np.flatnonzero((slices.value > heights[:-2]) & (slices.value >= heights[2:]))
    tops = tops[slices.value[tops] > slices.value.max() - _PLAUSIBLE]
    best, *rivals = map(peak, tops[np.argsort(-slices.value[tops])] if len(tops) else [0])
    region = Region.box(grid[:1].tolist(), grid[-1:].tolist())
    return Ridge(likelihood, region, best, rivals, likelihood=likelihood, grid=grid, slices=slices)
