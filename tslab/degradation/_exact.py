"""Closed-form estimates and exact intervals for a complete inverse Gaussian sample.

With V the sum of 1/t - 1/mean(t), shape * V is chi-square on n - 1 degrees of freedom, and
sqrt(n (n - 1) / (mean(t) V)) (mean(t) / mean - 1) is Student's t, up to its sign; its square is
F. Doksum (1991), Section 2.1, refers to Chhikara and Folks (1989) for these.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.columns import Table
from tslab._core.errors import FitError, choose
from tslab._core.intervals import Interval
from tslab._core.results import Result
from tslab.degradation._distribution import InverseGaussian


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExactFit(Result):
    """The result of `fit_exact`. `distribution` is the fitted `InverseGaussian`."""

    distribution: InverseGaussian
    _units: int

    @property
    def params(self) -> pd.Series:
        life = self.distribution
        return pd.Series({"mean": life.mean, "shape": life.shape}, name="estimate")

    @property
    def se(self) -> pd.Series:
        life = self.distribution
        spreads = pd.Series({"mean": life.std(), "shape": life.shape * np.sqrt(2)}, name="se")
        return spreads / np.sqrt(self._units)

    def _intervals(self, level: float, method: str | None) -> list[Interval]:
        choose("method", method or "exact", {"exact": None})
        life, n, tail = self.distribution, self._units, (1 - level) / 2
        reach = -special.stdtrit(n - 1, tail) * np.sqrt(life.mean / life.shape / (n - 1))
        upper = (life.mean / (1 - reach), "") if reach < 1 else (np.inf, "upper limit open")
        low, high = life.shape / n * special.chdtri(n - 1, [1 - tail, tail])
        return [Interval(life.mean / (1 + reach), *upper), Interval(low, high)]


def fit_exact(
    data: pd.DataFrame, *, time: str, event: str | None = None, failure: object = None
) -> ExactFit:
    """Fit the inverse Gaussian to a complete sample, with intervals that are exact at any size.

    Parameters
    ----------
    data, time
        One row for each unit, and the column of lifetimes.
    event, failure
        As in `fit_lifetimes`. A unit censored after age 0 is an error here.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import degradation
    >>> fit = degradation.fit_exact(pd.DataFrame({"years": [2, 3, 4, 6]}), time="years")
    >>> fit.summary().round(2)
           estimate     se  lower  upper
    mean       3.75   0.78   2.13  15.74
    shape     21.82  15.43   1.18  50.99
    """
    table = Table(data)
    lives = table.lifetimes(time, event, failure=failure)
    table.refuse(
        str(event),
        ~lives.failed & (lives.time > 0),
        "marks a censored unit",
        "The exact theory needs every unit to have failed. Use fit_lifetimes.",
    )
    times = lives.time[lives.failed]
    mean = times.mean()
    ratio = times / mean
    scatter = ((ratio - 1) ** 2 / ratio).mean()  # mean / shape, without cancellation
    if scatter < 1e-20:
        raise FitError(
            "There is no finite estimate: every unit has the same life, so the shape grows "
            "without limit. The fit needs at least two different lifetimes."
        )
    life = InverseGaussian(mean, mean / scatter)
    return ExactFit(
        title="Inverse Gaussian life",
        loglik=float(life.logpdf(times).sum()),
        _facts=(
            ("Method", "maximum likelihood, in closed form"),
            ("Units", f"{len(times):,}, all failed"),
            ("Intervals", "95%, exact: Student's t for the mean, chi-square for the shape"),
        ),
        distribution=life,
        _units=len(times),
    )
