"""Awkward and bad input to every time-scale function."""

import math
from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.cells import with_cells
from tests.timescale.literal import CENSORED, COLUMNS, LAWS, METHODS, fleet
from tslab import DataError, FitError, FitWarning, timescale

DATA = fleet(0, 30, effect=0.3).rename_axis("unit").reset_index().eval("entry = 0.0")
READINGS = DATA.assign(**DATA[["age", "usage"]] / 2)
PARAMS = {"eta": 0.5, "scale": 100, "shape": 3}
FITTERS = {
    **{method: partial(timescale.fit, method=method) for method in METHODS},
    "farewell_cox": timescale.farewell_cox,
    "compare": timescale.compare,
}
every_fitter = pytest.mark.parametrize("fitter", FITTERS.values(), ids=FITTERS)


def spoilt(frame=DATA, **cells):
    return with_cells(frame, row=3, **cells)


BAD_TABLES = [
    (spoilt(age=np.nan), {}, 'column "age" is blank in row 3'),
    (spoilt(age=np.inf), {}, 'column "age" is infinite in row 3'),
    (spoilt(usage=-1), {}, 'column "usage" is negative in row 3'),
    (spoilt(usage="lots"), {}, 'column "usage" holds text, such as "lots", in row 3'),
    (spoilt(age=0), {}, 'column "age" has a failure at 0 in row 3'),
    (spoilt(age=0.1 + 0.2, entry=0.3), {"entry": "entry"}, 'not before "age" in row 3'),
    (spoilt(entry=1e6), {"entry": "entry"}, 'not before "age" in row 3'),
    (spoilt(failed=2), {}, "Say which value is a failure"),
    (DATA.assign(failed=0), {}, "marks no failures"),
    (DATA.head(0), {}, "no rows"),
    (DATA.to_numpy(), {}, "not a table"),
    (DATA, {"usage": "useage"}, 'Did you mean "usage"'),
    (DATA, {"usage": "age"}, "not the age column"),
    (DATA, {"usage": []}, "one or more columns"),
    (DATA, {"usage": DATA["usage"].to_numpy()}, "not by their values"),
    (DATA, {"age": DATA["age"]}, "by one string"),
    (DATA, {"covariates": "entry"}, '"entry" is constant'),
    (DATA.eval("w = 2 * z"), {"covariates": ["z", "w"]}, '"w" is collinear with "z"'),
    (DATA, {"covariates": "usage"}, "measured when the unit leaves"),
    (DATA, {"power": 0}, "zero"),
    (DATA, {"power": 400}, "out of range"),
    (DATA, {"readings": READINGS}, "needs unit="),
    (DATA, {"readings": READINGS, "unit": "unit", "power": 2}, "Give one of them"),
    (spoilt(unit=4), {"readings": READINGS, "unit": "unit"}, "lists unit 4 more than once"),
    *(
        (DATA, {"readings": readings, "unit": "unit"}, message)
        for readings, message in [
            (spoilt(READINGS, usage=1e6), '"usage" runs backwards for unit 3'),
            (pd.concat([READINGS, READINGS[3:4]]), "two readings at one age for unit 3"),
            (spoilt(READINGS, unit=99), "names unit 99, which data does not list"),
            (spoilt(READINGS, age=0), "not 0 at age 0 for unit 3"),
            (spoilt(DATA, usage=1), "differs between data and readings at one age for unit 3"),
            (spoilt(READINGS, age=np.nan), 'column "age" of readings is blank in row 3'),
        ]
    ),
]


@pytest.mark.parametrize(("data", "options", "message"), BAD_TABLES)
def test_every_function_refuses_a_bad_table(data, options, message):
    for fitter in FITTERS.values():
        with pytest.raises(DataError, match=message):
            fitter(data, **CENSORED | options)


@every_fitter
def test_event_labels_are_read_as_meant(fitter):
    def numbers(data, **options):
        result = fitter(data, **options)
        return result["aic"] if isinstance(result, pd.DataFrame) else result.params

    expected = numbers(DATA, **COLUMNS)
    assert_allclose(numbers(DATA.assign(failed="Yes"), **CENSORED), expected)
    assert_allclose(numbers(DATA.assign(failed=2), **CENSORED, failure=2), expected)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "scale", ["linear", "multiplicative", "exposure", lambda x, y, k: x + k * y]
)
def test_one_usage_rate_cannot_identify_a_scale(scale, method):
    with pytest.raises(DataError, match=r"cannot be identified|more groups"):
        timescale.fit(DATA.eval("usage = 0.3 * age"), **COLUMNS, scale=scale, method=method)


