"""The inverse Gaussian distribution, accurate in both far tails.

T / mean is inverse Gaussian with mean 1 and shape phi = shape / mean, and s = log phi. With
a = 2 sqrt(phi) sinh(u / 2), b = 2 sqrt(phi) cosh(u / 2), the normal density n and Mills' ratio M,
the distribution function in Doksum (1991), Theorem 2.1, becomes

    cdf = n(a) [M(-a) + M(b)]        survival = n(a) [M(a) - M(b)]

which avoids the overflowing factor exp(2 phi).
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import special

from tslab._core.arrays import Floats, solve_increasing
from tslab._core.distributions import LOG_ROOT_2PI, Distribution, Partials, mills_ratio
from tslab._core.quantities import Formula, Quantity

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)


class InverseGaussianFamily(Distribution):
    label = "inverse Gaussian"
    parameters = ("mean", "shape")

    def runaway(self, s: float) -> tuple[str, str]:
        no_mean = (
            "the inverse Gaussian's mean grows without limit. That happens when few units fail, "
            'and some of them very early. Try distribution="lognormal" or "weibull".'
        )
        return (no_mean, no_mean) if s < 0 else super().runaway(s)

    def log_density(self, u: Floats, s: Any) -> Partials:
        phi = np.exp(s)
        half_a2, tilt = 2 * phi * np.sinh(u / 2) ** 2, phi * np.sinh(u)
        value = (s - u) / 2 - LOG_ROOT_2PI - half_a2
        return Partials(value, -0.5 - tilt, 0.5 - half_a2, -phi - half_a2, -tilt, -half_a2)

    def log_survival(self, u: Floats, s: Any) -> Partials:
        return _log_tail(u, s, upper=True)

    def log_cdf(self, u: Floats, s: Any) -> Partials:
        return _log_tail(u, s, upper=False)

    def quantile(self, p: Floats, s: Any) -> Floats:
        return tail_quantile(np.minimum(p, 1 - p), s, upper=np.asarray(p) > 0.5)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...], s: Any) -> Floats:
        # Michael, Schucany and Haas: a^2 is chi-square, and its two roots are u and -u.
        u = 2 * np.arcsinh(np.abs(rng.standard_normal(size)) * np.exp(-s / 2) / 2)
        return np.where(rng.random(size) * (1 + np.exp(u)) < 1, u, -u)

    def quantities(self, location: Formula, s: Formula) -> list[Quantity]:
        return [
            Quantity.from_log("mean", location),
            Quantity.from_log("shape", lambda theta: location(theta) + s(theta)),
        ]

    def internal(self, params: Mapping[str, float]) -> tuple[float, float]:
        return np.log(params["mean"]), np.log(params["shape"] / params["mean"])


@np.errstate(all="ignore")
def tail_quantile(chance: Floats, s: Any, *, upper: Any) -> Floats:
    """The u beyond which, or below which, lies a `chance` of at most a half.

    log(-log tail) is nearly straight in u, so Newton's method settles in a few steps. It starts
    between the normal limit of a large shape and the driftless limit of a small one.
    """
    chance, s, upper = np.broadcast_arrays(chance, s, upper)
    side, second = np.where(upper, -1.0, 1.0), special.expit(-s) / 2
    edge = np.where(upper, chance + (1 - chance) * second, chance * (1 - second))
    u = np.array(2 * np.arcsinh(side * special.ndtri(edge) * np.exp(-s / 2) / 2))
    target, possible = np.log(-np.log(chance)), chance > 0
    for _ in range(12):
        tail = _log_tail(u, s, upper=upper)
        miss = target - np.log(-tail.value)
        u += miss * tail.value / tail.du
        if not (lost := possible & ~(np.abs(miss) < 1e-9)).any():
            break
    else:
        u[lost] = solve_increasing(
            lambda at: side[lost] * _log_tail(at, s[lost], upper=upper[lost]).value,
            (side * np.log(chance))[lost],
            0.0,
        )
    return np.where(chance == 0, -side * np.inf, u)


def _mills_slope(z: Floats) -> Floats:
    """-M'(z) = 1 - z M(z), by its asymptotic series where the subtraction would cancel."""
    w = 1 / np.maximum(z, 30) ** 2
    series = w * np.polyval([135135, -10395, 945, -105, 15, -3, 1], w)
    return np.where(z > 30, series, 1 - z * mills_ratio(z))


def _mills_drop(a: Floats, gap: Floats) -> Floats:
    """M(a) - M(a + gap), as an integral of -M' where the two are close."""
    a, gap = np.broadcast_arrays(a, gap)
    drop = np.array(mills_ratio(a) - mills_ratio(a + gap))
    close = gap < 0.1 * np.maximum(a, 1)
    nodes = a[close][:, None] + gap[close][:, None] * (1 + _NODES) / 2
    drop[close] = gap[close] / 2 * (_mills_slope(nodes) @ _WEIGHTS)
    return drop


@np.errstate(all="ignore")  # each branch overflows only where the other one is chosen
def _log_tail(u: Floats, s: Any, *, upper: Any) -> Partials:
    phi, root = np.exp(s), np.exp(s / 2)
    a, b, gap = 2 * root * np.sinh(u / 2), 2 * root * np.cosh(u / 2), 2 * root * np.exp(-u / 2)
    log_normal = -a * a / 2 - LOG_ROOT_2PI
    mills, slope = mills_ratio(b), _mills_slope(b)
    below, above = np.log(mills_ratio(-a) + mills), np.log(_mills_drop(a, gap))
    own, other = np.where(upper, above, below), np.where(upper, below, above)
    direct = own <= other  # work from the smaller of the two tails
    value = np.where(direct, log_normal + own, np.log1p(-np.exp(log_normal + other)))
    ratio = np.where(upper, -1, 1) * np.exp(np.where(direct, -own, log_normal - value))

    in_s = gap / 2 * (a * mills - slope)  # d cdf / ds, over n(a)
    in_ss = 2 * phi * mills - phi * b * slope - gap / 4 - a * a / 2 * in_s
    du, ds = ratio * gap / 2, ratio * in_s
    duu, dus = du * (-0.5 - a * b / 2 - du), du * (0.5 - a * a / 2 - ds)
    return Partials(value, du, ds, duu, dus, ratio * in_ss - ds * ds)
