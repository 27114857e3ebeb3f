"""The rank score against hand calculations, R, and a literal double loop."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import tslab
from tslab import timescale
from tslab.timescale import _rank_curved

COLUMNS = {"age": "age", "usage": "usage", "event": "failed", "method": "rank"}
R = json.loads((Path(__file__).parent / "r" / "rank.json").read_text())


def fleet(seed, count=14, kind="readings", late=True, measures=("usage",)):
    """Units on random paths, with censoring, late entry, tied units and idle stretches.

    Returns the arguments of `fit`, and for each unit a function from age to (usages, rates).
    """
    rng, rows, log, paths = np.random.default_rng(seed), [], [], []
    for unit in range(count):
        if unit != 1:  # which is a copy of unit 0, and so ties with it on every clock
            age, size = rng.uniform(2, 9), len(measures)
            knots = np.append(0, np.sort(rng.uniform(0, age, rng.integers(4))))
            rates = rng.lognormal(0, 0.7, (len(knots), size))
            rates[1:] *= rng.random(rates[1:].shape) > 0.3
            power, entry = rng.uniform(1, 2), late * (rng.random() < 0.4) * rng.uniform(0, age)
            failed, load = unit == 0 or rng.random() < 0.7, rng.normal()

        def path(x, knots=knots, rates=rates, power=power if kind == "power" else 1):
            if kind != "readings":
                return rates[0] * x**power, rates[0] * power * x ** (power - 1)
            spent = np.clip(x - knots, 0, np.append(np.diff(knots), np.inf))
            return spent @ rates, rates[max(np.searchsorted(knots, x - 1e-9) - 1, 0)]

        def row(x, unit=unit, path=path):
            return {"unit": unit, "age": x, **dict(zip(measures, path(x)[0], strict=True))}

        paths.append(path)
        log += [row(x) for x in (*knots[1:], age)]
        rows.append({**row(age), "failed": failed, "entry": entry, "power": power, "load": load})
    how = {"readings": {"readings": pd.DataFrame(log), "unit": "unit"}, "power": {"power": "power"}}
    arguments = {**COLUMNS, "usage": list(measures), "entry": "entry", **how.get(kind, {})}
    return pd.DataFrame(rows), arguments, paths


def linear(x, path, eta):
    y, rate = path(x)
    return (1 - eta.sum()) * x + eta @ y, 1 - eta.sum() + eta @ rate


def multiplicative(x, path, eta):
    y, rate = path(x)
    t = x ** (1 - eta.sum()) * np.prod(y**eta)
    return t, t * ((1 - eta.sum()) / x + eta @ (rate / y))


def exposure(x, path, eta):
    knots = [k for k in path.__defaults__[0] if 0 < k < x]
    t = integrate.quad(lambda u: np.exp(eta @ path(u)[1]), 0, x, points=knots or None)[0]
    return t, np.exp(eta @ path(x)[1])


def curved(x, path, eta):
    y, rate = path(x)
    return x + eta[0] * y[0] ** 1.5, 1 + 1.5 * eta[0] * y[0] ** 0.5 * rate[0]


def distance(x, path, eta):
    (y,), (rate,) = path(x)
    t = np.sqrt(x**2 + eta[0] * y**2)
    return t, (x + eta[0] * y * rate) / t


SCALES = {
    linear: "linear",
    multiplicative: "multiplicative",
    exposure: "exposure",
    curved: lambda age, usage, eta: age + eta * usage**1.5,
    distance: lambda age, usage, eta: np.sqrt(age**2 + eta * usage**2),
}


def slope(function, at):
    return np.array([function(at + h) - function(at - h) for h in 1e-6 * np.eye(len(at))]) / 2e-6


def literal(data, paths, clock, eta, weight=None):
    """Equations 8, 9 and 13, one failure and one unit at a time. `clock` gives t and t'."""
    eta, units = np.atleast_1d(eta).astype(float), list(data.itertuples())

    def best(x, path):
        return slope(lambda at: np.log(clock(x, path, at)[1]), eta)

    def reading(x, path):
        return clock(x, path, eta)[0] if x else 0.0

    score = variance = squares = 0
    for i in (unit for unit in units if unit.failed):
        now, weights = reading(i.age, paths[i.Index]), {}
        for j, path in zip(units, paths, strict=True):
            if reading(j.entry, path) < now <= reading(j.age, path):
                x = optimize.brentq(
                    lambda x, p=path, t=now: reading(x, p) - t, 0, j.age, xtol=1e-13
                )
                weights[j.Index] = np.atleast_1d((weight or best)(x, path))
        q = np.array(list(weights.values()))
        term = weights[i.Index] - q.mean(axis=0)
        score, squares = score + term, squares + np.outer(term, term)
        variance = variance + np.atleast_2d(np.cov(q.T, ddof=0))
    return score, variance, squares