@pytest.mark.parametrize(
    "options",
    [{"usage": ["usage", "both"]}, {"scale": "multiplicative", "covariates": "log_rate"}],
)
def test_a_measure_that_adds_nothing(options):
    data = DATA.eval("both = age + usage").eval("log_rate = log(usage / age)")
    with pytest.raises(DataError, match="does the same work as"):
        timescale.fit(data, **COLUMNS | options)


@pytest.mark.parametrize("method", METHODS)
def test_zero_usage(method):
    zero, slight = (
        timescale.fit(spoilt(usage=usage), **COLUMNS, method=method) for usage in (0, 1e-9)
    )
    assert_allclose(zero.params, slight.params, rtol=1e-5)
    with pytest.raises(DataError, match='column "usage" is zero in row 3'):
        timescale.fit(spoilt(usage=0), **COLUMNS, method=method, scale="multiplicative")


@pytest.mark.parametrize("method", ["min_cv", "least_squares", "quasi", "covariance"])
def test_methods_for_complete_samples_point_to_ranks(method):
    for data in (spoilt(failed=0), spoilt(entry=1)):
        with pytest.raises(DataError, match=r'row 3.*method="rank"'):
            timescale.fit(data, **CENSORED, entry="entry", method=method)


@pytest.mark.parametrize("law", sorted(set(LAWS) - {"exponential"}))
def test_the_only_failure_is_the_longest_time(law):
    data = DATA.assign(failed=DATA["age"] == DATA["age"].max())
    for eta in (None, 0):
        with pytest.raises(FitError, match="only failure is the longest time"):
            timescale.fit(data, **CENSORED, distribution=law, eta=eta)


@pytest.mark.parametrize("law", LAWS)
def test_a_group_without_failures(law):
    data = DATA.assign(failed=DATA["unit"] % 3 > 0, site=np.where(DATA["unit"] % 3, "a", "b"))
    with pytest.raises(FitError, match=r'"site\[b\]" orders the failures perfectly'):
        timescale.fit(data, **CENSORED, distribution=law, covariates="site")


def test_what_is_assumed_about_readings_is_said():
    readings = spoilt(READINGS, age=1e6, usage=1e7).drop(index=5)
    fit = timescale.fit(DATA, **COLUMNS, readings=readings, unit="unit")
    assert [text.split(":")[0] for text in fit.cautions] == ["Unit 5", "Unit 3"]
    assert_allclose(fit.params, timescale.fit(DATA, **COLUMNS).params, rtol=1e-6)
    crooked = timescale.fit(DATA, **COLUMNS, power=2, method="quasi")
    assert "when paths are straight" in crooked.cautions[0]


def test_a_unit_censored_at_age_0_keeps_its_row():
    table = timescale.fit(spoilt(age=0, usage=0, failed=0), **CENSORED).clock_times()
    assert table.loc[3, ["clock", "failed"]].tolist() == [0, False]
    assert table.index.equals(DATA.index)


def test_usage_at_age_0_is_not_passed_over_in_silence():
    used, unused = (timescale.fit(spoilt(age=0, usage=y, failed=0), **CENSORED) for y in (5, 0))
    assert used.params.equals(unused.params)
    assert used.cautions[0].startswith("Row 3: censored at age 0")
    assert not unused.cautions


