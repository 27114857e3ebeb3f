"""What a decision is made from: a time-scale fit, a fit to warranty data, or a known model."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.errors import DataError
from tslab._core.fitted import Fitted
from tslab._core.paths import Points, PowerPaths
from tslab.timescale._model import Model
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._structure import Structure
from tslab.timescale._units import Sample

_ON_BOUND = (
    "The intervals here do let the estimate move off its bound, to either side, so they tend to "
    "be too wide."
)


@runtime_checkable
class _ClaimsFit(Protocol):
    """The parts of a `warranty.fit` that are read here, as subjects do not import one another."""

    _model: Any
    _records: Any
    _time: str
    _usage: str | None


@dataclass(frozen=True, eq=False)
class Source:
    """`fit` is None if the parameters are known, and `sample` if no data picture the fleet.

    `outlasting` is the chance of surviving the furthest clock reading in the data.
    """

    model: Model
    fit: Fitted | None = None
    sample: Sample | None = None
    outlasting: float = 0.0

    @property
    def cautions(self) -> list[str]:
        if self.fit is None:
            return []
        on_bound = self.fit._bounds().touching(self.fit._theta).any()
        return [*self.fit._cautions, *[_ON_BOUND] * bool(on_bound)]

    def need_sample(self, remedy: str) -> Sample:
        if self.sample is None:
            claims = "Warranty data need not be a fair sample of the fleet"
            raise DataError(f"{claims if self.fit else 'A model has no data'}. {remedy}")
        return self.sample


def read_source(given: object) -> Source:
    """`given` must have a scale, and a distribution on it."""
    if isinstance(given, Model):
        return Source(given)
    if isinstance(given, TimeScaleFit):
        model, units = given.model, given._sample.units
        return Source(model, given, given._sample, _outlasting(model, units.exits, units.design))
    if isinstance(given, Fitted) and isinstance(given, _ClaimsFit):
        life, records = given._model, given._records
        if given._usage is None:
            raise DataError(
                "These decisions weigh age against usage, and this fit has no usage. Refit with "
                "usage=, adding eta=0 if only age wears."
            )
        parts = life.scale, life.distribution, life.coding, given._time, (given._usage,)
        model, seen = Model(Structure(*parts), given._theta), records.time > 0
        exits = Points(PowerPaths((records.rate[seen],)), records.time[seen])
        return Source(model, given, None, _outlasting(model, exits, records.design[seen]))
    raise DataError(
        "A decision needs a scale and a distribution on it, but was given a "
        f'{type(given).__name__}. Pass the result of timescale.fit with method="mle", of '
        "warranty.fit with usage=, or of timescale.model."
    )


def _outlasting(model: Model, exits: Points, design: Floats) -> float:
    return float(np.exp(model._structure.log_survival(model._theta, exits, design).min()))
