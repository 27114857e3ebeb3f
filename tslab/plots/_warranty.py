"""Pictures of warranty claims, and of the fits to them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from tslab._core.columns import Table, as_number
from tslab._core.errors import DataError, check_result
from tslab.plots._figure import (
    BAND,
    CENSORED,
    FAILED,
    GREY,
    INK,
    ORANGE,
    Figure,
    canvas,
    label,
    line,
    plain,
)
from tslab.warranty._result import WarrantyFit

_MOST_POINTS = 1500


def claims(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None = None,
    by: str | None = None,
    count: str | None = None,
    failure: object = None,
    ax: Axes | None = None,
) -> Figure:
    """The running number of claims by age, with a curve for each value of `by`.

    Examples
    --------
    >>> from tslab import plots, warranty
    >>> plots.claims(warranty.example(), time="months", event="failed", by="harsh")
    <Figure: 270 claims>
    """
    table = Table(data)
    lives = table.lifetimes(time, event, failure=failure, log_time=False)
    rows = pd.DataFrame({"age": lives.time, "count": table.numbers(count) if count else 1.0})
    rows["group"] = table.column(by).to_numpy() if by else "all"
    rows = rows[lives.failed].sort_values("age")
    figure, ax = canvas(ax)
    for i, (value, group) in enumerate(rows.groupby("group", dropna=False)):
        totals = np.append(0, group["count"].cumsum())
        name = f"{plain(by)} = {plain(value)}: {totals[-1]:,.0f} claims"
        ax.step(np.append(0, group["age"]), totals, where="post", **line(i), label=name)
    title = f"{rows['count'].sum():,.0f} claims"
    label(ax, plain(time), "claims so far", title, legend="upper left" if by else None)
    return figure


def share_failed(
    fits: WarrantyFit | Mapping[str, WarrantyFit],
    covariates: Any = None,
    *,
    until: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The share failed by each age, with 95% bands. Ages beyond the data are shaded.

    `fits` is one fit, or several to the same data by name. Without `covariates` the curves are
    those of the whole fleet. The weighted Kaplan-Meier curve is added where there is one.

    Examples
    --------
    >>> from tslab import plots, warranty
    >>> fit = warranty.fit(
    ...     warranty.example(), time="months", event="failed", count="units", likelihood="full"
    ... )
    >>> plots.share_failed(fit)
    <Figure: Failed by 38 months: 5.0%>
    """
    named = dict(fits) if isinstance(fits, Mapping) else {"fitted": fits}
    first, *_ = [_checked(fit) for fit in named.values() or [None]]
    followed = first._followed.max()
    until = followed if until is None else as_number("until", until, "positive")
    ages, ends = until * np.linspace(0.01, 1, 60) ** 1.3, []
    figure, ax = canvas(ax)
    for i, (name, fit) in enumerate(named.items()):
        if covariates is None and (fit._model.coding.levels or fit._usage):
            curve = fit.claim_rate(ages)[["estimate", "lower", "upper"]].to_numpy().T
        else:
            if len(fit._model.coding.design(covariates)) > 1:
                raise DataError("Give one value of each covariate. For more, draw on the same ax.")
            alive = fit.survival(ages, covariates=covariates)
            curve = 1 - alive[["estimate", "upper", "lower"]].to_numpy().T
        ax.plot(ages, curve[0], **line(i), label=plain(name))
        ax.fill_between(ages, curve[1], curve[2], color=line(i)["color"], **BAND)
        ends.append(curve[0, -1])
    if first._method in ("pseudo", "full") and first._usage is None:
        _draw_observed(ax, first, covariates, min(followed, until))
    if until > followed:
        ax.axvspan(followed, until, color=GREY, alpha=0.12, lw=0, label="extrapolated")
    ax.set(xlim=(0, until), ylim=(0, None))
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=None))
    span = " to ".join(dict.fromkeys(f"{end:.1%}" for end in (min(ends), max(ends))))
    title = f"Failed by {until:,.4g} {plain(first._time)}: {span}"
    label(ax, plain(first._time), "share failed", title, legend="upper left")
    return figure


