"""Families of time scales: linear, multiplicative and cumulative exposure.

Inside a fit, age and each usage are divided by a typical size, so that eta is of order one in
any units. A scale works on that internal eta, and says how to report it in the user's units.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from tslab._core.arrays import Floats, cut, solve_increasing
from tslab._core.clocks import LOG_ZERO, log_of
from tslab._core.errors import DataError
from tslab._core.jets import Jet, constants, dot
from tslab._core.optimise import EVERYWHERE, Region
from tslab._core.paths import Paths, Points, PowerPaths, is_straight
from tslab._core.quantities import Quantity, coordinate


class Scale(ABC):
    """A family of clocks t(x; eta) on usage paths."""

    @property
    @abstractmethod
    def names(self) -> tuple[str, ...]:
        """The parameters, as reported."""

    @abstractmethod
    def describe(self, age: str) -> str:
        """The family's name and formula."""

    @abstractmethod
    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        """log t(x; eta)."""

    @abstractmethod
    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        """log t'(x; eta)."""

    @abstractmethod
    def quantities(self) -> list[Quantity]:
        """How to report each of `names`. Eta comes first in theta."""

    @abstractmethod
    def internal(self, params: Mapping[str, float]) -> Floats:
        """The internal eta for reported values."""

    @abstractmethod
    def starts(self) -> Floats:
        """Values of eta to search from, one in each row, the most central first."""

    @abstractmethod
    def box(self) -> tuple[Floats, Floats]:
        """The lowest and highest eta worth trying, for a search that has no slope to follow."""

    @property
    def region(self) -> Region:
        """The allowed values of eta."""
        return EVERYWHERE

    def offset(self, eta: Sequence[Jet]) -> Jet:
        """What to add to `reading` for the log of the clock in the user's units."""
        return Jet(0.0)

    def check(self, points: Points) -> None:
        """Raise a `DataError` if this family cannot be read at these points."""
        return

    def proportional(self, paths: Paths) -> bool:
        """Whether each unit's clock is proportional to its age."""
        return False

    @np.errstate(all="ignore")
    def log_clock(self, points: Points, eta: Floats) -> Floats:
        """`reading` without derivatives, for eta of shape (..., parameters)."""
        return self.reading(points, constants(eta[..., None, :])).value

    def log_age(self, paths: Paths, eta: Floats, log_clock: Floats) -> Floats:
        """The log of the first age at which each path's clock has that reading."""
        if self.proportional(paths):
            pace = self.log_clock(Points(paths, np.ones(1)), eta)
            return np.where(pace == LOG_ZERO, np.inf, log_clock - pace)
        return solve_increasing(
            lambda at: self.log_clock(Points(paths, np.exp(at)), eta), log_clock, 0.0
        )


@dataclass(frozen=True, eq=False)
class ScaleClock:
    """A scale at fixed points: the clock that the likelihood sees."""

    scale: Scale
    points: Points

    def reading(self, eta: Sequence[Jet]) -> Jet:
        return self.scale.reading(self.points, eta)

    def pace(self, eta: Sequence[Jet]) -> Jet:
        return self.scale.pace(self.points, eta)

    def block(self, rows: slice) -> ScaleClock:
        paths, age = self.points.paths, self.points.age
        paths = paths if len(paths) == 1 else paths._take(rows)
        return ScaleClock(self.scale, Points(paths, cut(age, rows)))


def per_measure(symbol: str, usage: Sequence[str]) -> tuple[str, ...]:
    """`eta` for one usage measure; `eta[miles]`, `eta[starts]` for several."""
    return (symbol,) if len(usage) == 1 else tuple(f"{symbol}[{name}]" for name in usage)


@dataclass(frozen=True, eq=False)
class _OneForEachMeasure(Scale):
    usage: tuple[str, ...]
    sizes: Floats  # of age, then of each usage

    @property
    def names(self) -> tuple[str, ...]:
        return per_measure("eta", self.usage)

    def proportional(self, paths: Paths) -> bool:
        return is_straight(paths)


