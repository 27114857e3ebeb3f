"""The link between theta, which the optimiser sees, and the parameters that users see."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.jets import Jet, constants, variables

Formula: TypeAlias = Callable[[list[Jet]], Jet]


def _same(value: Jet) -> Jet:
    return value


@dataclass(frozen=True)
class Quantity:
    """A reported number: `report(working(theta))`.

    The working scale is one on which the estimate is nearly normal whatever the units, such as a
    logarithm. Intervals are found there, and `report`, which is increasing but for a possible
    pole, carries them back. `limits` are the bounds that the fit imposed on the working scale.
    """

    name: str
    working: Formula
    report: Callable[[Jet], Jet] = _same
    limits: tuple[float, float] = (-np.inf, np.inf)

    @classmethod
    def from_log(cls, name: str, logarithm: Formula) -> Quantity:
        return cls(name, logarithm, Jet.exp)

    @classmethod
    def scaled(
        cls, name: str, index: int, factor: float, limits: tuple[float, float] = (-np.inf, np.inf)
    ) -> Quantity:
        """`factor * theta[index]`, such as a standardised coefficient in the user's units."""
        working = coordinate(index, float(np.sign(factor)))
        return cls(name, working, lambda value: value * abs(factor), limits)

    @np.errstate(all="ignore")
    def at(self, theta: Floats) -> Any:
        """The value on the working scale."""
        return self.working(constants(theta)).value

    @np.errstate(all="ignore")
    def reported(self, working: Any) -> Any:
        return self.report(Jet(np.asarray(working, dtype=float))).value

    @np.errstate(all="ignore")
    def error(self, theta: Floats, covariance: Floats, *, reported: bool) -> float:
        """The delta-method standard error, on the reported scale or the working one."""
        jet = self.working(variables(theta))
        gradient = (self.report(jet) if reported else jet).gradient(len(theta))
        size = np.abs(gradient).max() or 1.0  # its square may be out of range
        return float(size * np.sqrt((gradient / size) @ covariance @ (gradient / size)))


def coordinate(index: int, factor: float = 1.0) -> Formula:
    """The formula `factor * theta[index]`."""
    return lambda theta: theta[index] * factor
