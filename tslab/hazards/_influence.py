"""How far Aalen's estimate may stray: its variance, and random paths that mimic its error."""

from __future__ import annotations

from dataclasses import dataclass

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
    slopes: Floats  # (terms, pairs, times)
    products: Floats  # (pairs, rows)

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
        i, j = np.triu_indices(len(design))
        solve = np.tensordot(units, inverse.matrices(), 1)
        step = np.linalg.solve(units, steps.estimate)
        slopes = np.array(
            [row[i] * step[j] + (i != j)[:, None] * row[j] * step[i] for row in solve]
        )
        jumps = units @ failure_columns(sets, design, inverse)
        return cls(sets, clusters, steps.weight, jumps, slopes, design[i] * design[j])

    def variance(self) -> Floats:
        """The sum of the squared parts at each time.

        From one entry or exit of its rows to the next, a cluster's part is `level - total @ held`,
        in which only `total`, the running sum of the slopes, moves.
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

        held = np.array([so_far(pair, -pair) for pair in self.products])
        totals, levels = self.slopes.cumsum(axis=-1), []
        for total, jumps in zip(totals, self.jumps, strict=True):
            before = np.insert(total, 0, 0.0, axis=-1)
            on_entry, on_exit = (
                np.einsum("ar,ar->r", before[:, end], self.products)
                for end in (sets.first, sets.stop)
            )
            on_exit[sets.failures] -= jumps
            levels.append(so_far(on_entry, -on_exit))
        variance = np.array([pieces.at_risk(level**2) for level in levels])
        for a, pair in enumerate(held):
            variance -= 2 * totals[:, a] * [pieces.at_risk(level * pair) for level in levels]
            squares = np.array([pieces.at_risk(pair * other) for other in held[a:]])
            squares[1:] *= 2
            variance += totals[:, a] * np.einsum("tak,ak->tk", totals[:, a:], squares)
        return np.maximum(variance, 0)

    def test_variance(self) -> Floats:
        """The robust counterpart of equation (14) of Kumar and Westberg (1996)."""
        sets = self.sets
        parts = np.zeros((len(self.weight), len(sets.stop)))
        parts[:, sets.failures] = self.weight[:, sets.failure_sets] * self.jumps
        for part, weight, slopes in zip(parts, self.weight, self.slopes, strict=True):
            for slope, pair in zip(slopes, self.products, strict=True):
                part -= pair * sets.while_at_risk(weight * slope)
        return (self.clusters.totals(parts) ** 2).sum(axis=1)

    def draw(self, rng: np.random.Generator, size: int) -> Floats:
        """Paths of shape (size, terms, times): the parts, each times a standard normal number."""
        sets, steps = self.sets, []
        for normals in rng.standard_normal((size, len(self.clusters.labels))):
            factor = normals[self.clusters.codes]
            sums = np.array([sets.at_risk(pair) for pair in factor * self.products])
            jumps = [np.bincount(sets.failure_sets, j) for j in factor[sets.failures] * self.jumps]
            steps.append(jumps - np.einsum("tak,ak->tk", self.slopes, sums))
        return np.cumsum(steps, axis=-1)
