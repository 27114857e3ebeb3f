"""`hazards.cox`: from a table to a fitted proportional hazards model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.covariates import first_dependent
from tslab._core.errors import DataError, choose, listed
from tslab._core.optimise import EVERYWHERE, inverse_information, maximise
from tslab._core.p_values import chi_square_text
from tslab._core.profiles import Surface
from tslab.hazards._cox_result import CoxFit
from tslab.hazards._follow_up import FollowUp, read_follow_up
from tslab.hazards._partial import PartialLikelihood

_ADRIFT = 1e5  # a standard error of the log hazard ratio, across a term's range, that has run off
_WILD = 8  # standard deviations from the mean


def cox(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    covariates: str | Iterable[str],
    entry: str | None = None,
    ties: str = "efron",
    cluster: str | None = None,
    strata: str | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
) -> CoxFit:
    """Fit Cox's proportional hazards model, h(x | z) = h0(x) exp(beta z).

    Parameters
    ----------
    data
        One row for each life, or for each stretch of a life in which the covariates are constant.
    time, entry
        The columns of ages at which each row ends and, if not at 0, starts. A row is at risk when
        entry < age <= time. `split` makes such rows.
    event, failure
        The column that says whether the row ended in a failure, and the label of a failure if it
        is not 1, True, yes, failed or F. With no column, every row did.
    covariates, reference
        The columns z. A text column is compared with its first level in sorted order, or with
        `reference={column: level}`.
    ties
        "efron" or "breslow". The rule holds in the fit, its errors, residuals, tests and curves.
    cluster
        The column that names each row's unit, when a unit can fail more than once. Standard errors
        are then the robust ones of Lin and Wei (1989).
    strata
        A column whose groups each have their own baseline hazard.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> cables = tslab.load("cables").eval("first = failure_number == 1")
    >>> fit = hazards.cox(
    ...     cables,
    ...     time="hours",
    ...     covariates=["cable_type", "first", "new_joint"],
    ...     reference={"cable_type": "B"},
    ...     ties="breslow",
    ... )
    >>> fit.summary()[["estimate", "se", "hazard_ratio"]].round(3)
                   estimate     se  hazard_ratio
    cable_type[A]     0.625  0.209         1.867
    first            -0.593  0.284         0.553
    new_joint         0.419  0.233         1.520
    """
    efron = choose("ties", ties, {"efron": True, "breslow": False})
    follow = read_follow_up(
        data,
        time=time,
        event=event,
        entry=entry,
        failure=failure,
        covariates=covariates,
        reference=reference,
        strata=strata,
        cluster=cluster,
    )
    likelihood = PartialLikelihood.of(follow.sets, follow.design[1:], efron)
    zero = np.zeros(len(likelihood.z))
    null = likelihood(zero)
    _check_contrasts(follow, -null.hessian)
    best = maximise(lambda theta: likelihood(theta) if theta.any() else null, zero)
    if not best.converged:
        best.require(_reasons(follow))
    covariance = inverse_information(best)
    # A rare level has a tiny standard deviation, which hides a runaway from the optimiser.
    adrift = np.sqrt(np.diag(covariance)) * np.ptp(likelihood.z, axis=1)
    best._replace(converged=adrift.max() < _ADRIFT, adrift=adrift).require(follow.coding.reasons())
    facts = [("Ties", f"{ties.title()}'s rule"), *follow.facts()]
    if follow.clusters:
        influence = covariance @ follow.clusters.totals(likelihood.at(best.theta).scores())
        covariance = influence @ influence.T
    else:
        test = chi_square_text(2 * (best.value - null.value), len(zero))
        facts.append(("Likelihood-ratio test of no effects", test))
    return CoxFit(
        title="Cox regression",
        loglik=float(best.value),
        _facts=tuple(facts),
        _cautions=tuple(follow.cautions()),
        _theta=best.theta,
        _interval="wald",
        _rows=len(data),
        _covariance=covariance,
        _surface=None if follow.clusters else Surface(likelihood, EVERYWHERE, best),
        _follow=follow,
        _partial=likelihood,
        _information=-best.hessian,
    )


def _reasons(follow: FollowUp) -> list[str]:
    """Why each coefficient may not settle: it runs off, or one stray value overflows the risks."""
    reasons = follow.coding.reasons()
    for j, term in enumerate(follow.design[1:]):
        row = np.argmax(np.abs(term))
        if abs(term[row]) > _WILD and len(np.unique(term)) > 2:
            reasons[j] += (
                f" Or else its value in row {listed(follow.index[[row]].tolist())} lies so far "
                "from the rest that the hazard overflows. Check it: is it a code for a blank?"
            )
    return reasons


def _check_contrasts(follow: FollowUp, information: Floats) -> None:
    """Refuse terms that vary over the table, but not among rows that are at risk together."""
    names, within = follow.coding.names, information / len(follow.sets.failures)
    for index in np.flatnonzero(np.diag(within) < 1e-11):
        raise DataError(
            f'covariate "{names[index]}" is constant among the rows at risk at each failure, as '
            "when it follows from the strata or from age alone. Leave it out."
        )
    spreads, axes = np.linalg.eigh(within)
    if found := first_dependent((axes * np.sqrt(np.maximum(spreads, 0) * len(names))).T):
        raise DataError(
            f'covariate "{names[found[0]]}" is collinear with {listed(names[i] for i in found[1])} '
            "among the rows at risk at each failure. Leave one of them out."
        )
