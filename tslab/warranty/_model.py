"""A life model without its parameter values: log t = intercept + beta'z + U."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.clocks import LOG_ZERO, AgeClock, Clock
from tslab._core.covariates import Covariates
from tslab._core.distributions import Distribution, LogLocationScale
from tslab._core.errors import DataError, choose
from tslab._core.families import distribution_named
from tslab._core.jets import Jet, constants
from tslab._core.likelihood import Contribution, Likelihood
from tslab._core.optimise import EVERYWHERE, Region
from tslab._core.paths import Points, PowerPaths
from tslab._core.quantities import Quantity, coordinate
from tslab._core.scales import Scale, ScaleClock

PARAMETER_NAMES = ("eta", "intercept", "sigma", "shape")


def read_form(distribution: str, form: str) -> tuple[Distribution, bool]:
    """The distribution, and whether to report it in the hazard form."""
    g = distribution_named(distribution)
    as_hazard = choose("form", form, {"life": False, "hazard": True})
    if as_hazard and distribution not in ("weibull", "exponential"):
        raise DataError(
            f'form="hazard" needs proportional hazards, which the {g.label} distribution lacks. '
            'Use form="life", or a Weibull or exponential distribution.'
        )
    return g, as_hazard


@dataclass(frozen=True, eq=False)
class Model:
    """Turns a theta, laid out as in the likelihood, into parameters and predictions.

    Without a `scale` the clock is age. With one, each unit is used at a steady `rate`.
    """

    distribution: Distribution
    coding: Covariates
    as_hazard: bool = False
    scale: Scale | None = None

    @property
    def clock_size(self) -> int:
        return len(self.scale.names) if self.scale else 0

    @property
    def region(self) -> Region:
        return self.scale.region if self.scale else EVERYWHERE

    @property
    def _sigma_power(self) -> float:
        """log sigma over s. The inverse Gaussian's sigma is its CV, the root of mean / shape."""
        return 1.0 if isinstance(self.distribution, LogLocationScale) else -0.5

    def likelihood(self, terms: Sequence[Contribution]) -> Likelihood:
        return Likelihood(terms, self.clock_size, self.distribution.has_shape)

    def describe(self) -> str:
        g = self.distribution
        if self.as_hazard:
            power = "^shape" * g.has_shape
            return f"{g.label}, survival = exp(-t{power} exp(intercept + coefficients * values))"
        return f"{g.label}, a covariate multiplies life by exp(coefficient * value)"

    def quantities(self) -> list[Quantity]:
        k, has_shape = self.clock_size, self.distribution.has_shape

        def intercept(theta: list[Jet]) -> Jet:
            offset = self.scale.offset(theta[:k]) if self.scale else 0.0
            return self.coding.intercept(theta[k:]) + offset

        def on_hazard(of_life: Quantity) -> Quantity:  # Kalbfleisch and Lawless (1988), (3.7)
            def working(theta: list[Jet]) -> Jet:
                return -of_life.working(theta) * ((-theta[-1]).exp() if has_shape else 1.0)

            return Quantity(of_life.name, working, of_life.report)

        linear = [Quantity("intercept", intercept), *self.coding.quantities(k)]
        spread = Quantity.from_log("sigma", coordinate(-1, self._sigma_power))
        if self.as_hazard:
            linear = [on_hazard(each) for each in linear]
            spread = Quantity.from_log("shape", coordinate(-1, -1.0))
        return [*(self.scale.quantities() if self.scale else []), *linear, *[spread] * has_shape]

    def theta(self, params: Mapping[str, float]) -> Floats:
        """The theta for reported parameters, when the clock is age."""
        effects = np.array([params[name] for name in self.coding.names])
        at_centre = params["intercept"] + effects @ self.coding.centre
        beta = np.array([at_centre, *(effects * self.coding.spread)])
        if self.as_hazard:
            sigma = 1 / params.get("shape", 1.0)
            beta = -sigma * beta
        else:
            sigma = params.get("sigma", 1.0)
        return np.array([*beta, *[np.log(sigma) / self._sigma_power] * self.distribution.has_shape])

    def clock(self, age: Floats, rate: Floats | None) -> Clock:
        if self.scale is None:
            return AgeClock.at(age)
        return ScaleClock(self.scale, Points(_steady(rate), age))

    @np.errstate(all="ignore")
    def reading(self, theta: Floats, age: Floats, rate: Floats | None) -> Floats:
        """The log of the clock. Only eta, at the head of theta, matters."""
        return self.clock(age, rate).reading(constants(theta[: self.clock_size])).value

    def location(self, theta: Floats, design: Floats) -> Floats:
        return design @ theta[self.clock_size : self.clock_size + design.shape[-1]]

    def s(self, theta: Floats) -> float:
        return theta[-1] if self.distribution.has_shape else 0.0

    @np.errstate(all="ignore")
    def log_survival(
        self, theta: Floats, age: Floats, design: Floats, rate: Floats | None = None
    ) -> Floats:
        reading = self.reading(theta, age, rate)
        u = reading - self.location(theta, design)
        logs = self.distribution.log_survival(u, self.s(theta)).value
        return np.where(reading == LOG_ZERO, 0.0, logs)

    def log_quantile(
        self, theta: Floats, p: Floats, design: Floats, rate: Floats | None = None
    ) -> Floats:
        reading = self.distribution.quantile(p, self.s(theta)) + self.location(theta, design)
        if self.scale is None:
            return reading
        return self.scale.log_age(_steady(rate), theta[: self.clock_size], reading)


def _steady(rate: Floats | None) -> PowerPaths:
    assert rate is not None
    return PowerPaths((rate,))
