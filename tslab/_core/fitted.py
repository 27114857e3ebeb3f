"""A result built on an estimate of theta, with all three kinds of interval."""

from __future__ import annotations

import warnings
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize

from tslab._core import intervals
from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, FitError, FitWarning, check_level, choose, listed
from tslab._core.intervals import Interval
from tslab._core.optimise import EVERYWHERE, Region
from tslab._core.profiles import Surface
from tslab._core.quantities import Quantity
from tslab._core.replicates import batch_size_for, check_jobs, run_batches
from tslab._core.results import Result, estimates_table

INTERVAL_NAMES = {
    "likelihood_ratio": "likelihood ratio",
    "wald": "Wald",
    "bootstrap": "bootstrap percentile",
}


@dataclass(frozen=True, eq=False)
class Bootstrap:
    """How to refit on resampled units: `refit(rng, size)` gives thetas, NaN where a fit fails."""

    refit: Callable[[np.random.Generator, int], Floats]
    rows: int
    replicates: int
    seed: int
    n_jobs: int | None = None

    def __post_init__(self) -> None:
        check_jobs(self.n_jobs)

    def run(self) -> Floats:
        batches = run_batches(
            self.refit,
            self.replicates,
            seed=self.seed,
            batch_size=batch_size_for(self.rows),
            n_jobs=self.n_jobs,
        )
        return np.concatenate(list(batches))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fitted(Result):
    """A subclass says which quantities to report; intervals are worked out when first asked for.

    Give `_surface` only for a true likelihood. Without `_covariance`, the bootstrap supplies it.
    """

    _theta: Floats
    _interval: str
    _rows: int
    _covariance: Floats | None = None
    _surface: Surface | None = None
    _bootstrap: Bootstrap | None = None
    _cache: dict[Any, Any] = field(default_factory=dict, init=False)

    @abstractmethod
    def _quantities(self) -> list[Quantity]:
        """The reported parameters. They are built on demand because closures do not pickle."""

    @property
    def params(self) -> pd.Series:
        return self._estimates(self._quantities())

    @property
    def se(self) -> pd.Series:
        """Standard errors. A parameter on a bound has none, and is held there for the others."""
        return self._errors(self._quantities())

    @property
    def aic(self) -> float | None:
        """Akaike's criterion, -2 loglik + 2 parameters, or None without a true likelihood."""
        if self._surface is None or self.loglik is None:
            return None
        return 2 * len(self._theta) - 2 * self.loglik

    @property
    def facts(self) -> dict[str, str]:
        kind = INTERVAL_NAMES[self._interval]
        if self._interval == "bootstrap" and self._bootstrap:
            kind += f", {self._bootstrap.replicates:,} resamples, seed {self._bootstrap.seed}"
        loglik = {} if self.loglik is None else {"Log-likelihood": f"{self.loglik:.2f}"}
        return {**super().facts, **loglik, "Intervals": f"95%, {kind}"}

    @property
    def cautions(self) -> tuple[str, ...]:
        return (*super().cautions, *self._cache.get("lost resamples", ()), *self._out_of_range())

    def _out_of_range(self) -> list[str]:
        """A caution for an estimate whose logarithm is too large for it to be written down."""
        logs = {quantity: quantity.at(self._theta) for quantity in self._quantities()}
        return [
            f"{quantity.name} is too large or small to hold as a number, since it describes a unit "
            "whose covariates are all 0. Subtract a typical value from each covariate. The other "
            "estimates and the predictions are not affected."
            for quantity, log in logs.items()
            if 700 < abs(log) < np.inf and abs(quantity.reported(log)) in (0, np.inf)
        ]

    def profile(self, name: str, values: Any = None) -> pd.Series:
        """The profile log-likelihood of one parameter, less its maximum.

        By default `values` span the 99.9% interval. An impossible value gives NaN.
        """
        (grid,), heights = self._profile([name], [values], 41)
        return pd.Series(heights, index=pd.Index(grid, name=name), name="loglik")

    def contour(self, x: str, y: str, x_values: Any = None, y_values: Any = None) -> pd.DataFrame:
        """The joint profile log-likelihood of two parameters, less its maximum. Rows are y."""
        if x == y:
            raise DataError(f'x and y are both "{x}". Name two different parameters.')
        (across, down), heights = self._profile([x, y], [x_values, y_values], 25)
        return pd.DataFrame(
            heights.T, index=pd.Index(down, name=y), columns=pd.Index(across, name=x)
        )

    def _profile(
        self, names: Sequence[str], values: Sequence[Any], points: int
    ) -> tuple[list[Floats], Floats]:
        surface = self._likelihood("A profile")
        known = {quantity.name: quantity for quantity in self._quantities()}
        chosen = [choose("parameter", name, known) for name in names]
        grids = [
            self._span(quantity, points) if given is None else self._working(quantity, given)
            for quantity, given in zip(chosen, values, strict=True)
        ]
        targets = np.stack(np.meshgrid(*grids, indexing="ij"), axis=-1)
        flat = targets.reshape(-1, len(chosen))
        heights, possible = (
            np.full(len(flat), np.nan),
            np.flatnonzero(np.isfinite(flat).all(axis=1)),
        )
        size = 4 * batch_size_for(self._rows)
        for rows in np.split(possible, range(size, len(possible), size)) if len(possible) else []:
            heights[rows] = surface.profile(chosen, flat[rows]) - surface.best.value
        shown = [
            quantity.reported(grid) if given is None else np.ravel(given).astype(float)
            for quantity, grid, given in zip(chosen, grids, values, strict=True)
        ]
        return shown, heights.reshape(targets.shape[:-1])

    def _span(self, quantity: Quantity, points: int) -> Floats:
        surface, centre = self._likelihood("A profile"), quantity.at(self._theta)
        drop = intervals.normal_quantile(0.999) ** 2 / 2
        ends = np.array([surface.limit(quantity, drop, side)[0] for side in (-1, 1)])
        far = centre + np.array([-5, 5]) * surface.error(quantity)
        low, high = np.where(np.isfinite(ends), ends, far)
        return np.linspace(low, high, points)

    def _working(self, quantity: Quantity, values: Any) -> Floats:
        """Reported values on the working scale; NaN for one that the quantity cannot take."""
        centre = quantity.at(self._theta)

        def working(value: Any) -> float:
            def miss(at: float) -> float:
                return quantity.reported(at) - value

            side = -np.sign(miss(centre))
            for reach in 2.0 ** np.arange(-10, 100):
                end = np.clip(centre + side * reach, *quantity.limits)
                if side * miss(end) > 0 or (miss(end) == 0 and end in (centre, *quantity.limits)):
                    return optimize.brentq(miss, centre, end, xtol=1e-300) if side else centre
            return np.nan

        return np.array([working(value) for value in as_numbers(quantity.name, values, "any").flat])

    def _likelihood(self, wanted: str) -> Surface:
        if self._surface is None:
            raise DataError(f"{wanted} needs a true likelihood, and this fit's method has none.")
        return self._surface

    def _resampled(self) -> Floats:
        if self._bootstrap is None:
            raise DataError('This fit offers no bootstrap. Use method="wald".')
        if "resampled" not in self._cache:
            thetas = self._bootstrap.run()
            good = np.isfinite(thetas).all(axis=1)
            lost = f"{(~good).sum()} of {len(thetas)} bootstrap resamples had no estimate"
            if good.sum() < max(2, len(thetas) / 2):
                raise FitError(f"{lost}. There are too few units or failures for a bootstrap.")
            if not good.all():
                self._cache["lost resamples"] = (f"{lost}, and are left out of its intervals.",)
                warnings.warn(self._cache["lost resamples"][0], FitWarning, stacklevel=4)
            self._cache["resampled"] = thetas[good]
        return self._cache["resampled"]

    def _variance(self) -> Floats:
        if self._covariance is None:
            return np.atleast_2d(np.cov(self._resampled(), rowvar=False))
        return self._covariance

    def _estimates(self, quantities: Sequence[Quantity]) -> pd.Series:
        values = {q.name: float(q.reported(q.at(self._theta))) for q in quantities}
        return pd.Series(values, name="estimate", dtype=float)

    def _bounds(self) -> Region:
        return EVERYWHERE if self._surface is None else self._surface.region

    def _errors(self, quantities: Sequence[Quantity]) -> pd.Series:
        variance = intervals.held_on(self._bounds().binding(self._theta), self._variance())

        def error(quantity: Quantity) -> float:
            if not quantity.error(self._theta, variance, reported=False) > 1e-12:
                return np.nan
            if self._covariance is not None:
                return quantity.error(self._theta, variance, reported=True)
            draws = quantity.reported(quantity.at(self._resampled()))
            return draws.std(ddof=1) if np.isfinite(draws).all() else np.inf

        return pd.Series({q.name: error(q) for q in quantities}, name="se", dtype=float)

    def _interval_of(self, quantity: Quantity, level: float, method: str | None) -> Interval:
        method = method or self._interval
        choose("method", method, INTERVAL_NAMES)
        key = (quantity.name, level, method)
        if key not in self._cache:
            if method == "wald":
                found = intervals.wald(quantity, self._theta, self._variance(), level)
            elif method == "bootstrap":
                found = intervals.percentile(quantity, self._resampled(), level)
            else:
                surface = self._likelihood("A likelihood-ratio interval")
                found = intervals.likelihood_ratio(quantity, surface, level)
            self._cache[key] = found
        return self._cache[key]

    def _intervals(self, level: float, method: str | None) -> list[Interval]:
        return [self._interval_of(quantity, level, method) for quantity in self._quantities()]

    def _table(self, quantities: list[Quantity], level: float, method: str | None) -> pd.DataFrame:
        """A summary of derived quantities, whose names must differ from the parameters'."""
        check_level(level)
        found = [self._interval_of(quantity, level, method) for quantity in quantities]
        return estimates_table(self._estimates(quantities), self._errors(quantities), found)

    def _band(
        self,
        working: Callable[[Floats], Floats],
        report: Callable[[Floats], Floats],
        level: float,
        method: str,
    ) -> dict[str, Floats]:
        """`estimate`, `lower` and `upper` for predictions `report(working(theta))`."""
        check_level(level)
        if method not in ("wald", "bootstrap"):
            raise DataError(
                f"method={method!r}: predictions offer {listed(['wald', 'bootstrap'])}."
            )
        with np.errstate(all="ignore"):
            centre = working(self._theta)
            if method == "wald":
                error = intervals.delta_error(working, self._theta, self._variance())
                ends = centre + np.multiply.outer([-1, 1], intervals.normal_quantile(level) * error)
            else:
                draws = [working(theta) for theta in self._resampled()]
                tails = [(1 - level) / 2, (1 + level) / 2]
                ends = np.quantile(draws, tails, axis=0, method="closest_observation")
            lower, upper = np.sort(report(ends), axis=0)
            return {"estimate": report(centre), "lower": lower, "upper": upper}

    def _chance(
        self, log_chance: Callable[[Floats], Floats], level: float, method: str
    ) -> dict[str, Floats]:
        """`_band` for a chance of survival, worked on log(-log chance)."""
        return self._band(
            lambda theta: np.log(np.maximum(-log_chance(theta), 0)),
            lambda working: np.exp(-np.exp(working)),
            level,
            method,
        )

    @staticmethod
    def _frame(columns: dict[str, Floats]) -> pd.DataFrame:
        """A table of arrays that broadcast against one another."""
        aligned = np.broadcast_arrays(*columns.values())
        return pd.DataFrame(
            {name: each.ravel() for name, each in zip(columns, aligned, strict=True)}
        )
