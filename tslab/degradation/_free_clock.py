"""A nonparametric estimate of the clock: the question that ends Doksum (1991).

Any life distribution is G(t(x)) for some clock t. Minus the log of the Kaplan-Meier curve
estimates the clock of an exponential G, the cumulative hazard. Inverting any other G at that
curve estimates its clock, and carries the curve's confidence limits over unchanged.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from tslab._core.arrays import Floats
from tslab._core.columns import Table
from tslab._core.errors import check_level
from tslab._core.intervals import normal_quantile
from tslab._core.results import Report
from tslab._core.risk_sets import RiskSets
from tslab.degradation._distribution import InverseGaussian

_ROWS_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ClockEstimate(Report):
    """The result of `estimate_clock`. `summary` shows a few of the rows of `curve`."""

    _curve: pd.DataFrame

    @property
    def curve(self) -> pd.DataFrame:
        """The clock just after each failure time.

        `lower` and `upper` hold at each time by itself; `band_lower` and `band_upper` hold at all
        of them together. Once every unit has failed, the clock is infinite and has no limits.
        """
        return self._curve.copy()

    def summary(self) -> pd.DataFrame:
        rows = np.linspace(0, len(self._curve) - 1, _ROWS_SHOWN).round().astype(int)
        return self._curve.iloc[np.unique(rows)]


def estimate_clock(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    mean: float = 1.0,
    shape: float = 1.0,
    level: float = 0.95,
    entry: str | None = None,
    failure: object = None,
) -> ClockEstimate:
    """Estimate the integrated degradation rate t(x) from lifetimes, assuming no form for it.

    Parameters
    ----------
    data, time, event, entry, failure
        As in `fit_lifetimes`. All units are taken to share one clock.
    mean, shape
        The inverse Gaussian on that clock. Lifetimes cannot tell it from the clock, so it must be
        chosen: the mean sets the clock's unit, and shape / mean changes its curvature.
    level
        The confidence level of the limits and of the band.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import degradation
    >>> test = pd.DataFrame({"hours": [3, 5, 8, 9], "failed": [1, 1, 0, 0]})
    >>> degradation.estimate_clock(test, time="hours", event="failed").curve["clock"].round(3)
    hours
    3.0    0.380
    5.0    0.676
    Name: clock, dtype: float64
    """
    check_level(level)
    g, lives = InverseGaussian(mean, shape), Table(data).lifetimes(time, event, entry, failure)
    sets = RiskSets.of(lives.time, lives.failed, lives.entry)
    survival, variance = sets.kaplan_meier(), sets.greenwood()
    alive = survival > 0
    log_survival = np.log(survival[alive])
    error = np.sqrt(variance[alive]) / -log_survival  # of log(-log survival)
    curve = pd.DataFrame({"clock": g.isf(survival)}, index=pd.Index(sets.times, name=time))
    sides = np.array([[-1.0], [1.0]])
    with np.errstate(over="ignore"):
        limits = np.exp(sides * normal_quantile(level) * error)  # as multiples of -log survival
    # On a log scale the band would often miss the first few failures, which are far from normal.
    band = np.maximum(1 + sides * _band_reach(variance[alive], level) * error / 3, 0) ** 3
    band = sides * np.maximum(sides * band, sides * limits)
    names = ["lower", "upper", "band_lower", "band_upper"]
    for name, multiple in zip(names, [*limits, *band], strict=True):
        curve[name] = np.nan
        curve.loc[alive, name] = g.isf(np.exp(log_survival * multiple))
    return ClockEstimate(
        title="Nonparametric clock",
        _facts=(
            (
                "Method",
                f"the inverse Gaussian (mean {g.mean:.4g}, shape {g.shape:.4g}), inverted "
                "at the Kaplan-Meier curve",
            ),
            ("Units", f"{len(data):,}, of which {lives.failed.sum():,} failed"),
            ("Limits", f"{100 * level:g}%, by Greenwood's variance on log(-log survival)"),
            (
                "Band",
                f"{100 * level:g}%, simultaneous, of equal precision on (-log survival)^(1/3)",
            ),
        ),
        _curve=curve,
    )


def _band_reach(variance: Floats, level: float) -> float:
    """How many standard errors the equal-precision band of Nair (1984) spans.

    The standardised error is an Ornstein-Uhlenbeck process in log variance. Its chance of leaving
    (-c, c) is close to n(c) [(c - 1/c) log(last / first variance) + 4 / c], for the normal
    density n (Miller and Siegmund 1982).
    """
    pointwise = normal_quantile(level)
    if len(variance) < 2:
        return pointwise
    span = np.log(variance[-1] / variance[0])

    def excess(c: float) -> float:
        return np.exp(-c * c / 2) / np.sqrt(2 * np.pi) * ((c - 1 / c) * span + 4 / c) - (1 - level)

    return max(pointwise, optimize.brentq(excess, 1, 40) if excess(1) > 0 else 1.0)
