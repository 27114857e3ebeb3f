"""Clocks under stress histories, against integrals worked by hand."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, stats

from tests.degradation.samples import BULBS, HEATED, HOURS, LIMITS, LIVES, MOTORS, STEPPED, VOLTS
from tslab import degradation
from tslab.degradation import Ramp, Steps

LIFE = {"mean": 100, "shape": 400}
G = stats.invgauss(100 / 400, scale=400)
AGES = np.array([0.001, 3, 10, 17.5, 40])
HISTORIES = [3.0, Steps([0, 10, 20], [1, 3, 2]), Ramp(1, 0.05), lambda x: 2 + np.sin(x)]


def model(theta=2, link="power", use_stress=1):
    return degradation.stress_model({**LIFE, "theta": theta}, use_stress=use_stress, link=link)


def test_steps_add_up_the_time_at_each_rate():
    steps = Steps([0, 10, 20], [1, 3, 2])
    assert_allclose(model().clock([0, 5, 10, 15, 20, 25], steps), [0, 5, 10, 55, 100, 120])
    assert_allclose(model().rate([10, 10.1, 25], steps), [1, 9, 4])


@pytest.mark.parametrize(
    ("link", "theta", "use", "stress", "rate"),
    [
        ("exponential", np.log(2), -1, 2, 8),
        ("power", 3, 5, 10, 8),
        ("arrhenius", 0.7, 25, 85, np.exp(0.7 / 8.617333262e-5 * (1 / 298.15 - 1 / 358.15))),
        ("arrhenius_kelvin", 0.7, 300, 350, np.exp(0.7 / 8.617333262e-5 * (1 / 300 - 1 / 350))),
    ],
)
def test_links(link, theta, use, stress, rate):
    assert_allclose(model(theta, link, use).clock(2, [use, stress]), [2, 2 * rate])


@pytest.mark.parametrize("theta", [-3, 0.4, 12])
def test_a_ramp_under_the_exponential_link(theta):
    clock = model(theta, "exponential").clock(AGES, Ramp(1, 0.1))
    assert_allclose(clock, np.expm1(0.1 * theta * AGES) / (0.1 * theta), rtol=1e-9)


@pytest.mark.parametrize("theta", [0.3, 2, 15])
def test_a_ramp_from_zero_under_the_power_link_gives_a_power_clock(theta):
    clock = model(theta).clock(AGES, Ramp(0, 0.1))
    assert_allclose(clock, 0.1**theta * AGES ** (theta + 1) / (theta + 1), rtol=1e-8)


def test_a_cycling_stress():
    clock = model().clock(25 * AGES, lambda x: 2 + np.sin(x))
    x = 25 * AGES
    assert_allclose(clock, 4.5 * x + 4 * (1 - np.cos(x)) - np.sin(2 * x) / 4, rtol=1e-9)


def test_a_function_with_a_jump_is_integrated_as_steps_are():
    clock = model().clock(AGES, lambda x: np.where(x < np.pi, 1, 3))
    assert_allclose(clock, model().clock(AGES, Steps([0, np.pi], [1, 3])), rtol=1e-8)


@pytest.mark.parametrize("stress", HISTORIES)
def test_life_is_the_inverse_gaussian_on_the_clock(stress):
    known, p = model(), np.array([1e-6, 0.1, 0.5, 0.999])
    clock, rate = known.clock(AGES[1:], stress), known.rate(AGES[1:], stress)
    assert_allclose(known.survival(AGES[1:], stress), G.sf(clock))
    assert_allclose(known.density(AGES[1:], stress), G.pdf(clock) * rate)
    assert_allclose(known.hazard(AGES[1:], stress), G.pdf(clock) * rate / G.sf(clock))
    assert_allclose(G.cdf(known.clock(known.quantile(p, stress), stress)), p)
    lives = known.simulate(2000, stress, seed=0)["time"]
    assert stats.kstest(known.clock(lives, stress), G.cdf).pvalue > 0.001


def test_under_a_fading_stress_some_units_never_fail():
    fading, known = Ramp(1, -0.01), model(1, "exponential")  # t(x) = 100 (1 - exp(-x / 100))
    early, never = known.quantile([0.1, 0.9], fading)
    assert early == pytest.approx(-100 * np.log(1 - G.ppf(0.1) / 100))
    assert never == np.inf
    assert_allclose(known.clock([1e4, 1e8], fading), 100, rtol=1e-8)
    assert known.simulate(50, fading, end=1000, seed=0)["time"].max() == 1000


def test_a_quantile_under_a_ramp_that_later_reaches_zero():
    # t(x) = (1 - (1 - x / 400)^3) 400 / 3 until the stress runs out, at 400.
    p = np.array([0.1, 0.5, 0.75])
    expected = 400 * (1 - np.cbrt(1 - 3 * G.ppf(p) / 400))
    assert_allclose(model().quantile(p, Ramp(1, -1 / 400)), expected)


def test_exponential_step_stress_by_hand():
    # 2 failures in 44 hours at the first level, one of them at the step; 2 in 8 at the second.
    data = pd.DataFrame({"time": [4, 10, 11, 13, 14], "failed": [1, 1, 1, 1, 0]})
    stress = Steps([0, 10], [5, 6])
    fit = degradation.fit_lifetimes(data, **LIVES, stress=stress, distribution="exponential")
    assert_allclose(fit.params, [22, np.log(22 / 4)], rtol=1e-7)
    assert_allclose(fit.se, [22 / np.sqrt(2), 1], rtol=1e-6)
    assert fit.loglik == pytest.approx(-2 * np.log(22) - 2 * np.log(4) - 4)
    assert fit.facts["Use stress"] == "5, the lowest at the start of the test"
    assert_allclose(fit.clock_times()["clock"], [4, 10, 15.5, 26.5, 32], rtol=1e-6)
    assert_allclose(fit.acceleration([5, 6])["estimate"], [1, 5.5], rtol=1e-6)


def test_likelihood_with_a_history_for_each_unit_a_covariate_and_late_entry():
    plans = HISTORIES[1:] + HISTORIES[:1]
    tests = [model().simulate(8, plan, end=45, seed=i) for i, plan in enumerate(plans)]
    data = pd.concat(tests, ignore_index=True)
    data = data.assign(plan=[plans[i // 8] for i in data.index], z=data.index % 3)
    data["entry"] = data["time"] * (data.index % 2) / 2
    fit = degradation.fit_lifetimes(
        data, **LIVES, stress="plan", use_stress=1, link="power", covariates="z", entry="entry"
    )
    mean, shape, theta, beta = fit.params
    g, total = stats.invgauss(mean / shape, scale=shape), 0.0
    for row in data.itertuples():

        def rate(x, row=row):
            return (row.plan(x) if callable(row.plan) else row.plan) ** theta * np.exp(beta * row.z)

        start, end = (
            integrate.quad(rate, 0, x, points=[c for c in (10, 20) if c < x] or None)[0]
            for x in (row.entry, row.time)
        )
        total += g.logpdf(end) + np.log(rate(row.time)) if row.failed else g.logsf(end)
        total -= g.logsf(start)
    assert fit.loglik == pytest.approx(total, abs=1e-6)


def test_every_way_to_give_one_schedule_gives_one_fit():
    expected = degradation.fit_lifetimes(BULBS, **STEPPED).params
    data = BULBS.assign(plan=[Steps([0, 96], [2.25, 2.44]) for _ in BULBS.index])
    for stress in ("plan", lambda x: VOLTS(x), Steps([0, 50, 96, 500], [2.25, 2.25, 2.44, 9])):
        fit = degradation.fit_lifetimes(data, **HOURS, stress=stress, use_stress=2)
        assert_allclose(fit.params, expected, rtol=1e-6)


def test_the_use_stress_only_relabels_the_fit():
    fits = [degradation.fit_lifetimes(MOTORS, **{**HEATED, "use_stress": s}) for s in (130, 180)]
    assert fits[0].loglik == pytest.approx(fits[1].loglik)
    assert_allclose(fits[0].quantile(0.1, 180)[LIMITS], fits[1].quantile(0.1)[LIMITS], rtol=1e-5)
    steady = fits[0].quantile(0.1, 180, method="wald")[LIMITS]
    assert_allclose(fits[0].quantile(0.1, Steps([0], [180]))[LIMITS], steady, rtol=1e-5)
    assert fits[0].survival(steady["estimate"], 180)["estimate"].item() == pytest.approx(0.9)


def test_a_covariate_acts_as_a_steady_stress_does():
    stressed = degradation.fit_lifetimes(MOTORS, **HOURS, stress="celsius", use_stress=0)
    regressed = degradation.fit_lifetimes(MOTORS, **HOURS, covariates="celsius")
    assert_allclose(regressed.summary(), stressed.summary(), rtol=1e-5)
    ours = regressed.quantile(0.1, covariates={"celsius": [130, 150]})
    assert_allclose(ours[LIMITS], stressed.quantile(0.1, [130, 150])[LIMITS], rtol=1e-5)
