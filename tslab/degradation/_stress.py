"""Stress histories s(x), and the links from stress to the rate of the clock."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import constants

from tslab._core.arrays import Floats, tied
from tslab._core.columns import as_number, as_numbers
from tslab._core.errors import DataError
from tslab._core.functions import Portable

_BOLTZMANN = constants.k / constants.e  # electronvolts per kelvin


class History(ABC):
    """Stress as a function of the time on test."""

    def __call__(self, time: Any) -> Any:
        """The stress at `time`."""
        return self._at(as_numbers("time", time))[()]

    @abstractmethod
    def _at(self, time: Floats) -> Floats: ...


@dataclass(frozen=True)
class Steps(History):
    """A step-stress schedule: `levels[i]` holds from `starts[i]` until the next start.

    Examples
    --------
    >>> from tslab import degradation
    >>> degradation.Steps(starts=[0, 96], levels=[2.25, 2.44])([50, 100])
    array([2.25, 2.44])
    """

    starts: Sequence[float]
    levels: Sequence[float]

    def __post_init__(self) -> None:
        starts = np.atleast_1d(as_numbers("starts", self.starts))
        levels = np.atleast_1d(as_numbers("levels", self.levels, "any"))
        if starts.ndim > 1 or starts.shape != levels.shape:
            raise DataError(
                f"starts has {starts.size} values and levels has {levels.size}. Give two plain "
                "lists, with one level for each start."
            )
        if (late := np.flatnonzero((np.diff(starts) < 0) | tied(starts[1:], starts[:-1]))).size:
            raise DataError(
                f"starts is out of order: {starts[late[0] + 1]:g} follows {starts[late[0]]:g}. "
                "List the steps in time order, each later than the one before."
            )
        if starts[0] != 0:
            raise DataError(
                f"starts begins at {starts[0]:g}, so the stress before then is unknown. Begin at 0."
            )
        object.__setattr__(self, "starts", tuple(starts.tolist()))
        object.__setattr__(self, "levels", tuple(levels.tolist()))

    def _at(self, time: Floats) -> Floats:
        return np.asarray(self.levels)[np.searchsorted(self.starts, time, side="right") - 1]


@dataclass(frozen=True)
class Ramp(History):
    """Stress that changes steadily: `initial + slope * time`.

    Examples
    --------
    >>> from tslab import degradation
    >>> degradation.Ramp(initial=2, slope=0.01)([0, 50])
    array([2. , 2.5])
    """

    initial: float
    slope: float

    def __post_init__(self) -> None:
        for name in ("initial", "slope"):
            object.__setattr__(self, name, as_number(name, getattr(self, name), "any"))

    def _at(self, time: Floats) -> Floats:
        return np.asarray(self.initial + self.slope * time)


@dataclass(frozen=True)
class _Function(History):
    function: Portable

    def __repr__(self) -> str:
        return "a function of time"

    def _at(self, time: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                levels = np.asarray(self.function(time.flatten()), dtype=float)
            levels = np.broadcast_to(levels, time.size).reshape(time.shape)
        except (TypeError, ValueError) as error:
            raise DataError(
                "The stress function must take an array of times and give a stress for each. Use "
                f"np.where in place of if, or wrap it in np.vectorize. It failed with: {error}"
            ) from error
        if (bad := ~np.isfinite(levels)).any():
            raise DataError(
                f"The stress function gives {levels[bad][0]} at time {time[bad][0]:.4g}. Make it "
                "finite at every time."
            )
        return levels


def as_history(stress: Any) -> History:
    """A schedule, a function of time or one steady level, as a history."""
    if isinstance(stress, History):
        return stress
    if callable(stress):
        return _Function(Portable(stress))
    return Steps([0], [as_number("stress", stress, "any")])


@dataclass(frozen=True)
class Link:
    """The clock runs at the rate exp(theta z), where z is a rising function of the stress.

    `centre` and `spread` standardise z, so that the optimiser sees no units.
    """

    name: str
    formula: str
    transform: Callable[[Floats], Floats]
    floor: float = -np.inf  # the stress must lie above this
    centre: float = 0.0
    spread: float = 1.0

    def __call__(self, stress: Any, argument: str = "stress") -> Floats:
        stress = np.asarray(stress)
        if (stress <= self.floor).any():
            raise DataError(f"{argument} reaches {stress.min():.4g}. {self.remedy}")
        return (self.transform(stress) - self.centre) / self.spread

    @property
    def remedy(self) -> str:
        return (
            f'link="{self.name}" needs a stress above {self.floor:g}. Correct the stress, or use '
            'link="exponential".'
        )


def _arrhenius_kelvin(kelvin: Floats) -> Floats:
    return -1 / (_BOLTZMANN * kelvin)


def _arrhenius(celsius: Floats) -> Floats:
    return _arrhenius_kelvin(celsius + constants.zero_Celsius)


LINKS = {
    link.name: link
    for link in (
        Link("exponential", "exponential: the rate is exp(theta (stress - use))", np.positive),
        Link("power", "power: the rate is (stress / use)^theta", np.log, 0.0),
        Link(
            "arrhenius",
            "Arrhenius, stress in degrees Celsius: theta is the activation energy in eV",
            _arrhenius,
            -constants.zero_Celsius,
        ),
        Link(
            "arrhenius_kelvin",
            "Arrhenius, stress in kelvin: theta is the activation energy in eV",
            _arrhenius_kelvin,
            0.0,
        ),
    )
}
