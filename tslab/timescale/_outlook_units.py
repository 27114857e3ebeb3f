"""The units still running, and the paths that they will follow from now on."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Ints
from tslab._core.columns import Table
from tslab._core.errors import DataError, listed
from tslab._core.paths import Paths, Pieces, PowerPaths, is_straight
from tslab.timescale._fleet import Fleet, read_rates
from tslab.timescale._fleet_source import Source
from tslab.timescale._model import Model
from tslab.timescale._units import Sample


@dataclass(frozen=True, eq=False, repr=False)
class Turned(Paths):
    """Paths that follow `past` up to the ages `now`, and then go on at steady `rates`."""

    past: Paths
    now: Floats
    rates: tuple[Floats, ...]

    @property
    def shape(self) -> tuple[int, ...]:
        return self.now.shape

    @property
    def _kind(self) -> str:
        return f"{self.past._kind}, then steady"

    @property
    def _measures(self) -> int:
        return len(self.rates)

    def _usage(self, age: Floats) -> list[Floats]:
        so_far, since = self.past._usage(np.minimum(age, self.now)), np.maximum(age - self.now, 0)
        return [usage + rate * since for usage, rate in zip(so_far, self.rates, strict=True)]

    def _rate(self, age: Floats) -> list[Floats]:
        pairs = zip(self.past._rate(age), self.rates, strict=True)
        return [np.where(age <= self.now, before, after) for before, after in pairs]

    def _pieces(self, age: Floats) -> Pieces:
        turn = np.minimum(age, self.now)
        past = self.past._pieces(turn)

        def joined(before: Floats, after: Floats) -> Floats:
            earlier = np.broadcast_to(before, (*turn.shape, past.length.shape[-1]))
            return np.concatenate([earlier, np.broadcast_to(after, turn.shape)[..., None]], -1)

        return Pieces(
            joined(past.start, turn),
            joined(past.length, age - turn),
            list(map(joined, past.usage, self.past._usage(turn))),
            list(map(joined, past.rate, self.rates)),
        )

    def _take(self, rows: Ints | slice) -> Turned:
        return Turned(self.past._take(rows), self.now[rows], tuple(r[rows] for r in self.rates))


class Running(NamedTuple):
    fleet: Fleet
    ages: Floats
    labels: pd.Index


def running_units(source: Source, running: pd.DataFrame | None, rates: Any) -> Running:
    """The units in the table `running`, or else those that are censored in the fit's data."""
    model, cautions = source.model, []
    if running is None:
        sample = source.need_sample("Give running=, a table of the units in service.")
        paths, design, ages, labels = _from_data(sample)
    else:
        paths, design, ages, labels = _from_table(model, Table(running, "running"))
        if source.sample and not is_straight(source.sample.units.paths):
            cautions.append(
                "The paths in the data bend, but those in running are taken as straight, at each "
                "unit's average rate so far."
            )
    new = ages == 0
    names = listed(labels[new].tolist())
    if new.any() and running is None and model._structure.coding.names:
        cautions.append(
            f"Row {names}: at age 0, and given average covariates. Pass running= to use their own."
        )
    if rates is not None:
        paths = Turned(paths, ages, _future_rates(model, rates, len(ages)))
    elif new.any():
        if source.sample is None:
            raise DataError(f"Row {names} of running is at age 0, so has no rate yet. Give rates=.")
        exits = source.sample.units.exits
        average = (np.full(len(ages), usage.sum() / exits.age.sum()) for usage in exits.usage)
        paths = Turned(paths, np.where(new, 0.0, np.inf), tuple(average))
        cautions.append(f"Row {names}: at age 0, and given the average usage rate in the data.")
    return Running(Fleet(source, paths, design, tuple(cautions)), ages, labels)


def _from_table(model: Model, table: Table) -> tuple[Paths, Floats, Floats, pd.Index]:
    structure, rates = model._structure, []
    ages = table.numbers(structure.age)
    for name in structure.usage:
        usage = table.numbers(name)
        remedy = "Count age and usage from when the unit is new."
        table.refuse(name, (ages == 0) & (usage > 0), "is positive at age 0", remedy)
        rates.append(usage / np.where(ages > 0, ages, 1.0))
    for name in structure.coding.levels:
        table.column(name)
    design = structure.coding.design(table.frame if structure.coding.names else None)
    design = np.broadcast_to(design, (len(ages), design.shape[1]))
    return PowerPaths(tuple(rates)), design, ages, table.frame.index.copy()


def _from_data(sample: Sample) -> tuple[Paths, Floats, Floats, pd.Index]:
    """Units censored at age 0 are not among the fit's units, but they too are running."""
    units = sample.units
    place = np.full(len(sample.index), -1)
    place[sample.rows] = np.arange(len(units))
    chosen = (place < 0) | ~units.failed[place]
    if not chosen.any():
        raise DataError(
            "Every unit in the data has failed, so none is still running. Give running=, a table "
            "of the units in service."
        )
    running, new = units.take(place[chosen]), place[chosen] < 0
    design = np.where(new[:, None], units.design.mean(axis=0), running.design)
    return running.paths, design, np.where(new, 0.0, running.age), sample.index[chosen]


def _future_rates(model: Model, rates: Any, count: int) -> tuple[Floats, ...]:
    paths = read_rates(model._structure, rates)
    if not is_straight(paths) or len(paths) not in (1, count):
        raise DataError(
            f"rates must hold one steady rate, or one for each of the {count:,} running units."
        )
    return tuple(np.broadcast_to(rate, count) for rate in paths._rate(np.ones(1)))
