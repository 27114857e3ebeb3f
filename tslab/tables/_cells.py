"""From columns of cells to columns of numbers, dates, truth values or text."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

import numpy as np
import pandas as pd

from tslab._core.arrays import Ints
from tslab._core.errors import listed
from tslab.tables import _dates as dates
from tslab.tables import _numbers as numbers

BLANKS = (
    *("NA", "na", "N/A", "n/a", "N.A.", "n.a.", "#N/A", "NaN", "nan", "NULL", "null"),
    *("-", "--", "–", "—", "−"),
)
_INVISIBLE = str.maketrans("", "", "\u200b\u200e\u200f\u2060\ufeff")
_SAMPLE = 500


def tidy(cell: Any) -> Any:
    """A cell without the spaces around it, and with one spelling for each accented letter."""
    if not isinstance(cell, str):
        return cell
    return (cell if cell.isascii() else normalize("NFC", cell.translate(_INVISIBLE))).strip()


def is_value(cell: Any) -> bool:
    """Whether a tidy cell is a number or a date, and so unlike a column's name."""
    return numbers.is_number(cell) or dates.is_date(cell)


def repeats(sample: list[Any]) -> bool:
    """Whether a column is likely to hold far fewer distinct cells than rows."""
    return len(set(sample)) < len(sample)


