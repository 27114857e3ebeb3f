"""Is usage external? A check on whether units are used differently as failure nears."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tslab._core.arrays import ROUNDING, Floats, Ints, Seed
from tslab._core.columns import as_number
from tslab._core.errors import DataError, check_count
from tslab._core.p_values import one_sided_p
from tslab._core.paths import Paths, PiecewisePaths, Points
from tslab._core.replicates import generator
from tslab._core.results import Report
from tslab.timescale._rank_curved import age_at
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._trend import check_fit

_PAIRS = 200_000  # of a failure and a peer; a larger sample is split at random into blocks
_LEAST_BLOCK = 10


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ExternalTest(Report):
    """The result of `external_test`."""

    _table: pd.DataFrame
    _rates: pd.DataFrame

    def summary(self) -> pd.DataFrame:
        """For each usage measure: the failing units' mean rate `earlier` and in the `last`
        window, their `change`, the `peers_change`, and `z` and `p_value` for the difference."""
        return self._table.copy()

    @property
    def rates(self) -> pd.DataFrame:
        """The mean usage rate of the `failing` units and of their `peers`, in columns under each
        measure's name. The index is the age from the end of each window to the failure."""
        return self._rates.copy()

    @property
    def p_value(self) -> float:
        """The p-value; the least times their number, if there are several usage measures."""
        return float(min(1.0, self._table["p_value"].min() * len(self._table)))


def external_test(
    fit: TimeScaleFit, *, window: float | None = None, lags: int | None = None, seed: Seed = 0
) -> ExternalTest:
    """Test whether the usage rate changes as failure nears.

    Time-scale models take usage to be external: it wears the unit, but the unit's state does not
    steer it. An ailing machine that is rested breaks this, and biases eta towards age.

    Each failing unit is compared with its peers, the units at risk at the same reading of the
    fitted clock. If the model holds, the change in rate leading up to that reading says nothing
    about which of them fails. The test is the rank score with that change as its weight. A wrong
    scale can fail it too, but no valid scale makes failure likelier after a fall in usage.

    Parameters
    ----------
    fit
        Any time scale that was fitted with `readings=`.
    window
        The span of age over which a rate is taken. By default, the median gap between readings.
    lags
        The last window is compared with the one this many windows before. By default 12, or
        fewer if lives are short. Failures too early to have that window are left out.
    seed
        A large sample is split at random into blocks, and peers come from a unit's own block.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> columns = {"age": "months", "usage": "miles", "event": "replaced", "unit": "engine"}
    >>> log = tslab.load("bus_odometer")
    >>> fit = timescale.fit(tslab.load("bus_engines"), **columns, readings=log)
    >>> timescale.external_test(fit).summary()[["earlier", "last"]].round(-1)
           earlier    last
    miles   3210.0  2010.0
    """
    check_fit(fit)
    sample, units = fit._sample, fit._sample.units
    if not isinstance(units.paths, PiecewisePaths):
        raise DataError(
            "End points cannot show how the usage rate changed. Fit with readings= and unit=."
        )
    width = _window(units.paths, window)
    if lags is None:
        lags = int(np.clip(np.median(units.age[units.failed]) / width / 2, 1, 12))
    check_count("lags", lags)
    case, peer, age = _pairs(fit, (lags + 1) * width, generator(seed))
    if not len(case):
        raise DataError(
            f"No unit failed after {sample.age} = {(lags + 1) * width:.4g}, which this window and "
            "these lags need. Make them smaller, or add readings."
        )
    paths, own = units.paths._take(peer), case == peer
    group = np.unique(case, return_inverse=True)[1]
    size = np.bincount(group)

    def peers(values: Floats) -> Floats:
        return np.bincount(group, values) / size

    profile = {}
    for lag in range(lags, -1, -1):
        rates = _rates(paths, age - lag * width, width)
        profile[lag * width] = [mean for r in rates for mean in (r[own].mean(), peers(r).mean())]
    columns = pd.MultiIndex.from_product([sample.usage, ["failing", "peers"]])
    means = pd.DataFrame.from_dict(profile, orient="index", columns=columns)
    rows = {}
    for name, last, earlier in zip(
        sample.usage, rates, _rates(paths, age - lags * width, width), strict=True
    ):
        change = last - earlier
        centred = change - peers(change)[group]
        spread = np.sqrt(peers(centred**2).sum())
        z = centred[own].sum() / spread if spread > 1e-9 * last.max() else 0.0
        rows[name] = {
            "earlier": earlier[own].mean(),
            "last": last[own].mean(),
            "change": change[own].mean(),
            "peers_change": peers(change).mean(),
            "z": z,
            "p_value": 2 * one_sided_p(z),
        }
    facts = {
        "Scale": fit.facts["Scale"],
        "Rates": f"over {width:.4g} of {sample.age}; the last window against {lags} before it",
        "Failures": f"{len(size):,} of {int(units.failed.sum()):,} are late enough to be used",
    }
    return ExternalTest(
        title="Usage rate as failure nears (rank score test)",
        _facts=tuple(facts.items()),
        _table=pd.DataFrame.from_dict(rows, orient="index"),
        _rates=means.rename_axis(f"{sample.age} before failure"),
    )


def _window(paths: PiecewisePaths, given: float | None) -> float:
    if given is None:
        gaps = np.diff(paths.ages)
        return float(np.median(gaps[gaps > 0]))
    return as_number("window", given, "positive")


def _rates(paths: Paths, end: Floats, width: float) -> list[Floats]:
    now, before = (paths._usage(np.maximum(at, 0)) for at in (end, end - width))
    return [(y - earlier) / width for y, earlier in zip(now, before, strict=True)]


def _pairs(
    fit: TimeScaleFit, least_age: float, rng: np.random.Generator
) -> tuple[Ints, Ints, Floats]:
    """Each failure, each unit at risk with it that is old enough, and that unit's age then."""
    structure, units, theta = fit._structure, fit._sample.units, fit._theta
    scale, eta, count = structure.scale, theta[None, : structure.clock_size], len(units)
    slowing = structure.location(theta, units.design) if structure.coding.names else np.zeros(count)
    exit_, entry = (
        scale.log_clock(Points(units.paths, at), eta).ravel() - slowing
        for at in (units.age, units.entry)
    )
    size = min(count, max(_LEAST_BLOCK, _PAIRS // int(units.failed.sum())))
    order = rng.permutation(np.lexsort((*units.exits.usage, units.failed, units.age)))
    places = np.flatnonzero(units.failed[order])
    others = (places // size * size)[:, None] + np.arange(size)
    case, peer = np.broadcast_arrays(order[places, None], order[np.minimum(others, count - 1)])
    now = exit_[case] - ROUNDING
    at_risk = (others < count) & (((exit_[peer] >= now) & (entry[peer] < now)) | (case == peer))
    case, peer = case[at_risk], peer[at_risk]
    limit = Points(units.paths._take(peer), units.age[peer])
    age = age_at(scale, limit, eta, (exit_[case] + slowing[peer])[None]).ravel()
    kept = np.minimum(age, units.age[case]) >= least_age * (1 - ROUNDING)
    return case[kept], peer[kept], age[kept]
