"""Aalen's least-squares estimator at every failure time at once.

Equation numbers are those of Kumar and Westberg (1996). Tied failures share one risk set.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations_with_replacement

import numpy as np

from tslab._core.arrays import Floats, Ints
from tslab._core.covariates import Covariates
from tslab._core.risk_sets import RiskSets

_SINGULAR = 1e-9  # the share of a term's sum of squares that earlier terms must leave unexplained
_BLOCK = 60_000  # numbers swept at a time, so that they stay in the cache


@dataclass(frozen=True, eq=False)
class Steps:
    """A row for each term, in the user's units, and a column for each failure time."""

    estimate: Floats  # the summands of (9)
    variance: Floats  # the diagonal of X I X' in (14)
    weight: Floats  # K in (13)


def inverse_grams(sets: RiskSets, design: Floats) -> tuple[Floats, Ints]:
    """The inverse of Y'Y at each failure time, with time on the last axis.

    The second array holds, for each time, the first term that earlier ones determine, or 0 if Y
    has full rank. Gauss-Jordan elimination runs across all the times together.
    """
    size, count = len(design), len(sets.times)
    grams, lost = np.empty((size, size, count)), np.zeros(count, dtype=int)
    for i, j in combinations_with_replacement(range(size), 2):
        grams[i, j] = sets.at_risk(design[i] * design[j])
    width = max(_BLOCK // size**2, 2000)
    for start in range(0, count, width):
        block, faults = grams[..., start : start + width], lost[start : start + width]
        floor = _SINGULAR * (np.diagonal(block).T + _SINGULAR * block[0, 0])
        for k in range(size):  # the sweep operator, on the upper triangle
            column = np.concatenate([block[:k, k], block[k, k:]])
            faults[(faults == 0) & (column[k] <= floor[k])] = k
            reciprocal = (faults == 0) / np.where(faults == 0, column[k], 1.0)
            scaled = column * reciprocal
            for i in range(size):
                block[i, i:] -= column[i] * scaled[i:]
            block[:k, k], block[k, k:], block[k, k] = scaled[:k], scaled[k:], -reciprocal
        for i in range(size):
            block[i, i:] *= -1
            block[i + 1 :, i] = block[i, i + 1 :]
    return grams, lost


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


def failure_columns(sets: RiskSets, design: Floats, inverse: Floats) -> Floats:
    """The column of X = (Y'Y)^-1 Y', equation (10), that belongs to each of `sets.failures`."""
    rows, when = design.take(sets.failures, axis=1), sets.failure_sets
    return np.array([np.einsum("jk,jk->k", part.take(when, axis=1), rows) for part in inverse])


def least_squares(sets: RiskSets, design: Floats, inverse: Floats, units: Floats) -> Steps:
    # One failure of each time is solved for in place, which spares copying `inverse` for each.
    chosen = np.empty(len(sets.times), dtype=int)
    chosen[sets.failure_sets] = sets.failures
    others = sets.failed.copy()
    others[chosen] = False
    rest = replace(sets, failed=others)
    estimate = units @ np.einsum("ijk,jk->ik", inverse, design.take(chosen, axis=1))
    variance = estimate**2
    for i, column in enumerate(units @ failure_columns(rest, design, inverse)):
        np.add.at(estimate[i], rest.failure_sets, column)
        np.add.at(variance[i], rest.failure_sets, column**2)
    diagonal = np.diagonal(inverse).T * np.diag(units)[:, None] ** 2
    diagonal[0] = units[0] @ (units[0] @ inverse)
    # A failure in one group moves no other group's curve. Make that an exact zero.
    moved = variance > 1e-20 * diagonal
    return Steps(estimate * moved, variance * moved, 1 / diagonal)
