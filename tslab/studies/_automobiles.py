"""The simulated cars of Duchesne and Lawless (2000), Section 6.1: years and thousands of miles."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from tslab import timescale
from tslab._core.arrays import Floats, Seed
from tslab._core.columns import as_numbers
from tslab._core.distributions import WEIBULL
from tslab._core.errors import check_count
from tslab._core.paths import straight_paths
from tslab._core.replicates import generator
from tslab.studies._runner import run
from tslab.timescale._choice import scale_for
from tslab.timescale._fit import METHODS
from tslab.timescale._units import Units

LOG_RATE_MEAN, LOG_RATE_SD = 2.37, 0.58
PER_YEAR, PER_THOUSAND_MILES = 1 / 63_800, 840 / 63_800  # lambda and psi of equations 37 and 38

_ETAS = (0.1, 0.5, 0.9)
_TABLE_1 = {  # (kind, method): mean and variance at each of _ETAS
    ("free", "mle"): ((0.095, 0.034), (0.50, 0.031), (0.89, 0.034)),
    ("free", "min_cv"): ((0.087, 0.065), (0.50, 0.058), (0.88, 0.059)),
    ("free", "least_squares"): ((0.10, 0.052), (0.50, 0.045), (0.90, 0.056)),
    ("bounded", "mle"): ((0.12, 0.017), (0.50, 0.032), (0.87, 0.019)),
    ("bounded", "min_cv"): ((0.15, 0.029), (0.50, 0.053), (0.84, 0.033)),
    ("bounded", "least_squares"): ((0.14, 0.025), (0.50, 0.051), (0.86, 0.026)),
}


def automobiles(
    units: int = 100, *, spread: float = LOG_RATE_SD, shape: float = 1.0, seed: Seed = 0
) -> pd.DataFrame:
    """Simulate cars from the linear model (37) of Duchesne and Lawless (2000).

    Life is Weibull on the clock years + 840 thousand_miles, with scale 63,800.

    Parameters
    ----------
    units
        The number of cars, all followed to failure.
    spread
        The standard deviation of the log of the usage rate.
    shape
        The Weibull shape.

    Examples
    --------
    >>> from tslab import studies
    >>> list(studies.automobiles(5).columns)
    ['years', 'thousand_miles', 'failed']
    """
    check_count("units", units)
    total, rng = PER_YEAR + PER_THOUSAND_MILES, generator(seed)
    params = {"eta": PER_THOUSAND_MILES / total, "scale": 1 / total, "shape": shape}
    rates = rng.lognormal(LOG_RATE_MEAN, as_numbers("spread", spread), units)
    return timescale.model(params, age="years", usage="thousand_miles").simulate(rates, seed=rng)


def automobile_table(
    replicates: int = 1000, *, seed: Seed = 0, n_jobs: int | None = None, progress: bool = True
) -> pd.DataFrame:
    """Table 1 of Duchesne and Lawless (2000), with print beside our simulation.

    Each sample is 100 cars with exponential lives on a multiplicative scale (equation 35). There
    is a row for each `kind` of estimate ("free", or "bounded" to [0, 1]), true `eta` and `method`,
    with the estimates' mean and variance, their Monte Carlo errors, and the fits that `failed`.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.automobile_table(20, progress=False).shape
    (18, 7)
    """
    rows, rng = {}, generator(seed)
    for i, eta in enumerate(_ETAS):
        experiment = partial(_estimates, eta)
        study = run(
            experiment, replicates, seed=rng, batched=True, n_jobs=n_jobs, progress=progress
        )
        summary = study.summary()
        for (kind, method), printed in _TABLE_1.items():
            ours = summary.loc[f"{method} {kind}"]
            rows[kind, eta, method] = {
                "mean": ours["mean"],
                "mean_error": ours["mean_error"],
                "printed_mean": printed[i][0],
                "variance": ours["sd"] ** 2,
                "variance_error": 2 * ours["sd"] * ours["sd_error"],
                "printed_variance": printed[i][1],
                "failed": int(ours["failed"]),
            }
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["kind", "eta", "method"])
    return table.sort_index(level=["kind", "eta"], sort_remaining=False)


def _estimates(eta: float, rng: np.random.Generator, size: int) -> dict[str, Floats]:
    model = timescale.model({"eta": eta, "scale": 60, "shape": 1}, scale="multiplicative")
    paths = straight_paths(rng.lognormal(LOG_RATE_MEAN, LOG_RATE_SD, (size, 100)))
    units = Units.simple(model._lives(rng, paths.shape, paths, np.ones((1, 1))), paths)
    estimates = {}
    for kind, method in _TABLE_1:
        scale = scale_for("multiplicative", ("usage",), kind == "bounded", units.exits)
        found = METHODS[method](scale, WEIBULL).solve(units)
        estimates[f"{method} {kind}"] = np.where(found.converged, found.theta[:, 0], np.nan)
    return estimates


def rate_likelihood(cars: pd.DataFrame, shape: float, per_year: Floats, per_mile: Floats) -> Floats:
    """The log-likelihood of equation 38, but for a constant, on a grid of lambda and psi.

    The shape is taken as known, as in Figure 1 of the paper.
    """
    years, miles = cars["years"].to_numpy(), cars["thousand_miles"].to_numpy()
    log_clock = shape * np.log(per_year[..., None] * years + per_mile[..., None] * miles)
    return (log_clock - np.exp(log_clock)).sum(axis=-1)
