"""Dates as people write them, and whether a file puts the day or the month first."""

from __future__ import annotations

import re
from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tslab._core.errors import DataError

ORDERS = ("dmy", "mdy", "ymd")
_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    name[:length]: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for length in (3, 4, None)
}
_MONTH = "|".join(_MONTHS)
_TIME = (
    r"(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?)?"
)
_OPEN, _SHORT, _DAY_FIRST, _MONTH_FIRST, _YEAR_FIRST = (
    re.compile(date + _TIME, re.ASCII | re.IGNORECASE)
    for date in (
        r"(\d\d?)[-/.] ?(\d\d?)[-/.] ?(\d{4})",
        r"(?!\d\.|\d\d\.\d\.)(\d\d?)[-/.](\d\d?)[-/.](\d\d)",  # 1.2.10 is a version
        rf"(\d\d?)\.?[- /]?({_MONTH})\.?[- /]?(\d{{4}}|\d\d)",
        rf"({_MONTH})\.?[- ](\d\d?),?[- ](\d{{4}})",
        r"([12]\d{3}|9999)[-/.](\d\d?)[-/.](\d\d?)",
    )
)
_ISO = re.compile(r"[12]\d{3}-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_FORMS = {  # the orders that each form can be in
    _YEAR_FIRST: ("ymd",),
    _OPEN: ("dmy", "mdy"),
    _SHORT: ORDERS,
    _DAY_FIRST: ("dmy",),
    _MONTH_FIRST: ("mdy",),
}


def _match(cell: Any) -> re.Match[str] | None:
    if not isinstance(cell, str):
        return None
    return next(filter(None, (form.fullmatch(cell) for form in _FORMS)), None)


def is_date(cell: Any) -> bool:
    return _match(cell) is not None


def has_short_year(cell: Any) -> bool:
    found = _match(cell)
    return found is not None and max(len(found[1]), len(found[3])) < 4


def needs_order(cell: Any) -> bool:
    found = None if str(cell)[:4].isdigit() else _match(cell)
    return found is not None and len(_FORMS[found.re]) > 1


def read_iso(cells: list[Any]) -> NDArray[np.datetime64] | None:
    """All the cells at once, if each is a real date in ISO form without a time zone."""
    try:
        return np.array(cells, "datetime64[us]") if all(map(_ISO.fullmatch, cells)) else None
    except (TypeError, ValueError):
        return None


def read_date(cell: Any, order: str | None) -> datetime | None:
    """The date, or None if there is no such day. `order` settles only the forms that need it."""
    found = _match(cell)
    if found is None:
        return None
    orders = _FORMS[found.re]
    order = orders[0] if len(orders) == 1 else order
    if order not in orders:
        return None
    day, month, year = (found[1 + order.index(letter)] for letter in "dmy")
    if len(year) == 1:
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
    hour = int(found["hour"] or 0)
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"].lower() == "pm")
    zone = (found["zone"] or "").upper().replace("UTC", "Z")
    try:
        date = datetime.fromisoformat(
            f"{century + int(year):04}-{_MONTHS.get(month.lower()) or int(month):02}-{int(day):02}"
            f"T{hour:02}:{found['minute'] or '00'}:{found['second'] or '00'}{zone}"
        )
        return date.astimezone(UTC) if zone else date
    except (ValueError, OverflowError):
        return None


def date_order(columns: Mapping[str, list[Any]], notes: list[str]) -> str | None:
    """The one order that makes a real day of every date, or None if no date needs an order."""
    cells = [(name, cell) for name, held in columns.items() for cell in held if needs_order(cell)]
    read = {order: [read_date(cell, order) for _, cell in cells] for order in ORDERS}
    real = [i for i in range(len(cells)) if any(dates[i] for dates in read.values())]
    if not real:
        return None
    misfits = {order: [i for i in real if not read[order][i]] for order in ORDERS}
    fitting = [order for order in ORDERS if not misfits[order]]
    if not fitting:
        (first, late), (second, early) = (cells[misfits[order][0]] for order in ("mdy", "dmy"))
        raise DataError(
            f'The dates are in more than one order: column "{first}" has {late}, and column '
            f'"{second}" has {early}. Correct the file, or pass text=["{second}"] to leave a '
            "column as it is written."
        )
    for i in real:
        if len({read[order][i] for order in fitting}) > 1:
            ways = [f'date_order="{order}" for {read[order][i]:%Y-%m-%d}' for order in fitting]
            raise DataError(
                f'column "{cells[i][0]}" has dates such as {cells[i][1]}, and nothing in the file '
                f"shows which part is the day. Pass {', or '.join(ways)}."
            )
    order = fitting[0]
    sure = {i for i in real if sum(dates[i] is not None for dates in read.values()) == 1}
    settled = {cells[i][0] for i in sure}
    for name, i in {cells[i][0]: i for i in reversed(real)}.items():
        if sure and name not in settled:
            other, cell = cells[min(sure)]
            notes.append(
                f'In "{name}", {cells[i][1]} is read as {read[order][i]:%Y-%m-%d}, as column '
                f'"{other}" has {cell}.'
            )
    return order
