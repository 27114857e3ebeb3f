"""The units of a time-scale study: as checked arrays, and as the user named them."""

from __future__ import annotations

import inspect
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats, Ints
from tslab._core.columns import Table, as_names, as_numbers
from tslab._core.covariates import Covariates, read_covariates
from tslab._core.errors import DataError, listed, nearest
from tslab._core.paths import Paths, Points, PowerPaths
from tslab.timescale._readings import paths_through_ends, usage_names

_PARAMETER_NAMES = ("eta", "scale", "shape", "mu", "sigma", "mean", "lambda", "psi")


@dataclass(frozen=True, eq=False)
class Units:
    """Units on the last axis of the arrays, or last but one for `design` and `features`."""

    age: Floats
    failed: Bools
    entry: Floats
    paths: Paths
    design: Floats
    features: Floats | None = None  # what some estimators compare the clock readings with

    @classmethod
    def simple(cls, age: Floats, paths: Paths, failed: Bools | None = None) -> Units:
        """Units followed from new, without covariates. They may be a batch of samples."""
        count = age.shape[-1]
        failed = np.ones(count, dtype=bool) if failed is None else failed
        return cls(age, failed, np.zeros(count), paths, np.ones((count, 1)))

    def __len__(self) -> int:
        return self.age.shape[-1]

    @property
    def exits(self) -> Points:
        return Points(self.paths, self.age)

    @cached_property
    def by_age(self) -> Ints:
        """The rows of one sample in an order that does not depend on the table's."""
        exits, features = self.exits, () if self.features is None else self.features.T
        ties = [*features, *self.design.T, self.entry, self.failed, *exits.rate, *exits.usage]
        return np.lexsort([*ties, self.age])

    def take(self, rows: Ints) -> Units:
        """Some units of one sample. Rows with two axes make a batch of samples."""
        return Units(
            self.age[rows],
            self.failed[rows],
            self.entry[rows],
            self.paths._take(rows),
            self.design[rows],
            None if self.features is None else self.features[rows],
        )


@dataclass(frozen=True, eq=False)
class Sample:
    """`units`, with the names behind them. Units censored at age 0 are not among `rows`."""

    units: Units
    age: str
    usage: tuple[str, ...]
    coding: Covariates
    index: pd.Index
    rows: Ints
    cautions: tuple[str, ...]

    def refuse(self, column: str, bad: Bools, fault: str, remedy: str) -> None:
        """Raise a `DataError` that names the user's rows, if any of the units is `bad`."""
        Table(pd.DataFrame(index=self.index[self.rows])).refuse(column, bad, fault, remedy)

    def with_features(self, features: Floats) -> Sample:
        return replace(self, units=replace(self.units, features=features))

    def facts(self) -> list[tuple[str, str]]:
        failures, late = int(self.units.failed.sum()), int((self.units.entry > 0).sum())
        counts = (
            f"{len(self.index):,} ({failures:,} failed, {len(self.index) - failures:,} censored"
        )
        counts += f"; {late:,} entered late)" if late else ")"
        return [("Units", counts), ("Paths", self.units.paths._kind), *self.coding.facts()]


def read_sample(
    data: pd.DataFrame,
    *,
    age: str,
    usage: str | Sequence[str],
    event: str | None = None,
    failure: object = None,
    entry: str | None = None,
    readings: pd.DataFrame | None = None,
    unit: str | None = None,
    power: str | float | None = None,
    covariates: str | Iterable[str] = (),
    reference: Mapping[str, Any] | None = None,
) -> Sample:
    """Check a user's table and turn it into arrays. The arguments are those of `fit`."""
    table, names = Table(data), usage_names(age, usage)
    lives = table.lifetimes(age, event, entry, failure)
    ends = np.array([lives.time, *(table.numbers(name) for name in names)])
    covariates = as_names(covariates)
    for name in {age, *names} & set(covariates):
        raise table.error(
            name, "is measured when the unit leaves, so it cannot be a covariate. Leave it out."
        )
    seen = lives.time > 0
    paths: Paths
    cautions: list[str] = []
    if readings is not None:
        if unit is None:
            raise DataError("readings= needs unit=, the column that names the unit in both tables.")
        if power is not None:
            raise DataError("power= and readings= both describe the paths. Give one of them.")
        paths, cautions = paths_through_ends(table, readings, unit, (age, *names), ends * seen)
    else:
        if unit is not None:
            table.labels(unit)
        paths = _from_ends(table, np.where(seen, lives.time, 1.0), ends[1:], power)
    if used := data.index[~seen & ends[1:].any(axis=0)].tolist():
        cautions.append(
            f"Row {listed(used)}: censored at age 0, so it adds nothing, although it shows some "
            "usage. If ages were rounded, give them more finely."
        )
    coding, design = read_covariates(
        table, covariates, reference, taken=_PARAMETER_NAMES, rows=seen
    )
    units, rows = Units(lives.time, lives.failed, lives.entry, paths, design), np.flatnonzero(seen)
    units = units if seen.all() else units.take(rows)
    return Sample(units, age, names, coding, data.index.copy(), rows, tuple(cautions))


def read_with(
    data: pd.DataFrame, age: str, usage: str | Sequence[str], columns: Mapping[str, Any]
) -> Sample:
    """`read_sample`, for a function that passes its user's other keywords on."""
    known = list(inspect.signature(read_sample).parameters)[3:]
    for name in columns:
        if name not in known:
            raise DataError(f"{name}= is not an argument here. {nearest(name, known)}")
    return read_sample(data, age=age, usage=usage, **columns)


def _from_ends(table: Table, age: Floats, usage: Floats, power: str | float | None) -> PowerPaths:
    if power is None:
        return PowerPaths(tuple(usage / age))
    if isinstance(power, str):
        powers = table.numbers(power, "positive")
    elif np.ndim(power):
        raise DataError("power must be one number, or the name of a column.")
    else:
        powers = np.full(len(age), as_numbers("power", power, "positive"))
    if (np.abs(powers * np.log(age)) > 300).any():
        raise DataError("Age to this power is out of range. Check power; it is usually near 1.")
    return PowerPaths(tuple(usage / age**powers), None if (powers == 1).all() else powers)
