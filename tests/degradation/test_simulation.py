"""A Wiener process with known parameters: its life, and simulation that misses no crossing."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.degradation.samples import CLOCKS
from tslab.degradation import Wiener

G = stats.invgauss(2 / 4, scale=4)  # drift 1 and sigma 1, with 2 to go
BY_HAND = {  # the clock and its pace
    "linear": (lambda x: x, np.ones_like),
    "power": (lambda x: x**1.4, lambda x: 1.4 * x**0.4),
    "change_point": (lambda x: np.maximum(x, 3 * x - 6.6), lambda x: np.where(x > 3.3, 3, 1)),
}


@pytest.mark.parametrize("clock", CLOCKS)
def test_life_is_the_inverse_gaussian_on_the_clock(clock):
    process, x = Wiener(-1, 1, threshold=3, start=5, **CLOCKS[clock]), np.array([0.3, 2, 5])
    t, pace = (function(x) for function in BY_HAND[clock])
    assert_allclose(process.mean(x), 5 - t)
    assert_allclose(process.rate(x), -pace)
    assert_allclose(process.survival(x), G.sf(t))
    assert_allclose(process.density(x), G.pdf(t) * pace)
    assert_allclose(process.hazard(x), G.pdf(t) * pace / G.sf(t))
    assert_allclose(process.quantile(G.cdf(t)), x)


@pytest.mark.parametrize("times", [[60], [1, 4, 60], np.linspace(0, 60, 100)], ids=len)
@pytest.mark.parametrize("clock", CLOCKS)
def test_failure_times_are_exact_on_any_grid(clock, times):
    readings, lives = Wiener(1, 1, threshold=2, **CLOCKS[clock]).simulate(5000, times, seed=0)
    assert lives["failed"].all()
    assert stats.kstest(BY_HAND[clock][0](lives["time"]), G.cdf).pvalue > 0.001
    assert (readings["level"] < 2).all()
    assert (readings["time"] < lives["time"].to_numpy()[readings["unit"]]).all()


@pytest.mark.parametrize("drift", [-0.3, 0, 0.3])
def test_the_chance_of_crossing_is_that_of_the_reflection_principle(drift):
    process, x = Wiener(drift, 1, threshold=2), np.array([1, 4, 9])
    mirror = np.exp(4 * drift) * stats.norm.cdf((-2 - drift * x) / np.sqrt(x))
    crossed = stats.norm.cdf((drift * x - 2) / np.sqrt(x)) + mirror
    assert_allclose(1 - process.survival(x), crossed)
    assert_allclose(process.quantile(crossed), x)
    lives = process.simulate(20_000, [9], seed=0).lifetimes
    shares = [((lives["time"] <= end) & lives["failed"]).mean() for end in x]
    assert (abs(shares - crossed) < 3 * np.sqrt(crossed * (1 - crossed) / 20_000)).all()


def test_drift_away_from_the_threshold_leaves_some_units_for_ever():
    process = Wiener(-0.3, 1, threshold=2)
    assert process.survival(1e9) == pytest.approx(1 - np.exp(-1.2))
    assert process.quantile(0.31) == np.inf


def test_survivors_levels_follow_the_method_of_images():
    levels = Wiener(1, 1, threshold=2).simulate(20_000, [1], seed=0).readings.query("time == 1")

    def below(w):
        return stats.norm.cdf(w - 1) - np.exp(4) * stats.norm.cdf(w - 5)

    assert stats.kstest(levels["level"], lambda w: below(w) / below(2)).pvalue > 0.001


def test_reading_error_leaves_the_lives_alone():
    process = Wiener(1, 1, threshold=5)
    clean, noisy = (process.simulate(1000, [1, 2, 9], error=e, seed=0) for e in (0, 2))
    assert clean.lifetimes.equals(noisy.lifetimes)
    errors = noisy.readings["level"] - clean.readings["level"]
    assert stats.kstest(errors / 2, "norm").pvalue > 0.001
