"""The baseline hazard and survival curves of a Cox regression."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, listed, nearest
from tslab.hazards._follow_up import FollowUp
from tslab.hazards._partial import Factors
from tslab.hazards._steps import as_cuts, hazard_limits, period_of, read_steps, tabulate

_LARGEST_LOG = 300  # the square of a larger risk would overflow


def baseline(follow: FollowUp, factors: Factors, theta: Floats) -> pd.DataFrame:
    log_risk = -theta @ (follow.coding.centre / follow.coding.spread)
    if abs(log_risk) > _LARGEST_LOG:
        raise DataError(
            "A unit with every covariate at 0 is so far from the data that its hazard overflows. "
            "Centre the covariates, or call survival() with realistic values."
        )
    steps = np.exp(log_risk) * factors.hazard_steps()
    total = pd.Series(steps).groupby(follow.set_strata).cumsum().to_numpy()
    keys: list[tuple[str, Any]] = [(follow.time, follow.sets.times)]
    if follow.strata:
        keys.insert(0, (follow.strata.name, pd.Index(follow.strata.labels)[follow.set_strata]))
    return tabulate(keys, hazard=steps, cumulative_hazard=total, survival=np.exp(-total))


def survival(
    follow: FollowUp,
    factors: Factors,
    theta: Floats,
    covariance: Floats,
    times: Any,
    covariates: Any,
    stratum: Any,
    changes: Any,
    level: float,
) -> pd.DataFrame:
    """Breslow's estimator, or Efron's form of it, with the variance of Tsiatis (1981)."""
    likelihood, (code, end) = factors.likelihood, _stratum(follow, stratum)
    cuts = np.empty(0) if changes is None else as_cuts("changes", changes)
    periods = follow.coding.design(covariates)[:, 1:]
    if len(periods) != len(cuts) + 1:
        raise DataError(
            f"covariates gives {len(periods)} set(s) of values for {len(cuts) + 1} period(s). "
            "Describe one unit at a time, with one value for each period that changes= makes."
        )
    if np.abs(periods @ theta).max() > _LARGEST_LOG:
        raise DataError("covariates lies so far from the data that the hazard overflows.")
    own = follow.set_strata[likelihood.sets_of] == code
    ages = follow.sets.times[likelihood.sets_of[own]]
    z = periods[period_of(cuts, ages)].T
    steps = np.exp(theta @ z) / factors.total[own]
    slopes = ((z - factors.mean[:, own]) * steps).cumsum(axis=1)
    variance = (steps**2).cumsum() + (slopes * (covariance @ slopes)).sum(axis=0)
    times = np.unique(ages) if times is None else as_numbers("times", times).ravel()
    hazard, error = read_steps(ages, np.array([steps.cumsum(), np.sqrt(variance)]), times, end)
    upper, lower = np.exp(-hazard_limits(hazard, error, level))
    curve = {"estimate": np.exp(-hazard), "lower": lower, "upper": upper}
    return tabulate([(follow.time, times)], **curve, cumulative_hazard=hazard, se=error)


def _stratum(follow: FollowUp, label: Any) -> tuple[int, float]:
    """The number of a stratum, and the longest time in it."""
    strata = follow.strata
    if strata is None:
        if label is not None:
            raise DataError("This fit has no strata. Leave stratum= out.")
        return 0, follow.lives.time.max()
    if label is None:
        raise DataError(f"Each stratum has its own curve. Give stratum=: {listed(strata.labels)}.")
    if not pd.api.types.is_scalar(label) or label not in strata.labels:
        raise DataError(f"stratum={label!r} is not known. {nearest(label, strata.labels)}")
    code = strata.labels.index(label)
    return code, follow.lives.time[strata.codes == code].max()