@dataclass(frozen=True, eq=False)
class Shares(_OneForEachMeasure):
    """A scale whose eta shares the clock out between age and the usage measures."""

    bounded: bool

    @property
    def region(self) -> Region:
        return Region.simplex(len(self.usage)) if self.bounded else EVERYWHERE

    @property
    def limits(self) -> tuple[float, float]:
        return (0.0, 1.0) if self.bounded else (-np.inf, np.inf)

    def starts(self) -> Floats:
        count = len(self.usage)
        corners = np.vstack([np.zeros(count), np.eye(count)])
        centre = corners.mean(axis=0)
        return np.vstack([centre, 0.95 * corners + 0.05 * centre])

    def box(self) -> tuple[Floats, Floats]:
        beyond = np.full(len(self.usage), 0.0 if self.bounded else 3.0)
        return -beyond, 1 + beyond

    def weights(self, eta: Sequence[Jet]) -> list[Jet]:
        """The shares of age and of each usage measure."""
        shares = list(eta[: len(self.usage)])
        rest = 1 - sum(shares[1:], shares[0])
        exact = np.where(np.abs(rest.value) < 1e-15, 0.0, rest.value)
        return [Jet(exact, rest.first, rest.second), *shares]

    def _age_share(self) -> str:
        return f"(1 - {' - '.join(self.names)})"


class Linear(Shares):
    """t = (1 - eta) x + eta y: equation 21 of Duchesne and Lawless (2000)."""

    def describe(self, age: str) -> str:
        terms = (f"{eta} {name}" for eta, name in zip(self.names, self.usage, strict=True))
        return f"linear, t = {self._age_share()} {age} + {' + '.join(terms)}"

    def mix(self, age: Floats | float, usage: Sequence[Floats], eta: Sequence[Jet]) -> Jet:
        return dot(self.raw_weights(eta), [age, *usage])

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return log_of(self.mix(points.age, points.usage, eta))

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return self.mix(1.0, points.rate, eta).log()

    def raw_weights(self, eta: Sequence[Jet]) -> list[Jet]:
        """The internal clock's weights on age and usage in the user's units."""
        return [share / size for share, size in zip(self.weights(eta), self.sizes, strict=True)]

    def total_weight(self, eta: Sequence[Jet]) -> Jet:
        return sum(self.raw_weights(eta), Jet(0.0))

    def offset(self, eta: Sequence[Jet]) -> Jet:
        total = self.total_weight(eta)
        return -(total * np.sign(total.value)).log()

    def internal(self, params: Mapping[str, float]) -> Floats:
        eta = np.array([params[name] for name in self.names])
        weights = np.append(1 - eta.sum(), eta) * self.sizes
        return weights[1:] / weights.sum()

    def quantities(self) -> list[Quantity]:
        everyone = range(len(self.sizes))
        return [
            self._ratio(name, j, [k for k in everyone if k != j], of_total=True)
            for j, name in enumerate(self.names, 1)
        ]

    def exchange_rates(self) -> list[Quantity]:
        """The age that one unit of each usage is worth: eta in equation 34."""
        return [
            self._ratio(f"{name}: exchange rate", j, [0], of_total=False)
            for j, name in enumerate(self.usage, 1)
        ]

    def _ratio(self, name: str, j: int, others: list[int], *, of_total: bool) -> Quantity:
        """Weight j over the others' weights, or over both together. It is worked on as a share
        between 0 and 1 that does not depend on the units."""
        size = self.sizes[others].min()

        def working(theta: list[Jet]) -> Jet:
            weights = self.weights(theta)
            rest = dot([weights[k] for k in others], size / self.sizes[others])
            return weights[j] / (weights[j] + rest)

        def report(share: Jet) -> Jet:
            own, rest = share * (size / self.sizes[j]), 1 - share
            below = own + rest if of_total else rest
            ratio = own / below
            return Jet(np.divide(own.value, below.value), ratio.first, ratio.second)

        return Quantity(name, working, report, self.limits)


