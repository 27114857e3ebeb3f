"""Sums over the rows still at risk, and the Kaplan-Meier curve built from them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tslab._core.arrays import Bools, Floats, Ints, tied


@dataclass(frozen=True, eq=False)
class RiskSets:
    """The risk sets at the distinct failure times. A row is at risk when entry < time <= exit.

    Row i is in the sets numbered `first[i]` up to, but not including, `stop[i]`.
    """

    times: Floats
    first: Ints
    stop: Ints
    failed: Bools

    @classmethod
    def of(cls, exit: Floats, failed: Bools, entry: Floats | None = None) -> RiskSets:
        """Times that differ by rounding count as tied."""
        moments = exit if entry is None else np.concatenate([exit, entry])
        order = np.argsort(moments)
        ordered, fresh = moments[order], np.ones(len(moments), dtype=bool)
        with np.errstate(invalid="ignore"):
            fresh[1:] = (ordered[1:] > ordered[:-1]) & ~tied(ordered[1:], ordered[:-1])
        rank = np.empty_like(order)
        rank[order] = fresh.cumsum() - 1
        has_failure = np.zeros(np.count_nonzero(fresh), dtype=bool)
        has_failure[rank[: len(exit)][failed]] = True
        stop, first = np.split(has_failure.cumsum()[rank], [len(exit)])
        first = np.zeros_like(stop) if entry is None else first
        return cls(ordered[fresh][has_failure], first, stop, failed)

    @cached_property
    def _staggered(self) -> bool:
        return bool(self.first.any())

    @cached_property
    def failures(self) -> Ints:
        """The rows that fail."""
        return np.flatnonzero(self.failed)

    @cached_property
    def failure_sets(self) -> Ints:
        """The number of the set in which each of `failures` fails."""
        return self.stop[self.failures] - 1

    def at_risk(self, values: Floats | None = None) -> Floats:
        """The sum of `values`, or the number of rows, in each risk set."""
        size = len(self.times) + 1

        def running(part: Floats | None) -> Floats:
            change = np.bincount(self.stop, part, size)
            if self._staggered:
                change -= np.bincount(self.first, part, size)
            return change[:0:-1].cumsum(dtype=float)[::-1]

        return running(None) if values is None else self._carefully(running, values)

    def while_at_risk(self, values: Floats) -> Floats:
        """For each row, the sum of `values`, one for each time, over the sets that hold it."""

        def running(part: Floats) -> Floats:
            total = np.concatenate([[0.0], part.cumsum()])
            return total[self.stop] - total[self.first] if self._staggered else total[self.stop]

        return self._carefully(running, values)

    def _carefully(self, running: Callable[[Floats], Floats], values: Floats) -> Floats:
        """`running(values)`, safe from the large terms that late entry adds and takes away again.

        Rounded to a coarse enough grid, values add up exactly. What the rounding leaves over is
        so small that the error in its sum does not matter.
        """
        if not self._staggered:
            return running(values)
        shift = 4.0 * np.abs(values).sum()
        coarse = (values + shift) - shift
        return running(coarse) + running(values - coarse)

    def failing(self, values: Floats | None = None) -> Floats:
        """The sum of `values`, or the number of rows, that fail at each time."""
        weights = None if values is None else values[self.failures]
        return np.bincount(self.failure_sets, weights, len(self.times)).astype(float)

    def kaplan_meier(self) -> Floats:
        """Survival just after each failure time."""
        return np.cumprod(1 - self.failing() / self.at_risk())

    def greenwood(self) -> Floats:
        """The variance of log survival just after each failure time (Greenwood's formula).

        It is infinite from the time at which every row at risk fails, where survival is zero.
        """
        failing, at_risk = self.failing(), self.at_risk()
        with np.errstate(divide="ignore"):
            return np.cumsum(failing / (at_risk * (at_risk - failing)))

    def log_rank(self, terms: Floats) -> tuple[Floats, Floats]:
        """Observed less expected at the failures for each row of `terms`, and its covariance.

        The covariance is the hypergeometric one, which allows for tied failures.
        """
        failing, at_risk = self.failing(), self.at_risk()
        means = np.array([self.at_risk(term) for term in terms]) / at_risk
        weights = failing * (at_risk - failing) / np.maximum(at_risk - 1, 1)
        squares = (terms * self.while_at_risk(weights / at_risk)) @ terms.T
        return terms @ self.failed - means @ failing, squares - (means * weights) @ means.T
