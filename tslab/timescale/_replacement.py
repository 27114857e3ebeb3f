"""`timescale.replacement`: when to replace a unit before it fails, and what that saves."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.errors import choose
from tslab._core.fitted import Fitted
from tslab._core.intervals import normal_quantile
from tslab._core.jets import constants
from tslab._core.results import Report, number
from tslab.timescale._fleet import Fleet, read_cost, read_fleet, read_limits, usage_limits
from tslab.timescale._fleet_source import read_source
from tslab.timescale._model import Model
from tslab.timescale._replacement_costs import Renewal

POLICIES = {"age": 0, "usage": 1, "first": 2, "clock": 3, "none": 4}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Replacement(Report):
    """The result of `replacement`.

    An interval for a cost or a saving is for the policy just as stated, with its limits held.
    `method="bootstrap"` gives percentile intervals in place of Wald's.
    """

    _renewal: Renewal
    _limits: Floats
    _log_costs: dict[bytes, Floats] = field(default_factory=dict, init=False)

    @property
    def best(self) -> str:
        """The cheapest policy. Of those that tie, it is the simplest."""
        logs = self._log_cost(self._renewal.fleet.theta)
        simplest_first = ("none", "age", "usage", "clock", "first")
        return next(name for name in simplest_first if logs[POLICIES[name]] <= logs.min() + 1e-6)

    @property
    def facts(self) -> dict[str, str]:
        best = self._limits[POLICIES[self.best]]
        limits = [
            f"{name} = {number(limit)}"
            for name, limit, used in zip(
                self._measures, self._shown(best), best < np.inf, strict=True
            )
            if used
        ]
        advice = f"replace at {' or '.join(limits)}" if limits else "run to failure"
        return {"Cheapest": f"{self.best}: {advice}", **super().facts}

    @property
    def cautions(self) -> tuple[str, ...]:
        far = (
            "The clock's limit is too large or small to show, as the clock is read from where "
            "every covariate is zero. Subtract a typical value from the covariates, or use due()."
        )
        return (*self._cautions, *self._doubts(), *[far] * bool(abs(self._origin[-1]) > 700))

    def _doubts(self) -> list[str]:
        """Say if the error in the fit could overturn the choice between a limit and none."""
        renewal, fit = self._renewal, self._renewal.fleet.source.fit
        if fit is None:
            return []
        if self.best != "none":
            lower, upper = self.savings().loc[self.best, ["lower", "upper"]]
            doubt = (
                "The data do not show that a limit pays. The 95% interval for the saving of the "
                f"cheapest policy runs from {lower:.1%} to {upper:.1%}."
            )
            return [doubt] * bool(lower < 0)
        if not renewal.fleet.structure.distribution.has_shape:
            return []
        with_shape = fit._variance()[-1]
        reach = normal_quantile(0.95) * with_shape / np.sqrt(with_shape[-1])
        most = max(renewal.clock_saving(fit._theta + side * reach) for side in (-1, 1))
        doubt = (
            "The data do not rule out that a limit pays. At one end of the 95% interval for the "
            f"shape of the distribution, a limit on the clock would save {most:.0%}."
        )
        return [doubt] * (most >= 0.01)

    def summary(self, level: float = 0.95, *, method: str = "wald") -> pd.DataFrame:
        """A row for each policy, at its best limits. An infinite limit is no limit.

        `cost_rate` is the long-run cost per unit of age of keeping one unit in service. `saving`
        is the share saved against running to failure, and `failing` the share of units that fail.
        """
        renewal = self._renewal
        band = renewal.fleet.band(self._log_cost, np.exp, level, method)
        failed, _ = renewal.lives.until(renewal.stops(self._limits))
        table = pd.DataFrame(band, index=list(POLICIES)).rename(columns={"estimate": "cost_rate"})
        table["saving"] = _saved(self._log_ratio(renewal.fleet.theta, "none"))
        table["failing"] = failed.mean(axis=-1)
        table[self._columns] = self._shown(self._limits)
        return table

    def savings(
        self, against: str = "none", level: float = 0.95, *, method: str = "wald"
    ) -> pd.DataFrame:
        """The share of the cost of one policy that each of the others saves.

        An error in the fit moves all the costs together, so these intervals are often far
        narrower than those of the costs.
        """
        choose("against", against, POLICIES)
        band = self._renewal.fleet.band(
            lambda theta: self._log_ratio(theta, against), _saved, level, method
        )
        return pd.DataFrame(band, index=list(POLICIES)).drop(against)

    def limits(self, level: float = 0.95) -> pd.DataFrame:
        """Each limit that pays, with a Wald interval for where the truly best one lies."""
        renewal, used = self._renewal, np.isfinite(self._limits)
        movers = [renewal.mover(row) for row in self._limits]

        def moved(theta: Floats) -> Floats:
            lives = renewal.lives_at(theta)
            return np.array([move(lives) for move in movers])

        band = renewal.fleet.band(moved, self._shown, level, "wald")
        band["estimate"] = self._shown(self._limits)
        index = pd.MultiIndex.from_product([POLICIES, self._measures], names=["policy", "limit"])
        return pd.DataFrame({name: each[used] for name, each in band.items()}, index[used.ravel()])

    def cost_at(
        self,
        *,
        age_limit: Any = None,
        usage_limit: Any = None,
        clock_limit: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The cost rate of replacing at limits of your own, whichever comes first.

        Each is a number or a list. With several usage measures, `usage_limit` is a mapping.
        """
        renewal = self._renewal
        usage = usage_limits(renewal.fleet.structure, "usage_limit", usage_limit)
        given = read_limits({"age_limit": age_limit, **usage, "clock_limit": clock_limit})
        stops = renewal.stops(np.log(given) - self._origin)
        band = renewal.fleet.band(lambda theta: self._priced(theta, stops), np.exp, level, method)
        table = pd.DataFrame(given, columns=self._columns).loc[:, np.isfinite(given).any(axis=0)]
        return table.assign(**band).rename(columns={"estimate": "cost_rate"})

    def due(self, rates: Any, *, covariates: Any = None) -> pd.DataFrame:
        """The age at which each policy replaces a unit: a row for each of these usage rates."""
        units = read_fleet(self._renewal.fleet.source, rates, covariates)
        with np.errstate(over="ignore"):
            ages = np.exp(Renewal(units, 1.0, 1.0).stops(self._limits[:-1]))
        return pd.DataFrame(ages.T, columns=list(POLICIES)[:-1])

    @property
    def _columns(self) -> list[str]:
        return [*self._renewal.fleet.limit_names, "clock_limit"]

    @property
    def _measures(self) -> list[str]:
        structure = self._renewal.fleet.structure
        return [structure.age, *structure.usage, "clock"]

    @property
    def _origin(self) -> Floats:
        """What turns each limit into the log of one in the user's units. A clock is read as in
        `clock_times`: sped up from where every covariate is zero."""
        structure, theta = self._renewal.fleet.structure, constants(self._renewal.fleet.theta)
        k = structure.clock_size
        clock = structure.coding.intercept(theta[k:]) + structure.scale.offset(theta[:k])
        return np.append(np.zeros(self._renewal.clock), clock.value)

    @np.errstate(over="ignore")
    def _shown(self, limits: Floats) -> Floats:
        return np.exp(limits + self._origin)

    @np.errstate(divide="ignore")
    def _priced(self, theta: Floats, stops: Floats) -> Floats:
        """The log cost rate of replacing at these log ages, if `theta` is the truth."""
        renewal = self._renewal
        lives = renewal.lives if theta is renewal.fleet.theta else renewal.lives_at(theta)
        return np.log(renewal.rate(*lives.until(stops)))

    def _log_cost(self, theta: Floats) -> Floats:
        key = theta.tobytes()
        if key not in self._log_costs:
            self._log_costs[key] = self._priced(theta, self._renewal.stops(self._limits))
        return self._log_costs[key]

    @np.errstate(invalid="ignore")
    def _log_ratio(self, theta: Floats, against: str) -> Floats:
        logs = self._log_cost(theta)
        return np.where(logs == logs[POLICIES[against]], 0.0, logs - logs[POLICIES[against]])


