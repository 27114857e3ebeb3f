"""Step functions of age: reading them at a user's times, their limits, and their tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import ROUNDING, Floats, Ints, tied
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, check_level
from tslab._core.intervals import normal_quantile


def as_cuts(argument: str, values: Any) -> Floats:
    """An argument that lists the ages at which one period ends and the next starts."""
    cuts = as_numbers(argument, values, "positive").ravel()
    if ((cuts[1:] < cuts[:-1]) | tied(cuts[1:], cuts[:-1])).any():
        raise DataError(f"{argument} must list different ages, in rising order.")
    return cuts


def period_of(cuts: Floats, times: Floats) -> Ints:
    """How many `cuts` fall before each time. A time on a cut belongs to the earlier period."""
    return np.searchsorted(cuts * (1 + ROUNDING), times)


def steps_by(steps: Floats, times: Any) -> Any:
    """How many of the sorted `steps` fall at or before each time, allowing for rounding."""
    return np.searchsorted(steps, times * (1 + ROUNDING), side="right")


def read_steps(steps: Floats, values: Floats, times: Floats, end: float) -> Floats:
    """`values`, whose last axis follows `steps`, at `times`: 0 at first, and NaN after `end`."""
    padded = np.insert(values, 0, 0.0, axis=-1)
    return np.where(times > end * (1 + ROUNDING), np.nan, padded[..., steps_by(steps, times)])


def hazard_limits(hazard: Floats, error: Floats, level: float) -> Floats:
    """The lower and upper limits of a cumulative hazard, worked on its logarithm."""
    check_level(level)
    with np.errstate(invalid="ignore", over="ignore"):
        reach = normal_quantile(level) * error / np.where(hazard == 0, 1.0, hazard)
        return hazard * np.exp([-reach, reach])


def tabulate(keys: Sequence[tuple[str, Any]], **values: Any) -> pd.DataFrame:
    """A table whose first columns bear the user's names, which must not hide the others."""
    for name, _ in keys:
        if name in values:
            raise DataError(f'column "{name}" has the name of a column of the result. Rename it.')
    return pd.DataFrame({**dict(keys), **values})