def assert_scores(fit, eta, score, variance):
    row = fit.score(dict(zip(fit.params.index, np.atleast_1d(eta), strict=True))).iloc[0]
    assert row.filter(like="score").to_numpy() == pytest.approx(score, rel=2e-5, abs=1e-6)
    upper = variance[np.triu_indices(len(score))]
    assert row.filter(like="variance").to_numpy() == pytest.approx(upper, rel=2e-5)
    assert row["chi_square"] == pytest.approx(score @ np.linalg.solve(variance, score), rel=1e-4)


def test_three_units_by_hand():
    # At eta = 1/2 the clocks read 2, 3 and 5, and the weights (rate - 1) / pace are -2, 0 and 1.
    data = pd.DataFrame({"age": [4, 3, 2.5], "usage": [0, 3, 7.5], "failed": [1, 1, 0]})
    score = (-2 + 1 / 3) + (0 - 1 / 2)
    for variance, expected in {"risk_sets": 14 / 9 + 1 / 4, "score_terms": 25 / 9 + 1 / 4}.items():
        row = timescale.fit(data, **COLUMNS, variance=variance).score(0.5).iloc[0]
        assert row.tolist() == pytest.approx(
            [score, expected, score / expected**0.5, score**2 / expected]
        )


def test_times_that_differ_by_rounding_share_a_risk_set():
    # On age alone the weights are rate - 1: 0, 1 and 5. Both failures see all three units.
    data = pd.DataFrame(
        {"age": [0.1 + 0.2, 0.3, 0.3], "usage": [0.3, 0.6, 1.8], "failed": [1, 1, 0]}
    )
    row = timescale.fit(data, **COLUMNS).score(0).iloc[0]
    assert row[["score", "variance"]].tolist() == pytest.approx([-3, 2 * 14 / 3])


def test_a_unit_that_enters_at_a_failure_is_not_at_risk_for_it():
    data = pd.DataFrame(  # the last unit fails alone, which adds nothing
        {"age": [1, 2, 3], "usage": [1, 6, 30], "failed": [1, 0, 1], "entry": [0, 0, 1]}
    )
    row = timescale.fit(data, **COLUMNS, entry="entry").score(0).iloc[0]
    assert row[["score", "variance"]].tolist() == pytest.approx([-1, 1])


@pytest.mark.parametrize("case", R, ids=lambda case: case["name"])
def test_score_and_variance_match_coxph_on_the_clock(case):
    log = {"readings": tslab.load("bus_odometer"), "unit": "engine"} if case["readings"] else {}
    columns = {"age": "months", "usage": "miles", "event": "replaced", "method": "rank"}
    table = timescale.fit(tslab.load("bus_engines"), **columns, **log).score(case["eta"])
    assert table["score"].tolist() == pytest.approx(case["score"], rel=1e-7)
    assert table["variance"].tolist() == pytest.approx(case["variance"], rel=1e-7)


@pytest.mark.parametrize("kind", ["straight", "power", "readings"])
@pytest.mark.parametrize("clock", SCALES, ids=lambda clock: clock.__name__)
@pytest.mark.parametrize("late", [False, True])
def test_fast_score_equals_a_double_loop(clock, kind, late):
    data, arguments, paths = fleet(1 + late, 9 if clock is exposure else 18, kind, late)
    eta = 0.1 if clock is exposure else 0.35
    score, variance, squares = literal(data, paths, clock, eta)
    fit = timescale.fit(data, **arguments, scale=SCALES[clock])
    assert_scores(fit, eta, score, variance)
    if clock is linear:
        assert_scores(timescale.fit(data, **arguments, variance="score_terms"), eta, score, squares)


@pytest.mark.parametrize("kind", ["straight", "readings"])
@pytest.mark.parametrize("clock", [linear, multiplicative], ids=lambda clock: clock.__name__)
def test_double_loop_with_two_measures(clock, kind):
    data, arguments, paths = fleet(3, kind=kind, measures=("miles", "starts"))
    fit = timescale.fit(data, **arguments, scale=SCALES[clock])
    assert_scores(fit, [0.2, 0.5], *literal(data, paths, clock, [0.2, 0.5])[:2])


