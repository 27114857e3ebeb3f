"""The tables of Duchesne and Lawless (2000), beside ours."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from tslab.studies._automobiles import automobile_table
from tslab.studies._published import Comparison, Published
from tslab.studies._steel import steel_table

_PAPER = "Duchesne and Lawless (2000)"
_ETA_AGREEMENT = {"estimate": 0.003, "lower": 0.004, "upper": 0.004}
_OTHER_INTERVALS = {
    "quasi": "The paper does not define this interval; ours uses a sandwich variance.",
    "rank": "Print uses the sum of squared score terms as the variance; ours is the default.",
}


def _table_1(n_jobs: int | None) -> Iterator[Comparison]:
    for (kind, eta, method), row in automobile_table(n_jobs=n_jobs, progress=False).iterrows():
        for column, rounding in (("mean", 0.005), ("variance", 0.0005)):
            item = f"{kind}, eta {eta}, {method}: {column}"
            tolerance = 3 * np.sqrt(2) * row[f"{column}_error"] + rounding  # print has errors too
            yield Comparison(item, row[f"printed_{column}"], row[column], tolerance)


def _table_2(n_jobs: int | None) -> Iterator[Comparison]:
    """The tolerances are those within which our copy of the steel data gives the printed etas."""
    for method, row in steel_table(n_jobs=n_jobs).iterrows():
        for column, in_eta in _ETA_AGREEMENT.items():
            printed = row["printed" if column == "estimate" else f"printed_{column}"]
            reason = "" if column == "estimate" else _OTHER_INTERVALS.get(str(method), "")
            tolerance = in_eta * (1 + printed) ** 2  # the slope of eta / (1 - eta)
            yield Comparison(f"{method}: {column}", printed, row[column], tolerance, reason)


PUBLISHED = [Published(_PAPER, "Table 1", _table_1), Published(_PAPER, "Table 2", _table_2)]
