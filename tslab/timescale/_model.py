"""A time-scale model with known parameters: to explore, and to simulate from."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import as_number, as_numbers, as_probabilities
from tslab._core.covariates import Covariates
from tslab._core.errors import DataError, listed
from tslab._core.families import distribution_named
from tslab._core.jets import constants
from tslab._core.paths import Paths, Points, check_lengths
from tslab._core.replicates import generator
from tslab._core.results import number
from tslab.timescale._choice import ScaleChoice, scale_for
from tslab.timescale._readings import usage_names
from tslab.timescale._structure import Structure


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Pr[X > x | path] = G(t(x; eta)), with every parameter known.

    Get one from `timescale.model`, or as `fit.model`. In its methods `paths` is a `Paths`, or
    the usage rates of straight paths. Arguments broadcast, with units on the last axis.
    """

    _structure: Structure
    _theta: Floats

    @property
    def params(self) -> pd.Series:
        """The parameters, named as in a fit."""
        values = {q.name: q.reported(q.at(self._theta)) for q in self._structure.quantities()}
        return pd.Series(values, dtype=float)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {number(value)}" for name, value in self.params.items())
        scale = self._structure.scale.describe(self._structure.age)
        return f"<{self._structure.distribution.label} model; scale: {scale}; {values}>"

    def clock(self, age: Any, paths: Any) -> Floats:
        """The clock's reading t(x), before any covariate speeds it up."""
        return self._structure.clock(self._theta, self._points(age, paths))

    def survival(self, age: Any, paths: Any, *, covariates: Any = None) -> Floats:
        """The chance of surviving beyond `age` along each path."""
        points = self._points(age, paths)
        design = self._design(covariates, points)
        return np.exp(self._structure.log_survival(self._theta, points, design))

    def hazard(self, age: Any, paths: Any, *, covariates: Any = None) -> Floats:
        """The failure rate per unit of age, at positive ages."""
        points = self._points(as_numbers("age", age, "positive"), paths)
        return self._structure.hazard(self._theta, points, self._design(covariates, points))

    def quantile(self, p: Any, paths: Any, *, covariates: Any = None) -> Floats:
        """The age by which the share `p` has failed; infinite if the clock stops before that."""
        shares = as_probabilities("p", p)
        paths, design = self._fleet(paths, covariates, shares.shape)
        return np.exp(self._structure.log_quantile(self._theta, shares, paths, design))

    def simulate(
        self, paths: Any, *, censor_age: Any = None, covariates: Any = None, seed: Seed = None
    ) -> pd.DataFrame:
        """Draw one life along each path.

        Parameters
        ----------
        paths
            One path, or usage rate, for each unit.
        censor_age
            The age at which observation ends: one number, or one for each unit.
        covariates
            A table or mapping with the units' values, if the model has covariates.
        seed
            A whole number or a numpy generator.

        Returns
        -------
        A table ready for `timescale.fit`: age, usage, `failed` and any covariates.
        """
        ends = np.array(np.inf) if censor_age is None else as_numbers("censor_age", censor_age)
        paths, design = self._fleet(paths, covariates, ends.shape)
        shape = np.broadcast_shapes(paths.shape, ends.shape, design.shape[:1])
        if len(shape) > 1:
            raise DataError(
                "simulate takes one list of units. For many samples, see tslab.studies."
            )
        life = self._lives(generator(seed), shape, paths, design)
        age = np.minimum(life, ends)
        if np.isinf(age).any():
            raise DataError("The clock of some units stops, so they never fail. Give censor_age.")
        structure = self._structure
        columns = {structure.age: age, **dict(zip(structure.usage, paths._usage(age), strict=True))}
        given = {name: np.broadcast_to(covariates[name], shape) for name in structure.coding.levels}
        if "failed" in (*columns, *given):
            raise DataError('"failed" is the name of the simulated event column. Rename yours.')
        return pd.DataFrame({**columns, "failed": (life <= ends).astype(int), **given})

    def _lives(
        self, rng: np.random.Generator, shape: tuple[int, ...], paths: Paths, design: Floats
    ) -> Floats:
        u = self._structure.distribution.draw(rng, shape, self._structure.s(self._theta))
        return np.exp(self._structure.log_age(self._theta, u, paths, design))

    def _points(self, age: Any, paths: Any) -> Points:
        paths = self._structure.as_paths(paths)
        points = Points(paths, paths._ages(age))
        self._structure.check(self._theta, points)
        return points

    def _design(self, covariates: Any, points: Points) -> Floats:
        design = self._structure.coding.design(covariates)
        check_lengths(age=points.age.shape, paths=points.paths.shape, covariates=design.shape[:1])
        return design

    def _fleet(self, paths: Any, covariates: Any, other: tuple[int, ...]) -> tuple[Paths, Floats]:
        """Whole paths and their design, checked against the shape of one other argument."""
        paths, design = self._structure.as_paths(paths), self._structure.coding.design(covariates)
        check_lengths(values=other, paths=paths.shape, covariates=design.shape[:1])
        self._structure.check(self._theta, Points(paths, paths._typical_age()))
        return paths, design


def model(
    params: Mapping[str, float],
    *,
    scale: ScaleChoice = "linear",
    distribution: str = "weibull",
    age: str = "age",
    usage: str | Sequence[str] = "usage",
    effects: Mapping[str, float] | None = None,
) -> Model:
    """A time-scale model with the parameters that you choose.

    Parameters
    ----------
    params
        The parameters of the scale and the distribution, named as `fit` reports them.
    scale, distribution
        As in `fit`.
    age, usage
        Names for the columns of simulated data.
    effects
        A coefficient for each numeric covariate z. The clock runs exp(coefficient * z) times
        as fast.

    Examples
    --------
    >>> from tslab import timescale
    >>> model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 3})
    >>> model.clock(400, [1, 4])
    array([ 400., 1000.])
    >>> model.survival(400, [1, 4]).round(3)
    array([0.938, 0.368])
    >>> list(model.simulate([1, 4], seed=1).columns)
    ['age', 'usage', 'failed']
    """
    if not isinstance(params, Mapping | pd.Series) or not isinstance(effects, Mapping | None):
        raise DataError('Give params and effects by name, as in {"eta": 0.5, "scale": 100, ...}.')
    names, effects = usage_names(age, usage), dict(effects or {})
    family, g = scale_for(scale, names, bounded=False), distribution_named(distribution)
    wanted = (*family.names, *g.parameters)
    if clash := set(effects) & {age, *names, *wanted}:
        raise DataError(f"effects names {listed(sorted(clash))}, which is taken. Rename it.")
    if set(params.keys()) != set(wanted):
        raise DataError(f"params must hold {listed(wanted, 12)}, not {listed(params.keys(), 12)}.")
    values = {
        name: as_number(name, params[name], "any" if name in (*family.names, "mu") else "positive")
        for name in wanted
    }
    beta = [-as_number(name, value, "any") for name, value in effects.items()]
    eta, (location, s) = family.internal(values), g.internal(values)
    location -= family.offset(constants(eta)).value
    coding = Covariates(dict.fromkeys(effects), np.zeros(len(beta)), np.ones(len(beta)))
    theta = np.array([*eta, location, *beta, *[s] * g.has_shape])
    return Model(Structure(family, g, coding, age, names), theta)
