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
from tslab.tables._source import is_plain_ascii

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
    If the bytes are only its start, the rest must turn out to be ASCII too.
    """
    written = layout.body(head)
    sample = spelling.number_cells(spelling.columns(written))
    shown = proofs(sample)
    mark = spelling.decimal or next(iter(shown), None)
    start = _body_start(utf8, layout.header)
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
    spaced = utf8.find(b" ", start) >= 0
    try:
        with ThreadPoolExecutor(1) as beside, warnings.catch_warnings():
            counted = beside.submit(_body_counts, path, utf8, start, signs, spaced)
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
                skipinitialspace=spaced,  # it slows the parser
            )
            unexplained = counted.result()
    except (OSError, ValueError, OverflowError, pd.errors.ParserWarning, pd.errors.DtypeWarning):
        return None
    if unexplained is None or not all(_is_plain(table[name]) for name in plain):
        return None
    for name in (n for n in texts if n not in written or repeats(written[n].tolist())):
        codes, cells = pd.factorize(table[name].to_numpy())
        table[name] = pd.Categorical.from_codes(codes, pd.Index(cells, object), validate=False)
    unexplained[2:4] -= len(table) * (len(names) - 1), len(table) - 1
    for joined, times in (group for name in texts for group in _groups(table[name])):
        if b"\n" in joined or b"\r" in joined:
            return None
        unexplained -= times * _counts(b"\0" + joined + b"\0", signs)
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


def _body_start(utf8: bytes, header: int) -> int | None:
    """Where the line after the header starts."""
    start = 0
    for _ in range(header):
        line = _LINE.match(utf8, start)
        if line is None or b"\r" in line[0][:-2] or line[0].count(b'"') % 2:
            return None  # lines and rows are not one and the same
        start = line.end()
    return start


def _is_plain(column: pd.Series) -> bool:
    """Whether every cell was a number, and none so long that it may be a serial number."""
    return column.dtype.kind in "if" and not (column.to_numpy() >= 10**15).any()


def _may_have_empty_rows(table: pd.DataFrame, plain: list[str]) -> bool:
    if any(table[name].dtype.kind == "i" for name in plain):
        return False
    rows = table
    for name in [*plain, *table.columns.difference(plain)]:
        rows = rows[rows[name].isna() if name in plain else rows[name].str.strip() == ""]
    return len(rows) > 0


def _body_counts(
    path: Path | None, utf8: bytes, start: int, signs: str, spaced: bool
) -> Ints | None:
    """`_counts` up to the last filled line; None if the file goes on unlike the bytes at hand."""
    counts = np.zeros(2 + len(signs), dtype=int)
    with path.open("rb") if path else io.BytesIO(utf8) as file:
        size = file.seek(0, io.SEEK_END)
        stop = file.seek(max(size - 1000, 0)) + len(file.read().rstrip(b"\r\n"))
        for at in range(start, stop, _BLOCK):
            length = min(_BLOCK, stop - at)
            file.seek(max(at - 1, 0))
            block = (b"\n" * (at == 0) + file.read(length + 2)).ljust(length + 2)[: length + 2]
            unseen = size > len(utf8)
            if unseen and not (is_plain_ascii(block) and (spaced or b" " not in block[:-1])):
                return None
            counts += _counts(block, signs)
    return counts


def _counts(text: bytes, signs: str) -> Ints:
    """The leading zeros, the quotation marks inside words, and then each of the signs.

    The first sign is the separator. The first and last bytes are there only as neighbours.
    """
    codes, wanted = np.frombuffer(text, np.uint8), signs.encode()
    counts, quoted = np.zeros(2 + len(wanted), dtype=int), b'"' in text
    for at in range(0, len(codes) - 2, _BLOCK):
        block = codes[at : at + _BLOCK + 2]
        here, gap = block[1:-1], block == wanted[0]
        counts[2] += np.count_nonzero(gap[1:-1])
        counts[3:] += [np.count_nonzero(here == sign) for sign in wanted[1:]]
        gap |= block <= ord('"')  # also spaces and line ends
        zeros = here == ord("0")
        zeros &= gap[:-2]
        zeros &= block[2:] - ord("0") < 10
        counts[0] += np.count_nonzero(zeros)
        if quoted:
            counts[1] += np.count_nonzero((here == ord('"')) & ~(gap[:-2] | gap[2:]))
    return counts
