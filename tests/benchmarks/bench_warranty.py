"""Weibull regression on five covariates: with every unit known, and with sampled survivors."""

import numpy as np
import pandas as pd
from harness import Race

COVARIATES = ["z1", "z2", "z3", "z4", "z5"]
ROWS = (10_000, 100_000, 1_000_000)


def fleet(rows):
    rng = np.random.default_rng(0)
    z = rng.normal(size=(rows, 5))
    life = np.exp(3 + z @ [0.3, -0.2, 0.1, 0.25, -0.15]) * rng.weibull(2, rows)
    outcome = {"time": np.minimum(life, 12), "failed": (life <= 12).astype(int)}
    return pd.DataFrame(z, columns=COVARIATES).assign(**outcome)


def fitted(data, **options):
    from tslab import warranty

    return warranty.fit(data, time="time", event="failed", covariates=COVARIATES, **options)


def full(data):
    return fitted(data, likelihood="full").params


def pseudo(data):
    return fitted(data, sampling_fraction=0.05).se


def surpyval(data):
    from surpyval import WeibullAFT

    censored = 1 - data["failed"].to_numpy()
    fit = WeibullAFT.fit(x=data["time"].to_numpy(), Z=data[COVARIATES].to_numpy(), c=censored)
    scale, shape, *effects = fit.params
    return [np.log(scale), *np.negative(effects), 1 / shape]


def lifelines(data):
    from lifelines import WeibullAFTFitter

    params = WeibullAFTFitter().fit(data, "time", "failed").params_
    return [*params["lambda_"][["Intercept", *COVARIATES]], np.exp(-params["rho_"].iloc[0])]


RACES = [
    Race(
        "Weibull regression",
        fleet,
        ROWS,
        full,
        {"survreg": "warranty_survreg.R", "SurPyval": surpyval, "lifelines": lifelines},
        rtol=1e-3,
        speedup=3,
        growth=15,
        gigabytes=1,
    ),
    Race("Pseudo-likelihood with design variance", fleet, ROWS, pseudo, growth=15, gigabytes=1),
]
