"""From a sheet of an xlsx workbook to rows of cells."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from contextlib import closing
from datetime import date
from typing import Any

from tslab._core.errors import DataError, choose, listed
from tslab.tables._cells import is_value, tidy
from tslab.tables._dates import needs_order
from tslab.tables._layout import HEAD, Row, is_empty
from tslab.tables._source import RESAVE, check_size


def is_zipped(raw: bytes) -> bool:
    return raw.startswith(b"PK\x03\x04")


def sheet_rows(
    raw: bytes, sheet: str | None, max_megabytes: float, notes: list[str]
) -> tuple[list[Row], str]:
    """The rows of the sheet, all of one width, and its name."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # styles that it does not keep
            return _read(raw, sheet, max_megabytes, notes)
    except (DataError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook can fail in the zip, XML or cell reader
        raise DataError(f"The workbook is damaged or cut short. {RESAVE}") from error


def _read(
    raw: bytes, name: str | None, max_megabytes: float, notes: list[str]
) -> tuple[list[Row], str]:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        check_size(sum(part.file_size for part in archive.infolist()), max_megabytes, " unpacked")
        if "xl/workbook.xml" not in archive.namelist():
            raise DataError(f"The file is a zip archive, but not an xlsx workbook. {RESAVE}")
        parts = [part for part in archive.namelist() if part.startswith("xl/worksheets/")]
        formulas = any(re.search(rb"<(\w+:)?f[ >]", archive.read(part)) for part in parts)
    with closing(_open(raw, values=True)) as book:
        sheets = {sheet.title: sheet for sheet in book.worksheets}
        name = _only_table(sheets) if name is None else name
        rows, unset, width = [], set(), 0
        for number, row in enumerate(choose("sheet", name, sheets).iter_rows(), 1):
            rows.append([_cell(cell) for cell in row])
            width = max(width, len(row))
            check_size(width * number, max_megabytes, " as a grid of cells")
            if formulas:
                unset |= {(number, j) for j, cell in enumerate(row) if _is_unset(cell)}
    if unset:
        _refuse_unworked(raw, name, unset)
    if len(sheets) > 1:
        notes.append(f"Not read: the sheet {listed(each for each in sheets if each != name)}.")
    rows = [row + [""] * (width - len(row)) for row in rows]
    _refuse_half_read_dates(rows)
    return rows, name


def _open(raw: bytes, values: bool) -> Any:
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=values)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs state a size that would cut the table short
    return book


def _only_table(sheets: dict[str, Any]) -> str:
    """The one visible sheet that holds data, as opposed to a cover or notes."""
    heads = {
        name: [[tidy(_cell(cell)) for cell in row] for row in sheet.iter_rows(max_row=HEAD)]
        for name, sheet in sheets.items()
        if sheet.sheet_state == "visible"
    }
    filled = [name for name, rows in heads.items() if not all(map(is_empty, rows))]
    tables = [n for n in filled if sum(any(map(is_value, row)) for row in heads[n]) > 1] or filled
    if len(tables) > 1:
        raise DataError(
            f"The workbook has tables on the sheets {listed(tables, 12)}. Say which to read, for "
            f'example sheet="{tables[0]}".'
        )
    return (tables or list(sheets))[0]


class _Dated(str):
    """A date that the spreadsheet itself holds as one, in ISO form."""


def _cell(cell: Any) -> Any:
    """A number as a number, and anything else as text."""
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, date):
        return _Dated(value.isoformat())
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value)
    if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}}"  # shown as 007
    return value


def _is_unset(cell: Any) -> bool:
    return cell.value is None and cell.data_type == "n"


def _refuse_unworked(raw: bytes, name: str, unset: set[tuple[int, int]]) -> None:
    """A formula that was saved without its value would pass for a blank."""
    with closing(_open(raw, values=False)) as book:
        for number, row in enumerate(book[name].iter_rows(), 1):
            for j, cell in enumerate(row):
                if cell.data_type == "f" and (number, j) in unset:
                    raise DataError(
                        f"Cell {cell.coordinate} holds a formula that has never been worked out. "
                        "Open the workbook in a spreadsheet program and save it again."
                    )


def _refuse_half_read_dates(rows: list[Row]) -> None:
    """A spreadsheet set to the other date order swaps 03/04 and leaves 25/04 as text."""
    for column in zip(*rows, strict=True):
        days = [int(cell[8:10]) for cell in column if isinstance(cell, _Dated)]
        if not days or max(days) > 12:
            continue
        for number, cell in enumerate(column, 1):
            if needs_order(tidy(cell)):
                raise DataError(
                    f'Row {number} holds "{cell}" as text, while the true dates in its column all '
                    "have days up to 12. The spreadsheet has probably swapped their days and "
                    "months. Read the file from which it was made, or type those dates again."
                )
