import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import tslab
from tests.timescale.fleets import CASES, COLUMNS, TRUTH, case, records
from tslab import DataError, timescale
from tslab.timescale._outlook_counts import count_probabilities

SQUARE = timescale.model({"eta": 0.5, "scale": 1000, "shape": 2})
TWO = pd.DataFrame({"age": [400, 400], "usage": [400, 1200]}, index=["a", "b"])


def test_two_units_by_hand():
    """The clocks go from 400 to 500 and from 800 to 1,000."""
    a, b = 1 - np.exp([0.16 - 0.25, 0.64 - 1])
    view = timescale.outlook(SQUARE, 100, running=TWO)
    assert view.units().chance.to_dict() == pytest.approx({"a": a, "b": b})
    wanted = [(1 - a) * (1 - b), a + b - 2 * a * b, a * b]
    np.testing.assert_allclose(view.distribution(), wanted)
    assert view.summary().loc["count"].tolist() == pytest.approx([a + b, 0, 2])
    assert view.summary(0.9).upper["count"] == 1
    resting = timescale.outlook(SQUARE, 100, running=TWO, rates=[0, 1]).units().chance
    np.testing.assert_allclose(resting, 1 - np.exp([0.16 - 0.45**2, 0.64 - 0.81]))


@pytest.mark.parametrize("name", CASES)
def test_agrees_with_a_simulated_fleet(name):
    each = case(name)
    view, running = timescale.outlook(each.fit, 8), ~each.data.failed
    lives, now = each.lives(3000)[:, running], each.data.age[running].to_numpy()
    alive, table = (lives > now).sum(axis=0), view.units()
    chances = ((lives > now) & (lives <= now + 8)).sum(axis=0) / alive
    errors = np.sqrt(table.chance * (1 - table.chance) / alive)
    assert table.index.equals(each.data.index[running])
    assert (np.abs(table.chance - chances) < 4.5 * errors).all()
    expected, count = (row for _, row in view.summary().iterrows())
    assert expected.estimate == pytest.approx(chances.sum(), abs=4 * np.linalg.norm(errors))
    assert count.lower < expected.lower < expected.estimate < expected.upper < count.upper


@pytest.mark.parametrize("name", ["linear+readings", "linear+power", "exposure+readings", "own"])
def test_a_change_of_rate_keeps_each_units_past(name):
    each = case(name)
    p, now = each.fit.params, each.data.age.to_numpy()
    reading = each.clock(now)
    if name == "own":
        later = np.hypot(now + 8, p["k"] * (each.data.usage + 8 * 20))
    else:
        later = reading + 8 * (np.exp(20 * p["eta"]) if "exposure" in name else 1 + 19 * p["eta"])
    wanted = (1 - each.life.sf(later) / each.life.sf(reading))[~each.data.failed]
    np.testing.assert_allclose(timescale.outlook(each.fit, 8, rates=20).units().chance, wanted)


@pytest.mark.parametrize("name", ["linear+covariates", "linear+measures"])
def test_a_table_of_the_censored_units_gives_the_default(name):
    each = case(name)
    given = timescale.outlook(each.fit, 8, running=each.data[~each.data.failed])
    pd.testing.assert_frame_equal(given.units(), timescale.outlook(each.fit, 8).units())


def test_new_units_are_counted_at_the_average_rate():
    data = records()
    new = pd.DataFrame({"age": [0.0], "usage": [0.0], "failed": [False]}, index=["new"])
    fit = timescale.fit(pd.concat([new, data]), **COLUMNS)
    view, without = (
        timescale.outlook(fit, 30),
        timescale.outlook(timescale.fit(data, **COLUMNS), 30),
    )
    survival = fit.survival(30, rate=data.usage.sum() / data.age.sum()).estimate[0]
    assert view.units().chance["new"] == pytest.approx(1 - survival)
    np.testing.assert_allclose(view.units().chance.iloc[1:], without.units().chance)
    assert 'Row "new": at age 0' in view.cautions[0]


def test_units_whose_clocks_stand_still_cannot_fail():
    view = timescale.outlook(timescale.fit(records(), **COLUMNS, eta=1), 8, rates=0)
    assert (view.summary() == 0).all(axis=None)


@pytest.mark.parametrize("count", [1, 2, 3, 37])
def test_the_count_of_unequal_chances_is_exact(count):
    chances = np.random.default_rng(count).random(count)
    wanted = stats.poisson_binom.pmf(np.arange(count + 1), chances)
    np.testing.assert_allclose(count_probabilities(chances), wanted, atol=1e-14)


