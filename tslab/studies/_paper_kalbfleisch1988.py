"""Tables 1 to 6 of Kalbfleisch and Lawless (1988), beside ours."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from tslab import warranty
from tslab._core.errors import DataError
from tslab.studies._published import Comparison, Published
from tslab.studies._warranty_devices import device_fits, warranty_repeats
from tslab.warranty._example import PARAMS

_SAMPLES, _LEVELS = 500, (0.005, 0.025, 0.05, 0.95, 0.975, 0.995)

# The cells as printed, in the order in which the functions below give them. "a>b" marks a printed
# a for which a separate calculation from the paper's own formulas gives b.
_PRINTED = {
    1: ".00001 .0009 .0041 .0391 .3454",
    2: """
        -24.13 1.241 1.176 .186 5.615 .339
        -24.13 1.240 1.176 .163>.1643 5.615 .339
        -24.07>-24.1335 1.240>1.2388 1.179>1.1759 .144>.1451 5.625>5.6149 .339
        -24.13 1.239 1.176 .142 5.615 .339
        -25.31 2.797 1.189 .350 5.971 .835
        -25.30 2.797 1.181 .339>.3401 5.971 .835
        -25.21>-25.3056 2.797 1.185>1.1839 .331 5.973>5.9712 .835
        -25.31 2.797 1.189>1.1839 .330 5.971 .835""",
    3: """
        .004 .020 .036 .946 .962 .986
        .002 .028 .048 .960 .986 .996
        .014 .042 .056 .962 .982 .996
        .008 .020 .030 .962 .978 .986
        .002 .026 .060 .958 .982 .996
        .014 .028 .038 .966 .980 .994""",
    4: """
        147.8>147.08 209.0>208.00
        4.59 6.67
        5.30 8.50
        10.0 14.1
        246.2>265.5 264.1>282.2
        5.51 7.00
        6.09 8.76
        12.1 14.9""",
    5: """
        670 604 22.0   229 208 15.3   75.1 69.5 10.4
        6.58>6.41 9.18 11.1   4.88>4.60 6.67 7.80   3.92>3.36 5.00 5.45
        11.8 21.8 11.1   10.9 20.9 7.80   10.4 20.4 5.44
        7.68 12.5 11.1   6.24 10.8 7.80   5.38 9.78 5.44
        7.00 10.8 11.1   5.39 8.72 7.80   4.36 7.47 5.44
        6.63 9.80 11.1   4.90 7.48 7.80   3.74 5.99 5.44
        6.32 8.94 11.1   4.47 6.32 7.80   3.16 4.47 5.44
        1094 911 21.9   371 310 15.2   120 101 10.3
        7.91>7.77 9.68 11.1   5.74>5.51 7.00 7.79   4.39>3.93 5.20 5.44>5.427
        12.5 22.0 11.1   11.2 21.0 7.81   10.3 20.4 5.50
        8.83 12.9 11.1   6.90 11.0 7.80   5.64 9.88 5.44
        8.26 11.2 11.1   6.16 8.97 7.80   4.75 7.60 5.43
        7.95 10.3 11.1   5.76 7.78 7.79   4.24 6.16 5.43
        7.30>7.70 9.46 11.1   5.41 6.67 7.79   3.78 4.69 5.43""",
    6: """
        382 310 180 110 15.2   124 101 60.0 36.7 10.3
        6.65>6.45 7.00 6.70 4.11 7.79   5.07>4.67 5.20 5.05 3.09 5.44>5.427
        15.6 21.0 21.8 13.4 7.81   14.8 20.4 21.2 13.0 5.51
        8.86 11.0 11.1 6.81 7.80   7.58 9.88 10.1 6.20 5.44
        7.61 8.97 8.92 5.46 7.80   6.11 7.60 7.68 4.70 5.43
        6.90 7.78 7.59 4.65 7.79   5.23 6.16 6.11 3.74 5.43
        6.27 6.67 6.32 3.87 7.79   4.39 4.69 4.47 2.74 5.43
        533 469 156 95.6 15.1   170 150 51.8 31.7 10.2
        7.31>7.14 7.51 6.75 4.14 7.78   5.46>5.11 5.51 5.13 3.14 5.42>5.408
        16.2 21.2 22.9 14.1 7.81   15.1 20.5 22.2 13.6 5.58
        9.47 11.3 11.6 7.07 7.78   7.93 10.0 10.5 6.45 5.44
        8.25 9.38 9.18 5.62 7.78   6.49 7.82 7.95 4.87 5.44>5.422
        7.56 8.25 7.72 4.73 7.78   5.64 6.42 6.26 3.83 5.42
        6.96 7.21 6.32 3.87 7.78   4.84 5.03 4.47 2.74 5.41""",
}
_REASON = "print does not follow from the paper's formulas; a separate calculation matches ours"


def _efficiency(n_jobs: int | None) -> pd.DataFrame:
    rows = {}
    for share in (0.01, 0.1, 0.2, 0.5, 0.9):
        plan = warranty.design({}, claim_rate=share, limit=1, distribution="exponential")
        rows[share] = (plan.errors("full") / plan.errors("truncated")).item() ** 2
    return pd.DataFrame({"efficiency": rows}).rename_axis("failing")


def _estimates(n_jobs: int | None) -> pd.DataFrame:
    rows = {
        (limit, method): fit.summary(method="wald")[["estimate", "se"]].to_numpy().ravel()
        for limit in (38, 28)
        for method, fit in device_fits(limit, 0.05, 0.1).items()
    }
    columns = [name + suffix for name in PARAMS for suffix in ("", " se")]
    return pd.DataFrame(rows, index=columns).T.rename_axis(["limit", "method"])


def _pivots(n_jobs: int | None) -> pd.DataFrame:
    rows = {}
    for limit in (28, 38):
        values = warranty_repeats(_SAMPLES, limit=limit, n_jobs=n_jobs, progress=False).values
        for name, truth in PARAMS.items():
            z = ((values[name] - truth) / values[f"{name} se"]).dropna()
            rows[limit, name] = {f"below {p}": (z < special.ndtri(p)).mean() for p in _LEVELS}
    return pd.DataFrame(rows).T.rename_axis(["limit", "pivot"])


def _exponential(n_jobs: int | None) -> pd.DataFrame:
    rows = {}
    for ratio in (1, 2):
        plan = warranty.design(
            {"x": np.log(ratio)},
            claim_rate=0.1,
            limit=1,
            mix={"x": [0, 1]},
            distribution="exponential",
            form="hazard",
        )
        rows[ratio, "I truncated"] = plan.errors("truncated")
        rows[ratio, "II known mix"] = plan.errors("known_mix")
        rows[ratio, "III pseudo"] = plan.errors(sampling_fraction=0.11)
        rows[ratio, "IV a fifth followed"] = plan.errors("full") / np.sqrt(0.2)
    return pd.DataFrame(rows).T.rename_axis(["hazard ratio", "method"])


def _weibull(
    mix: dict[str, list[int]], ratios: tuple[int, ...], failing: tuple[float, ...], n_jobs: object
) -> pd.DataFrame:
    def block(ratio: int, share: float) -> pd.DataFrame:
        params = {**dict.fromkeys(mix, 0.0), "x1": np.log(ratio), "shape": 2.5}
        plan = warranty.design(params, claim_rate=share, limit=1, mix=mix, form="hazard")
        return plan.summary().add_suffix(f", {share:.0%} failing")

    rows = {
        ratio: pd.concat([block(ratio, share) for share in failing], axis=1) for ratio in ratios
    }
    return pd.concat(rows, names=["hazard ratio", "method"])


_THREE = {"x1": [0, 1], "x2": [0, 1], "x3": [-1, 0, 1]}
_OURS: dict[int, Callable[[int | None], pd.DataFrame]] = {
    1: _efficiency,
    2: _estimates,
    3: _pivots,
    4: _exponential,
    5: partial(_weibull, {"x1": [0, 1]}, (1, 2), (0.05, 0.1, 0.2)),
    6: partial(_weibull, _THREE, (2, 3), (0.1, 0.2)),
}


class _Cell(NamedTuple):
    printed: float
    last_digit: float
    recomputed: float | None

    @classmethod
    def read(cls, text: str) -> _Cell:
        printed, _, recomputed = text.partition(">")
        digit = 10.0 ** -len(printed.partition(".")[2])
        return cls(float(printed), digit, float(recomputed) if recomputed else None)


def _compare(number: int, n_jobs: int | None) -> Iterator[Comparison]:
    cells, ours = map(_Cell.read, _PRINTED[number].split()), _OURS[number](n_jobs).stack()
    for cell, (place, value) in zip(cells, ours.items(), strict=True):
        item = ", ".join(
            f"{name} {part}" if name and not isinstance(part, str) else part
            for name, part in zip(ours.index.names, place, strict=True)
        )
        tolerance = cell.last_digit
        if number == 3:  # three standard errors of the difference of two proportions
            pooled = (cell.printed + value) / 2
            tolerance = 3 * np.sqrt(2 * pooled * (1 - pooled) / _SAMPLES)
        reason = "" if cell.recomputed is None else _REASON
        yield Comparison(item, cell.printed, value, tolerance, reason, cell.recomputed)


def warranty_table(number: int, *, n_jobs: int | None = None) -> pd.DataFrame:
    """A table of Kalbfleisch and Lawless (1988), with each row of ours above the printed one.

    Table 1 is the efficiency of claims alone, 2 the constructed example, 3 the simulated pivots,
    and 4 to 6 the large-sample standard deviations of each method, times the root of the fleet.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.warranty_table(1).loc[0.5].round(4)
             efficiency
    source
    ours         0.0391
    printed      0.0391
    """
    if number not in list(_OURS):
        raise DataError(f"number={number!r} is not a table of the paper. Choose from 1 to 6.")
    ours = _OURS[number](n_jobs)
    printed = np.reshape(
        [_Cell.read(text).printed for text in _PRINTED[number].split()], ours.shape
    )
    places = ours.index.to_frame().to_numpy()
    rows = [(*place, source) for place in places for source in ("ours", "printed")]
    values = np.stack([ours, printed], axis=1).reshape(len(rows), -1)
    index = pd.MultiIndex.from_tuples(rows, names=[*ours.index.names, "source"])
    return pd.DataFrame(values, index, ours.columns)


PUBLISHED = [
    Published("Kalbfleisch and Lawless (1988)", f"Table {number}", partial(_compare, number))
    for number in _OURS
]
