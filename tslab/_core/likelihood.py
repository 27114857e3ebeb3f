"""The one likelihood: a clock, a distribution on that clock, and a sampling plan.

A row's standardised log time is u = log t(x; eta) - z'beta, where z starts with an intercept.
The parameters are theta = (eta, beta, s), with s left out if the distribution has no shape.
A sampling plan is a list of terms, each a weighted sum over rows of one function of (u, s):
log density for failures, log survival for survivors, minus log survival at a late entry.

Data and theta may carry leading axes of replicates, which broadcast.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from tslab._core.arrays import Bools, Floats, Ints, cut
from tslab._core.clocks import Clock, Divisible
from tslab._core.distributions import Distribution, Partials
from tslab._core.jets import Jet, variables
from tslab._core.optimise import Evaluation

Piece: TypeAlias = Callable[[Floats, Any], Partials]

_BLOCK = 16_000  # rows whose working arrays stay in the processor's cache


class Parts(NamedTuple):
    """Theta taken apart, shaped to broadcast against rows."""

    eta: list[Jet]
    beta: Floats
    s: Any
    size: int


class Contribution(Protocol):
    """Anything that adds to the log-likelihood."""

    def evaluate(self, parts: Parts) -> Evaluation: ...


@dataclass(frozen=True, eq=False)
class Term:
    """The sum over rows of `weight * piece(u, s)`.

    `density` adds log(t' / t), which turns a density of u into a density of age. This is the
    factor t'(x) in equation 23 of Duchesne and Lawless (2000). `piece` must be the same
    function for every row, since a long term hands it a block of rows at a time.
    """

    piece: Piece
    clock: Clock
    design: Floats  # (..., rows, terms)
    weight: Floats | float = 1.0
    density: bool = False

    def evaluate(self, parts: Parts) -> Evaluation:
        if self._blocks:
            return _added([block.evaluate(parts) for block in self._blocks])
        reading, partials, slopes, stretch = self._rows(parts)
        shape, k, p = partials.value.shape, len(parts.eta), slopes.shape[-2]
        unweighted = np.ndim(self.weight) == 0 and self.weight == 1

        def weighted(values: Any) -> Floats:
            return np.broadcast_to(values if unweighted else self.weight * values, shape)

        def total(values: Any) -> Floats:
            return weighted(values).sum(axis=-1)

        def along(values: Any) -> Floats:
            return (slopes @ weighted(values)[..., None])[..., 0]

        gradient = np.zeros((*shape[:-1], parts.size))
        hessian = np.zeros((*shape[:-1], parts.size, parts.size))
        gradient[..., :p] = along(partials.du)
        hessian[..., :p, :p] = (slopes * weighted(partials.duu)[..., None, :]) @ slopes.mT
        if parts.size > p:
            gradient[..., p] = total(partials.ds)
            hessian[..., p, :p] = hessian[..., :p, p] = along(partials.dus)
            hessian[..., p, p] = total(partials.dss)
        bends = {pair: partials.du * bend for pair, bend in reading.second.items()}
        rest = (stretch + Jet(partials.value, second=bends)).linear(total)
        gradient[..., :k] += rest.gradient(k)
        hessian[..., :k, :k] += rest.hessian(k)
        return Evaluation(rest.value, gradient, hessian)

    def rows(self, parts: Parts) -> tuple[Floats, Floats]:
        """Each row's unweighted value (..., rows) and score (..., rows, parameters)."""
        _, partials, slopes, stretch = self._rows(parts)
        p = slopes.shape[-2]
        scores = (stretch + partials.value).gradient(parts.size)
        scores[..., :p] += slopes.mT * partials.du[..., None]
        if parts.size > p:
            scores[..., p] = partials.ds
        return partials.value + stretch.value, scores

    @cached_property
    def _blocks(self) -> list[Term]:
        count, clock = self.design.shape[-2], self.clock
        if count <= _BLOCK or not isinstance(clock, Divisible):
            return []
        return [
            replace(
                self,
                clock=clock.block(rows),
                design=self.design[..., rows, :],
                weight=cut(self.weight, rows),
            )
            for rows in (slice(start, start + _BLOCK) for start in range(0, count, _BLOCK))
        ]

    def _rows(self, parts: Parts) -> tuple[Jet, Partials, Floats, Jet]:
        reading = self.clock.reading(parts.eta)
        u = reading.value - _predictor(self.design, parts.beta)
        k, q = len(parts.eta), self.design.shape[-1]
        slopes = np.empty((*u.shape[:-1], k + q, u.shape[-1]))  # du / d(eta, beta)
        for i in range(k):
            slopes[..., i, :] = reading.first.get(i, 0.0)
        np.negative(self.design.mT, out=slopes[..., k:, :])
        stretch = self.clock.pace(parts.eta) - reading if self.density else Jet(0.0)
        return reading, self.piece(u, parts.s), slopes, stretch


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A log-likelihood: call it on theta for its value, gradient and Hessian."""

    terms: Sequence[Contribution]
    clock_size: int
    has_shape: bool

    def parts(self, theta: Floats) -> Parts:
        k, end = self.clock_size, theta.shape[-1] - self.has_shape
        s = theta[..., -1:] if self.has_shape else 0.0
        return Parts(variables(theta[..., None, :k]), theta[..., k:end], s, theta.shape[-1])

    @np.errstate(all="ignore")  # an impossible theta gives NaN, from which the optimiser retreats
    def __call__(self, theta: Floats) -> Evaluation:
        parts = self.parts(theta)
        return _added([term.evaluate(parts) for term in self.terms])


def _added(evaluations: Sequence[Evaluation]) -> Evaluation:
    return Evaluation(*(sum(pieces) for pieces in zip(*evaluations, strict=True)))


def _predictor(design: Floats, beta: Floats) -> Floats:
    """z'beta for each row. A product of matrices is the faster way only for several terms."""
    if design.shape[-1] == 1:
        return design[..., 0] * beta
    return (design @ beta[..., None])[..., 0]


def _select(chosen: Bools, weight: Floats | float) -> tuple[Ints | slice, Floats | float]:
    """The chosen rows and their weights. Replicates choose different rows, so they use zeros."""
    if chosen.all():
        return slice(None), weight
    if chosen.ndim > 1:
        return slice(None), weight * chosen
    rows = np.flatnonzero(chosen)
    return rows, weight[rows] if isinstance(weight, np.ndarray) else weight


def censored_terms(
    distribution: Distribution,
    clock_at: Callable[[Floats, Ints | slice], Clock],
    design: Floats,
    time: Floats,
    failed: Bools,
    entry: Floats | None = None,
    weight: Floats | float = 1.0,
) -> list[Term]:
    """The plan for right censoring and late entry: equation 23 of Duchesne and Lawless (2000).

    `clock_at(ages, rows)` gives the clock of those rows, read at those ages.
    """

    def term(piece: Piece, ages: Floats, chosen: Bools, sign: int = 1) -> list[Term]:
        if not chosen.any():
            return []
        rows, weights = _select(chosen, weight)
        clock = clock_at(ages[..., rows], rows)
        by_column = design if isinstance(rows, slice) else design.mT.take(rows, axis=-1).mT
        return [Term(piece, clock, by_column, sign * weights)]

    deaths = term(distribution.log_density, time, failed)
    return [
        *(replace(one, density=True) for one in deaths),
        *term(distribution.log_survival, time, ~failed & (time > 0)),
        *([] if entry is None else term(distribution.log_survival, entry, entry > 0, -1)),
    ]


def starting_theta(
    eta: Floats,
    log_time: Floats,
    failed: Bools,
    terms: int,
    has_shape: bool,
    weight: Floats | float = 1.0,
) -> Floats:
    """A safe start: the exponential fit without covariates, on the clock that `eta` gives."""
    top = log_time.max(axis=-1)
    exposure = (weight * np.exp(log_time - top[..., None])).sum(axis=-1)
    location = top + np.log(exposure / (weight * failed).sum(axis=-1))
    batch = np.broadcast_shapes(location.shape, eta.shape[:-1])
    theta = np.zeros((*batch, eta.shape[-1] + terms + has_shape))
    theta[..., : eta.shape[-1]], theta[..., eta.shape[-1]] = eta, location
    return theta
