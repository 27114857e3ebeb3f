"""Sums over the rows still at risk, and the Kaplan-Meier curve built from them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from tslab._core.arrays import Bools, Floats, Ints, merge_ties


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
        if entry is None:
            exit = merge_ties(exit)
        else:
            exit, entry = np.split(merge_ties(np.concatenate([exit, entry])), 2)
        times = np.unique(exit[failed])
        stop = np.searchsorted(times, exit, side="right")
        first = (
            np.zeros_like(stop) if entry is None else np.searchsorted(times, entry, side="right")
        )
        return cls(times, first, stop, failed)

    def at_risk(self, values: Floats | None = None) -> Floats:
        """The sum of `values`, or the number of rows, in each risk set."""
        size = len(self.times) + 1
        change = np.bincount(self.stop, values, size) - np.bincount(self.first, values, size)
        return change[::-1].cumsum()[::-1][1:].astype(float)

    def failing(self, values: Floats | None = None) -> Floats:
        """The sum of `values`, or the number of rows, that fail at each time."""
        weights = None if values is None else values[self.failed]
        return np.bincount(self.stop[self.failed] - 1, weights, len(self.times)).astype(float)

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
