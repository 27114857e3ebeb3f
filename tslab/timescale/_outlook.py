"""`timescale.outlook`: how many of the units now running will fail in the coming period."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, choose, listed
from tslab._core.fitted import Fitted
from tslab._core.intervals import delta_error
from tslab._core.paths import Points
from tslab._core.results import Report
from tslab.timescale._fleet import METHODS, Fleet
from tslab.timescale._fleet_source import read_source
from tslab.timescale._model import Model
from tslab.timescale._outlook_counts import count_probabilities
from tslab.timescale._outlook_units import running_units

_COLUMNS = ("estimate", "lower", "upper")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Outlook(Report):
    """The result of `outlook`. `method="bootstrap"` takes the error in the fit from resamples."""

    _fleet: Fleet
    _ages: Floats
    _ahead: float
    _index: pd.Index
    _counts: dict[str, Floats] = field(default_factory=dict, init=False)

    def summary(self, level: float = 0.95, *, method: str = "wald") -> pd.DataFrame:
        """The number of failures, with two intervals.

        Row `expected` has a confidence interval for the mean. Row `count` has a prediction
        interval for the number that will be seen, which adds chance to the error in the fit.
        """
        size = len(self._fleet)
        mean = self._fleet.band(self._overall, lambda x: size * _chance(x), level, method)
        cdf = self.distribution(method=method).cumsum()
        lower, upper = np.searchsorted(cdf, [(1 - level) / 2, (1 + level) / 2]).clip(max=size)
        expected = {end: float(mean.get(end, mean["estimate"])) for end in _COLUMNS}
        count = {**expected, "lower": float(lower), "upper": float(upper)}
        return pd.DataFrame([expected, count], index=["expected", "count"])

    def units(self, level: float = 0.95, *, method: str = "wald") -> pd.DataFrame:
        """Each unit's age and usage now, and its `chance` of failing in the period."""
        structure, paths = self._fleet.structure, self._fleet.paths
        band = self._fleet.band(self._log_hazards, _chance, level, method)
        usage = dict(zip(structure.usage, paths._usage(self._ages), strict=True))
        now = pd.DataFrame({structure.age: self._ages, **usage}, index=self._index)
        chances = pd.DataFrame(band, index=self._index).rename(columns={"estimate": "chance"})
        return pd.concat([now, chances], axis=1)

    def distribution(self, *, method: str = "wald") -> pd.Series:
        """The probability of each number of failures, allowing for the error in the fit."""
        choose("method", method, METHODS)
        if method not in self._counts:
            total = np.zeros(len(self._fleet) + 1)
            for weight, logs in self._possibilities(method):
                total += weight * count_probabilities(_chance(logs))
            self._counts[method] = total / total.sum()
        counts = pd.RangeIndex(len(self._fleet) + 1, name="failures")
        return pd.Series(self._counts[method], index=counts, name="probability", copy=True)

    def _possibilities(self, method: str) -> Iterable[tuple[float, Floats]]:
        """What the units' log hazards might truly be, each with a weight.

        For Wald's method they all shift together by a normal error, whose size gives the expected
        total its standard error. The shifts lie close enough for their counts to overlap.
        """
        fit, logs = self._fleet.source.fit, self._log_hazards(self._fleet.theta)
        if fit is None:
            return [(1.0, logs)]
        if method == "bootstrap":
            return ((1.0, self._log_hazards(theta)) for theta in fit._resampled())
        error = delta_error(
            lambda theta: _chance(self._log_hazards(theta)).sum(), fit._theta, fit._variance()
        )
        slope = np.exp(logs - np.exp(logs)).sum() or np.inf
        luck = np.sqrt(_chance(logs) @ (1 - _chance(logs)))
        side = int(np.clip(10 * error / (luck or np.inf), 10, 250))
        shifts = np.linspace(-5, 5, 2 * side + 1)  # in standard errors
        return ((np.exp(-z * z / 2), logs + z * error / slope) for z in shifts)

    @np.errstate(divide="ignore")
    def _log_hazards(self, theta: Floats) -> Floats:
        """The log of the hazard that each unit gathers over the period."""
        now, then = (self._fleet.log_survival(theta, self._ages + x) for x in (0, self._ahead))
        return np.log(np.maximum(now - then, 0))

    def _overall(self, theta: Floats) -> Floats:
        """The same for a unit picked at random."""
        return np.log(-np.log1p(-_chance(self._log_hazards(theta)).mean()))


@np.errstate(over="ignore")
def _chance(log_hazard: Floats) -> Floats:
    return -np.expm1(-np.exp(log_hazard))


def outlook(
    fit: Fitted | Model,
    ahead: float,
    *,
    running: pd.DataFrame | None = None,
    rates: Any = None,
) -> Outlook:
    """Each running unit's chance of failing in the coming period, and the fleet's total.

    The chance is 1 - G(t(x + ahead)) / G(t(x)): Duchesne and Lawless (2000), Section 3.1. Units
    that fail are not replaced within the period.

    Parameters
    ----------
    fit
        A fit by maximum likelihood, one by `warranty.fit` with usage, or a `Model`, whose
        parameters are taken as known. The last two need `running`.
    ahead
        The length of the period, in units of age.
    running
        The units now in service, with the fit's columns for age, usage and covariates. Their use
        so far is taken to have been steady. By default, the censored units in the data.
    rates
        The usage rate from now on: one number, or one for each running unit; a mapping of these
        if there are several measures. By default each unit keeps to its path.

    Returns
    -------
    A result with `summary`, `units` and `distribution`.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import timescale
    >>> model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 2})
    >>> running = pd.DataFrame({"age": [400, 400], "usage": [400, 1200]})
    >>> timescale.outlook(model, 100, running=running).units().round(3)
         age   usage  chance
    0  400.0   400.0   0.086
    1  400.0  1200.0   0.302
    """
    source = read_source(fit)
    period = as_numbers("ahead", ahead, "positive")
    if period.ndim:
        raise DataError("ahead is the length of one period. Give one number, in units of age.")
    fleet, ages, index = running_units(source, running, rates)
    _check_period(fleet, ages, ages + period, index)
    facts = fleet.facts("as so far" if rates is None else "from now on as given")
    known = "nothing else: the model is taken as known"
    doubt = "the error in the fit (Wald)" if source.fit else known
    facts["Intervals"] = f"95%; that for the count allows for chance and {doubt}"
    return Outlook(
        title=f"Failures in the next {period:,.6g} {fleet.structure.age}",
        _facts=tuple(facts.items()),
        _cautions=tuple(fleet.cautions(ages + period, "The period")),
        _fleet=fleet,
        _ages=ages,
        _ahead=float(period),
        _index=index,
    )


def _check_period(fleet: Fleet, now: Floats, then: Floats, index: pd.Index) -> None:
    for ages in (now, then):
        fleet.structure.check(fleet.theta, Points(fleet.paths, ages))
    before, after = (fleet.log_survival(fleet.theta, ages) for ages in (now, then))
    for bad, fault, remedy in (
        (before == -np.inf, "could not have lasted this long", "Check its age and usage."),
        (after > before * (1 - 1e-9), "would run backwards", "Keep eta within its bounds."),
    ):
        if bad.any():
            rows = listed(index[bad].tolist())
            raise DataError(f"By this model, the clock of the unit in row {rows} {fault}. {remedy}")
