"""Wiener paths and accelerated life tests."""

import numpy as np
from harness import Race

COLUMNS = {"unit": "unit", "time": "time", "level": "level"}


def readings(rows):
    """Simulated units, each read 20 times at uneven ages, and held at one of three stresses."""
    import pandas as pd

    rng, shape = np.random.default_rng(0), (rows // 20, 20)
    gaps, stress = rng.uniform(0.5, 1.5, shape), rng.choice([0.0, 0.5, 1.0], (shape[0], 1))
    gaps[:, 0] = 0
    gains = gaps * np.exp(0.7 * stress)
    columns = {
        "unit": np.arange(shape[0])[:, None],
        "time": gaps.cumsum(axis=1),
        "level": rng.normal(0.5 * gains, np.sqrt(gains)).cumsum(axis=1),
        "stress": stress,
    }
    return pd.DataFrame({name: np.broadcast_to(v, shape).ravel() for name, v in columns.items()})


def shuffled(rows):
    return readings(rows).sample(frac=1, random_state=0)


def ours(data):
    from tslab import degradation

    return degradation.fit_paths(data, **COLUMNS, threshold=100).params


def ours_stressed(data):
    from tslab import degradation

    return degradation.fit_paths(data, **COLUMNS, threshold=100, covariates="stress").params


def wiener_process(data, **options):
    from surpyval.degradation import WienerProcess

    columns = (data[name].to_numpy() for name in ("time", "level", "unit"))
    return WienerProcess.fit(*columns, threshold=100, **options)


def surpyval(data):
    model = wiener_process(data)
    return [model.mu, model.sigma]


def surpyval_stressed(data):
    model = wiener_process(data, Z=data[["stress"]].to_numpy(), stress_ref=[0.0])
    return [model.mu, model.sigma, *model.gamma]


def step_test(rows):
    from tslab import degradation

    model = degradation.stress_model({"mean": 600, "shape": 400, "theta": 6}, use_stress=2)
    return model.simulate(rows, degradation.Steps([0, 96], [2.25, 2.44]), end=140, seed=0)


def ours_stepped(data):
    from tslab import degradation

    volts = degradation.Steps([0, 96], [2.25, 2.44])
    fit = degradation.fit_lifetimes(data, time="time", event="failed", stress=volts, use_stress=2)
    return fit.params


def ours_semiparametric(data):
    from tslab import degradation

    return degradation.fit_semiparametric(data, time="time", event="failed", covariates="z").params


def two_rates(rows):
    import pandas as pd

    rng = np.random.default_rng(0)
    z, stop = rng.standard_normal(rows), rng.exponential(3, rows)
    life = np.sqrt(rng.wald(1, 1, rows) * np.exp(-0.5 * z))
    return pd.DataFrame({"time": np.minimum(life, stop), "failed": life <= stop, "z": z})


ROWS = (10_000, 100_000, 1_000_000)
TARGETS = {"speedup": 3, "growth": 15}

RACES = [
    Race("Wiener paths", readings, ROWS, ours, {"SurPyval": surpyval}, **TARGETS),
    Race("Wiener paths, rows shuffled", shuffled, ROWS, ours, {"SurPyval": surpyval}, **TARGETS),
    Race(
        "Wiener paths with a covariate",
        readings,
        ROWS,
        ours_stressed,
        {"SurPyval": surpyval_stressed},
        **TARGETS,
    ),
    Race("Step-stress lifetimes", step_test, ROWS, ours_stepped, growth=15),
    Race("Semiparametric degradation", two_rates, ROWS, ours_semiparametric, growth=15),
]
