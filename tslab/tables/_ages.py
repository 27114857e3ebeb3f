"""Ages from a start date and an end date."""

from __future__ import annotations

from datetime import date
from typing import Any

import pandas as pd

from tslab._core.columns import Table
from tslab._core.errors import DataError, choose
from tslab.tables._cells import tidy
from tslab.tables._dates import ORDERS, read_date

DAYS = {"hours": 1 / 24, "days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}


def add_ages(
    data: pd.DataFrame,
    *,
    start: str,
    end: str,
    as_of: str | date | None = None,
    unit: str = "days",
    age: str = "age",
    event: str = "ended",
    window: str | None = None,
) -> pd.DataFrame:
    """A copy of `data` with each unit's age, and whether its life has ended.

    Parameters
    ----------
    start, end
        The columns of dates on which service began and ended. A blank end means still running.
    as_of
        The date up to which the records are complete, such as "2024-06-30". Units that are still
        running get their age on that date.
    unit
        "hours", "days", "weeks", "months" or "years". A year is 365.25 days, a month a twelfth.
    age, event
        Names for the new columns. `event` is 1 where there is an end date. If a life can end
        without a failure, fit with your own event column instead.
    window
        A name for one more column, the time from `start` to `as_of`: the greatest age at which
        the unit could have been seen to fail.

    Examples
    --------
    >>> from tslab import tables
    >>> pumps = tables.read_table(b"fitted,removed\\n2024-01-01,2024-03-01\\n2024-06-01,\\n")
    >>> tables.add_ages(pumps, start="fitted", end="removed", as_of="2024-06-30")[["age", "ended"]]
        age  ended
    0  60.0      1
    1  29.0      0
    """
    table, length = Table(data), pd.Timedelta(days=choose("unit", unit, DAYS))
    added = {"age": age, "event": event, **({"window": window} if window else {})}
    for argument, name in added.items():
        if name in data.columns or list(added.values()).count(name) > 1:
            raise table.error(name, f"exists already. Pass another name as {argument}=.")
    if start == end:
        raise DataError(f'start and end are both "{start}". Name two different columns.')
    began, ended = _dates(table, start), _dates(table, end)
    running, mend = ended.isna().to_numpy(), "Correct or remove those rows."
    table.refuse(start, began.isna().to_numpy(), "is blank", mend)
    if running.all():
        ended = began.where(~running)  # blanks in the time zone of the starts
    if (began.dt.tz is None) != (ended.dt.tz is None):
        raise DataError(
            f'Only one of "{start}" and "{end}" has a time zone. Give both one, or none.'
        )
    table.refuse(end, (ended < began).to_numpy(), f'is before "{start}"', mend)
    columns = {}
    if as_of is None:
        if window:
            raise DataError("window= needs as_of=, the date on which the records end.")
        remedy = "If they are still running, give as_of=, the date on which the records end."
        table.refuse(end, running, "is blank", remedy)
        future = ended > pd.Timestamp.now(ended.dt.tz) + pd.Timedelta(days=1)
        remedy = "If that stands for still running, leave it blank. Otherwise give a later as_of=."
        table.refuse(end, future.to_numpy(), "is in the future", remedy)
    else:
        last = _moment(as_of, began.dt.tz)
        for name, dates in ((start, began), (end, ended)):
            remedy = "Give a later as_of=, or correct those rows."
            table.refuse(name, (dates > last).to_numpy(), f"is after {last:%Y-%m-%d %H:%M}", remedy)
        ended = ended.fillna(last)
        columns = {window: (last - began) / length} if window else {}
    columns = {age: (ended - began) / length, event: (~running).astype(int), **columns}
    return data.assign(**columns)


def _dates(table: Table, name: str) -> pd.Series:
    column = table.column(name)
    if column.dtype.kind == "M":
        return column
    if column.dtype.kind in "biuf" and column.notna().any():
        raise table.error(
            name,
            "holds numbers, not dates. If they are a spreadsheet's day numbers, format them as "
            "dates there and save the file again.",
        )
    written = column.astype(object).where(column.notna(), "").map(lambda cell: tidy(str(cell)))
    read = {cell: read_date(cell, None) for cell in written.unique()}
    unread = [cell for cell, value in read.items() if cell and value is None]
    if unread:
        impossible = [cell for cell in unread if not any(read_date(cell, o) for o in ORDERS)]
        odd = impossible or unread
        table.refuse(
            name,
            written.isin(odd).to_numpy(),
            f'holds text that is not {"a" if impossible else "a clear"} date, such as "{odd[0]}",',
            "Correct it, and read the file with read_table, which takes date_order=.",
        )
    if len({value.tzinfo for value in read.values() if value}) > 1:
        raise table.error(name, "has a time zone in some rows only. Give all of them one, or none.")
    return pd.to_datetime(written.map(read))


def _moment(as_of: Any, zone: Any) -> pd.Timestamp:
    moment = as_of
    if isinstance(as_of, str):
        readings = {read_date(as_of.strip(), order) for order in ORDERS} - {None}
        moment = readings.pop() if len(readings) == 1 else None
    if not isinstance(moment, date) or pd.isna(moment):
        raise DataError(f'as_of={as_of!r} is not a clear date. Put the year first: "2024-06-30".')
    stamp = pd.Timestamp(moment)
    if stamp.tz is not None and zone is None:
        raise DataError("as_of has a time zone, and the dates have none. Leave it out.")
    return stamp if stamp.tz else stamp.tz_localize(zone)