def _saved(log_ratio: Floats) -> Floats:
    return 1 - np.exp(log_ratio)


def replacement(
    fit: Fitted | Model,
    *,
    planned_cost: float,
    failure_cost: float,
    rates: Any = None,
    covariates: Any = None,
) -> Replacement:
    """Find the replacement limits with the lowest long-run cost per unit of age.

    A unit is replaced when it fails or reaches a limit, and the new one draws its usage afresh.
    Five policies are compared: a limit on `age`; on `usage`; on both, whichever comes `first`;
    on the fitted `clock`; and `none`. With several usage measures, `usage` limits the one that
    does best, and `first` may limit them all.

    Parameters
    ----------
    fit
        A fit by maximum likelihood, one by `warranty.fit` with usage, or a `Model`, whose
        parameters are taken as known. The last two need `rates`.
    planned_cost, failure_cost
        The whole cost of a planned replacement, and of one after a failure.
    rates
        Equally likely usage rates for a new unit: a list, a mapping of lists by usage measure,
        or `Paths`. By default, the paths of the units in the data.
    covariates
        A table or mapping with one value, or one for each rate. By default, as in the data.

    Returns
    -------
    A result with `summary`, `best`, `savings`, `limits`, `cost_at` and `due`.

    Examples
    --------
    >>> from tslab import timescale
    >>> model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 3})
    >>> plan = timescale.replacement(model, planned_cost=100, failure_cost=500, rates=1)
    >>> plan.summary().loc[["age", "none"], ["cost_rate", "age_limit"]].round(2)
          cost_rate  age_limit
    age        0.30     502.61
    none       0.56        inf
    """
    whole = read_fleet(read_source(fit), rates, covariates)
    fleet = whole if whole.structure.scale.proportional(whole.paths) else whole.thinned()
    planned = read_cost("planned_cost", planned_cost)
    renewal = Renewal(fleet, planned, read_cost("failure_cost", failure_cost))
    limits = renewal.policies()
    costs = f"{planned:,.10g} planned, {renewal.failure:,.10g} after a failure"
    facts = whole.facts("as in the data" if rates is None else "as given")
    return Replacement(
        title=f"Preventive replacement: cost per unit of age ({fleet.structure.age})",
        _facts=(("Costs", costs), *facts.items(), *_sampling(whole, fleet)),
        _cautions=(
            *_verdicts(renewal, limits),
            *fleet.cautions(np.array([np.inf]), "The cost of running to failure"),
        ),
        _renewal=renewal,
        _limits=limits,
    )


