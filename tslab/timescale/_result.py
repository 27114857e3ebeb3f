"""The result of fitting a time scale."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.errors import DataError
from tslab._core.paths import Points
from tslab._core.quantities import Quantity
from tslab._core.scales import Linear
from tslab.timescale._model import Model
from tslab.timescale._prediction import Predicting


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TimeScaleFit(Predicting):
    """A fitted time scale, from `timescale.fit`.

    Every fit has `params`, `se`, `conf_int`, `summary`, `cautions` and `clock_times`, and a linear
    one has `exchange_rate`. A fit by maximum likelihood also has `loglik`, `aic`, `profile`,
    `contour`, `model`, and the predictions `survival`, `quantile`, `marginal_survival` and
    `conditional_survival`.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    >>> fit.exchange_rate()[["estimate", "lower", "upper"]].round(2)
                 estimate  lower  upper
    high_cycles      6.61   5.24   8.82
    >>> fit.survival(50_000, rate=1).round(2)
       low_cycles  high_cycles  estimate  lower  upper
    0     50000.0      50000.0      0.65   0.48   0.78
    """

    _as_rates: bool = False

    def _quantities(self) -> list[Quantity]:
        structure = self._structure
        if self._surface is None:
            return [*structure.scale.quantities(), *structure.effects()]
        return structure.as_rates(self._theta) if self._as_rates else structure.quantities()

    @property
    def model(self) -> Model:
        """The fitted model, taking the estimates as known. Simulate with `model.simulate`."""
        if self._surface is None:
            raise DataError(
                "This method estimates the scale but no distribution on it, so it cannot predict "
                'or simulate. Fit with method="mle"; eta= holds the scale at this estimate.'
            )
        return Model(self._structure, self._theta)

    def exchange_rate(self, level: float = 0.95, *, method: str | None = None) -> pd.DataFrame:
        """How much age one unit of each usage is worth on a linear scale: eta / (1 - eta).

        The table has a row for each usage measure, and the columns of `summary`.
        """
        scale = self._structure.scale
        if not isinstance(scale, Linear):
            raise DataError(
                'Only an estimated linear scale has one fixed exchange rate. Use scale="linear".'
            )
        return self._table(scale.exchange_rates(), level, method).set_axis(list(scale.usage))

    def clock_times(self) -> pd.DataFrame:
        """Each unit's reading on the fitted clock: the generalised residuals.

        The table has the index of the data. `clock` and `entry` are the readings when the unit
        left and entered, sped up by any covariates. `failed` says how it left. `rate` is its usage
        over its age, and `share` is its usage over the sum of both; with several measures their
        names carry the measure's, as in `rate[miles]`.
        """
        units, sample = self._sample.units, self._sample
        clocks = {"clock": self._clock(units.age), "entry": self._clock(units.entry)}
        columns = {**clocks, "failed": units.failed}
        for name, usage in zip(sample.usage, units.exits.usage, strict=True):
            suffix = f"[{name}]" if len(sample.usage) > 1 else ""
            columns[f"rate{suffix}"] = usage / units.age
            columns[f"share{suffix}"] = usage / (units.age + usage)
        table = pd.DataFrame(columns, index=sample.rows).reindex(range(len(sample.index)))
        table[["clock", "entry"]] = table[["clock", "entry"]].fillna(0.0)  # censored at age 0
        table["failed"] = np.isin(table.index, sample.rows[units.failed])
        return table.set_axis(sample.index)

    def _clock(self, ages: Floats) -> Floats:
        """The units' clocks at these ages, sped up from where every covariate is zero."""
        structure, units, theta = self._structure, self._sample.units, self._theta
        clock = structure.clock(theta, Points(units.paths, ages))
        if not structure.coding.names:
            return clock
        terms = units.design[:, 1:] * structure.coding.spread + structure.coding.centre
        exponent = terms @ self._estimates(structure.effects()).to_numpy()
        return clock * np.exp(exponent)
