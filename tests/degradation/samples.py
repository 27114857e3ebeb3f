"""The data sets and models that these tests share."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import tslab
from tslab import degradation

R = json.loads((Path(__file__).parent / "r" / "reference.json").read_text())

BULBS, CRACKS, CD4 = (tslab.load(name) for name in ("bulbs", "cracks", "cd4"))
FLUID, MOTORS = (tslab.load(name) for name in ("insulating_fluid", "motor_insulation"))

HOURS = {"time": "hours", "event": "failed"}
VOLTS = degradation.Steps(starts=[0, 96], levels=[2.25, 2.44])
STEPPED = {**HOURS, "stress": VOLTS, "use_stress": 2}
HEATED = {**HOURS, "stress": "celsius", "use_stress": 130, "link": "arrhenius"}
GROWTH = {"unit": "specimen", "time": "megacycles", "level": "inches"}
VISITS = {"unit": "subject", "time": "years", "level": "cd4_percent", "repeats": "mean"}

LIVES = {"time": "time", "event": "failed"}
READINGS = {"unit": "unit", "time": "time", "level": "level"}
LIMITS = ["estimate", "lower", "upper"]
CLOCKS = {"linear": {}, "power": {"power": 1.4}, "change_point": {"change_point": 3.3, "ratio": 3}}

# Increments 2, 2 and 4 over gaps 1, 2 and 1.
TINY = pd.DataFrame({"unit": list("aaabb"), "time": [0, 1, 3, 2, 3], "level": [0, 2, 4, 1, 5]})


def worn(clock="linear", units=25, seed=0):
    """Simulated readings with a covariate that has no effect, and the units' lifetimes."""
    process = degradation.Wiener(drift=1, sigma=0.8, threshold=8, **CLOCKS[clock])
    readings, lifetimes = process.simulate(units, [0.5, 1.5, 2, 3, 4.5, 5, 6, 8], seed=seed)
    return readings.assign(load=np.sin(readings["unit"])), lifetimes
