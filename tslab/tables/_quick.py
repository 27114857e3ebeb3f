"""The quick way through a long, regular file: pandas parses its plain number columns.

pandas drops the zeros of 007 and pads a short row, and leaves no trace of either. So the bytes are
counted: every separator, line end and leading zero in the file must be accounted for by the table
that came out. If one is not, the file is read cell by cell instead.
"""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from tslab._core.arrays import Ints
from tslab.tables._cells import Spelling, may_be_names, repeats
from tslab.tables._layout import Layout, Row
from tslab.tables._numbers import proofs

_BLOCK = 1 << 18  # bytes counted at a time, so that the work stays in the processor's cache
_LINE = re.compile(rb"[^\n]*\n")


def read_quickly(
    utf8: bytes,
    path: Path | None,
    separator: str,
    head: dict[int, Row],
    layout: Layout,
    spelling: Spelling,
) -> tuple[dict[str, pd.Series], dict[str, str]] | None:
    """The columns and their proofs of the decimal mark, or None if the file is not regular.

    `path` is a file that holds just these bytes, if there is one. pandas reads it on many cores.
    """
    written = layout.body(head)
    sample = spelling.number_cells(spelling.columns(written))
    shown = proofs(sample)
    mark = spelling.decimal or next(iter(shown), None)
    start, stop = _body_span(utf8, layout.header)
    if separator == " " or not separator.isascii() or mark == separator or start is None:
        return None
    fraction = rf"({re.escape(mark)}\d+)?([eE][+-]?\d+)?" if mark else ""
    plain = [n for n, cells in sample.items() if _all_match(rf"-?\d+{fraction}", cells)]
    plain = [name for name in plain if not may_be_names(sample[name])]
    names = [layout.name_at(j) for j in range(len(layout.names))]
    texts = [name for name in names if name not in plain]
    # Until the mark is known, a point in a column of whole numbers might part thousands.
    signs = separator + "\n" + ("" if mark else ".eE")
    stream = io.BytesIO(utf8)
    stream.seek(start)
    try:
        with ThreadPoolExecutor(1) as beside, warnings.catch_warnings():
            counted = beside.submit(_counts, memoryview(utf8)[start:stop], signs)
            warnings.simplefilter("error", pd.errors.ParserWarning)
            warnings.simplefilter("error", pd.errors.DtypeWarning)
            table = pd.read_csv(
                path or stream,
                skiprows=layout.header if path else None,
                compression=None,
                sep=separator,
                decimal=mark or ".",
                names=names,
                index_col=False,
                dtype=dict.fromkeys(texts, object),  # "category" would make 007 a number
                keep_default_na=False,
                na_values=dict.fromkeys(plain, ("", *spelling.blanks)),
                skipinitialspace=utf8.find(b" ", start) >= 0,  # it slows the parser
            )
    except (OSError, ValueError, OverflowError, pd.errors.ParserWarning, pd.errors.DtypeWarning):
        return None
    if not all(_is_plain(table[name]) for name in plain):
        return None
    for name in (n for n in texts if n not in written or repeats(written[n].tolist())):
        codes, cells = pd.factorize(table[name].to_numpy())
        table[name] = pd.Categorical.from_codes(codes, pd.Index(cells, object), validate=False)
    unexplained = counted.result()
    unexplained[2:4] -= len(table) * (len(names) - 1), len(table) - 1
    for joined, times in (group for name in texts for group in _groups(table[name])):
        if b"\n" in joined or b"\r" in joined:
            return None
        unexplained -= times * _counts(memoryview(joined), signs)
    if unexplained.any() or _may_have_empty_rows(table, plain):
        return None
    if any("".join(table[name].unique()).strip() for name in names if name not in written):
        return None  # a column without a name has cells further down
    table.index += layout.header + 1
    return {name: table[name] for name in written}, shown


def _groups(column: pd.Series) -> Iterator[tuple[bytes, int]]:
    """A text column's cells, joined in groups, with how often each cell of a group occurs."""
    if not isinstance(column.dtype, pd.CategoricalDtype):
        yield "\0".join(column.tolist()).encode(), 1
        return
    cells, times = column.array.categories, np.bincount(column.array.codes + 1)[1:]
    for count in np.unique(times):
        yield "\0".join(cells[times == count].tolist()).encode(), count


def _all_match(pattern: str, cells: list[str]) -> bool:
    return all(map(re.compile(pattern, re.ASCII).fullmatch, cells))


def _body_span(utf8: bytes, header: int) -> tuple[int | None, int]:
    """Where the line after the header starts, and where the last filled line ends."""
    start = 0
    for _ in range(header):
        line = _LINE.match(utf8, start)
        if line is None or b"\r" in line[0][:-2] or line[0].count(b'"') % 2:
            return None, 0  # lines and rows are not one and the same
        start = line.end()
    tail = utf8[-1000:]
    return start, len(utf8) - len(tail) + len(tail.rstrip(b"\r\n"))


def _is_plain(column: pd.Series) -> bool:
    """Whether every cell was a number, and none so long that it may be a serial number."""
    return column.dtype.kind in "if" and not column.max() >= 1e15


def _may_have_empty_rows(table: pd.DataFrame, plain: list[str]) -> bool:
    if any(table[name].dtype.kind == "i" for name in plain):
        return False
    rows = table
    for name in [*plain, *table.columns.difference(plain)]:
        rows = rows[rows[name].isna() if name in plain else rows[name].str.strip() == ""]
    return len(rows) > 0


def _counts(text: memoryview, signs: str) -> Ints:
    """The leading zeros, the quotation marks inside words, and then each of the signs.

    The first sign is the separator.
    """
    codes, wanted = np.frombuffer(text, np.uint8), signs.encode()
    counts = np.zeros(2 + len(wanted), dtype=int)
    counts[0] = bool(re.match(rb"0\d", text[:2]))
    for at in range(0, len(codes), _BLOCK):
        block = codes[at : at + _BLOCK + 2]
        gap = (block == wanted[0]) | (block <= ord('"'))  # also spaces and line ends
        here, digit_next = block[1:-1], block[2:] - ord("0") < 10
        counts[0] += np.count_nonzero(gap[:-2] & (here == ord("0")) & digit_next)
        if (quotes := here == ord('"')).any():
            counts[1] += np.count_nonzero(quotes & ~(gap[:-2] | gap[2:]))
        counts[2:] += [np.count_nonzero(block[:_BLOCK] == sign) for sign in wanted]
    return counts
