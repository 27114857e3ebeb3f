"""A time-scale model without its parameter values: Pr[X > x] = G(t(x; eta) exp(beta'z))."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.clocks import LOG_ZERO
from tslab._core.covariates import Covariates
from tslab._core.distributions import Distribution
from tslab._core.errors import DataError, listed
from tslab._core.jets import Jet, constants
from tslab._core.paths import Paths, Points, straight_paths
from tslab._core.quantities import Quantity, coordinate
from tslab._core.scales import Linear, Scale, per_measure


@dataclass(frozen=True, eq=False)
class Structure:
    """Turns a theta, laid out as in the likelihood, into parameters and predictions."""

    scale: Scale
    distribution: Distribution
    coding: Covariates
    age: str
    usage: tuple[str, ...]

    @property
    def clock_size(self) -> int:
        return len(self.scale.names)

    def effects(self) -> list[Quantity]:
        """Beta as in equation 24 of Duchesne and Lawless (2000): positive speeds the clock."""
        return self.coding.quantities(self.clock_size, sign=-1)

    def quantities(self) -> list[Quantity]:
        def location(theta: list[Jet]) -> Jet:
            k = self.clock_size
            return self.coding.intercept(theta[k:]) + self.scale.offset(theta[:k])

        of_g = self.distribution.quantities(location, coordinate(-1))
        return [*self.scale.quantities(), *self.effects(), *of_g]

    def as_rates(self, estimate: Floats) -> list[Quantity]:
        """Equation 38: the clock lambda x + psi y, on which G has scale 1."""
        scale, k = self.scale, self.clock_size
        assert isinstance(scale, Linear)
        origin = self.coding.intercept(constants(estimate[k:])).value

        def rate(name: str, j: int) -> Quantity:
            def working(theta: list[Jet]) -> Jet:
                return scale.weights(theta)[j] * (origin - self.coding.intercept(theta[k:])).exp()

            size = np.exp(-origin) / scale.sizes[j]
            return Quantity(name, working, lambda value: value * size, (scale.limits[0], np.inf))

        rates = [
            rate(name, j) for j, name in enumerate(("lambda", *per_measure("psi", self.usage)))
        ]
        shape = self.distribution.quantities(lambda theta: Jet(0.0), coordinate(-1))[1:]
        return [*rates, *self.effects(), *shape]

    def as_paths(self, given: Any) -> Paths:
        """Paths from `Paths`, or from rates: a mapping by usage name if there are several."""
        if not isinstance(given, Paths):
            given = straight_paths(*self.by_measure("rate", given))
        if given._measures != len(self.usage):
            raise DataError(
                f"The paths have {given._measures} usage measure(s), but the model has "
                f"{listed(self.usage)}. Give one for each, in that order."
            )
        return given

    def by_measure(self, argument: str, given: Any) -> list[Any]:
        if isinstance(given, Mapping) and set(given) == set(self.usage):
            return [given[name] for name in self.usage]
        if isinstance(given, Mapping) or len(self.usage) > 1:
            example = ", ".join(f"{name!r}: ..." for name in self.usage)
            raise DataError(f"Give {argument} for each usage measure: {argument}={{{example}}}.")
        return [given]

    def check(self, theta: Floats, points: Points) -> None:
        """Refuse points at which the clock cannot be read."""
        self.scale.check(points)
        if np.isnan(self.scale.log_clock(points, theta[: self.clock_size])).any():
            raise DataError(
                "The clock is negative or undefined at this usage, so the model predicts nothing "
                "there. Keep to usage like that in the data, or keep eta within its bounds."
            )

    @np.errstate(all="ignore")
    def clock(self, theta: Floats, points: Points) -> Floats:
        """t in the user's units."""
        eta = theta[: self.clock_size]
        reading = self.scale.log_clock(points, eta)
        return np.exp(reading + self.scale.offset(constants(eta)).value) * (reading != LOG_ZERO)

    def location(self, theta: Floats, design: Floats) -> Floats:
        return design @ theta[self.clock_size : self.clock_size + design.shape[-1]]

    def s(self, theta: Floats) -> float:
        return theta[-1] if self.distribution.has_shape else 0.0

    def u(self, theta: Floats, points: Points, design: Floats) -> Floats:
        reading = self.scale.log_clock(points, theta[: self.clock_size])
        return np.where(reading == LOG_ZERO, -np.inf, reading - self.location(theta, design))

    @np.errstate(all="ignore")
    def log_survival(self, theta: Floats, points: Points, design: Floats) -> Floats:
        u = self.u(theta, points, design)
        return np.where(u == -np.inf, 0.0, self.distribution.log_survival(u, self.s(theta)).value)

    @np.errstate(all="ignore")
    def hazard(self, theta: Floats, points: Points, design: Floats) -> Floats:
        """Equation 5: the hazard of G at the clock's reading, times the clock's pace."""
        eta = constants(theta[None, : self.clock_size])
        stretch = self.scale.pace(points, eta).value - self.scale.reading(points, eta).value
        per_u = -self.distribution.log_survival(self.u(theta, points, design), self.s(theta)).du
        return np.where(stretch == -np.inf, 0.0, per_u * np.exp(stretch))

    def log_age(self, theta: Floats, u: Floats, paths: Paths, design: Floats) -> Floats:
        """The log of the age at which each path reaches `u`."""
        return self.scale.log_age(paths, theta[: self.clock_size], u + self.location(theta, design))

    def log_quantile(self, theta: Floats, p: Floats, paths: Paths, design: Floats) -> Floats:
        return self.log_age(theta, self.distribution.quantile(p, self.s(theta)), paths, design)
