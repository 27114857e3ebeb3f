"""Reading a clean CSV file, against `pandas.read_csv`."""

from pathlib import Path

import numpy as np
import pandas as pd
from harness import Race


def numbers(rows):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "unit": np.arange(rows),
            "hours": (1000 * rng.weibull(2, rows)).round(2),
            "miles": rng.integers(0, 200_000, rows),
            "load": rng.normal(size=rows),
            "failed": rng.integers(0, 2, rows),
        }
    )


def with_text(rows):
    """Each unit has a name of its own, a plant and a date."""
    rng = np.random.default_rng(1)
    days = pd.date_range("2015-01-01", "2024-12-31").strftime("%Y-%m-%d")
    return numbers(rows).assign(
        unit=[f"SN{number:07}" for number in range(rows)],
        plant=rng.choice(["north", "south", "east"], rows),
        sold=rng.choice(days, rows),
    )


def write(data, folder):
    path = Path(folder, "units.csv")
    data.to_csv(path, index=False)
    return str(path)


def digest(table):
    return [*table.shape, *(table[name].sum() for name in ("hours", "miles", "load", "failed"))]


def ours(path):
    import tslab

    return digest(tslab.read_table(path))


RACES = [
    Race(
        f"Read a CSV file {kind}",
        data,
        (10_000, 100_000, 1_000_000),
        ours,
        rivals={"pandas": lambda path: digest(pd.read_csv(path))},
        prepare=write,
        rtol=1e-9,
        speedup=0.5,
        target_rows=(1_000_000,),
        memory_ratio=2,
    )
    for kind, data in (("of numbers", numbers), ("with names and dates", with_text))
]
