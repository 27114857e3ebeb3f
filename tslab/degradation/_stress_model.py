"""A life distribution on the clock of a stress history, with known parameters."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import Sign, as_number, as_numbers, as_probabilities
from tslab._core.covariates import Covariates
from tslab._core.distributions import EXPONENTIAL, Distribution
from tslab._core.errors import DataError, check_count, choose, listed
from tslab._core.families import distribution_named
from tslab._core.jets import Jet, constants, dot
from tslab._core.paths import check_lengths
from tslab._core.quantities import Quantity, coordinate
from tslab._core.replicates import generator
from tslab._core.results import number
from tslab.degradation._stress import LINKS, Link, as_history
from tslab.degradation._stress_clock import SteadyPlan, VaryingPlan, ages_at, clock_of, shared_plan

NO_COVARIATES = Covariates({}, np.zeros(0), np.ones(0))


@dataclass(frozen=True, eq=False, repr=False)
class StressModel:
    """Pr[X > x] = G(t(x)), where the clock t counts time at the use stress.

    Make one with `stress_model`, or take `model` from a fit. In every method, `stress` is one or
    more steady levels, `Steps`, a `Ramp` or a function of time; by default it is the use stress.

    Examples
    --------
    >>> from tslab import degradation
    >>> params = {"mean": 100, "shape": 400, "theta": 2}
    >>> model = degradation.stress_model(params, use_stress=1, link="power")
    >>> model.clock([10, 20], degradation.Steps(starts=[0, 10], levels=[1, 3])).round(6)
    array([ 10., 100.])
    """

    _g: Distribution
    _link: Link | None
    use_stress: float | None
    _coding: Covariates
    _theta: Floats  # theta if there is a link, then the coefficients of log life, then s

    @property
    def params(self) -> pd.Series:
        return pd.Series({q.name: float(q.reported(q.at(self._theta))) for q in self._quantities()})

    def __repr__(self) -> str:
        values = ", ".join(f"{name} {number(value)}" for name, value in self.params.items())
        link = f", {self._link.name} link, use stress {self.use_stress:g}" if self._link else ""
        return f"<{self._g.label} life{link}: {values}>"

    def clock(self, time: Any, stress: Any = None) -> Floats:
        """t(x): the time at use stress that does as much harm as `time` under `stress`."""
        times, reading, _ = self._read(time, stress)
        return np.exp(reading - self._log_use_rate()) * (times > 0)

    def rate(self, time: Any, stress: Any = None) -> Floats:
        """t'(x), just before `time`: the degradation rate over that at use stress."""
        return np.exp(self._read(time, stress, "positive")[2] - self._log_use_rate())

    def survival(self, time: Any, stress: Any = None, covariates: Any = None) -> Floats:
        """The chance of surviving beyond `time`."""
        return np.exp(self._log_survival(time, stress, covariates))

    def density(self, time: Any, stress: Any = None, covariates: Any = None) -> Floats:
        """The density of life, at positive times."""
        _, reading, pace = self._read(time, stress, "positive")
        u = self._standardised(reading, covariates)
        return np.exp(self._g.log_density(u, self._s).value + pace - reading)

    def hazard(self, time: Any, stress: Any = None, covariates: Any = None) -> Floats:
        """The hazard rate, at positive times."""
        _, reading, pace = self._read(time, stress, "positive")
        u = self._standardised(reading, covariates)
        return -self._g.log_survival(u, self._s).du * np.exp(pace - reading)

    def quantile(self, p: Any, stress: Any = None, covariates: Any = None) -> Floats:
        """The time by which the share `p` has failed; infinite if it never does."""
        u = self._g.quantile(as_probabilities("p", p), self._s)
        return self._ages(u, stress, covariates)

    def simulate(
        self,
        units: int,
        stress: Any = None,
        *,
        end: float | None = None,
        covariates: Any = None,
        seed: Seed = None,
    ) -> pd.DataFrame:
        """A simulated test, stopped at `end`, with columns `time` and `failed`."""
        check_count("units", units)
        stop = np.inf if end is None else as_number("end", end, "positive")
        lives = self._ages(self._g.draw(generator(seed), (units,), self._s), stress, covariates)
        if np.isinf(lives).any() and end is None:
            raise DataError("Under this stress some units never fail. Give end=, to stop the test.")
        return pd.DataFrame({"time": np.minimum(lives, stop), "failed": 1 * (lives <= stop)})

    @property
    def _k(self) -> int:
        return int(self._link is not None)

    @property
    def _s(self) -> float:
        return self._theta[-1] if self._g.has_shape else 0.0

    def _at(self, theta: Floats) -> StressModel:
        return replace(self, _theta=theta)

    def _quantities(self) -> list[Quantity]:
        k, link = self._k, self._link

        def location(theta: list[Jet]) -> Jet:
            return self._coding.intercept(theta[k:]) - self._log_rate(theta, self.use_stress)

        return [
            *self._g.quantities(location, coordinate(-1)),
            *([Quantity.scaled("theta", 0, 1 / link.spread)] if link else []),
            *self._coding.quantities(k, -1.0),
        ]

    def _log_rate(self, theta: list[Jet], level: Any) -> Jet:
        return Jet(0.0) if self._link is None else theta[0] * self._link(level)

    def _log_use_rate(self) -> Any:
        return self._log_rate(constants(self._theta), self.use_stress).value

    def _location(self, theta: list[Jet], design: Floats) -> Jet:
        return dot(theta[self._k : self._k + design.shape[-1]], design.T)

    def _standardised(self, log_clock: Floats, covariates: Any, sign: float = -1.0) -> Floats:
        """u from log t, or with `sign` +1, log t from u."""
        design = self._coding.design(covariates)
        location = self._location(constants(self._theta), design[0] if len(design) == 1 else design)
        check_lengths(values=np.shape(log_clock), covariates=np.shape(location.value))
        return log_clock + sign * location.value

    def _levels(self, stress: Any) -> Any:
        """The steady levels asked for."""
        if stress is None:
            return self.use_stress
        if self._link is None:
            raise DataError("This model was fitted without a stress. Leave stress= out.")
        return as_numbers("stress", stress, "any")

    def _read(self, time: Any, stress: Any, sign: Sign = "non-negative") -> list[Floats]:
        """The times, with the logs of the standardised clock's reading and pace at them."""
        times, eta = as_numbers("time", time, sign), constants(self._theta)
        plan: SteadyPlan | VaryingPlan
        if self._link is not None and callable(stress):
            plan = shared_plan(as_history(stress), self._link, times.ravel())
        else:
            levels = self._levels(stress)
            times = np.broadcast_to(times, check_lengths(time=times.shape, stress=np.shape(levels)))
            plan = SteadyPlan(np.broadcast_to(levels, times.shape).ravel())
        clock = clock_of(plan, self._link, times.ravel())
        logs = np.broadcast_arrays(clock.reading(eta).value, clock.pace(eta).value)
        return [times, *(each.reshape(times.shape) for each in logs)]

    def _log_survival(self, time: Any, stress: Any, covariates: Any) -> Floats:
        times, reading, _ = self._read(time, stress)
        u = self._standardised(reading, covariates)
        return np.where(times > 0, self._g.log_survival(u, self._s).value, 0.0)

    def _ages(self, u: Floats, stress: Any, covariates: Any) -> Floats:
        log_clock = self._standardised(u, covariates, +1.0)
        if self._link is not None and callable(stress):
            ages = ages_at(
                as_history(stress), self._link, self._theta[0], np.exp(log_clock).ravel()
            )
            return ages.reshape(log_clock.shape)
        log_rate = self._log_rate(constants(self._theta), self._levels(stress)).value
        check_lengths(values=log_clock.shape, stress=np.shape(log_rate))
        return np.exp(log_clock - log_rate)


