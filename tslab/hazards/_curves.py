"""Kaplan-Meier and Nelson-Aalen curves by group, and the log-rank test."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Floats
from tslab._core.columns import Table, as_names, as_numbers
from tslab._core.errors import check_level
from tslab._core.p_values import chi_square_text, quadratic_form
from tslab._core.results import Report
from tslab._core.risk_sets import RiskSets
from tslab.hazards._follow_up import Groups, read_lives
from tslab.hazards._steps import hazard_limits, read_steps, tabulate


@dataclass(frozen=True, eq=False)
class _Curve:
    """One group. `hazard` is minus log survival, and `end` the longest time."""

    label: Any
    sets: RiskSets
    hazard: Floats
    error: Floats
    end: float


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Curves(Report):
    """A curve for each group, from `kaplan_meier` or `nelson_aalen`.

    Attributes
    ----------
    quantity
        "survival" or "cumulative hazard".
    time, by
        The names of the columns of ages and of groups.
    p_value
        From the log-rank test that all groups share one curve; None if there is no such test.
    """

    quantity: str
    time: str
    by: str | None
    p_value: float | None
    _curves: tuple[_Curve, ...]

    def table(self, times: Any = None, *, level: float = 0.95) -> pd.DataFrame:
        """Each curve with its error and limits, which are worked on the log cumulative hazard.

        By default the rows are a group's failure times, with the numbers at risk and failing.
        At `times` beyond a group's longest the values are NaN, unless survival has reached 0.
        """
        asked, tables = None if times is None else as_numbers("times", times).ravel(), []
        for curve in self._curves:
            sets, hazard, error, counts = curve.sets, curve.hazard, curve.error, {}
            if asked is None:
                counts = {"at_risk": sets.at_risk(), "failures": sets.failing()}
            else:
                end = np.inf if np.isinf(hazard).any() else curve.end
                hazard, error = read_steps(sets.times, np.array([hazard, error]), asked, end)
            estimate, (lower, upper) = hazard, hazard_limits(hazard, error, level)
            if self.quantity == "survival":
                estimate, lower, upper = np.exp(-np.array([hazard, upper, lower]))
                error = error * np.where(estimate > 0, estimate, np.nan)
            keys = [] if self.by is None else [(self.by, curve.label)]
            keys.append((self.time, sets.times if asked is None else asked))
            counts = {name: count.astype(int) for name, count in counts.items()}
            table = tabulate(keys, **counts, estimate=estimate, se=error, lower=lower, upper=upper)
            tables.append(table)
        return pd.concat([each for each in tables if len(each)], ignore_index=True)

    def summary(self, level: float = 0.95) -> pd.DataFrame:
        """For each group its rows, failures, `longest` time, and `median` life with limits.

        The median is the first age at which survival is a half or less, and NaN if there is none.
        """
        check_level(level)
        rows = []
        for curve in self._curves:
            least, most = hazard_limits(curve.hazard, curve.error, level)
            halves = (
                np.array([curve.hazard, np.fmax(most, curve.hazard), least]) > np.log(2) - 1e-12
            )
            ages = [curve.sets.times[half][0] if half.any() else np.nan for half in halves]
            rows.append([len(curve.sets.stop), len(curve.sets.failures), curve.end, *ages])
        index = pd.Index([curve.label for curve in self._curves], name=self.by)
        return pd.DataFrame(
            rows, index, ["rows", "failures", "longest", "median", "lower", "upper"]
        )


def kaplan_meier(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    by: str | None = None,
    entry: str | None = None,
    failure: object = None,
) -> Curves:
    """The Kaplan-Meier survival curve of each group, with Greenwood's standard error.

    Parameters
    ----------
    data, time, event, entry, failure
        As for `cox`.
    by
        The column of groups. With none, there is one curve.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> curves = hazards.kaplan_meier(tslab.load("cables"), time="hours", by="cable_type")
    >>> curves.table(138).round(2)
      cable_type  hours  estimate    se  lower  upper
    0          A  138.0      0.27  0.06   0.16   0.39
    1          B  138.0      0.66  0.07   0.50   0.78
    """

    def estimate(sets: RiskSets) -> tuple[Floats, Floats]:
        with np.errstate(divide="ignore"):
            return -np.log(sets.kaplan_meier()), sets.greenwood()

    return _by_group("Kaplan-Meier", "survival", estimate, data, time, event, by, entry, failure)


def nelson_aalen(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    by: str | None = None,
    entry: str | None = None,
    failure: object = None,
) -> Curves:
    """The Nelson-Aalen cumulative hazard of each group: the running sum of failures / at risk.

    The arguments are those of `kaplan_meier`. The variance sums failures / at risk squared.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards
    >>> curves = hazards.nelson_aalen(tslab.load("cables"), time="hours", by="cable_type")
    >>> curves.table(138)["estimate"].round(2).tolist()
    [1.29, 0.41]
    """

    def estimate(sets: RiskSets) -> tuple[Floats, Floats]:
        steps = sets.failing() / sets.at_risk()
        return steps.cumsum(), (steps / sets.at_risk()).cumsum()

    kind = ("Nelson-Aalen", "cumulative hazard", estimate)
    return _by_group(*kind, data, time, event, by, entry, failure)


def _by_group(
    method: str,
    quantity: str,
    estimate: Callable[[RiskSets], tuple[Floats, Floats]],
    data: pd.DataFrame,
    time: str,
    event: str | None,
    by: str | None,
    entry: str | None,
    failure: object,
) -> Curves:
    table = Table(data)
    lives = read_lives(table, time, event, entry, failure, as_names(by))
    groups = (
        Groups("", np.zeros(len(table), int), ["all"]) if by is None else Groups.read(table, by)
    )
    curves, cautions = [], []
    for code, label in enumerate(groups.labels):
        rows = groups.codes == code
        ages, entries = lives.time[rows], None if entry is None else lives.entry[rows]
        sets = RiskSets.of(ages, lives.failed[rows], entries)
        hazard, variance = estimate(sets)
        curves.append(_Curve(label, sets, hazard, np.sqrt(variance), ages.max()))
        if (dead := sets.times[np.isinf(hazard)]).size and (lives.entry[rows] >= dead[0]).any():
            cautions.append(
                f"Curve {label!r} falls to 0 at {dead[0]:g}, before all of its units have entered. "
                "Start from a later age, or use nelson_aalen."
            )
    facts, p_value = [("Intervals", "95%, on the log cumulative hazard")], None
    pooled = RiskSets.of(lives.time, lives.failed, None if entry is None else lives.entry)
    members = (groups.codes == np.arange(len(groups.labels))[:, None]).astype(float)
    statistic, df = quadratic_form(*pooled.log_rank(members), 1e-11 * len(pooled.failures))
    if df:
        facts.append(("Log-rank test of equal curves", chi_square_text(statistic, df)))
        p_value = float(special.chdtrc(df, statistic))
    return Curves(
        title=f"{method} {quantity}",
        _facts=tuple(facts),
        _cautions=tuple(cautions),
        quantity=quantity,
        time=time,
        by=by,
        p_value=p_value,
        _curves=tuple(curves),
    )
