"""The failures to come in a fleet, and the map of warranties that cost the same."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from tslab._core.arrays import Floats
from tslab._core.errors import check_result
from tslab.plots._decisions_replacement import draw_fleet
from tslab.plots._figure import BLUE, INK, ORANGE, PALE, TRUTH, Figure, canvas, label, panels, plain
from tslab.plots._usage import measure_number
from tslab.timescale._fleet import Fleet
from tslab.timescale._outlook import Outlook
from tslab.timescale._warranty_cost import WarrantyCost, expiry

_MOST_DOTS = 2000
_STEPS = np.linspace(0.005, 1, 80)  # along each side of the map


def outlook(view: Outlook, *, measure: str | None = None) -> Figure:
    """The running units, each sized by its chance of failing, and the forecast of their total.

    Of more than 2,000 units, an even sample is drawn. `measure` names the usage measure to draw.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import plots, timescale
    >>> model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 2})
    >>> running = pd.DataFrame({"age": [400, 400], "usage": [400, 1200]})
    >>> plots.outlook(timescale.outlook(model, 100, running=running))
    <Figure: 2 running; the highest chance is 30% | Expect 0.388; 95% prediction interval 0 to 2>
    """
    check_result(view, Outlook, "timescale.outlook")
    figure, (left, right) = panels(2)
    structure, units = view._fleet.structure, view.units()
    j = measure_number(structure.usage, measure)
    table = units.iloc[:: -(-len(units) // _MOST_DOTS)].to_numpy()
    age, usage, chance = table[:, [0, 1 + j, 1 + len(structure.usage)]].T
    top = float(f"{chance.max():.0e}") or 1  # a round number, for the legend
    dots = left.scatter(age, usage, 6 + 70 * chance / top, color=BLUE, alpha=0.55, lw=0)
    for share in (1, 0.5, 0.1):
        size = 6 + 70 * share
        left.scatter(
            [], [], size, color=dots.get_facecolor(), lw=0, label=f"{100 * share * top:.3g}%"
        )
    left.set(xlim=(0, None), ylim=(0, 1.25 * usage.max() or 1))
    title = f"{len(units):,} running; the highest chance is {units['chance'].max():.0%}"
    label(left, plain(structure.age), plain(structure.usage[j]), title)
    left.legend(loc="upper center", ncols=3, fontsize=9, edgecolor=PALE)

    expected, lower, upper = view.summary().loc["count"]
    chances = view.distribution()
    chances = chances[chances > 1e-3 * chances.max()]
    counts = chances.index.to_numpy()
    edges, inside = np.append(counts, counts[-1] + 1) - 0.5, (counts >= lower) & (counts <= upper)
    right.stairs(chances, edges, fill=True, color=PALE)
    right.stairs(chances * inside, edges, fill=True, color=BLUE, alpha=0.75, label="95% interval")
    right.axvline(expected, **TRUTH, label="expected")
    right.locator_params("x", integer=True)
    mean = f"{expected:,.0f}" if expected >= 100 else f"{expected:.3g}"
    title = f"Expect {mean}; 95% prediction interval {lower:,.0f} to {upper:,.0f}"
    label(right, plain(view.title.lower()), "probability", title, legend="upper right")
    return figure


def warranty_map(
    cover: WarrantyCost, *, measure: str | None = None, ax: Axes | None = None
) -> Figure:
    """Curves of equal claims over all limits on age and usage, around the first warranty given.

    Any other warranties are marked too. With several usage measures, `measure` names the one to
    vary, and the others keep their limits.

    Examples
    --------
    >>> from tslab import plots, timescale
    >>> model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 2})
    >>> cover = timescale.warranty_cost(model, age_limit=300, usage_limit=600, rates=[1, 3])
    >>> plots.warranty_map(cover)
    <Figure: Limits on the bold curve cost the same: 11.7% of units claim>
    """
    check_result(cover, WarrantyCost, "timescale.warranty_cost")
    figure, ax = canvas(ax)
    fleet = cover._fleet.thinned()
    j = measure_number(fleet.structure.usage, measure)
    terms, share = cover._limits[:, [0, 1 + j]], cover.summary()["share"][0]
    wide, tall = _extent(fleet, cover._limits, j)
    ages, usages = _STEPS * wide, _STEPS * tall
    shares = _shares(fleet, cover._limits[0], j, ages, usages)
    draw_fleet(ax, fleet, j, wide)
    levels = np.array([0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 50, 70, 90]) / 100
    levels = levels[(levels > shares.max() / 100) & (levels < shares.max())]
    levels = levels[np.abs(levels - share) > 0.12 * share]
    if len(levels):
        curves = ax.contour(ages, usages, shares, levels, colors=BLUE, linewidths=1)
        spots = np.interp(levels, shares.diagonal(), _STEPS)[:, None] * [wide, tall]
        ax.clabel(curves, fmt=lambda level: f"{100 * level:g}%", fontsize=9, manual=spots.tolist())
    if shares.min() < share < shares.max():
        ax.contour(ages, usages, shares, [share], colors=ORANGE, linewidths=2.5)
    ax.plot(*np.minimum(terms, [wide, tall]).T, "o", color=INK, clip_on=False)
    ax.set(xlim=(0, wide), ylim=(0, tall))
    x, y = (f"limit on {plain(name)}" for name in (fleet.structure.age, fleet.structure.usage[j]))
    title = f"Limits on the bold curve cost the same: {100 * share:.3g}% of units claim"
    label(ax, x, y, title)
    return figure


def _extent(fleet: Fleet, limits: Floats, j: int) -> Floats:
    """How far to draw: past every finite limit, or else past where most units leave cover."""
    ages = expiry(fleet, limits[0])
    ages = np.where(np.isfinite(ages), ages, np.nan_to_num(ages, posinf=0).max() or 1)
    reached = np.quantile([ages, fleet.paths._usage(ages)[j]], 0.9, axis=1)
    given = np.nan_to_num(limits[:, [0, 1 + j]], posinf=0).max(axis=0)
    extent = 2.2 * np.where(given > 0, given, reached)
    return np.where(extent > 0, extent, 1.0)


def _shares(fleet: Fleet, limits: Floats, j: int, ages: Floats, usages: Floats) -> Floats:
    """The share that claim, with a row for each usage limit. The limit that a unit meets first
    gives it the least chance of a claim."""
    claims = []
    for column, values in ((0, ages), (1 + j, usages)):
        varied = np.tile(limits, (len(values), 1))
        varied[:, [0, 1 + j]] = np.inf
        varied[:, column] = values
        claims.append(-np.expm1(fleet.log_survival(fleet.theta, expiry(fleet, varied))))
    return np.array([np.minimum(claims[0], row).mean(axis=-1) for row in claims[1]])
