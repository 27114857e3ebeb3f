"""The sliders of the lesson on changing effects."""

from __future__ import annotations

from functools import partial

from tslab import hazards
from tslab.plots._figure import Figure
from tslab.plots._hazards_lesson import early_and_late, effect_shape, one_shuffle
from tslab.studies._hazards import OTHERS, SHAPES, coded_cables, split_fit
from tslab.widgets._controls import choice, slider
from tslab.widgets._explorer import Explorer, explore


def effect_shapes() -> Explorer:
    """How each kind of changing effect shows in Aalen's plot, on simulated data.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.effect_shapes().controls)
    ['shape', 'units']
    """
    return explore(
        effect_shape,
        shape=choice("Added hazard", list(SHAPES)),
        units=choice("Units", [50, 100, 200, 500, 1000, 2000], 1000, slide=True),
    )


def cable_shuffle() -> Explorer:
    """The second analysis of Kumar and Westberg (1996), with the cable types shuffled.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.cable_shuffle()
    <Explorer: The real types: ...>
    """
    draw = partial(one_shuffle, coded_cables())
    return explore(draw, shuffle=slider("Shuffle (0 is the real data)", 0, 30, 0, step=1))


def cable_change_point() -> Explorer:
    """The early and late effects of cable type, with follow-up split at a chosen age.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.cable_change_point()
    <Explorer: Cut at 250 hours ...>
    """
    cables = coded_cables()
    additive = hazards.aalen(cables, time="hours", covariates=["type_a", *OTHERS], until=400)

    def draw(cut: int) -> Figure:
        return early_and_late(additive, split_fit(cables, cut), cut)

    return explore(draw, cut=slider("Cut, hours", 30, 360, 250, step=2))
