"""The clocks on which a degradation path can run: Doksum (1991), Sections 2.2 and 3 (ii).

Each has parameters `eta`, on a scale where the optimiser is free and sees no units.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.jets import Jet
from tslab._core.quantities import Quantity, coordinate


class PathClock(ABC):
    formula: str
    size: int  # the number of parameters

    @abstractmethod
    def gain(self, eta: Sequence[Jet], start: Any, end: Any) -> Jet:
        """t(end) - t(start)."""

    @abstractmethod
    def log_pace(self, eta: Sequence[Jet], age: Any) -> Jet:
        """log t'(x)."""

    @abstractmethod
    def wait(self, eta: Floats, start: Any, gain: Floats) -> Floats:
        """How long after `start` the clock has gained this much."""

    def degree(self, eta: Sequence[Jet]) -> Jet:
        """The power of the unit of time in the unit of the clock."""
        return Jet(1.0)

    def quantities(self, time_unit: float) -> list[Quantity]:
        return []


class Linear(PathClock):
    formula, size = "linear: t(x) = x", 0

    def gain(self, eta: Sequence[Jet], start: Any, end: Any) -> Jet:
        return Jet(end - start)

    def log_pace(self, eta: Sequence[Jet], age: Any) -> Jet:
        return Jet(np.zeros_like(age))

    def wait(self, eta: Floats, start: Any, gain: Floats) -> Floats:
        return gain


class Power(PathClock):
    """eta is the log of the power."""

    formula, size = "power: t(x) = x^power", 1

    def gain(self, eta: Sequence[Jet], start: Any, end: Any) -> Jet:
        power = eta[0].exp()
        before, after = ((power * np.log(x + (x == 0))).exp() * (x != 0) for x in (start, end))
        return after - before

    def log_pace(self, eta: Sequence[Jet], age: Any) -> Jet:
        return eta[0] + (eta[0].exp() - 1.0) * np.log(age)

    def wait(self, eta: Floats, start: Any, gain: Floats) -> Floats:
        power = np.exp(eta[0])
        with np.errstate(all="ignore"):
            later = start * np.expm1(np.log1p(gain / start**power) / power)
        return np.where(start > 0, later, gain ** (1 / power))

    def degree(self, eta: Sequence[Jet]) -> Jet:
        return eta[0].exp()

    def quantities(self, time_unit: float) -> list[Quantity]:
        return [Quantity.from_log("power", coordinate(0))]


class ChangePoint(PathClock):
    """eta is the change point c, and the log of the ratio of the rates after and before it."""

    formula, size = "change point: t'(x) is 1 before change_point, and ratio after it", 2

    def gain(self, eta: Sequence[Jet], start: Any, end: Any) -> Jet:
        c = eta[0]
        after = np.clip(end - c.value, 0, end - start)
        inside = (start < c.value) & (c.value <= end)
        late = c._chain(after, -1.0 * inside) if c.first else Jet(after)
        return late * (eta[1].exp() - 1.0) + (end - start)

    def log_pace(self, eta: Sequence[Jet], age: Any) -> Jet:
        return eta[1] * (age > eta[0].value)

    def wait(self, eta: Floats, start: Any, gain: Floats) -> Floats:
        early = np.minimum(np.maximum(eta[0] - start, 0), gain)
        return early + (gain - early) * np.exp(-eta[1])

    def quantities(self, time_unit: float) -> list[Quantity]:
        return [
            Quantity.scaled("change_point", 0, time_unit),
            Quantity.from_log("ratio", coordinate(1)),
        ]


CLOCKS: dict[str, PathClock] = {"linear": Linear(), "power": Power(), "change_point": ChangePoint()}
