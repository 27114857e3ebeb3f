import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize, special, stats

from tests.timescale.fleets import CASES, COLUMNS, TRUTH, case, records, scipy_twin
from tslab import DataError, timescale

COSTS = {"planned_cost": 2, "failure_cost": 15}
MODEL = timescale.model(TRUTH)


def weibull_cost(stops, rates, params=TRUTH):
    """The cost rate in closed form, for linear clocks on straight paths."""
    scales = params["scale"] / (1 - params["eta"] + params["eta"] * np.asarray(rates))
    hazard, power = (stops / scales) ** params["shape"], 1 / params["shape"]
    served = scales * special.gamma(1 + power) * special.gammainc(power, hazard)
    return (2 - 13 * np.expm1(-hazard).mean(axis=-1)) / served.mean(axis=-1)


@pytest.mark.parametrize(
    ("name", "params", "ratio"),
    [
        ("weibull", {"scale": 1000, "shape": 2.5}, 5),
        ("weibull", {"scale": 1000, "shape": 1.3}, 10),
        ("weibull", {"scale": 3, "shape": 60}, 1.2),
        ("weibull", {"scale": 1000, "shape": 2}, 1e8),
        ("lognormal", {"mu": 3, "sigma": 0.4}, 8),
        ("loglogistic", {"scale": 20, "shape": 4}, 8),
        ("inverse_gaussian", {"mean": 20, "shape": 100}, 8),
    ],
)
def test_one_clock_meets_the_textbook_age_replacement_formula(name, params, ratio):
    """The best age T solves h(T) E[min(X, T)] - F(T) = cp / (cf - cp), and costs (cf - cp) h(T)."""
    life = scipy_twin(name, params)

    def hazard(age):
        return life.pdf(age) / life.sf(age)

    def miss(age):
        return hazard(age) * integrate.quad(life.sf, 0, age)[0] - life.cdf(age) - 1 / (ratio - 1)

    best = optimize.brentq(miss, life.ppf(1e-12), life.ppf(0.7))
    model = timescale.model({"eta": 0, **params}, distribution=name)
    plan = timescale.replacement(model, planned_cost=1, failure_cost=ratio, rates=[1, 2, 7])
    table = plan.summary()
    assert plan.best == "age"
    assert table.age_limit["age"] == pytest.approx(best, rel=1e-4)
    assert table.clock_limit["clock"] == pytest.approx(best, rel=1e-4)
    assert table.cost_rate["age"] == pytest.approx((ratio - 1) * hazard(best), rel=1e-6)
    assert table.cost_rate["none"] == pytest.approx(ratio / life.mean(), rel=1e-6)
    assert table.failing["age"] == pytest.approx(life.cdf(best), rel=1e-3)


@pytest.mark.parametrize("name", CASES)
def test_every_policy_costs_what_a_simulated_fleet_pays(name):
    each = case(name)
    table, lives = timescale.replacement(each.fit, **COSTS).summary(), each.lives(2000)
    assert list(table.index) == ["age", "usage", "first", "clock", "none"]
    for _, row in table.iterrows():
        stop = each.stop(row)
        paid, served = np.where(lives < stop, 15, 2), np.minimum(lives, stop)
        rate = paid.sum() / served.sum()
        error = (paid - rate * served).mean(axis=1).std() / served.mean() / np.sqrt(len(lives))
        assert row.cost_rate == pytest.approx(rate, abs=4 * error)
        assert row.lower < row.cost_rate < row.upper
    assert table.cost_rate["first"] <= table.cost_rate[["age", "usage", "none"]].min()


