"""Seeded replicates in batches: what studies and bootstraps share."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import TypeVar

import numpy as np

from tslab._core.arrays import Seed
from tslab._core.errors import DataError, check_count

T = TypeVar("T")

watcher: ContextVar[Callable[[float], None] | None] = ContextVar("watcher", default=None)
"""Set by a widget to hear what share of the replicates is done, in place of a text bar."""


def generator(seed: Seed) -> np.random.Generator:
    """The random generator for a user's `seed`."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise DataError(f"seed={seed!r} must be a whole number, 0 or more.") from None


def fixed_seed(seed: Seed) -> int:
    """A whole number that stands for `seed`, for work that is done later and must be repeatable."""
    drawn = int(generator(seed).integers(2**32))
    return int(seed) if isinstance(seed, int | np.integer) else drawn


def check_jobs(n_jobs: int | None) -> None:
    """Refuse a number of processes that joblib cannot use."""
    if n_jobs is not None and (not isinstance(n_jobs, int | np.integer) or n_jobs == 0):
        raise DataError(f"n_jobs={n_jobs!r} must be a number of processes, or -1 for every core.")


def batch_size_for(rows: int) -> int:
    """Replicates in a batch: enough to keep numpy busy, few enough to stay in the cache."""
    return max(1, min(250, 50_000 // rows))


def run_batches(
    work: Callable[[np.random.Generator, int], T],
    replicates: int,
    *,
    seed: Seed,
    batch_size: int,
    n_jobs: int | None = None,
    progress: str | None = None,
) -> Iterator[T]:
    """Yield `work(rng, size)` for each batch, in order, under a progress bar of that name.

    Each batch has its own stream, spawned from `seed`, so the results do not depend on where
    or in what order the batches run. The environment variable TQDM_DISABLE hides the bar.
    """
    from joblib import Parallel, delayed

    check_count("replicates", replicates)
    check_count("batch_size", batch_size)
    check_jobs(n_jobs)
    starts, parent = range(0, replicates, batch_size), generator(seed).bit_generator.seed_seq
    assert isinstance(parent, np.random.SeedSequence)
    results = Parallel(n_jobs=n_jobs, return_as="generator")(
        delayed(_run)(work, parent.spawn(1)[0], min(batch_size, replicates - start))
        for start in starts
    )
    watch = watcher.get()
    if watch or progress is None or os.environ.get("TQDM_DISABLE"):
        for done, result in enumerate(results, 1):
            if watch:
                watch(done / len(starts))
            yield result
        return
    from tqdm.auto import tqdm

    with tqdm(total=replicates, desc=progress, unit=" samples", leave=False) as bar:
        for result in results:
            bar.update(min(batch_size, replicates - bar.n))
            yield result


def _run(
    work: Callable[[np.random.Generator, int], T], seed: np.random.SeedSequence, size: int
) -> T:
    """Start the stream on the worker, so that a batch that is run again gives the same numbers."""
    fresh = np.random.SeedSequence(seed.entropy, spawn_key=seed.spawn_key)
    return work(np.random.default_rng(fresh), size)
