"""From delimited text to rows of cells."""

from __future__ import annotations

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from tslab._core.errors import DataError
from tslab.tables._cells import is_value, tidy
from tslab.tables._layout import HEAD, Row

SEPARATORS = ("\t", ";", "|", ",")  # the rarer in ordinary text, the earlier


def _lines(utf8: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(utf8), encoding="utf-8", newline=None)


def find_separator(utf8: bytes) -> str:
    """The separator that Excel's `sep=` line names, or else the one that cuts rows most evenly."""
    lines = [line.rstrip("\n") for line in islice(_lines(utf8), HEAD) if line.strip()]
    if lines and (named := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE)):
        return named[1]
    scores = {separator: _score(lines, separator) for separator in SEPARATORS}
    best = max(scores, key=scores.__getitem__)
    if scores[best] == (False, 0, 0):
        _refuse_spaces(lines)
        return ","
    cut = [line.strip() for line in lines if "," in line]
    if best == "," and all(map(is_value, cut)) and not is_value(lines[0].split(",")[0].strip()):
        return ";"  # one column, whose commas belong to its numbers
    return best


def _score(lines: list[str], separator: str) -> tuple[bool, int, int]:
    """Whether most rows are cut, how much reads as numbers or dates, and how many rows agree."""
    try:
        rows = list(csv.reader(lines, delimiter=separator, skipinitialspace=True))
    except csv.Error:
        rows = []
    body = rows[len(rows) // 2 :]
    widths = Counter(len(row) for row in body if len(row) > 1)
    if not widths:
        return False, 0, 0
    width = widths.most_common(1)[0][0]
    cells = [tidy(cell) for row in body if len(row) > 1 for cell in row]
    legible = sum(len(cell) for cell in cells if is_value(cell))
    even = sum(len(row) == width for row in rows)
    return widths.total() >= len(body) / 2, legible, even


def _refuse_spaces(lines: list[str]) -> None:
    counts = {len(re.findall(r"[^ \t]+", line)) for line in lines}
    if len(lines) > 1 and len(counts) == 1 and counts != {1}:
        raise DataError(
            'The file has no commas, semicolons or tabs. Pass separator=" " if spaces part its '
            'columns, or separator=";" if it has only one.'
        )


def records(utf8: bytes, separator: str) -> Iterator[Row]:
    """The file's rows, empty ones too. A quoted cell may run over several lines."""
    padding = re.compile(rf'" +(?={re.escape(separator)}|$)')
    spanned: list[str] = []

    def lines() -> Iterator[str]:
        for line in _lines(utf8):
            if separator == " ":
                line = line.replace("\t", " ").strip() + "\n"
            elif '" ' in line:
                line = padding.sub('"', line)
            spanned.append(line)
            yield line

    number = 0
    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if len(spanned) > 1 and {line.count(separator) for line in spanned} == {len(row) - 1}:
                raise csv.Error  # two stray quotes, such as ditto marks, have swallowed whole rows
            number += 1
            spanned.clear()
            yield row
    except csv.Error:
        raise DataError(
            f'Row {number + 1} opens a quotation mark (") that does not close at the end of its '
            "cell. Remove the mark, or check separator=."
        ) from None
