"""Kumar and Westberg (1996): Tables 1 and 3. Table 2 is the coding that Table 3 rests on."""

from __future__ import annotations

from collections.abc import Iterator

import pandas as pd

from tslab import hazards
from tslab._core.errors import DataError
from tslab.studies._hazards import CUT, OTHERS, coded_cables, recoded_fit
from tslab.studies._published import Comparison, Published

PAPER = "Kumar and Westberg (1996)"
_TERMS = ["type_a", *OTHERS]
_COLUMNS = ["estimate", "se", "z", "p_one_sided"]
_PRINTED = {
    "all ages": {
        "type_a": (0.625, 0.209, 2.99, 0.00),
        "first": (-0.593, 0.284, -2.09, 0.02),
        "new_joint": (0.419, 0.233, 1.80, 0.04),
    },
    "initial": {
        "type_a_early": (1.429, 0.276, 5.18, 0.00),
        "type_a_late": (-0.794, 0.327, -2.43, 0.01),
        "first": (-0.111, 0.299, -0.37, 0.36),
        "new_joint": (0.685, 0.243, 2.82, 0.00),
    },
    "final": {
        "type_a_early": (1.439, 0.275, 5.23, 0.00),
        "type_a_late": (-0.794, 0.326, -2.43, 0.01),
        "new_joint": (0.722, 0.223, 3.24, 0.00),
    },
}
_AALEN = {  # printed z and p, and z from a separate calculation in which ties share a risk set
    "type_a": (2.95, 0.00, 2.941),
    "first": (-2.39, 0.01, -2.373),
    "new_joint": (1.76, 0.04, 1.791),
}
_TIES = (
    "Taking tied failures one by one gives the printed value for one order of the rows. Here they "
    "share a risk set, so that the order does not matter."
)


def _cox(model: str) -> pd.DataFrame:
    cables = coded_cables()
    if model == "all ages":
        fit = hazards.cox(cables, time="hours", covariates=_TERMS, ties="breslow")
    else:
        fit = recoded_fit(cables, list(_PRINTED[model])[2:])
    printed = pd.DataFrame.from_dict(_PRINTED[model], orient="index", columns=_COLUMNS)
    return pd.concat({"printed": printed, "ours": fit.summary(one_sided=True)[_COLUMNS]}, axis=1)


def _aalen() -> pd.DataFrame:
    return hazards.aalen(coded_cables(), time="hours", covariates=_TERMS).tests.loc[_TERMS]


def cable_table(number: int) -> pd.DataFrame:
    """Table 1 or Table 3 of Kumar and Westberg (1996), as printed and as worked out here.

    Table 3 rests on covariates that are built from the outcome. It is here to be studied, and
    `hazards.split` is the sound way to ask its question.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.cable_table(1).loc["type_a", ("ours", "estimate")].round(3).item()
    0.625
    """
    if number == 3:
        return pd.concat({model: _cox(model) for model in ("initial", "final")})
    if number != 1:
        raise DataError(f"number={number!r}: the paper's results are in tables 1 and 3.")
    table = _cox("all ages")
    table.insert(4, ("printed", "aalen_z"), [z for z, _, _ in _AALEN.values()])
    table["ours", "aalen_z"] = _aalen()["z"]
    return table


def _cox_comparisons(model: str) -> Iterator[Comparison]:
    for term, row in _cox(model).iterrows():
        printed, ours = row["printed"], row["ours"]
        # The printed z is the ratio of two rounded numbers, and carries their rounding too.
        z_tolerance = 0.005 + 0.0005 * (1 + abs(printed["z"])) / printed["se"]
        for column, tolerance in zip(_COLUMNS, (0.0005, 0.0005, z_tolerance, 0.005), strict=True):
            item = f"Cox, {model}, {term}, {column}"
            yield Comparison(item, printed[column], ours[column], tolerance)


def _table_1(n_jobs: int | None) -> Iterator[Comparison]:
    yield from _cox_comparisons("all ages")
    for term, ours in _aalen().iterrows():
        z, p, recomputed = _AALEN[term]
        yield Comparison(f"Aalen, {term}, z", z, ours["z"], 0.005, _TIES, recomputed)
        yield Comparison(f"Aalen, {term}, p_one_sided", p, ours["p_one_sided"], 0.005)


def _figure_3(n_jobs: int | None) -> Iterator[Comparison]:
    found = hazards.change_point(
        coded_cables(), time="hours", covariates=_TERMS, changing="type_a", ties="breslow"
    )
    yield Comparison("Hours at which the effect of cable type changes", CUT, found.time, 0.5)


def _table_3(n_jobs: int | None) -> Iterator[Comparison]:
    yield from _cox_comparisons("initial")
    yield from _cox_comparisons("final")


PUBLISHED = [
    Published(PAPER, "Table 1", _table_1),
    Published(PAPER, "Figure 3", _figure_3),
    Published(PAPER, "Tables 2 and 3", _table_3),
]
