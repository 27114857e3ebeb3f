"""Cox and Aalen regression on five covariates, with a third of the rows censored."""

import warnings

import numpy as np
import pandas as pd
from harness import Race

TERMS = ["z1", "z2", "z3", "z4", "z5"]
MODEL = {"time": "time", "event": "failed", "covariates": TERMS}
ROWS = (10_000, 100_000, 1_000_000)


def fleet(rows):
    rng = np.random.default_rng(0)
    z = np.column_stack([rng.random((rows, 3)), rng.integers(0, 2, (rows, 2))])
    life = rng.exponential(1000, rows) / np.exp(z @ [0.5, -0.5, 0.3, 0.4, -0.3])
    limit = rng.exponential(2000, rows)
    data = pd.DataFrame(z, columns=TERMS)
    return data.assign(time=np.minimum(life, limit), failed=(life <= limit).astype(int))


def fleet_in_whole_days(rows):
    return fleet(rows).assign(time=lambda data: np.ceil(data["time"]))


def arrays(data):
    return data["time"].to_numpy(), data[TERMS].to_numpy(), 1 - data["failed"].to_numpy()


def our_cox(data):
    from tslab import hazards

    fit = hazards.cox(data, **MODEL)
    return [*fit.params, *fit.se]


def surpyval_cox(data):
    from surpyval import CoxPH

    fit = CoxPH.fit(*arrays(data))
    return [*fit.beta, *fit.standard_errors()]


def lifelines_cox(data):
    from lifelines import CoxPHFitter

    fit = CoxPHFitter().fit(data, "time", "failed")
    return [*fit.params_, *fit.standard_errors_]


def our_aalen(data):
    from tslab import hazards

    return hazards.aalen(data, **MODEL).cumulative.loc[:500].iloc[-1]


def surpyval_aalen(data):
    from surpyval import AalenAdditive

    with warnings.catch_warnings(action="ignore"):  # it warns where the design loses rank
        fit = AalenAdditive.fit(*arrays(data))
    return fit.B[np.searchsorted(fit.x, 500) - 1]


COX_PEERS = {"coxph": "hazards_coxph.R", "SurPyval": surpyval_cox, "lifelines": lifelines_cox}
AALEN_PEERS = {"timereg": "hazards_timereg.R", "SurPyval": surpyval_aalen}
TARGETS = {"rtol": 1e-3, "speedup": 3, "gigabytes": 2}

# lifelines sits out Aalen's model: it keeps censored rows at risk, so its answers differ.
RACES = [
    Race("Cox regression", fleet, ROWS, our_cox, COX_PEERS, **TARGETS),
    Race("Cox regression, tied times", fleet_in_whole_days, ROWS, our_cox, COX_PEERS, **TARGETS),
    Race("Aalen regression", fleet, ROWS, our_aalen, AALEN_PEERS, **TARGETS),
]
