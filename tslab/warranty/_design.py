"""Large-sample errors before any data exist: Kalbfleisch and Lawless (1988), Section 5.

Appendices A and C work out each information matrix for the Weibull. Here the likelihood that
`fit` uses is instead evaluated on the data that a vast fleet is expected to give, with claims at
quadrature nodes. Its Hessian is then the expected information, for any distribution.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from math import ceil
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import linalg, special

from tslab._core.arrays import Floats, Seed, solve_increasing
from tslab._core.columns import Table, as_number, as_probabilities
from tslab._core.covariates import read_covariates
from tslab._core.errors import DataError, check_count, choose, listed
from tslab._core.replicates import generator
from tslab._core.results import Report
from tslab.warranty._likelihoods import METHODS, Records, sandwich, unit_scores
from tslab.warranty._mix import GivenMix, Mix, read_mix
from tslab.warranty._model import PARAMETER_NAMES, Model, read_form
from tslab.warranty._sampling import Sampling, as_fraction, is_bernoulli

_VAST = 1e18  # units, so many that corrections for a finite sample vanish
_STEPS = np.arange(-24, 25) / 8  # the tanh-sinh rule on (0, 1), exact despite logs at the ends
_NODES = special.expit(np.pi * np.sinh(_STEPS))
_WEIGHTS = np.pi / 8 * np.cosh(_STEPS) * _NODES * _NODES[::-1]


class SampleSize(NamedTuple):
    """The share of the survivors to sample, and how many that is expected to be."""

    fraction: float
    survivors: int


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Design(Report):
    """A fleet with known parameters under a warranty, from `warranty.design`.

    `errors` gives the standard errors of any method, `sample_size` the sample that a wanted
    error needs, and `simulate` a cohort. `summary` compares the methods.
    """

    _model: Model
    _theta: Floats
    _kinds: pd.DataFrame
    _mix: Mix
    _limit: float

    @property
    def params(self) -> pd.Series:
        """The parameters, named as in a fit."""
        values = {q.name: q.reported(q.at(self._theta)) for q in self._model.quantities()}
        return pd.Series(values, dtype=float)

    @property
    def claim_rate(self) -> float:
        """The share of the fleet that fails under warranty."""
        return float(self._mix.share @ -np.expm1(self._log_survival()))

    @property
    def facts(self) -> dict[str, str]:
        warranty = f"limit {self._limit:g}, by which {100 * self.claim_rate:.3g}% fail"
        return {"Model": self._model.describe(), "Warranty": warranty}

    def summary(self, units: int = 1) -> pd.DataFrame:
        """`errors` for each method, with samples of 1% to 20%, as in the paper's Table 5."""
        rows = {name: self.errors(name, units=units) for name in ("truncated", "known_mix")}
        for p in (0.01, 0.05, 0.1, 0.2):
            rows[f"pseudo, {p:.0%}"] = self.errors(sampling_fraction=p, units=units)
        return pd.DataFrame({**rows, "full": self.errors("full", units=units)}).T

    def errors(
        self,
        likelihood: str = "pseudo",
        *,
        sampling_fraction: float | None = None,
        sampling: str = "srs",
        units: int = 1,
    ) -> pd.Series:
        """The large-sample standard errors for a fleet of `units`. They fall as its square root.

        The other arguments are those of `fit`; "conditional" takes its sample to be Bernoulli.
        An error is infinite if the information is too small to be told from none.
        """
        check_count("units", units)
        method, bernoulli = choose("likelihood", likelihood, METHODS), is_bernoulli(sampling)
        if ("sampling_fraction" in method.takes) == (sampling_fraction is None):
            need = "needs" if sampling_fraction is None else "has no use for"
            raise DataError(f'likelihood="{likelihood}" {need} sampling_fraction=.')
        fraction = 1.0 if sampling_fraction is None else as_fraction(sampling_fraction)
        records, quantities = self._expected(fraction), self._model.quantities()
        whole = -METHODS["full"].likelihood(self._model, records)(self._theta).hessian
        if likelihood == "conditional":
            records = replace(records, chance=np.full(len(records.time), fraction))
        information = -method.likelihood(self._model, records)(self._theta).hessian
        if linalg.eigvalsh(information, whole)[0] < 1e-11:
            return pd.Series(np.inf, index=[q.name for q in quantities], name="se")
        variance = np.linalg.inv(information)
        if likelihood == "pseudo":
            rows = np.flatnonzero(~records.failed)
            sample, stratum = records.take(rows), None if bernoulli else np.zeros_like(rows)
            drawn = Sampling(rows, sample.chance, sample.count, stratum)
            scores = unit_scores(self._model, sample, self._theta)
            variance = sandwich(variance, drawn.variance(scores))
        variance = variance * (_VAST / units)
        errors = {q.name: q.error(self._theta, variance, reported=True) for q in quantities}
        return pd.Series(errors, name="se")

    def sample_size(
        self, parameter: str, *, se: float, units: int, sampling: str = "srs"
    ) -> SampleSize:
        """The least sample of survivors with which the pseudo-likelihood has this error.

        The variance is a + c (1 - p) / p at a fraction p, which is solved for p. Where c is 0,
        as without covariates, any sample will do, and the answer is the least possible, two.
        """
        wanted = as_number("se", se, "positive") ** 2
        best, half = (
            self.errors(sampling_fraction=p, sampling=sampling, units=units) ** 2 for p in (1, 0.5)
        )
        a = choose("parameter", parameter, best.to_dict())
        if wanted < a:
            raise DataError(
                f"se={se!r} is out of reach: with every survivor known, the error of {parameter} "
                f"is {np.sqrt(a):.4g}. It needs more claims: a fleet of at least "
                f"{ceil(units * a / wanted):,}, or a longer warranty."
            )
        c, survivors = max(half[parameter] - a, 0.0), units * (1 - self.claim_rate)
        fraction = min(max(c and c / (c + wanted - a), 2 / survivors), 1.0)
        return SampleSize(float(fraction), ceil(fraction * survivors - 1e-9))

    def simulate(self, units: int, *, seed: Seed = None) -> pd.DataFrame:
        """Draw a whole fleet: `time`, `failed` and the covariates of each unit."""
        check_count("units", units)
        rng, model = generator(seed), self._model
        kind = rng.choice(len(self._kinds), units, p=self._mix.share)
        u = model.distribution.draw(rng, (units,), model.s(self._theta))
        life = np.exp(u + model.location(self._theta, self._mix.design)[kind])
        outcome = {"time": np.minimum(life, self._limit), "failed": (life <= self._limit) * 1}
        return pd.DataFrame(outcome).join(self._kinds.take(kind).reset_index(drop=True))

    def _log_survival(self) -> Floats:
        return self._model.log_survival(self._theta, np.array([self._limit]), self._mix.design)

    def _expected(self, fraction: float) -> Records:
        """For each kind of unit, claims at the nodes and then a row of sampled survivors."""
        (design, share), logs = self._mix, self._log_survival()
        claiming = -np.expm1(logs)
        with np.errstate(divide="ignore"):
            ages = np.exp(self._model.log_quantile(self._theta, np.outer(_NODES, claiming), design))
        time = np.append(ages, np.full(len(share), self._limit))
        count = np.append(np.outer(_WEIGHTS, claiming * share), fraction * share * np.exp(logs))
        failed, ends = np.arange(len(time)) < ages.size, np.full(len(time), self._limit)
        design, chance = np.tile(design, (len(_NODES) + 1, 1)), np.where(failed, 1.0, fraction)
        return Records(time, failed, design, _VAST * count, chance, ends, mix=self._mix)


