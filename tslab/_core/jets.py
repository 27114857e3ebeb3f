"""Values that carry their exact first and second derivatives through arithmetic.

A clock or a reported parameter is written once, as its formula, on `Jet`s. The chain rule then
supplies the analytic derivatives that the optimiser and the intervals need.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np

from tslab._core.arrays import Floats

Operand: TypeAlias = "Jet | Floats | float"


@dataclass(frozen=True)
class Jet:
    """A value, with derivatives keyed by parameter number. A missing key is a zero.

    `second` holds the pairs (i, j) with i <= j. All arrays broadcast against one another.
    """

    value: Any
    first: dict[int, Any] = field(default_factory=dict)
    second: dict[tuple[int, int], Any] = field(default_factory=dict)

    __array_ufunc__ = None  # so that `array * jet` comes to __rmul__

    def __add__(self, other: Operand) -> Jet:
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.first, self.second)
        return Jet(
            self.value + other.value,
            _summed(self.first.items(), other.first.items()),
            _summed(self.second.items(), other.second.items()),
        )

    def __mul__(self, other: Operand) -> Jet:
        if not isinstance(other, Jet):
            return self._chain(self.value * other, other)
        left, right = self * other.value, other._chain(0.0, self.value)
        crossed = (
            ((min(i, j), max(i, j)), a * b * (1 + (i == j)))
            for i, a in self.first.items()
            for j, b in other.first.items()
        )
        return left + right + Jet(0.0, second=_summed(crossed))

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Jet:
        return self * -1.0

    def __sub__(self, other: Operand) -> Jet:
        return self + -other

    def __rsub__(self, other: Operand) -> Jet:
        return -self + other

    def __truediv__(self, other: Operand) -> Jet:
        return self * (other.reciprocal() if isinstance(other, Jet) else 1 / other)

    def reciprocal(self) -> Jet:
        inverse = np.divide(1.0, self.value)
        return self._chain(inverse, -(inverse**2), 2 * inverse**3)

    def exp(self) -> Jet:
        value = np.exp(self.value)
        return self._chain(value, value, value)

    def log(self) -> Jet:
        if not self.first:
            return Jet(np.log(self.value))
        inverse = np.divide(1.0, self.value)
        return self._chain(np.log(self.value), inverse, -inverse * inverse)

    def where(self, keep: Any, otherwise: float) -> Jet:
        """This jet where `keep` holds, and a constant elsewhere."""
        if np.all(keep):
            return self
        return Jet(
            np.where(keep, self.value, otherwise),
            {key: np.where(keep, part, 0.0) for key, part in self.first.items()},
            {key: np.where(keep, part, 0.0) for key, part in self.second.items()},
        )

    def linear(self, operation: Callable[[Any], Any]) -> Jet:
        """A linear `operation`, such as a sum over an axis, applied to value and derivatives."""

        def apply(part: Any) -> Any:
            return operation(np.broadcast_to(part, np.shape(self.value)))

        return Jet(
            operation(self.value),
            {key: apply(part) for key, part in self.first.items()},
            {key: apply(part) for key, part in self.second.items()},
        )

    def gradient(self, size: int) -> Floats:
        """The first derivatives in parameters 0 to `size` - 1, on a new last axis."""
        gradient = np.zeros((*np.shape(self.value), size))
        for i, part in self.first.items():
            gradient[..., i] = part
        return gradient

    def hessian(self, size: int) -> Floats:
        """The second derivatives, on two new last axes."""
        hessian = np.zeros((*np.shape(self.value), size, size))
        for (i, j), part in self.second.items():
            hessian[..., i, j] = hessian[..., j, i] = part
        return hessian

    def _chain(self, value: Any, slope: Any, curvature: Any = None) -> Jet:
        """f of this jet, given f, f' and f'' at its value."""
        second = {key: slope * part for key, part in self.second.items()}
        if curvature is not None:
            pairs = ((i, j) for i in self.first for j in self.first if i <= j)
            bends = (((i, j), curvature * self.first[i] * self.first[j]) for i, j in pairs)
            second = _summed(second.items(), bends)
        return Jet(value, {key: slope * part for key, part in self.first.items()}, second)


def _summed(*sources: Iterable[tuple[Any, Any]]) -> dict[Any, Any]:
    total: dict[Any, Any] = {}
    for source in sources:
        for key, part in source:
            total[key] = total[key] + part if key in total else part
    return total


def variables(theta: Floats) -> list[Jet]:
    """One jet for each parameter on the last axis of `theta`."""
    return [Jet(theta[..., i], {i: 1.0}) for i in range(theta.shape[-1])]


def constants(theta: Floats) -> list[Jet]:
    """Like `variables`, when only the value is wanted."""
    return [Jet(theta[..., i]) for i in range(theta.shape[-1])]


def dot(weights: Sequence[Jet], values: Iterable[Operand], start: Operand = 0.0) -> Jet:
    """`start` plus the sum of weight times value."""
    total = start if isinstance(start, Jet) else Jet(start)
    for weight, value in zip(weights, values, strict=True):
        total = total + weight * value
    return total


def by_differences(
    function: Callable[[list[Any]], Floats], inputs: Sequence[Jet], steps: Sequence[Any]
) -> Jet:
    """A `function` that cannot take jets, such as a user's, differentiated numerically."""
    centre = [jet.value for jet in inputs]

    def moved(moves: dict[int, int]) -> Floats:
        return function([at + moves.get(i, 0) * steps[i] for i, at in enumerate(centre)])

    value = function(centre)
    total = Jet(value)
    offsets = {i: jet - jet.value for i, jet in enumerate(inputs) if jet.first}
    for i, offset in offsets.items():
        up, down = moved({i: 1}), moved({i: -1})
        total += offset * ((up - down) / (2 * steps[i]))
        total += offset * offset * ((up - 2 * value + down) / (2 * steps[i] ** 2))
    for i, j in combinations(offsets, 2):
        twist = sum(a * b * moved({i: a, j: b}) for a in (1, -1) for b in (1, -1))
        total += offsets[i] * offsets[j] * (twist / (4 * steps[i] * steps[j]))
    return Jet(value, total.first, total.second)
