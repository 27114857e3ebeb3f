"""Accelerated life tests: the data, the fit, and life at use stress."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tslab._core.arrays import Floats
from tslab._core.columns import Lifetimes, Table, as_number
from tslab._core.errors import DataError, check_result
from tslab._core.results import number
from tslab._core.risk_sets import RiskSets
from tslab.degradation._free_clock import ClockEstimate
from tslab.degradation._lifetime_fit import LifetimeFit
from tslab.degradation._stress import as_history
from tslab.degradation._stress_clock import SteadyPlan
from tslab.degradation._stress_model import NO_COVARIATES, StressModel
from tslab.plots._figure import (
    BAND,
    BLUE,
    GUIDE,
    INK,
    Figure,
    canvas,
    label,
    line,
    log_axis,
    panels,
    plain,
)
from tslab.plots._usage import draw_ends


def stress_test(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    stress: Any,
    use_stress: float,
    stress_name: str = "stress",
    failure: object = None,
) -> Figure:
    """A test before any fit: the stress history that all units shared, and the share that failed.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation, plots
    >>> volts = degradation.Steps(starts=[0, 96], levels=[2.25, 2.44])
    >>> bulbs = tslab.load("bulbs")
    >>> plots.stress_test(bulbs, time="hours", event="failed", stress=volts, use_stress=2)
    <Figure: The stress on test | 53 of 64 failed>
    """
    lives = Table(data).lifetimes(time, event, failure=failure)
    figure, (left, right) = panels(2)
    times = np.linspace(0, lives.time.max(), 600)
    draw_stress(left, times, stress, as_number("use_stress", use_stress, "any"))
    label(left, plain(time), plain(stress_name), "The stress on test", legend="upper left")
    _draw_failed(right, lives)
    label(right, plain(time), "share failed", f"{lives.failed.sum():,} of {len(data):,} failed")
    return figure


def accelerated_life(fit: LifetimeFit, *rivals: LifetimeFit, level: float = 0.95) -> Figure:
    """A fit beside its data, and the life that it predicts at use stress, with intervals.

    `rivals` are other fits to the same data, such as with other distributions. With covariates,
    the curves are for a unit that has the average of each. The band joins the Wald intervals of
    the first fit's life quantiles, so read it across.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation, plots
    >>> fit = degradation.fit_lifetimes(
    ...     tslab.load("insulating_fluid"), time="minutes", stress="kilovolts", use_stress=20,
    ...     link="power", distribution="weibull")
    >>> plots.accelerated_life(fit)
    <Figure: Median life by stress | At a stress of 20, B10 life ...>
    """
    fits = (fit, *rivals)
    for each in fits:
        check_result(each, LifetimeFit, "degradation.fit_lifetimes")
        same = np.array_equal(each._lives.time, fit._lives.time)
        if not same or each.model.use_stress != fit.model.use_stress:
            raise DataError("The fits differ in their data or use stress. Plot them one at a time.")
    figure, (left, right) = panels(2)
    models, plan = [_typical(each, each._theta) for each in fits], fit._plan
    if isinstance(plan, SteadyPlan):
        _draw_by_stress(left, fit, models, plan.levels)
    elif fit.model._coding.names or (plan is not None and len(plan.histories) > 1):
        _draw_on_clock(left, fit, models[0])
    else:
        times = np.linspace(0, fit._lives.time.max(), 300)
        _draw_failed(left, fit._lives)
        for i, model in enumerate(models):
            left.plot(times, 1 - model.survival(times, plan and plan.histories[0]), **line(i))
        label(left, plain(fit._time), "share failed", "On test", legend="upper left")

    lives = np.array([model.quantile([0.005, 0.1, 0.97]) for model in models])
    times = np.geomspace(lives.min(), lives.max(), 150)
    shares = 1 / (1 + np.geomspace(5000, 1 / 5000, 80))
    band = fit._band(
        lambda theta: np.log(_typical(fit, theta).quantile(shares)), np.exp, level, "wald"
    )
    right.fill_betweenx(shares, band["lower"], band["upper"], color=BLUE, **BAND)
    for i, model in enumerate(models):
        right.plot(times, 1 - model.survival(times), **line(i), label=model._g.label)
    right.axhline(0.1, **GUIDE)
    right.set(xlim=times[[0, -1]], ylim=(0, 1))
    log_axis(right, "x")
    b10 = " to ".join(dict.fromkeys(map(_rounded, (lives[:, 1].min(), lives[:, 1].max()))))
    place = "" if plan is None else f"At a stress of {fit.model.use_stress:g}, "
    label(right, plain(fit._time), "share failed", f"{place}B10 life {b10}", legend="upper left")
    return figure


def degradation_clock(
    estimate: ClockEstimate,
    model: Callable[[Floats], Floats] | None = None,
    *,
    ax: Axes | None = None,
) -> Figure:
    """A nonparametric clock with its simultaneous band. `model` is a clock to set beside it.

    Examples
    --------
    >>> import tslab
    >>> from tslab import degradation, plots
    >>> clock = degradation.estimate_clock(tslab.load("bulbs"), time="hours", event="failed")
    >>> plots.degradation_clock(clock)
    <Figure: The clock, from 52 failure times>
    """
    check_result(estimate, ClockEstimate, "degradation.estimate_clock")
    curve, (figure, ax) = estimate.curve.dropna(), canvas(ax)
    if curve.empty:
        raise DataError("No unit outlived a failure, so there is no clock to draw.")
    times, limits = curve.index.to_numpy(), (curve["band_lower"], curve["band_upper"])
    ax.fill_between(times, *limits, step="post", color=BLUE, **BAND, label="simultaneous band")
    ax.plot(times, curve["clock"], drawstyle="steps-post", **line(0), label="nonparametric")
    if model is not None:
        if not callable(model):
            raise DataError("model must be a function that gives the clock at an array of times.")
        grid = np.linspace(0, times[-1], 300)
        ax.plot(grid, model(grid), **line(1), label="model")
    ax.set(xlim=(0, None), ylim=(0, min(ax.get_ylim()[1], 3 * curve["clock"].max())))
    title = f"The clock, from {len(estimate.curve):,} failure times"
    label(ax, plain(curve.index.name), "clock t", title, legend="upper left")
    return figure


def draw_stress(ax: Axes, times: Floats, stress: Any, use: float) -> None:
    ax.plot(times, as_history(stress)(times), **line(0), label="on test")
    ax.axhline(use, **GUIDE, label="in use")
    ax.margins(x=0, y=0.15)


def _rounded(value: float) -> str:
    return f"{float(f'{value:.3g}'):,g}" if value < 1e6 else number(value)


def _typical(fit: LifetimeFit, theta: Floats) -> StressModel:
    """The model of a unit with the average covariates, whose standardised terms are all zero."""
    model, first = fit.model, fit.model._k + 1
    kept = np.delete(theta, slice(first, first + len(model._coding.names)))
    return replace(model, _coding=NO_COVARIATES, _theta=kept)


def _draw_failed(ax: Axes, lives: Lifetimes) -> None:
    sets = RiskSets.of(lives.time, lives.failed, lives.entry)
    shares = 1 - sets.kaplan_meier()
    steps = [0, *sets.times, lives.time.max()], [0, *shares, shares[-1]]
    ax.plot(*steps, drawstyle="steps-post", color=INK, lw=1.2, label="Kaplan-Meier")
    ax.set(xlim=(0, lives.time.max()), ylim=(0, 1))


def _draw_on_clock(ax: Axes, fit: LifetimeFit, model: StressModel) -> None:
    location = model._theta[model._k] - model._log_use_rate()
    lives = fit._lives
    exits, entries = (np.exp(fit._standardised(x) + location) for x in (lives.time, lives.entry))
    clock = Lifetimes(exits, lives.failed, entries)
    _draw_failed(ax, clock)
    times = np.linspace(0, clock.time.max(), 300)
    ax.plot(times, 1 - model.survival(times), **line(0))
    x = f"{plain(fit._time)}, on the fitted clock"
    label(ax, x, "share failed", "On test", legend="lower right")


def _draw_by_stress(ax: Axes, fit: LifetimeFit, models: list[StressModel], levels: Floats) -> None:
    lives, use = fit._lives, fit.model.use_stress
    assert use is not None
    draw_ends(ax, levels[lives.time > 0], lives.time[lives.time > 0], lives.failed[lives.time > 0])
    grid = np.linspace(min(use, levels.min()), max(use, levels.max()), 60)
    for i, model in enumerate(models):
        ax.plot(grid, model.quantile(0.5, grid), **line(i))
    ax.axvline(use, **GUIDE, label="use stress")
    log_axis(ax, "y")
    label(ax, plain(fit._stress), plain(fit._time), "Median life by stress", legend="upper right")
