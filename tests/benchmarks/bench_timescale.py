"""A Weibull fit of a linear time scale."""

import numpy as np
from harness import Race


def fleet(rows):
    from tslab import timescale

    rng = np.random.default_rng(0)
    model = timescale.model({"eta": 0.75, "scale": 1000, "shape": 4})
    return model.simulate(rng.lognormal(-1, 1.5, rows), seed=rng)


def ours(data):
    from tslab import timescale

    eta = timescale.fit(data, age="age", usage="usage").params["eta"]
    return [eta / (1 - eta)]


def surpyval(data):
    from surpyval import WeibullEquivalence

    return [WeibullEquivalence.fit(data["age"].to_numpy(), data["usage"].to_numpy()).k]


RACES = [
    Race(
        "Weibull time scale",
        fleet,
        (30, 10_000, 100_000, 1_000_000),
        ours,
        {"SurPyval": surpyval},
        rtol=1e-3,
        speedup=10,
        target_rows=(30, 100_000),
        growth=15,
    )
]
