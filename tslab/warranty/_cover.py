"""A warranty's limits in age and in usage, and the age at which each unit's cover ends."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats
from tslab._core.columns import Table, as_number
from tslab._core.errors import DataError

Limit: TypeAlias = str | float | None

SLACK = 1e-4
"""A record may pass its limit by this share, as rounding: 38.0007 is inside a limit of 38."""


def past(values: Floats, limit: Floats | float) -> Bools:
    """Whether `values` are beyond `limit` by more than rounding."""
    return values > limit * (1 + SLACK)


def usage_rate(time: Floats, usage: Floats) -> Floats:
    """The rate of steady use that gives this usage at this age; 0 for a unit that is new."""
    return np.divide(usage, time, out=np.zeros_like(usage), where=time > 0)


@np.errstate(divide="ignore")
def cover_ends(limit: Floats | float, usage_limit: Floats | float, rate: Floats) -> Floats:
    """The age at which steady use meets the first of the two limits."""
    return np.minimum(limit, usage_limit / rate)


@dataclass(frozen=True, eq=False)
class Cover:
    """Each row's limits, infinite where none is given."""

    limit: Floats
    usage_limit: Floats
    words: str

    @classmethod
    def read(
        cls, table: Table, time: str, limit: Limit, usage: str | None, usage_limit: Limit
    ) -> Cover:
        if usage_limit is not None and usage is None:
            raise DataError(
                "usage_limit= needs usage=, the column that it limits. If life is measured in "
                "usage alone, name that column as time= and give its limit as limit=."
            )
        words = [
            f'{name} in column "{given}"' if isinstance(given, str) else f"{name} {given}"
            for name, given in ((time, limit), (usage, usage_limit))
            if given is not None
        ]
        ages, usages = _limits(table, "limit", limit), _limits(table, "usage_limit", usage_limit)
        return cls(ages, usages, " or ".join(words))

    def ends(self, rate: Floats | None) -> Floats:
        return self.limit if rate is None else cover_ends(self.limit, self.usage_limit, rate)


def _limits(table: Table, argument: str, given: Limit) -> Floats:
    if isinstance(given, str):
        return table.numbers(given, "non-negative" if argument == "limit" else "positive")
    value = np.inf if given is None else as_number(argument, given, "positive")
    return np.broadcast_to(value, len(table))


def end_of_cover(
    data: pd.DataFrame,
    *,
    time: str,
    usage: str,
    event: str,
    limit: Limit = None,
    usage_limit: Limit = None,
    failure: object = None,
) -> pd.DataFrame:
    """Move each surveyed survivor back to the age and usage at which its warranty ended.

    A unit with no claim is known to have survived only while it was covered, whatever its
    odometer reads on the day of the survey (Kalbfleisch and Lawless 1988, Section 6.5). Use is
    taken as steady. Claims, and survivors that are still covered, stay as they are.

    Parameters
    ----------
    data
        Claims, and survivors with their age and usage when surveyed.
    time, usage, event, limit, usage_limit, failure
        As in `fit`.

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import warranty
    >>> cars = pd.DataFrame({"years": [1, 4, 4], "miles": [9e3, 32e3, 72e3], "claim": [1, 0, 0]})
    >>> warranty.end_of_cover(
    ...     cars, time="years", usage="miles", event="claim", limit=3, usage_limit=36_000
    ... )
       years    miles  claim
    0    1.0   9000.0      1
    1    3.0  24000.0      0
    2    2.0  36000.0      0
    """
    table = Table(data)
    if limit is None and usage_limit is None:
        raise DataError("Give limit=, usage_limit= or both: where the warranty ends.")
    ages, used = table.numbers(time), table.numbers(usage)
    rate = usage_rate(ages, used)
    cover = Cover.read(table, time, limit, usage, usage_limit)
    ends = cover.ends(rate)
    moved = ~table.events(event, failure) & (ends < ages)
    result = data.copy()
    result[time] = np.where(moved, ends, ages)
    result[usage] = np.where(moved, np.minimum(rate * result[time], cover.usage_limit), used)
    return result
