"""The figures that explain warranty data: what claims leave out, and what a sample restores."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, PercentFormatter

from tslab import warranty
from tslab._core.arrays import Floats
from tslab._core.errors import DataError, choose
from tslab._core.intervals import normal_quantile
from tslab.plots._figure import (
    BLUE,
    GREY,
    GUIDE,
    INK,
    ORANGE,
    PALE,
    TRUTH,
    Figure,
    label,
    line,
    log_axis,
    panels,
)
from tslab.studies._runner import Study
from tslab.studies._warranty_devices import ShareProfile, device_fits
from tslab.warranty._example import MIX, PARAMS, UNITS

_Z = normal_quantile(0.95)


def flat_likelihood(months: Floats, limit: float, profile: ShareProfile, share: float) -> Figure:
    """The claims' ages against a Weibull under which `share` of the fleet fails by the limit."""
    at = int(np.argmin(np.abs(profile.share - share)))
    hazard, shape, v = -np.log1p(-profile.share[at]), profile.shape[at], np.linspace(0, 1, 100)
    density = shape * hazard * v ** (shape - 1) * np.exp(-hazard * v**shape) / profile.share[at]
    figure, (left, right) = panels(2)
    counts, edges = np.histogram(months, 19, (0, months.max()))
    left.stairs(counts / np.diff(edges), edges, fill=True, color=PALE, label="claims")
    left.plot(v * limit, len(months) * density / limit, **line(0), label=f"shape {shape:.1f}")
    left.set_ylim(0, 1.25 * (counts / np.diff(edges)).max())
    title = f"If the fleet were {len(months) / share:,.0f} devices"
    label(left, "months", "claims a month", title, legend="upper left")
    right.plot(profile.share, profile.claims_alone, **line(0), label="claims alone")
    right.plot(profile.share, profile.fleet_known, **line(1), label="fleet size known")
    right.axhline(-(_Z**2) / 2, **GUIDE, label="cut-off for 95%")
    right.plot(profile.share[at], profile.claims_alone[at], "o", color=INK)
    right.set_ylim(-8, 0.6)
    log_axis(right, "x")
    right.xaxis.set_major_formatter(lambda value, _: f"{100 * value:g}%")
    title = f"{100 * share:g}% fail: {-profile.claims_alone[at] + 0.0:.2f} below the maximum"
    x = f"share of the fleet that fails by {limit:g} months"
    label(right, x, "log-likelihood less its maximum", title, legend="lower left")
    return figure


def survey_size(fraction: float, limit: float) -> Figure:
    """The error of the log hazard ratio for each size of sample, and the intervals at this one."""
    plan = warranty.design(PARAMS, limit=limit, mix=MIX, form="hazard")
    least, half = (plan.errors(sampling_fraction=p, units=UNITS)["harsh"] for p in (1, 0.5))

    def error(p: Floats | float) -> Floats:  # the sample adds a variance in step with (1 - p) / p
        return np.sqrt(least**2 + (half**2 - least**2) * (1 - p) / p)

    figure, (left, right) = panels(2, widths=[1.15, 1])
    fractions, now = np.geomspace(0.005, 1, 60), error(fraction)
    left.plot(fractions, error(fractions), **line(0), label="with a sample")
    left.axhline(least, **TRUTH, label=f"every survivor known: {least:.3f}")
    left.plot(fraction, now, "o", color=INK)
    left.set_ylim(0, 0.72)
    log_axis(left, "x")
    left.xaxis.set_major_locator(FixedLocator([0.01, 0.03, 0.1, 0.3, 1]))
    left.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    claims, surveyed = UNITS * plan.claim_rate, UNITS * (1 - plan.claim_rate) * fraction
    title = f"{claims:,.0f} claims expected, {surveyed:,.0f} surveyed: error {now:.3f}"
    y = "standard error of the log hazard ratio"
    label(left, "share of the survivors surveyed", y, title, legend="upper right")
    fits = device_fits(limit, fraction)
    rows = np.exp([fit.summary(method="wald").loc["harsh"] for fit in fits.values()])
    ratio, _, lower, upper = rows.T
    places = np.arange(len(fits))
    right.hlines(places, lower, upper, color=[BLUE, GREY, GREY], lw=2.5)
    right.plot(ratio, places, "o", color=INK, ms=5)
    right.axvline(1, **GUIDE)
    right.set(xlim=(0.7, 16), ylim=(2.6, -0.6))
    right.set_yticks(places, ["sample", "known mix", "all known"])
    log_axis(right, "x")
    title = f"From the sample: {ratio[0]:.1f} ({lower[0]:.1f} to {upper[0]:.1f})"
    label(right, "hazard ratio, harsh to mild, with 95% interval", "", title)
    return figure


def repeated_intervals(study: Study, name: str) -> Figure:
    """The first 80 of the 95% intervals from `studies.warranty_repeats`, with either error.

    The titles give the share of all the study's intervals that cover the truth.

    Examples
    --------
    >>> from tslab import plots, studies
    >>> plots.repeated_intervals(studies.warranty_repeats(5, progress=False), "harsh")
    <Figure: Weights alone: ...% of 5 cover | Design variance: ...% of 5 cover>
    """
    if not isinstance(study, Study) or "harsh weights_alone" not in study.values:
        raise DataError("Pass the result of studies.warranty_repeats.")
    truth, values = choose("name", name, PARAMS), study.values.dropna()
    figure, axes = panels(2)
    axes[1].sharey(axes[0])
    kinds = {"Weights alone": "weights_alone", "Design variance": "se"}
    for ax, (title, kind) in zip(axes, kinds.items(), strict=True):
        estimates, reach = values[name].to_numpy(), _Z * values[f"{name} {kind}"].to_numpy()
        covers = np.abs(estimates - truth) <= reach
        _draw_intervals(ax, estimates[:80], reach[:80], covers[:80])
        ax.axhline(truth, **TRUTH, label="truth")
        title = f"{title}: {covers.mean():.0%} of {len(covers)} cover"
        label(ax, "simulated study", f"estimate for {name}, with 95% interval", title)
    axes[1].legend(loc="upper center", ncols=3, fontsize=9, frameon=False)
    return figure


def _draw_intervals(ax: Axes, estimates: Floats, reach: Floats, covers: np.ndarray) -> None:
    places, lower, upper = np.arange(1, len(reach) + 1), estimates - reach, estimates + reach
    ax.vlines(places, lower, upper, color=np.where(covers, PALE, ORANGE).tolist(), lw=1.5)
    ax.plot(places[covers], estimates[covers], ".", color=GREY, ms=4, label="covers")
    ax.plot(places[~covers], estimates[~covers], "x", color=ORANGE, ms=6, label="misses")
    ax.margins(y=0.12)
