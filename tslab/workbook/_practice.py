"""A simulated file with the habits of a real one."""

from __future__ import annotations

import numpy as np
import pandas as pd

_VANS = 240
_KM_PER_YEAR = 25_000  # the distance that ages a gearbox as much as a year does
_DEPOTS = ["Köln", "Malmö", "Orléans"]
_EXPORTED = pd.Timestamp("2024-06-30")


def practice_file() -> bytes:
    """The bytes of an awkward CSV file on the gearboxes of 240 simulated vans.

    It is in Windows-1252, with semicolons, decimal commas, thousands points, day-first dates, a
    title and a row of totals. Life is Weibull, with shape 3 and scale 9, on the clock
    years + km / 25,000. Depot and payload have no effect. The records end on 30 June 2024.

    Examples
    --------
    >>> from tslab import workbook
    >>> workbook.practice_file().decode("cp1252").splitlines()[2]
    'Van;Depot;Payload t;In service;Failed on;Odometer km'
    """
    rng = np.random.default_rng(9)
    followed = rng.integers(200, 2400, _VANS)  # days from entering service to the export
    km_a_year = rng.lognormal(np.log(22_000), 0.8, _VANS)
    life = np.ceil(365.25 * 9 * rng.weibull(3, _VANS) / (1 + km_a_year / _KM_PER_YEAR))
    km = (np.minimum(life, followed) / 365.25 * km_a_year).round().astype(int)
    began = _EXPORTED - pd.to_timedelta(followed, "D")
    ended = (began + pd.to_timedelta(life, "D")).where(life <= followed)
    columns = {
        "Van": [f"{number:03}" for number in range(1, _VANS + 1)],
        "Depot": rng.choice(_DEPOTS, _VANS),
        "Payload t": [f"{load:.1f}".replace(".", ",") for load in rng.uniform(0.6, 1.6, _VANS)],
        "In service": began.strftime("%d.%m.%Y"),
        "Failed on": ended.strftime("%d.%m.%Y").fillna(""),
        "Odometer km": list(map(_with_points, km)),
    }
    lines = [
        "Gearbox records (simulated), exported 30.06.2024",
        "",
        *map(";".join, [columns, *zip(*columns.values(), strict=True)]),
        f"Total;;;;;{_with_points(km.sum())}",
    ]
    return "".join(f"{line}\r\n" for line in lines).encode("cp1252")


def _with_points(number: int) -> str:
    return f"{number:,}".replace(",", ".")
