"""What the likelihood needs from a clock t(x; eta)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from tslab._core.arrays import Bools, Floats, cut
from tslab._core.jets import Jet

LOG_ZERO = -200.0
"""Stands for the log of a clock that has not started, whose survival is 1."""


class Clock(Protocol):
    """A clock, read at one age for each row. Rows lie on the last axis."""

    def reading(self, eta: Sequence[Jet]) -> Jet:
        """log t(x; eta)."""

    def pace(self, eta: Sequence[Jet]) -> Jet:
        """log t'(x; eta), the derivative being in age."""


@runtime_checkable
class Divisible(Clock, Protocol):
    """A clock that can be cut by rows, which lets a long likelihood be summed in blocks."""

    def block(self, rows: slice) -> Clock:
        """The clock of these rows alone."""


@dataclass(frozen=True, eq=False)
class AgeClock:
    """t(x) = x: a clock with no parameters."""

    log_age: Floats

    @classmethod
    def at(cls, age: Floats) -> AgeClock:
        return cls(log_of(Jet(age)).value)

    def reading(self, eta: Sequence[Jet]) -> Jet:
        return Jet(self.log_age)

    def pace(self, eta: Sequence[Jet]) -> Jet:
        return Jet(0.0)

    def block(self, rows: slice) -> AgeClock:
        return AgeClock(cut(self.log_age, rows))


@np.errstate(divide="ignore", invalid="ignore")
def log_of(clock: Jet) -> Jet:
    """The log of a clock reading that may be zero."""
    return clock.log().where(clock.value != 0, LOG_ZERO)


def is_running(reading: Jet, pace: Jet) -> Bools:
    """Where a clock has started and is not standing still, from its log reading and log pace."""
    return (reading.value > LOG_ZERO + 1) & (pace.value > -np.inf)
