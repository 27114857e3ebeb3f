"""`read_table`: a user's file as a DataFrame."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain, islice
from typing import Any

import pandas as pd

from tslab._core.columns import as_names
from tslab._core.errors import DataError, check_count, choose, listed, nearest
from tslab.tables._cells import BLANKS, Spelling, convert
from tslab.tables._dates import ORDERS
from tslab.tables._delimited import find_separator, records
from tslab.tables._encoding import as_utf8
from tslab.tables._layout import HEAD, Layout, Row, filled_rows, find_header
from tslab.tables._numbers import MARKS
from tslab.tables._quick import read_quickly
from tslab.tables._sheets import is_zipped, sheet_rows
from tslab.tables._source import MAX_MEGABYTES, ascii_start, on_disk, read_bytes
from tslab.tables._totals import refuse_totals


def read_table(
    source: Any,
    *,
    encoding: str | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    header_row: int | None = None,
    sheet: str | None = None,
    date_order: str | None = None,
    names: Sequence[str] | None = None,
    text: str | Iterable[str] = (),
    blanks: str | Iterable[str] = BLANKS,
    skip_rows: int | Iterable[int] = (),
    ragged: bool = False,
    keep_totals: bool = False,
    row_numbers: bool = False,
    max_megabytes: float = MAX_MEGABYTES,
) -> pd.DataFrame:
    """Read a CSV, text or xlsx file, as people and spreadsheets really save them.

    Whatever is not given is worked out from the file. Where the file allows two readings, such as
    1,234 or 03/04/2020 throughout, a `DataError` names the argument that settles it.

    Parameters
    ----------
    source
        A path, a binary buffer, bytes, or the value of an `ipywidgets.FileUpload`.
    encoding, separator
        For a text file: such as "cp1251" and ";". The separator " " stands for any run of spaces.
    decimal
        "." or ",". The other mark, a space or an apostrophe may then part thousands.
    header_row
        The row that holds the column names. Rows are counted from 1, as in a spreadsheet.
    sheet
        The name of a workbook's sheet.
    date_order
        "dmy", "mdy" or "ymd", for dates such as 03/04/2020.
    names
        Column names, for a file without a header, or in place of those in `header_row`.
    text
        Columns to keep as they are written. Names such as 007 are kept so without asking.
    blanks
        What stands for a blank, besides an empty cell. By default NA, N/A, a dash and the like.
    skip_rows
        Rows to leave out, such as units or totals.
    ragged
        Accept rows that leave out the blanks at their end.
    keep_totals
        Accept rows that look like totals.
    row_numbers
        Label the rows by their numbers in the file, so that later messages point there.
    max_megabytes
        A larger file is refused. A workbook is measured unpacked.

    Returns
    -------
    DataFrame
        `attrs["detected"]` holds the first six options as they were found or given.
        `attrs["notes"]` holds a sentence on each thing that was left out or left as text.

    Examples
    --------
    >>> import tslab
    >>> file = "Pumps, 2024\\n\\npump;hours\\n007;1.250,5\\n012;980\\n".encode("utf-16")
    >>> pumps = tslab.read_table(file)
    >>> pumps
      pump   hours
    0  007  1250.5
    1  012   980.0
    >>> pumps.attrs["detected"]
    {'encoding': 'utf-16', 'separator': ';', 'decimal': ',', 'header_row': 3, 'sheet': None,
     'date_order': None}
    """
    skip: set[Any] = set(as_names(skip_rows))  # type: ignore[arg-type]
    _check_options(separator, decimal, date_order, header_row, skip)
    blanks = tuple(map(str, as_names(blanks)))
    path, head_size = on_disk(source), HEAD + (header_row or 0)
    given = (encoding, separator, header_row)  # each attempt detects the missing ones afresh
    # A long, regular file is never held whole. Any other is read on the second time round.
    start = ascii_start(path, head_size, max_megabytes) if encoding in (None, "utf-8") else None
    for attempt in (start, source) if start else (source,):
        raw, (encoding, separator, header_row) = read_bytes(attempt, max_megabytes), given
        notes: list[str] = []
        rows: Iterable[Row]
        if is_zipped(raw):
            _refuse_unused("a workbook", encoding=encoding, separator=separator)
            rows, sheet = sheet_rows(raw, sheet, max_megabytes, notes)
            rows = iter(rows)
        else:
            _refuse_unused("a text file", sheet=sheet)
            size = len(raw)
            raw, encoding = as_utf8(raw, encoding, notes)
            path = path if encoding == "utf-8" and len(raw) == size else None
            separator = separator or find_separator(raw)
            rows = records(raw, separator)
        spelling = Spelling(decimal, date_order, as_names(text), blanks, separator == ",")

        first = list(islice(rows, head_size))
        head = filled_rows(first, skip)
        if not head:
            raise DataError("The file has no filled rows at its start. Is it the right one?")
        if header_row is None and names is None:
            header_row = find_header(head, blanks)
        layout = Layout.of(
            head, header_row or 0, None if names is None else as_names(names), ragged
        )
        regular = separator and len(first) >= HEAD and max(skip, default=0) <= layout.header
        quick = read_quickly(raw, path, str(separator), head, layout, spelling) if regular else None
        if quick:
            break
    written, proofs = quick or (layout.body(filled_rows(chain(first, rows), skip)), {})
    for name in set(spelling.text) - set(written):
        raise DataError(f'text= names "{name}", which is not a column. {nearest(name, written)}')

    table, spelt = convert(written, spelling, proofs, notes)
    if not keep_totals:
        refuse_totals(table)
    if above := [number for number in head if number < layout.header]:
        notes.append(f"Left out, above the header: row{'s' * (len(above) > 1)} {listed(above)}.")
    table = table.rename_axis("row") if row_numbers else table.reset_index(drop=True)
    table.attrs["detected"] = {
        "encoding": encoding,
        "separator": separator,
        "decimal": spelt["decimal"],
        "header_row": header_row,
        "sheet": sheet,
        "date_order": spelt["date_order"],
    }
    table.attrs["notes"] = notes
    return table


def _check_options(
    separator: Any, decimal: Any, date_order: Any, header_row: Any, skip: set[Any]
) -> None:
    if separator is not None and (
        not isinstance(separator, str) or len(separator) != 1 or separator in '"\r\n'
    ):
        raise DataError(f'separator={separator!r} must be one character, such as ";" or "\\t".')
    for argument, value, known in (("decimal", decimal, MARKS), ("date_order", date_order, ORDERS)):
        if value is not None:
            choose(argument, value, dict.fromkeys(known))
    if header_row is not None:
        check_count("header_row", header_row)
    for number in skip:
        check_count("skip_rows", number)


def _refuse_unused(kind: str, **options: Any) -> None:
    for argument, value in options.items():
        if value is not None:
            raise DataError(f"{argument}= has no meaning for {kind}. Leave it out.")
