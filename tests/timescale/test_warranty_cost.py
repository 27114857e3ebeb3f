import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.timescale.fleets import CASES, COLUMNS, DISTRIBUTIONS, case, records
from tslab import DataError, timescale

SQUARE = timescale.model({"eta": 0.5, "scale": 1000, "shape": 2})


def test_two_units_by_hand():
    """At rates 1 and 3, the cover ends at clock readings of 300 and 400; 600 and 400 without the
    age limit; and 300 and 600 without the usage limit."""
    limits = {"age_limit": [300, np.inf, 300], "usage_limit": [600, 600, np.inf]}
    table = timescale.warranty_cost(SQUARE, **limits, claim_cost=50, rates=[1, 3]).summary()
    wanted = 1 - np.exp(-np.array([[0.09, 0.16], [0.36, 0.16], [0.09, 0.36]])).mean(axis=1)
    np.testing.assert_allclose(table.share, wanted)
    np.testing.assert_allclose(table.cost, 50 * wanted)


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_a_simulated_fleet(name):
    each = case(name)
    usage = {"usage": 250, "starts": 60} if "measures" in name else 250
    row = timescale.warranty_cost(each.fit, age_limit=36, usage_limit=usage).summary().iloc[0]
    claims = each.lives(2000) < each.stop(row)
    assert row.share == pytest.approx(claims.mean(), abs=4 * claims.std() / np.sqrt(claims.size))
    assert row.lower < row.share < row.upper


@pytest.mark.parametrize("name", DISTRIBUTIONS)
def test_an_idle_unit_under_a_usage_limit_claims_only_if_age_wears_it(name):
    for eta, share in [(0.5, 1), (1, 0)]:
        fit = timescale.fit(records(count=40), **COLUMNS, eta=eta, distribution=name)
        table = timescale.warranty_cost(fit, usage_limit=100, rates=0).summary()
        assert table.share[0] == pytest.approx(share)


@pytest.mark.parametrize("name", ["linear+weibull", "linear+readings"])
def test_equal_cost_limits_cost_the_same(name):
    fit = case(name).fit
    cover = timescale.warranty_cost(fit, age_limit=36, usage_limit=250)
    equal = cover.equal_cost([5, 36, 48, np.inf])
    assert equal.usage_limit[:2].tolist() == pytest.approx([np.inf, 250])
    assert equal.lower[2] < equal.usage_limit[2] < equal.upper[2] < 250
    others = timescale.warranty_cost(fit, **equal[["age_limit", "usage_limit"]][1:]).summary()
    np.testing.assert_allclose(others.share, cover.summary().share[0], rtol=1e-9)


def test_equal_cost_varies_the_measure_named():
    fit = case("linear+measures").fit
    cover = timescale.warranty_cost(fit, age_limit=30, usage_limit={"usage": 250})
    starts = cover.equal_cost(40, measure="starts")["usage_limit[starts]"][0]
    other = timescale.warranty_cost(fit, age_limit=40, usage_limit={"usage": 250, "starts": starts})
    assert other.summary().share[0] == pytest.approx(cover.summary().share[0])


def test_the_interval_covers_the_true_share():
    rates, samples, covered = np.array([3, 8, 20]), 200, []
    readings = np.minimum(36, 300 / rates) * (0.9 + 0.1 * rates)
    truth = 1 - np.exp(-((readings / 100) ** 3.5)).mean()
    for seed in range(samples):
        fit = timescale.fit(records(seed, 150), **COLUMNS)
        row = timescale.warranty_cost(fit, age_limit=36, usage_limit=300, rates=rates).summary()
        covered.append(row.lower[0] <= truth <= row.upper[0])
    assert np.mean(covered) == pytest.approx(0.95, abs=3 * np.sqrt(0.95 * 0.05 / samples))


@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(0, 99))
def test_units_of_measure_and_row_order_change_nothing(age, usage, seed):
    data, age, usage = records(count=60), 10.0**age, 10.0**usage
    other = data.assign(age=data.age * age, usage=data.usage * usage).sample(60, random_state=seed)
    plain, scaled = (
        timescale.warranty_cost(timescale.fit(each, **COLUMNS), age_limit=a, usage_limit=b)
        for each, a, b in [(data, 36, 250), (other, 36 * age, 250 * usage)]
    )
    np.testing.assert_allclose(scaled.summary().iloc[:, 2:], plain.summary().iloc[:, 2:], rtol=1e-5)


def test_the_result_pickles():
    cover = timescale.warranty_cost(case("own").fit, age_limit=36, claim_cost=10)
    assert repr(pickle.loads(pickle.dumps(cover))) == repr(cover)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "needs a limit"),
        ({"age_limit": [1, np.inf]}, "needs a limit"),
        ({"age_limit": -1}, "age_limit holds a value that is negative"),
        ({"usage_limit": np.nan}, "usage_limit holds a value that is blank"),
        ({"age_limit": "long"}, "must be a number"),
        ({"age_limit": [1, 2], "usage_limit": [1, 2, 3]}, "differ in length"),
        ({"usage_limit": {"usages": 1}}, 'Did you mean "usage"'),
        ({"age_limit": 1, "claim_cost": 0}, "one positive number"),
    ],
)
def test_refuses_bad_input(options, message):
    with pytest.raises(DataError, match=message):
        timescale.warranty_cost(SQUARE, rates=1, **options)
