"""The optimiser, on surfaces whose maxima are known."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from tslab import FitError
from tslab._core.jets import variables
from tslab._core.optimise import Evaluation, Region, inverse_information, maximise


def surface(formula):
    """An objective from a formula on jets."""

    def objective(theta):
        jet, size = formula(*variables(theta)), theta.shape[-1]
        return Evaluation(jet.value, jet.gradient(size), jet.hessian(size))

    return objective


def test_a_curved_valley_from_several_starts_at_once():
    rosenbrock = surface(lambda a, b: -100 * (b - a * a) * (b - a * a) - (1 - a) * (1 - a))
    found = maximise(rosenbrock, np.array([[-1.2, 1], [0, 5], [3, -3], [1, 1]]))
    assert found.converged.all()
    assert_allclose(found.theta, 1, atol=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_bounded_least_squares(seed):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(6, 4)), 3 * rng.normal(size=6)

    def objective(theta):
        return Evaluation(-((a @ theta - b) ** 2).sum() / 2, a.T @ (b - a @ theta), -a.T @ a)

    lower, upper = [0, -np.inf, -0.5, -np.inf], [1, 0.2, np.inf, np.inf]
    found = maximise(objective, np.zeros(4), Region.box(lower[:3], upper[:3]))
    expected = optimize.lsq_linear(a, b, (lower, upper), method="bvls").x
    assert_allclose(found.theta, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("peak", "nearest"),
    [((0.2, 0.3), (0.2, 0.3)), ((1, 0.6), (0.7, 0.3)), ((3, 0.5), (1, 0)), ((-1, -2), (0, 0))],
)
def test_shares_land_exactly_on_their_bounds(peak, nearest):
    bowl = surface(lambda a, b: -(a - peak[0]) * (a - peak[0]) - (b - peak[1]) * (b - peak[1]))
    found = maximise(bowl, np.array([0.3, 0.3]), Region.simplex(2))
    assert_allclose(found.theta, nearest, rtol=1e-14)


def test_an_upward_bend_across_a_bound_is_a_maximum_with_no_variance_across_it():
    region = Region.box([0], [1])
    found = maximise(surface(lambda a, b: a * a - 2 * (b - a) * (b - a)), np.full(2, 0.5), region)
    assert_allclose(found.theta, [1, 1])
    assert_allclose(inverse_information(found, region), [[0, 0], [0, 1 / 4]], atol=1e-12)


def test_it_retreats_from_impossible_values():
    found = maximise(surface(lambda a: a.log() - 100 * a), np.array([1.0]))
    assert_allclose(found.theta, 0.01, rtol=1e-6)


@pytest.mark.parametrize(
    "rise", [lambda b: b, lambda b: -(-b).exp(), lambda b: b * 0], ids=["endless", "level", "flat"]
)
def test_no_maximum_names_the_parameter_that_runs_off(rise):
    found = maximise(surface(lambda a, b: rise(b) - a * a), np.ones(2))
    with pytest.raises(FitError, match="no finite estimate: second"):
        found.require(["first", "second"])


def test_an_impossible_start_spoils_only_its_own_replicate():
    found = maximise(surface(lambda a: a.log() - a), np.array([[-1.0], [3.0]]))
    assert found.converged.tolist() == [False, True]
