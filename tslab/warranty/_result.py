"""The result of a fit to warranty data, and its predictions."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Bools, Floats
from tslab._core.columns import as_numbers, as_probabilities
from tslab._core.errors import DataError, check_level
from tslab._core.fitted import Fitted
from tslab._core.intervals import normal_quantile
from tslab._core.optimise import Region
from tslab._core.paths import Points, check_lengths, straight_paths
from tslab._core.quantities import Quantity
from tslab._core.scales import Linear
from tslab.warranty._cover import past
from tslab.warranty._fleet import Fleet, weighted_survival
from tslab.warranty._likelihoods import Records
from tslab.warranty._model import Model
from tslab.warranty._sampling import Sampling


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class WarrantyFit(Fitted):
    """A life distribution fitted to warranty data, from `warranty.fit`.

    Every fit has `params`, `se`, `conf_int`, `summary`, `cautions`, `survival` and `quantile`.
    A true likelihood adds `loglik`, `aic`, `profile`, `contour` and likelihood-ratio intervals.
    A pseudo-likelihood has none of those, and its intervals are Wald's, on the design variance.

    Predictions are tables with `estimate`, Wald limits `lower` and `upper`, and `extrapolated`,
    which marks an age or usage beyond any to which a unit was followed.

    Examples
    --------
    >>> from tslab import warranty
    >>> fit = warranty.fit(
    ...     warranty.example(sampling_fraction=0.05), time="months", event="failed",
    ...     covariates="harsh", count="units", sampling_fraction=0.05,
    ... )
    >>> fit.survival([36, 48], covariates={"harsh": 1}).round(3)
       months  harsh  estimate  lower  upper  extrapolated
    0    36.0      1     0.943  0.932  0.952         False
    1    48.0      1     0.745  0.687  0.793          True
    """

    _method: str
    _model: Model
    _records: Records
    _drawn: Sampling | None
    _inverse: Floats  # of the information, which is the variance if no unit was left out
    _time: str
    _usage: str | None

    def _quantities(self) -> list[Quantity]:
        return self._model.quantities()

    def _bounds(self) -> Region:
        return self._model.region

    def sampling_cost(self) -> pd.DataFrame:
        """What sampling the survivors adds to each standard error of a pseudo-likelihood.

        `weights_alone` is the error that comes of reading the weights as counts, which is the
        error that a survey of every survivor would give. `se` is the right one, and
        `sampling_share` is the share of its square that a larger sample could remove.
        """
        if self._drawn is None:
            raise DataError('Only likelihood="pseudo" splits its variance in this way.')
        alone, se = replace(self, _covariance=self._inverse).se, self.se
        share = 1 - (alone / se) ** 2
        return pd.DataFrame({"weights_alone": alone, "se": se, "sampling_share": share})

    def exchange_rate(self, level: float = 0.95, *, method: str | None = None) -> pd.DataFrame:
        """How much age one unit of usage is worth on a linear scale: eta / (1 - eta)."""
        scale = self._model.scale
        if not isinstance(scale, Linear):
            raise DataError('An exchange rate needs usage=, with eta estimated on scale="linear".')
        return self._table(scale.exchange_rates(), level, method).set_axis([self._usage])

    def survival(
        self, time: Any, *, covariates: Any = None, rate: Any = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The chance of surviving beyond `time`, with limits worked on log(-log survival).

        `covariates` maps each column to one value or a list. On a mixed scale, `rate` is the
        usage per unit of time.
        """
        ages = as_numbers("time", time)
        design, rates, shown = self._units(covariates, rate, ages)
        band = self._chance(
            lambda theta: self._model.log_survival(theta, ages, design, rates), level, "wald"
        )
        return self._answer([(self._time, ages), *shown], band, self._beyond(ages, rates))

    def quantile(
        self, p: Any, *, covariates: Any = None, rate: Any = None, level: float = 0.95
    ) -> pd.DataFrame:
        """The age by which the share `p` has failed; `p=0.1` gives the B10 life."""
        shares = as_probabilities("p", p)
        design, rates, shown = self._units(covariates, rate, shares)
        band = self._band(
            lambda theta: self._model.log_quantile(theta, shares, design, rates),
            np.exp,
            level,
            "wald",
        )
        return self._answer([("p", shares), *shown], band, self._beyond(band["estimate"], rates))

    def claim_rate(
        self, limit: Any, usage_limit: Any = None, *, level: float = 0.95
    ) -> pd.DataFrame:
        """The share of this fleet that is expected to claim under a warranty with these limits.

        The limits, worked on the log odds, allow for the error in the fit and for the error in
        the sample's picture of the fleet. It needs the "pseudo" or the "full" likelihood.
        """
        check_level(level)
        records = self._weighted("claim_rate")
        shown = {"limit": as_numbers("limit", limit, "positive")}
        if usage_limit is not None:
            if records.rate is None:
                raise DataError("usage_limit= needs a fit with usage=.")
            shown["usage_limit"] = as_numbers("usage_limit", usage_limit, "positive")
        shape = check_lengths(**{name: each.shape for name, each in shown.items()})
        fleet, found = Fleet(self._model, self._theta, self._inverse, records, self._drawn), []
        for limits in np.broadcast(shown["limit"], shown.get("usage_limit", np.inf)):
            ends = fleet.ends(*limits)
            found.append((*fleet.claim_rate(ends), self._beyond(ends, records.rate).any()))
        share, error, beyond = np.array(found).T.reshape(3, *shape)
        with np.errstate(all="ignore"):
            reach = np.nan_to_num(normal_quantile(level) * error / (share * (1 - share)))
            lower, upper = (special.expit(special.logit(share) + each) for each in (-reach, reach))
        band = {"estimate": share, "lower": lower, "upper": upper}
        return self._answer(shown.items(), band, beyond > 0)

    def kaplan_meier(self, covariates: Any = None) -> pd.Series:
        """Survival without a model, to check the fit against: the weighted Kaplan-Meier curve.

        It is that of the fleet, or of the units with exactly these `covariates`. It needs the
        "pseudo" or the "full" likelihood, and a fit on one measure of time.
        """
        records = self._weighted("kaplan_meier")
        if records.rate is not None:
            raise DataError(
                "On a mixed scale, heavy users both fail and leave the warranty sooner, which "
                "biases a Kaplan-Meier curve in age. Compare claim_rate with the claims instead."
            )
        if covariates is not None:
            design = self._model.coding.design(covariates)
            alike = np.isclose(records.design, design[0], rtol=0, atol=1e-9).all(axis=1)
            if len(design) > 1 or not alike.any():
                raise DataError("covariates must give one set of values that some units have.")
            records = records.take(alike)
        times, survival = weighted_survival(records)
        return pd.Series(survival, index=pd.Index(times, name=self._time), name="survival")

    def _weighted(self, wanted: str) -> Records:
        if self._method not in ("pseudo", "full"):
            raise DataError(
                f'{wanted} needs rows that stand for the whole fleet: likelihood="pseudo" or '
                '"full". For one kind of unit, use survival.'
            )
        return self._records

    def _units(
        self, covariates: Any, rate: Any, other: Floats
    ) -> tuple[Floats, Floats | None, list[tuple[str, Any]]]:
        """The design and usage rates at which to predict, and the columns that show them."""
        coding, scale = self._model.coding, self._model.scale
        if scale is None and rate is not None:
            raise DataError("This fit has no usage=. Leave rate= out.")
        if scale is not None and rate is None:
            raise DataError(f'Give rate=, the "{self._usage}" per unit of "{self._time}".')
        design = coding.design(covariates)
        shown = [(name, np.asarray(covariates[name])) for name in coding.levels]
        rates = None
        if scale is not None:
            rates = np.atleast_1d(as_numbers("rate", rate))
            shown.insert(0, ("rate", rates))
            scale.check(Points(straight_paths(rates), np.ones(1)))
        check_lengths(values=other.shape, covariates=design.shape[:1], rate=np.shape(rate))
        return design, rates, shown

    @property
    def _followed(self) -> Floats:
        """The age up to which a failure of each row would have been seen."""
        return self._records.end if self._method == "truncated" else self._records.time

    def _beyond(self, ages: Floats, rates: Floats | None) -> Bools:
        beyond = past(ages, self._followed.max())
        if rates is None or self._records.rate is None:
            return beyond
        with np.errstate(invalid="ignore"):
            return beyond | past(ages * rates, (self._followed * self._records.rate).max())

    def _answer(
        self, asked: Iterable[tuple[str, Any]], band: dict[str, Floats], extrapolated: Bools
    ) -> pd.DataFrame:
        """What was asked, then the answer. A user's column whose name is taken gains a suffix."""
        answer: dict[str, Any] = {**band, "extrapolated": extrapolated}
        columns: dict[str, Any] = {}
        for name, values in asked:
            while name in columns or name in answer:
                name += " (given)"
            columns[name] = values
        return self._frame(columns | answer)
