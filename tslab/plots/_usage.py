"""Usage paths, and the curves along which a clock reads the same."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tslab._core.arrays import Bools, Floats
from tslab._core.errors import choose
from tslab._core.paths import Points, is_straight, straight_paths
from tslab.plots._figure import CENSORED, FAILED, ORANGE, PALE, Figure, canvas, label, line, plain
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import check_fit
from tslab.timescale._units import Sample, read_sample

_MOST_PATHS = 300
_CURVES = (0.1, 0.5, 0.9)


def usage(
    data: pd.DataFrame,
    *,
    age: str,
    usage: str,
    ax: Axes | None = None,
    **columns: Any,
) -> Figure:
    """Each unit's path through the plane of age and usage, before any fit.

    `columns` may hold `event`, `failure`, `readings`, `unit` and `power`, as in `timescale.fit`.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots
    >>> plots.usage(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    <Figure: Usage paths of 30 units>
    """
    figure, ax = canvas(ax)
    sample = read_sample(data, age=age, usage=usage, **columns)
    title = draw_paths(ax, sample, 0)
    label(ax, plain(age), plain(sample.usage[0]), title, legend=_clear_corner(ax, sample, 0))
    return figure


def paths(fit: TimeScaleFit, *, measure: str | None = None, ax: Axes | None = None) -> Figure:
    """The usage paths, crossed by curves of equal time on the fitted clock.

    A fit with a distribution shows the readings by which 10%, 50% and 90% of units fail, at the
    average covariates. Other fits show those quantiles of the readings at failure. The curves are
    for steady use, which matters only on a scale that is not collapsible. With several usage
    measures, `measure` names the one to draw, and there are no curves.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> plots.paths(timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles"))
    <Figure: 30 units, and curves of equal clock time>
    """
    check_fit(fit)
    figure, ax = canvas(ax)
    sample = fit._sample
    j = measure_number(sample.usage, measure)
    title = draw_paths(ax, sample, j)
    if len(sample.usage) == 1:
        _draw_equal_times(ax, fit)
        title = title.replace("Usage paths of ", "") + ", and curves of equal clock time"
    label(ax, plain(sample.age), plain(sample.usage[j]), title, legend=_clear_corner(ax, sample, j))
    return figure


def measure_number(names: Sequence[str], measure: str | None) -> int:
    return 0 if measure is None else choose("measure", measure, {n: j for j, n in enumerate(names)})


def draw_ends(ax: Axes, x: Floats, y: Floats, failed: Bools) -> None:
    """A dot for each failure, and an open triangle for each unit still running."""
    size: dict[str, float] = {"ms": 5 if len(x) <= 150 else 3 if len(x) <= 2000 else 1}
    size["alpha"] = 1 if len(x) <= 300 else 0.45
    for chosen, style, name in ((~failed, CENSORED, "still running"), (failed, FAILED, "failed")):
        if chosen.any():
            ax.plot(x[chosen], y[chosen], **{**style, **size}, label=name)


def draw_paths(ax: Axes, sample: Sample, j: int) -> str:
    """Draw the paths in measure j, or some of a large sample's, and return a title that says so."""
    units = sample.units
    some = units.take(np.arange(0, len(units), -(-len(units) // _MOST_PATHS)))
    ages = np.linspace(0, 1, 2 if is_straight(units.paths) else 60)[:, None] * some.age
    curves = np.stack([ages, Points(some.paths, ages).usage[j]], axis=-1).swapaxes(0, 1)
    ax.add_collection(LineCollection(list(curves), colors=PALE, linewidths=0.7))
    draw_ends(ax, some.age, some.exits.usage[j], some.failed)
    ax.set_xlim(0, 1.08 * some.age.max())
    ax.set_ylim(0, 1.12 * some.exits.usage[j].max() or 1)
    shown = "" if len(some) == len(units) else f"{len(some)} of "
    return f"Usage paths of {shown}{len(units):,} units"


def _clear_corner(ax: Axes, sample: Sample, j: int) -> str:
    """A corner for the legend, after raising the top of the panel if no corner is free."""
    rows = len(ax.get_legend_handles_labels()[0])
    wide, tall = (pixels / ax.figure.dpi for pixels in ax.bbox.size)
    width, height = (1.9 if rows > 2 else 1.35) / wide, min((0.2 * rows + 0.1) / tall, 0.5)
    top = ax.get_ylim()[1]
    x, y = sample.units.age / ax.get_xlim()[1], sample.units.exits.usage[j] / top
    sides = {"upper right": x > 1 - width, "upper left": x < width}
    needed = {corner: y[side].max(initial=0) / (1 - height) for corner, side in sides.items()}
    much_less = needed["upper left"] < 0.8 * needed["upper right"]  # equal times cross the left
    corner = "upper left" if much_less else "upper right"
    if needed[corner] > 1 and y[sides["upper right"]].min(initial=1) > height:
        return "lower right"
    ax.set_ylim(0, top * max(needed[corner], 1))
    return corner


def _draw_equal_times(ax: Axes, fit: TimeScaleFit) -> None:
    structure, units, theta = fit._structure, fit._sample.units, fit._theta
    eta = theta[: structure.clock_size]
    if fit.loglik is None:
        readings = structure.scale.log_clock(units.exits, eta)[units.failed]
        levels, text = np.quantile(readings, _CURVES), "{:.0%} of the failures"
    else:
        u = structure.distribution.quantile(np.array(_CURVES), structure.s(theta))
        levels, text = u + theta[structure.clock_size], "{:.0%} have failed"
    rates = np.tan(np.linspace(1e-3, np.pi / 2 - 1e-3, 120)) * ax.get_ylim()[1] / ax.get_xlim()[1]
    with np.errstate(all="ignore"):
        ages = np.exp(structure.scale.log_age(straight_paths(rates), eta, levels[:, None]))
    for share, age, style in zip(_CURVES, ages, (3, 0, 1), strict=True):
        look = {**line(style), "color": ORANGE, "lw": 1.5}
        ax.plot(age, rates * age, **look, label=text.format(share))
