"""Tables 1 and 2 of Duchesne and Lawless (2002), in print and by simulation."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.errors import check_count
from tslab._core.replicates import generator
from tslab.studies._rank_contest import LIVES, rank_contest

# (model, share censored): mean, standard deviation, coverage in per cent
_TABLE_1 = {
    ("linear", 0.0): (0.500, 0.032, 94.6),
    ("linear", 0.2): (0.503, 0.043, 94.8),
    ("linear", 0.6): (0.515, 0.10, 95.0),
    ("multiplicative", 0.0): (0.501, 0.022, 94.9),
    ("multiplicative", 0.2): (0.502, 0.032, 94.9),
    ("multiplicative", 0.6): (0.505, 0.054, 94.2),
    ("non-separable", 0.0): (0.499, 0.022, 94.9),
    ("non-separable", 0.2): (0.500, 0.029, 95.0),
    ("non-separable", 0.6): (0.587, 0.19, 95.6),
}
# (model, paths): efficiency in per cent of (rank, minimum CV) under G1, G2 and G3
_TABLE_2 = {
    ("linear", "F1"): ((97.6, 99.8), (97.5, 63.3), (80.4, 60.6)),
    ("linear", "F2"): ((97.4, 99.7), (121.0, 92.1), (80.1, 59.6)),
    ("multiplicative", "F1"): ((98.9, 99.7), (98.9, 54.7), (80.4, 61.5)),
    ("multiplicative", "F2"): ((97.5, 99.8), (81.7, 73.6), (79.5, 59.4)),
    ("non-separable", "F3"): ((96.0, 98.5), (96.1, 62.3), (78.9, 59.2)),
}
_COLUMNS = ["printed", "ours", "error", "failed"]


def rank_table1(
    replicates: int = 2000,
    coverage_replicates: int = 10_000,
    *,
    seed: Seed = 0,
    progress: bool = False,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """Table 1 of Duchesne and Lawless (2002): the rank estimator's mean, spread and coverage.

    The defaults are the paper's replication. The paper does not say how widely its censoring ages
    varied, so the means and spreads of censored rows can match it only roughly.

    Returns
    -------
    A row for each model, share censored and statistic (`mean`, `sd`, and `coverage` in per cent):
    the `printed` value, `ours`, our Monte Carlo `error`, and how many samples `failed` to give one.

    Examples
    --------
    >>> from tslab import studies
    >>> float(studies.rank_table1(10, 10).loc[("linear", 0.2, "sd"), "printed"])
    0.043
    """
    check_count("replicates", replicates, least=2)
    check_count("coverage_replicates", coverage_replicates, least=2)
    simulate = partial(rank_contest, seed=generator(seed), progress=progress, n_jobs=n_jobs)
    rows = {}
    for (model, censored), (mean, sd, coverage) in _TABLE_1.items():
        estimate, covered = (
            simulate(model, censored=censored, methods=methods, replicates=count).summary().iloc[0]
            for methods, count in ((["rank"], replicates), ([], coverage_replicates))
        )
        failed = int(estimate["failed"])
        rows[model, censored, "mean"] = mean, estimate["mean"], estimate["mean_error"], failed
        rows[model, censored, "sd"] = sd, estimate["sd"], estimate["sd_error"], failed
        rows[model, censored, "coverage"] = (
            coverage,
            100 * covered["mean"],
            100 * covered["mean_error"],
            0,
        )
    index = pd.MultiIndex.from_tuples(list(rows), names=["model", "censored", "statistic"])
    return pd.DataFrame(list(rows.values()), index=index, columns=_COLUMNS)


def rank_table2(
    replicates: int = 2000, *, seed: Seed = 0, progress: bool = False, n_jobs: int | None = None
) -> pd.DataFrame:
    """Table 2 of Duchesne and Lawless (2002): efficiencies of the rank and minimum CV estimators.

    An efficiency is the variance of the maximum-likelihood estimate under the true model over the
    method's own, in per cent. Under (F2, G2) many estimates lie on a bound, so it means little.

    Returns
    -------
    A row for each model, paths, lives and method, with the columns of `rank_table1`.

    Examples
    --------
    >>> from tslab import studies
    >>> float(studies.rank_table2(10).loc[("linear", "F1", "G3", "rank"), "printed"])
    80.4
    """
    check_count("replicates", replicates, least=2)
    simulate = partial(rank_contest, seed=generator(seed), progress=progress, n_jobs=n_jobs)
    rows = {}
    for (model, paths), printed in _TABLE_2.items():
        for lives, pair in zip(LIVES, printed, strict=True):
            values = simulate(model, paths=paths, lives=lives, replicates=replicates).values
            for method, value in zip(("rank", "min_cv"), pair, strict=True):
                both = values[["mle", method]].dropna().to_numpy()
                rows[model, paths, lives, method] = (
                    value,
                    *_efficiency(both),
                    replicates - len(both),
                )
    index = pd.MultiIndex.from_tuples(list(rows), names=["model", "paths", "lives", "method"])
    return pd.DataFrame(list(rows.values()), index=index, columns=_COLUMNS)


def _efficiency(pairs: Floats) -> tuple[float, float]:
    """The ratio of two columns' variances, and its error by the delta method, in per cent."""
    squares = (pairs - pairs.mean(axis=0)) ** 2
    variances = squares.mean(axis=0)
    ratio = 100 * variances[0] / variances[1]
    return ratio, ratio * np.diff(squares / variances).std() / np.sqrt(len(pairs))
