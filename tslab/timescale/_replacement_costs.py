"""The long-run cost of replacing units at limits, and the search for the cheapest limits.

Limits are logarithms, in the order age, each usage measure, and the standardised fitted clock.
An infinite one is no limit.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, reduce

import numpy as np
from scipy import ndimage, special

from tslab._core.arrays import Floats, Ints
from tslab.timescale._fleet import Fleet
from tslab.timescale._fleet_source import Source
from tslab.timescale._model import Model
from tslab.timescale._replacement_lives import Lives

_WORTH_HAVING = 1e-6  # the least share of the cost that a limit must save


def _valleys(costs: Floats) -> Ints:
    """The places in a grid of its few lowest local minima, if they are near the lowest."""
    low = (costs == ndimage.minimum_filter(costs, 3, mode="nearest")) & (
        costs <= 1.02 * costs.min()
    )
    return np.argwhere(low)[np.argsort(costs[low], kind="stable")[:3]]


@dataclass(frozen=True, eq=False)
class Renewal:
    """A fleet in which each unit is replaced, at a limit or on failure, by a fresh draw."""

    fleet: Fleet
    planned: float
    failure: float

    @cached_property
    def lives(self) -> Lives:
        return self.lives_at(self.fleet.theta)

    def lives_at(self, theta: Floats) -> Lives:
        return Lives(self.fleet, theta, 1e-9 * self._rare)

    @property
    def searched(self) -> Renewal:
        """The same problem, for a fleet small enough to try many limits on."""
        fleet = self.fleet.thinned()
        return self if fleet is self.fleet else replace(self, fleet=fleet)

    @property
    def _rare(self) -> float:
        """Roughly the share of units that a good limit lets fail."""
        return min(1.0, self.planned / self.failure)

    @property
    def clock(self) -> int:
        """The place of the clock among the limits."""
        return 1 + len(self.fleet.structure.usage)

    @np.errstate(divide="ignore", over="ignore")
    def stop(self, measure: int, limit: Floats) -> Floats:
        """The log age at which each unit reaches a limit, on a new last axis."""
        if measure == self.clock:
            return self.lives.reaching(limit)
        return np.log(self.fleet.age_at(measure, np.exp(limit)[..., None]))

    def stops(self, limits: Floats) -> Floats:
        """The same, for whichever comes first of the limits on the last axis."""
        return reduce(np.minimum, (self.stop(j, limits[..., j]) for j in range(self.clock + 1)))

    def rate(self, failed: Floats, served: Floats) -> Floats:
        """The renewal-reward theorem: the mean cost of a unit over its mean time in service."""
        cost = self.planned + (self.failure - self.planned) * failed.mean(axis=-1)
        return cost / served.mean(axis=-1)

    def cost(self, limits: Floats) -> Floats:
        return self.rate(*self.lives.until(self.stops(limits)))

    def policies(self) -> Floats:
        """The best limits for age, usage, first, clock and none, one policy in each row."""
        search, none = self.searched, np.full(self.clock + 1, np.inf)
        age, *usages, clock = (
            self._cheapest([none, search._best([j])]) for j in range(self.clock + 1)
        )
        usage = self._cheapest(usages)
        first = search._best(range(self.clock), np.min([age, *usages], axis=0))
        for j in reversed(range(self.clock)):  # drop any limit that saves nothing
            first = self._cheapest([np.where(np.arange(len(first)) == j, np.inf, first), first])
        return np.array([age, usage, self._cheapest([age, usage, first]), clock, none])

    def clock_saving(self, theta: Floats) -> float:
        """The share of the cost that the best limit on the clock would save under this theta."""
        fleet = self.fleet.thinned()
        other = replace(self, fleet=replace(fleet, source=Source(Model(fleet.structure, theta))))
        best = other._best([self.clock])
        limited, unlimited = other.cost(np.array([best, np.full_like(best, np.inf)]))
        return float(1 - limited / unlimited) if unlimited > 0 else 0.0

    def _cheapest(self, options: Sequence[Floats]) -> Floats:
        """The earliest option that is as cheap as any."""
        costs = self.cost(np.array(options))
        return options[int(np.argmax(costs <= costs.min() * (1 + _WORTH_HAVING)))]

    def _best(self, measures: Sequence[int], hint: Floats | None = None) -> Floats:
        """The cheapest limits on these measures: a wide grid, then finer ones in its valleys.

        The cost can have several valleys, one for each group of like units.
        """
        count = min(128, max(3, round(2304 ** (1 / len(measures)))))
        axes = [self.candidates(j, count, np.inf if hint is None else hint[j]) for j in measures]
        costs = self._grid(measures, axes)
        found = []
        for at in _valleys(costs):
            near = [axis[:-1][max(i - 1, 0) : i + 2] for axis, i in zip(axes, at, strict=True)]
            reach = max(np.ptp(each) if each.size else 0.0 for each in near) / 2
            start = np.array([axis[i] for axis, i in zip(axes, at, strict=True)])
            found.append(self._refine(measures, start, max(float(reach), 1e-3)))
        limits = np.full(self.clock + 1, np.inf)
        limits[list(measures)] = self._scanned(measures, *min(found, key=lambda each: each[0]))
        return limits

    def _scanned(self, measures: Sequence[int], cost: float, best: Floats) -> Floats:
        """Look closely along each limit for a deeper notch. The cost jumps wherever a usage limit
        passes the reading at which some unit stood idle."""
        offsets = 4 * self._stride * np.linspace(-1, 1, 129)
        for along in np.eye(len(measures), dtype=bool):
            line = [at + offsets if on else at[None] for at, on in zip(best, along, strict=True)]
            costs = self._grid(measures, line).ravel()
            for (at,) in _valleys(costs):
                if abs(costs[at] - cost) > cost * _WORTH_HAVING:
                    other = self._refine(measures, best + along * offsets[at], self._stride / 16)
                    if other[0] < cost * (1 - _WORTH_HAVING):
                        return self._scanned(measures, *other)
        return best

    @cached_property
    def _readings(self) -> list[Floats]:
        """What each measure reads as the units pass from nearly safe to nearly sure to fail."""
        structure = self.fleet.structure
        shares = special.expit(np.linspace(np.log(self._rare) - 6, 8, 24))
        u = structure.distribution.quantile(shares, structure.s(self.fleet.theta))
        ages = self.lives.reaching(u)
        with np.errstate(all="ignore"):
            readings = [ages, *np.log(self.fleet.paths._usage(np.exp(ages))), u]
        return [np.sort(each[np.isfinite(each)]) for each in readings]

    def candidates(self, measure: int, count: int, hint: float = np.inf) -> Floats:
        """Limits worth trying, in order. The last is no limit."""
        readings = self._readings[measure]
        spread = np.quantile(readings, np.linspace(0, 1, count)) if readings.size else readings
        return np.unique([*spread, hint, np.inf])

    def _grid(self, measures: Sequence[int], axes: Sequence[Floats]) -> Floats:
        """The cost at every combination of limits. Both of a unit's totals rise with its age,
        so the limit that comes first has the least of each."""
        totals = [
            self.lives.until(self.stop(j, axis))
            for j, axis in zip(measures, np.ix_(*axes), strict=True)
        ]
        return self.rate(*(reduce(np.minimum, each) for each in zip(*totals, strict=True)))

    def _refine(self, measures: Sequence[int], start: Floats, reach: float) -> tuple[float, Floats]:
        """A pattern search, which needs no slope: the cost has a kink for each unit."""
        side = {1: 8, 2: 4, 3: 2}.get(len(measures), 1)
        offsets = np.linspace(-1, 1, 2 * side + 1)
        for _ in range(200):
            costs = self._grid(measures, [each + reach * offsets for each in start])
            at = np.array(np.unravel_index(costs.argmin(), costs.shape))
            better = costs.min() < costs[(side,) * len(measures)] * (1 - 1e-12)
            start = start + reach * offsets[at] * better
            if not (better and (np.abs(at - side) == side).any()):
                reach /= max(side, 2)
            if reach < 1e-5:
                break
        return float(costs.min()), start

    def mover(self, limits: Floats) -> Callable[[Lives], Floats]:
        """Where one policy's best `limits` move to if units have slightly different lives.

        It takes one Newton step, so its derivative in theta is that of the best limits. The
        differences are wide enough to smooth over the kinks. NaN marks a cost with no clear valley.
        """
        used = np.isfinite(limits)
        if not used.any():
            return lambda lives: limits
        moves = self._stride * np.eye(len(limits))[used]

        def around(at: Floats) -> Floats:
            return np.array([at[..., None, :] + moves, at[..., None, :] - moves])

        def slope(stops: Floats, lives: Lives) -> Floats:
            up, down = self.rate(*lives.until(stops))
            return np.log(up / down) / (2 * self._stride)

        stops = self.stops(around(limits))
        up, down = slope(self.stops(around(around(limits))), self.lives)
        bend, level = (up - down) / (2 * self._stride), slope(stops, self.lives)
        clear = np.isfinite(bend).all() and np.linalg.eigvalsh(bend).min() > 1e-9

        def move(lives: Lives) -> Floats:
            moved = limits.copy()
            moved[used] -= np.linalg.solve(bend, slope(stops, lives) - level) if clear else np.nan
            return moved

        return move

    @cached_property
    def _stride(self) -> float:
        """A step in a log limit that is small beside the spread of life."""
        return min(0.05, float(np.diff(self._readings[self.clock]).min()))
