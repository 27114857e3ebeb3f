"""The result of fitting degradation paths."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers, as_probabilities
from tslab._core.errors import DataError
from tslab._core.fitted import Fitted
from tslab._core.jets import Jet, constants, dot
from tslab._core.paths import check_lengths
from tslab._core.quantities import Quantity
from tslab.degradation import _passage
from tslab.degradation._path_checks import PathChecks, check_paths, residuals
from tslab.degradation._path_likelihood import PathLikelihood
from tslab.degradation._readings import PARAMETERS, Readings, Stretches
from tslab.degradation._wiener import Wiener

_CLEAR = 6.0  # standard errors from zero at which the drift is worked with on a log scale


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathFit(Fitted):
    """The result of `fit_paths`.

    Predictions need a `threshold`, and are tables with columns `estimate`, `lower` and `upper`.
    Wald limits are worked on log time, or on log(-log survival). `method="bootstrap"` resamples
    whole units, and so does not take one unit's increments to be independent.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation
    >>> fit = degradation.fit_paths(
    ...     tslab.load("cracks"), unit="specimen", time="megacycles", level="inches",
    ...     clock="power", threshold=1.6)
    >>> fit.quantile(0.1).round(3)
         p  estimate  lower  upper
    0  0.1     0.108  0.104  0.112
    """

    threshold: float | None
    start: float | None
    _paths: PathLikelihood
    _readings: Readings
    _direction: float

    @property
    def model(self) -> Wiener:
        """The fitted process where every covariate is zero, taking the estimates as known."""
        params = self.params
        given = {name: params[name] for name in PARAMETERS if name in params}
        return Wiener(threshold=self.threshold, start=self._new_level(), **given)

    def residuals(self) -> pd.DataFrame:
        """A row for each increment. If the model holds, `residual` is standard normal.

        The others are `unit`, the ages `start` and `end`, and the `change` seen and `expected`.
        """
        steps, found = self._paths.steps, residuals(self._paths, self._theta)
        return pd.DataFrame(
            {
                "unit": self._readings.units[steps.owner],
                "start": steps.start,
                "end": steps.end,
                "change": steps.after - steps.before,
                "expected": found.expected,
                "residual": found.standardised,
            }
        )

    def check(self) -> PathChecks:
        """Tests of the residuals: is the clock right, and are the increments independent?"""
        return check_paths(self._paths, self._theta)

    def quantile(
        self, p: Any, *, covariates: Any = None, level: float = 0.95, method: str = "wald"
    ) -> pd.DataFrame:
        """The age by which the share `p` of new units has reached the threshold."""
        shares = as_probabilities("p", p).ravel()
        new = self._now(0.0, self._new_level(), covariates, shares)
        return self._frame({"p": shares, **self._remaining(shares, new, level, method)})

    def survival(
        self, time: Any, *, covariates: Any = None, level: float = 0.95, method: str = "wald"
    ) -> pd.DataFrame:
        """The chance that a new unit has not reached the threshold by `time`."""
        times = as_numbers("time", time).ravel()
        new = self._now(0.0, self._new_level(), covariates, times)
        return self._frame({"time": times, **self._lasting(times, new, level, method)})

    def conditional_survival(
        self,
        ahead: Any,
        *,
        age: Any,
        reading: Any,
        covariates: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The chance that a unit with this `reading` at this `age` lasts `ahead` more."""
        steps = as_numbers("ahead", ahead).ravel()
        now = self._now(age, reading, covariates, steps)
        asked = {"age": now.start, "reading": now.before, "ahead": steps}
        return self._frame({**asked, **self._lasting(steps, now, level, method)})

    def remaining_life(
        self,
        p: Any = 0.5,
        *,
        age: Any = None,
        reading: Any = None,
        covariates: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The further time within which a unit with this `reading` at this `age` has a chance `p`
        of failing.

        By default the table has a row for each unit in the data that has not reached the
        threshold, from the age at which it was last seen. Its last covariates are taken to hold.
        """
        shares, units = as_probabilities("p", p).ravel(), None
        if age is None and reading is None and covariates is None:
            now = self._running()
            units = pd.Index(self._readings.units[now.owner], name=self._readings.columns[0])
            if shares.size > 1:
                raise DataError("For the units in the data, give one p at a time.")
        elif age is None or reading is None:
            raise DataError("Give both age= and reading=, to say where the unit is now.")
        else:
            now = self._now(age, reading, covariates, shares)
        asked = {"age": now.end, "reading": now.before, "p": shares}
        table = self._frame({**asked, **self._remaining(shares, now, level, method)})
        return table if units is None else table.set_axis(units)

    def _quantities(self) -> list[Quantity]:
        paths, coding = self._paths, self._readings.coding
        k, drift = paths.clock.size, self._theta[-2]

        def log_rate(theta: list[Jet]) -> Jet:
            """The log of the standardised clock over the user's, where the covariates are 0."""
            in_time = paths.clock.degree(theta) * -np.log(paths.time_unit)
            return dot(theta[k:-2], -coding.centre / coding.spread, in_time)

        def log_sigma(theta: list[Jet]) -> Jet:
            return theta[-1] + log_rate(theta) / 2 + np.log(paths.level_unit)

        side, fitted = np.sign(drift), log_rate(constants(self._theta)).value
        if abs(drift) > _CLEAR * np.sqrt(self._variance()[-2, -2]):
            slope = Quantity(
                "drift",
                lambda theta: ((theta[-2] * side).log() + log_rate(theta)) * side,
                lambda working: (working * side).exp() * (side * paths.level_unit),
            )
        else:
            slope = Quantity(
                "drift",
                lambda theta: theta[-2] * (log_rate(theta) - fitted).exp(),
                lambda working: working * (paths.level_unit * np.exp(fitted)),
            )
        own = paths.clock.quantities(paths.time_unit)
        if len(bounds := self._bounds().limits):
            own[0] = replace(own[0], limits=(-bounds[0], bounds[1]))
        return [slope, Quantity.from_log("sigma", log_sigma), *own, *coding.quantities(k - 1)]

    def _new_level(self) -> float:
        if self.start is None:
            raise DataError(
                "No unit was read at age 0, so the level of a new unit is unknown. Pass start= to "
                "fit_paths, or use remaining_life, which starts from a reading."
            )
        return self.start

    def _distance(self, reading: Floats) -> Floats:
        if self.threshold is None:
            raise DataError("Life needs the level of failure. Pass threshold= to fit_paths.")
        return (self.threshold - reading) * self._direction

    def _now(self, age: Any, reading: Any, covariates: Any, other: Floats) -> Stretches:
        ages, levels = as_numbers("age", age).ravel(), as_numbers("reading", reading, "any").ravel()
        terms = self._readings.coding.design(covariates)[:, 1:]
        check_lengths(
            values=other.shape, age=ages.shape, reading=levels.shape, covariates=terms.shape[:1]
        )
        if (self._distance(levels) <= 0).any():
            raise DataError("reading has reached the threshold, so that unit has no life left.")
        return Stretches(np.zeros(1, dtype=int), ages, ages, levels, levels, terms)

    def _running(self) -> Stretches:
        """For each unit not known to have failed, the stretch since its last reading."""
        readings, ends = self._readings, self._paths.ends
        last = readings.latest() if ends is None else ends.stretches
        reached = readings.owner[self._distance(readings.level) <= 0]
        running = last.take(~np.isin(last.owner, reached) if ends is None else ~ends.failed)
        if not len(running.owner):
            raise DataError("Every unit has reached the threshold. Give age= and reading=.")
        return running

    def _race(self, theta: Floats, over: Stretches) -> tuple[Floats, Floats, Floats]:
        """The clock's gain over each stretch, the distance to go at its start, and the speed."""
        sigma, distance = np.exp(theta[-1]), self._distance(over.before) / self._paths.level_unit
        gain = self._paths.gain(constants(theta), over).value
        return gain, distance / sigma, self._direction * theta[-2] / sigma

    def _lasting(
        self, ahead: Floats, now: Stretches, level: float, method: str
    ) -> dict[str, Floats]:
        over = now._replace(end=now.start + ahead)
        return self._chance(
            lambda theta: _passage.log_survival(*self._race(theta, over)), level, method
        )

    def _remaining(self, p: Floats, now: Stretches, level: float, method: str) -> dict[str, Floats]:
        paths = self._paths

        def log_wait(theta: Floats) -> Floats:
            gain = _passage.further(p, *self._race(theta, now))
            gain *= np.exp(-now.terms @ theta[paths.clock.size : -2])
            return np.log(
                paths.clock.wait(theta, now.end / paths.time_unit, gain) * paths.time_unit
            )

        return self._band(log_wait, np.exp, level, method)
