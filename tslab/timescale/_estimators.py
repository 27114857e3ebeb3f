"""What every way of estimating a scale has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.distributions import Distribution
from tslab._core.errors import DataError
from tslab._core.optimise import Objective, Optimum, maximise, peaks
from tslab._core.paths import is_straight
from tslab._core.profiles import Surface
from tslab._core.scales import Scale
from tslab.timescale._units import Sample, Units

_FEW_FAILURES = 10
_ENOUGH_FAILURES = 1000  # to find the hills of a large sample's criterion on part of it


@dataclass(frozen=True)
class Estimate:
    """One sample's estimate, with its covariance and likelihood surface where it has them."""

    optimum: Optimum
    covariance: Floats | None = None
    surface: Surface | None = None
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Estimator(ABC):
    """A method applied to a scale. Theta starts with eta."""

    scale: Scale
    distribution: Distribution

    label: ClassVar[str]
    interval: ClassVar[str]
    takes: ClassVar[frozenset[str]] = frozenset()  # of "censoring", "entry" and "covariates"
    any_paths: ClassVar[bool] = False  # whether it is consistent when paths are not straight

    @abstractmethod
    def solve(self, units: Units, start: Floats | None = None) -> Optimum:
        """The estimates for a batch of samples. `start` is a theta that should be near them."""

    def estimate(self, units: Units) -> Estimate:
        """The estimate for one sample."""
        return Estimate(self.solve(units))

    def prepare(self, units: Units) -> Units:
        """`units`, with any default features that the method needs."""
        return units

    def check(self, sample: Sample) -> list[str]:
        """Refuse data that the method cannot use, and give cautions about the rest."""
        units = sample.units
        for need, present, what in (
            ("censoring", ~units.failed, "are censored"),
            ("entry", units.entry > 0, "entered late"),
        ):
            if present.any() and need not in self.takes:
                rows = sample.index[sample.rows][present].tolist()
                raise DataError(
                    f"{self.label.capitalize()} cannot use units that {what}, as "
                    f'{len(rows)} do here, first in row {rows[0]!r}. Use method="rank", or '
                    'method="mle".'
                )
        if sample.coding.names and "covariates" not in self.takes:
            raise DataError(f'{self.label.capitalize()} takes no covariates. Use method="mle".')
        cautions, failures = [], int(units.failed.sum())
        if not (self.any_paths or is_straight(units.paths)):
            cautions.append(
                f"The method of {self.label} is known to be consistent when paths are straight. "
                'These are not, so compare it with method="mle".'
            )
        if failures < _FEW_FAILURES:
            cautions.append(
                f"The intervals rest on large-sample theory, and with {failures} "
                f"failure{'s' * (failures > 1)} they may be much too narrow."
            )
        return cautions

    def resampled(self, units: Units, start: Floats, rng: np.random.Generator, size: int) -> Floats:
        """Theta for each of `size` bootstrap samples; NaN where there is no estimate."""
        rows = units.by_age[rng.integers(len(units), size=(size, len(units)))]
        with np.errstate(all="ignore"):
            found = self.solve(units.take(rows), start)
        return np.where(found.converged[:, None], found.theta, np.nan)


class Smooth(Estimator):
    """An estimator that maximises a criterion with derivatives."""

    @abstractmethod
    def objective(self, units: Units) -> Objective: ...

    @abstractmethod
    def begin(self, units: Units, eta: Floats) -> Floats:
        """A whole theta to start from, for each eta and sample."""

    def solve(self, units: Units, start: Floats | None = None) -> Optimum:
        if start is None:
            start = self.begin(units, self.scale.starts()[0])
        start = np.broadcast_to(start, (*units.age.shape[:-1], start.shape[-1]))
        return maximise(self.objective(units), start, self.scale.region)

    def peaks(self, units: Units) -> list[Optimum]:
        """The distinct maxima reached from all the scale's starts, the highest first."""
        stride = int(units.failed.sum()) // _ENOUGH_FAILURES
        starts = self.begin(units, self.scale.starts()) if stride < 2 else None
        if starts is None:
            part = units.take(np.argsort(units.failed, kind="stable")[::stride])
            guesses = [peak.theta for peak in self.peaks(part) if peak.converged]
            starts = np.array(guesses) if guesses else self.begin(units, self.scale.starts()[:1])
        return peaks(self.objective(units), starts, self.scale.region)
