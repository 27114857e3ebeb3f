"""Three regression models as clocks, for a unit whose usage comes in one burst.

Each is a model of Duchesne and Lawless (2000), Section 3, over ten years. Load z(x) is the usage
rate, and the baseline hazard is that of a Weibull with shape 3 and scale 12.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from tslab._core.arrays import Floats

YEARS, _STEP = 10.0, 0.01
AGES = np.linspace(0, YEARS, round(YEARS / _STEP) + 1)
_MIDDLES = AGES[:-1] + _STEP / 2


def burst(start: float, length: float) -> Floats:
    """The load in each short step: ten units of usage in all, spread over `length` years."""
    inside = (start < _MIDDLES) & (start + length > _MIDDLES)
    return inside * YEARS / (inside.sum() * _STEP)


def integral(rate: Floats) -> Floats:
    """From 0 to each of `AGES`."""
    return np.append(0, rate.cumsum() * _STEP)


def _baseline(clock: Floats) -> Floats:
    return (clock / 12) ** 3


CUMULATIVE_HAZARDS: dict[str, Callable[[Floats], Floats]] = {
    "Accelerated life": lambda load: _baseline(integral(np.exp(0.25 * load))),
    "Proportional hazards": lambda load: integral(
        np.exp(0.5 * load) * np.diff(_baseline(AGES)) / _STEP
    ),
    "Additive hazards": lambda load: _baseline(AGES) + 0.06 * integral(load),
}
