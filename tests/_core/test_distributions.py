"""The distributions against R (r/tails.R), and their derivatives against differences."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.timescale.literal import jacobian
from tslab._core.families import DISTRIBUTIONS

R = json.loads((Path(__file__).parent / "r" / "tails.json").read_text())
each_family = pytest.mark.parametrize("name", sorted(set(DISTRIBUTIONS) - {"exponential"}))
each_piece = pytest.mark.parametrize("piece", ["log_density", "log_survival", "log_cdf"])


@each_family
@each_piece
def test_values_match_r_far_into_the_tails(name, piece):
    found = getattr(DISTRIBUTIONS[name], piece)(np.array(R["u"]), np.array(R["s"])).value
    assert_allclose(found, R[name][piece], rtol=1e-9, atol=1e-300)


@each_family
def test_quantiles_match_r(name):
    found = DISTRIBUTIONS[name].quantile(np.array(R["p"]), 0.5)
    assert_allclose(found, R[name]["quantile"], rtol=1e-9, atol=1e-12)


@each_family
@each_piece
@pytest.mark.parametrize("s", [-1.0, 0.8])
def test_derivatives(name, piece, s):
    u = np.array([-8, -2, -0.3, 0, 0.4, 1, 3])

    def at(move):
        return getattr(DISTRIBUTIONS[name], piece)(u + move[0], s + move[1])

    here = at([0, 0])
    for function, first, second in [
        (lambda move: at(move).value, here.du, here.ds),
        (lambda move: at(move).du, here.duu, here.dus),
        (lambda move: at(move).ds, here.dus, here.dss),
    ]:
        exact = np.stack(np.broadcast_arrays(first, second), axis=-1)
        assert_allclose(exact, jacobian(function, np.zeros(2)), rtol=1e-6, atol=1e-8)


@each_family
def test_draws_follow_the_distribution(name):
    g = DISTRIBUTIONS[name]
    shares = np.exp(g.log_cdf(g.draw(np.random.default_rng(0), (20_000,), 0.3), 0.3).value)
    assert stats.kstest(shares, "uniform").pvalue > 0.001


def test_the_weibull_cdf_neither_underflows_nor_overflows():
    cdf = DISTRIBUTIONS["weibull"].log_cdf(np.array([-2000.0, 2000.0]), 0.0)
    assert_allclose([cdf.value, cdf.du, cdf.duu], [[-2000, 0], [1, 0], [0, 0]])
