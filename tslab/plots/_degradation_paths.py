"""Degradation paths beside their fit, and the fit's residuals."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tslab._core.arrays import Floats, Ints
from tslab._core.errors import check_result
from tslab._core.intervals import normal_quantile
from tslab._core.jets import constants
from tslab.degradation._path_fit import PathFit
from tslab.plots._figure import (
    BAND,
    BLUE,
    GREY,
    GUIDE,
    ORANGE,
    TRUTH,
    Figure,
    canvas,
    label,
    line,
    panels,
    plain,
)

_MOST_PATHS, _MOST_POINTS, _BINS = 60, 2000, 8


def degradation_paths(fit: PathFit, *, ax: Axes | None = None) -> Figure:
    """The readings, the fitted mean path, and the range that should hold 95% of the paths.

    With covariates the fit is drawn for their averages. If no starting level is known, the mean
    path is placed through the middle of the readings, and has no range.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation, plots
    >>> columns = {"unit": "specimen", "time": "megacycles", "level": "inches"}
    >>> plots.degradation_paths(degradation.fit_paths(tslab.load("cracks"), **columns))
    <Figure: Linear clock: log-likelihood 477.9>
    """
    check_result(fit, PathFit, "degradation.fit_paths")
    readings, paths, theta = fit._readings, fit._paths, fit._theta
    figure, ax = canvas(ax)

    def clock(ages: Floats) -> Floats:
        return paths.clock.gain(constants(theta), 0.0, ages / paths.time_unit).value

    stride = -(-len(readings.units) // _MOST_PATHS)
    rows = readings.owner % stride == 0
    name = "readings" if stride == 1 else f"one unit in {stride:,}"
    draw_readings(ax, readings.owner[rows], readings.age[rows], readings.level[rows], name)
    ages = np.linspace(0, max(paths.time_unit, readings.age.max()), 200)
    drift, sigma = paths.level_unit * theta[-2], paths.level_unit * np.exp(theta[-1])
    start = (
        np.mean(readings.level - drift * clock(readings.age)) if fit.start is None else fit.start
    )
    mean, reach = start + drift * clock(ages), normal_quantile(0.95) * sigma * np.sqrt(clock(ages))
    ax.plot(ages, mean, **line(0), label="fitted mean")
    if fit.start is not None:
        ax.fill_between(ages, mean - reach, mean + reach, color=BLUE, **BAND, label="95% of paths")
    if fit.threshold is not None:
        ax.axhline(fit.threshold, **TRUTH)
        ax.text(ages[-1] / 2, fit.threshold, "threshold", va="bottom", fontsize=9)
    title = f"{paths.clock.formula.partition(':')[0].capitalize()} clock"
    ax.margins(x=0, y=0.1)
    x, y = map(plain, readings.columns[1:])
    corner = "upper left" if drift > 0 else "lower left"
    label(ax, x, y, f"{title}: log-likelihood {fit.loglik:,.1f}", legend=corner)
    return figure


def degradation_residuals(fit: PathFit) -> Figure:
    """Residuals against age, with their means, and each against the same unit's previous one.

    Under the model both panels show shapeless noise.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation, plots
    >>> columns = {"unit": "specimen", "time": "megacycles", "level": "inches"}
    >>> plots.degradation_residuals(degradation.fit_paths(tslab.load("cracks"), **columns))
    <Figure: Trend with age: z = 10.2 | Correlation of neighbours: 0.63>
    """
    check_result(fit, PathFit, "degradation.fit_paths")
    table = fit.residuals()
    figure, (left, right) = panels(2)
    age, r = ((table["start"] + table["end"]) / 2).to_numpy(), table["residual"].to_numpy()
    _draw_cloud(left, age, r)
    bins = np.searchsorted(np.quantile(age, np.arange(1, _BINS) / _BINS), age)
    means = np.array([(age[bins == b].mean(), r[bins == b].mean()) for b in np.unique(bins)])
    left.plot(*means.T, color=ORANGE, marker="s", ms=5, label="mean")
    z = fit.check().summary().loc["drift with age", "z"]
    title = f"Trend with age: z = {z:.1f}" if np.isfinite(z) else "Residuals"
    label(left, plain(fit._readings.columns[1]), "residual", title, legend="upper left")
    draw_neighbours(right, fit)
    return figure


def draw_readings(ax: Axes, owner: Ints, age: Floats, level: Floats, name: str) -> None:
    """Readings in order of unit and age, joined up."""
    lines = np.split(np.column_stack([age, level]), np.flatnonzero(np.diff(owner)) + 1)
    ax.add_collection(LineCollection(lines, color=GREY, lw=0.6, alpha=0.6, label=name))
    ax.autoscale_view()


def draw_neighbours(ax: Axes, fit: PathFit) -> None:
    r, pairs = fit.residuals()["residual"].to_numpy(), np.diff(fit._paths.steps.owner) == 0
    _draw_cloud(ax, r[:-1][pairs], r[1:][pairs])
    ax.axvline(0, **GUIDE)
    title = "No unit has two increments"
    if pairs.any():
        title = f"Correlation of neighbours: {fit.check().correlation:.2f}"
    label(ax, "previous residual", "residual", title)


def _draw_cloud(ax: Axes, x: Floats, y: Floats) -> None:
    stride = max(1, -(-len(x) // _MOST_POINTS))
    ax.plot(x[::stride], y[::stride], ls="", marker=".", ms=4, mew=0, color=BLUE, alpha=0.5)
    ax.axhline(0, **GUIDE)
