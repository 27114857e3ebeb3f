"""Profile likelihoods and likelihood-ratio limits, for any smooth function of theta.

A spring pulls the function towards a target while the likelihood is maximised. Wherever the
function comes to rest, theta is the best among those that give it that value, so the point lies
exactly on the profile. No change of parameters is needed, and bounds on theta keep holding.

Most limits are regular: near the Wald limit, and clear of the bounds. Newton's method finds
those in a few steps, so it is tried first.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import linalg, optimize

from tslab._core.arrays import Floats
from tslab._core.jets import Jet, variables
from tslab._core.optimise import (
    Evaluation,
    Objective,
    Optimum,
    Region,
    maximise,
    rough_covariance,
)
from tslab._core.quantities import Quantity

OPEN = "open"
ON_BOUND = "on a bound"
NOT_FOUND = "not found"

_FAR = 9.0  # the square of three times the Wald distance, beyond which a limit is not regular


@dataclass(frozen=True, eq=False)
class Surface:
    """A log-likelihood with its maximum. `rivals` are the other local maxima that were found."""

    objective: Objective
    region: Region
    best: Optimum
    rivals: Sequence[Optimum] = ()

    def limit(
        self, quantity: Quantity, drop: float, side: int, peak: Optimum | None = None
    ) -> tuple[float, str]:
        """Where the profile has fallen by `drop`, on the working scale, and a note if never.

        The search goes down (`side` = -1) or up (+1) from `peak`, by default the maximum.
        """
        if not self.rivals and (found := self._regular_limit(quantity, drop, side)) is not None:
            return found, ""
        floor, inside = self.best.value - drop, (peak or self.best).theta
        error = self.error(quantity)
        stride = min(np.sqrt(2 * drop) * error, 1e3) * 1.3
        origin, above, level = quantity.at(inside), np.inf, False
        for _ in range(80):
            here = quantity.at(inside)
            if side * (quantity.limits[side > 0] - here) < 1e-11:
                return float(here), ON_BOUND

            @cache
            def pulled(
                share: float, here: float = here, stride: float = stride, start: Floats = inside
            ) -> tuple[Floats, float]:
                target = np.array([here + side * share * stride])
                theta, value = self._pull([quantity], target, [stride / 8], start)
                return theta, float(value - floor)

            theta, height = pulled(1.0)
            progress, way = side * (quantity.at(theta) - np.array([here, origin]))
            if height > 0 and progress > stride / 2:
                if stride > 1e4 * min(error, 1e3):
                    return side * np.inf, OPEN
                inside, stride = theta, stride * 2
                fall = abs(above - height) / progress * way  # over as far again, at this slope
                above, level = height, level or (way > 10 * min(error, 1) and fall < height / 100)
                continue
            if stride < 1e-7 * min(error, 1):
                if height > 0 and self._stopped(quantity, theta):
                    return float(quantity.at(theta)), ON_BOUND
                break
            if height > 0:  # held back, perhaps by a bound; a shorter spring pulls harder
                inside = theta
            elif height <= 0 < pulled(0.0)[1]:
                share = optimize.brentq(lambda at, f=pulled: f(at)[1], 0, 1, xtol=1e-7)
                theta, height = pulled(share)
                if abs(height) < 1e-4:
                    return float(quantity.at(theta)), ""
            stride /= 8  # also where the spring jumped over a dip
        # The arithmetic has given out, but the profile may have levelled off before that.
        return (side * np.inf, OPEN) if level else (np.nan, NOT_FOUND)

    @np.errstate(all="ignore")
    def _regular_limit(self, quantity: Quantity, drop: float, side: int) -> float | None:
        """Solve loglik = maximum - drop and score = -pull * slope of the quantity, or give None.

        These are the equations of Venzon and Moolgavkar (1988), with a Lagrange multiplier.
        """
        centre, size = self.best.theta, len(self.best.theta)
        if self.region.touching(centre).any():
            return None
        slope = side * quantity.working(variables(centre)).gradient(size)
        direction = rough_covariance(self.best.hessian) @ slope
        pull = np.sqrt(2 * drop / (slope @ direction))
        theta = centre + pull * direction
        for _ in range(12):
            expected = (centre - theta) @ self.best.hessian @ (theta - centre) / 2
            if not 0 < expected < _FAR * drop or self.region.touching(theta).any():
                return None
            value, score, hessian = self.objective(theta)
            jet = quantity.working(variables(theta)) * side
            slope, bend = jet.gradient(size), hessian + pull * jet.hessian(size)
            system = np.block([[bend, slope[:, None]], [score, 0.0]])
            misses = np.append(score + pull * slope, value - self.best.value + drop)
            try:
                step = np.linalg.solve(system, -misses)
            except np.linalg.LinAlgError:
                return None
            theta, pull = theta + step[:-1], pull + step[-1]
            if abs(step[:-1] @ self.best.hessian @ step[:-1]) < 1e-9 * drop:
                along = linalg.null_space(slope[None])
                is_top = pull > 0 and (np.linalg.eigvalsh(along.T @ bend @ along) < 0).all()
                at = float(quantity.at(theta))
                return at if is_top and quantity.limits[0] < at < quantity.limits[1] else None
        return None

    def _stopped(self, quantity: Quantity, theta: Floats) -> bool:
        """Whether the bounds that `theta` lies on leave `quantity` no way to move."""
        slope = quantity.working(variables(theta)).gradient(len(theta))
        bounds = self.region.binding(theta)
        free = slope - np.linalg.pinv(bounds) @ (bounds @ slope)
        return bool(np.abs(free).max() <= 1e-8 * np.abs(slope).max())

    def profile(self, quantities: Sequence[Quantity], targets: Floats) -> Floats:
        """The profile log-likelihood at each row of `targets`; NaN where no theta gives it."""
        errors = np.array([self.error(quantity) for quantity in quantities])
        slack = np.minimum(errors, np.ptp(targets, axis=0) + 1e-6 * errors)
        theta, aims = np.tile(self.best.theta, (len(targets), 1)), targets
        for share in (0.3, 0.03, 3e-3, 3e-4, 3e-5):
            theta, value = self._pull(quantities, aims, share * slack, theta)
            reached = np.stack([quantity.at(theta) for quantity in quantities], axis=-1)
            slope = (reached - aims) / (share * slack) ** 2
            aims = targets - slope * (share * slack / 10) ** 2  # allow for the next spring's give
            miss = targets - reached
            landed, rest = (np.abs(miss) < 0.01 * slack).all(axis=-1), (slope * miss).sum(axis=-1)
            if share < 0.01 and (np.abs(rest) < 1e-3 * (1 + self.best.value - value))[landed].all():
                break
        return np.where(landed, value + rest, np.nan)

    def error(self, quantity: Quantity) -> float:
        """A rough standard error on the working scale, positive even on a bound."""
        covariance = rough_covariance(self.best.hessian)
        return quantity.error(self.best.theta, covariance, reported=False)

    def _pull(
        self,
        quantities: Sequence[Quantity],
        targets: Floats,
        give: Sequence[float] | Floats,
        start: Floats,
    ) -> tuple[Floats, Floats]:
        """Theta and its log-likelihood, when each quantity is pulled to its target by a spring."""
        size = start.shape[-1]

        def spring(theta: Floats) -> Jet:
            energy, jets = Jet(0.0), variables(theta)
            for i, quantity in enumerate(quantities):
                stretch = (quantity.working(jets) - targets[..., i]) / give[i]
                energy += stretch * stretch / 2
            return energy

        def objective(theta: Floats) -> Evaluation:
            (value, gradient, hessian), energy = self.objective(theta), spring(theta)
            return Evaluation(
                value - energy.value,
                gradient - energy.gradient(size),
                hessian - energy.hessian(size),
            )

        found = maximise(objective, start, self.region, steps=100)
        with np.errstate(all="ignore"):
            return found.theta, found.value + spring(found.theta).value
