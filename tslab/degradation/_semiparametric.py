"""Regression on the degradation rate, with the baseline clock free: Doksum (1991), 3 (iii)-(v).

The model is Pr[X <= x | z] = G(t0(x) exp(beta z)). Let t0 be a step function that jumps at the
failure times, with logs alpha. A failure at the k-th time has chance S(alpha[k - 1] + beta z) -
S(alpha[k] + beta z), where S is the survivor function of log T, and a unit censored after it has
S(alpha[k] + beta z). This likelihood is maximised over alpha for each beta.

It depends on the times through their ranks alone, and needs no rule for ties. Without covariates
it gives the inverted Kaplan-Meier curve. It is concave, as log T has a log-concave density, and
tridiagonal in alpha, so that a Newton step takes time in proportion to the number of units.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from tslab._core.arrays import Bools, Floats, Ints
from tslab._core.columns import Table, as_number
from tslab._core.covariates import SPEED_THE_CLOCK, Covariates, read_covariates
from tslab._core.errors import DataError, FitError
from tslab._core.fitted import Fitted
from tslab._core.optimise import EVERYWHERE, Evaluation, inverse_information, maximise
from tslab._core.profiles import Surface
from tslab._core.quantities import Quantity
from tslab._core.risk_sets import RiskSets
from tslab.degradation._distribution import FAMILY


@dataclass(frozen=True, eq=False)
class RankLikelihood:
    """The likelihood of beta, profiled over alpha.

    Row i outlived step `passed[i]` of the clock, where 0 is the start, and if `failed[i]` it did
    not outlive the next. `anchor` is a beta, its best alpha, and how that moves with beta.
    """

    passed: Ints
    failed: Bools
    terms: Floats
    s: float
    anchor: tuple[Floats, Floats, Floats]

    def __call__(self, beta: Floats) -> Evaluation:
        found = [self.solve(each)[0] for each in beta.reshape(-1, beta.shape[-1])]
        parts = map(np.array, zip(*found, strict=True))
        return Evaluation(*(part.reshape(beta.shape[:-1] + part.shape[1:]) for part in parts))

    @np.errstate(all="ignore")
    def solve(self, beta: Floats) -> tuple[Evaluation, Floats, Floats]:
        """The profile at one beta, with the best alpha and its slopes in beta."""
        origin, alpha, slopes = self.anchor
        guess = alpha + slopes @ (beta - origin)
        alpha, shift = guess if (np.diff(guess) > 0).all() else alpha, self.terms @ beta
        now, length = self._rows(alpha, shift), 1.0
        for _ in range(200):
            if length == 1:
                try:
                    step, promise, profile, slopes = self._newton(now)
                except (ValueError, linalg.LinAlgError):  # too far out for the tails to hold
                    break
            if promise < 1e-14 * len(shift) or (promise < 1e-6 and length < 0.1):
                return profile, alpha, slopes
            trial = alpha + length * step
            then = self._rows(trial, shift) if (np.diff(trial) > 0).all() else None
            if then is not None and then[0].sum() > now[0].sum():
                alpha, now, length = trial, then, 1.0
            else:
                length /= 2
        return Evaluation(np.nan, beta * np.nan, np.outer(beta, beta) * np.nan), alpha, slopes

    def _rows(self, alpha: Floats, shift: Floats) -> Floats:
        """Each row's log chance, with its derivatives in the lower end a and the upper end b."""
        lower, upper = np.zeros((2, 3, len(shift)))
        for ends, rows, ahead in ((lower, self.passed > 0, -1), (upper, self.failed, 0)):
            tail = FAMILY.log_survival(alpha[self.passed[rows] + ahead] + shift[rows], self.s)
            ends[:, rows] = tail.value, tail.du, tail.duu
        (a, da, daa), (b, db, dbb) = lower, upper
        odds = np.where(self.failed, 1 / np.expm1(a - b), 0.0)  # of outliving b, given a
        bend = odds * (1 + odds)
        return np.array(
            [
                a - np.log1p(odds),
                (1 + odds) * da,
                -odds * db,
                (1 + odds) * daa - bend * da * da,
                bend * da * db,
                -odds * dbb - bend * db * db,
            ]
        )

    def _newton(self, rows: Floats) -> tuple[Floats, float, Evaluation, Floats]:
        """The step in alpha, twice the rise that it promises, and the profile that it leads to."""
        value, da, db, daa, dab, dbb = rows
        size, z = len(self.anchor[1]), self.terms

        def by_step(lower: Floats, upper: Floats) -> Any:
            sums = [np.bincount(self.passed, each, size + 1) for each in (lower, upper)]
            return sums[0][1:] + sums[1][:-1]

        score = by_step(da, db)
        cross = np.array([by_step((daa + dab) * term, (dab + dbb) * term) for term in z.T]).T
        bands = -np.array([by_step(daa, dbb), by_step(dab, 0 * dab)])[: min(size, 2)]
        solved = linalg.solveh_banded(bands, np.column_stack([score, cross]), lower=True)
        step, slopes = solved[:, 0], solved[:, 1:]
        gradient = (da + db) @ z + step @ cross
        hessian = (z.T * (daa + 2 * dab + dbb)) @ z + cross.T @ slopes
        return step, step @ score, Evaluation(value.sum(), gradient, hessian), slopes


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SemiparametricFit(Fitted):
    """The result of `fit_semiparametric`. `params` are the covariates' coefficients."""

    _coding: Covariates
    _alpha: pd.Series

    def _quantities(self) -> list[Quantity]:
        return self._coding.quantities(-1)

    @property
    def aic(self) -> None:
        """There is none, since the baseline clock has a parameter for each failure time."""
        return None

    def clock(self, covariates: Any = None) -> pd.Series:
        """The clock just after each failure time, for one unit; by default, the baseline t0."""
        coding = self._coding
        terms = -coding.centre / coding.spread
        if covariates is not None:
            terms, *more = coding.design(covariates)[:, 1:]
            if more:
                raise DataError("covariates describes one unit, so give one value for each name.")
        return np.exp(self._alpha + terms @ self._theta)


