"""Paths and clocks: by hand, against quadrature, and against numerical derivatives."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from tests.timescale.literal import CENSORED, COLUMNS, fleet, jacobian
from tslab import timescale
from tslab._core import likelihood
from tslab._core.families import DISTRIBUTIONS
from tslab._core.paths import Points
from tslab.timescale._choice import scale_for
from tslab.timescale._farewell_cox import FarewellCox
from tslab.timescale._mle import MaximumLikelihood
from tslab.timescale._units import read_sample

LOG = pd.DataFrame(  # A stands idle from 1 to 2; B has one reading
    {"unit": ["A", "B", "A", "A"], "age": [2, 2, 1, 4], "usage": [3, 1, 3, 7]}
)
PATHS = {
    "straight": timescale.straight_paths([0.5, 2]),
    "power": timescale.power_paths([1.3, 2], [0.5, 0.2]),
    "readings": timescale.piecewise_paths(LOG, unit="unit", **COLUMNS),
}


def integral(function, end):
    return integrate.quad_vec(function, 0, end, points=[1, 2, 4], epsrel=1e-10)[0]


def with_readings(seed=0, units=40):
    """A fleet with two readings on the way, and an idle stretch between them for every third."""
    data = fleet(seed, units, end=110).rename_axis("unit").reset_index()
    share = np.random.default_rng(seed).uniform(0.1, 0.5, units)
    early = data.assign(age=data["age"] * 0.3, usage=data["usage"] * share)
    late = early.assign(age=data["age"] * 0.6, usage=early["usage"] * (1 + data["unit"] % 3 / 3))
    return data, pd.concat([early, late])


def test_readings_by_hand():
    ages = np.array([[0], [0.5], [1], [1.5], [3], [8]])
    assert_allclose(PATHS["readings"].usage(ages).T, [[0, 1.5, 3, 3, 5, 14], ages[:, 0] / 2])
    assert_allclose(PATHS["readings"].rate(ages)[:, 0], [3, 3, 3, 0, 2, 7 / 4])


def test_the_rate_at_a_reading_is_the_one_before_it_despite_rounding():
    log = pd.DataFrame({"unit": 1, "age": [0.3, 1], "usage": [3, 3.7]})
    assert timescale.piecewise_paths(log, unit="unit", **COLUMNS).rate(0.1 + 0.2) == pytest.approx(
        10
    )


@pytest.mark.parametrize("paths", PATHS.values(), ids=PATHS)
@pytest.mark.parametrize("eta", [-0.8, 0.6])
def test_exposure_against_quadrature(paths, eta):
    model = timescale.model({"eta": eta, "scale": 5, "shape": 2}, scale="exposure")
    expected = integral(lambda age: np.exp(eta * paths.rate(age)), 5)
    assert_allclose(model.clock(5, paths), expected, rtol=1e-8)


@pytest.mark.parametrize("paths", PATHS.values(), ids=PATHS)
@pytest.mark.parametrize(
    "scale", ["linear", "multiplicative", "exposure", lambda x, y, eta: np.hypot(x, eta * y)]
)
def test_hazard_survival_and_quantiles_agree(paths, scale):
    model = timescale.model({"eta": 0.4, "scale": 5, "shape": 3}, scale=scale)
    survival = model.survival(4.5, paths)
    assert_allclose(-np.log(survival), integral(lambda age: model.hazard(age, paths), 4.5), 1e-6)
    assert_allclose(model.quantile(1 - survival, paths), 4.5)


@pytest.mark.parametrize("paths", [PATHS["straight"], PATHS["readings"]])
@pytest.mark.parametrize("eta", [0, 0.4, 0.999, 1 - 1e-9, 1])
def test_the_farewell_cox_clock_against_quadrature(paths, eta):
    scale = FarewellCox(scale_for("linear", ("usage",), True))
    found = scale.log_clock(Points(paths, np.full(2, 5.0)), np.array([eta, np.log(3.5)]))
    expected = integral(lambda x: ((1 - eta) * x + eta * paths.usage(x)) ** 2.5, 5)
    assert_allclose(np.exp(found), expected, rtol=1e-9)


def assert_derivatives(objective, theta, rtol=1e-6):
    _, gradient, hessian = objective(theta)
    assert np.isfinite(hessian).all()
    for exact, part in [(gradient, 0), (hessian, 1)]:
        rough = jacobian(lambda at, part=part: objective(at)[part], theta)
        assert_allclose(exact, rough, rtol=rtol, atol=rtol * np.abs(rough).max())


def test_farewell_cox_derivatives_while_the_clock_stands_still():
    data, readings = with_readings()
    units = read_sample(data, **CENSORED, readings=readings, unit="unit").units
    scale = FarewellCox(scale_for("linear", ("usage",), True, units.exits))
    objective = MaximumLikelihood(scale, DISTRIBUTIONS["exponential"]).objective(units)
    for eta in (0.4, 1.0):
        assert_derivatives(objective, np.array([eta, 1.0, 0.2]))


@pytest.mark.parametrize("kind", ["straight", "power", "readings", "two measures"])
@pytest.mark.parametrize("scale", ["linear", "multiplicative", "exposure"])
def test_derivatives_and_blocks(scale, kind, monkeypatch):
    data, readings = with_readings()
    data = data.assign(entry=data["age"] * (data["unit"] % 2) / 2, z=np.sin(data["unit"]))
    options = {
        "straight": {},
        "power": {"power": 1.5},
        "readings": {"readings": readings, "unit": "unit"},
        "two measures": {"usage": ["usage", "starts"]},
    }[kind]
    data["starts"] = data["age"] * (2 + np.cos(data["unit"]))
    sample = read_sample(data, **CENSORED | options, entry="entry", covariates="z")
    family = scale_for(scale, sample.usage, True, sample.units.exits)
    theta = np.array([*[0.3] * len(sample.usage), 0.2, 0.1, -0.5])
    for g in DISTRIBUTIONS.values():
        objective = MaximumLikelihood(family, g).objective(sample.units)
        assert_derivatives(objective, theta if g.has_shape else theta[:-1])
    whole = objective(theta)
    monkeypatch.setattr(likelihood, "_BLOCK", 7)
    in_blocks = MaximumLikelihood(family, g).objective(sample.units)(theta)
    for ours, theirs in zip(in_blocks, whole, strict=True):
        assert_allclose(ours, theirs, rtol=1e-9)


def test_the_likelihood_on_readings_uses_the_rate_at_failure():
    data, readings = with_readings()
    fit = timescale.fit(data, **CENSORED, readings=readings, unit="unit")
    eta, scale, shape = fit.params
    last = readings.tail(len(data))
    rate = (data["usage"] - last["usage"]) / (data["age"] - last["age"])
    clock, g = (1 - eta) * data["age"] + eta * data["usage"], stats.weibull_min(shape, 0, scale)
    rows = np.where(data["failed"], g.logpdf(clock) + np.log(1 - eta + eta * rate), g.logsf(clock))
    assert fit.loglik == pytest.approx(rows.sum())


@pytest.mark.parametrize("scale", ["linear", "multiplicative", "exposure"])
def test_readings_on_a_straight_line_change_nothing(scale):
    data = fleet(0, end=110).rename_axis("unit").reset_index()
    readings = pd.concat([data.assign(**data[["age", "usage"]] * part) for part in (1, 0.2, 0)])
    read = timescale.fit(data, **CENSORED, scale=scale, readings=readings, unit="unit")
    plain = timescale.fit(data, **CENSORED, scale=scale)
    assert_allclose([read.params, read.se], [plain.params, plain.se], rtol=1e-6)


def test_power_paths_are_fitted_on_the_clock_that_made_them():
    rng = np.random.default_rng(0)
    powers, truth = rng.uniform(0.5, 1.5, 3000), {"eta": 0.3, "scale": 100, "shape": 3}
    data = timescale.model(truth).simulate(timescale.power_paths(powers), seed=rng)
    fit = timescale.fit(data.assign(power=powers), **COLUMNS, power="power")
    assert (abs(fit.params - pd.Series(truth)) < 3.5 * fit.se).all()


@pytest.mark.parametrize("method", ["mle", "min_cv", "least_squares", "quasi", "covariance"])
@pytest.mark.parametrize(
    ("name", "function"),
    [
        ("linear", lambda x, y, eta: (1 - eta) * x + eta * y),
        ("multiplicative", lambda x, y, eta: x * (y / x) ** eta),
    ],
)
def test_a_written_scale_gives_what_the_built_in_one_does(name, function, method):
    own, built = (
        timescale.fit(fleet(0), **COLUMNS, scale=scale, method=method, replicates=10)
        for scale in (function, name)
    )
    assert_allclose([own.params, own.se], [built.params, built.se], rtol=1e-4)
    assert_allclose(own.clock_times().astype(float), built.clock_times().astype(float), rtol=1e-5)
    assert timescale.trend_test(own).p_value == pytest.approx(timescale.trend_test(built).p_value)


def test_a_written_scale_in_awkward_units():
    data = fleet(0).eval("usage = usage * 1e4")
    own = timescale.CustomScale(lambda x, y, cost: x + cost * y, {"cost": 1e-3}, {"cost": (0, 1)})
    found = timescale.fit(data, **COLUMNS, scale=own).summary().loc["cost"]
    assert_allclose(found, timescale.fit(data, **COLUMNS).exchange_rate().iloc[0], rtol=1e-4)


def test_equation_38_is_the_same_model():
    weights, rates = (timescale.fit(fleet(0), **COLUMNS, form=f) for f in ("weights", "rates"))
    eta, scale, shape = weights.params
    expected = {"lambda": (1 - eta) / scale, "psi": eta / scale, "shape": shape}
    assert rates.params.to_dict() == pytest.approx(expected)
    assert_allclose(rates.profile("psi", rates.conf_int().loc["psi"]), -1.92073, atol=1e-4)
