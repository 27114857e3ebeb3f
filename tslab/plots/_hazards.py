"""Pictures of Cox and Aalen regression, and of curves by group."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from tslab._core.arrays import Floats
from tslab._core.columns import as_names
from tslab._core.errors import DataError, check_result, choose
from tslab._core.intervals import normal_quantile
from tslab.hazards import AalenFit, ChangePoint, CoxFit, Curves
from tslab.plots._figure import (
    BAND,
    GUIDE,
    INK,
    PALE,
    TRUTH,
    Figure,
    canvas,
    label,
    line,
    log_axis,
    marks,
    p_text,
    panels,
    plain,
)

RATIOS = ["hazard_ratio", "ratio_lower", "ratio_upper"]
_MOST_POINTS = 2000  # more cannot be told apart at this size


def _thinned(count: int) -> Any:
    return np.linspace(0, count - 1, min(count, _MOST_POINTS)).round().astype(int)


def _staircase(
    ax: Axes, times: Floats, table: pd.DataFrame, start: float, end: float, **style: Any
) -> None:
    """A step curve in its band, from the value `start` at age 0 to the age `end`."""
    rows = _thinned(len(times))
    values = np.vstack([np.full(3, start), table[["estimate", "lower", "upper"]].to_numpy()[rows]])
    ages, (estimate, lower, upper) = [0, *times[rows], end], np.vstack([values, values[-1]]).T
    ax.fill_between(ages, lower, upper, step="post", color=style["color"], **BAND)
    ax.step(ages, estimate, where="post", **style)


def group_curves(curves: Curves, *, level: float = 0.95, ax: Axes | None = None) -> Figure:
    """Kaplan-Meier or Nelson-Aalen curves, each in its pointwise band.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards, plots
    >>> curves = hazards.kaplan_meier(tslab.load("cables"), time="hours", by="cable_type")
    >>> plots.group_curves(curves)
    <Figure: Kaplan-Meier: log-rank p = 0.0...>
    """
    check_result(curves, Curves, "hazards.kaplan_meier or hazards.nelson_aalen")
    figure, ax = canvas(ax)
    table, falling = curves.table(level=level), curves.quantity == "survival"
    for i, (group, end) in enumerate(curves.summary()["longest"].items()):
        own = table if curves.by is None else table[table[curves.by] == group]
        name = plain(f"{curves.by} {group}")
        _staircase(ax, own[curves.time].to_numpy(), own, float(falling), end, label=name, **line(i))
    test = "" if curves.p_value is None else f": log-rank {p_text(curves.p_value)}"
    legend = None if curves.by is None else "upper right" if falling else "upper left"
    label(ax, plain(curves.time), curves.quantity, curves.title.split()[0] + test, legend=legend)
    ax.set(xlim=(0, None), ylim=(0, None))
    return figure


def cumulative_effects(
    fit: AalenFit,
    terms: str | Iterable[str] | None = None,
    *,
    kind: str = "pointwise",
    level: float = 0.95,
    ax: Axes | None = None,
) -> Figure:
    """Aalen's cumulative coefficients, a panel a term. Read the slopes, not the heights.

    `terms` are by default all but the intercept, and `kind` is that of `AalenFit.band`.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards, plots
    >>> fit = hazards.aalen(tslab.load("cables"), time="hours", covariates="cable_type")
    >>> plots.cumulative_effects(fit)
    <Figure: cable type[B]: z = -2...>
    """
    check_result(fit, AalenFit, "hazards.aalen")
    names = list(fit.params.index[1:] if terms is None else as_names(terms))
    if not names or (ax is not None and len(names) > 1):
        raise DataError("Give at least one term in terms=, and with ax= exactly one.")
    if len(names) == 1:
        figure, only = canvas(ax)
        axes = [only]
    else:
        columns = 2 if len(names) in (2, 4) else 3
        figure, axes = panels(columns, -(-len(names) // columns), height=3.3)
    z = fit.tests["z"]
    for panel, name in zip(axes, names, strict=False):
        band = fit.band(name, level=level, kind=kind)
        times = band.iloc[:, 0].to_numpy()
        panel.axhline(0, **GUIDE)
        _staircase(panel, times, band, 0.0, times[-1], **line(0))
        title = f"{plain(name)}: z = {z[name]:.2f}"
        label(panel, plain(band.columns[0]), "cumulative added hazard", title)
    for spare in axes[len(names) :]:
        spare.remove()
    return figure


def schoenfeld(fit: CoxFit, term: str, *, ax: Axes | None = None) -> Figure:
    """One coefficient by age: scaled Schoenfeld residuals, and their means in up to five spans.

    Under proportional hazards the means stay near the dashed line, the fitted coefficient. The
    bars are rough 95% intervals.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards, plots
    >>> fit = hazards.cox(tslab.load("cables"), time="hours", covariates="cable_type")
    >>> plots.schoenfeld(fit, "cable_type[B]")
    <Figure: cable type[B]: fitted -0...>
    """
    check_result(fit, CoxFit, "hazards.cox")
    fitted = choose("term", term, fit.params.to_dict())
    figure, ax = canvas(ax)
    residuals = fit.residuals("scaled_schoenfeld")[term]
    ages = residuals.index.to_series()
    spans = np.ceil(ages.rank(pct=True).to_numpy() * np.clip(len(ages) // 10, 1, 5))
    groups, shown = residuals.groupby(spans), residuals.iloc[_thinned(len(residuals))]
    reach = normal_quantile(0.95) * residuals.std() / np.sqrt(groups.size())
    ax.plot(shown.index, shown, ".", color=PALE)
    ax.axhline(0, **GUIDE)
    ax.axhline(fitted, **TRUTH)
    ax.errorbar(ages.groupby(spans).median(), groups.mean(), reach, **marks(0))
    title = f"{plain(term)}: fitted {fitted:.3g} at every age (dashed)"
    label(ax, plain(ages.name), "log hazard ratio", title)
    if ages.iloc[-1] > 50 * ages.iloc[0] > 0:
        log_axis(ax, "x")
    return figure


def change_search(found: ChangePoint, *, level: float = 0.95, ax: Axes | None = None) -> Figure:
    """The score statistic at each cut, against the limits for one cut and for the whole search.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards, plots
    >>> terms = {"covariates": ["cable_type", "new_joint"], "changing": "cable_type"}
    >>> plots.change_search(hazards.change_point(tslab.load("cables"), time="hours", **terms))
    <Figure: cable type[B]: best cut at 138, p = 0.0...>
    """
    check_result(found, ChangePoint, "hazards.change_point")
    figure, ax = canvas(ax)
    sizes, limit = found.scores.abs(), found.threshold(level)
    shown = sizes.iloc[_thinned(len(sizes))]
    ax.step(shown.index, shown, where="post", **line(0))
    ax.plot(found.time, sizes.max(), **marks(1))
    ax.axhline(limit, label=f"{level:.0%} limit for the search: {limit:.2f}", **TRUTH)
    single = normal_quantile(level)
    ax.axhline(single, label=f"for a cut fixed beforehand: {single:.2f}", **GUIDE)
    ax.set_ylim(0, 1.35 * max(limit, sizes.max()))
    title = f"{plain(found.term)}: best cut at {found.time:g}, {p_text(found.p_value)}"
    label(ax, f"cut, {plain(sizes.index.name)}", "size of z", title, legend="upper right")
    return figure


def hazard_ratios(
    fit: CoxFit,
    terms: str | Iterable[str] | None = None,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Figure:
    """Hazard ratios with their intervals, a row a term. A filled mark's interval excludes 1.

    Examples
    --------
    >>> import tslab
    >>> from tslab import hazards, plots
    >>> fit = hazards.cox(tslab.load("cables"), time="hours", covariates="cable_type")
    >>> plots.hazard_ratios(fit)
    <Figure: Hazard ratios: cable type[B] 0...>
    """
    check_result(fit, CoxFit, "hazards.cox")
    table = fit.summary(level)[RATIOS]
    known = dict(zip(table.index, table.to_numpy(), strict=True))
    rows = {plain(name): choose("term", name, known) for name in as_names(terms) or known}
    if not all(1e-100 < value < 1e100 for row in rows.values() for value in row):
        raise DataError("A hazard ratio is too extreme to draw. Give its covariate in other units.")
    if ax is None:
        _, (ax,) = panels(height=1.6 + 0.6 * len(rows))
    forest(
        ax,
        rows,
        "Hazard ratios: " + ", ".join(f"{k} {v[0]:.3g}" for k, v in list(rows.items())[:2]),
    )
    return canvas(ax)[0]


def forest(ax: Axes, rows: dict[str, Any], title: str) -> None:
    """Draw ratios, each as (estimate, lower, upper), with its name and numbers above it."""
    ax.axvline(1, **GUIDE)
    for y, (name, (ratio, lower, upper)) in enumerate(rows.items()):
        clear = not lower <= 1 <= upper
        ax.plot([lower, upper], [y, y], color=INK, lw=1.8)
        ax.plot(ratio, y, "o", color=INK, mfc=INK if clear else "white")
        text = f"{name}: {ratio:.2f} ({lower:.2f} to {upper:.2f})"
        box = {"fc": "white", "lw": 0, "pad": 1}
        ax.text(0.02, y - 0.2, text, fontsize=9, transform=ax.get_yaxis_transform(), bbox=box)
    ax.set(ylim=(len(rows) - 0.6, -0.6), yticks=[])
    ax.spines["left"].set_visible(False)
    log_axis(ax, "x")
    label(ax, "hazard ratio", "", title)
