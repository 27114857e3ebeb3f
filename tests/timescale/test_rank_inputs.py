"""Bad arguments that only a rank fit can meet. Bad tables are in test_every_fit.py."""

import numpy as np
import pytest

from tests.timescale.literal import CENSORED, fleet
from tslab import DataError, FitError, timescale

RANK = {**CENSORED, "method": "rank"}
DATA = fleet(0, 40, end=120, effect=0.3)
IDLE = DATA.assign(usage=DATA["usage"] * (DATA.index > 3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"variance": "risk_set"}, 'Did you mean "risk_sets"'),
        ({"weight": "weibul"}, 'Did you mean "weibull"'),
        ({"weight": 2}, "weight"),
        ({"weight": "past_rate"}, "with readings="),
        ({"weight": lambda speed: speed}, "arguments of a weight must be among"),
        ({"weight": lambda: 1}, "arguments of a weight must be among"),
        ({"weight": np.log}, "arguments of a weight must be among"),
        ({"weight": lambda rate: rate[:2]}, "returned shape"),
        ({"weight": lambda rate: [rate, rate]}, "1 array"),
        ({"weight": lambda rate: np.log(rate)}, "infinite or undefined"),
        ({"scale": "multiplicative"}, "usage"),
        ({"distribution": "lognormal"}, 'belongs to method="mle"'),
        ({"eta": 0.5}, 'belongs to method="mle"'),
        ({"method": "mle", "weight": "lognormal"}, 'belongs to method="rank"'),
        ({"method": "mle", "variance": "score_terms"}, 'belongs to method="rank"'),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(DataError, match=message):
        timescale.fit(IDLE, **{**RANK, **arguments})


def test_a_constant_weight_gives_no_estimate():
    with pytest.raises(FitError, match="weight is constant"):
        timescale.fit(DATA, **RANK, weight=lambda rate: np.ones_like(rate))


def test_the_sign_of_a_weight_does_not_matter():
    up = timescale.fit(DATA, **RANK, weight=lambda rate: rate)
    down = timescale.fit(DATA, **RANK, weight=lambda rate: -rate)
    assert down.summary().to_numpy() == pytest.approx(up.summary().to_numpy(), abs=1e-6)


def test_one_usage_rate_identifies_no_scale():
    with pytest.raises(DataError, match="cannot be identified"):
        timescale.fit(DATA.eval("usage = 2 * age"), **RANK)


def test_unused_units_are_fine_on_the_linear_scale():
    fit = timescale.fit(IDLE, **RANK)
    assert np.isfinite(fit.score()).all(axis=None)
    assert fit.conf_int().loc["eta", "lower"] < fit.params["eta"] < 1


@pytest.fixture(scope="module")
def fits():
    return timescale.fit(DATA, **RANK), timescale.fit(DATA, **RANK, covariates="z")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda one, two: one.score([0.2, np.nan]), "eta"),
        (lambda one, two: one.score("half"), "eta"),
        (lambda one, two: one.score([]), "eta"),
        (lambda one, two: one.score({"etta": 0.5}), 'Did you mean "eta"'),
        (lambda one, two: one.test([0.2, 0.3]), "one number for each"),
        (lambda one, two: one.test(1.5), "out of bounds"),
        (lambda one, two: one.conf_int(95), "level"),
        (lambda one, two: one.conf_int(method="scores"), 'Did you mean "score"'),
        (lambda one, two: one.conf_int(method="likelihood_ratio"), "true likelihood"),
        (lambda one, two: one.quantile(0.1, rate=1), "no distribution"),
        (lambda one, two: one.region("eta", "z"), "parameter"),
        (lambda one, two: two.score(), "by name for each"),
        (lambda one, two: two.score({"eta": 0.5}), "by name for each"),
        (lambda one, two: two.score({"eta": [0.1, 0.2], "z": [0, 1, 2]}), "length"),
        (lambda one, two: two.test(0.5), "by name for any"),
        (lambda one, two: two.region("z", "z"), "two different"),
        (lambda one, two: two.region("eta", "z", [], [0]), "eta"),
        (lambda one, two: two.region("eta", "z", level=2), "level"),
    ],
)
def test_bad_questions(fits, call, message):
    with pytest.raises(DataError, match=message):
        call(*fits)


def test_a_clock_that_runs_backwards_has_no_score(fits):
    assert fits[0].score([5.0]).isna().all(axis=None)
