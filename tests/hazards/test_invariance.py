"""Changes to the data that must not change the answer."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.hazards.samples import LIVES, fleet
from tslab import hazards

ROWS = {**LIVES, "entry": "entry"}
MODEL = {**ROWS, "covariates": ["load", "coated"]}
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=6)
seeds = st.integers(0, 10_000)


def cox(data, **options):
    fit = hazards.cox(data, **MODEL, **options)
    return [*fit.params / fit.se, fit.loglik, *fit.proportional_test().summary()["p"]]


def aalen(data, **options):
    fit = hazards.aalen(data, **MODEL, replicates=20, **options)
    tests = fit.resampling_tests().iloc[1:][["no_effect", "p_no_effect", "p_constant"]]
    band = fit.band("coated", kind="simultaneous")
    return [*fit.tests["z"].iloc[1:], *tests.to_numpy().flat, *band["lower"]]


def search(data):
    found = hazards.change_point(data, **MODEL, changing="coated", strata="site", replicates=50)
    return [*found.scores, found.p_value, found.threshold()]


def curves(data, method):
    result = method(data, **ROWS, by="site")
    return [*result.table()[["estimate", "se"]].to_numpy().flat, result.p_value]


ANALYSES = {
    "efron": cox,
    "breslow": lambda data: cox(data, ties="breslow"),
    "strata and clusters": lambda data: cox(data, strata="site", cluster="unit"),
    "aalen": aalen,
    "aalen with clusters": lambda data: aalen(data, cluster="unit"),
    "change point": search,
    "kaplan_meier": lambda data: curves(data, hazards.kaplan_meier),
    "nelson_aalen": lambda data: curves(data, hazards.nelson_aalen),
}


def in_units(data, factor):
    return data.assign(time=data["time"] * factor, entry=data["entry"] * factor)


CHANGES = {
    "row order and index": lambda d: d.sample(frac=1, random_state=0).set_axis(["a"] * len(d)),
    "large times": lambda d: in_units(d, 1e9),
    "small times": lambda d: in_units(d, 1e-9),
    "rounding": lambda d: in_units(d, 1 + 2e-16 * (np.arange(len(d)) % 3)),
    "covariate far from 0": lambda d: d.assign(load=20_000 + 10 * d["load"]),
    "split rows": lambda d: hazards.split(d, **ROWS, at=[4, 10.5]),
    "censored at 0": lambda d: pd.concat([d, d.iloc[:1].assign(time=0, entry=0, failed=False)]),
    "words": lambda d: d.assign(failed=np.where(d["failed"], "Failed", "CENSORED")),
}


@pytest.mark.parametrize("analysis", ANALYSES)
@seeded
@given(seed=seeds)
def test_the_same_answer(analysis, seed):
    data = fleet(seed)
    expected = ANALYSES[analysis](data)
    for name, change in CHANGES.items():
        actual = ANALYSES[analysis](change(data))
        assert_allclose(actual, expected, rtol=1e-6, atol=1e-6, err_msg=name)
    pd.testing.assert_frame_equal(data, fleet(seed))


@seeded
@given(seed=seeds)
def test_repeated_rows_add_information_unless_they_share_a_cluster(seed):
    data = fleet(seed)
    for method, options in ((hazards.cox, {"ties": "breslow"}), (hazards.aalen, {"until": 20})):
        for cluster, gain in ((None, np.sqrt(2)), ("unit", 1)):
            once, twice = (
                method(each, **MODEL, **options, cluster=cluster)
                for each in (data, pd.concat([data, data]))
            )
            assert_allclose(twice.params, once.params, atol=1e-6)
            assert_allclose(twice.se * gain, once.se, rtol=1e-6)


@seeded
@given(seed=seeds, ties=st.sampled_from(["efron", "breslow"]))
def test_derivatives(seed, ties):
    likelihood = hazards.cox(fleet(seed), **MODEL, ties=ties, strata="site")._partial
    theta, moves = np.array([0.7, -0.2]), 1e-5 * np.eye(2)
    here, up, down = likelihood(theta), likelihood(theta + moves), likelihood(theta - moves)
    assert_allclose((up.value - down.value) / 2e-5, here.gradient, rtol=1e-6, atol=1e-7)
    assert_allclose((up.gradient - down.gradient) / 2e-5, here.hessian, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("digits", [2, 9], ids=["ties in many blocks", "few ties"])
def test_aalen_on_many_rows_agrees_with_least_squares(digits):
    rng = np.random.default_rng(0)
    data = pd.DataFrame(rng.random((45_000, 4)), columns=["time", "a", "b", "c"])
    data = data.round({"time": digits})
    steps = hazards.aalen(data, time="time", covariates=["a", "b", "c"]).cumulative.diff()
    for age in steps.index[[1, len(steps) // 2, -10]]:
        rows = data[data["time"] >= age]
        solved = np.linalg.lstsq(rows.assign(time=1.0), (rows["time"] == age).astype(float))[0]
        assert_allclose(steps.loc[age], solved, rtol=1e-6)


def test_robust_test_and_variance_agree_with_a_loop_over_failures():
    data = fleet(0)
    fit = hazards.aalen(data, **MODEL, cluster="unit")
    y = np.column_stack([np.ones(len(data)), data[MODEL["covariates"]]])
    parts, weighted = np.zeros((2, len(data), 3))
    for age in fit.cumulative.index:
        rows = y * ((data["entry"] < age) & (age <= data["time"])).to_numpy()[:, None]
        inverse, fails = np.linalg.inv(rows.T @ rows), data["failed"] & (data["time"] == age)
        step = rows @ inverse * (fails - rows @ inverse @ rows.T @ fails).to_numpy()[:, None]
        parts, weighted = parts + step, weighted + step / np.diag(inverse)
    for ours, each in ((fit.se, parts), (fit.tests["se"], weighted)):
        assert_allclose(ours**2, (pd.DataFrame(each).groupby(data["unit"]).sum() ** 2).sum())


def test_results_pickle_and_cannot_be_changed():
    data = fleet(0)
    additive = hazards.aalen(data, **MODEL, cluster="unit")
    results = [
        hazards.cox(data, **MODEL),
        hazards.cox(data, **MODEL).proportional_test(),
        additive,
        hazards.change_point(data, **MODEL, changing="load", replicates=50),
        hazards.kaplan_meier(data, **ROWS, by="site"),
    ]
    for result in results:
        before, table = repr(result), result.summary()
        table.iloc[0, 0] = 99
        assert repr(pickle.loads(pickle.dumps(result))) == before
        assert "<table" in result._repr_html_()
        with pytest.raises(AttributeError):
            result.title = ""
    before, curves = repr(additive), additive.cumulative
    curves.iloc[-1] = 99
    assert repr(additive) == before
