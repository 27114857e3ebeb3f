"""Is a fitted scale ideal? A test of the clock readings against features of the paths."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, check_result
from tslab._core.paths import PiecewisePaths, Points
from tslab._core.results import Report
from tslab._core.risk_sets import RiskSets
from tslab._core.scales import per_measure
from tslab.timescale._independence import centred_ranks, usage_rates
from tslab.timescale._result import TimeScaleFit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class TrendTest(Report):
    """The result of `trend_test`."""

    _table: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """`chi_square`, `df` and `p_value` for each feature and each shape of trend."""
        return self._table.copy()

    @property
    def p_value(self) -> float:
        """The p-value for a trend of either shape; the least times their number, if there are
        several features."""
        each = self._table.xs("either", level="trend")["p_value"]
        return float(min(1.0, each.min() * len(each)))


def trend_test(fit: TimeScaleFit, features: Mapping[str, Any] | None = None) -> TrendTest:
    """Test whether life on the fitted clock still depends on how the units were used.

    On an ideal scale it does not (Duchesne and Lawless 2000, Section 4.2). This is a log-rank
    score test, so it needs no distribution and allows censoring and late entry. "straight" tests
    the rank of the feature, "curved" tests its square beyond that, and "either" tests both.
    Fitting eta uses up most of a straight trend, so a wrong family shows as a curved one.

    Parameters
    ----------
    fit
        Any fitted time scale.
    features
        Features to test, by name, with one number for each row of the data, in its order. They
        must not depend on when the unit failed. By default, the usage rates.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> steel = tslab.load("steel")
    >>> for scale in ["linear", "multiplicative"]:
    ...     fit = timescale.fit(steel, age="low_cycles", usage="high_cycles", scale=scale)
    ...     print(scale, timescale.trend_test(fit).p_value < 0.01)
    linear False
    multiplicative True
    """
    check_fit(fit)
    sample, units = fit._sample, fit._sample.units
    entry, facts, landmark = units.entry, [], None
    if features is None and isinstance(units.paths, PiecewisePaths):
        landmark = float(np.quantile(units.age[units.failed], 0.25, method="lower")) * (1 - 1e-6)
        entry = np.maximum(entry, landmark)
        text = f"up to {sample.age} = {landmark:.4g}; the test follows the units from then on"
        facts.append(("Usage rate", text))
    if features is None:
        tested = dict(
            zip(per_measure("rate", sample.usage), usage_rates(units, landmark), strict=True)
        )
    else:
        tested = _own_features(features, fit)
    seen = units.age > entry
    exits, entries = (_residual(fit, ages)[seen] for ages in (units.age, entry))
    sets = RiskSets.of(exits, units.failed[seen], entries)
    rows = {
        (name, trend): row
        for name, values in tested.items()
        for trend, row in _score_tests(sets, centred_ranks(values[seen]), name).items()
    }
    table = pd.DataFrame(list(rows.values()), columns=["chi_square", "df"])
    table["p_value"] = special.chdtrc(table["df"], table["chi_square"])
    table.index = pd.MultiIndex.from_tuples(list(rows), names=["feature", "trend"])
    title = "Trend of the clock readings with the paths (log-rank score tests)"
    return TrendTest(title=title, _facts=(("Scale", fit.facts["Scale"]), *facts), _table=table)


def check_fit(fit: object) -> None:
    check_result(fit, TimeScaleFit, "timescale.fit")


def _own_features(features: Mapping[str, Any], fit: TimeScaleFit) -> dict[str, Floats]:
    if not isinstance(features, Mapping | pd.DataFrame) or not len(features):
        raise DataError('Give features by name, for example features={"load": data["load"]}.')
    index, arrays = fit._sample.index, {}
    for name, given in features.items():
        values = as_numbers(f'feature "{name}"', given, "any")
        if values.shape != index.shape:
            raise DataError(f'feature "{name}" must have one number for each row of the data.')
        if isinstance(given, pd.Series) and not given.index.equals(index):
            raise DataError(
                f'feature "{name}" has another index than the data. Put it in the data\'s order, '
                "or pass .to_numpy() if it is."
            )
        arrays[str(name)] = values[fit._sample.rows]
    return arrays


def _residual(fit: TimeScaleFit, ages: Floats) -> Floats:
    """Clock readings in internal units, which cannot overflow, allowing for covariates."""
    structure, units, theta = fit._structure, fit._sample.units, fit._theta
    points = Points(units.paths, ages)
    if structure.coding.names:
        return np.exp(structure.u(theta, points, units.design))
    return np.exp(structure.scale.log_clock(points, theta[: structure.clock_size]))


def _score_tests(sets: RiskSets, ranks: Floats, name: str) -> dict[str, tuple[float, int]]:
    score, variance = sets.log_rank(np.array([ranks, ranks**2]))
    if variance[0, 0] < 1e-10:
        raise DataError(f'"{name}" is the same for all units at risk, so it can show no trend.')
    straight = score[0] ** 2 / variance[0, 0]
    slope = variance[0, 1] / variance[0, 0]
    left = variance[1, 1] - slope * variance[0, 1]
    if left < 1e-10 * variance[0, 0]:  # a feature with two values cannot show a curve
        return {"straight": (straight, 1), "either": (straight, 1)}
    curved = (score[1] - slope * score[0]) ** 2 / left
    return {"straight": (straight, 1), "curved": (curved, 1), "either": (straight + curved, 2)}
