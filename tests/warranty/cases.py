"""The small fleet that R fitted, and the arguments of each way to analyse it."""

import json
from pathlib import Path

import pandas as pd

from tslab import warranty

R = json.loads((Path(__file__).parent / "r" / "warranty.json").read_text())
FLEET = pd.DataFrame(R["fleet"])
CLAIMS = FLEET.query("failed == 1")
SEEN = FLEET.query("failed == 1 or sampled == 1")
MIX = {"x": {0: 0.7, 1: 0.3}, "z": [-1, 0, 1]}
DISTRIBUTIONS = list(R["fits"])

CASES = {
    "full": (FLEET, {"likelihood": "full"}),
    "truncated": (CLAIMS, {"likelihood": "truncated", "limit": 10}),
    "known_mix": (CLAIMS, {"likelihood": "known_mix", "limit": 10, "mix": MIX, "population": 600}),
    "conditional": (SEEN, {"likelihood": "conditional", "sampling_fraction": 0.25, "limit": 10}),
    "srs": (SEEN, {"sampling_fraction": 0.25}),
    "bernoulli": (SEEN, {"sampling_fraction": 0.25, "sampling": "bernoulli"}),
    "stratified": (SEEN, {"sampling_fraction": 0.25, "strata": "region"}),
}


def fit(case, data=None, **changes):
    own, options = CASES[case]
    columns = {"time": "time", "event": "failed", "covariates": ["x", "z"]}
    return warranty.fit(own if data is None else data, **{**columns, **options, **changes})
