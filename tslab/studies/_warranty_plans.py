"""Simulated fleets under each sampling plan of Kalbfleisch and Lawless (1988), and beyond."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab import warranty
from tslab._core.arrays import Floats, Seed
from tslab._core.errors import check_count, choose
from tslab._core.replicates import generator
from tslab.studies._automobiles import LOG_RATE_MEAN, LOG_RATE_SD
from tslab.studies._runner import Study, run
from tslab.warranty._cover import cover_ends

_TRUTH = {"intercept": 2.5, "harsh": -0.4, "sigma": 0.5}
_CAR_TRUTH = {"eta": 0.1, "intercept": 3.1, "plant[B]": -0.2, "sigma": 0.5}
_CAR_COLUMNS: dict[str, Any] = {"time": "years", "usage": "thousand_miles", "event": "claimed"}
_CAR_LIMITS: dict[str, Any] = {"limit": 3, "usage_limit": 36}
_LIMIT = 3.0

_Rng = np.random.Generator


def warranty_cars(units: int = 20_000, *, seed: Seed = 0) -> pd.DataFrame:
    """Simulate cars sold with a warranty of 3 years or 36,000 miles.

    Life is Weibull with shape 2 on the clock 0.9 years + 0.1 thousand_miles, so that 9,000 miles
    do the damage of a year. The log of its scale is 3.1 for `plant` A and 2.9 for B. Each car is
    driven at a steady, lognormal rate. A car that `claimed` shows its age and mileage at the
    failure; any other shows them at 4 years, as a survey would find them.

    Examples
    --------
    >>> from tslab import studies
    >>> list(studies.warranty_cars(5).columns)
    ['years', 'thousand_miles', 'claimed', 'plant']
    """
    check_count("units", units)
    rng, (eta, intercept, effect, sigma) = generator(seed), _CAR_TRUTH.values()
    rate, at_b = rng.lognormal(LOG_RATE_MEAN, LOG_RATE_SD, units), rng.random(units) < 0.4
    clock = np.exp(intercept + effect * at_b) * rng.weibull(1 / sigma, units)
    life = clock / (1 - eta + eta * rate)
    claimed = life <= cover_ends(rate=rate, **_CAR_LIMITS)
    years = np.where(claimed, life, 4.0)
    columns = {"years": years, "thousand_miles": rate * years, "claimed": claimed.astype(int)}
    return pd.DataFrame({**columns, "plant": pd.Categorical.from_codes(at_b * 1, ["A", "B"])})


def _followed(rng: _Rng, harsh: Floats, cover: Any, until: Any = None) -> pd.DataFrame:
    """Units that claim if they fail within `cover`, and can be seen to fail up to `until`."""
    intercept, effect, sigma = _TRUTH.values()
    life = np.exp(intercept + effect * harsh) * rng.weibull(1 / sigma, len(harsh))
    until = cover if until is None else until
    outcome = {"time": np.minimum(life, until), "failed": life <= until, "claimed": life <= cover}
    return pd.DataFrame({**outcome, "harsh": harsh})


def _fit(sample: pd.DataFrame, **options: Any) -> warranty.WarrantyFit:
    return warranty.fit(sample, time="time", event="failed", covariates="harsh", **options)


def _survey(
    rng: _Rng, cohort: pd.DataFrame, fraction: Any = 0.04, limit: Any = _LIMIT, **how: Any
) -> warranty.WarrantyFit:
    drawn = warranty.sample_survivors(
        cohort, event="claimed", sampling_fraction=fraction, seed=rng, **how
    )
    return _fit(drawn, sampling_fraction="probability", limit=limit, **how)


def _simple(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    return _survey(rng, _followed(rng, harsh, _LIMIT))


def _bernoulli(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    return _survey(rng, _followed(rng, harsh, _LIMIT), sampling="bernoulli")


def _conditional(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    cohort = _followed(rng, harsh, _LIMIT)
    seen = cohort[cohort["claimed"] | (rng.random(len(harsh)) < 0.04)]
    return _fit(seen, likelihood="conditional", sampling_fraction=0.04, sampling="bernoulli")


def _stratified(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    """The sales region is known for every unit, and tells something about `harsh`."""
    north = rng.random(len(harsh)) < 0.15 + 0.6 * harsh
    cohort = _followed(rng, harsh, _LIMIT).assign(north=north, p=np.where(north, 0.06, 0.03))
    return _survey(rng, cohort, "p", strata="north")


def _staggered(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    """Section 6.1: sales over five years, with older units more likely to be sampled."""
    age = rng.uniform(0, 5, len(harsh))
    cohort = _followed(rng, harsh, np.minimum(age, _LIMIT), age).assign(p=0.03 + 0.02 * age)
    return _survey(rng, cohort, "p", sampling="bernoulli")


def _case_cohort(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    """Section 6.2: a subcohort is chosen at the start, and every other failure is added."""
    cohort, chosen = _followed(rng, harsh, _LIMIT), rng.permutation(len(harsh)) < len(harsh) / 25
    return _fit(cohort[cohort["claimed"] | chosen], population=len(harsh))


def _follow_up(rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    """Section 6.3: units without a claim are sampled at twice the warranty's length."""
    return _survey(rng, _followed(rng, harsh, _LIMIT, 2 * _LIMIT), 0.08)


