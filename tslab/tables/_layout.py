"""Where the table lies among a file's rows: its header, its body, and what is neither.

Rows are numbered from 1, as a spreadsheet numbers them.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.errors import DataError, listed
from tslab.tables._cells import is_value, tidy

Row = list[Any]
HEAD = 150  # the rows from which the layout is judged


def is_empty(row: Row) -> bool:
    return all(tidy(cell) == "" for cell in row)


def filled_rows(rows: Iterable[Row], skip: Collection[int]) -> dict[int, Row]:
    return {n: row for n, row in enumerate(rows, 1) if n not in skip and not is_empty(row)}


def _quote(row: Row) -> str:
    return listed([str(tidy(cell))[:40] for cell in row if tidy(cell) != ""], 3)


def find_header(head: dict[int, Row], blanks: Collection[str]) -> int:
    """The number of the fullest row that has words where the rows below have numbers or dates."""
    kinds = {  # for each filled cell, by its place: is it a number or a date?
        n: {j: is_value(c) for j, c in enumerate(map(tidy, row)) if c != "" and c not in blanks}
        for n, row in head.items()
    }
    body = list(kinds.values())[len(kinds) // 2 :]
    votes: Counter[int] = Counter()
    for row in body:
        votes.update({j: 1 if value else -1 for j, value in row.items()})
    valued = [j for j, vote in votes.items() if vote > 0]
    widest = max(map(len, kinds.values()))
    wide = [n for n, row in kinds.items() if 2 * len(row) > widest] or list(kinds)
    words = {n: sum(kinds[n].get(j) is False for j in valued) for n in kinds}
    if not valued:
        return wide[0]
    wordy = [n for n in kinds if 2 * words[n] > sum(j in kinds[n] for j in valued)]
    header = max(wordy, key=lambda n: len(kinds[n]), default=wide[0])
    if header not in wide and words[wide[0]]:
        header = wide[0]  # some names are numbers, and the wordy row was a title
    for above, n in pairwise(kinds):  # export details, then an empty row, then the header
        if above == header < n - 1 and n in wordy and len(kinds[n]) == len(kinds[header]) > 1:
            header = n
    data = [n for n in wide if not words[n] and all(kinds[n].get(j, False) for j in valued)]
    if not words[header] or (data and data[0] < header):
        first = min([header, *data])
        raise DataError(
            f"Row {first} ({_quote(head[first])}) looks like data, and no row above it names the "
            "columns. Pass header_row= with the number of the row that does, or names=[...]."
        )
    below = next((n for n in kinds if n > header), None)
    if below and words[below] > 1 and not any(kinds[below].values()):
        raise DataError(
            f"Rows {header} and {below} both look like headings. If row {below} "
            f"({_quote(head[below])}) holds units, pass skip_rows=[{below}]. If it holds the "
            f"names, pass header_row={below}."
        )
    return header


@dataclass(frozen=True)
class Layout:
    """The header's row number (0 for none), and a name or "" for each place in a row."""

    header: int
    names: list[str]
    ragged: bool

    @classmethod
    def of(
        cls, head: dict[int, Row], header: int, names: Sequence[str] | None, ragged: bool
    ) -> Layout:
        if header and header not in head:
            raise DataError(f"header_row={header} is empty, skipped or past the end of the file.")
        written = head[header] if names is None else list(names)
        tidied = [" ".join(str(tidy(name)).split()) for name in written]
        repeated = {name for name, count in Counter(tidied).items() if name and count > 1}
        unique = [f"{n} (column {j})" if n in repeated else n for j, n in enumerate(tidied, 1)]
        return cls(header, unique, ragged)

    def body(self, rows: dict[int, Row]) -> dict[str, pd.Series]:
        """The cells below the header, by column. A column with no name and no cells is left out."""
        rows = {n: row for n, row in rows.items() if n > self.header}
        if not rows:
            raise DataError(f"The file has no rows below its header in row {self.header}.")
        self._check_widths(rows)
        grid = np.full((len(rows), len(self.names)), "", dtype=object)
        for i, row in enumerate(rows.values()):
            grid[i, : len(row)] = row[: len(self.names)]
        index = pd.Index(list(rows))
        return {
            self.name_at(j): pd.Series(grid[:, j], index, dtype=object)
            for j, name in enumerate(self.names)
            if name or not is_empty(grid[:, j].tolist())
        }

    def name_at(self, place: int) -> str:
        name = self.names[place] or f"column {place + 1}"
        while not self.names[place] and name in self.names:
            name += "'"
        return name

    def _check_widths(self, rows: dict[int, Row]) -> None:
        """A row of another width may have its cells under the wrong names."""
        width = len(self.names)
        named = max((j for j, name in enumerate(self.names, 1) if name), default=0)
        for n, row in rows.items():
            if len(row) > width and not is_empty(row[width:]):
                raise DataError(
                    f"Row {n} has {len(row)} cells, but there are names for {width}. Put quotes "
                    "around any cell that holds the separator, check separator= and header_row=, "
                    f"or pass skip_rows=[{n}]."
                )
        counts = Counter(map(len, rows.values()))
        usual = max(max(counts, key=lambda size: (counts[size], size == width)), named)
        odd = [n for n, row in rows.items() if len(row) != usual]
        if odd and not self.ragged:
            raise DataError(
                f"Row {odd[0]} ({_quote(rows[odd[0]])}) has {len(rows[odd[0]])} cells where "
                f"{usual} are expected. Correct it, or pass skip_rows={odd[:10]}. If such rows "
                "differ only by blanks at the end, pass ragged=True."
            )
