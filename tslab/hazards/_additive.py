"""Aalen's least-squares estimator at every failure time at once.

Equation numbers are those of Kumar and Westberg (1996). Tied failures share one risk set.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from tslab._core.arrays import Floats, Ints
from tslab._core.covariates import Covariates
from tslab._core.risk_sets import RiskSets

_SINGULAR = 1e-9  # the share of a term's sum of squares that earlier terms must leave unexplained
_NOISE = 1e-13  # the same, for the sums of squares that cancel when earlier terms are much alike
_BLOCK = 300_000  # numbers copied at a time, so that ties need little memory


@dataclass(frozen=True, eq=False)
class Steps:
    """A row for each term, in the user's units, and a column for each failure time."""

    estimate: Floats  # the summands of (9)
    variance: Floats  # the diagonal of X I X' in (14)
    weight: Floats  # K in (13)


@dataclass(frozen=True, eq=False)
class InverseGrams:
    """(Y'Y)^-1 at each failure time, held as R'R with R lower triangular."""

    root: Floats  # R, of shape (terms, terms, times)

    @classmethod
    def of(cls, sets: RiskSets, design: Floats) -> tuple[InverseGrams, Ints]:
        """The inverses, and for each time the first term that earlier ones determine, or else 0.

        Row k of R turns term k into its residual from the earlier terms, scaled to unit length in
        the risk set. So each row follows from those before it, for all the times together.
        """
        size, count = len(design), sets.at_risk()
        root, lost = np.zeros((size, size, len(count))), np.zeros(len(count), dtype=int)
        squares = np.empty((size, len(count)))
        root[0, 0], squares[0] = 1 / np.sqrt(count), count
        for k in range(1, size):
            row = root[k, : k + 1]
            for j in range(k + 1):
                row[j] = sets.at_risk(design[k] * design[j] if j else design[k])
            slopes, squares[k] = cls(root[:k, :k]).times(row[:k]), row[k]
            unexplained = row[k] - _dots(slopes, row[:k])
            floor = _SINGULAR * (row[k] + _SINGULAR * count)
            floor += _NOISE * np.einsum("jk,jk,jk->k", slopes, slopes, squares[:k])
            lost[(lost == 0) & (unexplained <= floor)] = k
            row[k] = 1 / np.sqrt(np.where(lost, np.inf, unexplained))
            np.multiply(slopes, -row[k], out=row[:k])
        return cls(root), lost

    def between(self, start: int, stop: int) -> InverseGrams:
        return InverseGrams(self.root[..., start:stop])

    def at(self, when: Ints) -> InverseGrams:
        root = np.zeros((*self.root.shape[:2], len(when)))
        for i, j in zip(*np.tril_indices(len(root)), strict=True):
            root[i, j] = self.root[i, j][when]
        return InverseGrams(root)

    def times(self, vectors: Floats) -> Floats:
        """Each time's column of `vectors`, multiplied by that time's inverse."""
        product = np.empty(vectors.shape)
        for k, row in enumerate(self.root):
            _dots(row[: k + 1], vectors[: k + 1], product[k])
        for k in range(len(product)):
            product[k] = _dots(self.root[k:, k], product[k:])
        return product

    def diagonal(self, units: Floats) -> Floats:
        """The diagonal of the inverse in the user's units, from `to_user_units`."""
        squares = np.zeros(self.root.shape[1:])
        for k, row in enumerate(self.root):
            squares[0] += (units[0, : k + 1] @ row[: k + 1]) ** 2
            if k:
                squares[k] = units[k, k] ** 2 * _dots(self.root[k:, k], self.root[k:, k])
        return squares

    def matrices(self) -> Floats:
        """The inverses in full, of shape (terms, terms, times)."""
        return np.einsum("aik,ajk->ijk", self.root, self.root)


def _dots(left: Floats, right: Floats, out: Floats | None = None) -> Floats:
    """The dot product of each pair of columns."""
    return np.einsum("jk,jk->k", left, right, out=out)


def within(sets: RiskSets, start: int, stop: int) -> RiskSets:
    """The risk sets numbered from `start` up to, but not including, `stop`."""
    first, last = (np.clip(end, start, stop) - start for end in (sets.first, sets.stop))
    failed = sets.failed & (sets.stop > start) & (sets.stop <= stop)
    return RiskSets(sets.times[start:stop], first, last, failed)


def to_user_units(coding: Covariates) -> Floats:
    """The matrix that carries coefficients of the standardised design to the user's units."""
    matrix = np.diag(np.append(1.0, 1 / coding.spread))
    matrix[0, 1:] = -coding.centre / coding.spread
    return matrix


def failure_columns(sets: RiskSets, design: Floats, inverse: InverseGrams) -> Floats:
    """The column of X = (Y'Y)^-1 Y', equation (10), that belongs to each of `sets.failures`."""
    columns = design.take(sets.failures, axis=1)
    width = max(_BLOCK // len(design) ** 2, 2000)
    for start in range(0, len(sets.failures), width):
        block = slice(start, start + width)
        columns[:, block] = inverse.at(sets.failure_sets[block]).times(columns[:, block])
    return columns


def least_squares(sets: RiskSets, design: Floats, inverse: InverseGrams, units: Floats) -> Steps:
    # One failure of each time is solved for in place, which spares copying `inverse` for each.
    chosen = np.empty(len(sets.times), dtype=int)
    chosen[sets.failure_sets] = sets.failures
    others = sets.failed.copy()
    others[chosen] = False
    rest = replace(sets, failed=others)
    estimate = units @ inverse.times(design.take(chosen, axis=1))
    variance = estimate**2
    for i, column in enumerate(units @ failure_columns(rest, design, inverse)):
        np.add.at(estimate[i], rest.failure_sets, column)
        np.add.at(variance[i], rest.failure_sets, column**2)
    diagonal = inverse.diagonal(units)
    # A failure in one group moves no other group's curve. Make that an exact zero.
    moved = variance > 1e-20 * diagonal
    estimate *= moved
    variance *= moved
    return Steps(estimate, variance, np.reciprocal(diagonal, out=diagonal))
