"""`timescale.warranty_cost`: the share of units that claim under limits on age and usage."""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, log_mean, solve_increasing
from tslab._core.errors import DataError, choose
from tslab._core.fitted import Fitted
from tslab._core.results import Report
from tslab.timescale._fleet import Fleet, read_cost, read_fleet, read_limits, usage_limits
from tslab.timescale._fleet_source import read_source
from tslab.timescale._model import Model


def expiry(fleet: Fleet, limits: Floats) -> Floats:
    """The age at which each unit leaves cover, under limits on age and then on each usage."""
    return reduce(np.minimum, (fleet.age_at(j, limits[..., [j]]) for j in range(limits.shape[-1])))


def log_unclaimed(fleet: Fleet, theta: Floats, limits: Floats) -> Floats:
    """The log of the share of units that outlast the cover, for each row of limits."""
    blocks = np.array_split(limits, min(len(limits), 1 + len(limits) * len(fleet) // 20_000))
    return np.concatenate([log_mean(fleet.log_survival(theta, expiry(fleet, b))) for b in blocks])


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WarrantyCost(Report):
    """The result of `warranty_cost`. `method="bootstrap"` gives percentile intervals."""

    _fleet: Fleet
    _limits: Floats
    _claim_cost: float | None

    def summary(self, level: float = 0.95, *, method: str = "wald") -> pd.DataFrame:
        """A row for each warranty: its limits, and the `share` of units that claim.

        If the cost of a claim was given, `cost` is the expected cost for each unit sold.
        """
        band = self._fleet.band(
            lambda theta: np.log(-log_unclaimed(self._fleet, theta, self._limits)),
            lambda working: -np.expm1(-np.exp(working)),
            level,
            method,
        )
        table = pd.DataFrame(self._limits, columns=self._fleet.limit_names)
        table = table.assign(**band).rename(columns={"estimate": "share"})
        if self._claim_cost is not None:
            for name, share in band.items():
                table[f"cost_{name}".removesuffix("_estimate")] = share * self._claim_cost
        return table

    def equal_cost(
        self,
        age_limit: Any,
        *,
        measure: str | None = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """For each of these age limits, the usage limit that costs the same as the first warranty.

        It is infinite where even unlimited usage would cost less. With several usage measures,
        `measure` names the one to vary, by default the first.
        """
        fleet, ages = self._fleet.thinned(), read_limits({"age_limit": age_limit})[:, 0]
        names = {name: j for j, name in enumerate(fleet.structure.usage, 1)}
        j = 1 if measure is None else choose("measure", measure, names)

        def log_limit(theta: Floats) -> Floats:
            def claims(log_usage: Floats) -> Floats:
                limits = np.tile(self._limits[0], (len(ages), 1))
                limits[:, 0], limits[:, j] = ages, np.exp(log_usage)
                return -log_unclaimed(fleet, theta, limits)

            return solve_increasing(claims, -log_unclaimed(fleet, theta, self._limits[:1]), 0.0)

        table = pd.DataFrame({"age_limit": ages, **fleet.band(log_limit, np.exp, level, method)})
        return table.rename(columns={"estimate": fleet.limit_names[j]})


def warranty_cost(
    fit: Fitted | Model,
    *,
    age_limit: Any = None,
    usage_limit: Any = None,
    claim_cost: float | None = None,
    rates: Any = None,
    covariates: Any = None,
) -> WarrantyCost:
    """The share of new units that fail before either limit of a warranty is reached.

    Only a unit's first failure counts, and every failure under cover is claimed.

    Parameters
    ----------
    fit
        A fit by maximum likelihood, one by `warranty.fit` with usage, or a `Model`, whose
        parameters are taken as known. The last two need `rates`.
    age_limit, usage_limit
        Numbers, or lists to compare several warranties. None or infinity is no limit. With
        several usage measures, `usage_limit` is a mapping from the names of those limited.
    claim_cost
        The cost of one claim.
    rates, covariates
        The units sold, as in `replacement`. By default, they are like those in the data.

    Returns
    -------
    A result with `summary` and `equal_cost`. `plots.warranty_map` draws the equal-cost limits.

    Examples
    --------
    >>> from tslab import timescale
    >>> model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 2})
    >>> cover = timescale.warranty_cost(model, age_limit=300, usage_limit=600, rates=[1, 3])
    >>> cover.summary().round(4)
       age_limit  usage_limit  share
    0      300.0        600.0  0.117
    """
    fleet = read_fleet(read_source(fit), rates, covariates)
    usage = usage_limits(fleet.structure, "usage_limit", usage_limit)
    limits = read_limits({"age_limit": age_limit, **usage})
    if np.isinf(limits).all(axis=1).any():
        raise DataError("A warranty needs a limit. Give age_limit, usage_limit or both.")
    cost = None if claim_cost is None else read_cost("claim_cost", claim_cost)
    priced = [] if cost is None else [("Cost of a claim", f"{cost:,.10g}")]
    widest = limits[np.argmin(log_unclaimed(fleet.thinned(), fleet.theta, limits))]
    facts = fleet.facts("as in the data" if rates is None else "as given")
    return WarrantyCost(
        title="Warranty claims, for each unit sold",
        _facts=(*priced, *facts.items()),
        _cautions=tuple(fleet.cautions(expiry(fleet, widest), "The cover")),
        _fleet=fleet,
        _limits=limits,
        _claim_cost=cost,
    )
