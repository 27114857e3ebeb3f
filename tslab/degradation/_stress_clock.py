"""The clock of a stress history: t(x) is the integral of exp(theta z(s(u))) from 0 to x.

A history is cut into panels. On a step the integral is exact, which gives Proposition 2.1 of
Doksum (1991). Any other history (Proposition 2.2) is cut until z is smooth on each panel, and
integrated by Gauss's rule. The nodes do not depend on theta, so the derivatives are exact.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from tslab._core.arrays import ROUNDING, Floats, Ints, cut
from tslab._core.clocks import AgeClock, Clock, log_of
from tslab._core.errors import DataError
from tslab._core.jets import Jet
from tslab.degradation._stress import History, Link, Ramp, Steps

_GAUSS, _MIDPOINT = (((x + 1) / 2, w / 2) for x, w in map(legendre.leggauss, (8, 1)))
_PROBES = np.array([1e-9, 0.5, 1 - 1e-9])
_FORETELL = legendre.legvander(2 * _PROBES - 1, 7) @ np.linalg.inv(
    legendre.legvander(2 * _GAUSS[0] - 1, 7)
)  # from z at the nodes to z at the probes, by the polynomial through the nodes
_MOST_PANELS = 100_000


def panel_starts(history: History, link: Link, horizon: float) -> Floats:
    """Where to cut [0, horizon], so that z is smooth on each panel, and does not move far."""
    if isinstance(history, Steps):
        starts = np.array(history.starts)
        return starts[(starts < horizon) | (starts == 0)]
    if horizon == 0:
        return np.zeros(1)
    count = 16 if isinstance(history, Ramp) else 512
    starts, width, span = np.arange(count) * (horizon / count), horizon / count, None
    found = [starts, width / 2.0 ** np.arange(1, 31)]  # a fading stress does all its harm early
    while len(starts) and width > 1e-11 * horizon:
        z = link(history._at(starts[:, None] + width * np.append(_GAUSS[0], _PROBES)))
        nodes, probes = z[:, :8], z[:, 8:]
        span = np.ptp(nodes) + 1e-5 * np.abs(nodes).max() if span is None else span
        rough = np.abs(nodes @ _FORETELL.T - probes).max(axis=1) > 1e-7 * span
        split, width = starts[rough | (np.ptp(z, axis=1) > span / 8)], width / 2
        found.append(split + width)
        starts = np.concatenate([split, split + width])
        if sum(map(len, found)) > _MOST_PANELS:
            raise DataError(
                f"The stress function changes too often before time {horizon:.4g} to be "
                "integrated. Give it as Steps, with a level for each stretch."
            )
    return np.unique(np.concatenate(found))


@dataclass(frozen=True, eq=False)
class SteadyClock:
    """t(x) = x exp(theta z)."""

    log_age: Floats
    z: Floats

    def reading(self, eta: Sequence[Jet]) -> Jet:
        return self.pace(eta) + self.log_age

    def pace(self, eta: Sequence[Jet]) -> Jet:
        return eta[0] * self.z

    def block(self, rows: slice) -> SteadyClock:
        return SteadyClock(cut(self.log_age, rows), cut(self.z, rows))


@dataclass(frozen=True, eq=False)
class IntegratedClock:
    """t(x) = the whole panels before x, plus the part of the panel in which x lies.

    `weight` and `z` hold the nodes of the whole panels, a block of `grid` shape, and then those of
    each row's part. A history's panels are shifted by one, so that their running sums start at 0.
    """

    weight: Floats
    z: Floats
    grid: tuple[int, int, int]  # histories, panels, nodes
    panel: Ints  # each row's place among histories times panels
    now: Floats  # z just before x

    def reading(self, eta: Sequence[Jet]) -> Jet:
        return log_of(((eta[0] * self.z).exp() * self.weight).linear(self._integrate))

    def pace(self, eta: Sequence[Jet]) -> Jet:
        return eta[0] * self.now

    def _integrate(self, values: Floats) -> Floats:
        batch, (histories, panels, nodes) = values.shape[:-1], self.grid
        sums = values.reshape(*batch, -1, nodes).sum(axis=-1)
        whole = sums[..., : histories * panels].reshape(*batch, histories, panels).cumsum(axis=-1)
        return whole.reshape(*batch, -1)[..., self.panel] + sums[..., histories * panels :]


@dataclass(frozen=True, eq=False)
class SteadyPlan:
    """Each row is held at one stress."""

    levels: Floats

    def clock(self, link: Link, ages: Floats, rows: Ints | slice = slice(None)) -> SteadyClock:
        return SteadyClock(AgeClock.at(ages).log_age, link(self.levels[rows]))

    def first_levels(self) -> Floats:
        return self.levels


@dataclass(frozen=True, eq=False)
class VaryingPlan:
    """Row i follows `histories[owner[i]]`."""

    histories: Sequence[History]
    starts: Sequence[Floats]
    owner: Ints

    @classmethod
    def of(cls, histories: Sequence[History], owner: Ints, link: Link, ages: Floats) -> VaryingPlan:
        """A plan that can be read up to `ages`."""
        horizons = np.zeros(len(histories))
        np.maximum.at(horizons, owner, ages)
        starts = [panel_starts(history, link, horizons[h]) for h, history in enumerate(histories)]
        return cls(histories, starts, owner)

    def clock(self, link: Link, ages: Floats, rows: Ints | slice = slice(None)) -> IntegratedClock:
        stepped = all(isinstance(history, Steps) for history in self.histories)
        rule, owner = _MIDPOINT if stepped else _GAUSS, self.owner[rows]
        grid = (len(self.histories), max(map(len, self.starts)), len(rule[0]))
        whole, part = np.zeros((2, *grid)), np.zeros((2, len(ages), grid[2]))
        panel, now = owner * grid[1], np.zeros(len(ages))
        order = np.argsort(owner, kind="stable")
        groups = np.split(order, np.searchsorted(owner[order], range(1, grid[0])))
        for h, (history, starts) in enumerate(zip(self.histories, self.starts, strict=True)):
            own = groups[h][ages[groups[h]] > 0]
            before = ages[own] * (1 - ROUNDING)  # a failure at a step belongs to the earlier level
            index = np.searchsorted(starts, before, side="right") - 1
            whole[:, h, 1 : len(starts)] = _nodes(history, link, starts[:-1], starts[1:], rule)
            part[:, own] = _nodes(history, link, starts[index], ages[own], rule)
            panel[own] += index
            now[own] = link(history._at(before))
        weight, z = np.concatenate([whole.reshape(2, -1), part.reshape(2, -1)], axis=1)
        return IntegratedClock(weight, z, grid, panel, now)

    def first_levels(self) -> Floats:
        return np.array([history(0.0) for history in self.histories])


def _nodes(history: History, link: Link, start: Floats, end: Floats, rule: Any) -> Floats:
    """The weights and values of z that integrate over each stretch."""
    width = (end - start)[:, None]
    return np.array([width * rule[1], link(history._at(start[:, None] + width * rule[0]))])


def clock_of(
    plan: SteadyPlan | VaryingPlan | None,
    link: Link | None,
    ages: Floats,
    rows: Ints | slice = slice(None),
) -> Clock:
    """The clock of these rows at these ages. Without a stress, it is age itself."""
    return AgeClock.at(ages) if plan is None or link is None else plan.clock(link, ages, rows)


def shared_plan(history: History, link: Link, ages: Floats) -> VaryingPlan:
    return VaryingPlan.of([history], np.zeros(len(ages), dtype=int), link, ages)


@np.errstate(all="ignore")
def ages_at(history: History, link: Link, theta: float, readings: Floats) -> Floats:
    """The ages at which the clock shows `readings`; infinite where it never does."""
    eta = [Jet(theta)]
    knots, shown = _run_until(history, link, eta, readings.max())
    reached = readings <= shown[-1]
    index = np.clip(np.searchsorted(shown, readings), 1, len(knots) - 1)
    ages = np.interp(readings, shown, knots)  # exact on steps; Newton's method does the rest
    plan = VaryingPlan([history], [knots[:-1]], np.zeros(len(ages), dtype=int))
    for _ in range(0 if isinstance(history, Steps) else 6):
        clock = plan.clock(link, ages)
        step = (readings - np.exp(clock.reading(eta).value)) / np.exp(clock.pace(eta).value)
        ages = np.clip(ages + step, knots[index - 1], knots[index])
    return np.where(reached, ages, np.inf)


def _run_until(history: History, link: Link, eta: list[Jet], goal: float) -> tuple[Floats, Floats]:
    """The ends of panels, and the clock at them, until it shows `goal` or plainly never will.

    The horizon doubles. If it overshoots into a stress that the link cannot take, it is bisected
    instead, so that this is an error only if the goal lies there.
    """
    knots, shown, stride, growth = np.zeros(1), np.zeros(1), goal / 2**20, 2.0
    while shown[-1] < goal and stride < goal * 2**60:
        horizon = knots[-1] + stride
        try:
            fresh = panel_starts(history, link, horizon)
            more = np.concatenate([knots, fresh[fresh > knots[-1]], [horizon]])
            plan = VaryingPlan([history], [more[:-1]], np.zeros(len(more), dtype=int))
            knots, shown = more, np.exp(plan.clock(link, more).reading(eta).value) * (more > 0)
        except DataError:
            if stride < 1e-9 * max(horizon, goal):
                raise
            stride, growth = stride / 2, 1.0
        else:
            stride *= growth
    return knots, shown
