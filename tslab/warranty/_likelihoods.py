"""The five likelihoods of Kalbfleisch and Lawless (1988), as terms of the shared likelihood."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from tslab._core.arrays import Bools, Floats, Ints
from tslab._core.clocks import Clock
from tslab._core.distributions import Distribution, Partials
from tslab._core.jets import Jet
from tslab._core.likelihood import Contribution, Likelihood, Term, censored_terms
from tslab.warranty._mix import Mix, MixedSurvivors
from tslab.warranty._model import Model


@dataclass(frozen=True, eq=False)
class Records:
    """Rows of a warranty study, each standing for `count` identical units."""

    time: Floats
    failed: Bools
    design: Floats
    count: Floats
    chance: Floats  # of being sampled; what that means for a claim depends on the likelihood
    end: Floats  # the age at which cover ends
    rate: Floats | None = None
    mix: Mix | None = None

    @property
    def weight(self) -> Floats:
        """How many units of the fleet each row stands for."""
        return self.count / self.chance

    def take(self, rows: Ints | Bools) -> Records:
        by_row = ("time", "failed", "design", "count", "chance", "end", "rate")
        held = {name: getattr(self, name) for name in by_row}
        return replace(self, **{name: at[rows] for name, at in held.items() if at is not None})


def _censored(model: Model, records: Records, weight: Floats | float) -> list[Term]:
    def clock_at(ages: Floats, rows: Ints | slice) -> Clock:
        return model.clock(ages, None if records.rate is None else records.rate[rows])

    weight = 1.0 if np.all(weight == 1) else weight
    g, design = model.distribution, records.design
    return censored_terms(g, clock_at, design, records.time, records.failed, weight=weight)


def _weighted(model: Model, records: Records) -> Sequence[Contribution]:
    """Equations 3.2, 6.1 and 6.3; and 2.2, where every chance is 1."""
    return _censored(model, records, records.weight)


def _truncated(model: Model, records: Records) -> Sequence[Contribution]:
    """Equation 2.1."""
    claims = records.take(records.failed)
    at_limit = model.clock(claims.end, claims.rate)
    claimed = Term(model.distribution.log_cdf, at_limit, claims.design, -claims.count)
    return [*_censored(model, claims, claims.count), claimed]


def _known_mix(model: Model, records: Records) -> Sequence[Contribution]:
    """Equation 2.4, without the claims' factor g(x), which holds no parameter."""
    assert records.mix is not None
    claims, others = records.take(records.failed), ~records.failed & (records.time > 0)
    time, count = records.time[others], records.count[others]
    survivors = MixedSurvivors.at(model.distribution, records.mix, time, count)
    return [*_censored(model, claims, claims.count), survivors]


def _conditional(model: Model, records: Records) -> Sequence[Contribution]:
    """Equation 3.1."""
    seen = records.take(records.time > 0)
    piece = _Selection(model.distribution, seen.chance, np.where(seen.failed, 1.0, seen.chance))
    selected = Term(piece, _Uncut(model.clock(seen.end, seen.rate)), seen.design, -seen.count)
    return [*_censored(model, seen, seen.count), selected]


@dataclass(frozen=True, eq=False)
class _Selection:
    """log [(F + p (1 - F)) / own]: the chance of being seen, over that given the outcome."""

    distribution: Distribution
    p: Floats
    own: Floats

    def __call__(self, u: Floats, s: Any) -> Partials:
        log_cdf, du, ds, duu, dus, dss = self.distribution.log_cdf(u, s)
        extra = (1 - self.p) * np.exp(log_cdf)
        seen = self.p + extra
        w, v = extra / seen, extra * self.p / seen**2
        bends = w * duu + v * du * du, w * dus + v * du * ds, w * dss + v * ds * ds
        return Partials(np.log(seen / self.own), w * du, w * ds, *bends)


@dataclass(frozen=True, eq=False)
class _Uncut:
    """A clock that keeps its term from being cut into blocks, as a piece with row data needs."""

    clock: Clock

    def reading(self, eta: Sequence[Jet]) -> Jet:
        return self.clock.reading(eta)

    def pace(self, eta: Sequence[Jet]) -> Jet:
        return self.clock.pace(eta)


class Method(NamedTuple):
    """One likelihood, and the arguments of `fit` that only some likelihoods take."""

    label: str
    terms: Callable[[Model, Records], Sequence[Contribution]]
    takes: tuple[str, ...]

    def likelihood(self, model: Model, records: Records) -> Likelihood:
        return model.likelihood(self.terms(model, records))


_SAMPLED = ("sampling_fraction", "sampling", "population", "usage")
METHODS = {
    "pseudo": Method("pseudo-likelihood, with design variance", _weighted, (*_SAMPLED, "strata")),
    "full": Method("full likelihood", _weighted, ("usage",)),
    "truncated": Method("truncated likelihood, from claims alone", _truncated, ("usage",)),
    "known_mix": Method("likelihood with a known covariate mix", _known_mix, ("mix", "population")),
    "conditional": Method("conditional likelihood", _conditional, _SAMPLED),
}


def unit_scores(model: Model, records: Records, theta: Floats) -> Floats:
    """The score of one unit of each row: m in equation 3.4, and its like for a failure."""
    scores = np.zeros((len(records.time), len(theta)))
    parts = model.likelihood([]).parts(theta)
    for rows in (records.failed, ~records.failed & (records.time > 0)):
        for term in _censored(model, records.take(rows), 1.0):
            scores[rows] = term.rows(parts)[1]
    return scores


def sandwich(inverse: Floats, sampling_variance: Floats) -> Floats:
    """V of Section 3.2: the variance with every unit known, plus what sampling adds."""
    return inverse + inverse @ sampling_variance @ inverse
