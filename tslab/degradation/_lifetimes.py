"""`fit_lifetimes`: from an accelerated test to life at use stress."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.columns import Table, as_number
from tslab._core.covariates import SPEED_THE_CLOCK, first_dependent, read_covariates
from tslab._core.errors import DataError, choose, listed
from tslab._core.jets import Jet
from tslab._core.likelihood import Likelihood, censored_terms, starting_theta
from tslab._core.optimise import EVERYWHERE, inverse_information, peaks
from tslab._core.profiles import Surface
from tslab.degradation._lifetime_fit import LifetimeFit
from tslab.degradation._stress import LINKS, Link, as_history
from tslab.degradation._stress_clock import SteadyPlan, VaryingPlan, clock_of, shared_plan
from tslab.degradation._stress_model import StressModel, life_distribution

_STARTS = np.array([[0.0], [1.5], [-1.5]])  # theta, for a standardised stress
_FEW_ROWS = 2000  # in a larger sample the likelihood is regular enough for one start


def fit_lifetimes(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    stress: Any = None,
    use_stress: float | None = None,
    link: str = "exponential",
    distribution: str = "inverse_gaussian",
    covariates: str | Iterable[str] = (),
    entry: str | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
) -> LifetimeFit:
    """Estimate life at use stress from a test at higher, or changing, stress.

    Stress speeds up a clock t(x), and Pr[X > x] = G(t(x)): Doksum (1991), Proposition 2.2. The
    parameters of G are those at the use stress, where the clock keeps calendar time.

    Parameters
    ----------
    data, time
        One row for each unit, and the column of times on test.
    event, failure
        The column that says whether the unit failed, and the label of a failure if it is not
        1, True, yes, failed or F. With no column, every unit failed.
    stress
        `Steps`, a `Ramp` or a function of an array of times, shared by all units. Or a column,
        which holds each unit's steady level or its own history. With none, only G is fitted.
    use_stress
        The stress in normal use. By default, the lowest at which any unit started.
    link
        How the clock's rate depends on stress s. "exponential": exp(theta (s - use)). "power":
        (s / use)^theta. "arrhenius": s is in degrees Celsius, and theta is the activation energy
        in electronvolts. "arrhenius_kelvin": the same, with s in kelvin.
    distribution
        "inverse_gaussian" (mean, shape), "weibull" or "loglogistic" (scale, shape),
        "exponential" (scale) or "lognormal" (mu, sigma).
    covariates, reference
        Columns z that make the clock run exp(beta z) times as fast. A text column is compared
        with its first level in sorted order, or with `reference={column: level}`.
    entry
        The column of times at which the units came under observation.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation
    >>> volts = degradation.Steps(starts=[0, 96], levels=[2.25, 2.44])
    >>> fit = degradation.fit_lifetimes(
    ...     tslab.load("bulbs"), time="hours", event="failed", stress=volts, use_stress=2)
    >>> fit.params.round(1).to_dict()
    {'mean': 663.2, 'shape': 374.4, 'theta': 5.9}
    """
    table, g, raw = Table(data), life_distribution(distribution), choose("link", link, LINKS)
    lives = table.lifetimes(time, event, entry, failure)
    seen = lives.time > 0
    coding, design = read_covariates(
        table, covariates, reference, taken=(*g.parameters, "theta"), rows=seen
    )
    facts = [("Method", f"maximum likelihood, {g.label} distribution")]
    plan, scaled, use, cautions = None, None, None, []
    if stress is not None:
        plan = _read_plan(table, stress, raw, lives.time)
        use = _use_stress(use_stress, plan, raw)
        scaled = _standardised(raw, plan, lives.time, design, coding.names)
        chosen = "" if use_stress is not None else ", the lowest at the start of the test"
        facts += [("Link", raw.formula), ("Use stress", f"{use:g}{chosen}")]
        if link == "arrhenius" and min(use, plan.first_levels().min()) > 273:
            cautions.append('The stress is read as Celsius. For kelvin, use "arrhenius_kelvin".')
    elif use_stress is not None or link != "exponential":
        raise DataError("use_stress= and link= need stress=, the stress during the test.")
    facts.append(("Units", f"{len(table):,}, of which {lives.failed.sum():,} failed"))
    if coding.names:
        facts.append(SPEED_THE_CLOCK)

    k, clock_at = int(plan is not None), partial(clock_of, plan, scaled)
    terms = censored_terms(g, clock_at, design, lives.time, lives.failed, lives.entry)
    likelihood = Likelihood(terms, k, g.has_shape)
    eta = _STARTS[: 3 if k and len(table) < _FEW_ROWS else 1, :k]
    log_time = clock_at(lives.time).reading([Jet(eta)]).value
    starts = starting_theta(eta, log_time, lives.failed, design.shape[1], g.has_shape)
    best, *rivals = peaks(likelihood, starts)
    life, spread = g.runaway(best.theta[-1])
    life += " It also happens when all the failures come at one stress." * k
    best.require([*[_NO_THETA] * k, life, *coding.reasons(), spread])
    if k and best.theta[0] < 0:
        cautions.append("theta is negative: in these data, a higher stress gives a longer life.")
    return LifetimeFit(
        title="Accelerated life test" if k else "Life distribution",
        loglik=float(best.value),
        model=StressModel(g, scaled, use, coding, best.theta),
        _facts=(*facts, *coding.facts()),
        _cautions=tuple(cautions),
        _theta=best.theta,
        _interval="likelihood_ratio",
        _rows=len(table),
        _covariance=inverse_information(best),
        _surface=Surface(likelihood, EVERYWHERE, best, rivals),
        _lives=lives,
        _plan=plan,
        _design=design,
        _index=data.index.copy(),
        _time=time,
        _stress=stress if isinstance(stress, str) else "stress",
    )


_NO_THETA = (
    "the data do not pin down theta, as when all the failures come at one stress. Test for longer "
    "at the other levels, or try another distribution."
)


def _read_plan(table: Table, stress: Any, link: Link, ages: Floats) -> SteadyPlan | VaryingPlan:
    if isinstance(stress, list | tuple | Mapping | np.ndarray | pd.Series):
        raise DataError(
            "stress must be one history, or the name of a column. For a different stress or "
            'history for each unit, put them in a column: data["plan"] = data["group"].map(plans).'
        )
    if not isinstance(stress, str):
        return shared_plan(as_history(stress), link, ages)
    column = table.column(stress)
    if column.dtype.kind == "O" and any(map(callable, column)):
        owner, histories = pd.factorize(table.labels(stress))
        return VaryingPlan.of([as_history(each) for each in histories], owner, link, ages)
    levels = table.numbers(stress, "any")
    table.refuse(stress, levels <= link.floor, f"is {link.floor:g} or less", link.remedy)
    return SteadyPlan(levels)


def _use_stress(given: float | None, plan: SteadyPlan | VaryingPlan, link: Link) -> float:
    use = plan.first_levels().min() if given is None else as_number("use_stress", given, "any")
    if given is None and use <= link.floor:
        raise DataError(f"The test starts at a stress of {use:g}. Give use_stress=.")
    link(use, "use_stress")
    return float(use)


def _standardised(
    link: Link, plan: SteadyPlan | VaryingPlan, ages: Floats, design: Floats, names: list[str]
) -> Link:
    """The link, centred and scaled by the stress that the units met.

    At theta = 0 the two derivatives of log t are the mean and variance of z over a unit's time.
    """
    rows = np.flatnonzero(ages > 0)
    reading = plan.clock(link, ages[rows], rows).reading([Jet(0.0, {0: 1.0})])
    means, within = reading.first[0], np.mean(reading.second.get((0, 0), 0.0))
    centre, spread = means.mean(), np.sqrt(max(means.var() + within, 0.0))
    if spread <= 1e-7 * abs(centre):
        raise DataError(
            "Every unit met one and the same stress, so theta cannot be identified. Test at two "
            "levels or more, or leave stress= out to fit the life at this level."
        )
    if names and isinstance(plan, SteadyPlan):
        terms = np.column_stack([design[rows, 1:], (means - centre) / spread])
        if found := first_dependent(terms):
            raise DataError(
                f"The stress is collinear with {listed(names[i] for i in found[1])}, so their "
                "effects cannot be told apart. Leave that covariate out."
            )
    return replace(link, centre=centre, spread=spread)
