"""Estimators that make the clock readings as alike as possible, with no distribution.

Each minimises the sum of a loss rho(u) over eta and a centre m, where u = log t - m:

    minimum CV         (exp(u) - 1)^2 / 2    Duchesne and Lawless (2000), 25 and 26, or 28
    least squares      u^2 / 2               the same paper, 27
    quasi-likelihood   exp(u) - u            solves sum (d log t / d eta)(t / mean t - 1) = 0

So they run on the likelihood's machinery, with minus the loss in place of a log density.
"""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import optimize

from tslab._core.arrays import Floats
from tslab._core.distributions import Partials
from tslab._core.errors import DataError, FitError
from tslab._core.likelihood import Likelihood, Term, starting_theta
from tslab._core.optimise import Optimum, inverse_information
from tslab._core.scales import Linear, ScaleClock
from tslab.timescale._estimators import Estimate, Smooth
from tslab.timescale._units import Units


class _LeastLoss(Smooth):
    interval = "wald"
    takes = frozenset({"covariates"})

    @abstractmethod
    def loss(self, u: Floats) -> tuple[Floats, Floats, Any]:
        """rho and its two derivatives."""

    def _gain(self, u: Floats, s: Any) -> Partials:
        value, slope, bend = self.loss(u)
        return Partials(-value, -slope, 0.0, -bend, 0.0, 0.0)

    def _term(self, units: Units) -> Term:
        return Term(self._gain, ScaleClock(self.scale, units.exits), units.design)

    def objective(self, units: Units) -> Likelihood:
        return Likelihood([self._term(units)], len(self.scale.names), has_shape=False)

    def begin(self, units: Units, eta: Floats) -> Floats:
        log_time = self.scale.log_clock(units.exits, eta)
        return starting_theta(eta, log_time, units.failed, units.design.shape[-1], False)

    def estimate(self, units: Units) -> Estimate:
        count, size = len(units), len(self.scale.names) + units.design.shape[-1]
        if count <= size:
            raise DataError(f"{count} units are too few for {size} parameters. Add more units.")
        best = self._best(units)
        if not best.converged:
            return Estimate(best)
        return Estimate(best, self._sandwich(units, best))

    @np.errstate(all="ignore")
    def _sandwich(self, units: Units, best: Optimum) -> Floats:
        """The sum of squared shifts in theta as each unit is left out, by one Newton step.

        In a linear regression this is HC3 (MacKinnon and White 1985). The plain sandwich omits
        the leverage, and is too small in samples of the usual size.
        """
        just_u = replace(self._term(units), piece=lambda u, s: Partials(u, u * 0 + 1, 0, 0, 0, 0))
        u, gradients = just_u.rows(self.objective(units).parts(best.theta))
        _, slope, bend = self.loss(u)
        inverse = inverse_information(best, self.scale.region)
        leverage = bend * np.sum(gradients @ inverse * gradients, axis=-1)
        scores = slope[:, None] * gradients
        left = 1 - np.clip(leverage, 0, 0.99)  # a unit that a covariate fits alone has leverage 1
        shifts = (scores - scores.mean(axis=0)) @ inverse / left[:, None]
        return shifts.T @ shifts

    def _best(self, units: Units) -> Optimum:
        return self.peaks(units)[0]


class LeastSquares(_LeastLoss):
    label = "least squares"

    def loss(self, u: Floats) -> tuple[Floats, Floats, Any]:
        return u * u / 2, u, 1.0


class QuasiLikelihood(_LeastLoss):
    label = "quasi-likelihood"

    def loss(self, u: Floats) -> tuple[Floats, Floats, Any]:
        excess = np.expm1(u)
        return excess - u, excess, excess + 1


class MinimumCV(_LeastLoss):
    label = "minimum CV"
    interval = "bootstrap"

    def loss(self, u: Floats) -> tuple[Floats, Floats, Any]:
        ratio = np.exp(u)
        return (ratio - 1) ** 2 / 2, ratio * (ratio - 1), ratio * (2 * ratio - 1)

    def _has_closed_form(self, units: Units) -> bool:
        return isinstance(self.scale, Linear) and units.design.shape[-1] == 1

    def solve(self, units: Units, start: Floats | None = None) -> Optimum:
        if not self._has_closed_form(units):
            return super().solve(units, start)
        assert isinstance(self.scale, Linear)
        ends = np.stack([units.age, *units.exits.usage], axis=-1) / self.scale.sizes
        weights = least_cv_weights(ends, self.scale.bounded)
        clock = np.einsum("...nj,...j->...n", ends, weights)
        with np.errstate(invalid="ignore"):
            centre = np.log((clock**2).sum(axis=-1) / clock.sum(axis=-1))
        theta = np.concatenate([weights[..., 1:], centre[..., None]], axis=-1)
        value, _, hessian = self.objective(units)(theta)
        return Optimum(theta, value, hessian, np.isfinite(centre), np.zeros_like(theta))

    def _best(self, units: Units) -> Optimum:
        if not self._has_closed_form(units):
            return super()._best(units)
        best = self.solve(units)
        if best.converged and np.isnan(best.value):
            raise FitError(
                "The least CV belongs to a mix that is negative for some units, which is no "
                "clock. Pass bounded=True."
            )
        return best

    def estimate(self, units: Units) -> Estimate:
        found = super().estimate(units)
        eta = found.optimum.theta[0]
        if not self._has_closed_form(units) or len(self.scale.names) > 1 or 0 < eta < 1:
            return found
        case, measure = ("A", "usage") if eta <= 0 else ("B", "age")
        caution = (
            f"This is boundary case {case} of Duchesne and Lawless (2000): left free, the least "
            f"CV gives {measure} a negative weight."
        )
        return Estimate(found.optimum, found.covariance, cautions=(caution,))


def least_cv_weights(ends: Floats, bounded: bool) -> Floats:
    """The weights, summing to 1, for the columns of `ends` (..., units, measures).

    Equation 29 of Duchesne and Lawless (2000), inverse covariance times mean, points the same
    way as the regression of a column of ones on `ends`, which stays defined when some mix has
    no variance. For one usage measure it is their equation 32. Where it has a negative weight,
    non-negative least squares gives the least CV within bounds: their cases A and B.
    """
    samples = ends.reshape(-1, *ends.shape[-2:])
    weights = np.linalg.pinv(samples, rtol=1e-10).sum(axis=-1)
    unidentified = np.linalg.matrix_rank(samples, rtol=1e-10) < ends.shape[-1]
    for i in np.flatnonzero((weights < 0).any(axis=1) & bounded):
        weights[i] = optimize.nnls(samples[i], np.ones(ends.shape[-2]))[0]
    weights[unidentified] = np.nan
    return (weights / weights.sum(axis=1, keepdims=True)).reshape(*ends.shape[:-2], -1)
