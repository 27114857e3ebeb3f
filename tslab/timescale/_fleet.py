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
from tslab.timescale._model import Model
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._structure import Structure

MOST_UNITS = 2000
"""A search over limits uses no more units than this, spread evenly through the fleet."""

METHODS = dict.fromkeys(("wald", "bootstrap"))

_FOR_EVER = 1e60  # an age at which a clock can still be read, unlike at infinity


@dataclass(frozen=True, eq=False)
class Fleet:
    """Equally likely units, each with a path and a row of `design`, and the model of their lives.

    `fit` is None if the parameters are taken as known.
    """

    structure: Structure
    theta: Floats
    fit: TimeScaleFit | None
    paths: Paths
    design: Floats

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
        if self.fit is not None:
            return self.fit._band(working, report, level, method)
        check_level(level)
        choose("method", method, METHODS)
        with np.errstate(all="ignore"):
            return {"estimate": report(working(self.theta))}

    def facts(self, used: str) -> dict[str, str]:
        """Lines for a display. `used` says how the units are used."""
        structure = self.structure
        model = f"{structure.distribution.label}; {structure.scale.describe(structure.age)}"
        doubt = "95%, Wald, from the error in the fit; the fleet's usage is taken as known"
        return {
            "Model": model,
            "Fleet": f"{len(self):,} unit{'s' * (len(self) > 1)}, used {used}",
            "Intervals": doubt if self.fit else "none, as the parameters are taken as known",
        }

    def cautions(self, latest: Floats, subject: str) -> list[str]:
        """The fit's own cautions, and one if `subject` needs life beyond the data's reach.

        `latest` holds the ages up to which `subject` follows the units.
        """
        if self.fit is None:
            return []
        units = self.fit._sample.units
        seen = np.exp(self.structure.log_survival(self.theta, units.exits, units.design).min())
        unseen = np.maximum(seen - np.exp(self.log_survival(self.theta, latest)), 0).mean()
        beyond = (
            f"No unit in the data has run past the clock reading by which {1 - seen:.0%} fail. "
            f"{subject} goes well beyond that, and rests on the form of the distribution."
        )
        return [*self.fit._cautions, *[beyond] * bool(unseen > 0.1)]


def read_fleet(source: TimeScaleFit | Model, rates: Any, covariates: Any) -> Fleet:
    """The fleet with these `rates` and `covariates`, each by default as in the data."""
    model, fit = read_model(source)
    if rates is not None:
        paths, design = model._fleet(read_rates(model._structure, rates), covariates, ())
    elif fit is None:
        raise DataError("A model has no data to take usage from. Give rates=[...], or pass a fit.")
    elif covariates is None:
        paths, design = fit._sample.units.paths, fit._sample.units.design
    else:
        paths, design = model._fleet(fit._sample.units.paths, covariates, ())
    each = np.arange(max(len(paths), len(design)))
    paths, design = paths._take(each % len(paths)), design[each % len(design)]
    return Fleet(model._structure, model._theta, fit, paths, design)


def read_model(source: object) -> tuple[Model, TimeScaleFit | None]:
    """The model in `source`, which must have a distribution, and the fit if it is one."""
    if isinstance(source, Model):
        return source, None
    if isinstance(source, TimeScaleFit):
        return source.model, source
    raise DataError(
        f"A decision needs a scale and a distribution on it, which a {type(source).__name__} is "
        'not. Pass the result of timescale.fit with method="mle", or a timescale.model.'
    )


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
