"""The rank score and its variances, from sums over risk sets that cost one sort.

Every array here has a row for each value of eta or each sample, so that a whole grid, or a whole
simulation, takes one pass. `RiskSets` in the core serves one sample at one set of times.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from itertools import combinations_with_replacement
from typing import Any, NamedTuple

import numpy as np

from tslab._core.arrays import ROUNDING, Bools, Floats, Ints

_NOTHING = 1e-11  # a variance this small beside the mean square is rounding


class Sweep:
    """A walk down the clock, past marks at which units join or leave the risk set.

    `clock` holds the marks' readings and `exits` says which are the units' last; None means all.
    Results have one column for each exit, from the latest reading to the earliest. Readings that
    differ by rounding are tied, and tied marks are all passed before a sum is read.
    """

    def __init__(self, clock: Floats, exits: Bools | None = None) -> None:
        rows, marks = clock.shape
        self._flat, links = _falling(clock)  # a link is a mark that is tied with the next
        self._order = self._flat - marks * np.arange(rows)[:, None] if rows > 1 else self._flat
        self._places = self._ends = None
        if exits is not None:
            self._places = self._ends = np.flatnonzero(self._sorted(exits)).reshape(rows, -1)
        if len(links):
            last = links[np.diff(links, append=-1) != 1] + 1
            ends = np.arange(clock.size)
            ends[links] = last[np.searchsorted(last, links)]
            self._ends = ends.reshape(rows, -1) if exits is None else ends[self._places]

    def _sorted(self, values: Any) -> Any:
        return values.ravel().take(self._order if len(values) == 1 else self._flat)

    def own(self, values: Any) -> Any:
        """The marks' `values` at each exit."""
        if self._places is None:
            return self._sorted(values)
        marks = self._order if len(values) == 1 else self._flat
        return values.ravel().take(marks.ravel().take(self._places))

    def total(self, changes: Any) -> Floats:
        """The sum of the marks' `changes` at or above each exit."""
        running = self._sorted(changes).cumsum(axis=-1)
        return running if self._ends is None else running.ravel().take(self._ends)


def _falling(clock: Floats) -> tuple[Ints, Ints]:
    """Flat indices that sort each row by falling reading, and the places tied with the next.

    Sorting values is faster than sorting indices. Floats that are not negative order as their bits
    do, so each mark's number can ride in the last bits of its reading. Only neighbours that agree
    in nearly all the other bits are then looked up, to put them in order and to find the ties.
    """
    (rows, marks), bits = clock.shape, clock.shape[1].bit_length()
    low_bits = (1 << bits) - 1
    keys = ~(clock.view(np.int64) | low_bits)
    keys |= np.arange(marks)
    keys.sort(axis=-1)
    near = np.zeros(clock.shape, dtype=bool)
    near[:, :-1] = np.diff(keys, axis=-1) <= 2 * low_bits + int(ROUNDING * 2**54)
    keys &= low_bits
    keys += marks * np.arange(rows)[:, None]
    flat, readings, links = keys.ravel(), clock.ravel(), np.flatnonzero(near)
    first, second = readings[flat[links]], readings[flat[links + 1]]
    if (second > first).any():
        close = np.flatnonzero(near | np.roll(near, 1))
        flat[close] = flat[close][np.lexsort((-readings[flat[close]], close // marks))]
        first, second = readings[flat[links]], readings[flat[links + 1]]
    return flat.reshape(clock.shape), links[second >= first * (1 - ROUNDING)]


class Score(NamedTuple):
    """Equations 8 and 13 of Duchesne and Lawless (2002), and the sum of squared terms of 8."""

    value: Floats
    risk_sets: Floats
    score_terms: Floats

    @classmethod
    def of(
        cls,
        dies: Bools,
        own: Sequence[Floats],
        mean: Sequence[Floats],
        mean_product: Callable[[int, int], Floats],
    ) -> Score:
        """From each exit's own weights, and their means and mean products in its risk set."""
        total = partial(np.sum, axis=-1, where=True if dies.all() else dies)
        terms = [each - average for each, average in zip(own, mean, strict=True)]
        value = np.stack([total(term) for term in terms], axis=-1)
        variance, squares = np.empty((2, *value.shape, len(own)))
        for a, b in combinations_with_replacement(range(len(own)), 2):
            raw = total(mean_product(a, b))
            spread = raw - total(mean[a] * mean[b])
            spread = np.where(np.abs(spread) <= _NOTHING * np.abs(raw), 0.0, spread)
            variance[:, a, b] = variance[:, b, a] = spread
            squares[:, a, b] = squares[:, b, a] = total(terms[a] * terms[b])
        return cls(value, variance, squares)

    def where(self, valid: Bools) -> Score:
        """This score, with NaN in the rows that are not `valid`."""
        return self._replace(value=np.where(valid[:, None], self.value, np.nan))

    @property
    def finite(self) -> Bools:
        return np.isfinite(self.value.sum(axis=1) + self.risk_sets.sum(axis=(1, 2)))

    @np.errstate(all="ignore")
    def standardised(self, variance: str = "risk_sets", *, testing: bool = False) -> Floats:
        """z, with z'z = U' V^-1 U.

        Where the risk sets hold no information on a parameter, U and V are both zero. That is no
        estimate, so z is NaN. Nor does it reject anything, so when `testing`, it adds 0 to z.
        """
        matrix, informed = getattr(self, variance), np.einsum("rii->ri", self.risk_sets) > 0
        size = np.where(informed, np.sqrt(np.einsum("rii->ri", matrix)), 0.0)
        z = np.where(size > 0, self.value / size, 0.0)
        if z.shape[1] > 1:
            correlation = matrix / size[:, :, None] / size[:, None, :]
            correlation = np.clip(np.where(np.isfinite(correlation), correlation, 0.0), -1, 1)
            spreads, axes = np.linalg.eigh(correlation)
            spreads = np.where(spreads > _NOTHING, spreads, np.inf if testing else np.nan)
            z = np.einsum("rij,rkj,rk->ri", axes / np.sqrt(spreads)[:, None, :], axes, z)
        exists = self.finite & (informed.all(axis=1) | testing)
        return np.where(exists[:, None], np.where(np.abs(z) < 1e-10, 0.0, z), np.nan)
