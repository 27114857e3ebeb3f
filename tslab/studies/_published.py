"""How a number printed in a paper is set beside ours."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import NamedTuple


class Comparison(NamedTuple):
    """One printed number and ours.

    `tolerance` comes from the printed digits, or from the Monte Carlo errors of both. Where print
    is known to be off, `reason` says why, and `recomputed` holds the value of a separate
    calculation, if there is one, which ours must then match.
    """

    item: str
    printed: float
    ours: float
    tolerance: float
    reason: str = ""
    recomputed: float | None = None

    @property
    def verdict(self) -> str:
        """ "agrees", "explained" or "off"."""
        if abs(self.ours - self.printed) <= self.tolerance:
            return "agrees"
        expected = self.ours if self.recomputed is None else self.recomputed
        return "explained" if self.reason and abs(self.ours - expected) <= self.tolerance else "off"


@dataclass(frozen=True)
class Published:
    """A paper's table. `compute(n_jobs)` works it out at the paper's replication."""

    paper: str
    table: str
    compute: Callable[[int | None], Iterable[Comparison]]