@pytest.mark.parametrize("name", CASES)
def test_no_nearby_limit_is_cheaper(name):
    plan = timescale.replacement(case(name).fit, **COSTS)
    for _, row in plan.summary().drop("none").iterrows():
        limits = row.filter(like="_limit").to_numpy()
        moves = np.exp(np.random.default_rng(0).normal(0, 0.05, (30, len(limits))))
        age, *usage, clock = (limits * np.vstack([moves, np.ones(len(limits))])).T
        usage = dict(zip(["usage", "starts"], usage, strict=False))
        costs = plan.cost_at(age_limit=age, usage_limit=usage, clock_limit=clock).cost_rate
        assert costs.iloc[-1] == pytest.approx(row.cost_rate, rel=1e-9)
        assert costs.min() >= row.cost_rate * (1 - 1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_deepest_of_several_valleys(seed):
    rng = np.random.default_rng(seed)
    rates = np.exp(rng.uniform(-2, 6, 4))
    params = {**TRUTH, "shape": [2, 5, 20][seed % 3]}
    table = timescale.replacement(timescale.model(params), **COSTS, rates=rates).summary()
    ages, usages = np.geomspace(0.5, 300, 250)[:, None], np.geomspace(1, 3000, 250)[:, None]
    for policy, stops in {
        "age": ages + 0 * rates,
        "usage": usages / rates,
        "first": np.minimum(ages[:, None], usages / rates),
    }.items():
        row = table.loc[policy]
        own = weibull_cost(np.minimum(row.age_limit, row.usage_limit / rates), rates, params)
        assert row.cost_rate == pytest.approx(own, rel=1e-6)
        assert own <= weibull_cost(stops, rates, params).min() * (1 + 1e-6)


def test_with_one_usage_rate_all_four_policies_are_the_same():
    plan = timescale.replacement(MODEL, **COSTS, rates=10)
    table = plan.summary().drop("none")
    assert np.ptp(table.cost_rate) < 1e-9
    assert plan.best == "age"
    assert table.usage_limit["first"] == np.inf
    np.testing.assert_allclose(plan.due(10), table.age_limit["age"], rtol=1e-4)


@pytest.mark.parametrize(
    ("name", "params", "failure_cost", "reason"),
    [
        ("weibull", {"scale": 100, "shape": 0.7}, 10, "hazard does not rise"),
        ("weibull", {"scale": 100, "shape": 0.2}, 10, "hazard does not rise"),
        ("exponential", {"scale": 100}, 10, "hazard does not rise"),
        ("lognormal", {"mu": 3, "sigma": 2.5}, 10, "hazard does not rise"),
        ("loglogistic", {"scale": 100, "shape": 1.1}, 10, "hazard does not rise"),
        ("inverse_gaussian", {"mean": 100, "shape": 5}, 3, "hazard does not rise"),
        ("weibull", {"scale": 100, "shape": 3}, 1, "costs no more"),
        ("weibull", {"scale": 100, "shape": 3}, 0.5, "costs no more"),
        ("loglogistic", {"scale": 100, "shape": 0.9}, 10, "mean life is infinite"),
        ("loglogistic", {"scale": 100, "shape": 1}, 10, "mean life is infinite"),
    ],
)
def test_says_when_no_limit_pays(name, params, failure_cost, reason):
    model, rates = timescale.model({"eta": 0.1, **params}, distribution=name), np.array([8, 10, 12])
    plan = timescale.replacement(model, planned_cost=1, failure_cost=failure_cost, rates=rates)
    mean = scipy_twin(name, params).mean() * np.mean(1 / (0.9 + 0.1 * rates))
    wanted = failure_cost / mean if np.isfinite(mean) else 0
    np.testing.assert_allclose(plan.summary().cost_rate, wanted, rtol=1e-5)
    assert plan.best == "none"
    assert plan.limits().empty
    assert (plan.savings().estimate == 0).all()
    assert "No limit pays" in plan.cautions[0]
    assert reason in plan.cautions[0]


def test_warns_when_a_limit_pays_only_by_drawing_lighter_use():
    model = timescale.model({**TRUTH, "shape": 1})
    plan = timescale.replacement(model, planned_cost=1, failure_cost=200, rates=[1, 50])
    assert plan.summary().saving["usage"] > 0.05
    assert plan.summary().saving["clock"] == 0
    assert "fresh draws" in " ".join(plan.cautions)


def test_idle_units():
    plan = timescale.replacement(MODEL, **COSTS, rates=[0, 5, 20])
    row = plan.summary().loc["usage"]
    stops = np.array([np.inf, row.usage_limit / 5, row.usage_limit / 20])
    assert row.cost_rate == pytest.approx(weibull_cost(stops, [0, 5, 20]), rel=1e-6)
    assert plan.due([0]).usage[0] == np.inf
    immortal = timescale.replacement(timescale.model({**TRUTH, "eta": 1}), **COSTS, rates=[0, 5])
    assert immortal.summary().cost_rate["none"] == 0
    assert "mean life is infinite" in immortal.cautions[0]
    by_hand = weibull_cost(np.array([10, 10]), [1e-12, 5], {**TRUTH, "eta": 1})
    assert immortal.cost_at(age_limit=10).cost_rate[0] == pytest.approx(by_hand, rel=1e-6)


def test_a_clock_limit_of_ones_own_may_be_far_from_any_failure():
    rates, limits = np.array([2, 30]), np.array([1e-6, 0.5, 40, 1e4])
    costs = timescale.replacement(MODEL, **COSTS, rates=rates).cost_at(clock_limit=limits).cost_rate
    by_hand = weibull_cost(limits[:, None] / (0.9 + 0.1 * rates), rates)
    np.testing.assert_allclose(costs, by_hand, rtol=1e-6)


def test_a_large_fleet_is_searched_in_part_and_priced_whole():
    rates = np.random.default_rng(0).lognormal(2, 0.7, 20_000)
    plan = timescale.replacement(MODEL, **COSTS, rates=rates)
    row = plan.summary().loc["age"]
    best = optimize.minimize_scalar(weibull_cost, bounds=(5, 60), args=(rates,))
    assert row.cost_rate == pytest.approx(weibull_cost(row.age_limit, rates), rel=1e-6)
    assert row.cost_rate == pytest.approx(best.fun, rel=1e-4)
    assert "2,000 of the units" in plan.facts["Limits"]


def test_given_covariates_speed_the_clock():
    fit = case("linear+covariates").fit
    dry, wet = (
        timescale.replacement(fit, **COSTS, rates=[3, 9], covariates={"site": site})
        for site in ("dry", "wet")
    )
    speed = np.exp(fit.params["site[wet]"])
    np.testing.assert_allclose(wet.summary().cost_rate, speed * dry.summary().cost_rate, rtol=1e-6)
    due = dry.due(3, covariates={"site": ["dry", "wet"]}).clock
    assert due[0] == pytest.approx(speed * due[1])


def test_a_covariate_far_from_zero_changes_only_how_the_clock_is_shown():
    data = case("linear+covariates").data
    near, far = (
        timescale.replacement(
            timescale.fit(data.assign(z=origin + (data.site == "wet")), **COLUMNS, covariates="z"),
            **COSTS,
        )
        for origin in (0, 20_000)
    )
    np.testing.assert_allclose(far.summary().cost_rate, near.summary().cost_rate, rtol=1e-6)
    assert "too large or small to show" in far.cautions[-1]


@settings(max_examples=5, derandomize=True, deadline=None, database=None)
@given(st.integers(-9, 9), st.integers(-9, 9), st.integers(-6, 6), st.integers(0, 99))
def test_units_of_measure_and_row_order_change_nothing(age, usage, money, seed):
    data = records(count=60)
    age, usage, money = 10.0**age, 10.0**usage, 10.0**money
    other = data.assign(age=data.age * age, usage=data.usage * usage).sample(60, random_state=seed)
    plain = timescale.replacement(timescale.fit(data, **COLUMNS), **COSTS).summary()
    costs = {name: cost * money for name, cost in COSTS.items()}
    scaled = timescale.replacement(timescale.fit(other, **COLUMNS), **costs).summary()
    factors = {"cost_rate": money / age, "upper": money / age, "age_limit": age}
    for column, factor in {**factors, "usage_limit": usage, "saving": 1}.items():
        np.testing.assert_allclose(scaled[column], plain[column] * factor, rtol=1e-3)


def test_intervals_cover_the_true_costs_savings_and_limits():
    rates, samples = stats.lognorm(0.7, scale=7).ppf((np.arange(10) + 0.5) / 10), 120
    best_age = optimize.minimize_scalar(weibull_cost, bounds=(5, 60), args=(rates,)).x
    covered = []
    for seed in range(samples):
        fit = timescale.fit(records(seed, rates=np.tile(rates, 20)), **COLUMNS)
        plan = timescale.replacement(fit, **COSTS, rates=rates)
        age, clock = weibull_cost(plan.due(rates)[["age", "clock"]].to_numpy().T, rates)
        truths = [
            (plan.summary().loc["clock"], clock),
            (plan.savings("age").loc["clock"], 1 - clock / age),
            (plan.limits().loc["age", "age"], best_age),
        ]
        covered.append([row.lower <= truth <= row.upper for row, truth in truths])
    error = np.sqrt(0.95 * 0.05 / samples)
    np.testing.assert_allclose(np.mean(covered, axis=0), 0.95, atol=3 * error)


def test_the_interval_of_a_limit_follows_from_the_textbook_solution():
    """With age as the clock, log T is log scale plus a function of shape."""
    fit = timescale.fit(records(), **COLUMNS, eta=0)

    def log_best(theta):
        params = {"eta": 0, **timescale.Model(fit._structure, theta).params}
        found = optimize.minimize_scalar(
            weibull_cost, bounds=(5, 90), args=([1], params), options={"xatol": 1e-9}
        )
        return np.log(found.x)

    slope = [(log_best(fit._theta + m) - log_best(fit._theta - m)) / 0.02 for m in 0.01 * np.eye(2)]
    row = timescale.replacement(fit, **COSTS).limits().loc["age", "age"]
    reach = 1.96 * np.sqrt(slope @ fit._variance() @ slope)
    assert np.log(row.upper / row.estimate) == pytest.approx(reach, rel=0.01)


def test_the_bootstrap_agrees_with_wald():
    plan = timescale.replacement(timescale.fit(records(), **COLUMNS, replicates=400), **COSTS)
    wald, resampled = (plan.summary(method=m)[["lower", "upper"]] for m in ("wald", "bootstrap"))
    np.testing.assert_allclose(resampled, wald, rtol=0.05)


def shaped(shape, count):
    """A fit to lives that are the even quantiles of a Weibull distribution."""
    age = stats.weibull_min(shape, scale=100).ppf((np.arange(count) + 0.5) / count)
    return timescale.fit(pd.DataFrame({"age": age, "usage": age}), age="age", usage="usage", eta=0)


def test_says_when_the_data_leave_open_whether_a_limit_pays():
    def cautions(shape, count):
        return " ".join(timescale.replacement(shaped(shape, count), **COSTS).cautions)

    assert "do not show that a limit pays" in cautions(1.3, 20)
    assert "do not" not in cautions(1.3, 2000)
    assert "do not" not in cautions(0.9, 2000)
    fit = shaped(0.95, 15)
    upper = fit.conf_int(method="wald").upper["shape"]
    params = {"eta": 0, "scale": 1, "shape": upper}
    costs = weibull_cost(np.r_[np.geomspace(0.1, 5, 200), np.inf][:, None], [1], params)
    said = timescale.replacement(fit, **COSTS).cautions
    assert "No limit pays" in said[0]
    assert f"would save {1 - costs.min() / costs[-1]:.0%}" in said[1]


def test_the_result_is_frozen_and_pickles():
    plan = timescale.replacement(case("own").fit, **COSTS)
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(plan)).summary(), plan.summary())
    assert "replace at" in repr(plan)
    with pytest.raises(AttributeError):
        plan.title = ""


