"""What must not change a fit: the order of rows, the units of measurement, a row split in two."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from tests.degradation.samples import (
    BULBS,
    CLOCKS,
    HEATED,
    HOURS,
    LIMITS,
    MOTORS,
    READINGS,
    STEPPED,
    worn,
)
from tslab import degradation
from tslab._core.families import distribution_named
from tslab._core.jets import Jet
from tslab.degradation._lifetime_fit import _quantile

DISTRIBUTIONS = ["inverse_gaussian", "weibull", "exponential", "lognormal", "loglogistic"]
seeded = settings(max_examples=4, deadline=None, derandomize=True, database=None)


def joint(clock, readings, ends, threshold=8):
    options = {} if ends is None else {"lifetimes": ends, "event": "failed"}
    return degradation.fit_paths(
        readings, **READINGS, clock=clock, covariates="load", threshold=threshold, **options
    )


FITS = {
    "steps": (BULBS, lambda d: degradation.fit_lifetimes(d, **STEPPED, covariates="set")),
    "steady": (MOTORS, lambda d: degradation.fit_lifetimes(d, **HEATED)),
    "exact": (MOTORS, lambda d: degradation.fit_exact(d, time="hours")),
    "clock": (BULBS, lambda d: degradation.estimate_clock(d, **HOURS)),
    "ranks": (MOTORS, lambda d: degradation.fit_semiparametric(d, **HOURS, covariates="celsius")),
    "paths": (worn()[0], lambda d: joint("linear", d, None)),
    "joint": (worn("power")[0], lambda d: joint("power", d, worn("power")[1].iloc[::-1])),
}


def numbers(fit):
    return fit.curve if hasattr(fit, "curve") else [*fit.params, *fit.se, fit.loglik]


@pytest.mark.parametrize("name", FITS)
@seeded
@given(seed=st.integers(0, 1000))
def test_row_order_and_index_do_not_matter(name, seed):
    data, fit = FITS[name]
    shuffled = data.sample(frac=1, random_state=seed).set_axis(["row"] * len(data))
    before = shuffled.copy()
    assert_allclose(numbers(fit(shuffled)), numbers(fit(data)), rtol=1e-5)
    pd.testing.assert_frame_equal(shuffled, before)


def test_row_order_does_not_matter_to_the_bootstrap():
    data = worn()[0]
    fits = [degradation.fit_paths(each, **READINGS, replicates=50) for each in (data, data[::-1])]
    assert_allclose(*(fit.conf_int(method="bootstrap") for fit in fits))


@pytest.mark.parametrize("name", FITS)
def test_results_pickle_and_cannot_be_changed(name, capsys):
    data, fit = FITS[name]
    result = fit(data)
    text = repr(result)
    assert repr(pickle.loads(pickle.dumps(result))) == text
    assert "Method" in result._repr_html_()
    assert capsys.readouterr() == ("", "")
    with pytest.raises(AttributeError):
        result.title = ""


def test_a_fit_under_a_stress_function_pickles():
    fit = degradation.fit_lifetimes(BULBS, **{**STEPPED, "stress": lambda x: 2 + x / 300})
    assert pickle.loads(pickle.dumps(fit)).clock_times().equals(fit.clock_times())


@pytest.mark.parametrize("factor", [1e-9, 1e9])
@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_units_of_time_and_stress(distribution, factor):
    def fit(time, stress, shift):
        steps = degradation.Steps([0, 96 * time], np.array([2.25, 2.44]) * stress + shift)
        options = {"stress": steps, "use_stress": 2 * stress + shift, "distribution": distribution}
        return degradation.fit_lifetimes(BULBS.eval("hours = hours * @time"), **HOURS, **options)

    plain, scaled = fit(1, 1, 0), fit(factor, 50, 20_000)
    assert scaled.params["theta"] * 50 == pytest.approx(plain.params["theta"])
    assert scaled.loglik == pytest.approx(plain.loglik - 53 * np.log(factor))
    assert_allclose(scaled.quantile(0.1)[LIMITS] / factor, plain.quantile(0.1)[LIMITS], rtol=1e-5)


@pytest.mark.parametrize("with_ends", [False, True])
@pytest.mark.parametrize("clock", CLOCKS)
def test_units_and_direction_of_paths(clock, with_ends):
    def fit(time, level, shift):
        readings, ends = worn(clock)
        readings = readings.assign(time=readings["time"] * time, load=10 * readings["load"] + shift)
        readings["level"] = (readings["level"] + shift) * level
        ends = ends.assign(time=ends["time"] * time) if with_ends else None
        found = joint(clock, readings, ends, (8 + shift) * level)
        life = found.quantile(0.1, covariates={"load": shift + 3}).loc[0, LIMITS]
        return [*life / time, found.params["load"], *found.check().summary()["z"].abs()]

    expected = fit(1, 1, 0)
    assert_allclose(fit(1e9, -1e-9, 20_000), expected, rtol=1e-4)
    assert_allclose(fit(1e-9, 1e9, 0), expected, rtol=1e-4)


def test_the_origins_of_units_paths_do_not_matter():
    data = worn()[0]
    moved = data.assign(time=data["time"] + data["unit"], level=data["level"] - data["unit"] ** 2)
    fits = [degradation.fit_paths(each, **READINGS) for each in (data, moved)]
    assert_allclose(*map(numbers, fits))


def test_the_semiparametric_fit_sees_only_ranks():
    data, fit = FITS["ranks"]
    warped = data.assign(hours=data["hours"] ** 3 * 1e-9, celsius=data["celsius"] + 20_000)
    assert_allclose(numbers(fit(warped)), numbers(fit(data)), rtol=1e-6)


@pytest.mark.parametrize("name", ["steps", "steady", "ranks"])
def test_doubling_the_data_doubles_the_information(name):
    data, fit = FITS[name]
    once, twice = fit(data), fit(pd.concat([data, data]))
    assert_allclose(numbers(twice), [*once.params, *once.se / 2**0.5, 2 * once.loglik], rtol=1e-5)


@seeded
@given(share=st.floats(0.05, 0.95))
def test_a_life_split_in_two(share):
    cut = BULBS["hours"] * share
    pieces = pd.concat([BULBS.assign(entry=0, hours=cut, failed=0), BULBS.assign(entry=cut)])
    for fit, options in ((degradation.fit_lifetimes, STEPPED), (degradation.estimate_clock, HOURS)):
        whole, split = fit(BULBS, **options), fit(pieces, **options, entry="entry")
        assert_allclose(numbers(split), numbers(whole), rtol=1e-5)


@pytest.mark.parametrize("clock", ["linear", "power"])
def test_bootstrap_counts_are_repeated_units(clock):
    readings, ends = worn(clock)
    fit = joint(clock, readings, ends)
    once, twice = (
        replace(fit._paths, counts=np.full(len(ends), count))(fit._theta + 0.1) for count in (1, 2)
    )
    for plain, counted, doubled in zip(fit._paths(fit._theta + 0.1), once, twice, strict=True):
        assert_allclose([counted, doubled], [plain, 2 * plain])


def assert_derivatives(likelihood, theta):
    steps = 1e-6 * np.eye(len(theta))
    up, down, at = likelihood(theta + steps), likelihood(theta - steps), likelihood(theta)
    assert_allclose(at.gradient, (up.value - down.value) / 2e-6, rtol=1e-5, atol=1e-5)
    assert_allclose(at.hessian, (up.gradient - down.gradient) / 2e-6, rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("clock", CLOCKS)
def test_derivatives_of_the_path_likelihood(clock):
    fit = joint(clock, *worn(clock))
    assert_derivatives(fit._paths, fit._theta + 0.0123)


@pytest.mark.parametrize("name", ["steps", "steady", "ranks"])
def test_derivatives_of_the_other_likelihoods(name):
    data, fit = FITS[name]
    result = fit(data)
    assert_derivatives(result._surface.objective, result._theta + 0.1)


@pytest.mark.parametrize("distribution", ["inverse_gaussian", "weibull"])
def test_derivatives_of_a_quantile(distribution):
    g, h = distribution_named(distribution), 1e-4
    low, middle, high = (g.quantile(np.array(0.1), 0.3 + step) for step in (-h, 0, h))
    jet = _quantile(g, 0.1, Jet(0.3, {0: 1.0}))
    expected = (high - low) / (2 * h), (high - 2 * middle + low) / h**2
    assert_allclose([jet.first[0], jet.second[0, 0]], expected, rtol=1e-4)
