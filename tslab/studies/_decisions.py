"""A simulated fleet of hired pumps, on which to practise decisions."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Seed
from tslab._core.columns import as_number
from tslab._core.errors import DataError, check_count
from tslab._core.replicates import generator
from tslab.timescale._model import Model, model
from tslab.timescale._replacement import Replacement, replacement

_RATE, _SPREAD = 10.0, 0.8  # megalitres a month: the median, and the SD of the logarithm
_LIFE, _SHAPE = 54.0, 4.0  # the Weibull life in months of a pump at the median rate
_FROM_USE = 0.4  # the share of that pump's wear that comes from pumping
_PLANNED_COST = 2000.0
_DAYS_IN_MONTH = 365.25 / 12


def pump_records(count: int = 300, *, seed: Seed = 0) -> pd.DataFrame:
    """Simulated records of pumps that went out on hire over seven years, to the end of 2025.

    Each pumps at its own steady rate, which is lognormal with a median of 10 megalitres a month
    and a standard deviation of 0.8 in the logarithm. Life is Weibull, with shape 4 and scale 90,
    on the clock months + megalitres / 15.

    Examples
    --------
    >>> from tslab import studies
    >>> list(studies.pump_records().columns)
    ['pump', 'installed', 'last_seen', 'megalitres', 'status']
    """
    check_count("count", count)
    rng, end = generator(seed), pd.Timestamp("2025-12-31")
    watched = np.sort(rng.integers(30, 7 * 365, count))[::-1]
    rates = rng.lognormal(np.log(_RATE), _SPREAD, count)
    lives = _pump_model(_SHAPE, _FROM_USE).simulate(
        rates, censor_age=watched / _DAYS_IN_MONTH, seed=rng
    )
    days = np.maximum(np.round(lives["months"] * _DAYS_IN_MONTH), 1)
    installed = end - pd.to_timedelta(watched, unit="D")
    return pd.DataFrame(
        {
            "pump": [f"P{number:03}" for number in range(1, count + 1)],
            "installed": installed,
            "last_seen": installed + pd.to_timedelta(days, unit="D"),
            "megalitres": lives["megalitres"].round(1),
            "status": np.where(lives["failed"], "failed", "running"),
        }
    )


def pump_policies(
    *,
    cost_ratio: float = 6.0,
    spread: float = _SPREAD,
    shape: float = _SHAPE,
    from_use: float = _FROM_USE,
) -> Replacement:
    """The best replacement policies for pumps whose model is known. A planned one costs 2,000.

    The defaults are the truth behind `pump_records`, with 100 evenly spaced quantiles standing
    for the distribution of the rates.

    Parameters
    ----------
    cost_ratio
        The cost of a failure over that of a planned replacement.
    spread
        The standard deviation of the log of the usage rate.
    shape
        The Weibull shape.
    from_use
        The share of wear that comes from usage, in a pump at the median rate.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.pump_policies(shape=0.8, spread=0.2).best
    'none'
    """
    if as_number("from_use", from_use) > 1:
        raise DataError(f"from_use={from_use!r} is a share. Give a number from 0 to 1.")
    scores = special.ndtri((np.arange(100) + 0.5) / 100)
    return replacement(
        _pump_model(shape, from_use),
        planned_cost=_PLANNED_COST,
        failure_cost=_PLANNED_COST * as_number("cost_ratio", cost_ratio, "positive"),
        rates=_RATE * np.exp(as_number("spread", spread) * scores),
    )


def _pump_model(shape: float, from_use: float) -> Model:
    total = 1 - from_use + from_use / _RATE
    params = {"eta": from_use / _RATE / total, "scale": _LIFE / total, "shape": shape}
    return model(params, age="months", usage="megalitres")
