"""The result of a Cox regression."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.errors import choose
from tslab._core.fitted import Fitted
from tslab._core.p_values import one_sided_p
from tslab._core.quantities import Quantity
from tslab.hazards import _cox_curves
from tslab.hazards._follow_up import FollowUp
from tslab.hazards._partial import Factors, PartialLikelihood
from tslab.hazards._proportional import ProportionalTest, proportional_test


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CoxFit(Fitted):
    """A fitted proportional hazards model, from `hazards.cox`.

    `params` are log hazard ratios, and `loglik` is the partial log-likelihood. Intervals are
    Wald's; without clusters, `method="likelihood_ratio"`, `profile` and `contour` work too.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> fit = hazards.cox(tslab.load("cables"), time="hours", covariates="cable_type")
    >>> fit.survival([100, 200], covariates={"cable_type": "B"}).round(2)
       hours  estimate  lower  upper  cumulative_hazard    se
    0  100.0      0.64   0.52   0.74               0.45  0.09
    1  200.0      0.43   0.31   0.55               0.84  0.15
    >>> print(f"{fit.proportional_test().summary().loc['cable_type', 'p']:.3f}")
    0.008
    """

    _follow: FollowUp
    _partial: PartialLikelihood
    _information: Floats

    def _quantities(self) -> list[Quantity]:
        return self._follow.coding.quantities(first=-1)  # theta has no intercept

    def _factors(self) -> Factors:
        return self._partial.at(self._theta)

    @property
    def covariance(self) -> pd.DataFrame:
        """The covariance matrix of `params`."""
        coding = self._follow.coding
        matrix = self._variance() / np.outer(coding.spread, coding.spread)
        return pd.DataFrame(matrix, index=coding.names, columns=coding.names)

    def summary(
        self, level: float = 0.95, *, method: str | None = None, one_sided: bool = False
    ) -> pd.DataFrame:
        """Coefficients and hazard ratios, each with limits, and Wald's `z` and `p`.

        With `one_sided=True` the last column is `p_one_sided`: the tail on the side of the
        estimate, which is a fair p-value only if that side was chosen beforehand.
        """
        table = super().summary(level, method=method)
        with np.errstate(over="ignore"):
            ratios = np.exp(table[["estimate", "lower", "upper"]].to_numpy())
        table[["hazard_ratio", "ratio_lower", "ratio_upper"]] = ratios
        z = table["estimate"] / table["se"]
        tail = one_sided_p(z)
        return table.assign(z=z, **({"p_one_sided": tail} if one_sided else {"p": 2 * tail}))

    def residuals(self, kind: str = "martingale") -> pd.Series | pd.DataFrame:
        """Residuals of one kind.

        "martingale", a row's failures less its cumulative hazard, and "score", its part in the
        score, have the index of the data. "schoenfeld", a failure's covariates less their mean in
        its risk set, is indexed by the time of failure. So is "scaled_schoenfeld", whose local
        mean estimates the coefficient at that time (Grambsch and Therneau 1994).
        """
        choose(
            "kind", kind, dict.fromkeys(["martingale", "score", "schoenfeld", "scaled_schoenfeld"])
        )
        follow, factors = self._follow, self._factors()
        sets, spread, names = follow.sets, follow.coding.spread, follow.coding.names
        if kind == "martingale":
            return pd.Series(sets.failed - factors.expected(), index=follow.index, name=kind)
        if kind == "score":
            return pd.DataFrame(factors.scores().T * spread, index=follow.index, columns=names)
        times, values = sets.times[sets.failure_sets], factors.schoenfeld().T
        order = np.lexsort([*self._partial.z[::-1, sets.failures], times])
        if kind == "scaled_schoenfeld":
            values = (self._theta + len(times) * values @ np.linalg.inv(self._information)) / spread
        else:
            values = values * spread
        return pd.DataFrame(values[order], pd.Index(times[order], name=follow.time), names)

    def proportional_test(self, transform: str = "km") -> ProportionalTest:
        """The score test that each covariate's effect is the same at every age.

        The alternative is a coefficient beta + gamma g(x), where g is one less the Kaplan-Meier
        curve ("km"), age itself ("identity") or its logarithm ("log").
        """
        return proportional_test(self._follow, self._factors(), transform)

    def baseline(self) -> pd.DataFrame:
        """The hazard's step at each failure time, its running total, and survival.

        They are for a unit whose number covariates are 0 and whose text covariates are at their
        reference levels. With strata, a first column names the stratum.
        """
        return _cox_curves.baseline(self._follow, self._factors(), self._theta)

    def survival(
        self,
        times: Any = None,
        *,
        covariates: Any,
        stratum: Any = None,
        changes: Any = None,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """One unit's chance of surviving beyond `times`, by default the failure times.

        `covariates` maps each name to its value. If they change at the ages in `changes`, as those
        made by `split` do, give a list with a value for each period. The limits are worked on
        log(-log survival), and `se` is that of the cumulative hazard. Beyond the longest time in
        the data nothing is known, and the values are NaN.
        """
        model = (self._follow, self._factors(), self._theta, self._variance())
        return _cox_curves.survival(*model, times, covariates, stratum, changes, level)
