"""Cox's partial likelihood, and everything that follows from it, under one rule for ties.

Each failure adds one factor, whose denominator is the total risk exp(theta z) of its risk set.
Breslow's rule leaves it at that. Under Efron's, the j-th of d tied failures (from j = 0) sees the
risk of all d cut by the share j / d.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tslab._core.arrays import Floats, Ints
from tslab._core.optimise import Evaluation
from tslab._core.risk_sets import RiskSets


@dataclass(frozen=True, eq=False)
class PartialLikelihood:
    """`z` has a row for each term. Factor i belongs to risk set `sets_of[i]`."""

    sets: RiskSets
    z: Floats
    observed: Floats  # the terms, summed over the failures
    sets_of: Ints
    cut: Floats  # each factor's share j / d
    tied_rows: Ints  # the rows that fail with another, under Efron's rule, and else none
    tied_sets: Ints

    @classmethod
    def of(cls, sets: RiskSets, z: Floats, efron: bool) -> PartialLikelihood:
        counts = sets.failing().astype(int)
        sets_of = np.repeat(np.arange(len(counts)), counts)
        cut = (np.arange(len(sets_of)) - (counts.cumsum() - counts)[sets_of]) / counts[sets_of]
        rows = sets.failures[(counts[sets.failure_sets] > 1) & efron]
        return cls(sets, z, z @ sets.failed.astype(float), sets_of, cut, rows, sets.stop[rows] - 1)

    def __call__(self, theta: Floats) -> Evaluation:
        """The log-likelihood and its derivatives, at one theta or a batch of them."""
        if theta.ndim > 1:
            return Evaluation(*map(np.array, zip(*map(self, theta), strict=True)))
        at = self.at(theta)
        expected = at.expected()
        value = theta @ self.observed - np.log(at.total).sum()
        hessian = np.array([at.mean @ mean for mean in at.mean])
        hessian -= [self.z @ (expected * term) for term in self.z]
        return Evaluation(value, self.observed - self.z @ expected, hessian)

    def at(self, theta: Floats) -> Factors:
        risk = np.exp(theta @ self.z)
        total, mean = self.seen(risk), np.empty((len(self.z), len(self.sets_of)))
        for term, row in zip(self.z, mean, strict=True):
            np.divide(self.seen(risk * term), total, out=row)
        return Factors(self, risk, total, mean)

    def seen(self, values: Floats) -> Floats:
        """For each factor, the sum of the rows' `values` over its risk set."""
        sums = self.sets.at_risk(values)[self.sets_of]
        if len(self.tied_rows):
            tied = np.bincount(self.tied_sets, values[self.tied_rows], len(self.sets.times))
            sums -= self.cut * tied[self.sets_of]
        return sums

    def shared(self, values: Floats) -> Floats:
        """For each row, the sum of the factors' `values` over those that see it."""
        sums = self.sets.while_at_risk(self.by_time(values))
        sums[self.tied_rows] -= self.by_time(self.cut * values)[self.tied_sets]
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
    """At one theta: each row's `risk`, and each factor's `total` risk and risk-weighted `mean`."""

    likelihood: PartialLikelihood
    risk: Floats
    total: Floats
    mean: Floats

    def expected(self) -> Floats:
        """Each row's cumulative hazard while it was watched."""
        return self.risk * self.likelihood.shared(1 / self.total)

    def schoenfeld(self) -> Floats:
        """The terms of each of `sets.failures`, less their mean in its risk set."""
        likelihood, sets = self.likelihood, self.likelihood.sets
        mean = likelihood.by_time(self.mean) / sets.failing()
        return likelihood.z[:, sets.failures] - mean[:, sets.failure_sets]

    def scores(self) -> Floats:
        """Each row's part in the score: Lin and Wei's (1989) residuals."""
        likelihood = self.likelihood
        centres = np.array([likelihood.shared(mean / self.total) for mean in self.mean])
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
