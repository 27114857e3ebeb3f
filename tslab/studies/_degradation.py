"""Simulations that check two estimators which Doksum (1991) only points towards."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from tslab import degradation
from tslab._core.arrays import Seed
from tslab._core.columns import as_number
from tslab._core.errors import check_count
from tslab._core.intervals import normal_quantile
from tslab.studies._runner import Study, run

_WEAR = degradation.Wiener(drift=1, sigma=1.5, threshold=10)


def rate_regression_study(
    units: int = 100,
    replicates: int = 500,
    *,
    effect: float = 0.7,
    shape: float = 1.0,
    seed: Seed = 0,
    progress: bool = True,
    n_jobs: int | None = None,
) -> Study:
    """How well `degradation.fit_semiparametric` finds a known effect on the degradation rate.

    Half the simulated units wear exp(`effect`) times as fast as the rest, on the baseline clock
    exp(x) - 1, which the fit is not told. Censoring is uniform on (0, 2), and takes about a
    quarter of them. The fit assumes a shape of 1, so another true `shape` shows the cost of that.
    The study holds the `effect`, its `se`, and whether the 95% Wald interval `covered`.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.rate_regression_study(50, 5).summary().index.tolist()
    ['effect', 'se', 'covered', 'censored']
    """
    check_count("units", units, least=4)
    life, effect = degradation.InverseGaussian(1, shape), as_number("effect", effect, "any")
    experiment = partial(_rate_regression, life, units, effect)
    return run(
        experiment,
        replicates,
        seed=seed,
        truth={"effect": effect},
        progress=progress,
        n_jobs=n_jobs,
    )


def _rate_regression(
    life: degradation.InverseGaussian, units: int, effect: float, rng: np.random.Generator
) -> dict[str, float]:
    z, stops = np.arange(units) % 2, rng.uniform(0, 2, units)
    ages = np.log1p(life.rvs(units, seed=rng) * np.exp(-effect * z))
    data = pd.DataFrame({"age": np.minimum(ages, stops), "failed": ages <= stops, "z": z})
    fit = degradation.fit_semiparametric(data, time="age", event="failed", covariates="z")
    estimate, se = fit.params["z"], fit.se["z"]
    covered = abs(estimate - effect) < normal_quantile(0.95) * se
    return {"effect": estimate, "se": se, "covered": covered, "censored": np.mean(ages > stops)}


def joint_likelihood_study(
    units: int = 40,
    replicates: int = 500,
    *,
    seed: Seed = 0,
    progress: bool = True,
    n_jobs: int | None = None,
) -> Study:
    """What is gained by using readings and failure times together.

    Simulated units wear with drift 1 and sigma 1.5 towards a threshold of 10, and are read at ages
    0, 3, ..., 15 while they last. The study holds drift and sigma from the `readings` alone, the
    `lifetimes` alone, and `both`. Readings alone miss each unit's last climb, so they are biased.

    Examples
    --------
    >>> from tslab import studies
    >>> studies.joint_likelihood_study(40, 5).summary().index.tolist()[:2]
    ['drift, readings', 'sigma, readings']
    """
    check_count("units", units, least=2)
    sources = ("readings", "lifetimes", "both")
    truth = {f"{n}, {source}": getattr(_WEAR, n) for source in sources for n in ("drift", "sigma")}
    return run(
        partial(_three_fits, units),
        replicates,
        seed=seed,
        truth=truth,
        progress=progress,
        n_jobs=n_jobs,
    )


def _three_fits(units: int, rng: np.random.Generator) -> dict[str, float]:
    readings, lifetimes = _WEAR.simulate(units, np.arange(3, 16, 3), seed=rng)
    fit = partial(degradation.fit_paths, unit="unit", time="time", level="level")
    joint = partial(fit, threshold=_WEAR.threshold, lifetimes=lifetimes, event="failed")
    fits = {
        "readings": fit(readings),
        "lifetimes": joint(readings[readings["time"] == 0]),
        "both": joint(readings),
    }
    return {f"{n}, {source}": v for source, each in fits.items() for n, v in each.params.items()}
