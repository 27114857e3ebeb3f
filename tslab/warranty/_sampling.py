"""How the supplementary sample was drawn, and the variance that the draw adds."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats, Ints, merge_ties
from tslab._core.columns import Table, as_number
from tslab._core.errors import DataError, choose

_IS_BERNOULLI = {"srs": False, "bernoulli": True}


@dataclass(frozen=True, eq=False)
class Sampling:
    """The rows that were drawn at random, with the chance, count and stratum of each.

    Without strata, each unit was drawn independently of the others.
    """

    rows: Ints
    chance: Floats
    count: Floats
    stratum: Ints | None

    def variance(self, scores: Floats) -> Floats:
        """The covariance, over draws, of the sum of `scores / chance`. Scores are a row each.

        This is N C_N of Kalbfleisch and Lawless (1988), equation 3.6, summed over strata; or
        N C*_N for Bernoulli sampling, whose size is random, so that nothing is centred.
        """
        factor = self.count * (1 - self.chance) / self.chance**2
        if self.stratum is not None:
            size = np.bincount(self.stratum, self.count)
            totals = [np.bincount(self.stratum, self.count * each) for each in scores.T]
            scores = scores - (np.array(totals) / size).T[self.stratum]
            factor = factor * (size / (size - 1))[self.stratum]
        return (scores.T * factor) @ scores

    def describe(self) -> str:
        if not len(self.rows):
            return "every survivor"
        least, most = self.chance.min(), self.chance.max()
        span = f"{least:.4g}" if least == most else f"{least:.4g} to {most:.4g}"
        if self.stratum is None:
            return f"Bernoulli, probability {span}"
        strata = self.stratum.max() + 1
        return f"simple random{f' within {strata} strata' * int(strata > 1)}, fraction {span}"


def is_bernoulli(sampling: str, strata: str | None = None) -> bool:
    bernoulli = choose("sampling", sampling, _IS_BERNOULLI)
    if bernoulli and strata is not None:
        raise DataError(
            'strata= fixes the number drawn from each group, which sampling="bernoulli" leaves '
            "to chance. Drop one of them; a column of probabilities may still differ by group."
        )
    return bernoulli


def as_fraction(value: object) -> float:
    fraction = as_number("sampling_fraction", value, "positive")
    if fraction > 1:
        raise DataError(
            f"sampling_fraction={value!r} must lie in (0, 1]. For a 5% sample, give 0.05."
        )
    return fraction


def read_chances(table: Table, given: str | float, claims: Bools) -> Floats:
    """Each row's sampling probability. A blank stands for 1, and only `claims` may have one."""
    if not isinstance(given, str):
        return np.full(len(table), as_fraction(given))
    column = table.column(given)
    if (certain := column.isna().to_numpy() & claims).any():
        table = Table(column.astype(object).mask(certain, 1.0).to_frame(given))
    chances = table.numbers(given, "positive")
    remedy = "A sampling probability lies in (0, 1]. For a weight of 20, give 1/20."
    table.refuse(given, chances > 1, "is above 1", remedy)
    return chances


def read_strata(table: Table, strata: str | None, chances: Floats, rows: Ints) -> Ints:
    """A stratum number for each of `rows`. Unless named, a stratum is a set of equal chances."""
    by_chance = np.unique(merge_ties(chances[rows]), return_inverse=True)[1]
    if strata is None or not len(rows):
        return by_chance
    drawn = Table(table.frame.iloc[rows])
    codes = pd.factorize(drawn.labels(strata))[0]
    first = np.unique(codes, return_index=True)[1]
    drawn.refuse(
        strata,
        by_chance != by_chance[first][codes],
        "has a stratum whose sampling fraction changes",
        "A simple random sample gives a whole stratum one fraction. Split the stratum.",
    )
    return codes


def read_sampling(
    table: Table, chances: Floats, count: Floats, sampling: str, strata: str | None
) -> Sampling:
    """The design of the rows whose chance of being in the table was below 1."""
    rows = np.flatnonzero((chances < 1) & (count > 0))
    if is_bernoulli(sampling, strata):
        return Sampling(rows, chances[rows], count[rows], None)
    stratum = read_strata(table, strata, chances, rows)
    lonely = (np.bincount(stratum, count[rows]) < 2)[stratum]
    if lonely.any():
        raise DataError(
            f"Row {table.frame.index[rows[lonely][0]]} is the only sampled unit in its stratum, "
            "so the sampling error cannot be estimated. Merge strata or sample more; or, if each "
            'unit was drawn with a probability of its own, pass sampling="bernoulli".'
        )
    return Sampling(rows, chances[rows], count[rows], stratum)
