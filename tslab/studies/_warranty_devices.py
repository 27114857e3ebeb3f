"""Experiments on the devices of Kalbfleisch and Lawless (1988), Section 4."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tslab import warranty
from tslab._core.arrays import Floats, Seed
from tslab._core.columns import as_number
from tslab.studies._runner import Study, run
from tslab.warranty._example import MIX, PARAMS, UNITS
from tslab.warranty._sampling import as_fraction


def fit_devices(data: pd.DataFrame, **options: Any) -> warranty.WarrantyFit:
    columns: dict[str, Any] = {"time": "months", "event": "failed", "count": "units"}
    return warranty.fit(data, **columns, covariates="harsh", form="hazard", **options)


def device_fits(limit: float, *fractions: float) -> dict[str, warranty.WarrantyFit]:
    """The constructed data by each method of Table 2."""
    fits = {
        f"pseudo, {100 * p:g}%": fit_devices(warranty.example(limit, p), sampling_fraction=p)
        for p in fractions
    }
    fleet = warranty.example(limit)
    known: dict[str, Any] = {"mix": MIX, "population": UNITS, "limit": limit}
    fits["known mix"] = fit_devices(fleet[fleet["failed"] == 1], likelihood="known_mix", **known)
    return {**fits, "full": fit_devices(fleet, likelihood="full")}


def _one_sample(limit: float, fraction: float, rng: np.random.Generator) -> dict[str, float]:
    harsh, half = np.array(MIX["harsh"]), UNITS // 2
    rate = np.exp(PARAMS["intercept"] + PARAMS["harsh"] * harsh)
    claiming = -np.expm1(-rate * limit ** PARAMS["shape"])
    claims = rng.binomial(half, claiming)
    kind = np.repeat(harsh, claims)
    hazard = -np.log1p(-claiming[kind] * rng.random(len(kind)))
    survivors = rng.multivariate_hypergeometric(
        half - claims, round(fraction * (UNITS - len(kind)))
    )
    data = {
        "months": np.append((hazard / rate[kind]) ** (1 / PARAMS["shape"]), [limit, limit]),
        "failed": np.arange(len(kind) + 2) < len(kind),
        "harsh": np.append(kind, harsh),
        "units": np.append(np.ones(len(kind)), survivors),
    }
    fit = fit_devices(pd.DataFrame(data), population=UNITS)
    errors = fit.sampling_cost()
    named = {f"{name} {kind}": errors.at[name, kind] for name in PARAMS for kind in errors.columns}
    return {**fit.params.to_dict(), **named}


def warranty_repeats(
    replicates: int = 500,
    *,
    limit: float = 38,
    sampling_fraction: float = 0.05,
    seed: Seed = 0,
    n_jobs: int | None = None,
    progress: bool = True,
) -> Study:
    """The simulation behind Table 3 of Kalbfleisch and Lawless (1988).

    Each replicate draws 5,370 devices from the model of `warranty.example`, samples the
    survivors, and maximises the pseudo-likelihood. The study holds each estimate, and the columns
    of the fit's `sampling_cost` under names such as "harsh se".

    Examples
    --------
    >>> from tslab import studies
    >>> list(studies.warranty_repeats(3, progress=False).values.columns[:5])
    ['intercept', 'harsh', 'shape', 'intercept weights_alone', 'intercept se']
    """
    experiment = partial(
        _one_sample, as_number("limit", limit, "positive"), as_fraction(sampling_fraction)
    )
    return run(experiment, replicates, seed=seed, truth=PARAMS, n_jobs=n_jobs, progress=progress)


class ShareProfile(NamedTuple):
    """Profile log-likelihoods, less their maxima, of the share that fails by the limit."""

    share: Floats
    claims_alone: Floats
    fleet_known: Floats
    shape: Floats  # the best for the claims alone


def share_profile(ages: Floats, units: int, shares: Floats) -> ShareProfile:
    """Equations 2.1 and 2.2 for a Weibull without covariates. `ages` are parts of the limit."""
    shapes, n = np.geomspace(0.2, 20, 1200)[:, None], len(ages)
    hazard = -np.log1p(-shares)
    densities = n * np.log(shapes * hazard) + (shapes - 1) * np.log(ages).sum()
    densities -= hazard * (ages**shapes).sum(axis=1, keepdims=True)
    best = densities.max(axis=0)
    alone, known = best - n * np.log(shares), best - (units - n) * hazard
    shape = shapes[densities.argmax(axis=0), 0]
    return ShareProfile(shares, alone - alone.max(), known - known.max(), shape)
