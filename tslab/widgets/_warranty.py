"""Controls for warranty data."""

from __future__ import annotations

from functools import partial

import numpy as np

from tslab import warranty
from tslab._core.columns import as_number
from tslab.plots import _warranty, _warranty_lessons
from tslab.studies._warranty_devices import share_profile
from tslab.warranty._example import UNITS
from tslab.widgets._controls import choice, slider
from tslab.widgets._explorer import Explorer, explore


def _percents(*shares: float) -> dict[str, float]:
    return {f"{100 * share:g}%": share for share in shares}


def claims_alone() -> Explorer:
    """Guess the share of the fleet that failed, and see whether the claims can object.

    The claims are those of `warranty.example`, without their covariate.

    Examples
    --------
    >>> from tslab import widgets
    >>> widgets.claims_alone()
    <Explorer: If the fleet were 27,000 devices | 1% fail: ...>
    """
    months = warranty.example().query("failed == 1")["months"].to_numpy()
    offered = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.8)
    profile = share_profile(months / 38, UNITS, np.union1d(offered, np.geomspace(0.001, 0.9, 400)))
    return explore(
        partial(_warranty_lessons.flat_likelihood, months, 38, profile),
        share=choice("Share of the fleet that failed", _percents(*offered), 0.01, slide=True),
    )


def survey_size() -> Explorer:
    """Trade the size of the survey against the length of the warranty, for `warranty.example`.

    Examples
    --------
    >>> from tslab import widgets
    >>> list(widgets.survey_size().controls)
    ['fraction', 'limit']
    """
    fractions = _percents(0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
    return explore(
        _warranty_lessons.survey_size,
        fraction=choice("Survivors surveyed", fractions, 0.05, slide=True),
        limit=slider("Warranty (months)", 24, 50, 38, step=2),
    )


def warranty_terms(fit: warranty.WarrantyFit, limit: float, usage_limit: float) -> Explorer:
    """Move both limits of a warranty, from a third to twice these, and see the share that claims.

    `fit` is on a mixed scale, by the "pseudo" or the "full" likelihood.

    Examples
    --------
    >>> from tslab import studies, warranty, widgets
    >>> columns = {"time": "years", "usage": "thousand_miles", "event": "claimed"}
    >>> cars = warranty.end_of_cover(studies.warranty_cars(), **columns, limit=3, usage_limit=36)
    >>> widgets.warranty_terms(warranty.fit(cars, **columns, likelihood="full"), 3, 36)
    <Explorer: 3 years or 36 thousand miles: ...>
    """
    controls, units = {}, _warranty.two_way_units(fit)
    for name, unit, given in zip(
        ("limit", "usage_limit"), units, (limit, usage_limit), strict=True
    ):
        now = as_number(name, given, "positive")
        steps = {f"{now * sixths / 6:,g}": now * (sixths / 6) for sixths in range(2, 13)}
        controls[name] = choice(f"Limit ({unit})", steps, now, slide=True)
    return explore(partial(_warranty.two_way_warranty, fit), button=None, **controls)
