"""One table for choosing among scales and distributions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from tslab._core.columns import as_names
from tslab._core.errors import DataError, FitError
from tslab._core.families import distribution_named
from tslab._core.scales import Scale
from tslab.timescale._choice import ScaleChoice, held, scale_for
from tslab.timescale._fit import fit_sample
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._trend import trend_test
from tslab.timescale._units import Sample, read_with


def compare(
    data: pd.DataFrame,
    *,
    age: str,
    usage: str | Sequence[str],
    scales: Iterable[str] | Mapping[str, ScaleChoice] = (
        "age",
        "usage",
        "linear",
        "multiplicative",
    ),
    distributions: Iterable[str] = ("weibull", "lognormal"),
    bounded: bool = True,
    **columns: Any,
) -> pd.DataFrame:
    """Fit each scale with each distribution by maximum likelihood, and rank them by AIC.

    All the likelihoods are densities of the same ages, so they can be compared. A model that
    cannot be fitted keeps its row, with the reason under `note`.

    Parameters
    ----------
    data, age, usage, bounded
        As in `fit`.
    scales
        Names of scales, or a mapping from labels to scales of any kind. "age" and "usage" stand
        for those measures alone.
    distributions
        Names of distributions.
    **columns
        `event`, `failure`, `entry`, `readings`, `unit`, `power`, `covariates` and `reference`, as
        in `fit`.

    Returns
    -------
    A row for each scale and distribution, best first: the scale's parameters, `loglik`, `aic`,
    `delta_aic` behind the best, and `trend_p`, the p-value of `trend_test`.

    Examples
    --------
    >>> import tslab
    >>> from tslab import timescale
    >>> table = timescale.compare(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    >>> table.index[0]
    ('linear', 'weibull')
    """
    sample = read_with(data, age, usage, columns)
    families = _families(scales, sample, bounded)
    gs = {name: distribution_named(name) for name in as_names(distributions)}
    if not families or not gs:
        raise DataError("Name at least one scale and one distribution to compare.")
    rows: dict[tuple[str, str], dict[str, Any]] = {}
    for label, family in families.items():
        for name, g in gs.items():
            row = rows[label, name] = {}
            try:
                fit = fit_sample(MaximumLikelihood(family, g), sample)
                row.update(fit.params[list(family.names)], loglik=fit.loglik, aic=fit.aic)
                row["note"] = " ".join(fit._cautions)
                row["trend_p"] = trend_test(fit).p_value
            except (DataError, FitError) as error:
                row["note"] = f"{row.get('note', '')} {error}".strip()
    parameters = dict.fromkeys(name for family in families.values() for name in family.names)
    index = pd.MultiIndex.from_tuples(list(rows), names=["scale", "distribution"])
    wanted = [*parameters, "loglik", "aic", "delta_aic", "trend_p", "note"]
    table = pd.DataFrame(list(rows.values()), index=index).reindex(columns=wanted)
    table["delta_aic"] = table["aic"] - table["aic"].min()
    table = table.sort_values("aic", kind="stable")
    return table if (table["note"] != "").any() else table.drop(columns="note")


def _families(
    scales: Iterable[str] | Mapping[str, ScaleChoice], sample: Sample, bounded: bool
) -> dict[str, Scale]:
    if isinstance(scales, Mapping):
        choices = dict(scales)
    else:
        given: tuple[Any, ...] = as_names(scales)
        choices = {_label(choice): choice for choice in given}
        if len(choices) < len(given):
            raise DataError("Two scales have one name. Label them: scales={label: scale, ...}.")
    exits, families = sample.units.exits, dict[str, Scale]()
    linear = scale_for("linear", sample.usage, True, exits)
    nothing = dict.fromkeys(linear.names, 0.0)
    for label, choice in choices.items():
        if choice == "age":
            families[label] = held(linear, nothing)
        elif choice == "usage":
            for name in linear.names:
                families[label + name.removeprefix("eta")] = held(linear, {**nothing, name: 1.0})
        else:
            families[label] = scale_for(choice, sample.usage, bounded, exits)
    return families


def _label(choice: ScaleChoice) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", "your own")