class Multiplicative(Shares):
    """t = x^(1 - eta) y^eta: equation 33 of Duchesne and Lawless (2000)."""

    def describe(self, age: str) -> str:
        terms = (f"{name}^{eta}" for eta, name in zip(self.names, self.usage, strict=True))
        return f"multiplicative, t = {age}^{self._age_share()} {' '.join(terms)}"

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        measures = [points.age, *points.usage]
        logs = [np.log(each / size) for each, size in zip(measures, self.sizes, strict=True)]
        return dot(self.weights(eta), logs).where(sum(logs) > -np.inf, LOG_ZERO)

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        growth = [rate / usage for rate, usage in zip(points.rate, points.usage, strict=True)]
        return self.reading(points, eta) + dot(self.weights(eta), [1 / points.age, *growth]).log()

    def offset(self, eta: Sequence[Jet]) -> Jet:
        return dot(self.weights(eta), np.log(self.sizes))

    def internal(self, params: Mapping[str, float]) -> Floats:
        return np.array([params[name] for name in self.names])

    def quantities(self) -> list[Quantity]:
        return [
            Quantity(name, coordinate(j), limits=self.limits) for j, name in enumerate(self.names)
        ]

    def check(self, points: Points) -> None:
        for name, usage in zip(self.usage, points.usage, strict=True):
            if ((usage == 0) & (points.age > 0)).any():
                raise DataError(
                    f'"{name}" is zero, where a multiplicative clock never starts. Give a '
                    'positive usage, or use scale="linear".'
                )


@dataclass(frozen=True, eq=False)
class Exposure(_OneForEachMeasure):
    """t = the integral of exp(eta z(u)), with z the usage rate: equation 14 of the same paper.

    Here the sizes of the usages are the spreads of their rates, about `centres`.
    """

    centres: Floats

    def describe(self, age: str) -> str:
        pairs = zip(self.names, self.usage, strict=True)
        exponent = " + ".join(f"{eta} d({name})/d({age})" for eta, name in pairs)
        return f"cumulative exposure, t = integral of exp({exponent})"

    def _exponent(self, rates: Sequence[Floats], eta: Sequence[Jet]) -> Jet:
        standard = zip(rates, self.centres, self.sizes[1:], strict=True)
        return dot(eta, [(rate - centre) / spread for rate, centre, spread in standard])

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        across = [each.linear(lambda values: values[..., None]) for each in eta]
        wear = self._exponent(points.pieces.rate, across).exp() * points.pieces.length
        return log_of(wear.linear(partial(np.sum, axis=-1)) / self.sizes[0])

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return self._exponent(points.rate, eta) - np.log(self.sizes[0])

    def offset(self, eta: Sequence[Jet]) -> Jet:
        return dot(eta, self.centres / self.sizes[1:], np.log(self.sizes[0]))

    def internal(self, params: Mapping[str, float]) -> Floats:
        return np.array([params[name] for name in self.names]) * self.sizes[1:]

    def quantities(self) -> list[Quantity]:
        return [
            Quantity.scaled(name, j, 1 / self.sizes[j + 1]) for j, name in enumerate(self.names)
        ]

    def starts(self) -> Floats:
        return np.zeros((1, len(self.usage)))

    def box(self) -> tuple[Floats, Floats]:
        return np.full(len(self.usage), -5.0), np.full(len(self.usage), 5.0)

    def check(self, points: Points) -> None:
        power = points.paths.power if isinstance(points.paths, PowerPaths) else None
        if power is not None and (power < 1).any():
            raise DataError(
                "A path with a power below 1 starts at an infinite rate, so its cumulative "
                'exposure is infinite. Use scale="linear" or "multiplicative".'
            )


@dataclass(frozen=True, eq=False)
class Held(Scale):
    """Another scale with its eta held at given values, so that it has no parameters."""

    family: Scale
    params: dict[str, float]

    @property
    def names(self) -> tuple[str, ...]:
        return ()

    @property
    def _eta(self) -> list[Jet]:
        return constants(self.family.internal(self.params)[None])

    def describe(self, age: str) -> str:
        held = ", ".join(f"{name} = {value:.4g}" for name, value in self.params.items())
        return f"{self.family.describe(age)}, held at {held}"

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return self.family.reading(points, self._eta)

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return self.family.pace(points, self._eta)

    def offset(self, eta: Sequence[Jet]) -> Jet:
        return self.family.offset(self._eta).linear(lambda values: np.ravel(values)[0])

    def quantities(self) -> list[Quantity]:
        return []

    def internal(self, params: Mapping[str, float]) -> Floats:
        return np.empty(0)

    def starts(self) -> Floats:
        return np.empty((1, 0))

    def box(self) -> tuple[Floats, Floats]:
        return np.empty(0), np.empty(0)

    def check(self, points: Points) -> None:
        self.family.check(points)

    def proportional(self, paths: Paths) -> bool:
        return self.family.proportional(paths)
