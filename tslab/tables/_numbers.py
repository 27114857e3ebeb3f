"""Numbers as people write them, and which decimal mark a file uses."""

from __future__ import annotations

import re
from collections import ChainMap
from collections.abc import Iterable, Mapping
from typing import Any

from tslab._core.errors import DataError

MARKS = (".", ",")
_SPACES = " \u00a0\u202f\u2009'’"

# Zeros in front, or more digits than a float holds, make a name and not a quantity.
NAME = re.compile(r"0[0-9]+|[0-9]{16,}")
_GROUPED = re.compile(r"^[+-]?[1-9][0-9]{0,2}\.[0-9]{3}$", re.MULTILINE)


def _grammar(mark: str) -> re.Pattern[str]:
    group = "," if mark == "." else r"\."
    whole = (
        rf"\d+|[1-9]\d{{0,2}}(?P<group>{group}|[{_SPACES}])\d{{3}}(?:(?P=group)\d{{3}})*"
        + (r"|[1-9]\d?(?:,\d\d)+,\d{3}" if mark == "." else "")  # lakhs and crores
    )
    point = re.escape(mark)
    digits = rf"(?:(?:{whole})(?:{point}\d*)?|{point}\d+)(?:e[+-]?\d+)?"
    return re.compile(rf"[+−-]?(?:{digits}|inf|infinity)", re.ASCII | re.IGNORECASE)


_GRAMMARS = {mark: _grammar(mark) for mark in MARKS}
_TO_PLAIN = {
    ".": str.maketrans("−", "-", _SPACES + ","),
    ",": str.maketrans("−,", "-.", _SPACES + "."),
}


def plain_number(cell: Any, mark: str) -> str | None:
    """The cell as Python writes numbers, or None if it is no number under this decimal mark."""
    if not isinstance(cell, str):
        return repr(cell)  # a spreadsheet's own number has no mark to misread
    return cell.translate(_TO_PLAIN[mark]) if _GRAMMARS[mark].fullmatch(cell) else None


def is_number(cell: Any) -> bool:
    return not isinstance(cell, str) or any(each.fullmatch(cell) for each in _GRAMMARS.values())


def _marked(cells: Iterable[Any]) -> Iterable[str]:
    return (cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell))


def proofs(columns: Mapping[str, list[Any]]) -> dict[str, str]:
    """For each decimal mark that some cell can only be read with, a phrase that cites the cell."""
    found: dict[str, str] = {}
    for name, cells in columns.items():
        for cell in _marked(cells):
            fits = [mark for mark in MARKS if _GRAMMARS[mark].fullmatch(cell)]
            if len(fits) == 1 and fits[0] not in found:
                found[fits[0]] = f'column "{name}" has {cell}'
    return found


def decimal_mark(
    columns: Mapping[str, list[Any]],
    known: Mapping[str, str],
    comma_separated: bool,
    notes: list[str],
) -> str:
    """The file's decimal mark, from its number columns and any proofs already `known`."""
    own = {name: proofs({name: cells}) for name, cells in columns.items()}
    found = dict(ChainMap(dict(known), *own.values()))
    if len(found) == 2:
        raise DataError(
            f"The file has two decimal marks: {found['.']}, and {found[',']}. Correct one, or "
            'say which is meant with decimal="." or decimal=",".'
        )
    mark = next(iter(found), ".")
    for name, cells in columns.items():
        unsure = [] if own[name] else [cell for cell in _marked(cells) if is_number(cell)]
        if not unsure:
            continue
        means = {each: f"{float(plain_number(unsure[0], each) or 'nan'):g}" for each in MARKS}
        if not found and not (comma_separated and _look_like_decimals(unsure, cells)):
            raise DataError(
                f'column "{name}" has numbers such as {unsure[0]}, and nothing in the file shows '
                f'the decimal mark. Pass decimal="." to read it as {means["."]}, or decimal="," '
                f"to read it as {means[',']}."
            )
        if found and not (mark == "." and "." in unsure[0]):
            notes.append(f'In "{name}", {unsure[0]} is read as {means[mark]}, as {found[mark]}.')
    return mark


def guard_text(name: str, cells: list[Any], notes: list[str]) -> None:
    """A column left as text may yet be parsed, and its 1.250 would then be taken for 1.25."""
    found = _GROUPED.search("\n".join(map(str, cells)))
    if found and all(map(is_number, cells)):
        padded = next(cell for cell in cells if NAME.fullmatch(str(cell)))
        raise DataError(
            f'column "{name}" has {padded}, which looks like a name, and {found[0]}, which looks '
            f'like a number. Pass text=["{name}"] if they are names, or else correct the file.'
        )
    if found:
        notes.append(f'Column "{name}" is left as text, so {found[0]} keeps its point.')


def _look_like_decimals(unsure: list[str], cells: list[Any]) -> bool:
    """Whether 1.234 in a comma-separated file can be taken as it stands.

    It cannot beside both 2.300 and 980: no way of writing decimals pads one and not the other.
    """
    padded = any(cell.endswith("0") for cell in unsure)
    bare = any(cell.isdigit() and cell != "0" for cell in cells)
    return not any("," in cell for cell in unsure) and not (padded and bare)
