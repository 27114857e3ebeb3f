"""The shared likelihood: by hand, and under every way of arranging the same rows."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.timescale.literal import jacobian
from tslab._core import likelihood
from tslab._core.clocks import AgeClock
from tslab._core.distributions import EXPONENTIAL, WEIBULL
from tslab._core.families import DISTRIBUTIONS
from tslab._core.likelihood import Likelihood, censored_terms, starting_theta
from tslab._core.optimise import inverse_information, maximise

THETA = np.array([0.3, -0.2, 0.4])
each_family = pytest.mark.parametrize("g", [g for g in DISTRIBUTIONS.values() if g.has_shape])


def plan(g, time, failed, design=None, **more):
    time, failed = np.asarray(time, dtype=float), np.asarray(failed, dtype=bool)
    design = np.ones((time.shape[-1], 1)) if design is None else design
    terms = censored_terms(g, lambda ages, rows: AgeClock.at(ages), design, time, failed, **more)
    return Likelihood(terms, 0, g.has_shape)


def rows(seed=0, count=40):
    rng = np.random.default_rng(seed)
    time = rng.lognormal(size=count)
    return {
        "time": time,
        "failed": rng.random(count) < 0.6,
        "design": np.column_stack([np.ones(count), rng.normal(size=count)]),
        "entry": time * rng.random(count) * (rng.random(count) < 0.5),
        "weight": rng.integers(1, 4, count).astype(float),
    }


def assert_same(found, expected, rtol=1e-11):
    for ours, theirs in zip(found, expected, strict=True):
        assert_allclose(ours, theirs, rtol=rtol)


def test_exponential_by_hand():
    """Two failures in 1 + 2 + 4 hours at risk: the likelihood is -2 b - 7 exp(-b)."""
    objective = plan(EXPONENTIAL, [1, 2, 5, 0], [1, 0, 1, 0], entry=np.array([0, 0, 1.0, 0]))
    assert_same(objective(np.log([2])), (-2 * np.log(2) - 3.5, [1.5], [[-3.5]]))
    best = maximise(objective, np.zeros(1))
    assert_allclose(np.exp(best.theta), 3.5)
    assert_allclose(inverse_information(best), 1 / 2, rtol=1e-6)


def test_weibull_by_hand():
    """A failure at 1 and a survivor at e, with z = (log x - b) exp(-s), at b = s = 0."""
    e = np.e
    expected = (-1 - e, [e, e - 1], [[-1 - e, -2 * e], [-2 * e, -2 * e]])
    assert_same(plan(WEIBULL, [1, e], [1, 0])(np.zeros(2)), expected)


def test_the_start_is_the_exponential_fit():
    start = starting_theta(np.empty(0), np.log([1, 2, 4]) + 800, np.array([1, 0, 1]) > 0, 2, True)
    assert_allclose(start, [800 + np.log(3.5), 0, 0])


@each_family
def test_derivatives(g):
    objective = plan(g, **rows())
    _, gradient, hessian = objective(THETA)
    assert_allclose(gradient, jacobian(lambda at: objective(at).value, THETA), rtol=1e-7)
    assert_allclose(hessian, jacobian(lambda at: objective(at).gradient, THETA), rtol=1e-7)


@each_family
def test_weights_are_repeated_rows(g):
    data = rows()
    counts = data["weight"].astype(int)
    repeated = {name: np.repeat(data[name], counts, axis=0) for name in data if name != "weight"}
    assert_same(plan(g, **data)(THETA), plan(g, **repeated)(THETA))


@each_family
def test_the_rows_add_up(g):
    objective = plan(g, **rows())
    for term in objective.terms:
        values, scores = term.rows(objective.parts(THETA))
        total = term.evaluate(objective.parts(THETA))
        assert_same((term.weight @ values, term.weight @ scores), total[:2])


@each_family
def test_a_batch_is_its_samples_one_by_one(g):
    samples, thetas = [rows(seed) for seed in range(3)], THETA * np.array([[1], [2], [-1]])
    batch = {name: np.stack([each[name] for each in samples]) for name in samples[0]}
    alone = [plan(g, **each)(theta) for each, theta in zip(samples, thetas, strict=True)]
    assert_same(plan(g, **batch)(thetas), list(zip(*alone, strict=True)), rtol=1e-9)


@pytest.mark.parametrize("theta", [THETA, np.stack([THETA, -THETA])])
def test_blocks_change_nothing(theta, monkeypatch):
    whole = plan(WEIBULL, **rows())(theta)
    monkeypatch.setattr(likelihood, "_BLOCK", 7)
    objective = plan(WEIBULL, **rows())
    assert all(len(term._blocks) > 1 for term in objective.terms)
    assert_same(objective(theta), whole)


def test_one_age_may_stand_for_every_row_of_a_long_term(monkeypatch):
    monkeypatch.setattr(likelihood, "_BLOCK", 7)
    objective = plan(WEIBULL, np.full(40, 2.0), np.zeros(40), rows()["design"])
    shared = replace(objective.terms[0], clock=AgeClock.at(np.array([2.0])))
    assert_same(shared.evaluate(objective.parts(THETA)), objective(THETA))
