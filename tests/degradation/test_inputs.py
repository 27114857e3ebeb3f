"""Awkward input is read as meant, and bad input is refused with the cause and the way out."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.cells import with_cells
from tests.degradation.samples import (
    BULBS,
    CD4,
    CRACKS,
    GROWTH,
    HEATED,
    HOURS,
    MOTORS,
    READINGS,
    STEPPED,
    TINY,
    VISITS,
    VOLTS,
)
from tslab import DataError, FitError, degradation
from tslab.degradation import InverseGaussian, Ramp, Steps, Wiener, stress_model

lifetimes = partial(degradation.fit_lifetimes, **HOURS)
ranks = partial(degradation.fit_semiparametric, **HOURS)
paths = partial(degradation.fit_paths, **READINGS)
CENSORED = {
    "lifetimes": partial(lifetimes, **STEPPED),
    "ranks": partial(ranks, covariates="set"),
    "clock": partial(degradation.estimate_clock, **HOURS),
}
EVERY = {**CENSORED, "exact": partial(degradation.fit_exact, **HOURS)}
ENDS = pd.DataFrame({"unit": ["a", "b"], "time": [5, 4], "failed": [0, 1]})
MODEL = stress_model({"mean": 100, "shape": 400, "theta": 2}, use_stress=1, link="power")


def spoilt(data, column, value):
    return with_cells(data, row=1, **{column: value})


def estimates(fit):
    return fit.curve if hasattr(fit, "curve") else fit.params


@pytest.mark.parametrize("name", CENSORED)
def test_event_labels(name):
    fit = CENSORED[name]
    expected = estimates(fit(BULBS))
    for labels in [(False, True), ("No", "YES"), ("censored", "Failed"), ("s", "F")]:
        data = BULBS.assign(failed=np.take(labels, BULBS["failed"]))
        assert_allclose(estimates(fit(data)), expected)
    data = BULBS.assign(failed=BULBS["failed"] + 1)
    with pytest.raises(DataError, match="failure=2"):
        fit(data)
    assert_allclose(estimates(fit(data, failure=2)), expected)


@pytest.mark.parametrize("value", [np.nan, np.inf, -1, "soon"])
def test_bad_times(value):
    for fit in EVERY.values():
        with pytest.raises(DataError, match='"hours"'):
            fit(spoilt(BULBS, "hours", value))
    with pytest.raises(DataError, match='"time"'):
        paths(spoilt(TINY, "time", value))
    with pytest.raises(DataError, match='"time"'):
        paths(TINY, threshold=7, lifetimes=spoilt(ENDS, "time", value))


@pytest.mark.parametrize("name", EVERY)
def test_misspelt_or_empty(name):
    with pytest.raises(DataError, match='Did you mean "hours"'):
        EVERY[name](BULBS, time="huors")
    with pytest.raises(DataError, match="no rows"):
        EVERY[name](BULBS.iloc[:0])
    with pytest.raises(DataError, match="fail"):
        EVERY[name](BULBS.assign(failed=0))


@pytest.mark.parametrize("name", EVERY)
def test_a_unit_censored_at_age_zero_adds_nothing(name):
    fit, data = EVERY[name], BULBS.query("failed == 1") if name == "exact" else BULBS
    more = pd.concat([data, data.iloc[:1].assign(hours=0.0, failed=0)])
    assert_allclose(fit(more).summary(), fit(data).summary(), rtol=1e-5)


@pytest.mark.parametrize("fit", [lifetimes, ranks, paths], ids=["lifetimes", "ranks", "paths"])
def test_constant_and_collinear_covariates(fit):
    data = CRACKS.set_axis(READINGS, axis=1).assign(z=CRACKS["specimen"]) if fit is paths else BULBS
    data = data.assign(z=data.iloc[:, 0], same=3, twin=2 * data.iloc[:, 0])
    for name in ("same", "twin"):
        with pytest.raises(DataError, match=name):
            fit(data, covariates=["z", name])


def test_text_covariates_have_a_stated_reference():
    data = BULBS.assign(batch=BULBS["set"].map({1: "old", 2: "new"}))
    for fit in (CENSORED["lifetimes"], ranks):
        named = fit(data, covariates="batch", reference={"batch": "old"})
        assert named.params["batch[new]"] == pytest.approx(
            fit(data, covariates="set").params["set"]
        )
        assert "old" in str(named.facts)


def test_times_that_differ_by_rounding_are_tied():
    data = pd.DataFrame({"hours": [0.1 + 0.2, 0.3, 1, 2], "failed": [1, 1, 1, 0]})
    assert len(CENSORED["clock"](data).curve) == 2
    assert_allclose(MODEL.rate(0.1 + 0.2, Steps([0, 0.3], [1, 2])), 1)
    with pytest.raises(DataError, match="two readings at one time"):
        paths(TINY.assign(time=[0, 0.1 + 0.2, 0.3, 0, 1]))


ORDERED = pd.DataFrame({"hours": range(1, 9), "failed": 1, "z": range(8)})
LINE = pd.DataFrame({"unit": 1, "time": range(9), "level": range(9)})
LAST_ONLY = ORDERED.assign(failed=[0] * 7 + [1])
EARLY = BULBS.assign(hours=BULBS["hours"].clip(upper=90), failed=BULBS["hours"] < 90)
HOTTEST = MOTORS.assign(failed=MOTORS["failed"] * (MOTORS["celsius"] == 220))

NO_ESTIMATE = [
    (lambda: lifetimes(LAST_ONLY), "no finite estimate"),
    (lambda: ranks(ORDERED.assign(hours=1), covariates="z"), "outlived"),
    (lambda: ranks(LAST_ONLY, covariates="z"), "outlived"),
    (lambda: ranks(ORDERED, covariates="z"), '"z"'),
    (lambda: lifetimes(HOTTEST, **HEATED), "one stress"),
    (lambda: lifetimes(HOTTEST, **HEATED, distribution="weibull"), "one stress"),
    (lambda: lifetimes(BULBS.assign(failed=BULBS["hours"] < 96), **STEPPED), "one stress"),
    (lambda: degradation.fit_exact(ORDERED.assign(hours=0.1), time="hours"), "same life"),
    (lambda: paths(TINY.assign(level=0.3 * TINY["time"])), "exactly on the fitted curve"),
    (lambda: paths(TINY.assign(level=TINY["time"] ** 2), clock="power"), "exactly on the fitted"),
    (lambda: paths(TINY.iloc[:2]), "exactly on the fitted curve"),
    (lambda: paths(LINE), "exactly on the fitted curve"),
    (lambda: paths(LINE, clock="power"), "exactly on the fitted curve"),
    (lambda: paths(LINE, clock="change_point"), "exactly on the fitted curve"),
]


@pytest.mark.parametrize(("call", "words"), NO_ESTIMATE)
def test_no_finite_estimate(call, words):
    with pytest.raises(FitError, match=words):
        call()


REFUSED = [
    # Stress
    (lambda: Steps([0, 96, 50], [1, 2, 3]), "out of order: 50 follows 96"),
    (lambda: Steps([0, 5, 5], [1, 2, 3]), "out of order"),
    (lambda: Steps([5, 9], [1, 2]), "Begin at 0"),
    (lambda: Steps([0, 9], [1]), "one level for each start"),
    (lambda: Steps([], []), "starts"),
    (lambda: Steps([0], [np.nan]), "levels"),
    (lambda: Ramp(1, "fast"), "slope"),
    (lambda: lifetimes(BULBS, stress=2.25), "theta cannot be identified"),
    (lambda: lifetimes(BULBS, stress=Ramp(0, 0)), "theta cannot be identified"),
    (lambda: lifetimes(BULBS.assign(v=0.1), stress="v"), "theta cannot be identified"),
    (lambda: lifetimes(EARLY, stress=VOLTS), "theta cannot be identified"),
    (
        lambda: lifetimes(BULBS, stress=Steps([0, 96], [0, 1]), link="power", use_stress=1),
        "above 0",
    ),
    (lambda: lifetimes(BULBS, stress=Ramp(1, -0.01), link="power"), "above 0"),
    (lambda: lifetimes(BULBS, stress=Ramp(0, 1), link="power"), "Give use_stress="),
    (lambda: lifetimes(BULBS.eval("v = set - 1"), stress="v", link="power"), '"v" is 0 or less'),
    (lambda: lifetimes(BULBS, stress=VOLTS, link="power", use_stress=0), "use_stress reaches 0"),
    (lambda: lifetimes(MOTORS, **{**HEATED, "use_stress": -300}), "above -273.15"),
    (lambda: lifetimes(BULBS, stress=[2.25, 2.44]), "put them in a column"),
    (lambda: lifetimes(BULBS, stress=lambda x: 1 if x < 96 else 2), "np.where"),
    (lambda: lifetimes(BULBS, stress=lambda x: np.sqrt(96 - x)), "Make it finite"),
    (lambda: lifetimes(BULBS, stress=lambda x: np.sin(1e5 * x)), "Give it as Steps"),
    (lambda: lifetimes(spoilt(BULBS.assign(v=[VOLTS] * 64), "v", None), stress="v"), '"v"'),
    (lambda: lifetimes(BULBS, use_stress=2), "need stress="),
    (lambda: lifetimes(BULBS, stress=VOLTS, link="arhenius"), 'Did you mean "arrhenius"'),
    (lambda: lifetimes(BULBS.eval("v = 2 * set"), stress="v", covariates="set"), "collinear"),
    # Lifetimes
    (lambda: lifetimes(spoilt(BULBS, "hours", 0)), '"hours"'),
    (lambda: lifetimes(BULBS.assign(since=BULBS["hours"]), entry="since"), '"since"'),
    (lambda: lifetimes(BULBS).quantile(0.1, 2), "without a stress"),
    (lambda: lifetimes(BULBS).acceleration(2), "without a stress"),
    (lambda: lifetimes(BULBS).quantile(10), "between 0 and 1"),
    (lambda: lifetimes(BULBS, covariates="set").quantile(0.1), "set"),
    (lambda: EVERY["exact"](BULBS), "Use fit_lifetimes"),
    (lambda: ranks(BULBS, covariates=[]), "estimate_clock"),
    (lambda: CENSORED["clock"](BULBS, level=95), "level=0.95"),
    # Known parameters
    (lambda: InverseGaussian(0, 1), "mean"),
    (lambda: InverseGaussian(1, 1).ppf(10), "between 0 and 1"),
    (lambda: InverseGaussian(1, 1).cdf([1, np.nan]), "blank"),
    (lambda: InverseGaussian.from_wiener(-1, 2, 2), "not certain.* is 0.37"),
    (lambda: InverseGaussian.from_wiener(0, 1, 1), "mean life is infinite"),
    (lambda: stress_model({"mean": 1, "theta": 1}, use_stress=1), '"shape"'),
    (lambda: MODEL.quantile(0.999, Ramp(1, -1 / 400)), "above 0"),
    (lambda: MODEL.simulate(9, lambda x: 1 / (1 + x)), "never fail. Give end="),
    (lambda: MODEL.survival([1, 2, 3], [1, 2]), "stress"),
    (lambda: Wiener(1, 1, change_point=2), "go together"),
    (lambda: Wiener(1, 1, power=2, change_point=2, ratio=2), "one of them"),
    (lambda: Wiener(1, 1).survival(1), "threshold="),
    (lambda: Wiener(1, 1).simulate(10**9, [1]), "at most"),
    # Readings
    (lambda: paths(TINY, level="levle"), 'Did you mean "level"'),
    (lambda: paths(TINY.iloc[:0]), "no rows"),
    (lambda: paths(spoilt(TINY, "level", None)), '"level"'),
    (lambda: paths(spoilt(TINY, "unit", None)), '"unit"'),
    (lambda: paths(TINY, level="time"), "three different columns"),
    (lambda: paths(TINY.assign(unit=range(5))), "no increments"),
    (lambda: paths(TINY.assign(level=1)), "never changes"),
    (lambda: paths(spoilt(TINY, "time", 3)), 'unit "a".*repeats="mean"'),
    (lambda: paths(TINY.iloc[:3], clock="change_point"), "both sides"),
    (lambda: paths(TINY, threshold=-1), "leads away.*not certain.* is 0.14"),
    (lambda: paths(TINY, threshold=0), "level at which units start"),
    (lambda: paths(TINY).quantile(0.1), "threshold="),
    (lambda: paths(TINY).remaining_life(), "threshold="),
    (lambda: paths(TINY, threshold=3).remaining_life(), "Every unit has reached"),
    (lambda: paths(TINY, threshold=9).remaining_life(age=1), "both age= and reading="),
    (lambda: paths(TINY, threshold=9).remaining_life(age=1, reading=9), "no life left"),
    (lambda: degradation.fit_paths(CD4, **VISITS, threshold=14).quantile(0.1), "start="),
    # Readings with lifetimes
    (lambda: paths(TINY, lifetimes=ENDS), "needs threshold="),
    (lambda: paths(TINY, event="failed"), "lifetimes="),
    (lambda: paths(TINY, threshold=7, lifetimes=ENDS.iloc[:1]), 'no row in lifetimes for unit "b"'),
    (lambda: paths(TINY.iloc[:3], threshold=7, lifetimes=ENDS), "without readings"),
    (lambda: paths(TINY, threshold=7, lifetimes=ENDS.iloc[[0, 0, 1]]), "repeats a unit"),
    (lambda: paths(TINY, threshold=5, lifetimes=ENDS), 'reached the threshold for unit "b"'),
    (lambda: paths(TINY, threshold=7, lifetimes=ENDS.assign(time=3)), "after the end of life"),
    (lambda: paths(TINY, threshold=-1, lifetimes=ENDS, event="failed"), "not certain"),
]


@pytest.mark.parametrize(("call", "words"), REFUSED)
def test_refused(call, words):
    with pytest.raises(DataError, match=words):
        call()


CAUTIONS = [
    (lambda: lifetimes(BULBS, stress=Steps([0, 96], [2, 1])), "theta is negative"),
    (
        lambda: lifetimes(MOTORS.eval("k = celsius + 273"), stress="k", link="arrhenius"),
        "arrhenius_kelvin",
    ),
    (lambda: paths(TINY.assign(level=[0, 2, -1, 1, 3]), threshold=9), "drift may be zero"),
    (lambda: paths(TINY.iloc[:4]), "1 of the units had one reading only"),
    (
        lambda: degradation.fit_paths(
            CRACKS.eval("inches = inches + (megacycles > 0)"), **GROWTH, clock="change_point"
        ),
        "on a bound",
    ),
]


@pytest.mark.parametrize(("call", "words"), CAUTIONS)
def test_cautions(call, words):
    assert words in " ".join(call().cautions)


def test_an_idle_stretch_and_a_step_back_are_accepted():
    assert paths(TINY.assign(level=[0, 0, 4, 1, 0])).params["drift"] == pytest.approx(3 / 4)


def test_the_clock_is_infinite_once_every_unit_has_failed():
    last = CENSORED["clock"](ORDERED).curve.iloc[-1]
    assert last["clock"] == np.inf
    assert last.drop("clock").isna().all()
