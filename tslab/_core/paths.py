"""Usage paths y(x): how much each unit has been used by each age."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tslab._core.arrays import ROUNDING, Floats, Ints
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class Pieces(NamedTuple):
    """Paths cut into stretches of constant rate, which lie on a new last axis."""

    start: Floats
    length: Floats
    usage: list[Floats]  # at the start
    rate: list[Floats]


class Paths(ABC):
    """The usage paths of some units, in one or several usage measures.

    Make them with `straight_paths`, `power_paths` or `piecewise_paths`. Units lie on the last
    axis, and ages broadcast against it: a column of ages gives one row for each age.

    Examples
    --------
    >>> from tslab import timescale
    >>> timescale.straight_paths([10, 20]).usage([[1], [3]])
    array([[10., 20.],
           [30., 60.]])
    """

    def usage(self, age: Any) -> Floats:
        """y(x). Several usage measures lie on a new first axis."""
        return one_or_stacked(self._usage(self._ages(age)))

    def rate(self, age: Any) -> Floats:
        """y'(x), just before `age`."""
        return one_or_stacked(self._rate(self._ages(age)))

    @property
    @abstractmethod
    def shape(self) -> tuple[int, ...]:
        """(units,), or with leading axes of replicates."""

    def __len__(self) -> int:
        return self.shape[-1]

    def __repr__(self) -> str:
        return f"<usage paths of {len(self)} unit{'s' * (len(self) != 1)}: {self._kind}>"

    def _ages(self, age: Any) -> Floats:
        ages = as_numbers("age", age)
        check_lengths(age=ages.shape, paths=self.shape)
        return ages

    def _typical_age(self) -> Floats:
        """An age at which each unit has had some of whatever use it gets."""
        return np.ones(1)

    @property
    @abstractmethod
    def _kind(self) -> str: ...

    @property
    @abstractmethod
    def _measures(self) -> int: ...

    @abstractmethod
    def _usage(self, age: Floats) -> list[Floats]: ...

    @abstractmethod
    def _rate(self, age: Floats) -> list[Floats]: ...

    @abstractmethod
    def _pieces(self, age: Floats) -> Pieces:
        """The paths up to `age`, ready for integrating a function of the rate."""

    @abstractmethod
    def _take(self, rows: Ints | slice) -> Paths: ...


def one_or_stacked(measures: list[Floats]) -> Floats:
    return measures[0] if len(measures) == 1 else np.stack(np.broadcast_arrays(*measures))


def check_lengths(**shapes: tuple[int, ...]) -> tuple[int, ...]:
    """The shape to which these arguments broadcast."""
    try:
        return np.broadcast_shapes(*shapes.values())
    except ValueError:
        found = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise DataError(f"{found}. Give one value, or lists of one length.") from None


@dataclass(frozen=True, eq=False, repr=False)
class PowerPaths(Paths):
    """y(x) = coefficient * x^power. With `power` None, the paths are straight."""

    coefficients: tuple[Floats, ...]
    power: Floats | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.coefficients[0].shape

    @property
    def _kind(self) -> str:
        return "straight lines" if self.power is None else "powers of age"

    @property
    def _measures(self) -> int:
        return len(self.coefficients)

    def _usage(self, age: Floats) -> list[Floats]:
        growth = age if self.power is None else age**self.power
        return [each * growth for each in self.coefficients]

    @np.errstate(divide="ignore", invalid="ignore")  # a power below 1 starts infinitely fast
    def _rate(self, age: Floats) -> list[Floats]:
        slope = np.ones_like(age) if self.power is None else self.power * age ** (self.power - 1)
        return [each * slope for each in self.coefficients]

    def _pieces(self, age: Floats) -> Pieces:
        column = self._take(np.s_[:, None])
        if self.power is None:
            start = np.zeros((1,))
            return Pieces(start, age[..., None], column._usage(start), column._rate(start))
        # Gauss-Legendre nodes in the cube root of age, which smooths the rate near zero.
        root = (1 + _NODES) / 2
        at, weight = age[..., None] * root**3, age[..., None] * (1.5 * root**2 * _WEIGHTS)
        return Pieces(at, weight, column._usage(at), column._rate(at))

    def _take(self, rows: Any) -> PowerPaths:
        index = (..., *np.index_exp[rows])
        power = None if self.power is None else self.power[index]
        return PowerPaths(tuple(each[index] for each in self.coefficients), power)


