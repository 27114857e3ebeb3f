"""Every fitting function of every subject, each with a simulated table that it can fit."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from tslab import degradation, hazards, timescale, warranty

TIMES = ["time", "usage", "entry", "limit"]  # the columns that change with the unit of time


def _units(limit):
    """Weibull lives on a linear scale, which a covariate z and a stress speed up."""
    rng, count = np.random.default_rng(0), 120
    rate, z = np.exp(rng.uniform(-1, 1, count)), rng.integers(-1, 2, count).astype(float)
    stress = rng.integers(1, 4, count).astype(float)
    life = 100 * rng.weibull(4, count) / ((1 + rate) / 2 * np.exp(0.2 * z + 0.1 * stress))
    time = np.minimum(life, limit)
    table = {"unit": np.arange(count), "time": time, "usage": rate * time, "failed": life <= limit}
    table |= {"z": z, "stress": stress, "site": rng.choice(["north", "south"], count)}
    table |= {"entry": time * rng.uniform(-1, 0.5, count).clip(0), "limit": min(limit, 1e3)}
    return pd.DataFrame(table).astype({"failed": int})


def _readings():
    """Wiener paths whose clock doubles its pace at time 4."""
    rng, count, times = np.random.default_rng(0), 12, np.arange(9.0)
    z = np.resize([-1.0, 0.0, 1.0], (count, 1))
    gain = np.diff(times + (times - 4).clip(0), prepend=0) * np.exp(0.2 * z)
    level = rng.normal(gain, 0.3 * np.sqrt(gain)).cumsum(axis=1)
    columns = np.broadcast_arrays(np.arange(count)[:, None], times, level, z)
    return pd.DataFrame(
        dict(zip(["unit", "time", "level", "z"], map(np.ravel, columns), strict=True))
    )


CENSORED, COMPLETE, READINGS = _units(120.0), _units(np.inf), _readings()


@dataclass(frozen=True)
class Fit:
    """A call. `columns` holds the arguments that name columns, and `options` the rest.

    `rescaled(estimates, c)` gives those estimates that change when all times are multiplied by c.
    `log_time` says that the model gives a failure at age 0 no chance.
    """

    function: Callable
    table: pd.DataFrame
    columns: dict
    options: dict = field(default_factory=dict)
    rescaled: Callable = lambda estimates, c: {}
    log_time: bool = True

    def __call__(self, table=None, **changes):
        table = self.table if table is None else table
        return self.function(table, **self.columns | self.options | changes)

    @cached_property
    def result(self):
        return self()


def known_mix(data, *, covariates, **options):
    """A fleet in which each set of covariate values in the table is equally common."""
    mix = pd.DataFrame(data).filter(np.ravel(covariates)).drop_duplicates()
    return warranty.fit(data, covariates=covariates, mix=mix if covariates else None, **options)


def stretched(*names):
    return lambda estimates, c: {name: estimates[name] * c for name in names}


def shifted(name):
    return lambda estimates, c: {name: estimates[name] + np.log(c)}


def _wiener(estimates, c):
    clock = c ** estimates.get("power", 1)
    changed = {"drift": estimates["drift"] / clock, "sigma": estimates["sigma"] / np.sqrt(clock)}
    return changed | stretched(*estimates.filter(["change_point"]).index)(estimates, c)


_LIVES = {"time": "time", "event": "failed"}
_LATE, _Z = {"entry": "entry"}, {"covariates": "z"}
_SCALE = {"age": "time", "usage": "usage", "event": "failed"}
_CLAIMS = {**_LIVES, **_Z, "limit": "limit"}
_FEW = {"replicates": 8}
_SAMPLED = {"sampling_fraction": 0.5}


def _scale(method, table, columns=None, **more):
    return Fit(timescale.fit, table, _SCALE | (columns or {}), {"method": method, **_FEW}, **more)


def _claims(likelihood, function=warranty.fit, columns=None, **options):
    options = {"likelihood": likelihood, **options}
    return Fit(function, CENSORED, _CLAIMS | (columns or {}), options, shifted("intercept"))


def _paths(clock):
    columns = {"unit": "unit", "time": "time", "level": "level", **_Z}
    return Fit(degradation.fit_paths, READINGS, columns, {"clock": clock, **_FEW}, _wiener)


def _ranks(function, columns, rescaled=Fit.rescaled, **options):
    return Fit(function, CENSORED, _LIVES | columns, options, rescaled, log_time=False)


_MEDIANS = stretched("longest", "median", "lower", "upper")

FITS = {
    "timescale mle": _scale("mle", CENSORED, _Z | _LATE, rescaled=stretched("scale")),
    "timescale min_cv": _scale("min_cv", COMPLETE),
    "timescale least_squares": _scale("least_squares", COMPLETE, _Z),
    "timescale quasi": _scale("quasi", COMPLETE, _Z),
    "timescale covariance": _scale("covariance", COMPLETE),
    "timescale km_distance": _scale("km_distance", CENSORED),
    "timescale rank": _scale("rank", CENSORED, _LATE),
    "timescale farewell_cox": Fit(
        timescale.farewell_cox,
        CENSORED,
        _SCALE | _Z | _LATE,
        _FEW,
        lambda estimates, c: {"scale": estimates["scale"] * c ** estimates["shape"]},
    ),
    "warranty full": _claims("full"),
    "warranty pseudo": _claims("pseudo", **_SAMPLED),
    "warranty conditional": _claims("conditional", sampling="bernoulli", **_SAMPLED),
    "warranty truncated": _claims("truncated"),
    "warranty known_mix": _claims("known_mix", known_mix),
    "warranty mixed clock": _claims("pseudo", columns={"usage": "usage"}, **_SAMPLED),
    "degradation fit_lifetimes": Fit(
        degradation.fit_lifetimes,
        CENSORED,
        _LIVES | _Z | _LATE | {"stress": "stress"},
        rescaled=stretched("mean", "shape"),
    ),
    "degradation fit_exact": Fit(
        degradation.fit_exact, COMPLETE, _LIVES, rescaled=stretched("mean", "shape")
    ),
    "degradation fit_semiparametric": _ranks(degradation.fit_semiparametric, _Z),
    "degradation estimate_clock": _ranks(degradation.estimate_clock, _LATE),
    "degradation linear paths": _paths("linear"),
    "degradation power paths": _paths("power"),
    "degradation change_point paths": _paths("change_point"),
    "hazards cox": _ranks(hazards.cox, _Z | _LATE),
    "hazards aalen": _ranks(hazards.aalen, _Z | _LATE, **_FEW),
    "hazards change_point": _ranks(
        hazards.change_point, _Z | _LATE | {"changing": "z"}, stretched("time"), **_FEW
    ),
    "hazards kaplan_meier": _ranks(hazards.kaplan_meier, _LATE | {"by": "site"}, _MEDIANS),
    "hazards nelson_aalen": _ranks(hazards.nelson_aalen, _LATE | {"by": "site"}, _MEDIANS),
}