def _operating(most: float | None, rng: _Rng, harsh: Floats) -> warranty.WarrantyFit:
    """Sections 6.4 and 6.5: time is operating time, and harsh places work their units harder."""
    by_calendar_limit = _LIMIT * rng.uniform(0.3, 1.2 + 0.6 * harsh)
    cover = np.minimum(by_calendar_limit, most or np.inf)
    return _survey(rng, _followed(rng, harsh, cover), limit=most)


_PLANS: dict[str, Callable[[_Rng, Floats], warranty.WarrantyFit]] = {
    "simple": _simple,
    "bernoulli": _bernoulli,
    "conditional": _conditional,
    "stratified": _stratified,
    "staggered": _staggered,
    "case_cohort": _case_cohort,
    "follow_up": _follow_up,
    "calendar_limit": partial(_operating, None),
    "two_limits": partial(_operating, _LIMIT),
}


def _mixed_scale(units: int, rng: _Rng) -> dict[str, float]:
    cars = warranty_cars(units, seed=rng)
    drawn = warranty.sample_survivors(cars, event="claimed", sampling_fraction=0.05, seed=rng)
    columns = _CAR_COLUMNS | _CAR_LIMITS
    covered = warranty.end_of_cover(drawn, **columns)
    fit = warranty.fit(covered, **columns, covariates="plant", sampling_fraction="probability")
    return _outcome(fit, _CAR_TRUTH)


def _one_scale(plan: str, units: int, rng: _Rng) -> dict[str, float]:
    return _outcome(_PLANS[plan](rng, rng.integers(2, size=units) * 1.0), _TRUTH)


def _outcome(fit: warranty.WarrantyFit, truth: Mapping[str, float]) -> dict[str, float]:
    outcome: dict[str, float] = {}
    for name, (estimate, se, lower, upper, *_) in fit.summary(method="wald").iterrows():
        covered = lower <= truth[name] <= upper
        outcome |= {name: estimate, f"{name} se": se, f"{name} covered": covered}
    return outcome


def warranty_coverage(
    plan: str,
    replicates: int = 1000,
    *,
    units: int | None = None,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Study:
    """Simulate a sampling plan, and see whether its errors and 95% Wald intervals are right.

    Parameters
    ----------
    plan
        From Section 3 of Kalbfleisch and Lawless (1988): "simple", "bernoulli", "conditional"
        or "stratified". From Sections 6.1 to 6.5: "staggered", "case_cohort", "follow_up",
        "calendar_limit" or "two_limits". Or "mixed_scale", a 5% survey of `warranty_cars`.
    units
        The size of each fleet: by default 4,000, or 20,000 cars.
    replicates, seed, n_jobs, progress
        As in `run`.

    Returns
    -------
    A study of each parameter's estimate, its `se`, and whether its interval `covered` the truth.

    Examples
    --------
    >>> from tslab import studies
    >>> study = studies.warranty_coverage("case_cohort", 3, progress=False)
    >>> list(study.values.columns[3:6])
    ['harsh', 'harsh se', 'harsh covered']
    """
    mixed = choose("plan", plan, {**dict.fromkeys(_PLANS, False), "mixed_scale": True})
    units = (20_000 if mixed else 4000) if units is None else units
    check_count("units", units)
    experiment = partial(_mixed_scale, units) if mixed else partial(_one_scale, plan, units)
    truth = _CAR_TRUTH if mixed else _TRUTH
    return run(experiment, replicates, seed=seed, truth=truth, n_jobs=n_jobs, progress=progress)
