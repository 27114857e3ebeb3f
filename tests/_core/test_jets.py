"""Jets give the derivatives that calculus does."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.timescale.literal import jacobian
from tslab._core.jets import Jet, by_differences, constants, dot, variables


def test_by_hand():
    a, b = variables(np.array([2.0, 3.0]))
    jet = a * a * b + b / a
    assert jet.value == 13.5
    assert_allclose(jet.gradient(2), [12 - 3 / 4, 4 + 1 / 2])
    assert_allclose(jet.hessian(2), [[6 + 3 / 4, 4 - 1 / 4], [4 - 1 / 4, 0]])


ROWS = np.array([0.5, 1.0, 4.0])


@pytest.mark.parametrize(
    "formula",
    [
        lambda a, b: (1 - a * ROWS + b).exp() / (b * b + a),
        lambda a, b: (ROWS * a + b).log() * -a - b.reciprocal(),
        lambda a, b: (dot([a, b], [ROWS, ROWS**2], 1.0).log() * b).linear(np.sum),
        lambda a, b: (a * b * ROWS).exp().where(ROWS > 0.7, 5.0),
        lambda a, b: (a + b + ROWS).linear(np.sum) * a,
    ],
)
def test_against_differences(formula):
    at = np.array([0.7, 1.3])
    jet = formula(*variables(at))
    assert_allclose(jet.value, formula(*constants(at)).value)
    slope = jacobian(lambda theta: formula(*constants(theta)).value, at)
    assert_allclose(jet.gradient(2), slope, rtol=1e-7, atol=1e-9)
    bend = jacobian(lambda theta: formula(*variables(theta)).gradient(2), at)
    assert_allclose(jet.hessian(2), bend, rtol=1e-7, atol=1e-9)


def test_a_plain_function_joins_the_chain_rule():
    a, b = variables(np.array([0.7, 1.3]))
    inputs = [a * b, b.exp(), Jet(2.0)]
    exact = (inputs[0] * inputs[1].log()).exp() * 2
    rough = by_differences(lambda v: v[1] ** v[0] * v[2], inputs, [1e-4] * 3)
    assert_allclose(rough.gradient(2), exact.gradient(2), rtol=1e-7)
    assert_allclose(rough.hessian(2), exact.hessian(2), rtol=1e-6)