def life_distribution(name: str) -> Distribution:
    """A distribution by name. The exponential reports its `mean`, as the inverse Gaussian does."""
    g = distribution_named(name)
    return replace(EXPONENTIAL, parameters=("mean",)) if g is EXPONENTIAL else g


def stress_model(
    params: Mapping[str, float],
    *,
    use_stress: float,
    link: str = "exponential",
    distribution: str = "inverse_gaussian",
) -> StressModel:
    """An accelerated-life model with known parameters, to explore, plan a test or simulate.

    Parameters
    ----------
    params
        `theta`, and the distribution's parameters at use stress, as `fit_lifetimes` names them.
    use_stress, link, distribution
        As in `fit_lifetimes`.

    Examples
    --------
    >>> from tslab import degradation
    >>> params = {"mean": 100, "shape": 400, "theta": 2}
    >>> model = degradation.stress_model(params, use_stress=1, link="power")
    >>> model.quantile(0.5, [1, 2]).round(1)
    array([89. , 22.3])
    """
    g, chosen = life_distribution(distribution), choose("link", link, LINKS)
    wanted = (*g.parameters, "theta")
    if not isinstance(params, Mapping | pd.Series) or set(params.keys()) != set(wanted):
        raise DataError(f"params must map exactly these names to numbers: {listed(wanted)}.")
    values = {
        name: as_number(name, params[name], "any" if name in ("theta", "mu") else "positive")
        for name in wanted
    }
    use = as_number("use_stress", use_stress, "any")
    theta = np.array([values["theta"], *g.internal(values)][: 2 + g.has_shape])
    centred = replace(chosen, centre=float(chosen(use, "use_stress")))
    return StressModel(g, centred, use, NO_COVARIATES, theta)
