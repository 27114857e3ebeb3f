"""`fit_paths`: from readings of wear to a Wiener process on a clock."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import as_number
from tslab._core.covariates import SPEED_THE_CLOCK
from tslab._core.errors import DataError, FitError, check_count, choose
from tslab._core.fitted import Bootstrap
from tslab._core.optimise import EVERYWHERE, inverse_information, maximise
from tslab._core.profiles import Surface
from tslab._core.replicates import fixed_seed
from tslab.degradation._change_point import search_change_point
from tslab.degradation._distribution import not_towards
from tslab.degradation._path_clocks import CLOCKS, ChangePoint, PathClock
from tslab.degradation._path_fit import PathFit
from tslab.degradation._path_likelihood import Ends, PathLikelihood, known_changes
from tslab.degradation._readings import Readings, read_ends, read_readings

_NO_SCATTER = (
    "the readings lie exactly on the fitted curve, so sigma shrinks to nothing. Add readings, or "
    "fit fewer parameters."
)


def fit_paths(
    data: pd.DataFrame,
    *,
    unit: str,
    time: str,
    level: str,
    clock: str = "linear",
    threshold: float | None = None,
    covariates: str | Iterable[str] = (),
    start: float | None = None,
    repeats: str = "error",
    lifetimes: pd.DataFrame | None = None,
    event: str | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
    replicates: int = 1000,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> PathFit:
    """Fit a Wiener process to readings of degradation, rising or falling.

    While the clock t gains dt, the level changes by a normal amount with mean drift * dt and
    variance sigma^2 * dt (Doksum 1991, Section 2.2). Only these increments are used, so the level
    at which a unit began need not be known.

    Parameters
    ----------
    data
        One row for each reading, in any order and at any times.
    unit, time, level
        The columns that hold the unit's name, its age x, and what was measured.
    clock
        "linear", t = x; "power", t = x^power; or "change_point", on which t runs `ratio` times as
        fast after `change_point`. A power clock needs ages counted from when wear began.
    threshold, start
        The level of failure, and that of a new unit, for predicting life. By default `start` is
        the mean of the readings at age 0.
    covariates, reference
        Columns z that make the clock run exp(beta z) times as fast. A value holds for the stretch
        that ends at its reading, so it may change with time, as a stepped stress does.
    repeats
        "mean" merges a unit's readings at one time. By default they are an error.
    lifetimes, event, failure
        A table with a row for each unit and the same `unit` and `time` columns, saying when it
        reached the threshold or, by the column `event`, was last seen running. The likelihood
        then joins readings and lifetimes.
    replicates, seed, n_jobs
        For intervals with `method="bootstrap"`, which resample whole units.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation
    >>> fit = degradation.fit_paths(
    ...     tslab.load("cracks"), unit="specimen", time="megacycles", level="inches",
    ...     clock="power", threshold=1.6)
    >>> fit.params.round(3).to_dict()
    {'drift': 16.81, 'sigma': 0.425, 'power': 1.503}
    """
    kind = choose("clock", clock, CLOCKS)
    check_count("replicates", replicates, least=2)
    threshold = None if threshold is None else as_number("threshold", threshold, "any")
    if lifetimes is None and (event is not None or failure is not None):
        raise DataError("event= describes lifetimes=, a table with a row for each unit. Give that.")
    if lifetimes is not None and threshold is None:
        raise DataError("lifetimes= needs threshold=, the level at which a unit fails.")
    readings = read_readings(
        data, (unit, time, level), covariates, reference, repeats, with_ends=lifetimes is not None
    )
    new, origin = _start(start, readings)
    ends, distance = None, 0.0
    if threshold is not None:
        distance = threshold - (float(np.median(readings.first_levels())) if new is None else new)
        if distance == 0:
            raise DataError("threshold is the level at which units start. Give that of failure.")
        if lifetimes is not None:
            side = np.sign(distance)
            ends = Ends(
                *read_ends(readings, lifetimes, event, failure, threshold, side), threshold, side
            )
    likelihood = _likelihood(kind, readings, ends, distance)
    surface = _search(likelihood)
    surface.best.require(
        [
            *[f'the data do not pin down the {clock} clock. Use clock="linear".'] * kind.size,
            *(f'the effect of "{name}" runs off. Leave it out.' for name in readings.coding.names),
            "the drift runs off. Add readings, or fit fewer parameters.",
            _NO_SCATTER,
        ]
    )
    theta, count = surface.best.theta, len(readings.units)
    refit = partial(_resampled, likelihood, theta, readings.units)
    bootstrap = Bootstrap(refit, len(readings.age), replicates, fixed_seed(seed), n_jobs)
    covariance = inverse_information(surface.best, surface.region)
    fit = PathFit(
        title="Wiener degradation paths",
        loglik=float(surface.best.value),
        threshold=threshold,
        start=new,
        _facts=tuple(_facts(likelihood, readings, threshold, origin)),
        _cautions=tuple(_cautions(surface, readings, ends, covariance, distance)),
        _theta=theta,
        _interval="likelihood_ratio",
        _rows=len(readings.age),
        _covariance=covariance,
        _surface=surface,
        _bootstrap=bootstrap if count > 1 else None,
        _paths=likelihood,
        _readings=readings,
        _direction=float(np.sign(distance)),
    )
    if distance and theta[-2] * distance <= 0:
        raise not_towards(fit.params["drift"], fit.params["sigma"], distance, _WRONG_WAY)
    return fit


_WRONG_WAY = "Check threshold= and start=, or leave threshold= out to fit the paths alone."


def _start(given: float | None, readings: Readings) -> tuple[float | None, str]:
    """The level of a new unit, and a phrase on where it came from."""
    if given is not None:
        start = as_number("start", given, "any")
        return start, f"from a start at {start:g}"
    new = readings.level[readings.age == 0]
    if not len(new):
        return None, "with no reading at age 0 to start from"
    start = float(new[0] + (new - new[0]).mean())
    return start, f"from {start:g}, the {'mean ' * bool(np.ptp(new))}reading at age 0"


def _likelihood(
    clock: PathClock, readings: Readings, ends: Ends | None, distance: float
) -> PathLikelihood:
    """The likelihood, in units that make the longest time 1, and the drift at most about 1."""
    steps = readings.increments()
    known = known_changes(steps, ends)
    if not len(known.owner):
        raise DataError("There are no increments and no failures. Add readings, or lifetimes.")
    longest = known.end.max()
    mean_gap = (known.end - known.start).mean() / longest
    mean_move = np.abs(known.after - known.before).mean()
    if mean_move == 0:
        raise DataError(
            f'column "{readings.columns[2]}" never changes, so there is nothing to fit.'
        )
    likelihood = PathLikelihood(clock, steps, ends, longest, mean_move / mean_gap)
    if ends is not None:  # the likelihood of lifetimes holds only for a drift towards failure
        drift, log_sigma = replace(likelihood, clock=CLOCKS["linear"]).start(
            np.zeros(steps.terms.shape[1])
        )[-2:]
        if drift * distance <= 0:
            unit = likelihood.level_unit
            sigma = unit * np.exp(log_sigma) / np.sqrt(longest)
            raise not_towards(unit * drift / longest, sigma, distance, _WRONG_WAY)
    return likelihood


def _search(likelihood: PathLikelihood) -> Surface:
    if isinstance(likelihood.clock, ChangePoint):
        surface: Surface = search_change_point(likelihood)
    else:
        leading = np.zeros(likelihood.clock.size + likelihood.steps.terms.shape[1])
        surface = Surface(likelihood, EVERYWHERE, maximise(likelihood, likelihood.start(leading)))
    if not surface.best.theta[-1] > -27:  # sigma is down to rounding error
        raise FitError(f"There is no finite estimate: {_NO_SCATTER}")
    return surface


def _resampled(
    likelihood: PathLikelihood, theta: Floats, units: pd.Index, rng: np.random.Generator, size: int
) -> Floats:
    count = len(units)
    counts = np.empty((size, count))
    by_name = units.astype(str).argsort()  # so that the order of the rows does not matter
    counts[:, by_name] = rng.multinomial(count, np.full(count, 1 / count), size)
    if isinstance(likelihood.clock, ChangePoint):
        peaks = [search_change_point(replace(likelihood, counts=each)).best for each in counts]
        return np.array([peak.theta if peak.converged else theta * np.nan for peak in peaks])
    found = maximise(replace(likelihood, counts=counts), np.tile(theta, (size, 1)))
    return np.where(found.converged[:, None], found.theta, np.nan)


def _facts(
    likelihood: PathLikelihood, readings: Readings, threshold: float | None, origin: str
) -> Iterable[tuple[str, str]]:
    ends = likelihood.ends
    yield "Clock", likelihood.clock.formula
    yield "Method", f"maximum likelihood, from increments{' and lifetimes' if ends else ''}"
    failed = f", of which {ends.failed.sum():,} failed" if ends else ""
    yield (
        "Units",
        f"{len(readings.units):,}{failed}, with {len(likelihood.steps.owner):,} increments",
    )
    if readings.merged:
        yield "Repeats", f"{readings.merged:,} readings merged with another, by their mean"
    if threshold is not None:
        yield "Threshold", f"{threshold:g}, {origin}"
    if readings.coding.names:
        yield SPEED_THE_CLOCK
        yield from readings.coding.facts()


def _cautions(
    surface: Surface, readings: Readings, ends: Ends | None, covariance: Floats, distance: float
) -> Iterable[str]:
    theta = surface.best.theta
    if ends is None and (once := int((np.bincount(readings.owner) == 1).sum())):
        yield f"{once:,} of the units had one reading only, and so add nothing to the fit."
    if surface.region.touching(theta).any():
        yield "The change point is on a bound of the search, with few increments on one side."
    if distance and abs(theta[-2]) < 2 * np.sqrt(covariance[-2, -2]):
        yield "The drift may be zero, or lead away from the threshold, so failure is not certain."
