"""Predicted survival under a time-scale model."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tslab._core.columns import as_numbers
from tslab._core.errors import DataError
from tslab.plots._figure import BAND, Figure, canvas, label, line, plain
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import check_fit


def survival(
    fit: TimeScaleFit,
    rates: Any,
    *,
    covariates: Any = None,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Figure:
    """Survival against age at each of a few steady usage rates, with pointwise intervals.

    With several usage measures, `rates` is a list of mappings from their names to rates.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    >>> plots.survival(fit, [0.1, 1])
    <Figure: Predicted survival, with 95% intervals>
    """
    check_fit(fit)
    sample = fit._sample
    if len(sample.usage) == 1:
        rates = [{sample.usage[0]: rate} for rate in as_numbers("rates", rates).flat]
    elif not isinstance(rates, list | tuple) or not rates:
        raise DataError("With several usage measures, give rates as a list of mappings by name.")
    lives = np.array([fit.model.quantile(0.9999, rate, covariates=covariates) for rate in rates])
    ages = np.linspace(
        0, 1.1 * np.where(np.isfinite(lives), lives, sample.units.age.max()).max(), 300
    )
    figure, ax = canvas(ax)
    for i, rate in enumerate(rates):
        table = fit.survival(ages, rate=rate, covariates=covariates, level=level)
        name = ", ".join(f"{rate[each]:,g}" for each in sample.usage)
        ax.plot(ages, table["estimate"], **line(i), label=name)
        ax.fill_between(ages, table["lower"], table["upper"], color=line(i)["color"], **BAND)
    ax.set(xlim=(0, ages[-1]), ylim=(0, 1.02))
    title = f"Predicted survival, with {100 * level:g}% intervals"
    label(ax, plain(sample.age), "share surviving", title)
    heading = f"{', '.join(map(plain, sample.usage))} / {plain(sample.age)}"
    ax.legend(title=heading, fontsize=9, title_fontsize=9, loc="upper right", edgecolor="none")
    return figure
