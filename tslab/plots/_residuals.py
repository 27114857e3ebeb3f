"""Checks on a fitted time scale: is the clock ideal, and is the distribution right?"""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from tslab._core.arrays import Bools, Floats
from tslab._core.distributions import LogLocationScale
from tslab._core.errors import DataError, choose
from tslab._core.families import distribution_named
from tslab._core.paths import is_straight
from tslab._core.risk_sets import RiskSets
from tslab.plots._figure import FAILED, ORANGE, Figure, canvas, label, log_axis, p_text, plain
from tslab.plots._usage import draw_ends, measure_number
from tslab.timescale._independence import centred_ranks, usage_rates
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import check_fit, trend_test

_GROUPS = 6
_PERCENTS = np.array([0.01, 0.1, 1, 5, 20, 50, 80, 95, 99.9])


def trend(
    fit: TimeScaleFit,
    against: str = "rate",
    *,
    measure: str | None = None,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Each unit's reading on the fitted clock against a feature of its path.

    On an ideal scale the points form a level band. The line joins the Kaplan-Meier medians of up
    to six groups of like paths, and the title gives the p-value of `timescale.trend_test`.

    Parameters
    ----------
    fit
        Any fitted time scale.
    against
        "rate", usage over age, or "share", usage over the sum of both. On paths that bend, they
        are taken at the lower quartile of the failure ages, so as not to depend on the failure.
    measure
        Which usage measure, if there are several.
    title
        Words to put before the p-value, to tell one panel from another.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> plots.trend(timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles"))
    <Figure: Trend of the readings with rate: p = 0.81>
    """
    check_fit(fit)
    as_share = choose("against", against, {"rate": False, "share": True})
    figure, ax = canvas(ax)
    sample, units = fit._sample, fit._sample.units
    j = measure_number(sample.usage, measure)
    landmark = float(np.quantile(units.age[units.failed], 0.25))
    feature = usage_rates(units, landmark)[j]
    use, age = plain(sample.usage[j]), plain(sample.age)
    name = f"{use} / ({age} + {use})" if as_share else f"{use} / {age}"
    name += "" if is_straight(units.paths) else f", up to {age} = {landmark:.3g}"
    feature = feature / (1 + feature) if as_share else feature
    clock, entry = _readings(fit)
    draw_ends(ax, feature, clock, units.failed)
    medians = _group_medians(feature, clock, units.failed, entry)
    ax.plot(*medians, color=ORANGE, lw=1.5, label="median of like paths")
    ax.set_ylim(0, 1.3 * clock.max())
    if not as_share and feature.max() > 20 * feature.min() > 0:
        log_axis(ax, "x")
    try:
        verdict = f": {p_text(trend_test(fit).p_value)}"
    except DataError:  # all units have one rate, which the picture shows
        verdict = ""
    title = plain(title) if title else f"Trend of the readings with {against}"
    label(ax, name, "clock reading t", title + verdict)
    ax.legend(loc="upper center", ncols=3, fontsize=9, frameon=False, columnspacing=0.8)
    return figure


def probability(
    fit: TimeScaleFit,
    distribution: str | None = None,
    *,
    title: str | None = None,
    ax: Axes | None = None,
) -> Figure:
    """A probability plot of the clock readings, which lie on a line if the distribution is right.

    Failures are placed halfway up their step of the Kaplan-Meier curve, so censoring and late
    entry are allowed for. The paper is that of `distribution`, by default the fit's own or else
    the Weibull; the inverse Gaussian has none and uses the lognormal's. A fit with a distribution
    adds its curve. This plot says little about whether the scale is ideal: use `trend` for that.
    `title` names the readings, to tell one panel from another.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    >>> plots.probability(fit, "lognormal")
    <Figure: Clock readings on lognormal paper>
    """
    check_fit(fit)
    structure, units, theta = fit._structure, fit._sample.units, fit._theta
    own = distribution is None and fit.loglik is not None
    paper = structure.distribution if own else distribution_named(distribution or "weibull")
    paper = paper if isinstance(paper, LogLocationScale) else distribution_named("lognormal")
    figure, ax = canvas(ax)
    clock, entry = _readings(fit)
    sets = RiskSets.of(clock, units.failed, entry)
    after = sets.kaplan_meier()
    middle = 1 - (after + np.append(1, after[:-1])) / 2
    heights = paper.quantile(np.where(middle < 1, middle, np.nan), 0.0)
    ax.plot(sets.times, heights, **FAILED, label="failures")
    if fit.loglik is not None:
        shares = 1 / (1 + np.geomspace(2 / middle[0], min(after[-1:].max() / 2 + 0.005, 1), 60))
        origin = clock[0] / np.exp(structure.u(theta, units.exits, units.design)[0])
        times = origin * np.exp(structure.distribution.quantile(shares, structure.s(theta)))
        name = f"fitted {structure.distribution.label}"
        ax.plot(times, paper.quantile(shares, 0.0), color=ORANGE, lw=1.5, label=name)
    log_axis(ax, "x")
    limits = ax.get_ylim()
    ax.set_yticks(paper.quantile(_PERCENTS / 100, 0.0), [f"{each:g}" for each in _PERCENTS])
    ax.set_ylim(limits)
    title = f"{plain(title or 'Clock readings')} on {paper.label} paper"
    label(ax, "clock reading t", "per cent failed", title, legend="upper left")
    return figure


def _readings(fit: TimeScaleFit) -> tuple[Floats, Floats]:
    units = fit._sample.units
    return fit._clock(units.age), fit._clock(units.entry)


def _group_medians(
    feature: Floats, clock: Floats, failed: Bools, entry: Floats
) -> tuple[list[float], list[float]]:
    """NaN for a group in which fewer than half have failed."""
    count = int(np.clip(failed.sum() // 5, 1, _GROUPS))
    groups = ((centred_ranks(feature) + 1) / 2 * count).astype(int)
    places, medians = [], []
    for member in (groups == group for group in np.unique(groups)):
        sets = RiskSets.of(clock[member], failed[member], entry[member])
        past_half = sets.times[sets.kaplan_meier() <= 0.5 + 1e-12]
        places.append(float(np.median(feature[member])))
        medians.append(past_half[0] if len(past_half) else np.nan)
    return places, medians
