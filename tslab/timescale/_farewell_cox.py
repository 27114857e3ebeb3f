"""The Farewell-Cox use of a linear scale, for contrast with an ideal one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.clocks import log_of
from tslab._core.distributions import EXPONENTIAL
from tslab._core.errors import DataError
from tslab._core.jets import Jet
from tslab._core.optimise import Region
from tslab._core.paths import Points, PowerPaths
from tslab._core.quantities import Quantity, coordinate
from tslab._core.scales import Linear, Scale
from tslab.timescale._choice import check_scale, scale_for
from tslab.timescale._fit import fit_sample
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._units import read_with


@dataclass(frozen=True, eq=False)
class FarewellCox(Scale):
    """The cumulative hazard, the integral of t^(shape - 1) over age, for a linear t."""

    linear: Linear

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.linear.names, "shape")

    @property
    def region(self) -> Region:
        return self.linear.region

    def describe(self, age: str) -> str:
        return (
            f"hazard per unit of {age} = t^(shape - 1) / scale, with t {self.linear.describe(age)}"
        )

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        *mix, log_shape = (each.linear(lambda values: values[..., None]) for each in eta)
        pieces, shape = points.pieces, log_shape.exp()
        begin = self.linear.mix(pieces.start, pieces.usage, mix)
        rise = self.linear.mix(1.0, pieces.rate, mix) * pieces.length

        def powered(clock: Jet, power: Jet) -> Jet:
            return (log_of(clock) * power).exp().where(clock.value != 0, 0.0)

        exact = (powered(begin + rise, shape) - powered(begin, shape)) / (rise * shape)
        slight = np.abs(rise.value) < 1e-3 * begin.value  # where that difference would cancel
        mean_hazard = exact.where(~slight & (rise.value != 0), 0.0)
        if slight.any():
            middle = begin + rise / 2
            bend = (shape - 1) * (shape - 2) * (rise / middle) * (rise / middle) / 24
            mean_hazard += (powered(middle, shape - 1) * (1 + bend)).where(slight, 0.0)
        total = (mean_hazard * pieces.length).linear(partial(np.sum, axis=-1))
        return log_of(total / self.linear.sizes[0])

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        log_hazard = self.linear.reading(points, eta[:-1]) * (eta[-1].exp() - 1)
        return log_hazard - np.log(self.linear.sizes[0])

    def offset(self, eta: Sequence[Jet]) -> Jet:
        return self.linear.offset(eta[:-1]) * (eta[-1].exp() - 1) + np.log(self.linear.sizes[0])

    def quantities(self) -> list[Quantity]:
        shape = Quantity.from_log("shape", coordinate(len(self.linear.names)))
        return [*self.linear.quantities(), shape]

    def internal(self, params: Mapping[str, float]) -> Floats:
        return np.append(self.linear.internal(params), np.log(params["shape"]))

    def starts(self) -> Floats:
        return np.array([[*eta, s] for s in (1.0, -0.5) for eta in self.linear.starts()])

    def box(self) -> tuple[Floats, Floats]:
        lower, upper = self.linear.box()
        return np.append(lower, -3.0), np.append(upper, 4.0)

    def check(self, points: Points) -> None:
        if isinstance(points.paths, PowerPaths) and points.paths.power is not None:
            raise DataError("The Farewell-Cox model takes straight paths or readings, not powers.")


def farewell_cox(
    data: pd.DataFrame,
    *,
    age: str,
    usage: str | Sequence[str],
    replicates: int = 2000,
    seed: Seed = 0,
    n_jobs: int | None = None,
    **columns: Any,
) -> TimeScaleFit:
    """Fit the model in which the hazard, not survival, depends on a linear scale alone.

    This is equation 22 of Duchesne and Lawless (2000), after Farewell and Cox (1979), with a
    hazard of Weibull form: t^(shape - 1) / scale per unit of age, where t = (1 - eta) x + eta y.
    Its t is not an ideal scale: of two units with the same t, the one that got there slowly has
    run that hazard for longer. The fit's clock is the model's ideal scale, the cumulative
    hazard, and its `loglik` can be compared with those from `fit`.

    Parameters
    ----------
    data, age, usage, replicates, seed, n_jobs
        As in `fit`.
    **columns
        `event`, `failure`, `entry`, `readings`, `unit`, `covariates` and `reference`, as in `fit`.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> steel = tslab.load("steel")
    >>> list(timescale.farewell_cox(steel, age="low_cycles", usage="high_cycles").params.index)
    ['eta', 'shape', 'scale']
    """
    sample = read_with(data, age, usage, columns)
    linear = scale_for("linear", sample.usage, True, sample.units.exits)
    assert isinstance(linear, Linear)
    check_scale(linear, sample)
    estimator = MaximumLikelihood(FarewellCox(linear), EXPONENTIAL)
    result = fit_sample(estimator, sample, replicates=replicates, seed=seed, n_jobs=n_jobs)
    facts = {**dict(result._facts), "Method": MaximumLikelihood.label}
    return replace(result, title="Farewell-Cox model", _facts=tuple(facts.items()))
