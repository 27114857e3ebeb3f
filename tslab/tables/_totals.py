"""Rows that add up other rows, each of which would be fitted as one very old unit."""

from __future__ import annotations

import re

import numpy as np
import pandas as pd

from tslab._core.errors import DataError

_REPORT = 100_000  # rows; a longer table is searched at its foot only
_TOTAL = (
    r"(?i)\b(?:grand |sub-?)?(?:total(?:s|es?|t)?|totaal|totaux|sum|summ[ae]|average|avg|mean"
    r"|gesamt(?:summe|ergebnis)?|mittelwert|moyenne)\b"
)


def refuse_totals(table: pd.DataFrame) -> None:
    found = sorted(map(int, {*(_labelled_totals(table) or _bare_total(table)), *_subtotals(table)}))
    if found:
        raise DataError(
            f"Row {found[-1]} looks like a total of other rows. Pass skip_rows={found[:50]} to "
            "leave totals out, or keep_totals=True if it is a unit."
        )


def _labelled_totals(table: pd.DataFrame) -> list[int]:
    foot = table.tail(5)
    for name in foot:
        for cell in foot[name]:
            if isinstance(cell, str) and re.match(_TOTAL, cell):
                column = table[name]
                rows = table[column == cell]
                if len(rows) == 1 or rows.isna().any(axis=1).all():  # else a category
                    return table.index[column.str.contains(_TOTAL, na=False)].tolist()
    return []


def _bare_total(table: pd.DataFrame) -> list[int]:
    """The last row, if its numbers are sums, and too many or too large to be so by chance."""
    if len(table) < 4:
        return []
    sums = []
    for name, last in table.iloc[-1].dropna().items():
        if table[name].dtype.kind in "if":
            above = table[name].to_numpy()[:-1]
            with np.errstate(all="ignore"):
                if not np.isclose(np.nansum(above), last, rtol=1e-6, atol=0):
                    return []
            sums.append(np.count_nonzero(above) > 2 and np.isfinite(last))
    unlabelled = table.iloc[-1].isna().any()
    return (
        [table.index[-1]] if any(sums) and (unlabelled or sum(sums) > 1 or len(table) > 8) else []
    )


def _subtotals(table: pd.DataFrame) -> list[int]:
    """Rows anywhere that are labelled as totals, and hold the sums of some rows just above."""
    if len(table) > _REPORT:
        return []
    labelled = np.zeros(len(table), dtype=bool)
    for _, column in table.select_dtypes(
        exclude=["number", "bool", "datetime", "datetimetz"]
    ).items():
        labels = [cell for cell in column.dropna().unique() if re.search(_TOTAL, str(cell))]
        labelled |= column.isin(labels).to_numpy()
    values, found = table.select_dtypes("number").to_numpy(float), []
    places = np.flatnonzero(labelled)
    for start, row in zip(np.append(0, places + 1), places, strict=False):
        filled = np.isfinite(values[row])
        sums = np.nancumsum(values[start:row, filled][::-1], axis=0)[1:]
        if (
            values[row, filled].any()
            and np.isclose(sums, values[row, filled], 1e-6, 0).all(1).any()
        ):
            found.append(table.index[row])
    return found