@dataclass(frozen=True)
class Column:
    """Each cell is `cells[code]`, so that a repeated cell is looked at once. -1 is a blank."""

    name: str
    cells: list[Any]
    codes: Ints
    rows: pd.Index
    blanks_met: list[str]

    @classmethod
    def of(cls, name: str, written: pd.Series, blanks: Sequence[str]) -> Column:
        if isinstance(written.dtype, pd.CategoricalDtype):
            codes, distinct = written.array.codes, written.array.categories
        elif repeats(written.iloc[:_SAMPLE].tolist()):
            codes, distinct = pd.factorize(written.to_numpy())
        else:
            codes, distinct = np.arange(len(written)), written
        cells = _tidy_all(distinct.tolist())
        if met := {"", *blanks}.intersection(cells):
            kept = np.array([cell not in met for cell in cells])
            codes = np.where(kept, kept.cumsum() - 1, -1)[codes]
            cells = [cell for cell in cells if cell not in met]
        return cls(name, cells, codes, written.index, sorted(met - {""}))

    def mostly(self, test: Callable[[Any], bool]) -> bool:
        """Whether half the filled rows pass, or most distinct cells, judged on an even sample."""
        filled = self.codes if self.codes.min() >= 0 else self.codes[self.codes >= 0]
        sample = filled[:: 1 + len(filled) // _SAMPLE].tolist()
        passed = {code for code in set(sample) if test(self.cells[code])}
        rows = sum(code in passed for code in sample)
        return 2 * rows >= len(sample) or 2 * len(passed) > len(set(sample))

    def spread(self, values: Any, dtype: Any = None) -> pd.Series:
        """A value for each of `cells`, as a value for each row."""
        distinct = pd.Series(values, dtype=dtype)
        if (self.codes < 0).any():
            return distinct.reindex(self.codes).set_axis(self.rows)
        if len(distinct) == len(self.codes) and (np.diff(self.codes) == 1).all():
            return distinct.set_axis(self.rows)
        return pd.Series(distinct.array.take(self.codes), self.rows, copy=False)

    def stray(self, read: list[Any], kind: str) -> str:
        """A note on the cells that could not be read as the rest of the column was."""
        odd = [code for code, value in enumerate(read) if value is None]
        rows = self.rows[np.isin(self.codes, odd)].tolist()
        return (
            f'Column "{self.name}" is left as text: {listed([str(self.cells[odd[0]])])} is not '
            f"{kind} (row{'s' * (len(rows) > 1)} {listed(rows)})."
        )


def _tidy_all(cells: list[Any]) -> list[Any]:
    try:
        if (joined := "".join(cells)).isascii():
            spaced = any(space in joined for space in " \t\n\r\v\f\x1c\x1d\x1e\x1f")
            return list(map(str.strip, cells)) if spaced else cells
    except TypeError:  # a spreadsheet's numbers
        pass
    return list(map(tidy, cells))


@dataclass(frozen=True)
class Spelling:
    """What the caller said about how cells are written. None leaves a matter to the file."""

    decimal: str | None
    date_order: str | None
    text: tuple[str, ...]
    blanks: tuple[str, ...]
    comma_separated: bool

    def columns(self, written: Mapping[str, pd.Series]) -> list[Column]:
        return [
            Column.of(name, cells, () if name in self.text else self.blanks)
            for name, cells in written.items()
            if cells.dtype.kind == "O"
        ]

    def number_cells(self, columns: list[Column]) -> dict[str, list[Any]]:
        """The cells of the columns that hold quantities, and not names written in digits."""
        return {
            name: cells
            for name, cells in self._holding(columns, numbers.is_number).items()
            if not any(numbers.NAME.fullmatch(str(cell)) for cell in cells)
        }

    def date_cells(self, columns: list[Column]) -> dict[str, list[Any]]:
        return self._holding(columns, dates.is_date)

    def _holding(self, columns: list[Column], test: Callable[[Any], bool]) -> dict[str, list[Any]]:
        return {c.name: c.cells for c in columns if c.name not in self.text and c.mostly(test)}


def convert(
    written: Mapping[str, pd.Series],
    spelling: Spelling,
    proofs: Mapping[str, str],
    notes: list[str],
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and the decimal mark and date order that it was read with.

    Columns that are numeric already pass through; `proofs` is what they showed of the mark.
    """
    columns, table = spelling.columns(written), dict(written)
    numeric, dated = spelling.number_cells(columns), spelling.date_cells(columns)
    commas = spelling.comma_separated
    mark = spelling.decimal or numbers.decimal_mark(numeric, proofs, commas, notes)
    order = spelling.date_order or dates.date_order(dated, notes)
    for column in columns:
        if column.name in numeric:
            table[column.name] = _as_numbers(column, mark, notes)
        elif column.name in dated:
            table[column.name] = _as_dates(column, order, notes)
        elif column.name not in spelling.text and _is_truth(column):
            table[column.name] = column.spread([cell.lower() == "true" for cell in column.cells])
        else:
            table[column.name] = _as_text(column)
            if column.name not in spelling.text and (mark == "," or not commas):
                numbers.guard_text(column.name, column.cells, notes)
            if column.blanks_met:
                notes.append(f'In "{column.name}", {listed(column.blanks_met)} is read as blank.')
    return pd.DataFrame(table, copy=False), {"decimal": mark, "date_order": order}


def _as_text(column: Column) -> pd.Series:
    return column.spread(column.cells, str)


def _is_truth(column: Column) -> bool:
    words = all(str(cell).lower() in ("true", "false") for cell in column.cells)
    return words and bool((column.codes >= 0).all())


def _as_numbers(column: Column, mark: str, notes: list[str]) -> pd.Series:
    plain = [numbers.plain_number(cell, mark) for cell in column.cells]
    if None in plain:
        # The numbers are respelled even so. Otherwise 1.234, meaning 1234, would be taken at face
        # value by whatever parsed the column once the stray rows had been removed.
        notes.append(column.stray(plain, "a number"))
        return column.spread([new or old for new, old in zip(plain, column.cells, strict=True)])
    texts = [text for text in plain if text]
    if texts and all(len(text) < 19 and text.lstrip("+-").isdigit() for text in texts):
        return column.spread(list(map(int, texts)), "int64")
    values = list(map(float, texts))
    if may_be_names(texts):
        first: dict[float, str] = {}
        for value, cell in zip(values, map(str, column.cells), strict=True):
            if first.setdefault(value, cell) != cell:
                notes.append(
                    f'In "{column.name}", {first[value]} and {cell} are read as one number. If '
                    f'they are names, pass text="{column.name}".'
                )
                break
    return column.spread(values, float)


def may_be_names(cells: list[str]) -> bool:
    """Whether decimals vary in length and yet some end in a zero, as 1.9 and 1.10 do."""
    fractions = {re.split(r"[.,]", cell)[-1] for cell in cells if re.fullmatch(r"\d+[.,]\d+", cell)}
    padded = any(len(digits) > 1 and digits.endswith("0") for digits in fractions)
    return padded and len(set(map(len, fractions))) > 1


def _as_dates(column: Column, order: str | None, notes: list[str]) -> pd.Series:
    if (iso := dates.read_iso(column.cells)) is not None:
        return column.spread(iso)
    read = [dates.read_date(cell, order) for cell in column.cells]
    zoned = any(date and date.tzinfo for date in read)
    if zoned:
        read = [date if date and date.tzinfo else None for date in read]
    if None in read:
        notes.append(column.stray(read, "a date with a time zone" if zoned else "a date"))
        return _as_text(column)
    if any(map(dates.has_short_year, column.cells[:_SAMPLE])):
        notes.append(f'In "{column.name}", two-digit years are read as 1969 to 2068.')
    return column.spread(read, "datetime64[us, UTC]" if zoned else "datetime64[us]")
