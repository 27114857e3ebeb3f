"""`timescale.fit`: from a table of units to a fitted time scale."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats, Seed
from tslab._core.columns import Table
from tslab._core.covariates import SPEED_THE_CLOCK, read_covariates
from tslab._core.errors import DataError, check_count, choose, listed
from tslab._core.families import distribution_named
from tslab._core.fitted import Bootstrap
from tslab._core.jets import constants
from tslab._core.replicates import fixed_seed
from tslab._core.scales import Linear, Scale, Shares
from tslab.timescale._choice import ScaleChoice, check_scale, held, scale_for
from tslab.timescale._estimators import Estimator
from tslab.timescale._independence import CurveDistance, ZeroCovariance
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._rank import Rank, RankEstimate, rank_estimator
from tslab.timescale._rank_result import RankFit
from tslab.timescale._result import TimeScaleFit
from tslab.timescale._spread import LeastSquares, MinimumCV, QuasiLikelihood
from tslab.timescale._structure import Structure
from tslab.timescale._units import Sample, read_sample

METHODS: dict[str, type[Estimator]] = {
    "mle": MaximumLikelihood,
    "min_cv": MinimumCV,
    "least_squares": LeastSquares,
    "quasi": QuasiLikelihood,
    "covariance": ZeroCovariance,
    "km_distance": CurveDistance,
    "rank": Rank,
}


def fit(
    data: pd.DataFrame,
    *,
    age: str,
    usage: str | Sequence[str],
    event: str | None = None,
    scale: ScaleChoice = "linear",
    method: str = "mle",
    distribution: str = "weibull",
    bounded: bool = True,
    readings: pd.DataFrame | None = None,
    unit: str | None = None,
    covariates: str | Iterable[str] = (),
    entry: str | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
    power: str | float | None = None,
    eta: float | Mapping[str, float] | None = None,
    form: str = "weights",
    features: str | Sequence[str] | None = None,
    groups: str | None = None,
    weight: str | Callable[..., Any] = "exponential",
    variance: str = "risk_sets",
    replicates: int = 2000,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> TimeScaleFit:
    """Estimate the mix of age and usage on which units really age.

    The model is Pr[X > x | path] = G(t(x; eta)), from Duchesne and Lawless (2000).

    Parameters
    ----------
    data
        One row for each unit.
    age, usage
        The columns that hold age x and usage y when the unit failed or was last seen running.
        `usage` may list several; the parameters are then `eta[name]`.
    event, failure
        The column that says whether the unit failed, and the label of a failure if it is not
        1, True, yes, failed or F. With no column, every unit failed.
    scale
        "linear", (1 - eta) x + eta y; "multiplicative", x^(1 - eta) y^eta; "exposure", the
        integral over age of exp(eta y'); or a function `(age, usage, eta)`. See `CustomScale`.
    method
        "mle" assumes a distribution. "min_cv", "least_squares", "quasi" and "covariance" assume
        none, but need every unit to have failed. "km_distance" also takes censored units. "rank"
        (Duchesne and Lawless 2002) assumes none, takes any data, and returns a `RankFit`.
    distribution
        For "mle": "weibull" or "loglogistic" (scale, shape), "exponential" (scale), "lognormal"
        (mu, sigma) or "inverse_gaussian" (mean, shape).
    bounded
        Keep eta in [0, 1], so that neither age nor usage can turn the clock back. The exposure
        clock always runs forward, so its eta has no bounds.
    readings, unit
        A long table with the same unit, age and usage columns as `data`. Paths then run straight
        from reading to reading, instead of from the origin to the end point.
    power
        A number or a column: paths have the form y = c x^power through their end points.
    covariates, reference
        Columns z that make the clock run exp(beta z) times as fast (equation 24). A text column
        is compared with its first level in sorted order, or with `reference={column: level}`.
    entry
        The column of ages at which the units came under observation.
    eta
        Hold the scale at this value and fit only the rest. `eta=0` is age alone.
    form
        "rates" reports a linear scale as lambda x + psi y, on which G has scale 1 (equation 38).
    features
        For "covariance": the columns to be uncorrelated with log t. By default, the rank of the
        usage rate.
    groups
        For "km_distance": the column of groups. By default, thirds by usage rate.
    weight
        For "rank": the name of the distribution for which the weights are to be best; any choice
        gives valid intervals. "past_rate" suits a linear scale when readings are few. Or a
        function of any of `age`, `usage`, `rate`, `clock` and `eta`, named so, that gives an array
        for each parameter of the scale; it should rise where a larger eta speeds the clock up.
    variance
        For "rank": "risk_sets" is equation 13 of that paper. "score_terms", the sum of the squared
        terms of the score, gives the intervals printed in its Table 3.
    replicates, seed, n_jobs
        For the bootstrap, which resamples units when an interval first needs it.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> steel = tslab.load("steel")
    >>> fit = timescale.fit(steel, age="low_cycles", usage="high_cycles")
    >>> print(f"{fit.params['eta']:.4f}")
    0.8686
    >>> fit.conf_int().loc["eta"].round(4).tolist()
    [0.8398, 0.8981]
    """
    kind, g = choose("method", method, METHODS), distribution_named(distribution)
    as_rates = choose("form", form, {"weights": False, "rates": True})
    for argument, used, owner in (
        ("eta", eta is not None, "mle"),
        ("form", as_rates, "mle"),
        ("distribution", distribution != "weibull", "mle"),
        ("features", features is not None, "covariance"),
        ("groups", groups is not None, "km_distance"),
        ("weight", weight != "exponential", "rank"),
        ("variance", variance != "risk_sets", "rank"),
    ):
        if used and method != owner:
            raise DataError(f'{argument}= belongs to method="{owner}", and "{method}" ignores it.')
    sample = read_sample(
        data,
        age=age,
        usage=usage,
        event=event,
        failure=failure,
        entry=entry,
        readings=readings,
        unit=unit,
        power=power,
        covariates=covariates,
        reference=reference,
    )
    if features is not None:
        sample = sample.with_features(read_covariates(Table(data), features)[1][sample.rows, 1:])
    if groups is not None:
        codes = pd.factorize(Table(data).labels(groups))[0][sample.rows]
        sample = sample.with_features((codes[:, None] == np.unique(codes)).astype(float))
    family = scale_for(scale, sample.usage, bounded, sample.units.exits)
    family = family if eta is None else held(family, eta)
    if as_rates and not isinstance(family, Linear):
        raise DataError('form="rates" is a way to report an estimated scale="linear".')
    ranked = kind is Rank
    estimator = (
        rank_estimator(family, weight, variance, sample.units) if ranked else kind(family, g)
    )
    result = fit_sample(estimator, sample, replicates=replicates, seed=seed, n_jobs=n_jobs)
    return replace(result, _as_rates=True) if as_rates else result


def fit_sample(
    estimator: Estimator,
    sample: Sample,
    *,
    replicates: int = 2000,
    seed: Seed = 0,
    n_jobs: int | None = None,
) -> TimeScaleFit:
    """Fit a sample that has been read and checked."""
    scale, g = estimator.scale, estimator.distribution
    check_count("replicates", replicates, least=2)
    cautions = [*sample.cautions, *estimator.check(sample)]
    if clash := set(scale.names) & {*g.parameters, *sample.coding.names}:
        raise DataError(f"{listed(sorted(clash))} names two parameters. Rename one of them.")
    check_scale(scale, sample)
    units = estimator.prepare(sample.units)
    found = estimator.estimate(units)
    found.optimum.require(_reasons(scale, sample, *g.runaway(found.optimum.theta[-1])))
    theta, likelihood = found.optimum.theta, found.surface is not None
    method = estimator.label + (f", {g.label} distribution" if likelihood else "")
    facts = [("Scale", scale.describe(sample.age)), ("Method", method), *sample.facts()]
    if sample.coding.names:
        facts.append(SPEED_THE_CLOCK)
    result: Callable[..., TimeScaleFit] = TimeScaleFit
    if isinstance(found, RankEstimate):
        estimator = found.estimator
        result = partial(RankFit, _space=found.space, _rank=estimator)
    refit = partial(estimator.resampled, units, theta)
    return result(
        title="Time scale",
        loglik=float(found.optimum.value) if likelihood else None,
        _facts=tuple(facts),
        _cautions=(*cautions, *_cautions(scale, theta, sample), *found.cautions),
        _theta=theta,
        _interval=estimator.interval,
        _rows=len(units),
        _covariance=found.covariance,
        _surface=found.surface,
        _bootstrap=Bootstrap(refit, len(units), replicates, fixed_seed(seed), n_jobs),
        _structure=Structure(scale, g, sample.coding, sample.age, sample.usage),
        _sample=sample,
    )


def _reasons(scale: Scale, sample: Sample, life: str, spread: str) -> list[str]:
    """What it means for each element of theta to run off."""
    return [
        *(
            f"the data do not pin down {name}, which runs off or stops some unit's clock. Keep it "
            "within bounds, start it elsewhere, or add units with other usage rates."
            for name in scale.names
        ),
        life,
        *sample.coding.reasons(),
        spread,
    ]


def _cautions(scale: Scale, theta: Floats, sample: Sample) -> list[str]:
    eta, cautions = theta[: len(scale.names)], []
    on_bound = scale.region.touching(eta).any()
    doubt = "Standard errors take it as fixed there, and Wald intervals are not reliable."
    if not isinstance(scale, Shares):
        return [f"The estimate is on a bound. {doubt}"] if on_bound else []
    shares = np.array([share.value for share in scale.weights(constants(eta))])
    measures = np.array([sample.age, *sample.usage], dtype=object)
    if on_bound:
        idle = listed(measures[shares < 1e-9])
        cautions.append(f"The estimate is on a bound, where {idle} counts for nothing. {doubt}")
    elif (shares < 0).any():
        cautions.append(
            f"The estimate is out of bounds: more {listed(measures[shares < 0])} turns this clock "
            "back, so it is not a valid time scale."
        )
    if isinstance(scale, Linear) and scale.total_weight(constants(eta)).value < 0:
        cautions.append("In these units the weights sum to less than 0: the clock is minus t.")
    return cautions
