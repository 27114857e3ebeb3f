"""`warranty.fit`: from claims, and what is known of the survivors, to a life distribution."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Floats
from tslab._core.columns import Table
from tslab._core.errors import DataError, FitWarning, choose, listed
from tslab._core.intervals import normal_quantile
from tslab._core.likelihood import starting_theta
from tslab._core.optimise import Optimum, Region, inverse_information, peaks
from tslab._core.profiles import Surface
from tslab._core.quantities import Quantity, coordinate
from tslab.warranty._clock import mixed_scale
from tslab.warranty._cover import Cover, Limit
from tslab.warranty._likelihoods import METHODS, Records, sandwich, unit_scores
from tslab.warranty._mix import GivenMix
from tslab.warranty._model import Model, read_form
from tslab.warranty._reading import Reader
from tslab.warranty._result import WarrantyFit

_FEW = 30  # sampled units, below which the design variance is itself a rough estimate
_FLAT = (
    "claims alone cannot say what share of the fleet fails, so the truncated likelihood is all "
    'but flat. Add a sample of survivors, or the size of the fleet with likelihood="known_mix".'
)


def fit(
    data: pd.DataFrame,
    *,
    time: str,
    event: str | None,
    covariates: str | Iterable[str] = (),
    distribution: str = "weibull",
    likelihood: str = "pseudo",
    sampling_fraction: str | float | None = None,
    sampling: str = "srs",
    form: str = "life",
    limit: Limit = None,
    count: str | None = None,
    strata: str | None = None,
    population: int | None = None,
    mix: GivenMix = None,
    usage: str | None = None,
    usage_limit: Limit = None,
    scale: str = "linear",
    eta: float | None = None,
    failure: object = None,
    reference: Mapping[str, Any] | None = None,
) -> WarrantyFit:
    """Estimate life from every claim and partial knowledge of the units that made none.

    The methods and equation numbers are those of Kalbfleisch and Lawless (1988).

    Parameters
    ----------
    data
        A row for each claim and for each survivor that was looked at.
    time
        The column of ages, or operating times, at failure or when last known to be running.
    event, failure
        The column that says whether the unit failed, and the label of a failure if it is not
        1, True, yes, failed or F. With `event=None`, every row is a claim.
    covariates, reference
        Columns that affect life. A text column is compared with its first level in sorted order,
        or with `reference={column: level}`.
    distribution
        "weibull", "exponential", "lognormal", "loglogistic" or "inverse_gaussian".
    likelihood
        What is known of the survivors. "pseudo" (3.2): a random sample. "conditional" (3.1): a
        Bernoulli sample. "full" (2.2): all of them. "known_mix" (2.4): their number, and the
        fleet's `mix`. "truncated" (2.1): nothing.
    sampling_fraction
        The share of survivors sampled; or a column of each row's probability of being in the
        table, in which claims have 1 or a blank. A failure with less than 1 is a sampled unit
        that failed after its warranty (6.1). For "conditional", a claim's entry is instead the
        chance that it would have been sampled, had it survived.
    sampling, strata
        "srs": a fixed number was drawn from each stratum. Unless `strata` names a column, units
        with equal probabilities form a stratum. "bernoulli": each was drawn independently.
    form
        "life" reports log life = intercept + coefficients * values + sigma * error. "hazard"
        reports a Weibull as survival = exp(-t^shape exp(intercept + coefficients * values)).
    limit
        The age at which the warranty ends: a number or a column. A claim beyond it is an error.
    count
        The column that says how many identical units a row stands for. It is not a weight.
    population
        The size of the whole fleet: for "known_mix", or in place of `sampling_fraction`.
    mix
        The fleet's covariates. Either `{column: {value: share}}` or `{column: [values]}` for
        independent columns, or a table with a row for each kind of unit and, unless they are
        equally common, a column `share`.
    usage, usage_limit, scale, eta
        Let units age on a mix of time x and the column `usage` y, each at a steady rate:
        "linear", (1 - eta) x + eta y, or "multiplicative", x^(1 - eta) y^eta. Eta is estimated
        in [0, 1] unless given. `usage_limit` is the warranty's second limit.

    Examples
    --------
    >>> from tslab import warranty
    >>> devices = warranty.example(sampling_fraction=0.05)
    >>> fit = warranty.fit(
    ...     devices, time="months", event="failed", covariates="harsh", count="units",
    ...     sampling_fraction=0.05, form="hazard",
    ... )
    >>> fit.summary()[["estimate", "se"]].round(3)
               estimate     se
    intercept   -24.133  1.241
    harsh         1.176  0.186
    shape         5.615  0.339
    """
    method = choose("likelihood", likelihood, METHODS)
    g, as_hazard = read_form(distribution, form)
    _refuse_unused(
        likelihood,
        sampling_fraction=sampling_fraction,
        sampling=None if sampling == "srs" else sampling,
        strata=strata,
        population=population,
        mix=mix,
        usage=usage,
    )
    if usage is None and (eta is not None or scale != "linear"):
        raise DataError("scale= and eta= mix time with usage. Name the usage column with usage=.")
    table = Table(data)
    lives = table.lifetimes(time, event, failure=failure)
    reader = Reader(
        table=table,
        time_name=time,
        time=lives.time,
        failed=lives.failed,
        cover=Cover.read(table, time, limit, usage, usage_limit),
        usage=usage,
        count_name=count,
        covariates=covariates,
        reference=reference,
        sampling_fraction=sampling_fraction,
        sampling=sampling,
        strata=strata,
        population=population,
        mix=mix,
    )
    coding, records = getattr(reader, likelihood)()
    clock = None if usage is None else mixed_scale(reader, coding, records, scale, eta)
    model = Model(g, coding, as_hazard, clock)
    objective, region = method.likelihood(model, records), model.region
    best, *rivals = peaks(objective, _starts(model, records), region)
    flat = [_FLAT] * len(best.theta)
    best.require(flat if likelihood == "truncated" else _reasons(model, best.theta))
    covariance = inverse = inverse_information(best, region)
    surface, drawn = None, reader.drawn
    if drawn is None:
        surface = Surface(objective, region, best, rivals)
    else:
        scores = unit_scores(model, records.take(drawn.rows), best.theta)
        covariance = sandwich(inverse, drawn.variance(scores))
    cautions = [*reader.cautions, *_cautions(reader, region, best)]
    if surface and likelihood == "truncated" and _is_flat(surface, model):
        cautions.insert(0, f"Do not rely on these numbers: {_FLAT}")
        warnings.warn(cautions[0], FitWarning, stacklevel=2)
    return WarrantyFit(
        title="Warranty data",
        loglik=float(best.value) if surface else None,
        _facts=(("Method", method.label), *_facts(reader, model, records)),
        _cautions=tuple(cautions),
        _theta=best.theta,
        _interval="likelihood_ratio" if surface else "wald",
        _rows=len(records.time),
        _covariance=covariance,
        _surface=surface,
        _method=likelihood,
        _model=model,
        _records=records,
        _drawn=drawn,
        _inverse=inverse,
        _time=time,
        _usage=usage,
    )


def _refuse_unused(likelihood: str, **arguments: object) -> None:
    for name, value in arguments.items():
        if value is not None and name not in METHODS[likelihood].takes:
            owners = listed(key for key, method in METHODS.items() if name in method.takes)
            raise DataError(
                f'likelihood="{likelihood}" has no use for {name}=. It is for {owners}.'
            )


def _starts(model: Model, records: Records) -> Floats:
    """A theta for each of the scale's starting points, in rows."""
    terms, has_shape = records.design.shape[1], model.distribution.has_shape

    def start(eta: Floats) -> Floats:
        log_time = model.reading(eta, records.time, records.rate)
        return starting_theta(eta, log_time, records.failed, terms, has_shape, records.weight)

    etas = model.scale.starts() if model.scale else np.empty((1, 0))
    return np.array([start(eta) for eta in etas])


