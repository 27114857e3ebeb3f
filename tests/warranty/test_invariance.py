"""What must not change a fit, for every likelihood and distribution."""

import dataclasses
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.warranty.cases import CASES, DISTRIBUTIONS, SEEN, fit
from tslab.warranty._likelihoods import METHODS

pytestmark = pytest.mark.filterwarnings("ignore::tslab.FitWarning")
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=4)
every_case = pytest.mark.parametrize("case", CASES)
distributions = st.sampled_from(DISTRIBUTIONS)


def usable(case, distribution):
    """These claims alone give no finite exponential mean, and are slow to say so otherwise."""
    return "weibull" if case == "truncated" else distribution


def assert_same(one, other):
    assert_allclose(one.params, other.params, rtol=1e-5, atol=1e-7)
    assert_allclose(one.se, other.se, rtol=1e-5)


@every_case
@seeded
@given(distribution=distributions, seed=st.integers(0, 99))
def test_row_order_and_index(case, distribution, seed):
    g = usable(case, distribution)
    shuffled = CASES[case][0].sample(frac=1, random_state=seed).rename(index=lambda i: f"u{i % 7}")
    before = shuffled.copy()
    assert_same(fit(case, shuffled, distribution=g), fit(case, distribution=g))
    pd.testing.assert_frame_equal(shuffled, before)


@every_case
@seeded
@given(distribution=distributions, factor=st.sampled_from([1e9, 1e-9, 12.0]))
def test_units_of_time_and_of_a_covariate(case, distribution, factor):
    g, (data, options) = usable(case, distribution), CASES[case]
    changes = {"limit": 10 * factor}
    if "mix" in options:
        changes["mix"] = {**options["mix"], "z": [19_990, 20_000, 20_010]}
    moved = data.assign(time=data["time"] * factor, z=20_000 + 10 * data["z"])
    found, plain = fit(case, moved, distribution=g, **changes), fit(case, distribution=g)
    assert found.params["z"] * 10 == pytest.approx(plain.params["z"], rel=1e-5)
    assert found.se["z"] * 10 == pytest.approx(plain.se["z"], rel=1e-5)
    ours = found.quantile(0.1, covariates={"x": 1, "z": 20_010})[["estimate", "lower"]]
    theirs = plain.quantile(0.1, covariates={"x": 1, "z": 1})[["estimate", "lower"]]
    assert_allclose(ours / factor, theirs, rtol=1e-5)


@every_case
@seeded
@given(distribution=distributions, seed=st.integers(0, 99))
def test_counts_are_repeated_rows(case, distribution, seed):
    g, data = usable(case, distribution), CASES[case][0].reset_index(drop=True)
    counted = data.assign(n=np.random.default_rng(seed).integers(0, 3, len(data)))
    repeated = data.loc[data.index.repeat(counted["n"])]
    assert_same(fit(case, counted, count="n", distribution=g), fit(case, repeated, distribution=g))


@every_case
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_derivatives_away_from_the_maximum(case, distribution):
    source = fit("full" if case == "truncated" else case, distribution=distribution, limit=10)
    method = METHODS[CASES[case][1].get("likelihood", "pseudo")]
    loglik, theta = method.likelihood(source._model, source._records), source._theta + 0.1
    steps = 1e-5 * np.eye(len(theta))
    up, down, here = loglik(theta + steps), loglik(theta - steps), loglik(theta)
    assert_allclose((up.value - down.value) / 2e-5, here.gradient, rtol=1e-5, atol=1e-5)
    assert_allclose((up.gradient - down.gradient) / 2e-5, here.hessian, rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("case", ["conditional", "srs"])
def test_a_table_long_enough_to_be_summed_in_blocks(case):
    assert_same(fit(case, pd.concat([SEEN] * 100)), fit(case, SEEN.assign(n=100), count="n"))


@pytest.mark.parametrize("case", ["full", "conditional", "bernoulli"])
def test_a_survivor_at_age_zero_adds_nothing(case):
    data = CASES[case][0]
    more = pd.concat([data, data.query("failed == 0").head(3).assign(time=0.0)])
    assert_same(fit(case, more), fit(case))


def test_hazard_form_is_the_same_model():
    life, hazard = fit("srs").params, fit("srs", form="hazard").params
    assert_allclose(hazard, np.append(-life[:3], 1) / life["sigma"])


def test_text_covariate_and_its_mix():
    data = CASES["known_mix"][0].assign(x=lambda table: np.where(table["x"], "wet", "dry"))
    mix = pd.DataFrame({"x": ["dry", "wet"] * 3, "z": [-1, -1, 0, 0, 1, 1]})
    found = fit("known_mix", data, mix=mix.assign(share=np.tile([0.7, 0.3], 3) / 3))
    assert "x[wet]" in found.params
    assert_same(found, fit("known_mix"))


def test_a_column_of_probabilities_is_the_same_as_a_number():
    for claims in (1.0, np.nan, 0.25):
        found = fit(
            "srs", SEEN.assign(p=np.where(SEEN["failed"], claims, 0.25)), sampling_fraction="p"
        )
        assert_same(found, fit("srs"))
        assert bool(found.cautions) == (claims == 0.25)


@every_case
def test_results_are_frozen_and_pickle(case):
    found = fit(case)
    assert_same(pickle.loads(pickle.dumps(found)), found)
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.title = ""
