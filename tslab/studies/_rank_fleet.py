"""A simulated fleet with censoring, odometer readings and lives of no standard distribution."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tslab._core.arrays import Seed
from tslab._core.errors import check_count
from tslab._core.replicates import generator
from tslab.timescale._model import model
from tslab.timescale._readings import piecewise_paths

_QUARTERS = 32
_ETA = 1 / 9  # so that a year is worth 8 thousand miles


def gearboxes(count: int = 300, *, seed: Seed = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Simulated van gearboxes: a table with a row for each, and their quarterly odometer readings.

    The true clock is linear, and a year does the damage of 8 thousand miles (eta = 1/9). One
    gearbox in eight has a fault and fails early, and the rest wear out, so no standard
    distribution fits. Vans are driven less as they age, and have been watched for 3 to 8 years.

    Examples
    --------
    >>> from tslab import studies
    >>> vans, odometer = studies.gearboxes(5)
    >>> list(vans), list(odometer)
    (['van', 'years', 'thousand_miles', 'failed'], ['van', 'years', 'thousand_miles'])
    """
    check_count("count", count)
    rng, years = generator(seed), np.arange(1, _QUARTERS + 1) / 4
    rates = rng.lognormal(np.log(14), 0.7, (count, 1)) * 0.88**years
    miles = (rates * rng.gamma(8, 1 / 8, rates.shape) / 4).cumsum(axis=1)
    vans = np.arange(1, count + 1)
    log = pd.DataFrame(
        {
            "van": vans.repeat(_QUARTERS),
            "years": np.tile(years, count),
            "thousand_miles": miles.ravel(),
        }
    )
    paths = piecewise_paths(log, unit="van", age="years", usage="thousand_miles")
    ends = rng.uniform(3, 8, count)
    sound, faulty = (
        model(
            {"eta": _ETA, "scale": scale, "shape": shape}, age="years", usage="thousand_miles"
        ).simulate(paths, censor_age=ends, seed=rng)
        for scale, shape in ((14, 7), (3, 1))
    )
    sound.update(faulty[rng.random(count) < 1 / 8])
    sound.insert(0, "van", vans)
    before_the_end = log["years"] < sound["years"].to_numpy().repeat(_QUARTERS)
    return sound, log[before_the_end].reset_index(drop=True)
