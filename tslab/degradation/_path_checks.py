"""Residuals of a path fit, and tests of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Floats, Ints
from tslab._core.errors import DataError
from tslab._core.jets import variables
from tslab._core.p_values import one_sided_p
from tslab._core.results import Report, number
from tslab.degradation._path_likelihood import PathLikelihood

_MEANINGS = {  # what a clearly negative and a clearly positive z suggest
    "drift with age": (
        "The level climbs more slowly with age, or falls faster, than this clock allows.",
        "The level climbs faster with age, or falls more slowly, than this clock allows.",
    ),
    "spread with age": (
        "The scatter shrinks with age, against this clock.",
        "The scatter grows with age faster than this clock allows.",
    ),
    "neighbours": (
        "A high increment tends to be followed by a low one, as under measurement error. That "
        "inflates sigma, and with it the chance of an early failure.",
        "A high increment tends to be followed by another, so the intervals and the spread of "
        "life are too narrow.",
    ),
    "units": (
        "The units end up closer together than a Wiener process would leave them.",
        "The units have rates of their own, so the spread of life is too narrow. Add covariates, "
        'or model the rates; method="bootstrap" mends the intervals only.',
    ),
    "skew": ("The increments are skewed downwards.", "The increments are skewed upwards."),
    "tails": ("The increments have light tails.", "The increments have heavy tails, or outliers."),
}
_CLEAR = 0.01


class Residuals(NamedTuple):
    """`scores` stacks each parameter's pull on the means, and on the variances, of increments."""

    expected: Floats
    deviation: Floats
    standardised: Floats
    scores: Floats


def residuals(paths: PathLikelihood, theta: Floats) -> Residuals:
    steps, jets = paths.steps, variables(theta)
    if not len(steps.owner):
        raise DataError("No unit was read twice, so there are no residuals.")
    gain = paths.gain(jets, steps)
    mean = gain * jets[-2] * paths.level_unit
    log_deviation = gain.log() / 2 + jets[-1] + np.log(paths.level_unit)
    deviation, size = np.exp(log_deviation.value), len(theta)
    scores = [mean.gradient(size) / deviation[:, None], np.sqrt(2) * log_deviation.gradient(size)]
    standardised = (steps.after - steps.before - mean.value) / deviation
    return Residuals(mean.value, deviation, standardised, np.vstack(scores))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PathChecks(Report):
    """Tests of a path fit's residuals, each as a normal `z` with a two-sided `p`.

    Attributes
    ----------
    correlation
        Between one residual and the unit's next. Measurement error pulls it towards -0.5.
    error
        The standard deviation of measurement error that would explain a negative correlation.
    """

    correlation: float
    error: float
    _z: dict[str, float]

    def summary(self) -> pd.DataFrame:
        z = pd.Series(self._z)
        return pd.DataFrame({"z": z, "p": 2 * one_sided_p(z)})


@np.errstate(invalid="ignore", divide="ignore")  # a test without the data for it gives NaN
def check_paths(paths: PathLikelihood, theta: Floats) -> PathChecks:
    found, steps = residuals(paths, theta), paths.steps
    r, age = found.standardised, (steps.start + steps.end) / 2 / paths.time_unit
    pairs = np.flatnonzero(steps.owner[1:] == steps.owner[:-1])
    products, none = r[pairs] * r[pairs + 1], np.zeros(len(r))
    z = {
        "drift with age": _score_test(found, np.append(found.deviation * age, none)),
        "spread with age": _score_test(found, np.append(none, age)),
        "neighbours": products.sum() / np.sqrt(len(pairs)),
        "units": _between_units(found, steps.owner),
        "skew": (r**3 - 3 * r).sum() / np.sqrt(6 * len(r)),
        "tails": (r**4 - 6 * r**2 + 3).sum() / np.sqrt(24 * len(r)),
    }
    correlation = products.sum() / np.float64(len(pairs))
    covariance = products @ (found.deviation[pairs] * found.deviation[pairs + 1]) / len(pairs)
    error = np.sqrt(np.maximum(-covariance, 0.0))
    facts = [("Increments", f"{len(r):,}"), ("Correlation of neighbours", number(correlation))]
    clear = [name for name in z if 2 * one_sided_p(z[name]) < _CLEAR]
    if "neighbours" in clear and error > 0:
        facts.append(("Measurement error that would explain it", f"{number(error)} (SD)"))
    return PathChecks(
        title="Residual checks",
        correlation=float(correlation),
        error=float(error),
        _facts=tuple(facts),
        _cautions=tuple(_MEANINGS[name][int(z[name] > 0)] for name in clear),
        _z=z,
    )


def _score_test(found: Residuals, pull: Floats) -> float:
    """The score test for one more parameter, allowing for those that were estimated."""
    r, pull = found.standardised, pull / np.linalg.norm(pull)
    pull = pull - found.scores @ np.linalg.lstsq(found.scores, pull)[0]
    size = np.linalg.norm(pull)
    return float(pull @ np.append(r, (r * r - 1) / np.sqrt(2)) / size) if size > 1e-7 else np.nan


def _between_units(found: Residuals, owner: Ints) -> float:
    """The F test that all units share one drift, as a normal z."""
    r, weight = found.standardised, found.deviation
    codes = np.unique(owner, return_inverse=True)[1]
    between = (np.bincount(codes, r * weight) ** 2 / np.bincount(codes, weight**2)).sum()
    top, bottom = codes.max(), len(r) - codes.max() - 1
    if not top or not bottom:
        return np.nan
    f = (between / top) / ((r @ r - between) / bottom)
    below, above = special.fdtr(top, bottom, f), special.fdtrc(top, bottom, f)
    return np.sign(above - below) * special.ndtri(max(min(below, above), 1e-300))
