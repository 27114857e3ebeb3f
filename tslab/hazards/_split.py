"""`hazards.split`: cut follow-up into periods, so that an effect can differ between them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.columns import Table, as_names
from tslab._core.covariates import read_covariates
from tslab.hazards._follow_up import SPLIT_COLUMNS, read_lives
from tslab.hazards._steps import as_cuts, period_of, steps_by


def split(
    data: pd.DataFrame,
    *,
    time: str,
    at: float | Iterable[float],
    event: str | None = None,
    entry: str | None = None,
    changing: str | Iterable[str] = (),
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """Cut each row at the ages in `at`, into one row for each period that it lived in.

    A unit that outlives a cut is censored there, and enters the next period as a new row. So a
    row's covariates depend on the unit's age at the time, and never on how long it went on to live.

    Parameters
    ----------
    data, time, event, entry, failure, reference
        As for `cox`.
    at
        One age, or several in rising order. A failure on a cut belongs to the earlier period.
    changing
        Covariates that get a column for each period, which is 0 outside it: `load_early` and
        `load_late` for one cut, and `load_1`, `load_2` and so on for more. A text covariate gets
        them for each level but its reference, as in `maker[B]_early`.

    Returns
    -------
    DataFrame
        Every column of `data`, with its index repeated. The event column holds 0 and 1. If there
        was none it is called "failed", and a new entry column is called "entry".

    Examples
    --------
    >>> import pandas as pd
    >>> from tslab import hazards
    >>> lives = pd.DataFrame({"hours": [90, 250], "load": [3, 5]})
    >>> hazards.split(lives, time="hours", at=138, changing="load")
       hours  load  entry  failed  load_early  load_late
    0   90.0     3    0.0       1         3.0        0.0
    1  138.0     5    0.0       0         5.0        0.0
    1  250.0     5  138.0       1         0.0        5.0
    """
    table, cuts = Table(data), as_cuts("at", at)
    changing, made = as_names(changing), {"entry": entry or "entry", "event": event or "failed"}
    lives = read_lives(table, time, event, entry, failure, changing, log_time=True)
    last = period_of(cuts, lives.time)
    first = np.minimum(steps_by(cuts, lives.entry), last)
    counts = last - first + 1
    rows = np.repeat(np.arange(len(table)), counts)
    period = np.arange(len(rows)) - (counts.cumsum() - counts - first)[rows]
    opening, closing = period == first[rows], period == last[rows]
    edges = np.concatenate([[0.0], cuts, [np.inf]])
    columns = {
        time: np.where(closing, lives.time[rows], edges[period + 1]),
        made["entry"]: np.where(opening, lives.entry[rows], edges[period]),
        made["event"]: (closing & lives.failed[rows]).astype(int),
    }
    suffixes = ["early", "late"] if len(cuts) == 1 else range(1, len(cuts) + 2)
    coding, _ = read_covariates(table, changing, reference)
    terms = []
    for name, levels in coding.levels.items():
        indicators = [(table.labels(name) == level).to_numpy(float) for level in (levels or ())[1:]]
        terms += indicators or [table.numbers(name, "any")]
    for name, term in zip(coding.names, terms, strict=True):
        for k, suffix in enumerate(suffixes):
            columns[f"{name}_{suffix}"] = np.where(period == k, term[rows], 0.0)
    for name in columns:
        if name in data.columns and name not in (time, event, entry):
            ways = [f'pass {key}="{name}"' for key in made if made[key] == name] or ["drop it"]
            raise table.error(name, f"would be overwritten. Rename it, or {ways[0]}.")
    pieces = data.iloc[rows].copy()
    for name, values in columns.items():
        pieces[name] = values
    pieces.attrs = {**data.attrs, SPLIT_COLUMNS: made}
    return pieces
