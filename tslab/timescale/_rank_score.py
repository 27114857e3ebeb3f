"""The rank score of a sample, or a batch of samples, as a function of the parameters.

A *point* holds the scale's internal eta, then the covariates' coefficients on log life. This
module covers clocks that run steadily between readings, for which a score costs one sort.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from itertools import product
from typing import Any

import numpy as np

from tslab._core.arrays import Floats, Ints
from tslab._core.jets import variables
from tslab._core.paths import PiecewisePaths, Points, PowerPaths, is_straight
from tslab._core.scales import Exposure, Linear, Scale
from tslab.timescale._rank_sums import Score, Sweep
from tslab.timescale._rank_weights import BestFor, PastRate, Weight, slopes
from tslab.timescale._units import Units

_CHUNK = 30_000  # elements worked on at once, so that they stay in the cache
_INSIDE = 1e-6  # how far to step in from a bound on which the score is infinite
_COVARIATE_REACH = 3.0  # on log life, for one standard deviation of a covariate


class Scorer(ABC):
    """Scores at many points. With a batch of samples, `which` names each point's sample."""

    approximation = ""  # how the weights fall short of their formula, if they do

    def __init__(self, scale: Scale, weight: Weight, units: Units) -> None:
        self.scale, self.weight, self.region = scale, weight, scale.region
        self.clock_size, self.samples = len(scale.names), units.age.size // len(units)
        self.failures = int(units.failed.sum())
        reach = np.full(units.design.shape[-1] - 1, _COVARIATE_REACH)
        self.centre = np.append(scale.starts()[0], 0 * reach)
        low, high = scale.box()
        self.low, self.high = np.append(low + 0.0, -reach), np.append(high, reach)
        self._known: dict[bytes, Score] = {}

    @property
    @abstractmethod
    def cost(self) -> int:
        """The number of weights that one score takes."""

    @abstractmethod
    def _score(self, points: Floats, which: Ints | slice) -> Score: ...

    def __call__(self, points: Floats, which: Ints | None = None) -> Score:
        """NaN where some unit's clock would run backwards. On a bound that stops the clock of a
        failing unit, the score is taken just inside."""
        which = np.zeros(len(points), dtype=int) if which is None else which
        score = self._in_chunks(points, which)
        stopped = ~score.finite & self.region.touching(points).any(axis=-1)
        if stopped.any():
            inside = points[stopped] + _INSIDE * (self.centre - points[stopped])
            for part, mended in zip(score, self._in_chunks(inside, which[stopped]), strict=True):
                part[stopped] = mended
        return score

    @np.errstate(all="ignore")
    def _in_chunks(self, points: Floats, which: Ints) -> Score:
        size = max(1, _CHUNK // self.cost)
        cuts = [slice(at, at + size) for at in range(0, len(points), size)]
        if self.samples > 1:
            chunks = [self._score(points[cut], which[cut]) for cut in cuts]
        elif size > 1:
            chunks = [self._score(points[cut], slice(None)) for cut in cuts]
        else:
            chunks = [self._remembered(points[cut]) for cut in cuts]
        return Score(*map(np.concatenate, zip(*chunks, strict=True)))

    def _remembered(self, point: Floats) -> Score:
        """A large sample's score is dear, and the searches for estimate and limits share points."""
        if (key := point.tobytes()) not in self._known:
            self._known[key] = self._score(point, slice(None))
        return self._known[key]

    def affordable(self, least: int, most: int, budget: int = 60_000) -> int:
        """How many points to try at once: more when scores are cheap."""
        return int(np.clip(budget // self.cost, least, most))

    def _speed(self, points: Floats, covariates: list[Floats]) -> Any:
        """The log of the factor by which covariates speed the clock up."""
        return sum(points[:, self.clock_size + j, None] * z for j, z in enumerate(covariates))


def runs_steadily(scale: Scale, units: Units) -> bool:
    """Whether every clock keeps one pace from each reading to the next."""
    if isinstance(units.paths, PiecewisePaths):
        return isinstance(scale, Linear | Exposure)
    if scale.proportional(units.paths) or not is_straight(units.paths):
        return scale.proportional(units.paths)
    # A user's scale may be proportional to age without saying so.
    (low, high), centre = scale.box(), scale.starts()[0]
    etas = np.array([centre, (low + centre) / 2, (high + centre) / 2])
    etas = etas.reshape(3, *[1] * (units.age.ndim - 1), -1)
    ages = [np.ones_like(units.age), *(units.age * share for share in (1e-3, 0.1, 0.4, 0.7, 1))]
    first, *rest = (scale.log_clock(Points(units.paths, age), etas) - np.log(age) for age in ages)
    return all(np.allclose(each, first, rtol=0, atol=1e-11, equal_nan=True) for each in rest)


class SteadyScorer(Scorer):
    """Each path is cut into stretches of one usage rate, and again where the unit enters.

    The end of a stretch is a mark: walking down the clock, the weight of that stretch replaces
    the weight of the next. A sample's stretches lie end to end in one row.
    """

    def __init__(self, scale: Scale, weight: Weight, units: Units) -> None:
        super().__init__(scale, weight, units)
        shape, paths = (self.samples, len(units)), _as_pieces(units)
        columns: list[Any] = [units.age, units.entry, units.failed, paths.first]
        age, entry, failed, first = (np.broadcast_to(each, shape).ravel() for each in columns)
        late = entry > 0
        entered, left = (paths._knot(each.reshape(shape)).ravel() - first for each in (entry, age))
        counts = left + 1 + late
        unit = np.repeat(np.arange(len(age)), counts)
        place = np.arange(len(unit)) - (counts.cumsum() - counts)[unit]
        before, after = (
            late[unit] & side for side in (place <= entered[unit], place > entered[unit])
        )
        knot, last = first[unit] + place - after, place == counts[unit] - 1
        end = np.where(last, age[unit], paths.ages.take(knot + 1, mode="clip"))
        end = np.where(before & (place == entered[unit]), entry[unit], end)
        start = np.where(place > 0, np.roll(end, 1), 0.0)

        totals = counts.reshape(shape).sum(axis=1)
        real = np.arange(totals.max()) < totals[:, None]  # shorter rows are padded

        def rows(values: Any, padding: Any = None) -> Any:
            table = np.full(real.shape, values[0] if padding is None else padding, values.dtype)
            table[real] = values
            return table

        self._length, self._place = rows(end - start, 0), rows(place.astype(np.int32), 0)
        self._longest = int(counts.max())
        self._watched, self._exits = rows(~before, False), rows(last, False)
        self._dies = rows(last & failed[unit], False)
        self._rates = [rows(rate[knot]) for rate in paths.rates]
        terms = np.broadcast_to(units.design, (*shape, units.design.shape[-1]))[..., 1:]
        self._covariates = [rows(-z.ravel()[unit]) for z in np.moveaxis(terms, -1, 0)]
        self._past: list[Floats] = []
        if isinstance(weight, PastRate):
            assert isinstance(scale, Linear)
            since, typical = paths.ages[knot], scale.sizes[1:] / scale.sizes[0]
            for usage, rate in zip(paths.usages, typical, strict=True):
                average = np.divide(usage[knot], since, np.full(len(knot), rate), where=since > 0)
                self._past.append(rows(average))

    @property
    def cost(self) -> int:
        return self._length.shape[1]

    def _score(self, points: Floats, which: Ints | slice) -> Score:
        eta, length = points[:, : self.clock_size], self._length[which]
        watched, exits, place = self._watched[which], self._exits[which], self._place[which]
        covariates, single = [z[which] for z in self._covariates], self._longest == 1

        def steady(rates: list[Floats]) -> tuple[Points, Any]:
            at = Points(PowerPaths(tuple(rate[which] for rate in rates)), np.ones(1))
            return at, self.scale.pace(at, variables(eta[:, None]))

        def along_paths(values: Floats) -> Floats:
            """Running sums within each unit, by doubling: no unit feels another's rounding."""
            for step in 2 ** np.arange((self._longest - 1).bit_length()):
                values[:, step:] += np.where(place[:, step:] >= step, values[:, :-step], 0.0)
            return values

        def at_risk(values: Any) -> Floats:
            if not single:
                values = values * watched
                values[:, :-1] -= values[:, 1:] * ~exits[:, :-1]
            return sweep.total(values)

        at, pace = steady(self._rates)
        gain = length * np.exp(pace.value + self._speed(points, covariates))
        moving = gain > 0
        clock = along_paths(gain.copy())
        sweep = Sweep(clock, None if single else exits)
        weighed_at, weighed_pace = steady(self._past) if self._past else (at, pace)
        base = self.weight.at(self.scale, weighed_at, eta, weighed_pace)
        if not moving.all():  # a stretch that takes no time on the clock is in no risk set
            base = [np.where(moving | self._dies[which], each, 0.0) for each in base]
        # Each weight is a sum of parts: a function of the clock times a constant of the stretch.
        parts: list[list[tuple[Any, Floats]]] = [[(1.0, each)] for each in (*base, *covariates)]
        if isinstance(self.weight, BestFor):
            time = sweep.own(clock)
            tilt = self.weight.tilt(np.log(time))
            parts = [[(1 + tilt, each)] for each in (*base, *covariates)]
            for part, slope in zip(parts, slopes(pace, self.clock_size), strict=False):
                slope = np.where(moving, slope, 0.0)
                part.append((tilt / time, along_paths(gain * slope) - slope * clock))
        count = at_risk(np.ones(length.shape, dtype=np.int8))

        def mean_product(a: int, b: int) -> Floats:
            pairs = product(parts[a], parts[b])
            return _added(g * h * at_risk(f * e) for (g, f), (h, e) in pairs) / count

        own = [_added(g * sweep.own(f) for g, f in part) for part in parts]
        mean = [_added(g * at_risk(f) for g, f in part) / count for part in parts]
        score = Score.of(sweep.own(self._dies[which]), own, mean, mean_product)
        return score.where(np.isfinite(gain.sum(axis=1)))


def _added(arrays: Any) -> Floats:
    first, *rest = arrays
    return sum(rest, first)


def _as_pieces(units: Units) -> PiecewisePaths:
    """The paths, with a straight one as a single piece."""
    if isinstance(units.paths, PiecewisePaths):
        return units.paths
    rates = tuple(rate.ravel() for rate in units.exits.rate)
    zero, knots = np.zeros(units.age.size), np.arange(units.age.size).reshape(units.age.shape)
    return PiecewisePaths(zero, (zero,) * len(rates), rates, knots, knots)
