"""A time scale that the user writes as a function."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.clocks import log_of
from tslab._core.columns import as_number
from tslab._core.errors import DataError, listed
from tslab._core.functions import Portable
from tslab._core.jets import Jet, by_differences
from tslab._core.optimise import Region
from tslab._core.paths import Points, one_or_stacked
from tslab._core.quantities import Quantity
from tslab._core.scales import Scale


class CustomScale:
    """A collapsible time scale of your own, to pass as `scale=`.

    A bare function will do as well. Its parameters then start from their defaults, or from 0.5,
    and `bounded=True` keeps each in [0, 1].

    Parameters
    ----------
    function
        `function(age, usage, a, b, ...)` gives the clock for arrays of ages and usages. With
        several usage measures, `usage[0]` is the first. It must not fall as age or usage grows.
        Its derivatives are taken numerically.
    start
        A rough value for each parameter, by name.
    bounds
        `(lowest, highest)` for any parameter that has limits. `bounded=False` lifts them.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> own = timescale.CustomScale(
    ...     lambda age, usage, cost: age + cost * usage, start={"cost": 1}, bounds={"cost": (0, 99)}
    ... )
    >>> fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles", scale=own)
    >>> print(f"{fit.params['cost']:.3f}")
    6.609
    """

    def __init__(
        self,
        function: Callable[..., Any],
        start: Mapping[str, float],
        bounds: Mapping[str, tuple[float, float]] | None = None,
    ) -> None:
        if not isinstance(start, Mapping) or not isinstance(bounds, Mapping | None):
            raise DataError('Give start and bounds by name, as in start={"cost": 1}.')
        bounds = dict(bounds or {})
        if not start:
            raise DataError("A scale needs a parameter: write function(age, usage, eta).")
        if strangers := set(bounds) - set(start):
            raise DataError(f"bounds names {listed(sorted(strangers))}, which start does not.")
        try:
            inspect.signature(function).bind(0, 0, **start)
        except TypeError as error:
            raise DataError(
                f"The scale must be function(age, usage, {', '.join(start)}): {error}."
            ) from None
        values = np.array([as_number(f"The start of {name}", start[name], "any") for name in start])
        try:
            lower, upper = np.array([bounds.get(n, (-np.inf, np.inf)) for n in start], float).T
        except (TypeError, ValueError):
            lower = upper = np.full(len(start), np.nan)
        if not ((lower <= values) & (values <= upper) & (lower < upper)).all():
            raise DataError("Each start must lie within its bounds, given as (lowest, highest).")
        ones = np.ones(len(start))
        self._scale = Written(Portable(function), tuple(start), values, lower, upper, ones)


def written(scale: CustomScale | Callable[..., Any], bounded: bool) -> Written:
    """The user's scale, from either way of giving one."""
    if not isinstance(scale, CustomScale):
        parameters = list(inspect.signature(scale).parameters.values())[2:]
        start = {p.name: 0.5 if p.default is p.empty else p.default for p in parameters}
        start = {name: as_number(f"The default of {name}", v, "any") for name, v in start.items()}
        if bounded and not all(0 <= value <= 1 for value in start.values()):
            raise DataError(
                "bounded=True keeps each parameter of a bare function in [0, 1], and a default "
                "lies outside. Pass bounded=False, or give bounds in a timescale.CustomScale."
            )
        scale = CustomScale(scale, start, dict.fromkeys(start, (0, 1)) if bounded else None)
    free = np.full(len(scale._scale.names), np.inf)
    return scale._scale if bounded else replace(scale._scale, lower=-free, upper=free)


def slope_along(function: Callable[[Floats, Floats], Floats], points: Points) -> Floats:
    """The derivative in age of `function(age, usage)`, following each path's tangent."""
    step = 1e-4 * points.age

    def moved(sign: int) -> Floats:
        usage = [y + sign * step * rate for y, rate in zip(points.usage, points.rate, strict=True)]
        return call_at(function, points.age + sign * step, usage)

    return (moved(1) - moved(-1)) / (2 * step)


def call_at(function: Callable[..., Any], age: Floats, usage: Sequence[Floats]) -> Floats:
    """A user's `function(age, usage)`, on copies of one shape, so that it can do no harm."""
    age, *measures = (np.array(each) for each in np.broadcast_arrays(age, *usage))
    try:
        with np.errstate(all="ignore"):
            values = np.asarray(function(age, one_or_stacked(measures)), dtype=float)
    except (TypeError, ValueError) as error:
        raise DataError(
            f"Your function failed with: {error}. It is given whole arrays, so write it with "
            "numpy: np.log for math.log, np.where for if."
        ) from error
    if values.shape != age.shape:
        raise DataError(
            f"Your function returned shape {values.shape} for ages of shape {age.shape}. It must "
            "give one value for each age."
        )
    return values


