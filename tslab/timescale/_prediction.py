"""Predictions with intervals from a fitted model."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, log_mean
from tslab._core.columns import as_numbers, as_probabilities
from tslab._core.errors import DataError
from tslab._core.fitted import Fitted
from tslab._core.optimise import Region
from tslab._core.paths import Paths, PiecewisePaths, check_lengths, straight_paths
from tslab.timescale._model import Model
from tslab.timescale._structure import Structure
from tslab.timescale._units import Sample


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Predicting(Fitted):
    """The predictions of a time-scale fit.

    Each gives a table with columns `estimate`, `lower` and `upper`. Wald intervals are worked
    on log age, or on log(-log survival); `method="bootstrap"` gives percentile intervals. With
    several usage measures, give `rate` and `usage` as mappings by column name.
    """

    _structure: Structure
    _sample: Sample

    @property
    @abstractmethod
    def model(self) -> Model: ...

    def _bounds(self) -> Region:
        return self._structure.scale.region

    def survival(
        self,
        age: Any,
        *,
        rate: Any = None,
        usage: Any = None,
        paths: Paths | None = None,
        covariates: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The chance of surviving beyond `age`.

        Say how the unit is used with one of `rate` (steady use), `usage` (its total at that age,
        reached by steady use) or `paths`.
        """
        model, ages = self.model, as_numbers("age", age)
        given = _one_of(rate=rate, usage=usage, paths=paths)
        if usage is not None:
            given = straight_paths(*self._average_rates(ages, usage))
        points = model._points(ages, given)
        design = model._design(covariates, points)
        band = self._chance(
            lambda theta: self._structure.log_survival(theta, points, design), level, method
        )
        return self._frame(
            {_heading(self._sample.age): ages, **self._by_usage(points.usage), **band}
        )

    def quantile(
        self,
        p: Any,
        *,
        rate: Any = None,
        paths: Paths | None = None,
        covariates: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The age by which the share `p` has failed, at a steady `rate` or along `paths`.

        `p=0.1` gives the B10 life. The usage columns hold the usage at the estimated age.
        """
        shares = as_probabilities("p", p)
        fleet, design = self.model._fleet(_one_of(rate=rate, paths=paths), covariates, shares.shape)
        band = self._band(
            lambda theta: self._structure.log_quantile(theta, shares, fleet, design),
            np.exp,
            level,
            method,
        )
        with np.errstate(invalid="ignore"):
            used = self._by_usage(fleet._usage(band["estimate"]))
        return self._frame({"p": shares, **band, **used})

    def marginal_survival(
        self,
        age: Any,
        *,
        rate: Any = None,
        paths: Paths | None = None,
        covariates: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The share of a fleet that survives beyond `age`: survival averaged over its paths.

        The fleet is a list of rates, or `paths`, or by default the units in the data. The
        interval allows for the error in the fit, and takes the fleet as given.
        """
        model, ages = self.model, as_numbers("age", age).reshape(-1, 1)
        own = rate is None and paths is None
        points = model._points(
            ages, self._sample.units.paths if own else _one_of(rate=rate, paths=paths)
        )
        units = self._sample.units
        design = units.design if own and covariates is None else model._design(covariates, points)
        band = self._chance(
            lambda theta: log_mean(self._structure.log_survival(theta, points, design)),
            level,
            method,
        )
        return self._frame({_heading(self._sample.age): ages[:, 0], **band})

    def conditional_survival(
        self,
        ahead: Any,
        *,
        age: float,
        usage: Any,
        rate: Any = None,
        covariates: Any = None,
        level: float = 0.95,
        method: str = "wald",
    ) -> pd.DataFrame:
        """The chance that a unit, now running at `age` and `usage`, lasts `ahead` more.

        `rate` is its future usage rate, by default its average so far. A list of rates stands
        for equally likely futures, and survival is averaged over them (Duchesne and Lawless 2000,
        Section 3.1). The past is taken as steady use, which matters only to the exposure scale.
        """
        model, now = self.model, as_numbers("age", age, "positive")
        past = self._average_rates(now, usage)
        if now.size > 1 or any(each.size > 1 for each in past):
            raise DataError("age and usage describe one unit, so give one number for each.")
        future = past if rate is None else self._structure.as_paths(rate)._rate(np.ones(1))
        paths = _turning(now.item(), [each.item() for each in past], future)
        steps = as_numbers("ahead", ahead).reshape(-1, 1)
        start, later = model._points(now.item(), paths), model._points(now.item() + steps, paths)
        design = model._design(covariates, later)

        def log_chance(theta: Floats) -> Floats:
            so_far, by_then = (
                self._structure.log_survival(theta, at, design) for at in (start, later)
            )
            return log_mean(by_then - so_far)

        return self._frame({"ahead": steps[:, 0], **self._chance(log_chance, level, method)})

    def _average_rates(self, ages: Floats, usage: Any) -> list[Floats]:
        totals = [as_numbers("usage", each) for each in self._structure.by_measure("usage", usage)]
        for total in totals:
            check_lengths(age=ages.shape, usage=total.shape)
            if ((ages == 0) & (total > 0)).any():
                raise DataError("usage is positive at age 0. Count both from when the unit is new.")
        return [total / np.where(ages > 0, ages, 1.0) for total in totals]

    def _by_usage(self, values: list[Floats]) -> dict[str, Floats]:
        return dict(zip(map(_heading, self._sample.usage), values, strict=True))


def _heading(column: str) -> str:
    """A column of the user's, kept apart from those that predictions have of their own."""
    return f"{column} (data)" if column in ("p", "estimate", "lower", "upper") else column


def _one_of(**options: Any) -> Any:
    given = [value for value in options.values() if value is not None]
    if len(given) != 1:
        raise DataError(f"Say how the unit is used, with exactly one of {'=, '.join(options)}=.")
    return given[0]


def _turning(age: float, past: list[float], future: list[Floats]) -> PiecewisePaths:
    """Paths that share one steady past up to `age`, and then each go on at a rate of their own."""
    count = future[0].size
    first = 2 * np.arange(count)
    return PiecewisePaths(
        ages=np.tile([0.0, age], count),
        usages=tuple(np.tile([0.0, rate * age], count) for rate in past),
        rates=tuple(
            np.column_stack([np.full(count, before), after.ravel()]).ravel()
            for before, after in zip(past, future, strict=True)
        ),
        first=first,
        last=first + 1,
    )
