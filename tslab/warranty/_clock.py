"""The clock that mixes age with usage, sized and checked for a table of claims and survivors."""

from __future__ import annotations

import numpy as np

from tslab._core.columns import as_number
from tslab._core.covariates import Covariates
from tslab._core.errors import DataError, choose
from tslab._core.identification import check_identified
from tslab._core.paths import Points, straight_paths
from tslab._core.scales import Held, Linear, Multiplicative, Scale
from tslab.warranty._likelihoods import Records
from tslab.warranty._reading import Reader

_FAMILIES = {"linear": Linear, "multiplicative": Multiplicative}


def mixed_scale(
    reader: Reader, coding: Covariates, records: Records, name: str, eta: float | None
) -> Scale:
    """The family called `name`, with eta kept in [0, 1], or held."""
    table, usage = reader.table, str(reader.usage)
    family, seen = choose("scale", name, _FAMILIES), records.time > 0
    assert records.rate is not None
    age, rate = records.time[seen], records.rate[seen]
    scale = family((usage,), np.array([age.mean(), (age * rate).mean() or 1.0]), True)
    idle = table.numbers(usage) == 0
    if family is Multiplicative:
        remedy = 'A multiplicative clock never starts there. Use scale="linear".'
        table.refuse(usage, idle & (reader.time > 0), "is zero", remedy)
    if eta is None:
        exits = Points(straight_paths(rate), age)
        check_identified(scale, exits, (usage,), coding, records.design[seen])
        return scale
    held = as_number("eta", eta, "any")
    if not 0 <= held <= 1:
        raise DataError(f"eta={eta!r} must be one number from 0 (age alone) to 1 (usage alone).")
    if held == 1:
        remedy = "On usage alone, the model gives that no chance. Correct it, or free eta."
        table.refuse(usage, idle & reader.failed, "has a failure at 0", remedy)
    return Held(scale, {"eta": held})
