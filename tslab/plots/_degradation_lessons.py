"""The figures behind the controls of the lesson on degradation. All their data are simulated."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from tslab import degradation
from tslab.plots._degradation_lives import draw_stress
from tslab.plots._degradation_paths import draw_neighbours, draw_readings
from tslab.plots._figure import BAND, BLUE, GUIDE, SKY, TRUTH, Figure, label, line, marks, panels

_UNITS, _SHOWN, _END = 500, 25, 30.0


def first_passages(drift: float, sigma: float, boundary: float, now: float) -> Figure:
    """Paths up to the age `now`, above the histogram of the failures so far."""
    process = degradation.Wiener(drift, sigma, threshold=boundary)
    readings, lives = process.simulate(_UNITS, np.linspace(0, _END, 181), seed=0)
    failed = lives[(lives["failed"] == 1) & (lives["time"] <= now)]
    drawn = readings[(readings["unit"] < _SHOWN) & (readings["time"] <= now)].to_numpy()
    hits = failed[failed["unit"] < _SHOWN].assign(failed=boundary).to_numpy()
    points = np.vstack([drawn, hits])
    unit, age, level = points[np.argsort(points[:, 0], kind="stable")].T
    figure, (top, bottom) = panels(1, 2, height=2.7)
    draw_readings(top, unit, age, level, "paths")
    top.axhline(boundary, **TRUTH)
    top.plot(hits[:, 1], hits[:, 2], **marks(0))
    top.set(xlim=(0, _END), ylim=(-5, 21))
    label(top, "age x", "wear", f"{_SHOWN} simulated paths, and the boundary")
    counts, edges = np.histogram(failed["time"], np.arange(_END + 1))
    ages = np.linspace(0, _END, 401)[1:]
    expected = _UNITS * process.density(ages)
    bottom.stairs(counts, edges, fill=True, color=SKY, label="failures so far")
    bottom.plot(ages, expected, **line(1), label="inverse Gaussian")
    bottom.axvline(now, **GUIDE)
    bottom.set(xlim=(0, _END), ylim=(0, max(1.3 * expected.max(), counts.max(), 5)))
    life = degradation.InverseGaussian.from_wiener(drift, sigma, boundary)
    title = f"{len(failed)} of {_UNITS} have failed. Mean {life.mean:.3g}, shape {life.shape:.4g}"
    label(bottom, "age at failure", "failures", title, legend="upper right")
    return figure


def schedule(model: degradation.StressModel, stress: Any, end: float, top: float) -> Figure:
    """A stress history, the clock that it drives, and the density of life."""
    times, use = np.linspace(0, end, 401)[1:], model.use_stress
    assert use is not None
    figure, (left, middle, right) = panels(3, height=3.3)
    draw_stress(left, times, stress, use)
    left.set_ylim(use - (top - use) / 8, top + (top - use) / 3)
    label(left, "time on test", "stress", "The schedule", legend="upper left")
    clock = model.clock(times, stress)
    middle.plot(times, clock, **line(0))
    middle.plot(times, times, **GUIDE)
    label(middle, "time on test", "time at use stress", f"The clock reaches {clock[-1]:,.0f}")
    density = 100 * model.density(times, stress)
    right.plot(times, density, **line(0))
    right.fill_between(times, density, color=BLUE, **BAND)
    right.plot(times, 100 * model.density(times), **GUIDE)
    title = f"{1 - model.survival(end, stress):.0%} fail by {end:g}"
    label(right, "time on test", "% failing per unit of time", title)
    for ax in (middle, right):
        ax.set(xlim=(0, end), ylim=(0, None))
    left.set_xlim(0, end)
    return figure


def noisy_readings(process: degradation.Wiener, error: float, gap: float) -> Figure:
    """What reading with error, every `gap` years for six years, does to a fit."""
    times = np.arange(0, 6 + gap / 2, gap)
    true, seen = (process.simulate(150, times, error=e, seed=0).readings for e in (0.0, error))
    fit = degradation.fit_paths(seen, unit="unit", time="time", level="level")
    figure, (left, right) = panels(2)
    first = true["unit"] == 0
    left.plot(times, true["level"][first], **line(0), label="true level")
    left.plot(times, seen["level"][first], **marks(1), label="readings")
    left.set_ylim(0, 65)
    fitted = "Fitted drift {:.1f}, sigma {:.1f}".format(*fit.params)
    title = f"{fitted} (true: {process.drift:g}, {process.sigma:g})"
    label(left, "years", "level of one simulated unit", title, legend="upper right")
    draw_neighbours(right, fit)
    right.set(xlim=(-4, 4), ylim=(-4, 4))
    return figure


def two_rates(process: degradation.Wiener, factor: float) -> Figure:
    """The degradation and hazard rates of a unit, and of one whose clock is `factor` as fast."""
    faster = replace(process, drift=process.drift * factor, sigma=process.sigma * np.sqrt(factor))
    ages = np.linspace(0, 3, 301)[1:]
    figure, (left, middle, right) = panels(3, height=3.3)
    hazards = [each.hazard(ages) for each in (process, faster)]
    for i, (each, name) in enumerate([(process, "baseline"), (faster, "stressed")]):
        left.plot(ages, each.rate(ages), **line(i), label=name)
        middle.plot(ages, hazards[i], **line(i))
    seen = process.survival(ages) < 0.999  # before this the ratio is of two vanishing rates
    ratio = hazards[1][seen] / hazards[0][seen]
    right.plot(ages[seen], ratio, **line(2))
    right.axhline(factor, **GUIDE)
    right.set_ylim(0, 4 * factor)
    label(left, "age x", "degradation rate", f"Rates in the ratio {factor:g}", legend="lower right")
    label(middle, "age x", "hazard rate", "Their hazards")
    label(right, "age x", "ratio of the hazards", f"Their ratio ends at {ratio[-1]:.1f}")
    for ax in (left, middle, right):
        ax.set(xlim=(0, 3), ylim=(0, 1.1 * ax.get_ylim()[1]))
    return figure