@pytest.mark.parametrize("kind", ["straight", "power", "readings"])
def test_double_loop_with_a_covariate(kind):
    data, arguments, paths = fleet(4, 20, kind)
    loads = dict(zip(paths, data["load"], strict=True))

    def clock(x, path, at):
        return np.array(linear(x, path, at[:1])) * np.exp(at[1] * loads[path])

    fit = timescale.fit(data, **arguments, covariates="load")
    assert_scores(fit, [0.4, 0.3], *literal(data, paths, clock, [0.4, 0.3])[:2])


@pytest.mark.parametrize("kind", ["straight", "power", "readings"])
@pytest.mark.parametrize("name", ["weibull", "lognormal"])
def test_double_loop_with_the_best_weight_for_a_distribution(kind, name):
    data, arguments, paths = fleet(5, kind=kind, late=False)
    likelihood = timescale.fit(data, **{**arguments, "method": "mle"}, distribution=name).params
    eta, (size, shape) = likelihood.to_numpy()[:1], likelihood.iloc[1:]
    g = (
        stats.weibull_min(shape, 0, size)
        if name == "weibull"
        else stats.lognorm(shape, 0, np.e**size)
    )

    def weight(x, path):
        bend = slope(lambda t: g.logpdf(t[0]) - g.logsf(t[0]), np.array(linear(x, path, eta)[:1]))
        stretch = slope(lambda at: linear(x, path, at)[0], eta)
        return slope(lambda at: np.log(linear(x, path, at)[1]), eta) + bend * stretch

    fit = timescale.fit(data, **arguments, weight=name)
    assert_scores(fit, eta, *literal(data, paths, linear, eta, weight)[:2])


@pytest.mark.parametrize("kind", ["straight", "readings"])
def test_double_loop_with_weights_of_ones_own(kind):
    data, arguments, paths = fleet(6, kind=kind)
    eta = np.array([0.6])
    for ours, literally in [
        (lambda rate, eta: eta * np.sqrt(rate), lambda x, path: 0.6 * np.sqrt(path(x)[1])),
        (
            lambda age, usage, clock: (usage - age) / clock,
            lambda x, path: (path(x)[0] - x) / linear(x, path, eta)[0],
        ),
    ]:
        fit = timescale.fit(data, **arguments, weight=ours)
        assert_scores(fit, eta, *literal(data, paths, linear, eta, literally)[:2])


def test_double_loop_with_the_past_rate():
    data, arguments, paths = fleet(7)

    def weight(x, path):
        read = max(knot for knot in path.__defaults__[0] if knot < x)
        rate = path(read)[0][0] / read if read else data["usage"].mean() / data["age"].mean()
        return (rate - 1) / (0.7 + 0.3 * rate)

    fit = timescale.fit(data, **arguments, weight="past_rate")
    assert_scores(fit, 0.3, *literal(data, paths, linear, 0.3, weight)[:2])


def test_a_failure_while_idle_leaves_a_finite_statistic_on_usage_alone():
    data = pd.DataFrame({"unit": [1, 2, 3], "age": [4, 3, 5], "usage": [2, 5, 3], "failed": 1})
    log = pd.DataFrame({"unit": [1, 2, 3], "age": [2, 1, 1], "usage": [2, 1, 1]})
    z = timescale.fit(data, **COLUMNS, readings=log, unit="unit").score(1)["z"]
    assert z.item() == pytest.approx(-(2**0.5), abs=1e-4)  # one weight swamps the other two


def test_weights_held_between_stages_are_near_the_exact_ones(monkeypatch):
    data, arguments, _ = fleet(8, 120, "power")
    exact = timescale.fit(data, **arguments)
    monkeypatch.setattr(_rank_curved, "MOST_PAIRS", 0)
    staged = timescale.fit(data, **arguments)
    assert "held in between" in staged.facts["Weights"]
    assert "held" not in exact.facts["Weights"]
    at = [0.05, 0.3, 0.8]
    assert staged.score(at)["z"].tolist() == pytest.approx(exact.score(at)["z"].tolist(), abs=0.25)


def test_a_stage_for_every_failure_is_exact(monkeypatch):
    monkeypatch.setattr(_rank_curved, "MOST_PAIRS", 0)
    data, arguments, paths = fleet(9, 19, "power")
    fit = timescale.fit(data, **arguments)
    assert data["failed"].sum() <= 16
    assert "held in between" in fit.facts["Weights"]
    assert_scores(fit, 0.4, *literal(data, paths, linear, 0.4)[:2])


def test_a_users_scale_that_is_proportional_to_age_costs_one_sort():
    data, arguments, _ = fleet(10, 50, "straight")
    assert timescale.fit(data, **arguments, scale=SCALES[distance])._space.scorer.cost < 100
