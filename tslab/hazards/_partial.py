"""Cox's partial likelihood, and everything that follows from it, under one rule for ties.

Each failure adds one factor, whose denominator is the total risk exp(theta z) of its risk set.
Breslow's rule leaves it at that. Under Efron's, the j-th of d tied failures (from j = 0) sees the
risk of all d cut by the share j / d.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tslab._core.arrays import Floats, Ints
from tslab._core.optimise import Evaluation
from tslab._core.risk_sets import RiskSets


@dataclass(frozen=True, eq=False)
class Ties:
    """The failures that Efron's rule treats apart, in order of time. Under Breslow's, none.

    Each stands for one row and one factor. Those of one time form a run.
    """

    rows: Ints
    factors: Ints
    cut: Floats  # the share j / d
    z: Floats
    sets: Ints  # for each run, its risk set
    sizes: Ints
    untouched: Floats  # for every time, its failures that are in no run

    @classmethod
    def of(cls, sets: RiskSets, z: Floats, counts: Ints, efron: bool) -> Ties:
        tied = (counts > 1) & efron
        rows = sets.failures[tied[sets.failure_sets]]
        when = sets.stop[rows].astype(np.min_scalar_type(len(counts)))  # short integers sort faster
        rows, sizes = rows[np.argsort(when, kind="stable")], counts[tied]
        j = np.arange(len(rows)) - np.repeat(sizes.cumsum() - sizes, sizes)
        factors = np.repeat((counts.cumsum() - counts)[tied], sizes) + j
        cut = j / np.repeat(sizes, sizes)
        untouched = np.where(tied, 0.0, counts)
        return cls(rows, factors, cut, z.take(rows, axis=1), np.flatnonzero(tied), sizes, untouched)

    def sums(self, values: Floats) -> Floats:
        """The sum of `values` over each run."""
        return np.add.reduceat(values, self.sizes.cumsum() - self.sizes)

    def spread(self, values: Floats) -> Floats:
        """Each run's value, for each of its members, along the last axis."""
        return np.repeat(values, self.sizes, axis=-1)


@dataclass(frozen=True, eq=False)
class PartialLikelihood:
    """`z` has a row for each term. Factor i belongs to risk set `sets_of[i]`."""

    sets: RiskSets
    z: Floats
    observed: Floats  # the terms, summed over the failures
    counts: Floats  # the failures at each time
    sets_of: Ints
    ties: Ties

    @classmethod
    def of(cls, sets: RiskSets, z: Floats, efron: bool) -> PartialLikelihood:
        counts = sets.failing()
        sets_of = np.repeat(np.arange(len(counts)), counts.astype(int))
        ties = Ties.of(sets, z, counts.astype(int), efron)
        return cls(sets, z, z @ sets.failed.astype(float), counts, sets_of, ties)

    def __call__(self, theta: Floats) -> Evaluation:
        """The log-likelihood and its derivatives, at one theta or a batch of them."""
        if theta.ndim > 1:
            return Evaluation(*map(np.array, zip(*map(self, theta), strict=True)))
        at = self.at(theta)
        expected = at.expected()
        value = theta @ self.observed - self.ties.untouched @ np.log(at.whole)
        value -= np.log(at.lessened).sum()
        hessian = at.mean_products()
        for j, term in enumerate(self.z):
            hessian[j, j:] -= self.z[j:] @ (expected * term)
            hessian[j:, j] = hessian[j, j:]
        return Evaluation(value, self.observed - self.z @ expected, hessian)

    def at(self, theta: Floats) -> Factors:
        ties, risk = self.ties, np.exp(theta @ self.z)
        whole, tied_risk = self.sets.at_risk(risk), risk[ties.rows]
        centre, tied_total = np.empty((len(self.z), len(whole))), ties.sums(tied_risk)
        for term, row in zip(self.z, centre, strict=True):
            np.divide(self.sets.at_risk(risk * term), whole, out=row)
        lessened = ties.spread(whole[ties.sets]) - ties.cut * ties.spread(tied_total)
        drift = centre[:, ties.sets] * tied_total - [ties.sums(tied_risk * term) for term in ties.z]
        return Factors(self, risk, whole, lessened, centre, drift, ties.cut / lessened)

    def seen(self, values: Floats) -> Floats:
        """For each factor, the sum of the rows' `values` over its risk set."""
        ties, sums = self.ties, self.sets.at_risk(values)[self.sets_of]
        sums[ties.factors] -= ties.cut * ties.spread(ties.sums(values[ties.rows]))
        return sums

    def shared(self, by_time: Floats, cuts: Floats) -> Floats:
        """For each row, the sum of some value over the factors that see it.

        `by_time` is the value summed over each time's factors, and `cuts` is the value times the
        share j / d, for the tied ones.
        """
        ties, sums = self.ties, self.sets.while_at_risk(by_time)
        sums[ties.rows] -= ties.spread(ties.sums(cuts))
        return sums

    def by_time(self, values: Floats) -> Floats:
        """The factors' `values`, summed over ties along the last axis."""
        if len(self.sets_of) == len(self.sets.times):
            return values
        if values.ndim > 1:
            return np.array([self.by_time(row) for row in values])
        return np.bincount(self.sets_of, values).astype(float, copy=False)


