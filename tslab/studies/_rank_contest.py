"""The simulation models of Duchesne and Lawless (2002), and three estimators tried on them."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from scipy import optimize, special

from tslab._core.arrays import Bools, Floats, Seed
from tslab._core.columns import as_names
from tslab._core.distributions import EXPONENTIAL, LOGNORMAL, WEIBULL
from tslab._core.errors import DataError, check_count, choose
from tslab._core.families import distribution_named
from tslab._core.intervals import normal_quantile
from tslab._core.paths import Points, PowerPaths
from tslab._core.replicates import batch_size_for
from tslab._core.scales import Linear, Multiplicative, Scale
from tslab.studies._runner import Study, run
from tslab.timescale._estimators import Estimator
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._rank import Rank
from tslab.timescale._rank_curved import age_at, scorer_for
from tslab.timescale._rank_line import z_at
from tslab.timescale._spread import MinimumCV
from tslab.timescale._units import Units

ETA = 0.5
_SCALES: dict[str, type[Linear | Multiplicative]] = {
    "linear": Linear,
    "multiplicative": Multiplicative,
    "non-separable": Linear,
}
_ANGLES = {"F1": (0, np.pi / 2), "F2": (np.pi / 5, 2 * np.pi / 5)}
_POWERS = np.array([0.5, 1.0, 2.0])
LIVES = {
    "G1": (WEIBULL, np.log(1000), -np.log(3)),
    "G2": (WEIBULL, np.log(1000), 0.0),
    "G3": (LOGNORMAL, 6.7, np.log(0.35)),
}
_CENSORING_CV = 0.1  # the paper gives only that censoring ages are normal


@dataclass(frozen=True)
class Cell:
    """One model, one spread of paths, one distribution of lives and one share censored."""

    model: str
    paths: str
    lives: str
    censored: float = 0.0

    @property
    def scale(self) -> Scale:
        return _SCALES[self.model](("usage",), np.ones(2), True)

    def _lives(self, path_shares: Floats, life_shares: Floats) -> tuple[PowerPaths, Floats]:
        """The paths and failure ages at these quantiles of their two distributions."""
        g, location, s = LIVES[self.lives]
        log_clock, eta = location + g.quantile(life_shares, s), np.array([ETA])
        if self.paths in _ANGLES:
            low, high = _ANGLES[self.paths]
            paths = PowerPaths((np.tan(low + (high - low) * path_shares),))
            return paths, np.exp(self.scale.log_age(paths, eta, log_clock))
        paths = PowerPaths((np.ones(path_shares.shape),), _POWERS[(3 * path_shares).astype(int)])
        beyond = Points(paths, np.exp(log_clock) / (1 - ETA))
        return paths, age_at(self.scale, beyond, eta[None], log_clock)

    @cached_property
    def mean_censoring_age(self) -> float:
        """The mean at which the wanted share is censored, by quadrature over paths and lives."""
        shares = (np.arange(150) + 0.5) / 150
        ages = self._lives(*np.meshgrid(shares, shares))[1]

        def excess(mean: float) -> float:
            return special.ndtr((ages / mean - 1) / _CENSORING_CV).mean() - self.censored

        return optimize.brentq(excess, 1e-6, 1e9)

    def draw(self, rng: np.random.Generator, size: int, units: int) -> Units:
        paths, life = self._lives(*rng.random((2, size, units)))
        if not self.censored:
            return Units.simple(life, paths, np.ones(life.shape, dtype=bool))
        end = self.mean_censoring_age * np.abs(rng.normal(1, _CENSORING_CV, life.shape))
        return Units.simple(np.minimum(life, end), paths, life <= end)


def covers(rank: Rank, units: Units) -> Bools:
    """Whether each sample's 95% set holds the true eta: whether the score test accepts it."""
    scorer = scorer_for(rank.scale, rank.weight, units)
    z = z_at(scorer, np.full(scorer.samples, ETA), np.arange(scorer.samples), rank.variance)
    return np.abs(z) <= normal_quantile(0.95)