@dataclass(frozen=True, eq=False)
class Written(Scale):
    """The internal eta is the user's, divided by `sizes`."""

    function: Portable
    parameters: tuple[str, ...]
    start: Floats
    lower: Floats
    upper: Floats
    sizes: Floats

    @property
    def names(self) -> tuple[str, ...]:
        return self.parameters

    @property
    def region(self) -> Region:
        return Region.box(list(self.lower / self.sizes), list(self.upper / self.sizes))

    def describe(self, age: str) -> str:
        return f"your own, with {', '.join(self.names)}"

    def sized_for(self, points: Points) -> Written:
        """This scale, with each parameter measured by its effect on the clock at `points`."""
        with np.errstate(all="ignore"):
            begin = [Jet(value) for value in self.start]
            pace = self.pace(points, begin).value
            if not np.isfinite(self.reading(points, begin).value).all() or np.isnan(pace).any():
                raise DataError(
                    "At its starting values your scale is negative, infinite or falling for some "
                    "units. A clock must be positive and never fall. Check it, or change start."
                )
            if (self._clock(Points(points.paths, np.zeros(1)), list(self.start)) != 0).any():
                raise DataError("Your scale is not 0 at age 0. A clock starts when a unit is new.")
            steps = np.array(self._steps(points, begin)).ravel()
        return replace(self, sizes=2.0 ** np.round(np.log2(steps * 1e4)))  # exact at the bounds

    def reading(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return self._jet(self._clock, points, eta)

    def pace(self, points: Points, eta: Sequence[Jet]) -> Jet:
        return self._jet(self._slope, points, eta)

    def _jet(self, read: Callable[..., Floats], points: Points, eta: Sequence[Jet]) -> Jet:
        steps = self._steps(points, eta) if any(each.first for each in eta) else []
        return log_of(by_differences(lambda values: read(points, values), eta, steps))

    def _clock(self, points: Points, eta: Sequence[Any]) -> Floats:
        points = _over_replicates(points, eta)
        clock = call_at(self._at(eta), points.age, points.usage)
        return np.where(np.isnan(clock) & (points.age == 0), 0.0, clock)  # as from usage / age

    def _slope(self, points: Points, eta: Sequence[Any]) -> Floats:
        return slope_along(self._at(eta), _over_replicates(points, eta))

    def _at(self, eta: Sequence[Any]) -> Callable[[Floats, Floats], Floats]:
        """The function at eta. It gets plain numbers for parameters, a replicate at a time."""
        values = np.stack(np.broadcast_arrays(*eta), axis=-1) * self.sizes

        def call(age: Floats, usage: Floats, params: Floats) -> Any:
            return self.function(age, usage, **dict(zip(self.names, params, strict=True)))

        def clock(age: Floats, usage: Floats) -> Floats:
            if values.size == len(self.names):
                return call(age, usage, values.ravel())
            each = np.broadcast_to(values, (*age.shape[:-1], 1, len(self.names)))
            rows = [
                call(age[at], usage[(..., *at, slice(None))], each[at][0])
                for at in np.ndindex(age.shape[:-1])
            ]
            return np.reshape(rows, age.shape)

        return clock

    def _steps(self, points: Points, eta: Sequence[Jet]) -> list[Floats]:
        """For each parameter, the step that moves the clock by about one part in 10,000."""
        values = [each.value for each in eta]
        clock, steps = self._clock(points, values), []
        for i, value in enumerate(values):
            probe = 1e-7 * (np.abs(value) + 1e-3)
            moved = self._clock(points, [*values[:i], value + probe, *values[i + 1 :]])
            change = np.nan_to_num(np.abs(moved / clock - 1)).max(axis=-1, keepdims=True)
            steps.append(np.where(change > 0, 1e-4 * probe / change, 1e-4))
        return steps

    def quantities(self) -> list[Quantity]:
        limits = np.array([self.lower, self.upper]) / self.sizes
        return [
            Quantity.scaled(name, j, self.sizes[j], tuple(limits[:, j]))
            for j, name in enumerate(self.names)
        ]

    def internal(self, params: Mapping[str, float]) -> Floats:
        return np.array([params[name] for name in self.names]) / self.sizes

    def starts(self) -> Floats:
        return (self.start / self.sizes)[None]

    def box(self) -> tuple[Floats, Floats]:
        centre, lower, upper = (each / self.sizes for each in (self.start, self.lower, self.upper))
        return (
            np.where(np.isfinite(lower), lower, centre - 10),
            np.where(np.isfinite(upper), upper, centre + 10),
        )


def _over_replicates(points: Points, eta: Sequence[Any]) -> Points:
    """`points`, repeated for each replicate of eta."""
    shape = np.broadcast_shapes(np.shape(points.age), *map(np.shape, eta))
    if shape == np.shape(points.age):
        return points
    return Points(points.paths, np.broadcast_to(points.age, shape))