@pytest.mark.parametrize("argument", COSTS)
@pytest.mark.parametrize("cost", [0, -1, np.nan, np.inf, "5", None, [1, 2], True])
def test_refuses_a_cost_that_is_not_one_positive_number(argument, cost):
    with pytest.raises(DataError, match=f"{argument}=.*one positive number"):
        timescale.replacement(MODEL, **{**COSTS, argument: cost}, rates=1)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("linear+weibull", {"rates": [1, -2]}, "rates holds a value that is negative"),
        ("linear+weibull", {"rates": [1, np.nan]}, "rates holds a value that is blank"),
        ("linear+weibull", {"rates": []}, "rates is empty"),
        ("linear+weibull", {"rates": [[1, 2], [3, 4]]}, "one list"),
        ("linear+weibull", {"covariates": {"site": "wet"}}, "no covariates"),
        ("multiplicative", {"rates": [0, 1]}, "never starts"),
        ("linear+measures", {"rates": [1, 2]}, "rates for each usage measure"),
        ("linear+covariates", {"rates": [1, 2]}, "needs values for"),
        ("linear+covariates", {"rates": [1, 2, 3], "covariates": {"site": ["wet"] * 2}}, "length"),
    ],
)
def test_refuses_a_fleet_that_does_not_suit_the_fit(name, options, message):
    with pytest.raises(DataError, match=message):
        timescale.replacement(case(name).fit, **COSTS, **options)


def test_refuses_other_things_in_place_of_a_fit_or_policy():
    with pytest.raises(DataError, match=r"timescale\.fit"):
        timescale.replacement(records(), **COSTS)
    with pytest.raises(DataError, match="Give rates="):
        timescale.replacement(MODEL, **COSTS)
    with pytest.raises(DataError, match='Did you mean "age"'):
        timescale.replacement(MODEL, **COSTS, rates=1).savings("ages")