def fit_semiparametric(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    covariates: str | Iterable[str],
    shape: float = 1.0,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
) -> SemiparametricFit:
    """Estimate how covariates multiply the degradation rate, assuming no form for that rate.

    This is to the degradation rate what Cox regression is to the hazard rate. The method is
    nonparametric maximum likelihood, with intervals from the profile likelihood.

    Parameters
    ----------
    data, time, event, covariates, failure, reference
        As in `fit_lifetimes`. The clock runs exp(beta z) times as fast as the baseline.
    shape
        That of the inverse Gaussian, of mean 1, on the clock. Ranks say little about it, so it is
        chosen, and the coefficients are relative to it: a larger shape makes them all smaller.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation
    >>> motors = tslab.load("motor_insulation")
    >>> fit = degradation.fit_semiparametric(
    ...     motors, time="hours", event="failed", covariates="celsius")
    >>> bool(fit.conf_int().loc["celsius", "lower"] > 0)
    True
    """
    table, s = Table(data), np.log(as_number("shape", shape, "positive"))
    lives = table.lifetimes(time, event, failure=failure, log_time=False)
    sets = RiskSets.of(lives.time, lives.failed)
    survival = sets.kaplan_meier()
    alpha = FAMILY.quantile(1 - survival[survival > 0], s)
    if not len(alpha):
        raise FitError("There is no finite estimate: no unit outlived a failure.")
    coding, design = read_covariates(table, covariates, reference, rows=sets.stop > 0)
    if not coding.names:
        raise DataError("covariates is empty. For the clock alone, use estimate_clock.")
    passed = sets.stop - lives.failed
    failed = lives.failed & (passed < len(alpha))  # the last step may be infinite
    zero = np.zeros(len(coding.names))
    anchor = (zero, alpha, np.zeros((len(alpha), len(zero))))
    best = maximise(RankLikelihood(passed, failed, design[:, 1:], s, anchor), zero, steps=60)
    best.require(coding.reasons())
    solved = RankLikelihood(passed, failed, design[:, 1:], s, anchor).solve(best.theta)
    likelihood = RankLikelihood(passed, failed, design[:, 1:], s, (best.theta, *solved[1:]))
    steps = np.append(solved[1], np.inf)[: len(sets.times)]
    return SemiparametricFit(
        title="Semiparametric degradation regression",
        loglik=float(best.value),
        _facts=(
            ("Method", "nonparametric maximum likelihood; tied failures share a step of the clock"),
            ("Distribution", f"inverse Gaussian, mean 1, shape {shape:g}"),
            ("Units", f"{len(table):,}, of which {lives.failed.sum():,} failed"),
            SPEED_THE_CLOCK,
            *coding.facts(),
        ),
        _theta=best.theta,
        _interval="likelihood_ratio",
        _rows=len(table),
        _covariance=inverse_information(best),
        _surface=Surface(likelihood, EVERYWHERE, best),
        _coding=coding,
        _alpha=pd.Series(steps, index=pd.Index(sets.times, name=time), name="clock"),
    )
