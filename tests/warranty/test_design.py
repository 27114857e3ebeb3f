"""Planning a study, and drawing its sample."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.warranty.cases import DISTRIBUTIONS, FLEET, MIX, R
from tslab import DataError, warranty

THREE = {"x1": [0, 1], "x2": [0, 1], "x3": [-1, 0, 1]}
GUESS = {"x": -0.4, "z": 0.2, "sigma": 0.5}
PLAN = warranty.design(GUESS, claim_rate=0.1, limit=10, mix=MIX)


@pytest.mark.parametrize("share", [0.001, 0.1, 0.5, 0.999])
def test_appendix_a(share):
    plan = warranty.design({}, claim_rate=share, limit=7, distribution="exponential")
    hazard = -np.log1p(-share)
    truncated = share / (share**2 - hazard**2 * (1 - share))
    assert plan.errors("truncated").item() ** 2 == pytest.approx(truncated, rel=1e-5)
    assert plan.errors("full").item() ** 2 == pytest.approx(1 / share)


@pytest.mark.parametrize("wanted", R["designs"])
def test_appendix_c_as_written_out_in_r(wanted):
    params = {**dict(zip(THREE, wanted["effects"], strict=True)), "shape": 2.5}
    plan = warranty.design(params, claim_rate=wanted["failing"], limit=1, mix=THREE, form="hazard")
    assert_allclose(plan.summary(), wanted["errors"], rtol=1e-5)


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_planned_errors_are_those_of_a_large_simulated_study(distribution):
    guess = {k: v for k, v in GUESS.items() if k != "sigma" or distribution != "exponential"}
    plan = warranty.design(guess, claim_rate=0.2, limit=10, mix=MIX, distribution=distribution)
    cohort, how = plan.simulate(50_000, seed=0), {"sampling_fraction": 0.1, "sampling": "bernoulli"}
    drawn = warranty.sample_survivors(cohort, event="failed", **how, seed=1)
    columns = {"time": "time", "event": "failed", "covariates": ["x", "z"]}
    for likelihood in ("pseudo", "conditional"):
        found = warranty.fit(
            drawn, **columns, **how, distribution=distribution, likelihood=likelihood
        )
        assert_allclose(found.se, plan.errors(likelihood, **how, units=50_000), rtol=0.06)
        assert (np.abs(found.params - plan.params) < 4 * found.se).all()


@pytest.mark.parametrize("sampling", ["srs", "bernoulli"])
def test_sample_size_gives_the_wanted_error(sampling):
    fraction, survivors = PLAN.sample_size("x", se=0.05, units=10_000, sampling=sampling)
    errors = PLAN.errors(sampling_fraction=fraction, sampling=sampling, units=10_000)
    assert errors["x"] == pytest.approx(0.05)
    assert survivors == np.ceil(9000 * fraction)


def test_without_covariates_any_sample_will_do():
    plan = warranty.design({"sigma": 0.5}, claim_rate=0.1, limit=1)
    assert plan.sample_size("sigma", se=0.1, units=1000).survivors == 2


def test_information_lost_in_rounding_gives_an_infinite_error():
    plan = warranty.design({"sigma": 0.5}, claim_rate=1e-7, limit=1)
    assert np.isinf(plan.errors("truncated")).all()


def test_a_design_keeps_its_parameters_and_pickles():
    again = warranty.design(PLAN.params, limit=10, mix=MIX)
    assert again.claim_rate == pytest.approx(0.1)
    assert_allclose(again.params[1:], list(GUESS.values()))
    assert "10% fail" in repr(pickle.loads(pickle.dumps(again)))


def test_bad_designs():
    for call, words in [
        (lambda: warranty.design(GUESS, limit=10, mix=MIX), '"intercept"'),
        (lambda: warranty.design({"sigma": -1}, claim_rate=0.1, limit=1), "negative"),
        (lambda: warranty.design({"sigma": [1, 2]}, claim_rate=0.1, limit=1), "one number"),
        (lambda: warranty.design({"sigma": 1}, claim_rate=10, limit=1), "between 0 and 1"),
        (lambda: warranty.design({"intercept": -24, "sigma": 0.2}, limit=38), "Check form="),
        (lambda: PLAN.errors(), "needs sampling_fraction="),
        (lambda: PLAN.errors("full", sampling_fraction=0.1), "no use for"),
        (lambda: PLAN.sample_size("x", se=0.001, units=1000), "out of reach"),
        (lambda: PLAN.sample_size("y", se=0.1, units=1000), "not known"),
    ]:
        with pytest.raises(DataError, match=words):
            call()


def test_a_stratified_sample_has_every_claim_and_the_right_sizes():
    cohort = FLEET.assign(p=np.where(FLEET["region"], 0.1, 0.4))
    how = {"event": "failed", "sampling_fraction": "p", "strata": "region"}
    drawn = warranty.sample_survivors(cohort, **how, seed=3)
    assert drawn.equals(warranty.sample_survivors(cohort, **how, seed=3))
    assert not drawn.equals(warranty.sample_survivors(cohort, **how, seed=4))
    sizes = cohort.groupby(["failed", "region"]).size()
    groups = drawn.groupby(["failed", "region"])["probability"]
    assert groups.size().tolist() == (sizes * [0.4, 0.1, 1, 1]).round().tolist()
    assert_allclose(groups.first(), groups.size() / sizes)
    with pytest.raises(DataError, match="overwritten"):
        warranty.sample_survivors(drawn, **how)


def test_unequal_probabilities_for_each_unit_need_bernoulli_sampling():
    cohort = FLEET.assign(p=np.linspace(0.1, 0.2, len(FLEET)))
    with pytest.raises(DataError, match="bernoulli"):
        warranty.sample_survivors(cohort, event="failed", sampling_fraction="p")
