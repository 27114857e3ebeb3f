"""Searching a rank score of several parameters.

Its steps are small beside its trend. So a cloud of points over the whole region finds the
basins, Newton steps on a slope taken across many steps reach the bottom of each, and a
shrinking random search finishes. The random numbers are fixed, so a fit is repeatable.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import linalg

from tslab._core.arrays import Floats
from tslab.timescale._rank_line import FAR
from tslab.timescale._rank_score import Scorer

_STARTS = 4
_SOLVED = 1e-4  # of the chi-square: within a hundredth of a standard error


@dataclass(frozen=True, eq=False)
class Space:
    """The chi-square of equation 14 of Duchesne and Lawless (2002), over the parameters."""

    scorer: Scorer
    variance: str = "risk_sets"

    def chi_square(self, points: Floats, *, testing: bool = False) -> Floats:
        """Infinite outside the bounds, and where `Score.standardised` gives no z."""
        allowed = (self.scorer.region.slack(points) > -1e-9).all(axis=-1)
        values = np.full(len(points), np.inf)
        if allowed.any():
            score = self.scorer(self.inside(points[allowed]))
            z = score.standardised(self.variance, testing=testing)
            values[allowed] = np.nan_to_num((z * z).sum(axis=1), nan=np.inf)
        return values

    def inside(self, points: Floats) -> Floats:
        """`points`, with those beyond a bound moved onto it."""
        for _ in range(points.shape[-1]):
            points = self.scorer.region.snap(points)
        return points

    @cached_property
    def cloud(self) -> tuple[Floats, Floats]:
        """Points all over the box and its faces, denser near the centre, with their chi-squares."""
        from scipy.stats import qmc

        scorer, size = self.scorer, len(self.scorer.centre)
        count = scorer.affordable(16 * size, 256 * size, budget=200_000)
        spread = scorer.low + qmc.Halton(size, scramble=False).random(count) * (
            scorer.high - scorer.low
        )
        shrink = np.resize([1.1, 1.1, 0.5, 0.15], count)[:, None]
        points = self.inside(
            np.vstack([scorer.centre, scorer.centre + shrink * (spread - scorer.centre)])
        )
        return points, self.chi_square(points)

    def linear_view(self, point: Floats) -> tuple[Floats, Floats]:
        """A root R of the covariance D^-1 V D^-T, and Newton's step, for the slope D of the score.

        D is a secant across about two standard errors each way, found by iteration. Both results
        are NaN if the score is flat.
        """
        scorer, size = self.scorer, len(point)
        here, width = scorer(point[None]), scorer.high - scorer.low
        moves: Floats = np.diag(width / 20)
        lost = np.full((size, size), np.nan)
        spreads, axes = np.linalg.eigh(np.nan_to_num(getattr(here, self.variance)[0]))
        spread, root, slope = axes * np.sqrt(np.maximum(spreads, 0)), lost, lost
        for _ in range(
            4 if np.isfinite(here.standardised(self.variance)).all() and spreads[0] > 0 else 0
        ):
            around = self.inside(point + np.vstack([moves.T, -moves.T, moves.T / 2, -moves.T / 2]))
            rise = scorer(around).value - here.value
            usable = np.isfinite(rise).all(axis=1)
            usable &= ~scorer.region.touching(around).any(axis=-1) | (not _is_clear(scorer, point))
            secant = np.linalg.lstsq(around[usable] - point, rise[usable])[0].T
            if np.linalg.matrix_rank(secant / np.linalg.norm(spread, axis=1)[:, None], 1e-8) < size:
                moves = moves * (3 if usable.all() else 0.2)
                continue
            slope, root = secant, np.linalg.solve(secant, spread)
            tried, moves = moves, 2 * _tamed(root, width / 2)
            if np.abs(np.log(np.linalg.svdvals(np.linalg.solve(moves, tried)))).max() < 0.2:
                break
        return root, lost[0] if np.isnan(slope).any() else -np.linalg.solve(slope, here.value[0])

    def shape_at(self, point: Floats) -> Floats:
        """Axes along which to search near `point`."""
        root, width = self.linear_view(point)[0], self.scorer.high - self.scorer.low
        return _tamed(root, width)

    def least(self) -> tuple[Floats, float]:
        """The point with the least chi-square of all, and that chi-square."""
        (points, values), width = self.cloud, self.scorer.high - self.scorer.low
        best, lowest, left = np.full(len(width), np.nan), np.inf, values.copy()
        for _ in range(_STARTS):
            if lowest <= _SOLVED or not np.isfinite(left.min()):
                break
            point, value = points[left.argmin()], left.min()
            left[np.abs((points - point) / width).max(axis=1) < 0.1] = np.inf
            for _ in range(5):
                root, step = self.linear_view(point)
                trials = self.inside(point + np.nan_to_num(step) * np.array([[1], [0.5], [0.2]]))
                reached = self.chi_square(trials)
                if not reached.min() < value:
                    break
                point, value = trials[reached.argmin()], reached.min()
                if value < 0.01:
                    break
            if value < lowest + 4:
                point, value = self.descend(self._nearest, point, _tamed(root, width), _SOLVED)
            best, lowest = (point, value) if value < lowest else (best, lowest)
        return self.inside(best), float(lowest)

    def _nearest(self, points: Floats) -> Floats:
        return self.chi_square(self.inside(points))

    def least_on(self, point: Floats, normals: Floats, near: Floats, shape: Floats) -> float:
        """Equation 15: the least chi-square on the flat through `point` with these `normals`.

        It is looked for all over the flat, and where an estimate at `near` with the error axes
        `shape` would put it.
        """
        along, chi_square = linalg.null_space(normals), partial(self.chi_square, testing=True)
        if not along.size:
            return float(chi_square(point[None])[0])
        reach = shape @ np.linalg.pinv(normals @ shape)
        guess = near + reach @ normals @ (point - near)
        trials = np.vstack([point, guess, point + (self.cloud[0] - point) @ along @ along.T])
        values = chi_square(trials)
        axes = shape @ linalg.null_space(normals @ shape)
        starts = [at for at in {1, int(values.argmin())} if np.isfinite(values[at])]
        found = (self.descend(chi_square, trials[at], axes, _SOLVED)[1] for at in starts)
        return min(found, default=np.inf)

    def farthest(
        self, height: Callable[[Floats], Floats], start: Floats, shape: Floats, limit: float
    ) -> Floats:
        """The highest point that can be reached from `start` with a chi-square within `limit`."""

        record = -np.inf

        def cost(points: Floats) -> Floats:
            nonlocal record
            points = self.inside(points)
            heights, values = height(points), np.full(len(points), np.inf)
            higher = np.flatnonzero(heights >= record)
            kept = higher[self.chi_square(points[higher]) <= limit]
            values[kept] = -heights[kept]
            record = max(record, -values.min())
            return values

        return self.inside(self.descend(cost, start, shape, -np.inf, len(start))[0])

    def fades_out(self, points: Floats, limit: float) -> bool:
        """Whether one of these points is accepted only for want of information."""
        accepted = self.chi_square(points, testing=True) <= limit
        return bool((accepted & np.isinf(self.chi_square(points))).any())

    def ran_off(self, point: Floats) -> bool:
        scorer = self.scorer
        return bool((np.abs(point - scorer.centre) > FAR * (scorer.high - scorer.low) / 2).any())

    def descend(
        self,
        cost: Callable[[Floats], Floats],
        start: Floats,
        axes: Floats,
        goal: float,
        patience: int = 1,
    ) -> tuple[Floats, float]:
        """Try points around the best so far, at a range that shrinks when they fail."""
        rng, size = np.random.default_rng(0), axes.shape[1]
        count = self.scorer.affordable(4 * size * patience, 24 * size * patience, budget=15_000)
        best, lowest, radius = start, cost(start[None])[0], 1.0
        for _ in range(40 * (1 + patience)):
            if radius < 5e-3 or lowest <= goal or self.ran_off(best):
                break
            lengths = radius * np.geomspace(1, 0.1, count)[:, None]
            trials = best + lengths * rng.standard_normal((count, size)) @ axes.T
            values = cost(trials)
            winner = int(values.argmin())
            gained = values[winner] < lowest - 1e-12
            if gained:
                best, lowest = self.inside(trials[winner]), values[winner]
            radius *= (1.5 if winner < count / 4 else 0.8) if gained else 0.5 ** (1 / patience)
        return best, float(lowest)


def _is_clear(scorer: Scorer, point: Floats) -> bool:
    """Whether `point` is off the bounds, on which the score can be out of all proportion."""
    return not scorer.region.touching(point).any()


def _tamed(root: Floats, width: Floats) -> Floats:
    """Error axes no longer than the box, or a share of the box if there are none."""
    if np.isnan(root).any():
        return np.diag(width / 8)
    return root / np.maximum(1, 2 * np.abs(root / width[:, None]).max(axis=0))