def _sampling(whole: Fleet, priced: Fleet) -> list[tuple[str, str]]:
    searched = len(priced.thinned())
    what = "Limits" if priced is whole else "Limits and costs"
    text = f"found from {searched:,} of the units, spread evenly from light use to heavy"
    return [(what, text)] * (searched < len(whole))


def _verdicts(renewal: Renewal, limits: Floats) -> list[str]:
    """Say which limits do not pay, and why."""
    pays = {name: np.isfinite(limits[row]).any() for name, row in POLICIES.items()}
    if not any(pays.values()):
        if renewal.failure <= renewal.planned:
            reason = "a failure costs no more than a planned replacement"
        elif renewal.cost(limits[-1]) == 0:
            reason = (
                "the mean life is infinite, so the long-run cost is zero. That happens if the "
                "clock of some units stops, or with a log-logistic shape of 1 or less"
            )
        else:
            reason = "the hazard does not rise enough to make up for the life thrown away"
        return [f"No limit pays: {reason}. Run to failure."]
    idle = [name for name in ("age", "usage", "clock") if not pays[name]]
    verdicts = [f"No limit on {' or '.join(idle)} alone pays."] if idle else []
    if not pays["clock"]:
        verdicts.append(
            "The other limits pay only by swapping units that wear fast for fresh draws. If the "
            "usage stays with the vehicle or site when a unit is replaced, run to failure."
        )
    return verdicts