@dataclass(frozen=True, eq=False, repr=False)
class PiecewisePaths(Paths):
    """Straight lines between knots. All units' knots lie end to end in flat arrays.

    A unit owns knots `first` to `last`, the first at age 0. `rates[j][k]` holds from knot k
    onwards; at a unit's last knot it is the rate assumed for the future.
    """

    ages: Floats
    usages: tuple[Floats, ...]
    rates: tuple[Floats, ...]
    first: Ints
    last: Ints

    @property
    def shape(self) -> tuple[int, ...]:
        return self.first.shape

    @property
    def _kind(self) -> str:
        return "straight lines between readings"

    @property
    def _measures(self) -> int:
        return len(self.usages)

    def _typical_age(self) -> Floats:
        return self.ages[self.last]

    def _knot(self, age: Floats) -> Ints:
        """Each unit's last knot before `age`, by one binary search over all units at once."""
        before, low, high = np.broadcast_arrays(age * (1 - ROUNDING), self.first, self.last)
        for _ in range(int((self.last - self.first).max()).bit_length()):
            middle = (low + high + 1) // 2
            passed = self.ages[middle] < before
            low, high = np.where(passed, middle, low), np.where(passed, high, middle - 1)
            high = np.maximum(high, low)
        return low

    def _usage(self, age: Floats) -> list[Floats]:
        knot = self._knot(age)
        since = age - self.ages[knot]
        return [y[knot] + r[knot] * since for y, r in zip(self.usages, self.rates, strict=True)]

    def _rate(self, age: Floats) -> list[Floats]:
        knot = self._knot(age)
        return [rate[knot] for rate in self.rates]

    def _pieces(self, age: Floats) -> Pieces:
        final, first = self._knot(age)[..., None], self.first[..., None]
        counted = first + np.arange((final - first).max() + 1)
        knot = np.minimum(counted, final)  # short paths are padded with pieces of no length
        end = np.where(counted < final, self.ages[np.minimum(knot + 1, final)], age[..., None])
        start = self.ages[knot]
        length = np.where(counted <= final, end - start, 0.0)
        return Pieces(start, length, [y[knot] for y in self.usages], [r[knot] for r in self.rates])

    def _take(self, rows: Ints | slice) -> PiecewisePaths:
        return replace(self, first=self.first[..., rows], last=self.last[..., rows])


def is_straight(paths: Paths) -> bool:
    return isinstance(paths, PowerPaths) and paths.power is None


@dataclass(frozen=True, eq=False)
class Points:
    """One point on each path. What a scale reads there is worked out once and kept."""

    paths: Paths
    age: Floats

    @cached_property
    def usage(self) -> list[Floats]:
        return self.paths._usage(self.age)

    @cached_property
    def rate(self) -> list[Floats]:
        return self.paths._rate(self.age)

    @cached_property
    def pieces(self) -> Pieces:
        return self.paths._pieces(np.asarray(self.age))


def straight_paths(*rates: Any) -> Paths:
    """Paths y(x) = rate * x.

    Parameters
    ----------
    *rates
        For each usage measure, a rate or one rate for each unit.

    Examples
    --------
    >>> from tslab import timescale
    >>> timescale.straight_paths([8_000, 15_000]).usage(3)
    array([24000., 45000.])
    """
    if not rates:
        raise DataError("Give the usage rates, for example straight_paths([8000, 15000]).")
    return PowerPaths(tuple(_aligned([as_numbers("rate", rate) for rate in rates], "rate")))


def power_paths(power: Any, *coefficients: Any) -> Paths:
    """Paths y(x) = coefficient * x^power: use that slows (power below 1) or quickens with age.

    Parameters
    ----------
    power
        A positive number, or one for each unit.
    *coefficients
        For each usage measure, a number or one for each unit. By default one measure, with 1.

    Examples
    --------
    >>> from tslab import timescale
    >>> timescale.power_paths([0.5, 1, 2]).usage(4)
    array([ 2.,  4., 16.])
    """
    given = [as_numbers("coefficient", each) for each in coefficients or (1.0,)]
    powers, *rest = _aligned([as_numbers("power", power, "positive"), *given], "argument")
    return PowerPaths(tuple(rest), powers)


def _aligned(arrays: list[Floats], name: str) -> list[Floats]:
    shape = check_lengths(**{f"{name} {i + 1}": each.shape for i, each in enumerate(arrays)})
    return [np.broadcast_to(each, shape or (1,)) for each in arrays]