def estimates(estimator: Estimator, units: Units) -> Floats:
    with np.errstate(all="ignore"):
        found = estimator.solve(units)
    return np.where(found.converged, found.theta[:, 0], np.nan)


def quick_rank(scale: Scale) -> Rank:
    """The rank estimator, found to far less than its Monte Carlo error but no further."""
    return Rank(scale, EXPONENTIAL, tolerance=2e-4)


def _experiment(
    cell: Cell, count: int, estimators: dict[str, Estimator], rng: np.random.Generator, size: int
) -> dict[str, Floats | Bools]:
    units = cell.draw(rng, size, count)
    found = {name: estimates(estimator, units) for name, estimator in estimators.items()}
    covered = covers(quick_rank(cell.scale), units)
    return {**found, "covered": covered, "censored": 1 - units.failed.mean(axis=1)}


def rank_contest(
    model: str = "linear",
    *,
    paths: str | None = None,
    lives: str = "G1",
    censored: float = 0.0,
    units: int = 100,
    methods: str | Iterable[str] = ("rank", "min_cv", "mle"),
    assumed: str | None = None,
    replicates: int = 2000,
    seed: Seed = 0,
    progress: bool = False,
    n_jobs: int | None = None,
) -> Study:
    """Simulate one cell of Duchesne and Lawless (2002), in which the true eta is 0.5.

    Parameters
    ----------
    model
        "linear" or "multiplicative", on straight paths with rate theta; or "non-separable", the
        linear scale on paths y = x^theta.
    paths
        "F1", arctan theta uniform on (0, pi/2); "F2", on (pi/5, 2 pi/5); or "F3", theta equally
        likely to be 1/2, 1 or 2. F3 goes with the non-separable model; the others default to F1.
    lives
        "G1", Weibull with shape 3 and scale 1000; "G2", with shape 1; "G3", lognormal (6.7, 0.35).
    censored
        The share of units censored. Censoring ages are normal, with a standard deviation of a
        tenth of the mean. Minimum CV, which cannot allow for them, takes them for failures.
    units
        The size of each sample.
    methods, assumed
        The estimators to try, and the distribution that "mle" assumes; by default the true one.
    replicates, seed, progress, n_jobs
        As in `run`.

    Returns
    -------
    A `Study` with each method's estimate, `covered` for the 95% rank interval, and `censored`.

    Examples
    --------
    >>> from tslab import studies
    >>> table = studies.rank_contest(lives="G3", replicates=250).summary()
    >>> table["sd"][["rank", "min_cv", "mle"]].sort_values().index.tolist()
    ['mle', 'rank', 'min_cv']
    """
    choose("model", model, _SCALES)
    suited = ["F3"] if model == "non-separable" else list(_ANGLES)
    choose(f"paths (for the {model} model)", paths or suited[0], dict.fromkeys(suited))
    true = choose("lives", lives, LIVES)[0]
    if not isinstance(censored, int | float) or not (censored == 0 or 0.001 <= censored <= 0.99):
        raise DataError(f"censored={censored!r} must be 0, or a share from 0.001 to 0.99.")
    check_count("units", units, least=3)
    cell = Cell(model, paths or suited[0], lives, censored)
    g, scale = true if assumed is None else distribution_named(assumed), cell.scale
    offered = {
        "rank": quick_rank(scale),
        "min_cv": MinimumCV(scale, g),
        "mle": MaximumLikelihood(scale, g),
    }
    estimators = {name: choose("methods", name, offered) for name in as_names(methods)}
    return run(
        partial(_experiment, cell, units, estimators),
        replicates,
        seed=seed,
        batched=True,
        batch_size=batch_size_for(units),
        truth=dict.fromkeys(estimators, ETA),
        progress=progress,
        n_jobs=n_jobs,
    )
