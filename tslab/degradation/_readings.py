"""From a long table of readings to increments, and from a table of lifetimes to last stretches."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats, Ints, tied
from tslab._core.columns import Table, refuse_units
from tslab._core.covariates import Covariates, read_covariates
from tslab._core.errors import DataError, choose

PARAMETERS = ("drift", "sigma", "power", "change_point", "ratio")


class Stretches(NamedTuple):
    """Stretches of units' paths: from the level `before` at age `start`, to `after` at `end`."""

    owner: Ints
    start: Floats
    end: Floats
    before: Floats
    after: Floats
    terms: Floats  # the standardised covariates, (stretches, terms)

    def take(self, rows: Any) -> Stretches:
        return Stretches(*(part[rows] for part in self))

    def joined(self, other: Stretches) -> Stretches:
        return Stretches._make(map(np.concatenate, zip(self, other, strict=True)))


@dataclass(frozen=True, eq=False)
class Readings:
    """Readings in order of unit and age. `follows[i]` says that reading i + 1 is of i's unit."""

    columns: tuple[str, str, str]  # unit, time, level
    units: pd.Index
    owner: Ints
    age: Floats
    level: Floats
    terms: Floats
    follows: Bools
    coding: Covariates
    merged: int

    def increments(self) -> Stretches:
        """An increment takes the covariates of the reading that ends it."""
        first = np.flatnonzero(self.follows)
        return self._between(first, first + 1)

    def latest(self) -> Stretches:
        """Each unit's last reading, as a stretch of no length."""
        last = np.flatnonzero(np.append(~self.follows, True))
        return self._between(last, last)

    def first_levels(self) -> Floats:
        return self.level[np.append(True, ~self.follows)]

    def _between(self, first: Ints, last: Ints) -> Stretches:
        age, level, terms = self.age, self.level, self.terms.take(last, axis=0)
        return Stretches(self.owner[last], age[first], age[last], level[first], level[last], terms)


def read_readings(
    data: pd.DataFrame,
    columns: tuple[str, str, str],
    covariates: str | Iterable[str],
    reference: Mapping[str, Any] | None,
    repeats: str,
    *,
    with_ends: bool,
) -> Readings:
    """`with_ends` says that lifetimes will follow, so that a unit's last reading counts too."""
    merge, table = choose("repeats", repeats, {"error": False, "mean": True}), Table(data)
    unit, time, level = columns
    if len(set(map(str, columns))) < 3:
        raise DataError("unit, time and level must name three different columns.")
    owner, units = pd.factorize(table.labels(unit))
    age, levels = table.numbers(time), table.numbers(level, "any")
    order = _order(owner, age)
    owner, age, levels = owner[order], age[order], levels[order]
    follows = owner[1:] == owner[:-1]
    again = follows & tied(age[1:], age[:-1])
    if not (with_ends or (follows & ~again).any()):
        raise DataError(
            f'No unit in column "{unit}" was read at two different times, so there are no '
            "increments. Give a row for each reading, with the unit's name in each."
        )
    counts = np.empty(len(age), dtype=bool)
    counts[order] = np.append(False, follows & ~again) | (np.append(~follows, True) & with_ends)
    coding, design = read_covariates(table, covariates, reference, taken=PARAMETERS, rows=counts)
    terms = design[:, 1:][order]
    readings = Readings(columns, pd.Index(units), owner, age, levels, terms, follows, coding, 0)
    if not again.any():
        return readings
    if not merge:
        remedy = 'Keep one, or pass repeats="mean" to merge them.'
        refuse_units(readings.units, owner[1:][again], time, "has two readings at one time", remedy)
    heads = np.flatnonzero(np.append(True, ~again))
    sizes = np.diff(heads, append=len(age))
    owner, means = owner[heads], np.add.reduceat(np.column_stack([levels, terms]), heads).T / sizes
    follows, merged = owner[1:] == owner[:-1], int(again.sum())
    return Readings(
        columns, readings.units, owner, age[heads], means[0], means[1:].T, follows, coding, merged
    )


def _order(owner: Ints, age: Floats) -> Ints | slice:
    """The rows by unit and age. Most tables are in that order already."""
    behind = (owner[1:] < owner[:-1]) | ((owner[1:] == owner[:-1]) & (age[1:] < age[:-1]))
    if not behind.any():
        return slice(None)
    rank = np.empty(len(age), dtype=np.int64)
    rank[np.argsort(age)] = np.arange(len(age))
    return np.argsort(owner * np.int64(len(age)) + rank)  # several times as fast as lexsort


def read_ends(
    readings: Readings,
    lifetimes: pd.DataFrame,
    event: str | None,
    failure: object,
    threshold: float,
    direction: float,
) -> tuple[Stretches, Bools]:
    """Each unit's stretch from its last reading to its end, and whether that was a failure."""
    table, (unit, time, level) = Table(lifetimes, "lifetimes"), readings.columns
    names = pd.Index(table.labels(unit))
    table.refuse(unit, names.duplicated(), "repeats a unit", "Keep one row for each unit.")
    table.refuse(
        unit,
        ~names.isin(readings.units),
        "names a unit without readings",
        "Add a reading of its level when new to data.",
    )
    rows = names.get_indexer(readings.units)
    remedy = "Add a row for it, censored at its last reading if nothing more is known."
    refuse_units(readings.units, np.flatnonzero(rows < 0), unit, "has no row in lifetimes", remedy)
    end, failed = table.numbers(time)[rows], table.events(event, failure)[rows]
    last = readings.latest()
    end = np.where(tied(end, last.start), last.start, end)
    remedy = "With lifetimes=, keep only the readings taken before failure."
    past = (threshold - readings.level) * direction <= 0
    refuse_units(readings.units, readings.owner[past], level, "has reached the threshold", remedy)
    late = np.flatnonzero((end < last.start) | (failed & (end == last.start)))
    refuse_units(readings.units, late, time, "has a reading at or after the end of life", remedy)
    return last._replace(end=end, after=np.where(failed, threshold, last.before)), failed
