"""The rank score, its confidence region, and the check that usage is external."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from tslab._core.errors import DataError, check_level, check_result
from tslab._core.intervals import normal_quantile
from tslab._core.results import number
from tslab._core.scales import Linear
from tslab.plots._figure import (
    BAND,
    BLUE,
    GREY,
    GUIDE,
    ORANGE,
    Figure,
    canvas,
    label,
    line,
    marks,
    p_text,
    plain,
)
from tslab.plots._usage import measure_number
from tslab.timescale._external import ExternalTest
from tslab.timescale._rank_result import RankFit

_LOPSIDED = 30  # a ratio of typical usage to age beyond which eta crowds into one end of its range


def _check_rank_fit(fit: object) -> None:
    check_result(fit, RankFit, 'timescale.fit with method="rank"')


def rank_score(
    fit: RankFit, *, level: float = 0.95, title: str = "Rank score", ax: Axes | None = None
) -> Figure:
    """The rank score over its standard deviation, against a scale's one parameter.

    The estimate is where the curve crosses zero, and the interval is where it lies in the band.
    If age and usage are of very different sizes, the axis of a linear eta is stretched to make
    room for the values at which both count. `title` names the fit, to tell one panel from another.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> columns = {"age": "low_cycles", "usage": "high_cycles"}
    >>> plots.rank_score(timescale.fit(tslab.load("steel"), **columns, method="rank"))
    <Figure: Rank score: eta = 0.868 (0.838 to 0.896)>
    """
    _check_rank_fit(fit)
    check_level(level)
    if len(fit.params) > 1:
        raise DataError("This fit has several parameters. Draw two with plots.rank_region.")
    figure, ax = canvas(ax)
    ((name, estimate),), z, scale = fit.params.items(), fit.score()["z"], fit._structure.scale
    (quantity,), (lower, upper) = fit._quantities(), fit.conf_int(level).iloc[0]
    stretched = isinstance(scale, Linear) and scale.sizes.max() > _LOPSIDED * scale.sizes.min()

    def place(values: Any) -> Any:
        return [scale.internal({name: at})[0] for at in np.ravel(values)] if stretched else values

    limit = normal_quantile(level)
    ax.axhspan(-limit, limit, color=GREY, **BAND, label=f"not rejected at {100 * level:g}%")
    ax.axhline(0, **GUIDE)
    ax.plot(place(z.index), z, color=BLUE, lw=1.6)
    height = fit.score(estimate)["z"]
    ax.plot(place(estimate), height, **{**marks(1), "ms": 7}, label="estimate", clip_on=False)
    if stretched:
        ticks = [float(f"{at:.2g}") for at in quantity.reported(np.linspace(0, 1, 5))]
        ticks = ticks if len(set(ticks)) == 5 else list(quantity.reported(np.linspace(0, 1, 5)))
        ax.set_xticks(place(ticks), [f"{at:.7g}" for at in ticks])
    limits = "no value accepted" if np.isnan(lower) else f"{lower:.3g} to {upper:.3g}"
    title = f"{plain(title)}: {plain(name)} = {estimate:.3g} ({limits})"
    x_name = plain(name) + (" (stretched axis)" if stretched else "")
    label(ax, x_name, "score / standard deviation, z", title, legend="best")
    return figure


def rank_region(
    fit: RankFit, x: str, y: str, *, level: float = 0.95, ax: Axes | None = None
) -> Figure:
    """The joint confidence region of two parameters: the pairs that the score test accepts.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> columns = {"age": "low_cycles", "usage": "high_cycles", "covariates": "program"}
    >>> fit = timescale.fit(tslab.load("steel"), **columns, method="rank")
    >>> plots.rank_region(fit, "eta", "program")
    <Figure: 95% region from the rank score>
    """
    _check_rank_fit(fit)
    check_level(level)
    figure, ax = canvas(ax)
    p = fit.region(x, y, level=max(0.999, 1 - (1 - level) / 10)).fillna(0.0)
    ax.contourf(p.columns, p.index, p, levels=[1 - level, 2], colors=[BLUE], alpha=0.25)
    if (p > 1 - level).any(axis=None):
        ax.contour(p.columns, p.index, p, levels=[1 - level], colors=[BLUE], linewidths=1.5)
    ax.add_line(Line2D([], [], color=BLUE, label="edge of the region"))
    ax.plot(fit.params[x], fit.params[y], **marks(1), label="estimate", clip_on=False)
    label(ax, plain(x), plain(y), f"{100 * level:g}% region from the rank score", legend="best")
    return figure


def usage_before_failure(
    test: ExternalTest, *, measure: str | None = None, ax: Axes | None = None
) -> Figure:
    """The usage rate of units as they near failure, beside that of their peers.

    `test` comes from `timescale.external_test`. If usage is external, the two curves move
    together. With several usage measures, `measure` names the one to draw.

    Examples
    --------
    >>> import tslab
    >>> from tslab import plots, timescale
    >>> columns = {"age": "months", "usage": "miles", "event": "replaced", "unit": "engine"}
    >>> log = tslab.load("bus_odometer")
    >>> fit = timescale.fit(tslab.load("bus_engines"), **columns, readings=log)
    >>> plots.usage_before_failure(timescale.external_test(fit))
    <Figure: Rate before failure: 3213 to 2008, p < 0.001>
    """
    check_result(test, ExternalTest, "timescale.external_test")
    figure, ax = canvas(ax)
    table = test.summary()
    row = table.iloc[measure_number(list(table.index), measure)]
    rates = test.rates[row.name]
    ax.plot(rates["peers"], **{**line(1), "color": GREY}, label="peers on the clock")
    ax.plot(rates["failing"], **{**marks(1), "ls": "-", "color": ORANGE}, label="units that fail")
    ax.set_ylim(0, 1.15 * rates.max(axis=None) or 1)
    ax.invert_xaxis()
    change = f"{number(row['earlier'])} to {number(row['last'])}"
    title = f"Rate before failure: {change}, {p_text(row['p_value'])}"
    label(ax, plain(rates.index.name), f"rate of {plain(row.name)}", title, legend="lower left")
    return figure
