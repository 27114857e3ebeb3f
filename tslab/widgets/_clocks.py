"""Controls for the lessons on ideal scales, collapsible models and minimum CV."""

from __future__ import annotations

from functools import partial
from typing import Any

import pandas as pd

from tslab import timescale
from tslab._core.columns import as_numbers
from tslab.plots import _clock_lessons, _variation_lessons
from tslab.plots._figure import Figure
from tslab.studies._automobiles import LOG_RATE_SD, automobiles
from tslab.studies._bursts import CUMULATIVE_HAZARDS
from tslab.studies._variation import power_fleet
from tslab.widgets._controls import choice, slider
from tslab.widgets._explorer import Explorer, explore


def exchange_rate(data: pd.DataFrame, *, age: str, usage: str, most: float = 20.0) -> Explorer:
    """Try out clocks t = age + k * usage, for k up to `most`, on units that have all failed.

    Examples
    --------
    >>> import tslab
    >>> from tslab import widgets
    >>> widgets.exchange_rate(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    <Explorer: The clock t = x + 1 y | The readings vary by ...>
    """
    data, most = data.copy(), float(as_numbers("most", most, "positive"))
    scale = timescale.CustomScale(lambda age, usage, k: age + k * usage, start={"k": 1})

    def draw(k: float) -> Figure:
        fit = timescale.fit(data, age=age, usage=usage, scale=scale, eta=k)
        return _clock_lessons.priced_usage(fit, k)

    return explore(draw, k=slider("Exchange rate k", 0.0, most, most / 20, step=most / 200))


def time_scale(data: pd.DataFrame, *, age: str, usage: str, **options: Any) -> Explorer:
    """Choose a family and eta by hand, and see the likelihood and the trend that result.

    `options` go to `timescale.fit`, which fits the distribution on each clock.

    Examples
    --------
    >>> import tslab
    >>> from tslab import widgets
    >>> widgets.time_scale(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    <Explorer: Linear, eta = 0.5: log-likelihood ...>
    """
    data = data.copy()

    def draw(scale: str, eta: float) -> Figure:
        fit = timescale.fit(data, age=age, usage=usage, scale=scale, eta=eta, **options)
        title = f"{scale.capitalize()}, eta = {eta:g}: log-likelihood {fit.loglik:.1f}"
        return _clock_lessons.scale_and_trend(fit, title)

    scales = {"Linear": "linear", "Multiplicative": "multiplicative"}
    return explore(draw, scale=choice("Scale", scales), eta=slider("eta", 0, 1, 0.5, step=0.01))


def ideal_scale(model: timescale.Model, rates: Any) -> Explorer:
    """Look for the clock on which vans driven at different `rates` share one survival curve.

    The model is in years and thousands of miles.

    Examples
    --------
    >>> from tslab import timescale, widgets
    >>> widgets.ideal_scale(timescale.model({"eta": 0.1, "scale": 9, "shape": 3}), [5, 40])
    <Explorer: Against age | Against t: ...>
    """
    draw = partial(_clock_lessons.collapsing_curves, model, as_numbers("rates", rates).ravel())
    return explore(draw, price=slider("Years for a thousand miles, k", 0, 0.5, 0.02, step=0.005))


def burst_of_use() -> Explorer:
    """See which regression models mind when, and how fast, the usage was run up.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.burst_of_use().controls)
    ['model', 'start', 'length']
    """
    return explore(
        _clock_lessons.burst_clocks,
        model=choice("Model", list(CUMULATIVE_HAZARDS)),
        start=slider("Burst starts at (years)", 0, 5, 1, step=0.25),
        length=slider("Burst lasts (years)", 2, 5, 3, step=0.25),
    )


def likelihood_ridge() -> Explorer:
    """See what lets the likelihood of simulated cars tell years from miles.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.likelihood_ridge().controls)
    ['spread', 'shape']
    """

    def draw(spread: float, shape: float) -> Figure:
        return _clock_lessons.ridge(automobiles(spread=spread, shape=shape), shape)

    return explore(
        draw,
        spread=slider("SD of log usage rate", 0.2, 2.5, LOG_RATE_SD, step=0.02),
        shape=slider("Weibull shape", 1, 6, 1, step=0.25),
    )


def cv_theorem() -> Explorer:
    """Theorem 5.1 of Duchesne and Lawless (2000) in a picture. The true eta is 0.5.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.cv_theorem().controls)
    ['eta', 'shape']
    """
    return explore(
        _variation_lessons.theorem,
        eta=slider("eta", 0, 1, 0.15, step=0.01),
        shape=slider("Weibull shape", 1, 8, 4, step=0.5),
    )


def cv_boundary() -> Explorer:
    """Draw small samples until the least CV falls outside the bounds.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.cv_boundary().controls)
    ['truth', 'units', 'sample']
    """

    def draw(truth: float, units: int, sample: int) -> Figure:
        return _variation_lessons.boundary_case(power_fleet(units, eta=truth, seed=sample), truth)

    return explore(
        draw,
        truth=slider("True eta", 0, 1, 0.1, step=0.05),
        units=choice("Units", [10, 20, 50, 100, 300], 20, slide=True),
        sample=slider("Sample number", 1, 30, 1, step=1),
    )


def cv_on_bent_paths() -> Explorer:
    """Bend the paths of a large simulated sample, and see minimum CV leave the truth.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.cv_on_bent_paths().controls)
    ['power', 'truth']
    """

    def draw(power: float, truth: float) -> Figure:
        fleet = power_fleet(4000, eta=truth, power=power)
        return _variation_lessons.bent_paths(fleet, truth, power)

    return explore(
        draw,
        power=slider("Power of the paths", 0.4, 1.6, 0.6, step=0.05),
        truth=slider("True eta", 0, 1, 0.3, step=0.05),
    )