def test_lost_resamples_are_counted():
    fit = timescale.fit(DATA.head(3), **COLUMNS, method="min_cv", replicates=200)
    with pytest.warns(FitWarning, match="of 200 bootstrap resamples had no estimate"):
        fit.conf_int()
    assert "resamples had no estimate" in fit.cautions[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mincv"}, 'Did you mean "min_cv"'),
        ({"distribution": "Weibul"}, 'Did you mean "weibull"'),
        ({"scale": None}, "Choose from"),
        ({"bounded": "no"}, "True or False"),
        ({"eta": 1.5}, "out of bounds"),
        ({"eta": [0.1, 0.2]}, "one number"),
        ({"eta": {"beta": 0.1}}, 'for each of "eta"'),
        ({"method": "min_cv", "distribution": "lognormal"}, "belongs to"),
        ({"method": "km_distance", "groups": "failed"}, "more groups"),
        ({"method": "km_distance", "covariates": "z"}, "takes no covariates"),
        ({"method": "covariance", "features": ["z", "unit"]}, "one for each parameter"),
        ({"form": "rates", "scale": "exposure"}, "linear"),
        ({"power": 0.5, "scale": "exposure"}, "infinite"),
        ({"replicates": 1}, "2 or more"),
        ({"seed": 1.5}, "whole number"),
        ({"n_jobs": 0}, "number of processes"),
        ({"scale": lambda x, y: x + y}, "needs a parameter"),
        ({"scale": lambda x, y, k=7: x + k * y}, "a default lies outside"),
        ({"scale": lambda x, y, k=None: x}, "default of k"),
        ({"scale": lambda x, y, k: x - 9 * k * y}, "negative, infinite or falling"),
        ({"scale": lambda x, y, k: 1 + x + k * y}, "not 0 at age 0"),
        ({"scale": lambda x, y, k: math.sqrt(x) + k * y}, "write it with numpy"),
        ({"scale": lambda x, y, k: np.mean(x + k * y)}, "one value for each age"),
        ({"scale": lambda x, y, shape: x + shape * y}, "names two parameters"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(DataError, match=message):
        timescale.fit(DATA, **COLUMNS, **options)


def free():
    return timescale.fit(DATA, **COLUMNS, method="quasi")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: fit.conf_int(95), "between 0 and 1"),
        (lambda fit: fit.conf_int(method="wold"), 'Did you mean "wald"'),
        (lambda fit: fit.profile("etta"), 'Did you mean "eta"'),
        (lambda fit: fit.contour("eta", "eta"), "two different"),
        (lambda fit: fit.survival(10), "exactly one of"),
        (lambda fit: fit.survival(-1, rate=1), "negative"),
        (lambda fit: fit.survival(0, usage=5), "positive at age 0"),
        (lambda fit: fit.survival([1, 2], rate=[1, 2, 3]), "lists of one length"),
        (lambda fit: fit.survival(1, rate=1, covariates=3), "no covariates"),
        (lambda fit: fit.survival(1, paths=timescale.straight_paths(1, 2)), "2 usage measure"),
        (lambda fit: fit.quantile(10, rate=1), "between 0 and 1"),
        (lambda fit: fit.quantile(0.1, rate=1, method="likelihood_ratio"), "predictions offer"),
        (lambda fit: fit.conditional_survival(1, age=[1, 2], usage=1), "one unit"),
        (lambda fit: timescale.trend_test(fit, {"z": [1, 2]}), "one number for each row"),
        (lambda fit: timescale.trend_test(fit, {"z": DATA["z"].sort_values()}), "another index"),
        (lambda fit: timescale.trend_test(fit, DATA[["failed"]]), "the same for all units"),
        (lambda fit: timescale.trend_test(DATA), "result of timescale.fit"),
        (lambda fit: timescale.expand(fit, {"z": DATA["z"]}), "as functions"),
        (lambda fit: timescale.expand(fit, {"z": lambda x, y: x / x}), "differ between units"),
        (lambda fit: timescale.expand(free()), "true likelihood"),
        (lambda fit: free().profile("eta"), "true likelihood"),
        (lambda fit: timescale.compare(DATA, **COLUMNS, events="failed"), 'Did you mean "event"'),
        (lambda fit: timescale.farewell_cox(DATA, **COLUMNS, power=2), "not powers"),
        (lambda fit: timescale.model([0.5, 100, 3]), "by name"),
        (lambda fit: timescale.model({"eta": 0.5}), "must hold"),
        (lambda fit: timescale.model(PARAMS | {"shape": 0}), "zero"),
        (lambda fit: timescale.model(PARAMS | {"eta": [0, 1]}), "one number"),
        (lambda fit: timescale.model(PARAMS, effects={"age": 1}), "taken"),
        (
            lambda fit: timescale.model(PARAMS | {"eta": 2}).survival(1, 0.1),
            "negative or undefined",
        ),
        (lambda fit: timescale.model(PARAMS | {"eta": 1}).simulate(0), "never fail"),
        (lambda fit: timescale.model(PARAMS, scale="multiplicative").clock(1, 0), "never starts"),
        (lambda fit: timescale.straight_paths(), "Give the usage rates"),
        (lambda fit: timescale.power_paths([1, 2], [1, 2, 3]), "lists of one length"),
        (lambda fit: timescale.piecewise_paths(DATA, unit="unit", age="age", usage=[]), "one or"),
        (lambda fit: timescale.CustomScale(lambda x, y, k: x, [1]), "by name"),
        (lambda fit: timescale.CustomScale(lambda x, y, k: x, {"k": 1}, {"k": 2}), "lowest"),
        (lambda fit: timescale.CustomScale(lambda x, y, k: x, {"j": 1}), "must be function"),
    ],
)
def test_bad_calls(call, message):
    with pytest.raises(DataError, match=message):
        call(timescale.fit(DATA, **COLUMNS))
