"""Checking a scale by enlarging it: equation 24 of Duchesne and Lawless (2000)."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Floats
from tslab._core.clocks import LOG_ZERO
from tslab._core.errors import DataError
from tslab._core.functions import Portable
from tslab._core.jets import Jet, dot
from tslab._core.optimise import Region
from tslab._core.p_values import chi_square_text
from tslab._core.paths import Points
from tslab._core.quantities import Quantity
from tslab._core.results import Report
from tslab._core.scales import Scale, per_measure
from tslab.timescale._custom import call_at, slope_along
from tslab.timescale._fit import fit_sample
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import check_fit


@dataclass(frozen=True, eq=False)
class Expanded(Scale):
    """t(x; eta) exp(beta'z(x)), where each z is a function of the current age and usage."""

    base: Scale
    start: Floats
    features: dict[str, Portable]
    centres: Floats
    spreads: Floats

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.base.names, *self.features)

    @property
    def region(self) -> Region:
        return self.base.region

    def describe(self, age: str) -> str:
        return f"{self.base.describe(age)}, times exp({' + '.join(self.features)} terms)"

    def _split(self, eta: Sequence[Jet]) -> tuple[Sequence[Jet], list[Jet]]:
        k = len(self.base.names)
        return eta[:k], [b / spread for b, spread in zip(eta[k:], self.spreads, strict=True)]

    def _exponent(self, points: Points, beta: Sequence[Jet]) -> Jet:
        values = [call_at(z, points.age, points.usage) for z in self.features.values()]
        return dot(beta, [z - centre for z, centre in zip(values, self.centres, strict=True)])

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        own, beta = self._split(eta)
        base = self.base.reading(points, own)
        return (base + self._exponent(points, beta)).where(base.value != LOG_ZERO, LOG_ZERO)

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        own, beta = self._split(eta)
        drift = dot(beta, [slope_along(z, points) for z in self.features.values()])
        total = self.base.pace(points, own).exp() + self.base.reading(points, own).exp() * drift
        return total.log() + self._exponent(points, beta)

    def offset(self, eta: Sequence[Jet]) -> Jet:
        own, beta = self._split(eta)
        return dot(beta, self.centres, self.base.offset(own))

    def quantities(self) -> list[Quantity]:
        k = len(self.base.names)
        added = (
            Quantity.scaled(z, k + j, 1 / self.spreads[j]) for j, z in enumerate(self.features)
        )
        return [*self.base.quantities(), *added]

    def internal(self, params: Mapping[str, float]) -> Floats:
        beta = np.array([params[name] for name in self.features]) * self.spreads
        return np.append(self.base.internal(params), beta)

    def starts(self) -> Floats:
        own = np.vstack([self.start, self.base.starts()])
        return np.hstack([own, np.zeros((len(own), len(self.features)))])

    def box(self) -> tuple[Floats, Floats]:
        (lower, upper), reach = self.base.box(), np.full(len(self.features), 5.0)
        return np.append(lower, -reach), np.append(upper, reach)

    def check(self, points: Points) -> None:
        self.base.check(points)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Expansion(Report):
    """The result of `expand`: the larger `fit`, and the likelihood-ratio test that beta is 0."""

    fit: TimeScaleFit
    chi_square: float
    df: int
    p_value: float

    def summary(self) -> pd.DataFrame:
        """The estimates of the larger model."""
        return self.fit.summary()


def expand(
    fit: TimeScaleFit, features: Mapping[str, Callable[[Any, Any], Any]] | None = None
) -> Expansion:
    """Refit with the clock multiplied by exp(beta'z), and test whether beta is zero.

    If the fitted scale is ideal, no function z of the path can add anything. For a covariate
    that is a column of the data, pass `covariates=` to `fit` instead.

    Parameters
    ----------
    fit
        A fit by maximum likelihood. The larger fit keeps its `replicates`, `seed` and `n_jobs`.
    features
        Functions `z(age, usage)`, by name. The default, "curve", is (2 s - 1)^2, where s is usage
        over age plus usage, each divided by its mean: it sets light and heavy use against
        middling use. If eta was held, "slope", 2 s - 1, is added too.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> steel = tslab.load("steel")
    >>> fit = timescale.fit(steel, age="low_cycles", usage="high_cycles", scale="multiplicative")
    >>> timescale.expand(fit).p_value < 0.001
    True
    """
    check_fit(fit)
    fit._likelihood("The expanded model")
    structure, exits = fit._structure, fit._sample.units.exits
    functions = _default_features(fit) if features is None else features
    if (
        not isinstance(functions, Mapping)
        or not functions
        or not all(map(callable, functions.values()))
    ):
        raise DataError(
            'Give features as functions by name: {"rate": lambda age, usage: usage / age}.'
        )
    with np.errstate(all="ignore"):
        values = np.array([call_at(z, exits.age, exits.usage) for z in functions.values()])
    for name, row in zip(functions, values, strict=True):
        if name in fit.params.index:
            raise DataError(f'feature "{name}" has the name of a parameter. Rename it.')
        if not np.isfinite(row).all() or np.ptp(row) <= 1e-12 * np.abs(row).max():
            raise DataError(f'feature "{name}" must be finite, and differ between units.')
    portable = {name: Portable(z) for name, z in functions.items()}
    start = fit._theta[: structure.clock_size]
    scale = Expanded(structure.scale, start, portable, values.mean(axis=1), values.std(axis=1))
    estimator, draws = MaximumLikelihood(scale, structure.distribution), fit._bootstrap
    assert draws is not None
    larger = fit_sample(
        estimator, fit._sample, replicates=draws.replicates, seed=draws.seed, n_jobs=draws.n_jobs
    )
    assert larger.loglik is not None
    assert fit.loglik is not None
    chi_square, df = max(2 * (larger.loglik - fit.loglik), 0.0), len(functions)
    p_value = float(special.chdtrc(df, chi_square))
    test = chi_square_text(chi_square, df)
    return Expansion(
        title="Expanded model",
        _facts=(*larger.facts.items(), ("Likelihood-ratio test of the added terms", test)),
        _cautions=larger._cautions,
        fit=replace(larger, title="Expanded model"),
        chi_square=chi_square,
        df=df,
        p_value=p_value,
    )


def _default_features(fit: TimeScaleFit) -> dict[str, Callable[[Any, Any], Any]]:
    exits, usage = fit._sample.units.exits, fit._sample.usage
    shapes = {"curve": 2} if fit._structure.clock_size else {"slope": 1, "curve": 2}
    return {
        name: partial(
            _tilt, j if len(usage) > 1 else ..., exits.usage[j].sum() / exits.age.sum(), power
        )
        for shape, power in shapes.items()
        for j, name in enumerate(per_measure(shape, usage))
    }


def _tilt(measure: Any, rate: float, power: int, age: Floats, usage: Floats) -> Floats:
    """A power of a number that runs from -1 (no use) through 0 (use at `rate`) to 1."""
    return ((usage[measure] - rate * age) / (usage[measure] + rate * age)) ** power
