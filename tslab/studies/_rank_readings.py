"""What happens to the rank estimator when usage is read only now and then."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats, Seed
from tslab._core.errors import DataError, check_count, choose, listed
from tslab._core.paths import PiecewisePaths
from tslab._core.scales import Linear
from tslab.studies._rank_contest import ETA, covers, estimates, quick_rank
from tslab.studies._runner import run
from tslab.timescale._rank_weights import PastRate, Weight
from tslab.timescale._units import Units

_LIFE, _PERIODS, _FOLLOWED = 1000.0, 32, 80  # periods in an age of 1000, and in the whole study
_READINGS = (0, 1, 2, 4, 8, 16, 32)
_HALF_LIVES = {"wandering": np.inf, "fading": 500.0}
_WEIGHTS = {"exponential": Weight(), "past_rate": PastRate()}


def _fleet(rng: np.random.Generator, shape: tuple[int, int], half_life: float) -> tuple[Any, ...]:
    """Each unit's exit age, whether it failed, and its usage then and after every period."""
    ages = np.arange(_FOLLOWED + 1) * _LIFE / _PERIODS
    drift = rng.standard_normal((_FOLLOWED, *shape))
    for k in range(1, _FOLLOWED):
        drift[k] = 0.9 * drift[k - 1] + np.sqrt(1 - 0.9**2) * drift[k]
    fading = 0.5 ** ((ages[:-1] - _LIFE / 2) / half_life)
    rates = np.exp(0.6 * np.moveaxis(drift, 0, -1) + rng.normal(-0.4, 0.6, (*shape, 1))) * fading
    usage = np.pad(rates.cumsum(axis=-1) * ages[1], ((0, 0), (0, 0), (1, 0)))
    clock, life = (1 - ETA) * ages + ETA * usage, _LIFE * rng.weibull(3, (*shape, 1))
    period = (clock[..., :-1] < life).sum(axis=-1, keepdims=True) - 1
    rate, used, worn = (np.take_along_axis(each, period, -1) for each in (rates, usage, clock))
    needed = (life - worn) / (1 - ETA + ETA * rate)
    spent = np.minimum(needed, ages[1])
    return ages[period] + spent, needed <= ages[1], used + rate * spent, usage


def _as_read(readings: int, age: Floats, failed: Bools, total: Floats, usage: Floats) -> Units:
    """The units, with paths that run straight between scheduled readings and on to the exit."""
    periods = np.arange(0, _FOLLOWED, _PERIODS // readings if readings else _FOLLOWED)
    periods = np.append(periods, _FOLLOWED)
    ages = np.minimum(periods * _LIFE / _PERIODS, age)
    used = np.minimum(usage[..., periods], total)
    gaps = np.diff(ages, append=age)
    rates = np.divide(np.diff(used, append=total), gaps, np.zeros(gaps.shape), where=gaps > 0)
    first = len(periods) * np.arange(age.size).reshape(age.shape[:-1])
    paths = PiecewisePaths(
        ages.ravel(), (used.ravel(),), (rates.ravel(),), first, first + len(periods) - 1
    )
    return Units.simple(age[..., 0], paths, failed[..., 0])


def _experiment(
    half_life: float, count: int, cases: list[tuple[str, int]], rng: np.random.Generator, size: int
) -> dict[str, Floats | Bools]:
    fleet = _fleet(rng, (size, count), half_life)
    rank = quick_rank(Linear(("y",), np.ones(2), True))
    found: dict[str, Floats | Bools] = {}
    for weight, readings in cases:
        units = _as_read(readings, *fleet)
        estimator = replace(rank, weight=_WEIGHTS[weight])
        found[f"{weight} {readings}"] = estimates(estimator, units)
        found[f"{weight} {readings} covered"] = covers(estimator, units)
    return found


def sparse_readings(
    pattern: str = "fading",
    readings: Iterable[int] = _READINGS,
    *,
    units: int = 100,
    replicates: int = 2000,
    seed: Seed = 0,
    progress: bool = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Bias and coverage of the rank estimator against the number of readings.

    Lives are Weibull, with shape 3 and scale 1000, on a linear scale with eta = 0.5. Each unit has
    a usage rate of its own, about which it wanders, changing 32 times in an age of 1000. Usage is
    external. It is read on a schedule and at the exit, and paths are drawn straight in between.

    Parameters
    ----------
    pattern
        "wandering", with no trend; or "fading", in which rates also halve with every 500 of age.
    readings
        Scheduled readings in an age of 1000, about one life: any of 0, 1, 2, 4, 8, 16 and 32.
        With 0 there are only end points, and with 32 the path is known exactly.
    units, replicates
        The size and number of the samples, which are the same for every row.
    seed, progress, n_jobs
        As in `run`.

    Returns
    -------
    A row for each weight, the default and "past_rate", and each number of readings: `bias`, `sd`,
    `coverage` of the 95% interval, their Monte Carlo errors, and how many samples `failed`.
    "past_rate" has rows from 2 readings on, since it learns nothing before a unit's first.

    Examples
    --------
    >>> from tslab import studies
    >>> table = studies.sparse_readings("fading", [0, 8], replicates=50)
    >>> bool(table.loc[("exponential", 0), "bias"] > 0.05)
    True
    """
    half_life = choose("pattern", pattern, _HALF_LIVES)
    counts = list(readings) if isinstance(readings, Iterable) else []
    if not counts or set(counts) - set(_READINGS):
        raise DataError(f"readings must list some of {listed(_READINGS, 7)}.")
    check_count("units", units, least=3)
    cases = [
        (w, int(r)) for w in _WEIGHTS for r in sorted(set(counts)) if w != "past_rate" or r > 1
    ]
    table = run(
        partial(_experiment, half_life, units, cases),
        replicates,
        seed=seed,
        batched=True,
        batch_size=max(1, 10_000 // units),
        progress=progress,
        n_jobs=n_jobs,
    ).summary()
    index = pd.MultiIndex.from_tuples(cases, names=["weight", "readings"])
    found, covered = (table.iloc[start::2].set_axis(index) for start in (0, 1))
    return pd.DataFrame(
        {
            "bias": found["mean"] - ETA,
            "bias_error": found["mean_error"],
            "sd": found["sd"],
            "coverage": covered["mean"],
            "coverage_error": covered["mean_error"],
            "failed": found["failed"],
        }
    )
