"""Confidence sets from the rank score, and what to say when one is not a plain interval."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tslab._core.arrays import Floats
from tslab._core.intervals import Interval, _carried_back, normal_quantile
from tslab._core.jets import variables
from tslab._core.profiles import OPEN
from tslab._core.quantities import Quantity
from tslab.timescale._rank_line import accepted_line
from tslab.timescale._rank_space import Space

_RAGGED = 0.05  # a gap narrower than this share of the set is one of the score's own steps
_EMPTY = "empty: the score test rejects every value"
_FADED = "leaves out far values at which the risk sets hold too little to reject anything"


@dataclass(frozen=True, eq=False)
class Inversion:
    """Equations 14 and 15 of Duchesne and Lawless (2002), about the point `estimate`."""

    space: Space
    theta: Callable[[Floats], Floats]
    estimate: Floats
    _lines: dict[float, Floats] = field(default_factory=dict)

    @cached_property
    def shape(self) -> Floats:
        return self.space.shape_at(self.estimate)

    def interval(self, quantity: Quantity, level: float) -> Interval:
        """The least and greatest values not rejected, with a note of any gap between them."""
        limit = normal_quantile(level)
        if len(self.estimate) == 1:
            pieces, faded = self._on_line(quantity, limit), False
        else:
            pieces, faded = self._in_space(quantity, limit**2)
        if not len(pieces):
            return Interval(np.nan, np.nan, _EMPTY)
        lower, upper = pieces[0, 0], pieces[-1, 1]
        span = np.ptp(pieces[np.isfinite(pieces)]) if len(pieces) > 1 else 0.0
        notes = [
            "in pieces: {:.4g} to {:.4g} is excluded".format(*quantity.reported([start, end]))
            for start, end in zip(pieces[:-1, 1], pieces[1:, 0], strict=True)
            if end - start > _RAGGED * span
        ]
        ends = (OPEN * bool(np.isinf(lower)), OPEN * bool(np.isinf(upper)))
        return _carried_back(quantity, lower, upper, ends, notes + [_FADED] * faded)

    def least_with(self, held: Sequence[Quantity], point: Floats) -> float:
        """The least chi-square among points that share these quantities with `point`."""
        lift = self.theta(np.eye(len(point)))
        jets = variables(self.theta(point))
        normals = np.array([lift @ each.working(jets).gradient(len(jets)) for each in held])
        return self.space.least_on(point, normals, self.estimate, self.shape)

    def _on_line(self, quantity: Quantity, limit: float) -> Floats:
        if limit not in self._lines:
            scorer, variance = self.space.scorer, self.space.variance
            self._lines[limit] = accepted_line(scorer, self.estimate[0], limit, variance)
        ends = self._lines[limit]
        return np.where(np.isfinite(ends), quantity.at(ends[..., None]), ends)

    def _in_space(self, quantity: Quantity, limit: float) -> tuple[Floats, bool]:
        """The shadow that the accepted points cast on the quantity, and whether any is left out.

        With late entry, a large enough effect parts two groups on the clock. The test accepts
        all such effects, whatever the data, so they count only if they adjoin the estimate.
        """
        space, (cloud, values) = self.space, self.space.cloud
        seeds = np.vstack([self.estimate, cloud[np.argsort(values)[: (values <= limit).sum()]]])
        if not space.chi_square(seeds[:1])[0] <= limit:
            seeds = seeds[1:]
        pieces: list[Floats] = []
        faded: list[Floats] = []
        for seed in seeds:
            at = quantity.at(self.theta(seed))
            if not any(low <= at <= high for low, high in (*pieces, *faded)):
                ends, fades = np.transpose([self._reach(quantity, seed, s, limit) for s in (-1, 1)])
                apart = pieces and (ends[0] > pieces[0][1] or ends[1] < pieces[0][0])
                (faded if apart and fades.any() else pieces).append(ends)
        merged: list[Floats] = []
        for piece in sorted(pieces, key=lambda each: each[0]):
            if merged and piece[0] <= merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], piece[1])
            else:
                merged.append(piece)
        return np.reshape(merged, (-1, 2)), bool(faded)

    def _reach(
        self, quantity: Quantity, seed: Floats, side: int, limit: float
    ) -> tuple[float, bool]:
        """One end of the piece around `seed`, and whether the information fades out there."""

        def height(points: Floats) -> Floats:
            return side * quantity.at(self.theta(points))

        point = self.space.farthest(height, seed, self.shape, limit)
        beyond = point + np.vstack([step * self.shape.T for step in (-1, -0.2, 0.2, 1)])
        beyond = beyond[height(beyond) > height(point)]
        fades = self.space.fades_out(beyond, limit)
        return side * (
            np.inf if fades or self.space.ran_off(point) else height(point).item()
        ), fades