def design(
    params: Mapping[str, float],
    *,
    limit: float,
    mix: GivenMix = None,
    distribution: str = "weibull",
    form: str = "life",
    claim_rate: float | None = None,
    reference: Mapping[str, object] | None = None,
) -> Design:
    """Plan a study: how precise will each method be, and how many survivors are enough?

    Parameters
    ----------
    params
        A guess at the parameters, named as `fit` reports them, such as a pilot fit's `params`.
    limit
        The age at which the warranty ends.
    mix, distribution, form, reference
        As in `fit`.
    claim_rate
        In place of the intercept: the share of the fleet that fails under warranty.

    Examples
    --------
    >>> from tslab import warranty
    >>> plan = warranty.design(
    ...     {"harsh": 0.693, "shape": 2.5}, claim_rate=0.1, limit=1, mix={"harsh": [0, 1]},
    ...     form="hazard",
    ... )
    >>> plan.errors(sampling_fraction=0.05).round(1).tolist()
    [6.9, 11.0, 7.8]
    >>> plan.sample_size("harsh", se=0.1, units=10_000).survivors
    605
    """
    (g, as_hazard), (kinds, shares) = read_form(distribution, form), read_mix(mix)
    taken = (*PARAMETER_NAMES, "time", "failed")
    coding, matrix = read_covariates(Table(kinds, "mix"), kinds.columns, reference, taken=taken)
    model = Model(g, coding, as_hazard)
    names = [q.name for q in model.quantities()][claim_rate is not None :]
    if not isinstance(params, Mapping | pd.Series) or set(params.keys()) != set(names):
        raise DataError(
            f"params must map exactly these names to values: {listed(names, 12) or 'none'}. "
            "The covariates are those of mix=, and claim_rate= takes the intercept's place."
        )
    values = {"intercept": 0.0}
    for name in names:
        positive = name in ("sigma", "shape")
        values[name] = as_number(name, params[name], "positive" if positive else "any")
    plan = Design(
        title="Standard errors, times the square root of the fleet's size",
        _model=model,
        _theta=model.theta(values),
        _kinds=kinds,
        _mix=Mix(matrix, shares),
        _limit=as_number("limit", limit, "positive"),
    )
    if claim_rate is not None:
        plan = _claiming(plan, as_number("claim_rate", as_probabilities("claim_rate", claim_rate)))
    if not 1e-12 < plan.claim_rate < 1 - 1e-12 or (plan._log_survival() > -1e-250).any():
        raise DataError(
            f"With these parameters the share that fails by the limit is {plan.claim_rate:.3g}, "
            "or some kind of unit never claims. Check form=, and the units of limit=."
        )
    return plan


def _claiming(plan: Design, claim_rate: float) -> Design:
    """`plan`, with the intercept that gives this claim rate."""

    def shortened(by: Floats) -> Design:
        return replace(plan, _theta=np.append(-by, plan._theta[1:]))

    def rate(by: Floats) -> Floats:
        return np.asarray(shortened(by).claim_rate)

    return shortened(solve_increasing(rate, np.asarray(claim_rate), -np.log(plan._limit)))
