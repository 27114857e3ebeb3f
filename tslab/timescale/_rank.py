"""The rank estimator of Duchesne and Lawless (2002), which leaves the distribution free."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import linalg, optimize

from tslab._core.arrays import Bools, Floats
from tslab._core.distributions import EXPONENTIAL
from tslab._core.errors import DataError, FitError, choose, listed
from tslab._core.families import DISTRIBUTIONS
from tslab._core.optimise import Optimum
from tslab._core.paths import PiecewisePaths
from tslab._core.scales import Linear, Scale
from tslab.timescale._estimators import Estimate, Estimator
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._rank_curved import in_one_list, scorer_for
from tslab.timescale._rank_line import find_zero
from tslab.timescale._rank_score import Scorer, SteadyScorer
from tslab.timescale._rank_space import Space
from tslab.timescale._rank_weights import BestFor, OwnWeight, PastRate, Weight
from tslab.timescale._units import Sample, Units

VARIANCES = {
    "risk_sets": "the variance within risk sets",
    "score_terms": "the sum of squared score terms as variance",
}
_NO_ZERO = "The rank score never crosses zero"


def rank_estimator(
    scale: Scale, weight: str | Callable[..., Any], variance: str, units: Units
) -> Rank:
    """The estimator for the user's `weight=` and `variance=`."""
    choose("variance", variance, VARIANCES)
    if callable(weight):
        return Rank(scale, EXPONENTIAL, OwnWeight(weight), variance)
    g = choose("weight", weight, {**DISTRIBUTIONS, "past_rate": EXPONENTIAL})
    if weight != "past_rate":
        return Rank(scale, g, Weight(), variance)
    if not isinstance(scale, Linear) or not isinstance(units.paths, PiecewisePaths):
        raise DataError('weight="past_rate" is for scale="linear" with readings=. Leave it out.')
    return Rank(scale, g, PastRate(), variance)


@dataclass(frozen=True)
class RankEstimate(Estimate):
    space: Space = field(kw_only=True)
    estimator: Rank = field(kw_only=True)  # with its weight settled, for a bootstrap


@dataclass(frozen=True, eq=False)
class Rank(Estimator):
    """`distribution` is the one for which the weights are to be best."""

    weight: Weight = field(default_factory=Weight)
    variance: str = "risk_sets"
    tolerance: float = 1e-9  # of the internal eta

    label = "rank estimation"
    interval = "score"
    takes = frozenset({"censoring", "entry", "covariates"})
    any_paths = True

    def solve(self, units: Units, start: Floats | None = None) -> Optimum:
        if len(self.scale.names) + units.design.shape[-1] == 2 and units.age.ndim > 1:
            scorer = self._batch_scorer(units)
            if scorer is not None:
                return self._optimum(find_zero(scorer, 5, self.tolerance).point[:, None])
        samples = [_one_of(units, row) for row in np.ndindex(units.age.shape[:-1])]
        points = np.array([_search(scorer_for(self.scale, self.weight, s))[0] for s in samples])
        points[[_separating(each).any() for each in samples]] = np.nan
        return self._optimum(points.reshape(*units.age.shape[:-1], -1))

    def check(self, sample: Sample) -> list[str]:
        failures, size = sample.units.failed.sum(), len((*self.scale.names, *sample.coding.names))
        if failures <= size:
            raise FitError(
                f"There is no finite estimate: the rank score needs more failures ({failures} "
                f"here) than parameters ({size}). Add failures, or leave out some parameters."
            )
        if (separating := _separating(sample.units)).any():
            names = listed(np.array(sample.coding.names, dtype=object)[separating])
            raise FitError(
                f"There is no finite estimate: no unit failed on one side of {names}, so the "
                "effect runs off. Leave that covariate out, or merge its levels."
            )
        return super().check(sample)

    def _batch_scorer(self, units: Units) -> Scorer | None:
        """None if the samples share too few paths to gain by being scored together."""
        scorer = scorer_for(self.scale, self.weight, units)
        together = isinstance(scorer, SteadyScorer) or scorer.cost <= len(units) * (len(units) + 1)
        return scorer if together and not scorer.approximation else None

    def estimate(self, units: Units) -> RankEstimate:
        if self.distribution is not EXPONENTIAL:
            return Rank(self.scale, EXPONENTIAL, self._best_weight(units), self.variance).estimate(
                units
            )
        scorer = scorer_for(self.scale, self.weight, units)
        point, crossings = _search(scorer)
        if np.isnan(point).any():
            raise FitError(f"There is no finite estimate: {_why_not(scorer)}")
        space, cautions = Space(scorer, self.variance), []
        settled = crossings or scorer.region.touching(point).any()
        root = space.linear_view(point)[0] if settled else np.zeros((len(point),) * 2)
        if not crossings:
            cautions.append(
                f"{_NO_ZERO} within the bounds. The estimate is only where it comes nearest. "
                "If the interval is empty too, doubt the scale, or that usage is external."
            )
        elif crossings > 1 and _far_apart(scorer, point, root):
            cautions.append("The rank score crosses zero in places far apart. Plot it.")
        root = self.theta(np.nan_to_num(root).T).T  # no variance reads as no standard error
        found = self._optimum(point)
        return RankEstimate(
            found, root @ root.T, None, tuple(cautions), space=space, estimator=self
        )

    def _best_weight(self, units: Units) -> BestFor:
        """Appendix A.2, with the distribution's parameters from maximum likelihood."""
        g = self.distribution
        best = MaximumLikelihood(self.scale, g).peaks(units)[0]
        if not best.converged:
            raise FitError(
                f"The weights need a {g.label} fit by maximum likelihood, which has no finite "
                "estimate here. Leave weight= out."
            )
        return BestFor(g, best.theta[len(self.scale.names)], best.theta[-1])

    def theta(self, points: Floats) -> Floats:
        """Points laid out as in the likelihood, where an intercept leads any covariates."""
        size = len(self.scale.names)
        return points if points.shape[-1] == size else np.insert(points, size, 0.0, axis=-1)

    def _optimum(self, points: Floats) -> Optimum:
        theta = self.theta(points)
        found, flat = np.isfinite(theta).all(axis=-1), np.zeros((*theta.shape, theta.shape[-1]))
        return Optimum(theta, np.zeros(found.shape), flat, found, np.zeros_like(theta))


