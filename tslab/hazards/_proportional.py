"""The score test of proportional hazards (Grambsch and Therneau 1994), with exact information."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Floats
from tslab._core.errors import DataError, choose
from tslab._core.p_values import quadratic_form
from tslab._core.results import Report
from tslab.hazards._follow_up import FollowUp
from tslab.hazards._partial import Factors

_TRANSFORMS = {"km": "one less the Kaplan-Meier curve", "identity": "age", "log": "log age"}
OVERALL = "(all)"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ProportionalTest(Report):
    """The result of `CoxFit.proportional_test`."""

    _table: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """`chi_square`, `df` and `p` for each covariate, and for all together in row "(all)"."""
        return self._table.copy()


def proportional_test(follow: FollowUp, factors: Factors, transform: str) -> ProportionalTest:
    described = choose("transform", transform, _TRANSFORMS)
    g = _transformed(follow, transform)
    g = (g - g.mean()) / (g.std() or 1.0)
    powers, size = np.array([np.ones_like(g), g, g * g]).T, len(follow.coding.names)
    plain, cross, square = np.array([factors.information_steps(j) @ powers for j in range(size)]).T
    # The score for gamma, and its variance, once beta has been allowed for.
    regression = np.linalg.solve(plain, cross).T
    steps = factors.score_steps()
    score, variance = steps @ g - regression @ steps.sum(axis=1), square - regression @ cross
    unit = np.sqrt(np.diag(plain))
    score, variance = score / unit, variance / np.outer(unit, unit)

    def test(terms: slice) -> tuple[float, int, float]:
        statistic, df = quadratic_form(score[terms], variance[terms, terms], 1e-9)
        return statistic, df, special.chdtrc(df, statistic)

    rows, start = {}, 0
    for name, levels in follow.coding.levels.items():
        stop = start + (len(levels) - 1 if levels else 1)
        rows[name], start = test(slice(start, stop)), stop
    rows[OVERALL] = test(slice(None))
    table = pd.DataFrame(rows.values(), index=list(rows), columns=["chi_square", "df", "p"])
    cautions = [
        f'There is no test for "{name}": its information comes from one failure time alone.'
        for name in table.index[:-1][table["df"][:-1] == 0]
    ]
    if follow.clusters:
        cautions.append("This test takes the rows as independent, whatever their clusters.")
    return ProportionalTest(
        title="Score test of proportional hazards",
        _facts=(("Alternative", f"a coefficient that is linear in {described}"),),
        _cautions=tuple(cautions),
        _table=table,
    )


def _transformed(follow: FollowUp, transform: str) -> Floats:
    times = follow.sets.times
    if transform == "km":
        just_before = np.append(1.0, follow.pooled.kaplan_meier())
        return 1 - just_before[np.searchsorted(follow.pooled.times, times)]
    if transform == "log" and times.min() == 0:
        raise DataError('transform="log" cannot take a failure at age 0. Use transform="km".')
    return np.log(times) if transform == "log" else times