@dataclass(frozen=True, eq=False)
class Factors:
    """At one theta: each row's `risk`, and each factor's `total` risk and risk-weighted `mean`.

    These are held by time, since there may be far fewer times than factors. A total is the `whole`
    risk of its set, and a mean the set's `centre`. But a factor among Efron's ties has a `lessened`
    total, and its mean moves by its own `reach` times its run's `drift`.
    """

    likelihood: PartialLikelihood
    risk: Floats
    whole: Floats
    lessened: Floats
    centre: Floats
    drift: Floats
    reach: Floats

    @cached_property
    def total(self) -> Floats:
        total = self.whole[self.likelihood.sets_of]
        total[self.likelihood.ties.factors] = self.lessened
        return total

    @cached_property
    def mean(self) -> Floats:
        ties, mean = self.likelihood.ties, self.centre.take(self.likelihood.sets_of, axis=1)
        mean[:, ties.factors] += self.reach * ties.spread(self.drift)
        return mean

    def mean_products(self) -> Floats:
        """`mean @ mean.T`, worked by time."""
        ties, counts = self.likelihood.ties, self.likelihood.counts
        cross = self.centre[:, ties.sets] * ties.sums(self.reach) @ self.drift.T
        square = self.drift * ties.sums(self.reach**2) @ self.drift.T
        return [self.centre @ (counts * row) for row in self.centre] + cross + cross.T + square

    def hazard_steps(self) -> Floats:
        """The step in the cumulative hazard at each time, for a row whose risk is 1."""
        ties, steps = self.likelihood.ties, self.likelihood.counts / self.whole
        steps[ties.sets] = ties.sums(1 / self.lessened)
        return steps

    def expected(self) -> Floats:
        """Each row's cumulative hazard while it was watched."""
        return self.risk * self.likelihood.shared(self.hazard_steps(), self.reach)

    def schoenfeld(self) -> Floats:
        """The terms of each of `sets.failures`, less their mean in its risk set."""
        likelihood, sets = self.likelihood, self.likelihood.sets
        mean = likelihood.by_time(self.mean) / likelihood.counts
        return likelihood.z[:, sets.failures] - mean[:, sets.failure_sets]

    def scores(self) -> Floats:
        """Each row's part in the score: Lin and Wei's (1989) residuals."""
        likelihood, tied = self.likelihood, self.likelihood.ties.factors
        centres = np.array(
            [
                likelihood.shared(likelihood.by_time(mean / self.total), mean[tied] * self.reach)
                for mean in self.mean
            ]
        )
        scores = self.risk * centres - likelihood.z * self.expected()
        scores[:, likelihood.sets.failures] += self.schoenfeld()
        return scores

    def score_steps(self) -> Floats:
        """What each failure time adds to the score."""
        observed = np.array([self.likelihood.sets.failing(term) for term in self.likelihood.z])
        return observed - self.likelihood.by_time(self.mean)

    def information_steps(self, term: int) -> Floats:
        """What each failure time adds to one column of the information."""
        likelihood = self.likelihood
        weighted = self.risk * likelihood.z[term]
        products = np.array([likelihood.seen(weighted * other) for other in likelihood.z])
        return likelihood.by_time(products / self.total - self.mean * self.mean[term])
