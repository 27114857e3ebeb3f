"""The result of an accelerated life test."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tslab._core import intervals
from tslab._core.arrays import Floats
from tslab._core.columns import Lifetimes, as_numbers, as_probabilities
from tslab._core.distributions import Distribution
from tslab._core.errors import check_level, choose
from tslab._core.fitted import Fitted
from tslab._core.jets import Jet, constants
from tslab._core.quantities import Quantity
from tslab.degradation._stress_clock import SteadyPlan, VaryingPlan, clock_of
from tslab.degradation._stress_model import StressModel


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LifetimeFit(Fitted):
    """The result of `fit_lifetimes`.

    Predictions are tables with columns `estimate`, `lower` and `upper`. Their `stress` is one or
    more steady levels, `Steps`, a `Ramp` or a function of time; by default it is the use stress.
    `model` is the fitted `StressModel`, which takes the estimates as known.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation
    >>> fit = degradation.fit_lifetimes(
    ...     tslab.load("motor_insulation"), time="hours", event="failed", stress="celsius",
    ...     use_stress=130, link="arrhenius", distribution="lognormal")
    >>> fit.quantile(0.5, method="wald").round(-2)[["estimate", "lower", "upper"]]
       estimate    lower    upper
    0   47100.0  24100.0  92200.0
    """

    model: StressModel
    _lives: Lifetimes
    _plan: SteadyPlan | VaryingPlan | None
    _design: Floats
    _index: pd.Index
    _time: str
    _stress: str

    def _quantities(self) -> list[Quantity]:
        return self.model._quantities()

    def quantile(
        self,
        p: Any,
        stress: Any = None,
        *,
        covariates: Any = None,
        level: float = 0.95,
        method: str | None = None,
    ) -> pd.DataFrame:
        """The time by which the share `p` has failed: `p=0.1` gives the B10 life.

        At a steady stress the interval is by likelihood ratio, unless `method="wald"`, which works
        on log time. Under a changing stress it is Wald's.
        """
        shares = as_probabilities("p", p)
        default = "wald" if callable(stress) else "likelihood_ratio"
        ratio = choose("method", method or default, {"wald": False, default: default != "wald"})
        band = self._band(
            lambda theta: np.log(self.model._at(theta).quantile(shares, stress, covariates)),
            np.exp,
            level,
            "wald",
        )
        table = self._frame({"p": shares, **self._asked(stress), **band})
        if not ratio:
            return table
        design = self.model._coding.design(covariates)
        rows = np.broadcast_to(np.arange(len(design)), band["estimate"].shape or (1,)).ravel()
        levels = table.get("stress", [None] * len(table))
        surface = self._likelihood("A likelihood-ratio interval")
        found = [
            intervals.likelihood_ratio(self._life(share, at, design[row]), surface, level)
            for share, at, row in zip(table["p"], levels, rows, strict=True)
        ]
        table["lower"], table["upper"], notes = zip(*found, strict=True)
        return table.assign(note=notes) if any(notes) else table

    def survival(
        self, time: Any, stress: Any = None, *, covariates: Any = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The chance of surviving beyond `time`, with Wald limits worked on log(-log survival)."""
        band = self._chance(
            lambda theta: self.model._at(theta)._log_survival(time, stress, covariates),
            level,
            "wald",
        )
        return self._frame({"time": as_numbers("time", time), **self._asked(stress), **band})

    def acceleration(self, stress: Any, *, level: float = 0.95) -> pd.DataFrame:
        """How many times as fast the clock runs at each steady `stress` as at the use stress."""
        check_level(level)
        model, levels = self.model, self.model._levels(as_numbers("stress", stress, "any")).ravel()
        assert model._link is not None
        thetas = [self.params["theta"], *self._interval_of(self._slope(), level, None)[:2]]
        gap = (model._link(levels) - model._link(model.use_stress)) * model._link.spread
        with np.errstate(invalid="ignore", over="ignore"):
            estimate, *ends = np.where(gap == 0, 1.0, np.exp(np.multiply.outer(thetas, gap)))
        lower, upper = np.sort(ends, axis=0)
        return self._frame({"stress": levels, "estimate": estimate, "lower": lower, "upper": upper})

    def clock_times(self) -> pd.DataFrame:
        """Each unit's time on test as time at use stress, sped up by any covariates.

        The table has the index of the data. `clock` and `entry` are the readings when the unit
        left and entered, and `failed` says how it left. `survival` is G at `clock`. If the model
        holds, the clock times are a censored sample from G.
        """
        model, lives = self.model, self._lives
        origin = model._coding.intercept(constants(self._theta)[model._k :]) - model._log_use_rate()
        u, seen = self._standardised(lives.time), lives.time > 0
        columns = {
            "clock": np.exp(u + origin.value),
            "entry": np.exp(self._standardised(lives.entry) + origin.value),
            "failed": lives.failed,
            "survival": np.exp(model._g.log_survival(np.where(seen, u, 0), model._s).value * seen),
        }
        return pd.DataFrame(columns, index=self._index)

    def _standardised(self, ages: Floats) -> Floats:
        """Each unit's u, its log clock less its location, at these ages."""
        model, theta = self.model, constants(self._theta)
        reading = clock_of(self._plan, model._link, ages).reading(theta)
        return np.where(ages > 0, (reading - model._location(theta, self._design)).value, -np.inf)

    def _slope(self) -> Quantity:
        return next(quantity for quantity in self._quantities() if quantity.name == "theta")

    def _asked(self, stress: Any) -> dict[str, Any]:
        levels = None if callable(stress) else self.model._levels(stress)
        return {} if levels is None else {"stress": levels}

    def _life(self, p: float, stress: float | None, design: Floats) -> Quantity:
        model, g = self.model, self.model._g

        def log_life(theta: list[Jet]) -> Jet:
            u = _quantile(g, p, theta[-1] if g.has_shape else Jet(0.0))
            return model._location(theta, design) - model._log_rate(theta, stress) + u

        return Quantity.from_log("life", log_life)


def _quantile(g: Distribution, p: float, s: Jet) -> Jet:
    """The quantile of U as a function of s, differentiated through log cdf(u, s) = log p."""
    u = g.quantile(np.array(p), s.value)
    at = g.log_cdf(u, s.value)
    slope = -at.ds / at.du
    bend = -(at.dss + 2 * at.dus * slope + at.duu * slope**2) / at.du
    change = s - s.value
    return change * slope + change * change * (bend / 2) + u
