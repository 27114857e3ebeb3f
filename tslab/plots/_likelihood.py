"""Profiles and contours of any fit that has a likelihood."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from tslab._core.arrays import Floats
from tslab._core.errors import DataError, check_result
from tslab._core.fitted import Fitted
from tslab._core.intervals import normal_quantile
from tslab._core.results import number
from tslab.plots._figure import BLUE, GUIDE, INK, Figure, canvas, label, line, plain

_REGIONS = np.array([0.99, 0.95, 0.5])


def profile(
    fit: Fitted, name: str, values: Any = None, *, level: float = 0.95, ax: Axes | None = None
) -> Figure:
    """The profile log-likelihood of one parameter, with its likelihood-ratio interval.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    >>> plots.profile(fit, "eta")
    <Figure: eta = 0.8686, 95% interval 0.8398 to 0.8981>
    """
    check_result(fit, Fitted, "a fit by maximum likelihood")
    heights = fit.profile(name, values)
    lower, upper = fit.conf_int(level, method="likelihood_ratio").loc[name]
    figure, ax = canvas(ax)
    ax.plot(heights.index, heights, **line(0), label="profile")
    ax.plot(fit.params[name], 0, "o", color=INK, ms=5, label="estimate")
    ax.axhline(-(normal_quantile(level) ** 2) / 2, **GUIDE, label=f"cut-off for {level:.0%}")
    title = f"{plain(name)} = {number(fit.params[name])}, {100 * level:g}% interval "
    title += f"{number(lower)} to {number(upper)}"
    label(ax, plain(name), "log-likelihood less its maximum", title, legend="lower center")
    return figure


def contour(
    fit: Fitted,
    x: str,
    y: str,
    x_values: Any = None,
    y_values: Any = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """The 50%, 95% and 99% likelihood-ratio regions for two parameters.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    >>> plots.contour(fit, "eta", "shape")
    <Figure: Confidence regions for eta and shape>
    """
    check_result(fit, Fitted, "a fit by maximum likelihood")
    heights = fit.contour(x, y, x_values, y_values)
    if min(heights.shape) < 2:
        raise DataError("A contour needs two or more values of each parameter.")
    figure, ax = canvas(ax)
    draw_regions(ax, heights.columns.to_numpy(), heights.index.to_numpy(), heights.to_numpy())
    ax.plot(fit.params[x], fit.params[y], "o", color=INK, ms=5, label="estimate", clip_on=False)
    title = f"Confidence regions for {plain(x)} and {plain(y)}"
    label(ax, plain(x), plain(y), title)
    low, high = ax.get_ylim()
    ax.set_ylim(low, high + 0.14 * (high - low))
    ax.legend(loc="upper center", ncols=4, fontsize=9, frameon=False, columnspacing=0.8)
    return figure


def draw_regions(ax: Axes, x: Floats, y: Floats, heights: Floats) -> None:
    """Shade the confidence regions of a log-likelihood, less its maximum, in two parameters."""
    levels = np.log1p(-_REGIONS)  # half the chi-square quantiles on two degrees of freedom
    styles = [":", "-", "--"]
    shades = [(BLUE, alpha) for alpha in (0.08, 0.2, 0.36)]
    ax.contourf(x, y, heights, [*levels, np.inf], colors=shades)
    ax.contour(x, y, heights, levels, colors=BLUE, linestyles=styles, linewidths=1.2)
    for share, style in zip(_REGIONS[::-1], styles[::-1], strict=True):
        ax.plot([], [], color=BLUE, ls=style, lw=1.2, label=f"{share:.0%}")