def _reasons(model: Model, theta: Floats) -> list[str]:
    """What it means for each element of theta to run off, given where the search ended."""
    life, spread = model.distribution.runaway(model.s(theta))
    return [
        *["the data do not pin down eta. Add units with other usage rates."] * model.clock_size,
        life,
        *model.coding.reasons(),
        spread,
    ]


def _is_flat(surface: Surface, model: Model) -> bool:
    """Whether the 99.9% interval for the typical life, or for any effect, has an open end."""
    drop, first = normal_quantile(0.999) ** 2 / 2, model.clock_size
    sides = [(first, 1)]
    sides += [(first + 1 + j, side) for j in range(len(model.coding.names)) for side in (-1, 1)]
    return any(surface.limit(Quantity("", coordinate(i)), drop, side)[1] for i, side in sides)


def _facts(reader: Reader, model: Model, records: Records) -> list[tuple[str, str]]:
    failed, drawn = records.failed, reader.drawn
    found_later = records.count[failed & (records.chance < 1)].sum() if drawn else 0
    kinds = {
        "claim": records.count[failed].sum() - found_later,
        "sampled failure": found_later,
        "survivor": records.count[~failed].sum(),
    }
    units = ", ".join(f"{n:,.0f} {kind}{'s' * int(n > 1)}" for kind, n in kinds.items() if n)
    facts = [("Model", model.describe()), ("Units", units)]
    if model.scale:
        facts.insert(1, ("Scale", model.scale.describe(reader.time_name)))
    if drawn:
        facts.append(("Sample", f"{drawn.describe()}; fleet of {records.weight.sum():,.0f}"))
    if reader.cover.words:
        facts.append(("Limit", reader.cover.words))
    return [*facts, *model.coding.facts()]


def _cautions(reader: Reader, region: Region, best: Optimum) -> list[str]:
    cautions = []
    if reader.drawn and 0 < (size := reader.drawn.count.sum()) < _FEW:
        cautions.append(f"Only {size:.0f} units were sampled, so the errors are themselves rough.")
    if region.touching(best.theta).any():
        idle = reader.usage if best.theta[0] < 0.5 else reader.time_name
        cautions.append(
            f'The estimate is on a bound, where "{idle}" counts for nothing. Standard errors and '
            "Wald intervals are not reliable there."
        )
    return cautions
