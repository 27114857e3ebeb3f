"""A Wiener process on a clock, W(x) = V(t(x)), with known parameters."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import Sign, as_number, as_numbers, as_probabilities
from tslab._core.errors import DataError, check_count
from tslab._core.jets import constants
from tslab._core.replicates import generator
from tslab.degradation import _passage
from tslab.degradation._path_clocks import CLOCKS, PathClock

_MOST_READINGS = 50_000_000


class Simulated(NamedTuple):
    """Simulated `readings` (unit, time, level) and `lifetimes` (unit, time, failed)."""

    readings: pd.DataFrame
    lifetimes: pd.DataFrame


@dataclass(frozen=True)
class Wiener:
    """A degradation process whose increments have mean drift * dt and variance sigma^2 * dt.

    The clock t is the age itself, unless `power`, or `change_point` and `ratio`, are given.

    Parameters
    ----------
    drift, sigma
        The drift may have either sign. If it leads away from the threshold, failure is not
        certain: survival levels off above zero, and the upper quantiles are infinite.
    threshold, start
        The level at which a unit fails, and its level when new.
    power
        The clock is x^power.
    change_point, ratio
        The clock runs `ratio` times as fast after the change point as before it.

    Examples
    --------
    >>> from tslab import degradation
    >>> wear = degradation.Wiener(drift=0.5, sigma=1, threshold=10)
    >>> wear.quantile([0.1, 0.5]).round(2)
    array([10.52, 18.2 ])
    >>> wear.simulate(3, times=[5, 10], seed=0).readings.columns.tolist()
    ['unit', 'time', 'level']
    """

    drift: float
    sigma: float
    threshold: float | None = None
    start: float = 0.0
    power: float | None = None
    change_point: float | None = None
    ratio: float | None = None

    def __post_init__(self) -> None:
        for name, value in list(vars(self).items()):
            if value is not None or name in ("drift", "sigma", "start"):
                sign: Sign = "any" if name in ("drift", "threshold", "start") else "positive"
                object.__setattr__(self, name, as_number(name, value, sign))
        if (self.change_point is None) != (self.ratio is None):
            raise DataError("change_point and ratio go together. Give both, or neither.")
        if self.power is not None and self.ratio is not None:
            raise DataError("power and change_point are two different clocks. Give one of them.")
        if self.threshold == self.start:
            raise DataError("threshold equals start, so a new unit has failed. Move one of them.")

    def clock(self, time: Any) -> Floats:
        """t(x)."""
        return self._gain(0.0, as_numbers("time", time))

    def mean(self, time: Any) -> Floats:
        """The mean level at `time`, taking no account of the threshold."""
        return self.start + self.drift * self.clock(time)

    def rate(self, time: Any) -> Floats:
        """The degradation rate, drift * t'(x): Doksum (1991), Definition 2.1."""
        return self.drift * self._pace(time)

    def survival(self, time: Any) -> Floats:
        """The chance that the path has not touched the threshold by `time`."""
        return np.exp(_passage.log_survival(self.clock(time), *self._towards()))

    def density(self, time: Any) -> Floats:
        """The density of life, at positive times."""
        return np.exp(_passage.log_density(self.clock(time), *self._towards())) * self._pace(time)

    def hazard(self, time: Any) -> Floats:
        """The hazard rate, at positive times."""
        return _passage.hazard(self.clock(time), *self._towards()) * self._pace(time)

    def quantile(self, p: Any) -> Floats:
        """The time by which the share `p` has failed."""
        return self._wait(0.0, _passage.quantile(as_probabilities("p", p), *self._towards()))

    def simulate(
        self, units: int, times: Any, *, error: float = 0.0, seed: Seed = None
    ) -> Simulated:
        """Simulate new units, read at age 0 and at `times` until they fail.

        Failure times are exact however coarse the readings, since a crossing between two readings
        is drawn from the Brownian bridge that joins them. Units that outlive the last time are
        censored there. `error` is the standard deviation of noise added to each reading.
        """
        check_count("units", units)
        ages = np.union1d(0.0, as_numbers("times", times))
        noise, rng = as_number("error", error, "non-negative"), generator(seed)
        if len(ages) == 1 or units * len(ages) > _MOST_READINGS:
            raise DataError(
                f"times must hold a positive time, and give at most {_MOST_READINGS:,} readings."
            )
        gains = self._gain(ages[:-1], ages[1:])
        steps = rng.normal(self.drift * gains, self.sigma * np.sqrt(gains), (units, len(gains)))
        levels = self.start + np.pad(steps, ((0, 0), (1, 0))).cumsum(axis=1)
        lives = np.full(units, np.inf)
        if self.threshold is not None:
            left = (self.threshold - levels) * np.sign(self.threshold - self.start)
            rows, gaps, into = _passage.first_crossings(left / self.sigma, gains, rng)
            lives[rows] = np.minimum(ages[gaps] + self._wait(ages[gaps], into), ages[gaps + 1])
        unit, read = np.nonzero(ages < lives[:, None])
        level = levels[unit, read] + noise * rng.standard_normal(len(unit))
        ends = {"time": np.minimum(lives, ages[-1]), "failed": 1 * np.isfinite(lives)}
        return Simulated(
            pd.DataFrame({"unit": unit, "time": ages[read], "level": level}),
            pd.DataFrame({"unit": np.arange(units), **ends}),
        )

    def _clock(self) -> tuple[PathClock, Floats]:
        if self.power is not None:
            return CLOCKS["power"], np.log([self.power])
        if self.ratio is not None:
            return CLOCKS["change_point"], np.array([self.change_point, np.log(self.ratio)])
        return CLOCKS["linear"], np.zeros(0)

    def _gain(self, start: Any, end: Floats) -> Floats:
        clock, eta = self._clock()
        return clock.gain(constants(eta), start, end).value

    def _pace(self, time: Any) -> Floats:
        clock, eta = self._clock()
        return np.exp(clock.log_pace(constants(eta), as_numbers("time", time, "positive")).value)

    def _wait(self, start: Any, gain: Floats) -> Floats:
        clock, eta = self._clock()
        return clock.wait(eta, np.asarray(start), gain)

    def _towards(self) -> tuple[float, float]:
        """The distance to the threshold and the drift towards it, both over sigma."""
        if self.threshold is None:
            raise DataError("Life needs a threshold, the level of failure. Give threshold=.")
        distance = self.threshold - self.start
        return abs(distance) / self.sigma, np.sign(distance) * self.drift / self.sigma
