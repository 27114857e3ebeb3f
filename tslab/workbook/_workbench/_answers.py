"""The calls that answer each of the workbench's questions, and their results in words."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd

from tslab._core.errors import DataError, listed
from tslab.plots._degradation_lives import accelerated_life
from tslab.plots._degradation_paths import degradation_paths, degradation_residuals
from tslab.plots._figure import p_text
from tslab.plots._hazards import cumulative_effects, hazard_ratios
from tslab.plots._likelihood import profile
from tslab.plots._rank import rank_score
from tslab.plots._residuals import probability, trend
from tslab.plots._usage import paths
from tslab.plots._warranty import claims, share_failed
from tslab.workbook._workbench._findings import CLEAR, LIMITS, SEED, Findings, rounded, with_limits

_MOST_PANELS = 6


def time_scale(found: Findings) -> None:
    choices = found.choices
    age, usage, by_likelihood = choices["age"], choices["usage"], choices["method"] == "mle"
    options = {**choices, "usage": usage[0] if len(usage) == 1 else usage}
    asked = options.pop("rate", None)
    if asked and (len(asked) != len(usage) or min(asked) < 0):
        raise DataError("rate= needs a number, 0 or more, for each usage column, with ; between.")
    fit = found.fit("fit", "timescale.fit", **options, **({} if by_likelihood else {"seed": SEED}))
    estimates = found.table("estimates", "fit.summary")
    if choices["scale"] == "linear":
        for name, rate in found.table("exchange_rate", "fit.exchange_rate")[LIMITS].iterrows():
            found.reading.append(_exchange(age, str(name), rate))
    for name in usage:
        eta = estimates.loc["eta" if len(usage) == 1 else f"eta[{name}]"]
        if choices["scale"] == "multiplicative":
            found.reading.append(
                f'Raising "{name}" by 1% speeds the clock by {with_limits(eta, "%")}.'
            )
        if len(usage) == 1:
            found.reading.append(_one_measure_enough(age, name, eta))
    found.effects(estimates, "the speed of ageing")
    with found.optional("test of the scale"):
        p = found.table("trend_test", "timescale.trend_test", found.script["fit"]).p_value
        if p < CLEAR:
            found.cautions.append(
                f"Life on the fitted clock still depends on the usage rate ({p_text(p)}), so this "
                "scale is not ideal. Try the other scale, and look for a missing covariate."
            )
        else:
            found.reading.append(
                f"Life on this clock shows no clear trend with the usage rate ({p_text(p)}). An "
                "ideal scale has none."
            )
    if by_likelihood:
        _lives_at_a_rate(found, age, usage, asked)
    found.cautions.append(
        "Only each unit's end point is used, so its usage is taken to have built up steadily."
    )
    found.draw(partial(paths, fit), partial(trend, fit))
    curves = {"mle": partial(profile, fit, "eta"), "rank": partial(rank_score, fit)}
    curve = curves.get(choices["method"]) if len(usage) == 1 else None
    found.draw(partial(probability, fit), *filter(None, [curve]))


def _lives_at_a_rate(
    found: Findings, age: str, usage: list[str], asked: list[float] | None
) -> None:
    ages = pd.to_numeric(found.data[age])
    seen = found.data[usage].apply(pd.to_numeric).div(ages, axis=0)[ages > 0]
    rates = dict(zip(usage, asked or [float(f"{m:.3g}") for m in seen.median()], strict=True))
    steady = [f'"{name}" / "{age}" = {rate:,.10g}' for name, rate in rates.items()]
    found.lives(age, steady, rate=rates if len(usage) > 1 else rates[usage[0]])
    for name, rate in rates.items() if asked else ():
        low, high = seen[name].min(), seen[name].max()
        if not low <= rate <= high:
            found.cautions.append(
                f'In the data, "{name}" / "{age}" runs only from {rounded(low)} to '
                f"{rounded(high)}. Life at {rate:,.10g} rests on the form of the scale."
            )


def _exchange(age: str, usage: str, rate: pd.Series) -> str:
    """The exchange rate, whichever way round gives a number of at least 1."""
    if 0 < rate["estimate"] < 1 or np.isinf(rate["estimate"]):
        with np.errstate(divide="ignore"):
            age, usage, rate = usage, age, 1 / rate.abs()
    if rate["estimate"] == 0:
        return (
            f'The best fit gives "{usage}" no weight. At its 95% limit, one unit of it does the '
            f'damage of {rounded(rate.max())} units of "{age}".'
        )
    worth = with_limits(rate, f' units of "{age}"')
    return f'One unit of "{usage}" does the damage of {worth}.'


def _one_measure_enough(age: str, usage: str, eta: pd.Series) -> str:
    alone = {age: not eta["lower"] > 0, usage: not eta["upper"] < 1}
    enough = [name for name, allowed in alone.items() if allowed]
    return [
        f'Both count: the data rule out "{age}" alone, and "{usage}" alone.',
        f"The data are compatible with {listed(enough)} alone being the clock.",
        f'The data cannot tell "{age}" from "{usage}": either alone could be the clock.',
    ][len(enough)]


def warranty(found: Findings) -> None:
    choices = found.choices
    fit = found.fit("fit", "warranty.fit", **{"event": None, **choices})
    estimates = found.table("estimates", "fit.summary")
    whole_fleet = choices["likelihood"] in ("pseudo", "full")
    if whole_fleet and isinstance(limit := choices.get("limit"), int | float):
        share = found.table("claim_rate", "fit.claim_rate", limit).iloc[0][LIMITS]
        found.reading.append(
            f'By "{choices["time"]}" = {rounded(limit)}, the share of units that claim is '
            f"{with_limits(100 * share, '%')}."
        )
    found.lives(choices["time"], [])
    found.effects(estimates, "life")
    if choices["likelihood"] == "pseudo":
        cost = found.table("sampling_cost", "fit.sampling_cost")["sampling_share"]
        found.reading.append(
            f"Surveying every survivor would remove at most {cost.max():.0%} of the variance of "
            "any estimate."
        )
    if choices["likelihood"] == "full":
        found.cautions.append(
            "The full likelihood takes the table to hold every unit, failed or not. If the "
            "survivors are only a sample, life is underestimated."
        )
    shown = {key: choices[key] for key in ("time", "event", "count", "failure") if key in choices}
    found.draw(
        partial(claims, found.data, **shown),
        partial(share_failed, fit, **({} if whole_fleet else found.typical())),
    )


def degradation(found: Findings) -> None:
    choices = found.choices
    fit = found.fit("fit", "degradation.fit_paths", **choices, seed=SEED)
    estimates, time = found.table("estimates", "fit.summary"), choices["time"]
    per = {
        "linear": f'"{time}"',
        "power": f'"{time}" raised to the fitted power',
        "change_point": f'"{time}" before the change point',
    }[choices["clock"]]
    found.reading.append(
        f'"{choices["level"]}" changes by {with_limits(estimates.loc["drift"])} per unit of {per}'
        + (", where the covariates are 0 or at their reference." if found.typical() else ".")
    )
    if choices["clock"] == "power":
        found.reading.append(
            f"The power is {with_limits(estimates.loc['power'])}. Above 1, wear speeds up with age."
        )
    elif choices["clock"] == "change_point":
        found.reading.append(
            f'After "{time}" = {with_limits(estimates.loc["change_point"])}, wear runs '
            f"{with_limits(estimates.loc['ratio'])} times as fast."
        )
    found.effects(estimates, "the speed of wear")
    if "threshold" in choices:
        found.lives(time, [f"failure at {rounded(choices['threshold'])}"])
    with found.optional("check of the residuals"):
        if not found.table("residual_checks", "fit.check").cautions:
            found.reading.append("The checks of the residuals find nothing against the model.")
    found.figure(degradation_paths, fit)
    found.figure(degradation_residuals, fit)


def accelerated_test(found: Findings) -> None:
    choices = dict(found.choices)
    if isinstance(choices["stress"], dict):
        choices["stress"] = found.script.call("degradation.Steps", **choices["stress"])
    fit = found.fit("fit", "degradation.fit_lifetimes", **choices)
    estimates, use = found.table("estimates", "fit.summary"), fit.model.use_stress
    stress = found.choices["stress"]
    levels = stress["levels"] if isinstance(stress, dict) else pd.to_numeric(found.data[stress])
    found.lives(choices["time"], [f"the stress at {rounded(use)}"])
    factor = found.table("acceleration", "fit.acceleration", float(max(levels))).iloc[0]
    found.reading.append(
        f"At a stress of {rounded(max(levels))}, units age {with_limits(factor)} times as fast as "
        f"at {rounded(use)}."
    )
    found.effects(estimates, "the speed of ageing")
    if not min(levels) <= use <= max(levels):
        found.cautions.append(
            "No unit was tested at the use stress, so life there rests on the link, and the "
            "intervals take the link as known. Try another, and see how far the answer moves."
        )
    found.figure(accelerated_life, fit)


def changing_effects(found: Findings) -> None:
    choices = found.choices
    fit = found.fit("fit", "hazards.cox", **{k: v for k, v in choices.items() if k != "until"})
    found.effects(found.table("estimates", "fit.summary"), "the hazard")
    with found.optional("test of proportional hazards"):
        tests = found.table("proportional_test", "fit.proportional_test").summary()
        for term, p in tests["p"].drop("(all)", errors="ignore").items():
            if p < CLEAR:
                found.reading.append(f'The effect of "{term}" changes with age ({p_text(p)}).')
                found.cautions.append(
                    f'The one hazard ratio for "{term}" is an average that may hold at no age. '
                    "Look at its additive curve, whose slope is the effect at each age."
                )
            elif p >= CLEAR:
                found.reading.append(
                    f'There is no clear sign that the effect of "{term}" changes with age '
                    f"({p_text(p)})."
                )
    found.figure(hazard_ratios, fit)
    with found.optional("additive model"):
        options = {k: v for k, v in choices.items() if k != "ties"}
        additive = found.fit("additive", "hazards.aalen", **options, seed=SEED)
        found.table("additive_tests", "additive.resampling_tests")
        found.figure(cumulative_effects, additive, list(fit.params.index[:_MOST_PANELS]))
