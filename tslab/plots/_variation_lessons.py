"""The pictures behind the controls of the lesson on minimum CV."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tslab import timescale
from tslab._core.arrays import Floats
from tslab.plots._figure import BAND, GREY, GUIDE, ORANGE, TRUTH, Figure, label, line, marks, panels
from tslab.plots._usage import draw_paths
from tslab.studies._variation import decomposed_cv, misreading, squared_cv, squared_cv_curve

_RATES, _TRUTH = np.array([0.2, 1.0, 5.0]), 0.5


def theorem(eta: float, shape: float) -> Figure:
    """A wrong clock pulls the groups' distributions apart, which can only add to the CV."""
    figure, (left, right) = panels(2)
    model = timescale.model({"eta": 0, "scale": 1, "shape": shape})
    lives = model.quantile((np.arange(4000) + 0.5) / 4000, 1.0)
    factors = misreading(_RATES, _TRUTH, np.array(eta))
    stretches, t = factors / factors.mean() / lives.mean(), np.linspace(1e-3, 3, 200)
    for i, (rate, stretch) in enumerate(zip(_RATES, stretches, strict=True)):
        density = model.hazard(t / stretch, 1.0) * model.survival(t / stretch, 1.0) / stretch
        left.plot(t, density, **line(i), label=f"usage rate {rate:g}")
    left.set(xlim=(0, 3), ylim=(0, None))
    x, title = "reading at failure / the fleet's mean", f"Three groups on the clock eta = {eta:g}"
    label(left, x, "density", title, legend="upper right")
    floor, etas = float(squared_cv(lives)), np.linspace(0, 1, 101)
    curve, here = (decomposed_cv(_RATES, _TRUTH, floor, at) for at in (etas, np.array(eta)))
    right.fill_between(etas, floor, curve, color=ORANGE, **BAND, label="added by a wrong clock")
    right.fill_between(etas, floor, color=GREY, hatch="//", **BAND, label="floor: the true clock's")
    right.plot(etas, curve, **{**line(0), "color": ORANGE})
    right.plot(eta, here, **{**marks(0), "ms": 8}, clip_on=False)
    right.set(xlim=(0, 1), ylim=(0, 1.1 * curve.max()))
    title = f"Squared CV = {floor:.3f} + {here - floor:.3f}"
    label(right, "eta", "squared CV", title, legend="upper center")
    return figure


def boundary_case(data: pd.DataFrame, truth: float) -> Figure:
    """A sample, and its CV curve on both sides of the bounds."""
    figure, (left, right) = panels(2)
    fit = timescale.fit(data, age="age", usage="usage", method="min_cv")
    eta = fit.params["eta"]
    label(left, "age x", "usage y", draw_paths(left, fit._sample, 0) + ", simulated")
    for outside in ((-0.75, 0), (1, 1.75)):
        right.axvspan(*outside, color=GREY, **BAND)
    _draw_curve(right, data, np.linspace(-0.75, 1.75, 151), eta, truth)
    case = "case A" if eta == 0 else "case B" if eta == 1 else "inside the bounds"
    title = f"Estimate {eta:.2f}: {case}"
    label(right, "eta (shaded: out of bounds)", "squared CV", title, legend="upper center")
    return figure


def bent_paths(data: pd.DataFrame, truth: float, power: float) -> Figure:
    """Minimum CV and maximum likelihood on one large sample of power paths."""
    figure, (left, right) = panels(2)
    least, likeliest = (
        timescale.fit(data, age="age", usage="usage", power=power, method=method)
        for method in ("min_cv", "mle")
    )
    few = timescale.fit(data[:40], age="age", usage="usage", power=power, eta=truth)
    draw_paths(left, few._sample, 0)
    label(left, "age x", "usage y", f"40 of the {len(data):,} simulated paths")
    _draw_curve(right, data, np.linspace(0, 1, 101), least.params["eta"], truth)
    right.axvline(likeliest.params["eta"], **{**GUIDE, "lw": 2}, label="maximum likelihood")
    title = f"Minimum CV {least.params['eta']:.2f}, likelihood {likeliest.params['eta']:.2f}"
    label(right, "eta", "squared CV", title, legend="upper right")
    return figure


def _draw_curve(ax: Axes, data: pd.DataFrame, etas: Floats, eta: float, truth: float) -> None:
    curve, least = squared_cv_curve(data, etas), squared_cv_curve(data, np.array(eta))
    ax.plot(etas, curve, **line(0))
    ax.plot(eta, least, **{**marks(1), "ms": 8}, label="minimum CV", clip_on=False, zorder=3)
    ax.axvline(truth, **TRUTH, label=f"truth, {truth:g}")
    ax.set(xlim=(etas[0], etas[-1]), ylim=(0, 1.6 * min(curve.max(), 2 * float(least))))
