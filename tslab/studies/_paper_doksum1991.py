"""Doksum (1991) prints no data, estimate or table, so its formulas are set beside ours instead.

"Printed" is a formula, as printed, at the values below. "Ours" is from the library, or from
simulated paths, with a tolerance of four Monte Carlo errors.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import special

from tslab import degradation
from tslab._core.arrays import Bools, Floats
from tslab.studies._published import Comparison, Published

PAPER = "Doksum (1991)"
_DRIFT, _SIGMA, _BOUNDARY = 1.0, 1.5, 10.0
_MEAN, _SHAPE = _BOUNDARY / _DRIFT, (_BOUNDARY / _SIGMA) ** 2
_STARTS, _LEVELS, _THETA = np.array([0.0, 2, 5]), np.array([1.0, 1.5, 2]), 1.2
_ROUNDING = 1e-9

_VARIANCE = (
    "The paper has lambda = Var(T) / mu^2. Its own density has the variance mu^3 / lambda, and so "
    "do the simulated paths."
)
_SUM = (
    "The paper sums beta_j (t_{j+1} - t). Its proof, and its definition of W_i by W_{i-1}, give "
    "beta_j (t_{j+1} - t_j)."
)


def _printed_density(t: float) -> float:
    exponent = -_SHAPE / (2 * _MEAN**2) * (t - _MEAN) ** 2 / t
    return np.sqrt(_SHAPE / (2 * np.pi * t**3)) * np.exp(exponent)


def _printed_cdf(t: float) -> float:
    a, b = np.sqrt(_SHAPE * t) / _MEAN, np.sqrt(_SHAPE / t)
    return special.ndtr(a - b) + special.ndtr(-a - b) * np.exp(2 * _SHAPE / _MEAN)


def _lives(power: float) -> Floats:
    process = degradation.Wiener(_DRIFT, _SIGMA, threshold=_BOUNDARY, power=power)
    times = np.append(np.arange(1, 20), 500) ** (1 / power)
    return process.simulate(100_000, times, seed=0).lifetimes["time"].to_numpy()


def _simulated(item: str, printed: float, draws: Floats | Bools) -> Comparison:
    tolerance = 4 * draws.std() / np.sqrt(len(draws))
    return Comparison(f"{item}, simulated", printed, draws.mean(), tolerance)


def _theorem(n_jobs: int | None) -> Iterator[Comparison]:
    life, lives = degradation.InverseGaussian.from_wiener(_DRIFT, _SIGMA, _BOUNDARY), _lives(1)
    for t in (5, 10, 20):
        yield Comparison(f"Density at {t}", _printed_density(t), life.pdf(t), _ROUNDING)
        yield Comparison(f"Share failed by {t}", _printed_cdf(t), life.cdf(t), _ROUNDING)
        yield _simulated(f"Share failed by {t}", _printed_cdf(t), lives <= t)
    yield _simulated("Mean", _MEAN, lives)
    variance = _simulated("Variance", _SHAPE * _MEAN**2, (lives - _MEAN) ** 2)
    yield variance._replace(reason=_VARIANCE, recomputed=_MEAN**3 / _SHAPE)


def _steps(n_jobs: int | None) -> Iterator[Comparison]:
    params = {"mean": _MEAN, "shape": _SHAPE, "theta": _THETA}
    steps = degradation.Steps(_STARTS.tolist(), _LEVELS.tolist())
    for link, z in (("exponential", _LEVELS), ("power", np.log(_LEVELS))):
        model = degradation.stress_model(params, use_stress=_LEVELS[0], link=link)
        alpha = np.exp(_THETA * np.diff(z, prepend=z[0]))
        beta = alpha.cumprod()
        for i, t in enumerate(_STARTS + 1):
            rate, clock = float(model.rate(t, steps)), float(model.clock(t, steps))
            yield Comparison(f"Rate at {t:g}, {link} link", beta[i], rate, _ROUNDING)
            printed = beta[i] * (t - _STARTS[i]) + beta[:i] @ (_STARTS[1 : i + 1] - t)
            nested = t
            for j in range(i, -1, -1):
                nested = _STARTS[j] + alpha[j] * (nested - _STARTS[j])
            yield Comparison(
                f"Clock at {t:g}, {link} link", printed, clock, _ROUNDING, _SUM, nested
            )


def _any_clock(n_jobs: int | None) -> Iterator[Comparison]:
    lives = _lives(2)
    for x in (2, 3, 4):
        yield _simulated(f"Share failed by {x} on the clock x^2", _printed_cdf(x**2), lives <= x)


PUBLISHED = [
    Published(PAPER, "Theorem 2.1, with drift 1, sigma 1.5 and boundary 10", _theorem),
    Published(PAPER, "Proposition 2.1 and Example 2.1, with three steps", _steps),
    Published(PAPER, "Proposition 2.2", _any_clock),
]
