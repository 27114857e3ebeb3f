"""The formulas of Duchesne and Lawless (2000) written out with scipy alone, and samples to try.

Nothing here calls tslab, so the tests can hold the library against it.
"""

import numpy as np
import pandas as pd
from scipy import optimize, stats

COLUMNS = {"age": "age", "usage": "usage"}
CENSORED = {**COLUMNS, "event": "failed"}
STEEL = {"age": "low_cycles", "usage": "high_cycles"}
BUSES = {"age": "months", "usage": "miles", "event": "replaced"}

PACES = {  # t'(x) on a straight path, so that t = x t'(x)
    "linear": lambda rate, eta: 1 - eta + eta * rate,
    "multiplicative": lambda rate, eta: rate**eta,
    "exposure": lambda rate, eta: np.exp(eta * rate),
}
LAWS = {  # each gives a scipy.stats family and its arguments
    "weibull": lambda scale, shape: (stats.weibull_min, (shape, 0, scale)),
    "exponential": lambda scale: (stats.expon, (0, scale)),
    "lognormal": lambda mu, sigma: (stats.lognorm, (sigma, 0, np.exp(mu))),
    "loglogistic": lambda scale, shape: (stats.fisk, (shape, 0, scale)),
    "inverse_gaussian": lambda mean, shape: (stats.invgauss, (mean / shape, 0, shape)),
}
TRUTHS = {
    "weibull": {"scale": 100.0, "shape": 3.0},
    "exponential": {"scale": 100.0},
    "lognormal": {"mu": 4.5, "sigma": 0.4},
    "loglogistic": {"scale": 100.0, "shape": 4.0},
    "inverse_gaussian": {"mean": 100.0, "shape": 500.0},
}
METHODS = ["mle", "min_cv", "least_squares", "quasi", "covariance", "km_distance"]


def fleet(seed, units=60, scale="linear", law="weibull", *, eta=0.5, end=np.inf, effect=None):
    """Units on straight paths, watched up to age `end`; with an `effect`, a covariate z too."""
    rng = np.random.default_rng(seed)
    rate, z = np.exp(rng.uniform(-1.5, 1.5, units)), rng.normal(size=units)
    family, arguments = LAWS[law](**TRUTHS[law])
    life = family.rvs(*arguments, size=units, random_state=rng) / PACES[scale](rate, eta)
    life = life * np.exp(-(effect or 0) * z)
    age = np.minimum(life, end)
    data = pd.DataFrame({"age": age, "usage": age * rate, "failed": (life <= end) * 1})
    return data if effect is None else data.assign(z=z)


def loglik(data, params, scale="linear", law="weibull"):
    """Equation 23 on straight paths, with any columns `entry` and `z`."""
    age, failed = data["age"].to_numpy(), data["failed"].to_numpy() == 1
    pace = PACES[scale](data["usage"].to_numpy() / age, params["eta"])
    pace = pace * np.exp(params["z"] * data["z"].to_numpy()) if "z" in data else pace
    family, arguments = LAWS[law](*(params[name] for name in TRUTHS[law]))
    clock = age * pace
    total = (family.logpdf(clock[failed], *arguments) + np.log(pace[failed])).sum()
    total += family.logsf(clock[~failed], *arguments).sum()
    if "entry" in data:
        total -= family.logsf(data["entry"].to_numpy() * pace, *arguments).sum()
    return total


def weibull_profile(age, rate, failed, scale, **held):
    """The most of the Weibull log-likelihood with `eta`, `size` (its scale) or `shape` held."""

    def at(eta, shape):
        pace = PACES[scale](rate, eta)
        logs, count = np.log(age * pace), failed.sum()
        if "size" in held:
            z = shape * (logs - np.log(held["size"]))
        else:  # the best scale has a closed form
            z = shape * (logs - logs.max())
            z -= np.log(np.exp(z).sum() / count)
        return (np.log(shape) + z - np.log(age))[failed].sum() - np.exp(np.minimum(z, 200)).sum()

    def most(function, low, high):
        found = optimize.minimize_scalar(
            lambda value: -function(value), bounds=(low, high), options={"xatol": 1e-7}
        )
        return max(-found.fun, function(low), function(high))

    def over_shape(eta):
        if "shape" in held:
            return at(eta, held["shape"])
        return most(lambda log_shape: at(eta, np.exp(log_shape)), -8, 5)

    if "eta" in held:
        return over_shape(held["eta"])
    middle = np.median(rate) if scale == "linear" else 1  # search evenly, whatever the units
    return most(lambda share: over_shape(share / (share + (1 - share) * middle)), 0, 1)


def jacobian(function, at, step=1e-5):
    """Central differences, with the derivative on a new last axis."""
    moves = np.eye(len(at)) * step
    slopes = [np.subtract(function(at + move), function(at - move)) for move in moves]
    return np.stack(slopes, axis=-1) / (2 * np.asarray(step))
