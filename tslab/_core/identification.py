"""Whether a sample can tell a scale's parameters apart, from one another and from covariates."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.clocks import is_running
from tslab._core.covariates import Covariates, first_dependent
from tslab._core.errors import DataError, listed
from tslab._core.jets import variables
from tslab._core.paths import Points
from tslab._core.scales import Scale


def check_identified(
    scale: Scale, exits: Points, usage: Sequence[str], coding: Covariates, design: Floats
) -> None:
    """Refuse units, of positive age, on which some parameter does nothing of its own."""
    eta, count = variables(scale.starts()[:1]), len(scale.names)
    with np.errstate(all="ignore"):
        reading, pace = scale.reading(exits, eta), scale.pace(exits, eta)
    running = is_running(reading, pace)
    jets = [reading] if scale.proportional(exits.paths) else [reading, pace]
    slopes = np.vstack([jet.gradient(count)[running] for jet in jets])
    spread = slopes.std(axis=0)
    if (spread < 1e-7).any():
        name = scale.names[int(np.argmin(spread))]
        raise DataError(
            f"The scale cannot be identified: {name} changes every unit's clock alike, as it does "
            f"when all units have the same usage rate of {listed(usage)}. Add units that "
            "were used at other rates."
        )
    if count + len(coding.names) > 1:
        covariates = np.vstack([design[running, 1:]] * len(jets))
        columns = np.hstack([covariates, (slopes - slopes.mean(axis=0)) / spread])
        if found := first_dependent(columns):
            names = [*coding.names, *scale.names]
            raise DataError(
                f"The scale cannot be identified: {names[found[0]]} does the same work as "
                f"{listed(names[i] for i in found[1])}, since the usage rates are collinear with "
                "them. Leave one out."
            )
