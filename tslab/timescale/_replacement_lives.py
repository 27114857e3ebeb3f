"""Each unit's chance of failing, and its expected time in service, up to any age."""

from __future__ import annotations

import numpy as np
from scipy.interpolate import CubicSpline

from tslab._core.arrays import Floats
from tslab._core.paths import Points
from tslab.timescale._fleet import Fleet

_KNOTS = 513
_BLOCK = 20_000  # points read at once, since an exposure clock expands each into many pieces


class Lives:
    """F(a) and the integral of 1 - F up to a, as cubic splines in log age.

    A unit's spline runs from where `rarest` of such units have failed to where all but 1e-15
    have. Beyond that, survival is taken to fall as a power of age, which is exact for the one
    tail heavy enough to matter, the log-logistic. Units whose clocks are proportional to age
    share one spline, shifted. Ages are logarithms throughout, with units on the last axis.
    """

    @np.errstate(all="ignore")
    def __init__(self, fleet: Fleet, theta: Floats, rarest: float) -> None:
        structure = fleet.structure
        span = np.array([[rarest], [1 - 1e-15]])
        first, last = structure.log_quantile(theta, span, fleet.paths, fleet.design)
        shared = structure.scale.proportional(fleet.paths) and np.isfinite(first).all()
        self._shift = first - first[0] if shared else np.zeros(len(fleet))
        self._row = np.zeros(len(fleet), dtype=int) if shared else np.arange(len(fleet))
        if shared:
            fleet, first, last = fleet.take(np.arange(1)), first[:1], last[:1]
        first = np.where(np.isfinite(first), first, 0.0)  # a clock that stops has no such ages
        step = np.where(np.isfinite(last), last - first, 40) / (_KNOTS - 1)
        knots = np.arange(_KNOTS)
        self._first, self._step = first[self._row], step[self._row]
        self._ages = first + step * knots[:, None]
        blocks = np.array_split(np.exp(self._ages), 1 + self._ages.size // _BLOCK)
        u = np.vstack([structure.u(theta, Points(fleet.paths, x), fleet.design) for x in blocks])
        self._u = np.maximum.accumulate(np.maximum(u, -1e3), axis=0)
        log_survival = structure.distribution.log_survival(u, structure.s(theta)).value
        log_survival = np.where(u == -np.inf, 0.0, log_survival)
        self._undefined = np.where(np.isnan(log_survival).any(), np.nan, 0.0)
        log_survival = np.nan_to_num(log_survival, neginf=-1e3)
        service = np.exp(log_survival + self._ages)
        self._failed = CubicSpline(knots, -np.expm1(log_survival)).c
        self._served = CubicSpline(knots, service * step).antiderivative().c
        decay = (log_survival[-2] - log_survival[-1]) / step - 1
        self._decay = np.where(np.abs(decay) < 1e-9, -1e-9, decay)[self._row]
        self._tail = service[-1, self._row]

    @np.errstate(over="ignore")
    def until(self, log_age: Floats) -> tuple[Floats, Floats]:
        """The chance of failing before this age, and the expected time in service up to it."""
        own = log_age - self._shift
        place = (own - self._first) / self._step
        inside = np.clip(place, 0, _KNOTS - 1)
        knot = np.minimum(inside.astype(int), _KNOTS - 2)
        failed, served = (
            np.polynomial.polynomial.polyval(inside - knot, c[::-1, knot, self._row], tensor=False)
            for c in (self._failed, self._served)
        )
        beyond = np.maximum(place - inside, 0) * self._step
        served += np.exp(np.minimum(own, self._first))
        served -= self._tail * np.expm1(-self._decay * beyond) / self._decay
        return failed + self._undefined, served * np.exp(self._shift)

    def reaching(self, u: Floats) -> Floats:
        """The age at which each unit's standardised log clock reads `u`, on a new last axis."""
        rows = zip(self._u.T, self._ages.T, strict=True)
        ages = np.stack([np.interp(u, clock, age, right=np.inf) for clock, age in rows], axis=-1)
        early = np.minimum(u[..., None] - self._u[0], 0) * (self._u[0] < self._u[-1])
        return (ages + early)[..., self._row] + self._shift