def _draw_observed(ax: Axes, fit: WarrantyFit, covariates: Any, until: float) -> None:
    try:
        alive = fit.kaplan_meier(covariates).loc[:until]
    except DataError:  # no unit has just these covariates
        return
    failed = np.append(0, 1 - alive)
    ages, heights = [0, *alive.index, until], [*failed, failed[-1]]
    name = "weighted Kaplan-Meier" if fit._method == "pseudo" else "Kaplan-Meier"
    ax.step(ages, heights, where="post", color=INK, lw=1, label=name)


def two_way_warranty(
    fit: WarrantyFit, limit: float, usage_limit: float, *, ax: Axes | None = None
) -> Figure:
    """Claims and survivors in the plane of age and usage, under a warranty with these limits.

    The dotted lines join points that are equally old on the fitted clock. The title gives the
    share of the fleet that is expected to claim. At most 1,500 points of each kind are drawn.

    Examples
    --------
    >>> from tslab import plots, studies, warranty
    >>> columns = {"time": "years", "usage": "thousand_miles", "event": "claimed"}
    >>> cars = warranty.end_of_cover(studies.warranty_cars(), **columns, limit=3, usage_limit=36)
    >>> plots.two_way_warranty(warranty.fit(cars, **columns, likelihood="full"), 5, 60)
    <Figure: 5 years or 60 thousand miles: ...% claim (...), extrapolated>
    """
    (x, y), records, model = two_way_units(fit), fit._records, fit._model
    assert records.rate is not None
    limit = as_number("limit", limit, "positive")
    usage_limit = as_number("usage_limit", usage_limit, "positive")
    share, usage = fit.claim_rate(limit, usage_limit).iloc[0], records.time * records.rate
    figure, ax = canvas(ax)
    for chosen, style, name in (
        (records.failed, {**FAILED, "ms": 2, "alpha": 0.6, "mew": 0}, "claims"),
        (~records.failed, {**CENSORED, "ms": 6, "mew": 0.5}, "survivors"),
    ):
        rows = np.flatnonzero(chosen)
        rows = rows[:: len(rows) // _MOST_POINTS + 1]
        ax.plot(records.time[rows], usage[rows], **style, label=name)
    right, top = 1.08 * max(limit, records.time.max()), 1.3 * max(usage_limit, usage.max())
    age, used = np.meshgrid(np.linspace(0.01, 1, 25) * right, np.linspace(0.01, 1, 25) * top)
    reading = model.reading(fit._theta, age, used / age)
    levels = np.unique(np.quantile(reading, [0.08, 0.25, 0.5, 0.75]))
    ax.contour(age, used, reading, levels, colors=ORANGE, linestyles="--", linewidths=1.2)
    ax.plot([], [], color=ORANGE, ls="--", lw=1.2, label="equally old")
    corner = [0, limit, limit], [usage_limit, usage_limit, 0]
    ax.plot(*corner, color=INK, lw=1.4, label="warranty")
    ax.set(xlim=(0, right), ylim=(0, top))
    title = f"{limit:,g} {x} or {usage_limit:,g} {y}: "
    title += f"{share['estimate']:.1%} claim ({share['lower']:.1%} to {share['upper']:.1%})"
    title += ", extrapolated" if share["extrapolated"] else ""
    label(ax, x, y, title)
    ax.legend(loc="upper center", ncols=4, fontsize=9, edgecolor="none", framealpha=1)
    return figure


def two_way_units(fit: WarrantyFit) -> tuple[str, str]:
    """The labels of age and usage, for a fit that has both."""
    if _checked(fit)._usage is None:
        raise DataError("This picture needs a fit with usage=. For one limit, see share_failed.")
    return plain(fit._time), plain(fit._usage)


def _checked(fit: Any) -> WarrantyFit:
    check_result(fit, WarrantyFit, "warranty.fit")
    return fit
