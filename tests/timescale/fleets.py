"""Fleets for the tests of decisions, with lives simulated without the library."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pandas as pd
from scipy import stats

from tslab import timescale

COLUMNS = {"age": "age", "usage": "usage", "event": "failed"}
TRUTH = {"eta": 0.1, "scale": 100.0, "shape": 3.5}
DISTRIBUTIONS = ["weibull", "exponential", "lognormal", "loglogistic", "inverse_gaussian"]


def scipy_twin(name, p):
    """scipy's version of a distribution with the library's parameters."""
    if name == "lognormal":
        return stats.lognorm(p["sigma"], scale=np.exp(p["mu"]))
    if name == "inverse_gaussian":
        return stats.invgauss(p["mean"] / p["shape"], scale=p["shape"])
    family = stats.fisk if name == "loglogistic" else stats.weibull_min
    return family(p.get("shape", 1.0), scale=p["scale"])


def records(seed=0, count=200, rates=None):
    """Units on the clock 0.9 age + 0.1 usage, about half of them still running."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(2, 0.7, count) if rates is None else rates
    life = 100 * rng.weibull(3.5, len(rates)) / (0.9 + 0.1 * rates)
    age = np.minimum(life, rng.uniform(10, 90, len(rates)))
    return pd.DataFrame({"age": age, "usage": age * rates, "failed": life == age})


@dataclass
class Case:
    """A fit, with its paths and clock written out by hand. Ages have units on the last axis."""

    data: pd.DataFrame
    fit: timescale.TimeScaleFit
    life: object
    usages: object
    clock: object
    grid: np.ndarray = field(default_factory=lambda: np.r_[0, np.geomspace(1e-3, 1e5, 6000)])

    def age_when(self, measure, readings):
        """The ages at which the units' `measure` reaches `readings`."""
        values = measure(self.grid[:, None] + np.zeros(len(self.data)))
        readings = readings + np.zeros(len(self.data))
        return np.stack(
            [np.interp(readings[..., i], each, self.grid) for i, each in enumerate(values.T)], -1
        )

    def stop(self, row):
        """The age at which each unit reaches the first of the limits in a row of a summary."""
        limits = row.filter(like="_limit")
        usages = [lambda x, j=j: self.usages(x)[j] for j in range(len(self.usages(1.0)))]
        measures = zip([lambda x: x, *usages, self.clock], limits, strict=False)
        ages = [self.age_when(measure, limit) for measure, limit in measures if limit < np.inf]
        return np.min([np.full(len(self.data), np.inf), *ages], axis=0)

    def lives(self, rounds, seed=1):
        readings = self.life.rvs((rounds, len(self.data)), random_state=seed)
        return self.age_when(self.clock, readings)


def _own(age, usage, k=0.1):
    return np.hypot(age, k * usage)


def _readings(data):
    """Each unit does a quarter of its use in the first half of its time, and is then idle for a
    tenth of it."""
    parts = [data.assign(age=data.age * share, usage=data.usage / 4) for share in (0.5, 0.6)]
    return pd.concat(parts)[["unit", "age", "usage"]]


@cache
def case(name):
    scale, _, extra = name.partition("+")
    data, rng = records(count=80), np.random.default_rng(5)
    data = data.assign(unit=data.index, starts=data.age * rng.uniform(0, 4, 80))
    data["site"] = rng.choice(["dry", "wet"], 80)
    if extra in ("covariates", "measures"):
        speed = np.where(data.site == "wet", 1.5, 1) if extra == "covariates" else None
        speed = 1 + data.starts / data.age / 3 if speed is None else speed
        data[["age", "usage", "starts"]] = data[["age", "usage", "starts"]].div(speed, axis=0)
    if extra == "age_bound":
        data["usage"] = data.age**3 / data.usage / 5
    if extra == "usage_bound":
        data = data.assign(age=data.age**2 / data.usage * 8, usage=8 * data.age)
    data["entry"] = data.age * rng.uniform(0, 0.9, 80)
    options = {
        "entry": {"entry": "entry"},
        "age_bound": {},
        "usage_bound": {},
        "covariates": {"covariates": ["site"]},
        "measures": {"usage": ["usage", "starts"]},
        "readings": {"readings": _readings(data), "unit": "unit"},
        "power": {"power": 1.3},
        "held": {"eta": 0.2},
    }.get(extra, {"distribution": extra or "weibull"})
    chosen = _own if scale == "own" else scale
    fit = timescale.fit(data, **{**COLUMNS, **options}, scale=chosen)
    p = {"eta": 0.2, **fit.params}
    end, total, starts = (data[column].to_numpy() for column in ("age", "usage", "starts"))
    knots, paces = [0, 0.5, 0.6, 1, np.inf], [0.5, 0, 0.75 / 0.4, 1]

    def gathered(x, of_rate):
        stretches = zip(knots, knots[1:], paces, strict=False)
        if extra != "readings":
            stretches = [(0, np.inf, 1)]
        return sum(
            np.clip(x - a * end, 0, (b - a) * end) * of_rate(pace * total / end)
            for a, b, pace in stretches
        )

    def usages(x):
        y = total * (x / end) ** 1.3 if extra == "power" else gathered(x, lambda rate: rate)
        return [y, starts * x / end] if extra == "measures" else [y]

    def clock(x):
        y = usages(x)
        if extra == "measures":
            a, b = p["eta[usage]"], p["eta[starts]"]
            return (1 - a - b) * x + a * y[0] + b * y[1]
        reading = {
            "linear": lambda: (1 - p["eta"]) * x + p["eta"] * y[0],
            "multiplicative": lambda: x ** (1 - p["eta"]) * y[0] ** p["eta"],
            "exposure": lambda: gathered(x, lambda rate: np.exp(p["eta"] * rate)),
            "own": lambda: _own(x, y[0], p["k"]),
        }[scale]()
        return reading * np.exp(p.get("site[wet]", 0) * (data.site == "wet").to_numpy())

    return Case(data, fit, scipy_twin(options.get("distribution", "weibull"), p), usages, clock)


CASES = [
    *(f"linear+{name}" for name in DISTRIBUTIONS),
    *(f"linear+{name}" for name in ("covariates", "measures", "readings", "power", "held")),
    *(f"linear+{name}" for name in ("entry", "age_bound", "usage_bound")),
    "multiplicative",
    "multiplicative+inverse_gaussian",
    "exposure",
    "exposure+covariates",
    "exposure+readings",
    "own",
]
