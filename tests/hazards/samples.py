"""Data that the hazards tests share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import tslab

FOLDER = Path(__file__).with_name("r")
R = json.loads((FOLDER / "reference.json").read_text(encoding="utf-8"))
TIED, UNTIED = (pd.read_csv(FOLDER / f"{name}.csv") for name in ("tied", "untied"))
LIVES = {"time": "time", "event": "failed"}
CABLES = tslab.load("cables").assign(
    type_a=lambda d: (d["cable_type"] == "A").astype(int),
    first=lambda d: (d["failure_number"] == 1).astype(int),
)
CABLE_MODEL = {"time": "hours", "covariates": ["type_a", "first", "new_joint"]}


def fleet(seed, rows=60):
    """Simulated lives with ties, censoring, late entry, strata and clusters."""
    rng = np.random.default_rng(seed)
    load, coated = rng.normal(size=rows), np.arange(rows) % 2
    time = np.ceil(20 * rng.exponential(size=rows) / np.exp(0.3 * load - 0.4 * coated))
    return pd.DataFrame(
        {
            "time": time,
            "failed": rng.random(rows) < 0.8,
            "entry": np.floor(time * rng.random(rows)) * (rng.random(rows) < 0.3),
            "load": load,
            "coated": coated,
            "site": rng.choice(["north", "south"], rows),
            "unit": np.arange(rows) // 2,
        }
    )
