"""Estimators that make the clock readings independent of the paths.

On an ideal scale the reading at failure says nothing about how the unit was used. Section 4.2 of
Duchesne and Lawless (2000) suggests two ways to look for such a scale.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np
from scipy import stats

from tslab._core.arrays import ROUNDING, Bools, Floats, merge_ties
from tslab._core.errors import DataError, FitError
from tslab._core.jets import Jet, variables
from tslab._core.optimise import Evaluation, Objective, Optimum
from tslab._core.paths import PiecewisePaths, Points
from tslab.timescale._estimators import Estimate, Estimator, Smooth
from tslab.timescale._units import Units


def usage_rates(units: Units, landmark: Floats | float | None = None) -> list[Floats]:
    """For each measure, a usage rate that the time of failure cannot have influenced.

    That is the average up to one age common to all units: by default the first exit if paths
    come from readings, and the median exit if they are known at every age.
    """
    if landmark is None:
        common = np.min if isinstance(units.paths, PiecewisePaths) else np.median
        landmark = common(units.age, axis=-1, keepdims=True)
    return [usage / landmark for usage in Points(units.paths, np.asarray(landmark)).usage]


def centred_ranks(values: Floats) -> Floats:
    """Ranks along the last axis, spread over (-1, 1). Values that differ by rounding tie."""
    return (2 * stats.rankdata(merge_ties(values), axis=-1) - 1) / values.shape[-1] - 1


class ZeroCovariance(Smooth):
    """The eta at which log t is uncorrelated with one feature for each parameter."""

    label = "zero covariance"
    interval = "bootstrap"

    def prepare(self, units: Units) -> Units:
        count = len(self.scale.names)
        if units.features is None:
            ranks = [centred_ranks(rate) for rate in usage_rates(units)]
            powers = [rank**power for power in range(1, count + 1) for rank in ranks]
            return replace(units, features=np.stack(powers[:count], axis=-1))
        if units.features.shape[-1] != count:
            raise DataError(f"features= must give {count} term(s), one for each parameter.")
        return units

    def begin(self, units: Units, eta: Floats) -> Floats:
        return eta

    def objective(self, units: Units) -> Objective:
        assert units.features is not None
        centred, exits = units.features - units.features.mean(axis=-2, keepdims=True), units.exits

        @np.errstate(all="ignore")
        def objective(theta: Floats) -> Evaluation:
            log_time, total = self.scale.reading(exits, variables(theta[..., None, :])), Jet(0.0)
            for feature in np.moveaxis(centred, -1, 0):
                covariance = (log_time * feature).linear(partial(np.mean, axis=-1))
                total -= covariance * covariance * len(units)
            return Evaluation(total.value, total.gradient(size), total.hessian(size))

        size = len(self.scale.names)
        return objective

    def _solved(self, found: Optimum) -> Optimum:
        """A nearest miss counts as an estimate only on a bound."""
        reached = (found.value > -1e-8) | self.scale.region.touching(found.theta).any(axis=-1)
        return found._replace(converged=found.converged & reached)

    def solve(self, units: Units, start: Floats | None = None) -> Optimum:
        return self._solved(super().solve(units, start))

    def estimate(self, units: Units) -> Estimate:
        return Estimate(self._solved(self.peaks(units)[0]))


class CurveDistance(Estimator):
    """The eta at which groups of like paths have the most alike Kaplan-Meier curves.

    The distance is a step function of eta, so it is searched on ever finer grids. Where several
    grid points share the least distance, one on a bound is taken, or else the middle one.
    """

    label = "Kaplan-Meier distance"
    interval = "bootstrap"
    takes = frozenset({"censoring"})
    any_paths = True

    def prepare(self, units: Units) -> Units:
        if units.features is None:
            rates = usage_rates(units)
            parts = 3 if len(rates) == 1 else 2
            cells = sum(
                parts**j * ((centred_ranks(rate) + 1) / 2 * parts).astype(int)
                for j, rate in enumerate(rates)
            )
            members = np.asarray(cells)[..., None] == np.unique(cells)
            units = replace(units, features=members.astype(float))
        assert units.features is not None
        if units.features.shape[-1] <= len(self.scale.names):
            raise DataError(
                "There must be more groups of paths than the scale has parameters. Name a column "
                "of groups with groups=."
            )
        return units

    def estimate(self, units: Units) -> Estimate:
        assert units.features is not None
        if np.count_nonzero(units.features[units.failed].any(axis=0)) < 2:
            raise FitError(
                "There is no finite estimate: all the failures lie in one group of paths, so there "
                "are no two curves to bring together. Add failures, or choose other groups."
            )
        return super().estimate(units)

    def solve(self, units: Units, start: Floats | None = None) -> Optimum:
        size, batch = len(self.scale.names), units.age.shape[:-1]
        points = 41 if size == 1 else 13 if size == 2 else 7
        grid = np.array(list(product(np.linspace(0, 1, points), repeat=size)))
        grid = grid.reshape(-1, *[1] * len(batch), size)
        least, most = self.scale.box()
        low, high = (np.broadcast_to(end, (*batch, size)) for end in (least, most))
        reach, varies = np.inf, np.zeros(batch, dtype=bool)
        while reach > 1e-4:
            etas = low + grid * (high - low)
            chunks = np.array_split(etas, min(len(etas), 1 + len(etas) * units.age.size // 100_000))
            distance = np.concatenate([self._distance(units, chunk) for chunk in chunks])
            best = distance <= distance.min(axis=0) * (1 + 1e-10)
            varies |= (~best & np.isfinite(distance)).any(axis=0)
            bounds = best * self.scale.region.touching(etas).sum(axis=-1)
            best &= bounds == bounds.max(axis=0)
            middle = (2 * best.cumsum(axis=0) >= best.sum(axis=0)).argmax(axis=0)
            eta = np.take_along_axis(etas, middle[None, ..., None], axis=0)[0]
            window = (high - low) * 2 / (points - 1)
            low, high = np.maximum(eta - window, least), np.minimum(eta + window, most)
            reach = (window / (most - least)).max()
        at_edge = (np.minimum(eta - least, most - eta) < 1e-3 * (most - least)).any(axis=-1)
        near_bound = (self.scale.region.slack(eta) < 1e-3 * (most - least).max()).any(axis=-1)
        value = -distance.min(axis=0)
        converged = varies & (near_bound | ~at_edge)
        eta = self.scale.region.snap(eta)
        return Optimum(eta, value, np.zeros((*batch, size, size)), converged, np.abs(eta))

    def _distance(self, units: Units, eta: Floats) -> Floats:
        assert units.features is not None
        log_time = self.scale.log_clock(units.exits, eta)
        allowed = (self.scale.region.slack(eta) > -1e-12).all(axis=-1)
        allowed &= np.isfinite(log_time).all(axis=-1)
        return np.where(allowed, curve_distance(log_time, units.failed, units.features), np.inf)


@np.errstate(invalid="ignore")
def curve_distance(log_time: Floats, failed: Bools, members: Floats) -> Floats:
    """The sum, over failures and groups, of (group curve - pooled curve)^2 just after the failure.

    `members` is (..., units, groups). A group's weight is its size times its estimated chance of
    being uncensored so far, so without censoring this is the Cramer-von Mises distance of several
    samples. Weighting by the units at risk would reward a scale on which one group fails early.
    """
    log_time = log_time + 10 * ROUNDING * ~failed  # at a tie, failures come first
    order = np.argsort(log_time, axis=-1)

    def ordered(values: Floats | Bools) -> Floats:
        return np.take_along_axis(np.broadcast_to(values, order.shape), order, axis=-1)

    def curve(member: Floats) -> tuple[Floats, Floats]:
        size = member.sum(axis=-1, keepdims=True)
        leaves = member / (size - member.cumsum(axis=-1) + 1)
        weight = size if failed.all() else size * np.cumprod(1 - leaves * (1 - dies), axis=-1)
        return np.cumprod(1 - leaves * dies, axis=-1), weight

    dies = ordered(failed)
    tie_ends = np.diff(ordered(log_time), axis=-1, append=np.inf) > ROUNDING
    counted = np.maximum.accumulate(dies.cumsum(axis=-1) * tie_ends, axis=-1)
    failures, (pooled, _) = np.diff(counted, axis=-1, prepend=0), curve(np.ones(order.shape[-1]))
    groups = (curve(ordered(member)) for member in np.moveaxis(members, -1, 0))
    return (failures * sum(size * (own - pooled) ** 2 for own, size in groups)).sum(axis=-1)
