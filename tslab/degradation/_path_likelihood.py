"""The likelihood of a Wiener process on a clock, from readings and perhaps lifetimes.

An increment d over a gain g of the clock is normal, with mean drift * g and variance sigma^2 g.
When lifetimes are known too, a unit adds two things. Its path did not touch the threshold between
readings: for distances a and b at the two ends, that has chance 1 - exp(-2 a b / (sigma^2 g)).
And from its last reading it made a first passage, or had yet to, which is inverse Gaussian.

theta = (the clock's eta, the covariates' beta, drift, log sigma), in standardised units.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tslab._core.arrays import Bools, Floats
from tslab._core.distributions import LOG_ROOT_2PI, Partials
from tslab._core.jets import Jet, constants, dot, variables
from tslab._core.optimise import Evaluation
from tslab.degradation._distribution import FAMILY
from tslab.degradation._path_clocks import PathClock
from tslab.degradation._readings import Stretches


@dataclass(frozen=True, eq=False)
class Ends:
    """The stretches from the last readings to failure or censoring, and the threshold."""

    stretches: Stretches
    failed: Bools
    threshold: float
    direction: float


def known_changes(steps: Stretches, ends: Ends | None) -> Stretches:
    """The stretches with a known level at both ends: increments, and the runs up to failure."""
    return steps if ends is None else steps.joined(ends.stretches.take(ends.failed))


@dataclass(frozen=True, eq=False)
class PathLikelihood:
    """Call it on theta for the value, gradient and Hessian.

    Times and levels are in the user's units, and `time_unit` and `level_unit` standardise them.
    `counts` says how often each unit counts, on the last axis, for the bootstrap. `held` is a
    change point that is held fixed and left out of theta.
    """

    clock: PathClock
    steps: Stretches
    ends: Ends | None
    time_unit: float
    level_unit: float
    counts: Floats | None = None
    held: Floats | None = None

    @np.errstate(all="ignore")  # an impossible theta gives NaN, from which the optimiser retreats
    def __call__(self, theta: Floats) -> Evaluation:
        jets = self._completed(variables(theta[..., None, :]))
        total = Jet(0.0)
        if len(self.steps.owner):
            gain = self.gain(jets, self.steps)
            total += self._readings(jets, gain)
            if self.ends is not None:
                total += self._no_crossing(jets, gain, self.ends.threshold)
        if self.ends is not None:
            total += self._passages(jets, self.ends)
        size = theta.shape[-1]
        total = total.linear(lambda part: part[..., 0])
        return Evaluation(total.value, total.gradient(size), total.hessian(size))

    def gain(self, theta: Sequence[Jet], over: Stretches) -> Jet:
        """How far the standardised clock runs over each stretch."""
        gain = self.clock.gain(theta, over.start / self.time_unit, over.end / self.time_unit)
        return gain * self._log_factor(theta, over).exp() if over.terms.shape[1] else gain

    @np.errstate(all="ignore")
    def start(self, leading: Floats) -> Floats:
        """theta, from eta and beta. Without lifetimes, drift and sigma are the best for them."""
        known = known_changes(self.steps, self.ends)
        gain = self.gain(self._completed(constants(leading[..., None, :])), known)
        drift, squares, _ = self._least_squares(gain, known)
        variance = squares.value / self._sum(Jet(np.ones(1)), known).value
        log_sigma = np.log(np.maximum(variance, 1e-40)) / 2  # a start must be finite
        parts = [
            np.broadcast_to(part, (*leading.shape[:-1], 1)) for part in (drift.value, log_sigma)
        ]
        return np.concatenate([leading, *parts], axis=-1)

    def _completed(self, theta: list[Jet]) -> list[Jet]:
        return theta if self.held is None else [Jet(self.held[..., None]), *theta]

    def _log_factor(self, theta: Sequence[Jet], over: Stretches) -> Jet:
        return dot(theta[self.clock.size :][: over.terms.shape[1]], over.terms.T)

    def _sum(self, values: Jet, over: Stretches) -> Jet:
        rows = len(over.owner)
        if self.counts is not None:
            values = values * self.counts[..., over.owner]
        return values.linear(lambda part: part.sum(-1, keepdims=True) * (rows / part.shape[-1]))

    def _least_squares(self, gain: Jet, over: Stretches) -> tuple[Jet, Jet, Jet]:
        """The best drift, the weighted sum of squares about it, and the total gain."""
        rise, total = (over.after - over.before) / self.level_unit, self._sum(gain, over)
        drift = self._sum(Jet(rise), over) / total
        miss = gain * -drift + rise
        squares = miss * miss * (gain.reciprocal() if gain.first else 1 / gain.value)
        return drift, self._sum(squares, over), total

    def _readings(self, theta: Sequence[Jet], gain: Jet) -> Jet:
        drift, log_sigma = theta[-2:]
        best, squares, total = self._least_squares(gain, self.steps)
        squares += total * (drift - best) * (drift - best)
        each = log_sigma + (LOG_ROOT_2PI + np.log(self.level_unit))
        count, logs = (self._sum(part, self.steps) for part in (Jet(np.ones(1)), gain.log()))
        return -(count * each + logs / 2 + squares * (log_sigma * -2.0).exp() / 2)

    def _no_crossing(self, theta: Sequence[Jet], gain: Jet, threshold: float) -> Jet:
        a, b = ((threshold - y) / self.level_unit for y in (self.steps.before, self.steps.after))
        crossing = ((theta[-1] * -2.0).exp() / gain * (-2 * a * b)).exp()
        return self._sum((1.0 - crossing).log(), self.steps)

    def _passages(self, theta: Sequence[Jet], ends: Ends) -> Jet:
        total, log_speed = Jet(0.0), (theta[-2] * ends.direction).log()
        for failed in (True, False):
            over = ends.stretches
            over = over.take((ends.failed == failed) & (over.end > over.start))
            if not len(over.owner):
                continue
            log_distance = np.log(np.abs(ends.threshold - over.before) / self.level_unit)
            log_gain = self.gain(theta, over).log()
            u, s = log_gain + log_speed - log_distance, log_speed + log_distance - theta[-1] * 2.0
            piece = FAMILY.log_density if failed else FAMILY.log_survival
            rows = _composed(piece(u.value, s.value), u, s)
            if failed:
                pace = self.clock.log_pace(theta, over.end / self.time_unit)
                rows += pace + self._log_factor(theta, over) - log_gain - np.log(self.time_unit)
            total += self._sum(rows, over)
        return total


def _composed(f: Partials, u: Jet, s: Jet) -> Jet:
    """f(u, s) as a jet, from its partial derivatives."""
    du, ds = u - u.value, s - s.value
    return du * (du * (f.duu / 2) + ds * f.dus + f.du) + ds * (ds * (f.dss / 2) + f.ds) + f.value
