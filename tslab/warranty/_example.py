"""The constructed example of Kalbfleisch and Lawless (1988), Section 4."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tslab._core.columns import as_number
from tslab.warranty._cover import past
from tslab.warranty._sampling import as_fraction

UNITS = 5370
PARAMS = {"intercept": -23.7, "harsh": 1.16, "shape": 5.5}
_PRINTED_CLAIMS = (65, 205)  # by 38 months, though the formula puts a 66th at 37.998
MIX = {"harsh": [0, 1]}


def example(limit: float = 38, sampling_fraction: float = 1.0) -> pd.DataFrame:
    """The claims and survivors of Kalbfleisch and Lawless (1988), Section 4, by its recipe.

    The data are constructed, not observed. Of 5,370 devices, half work in a `harsh` place. Their
    failure times come from the expected order statistics of the cumulative hazard
    t^5.5 exp(-23.7 + 1.16 harsh), so they have none of the scatter of a real sample.

    Parameters
    ----------
    limit
        The length of the warranty in months. The paper takes 38 and 28.
    sampling_fraction
        The share of each group's survivors to keep, to the nearest unit. The paper takes 0.05
        and 0.10.

    Returns
    -------
    A row for each claim, then one for each group of survivors, counted in `units`.

    Examples
    --------
    >>> from tslab import warranty
    >>> warranty.example(sampling_fraction=0.05).tail(3).round(2)
         months  failed  harsh  units
    269    38.0       1      1      1
    270    38.0       0      0    131
    271    38.0       0      1    124
    """
    limit, fraction = as_number("limit", limit, "positive"), as_fraction(sampling_fraction)
    hazards = np.cumsum(1 / np.arange(UNITS // 2, 0, -1))
    claims, survivors = [], []
    for harsh in MIX["harsh"]:
        rate = np.exp(PARAMS["intercept"] + PARAMS["harsh"] * harsh)
        months = (hazards / rate) ** (1 / PARAMS["shape"])
        late = past(months, limit)
        late[_PRINTED_CLAIMS[harsh] :] |= limit <= 38
        claims += [(each, 1, harsh, 1) for each in months[~late]]
        survivors.append((limit, 0, harsh, round(fraction * late.sum())))
    rows = [*sorted(claims), *survivors]
    return pd.DataFrame(rows, columns=["months", "failed", "harsh", "units"])