@pytest.mark.parametrize("top", [0, 1e-4, 0.3, 1])
def test_the_count_in_a_large_fleet_is_close_to_exact(top):
    chances = top * np.random.default_rng(0).random(6000) ** 2
    exact = np.convolve(count_probabilities(chances[:3000]), count_probabilities(chances[3000:]))
    np.testing.assert_allclose(count_probabilities(chances).cumsum(), exact.cumsum(), atol=2e-3)


def test_intervals_cover_the_expected_total_and_the_count():
    """Many units are forecast from a small fit, so an interval for chance alone falls short."""
    rng, samples, covered = np.random.default_rng(1), 200, []
    age, rate = rng.uniform(5, 50, 250), rng.lognormal(2, 0.5, 250)
    running = pd.DataFrame({"age": age, "usage": age * rate})
    now, then = (((0.9 + 0.1 * rate) * x / 100) ** TRUTH["shape"] for x in (age, age + 20))
    chances = 1 - np.exp(now - then)
    for seed in range(samples):
        fit = timescale.fit(records(seed, 100), **COLUMNS)
        table = timescale.outlook(fit, 20, running=running).summary()
        naive = timescale.outlook(fit.model, 20, running=running).summary().loc["count"]
        seen = (rng.random(250) < chances).sum()
        pairs = [(table.loc["expected"], chances.sum()), (table.loc["count"], seen), (naive, seen)]
        covered.append([row.lower <= truth <= row.upper for row, truth in pairs])
    expected, count, naive = np.mean(covered, axis=0)
    error = np.sqrt(0.95 * 0.05 / samples)
    assert [expected, count] == pytest.approx([0.95, 0.95], abs=3 * error)
    assert naive < 0.95 - 3 * error


def test_the_count_has_one_peak_when_the_fleet_dwarfs_the_data():
    running = pd.DataFrame({"age": np.full(20_000, 30.0), "usage": 240.0})
    view = timescale.outlook(timescale.fit(records(count=60), **COLUMNS), 12, running=running)
    chances, table = view.distribution(), view.summary()
    rising = np.diff(chances[chances > 0.01 * chances.max()]) > 0
    assert np.count_nonzero(np.diff(rising)) == 1
    np.testing.assert_allclose(table.loc["count"], table.loc["expected"], rtol=0.01)


def test_the_bootstrap_agrees_with_wald_and_the_result_pickles():
    view = timescale.outlook(timescale.fit(records(), **COLUMNS, replicates=400), 12)
    np.testing.assert_allclose(view.summary(method="bootstrap"), view.summary(), atol=1.5)
    assert repr(pickle.loads(pickle.dumps(view))) == repr(view)


@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(0, 99))
def test_units_of_measure_and_row_order_change_nothing(age, usage, seed):
    data, age, usage = records(count=60), 10.0**age, 10.0**usage
    other = data.assign(age=data.age * age, usage=data.usage * usage).sample(60, random_state=seed)
    plain = timescale.outlook(timescale.fit(data, **COLUMNS), 8).summary()
    scaled = timescale.outlook(timescale.fit(other, **COLUMNS), 8 * age).summary()
    np.testing.assert_allclose(scaled, plain, rtol=1e-5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ahead": 0}, "ahead holds a value that is zero"),
        ({"ahead": [1, 2]}, "one period"),
        ({"running": None}, "Give running="),
        ({"running": TWO.rename(columns={"age": "ages"})}, 'Did you mean "ages"'),
        ({"running": TWO.assign(usage=[1, -1])}, 'negative in row "b"'),
        ({"running": TWO.assign(age=[0, 1])}, 'positive at age 0 in row "a"'),
        ({"running": TWO * 0}, "Give rates="),
        ({"running": TWO.iloc[:0]}, "no rows"),
        ({"rates": [1, 2, 3]}, "each of the 2 running units"),
    ],
)
def test_refuses_bad_input(options, message):
    with pytest.raises(DataError, match=message):
        timescale.outlook(SQUARE, **{"ahead": 1, "running": TWO, **options})


def test_refuses_a_fleet_with_nothing_running_and_a_clock_that_runs_back():
    fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles")
    with pytest.raises(DataError, match="none is still running"):
        timescale.outlook(fit, 1000)
    with pytest.raises(DataError, match="would run backwards"):
        timescale.outlook(timescale.model({**TRUTH, "eta": 1.5}), 1, running=TWO, rates=0)
