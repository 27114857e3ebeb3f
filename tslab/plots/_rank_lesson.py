"""Figures that teach rank estimation: a few units' risk sets, and the results of simulations."""

from __future__ import annotations

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from tslab._core.errors import DataError
from tslab._core.risk_sets import RiskSets
from tslab.plots._figure import (
    BLUE,
    GUIDE,
    PALE,
    TRUTH,
    Figure,
    label,
    line,
    marks,
    panels,
    plain,
)
from tslab.plots._usage import draw_ends
from tslab.studies._rank_contest import ETA
from tslab.studies._runner import Study
from tslab.timescale._rank_result import RankFit

_METHODS = {"rank": "rank", "min_cv": "minimum CV", "mle": "likelihood"}
_WEIGHTS = {"exponential": "default weight", "past_rate": "past rate"}


def risk_sets(fit: RankFit, eta: float) -> Figure:
    """A few units on a linear clock, with each failure's term of the score, beside the score."""
    units, names = fit._sample.units, fit._sample.index[fit._sample.rows]
    (rate,) = units.exits.rate
    pace = 1 - eta + eta * rate
    clock, weight = units.age * pace, (rate - 1) / pace
    sets = RiskSets.of(clock, units.failed)
    means = (sets.at_risk(weight) / sets.at_risk())[sets.stop - 1]
    figure, (left, right) = panels(2, left=1.25, widths=[1.35, 1])
    rows = np.argsort(np.argsort(clock, kind="stable"))
    left.hlines(rows, 0, clock, color=PALE, lw=3, zorder=1)
    left.vlines(clock[units.failed], rows[units.failed], len(rows) - 0.6, **GUIDE)
    draw_ends(left, clock, 1.0 * rows, units.failed)
    longest = max(units.age.max(), units.exits.usage[0].max())
    for row, own, mean in zip(*(x[units.failed] for x in (rows, weight, means)), strict=True):
        text = f"{own:.2f} − ({mean:.2f}) = {own - mean:+.2f}".replace("-", "−")
        left.text(1.75 * longest, row, text, ha="right", va="center", fontsize=9)
    left.text(1.75 * longest, -0.75, "Q − (mean at risk)", ha="right", va="center", fontsize=9)
    ticks = [
        f"{plain(n)}: Q = {q:.2f}".replace("-", "−") for n, q in zip(names, weight, strict=True)
    ]
    left.set_yticks(rows, ticks)
    left.set(xlim=(0, 1.75 * longest), ylim=(len(rows) - 0.4, -1.1))
    left.set_xticks([at for at in MaxNLocator(5).tick_values(0, longest) if at <= longest])
    order = ", ".join(plain(name) for name in names[np.argsort(rows)])
    label(left, "clock reading t", "", f"Order on the clock: {order}")
    curve, here = fit.score(np.linspace(0, 1, 201))["score"], fit.score(eta)["score"].item()
    right.axhline(0, **GUIDE)
    right.plot(curve, color=BLUE, lw=1.5)
    right.plot(eta, here, **{**marks(1), "ms": 8})
    label(right, "eta", "score U", f"U({eta:g}) = {here:+.2f}".replace("-", "−"))
    return figure


def rank_contest(study: Study) -> Figure:
    """The estimates of each method in a `studies.rank_contest`, and their errors.

    Examples
    --------
    >>> from tslab import plots, studies
    >>> plots.rank_contest(studies.rank_contest(replicates=50))
    <Figure: Estimates from 50 simulated samples | The 95% rank interval covered ...%>
    """
    table = study.summary() if isinstance(study, Study) else pd.DataFrame()
    methods = [name for name in _METHODS if name in table.index]
    if not methods or "covered" not in table.index:
        raise DataError("Pass the result of studies.rank_contest, with at least one method.")
    values, (figure, (left, right)) = study.values, panels(2, widths=[1.25, 1])
    bins = np.histogram_bin_edges(values[methods].stack().dropna(), 20)
    for i, name in enumerate(methods):
        left.stairs(*np.histogram(values[name].dropna(), bins), **line(i), label=_METHODS[name])
        row = table.loc[name]
        bars = right.bar(_METHODS[name], row["rmse"], 0.6, color=line(i)["color"])
        bias = f"{row['bias']:z.3f}".replace("-", "−")
        lost = f"\n{row['failed']:.0f} failed" if row["failed"] else ""
        right.bar_label(bars, [f"{row['rmse']:.3f}\nbias {bias}{lost}"], fontsize=9)
    left.axvline(ETA, **{**TRUTH, "lw": 0.8}, label="truth")
    left.set_ylim(0, 1.25 * left.get_ylim()[1])
    right.set_xticks(range(len(methods)), [_METHODS[name] for name in methods])
    right.set_ylim(0, 1.3 * table["rmse"].max())
    title = f"Estimates from {len(values):,} simulated samples"
    label(left, "estimate of eta", "samples", title, legend="upper right")
    title = f"The 95% rank interval covered {table.loc['covered', 'mean']:.1%}"
    label(right, "", "root mean square error", title)
    return figure


def sparse_readings(table: pd.DataFrame) -> Figure:
    """Bias and coverage against the number of readings, from `studies.sparse_readings`.

    The bars reach two Monte Carlo errors each way.

    Examples
    --------
    >>> from tslab import plots, studies
    >>> plots.sparse_readings(studies.sparse_readings("fading", [0, 2], replicates=20))
    <Figure: Bias of the estimate (the truth is 0.5) | Coverage of the 95% interval>
    """
    if not isinstance(table, pd.DataFrame) or list(table.index.names) != ["weight", "readings"]:
        raise DataError("Pass the result of studies.sparse_readings.")
    counts, (figure, axes) = table.index.unique("readings").sort_values(), panels(2)
    for ax, column, factor, aim, name, title in (
        (axes[0], "bias", 1, 0, "bias of eta", "Bias of the estimate (the truth is 0.5)"),
        (axes[1], "coverage", 100, 95, "per cent of samples", "Coverage of the 95% interval"),
    ):
        ax.axhline(aim, **GUIDE)
        for i, (weight, rows) in enumerate(table.groupby("weight")):
            places = counts.get_indexer(rows.index.get_level_values("readings"))
            heights, errors = factor * rows[column], 2 * factor * rows[f"{column}_error"]
            ax.errorbar(places, heights, errors, **{**marks(i), **line(i)}, label=_WEIGHTS[weight])
        ax.set_xticks(range(len(counts)), [str(count) for count in counts])
        label(ax, "readings in a typical life", name, title, legend="best")
    return figure
