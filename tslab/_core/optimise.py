"""Newton's method under linear bounds, on one problem or a batch of them.

Newton steps, the repair of a Hessian and the stopping rule are all unchanged when a parameter
is rescaled. Callers standardise their data as well, so theta is of order one in any units; that
is what lets a long, flat slope be told from a maximum.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import linalg, optimize

from tslab._core.arrays import Bools, Floats
from tslab._core.errors import FitError

_SETTLED = 1e-13  # twice the rise that a full step promises: within 3e-7 standard errors
_NEARLY_SETTLED = 1e-6  # enough, when rounding stops any further rise
_FLAT = 1e4  # a standard error of theta beyond this means that there is no maximum
_ON_BOUND = 1e-11


class Evaluation(NamedTuple):
    value: Any
    gradient: Any
    hessian: Any


Objective: TypeAlias = Callable[[Floats], Evaluation]


@dataclass(frozen=True, eq=False)
class Region:
    """The allowed values of the leading parameters: `rows @ theta[:k] <= limits`."""

    rows: Floats
    limits: Floats

    @classmethod
    def box(cls, lower: Sequence[float] = (), upper: Sequence[float] = ()) -> Region:
        rows = np.vstack([-np.eye(len(lower)), np.eye(len(upper))])
        limits = np.concatenate([np.negative(lower), upper])
        return cls(rows[np.isfinite(limits)], limits[np.isfinite(limits)])

    @classmethod
    def simplex(cls, size: int) -> Region:
        """Shares: each at least 0, and together at most 1."""
        return cls(np.vstack([-np.eye(size), np.ones(size)]), np.append(np.zeros(size), 1.0))

    def padded(self, size: int) -> Floats:
        rows = np.zeros((len(self.rows), size))
        rows[:, : self.rows.shape[1]] = self.rows
        return rows

    def slack(self, theta: Floats) -> Floats:
        return self.limits - theta[..., : self.rows.shape[1]] @ self.rows.T

    def touching(self, theta: Floats) -> Bools:
        """Which bounds `theta` lies on."""
        return self.slack(theta) < _ON_BOUND

    def binding(self, theta: Floats) -> Floats:
        """The rows of the bounds that one `theta` lies on."""
        return self.padded(len(theta))[self.touching(theta)]

    def snap(self, theta: Floats) -> Floats:
        """`theta`, moved exactly onto any bound that it misses by rounding."""
        for row, limit in zip(self.padded(theta.shape[-1]), self.limits, strict=True):
            slack = limit - theta @ row
            free = row * (theta != 0) if np.count_nonzero(row) > 1 else row
            share = free / np.maximum((free * free).sum(axis=-1, keepdims=True), 1)
            theta = theta + np.where(slack < _ON_BOUND, slack, 0.0)[..., None] * share
        return theta


EVERYWHERE = Region.box()


class Optimum(NamedTuple):
    """Where the search ended. `adrift` is how far each parameter is from being pinned down."""

    theta: Floats
    value: Any
    hessian: Floats
    converged: Any
    adrift: Floats

    def pick(self, index: Any) -> Optimum:
        return Optimum(*(part[index] for part in self))

    def require(self, reasons: Sequence[str]) -> None:
        """Raise unless converged. `reasons[i]` says what it means for parameter i to run off."""
        if not self.converged:
            reason = reasons[int(np.argmax(np.nan_to_num(self.adrift)))]
            raise FitError(f"There is no finite estimate: {reason}")


def maximise(
    objective: Objective, start: Floats, region: Region = EVERYWHERE, *, steps: int = 200
) -> Optimum:
    """Climb from `start`, of shape (..., parameters), to a local maximum inside `region`."""
    batch, size = start.shape[:-1], start.shape[-1]

    def evaluate(flat: Floats) -> tuple[Floats, Floats, Floats]:
        value, gradient, hessian = objective(flat.reshape(start.shape))
        gradient, hessian = gradient.reshape(-1, size), hessian.reshape(-1, size, size)
        usable = np.isfinite(np.ravel(value) + gradient.sum(axis=1) + hessian.sum(axis=(1, 2)))
        return np.where(usable, np.ravel(value), -np.inf), gradient.copy(), hessian.copy()

    theta = start.reshape(-1, size).astype(float)
    step, spread = np.zeros_like(theta), np.zeros_like(theta)
    promise, length = np.full(len(theta), np.inf), np.ones(len(theta))
    with np.errstate(all="ignore"):
        value, gradient, hessian = evaluate(theta)
        moved = running = np.isfinite(value)
        for _ in range(steps):
            if moved.any():
                step[moved], spread[moved] = _newton_step(
                    theta[moved], gradient[moved], hessian[moved], region
                )
                promise[moved] = (step * gradient).sum(axis=1)[moved]
                reach = (np.abs(step) / (2 + np.abs(theta))).max(axis=1)
                length[moved] = 1 / np.maximum(reach[moved], 1)
            stalled = length < np.where(promise < _NEARLY_SETTLED, 0.1, 1e-20)
            running = running & (promise > _SETTLED) & ~(stalled & ~moved)
            if not running.any():
                break
            trial = region.snap(np.where(running[:, None], theta + length[:, None] * step, theta))
            new_value, new_gradient, new_hessian = evaluate(trial)
            noise = 1e-14 * (1 + np.abs(value))
            moved = running & (new_value - value > 1e-4 * length * promise - noise)
            theta[moved], value[moved] = trial[moved], new_value[moved]
            gradient[moved], hessian[moved] = new_gradient[moved], new_hessian[moved]
            length[~moved] /= 3
    settled = promise < _NEARLY_SETTLED
    converged = settled & (spread.max(axis=1) < _FLAT)
    adrift = np.where(settled[:, None], spread, np.abs(theta - start.reshape(-1, size)))
    found = (theta, value, hessian, converged, adrift)
    return Optimum(*(part.reshape(batch + part.shape[1:]) for part in found))


def peaks(objective: Objective, starts: Floats, region: Region = EVERYWHERE) -> list[Optimum]:
    """The distinct maxima reached from the rows of `starts`, the highest first.

    If a search climbs higher without settling, that failure comes first.
    """
    found, distinct = maximise(objective, starts, region), list[Optimum]()
    for peak in map(found.pick, np.argsort(-(found.value + 1e-6 * found.converged))):
        new = all(np.abs(peak.theta - other.theta).max() > 1e-3 for other in distinct)
        if not distinct or (peak.converged and new):
            distinct.append(peak)
    return distinct


def _root_inverse(curvature: Floats, pinned: Floats | None = None) -> Floats:
    """R such that R R' inverts `curvature`, once any upward bend in it has been reflected.

    On a bound, an upward bend across the bound says nothing about the maximum along it. So the
    directions in `pinned`, a (..., bounds, parameters) array, are first made stiff.
    """
    unit = np.sqrt(np.abs(np.diagonal(curvature, axis1=-2, axis2=-1))) + 1e-100
    scaled = curvature / unit[..., None] / unit[..., None, :]
    bends, axes = np.linalg.eigh(scaled)
    if pinned is not None and pinned.any():
        normals = pinned / unit[..., None, :]
        normals /= np.linalg.norm(normals, axis=-1, keepdims=True) + 1e-300
        stiffness = np.where(bends[..., :1, None] < 1e-8, 1e3, 0.0)
        bends, axes = np.linalg.eigh(scaled + stiffness * (normals.mT @ normals))
    return axes / unit[..., None] / np.sqrt(np.maximum(np.abs(bends), 1e-14))[..., None, :]


def _newton_step(
    theta: Floats, gradient: Floats, hessian: Floats, region: Region
) -> tuple[Floats, Floats]:
    """The best step on the quadratic model inside `region`, and rough standard errors."""
    rows, slack = region.padded(theta.shape[-1]), np.maximum(region.slack(theta), 0)
    touching = region.touching(theta)
    root = _root_inverse(-hessian, touching[..., None] * rows)
    step = np.einsum("rij,rkj,rk->ri", root, root, gradient)
    excess = step @ rows.T - slack
    for r in np.flatnonzero((excess > 0).any(axis=1) & np.isfinite(excess).all(axis=1)):
        # The nearest allowed step is a least-distance problem, whose dual is non-negative least
        # squares (Lawson and Hanson). The dual names the bounds that bind; then solve on them.
        normals = rows @ root[r]
        lengths = np.linalg.norm(normals, axis=1)
        distance = excess[r] / lengths
        dual = np.vstack([-normals.T / lengths, distance / distance.max()])
        binding = optimize.nnls(dual, np.eye(len(dual))[-1])[0] > 0
        inverse = np.linalg.pinv(normals[binding] / lengths[binding, None])
        step[r] -= root[r] @ inverse @ distance[binding]
        root[r] -= root[r] @ inverse @ (normals[binding] / lengths[binding, None])
        step[r] -= np.linalg.pinv(rows[binding]) @ (rows[binding] @ step[r] - slack[r, binding])
    return step, np.linalg.norm(root, axis=-1)


def rough_covariance(hessian: Floats) -> Floats:
    """A positive definite stand-in for the inverse information, for choosing step sizes."""
    root = _root_inverse(-hessian)
    return root @ root.mT


def inverse_information(optimum: Optimum, region: Region = EVERYWHERE) -> Floats:
    """The inverse of the observed information at one optimum.

    On a bound the information need not be positive definite. Theta is then held on the bound,
    and has no variance across it.
    """
    information = -optimum.hessian
    binding = region.binding(optimum.theta)
    if len(binding) and np.linalg.eigvalsh(information)[0] <= 0:
        along = linalg.null_space(binding)
        return along @ rough_covariance(along.T @ optimum.hessian @ along) @ along.T
    return rough_covariance(optimum.hessian)
