"""What the three decisions share: the fits that they accept, and their cautions about the fleet."""

import numpy as np
import pandas as pd
import pytest

import tslab
from tests.timescale.fleets import CASES, COLUMNS, case, records
from tslab import DataError, timescale, warranty

DECISIONS = {
    "replacement": lambda fit, **fleet: timescale.replacement(
        fit, planned_cost=2, failure_cost=15, **fleet
    ),
    "outlook": lambda fit, **fleet: timescale.outlook(fit, 8, **fleet),
    "warranty_cost": lambda fit, **fleet: timescale.warranty_cost(
        fit, age_limit=36, usage_limit=250, **fleet
    ),
}
CLAIMS = {"time": "age", "event": "failed", "likelihood": "full"}


@pytest.mark.parametrize("name", CASES)
def test_the_clocks_written_by_hand_are_those_of_the_fits(name):
    each = case(name)
    by_hand = each.clock(each.data.age.to_numpy())
    np.testing.assert_allclose(each.fit.clock_times()["clock"], by_hand, rtol=1e-9)


@pytest.mark.parametrize("decision", DECISIONS)
@pytest.mark.parametrize(("name", "eta"), [("age_bound", 0), ("usage_bound", 1)])
def test_an_estimate_on_a_bound_keeps_its_uncertainty(decision, name, eta):
    each = case(f"linear+{name}")
    assert each.fit.params["eta"] == pytest.approx(eta, abs=1e-12)
    free, held = map(DECISIONS[decision], [each.fit, timescale.fit(each.data, **COLUMNS, eta=eta)])
    assert "on a bound" in " ".join(free.cautions)
    assert "move off its bound" in " ".join(free.cautions)
    assert free.summary().lower.iloc[0] < held.summary().lower.iloc[0]


@pytest.mark.parametrize("decision", DECISIONS)
@pytest.mark.parametrize("options", [{}, {"scale": "multiplicative", "distribution": "lognormal"}])
def test_a_warranty_fit_with_the_same_likelihood_gives_the_same_answer(decision, options):
    data, options = case("linear+covariates").data, {**options, "covariates": "site"}
    fleet = {"rates": [3, 9], "covariates": {"site": ["dry", "wet"]}}
    fleet = {"running": data.head(20)} if decision == "outlook" else fleet
    fits = (
        warranty.fit(data, **CLAIMS, usage="usage", **options),
        timescale.fit(data, **COLUMNS, **options),
    )
    found, wanted = (DECISIONS[decision](fit, **fleet) for fit in fits)
    pd.testing.assert_frame_equal(found.summary(), wanted.summary(), rtol=1e-3)
    assert found.cautions == wanted.cautions
    with pytest.raises(DataError, match=r"fair sample of the fleet. Give (rates|running)="):
        DECISIONS[decision](fits[0])


def test_the_error_of_sampling_survivors_is_carried_into_the_share():
    data = records(count=400)
    sampled = data[data.failed | (data.index % 4 == 0)]
    fit = warranty.fit(sampled, time="age", event="failed", usage="usage", sampling_fraction=0.25)
    row = timescale.warranty_cost(fit, age_limit=36, rates=9).summary().iloc[0]
    wanted = 1 - fit.survival(36, rate=9)[["estimate", "upper", "lower"]].iloc[0]
    np.testing.assert_allclose(row[["share", "lower", "upper"]], wanted)


def test_cautions_when_an_answer_needs_life_beyond_the_data():
    data = records(count=600, rates=np.linspace(5, 9, 600))
    young = data.assign(age=data.age.clip(upper=35), failed=data.failed & (data.age <= 35))
    young["usage"] = young.age * data.usage / data.age
    for fit in (
        timescale.fit(young, **COLUMNS, eta=0.1),
        warranty.fit(young, **CLAIMS, usage="usage", eta=0.1),
    ):
        assert "form of the distribution" in DECISIONS["replacement"](fit, rates=7).cautions[-1]
        assert not DECISIONS["warranty_cost"](fit, rates=7).cautions


@pytest.mark.parametrize("decision", ["replacement", "warranty_cost"])
def test_cautions_that_late_entry_hides_heavy_users(decision):
    data = records(count=3000, rates=np.tile([2.0, 8, 20], 1000))
    data = data[data.failed | (data.age > 25)]
    rates = (data.usage / data.age).round()
    fit = timescale.fit(data[data.age > 25].assign(entry=25), **COLUMNS, entry="entry")
    lost = rates.map(lambda rate: 1 - np.exp(-(((0.9 + 0.1 * rate) / 4) ** 3.5))).mean()
    (caution,) = DECISIONS[decision](fit).cautions
    said = float(caution.removeprefix("By this fit, ").partition("%")[0]) / 100
    assert said == pytest.approx(lost, abs=0.03)
    assert not DECISIONS[decision](fit, rates=[2, 8, 20]).cautions


def test_cautions_that_a_table_of_running_units_has_no_readings():
    each = case("linear+readings")
    assert "taken as straight" in timescale.outlook(each.fit, 8, running=each.data).cautions[0]


@pytest.mark.parametrize("decision", DECISIONS)
@pytest.mark.parametrize("method", ["min_cv", "quasi", "rank"])
def test_refuses_a_fit_without_a_distribution(decision, method):
    fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles", method=method)
    with pytest.raises(DataError, match='method="mle"'):
        DECISIONS[decision](fit)


def test_refuses_a_warranty_fit_without_usage():
    with pytest.raises(DataError, match="Refit with usage="):
        DECISIONS["warranty_cost"](warranty.fit(records(), **CLAIMS), rates=1)
