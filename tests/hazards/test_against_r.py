"""Stored results from R's survival and timereg: see r/reference.R."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.hazards.samples import LIVES, TIED, UNTIED, R
from tslab import hazards

AGES = [2, 5, 10, 15]
CURVE = ["estimate", "lower", "upper"]


def close(ours, theirs):
    assert_allclose(ours, np.array(theirs, dtype=float), rtol=1e-6, atol=1e-8)


def cox(case, **options):
    return hazards.cox(
        TIED,
        **LIVES,
        covariates=["load", "coated", "maker"],
        ties=case["ties"],
        entry="entry" if case["late"] else None,
        strata="site" if case["layered"] else None,
        **options,
    )


@pytest.mark.parametrize("case", R["cox"], ids=lambda c: f"{c['ties']}-{c['late']}-{c['layered']}")
class TestCox:
    def test_estimates(self, case):
        fit = cox(case)
        close(fit.params, case["coef"])
        close(fit.covariance, case["var"])
        close(fit.loglik, case["loglik"][1])
        ratio = 2 * (case["loglik"][1] - case["loglik"][0])
        assert f"{ratio:.2f} on 4 df" in fit.facts["Likelihood-ratio test of no effects"]

    def test_robust_errors(self, case):
        fit = cox(case, cluster="unit")
        close(fit.covariance, case["robust"])
        close(fit.se, np.sqrt(np.diag(case["robust"])))

    def test_residuals(self, case):
        fit = cox(case)
        close(fit.residuals(), case["martingale"])
        close(fit.residuals("score").groupby(TIED["unit"]).sum(), case["score"])
        for kind in ("schoenfeld", "scaled_schoenfeld"):
            close(fit.residuals(kind).groupby("time").sum(), case[kind])

    @pytest.mark.parametrize("transform", ["km", "identity", "log"])
    def test_proportional_hazards(self, case, transform):
        close(cox(case).proportional_test(transform).summary(), case["zph"][transform])

    def test_curves(self, case):
        fit, stratum = cox(case), "south" if case["layered"] else None
        unit = {"load": 6, "coated": 1, "maker": "b"}
        close(fit.survival(AGES, covariates=unit, stratum=stratum)[CURVE], case["survival"])
        base = fit.baseline().query("site == 'south'") if stratum else fit.baseline()
        close(base.set_index("time")["cumulative_hazard"].asof(AGES), case["baseline"])


def test_split_follow_up():
    pieces = hazards.split(TIED, **LIVES, entry="entry", at=6, changing="coated")
    terms = ["load", "coated_early", "coated_late"]
    fit = hazards.cox(pieces, **LIVES, entry="entry", covariates=terms)
    assert len(pieces) == R["split"]["rows"]
    close(fit.params, R["split"]["coef"])
    close(fit.covariance, R["split"]["var"])
    unit = {"load": 6, "coated_early": [1, 0], "coated_late": [0, 1]}
    close(
        fit.survival(AGES, covariates=unit, changes=6)[["estimate", "se"]], R["split"]["survival"]
    )


def test_the_search_uses_the_score_test_of_split_follow_up():
    found = hazards.change_point(
        TIED, **LIVES, entry="entry", covariates=["load", "coated"], changing="coated"
    )
    close(found.scores.loc[6] ** 2, R["split"]["score_test"])


def test_curves_by_group():
    survival = hazards.kaplan_meier(TIED, **LIVES, entry="entry", by="maker")
    close(survival.table(AGES)[["estimate", "se", "lower", "upper"]], R["curves"]["survival"])
    close(survival.summary()[["median", "lower", "upper"]], R["curves"]["medians"])
    hazard = hazards.nelson_aalen(TIED, **LIVES, entry="entry", by="maker")
    close(hazard.table(AGES)[["estimate", "se"]], R["curves"]["hazard"])
    close(hazards.kaplan_meier(TIED, **LIVES, by="maker").p_value, R["curves"]["log_rank"])


def aalen(data, case, **options):
    entry = "entry" if case["late"] else None
    terms = ["load", "coated"]
    return hazards.aalen(data, **LIVES, covariates=terms, entry=entry, until=15, **options)


@pytest.mark.parametrize("case", R["aareg"], ids=["from new", "late entry"])
def test_aalen_with_ties_against_aareg(case):
    fit = aalen(TIED, case)
    close(fit.cumulative.index, case["times"])
    close(fit.cumulative, case["cum"])
    close(fit.tests["statistic"], case["statistic"])
    close(fit.tests["se"] ** 2, case["var"])


@pytest.mark.parametrize("case", R["timereg"], ids=["from new", "late entry", "clusters"])
def test_aalen_against_timereg(case):
    fit = aalen(UNTIED, case)
    close(fit.cumulative.reset_index(), case["cum"][1:])
    close(fit.variance.reset_index(), case["var"][1:])
    # timereg's tests and bands are always robust, by default with each row as a cluster.
    data = UNTIED if case["clustered"] else UNTIED.assign(unit=UNTIED.index)
    fit = aalen(data, case, cluster="unit", replicates=4000)
    close(fit.variance.reset_index(), case["robust"][1:])
    tests = fit.resampling_tests()
    close(tests.iloc[:, ::2], case["observed"])
    draws = 1 / (1 / 4000 + 1 / 20_000)
    p = np.array(case["p"])
    assert (abs(tests.iloc[:, 1::2] - p) < 4 * np.sqrt(p * (1 - p) / draws) + 1e-3).all(axis=None)
    error = 4 * np.sqrt(0.95 * 0.05 / draws)
    for term, theirs in zip(fit.params.index, case["band"], strict=True):
        ends = [
            fit.band(term, 15, level=level, kind="simultaneous").eval("(upper - estimate) / se")[0]
            for level in (0.95 - error, 0.95 + error)
        ]
        assert ends[0] < theirs < ends[1]
