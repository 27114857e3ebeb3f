"""The weights Q that the rank score compares within each risk set."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.distributions import Distribution
from tslab._core.errors import DataError, listed
from tslab._core.functions import Portable
from tslab._core.jets import Jet, constants
from tslab._core.paths import Points, one_or_stacked
from tslab._core.scales import Scale

_OFFERED = ("age", "usage", "rate", "clock", "eta")


class Weight:
    """Equation 9 of Duchesne and Lawless (2002): the derivative in eta of log t'(x)."""

    label = "best for exponential lives"
    by_rate = True  # whether, where the clock runs steadily, `at` depends on the rate alone

    def at(self, scale: Scale, points: Points, eta: Floats, pace: Jet) -> list[Any]:
        """One weight for each parameter. `eta` has a row for each row of the points."""
        return slopes(pace, eta.shape[-1])

    def tilt(self, log_clock: Floats) -> Floats | None:
        """How much of d log t / d eta to add to the weights at these readings, if any."""
        return None


def slopes(jet: Jet, count: int) -> list[Floats]:
    return [np.broadcast_to(jet.first.get(j, 0.0), np.shape(jet.value)) for j in range(count)]


class PastRate(Weight):
    """Equation 9 at the average rate up to a unit's last reading, so that it never looks ahead."""

    label = "from the average usage rate up to the last reading"


@dataclass(frozen=True)
class BestFor(Weight):
    """Appendix A.2 of the same paper, for a distribution at `location` on the internal clock."""

    distribution: Distribution
    location: float
    s: float

    @property
    def label(self) -> str:  # type: ignore[override]
        return f"best for {self.distribution.label} lives"

    def tilt(self, log_clock: Floats) -> Floats:
        """d log h / d log t, since t h(t) is the density of log t over its survival."""
        u, g = log_clock - self.location, self.distribution
        return g.log_density(u, self.s).du - g.log_survival(u, self.s).du - 1


class OwnWeight(Weight):
    """A user's function, which names the arguments that it wants."""

    label = "your own"

    def __init__(self, function: Callable[..., Any]) -> None:
        try:
            self._wanted = tuple(inspect.signature(function).parameters)
        except ValueError:
            self._wanted = ()
        if not self._wanted or set(self._wanted) - set(_OFFERED):
            raise DataError(
                f"The arguments of a weight must be among {listed(_OFFERED)}, as in "
                "weight=lambda rate: np.log1p(rate)."
            )
        self._function = Portable(function)
        self.by_rate = set(self._wanted) <= {"rate", "eta"}

    def at(self, scale: Scale, points: Points, eta: Floats, pace: Jet) -> list[Any]:
        shape = np.shape(pace.value)
        given = {"age": [points.age], "usage": points.usage, "rate": points.rate}
        if "clock" in self._wanted:
            offset = scale.offset(constants(eta[:, None])).value
            given["clock"] = [np.exp(scale.log_clock(points, eta) + offset)]
        arrays = {
            name: np.array(one_or_stacked([np.broadcast_to(each, shape) for each in values]))
            for name, values in given.items()
            if name in self._wanted
        }
        reported = np.column_stack([q.reported(q.at(eta)) for q in scale.quantities()])
        rows = [
            self._call({name: each[..., row, :] for name, each in arrays.items()}, at, shape[1])
            for row, at in enumerate(reported)
        ]
        weights = np.stack(rows, axis=1)
        if (~np.isfinite(weights) & np.isfinite(pace.value)).any():
            raise DataError(
                "Your weight is infinite or undefined somewhere on the paths, as the log of an "
                "idle stretch's rate would be. It must give a finite number everywhere."
            )
        return list(weights)

    def _call(self, arguments: dict[str, Floats], eta: Floats, count: int) -> Floats:
        named = {**arguments, "eta": eta[0] if len(eta) == 1 else eta}
        values = self._function(**{name: named[name] for name in self._wanted})
        weights = np.atleast_2d(np.asarray(values, dtype=float))
        if weights.shape != (len(eta), count):
            raise DataError(
                f"Your weight returned shape {np.shape(values)} for {count} points. It must give "
                f"{len(eta)} array(s) of that length, one for each parameter of the scale."
            )
        return weights
