"""From the user's `scale=` to a family of clocks that the data can identify."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

import numpy as np

from tslab._core.clocks import is_running
from tslab._core.columns import as_number
from tslab._core.errors import DataError, check_flag, choose, listed
from tslab._core.identification import check_identified
from tslab._core.paths import Points
from tslab._core.scales import Exposure, Held, Linear, Multiplicative, Scale
from tslab.timescale._custom import CustomScale, written
from tslab.timescale._units import Sample

ScaleChoice: TypeAlias = str | CustomScale | Callable[..., Any]

_FAMILIES = {"linear": Linear, "multiplicative": Multiplicative, "exposure": Exposure}


def scale_for(
    choice: ScaleChoice, usage: tuple[str, ...], bounded: bool, exits: Points | None = None
) -> Scale:
    """The chosen family, standardised for the sample that ends at `exits`, if there is one."""
    check_flag("bounded", bounded)
    if isinstance(choice, CustomScale) or callable(choice):
        own = written(choice, bounded)
        return own if exits is None else own.sized_for(exits)
    family = choose("scale", choice, _FAMILIES)
    sizes, centres = np.ones(1 + len(usage)), np.zeros(len(usage))
    if exits is not None:
        sizes = np.array([np.mean(each) or 1.0 for each in (exits.age, *exits.usage)])
    if family is not Exposure:
        return family(usage, sizes, bounded)
    if exits is not None:
        time, *rates = np.broadcast_arrays(exits.pieces.length, *exits.pieces.rate)
        centres = np.array([np.average(rate, weights=time) for rate in rates])
        for j, (rate, centre) in enumerate(zip(rates, centres, strict=True), 1):
            spread = np.sqrt(np.average((rate - centre) ** 2, weights=time))
            sizes[j] = spread if spread > 1e-9 * centre else centre or 1.0
    return Exposure(usage, sizes, centres)


def held(scale: Scale, eta: float | Mapping[str, float]) -> Held:
    """`scale` with all its parameters held at the user's values."""
    values = dict(eta) if isinstance(eta, Mapping) else {scale.names[0]: eta}
    if set(values) != set(scale.names):
        raise DataError(f"eta= must give a value for each of {listed(scale.names)}, by name.")
    params = {name: as_number(name, values[name], "any") for name in scale.names}
    if (scale.region.slack(scale.internal(params)) < -1e-12).any():
        raise DataError(f"eta={eta!r} is out of bounds. Correct it, or pass bounded=False.")
    return Held(scale, params)


def check_scale(scale: Scale, sample: Sample) -> None:
    """Refuse a sample on which the scale cannot be read, or its parameters told apart."""
    units, exits = sample.units, sample.units.exits
    if isinstance(scale.family if isinstance(scale, Held) else scale, Multiplicative):
        for name, usage in zip(sample.usage, exits.usage, strict=True):
            remedy = 'A multiplicative clock never starts there. Use scale="linear".'
            sample.refuse(name, usage == 0, "is zero", remedy)
    scale.check(exits)
    if not isinstance(scale, Held):
        check_identified(scale, exits, sample.usage, sample.coding, units.design)
        return
    with np.errstate(all="ignore"):
        running = is_running(scale.reading(exits, []), scale.pace(exits, []))
    fault, remedy = "has a failure while this clock stands still", "Choose another eta."
    sample.refuse(sample.age, ~running & units.failed, fault, remedy)
