"""Draw a supplementary sample from a cohort that is known in full."""

from __future__ import annotations

import numpy as np
import pandas as pd

from tslab._core.arrays import Seed
from tslab._core.columns import Table
from tslab._core.replicates import generator
from tslab.warranty._sampling import is_bernoulli, read_chances, read_strata


def sample_survivors(
    cohort: pd.DataFrame,
    *,
    event: str,
    sampling_fraction: str | float,
    sampling: str = "srs",
    strata: str | None = None,
    failure: object = None,
    seed: Seed = None,
) -> pd.DataFrame:
    """Keep every claim and a random sample of the other units.

    Parameters
    ----------
    cohort
        One row for each unit.
    event, failure
        The column that says whether the unit made a claim, as in `fit`.
    sampling_fraction
        A number, or a column of probabilities.
    sampling, strata
        "srs" draws a fixed number without replacement from each stratum: the nearest whole
        number, but at least two, so that the error can be estimated. Unless `strata` names a
        column, units with equal probabilities form a stratum. "bernoulli" draws each unit
        independently.
    seed
        A whole number or a numpy generator.

    Returns
    -------
    The chosen rows, with a column `probability` to give to `fit` as its `sampling_fraction`. It
    holds 1 for a claim, and for "srs" the fraction that was really drawn.

    Examples
    --------
    >>> import tslab
    >>> from tslab import warranty
    >>> wilms = tslab.load("wilms")
    >>> sample = warranty.sample_survivors(wilms, event="relapsed", sampling_fraction=0.1, seed=1)
    >>> sample.groupby("relapsed")["probability"].agg(["size", "first"]).round(4)
              size   first
    relapsed
    0          346  0.1001
    1          571  1.0000
    """
    table, rng = Table(cohort, "cohort"), generator(seed)
    if "probability" in cohort.columns:
        raise table.error("probability", "would be overwritten by the result. Rename it.")
    claims = table.events(event, failure)
    chances = np.where(claims, 1.0, read_chances(table, sampling_fraction, claims))
    if is_bernoulli(sampling, strata):
        chosen = rng.random(len(table)) < chances
    else:
        chosen, rows = claims.copy(), np.flatnonzero(~claims)
        stratum = read_strata(table, strata, chances, rows)
        if strata is None and len(rows) > 1 and np.bincount(stratum).min() == 1:
            raise table.error(
                str(sampling_fraction),
                "gives some unit a probability that no other shares, so no fixed number can be "
                'drawn. Use sampling="bernoulli", or one probability for each stratum.',
            )
        for members in pd.Series(rows).groupby(stratum).indices.values():
            group = rows[members]
            size = min(max(round(chances[group[0]] * len(group)), 2), len(group))
            chosen[rng.choice(group, size, replace=False)] = True
            chances[group] = size / len(group)
    return cohort[chosen].assign(probability=chances[chosen])
