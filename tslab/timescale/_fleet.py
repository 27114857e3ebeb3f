"""The units that a decision is about, and the limits on their age and usage."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from tslab._core.arrays import Floats, Ints
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, check_level, choose, listed, nearest
from tslab._core.paths import Paths, PiecewisePaths, Points, PowerPaths, straight_paths
from tslab._core.scales import per_measure
from tslab.timescale._fleet_source import Source
from tslab.timescale._model import Model
from tslab.timescale._structure import Structure
from tslab.timescale._units import Units

MOST_UNITS = 2000
"""A search over limits uses no more units than this, spread evenly through the fleet."""

METHODS = dict.fromkeys(("wald", "bootstrap"))

_FOR_EVER = 1e60  # an age at which a clock can still be read, unlike at infinity


@dataclass(frozen=True, eq=False)
class Fleet:
    """Equally likely units, each with a path and a row of `design`, and the model of their lives.

    `notes` are cautions about how the units were chosen.
    """

    source: Source
    paths: Paths
    design: Floats
    notes: tuple[str, ...] = ()

    @property
    def structure(self) -> Structure:
        return self.source.model._structure

    @property
    def theta(self) -> Floats:
        return self.source.model._theta

    def __len__(self) -> int:
        return len(self.design)

    @property
    def limit_names(self) -> list[str]:
        return ["age_limit", *per_measure("usage_limit", self.structure.usage)]

    def take(self, rows: Ints) -> Fleet:
        return replace(self, paths=self.paths._take(rows), design=self.design[rows])

    def thinned(self, most: int = MOST_UNITS) -> Fleet:
        """At most `most` units, evenly spaced in order of how fast they wear."""
        if len(self) <= most:
            return self
        age = np.median(self.paths._typical_age(), keepdims=True)
        order = np.argsort(self.structure.u(self.theta, Points(self.paths, age), self.design))
        return self.take(order[((np.arange(most) + 0.5) * len(self) / most).astype(int)])

    def log_survival(self, theta: Floats, ages: Floats) -> Floats:
        points = Points(self.paths, np.minimum(ages, _FOR_EVER))
        return self.structure.log_survival(theta, points, self.design)

    @np.errstate(all="ignore")
    def age_at(self, measure: int, limit: Floats) -> Floats:
        """The age at which each unit reaches `limit` in age (measure 0) or a usage (1, 2, ...)."""
        paths, j = self.paths, measure - 1
        if measure == 0:
            return limit + np.zeros(len(self))
        if isinstance(paths, PowerPaths):
            age = limit / paths.coefficients[j]
            return age if paths.power is None else age ** (1 / paths.power)
        assert isinstance(paths, PiecewisePaths)
        knot = replace(paths, ages=paths.usages[j])._knot(limit)
        return paths.ages[knot] + (limit - paths.usages[j][knot]) / paths.rates[j][knot]

    def band(
        self,
        working: Callable[[Floats], Floats],
        report: Callable[[Floats], Floats],
        level: float,
        method: str,
    ) -> dict[str, Floats]:
        """`estimate`, and `lower` and `upper` if the parameters were estimated."""
        if self.source.fit is not None:
            return self.source.fit._band(working, report, level, method)
        check_level(level)
        choose("method", method, METHODS)
        with np.errstate(all="ignore"):
            return {"estimate": report(working(self.theta))}

    def facts(self, used: str) -> dict[str, str]:
        """Lines for a display. `used` says how the units are used."""
        structure = self.structure
        model = f"{structure.distribution.label}; {structure.scale.describe(structure.age)}"
        doubt = "95%, Wald, from the error in the fit; the fleet's usage is taken as known"
        known = "none, as the parameters are taken as known"
        return {
            "Model": model,
            "Fleet": f"{len(self):,} unit{'s' * (len(self) > 1)}, used {used}",
            "Intervals": doubt if self.source.fit else known,
        }

    def cautions(self, latest: Floats, subject: str) -> list[str]:
        """The fit's own cautions, and one if `subject` needs life beyond the data's reach.

        `latest` holds the ages up to which `subject` follows the units.
        """
        seen = self.source.outlasting
        unseen = np.maximum(seen - np.exp(self.log_survival(self.theta, latest)), 0).mean()
        beyond = (
            f"No unit in the data has run past the clock reading by which {1 - seen:.0%} fail. "
            f"{subject} goes well beyond that, and rests on the form of the distribution."
        )
        return [*self.source.cautions, *self.notes, *[beyond] * bool(unseen > 0.1)]


def read_fleet(source: Source, rates: Any, covariates: Any) -> Fleet:
    """The fleet with these `rates` and `covariates`, each by default as in the data."""
    model, notes = source.model, []
    if rates is not None:
        paths, design = model._fleet(read_rates(model._structure, rates), covariates, ())
    else:
        units = source.need_sample("Give rates=[...], the usage rates of new units.").units
        paths, design, notes = units.paths, units.design, _lost_before_entry(model, units)
        if covariates is not None:
            paths, design = model._fleet(paths, covariates, ())
    each = np.arange(max(len(paths), len(design)))
    return Fleet(source, paths._take(each % len(paths)), design[each % len(design)], tuple(notes))


def _lost_before_entry(model: Model, units: Units) -> list[str]:
    """A unit that had the chance S of lasting until its entry stands for 1 / S new ones."""
    late = units.take(np.flatnonzero(units.entry > 0))
    if not len(late):
        return []
    logs = model._structure.log_survival(model._theta, Points(late.paths, late.entry), late.design)
    with np.errstate(over="ignore"):
        lost = 1 - len(units) / (len(units) + np.expm1(-logs).sum())
    note = (
        f"By this fit, {lost:.0%} of new units failed before they could enter the data, which "
        "therefore hold too few of those that wear fast. Give rates= for new units."
    )
    return [note] * bool(lost > 0.05)


def read_rates(structure: Structure, rates: Any) -> Paths:
    """One list of paths, from `Paths` or from usage rates."""
    if not isinstance(rates, Paths):
        given = structure.by_measure("rates", rates)
        rates = straight_paths(*(as_numbers("rates", each) for each in given))
    if len(rates.shape) > 1:
        raise DataError(f"rates has shape {rates.shape}. Give one list, with a rate for each unit.")
    return structure.as_paths(rates)


def read_cost(argument: str, cost: Any) -> float:
    if not isinstance(cost, Real) or isinstance(cost, bool) or not 0 < float(cost) < np.inf:
        raise DataError(
            f"{argument}={cost!r} cannot be used. Give one positive number: the whole cost of "
            "one such event, in any currency."
        )
    return float(cost)


def usage_limits(structure: Structure, argument: str, given: Any) -> dict[str, Any]:
    """What was given for each usage measure, by the name to use in a message. None is no limit."""
    names = structure.usage
    if isinstance(given, Mapping):
        for name in set(given) - set(names):
            raise DataError(f"{argument} names {listed([name])}. {nearest(name, names)}")
        return {f"{argument}[{name!r}]": given.get(name) for name in names}
    if given is None:
        return usage_limits(structure, argument, {})
    return {argument: structure.by_measure(argument, given)[0]}


def read_limits(limits: Mapping[str, Any]) -> Floats:
    """A row for each set of limits and a column for each argument, infinite for no limit."""
    columns = [_read_limit(argument, given) for argument, given in limits.items()]
    try:
        return np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))
    except ValueError:
        raise DataError(
            f"The limits {listed(limits)} differ in length. Give each as one number, or as lists "
            "of one length."
        ) from None


def _read_limit(argument: str, given: Any) -> Floats:
    values = np.array(np.inf if given is None else given, dtype=object)
    none = np.asarray(values == np.inf)
    return np.where(none, np.inf, as_numbers(argument, np.where(none, 1.0, values), "positive"))
