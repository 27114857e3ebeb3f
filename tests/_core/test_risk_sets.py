"""Risk sets, and the curves and tests on them, worked by hand."""

import numpy as np
from numpy.testing import assert_allclose

from tslab._core.risk_sets import RiskSets

# At 0.3 rows 0 to 3 are at risk and two fail. At 2 rows 3 and 4 are, and one fails.
SETS = RiskSets.of(
    np.array([0.1 + 0.2, 0.3, 0.3, 2, 3]),
    np.array([True, True, False, True, False]),
    np.array([0, 0, 0, 0, 0.3]),
)


def test_ties_and_late_entry():
    assert_allclose(SETS.times, [0.3, 2])
    assert_allclose([SETS.at_risk(), SETS.failing()], [[4, 2], [2, 1]])
    assert_allclose(SETS.while_at_risk(np.array([1.0, 10])), [1, 1, 1, 11, 10])


def test_kaplan_meier_and_greenwood():
    assert_allclose(SETS.kaplan_meier(), [1 / 2, 1 / 4])
    assert_allclose(SETS.greenwood(), [2 / (4 * 2), 2 / (4 * 2) + 1 / (2 * 1)])


def test_log_rank():
    group = np.array([1.0, 0, 0, 0, 1])
    score, variance = SETS.log_rank(np.array([group, 1 - group]))
    assert_allclose(score, [1 - 2 / 4 - 1 / 2] * 2, atol=1e-15)
    one = (2 * 2 / 3) * (1 / 4) * (3 / 4) + (1 * 1 / 1) * (1 / 2) * (1 / 2)
    assert_allclose(variance, [[one, -one], [-one, one]])
    assert_allclose(SETS.log_rank(np.array([[5.0, 1, 0, 2, 0]]))[0], 8 - 2 * 8 / 4 - 2 / 2)


def test_a_huge_value_that_has_left_does_not_swamp_the_rest():
    assert_allclose(SETS.at_risk(np.array([1e-3, 0, 0, 1e-3, 1e12])), [2e-3, 1e12], rtol=1e-12)
