"""The figures of the lesson on changing effects."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tslab import hazards
from tslab._core.columns import Table
from tslab._core.intervals import normal_quantile
from tslab.plots._figure import (
    BLUE,
    GUIDE,
    INK,
    ORANGE,
    PALE,
    TRUTH,
    Figure,
    label,
    line,
    marks,
    p_text,
    panels,
)
from tslab.plots._hazards import RATIOS, cumulative_effects, forest, group_curves
from tslab.studies import _hazards as experiments
from tslab.studies._runner import Study

_AGES = np.linspace(0, experiments.TEST_ENDS, 301)


def cable_history(cables: pd.DataFrame) -> Figure:
    """Each cable's failures, and Figure 2 of Kumar and Westberg (1996): mean time by failure.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots
    >>> plots.cable_history(tslab.load("cables"))
    <Figure: 100 failures of 21 cables | Means: first 306 h, later 146 h>
    """
    for name in ("cable", "cable_type", "failure_number", "hours"):
        Table(cables, "cables").column(name)
    figure, (left, right) = panels(2, height=4.0, widths=[3, 2])
    cables = cables.sort_values(["cable", "failure_number"])
    cables = cables.assign(total=cables.groupby("cable")["hours"].cumsum())
    ends = cables.groupby("cable")["total"].max()
    left.hlines(ends.index, 0, ends, color=PALE, lw=1)
    for i, (kind, own) in enumerate(cables.groupby("cable_type")):
        left.plot(own["total"], own["cable"], **marks(i), label=f"type {kind}")
    left.set(ylim=(ends.index.max() + 1, 0), yticks=ends.index[::5])
    title = f"{len(cables)} failures of {len(ends)} cables"
    label(left, "hours in service", "cable", title, legend="lower right")

    times = cables[cables["failure_number"] <= 6].groupby("failure_number")["hours"]
    right.bar(times.mean().index, times.mean(), yerr=times.sem(), color=PALE, ecolor=INK)
    right.set_xticks(times.size().index, [f"{k} ({n})" for k, n in times.size().items()], size=8)
    later, first = (cables["hours"][(cables["failure_number"] == 1) == k].mean() for k in (0, 1))
    title = f"Means: first {first:.0f} h, later {later:.0f} h"
    label(right, "failure number (and how many cables)", "hours since new or last repair", title)
    return figure


def shuffled_effects(study: Study) -> Figure:
    """The z statistics from `studies.cable_shuffles`, against the 5% limits.

    Examples
    --------
    >>> from tslab import plots, studies
    >>> plots.shuffled_effects(studies.cable_shuffles(5))
    <Figure: Significant by recoding: ...% | Significant by splitting: ...%>
    """
    values = Table(study.values, "study")
    figure, axes = panels(2, height=3.0)
    axes[1].sharex(axes[0])
    kinds = {"recoded": ("recoding", ORANGE), "split": ("splitting", BLUE)}
    for ax, (name, (verb, colour)) in zip(axes, kinds.items(), strict=True):
        z = values.column(f"{name}_z").dropna()
        ax.hist(z, np.arange(z.min() // 1, z.max() + 0.25, 0.25).tolist(), color=colour)
        for side in (-1, 1):
            ax.axvline(side * normal_quantile(0.95), **TRUTH)
        title = f"Significant by {verb}: {values.column(f'{name}_significant').mean():.1%}"
        label(ax, "z for the late effect of a meaningless label", "shuffles", title)
    return figure


def slope_guide() -> Figure:
    """Figure 1 of Kumar and Westberg (1996): kinds of added hazard, and their running totals.

    Examples
    --------
    >>> from tslab import plots
    >>> plots.slope_guide()
    <Figure: The effect | Its running total: what Aalen's plot shows>
    """
    figure, (left, right) = panels(2)
    for i, (name, added) in enumerate(experiments.SHAPES.items()):
        left.plot(_AGES, 1000 * np.gradient(added(_AGES), _AGES), **line(i))
        right.plot(_AGES, added(_AGES), **line(i))
        right.text(_AGES[-1] + 5, added(_AGES)[-1], name, fontsize=9, va="center")
    right.set(xlim=(-10, 360), xticks=[0, 100, 200, 300])
    label(left, "hours", "added failures per 1,000 hours", "The effect")
    label(right, "hours", "cumulative added hazard", "Its running total: what Aalen's plot shows")
    return figure


def effect_shape(shape: str, units: int) -> Figure:
    """Two groups' true hazards, and Aalen's estimate of their difference on simulated data."""
    lives = experiments.changing_effect(shape, units)
    model: dict[str, Any] = {"time": "hours", "event": "failed", "covariates": "exposed"}
    ages, added = _AGES, experiments.SHAPES[shape](_AGES)
    figure, (left, right) = panels(2)
    base = np.full(len(ages), 1000 * experiments.BASELINE)
    exposed = base + 1000 * np.gradient(added, ages)
    left.fill_between(ages, base, exposed, color=PALE, alpha=0.4, lw=0)
    left.plot(ages, exposed, **line(0), label="exposed")
    left.plot(ages, base, **line(1), label="not exposed")
    left.set_ylim(0, 15)
    ratio = np.exp(hazards.cox(lives, **model).params["exposed"])
    title = f"True hazards. Cox's one ratio: {ratio:.2f}"
    label(left, "hours", "failures per 1,000 hours", title, legend="upper right")
    cumulative_effects(hazards.aalen(lives, **model), ax=right)
    right.plot(ages, added, **TRUTH, label="truth")
    right.set_ylim(-0.7, 1.7)
    title = f"Aalen's estimate from {units:,} simulated units"
    label(right, "hours", "cumulative added hazard", title, legend="upper left")
    return figure


def early_and_late(additive: hazards.AalenFit, fit: hazards.CoxFit, cut: float) -> Figure:
    """The cut on the curve for cable type, and the hazard ratios on either side of it."""
    figure, (left, right) = panels(2)
    cumulative_effects(additive, "type_a", ax=left)
    left.axvline(cut, **{**GUIDE, "color": ORANGE, "ls": "--"})
    label(left, "hours", "cumulative added hazard of type A", f"Cut at {cut:g} hours")
    _periods(right, fit, cut, f"Split follow-up: log-likelihood {fit.loglik:.1f}")
    return figure


def one_shuffle(cables: pd.DataFrame, shuffle: int) -> Figure:
    """The paper's second analysis on the real types (shuffle 0), or on shuffled ones."""
    cables = experiments.shuffled(cables, shuffle) if shuffle else cables
    figure, (left, right) = panels(2)
    curves = hazards.kaplan_meier(cables, time="hours", by="cable_type")
    group_curves(curves, ax=left)
    left.set_xlim(0, 600)
    which = f"Shuffle {shuffle}" if shuffle else "The real types"
    label(left, "hours", "survival", f"{which}: log-rank {p_text(curves.p_value or 0)}")
    _periods(right, experiments.recoded_fit(cables), experiments.CUT, "The paper's recoding")
    return figure


def _periods(ax: Axes, fit: hazards.CoxFit, cut: float, title: str) -> None:
    ratios = fit.summary().loc[experiments.PERIODS, RATIOS].to_numpy()
    ax.set_xlim(0.05, 100)
    forest(ax, dict(zip([f"up to {cut:g} h", f"after {cut:g} h"], ratios, strict=True)), title)
    ax.set_xlabel("hazard ratio of A to B")
