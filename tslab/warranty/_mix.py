"""A known distribution of the covariates, and what survivors then add to the likelihood."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, log_mean
from tslab._core.clocks import AgeClock
from tslab._core.columns import Table
from tslab._core.distributions import Distribution
from tslab._core.errors import DataError
from tslab._core.likelihood import Parts, Term
from tslab._core.optimise import Evaluation

GivenMix: TypeAlias = pd.DataFrame | Mapping[str, Any] | None


class Mix(NamedTuple):
    """Kinds of unit, as rows of a design matrix, and the share of each."""

    design: Floats
    share: Floats


def read_mix(mix: GivenMix) -> tuple[pd.DataFrame, Floats]:
    """The kinds of unit and their shares, from any of the forms that `fit` describes."""
    if mix is None or (isinstance(mix, pd.DataFrame) and set(mix.columns) <= {"share"}):
        return pd.DataFrame(index=[0]), np.ones(1)
    if isinstance(mix, Mapping):
        kinds, shares = read_mix(None)
        for name, values in mix.items():
            own, own_shares = read_mix(_one_covariate(name, values))
            kinds, shares = kinds.merge(own, how="cross"), np.outer(shares, own_shares).ravel()
        return kinds, shares
    table = Table(mix, "mix")
    if "share" not in mix.columns:
        return mix.reset_index(drop=True), np.full(len(mix), 1 / len(mix))
    shares = table.numbers("share")
    if abs(shares.sum() - 1) > 1e-3:
        raise table.error(
            "share",
            f"sums to {shares.sum():.4g}, not 1. Add what is missing, or divide by the sum.",
        )
    held = shares > 0
    return mix[held].drop(columns="share").reset_index(drop=True), shares[held] / shares.sum()


def _one_covariate(name: str, values: Any) -> pd.DataFrame:
    if name == "share":
        raise DataError(
            'To give a column "share", pass mix= as a DataFrame. A mapping has the form '
            '{"plant": {"A": 0.7, "B": 0.3}}.'
        )
    if isinstance(values, Mapping | pd.Series):
        return pd.DataFrame(list(values.items()), columns=[name, "share"])
    return pd.DataFrame({name: np.ravel(values)})


@dataclass(frozen=True, eq=False)
class MixedSurvivors:
    """The log of survival averaged over the mix: Kalbfleisch and Lawless (1988), equation 2.3.

    `term` has a row for each pair of a time and a kind of unit, and `count` survivors reached
    each time.
    """

    term: Term
    share: Floats
    count: Floats

    @classmethod
    def at(cls, g: Distribution, mix: Mix, time: Floats, count: Floats) -> MixedSurvivors:
        times, which = np.unique(time, return_inverse=True)
        clock = AgeClock.at(np.repeat(times, len(mix.share)))
        term = Term(g.log_survival, clock, np.tile(mix.design, (len(times), 1)))
        return cls(term, mix.share, np.bincount(which, count).astype(float))

    def evaluate(self, parts: Parts) -> Evaluation:
        logs, scores = self.term.rows(parts)
        batch = logs.shape[:-1]
        logs = logs.reshape(*batch, len(self.count), len(self.share))
        scores = scores.reshape(*logs.shape, parts.size)
        average = log_mean(logs, self.share)
        among_survivors = self.share * np.exp(logs - average[..., None])
        mean = (among_survivors[..., None] * scores).sum(axis=-2, keepdims=True)
        spread = (scores - mean).reshape(*batch, -1, parts.size)
        weight = (self.count[:, None] * among_survivors).reshape(*batch, -1)
        # The information is that of survivors of known kinds, less the variance of their scores.
        _, gradient, hessian = replace(self.term, weight=weight).evaluate(parts)
        hessian = hessian + (spread.mT * weight[..., None, :]) @ spread
        return Evaluation(average @ self.count, gradient, hessian)
