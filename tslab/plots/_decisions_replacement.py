"""What replacement policies cost, and where their limits lie."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from tslab._core.arrays import Bools, Floats
from tslab._core.errors import check_result
from tslab._core.paths import is_straight, straight_paths
from tslab.plots._figure import GUIDE, PALE, Figure, label, line, marks, panels, plain
from tslab.plots._usage import measure_number
from tslab.timescale._fleet import Fleet
from tslab.timescale._replacement import POLICIES, Replacement
from tslab.timescale._replacement_costs import Renewal

_NAMES = {
    "age": "age limit",
    "usage": "usage limit",
    "first": "whichever first",
    "clock": "clock limit",
    "none": "run to failure",
}
_STYLES = {"clock": 1, "age": 0, "usage": 2, "first": 3}


def draw_fleet(ax: Axes, fleet: Fleet, j: int, oldest: float) -> None:
    """Some of the fleet's paths in usage measure j, as a pale background."""
    paths = fleet.thinned(30).paths
    ages = np.linspace(0, oldest, 2 if is_straight(paths) else 60)[:, None] + np.zeros(len(paths))
    curves = np.stack([ages, paths._usage(ages)[j]], axis=-1).swapaxes(0, 1)
    ax.add_collection(
        LineCollection(list(curves), colors=PALE, linewidths=0.5, alpha=0.6, zorder=0.5)
    )


def replacement(plan: Replacement, *, measure: str | None = None) -> Figure:
    """Each policy's cost as its limits move, and its best limits among the usage paths.

    The policies share one axis, the mean age at which units are replaced, so that their curves
    all end at running to failure. `measure` names the usage measure to draw, if there are several.

    Examples
    --------
    >>> from tslab import plots, studies
    >>> plots.replacement(studies.pump_policies())
    <Figure: Saved: age ...%, usage ...%, first ...%, clock ...% | The best limits...>
    """
    check_result(plan, Replacement, "timescale.replacement")
    figure, (left, right) = panels(2)
    fleet = plan._renewal.fleet
    j = measure_number(fleet.structure.usage, measure)
    table = plan.summary()
    _draw_costs(left, plan, table)
    _draw_limits(right, plan, j, table["saving"].to_numpy() >= 0.005)
    return figure


def _draw_costs(ax: Axes, plan: Replacement, table: pd.DataFrame) -> None:
    renewal = plan._renewal.searched
    structure, unlimited = renewal.fleet.structure, table["cost_rate"]["none"]
    reach = 0.0
    for name, style in _STYLES.items():
        limits, look = plan._limits[POLICIES[name]], line(style)
        failed, served = renewal.lives.until(renewal.stops(_sweep(renewal, name, limits)))
        ages, costs = served.mean(axis=-1), renewal.rate(failed, served)
        if np.isfinite(limits).any():
            served = renewal.lives.until(renewal.stops(limits))[1]
            mark = marks(style)
            if name == "first":  # hollow, since it often covers another
                mark.update(ms=8, mfc="none")
            ax.plot(served.mean(), table["cost_rate"][name], **mark, zorder=3)
        ax.plot(ages, costs, **look, label=_NAMES[name])
        reach = max(reach, ages[np.isfinite(ages)].max(initial=0))
    ax.axhline(unlimited, **GUIDE, label=_NAMES["none"])
    ax.set_xlim(0, 1.02 * reach or 1)
    ax.set_ylim(0, 1.75 * unlimited or None)
    saved = ", ".join(f"{name} {table['saving'][name]:.0%}" for name in list(POLICIES)[:-1])
    title = "No limit pays: run to failure" if plan.best == "none" else f"Saved: {saved}"
    age = plain(structure.age)
    label(ax, f"mean {age} in service", f"cost per unit of age ({age})", title)
    place: Any = "lower center" if table["saving"].max() < 0.3 else "upper right"
    ax.legend(loc=place, ncols=2, fontsize=8.5, framealpha=0.85, edgecolor="none")


def _sweep(renewal: Renewal, name: str, best: Floats) -> Floats:
    """Limits from early to late, on the measures that the policy uses and in its proportions."""
    used = np.flatnonzero(np.isfinite(best))
    j = used[0] if len(used) else {"usage": 1, "clock": renewal.clock}.get(name, 0)
    base = best - best[j] if len(used) else np.where(np.arange(len(best)) == j, 0.0, np.inf)
    tried = renewal.candidates(j, 40)[:-1]
    low, high = (tried[0] - 1.5, tried[-1]) if len(tried) else (0.0, 0.0)
    even = [*np.linspace(low - 4, low, 16), *np.linspace(low, high, 60)]
    return base + np.unique([*even, *tried, *best[used[:1]]])[:, None]


def _draw_limits(ax: Axes, plan: Replacement, j: int, worthwhile: Bools) -> None:
    """Only the limits of `worthwhile` policies stretch the axes: the others can lie far out."""
    renewal = plan._renewal.searched
    fleet, structure = renewal.fleet, renewal.fleet.structure
    median = structure.distribution.quantile(np.array(0.5), structure.s(fleet.theta))
    typical, shown = _points(renewal, median, j), np.exp(plan._limits[:, [0, 1 + j]])
    usual = np.quantile(typical, 0.9, axis=1) if typical.size else np.zeros(2)
    extent = np.maximum(usual, np.nan_to_num(shown[worthwhile], posinf=0).max(axis=0, initial=0))
    wide, tall = np.where(extent > 0, 1.15 * extent, 1.0)
    draw_fleet(ax, fleet, j, wide)
    for name in ("age", "usage", "first"):
        age, usage = np.minimum(shown[POLICIES[name]], [2 * wide, 2 * tall])
        ax.plot([0, age, age], [usage, usage, 0], **line(_STYLES[name]))
    smooth = len(structure.usage) == 1 and not structure.coding.names
    if smooth:  # a fan of steady rates traces the whole curve
        rates = np.tan(np.linspace(0.002, np.pi / 2 - 0.002, 80)) * tall / wide
        fan = replace(fleet, paths=straight_paths(rates), design=np.ones((len(rates), 1)))
        renewal = replace(renewal, fleet=fan)
    clock = _points(renewal, plan._limits[POLICIES["clock"], -1], j)
    style = _STYLES["clock"]
    ax.plot(*clock, **(line(style) if smooth else {**marks(style), "ms": 3}))
    grey = GUIDE if smooth else {"color": GUIDE["color"], "marker": "x", "ls": "", "ms": 3}
    ax.plot(*_points(renewal, median, j), **grey, label="half would have failed")
    ax.set(xlim=(0, wide), ylim=(0, tall))
    title = "The usage paths" if plan.best == "none" else "The best limits, among the usage paths"
    label(ax, plain(structure.age), plain(structure.usage[j]), title, legend="upper right")


@np.errstate(all="ignore")
def _points(renewal: Renewal, u: Floats, j: int) -> Floats:
    """The age and usage of each unit whose clock ever reads `u`, when it does."""
    fleet = renewal.fleet
    ages = np.exp(fleet.structure.log_age(fleet.theta, u, fleet.paths, fleet.design))
    points = np.array([ages, fleet.paths._usage(ages)[j]])
    return points[:, np.isfinite(points).all(axis=0)]
