"""Intervals and profiles, on log-likelihoods whose limits can be written down."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests._core.test_optimise import surface
from tslab._core import intervals
from tslab._core.optimise import EVERYWHERE, Region, maximise
from tslab._core.profiles import Surface
from tslab._core.quantities import Quantity, coordinate

Z = 1.959963984540054
FIRST, SECOND = Quantity("a", coordinate(0)), Quantity("b", coordinate(1))


def climbed(formula, *starts, region=EVERYWHERE):
    objective = surface(formula)
    best, *rivals = (maximise(objective, np.array(s, dtype=float), region) for s in starts)
    return Surface(objective, region, best, rivals)


def ratio_interval(quantity, hill):
    return intervals.likelihood_ratio(quantity, hill, 0.95)


def test_on_a_normal_likelihood_every_kind_agrees():
    hill = climbed(lambda a, b: -(a * a + (b - a) * (b - a)) / 2, [1, 1])
    total = Quantity.from_log("exp(a + b)", lambda theta: theta[0] + theta[1])
    expected, covariance = np.exp(Z * np.sqrt(5) * np.array([-1, 1])), np.array([[1, 1], [1, 2]])
    assert_allclose(ratio_interval(total, hill)[:2], expected, rtol=1e-6)
    assert_allclose(intervals.wald(total, np.zeros(2), covariance, 0.95)[:2], expected)
    assert_allclose(hill.profile([SECOND], np.array([[-2], [0], [1.0]])), [-1, 0, -0.25], atol=1e-6)


@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("count", [2, 30])
def test_newton_and_the_spring_find_the_same_skewed_limit(count, side, monkeypatch):
    """With b profiled out, this is the log-likelihood of `count` exponential lives."""
    hill = climbed(lambda a, b: (a - a.exp()) * count - (b - a * a) * (b - a * a) / 20, [1, 1])
    quick = hill._regular_limit(FIRST, Z * Z / 2, side)
    monkeypatch.setattr(Surface, "_regular_limit", lambda *arguments: None)
    assert hill.limit(FIRST, Z * Z / 2, side) == (pytest.approx(quick, abs=1e-6), "")
    assert side * quick > 0
    assert count * (np.exp(quick) - quick - 1) == pytest.approx(Z * Z / 2)


def test_percentiles():
    draws = np.arange(1.0, 100)[:, None]  # of 99, the 5th and the 95th
    assert intervals.percentile(Quantity.scaled("a", 0, -2), draws, 0.9) == pytest.approx(
        (-190, -10, "")
    )


@pytest.mark.parametrize("slope", [0.1, 3, 1e4])
def test_an_estimate_on_a_bound_however_hard_it_presses(slope):
    hill = climbed(lambda a: -slope * a - a * a / 2, [0.5], region=Region.box([0], [9]))
    found = ratio_interval(Quantity("a", coordinate(0), limits=(0, 9)), hill)
    assert_allclose(found[:2], [0, np.hypot(slope, Z) - slope], rtol=1e-4)
    assert found.note == "lower limit on a bound"


def test_a_bound_on_one_parameter_does_not_stop_another():
    """Were a free, b would be all but unknown. With a held at 0, its error is 1 / 30."""

    def formula(a, b):
        return -450 * (b - a) * (b - a) - a - a * a * 1e-8

    hill = climbed(formula, [1, 1], region=Region.box([0], [np.inf]))
    assert ratio_interval(SECOND, hill).lower == pytest.approx(-Z / 30, 1e-5)


def test_a_derived_quantity_is_stopped_by_a_bound():
    hill = climbed(lambda a, b: -(a * a + b * b) / 2, [0.5, 1], region=Region.box([-1], [5]))
    found = ratio_interval(Quantity("2a", coordinate(0, 2.0)), hill)
    assert found == pytest.approx((-2, 2 * Z, "lower limit on a bound"))


def test_a_profile_that_levels_off_leaves_the_interval_open():
    hill = climbed(lambda a: -((-a).exp() - 1) * ((-a).exp() - 1), [0.2])
    expected = (-np.log(1 + Z / np.sqrt(2)), np.inf, "upper limit open")
    assert ratio_interval(FIRST, hill) == pytest.approx(expected)


def test_two_peaks_give_an_interval_in_pieces():
    hill = climbed(lambda a: -(a * a - 4) * (a * a - 4) / 2, [1], [-1])
    found, inner = ratio_interval(FIRST, hill), np.sqrt(4 - Z)
    assert_allclose(found[:2], [-np.sqrt(4 + Z), np.sqrt(4 + Z)], rtol=1e-6)
    assert found.note == f"in pieces: {-inner:.4g} to {inner:.4g} is excluded"


def test_a_ratio_that_passes_through_infinity_gives_two_rays():
    odds = Quantity("odds", coordinate(0), lambda share: share / (1 - share))
    found = intervals.wald(odds, np.array([1.0]), np.array([[(0.5 / Z) ** 2]]), 0.95)
    assert found == (-np.inf, np.inf, "in pieces: -3 to 1 is excluded")


def test_holding_a_bound_conditions_the_covariance():
    held = intervals.held_on(np.array([[1.0, 0]]), np.array([[4.0, 2], [2, 3]]))
    assert_allclose(held, [[0, 0], [0, 2]], atol=1e-15)


def test_the_delta_method():
    covariance, at = np.array([[1, 0.5], [0.5, 2]]), np.array([2.0, 3.0])
    found = intervals.delta_error(lambda t: np.array([t[0] * t[1], t[0], -np.inf]), at, covariance)
    assert_allclose(found, [np.sqrt(9 + 6 + 8), 1, 0], rtol=1e-7)


def test_an_error_whose_square_is_out_of_range():
    huge = Quantity.from_log("huge", coordinate(0))
    assert huge.error(np.array([500.0]), np.eye(1), reported=True) == pytest.approx(np.exp(500))
