"""Life distributions as the likelihood sees them, and the four of log-location-scale form.

Each is a scale family: log T = location + U. A distribution describes U through at most one
more parameter, s, the log of its spread or shape. Everything is on the log scale, so far tails
neither underflow nor need flooring.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from tslab._core.arrays import Floats
from tslab._core.jets import Jet
from tslab._core.quantities import Formula, Quantity

LOG_ROOT_2PI = 0.5 * np.log(2 * np.pi)


class Partials(NamedTuple):
    """A function of (u, s) with its first and second derivatives."""

    value: Floats
    du: Any
    ds: Any
    duu: Any
    dus: Any
    dss: Any


class Distribution(ABC):
    """The distribution of U = log T - location."""

    label: str
    parameters: tuple[str, ...]  # as reported: the one for location, then any for shape

    @property
    def has_shape(self) -> bool:
        return len(self.parameters) == 2

    @abstractmethod
    def log_density(self, u: Floats, s: Any) -> Partials:
        """Log density of U."""

    @abstractmethod
    def log_survival(self, u: Floats, s: Any) -> Partials:
        """log Pr[U > u]."""

    @abstractmethod
    def log_cdf(self, u: Floats, s: Any) -> Partials:
        """log Pr[U <= u]."""

    @abstractmethod
    def quantile(self, p: Floats, s: Any) -> Floats:
        """The u with Pr[U <= u] = p."""

    def runaway(self, s: float) -> tuple[str, str]:
        """What it means for the location, and for s, to run off in a search that ended at `s`."""
        return (
            "the typical life runs off. There are too few failures for this distribution.",
            "the likelihood grows without limit as the spread of life shrinks to nothing. This "
            "happens when the only failure is the longest time, or when the model can place every "
            "failure exactly. Add failures, or fit fewer parameters, for example an exponential "
            "distribution.",
        )

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], s: Any) -> Floats:
        """Random values of U."""
        return self.quantile(rng.random(size), s)

    @abstractmethod
    def quantities(self, location: Formula, s: Formula) -> list[Quantity]:
        """The reported parameters, given how to get the location and s from a model's theta."""

    @abstractmethod
    def internal(self, params: Mapping[str, float]) -> tuple[float, float]:
        """The location and s for reported parameters."""


_Curve = Callable[[Floats], tuple[Any, Any, Any]]  # z -> g(z), g'(z), g''(z)


class _Standard(NamedTuple):
    """A standard distribution of z: its log density, survival and cdf, and its quantiles."""

    density: _Curve
    survival: _Curve
    cdf: _Curve
    quantile: Callable[[Floats], Floats]


@dataclass(frozen=True)
class LogLocationScale(Distribution):
    """U = sigma Z for a standard Z, with s = log sigma."""

    label: str
    parameters: tuple[str, ...]
    standard: _Standard

    def log_density(self, u: Floats, s: Any) -> Partials:
        of_z = _scaled(self.standard.density, u, s)
        return of_z._replace(value=of_z.value - s, ds=of_z.ds - 1)

    def log_survival(self, u: Floats, s: Any) -> Partials:
        return _scaled(self.standard.survival, u, s)

    def log_cdf(self, u: Floats, s: Any) -> Partials:
        return _scaled(self.standard.cdf, u, s)

    def quantile(self, p: Floats, s: Any) -> Floats:
        return np.exp(s) * self.standard.quantile(p)

    def quantities(self, location: Formula, s: Formula) -> list[Quantity]:
        def log_shape(theta: list[Jet]) -> Jet:
            return -s(theta)

        offered = {
            "mu": Quantity("mu", location),
            "scale": Quantity.from_log("scale", location),
            "mean": Quantity.from_log("mean", location),  # of the exponential
            "sigma": Quantity.from_log("sigma", s),
            "shape": Quantity.from_log("shape", log_shape),
        }
        return [offered[name] for name in self.parameters]

    def internal(self, params: Mapping[str, float]) -> tuple[float, float]:
        if "mu" in self.parameters:
            return params["mu"], np.log(params["sigma"])
        location = np.log(params[self.parameters[0]])
        return location, -np.log(params["shape"]) if self.has_shape else 0.0


def _scaled(curve: _Curve, u: Floats, s: Any) -> Partials:
    """g(u / sigma), differentiated in u and s = log sigma."""
    shape = np.exp(-s)
    z = u * shape
    g, slope, bend = curve(z)
    mixed = slope + z * bend
    return Partials(g, slope * shape, -z * slope, bend * shape**2, mixed * -shape, z * mixed)


def _extreme_density(z: Floats) -> tuple[Any, Any, Any]:
    hazard = np.exp(z)
    return z - hazard, 1 - hazard, -hazard


def _extreme_survival(z: Floats) -> tuple[Any, Any, Any]:
    value = -np.exp(z)
    return value, value, value


def _extreme_cdf(z: Floats) -> tuple[Any, Any, Any]:
    hazard = np.exp(np.minimum(z, 700))
    ratio = special.exprel(-hazard)  # cdf / exp(z), which stays near 1 where the cdf underflows
    value = np.where(z < 0, z + np.log(ratio), np.log1p(-np.exp(-np.maximum(hazard, 1))))
    slope = np.exp(-hazard) / ratio
    return value, slope, slope * (1 - hazard - slope)


def _extreme_quantile(p: Floats) -> Floats:
    return np.log(-np.log1p(-p))


def mills_ratio(z: Floats) -> Floats:
    """The normal survivor function over the normal density."""
    return np.sqrt(np.pi / 2) * special.erfcx(z / np.sqrt(2))


def _normal_density(z: Floats) -> tuple[Any, Any, Any]:
    return -z * z / 2 - LOG_ROOT_2PI, -z, -1.0


def _normal_survival(z: Floats) -> tuple[Any, Any, Any]:
    hazard = 1 / mills_ratio(z)
    return special.log_ndtr(-z), -hazard, hazard * (z - hazard)


def _normal_cdf(z: Floats) -> tuple[Any, Any, Any]:
    value, slope, bend = _normal_survival(-z)
    return value, -slope, bend


def _logistic_density(z: Floats) -> tuple[Any, Any, Any]:
    value, slope, bend = _logistic_survival(z)
    return z + 2 * value, 1 + 2 * slope, 2 * bend


def _logistic_survival(z: Floats) -> tuple[Any, Any, Any]:
    cdf = special.expit(z)
    return special.log_expit(-z), -cdf, -cdf * special.expit(-z)


def _logistic_cdf(z: Floats) -> tuple[Any, Any, Any]:
    value, slope, bend = _logistic_survival(-z)
    return value, -slope, bend


def _normal_quantile(p: Floats) -> Floats:
    return special.ndtri(p)


def _logistic_quantile(p: Floats) -> Floats:
    return special.logit(p)


_EXTREME = _Standard(_extreme_density, _extreme_survival, _extreme_cdf, _extreme_quantile)
_NORMAL = _Standard(_normal_density, _normal_survival, _normal_cdf, _normal_quantile)
_LOGISTIC = _Standard(_logistic_density, _logistic_survival, _logistic_cdf, _logistic_quantile)

EXPONENTIAL = LogLocationScale("exponential", ("scale",), _EXTREME)
WEIBULL = LogLocationScale("Weibull", ("scale", "shape"), _EXTREME)
LOGNORMAL = LogLocationScale("lognormal", ("mu", "sigma"), _NORMAL)
LOGLOGISTIC = LogLocationScale("log-logistic", ("scale", "shape"), _LOGISTIC)
