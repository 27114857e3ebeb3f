"""What must not change a fit, over every scale, method and distribution."""

import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.timescale.literal import CENSORED, COLUMNS, LAWS, METHODS, PACES, fleet
from tslab import timescale

CHOICES = [("mle", law) for law in LAWS] + [(method, "weibull") for method in METHODS[1:]]
every_scale = pytest.mark.parametrize("scale", PACES)
every_method = pytest.mark.parametrize(("method", "law"), CHOICES)
seeded = settings(derandomize=True, deadline=None, database=None, max_examples=5)
seeds, units = st.integers(0, 10**6), st.sampled_from([1e-9, 1 / 365, 12.0, 1e9])


def case(seed, scale, method, law):
    """Data that the method can take, and a function that fits such data."""
    end = 120 if method in ("mle", "km_distance") else np.inf

    def fit(data, **more):
        options = {"scale": scale, "method": method, "distribution": law, "replicates": 10}
        return timescale.fit(data, **CENSORED, **options, **more)

    return fleet(seed, 80, scale, law, end=end), fit


def assert_same(found, expected):
    assert_allclose(found.params, expected.params, rtol=1e-5, atol=1e-7)
    if expected.loglik is not None:
        assert_allclose(found.se, expected.se, rtol=1e-5)
        assert found.loglik == pytest.approx(expected.loglik)


@every_scale
@every_method
@seeded
@given(seed=seeds)
def test_row_order_index_and_units_never_seen(scale, method, law, seed):
    data, fit = case(seed, scale, method, law)
    unseen = pd.DataFrame({"age": [0.0], "usage": 0.0, "failed": 0})
    shuffled = (
        pd.concat([data, unseen]).sample(frac=1, random_state=seed).set_axis(list("abc") * 27)
    )
    before = shuffled.copy()
    assert_same(fit(shuffled), fit(data))
    pd.testing.assert_frame_equal(shuffled, before)


@every_scale
@every_method
@seeded
@given(seed=seeds, per_age=units, per_usage=units)
def test_units_of_age_and_usage(scale, method, law, seed, per_age, per_usage):
    data, fit = case(seed, scale, method, law)
    plain, scaled = fit(data), fit(data * [per_age, per_usage, 1])
    clocks = [each.clock_times()["clock"] for each in (plain, scaled)]
    assert_allclose(*(clock / clock.mean() for clock in clocks), rtol=1e-5)
    if method == "mle":
        shift = data["failed"].sum() * np.log(per_age)
        assert scaled.loglik + shift == pytest.approx(plain.loglik)
        life = scaled.quantile(0.1, rate=2 * per_usage / per_age) / [1, *[per_age] * 3, per_usage]
        assert_allclose(life, plain.quantile(0.1, rate=2), rtol=1e-5)


@every_scale
@every_method
@seeded
@given(seed=seeds)
def test_every_row_twice(scale, method, law, seed):
    data, fit = case(seed, scale, method, law)
    once, twice = fit(data), fit(pd.concat([data, data]))
    assert_allclose(twice.params, once.params, rtol=1e-5, atol=1e-7)
    if method == "mle":
        assert_allclose(twice.se * np.sqrt(2), once.se, rtol=1e-5)


@every_scale
@pytest.mark.parametrize("law", LAWS)
@seeded
@given(seed=seeds, share=st.floats(0.01, 0.99))
def test_a_row_split_in_two_by_late_entry(scale, law, seed, share):
    data, fit = case(seed, scale, "mle", law)
    early = (data * [share, share, 0]).assign(entry=0.0)
    split = pd.concat([early, data.assign(entry=early["age"])])
    assert_same(fit(split, entry="entry"), fit(data))


@every_scale
@pytest.mark.parametrize("method", ["mle", "min_cv", "least_squares", "quasi"])
def test_a_covariate_far_from_zero(scale, method):
    data = fleet(0, scale=scale, effect=0.3)
    near, far = (
        timescale.fit(each, **COLUMNS, scale=scale, method=method, covariates="z")
        for each in (data, data.eval("z = 20000 + 10 * z"))
    )
    assert_allclose(far.params[:2] * [1, 10], near.params[:2], rtol=1e-6)
    assert_allclose(far.se[:2] * [1, 10], near.se[:2], rtol=1e-6)


@pytest.mark.parametrize("method", METHODS[:5])
@pytest.mark.parametrize("scale", ["linear", "multiplicative"])
def test_swapping_age_and_usage(scale, method):
    plain, swapped = (
        timescale.fit(fleet(0), age=age, usage=usage, scale=scale, method=method).params["eta"]
        for age, usage in [("age", "usage"), ("usage", "age")]
    )
    assert swapped == pytest.approx(1 - plain, abs=1e-6)


def test_the_linear_intervals_do_not_depend_on_units():
    plain = timescale.fit(fleet(0), **COLUMNS).exchange_rate()
    for factor in (1e-9, 1e9):
        scaled = timescale.fit(fleet(0) * [1, factor, 1], **COLUMNS).exchange_rate()
        assert_allclose(scaled * factor, plain, rtol=1e-6)


def test_a_large_sample_takes_a_short_cut_to_the_same_maximum(monkeypatch):
    data = fleet(0, 4000, end=110)
    quick = timescale.fit(data, **CENSORED)
    monkeypatch.setattr("tslab.timescale._estimators._ENOUGH_FAILURES", 10**9)
    assert_same(quick, timescale.fit(data, **CENSORED))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("scale", ["linear", lambda x, y, eta: x + eta * y])
def test_a_fit_pickles_and_cannot_be_changed(scale, method, capsys):
    data = fleet(0)
    fit = timescale.fit(data, **COLUMNS, scale=scale, method=method, replicates=5, seed=None)
    copy = pickle.loads(pickle.dumps(fit))
    data.iloc[:, :2] = 1.0
    for part in (fit.params, fit.se, fit.summary(), fit.conf_int(), fit.clock_times()):
        part.iloc[0] = part.iloc[-1] * 0 if part.ndim == 1 else part.iloc[-1]
    fit.facts.clear()
    with pytest.raises(AttributeError):
        fit.loglik = 0
    assert repr(fit) == repr(copy)
    assert fit.clock_times().equals(copy.clock_times())
    assert capsys.readouterr() == ("", "")


def test_checks_and_models_pickle():
    fit = timescale.fit(fleet(0), **COLUMNS)
    larger = timescale.expand(fit, {"rate": lambda age, usage: usage / age})
    contrast = timescale.farewell_cox(fleet(0), **COLUMNS)
    for result in (larger, contrast, timescale.trend_test(fit), fit.model):
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result)
