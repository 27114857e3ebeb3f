"""The three tables of Duchesne and Lawless (2002), beside ours."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

import tslab
from tslab._core.arrays import Seed
from tslab._core.intervals import normal_quantile
from tslab.studies._published import Comparison, Published
from tslab.studies._rank_tables import rank_table1, rank_table2
from tslab.timescale._fit import fit

_SCALES = {
    "linear": ("low_cycles", "linear"),
    "multiplicative 1": ("low_cycles", "multiplicative"),
    "multiplicative 2": ("all_cycles", "multiplicative"),
}
_METHODS: dict[str, dict[str, Any]] = {
    "weibull": {},
    "lognormal": {"distribution": "lognormal"},
    "rank": {"method": "rank", "variance": "score_terms"},
    "min_cv": {"method": "min_cv"},
}
# The estimate and its 95% limits on each scale: in print, and by a separate, literal calculation.
_TABLE_3 = {
    "weibull": ((0.868, 0.842, 0.899), (0.800, 0.715, 0.885), (0.539, 0.460, 0.632)),
    "lognormal": ((0.875, 0.839, 0.906), (0.789, 0.724, 0.854), (0.555, 0.466, 0.643)),
    "rank": ((0.868, 0.844, 0.910), (0.800, 0.662, 0.930), (0.538, 0.450, 0.693)),
    "min_cv": ((0.871, 0.833, 0.898), (0.804, 0.686, 0.896), (0.547, 0.469, 0.643)),
}
RECOMPUTED = {
    "weibull": ((0.8686, 0.8398, 0.8981), (0.7999, 0.7136, 0.8841), (0.5385, 0.4590, 0.6313)),
    "lognormal": ((0.8743, 0.8377, 0.9058), (0.7892, 0.7275, 0.8510), (0.5545, 0.4696, 0.6394)),
    "rank": ((0.868, 0.844, 0.914), (0.802, 0.655, 0.931), (0.538, 0.450, 0.695)),
    "min_cv": ((0.8713, 0.83, 0.90), (0.804, 0.69, 0.90), (0.547, 0.47, 0.64)),
}
_PARTS = ("estimate", "lower", "upper")


def rank_table3(*, seed: Seed = 0, n_jobs: int | None = None) -> pd.DataFrame:
    """Table 3 of Duchesne and Lawless (2002): eta for the steel, with 95% limits, beside print.

    Age is the low-stress cycles, except on "multiplicative 2", where it is all cycles. The rank
    intervals use `variance="score_terms"`, which is what the printed ones match. A language model
    wrote the steel values down from memory of the published table; they reproduce its estimates.
    `seed` and `n_jobs` are for the bootstrap of minimum CV.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.rank_table3().loc[("linear", "rank")].round(3).tolist()
    [0.868, 0.844, 0.914, 0.868, 0.844, 0.91]
    """
    steel, rows = tslab.load("steel").eval("all_cycles = low_cycles + high_cycles"), {}
    for j, (name, (age, scale)) in enumerate(_SCALES.items()):
        for method, options in _METHODS.items():
            found = fit(
                steel,
                age=age,
                usage="high_cycles",
                scale=scale,
                seed=seed,
                n_jobs=n_jobs,
                **options,
            )
            rows[name, method] = *found.summary().loc["eta", list(_PARTS)], *_TABLE_3[method][j]
    index = pd.MultiIndex.from_tuples(list(rows), names=["scale", "method"])
    columns = [*_PARTS, "printed", "printed_lower", "printed_upper"]
    return pd.DataFrame(list(rows.values()), index=index, columns=columns)


def _noise(table: pd.DataFrame) -> pd.Series:
    """How far print and ours can differ by Monte Carlo error, in 99 whole tables out of 100."""
    return normal_quantile(1 - 0.01 / len(table)) * np.sqrt(2) * table["error"]


def _table1(n_jobs: int | None) -> Iterator[Comparison]:
    table = rank_table1(n_jobs=n_jobs)
    for (model, censored, statistic), row in table.assign(noise=_noise(table)).iterrows():
        two_digits = statistic == "sd" and row["printed"] >= 0.1
        rounding = 0.05 if statistic == "coverage" else 0.005 if two_digits else 0.0005
        unknown = model == "non-separable" and censored > 0.5 and statistic != "coverage"
        reason = (
            "The paper gives neither its censoring ages nor its search in full, and reports "
            "estimates piled up on 1 in this cell. Few of ours lie there."
        )
        item = f"{model}, {censored:.0%} censored, {statistic}"
        yield Comparison(
            item, row["printed"], row["ours"], row["noise"] + rounding, reason * unknown
        )


def _table2(n_jobs: int | None) -> Iterator[Comparison]:
    table = rank_table2(n_jobs=n_jobs)
    reason = (
        "The data say little about eta here, so the spread of the estimates depends on how a "
        "search treats the bounds. The paper calls this cell of limited interest."
    )
    for key, row in table.assign(noise=_noise(table)).iterrows():
        on_bounds = key[1:3] == ("F2", "G2")
        item = ", ".join(key) + ": efficiency"
        yield Comparison(item, row["printed"], row["ours"], row["noise"] + 0.05, reason * on_bounds)


def _table3(n_jobs: int | None) -> Iterator[Comparison]:
    reason = (
        "A separate calculation on our copy of the data gives our value. The gap lies in the "
        "paper's search or in a digit of the data."
    )
    for (scale, method), row in rank_table3(n_jobs=n_jobs).iterrows():
        recomputed = RECOMPUTED[method][list(_SCALES).index(scale)]
        for j, part in enumerate(_PARTS):
            tolerance = 0.015 if method == "min_cv" and j else 0.001  # bootstrap noise, or digits
            item = f"{scale}, {method}, {part}"
            yield Comparison(item, row.iloc[3 + j], row[part], tolerance, reason, recomputed[j])


_PAPER = "Duchesne and Lawless (2002)"
PUBLISHED = [
    Published(_PAPER, "Table 1", _table1),
    Published(_PAPER, "Table 2", _table2),
    Published(_PAPER, "Table 3", _table3),
]
