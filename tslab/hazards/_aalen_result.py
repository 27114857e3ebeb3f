"""The result of Aalen's additive regression."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers
from tslab._core.errors import check_level, choose
from tslab._core.intervals import Interval, normal_quantile
from tslab._core.p_values import one_sided_p, simulated_p
from tslab._core.replicates import batch_size_for, run_batches
from tslab._core.results import Result
from tslab.hazards._additive import Steps
from tslab.hazards._influence import ClusteredErrors, IndependentErrors
from tslab.hazards._steps import read_steps, tabulate


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class AalenFit(Result):
    """A fitted additive hazards model, from `hazards.aalen`.

    The curves are the result: the slope of a column of `cumulative` is the hazard that one unit
    of its term adds at that age. `params` holds only their last values.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> cables = tslab.load("cables")
    >>> fit = hazards.aalen(cables, time="hours", covariates="cable_type", until=300)
    >>> fit.band("cable_type[B]", [138, 300]).round(2)
       hours  estimate    se  lower  upper
    0  138.0     -0.87  0.24  -1.35   -0.4
    1  300.0     -0.47  0.44  -1.34    0.4
    >>> bool(fit.resampling_tests().loc["cable_type[B]", "p_constant"] < 0.05)
    True
    """

    _names: tuple[str, ...]
    _times: pd.Index
    _span: tuple[float, float]  # the ages between which the curves are known
    _steps: Steps
    _errors: IndependentErrors | ClusteredErrors
    _resampling: tuple[int, int, int | None]  # replicates, seed and n_jobs

    @cached_property
    def _curves(self) -> Floats:
        return self._steps.estimate.cumsum(axis=1)

    @cached_property
    def _variance(self) -> Floats:
        return self._errors.variance() * (self._steps.variance.cumsum(axis=1) > 0)

    def _frame(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values.T, self._times.copy(), list(self._names), copy=True)

    @property
    def cumulative(self) -> pd.DataFrame:
        """The cumulative coefficients just after each failure time."""
        return self._frame(self._curves)

    @property
    def variance(self) -> pd.DataFrame:
        """The variance of each value of `cumulative`."""
        return self._frame(self._variance)

    @property
    def params(self) -> pd.Series:
        return pd.Series(self._curves[:, -1], list(self._names), name="estimate", copy=True)

    @property
    def se(self) -> pd.Series:
        return pd.Series(np.sqrt(self._variance[:, -1]), list(self._names), name="se")

    def _intervals(self, level: float, method: str | None) -> list[Interval]:
        choose("method", method or "wald", {"wald": None})
        reach = normal_quantile(level) * self.se
        return list(map(Interval, self.params - reach, self.params + reach))

    @property
    def tests(self) -> pd.DataFrame:
        """The test of no effect in Kumar and Westberg (1996), equations 12 to 14: a row a term.

        `statistic` is a weighted sum of the steps, so effects of opposite signs cancel in it.
        `p_one_sided` is the tail on the side on which `z` fell.
        """
        statistic = (self._steps.weight * self._steps.estimate).sum(axis=1)
        error = np.sqrt(self._errors.test_variance())
        z = statistic / np.where(self._variance[:, -1] > 0, error, np.nan)
        columns = {"statistic": statistic, "se": error, "z": z, "p": 2 * one_sided_p(z)}
        return pd.DataFrame({**columns, "p_one_sided": one_sided_p(z)}, list(self._names))

    def summary(self, level: float = 0.95, *, method: str | None = None) -> pd.DataFrame:
        """The last cumulative coefficients with their limits, and `z` and `p` from `tests`."""
        return super().summary(level, method=method).join(self.tests[["z", "p"]])

    def band(
        self, term: str, times: Any = None, *, level: float = 0.95, kind: str = "pointwise"
    ) -> pd.DataFrame:
        """One term's curve with limits, at `times` or else at the failure times.

        "pointwise" limits hold at one age chosen beforehand. "simultaneous" ones hold at all ages
        together: they are wider by a factor found by resampling. Both are too narrow over the first
        few failures. The "hall_wellner" band is also simultaneous, and is safe there, but wide.
        After the estimate stops, the values are NaN.
        """
        check_level(level)
        statistic = choose("kind", kind, {"pointwise": None, "simultaneous": 0, "hall_wellner": 3})
        row = choose("term", term, {name: i for i, name in enumerate(self._names)})
        known = self._times.to_numpy()
        times = known if times is None else as_numbers("times", times).ravel()
        values = np.array([self._curves[row], np.sqrt(self._variance[row])])
        estimate, error = read_steps(known, values, times, self._span[1])
        reach = normal_quantile(level) * error
        if statistic is not None:
            unit = error if kind == "simultaneous" else error**2 + self._variance[row, -1]
            reach = np.maximum(reach, np.quantile(self._resampled[:, statistic, row], level) * unit)
        limits = {"lower": estimate - reach, "upper": estimate + reach}
        return tabulate([(self._times.name, times)], estimate=estimate, se=error, **limits)

    def resampling_tests(self) -> pd.DataFrame:
        """Tests that look at the whole curve (Martinussen and Scheike 2006): a row a term.

        `no_effect` is the curve's greatest distance from zero, in standard errors. `constant` is
        its greatest distance from the straight line through its ends, and `constant_squared` the
        integral of that distance squared. Each has a p-value, such as `p_constant`.
        """
        observed = np.where(self._variance[:, -1] > 0, self._distances(self._curves), np.nan)
        chances = np.where(np.isnan(observed), np.nan, simulated_p(observed, self._resampled))
        columns = {}
        for i, name in enumerate(["no_effect", "constant", "constant_squared"]):
            columns[name], columns[f"p_{name}"] = observed[i], chances[i]
        return pd.DataFrame(columns, list(self._names))

    def _distances(self, curves: Floats) -> Floats:
        """The tests' three statistics and Hall and Wellner's, of shape (..., 4, terms)."""
        elapsed = self._times.to_numpy() - self._span[0]
        error = np.sqrt(np.where(self._variance > 0, self._variance, np.inf))
        bend = curves - curves[..., -1:] * (elapsed / elapsed[-1] if elapsed[-1] else 1.0)
        distances = [
            np.abs(curves / error).max(axis=-1),
            np.abs(bend).max(axis=-1),
            bend**2 @ np.diff(elapsed, prepend=0.0),
            np.abs(curves / (error**2 + self._variance[:, -1:])).max(axis=-1),
        ]
        return np.stack(distances, axis=-2)

    def _batch(self, rng: np.random.Generator, size: int) -> Floats:
        return self._distances(self._errors.draw(rng, size))

    @cached_property
    def _resampled(self) -> Floats:
        replicates, seed, n_jobs = self._resampling
        size = batch_size_for(self._variance.size)
        batches = run_batches(self._batch, replicates, seed=seed, batch_size=size, n_jobs=n_jobs)
        return np.concatenate(list(batches))
