"""Sliders for what a replacement policy saves."""

from __future__ import annotations

from tslab.plots._decisions_replacement import replacement
from tslab.plots._figure import Figure
from tslab.studies._decisions import pump_policies
from tslab.widgets._controls import choice, slider
from tslab.widgets._explorer import Explorer, explore


def replacement_policies() -> Explorer:
    """The best policies for the simulated pumps of `studies.pump_policies`, as their world changes.

    Examples
    --------
    >>> from tslab import widgets
    >>> explorer = widgets.replacement_policies()
    >>> explorer.controls["cost_ratio"].value = 1
    >>> explorer
    <Explorer: No limit pays...>
    """

    def draw(**settings: float) -> Figure:
        return replacement(pump_policies(**settings))

    ratios = [1, 1.5, 2, 3, 4, 6, 10, 20, 50]
    return explore(
        draw,
        cost_ratio=choice("Cost of a failure, in planned replacements", ratios, 6, slide=True),
        spread=slider("Spread of usage (SD of log rate)", 0.0, 1.5, 0.8, step=0.1),
        from_use=slider("Share of wear that comes from use", 0.0, 1.0, 0.4, step=0.1),
        shape=slider("Weibull shape", 0.5, 8.0, 4.0, step=0.5),
    )
