"""Array types, and the few numerical helpers that numpy and scipy lack."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
Seed: TypeAlias = int | np.random.Generator | None

ROUNDING = 1e-9
"""Two times are tied when they differ by no more than this share of their size."""


def cut(values: Any, rows: slice) -> Any:
    """These rows of the last axis. A value that stands for every row stays as it is."""
    return values if np.shape(values)[-1:] in ((), (1,)) else values[..., rows]


def tied(a: Floats, b: Floats) -> Bools:
    """Whether `a` and `b` differ by rounding alone, as 0.1 + 0.2 and 0.3 do."""
    return np.abs(a - b) <= ROUNDING * np.minimum(np.abs(a), np.abs(b))


def merge_ties(times: Floats) -> Floats:
    """`times`, with those that differ by rounding made equal, along the last axis."""
    order = np.argsort(times, axis=-1)
    ordered = np.take_along_axis(times, order, axis=-1)
    with np.errstate(invalid="ignore"):
        ordered[..., 1:][tied(ordered[..., 1:], ordered[..., :-1])] = -np.inf
    merged = np.empty_like(ordered)
    np.put_along_axis(merged, order, np.maximum.accumulate(ordered, axis=-1), axis=-1)
    return merged


def log_mean(logs: Floats, shares: Floats | None = None) -> Floats:
    """The log of the mean of chances along the last axis, exact both near 1 and near 0."""
    from scipy.special import logsumexp  # here, so that importing tslab does not load scipy

    shares = np.full(logs.shape[-1], 1 / logs.shape[-1]) if shares is None else shares
    lost = np.expm1(logs) @ shares
    return np.where(lost > -0.5, np.log1p(np.maximum(lost, -0.5)), logsumexp(logs, -1, shares))


def solve_increasing(function: Callable[[Floats], Floats], target: Floats, guess: float) -> Floats:
    """The least u at which a rising `function` reaches `target`, for each element.

    Meant for u on a log scale: the search covers `guess` plus or minus 256, and gives an infinite
    u beyond that. `function` always sees the whole array, so it may hold data for each element;
    scipy's elementwise solvers drop elements as they converge. NaN counts as an overflow.
    """
    with np.errstate(all="ignore"):
        shape = np.broadcast_shapes(np.shape(target), np.shape(function(np.asarray(guess))))
        low, high = np.full(shape, guess - 1.0), np.full(shape, guess + 1.0)
        for reach in 2.0 ** np.arange(1, 10):
            too_high, too_low = ~(function(low) < target), function(high) < target
            if not (too_high | too_low).any():
                break
            low, high = (
                np.where(too_high, guess - reach, np.where(too_low, high, low)),
                np.where(too_low, guess + reach, np.where(too_high, low, high)),
            )
        for _ in range(60):
            middle = (low + high) / 2
            below = function(middle) < target
            low, high = np.where(below, middle, low), np.where(below, high, middle)
    return np.where(too_low, np.inf, np.where(too_high, -np.inf, high))
