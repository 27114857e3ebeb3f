"""How far Aalen's estimate may stray: its variance, and random paths that mimic its error."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.risk_sets import RiskSets
from tslab.hazards._additive import InverseGrams, Steps, failure_columns
from tslab.hazards._follow_up import Groups


@dataclass(frozen=True, eq=False)
class IndependentErrors:
    """Under the model the steps are uncorrelated, so each is given a normal error of its own."""

    steps: Steps

    def variance(self) -> Floats:
        return self.steps.variance.cumsum(axis=1)

    def test_variance(self) -> Floats:
        """The diagonal of equation (14) of Kumar and Westberg (1996)."""
        return (self.steps.weight**2 * self.steps.variance).sum(axis=1)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Paths of shape (size, terms, times). Each term's is right on its own, not jointly."""
        normals = rng.standard_normal((size, 1, self.steps.variance.shape[1]))
        return (np.sqrt(self.steps.variance) * normals).cumsum(axis=-1)


@dataclass(frozen=True, eq=False)
class ClusteredErrors:
    """The error as a sum of independent parts, one a cluster (Martinussen and Scheike 2006).

    A row's part is the running sum of (Y'Y)^-1 z (dN - z' dA) while it is at risk. That is a
    `jump` if it fails, less `slopes @ products` at each time: the first factor belongs to the time,
    and the second, the products of pairs of terms, to the row. So running sums do all the work.
    """

    sets: RiskSets
    clusters: Groups
    weight: Floats
    jumps: Floats  # (terms, failures)
    solve: Floats  # (Y'Y)^-1, with its rows in the user's units: (terms, terms, times)
    step: Floats  # dA, for the standardised design
    design: Floats

    @classmethod
    def of(
        cls,
        sets: RiskSets,
        design: Floats,
        inverse: InverseGrams,
        units: Floats,
        steps: Steps,
        clusters: Groups,
    ) -> ClusteredErrors:
        solve = np.tensordot(units, inverse.matrices(), 1)
        step = np.linalg.solve(units, steps.estimate)
        jumps = units @ failure_columns(sets, design, inverse)
        return cls(sets, clusters, steps.weight, jumps, solve, step, design)

    def _pairs(self) -> Iterable[tuple[int, int]]:
        return combinations_with_replacement(range(len(self.step)), 2)

    def _products(self) -> Iterable[Floats]:
        return (self.design[i] * self.design[j] for i, j in self._pairs())

    def _slopes(self, term: int) -> Iterable[Floats]:
        """One term's slope for each pair in turn. All of them together would fill the memory."""
        row, step = self.solve[term], self.step
        for i, j in self._pairs():
            yield row[i] * step[j] + (row[j] * step[i] if i != j else 0.0)

    def _pieces(self) -> tuple[RiskSets, list[Floats], Floats, Floats]:
        """The stretches from one entry or exit of a cluster's rows to the next, and their parts.

        In a stretch a term's part is `level - total @ held`, in which only `total`, the running
        sum of the slopes, moves. The result is the stretches, `levels`, `totals` and `held`.
        """
        sets, count = self.sets, len(self.sets.times)
        when = np.concatenate([sets.first, np.maximum(sets.stop - 1, sets.first)])
        whose = np.tile(self.clusters.codes, 2)
        order = np.lexsort([when, whose])
        when, whose = when[order], whose[order]
        until = np.where(np.diff(whose, append=-1) == 0, np.roll(when, -1), count)
        kept = np.flatnonzero(until > when)
        openers = np.searchsorted(whose, whose[kept])
        pieces = RiskSets(sets.times, when[kept], until[kept], np.zeros(len(kept), dtype=bool))

        def so_far(on_entry: Floats, on_exit: Floats) -> Floats:
            running = np.append(0.0, np.append(on_entry, on_exit)[order].cumsum())
            return running[kept + 1] - running[openers]

        size, pairs = len(self.step), len(list(self._pairs()))
        held = np.empty((pairs, len(kept)))
        for row, pair in zip(held, self._products(), strict=True):
            row[:] = so_far(pair, -pair)
        totals, levels = np.zeros((size, pairs, count + 1)), []
        for term, (total, jumps) in enumerate(zip(totals, self.jumps, strict=True)):
            on_entry, on_exit = np.zeros((2, len(sets.stop)))
            for running, slope, pair in zip(
                total, self._slopes(term), self._products(), strict=True
            ):
                slope.cumsum(out=running[1:])
                on_entry += running[sets.first] * pair
                on_exit += running[sets.stop] * pair
            on_exit[sets.failures] -= jumps
            levels.append(so_far(on_entry, -on_exit))
        return pieces, levels, totals[..., 1:], held

    def variance(self) -> Floats:
        """The sum of the squared parts at each time."""
        pieces, levels, totals, held = self._pieces()
        variance = np.array([pieces.at_risk(level**2) for level in levels])
        for a, pair in enumerate(held):
            factor = np.array([-2 * pieces.at_risk(level * pair) for level in levels])
            for b in range(a, len(held)):
                factor += totals[:, b] * ((1 + (b > a)) * pieces.at_risk(pair * held[b]))
            variance += totals[:, a] * factor
        return np.maximum(variance, 0)

    def test_variance(self) -> Floats:
        """The robust counterpart of equation (14) of Kumar and Westberg (1996)."""
        sets = self.sets
        parts = np.zeros((len(self.weight), len(sets.stop)))
        parts[:, sets.failures] = self.weight[:, sets.failure_sets] * self.jumps
        for term, (part, weight) in enumerate(zip(parts, self.weight, strict=True)):
            for slope, pair in zip(self._slopes(term), self._products(), strict=True):
                part -= pair * sets.while_at_risk(weight * slope)
        return (self.clusters.totals(parts) ** 2).sum(axis=1)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Paths of shape (size, terms, times): the parts, each times a standard normal number."""
        sets, steps = self.sets, []
        for normals in rng.standard_normal((size, len(self.clusters.labels))):
            factor = normals[self.clusters.codes]
            fitted = np.zeros(self.step.shape)
            for (i, j), pair in zip(self._pairs(), self._products(), strict=True):
                sums = sets.at_risk(factor * pair)
                fitted[i] += sums * self.step[j]
                if i != j:
                    fitted[j] += sums * self.step[i]
            jumps = [np.bincount(sets.failure_sets, j) for j in factor[sets.failures] * self.jumps]
            steps.append(jumps - np.einsum("tik,ik->tk", self.solve, fitted))
        return np.cumsum(steps, axis=-1)
