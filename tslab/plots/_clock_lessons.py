"""The pictures behind the controls of the lessons on ideal and collapsible scales."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tslab import timescale
from tslab._core.arrays import Floats
from tslab._core.intervals import normal_quantile
from tslab.plots._figure import INK, Figure, headline, label, line, log_axis, marks, panels
from tslab.plots._likelihood import draw_regions
from tslab.plots._residuals import trend
from tslab.plots._usage import paths
from tslab.studies import _automobiles, _bursts
from tslab.studies._variation import squared_cv


def scale_and_trend(fit: timescale.TimeScaleFit, left: str, right: str | None = None) -> Figure:
    """The paths with curves of equal clock time, beside the readings against usage rate."""
    figure, axes = panels(2)
    paths(fit, ax=axes[0])
    trend(fit, ax=axes[1])
    for ax, title in zip(axes, (left, right), strict=True):
        if title:
            headline(ax, title)
    return figure


def priced_usage(fit: timescale.TimeScaleFit, price: float) -> Figure:
    cv = np.sqrt(squared_cv(fit.clock_times()["clock"].to_numpy()))
    spread = f"The readings vary by {cv:.0%} of their mean"
    return scale_and_trend(fit, f"The clock t = x + {price:g} y", spread)


def collapsing_curves(model: timescale.Model, rates: Floats, price: float) -> Figure:
    """Survival at each rate against age, and against the candidate clock x + price * y."""
    figure, (by_age, by_clock) = panels(2)
    ages = np.linspace(0, model.quantile(0.999, rates), 150)
    survival, speeds = model.survival(ages, rates), 1 + price * rates
    for i, rate in enumerate(rates):
        by_age.plot(ages[:, i], survival[:, i], **line(i), label=f"{rate:g} thousand miles a year")
        by_clock.plot(speeds[i] * ages[:, i], survival[:, i], **line(i))
    medians = speeds * model.quantile(0.5, rates)
    by_clock.plot(medians, np.full(len(rates), 0.5), "o", color=INK, ms=4, label="medians")
    label(by_age, "age x (years)", "share surviving", "Against age", legend="upper right")
    title = f"Against t: longest median / shortest = {medians.max() / medians.min():.2f}"
    label(by_clock, f"t = x + {price:g} y (years)", "share surviving", title, legend="upper right")
    for ax in (by_age, by_clock):
        ax.set(xlim=(0, None), ylim=(0, 1.02))
    return figure


def burst_clocks(model: str, start: float, length: float) -> Figure:
    """A steady unit and one with a burst of use, which end at the same age and usage."""
    figure, (used, worn) = panels(2)
    loads = {"steady": _bursts.burst(0, _bursts.YEARS), "burst": _bursts.burst(start, length)}
    ends = []
    for i, (name, load) in enumerate(loads.items()):
        clock = _bursts.CUMULATIVE_HAZARDS[model](load)
        used.plot(_bursts.AGES, _bursts.integral(load), **line(i), label=name)
        worn.plot(_bursts.AGES, clock, **line(i), label=name)
        worn.plot(_bursts.YEARS, clock[-1], **marks(i))
        ends.append(f"{name} {clock[-1]:.2f}")
    label(used, "age x (years)", "usage y(x)", "Two ways to one end point", legend="lower right")
    title = f"At ten years: {', '.join(ends)}"
    label(worn, "age x (years)", "cumulative hazard H(x)", title, legend="upper left")
    return figure


def ridge(cars: pd.DataFrame, shape: float) -> Figure:
    """One likelihood in two parameterisations: equations 37 and 38."""
    figure, (left, right) = panels(2)
    truth = (_automobiles.PER_YEAR, _automobiles.PER_THOUSAND_MILES)
    years, miles = cars["years"].to_numpy(), cars["thousand_miles"].to_numpy()
    # The regions are thin, so the grid follows them: by exchange rate, and by the clock's speed.
    prices = np.geomspace(0.02, 3000, 45)[:, None]
    best = np.mean((years + prices * miles) ** shape, axis=1, keepdims=True) ** (-1 / shape)
    per_year = best * np.exp(np.linspace(-4, 4, 25) / (shape * np.sqrt(len(cars))))
    per_mile = prices * per_year
    heights = _automobiles.rate_likelihood(cars, shape, per_year, per_mile)
    heights -= heights.max()
    draw_regions(left, np.broadcast_to(prices, heights.shape), 1 / per_year, heights)
    draw_regions(right, per_year, per_mile, heights)
    for ax, place in ((left, (truth[1] / truth[0], 1 / truth[0])), (right, truth)):
        ax.plot(*place, marker="*", ls="", ms=11, color=INK, label="truth", clip_on=False)
    left.set(xlim=(0.02, 3000), ylim=(3, 3e5))
    log_axis(left, "xy")
    right.set(xlim=(0, 0.06), ylim=(0, 0.02))
    profile = np.maximum.accumulate(heights.max(axis=1))
    least = np.exp(np.interp(-(normal_quantile(0.95) ** 2) / 2, profile, np.log(prices[:, 0])))
    x, title = (
        "exchange rate (years for a thousand miles)",
        f"95% lower limit of the rate: {least:,.1f}",
    )
    label(left, x, "Weibull scale (years)", title, legend="upper left")
    title = "The same likelihood, in lambda and psi"
    label(right, "lambda (per year)", "psi (per thousand miles)", title, legend="upper right")
    return figure
