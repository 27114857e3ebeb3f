"""Experiments on the mine cables of Kumar and Westberg (1996), and on effects that change."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from tslab import hazards
from tslab._core.arrays import Floats, Seed, solve_increasing
from tslab._core.errors import check_count, choose
from tslab._core.intervals import normal_quantile
from tslab._core.replicates import generator
from tslab.studies._runner import Study, run
from tslab.tables import load

CUT = 138
PERIODS = ["type_a_early", "type_a_late"]
OTHERS = ["first", "new_joint"]


def coded_cables() -> pd.DataFrame:
    """The cables with the paper's covariates: `type_a`, `first` and `new_joint`."""
    cables = load("cables")
    return cables.assign(
        type_a=(cables["cable_type"] == "A").astype(int),
        first=(cables["failure_number"] == 1).astype(int),
    )


def shuffled(cables: pd.DataFrame, seed: Seed) -> pd.DataFrame:
    """The cables, with their types dealt out to the rows at random."""
    order = generator(seed).permutation(len(cables))
    return cables.assign(
        **{name: cables[name].to_numpy()[order] for name in ("cable_type", "type_a")}
    )


def recoded_fit(cables: pd.DataFrame, others: list[str] = OTHERS) -> hazards.CoxFit:
    """The paper's second analysis. Its Table 2 codes each row by that row's own failure time."""
    code, early = 1 + cables["type_a"], cables["hours"] <= CUT
    recoded = cables.assign(type_a_early=code * early, type_a_late=code * ~early)
    return hazards.cox(recoded, time="hours", covariates=PERIODS + others, ties="breslow")


def split_fit(cables: pd.DataFrame, cut: float = CUT) -> hazards.CoxFit:
    """The same question, asked of follow-up that is split at the cut."""
    pieces = hazards.split(cables, time="hours", at=cut, changing="type_a")
    return hazards.cox(
        pieces,
        time="hours",
        event="failed",
        entry="entry",
        covariates=PERIODS + OTHERS,
        ties="breslow",
    )


def cable_shuffles(
    replicates: int = 400, *, seed: Seed = 0, progress: bool = False, n_jobs: int | None = None
) -> Study:
    """How often is a late effect of cable type found, when the types are shuffled at random?

    Each replicate gives Wald's z for that effect, and whether it is significant at the two-sided
    5% level: by the recoding of Kumar and Westberg (1996), and with follow-up split at 138 hours.

    Examples
    --------
    >>> from tslab import studies
    >>> found = studies.cable_shuffles(20).summary()["mean"]
    >>> bool(found["recoded_significant"] > 0.7 > 0.3 > found["split_significant"])
    True
    """
    experiment = partial(_one_shuffle, coded_cables())
    return run(experiment, replicates, seed=seed, progress=progress, n_jobs=n_jobs)


def _one_shuffle(cables: pd.DataFrame, rng: np.random.Generator) -> dict[str, float]:
    cables = shuffled(cables, rng)
    values: dict[str, float] = {}
    for name, fit in {"recoded": recoded_fit(cables), "split": split_fit(cables)}.items():
        z = fit.params[PERIODS[1]] / fit.se[PERIODS[1]]
        values |= {f"{name}_z": z, f"{name}_significant": abs(z) > normal_quantile(0.95)}
    return values


BASELINE = 0.004  # failures an hour in the unexposed group
TEST_ENDS = 300.0
SHAPES: dict[str, Callable[[Floats], Floats]] = {  # the integral of the added hazard, by age
    "constant": lambda x: 0.003 * x,
    "none": lambda x: 0 * x,
    "fading": lambda x: 0.8 * -np.expm1(-x / 80),
    "growing": lambda x: x**2 / 80_000,
    "reversing": lambda x: 0.005 * np.minimum(x, 120) - 0.0025 * np.maximum(x - 120, 0),
}


def changing_effect(shape: str, units: int = 400, *, seed: Seed = 0) -> pd.DataFrame:
    """A simulated test of 300 hours, in which every other unit is exposed to an added hazard.

    The unexposed fail at 0.004 an hour. The added hazard is "constant", "none", "fading" or
    "growing", as in Figure 1 of Kumar and Westberg (1996), or "reversing" at 120 hours.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.changing_effect("fading", 50).columns.tolist()
    ['hours', 'failed', 'exposed']
    """
    added = choose("shape", shape, SHAPES)
    check_count("units", units, least=2)
    exposed = np.arange(units) % 2

    def hazard(log_age: Floats) -> Floats:
        return BASELINE * np.exp(log_age) + exposed * added(np.exp(log_age))

    life = np.exp(solve_increasing(hazard, generator(seed).exponential(size=units), 5.0))
    failed = (life <= TEST_ENDS).astype(int)
    return pd.DataFrame(
        {"hours": np.minimum(life, TEST_ENDS), "failed": failed, "exposed": exposed}
    )
