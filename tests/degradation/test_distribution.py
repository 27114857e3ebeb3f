"""The inverse Gaussian, and the exact theory for a complete sample."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from tests.degradation.samples import R
from tslab import degradation
from tslab.degradation import InverseGaussian


@pytest.mark.parametrize("method", ["logpdf", "logcdf", "logsf"])
def test_functions_match_r(method):
    table = pd.DataFrame(R["distribution"])
    ours = [getattr(InverseGaussian(1, row.shape), method)(row.t) for row in table.itertuples()]
    assert_allclose(ours, table[method], rtol=1e-10, atol=1e-300)


@pytest.mark.parametrize("method", ["ppf", "isf"])
def test_quantiles_match_r(method):
    table = pd.DataFrame(R["quantiles"])
    ours = [getattr(InverseGaussian(1, row.shape), method)(row.q) for row in table.itertuples()]
    assert_allclose(ours, table[method], rtol=1e-10)


@pytest.mark.parametrize(
    ("mean", "shape", "t", "expected"),
    [
        (1, 1, 1e4, -5013.041651795685),
        (1, 1e4, 1.5, -838.1854487995957),
        (1e-9, 1, 8.286427728546843e-6, -4142213924637.174),
    ],
)
def test_far_tail_matches_high_precision_arithmetic(mean, shape, t, expected):
    assert InverseGaussian(mean, shape).logsf(t) == pytest.approx(expected, rel=1e-13)


@pytest.mark.parametrize("shape", [1e-12, 1e-4, 1, 1e4, 1e12])
@pytest.mark.parametrize("mean", [1e-9, 1, 1e9])
def test_quantiles_invert_both_tails_at_any_shape(mean, shape):
    life, q = InverseGaussian(mean, shape * mean), np.array([1e-300, 1e-20, 0.01, 0.5, 0.99])
    assert_allclose(life.logcdf(life.ppf(q)), np.log(q), rtol=1e-8)
    assert_allclose(life.logsf(life.isf(q)), np.log(q), rtol=1e-8)


def test_extreme_shapes_reach_their_limits():
    t = np.array([0.1, 1, 30])
    assert_allclose(InverseGaussian(1e15, 1).cdf(t), stats.levy.cdf(t), rtol=1e-12)
    z = np.array([-3, 0, 2])
    assert_allclose(InverseGaussian(1, 1e14).cdf(1 + z * 1e-7), stats.norm.cdf(z), rtol=1e-5)


def test_moments_are_those_of_the_density():
    life = InverseGaussian(3, 5)
    moments = [integrate.quad(lambda t, k=k: t**k * life.pdf(t), 0, np.inf)[0] for k in range(3)]
    assert_allclose(moments, [1, 3, 9 + 27 / 5], rtol=1e-8)
    assert (life.var(), life.std()) == pytest.approx((27 / 5, (27 / 5) ** 0.5))
    assert life.sf(life.median()) == pytest.approx(0.5)


def test_hazard_and_its_limit():
    life, t = InverseGaussian(2, 3), np.array([0.05, 1, 20])
    peer = stats.invgauss(2 / 3, scale=3)
    assert_allclose(life.hazard(t), peer.pdf(t) / peer.sf(t), rtol=1e-10)
    assert_allclose(life.hazard([1e12, np.inf]), 3 / 8, rtol=1e-9)


def test_ends_of_the_range():
    life, t = InverseGaussian(2, 3), [-1, 0, np.inf]
    assert life.cdf(t).tolist() == [0, 0, 1]
    assert life.sf(t).tolist() == [1, 1, 0]
    assert life.pdf(t).tolist() == [0, 0, 0]
    assert life.ppf([0, 1]).tolist() == life.isf([1, 0]).tolist() == [0, np.inf]
    assert life.cdf([5e-324, 1e308]).tolist() == [0, 1]


@pytest.mark.parametrize("shape", [1e-8, 2, 1e8])
def test_random_lives_follow_the_distribution(shape):
    life = InverseGaussian(3, shape)
    assert stats.kstest(life.rvs(5000, seed=0), life.cdf).pvalue > 0.001
    assert life.rvs((2, 3), seed=1).tolist() == life.rvs((2, 3), seed=1).tolist()


@pytest.mark.parametrize("side", [1, -1])
def test_conversion_to_and_from_a_wiener_process(side):
    life = InverseGaussian.from_wiener(drift=side * 2, sigma=3, boundary=side * 12)
    assert life == InverseGaussian(6, 16)
    assert life.to_wiener(side * 12) == (side * 2, 3, side * 12)


def test_exact_fit_by_hand():
    # The mean is 15/4, and V = sum(1/t) - n / mean = 5/4 - 16/15 = 11/60.
    data, mean, v = pd.DataFrame({"years": [2, 3, 4, 6]}), 15 / 4, 11 / 60
    fit = degradation.fit_exact(data, time="years")
    assert_allclose(fit.params, [mean, 4 / v])
    reach = np.sqrt(stats.f.ppf(0.9, 1, 3) * mean * v / 12)
    expected = [mean / (1 + reach * np.array([1, -1])), stats.chi2.ppf([0.05, 0.95], 3) / v]
    assert_allclose(fit.conf_int(0.9), expected)
    searched = degradation.fit_lifetimes(data, time="years")
    assert_allclose([*fit.params, *fit.se], [*searched.params, *searched.se], rtol=1e-6)
    assert fit.loglik == pytest.approx(searched.loglik)


def test_an_open_exact_interval_says_so():
    fit = degradation.fit_exact(pd.DataFrame({"years": [1, 2, 30]}), time="years")
    assert fit.conf_int().loc["mean", "upper"] == np.inf
    assert "upper limit open" in repr(fit)


def test_the_hazard_keeps_its_limit_at_any_age():
    assert_allclose(InverseGaussian(2, 3).hazard([1e100, 1e200, 1e250, 1e308]), 3 / (2 * 2**2))
