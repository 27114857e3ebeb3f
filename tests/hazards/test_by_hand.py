"""Tiny cases worked by hand, and the cables."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose

from tests.hazards.samples import CABLE_MODEL, CABLES, LIVES
from tslab import hazards
from tslab._core.risk_sets import RiskSets
from tslab.hazards._partial import PartialLikelihood

# At time 1 both x = 1 and x = 0 fail, out of two of each. At time 2, x = 1 fails, out of one each.
FOUR = pd.DataFrame({"time": [1, 1, 2, 3], "failed": [1, 1, 1, 0], "x": [1, 0, 1, 0]})


def test_breslow():
    """The likelihood is r^2 / (4 (r + 1)^3), which peaks at r = 2."""
    fit = hazards.cox(FOUR, **LIVES, covariates="x", ties="breslow")
    assert_allclose([fit.params["x"], fit.se["x"] ** -2], [np.log(2), 2 / 3], rtol=1e-6)
    assert_allclose(fit.loglik, np.log(1 / 27))
    assert_allclose(fit.baseline()["hazard"], [2 / 6, 1 / 3], rtol=1e-6)
    assert_allclose(fit.residuals(), [1 / 3, 2 / 3, -1 / 3, -2 / 3], rtol=1e-6)
    assert_allclose(fit.residuals("schoenfeld")["x"], [-2 / 3, 1 / 3, 1 / 3], rtol=1e-6)
    for limit in np.exp(fit.conf_int(method="likelihood_ratio").loc["x"]):
        assert_allclose(2 * np.log(4 * (limit + 1) ** 3 / limit**2 / 27), 3.841459, rtol=1e-4)


def test_efron():
    """The second tied failure sees 1.5 (r + 1), and the tied rows only half of its hazard."""
    fit = hazards.cox(FOUR, **LIVES, covariates="x")
    assert_allclose(fit.loglik, np.log(4 / 81))
    assert_allclose(fit.baseline()["hazard"], [1 / 6 + 2 / 9, 1 / 3], rtol=1e-6)
    assert_allclose(fit.residuals(), [4 / 9, 13 / 18, -4 / 9, -13 / 18], rtol=1e-6)


def test_score_and_information_away_from_the_estimate():
    sets = RiskSets.of(FOUR["time"].to_numpy(float), FOUR["failed"].to_numpy(bool))
    likelihood = PartialLikelihood.of(sets, FOUR[["x"]].to_numpy(float).T, efron=False)
    value, score, hessian = likelihood(np.log([3.0]))
    assert_allclose([value, score[0], hessian[0, 0]], [np.log(9 / 256), -1 / 4, -9 / 16])


def test_aalen_drops_rows_that_are_censored_between_failures():
    failed = [1, 0, 0, 0, 1, 1, 0, 1, 1, 0, 1, 1]
    x = [0, 1, 0, 1, 1, 0, 1, 0, 1, 0, 1, 0]
    data = pd.DataFrame({"time": range(1, 13), "failed": failed, "x": x})
    fit = hazards.aalen(data, **LIVES, covariates="x")
    curve = fit.cumulative.loc[[1, 5, 6, 8, 9], "x"]
    assert_allclose(curve, [-1 / 6, 1 / 12, -1 / 6, -1 / 2, 0], atol=1e-12)
    assert_allclose(fit.variance.loc[6, "x"], 1 / 36 + 1 / 16 + 1 / 16)


def test_aalen_test_statistic():
    """The steps for x are 0 and 1, with variances 1/2 and 1, and weights n0 n1 / n = 1 and 1/2."""
    tests = hazards.aalen(FOUR, **LIVES, covariates="x").tests.loc["x"]
    assert_allclose(tests[["statistic", "se"]], [1 / 2, np.sqrt(3 / 4)])
    assert_allclose(tests[["p", "p_one_sided"]], [0.563703, 0.281851], rtol=1e-5)


def test_aalen_on_one_indicator_is_two_nelson_aalen_curves():
    ages = [0, 50, 138, 400]
    a, b = np.split(
        hazards.nelson_aalen(CABLES, time="hours", by="cable_type").table(ages).to_numpy()[:, 2:4],
        2,
    )
    fit = hazards.aalen(CABLES, time="hours", covariates="type_a")
    both = np.column_stack([a[:, 0] - b[:, 0], (a[:, 1] ** 2 + b[:, 1] ** 2) ** 0.5]).astype(float)
    assert_allclose(fit.band("type_a", ages)[["estimate", "se"]], both)
    assert_allclose(fit.band("intercept", ages)[["estimate", "se"]], b.astype(float))


def test_kaplan_meier():
    curves = hazards.kaplan_meier(FOUR, **LIVES)
    table = curves.table()
    assert table[["time", "at_risk", "failures"]].to_numpy().tolist() == [[1, 4, 2], [2, 2, 1]]
    assert_allclose(table[["estimate", "se"]], [[1 / 2, 1 / 4], [1 / 4, np.sqrt(3 / 4) / 4]])
    assert_allclose(curves.table([0.5, 3, 4])["estimate"], [1, 1 / 4, np.nan])
    assert curves.summary().loc["all", "median"] == 1
    assert curves.p_value is None
    assert hazards.kaplan_meier(FOUR, time="time").table(4)["estimate"].item() == 0


def test_split_at_several_ages():
    data = pd.DataFrame(
        {"age": [10, 25, 30, 0], "start": [0, 10, 5, 0], "ok": list("FSFS"), "make": list("abba")},
        index=list("wxyz"),
    )
    pieces = hazards.split(
        data, time="age", event="ok", entry="start", at=[10, 20], changing="make"
    )
    assert "".join(pieces.index) == "wxxyyyz"
    assert pieces["start"].tolist() == [0, 10, 20, 5, 10, 20, 0]
    assert pieces["age"].tolist() == [10, 20, 25, 10, 20, 30, 0]
    assert pieces["ok"].tolist() == [1, 0, 0, 0, 0, 1, 0]
    assert pieces["make[b]_2"].tolist() == [0, 1, 0, 0, 1, 0, 0]


def test_risk_sets_keep_small_sums_beside_large_ones():
    sets = RiskSets.of(np.array([1.0, 2, 3]), np.ones(3, bool), np.array([0.0, 1, 2]))
    values = np.array([1e-3, 1e15, 0.7])
    assert_allclose(sets.at_risk(values), values, rtol=1e-12)
    assert_allclose(sets.while_at_risk(values), values, rtol=1e-12)


def test_the_cables_with_split_follow_up():
    pieces = hazards.split(CABLES, time="hours", at=138, changing="type_a")
    terms = ["type_a_early", "type_a_late", "first", "new_joint"]
    fit = hazards.cox(
        pieces, time="hours", event="failed", entry="entry", covariates=terms, ties="breslow"
    )
    assert_allclose(fit.params, [1.285, -0.194, -0.544, 0.540], atol=5e-4)
    assert_allclose(fit.se, [0.307, 0.333, 0.284, 0.236], atol=5e-4)
    assert round(fit.summary().loc["type_a_late", "p"], 2) == 0.56


def test_the_effect_of_cable_type_changes():
    test = hazards.cox(CABLES, **CABLE_MODEL, ties="breslow").proportional_test()
    assert round(test.summary().loc["type_a", "chi_square"], 3) == 8.942  # R's cox.zph
