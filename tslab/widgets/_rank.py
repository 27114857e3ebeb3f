"""Widgets for rank estimation."""

from __future__ import annotations

from functools import partial

import pandas as pd

from tslab._core.columns import Table
from tslab._core.errors import DataError
from tslab.plots import _rank_lesson as figures
from tslab.plots._figure import Figure
from tslab.studies import _rank_contest as simulation
from tslab.timescale._fit import fit
from tslab.timescale._rank_result import RankFit
from tslab.widgets._controls import choice, slider
from tslab.widgets._explorer import Explorer, explore

_MOST_UNITS = 12
_MODELS = {
    "linear, wide range of rates": ("linear", "F1"),
    "linear, narrow range of rates": ("linear", "F2"),
    "multiplicative, wide range": ("multiplicative", "F1"),
    "multiplicative, narrow range": ("multiplicative", "F2"),
    "linear, curved paths": ("non-separable", "F3"),
}
_LIVES = {"Weibull, shape 3": "G1", "exponential": "G2", "lognormal": "G3"}


def risk_sets(data: pd.DataFrame, *, age: str, usage: str, event: str | None = None) -> Explorer:
    """Slide eta, and watch a dozen units or fewer change places on a linear clock.

    Paths are straight, and the index of `data` names the units.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import widgets
    >>> few = pd.DataFrame({"age": [9, 5, 1], "usage": [2, 7, 8]}, index=list("ABC"))
    >>> widgets.risk_sets(few, age="age", usage="usage")
    <Explorer: Order on the clock: C, B, A | U(0.2) = +2.77>
    """
    Table(data).numbers(usage, "positive")  # or a clock would stop at eta = 1
    if len(data) > _MOST_UNITS:
        raise DataError(f"Give at most {_MOST_UNITS} units, or draw plots.rank_score instead.")
    found = fit(data, age=age, usage=usage, event=event, method="rank")
    assert isinstance(found, RankFit)
    return explore(partial(figures.risk_sets, found), eta=slider("eta", 0, 1, 0.2, step=0.01))


def rank_contest(replicates: int = 500) -> Explorer:
    """Choose a scale, a distribution and the censoring, and see three estimators compete.

    Each press simulates `replicates` samples of 100 units with `studies.rank_contest`.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.rank_contest(20).controls)
    ['model', 'lives', 'censored', 'assumed']
    """

    def draw(model: tuple[str, str], lives: str, censored: int, assumed: str) -> Figure:
        study = simulation.rank_contest(
            model[0],
            paths=model[1],
            lives=lives,
            censored=censored / 100,
            assumed=assumed or None,
            replicates=replicates,
        )
        return figures.rank_contest(study)

    assumptions = {"the truth": "", "Weibull": "weibull", "lognormal": "lognormal"}
    return explore(
        draw,
        button="Simulate",
        model=choice("Scale", _MODELS),
        lives=choice("Lives", _LIVES, "G3"),
        censored=slider("Per cent censored", 0, 60, 0, step=10),
        assumed=choice("The likelihood assumes", assumptions),
    )
