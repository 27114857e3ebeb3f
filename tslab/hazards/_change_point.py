"""`hazards.change_point`: when an effect changes, and a test that allows for the search."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Ints, Seed
from tslab._core.errors import DataError, check_count, check_level, choose
from tslab._core.p_values import one_sided_p, simulated_p
from tslab._core.replicates import batch_size_for, fixed_seed, run_batches
from tslab._core.results import Report
from tslab.hazards._cox import cox
from tslab.hazards._cox_result import CoxFit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ChangePoint(Report):
    """The result of `change_point`.

    Attributes
    ----------
    term
        The term whose effect was searched.
    time
        The best cut: the last failure time of the early period.
    p_value
        The chance, if the effect never changes, that some cut looks as good as this one.
    """

    term: str
    time: float
    p_value: float
    _scores: pd.Series
    _maxima: Floats

    @property
    def scores(self) -> pd.Series:
        """The score statistic z for each cut: positive if the effect is greater before it."""
        return self._scores.copy()

    def threshold(self, level: float = 0.95) -> float:
        """The size that every z stays below with chance `level`, if the effect never changes."""
        check_level(level)
        return float(np.quantile(self._maxima, level))

    def summary(self) -> pd.DataFrame:
        """The best cut and its `z`. `p` allows for the search, and `p_unadjusted` does not."""
        z = self._scores.loc[self.time]
        row = {"time": self.time, "z": z, "p": self.p_value, "p_unadjusted": 2 * one_sided_p(z)}
        return pd.DataFrame(row, index=[self.term])


def change_point(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    covariates: str | Iterable[str],
    changing: str,
    entry: str | None = None,
    ties: str = "efron",
    strata: str | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
    trim: float = 0.1,
    replicates: int = 10_000,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> ChangePoint:
    """Search for the age at which one coefficient of a Cox model steps to a new value.

    Every failure time is tried as the cut, by the score test of equal early and late effects.
    The p-value compares the largest statistic with the largest in simulated searches, drawn from
    the score's normal limit under a constant effect. Rows are taken as independent.

    Parameters
    ----------
    data, time, event, covariates, entry, ties, strata, failure, reference
        As for `cox`.
    changing
        The covariate whose effect may change. For text with three levels or more, name one term,
        such as "maker[B]".
    trim
        The least share of the information about that effect that each period must hold.
    replicates, seed, n_jobs
        For the simulated searches.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> cables = tslab.load("cables")
    >>> found = hazards.change_point(
    ...     cables, time="hours", covariates=["cable_type", "new_joint"], changing="cable_type"
    ... )
    >>> found.time, found.p_value < 0.05
    (138.0, True)
    """
    check_count("replicates", replicates, least=2)
    if not isinstance(trim, Real) or not 0 < trim < 0.5:
        raise DataError(f"trim={trim!r} must lie between 0 and 0.5, for example trim=0.1.")
    fit = cox(
        data,
        time=time,
        event=event,
        covariates=covariates,
        entry=entry,
        ties=ties,
        strata=strata,
        failure=failure,
        reference=reference,
    )
    coding, seed = fit._follow.coding, fixed_seed(seed)
    terms = {name: i for i, name in enumerate(coding.names)}
    for name, levels in coding.levels.items():
        if levels and len(levels) == 2:
            terms[name] = terms[f"{name}[{levels[1]}]"]
    term = choose("changing", changing, terms)
    scores, search = _scan(fit, term, trim)
    size = batch_size_for(len(search.spread))
    maxima = np.concatenate(
        list(run_batches(search.maxima, replicates, seed=seed, batch_size=size, n_jobs=n_jobs))
    )
    cuts = f"{len(scores):,}, {time} {scores.index[0]:g} to {scores.index[-1]:g}"
    return ChangePoint(
        title="Search for a change point",
        _facts=(
            ("Method", f"largest score statistic in a Cox model, {fit.facts['Ties']} for ties"),
            ("Cuts tried", cuts),
            ("Simulated searches", f"{replicates:,}, seed {seed}"),
        ),
        term=coding.names[term],
        time=float(scores.abs().idxmax()),
        p_value=float(simulated_p(scores.abs().max(), maxima)),
        _scores=scores,
        _maxima=maxima,
    )


@dataclass(frozen=True, eq=False)
class _Search:
    """The normal limit of one term's running score, when the effect is constant.

    Each failure time adds `spread` times a normal number to it. The whole score, for every term,
    is `loadings` times those numbers, plus a remainder with root covariance `rest`. Fitting the
    coefficients takes `pull` times the whole score away from the running score at each cut.
    """

    spread: Floats
    loadings: Floats
    rest: Floats
    cuts: Ints
    pull: Floats
    error: Floats

    def statistics(self, steps: Floats, whole: Floats) -> Floats:
        return (steps.cumsum(axis=-1)[..., self.cuts] - whole @ self.pull) / self.error

    def maxima(self, rng: np.random.Generator, size: int) -> Floats:
        normals = rng.standard_normal((size, len(self.spread)))
        whole = normals @ self.loadings.T + rng.standard_normal((size, len(self.rest))) @ self.rest
        return np.abs(self.statistics(self.spread * normals, whole)).max(axis=1)


def _scan(fit: CoxFit, term: int, trim: float) -> tuple[pd.Series, _Search]:
    follow, factors = fit._follow, fit._factors()
    times = follow.pooled.times
    when = np.searchsorted(times, follow.sets.times)
    steps, information = (
        np.array([np.bincount(when, row) for row in each])
        for each in (factors.score_steps(), factors.information_steps(term))
    )
    early = information.cumsum(axis=1)
    pull, whole = np.linalg.solve(fit._information, early), early[term, -1]
    variance = early[term] - (early * pull).sum(axis=0)
    informative = information[term] > 1e-12 * whole
    balanced = np.abs(early[term] / whole - 0.5) <= 0.5 - trim + 1e-12
    cuts = np.flatnonzero(informative & balanced & (variance > 1e-9 * whole))
    if not len(cuts):
        raise DataError(
            f"No cut leaves trim={trim} of the information on each side. There are too few "
            "distinct failure times: lower trim, or gather more failures."
        )
    spread = np.sqrt(information[term] * informative)
    loadings = information / np.where(informative, spread, np.inf)
    sizes, axes = np.linalg.eigh(fit._information - loadings @ loadings.T)
    rest = axes * np.sqrt(np.maximum(sizes, 0)) @ axes.T
    search = _Search(spread, loadings, rest, cuts, pull[:, cuts], np.sqrt(variance[cuts]))
    z = search.statistics(steps[term], steps.sum(axis=1))
    return pd.Series(z, pd.Index(times[cuts], name=follow.time), name="z"), search
