"""`hazards.aalen`: from a table to a fitted additive hazards model."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Ints, Seed
from tslab._core.columns import as_number
from tslab._core.errors import DataError, FitError, check_count
from tslab._core.replicates import check_jobs, fixed_seed
from tslab.hazards._aalen_result import AalenFit
from tslab.hazards._additive import InverseGrams, least_squares, to_user_units, within
from tslab.hazards._follow_up import FollowUp, read_follow_up
from tslab.hazards._influence import ClusteredErrors, IndependentErrors
from tslab.hazards._steps import steps_by

_THIN = 5  # rows at risk for each term, below which residuals say little about the errors


def aalen(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    covariates: str | Iterable[str],
    entry: str | None = None,
    cluster: str | None = None,
    since: float | None = None,
    until: float | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
    replicates: int = 1000,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> AalenFit:
    """Fit Aalen's additive model, h(x | z) = a0(x) + a1(x) z1 + ..., in which effects may change.

    The estimates are the integrals of the a(x): Kumar and Westberg (1996), equations 9 and 10.
    Tied failures share one risk set. The estimate stops when the rows at risk no longer tell the
    terms apart, and the result says when and why.

    Parameters
    ----------
    data, time, event, covariates, entry, failure, reference
        As for `cox`.
    cluster
        The column that names each row's unit. Errors, tests and bands are then robust to
        dependence within a unit. They fail in small risk sets, so by default the estimate then
        stops while there are still five rows at risk for each term.
    since, until
        Use only the failures with since < age <= until. Steps are wild where few rows are at risk,
        so `until` sharpens the resampling tests. Choose it from the risk sets, not the curves.
    replicates, seed, n_jobs
        For the resampling, which is done when a simultaneous band or a test first needs it.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> cables = tslab.load("cables").eval("first = failure_number == 1")
    >>> fit = hazards.aalen(
    ...     cables,
    ...     time="hours",
    ...     covariates=["cable_type", "first", "new_joint"],
    ...     reference={"cable_type": "B"},
    ... )
    >>> fit.tests["z"].iloc[1:].round(3).tolist()
    [2.941, -2.373, 1.791]
    >>> float(fit.cumulative.index[-1])
    550.0
    """
    check_count("replicates", replicates, least=2)
    check_jobs(n_jobs)
    follow = read_follow_up(
        data,
        time=time,
        event=event,
        entry=entry,
        failure=failure,
        covariates=covariates,
        reference=reference,
        cluster=cluster,
        taken=["intercept"],
    )
    times, design = follow.sets.times, follow.design
    inverse, lost = InverseGrams.of(follow.sets, design)
    origin = follow.lives.entry.min() if since is None else as_number("since", since)
    horizon = np.inf if until is None else as_number("until", until)
    asked = (0 if since is None else steps_by(times, origin), steps_by(times, horizon))
    last, notes = _well_filled(follow, *asked, shorten=until is None)
    start, stop, losses = _full_rank(follow, lost, asked[0], last)
    origin = max(follow.lives.entry.min(), origin if start == asked[0] else times[start - 1])
    end = min(follow.lives.time.max(), horizon)
    sets, inverse = within(follow.sets, start, stop), inverse.between(start, stop)
    units = to_user_units(follow.coding)
    steps = least_squares(sets, design, inverse, units)
    errors: IndependentErrors | ClusteredErrors = IndependentErrors(steps)
    if follow.clusters:
        errors = ClusteredErrors.of(sets, design, inverse, units, steps, follow.clusters)
    span = f"{len(sets.failures):,} failures, {time} {sets.times[0]:g} to {sets.times[-1]:g}"
    return AalenFit(
        title="Aalen's additive regression",
        _facts=(
            *follow.facts(),
            ("Ties", "tied failures share one risk set"),
            ("Estimates", f"cumulative coefficients over {span}"),
            ("Intervals", "95%, Wald"),
            ("Test", "z weighs each step by its precision"),
        ),
        _cautions=(*losses, *notes, *follow.cautions()),
        _names=("intercept", *follow.coding.names),
        _times=pd.Index(sets.times, name=time),
        _span=(float(origin), float(end if stop == asked[1] else times[stop - 1])),
        _steps=steps,
        _errors=errors,
        _resampling=(replicates, fixed_seed(seed), n_jobs),
    )


def _full_rank(follow: FollowUp, lost: Ints, start: int, stop: int) -> tuple[int, int, list[str]]:
    """The first run of sets from `start` to `stop` in which Y has full rank, and why it ends."""
    sets, names = follow.sets, follow.coding.names
    if start >= stop:
        raise DataError(
            f"No failure lies between since= and until=. Failures run from {sets.times[0]:g} to "
            f"{sets.times[-1]:g}."
        )

    def why(k: int) -> str:
        rows = follow.design[lost[k], (sets.first <= k) & (k < sets.stop)]
        place = f"At {follow.time} = {sets.times[k]:g} the design loses rank: "
        if len(rows) <= len(names):
            return f"{place}too few rows are at risk ({len(rows)}) for {len(names) + 1} terms."
        fault = "is constant" if np.ptp(rows) == 0 else "follows from the other terms"
        return f'{place}"{names[lost[k] - 1]}" {fault} among the {len(rows)} rows at risk.'

    full = start + np.flatnonzero(lost[start:stop] == 0)
    if not len(full):
        raise FitError(f"There is no estimate at any age. {why(start)} Use fewer covariates.")
    first, last, notes = full[0], full[np.argmax(np.diff(full, append=-1) != 1)], []
    if first > start:
        notes.append(f"The estimate starts at {sets.times[first]:g}. {why(first - 1)}")
    if last + 1 < stop:
        left = sets.failing()[last + 1 : stop].sum()
        notes.append(
            f"The estimate stops at {sets.times[last]:g}, and leaves out {left:,.0f} later "
            f"failure{'s' * int(left > 1)}. {why(last + 1)}"
            + f" Rank returns later: try since={sets.times[last + 1]:g}."
            * int(full[-1] > last)
        )
    return first, last + 1, notes


def _well_filled(
    follow: FollowUp, start: int, stop: int, *, shorten: bool
) -> tuple[int, list[str]]:
    """Where to stop for the sake of robust errors, with notes on that and on small sets left in."""
    if follow.clusters is None:
        return stop, []
    at_risk, least, notes = follow.sets.at_risk(), _THIN * len(follow.design), []
    filled = start + np.flatnonzero(at_risk[start:stop] >= least)
    if shorten and len(filled) and filled[-1] + 1 < stop:
        stop = filled[-1] + 1
        notes.append(
            f"Failures after {follow.sets.times[stop - 1]:g} are left out: fewer than {least} rows "
            "are then at risk, too few for robust errors. Give until= to go on regardless."
        )
    if (at_risk[start:stop] < least).any():
        notes.append(
            f"Some risk sets hold fewer than {least} rows. There robust errors are too small, and "
            "tests reject too often. Keep to larger sets with since= or until=."
        )
    return stop, notes
