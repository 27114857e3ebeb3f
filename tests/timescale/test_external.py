"""The check that usage is external."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tslab
from tests.timescale.literal import BUSES, CENSORED, fleet
from tslab import DataError, timescale
from tslab.timescale import _external

READ = {**CENSORED, "unit": "unit"}


def driven(seed, count=80, last=1.0):
    """Units read at each whole age, whose rates fade. They age on x + y as planned, and in the
    last unit of age before a failure do the share `last` of their planned usage."""
    rng, ages = np.random.default_rng(seed), np.arange(21.0)
    rates = rng.lognormal(0, 0.6, (count, 1)) * 0.92 ** ages[1:] * rng.gamma(8, 1 / 8, (count, 20))
    planned = np.pad(rates.cumsum(axis=1), ((0, 0), (1, 0)))
    lives = 25 * rng.weibull(3, count)
    age = np.array([np.interp(t, ages + y, ages) for t, y in zip(lives, planned, strict=True)])
    used = []
    for x, y in zip(age, planned, strict=True):
        lost = np.interp(np.minimum(ages, x), ages, y) - np.interp(x - 1, ages, y)
        used.append(np.interp(np.minimum(ages, x), ages, y) - (x < 20) * (1 - last) * lost.clip(0))
    usage = np.array(used)
    data = pd.DataFrame(
        {"unit": range(count), "age": age, "usage": usage[:, -1], "failed": age < 20}
    )
    unit, at = np.nonzero((ages > 0) & (ages < age[:, None]))
    return data, pd.DataFrame({"unit": unit, "age": ages[at], "usage": usage[unit, at]})


def fitted(data, log, **how):
    return timescale.fit(data, **READ, readings=log, **{"method": "rank", **how})


def test_three_units_by_hand():
    # On age alone all three are at risk at age 2. Their rates go 4 to 1, 2 to 2, and 1 to 4.
    data = pd.DataFrame(
        {"unit": [1, 2, 3], "age": [2, 3, 3], "usage": [5, 6, 9], "failed": [1, 0, 0]}
    )
    log = pd.DataFrame({"unit": [1, 2, 3], "age": 1, "usage": [4, 2, 1]})
    data, log = data.astype(float), log.astype(float)
    data.loc[3], log.loc[3] = [4, 0.5, 1, 1], [4, 0.25, 0.5]  # too early to be used
    found = timescale.external_test(fitted(data, log, method="mle", eta=0), window=1, lags=1)
    z = -3 / np.sqrt(6)
    assert found.summary().loc["usage"].tolist() == pytest.approx(
        [4, 1, -3, 0, z, 2 * stats.norm.cdf(z)]
    )
    assert found.rates.to_numpy() == pytest.approx(np.array([[4, 7 / 3], [1, 7 / 3]]))
    assert found.facts["Failures"].startswith("1 of 2")


def test_bus_engines_are_rested_before_replacement():
    engines, log = tslab.load("bus_engines"), tslab.load("bus_odometer")
    fit = timescale.fit(engines, **BUSES, readings=log, unit="engine", method="rank")
    found = timescale.external_test(fit)
    replaced = log[log["engine"].isin(engines.query("replaced == 1")["engine"])]
    steps = replaced.assign(step=replaced.groupby("engine")["miles"].diff()).groupby("engine")[
        "step"
    ]
    row = found.summary().loc["miles"]
    assert row["last"] == pytest.approx(steps.nth(-1).mean())
    assert row["earlier"] == pytest.approx(steps.nth(-13).mean(), rel=0.01)
    assert row["z"] < -4
    assert found.p_value < 1e-4


def test_fading_usage_is_rejected_no_more_than_by_chance():
    z = [
        timescale.external_test(fitted(*driven(seed, 60))).summary()["z"].item()
        for seed in range(60)
    ]
    assert abs(np.mean(z)) < 3 / np.sqrt(len(z))
    assert abs(np.std(z) - 1) < 3 / np.sqrt(2 * len(z))


@pytest.mark.parametrize(("last", "sign"), [(0.3, -1), (2, 1)])
def test_resting_or_racing_before_failure_is_found(last, sign):
    found = timescale.external_test(fitted(*driven(0, 150, last), method="mle", eta=0.5))
    assert sign * found.summary()["z"].item() > 3


def test_row_order_and_units_do_not_matter_even_in_blocks(monkeypatch):
    monkeypatch.setattr(_external, "_PAIRS", 1000)
    data, log = driven(1)
    others = (
        each.sample(frac=1, random_state=0).eval("usage = usage * 1e6") for each in (data, log)
    )
    first, second = (timescale.external_test(fitted(*each)) for each in ((data, log), others))
    assert first.p_value == pytest.approx(second.p_value, rel=1e-4)
    assert timescale.external_test(fitted(data, log), seed=1).p_value != first.p_value


def test_several_measures_share_the_error_rate():
    data, log = (each.eval("starts = age * (1 + unit % 3)") for each in driven(2, last=0.8))
    fit = timescale.fit(data, **{**READ, "usage": ["usage", "starts"]}, readings=log)
    found = timescale.external_test(fit)
    assert found.summary().loc["starts", "z"] == 0  # a steady rate never changes
    assert found.p_value == min(1, 2 * found.summary().loc["usage", "p_value"])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"window": 0}, "window"),
        ({"window": np.nan}, "window"),
        ({"window": [1, 2]}, "one number"),
        ({"lags": 0}, "lags"),
        ({"lags": 1.5}, "lags"),
        ({"lags": 30}, "No unit failed after age = 31"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(DataError, match=message):
        timescale.external_test(fitted(*driven(3, 30)), **arguments)


def test_it_needs_a_fit_with_readings():
    with pytest.raises(DataError, match="readings="):
        timescale.external_test(timescale.fit(fleet(0), **CENSORED))
    with pytest.raises(DataError, match=r"timescale\.fit"):
        timescale.external_test(fleet(0))
