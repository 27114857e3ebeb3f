"""The steel specimens' exchange rate by every method: Duchesne and Lawless (2000), Table 2."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import pandas as pd

import tslab
from tslab import timescale
from tslab._core.arrays import Seed
from tslab._core.columns import as_names
from tslab._core.errors import choose

_TABLE_2: dict[str, tuple[dict[str, Any], tuple[float, float, float]]] = {
    "weibull": ({}, (6.61, 5.33, 8.89)),
    "lognormal": ({"distribution": "lognormal"}, (6.97, 5.20, 9.67)),
    "quasi": ({"method": "quasi"}, (6.91, 5.33, 9.75)),
    "rank": ({"method": "rank"}, (6.59, 5.40, 10.11)),
    "min_cv": ({"method": "min_cv"}, (6.77, 4.99, 8.77)),
}


def steel_table(
    rows: Iterable[str] = tuple(_TABLE_2), *, seed: Seed = 0, n_jobs: int | None = None
) -> pd.DataFrame:
    """Table 2 of Duchesne and Lawless (2000): our exchange rates and 95% limits beside print.

    `rows` are any of "weibull", "lognormal", "quasi", "rank" and "min_cv". `seed` and `n_jobs`
    are for the bootstrap of the last.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.steel_table(["weibull"])[["estimate", "printed"]].round(2)
             estimate  printed
    weibull      6.61     6.61
    """
    steel, table = tslab.load("steel"), {}
    for name in as_names(rows):
        options, printed = choose("rows", name, _TABLE_2)
        fit = timescale.fit(
            steel, age="low_cycles", usage="high_cycles", seed=seed, n_jobs=n_jobs, **options
        )
        table[name] = [*fit.exchange_rate().iloc[0][["estimate", "lower", "upper"]], *printed]
    columns = ["estimate", "lower", "upper", "printed", "printed_lower", "printed_upper"]
    return pd.DataFrame.from_dict(table, orient="index", columns=columns)