def _search(scorer: Scorer) -> tuple[Floats, int]:
    """One sample's estimate, NaN if it has none, and how often the score crosses zero."""
    if len(scorer.centre) == 1:
        point, crossings = find_zero(scorer, scorer.affordable(9, 65, budget=20_000))
        return point, int(crossings[0])
    space = Space(scorer)
    point, least = space.least()
    # A step function need not reach zero, but it comes within one failure's share of it.
    crossed = least <= max(4 * len(point) / scorer.failures, 1e-3)
    on_bound = scorer.region.touching(point).any()
    crossed = crossed and not (on_bound and least > 1e-3)
    free = np.ones(len(point), dtype=bool)
    free[: scorer.clock_size] = len(scorer.region.rows) <= scorer.clock_size
    adrift = (free & ((point < scorer.low) | (point > scorer.high))).any()
    lost = space.ran_off(point) or (adrift and not _pinned(space, point))
    lost = lost or not (crossed or on_bound or not free[0])
    return point * (np.nan if lost else 1), int(crossed)


def _separating(units: Units) -> Bools:
    """The covariates in a mix that is the same for all failures, and no greater for any other unit.

    The score in that direction has one sign, and fades to nothing as the effect grows.
    """
    failures, others = units.design[units.failed], units.design[~units.failed]
    flat = linalg.null_space(failures.T @ failures, 1e-12)
    if flat.size and len(others):
        sides = np.unique((others @ flat).round(9), axis=0)
        found = optimize.linprog(
            np.zeros(flat.shape[1]), sides, np.zeros(len(sides)), [sides.sum(0)], [-1], (None, None)
        )
        if found.success:
            mix = np.abs(flat @ found.x)[1:]
            return mix > 1e-6 * mix.max()
    return np.zeros(units.design.shape[-1] - 1, dtype=bool)


def _pinned(space: Space, point: Floats) -> bool:
    """Whether the score still has a slope here, as it has not once the order is settled."""
    return bool(np.isfinite(space.linear_view(point)[0]).all())


def _far_apart(scorer: Scorer, point: Floats, root: Floats) -> bool:
    """Whether the score has the wrong sign somewhere beyond two standard errors."""
    grid = np.linspace(scorer.low, scorer.high, scorer.affordable(9, 65, budget=20_000))
    signs = np.sign(scorer(grid).value * (grid - point))[np.abs(grid - point) > 2 * np.abs(root)]
    return bool((signs > 0).any() and (signs < 0).any())


def _why_not(scorer: Scorer) -> str:
    score = scorer(scorer.centre[None])
    if np.isnan(score.standardised()).any():
        return (
            "the units at risk at each failure have the same weights, so their order says nothing. "
            "That happens when no unit on another path outlasts a failure, or when your own weight "
            "is constant. Add failures, or change the weight."
        )
    return (
        f"{_NO_ZERO.lower()}, so the data do not pin the parameters down. Keep eta within bounds, "
        "and leave out any covariate that orders the failures perfectly."
    )


def _one_of(units: Units, row: tuple[int, ...]) -> Units:
    """One sample of a batch."""
    shape = units.age.shape
    paths = in_one_list(units.paths, shape)[0]
    rows = np.arange(units.age.size).reshape(shape)[row]
    design = np.broadcast_to(units.design, (*shape, units.design.shape[-1]))[row]
    age, failed, entry = (
        np.broadcast_to(x, shape)[row] for x in (units.age, units.failed, units.entry)
    )
    return Units(age, failed, entry, paths._take(rows), design)
