"""A seeded Monte Carlo runner that counts its failures."""

from __future__ import annotations

import inspect
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import as_number
from tslab._core.errors import DataError, FitError, check_flag, nearest
from tslab._core.replicates import fixed_seed, run_batches
from tslab._core.results import Report

_Batch = tuple[int, dict[str, Floats], Counter[str]]  # its size, values, and causes of failure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Study(Report):
    """The result of `run`: what each replicate gave, and a summary with Monte Carlo errors."""

    _values: pd.DataFrame
    _truth: dict[str, float]

    @property
    def values(self) -> pd.DataFrame:
        """A row for each replicate and a column for each quantity. NaN marks a failure."""
        return self._values.copy()

    def summary(self) -> pd.DataFrame:
        """A row for each quantity: `mean` and `sd`, each with its Monte Carlo standard error.

        `failed` counts the replicates without a finite value, which the other columns leave out.
        With true values there are also `bias` and `rmse`. The mean of a quantity that is true or
        false, such as whether an interval covered, is its probability.
        """
        values = self._values.where(np.isfinite(self._values))
        count, mean, sd = values.count(), values.mean(), values.std()
        spread_of_squares = ((values - mean) ** 2).std() / np.sqrt(count)
        table = pd.DataFrame(
            {
                "mean": mean,
                "mean_error": sd / np.sqrt(count),
                "sd": sd,
                "sd_error": (spread_of_squares / (2 * sd)).where(sd != 0, 0.0),
            }
        )
        if self._truth:
            misses = values - pd.Series(self._truth)
            table = table.assign(bias=misses.mean(), rmse=np.sqrt((misses**2).mean()))
        return table.assign(failed=len(values) - count)


def run(
    experiment: Callable[..., Mapping[str, Any]],
    replicates: int = 1000,
    *,
    seed: Seed = 0,
    batched: bool = False,
    batch_size: int | None = None,
    truth: Mapping[str, float] | None = None,
    progress: bool = True,
    n_jobs: int | None = None,
) -> Study:
    """Repeat a random experiment, and summarise what it gives.

    Parameters
    ----------
    experiment
        `experiment(rng)` draws one sample with the numpy generator `rng`, and returns numbers by
        name. If it raises `FitError` or `DataError`, the replicate is counted as failed.
    replicates, seed
        One seed and batch size give the same values, however many cores do the work.
    batched, batch_size
        With `batched=True`, `experiment(rng, size)` draws `size` samples at once and returns an
        array for each name, with NaN for a failure. That is far faster, if numpy can do it.
        Any error that it raises ends the study.
    truth
        The true values of any of the quantities, for their bias.
    progress
        Show a progress bar.
    n_jobs
        Processes to use, through joblib; -1 is every core.

    Examples
    --------
    >>> from tslab import studies
    >>> study = studies.run(lambda rng: {"least": rng.random(3).min()}, 2000, progress=False)
    >>> row = study.summary().loc["least"]
    >>> bool(abs(row["mean"] - 1 / 4) < 3 * row["mean_error"])
    True
    """
    _check_experiment(experiment, batched)
    if not isinstance(truth, Mapping | pd.Series | None):
        raise DataError('Give true values by name, as in truth={"eta": 0.5}.')
    given = {} if truth is None else truth
    truth = {name: as_number(f"truth[{name!r}]", value, "any") for name, value in given.items()}
    seed = fixed_seed(seed)
    batches = run_batches(
        partial(_at_once if batched else _one_by_one, experiment),
        replicates,
        seed=seed,
        batch_size=(250 if batched else 20) if batch_size is None else batch_size,
        n_jobs=n_jobs,
        progress="Simulating" if progress else None,
    )
    values, reasons = _gathered(batches, replicates)
    if values.columns.empty:
        raise FitError(f"Every replicate failed. {''.join(list(reasons)[:1])}")
    for name in set(truth) - set(values):
        raise DataError(f"truth names {name!r}, which is not a result. {nearest(name, values)}")
    cautions = [f"{count:,} failed with: {reason}" for reason, count in reasons.most_common(3)]
    if failed := np.count_nonzero(~np.all([np.isfinite(values[c]) for c in values], axis=0)):
        cautions.insert(0, f"{failed:,} of {replicates:,} replicates lack a value; see `failed`.")
    return Study(
        title="Monte Carlo study",
        _facts=(("Replicates", f"{replicates:,}, seed {seed}"),),
        _cautions=tuple(cautions),
        _values=values,
        _truth=truth,
    )


def _check_experiment(experiment: Callable[..., Any], batched: bool) -> None:
    check_flag("batched", batched)
    arguments = ("rng", "size") if batched else ("rng",)
    try:
        inspect.signature(experiment).bind(*arguments)
    except TypeError:
        raise DataError(
            f"With batched={batched}, experiment must be a function of ({', '.join(arguments)}), "
            "where rng is a numpy random generator."
        ) from None


def _gathered(batches: Iterable[_Batch], replicates: int) -> tuple[pd.DataFrame, Counter[str]]:
    """The batches as one table. Each is let go as it comes, so memory holds only the values."""
    columns: dict[str, Floats] = {}
    reasons, done = Counter[str](), 0
    for size, values, errors in batches:
        for name, column in values.items():
            if name not in columns:
                columns[name] = np.full(replicates, np.nan)
            columns[name][done : done + size] = column
        for reason, count in errors.items():
            reasons[reason if reason in reasons or len(reasons) < 100 else "another cause"] += count
        done += size
    return pd.DataFrame(columns, copy=False), reasons


def _at_once(experiment: Callable[..., Any], rng: np.random.Generator, size: int) -> _Batch:
    return size, _named(experiment(rng, size), (size,)), Counter()


def _one_by_one(experiment: Callable[..., Any], rng: np.random.Generator, size: int) -> _Batch:
    rows, errors = [], Counter[str]()
    for _ in range(size):
        try:
            result = experiment(rng)
        except (DataError, FitError) as error:
            result = {}
            errors[str(error)] += 1
        rows.append(_named(result, ()))
    names = dict.fromkeys(name for row in rows for name in row)
    return size, {name: np.array([row.get(name, np.nan) for row in rows]) for name in names}, errors


def _named(result: Any, shape: tuple[int, ...]) -> dict[str, Any]:
    wanted = f"an array of {shape[0]} numbers" if shape else "one number"
    if not isinstance(result, Mapping | pd.Series):
        raise DataError(f"The experiment must return a dict, with {wanted} for each name.")
    arrays = {}
    for name, value in result.items():
        try:
            array = arrays[name] = np.array(value, dtype=float)
        except (TypeError, ValueError):
            raise DataError(
                f"The experiment gave {value!r:.40} for {name!r}, not {wanted}."
            ) from None
        if array.shape != shape:
            raise DataError(f"The experiment gave shape {array.shape} for {name!r}, not {wanted}.")
    return arrays
