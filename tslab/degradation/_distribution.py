"""The inverse Gaussian distribution: Doksum (1991), Theorem 2.1."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import as_number
from tslab._core.errors import DataError, check_count
from tslab._core.inverse_gaussian import InverseGaussianFamily, tail_quantile
from tslab._core.replicates import generator

FAMILY = InverseGaussianFamily()


class WienerParameters(NamedTuple):
    drift: float
    sigma: float
    boundary: float


@dataclass(frozen=True)
class InverseGaussian:
    """The time that a Wiener process with drift takes to reach a boundary.

    Methods are named as in `scipy.stats`, and keep their accuracy in both far tails. But `mean`
    is a number, and `rvs` takes `seed`. The variance is mean^3 / shape, so a larger `shape` means
    less scatter.

    Examples
    --------
    >>> from tslab import degradation
    >>> life = degradation.InverseGaussian.from_wiener(drift=0.5, sigma=1, boundary=10)
    >>> life
    InverseGaussian(mean=20.0, shape=100.0)
    >>> life.ppf([0.1, 0.5]).round(2)
    array([10.52, 18.2 ])
    >>> print(f"{life.logsf(1e4):.2f}")
    -1255.36
    """

    mean: float
    shape: float

    def __post_init__(self) -> None:
        for name in ("mean", "shape"):
            object.__setattr__(self, name, as_number(name, getattr(self, name), "positive"))

    @classmethod
    def from_wiener(cls, drift: float, sigma: float, boundary: float) -> InverseGaussian:
        """The first passage to `boundary` from 0. The diffusion constant is `sigma` squared.

        A falling process has a negative drift and a negative boundary.
        """
        drift, boundary = as_number("drift", drift, "any"), as_number("boundary", boundary, "any")
        sigma = as_number("sigma", sigma, "positive")
        if boundary == 0:
            raise DataError("boundary is 0, where the process starts. Give the distance to it.")
        if np.sign(drift) != np.sign(boundary):
            raise not_towards(drift, sigma, boundary, "Give drift and boundary the same sign.")
        return cls(boundary / drift, (boundary / sigma) ** 2)

    def to_wiener(self, boundary: float = 1.0) -> WienerParameters:
        """The drift and sigma that give this life. Lifetimes alone cannot fix the boundary."""
        boundary = as_number("boundary", boundary, "any")
        if boundary == 0:
            raise DataError("boundary is 0, where the process starts. Give the distance to it.")
        return WienerParameters(boundary / self.mean, abs(boundary) / self.shape**0.5, boundary)

    def var(self) -> float:
        return self.std() ** 2

    def std(self) -> float:
        return self.mean * (self.mean / self.shape) ** 0.5

    def median(self) -> float:
        return float(self.ppf(0.5))

    def logpdf(self, t: Any) -> Any:
        t, u = self._standardised(t)
        with np.errstate(all="ignore"):
            return _ends(t, FAMILY.log_density(u, self._s).value - np.log(t), -np.inf, -np.inf)

    def logcdf(self, t: Any) -> Any:
        t, u = self._standardised(t)
        return _ends(t, FAMILY.log_cdf(u, self._s).value, -np.inf, 0.0)

    def logsf(self, t: Any) -> Any:
        t, u = self._standardised(t)
        return _ends(t, FAMILY.log_survival(u, self._s).value, 0.0, -np.inf)

    def pdf(self, t: Any) -> Any:
        return np.exp(self.logpdf(t))

    def cdf(self, t: Any) -> Any:
        return np.exp(self.logcdf(t))

    def sf(self, t: Any) -> Any:
        return np.exp(self.logsf(t))

    def hazard(self, t: Any) -> Any:
        """pdf / sf. It rises to a peak and then falls towards shape / (2 mean^2)."""
        t, u = self._standardised(t)
        with np.errstate(all="ignore"):
            rate = -FAMILY.log_survival(u, self._s).du / t
        last = self.shape / self.mean / self.mean / 2
        return _ends(t, np.where(np.isfinite(rate) | (u < 0), rate, last), 0.0, last)

    def ppf(self, q: Any) -> Any:
        """The time by which the share `q` has failed."""
        return self._leaving(q, above=False)

    def isf(self, q: Any) -> Any:
        """The time that the share `q` outlives."""
        return self._leaving(q, above=True)

    def rvs(self, size: int | tuple[int, ...] = (), *, seed: Seed = None) -> Any:
        """Random lifetimes."""
        sizes = size if isinstance(size, tuple) else (size,)
        for each in sizes:
            check_count("size", each, least=0)
        return (self.mean * np.exp(FAMILY.draw(generator(seed), sizes, self._s)))[()]

    @property
    def _s(self) -> float:
        return np.log(self.shape) - np.log(self.mean)

    @np.errstate(all="ignore")
    def _standardised(self, t: Any) -> tuple[Floats, Floats]:
        """t and u = log(t / mean), which is 0 where t is not positive and finite."""
        t = _numbers("t", t)
        u = np.log(t / self.mean)
        u = np.where(np.isfinite(u), u, np.log(t) - np.log(self.mean))
        return t, np.where(np.isfinite(u), u, 0.0)

    def _leaving(self, q: Any, *, above: bool) -> Any:
        q = _numbers("q", q)
        if ((q < 0) | (q > 1)).any():
            raise DataError("q must lie between 0 and 1, for example 0.1 for the B10 life.")
        u = tail_quantile(np.minimum(q, 1 - q), self._s, upper=(q > 0.5) != above)
        return (self.mean * np.exp(u))[()]


def not_towards(drift: float, sigma: float, distance: float, remedy: str) -> DataError:
    """The error for a process that does not drift towards a threshold `distance` away."""
    if drift == 0:
        return DataError(f"The drift is 0, so the mean life is infinite. {remedy}")
    chance = np.exp(2 * (drift / sigma) * (distance / sigma))
    return DataError(
        f"The drift, {drift:.4g}, leads away from the threshold, so failure is not certain: the "
        f"chance of ever reaching it is {chance:.2g}. {remedy}"
    )


def _numbers(argument: str, values: Any) -> Floats:
    """Numbers that may be negative or infinite, but not blank."""
    try:
        numbers = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{argument} must be a number or a list of numbers.") from None
    if np.isnan(numbers).any():
        raise DataError(f"{argument} holds a value that is blank. Give numbers.")
    return numbers


def _ends(t: Floats, inside: Floats, at_zero: float, at_infinity: float) -> Any:
    return np.where(t <= 0, at_zero, np.where(t == np.inf, at_infinity, inside))[()]
