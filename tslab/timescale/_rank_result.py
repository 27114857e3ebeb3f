"""The result of a rank fit: its score, and the tests and intervals that invert it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from tslab._core.arrays import Floats
from tslab._core.columns import as_numbers
from tslab._core.errors import DataError, check_level, choose, listed
from tslab._core.fitted import INTERVAL_NAMES
from tslab._core.intervals import Interval
from tslab._core.jets import variables
from tslab._core.paths import check_lengths
from tslab._core.quantities import Quantity
from tslab._core.scales import Linear
from tslab.timescale._rank import VARIANCES, Rank
from tslab.timescale._rank_line import scan
from tslab.timescale._rank_sets import Inversion
from tslab.timescale._rank_space import Space
from tslab.timescale._rank_weights import OwnWeight
from tslab.timescale._result import TimeScaleFit


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RankFit(TimeScaleFit):
    """A time scale from `timescale.fit(method="rank")`.

    Its intervals hold the values that the score test does not reject; `method="wald"` and
    `"bootstrap"` are offered too. It adds `score`, `test` and `region` to a `TimeScaleFit`.
    Equations are those of Duchesne and Lawless (2002).

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> steel = tslab.load("steel")
    >>> fit = timescale.fit(steel, age="low_cycles", usage="high_cycles", method="rank")
    >>> fit.conf_int().loc["eta"].round(3).tolist()
    [0.838, 0.896]
    >>> print(f"{fit.test(0.9)['p_value']:.2f}")
    0.03
    """

    _space: Space
    _rank: Rank

    @property
    def facts(self) -> dict[str, str]:
        scorer = self._space.scorer
        return {
            **dict(self._facts),
            "Weights": ", ".join(filter(None, [scorer.weight.label, scorer.approximation])),
            "Ties": "tied units share a risk set",
            "Intervals": f"95%, score test inverted, with {VARIANCES[self._space.variance]}",
        }

    def score(self, values: Any = None) -> pd.DataFrame:
        """The score (8), its variance (13) and the chi-square (14), in the parameters as reported.

        With one parameter, `values` is a list, by default a grid over all that the parameter can
        take; it becomes the index, and a column `z` holds the score over its standard deviation.
        With several, give a table or mapping with a column for each; the result has columns such
        as `score[eta[miles]]`. Values at which some clock would run backwards give NaN.
        Where the risk sets hold no information, nothing is rejected, and the chi-square is 0.
        """
        names, scorer = list(self.params.index), self._space.scorer
        if values is None and len(names) == 1:
            count = scorer.affordable(41, 401)
            points = scan(scorer, np.zeros(1, dtype=int), count, 1.0, self._space.variance)[0]
            (quantity,) = self._quantities()
            given = {names[0]: quantity.reported(quantity.at(points))}
        else:
            given = self._named(values, every=True)
            points = self._points(given)
        found, back = scorer(points), self._to_reported(points)
        score = np.einsum("rij,rj->ri", back, found.value)
        variance = back @ getattr(found, self._space.variance) @ back.mT
        variance[~found.finite] = np.nan
        z = found.standardised(self._space.variance, testing=True)
        if len(names) == 1:
            columns = {"score": score[:, 0], "variance": variance[:, 0, 0], "z": z[:, 0]}
            index = pd.Index(given[names[0]], name=names[0])
        else:
            columns = {f"score[{name}]": score[:, a] for a, name in enumerate(names)}
            for a, b in combinations_with_replacement(range(len(names)), 2):
                pair = names[a] if a == b else f"{names[a]}, {names[b]}"
                columns[f"variance[{pair}]"] = variance[:, a, b]
            index = pd.MultiIndex.from_frame(pd.DataFrame(given)[names])
        return pd.DataFrame({**columns, "chi_square": (z * z).sum(axis=1)}, index=index)

    def test(self, values: float | Mapping[str, float]) -> pd.Series:
        """The score test that some parameters have these values: `chi_square`, `df`, `p_value`.

        Give them by name, or one number if there is one parameter. The chi-square (14) is
        minimised over the parameters that are not named (15).
        """
        given = self._named(values, every=False)
        if any(each.size > 1 for each in given.values()):
            raise DataError("test takes one number for each parameter. For many, use score.")
        if (self._space.scorer.region.slack(self._points(given, rest=0.0)) < -1e-12).any():
            raise DataError(f"{values!r} is out of bounds. Correct it, or fit with bounded=False.")
        (chi_square,), df = self._least(given), len(given)
        result = {"chi_square": chi_square, "df": df, "p_value": special.chdtrc(df, chi_square)}
        return pd.Series(result, name="score test")

    def region(
        self, x: str, y: str, x_values: Any = None, y_values: Any = None, *, level: float = 0.999
    ) -> pd.DataFrame:
        """The p-value of `test` on a grid of two parameters. Rows are y.

        The 95% region (14) is where it is at least 0.05. By default the grid spans each
        parameter's interval at `level`. Pairs that are out of bounds give NaN.
        """
        check_level(level)
        if x == y:
            raise DataError(f'x and y are both "{x}". Name two different parameters.')
        known = {quantity.name: quantity for quantity in self._quantities()}
        count = self._space.scorer.affordable(15, 41, 20_000) if len(known) == 2 else 9
        across, down = (
            self._grid(choose("parameter", name, known), level, count)
            if given is None
            else as_numbers(name, given, "any").ravel()
            for name, given in ((x, x_values), (y, y_values))
        )
        values = self._least({x: np.tile(across, len(down)), y: np.repeat(down, len(across))})
        p = np.where(np.isfinite(values), special.chdtrc(2, values), np.nan).reshape(len(down), -1)
        return pd.DataFrame(p, index=pd.Index(down, name=y), columns=pd.Index(across, name=x))

    def _grid(self, quantity: Quantity, level: float, count: int) -> Floats:
        lower, upper, note = self._interval_of(quantity, level, None)
        if not np.isfinite([lower, upper]).all():
            raise DataError(
                f"The interval for {quantity.name} is {note}. Give values for the grid."
            )
        return np.linspace(lower, upper, count)

    def _interval_of(self, quantity: Quantity, level: float, method: str | None) -> Interval:
        choose("method", method or "score", {"score": "", **INTERVAL_NAMES})
        if method not in (None, "score"):
            return super()._interval_of(quantity, level, method)
        key = (quantity.name, level, "score")
        if key not in self._cache:
            self._cache[key] = self._inversion.interval(quantity, level)
        return self._cache[key]

    @property
    def _inversion(self) -> Inversion:
        if "inversion" not in self._cache:
            size = self._structure.clock_size
            point = self._theta if len(self._theta) == size else np.delete(self._theta, size)
            self._cache["inversion"] = Inversion(self._space, self._rank.theta, point)
        return self._cache["inversion"]

    def _least(self, given: dict[str, Floats]) -> Floats:
        held = [quantity for quantity in self._quantities() if quantity.name in given]
        points = self._points(given, rest=0.0)
        if len(held) == len(self.params):
            return self._space.chi_square(points, testing=True)
        return np.array([self._inversion.least_with(held, point) for point in points])

    def _named(self, values: Any, *, every: bool) -> dict[str, Floats]:
        names = list(self.params.index)
        by_name = isinstance(values, Mapping | pd.DataFrame) or (
            isinstance(values, pd.Series) and set(values.index) <= set(names)
        )
        if not by_name and len(names) == 1:
            values, by_name = {names[0]: values}, True
        keys = list(values.keys()) if by_name else []
        for key in keys:
            choose("parameter", key, dict.fromkeys(names))
        if len(keys) < (len(names) if every else 1):
            raise DataError(
                f"Give values by name for {'each' if every else 'any'} of {listed(names)}."
            )
        given = {key: as_numbers(key, values[key], "any").ravel() for key in keys}
        shape = check_lengths(**{key: each.shape for key, each in given.items()})
        return {key: np.broadcast_to(each, shape) for key, each in given.items()}

    def _points(self, given: dict[str, Floats], rest: float = np.nan) -> Floats:
        """Reported values as points. Parameters that are not given take `rest` if they are the
        shares of a scale with bounds, so as to stay within them, and otherwise their estimates."""
        structure, defaults = self._structure, self.params
        if isinstance(structure.scale, Linear) or len(structure.scale.region.rows):
            defaults[list(structure.scale.names)] = rest
        table = pd.DataFrame({**defaults, **given})
        eta = [structure.scale.internal(row) for row in table.to_dict("records")]
        effects = -table[list(structure.coding.names)].to_numpy(float) * structure.coding.spread
        return np.hstack([eta, effects])

    @np.errstate(all="ignore")
    def _to_reported(self, points: Floats) -> Floats:
        """The matrices that carry a derivative in the points to one in the reported parameters."""
        theta, size = self._rank.theta(points), self._structure.clock_size
        jets = [q.report(q.working(variables(theta))) for q in self._quantities()]
        slopes = np.stack([jet.gradient(theta.shape[1]) for jet in jets], axis=1)
        slopes = slopes if theta is points else np.delete(slopes, size, axis=2)
        if isinstance(self._space.scorer.weight, OwnWeight):  # these are no derivatives
            slopes[:, :size, :size] = np.eye(size)
        return np.linalg.inv(np.nan_to_num(slopes)).mT
