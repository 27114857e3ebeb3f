"""From a long table of odometer readings to piecewise linear paths."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from tslab._core.arrays import ROUNDING, Bools, Floats, Ints, tied
from tslab._core.columns import Table, as_names, refuse_units
from tslab._core.errors import DataError, listed
from tslab._core.paths import Paths, PiecewisePaths


def piecewise_paths(
    readings: pd.DataFrame, *, unit: str, age: str, usage: str | Sequence[str]
) -> Paths:
    """Paths that run straight from the origin through each unit's readings.

    After its last reading a unit is taken to go on at its average rate so far.

    Parameters
    ----------
    readings
        One row for each reading, in any order.
    unit, age, usage
        Column names. The paths come in the order in which the units first appear.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import timescale
    >>> log = pd.DataFrame({"car": "A", "years": [1, 2], "miles": [20_000, 24_000]})
    >>> timescale.piecewise_paths(log, unit="car", age="years", usage="miles").usage([1.5, 3])
    array([22000., 36000.])
    """
    table = Table(readings, "readings")
    owner, names = pd.factorize(table.labels(unit))
    columns = (age, *usage_names(age, usage))
    knots = np.array([table.numbers(name) for name in columns])
    return _join(owner, knots, np.zeros(len(table), dtype=bool), names, columns)


def usage_names(age: str, usage: str | Sequence[str]) -> tuple[str, ...]:
    """The usage columns, which must differ from one another and from the age column."""
    names = as_names(usage)
    if not names or len({str(name) for name in (age, *names)}) <= len(names):
        raise DataError("usage must name one or more columns, each once, and not the age column.")
    return names


def paths_through_ends(
    data: Table, readings: pd.DataFrame, unit: str, columns: Sequence[str], ends: Floats
) -> tuple[PiecewisePaths, list[str]]:
    """Paths through the readings and each unit's end point, with cautions about their use.

    `columns` names the age and the usages, and `ends` has a row for each of them.
    """
    table, names = Table(readings, "readings"), pd.Index(data.labels(unit))
    if names.has_duplicates:
        again = listed(names[names.duplicated()].unique().tolist())
        raise data.error(unit, f"lists unit {again} more than once. Keep one row for each unit.")
    owner = names.get_indexer(table.labels(unit))
    if (owner < 0).any():
        unknown = listed(table.column(unit)[owner < 0].unique().tolist())
        raise table.error(
            unit, f"names unit {unknown}, which data does not list. Add it, or drop its readings."
        )
    knots = np.array([table.numbers(name) for name in columns])
    cautions = []
    if unread := names[np.bincount(owner, minlength=len(names)) == 0].tolist():
        cautions.append(f"Unit {listed(unread)}: no readings, so the path is taken to be straight.")
    if late := names[np.unique(owner[knots[0] > ends[0, owner] * (1 + ROUNDING)])].tolist():
        cautions.append(f"Unit {listed(late)}: readings after the unit left play no part in a fit.")
    owners = np.concatenate([owner, np.arange(len(names))])
    is_end = np.arange(len(owners)) >= len(owner)
    return _join(owners, np.hstack([knots, ends]), is_end, names, columns), cautions


def _join(
    owner: Ints, knots: Floats, is_end: Bools, names: pd.Index, columns: Sequence[str]
) -> PiecewisePaths:
    """Check and join knots, a column each, in rows (age, usages). Ends may repeat a reading."""
    count = len(names)
    implied = np.concatenate([np.ones(count, dtype=bool), is_end])
    owner = np.concatenate([np.arange(count), owner])
    knots = np.hstack([np.zeros((len(knots), count)), knots])
    order = np.lexsort((knots[0], owner))
    owner, knots, implied = owner[order], knots[:, order], implied[order]

    refuse = partial(refuse_units, names)
    read, read_age = owner[~implied], knots[0, ~implied]
    twice = (read[1:] == read[:-1]) & tied(read_age[1:], read_age[:-1])
    refuse(read[1:][twice], columns[0], "has two readings at one age", "Keep one of them.")
    same_unit = owner[1:] == owner[:-1]
    repeat = same_unit & tied(knots[0, 1:], knots[0, :-1])
    for column, usage in zip(columns[1:], knots[1:], strict=True):
        moved, at_birth = ~tied(usage[1:], usage[:-1]), knots[0, 1:] == 0
        for bad, fault, remedy in (
            (repeat & at_birth, "is not 0 at age 0", "Subtract the first reading from the rest."),
            (repeat, "differs between data and readings at one age", "Make them agree."),
            (same_unit & (usage[1:] < usage[:-1]), "runs backwards", "Usage can only add up."),
        ):
            refuse(owner[1:][bad & moved], column, fault, remedy)

    keep = np.append(True, ~repeat)
    owner, (ages, *usages) = owner[keep], knots[:, keep]
    first = np.searchsorted(owner, np.arange(count))
    last = np.append(first[1:], len(owner)) - 1
    rates = []
    for usage in usages:
        with np.errstate(divide="ignore", invalid="ignore"):  # from one unit to the next
            rate = np.append(np.maximum(np.diff(usage), 0) / np.diff(ages), 0.0)
        rate[last] = usage[last] / np.where(ages[last] > 0, ages[last], 1)
        rates.append(rate)
    return PiecewisePaths(ages, tuple(usages), tuple(rates), first, last)
