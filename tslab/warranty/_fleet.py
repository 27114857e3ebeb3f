"""The whole fleet, as the claims and a weighted sample of the survivors picture it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.likelihood import Term
from tslab._core.risk_sets import RiskSets
from tslab.warranty._cover import cover_ends, past
from tslab.warranty._likelihoods import Records, unit_scores
from tslab.warranty._model import Model
from tslab.warranty._sampling import Sampling


@dataclass(frozen=True, eq=False)
class Fleet:
    """A fitted model on the units that it came from. `inverse` is that of the information."""

    model: Model
    theta: Floats
    inverse: Floats
    records: Records
    drawn: Sampling | None

    @cached_property
    def _weight(self) -> Floats:
        """On a mixed clock a unit that is still new has no known usage rate, and no say."""
        records = self.records
        return records.weight if records.rate is None else records.weight * (records.time > 0)

    @cached_property
    def _pull(self) -> Floats:
        """How far each sampled unit moves theta."""
        assert self.drawn is not None
        sample = self.records.take(self.drawn.rows)
        return unit_scores(self.model, sample, self.theta) @ self.inverse

    def ends(self, limit: float, usage_limit: float) -> Floats:
        rate = self.records.rate
        return np.array([limit]) if rate is None else cover_ends(limit, usage_limit, rate)

    def claim_rate(self, ends: Floats) -> tuple[float, float]:
        """The mean chance of failing by `ends`, and its standard error by linearisation.

        A sampled unit moves that mean twice over: through theta, and as a member of the fleet.
        """
        model, records, share = self.model, self.records, self._weight / self._weight.sum()
        own = -np.expm1(model.log_survival(self.theta, ends, records.design, records.rate))
        mean, rows = min(share @ own, 1.0), np.flatnonzero((own > 0) & (own < 1))
        rate = None if records.rate is None else records.rate[rows]
        clock = model.clock(np.broadcast_to(ends, own.shape)[rows], rate)
        weight = (share * (own - 1))[rows]  # the slope of a chance is -G times that of log G
        term = Term(model.distribution.log_survival, clock, records.design[rows], weight)
        slope = model.likelihood([term])(self.theta).gradient
        variance = slope @ self.inverse @ slope
        if self.drawn is not None:
            as_member = ((own - mean) * share / records.weight)[self.drawn.rows]
            variance += self.drawn.variance((self._pull @ slope + as_member)[:, None]).item()
        return mean, np.sqrt(variance)


def weighted_survival(records: Records) -> tuple[Floats, Floats]:
    """The failure times, and the Kaplan-Meier curve in which each row has its weight."""
    time, last = records.time, records.time.max(where=~records.failed, initial=0)
    # A claim that rounding has put after the last survivors was still at risk among them.
    time = np.where(past(time, last), time, np.minimum(time, last))
    sets, weight = RiskSets.of(time, records.failed), records.weight
    return sets.times, np.cumprod(1 - sets.failing(weight) / sets.at_risk(weight))
