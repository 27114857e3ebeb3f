"""Fits beside R's, from r/reference.R, and beside values from a separate literal calculation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.degradation.samples import (
    BULBS,
    CD4,
    CRACKS,
    FLUID,
    GROWTH,
    HEATED,
    HOURS,
    LIMITS,
    MOTORS,
    STEPPED,
    VISITS,
    R,
)
from tslab import degradation

STEADY = {
    "fluid": (FLUID, {"time": "minutes", "stress": "kilovolts", "use_stress": 20, "link": "power"}),
    "motors": (MOTORS, HEATED),
}


def assert_matches(fit, r):
    assert_allclose(fit.params, r["par"], rtol=1e-5)
    assert_allclose(fit.se, r["se"], rtol=1e-4)
    assert fit.loglik == pytest.approx(r["loglik"], abs=1e-7)


@pytest.mark.parametrize("distribution", ["weibull", "exponential", "lognormal", "loglogistic"])
@pytest.mark.parametrize("name", STEADY)
def test_steady_stress_matches_survreg(name, distribution):
    (data, model), r = STEADY[name], R[name][distribution]
    fit = degradation.fit_lifetimes(data, **model, distribution=distribution)
    ours = fit.params["theta"], fit.se["theta"], fit.loglik
    assert_allclose(ours, [r["theta"], r["se"], r["loglik"]], rtol=1e-6)
    assert_allclose(fit.quantile(0.1, method="wald").loc[0, LIMITS], r["b10"], rtol=1e-5)


def test_bulbs():
    fit = degradation.fit_lifetimes(BULBS, **STEPPED)
    assert_allclose([*fit.params, fit.loglik], [663.24, 374.39, 5.8575, -287.2151], rtol=2e-5)
    assert fit.se["theta"] == pytest.approx(R["bulbs"]["theta_se"], rel=1e-5)
    assert_allclose(fit.quantile(0.1).loc[0, LIMITS], R["bulbs"]["b10"], rtol=1e-5)
    fit = degradation.fit_lifetimes(BULBS, **STEPPED, distribution="exponential")
    assert_allclose([*fit.params, fit.loglik], [516.21, 5.47433, -291.7681], rtol=1e-5)
    assert list(fit.params.index) == ["mean", "theta"]


def test_nonparametric_clock():
    curve = degradation.estimate_clock(BULBS, **HOURS, shape=2).curve
    assert_allclose(curve[list(R["clock"])], pd.DataFrame(R["clock"]), rtol=1e-9)
    assert (curve["band_lower"] < curve["lower"]).all()
    assert (curve["band_upper"] > curve["upper"]).all()


def test_semiparametric_fit_matches_a_search_over_every_step():
    r = R["ranks"]
    fit = degradation.fit_semiparametric(MOTORS, **HOURS, covariates="celsius", shape=2)
    assert_matches(fit, {**r, "par": [r["beta"]]})
    assert_allclose(fit.clock({"celsius": 180}), r["clock_at_180"], rtol=1e-5)
    assert_allclose(fit.clock() * np.exp(180 * r["beta"]), r["clock_at_180"], rtol=1e-4)


def test_cracks():
    fit = degradation.fit_paths(CRACKS, **GROWTH)
    assert_allclose([*fit.params, fit.loglik], [5.66390, 0.333084, 477.9046], rtol=2e-6)
    assert_matches(degradation.fit_paths(CRACKS, **GROWTH, clock="power"), R["cracks"])


def test_falling_paths_with_covariates():
    fit = degradation.fit_paths(CD4, **VISITS, covariates=["smoker", "cd4_before"])
    assert_matches(fit, R["cd4"])


def test_change_point_and_its_profile():
    fit, r = degradation.fit_paths(CD4, **VISITS, clock="change_point"), R["change_point"]
    assert_allclose(fit.params[["change_point", "ratio"]], [r["change_point"], r["ratio"]], 1e-6)
    assert fit.loglik == pytest.approx(r["loglik"], abs=1e-7)
    limits = fit.conf_int()
    assert_allclose(limits.loc["change_point"], r["inside"], atol=0.01)  # the step of R's grid
    assert_allclose(limits.loc["ratio"], r["ratio_limits"], rtol=1e-3)
    assert "in pieces" in fit.summary().loc["change_point", "note"]


def test_readings_and_lifetimes_together():
    ends = pd.DataFrame(R["joint"]["ends"]).rename(columns={"end": "megacycles"})
    options = {"clock": "power", "threshold": 1.6, "lifetimes": ends, "event": "failed"}
    fit = degradation.fit_paths(CRACKS.query("inches < 1.6"), **GROWTH, **options)
    assert_matches(fit, R["joint"])
