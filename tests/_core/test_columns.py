"""Reading columns, covariates and plain arguments."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tslab import DataError
from tslab._core.arrays import log_mean, merge_ties, solve_increasing
from tslab._core.columns import Table, as_number, as_numbers, as_probabilities
from tslab._core.covariates import read_covariates
from tslab._core.errors import listed
from tslab._core.results import number


def table(**columns):
    return Table(pd.DataFrame(columns).rename(index=lambda row: row + 10))


@pytest.mark.parametrize(
    "labels",
    [
        [1, 0, 1],
        [1.0, 0.0, 1.0],
        ["1", 0, " 1 "],
        [True, False, True],
        ["TRUE", "false", "True"],
        ["Yes", "NO", "yes"],
        ["failed", "Censored", "FAILED"],
        ["F", "s", "f"],
        pd.Categorical(["yes", "no", "yes"]),
        pd.array([1, 0, 1], dtype="Int8"),
    ],
)
def test_events_are_read_as_meant(labels):
    assert table(e=labels).events("e").tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("labels", "failure", "expected"),
    [([1, 2], 2, [False, True]), (["a", "b", "c"], ["A", "c"], [True, False, True])],
)
def test_a_named_failure(labels, failure, expected):
    assert table(e=labels).events("e", failure).tolist() == expected


@pytest.mark.parametrize(
    ("labels", "failure", "message"),
    [
        ([1, 2], None, "holds 1 and 2. Say which value is a failure, for example failure=2"),
        (["T", "F"], None, "Say which"),
        (["yes", "censored"], None, "Say which"),
        ([0, 0.5, 1], None, "Say which"),
        ([1, None], None, "is blank in row 11"),
        (["yes", " "], None, "is blank in row 11"),
        ([1, 2], 3, 'no failures marked "3"'),
        (["dead", "alive", "daed"], "dead", "more than two values"),
        ([[1], [0]], None, "one value a cell"),
    ],
)
def test_events_are_never_guessed(labels, failure, message):
    with pytest.raises(DataError, match=f'column "e".*{message}'):
        table(e=labels).events("e", failure)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([1, np.nan], "is blank in row 11"),
        (pd.array([None, 1], dtype="Int64"), "is blank in row 10"),
        ([np.inf, -np.inf], "is infinite in rows 10 and 11"),
        ([-1] * 8, "is negative in rows 10, 11, 12, 13, 14 and 3 more"),
        ([1, "12 h"], 'holds text, such as "12 h", in row 11'),
        (pd.to_datetime(["2020-01-01"]), "holds datetime"),
        ([1j], "holds complex"),
    ],
)
def test_bad_numbers_name_the_column_and_rows(values, message):
    with pytest.raises(DataError, match=f'column "x" {message}'):
        table(x=values).numbers("x")


def test_numbers_are_a_copy():
    source = table(x=[1.0, 2.0], text=["1", " 2.5"])
    source.numbers("x")[0] = 9
    assert source.numbers("x").tolist() == [1, 2]
    assert source.numbers("text").tolist() == [1, 2.5]


def test_a_column_that_appears_twice():
    with pytest.raises(DataError, match="more than once"):
        Table(pd.DataFrame([[1, 2]], columns=["x", "x"])).numbers("x")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: as_numbers("age", "old"), "age must be a number"),
        (lambda: as_numbers("age", []), "age is empty"),
        (lambda: as_numbers("age", [1, None]), "blank"),
        (lambda: as_numbers("age", 0, "positive"), "zero"),
        (lambda: as_number("age", [1, 2]), "one number"),
        (lambda: as_probabilities("p", 10), "between 0 and 1"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(DataError, match=message):
        call()


def test_text_becomes_indicators_against_a_stated_level():
    source = table(load=[1, 2, 4, 9, 3], site=list("bacab"))
    coding, design = read_covariates(source, ["site", "load"], {"site": "b"})
    assert coding.names == ["site[a]", "site[c]", "load"]
    assert coding.facts() == [("Reference for site", "b")]
    assert_allclose(
        [design.mean(axis=0), design.std(axis=0)], [[1, 0, 0, 0], [0, 1, 1, 1]], 0, 1e-15
    )
    for values in ({"load": 4, "site": "c", "other": [1, 2]}, source.frame.iloc[2]):
        assert_allclose(coding.design(values), design[[2]])


@pytest.mark.parametrize(
    ("cells", "names"),
    [(["01", "02", "10"], ["c[02]", "c[10]"]), (["0", "0.5", "10"], ["c"])],
)
def test_digits_with_a_leading_zero_are_codes(cells, names):
    assert read_covariates(Table(pd.DataFrame({"c": cells})), "c")[0].names == names


def test_a_categorical_keeps_its_order_and_drops_unused_levels():
    size = pd.Categorical(["small", "large", "small"], ["tiny", "small", "large"])
    assert read_covariates(table(size=size), "size")[0].names == ["size[large]"]


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ("same", {}, '"same" is constant'),
        ("a", {"rows": np.array([1, 1, 0, 0, 0]) > 0}, '"a" is constant'),
        (["a", "b", "sum"], {}, '"sum" is collinear with "a" and "b"'),
        (["a", "a"], {}, "given twice"),
        ("spoilt", {}, 'holds text, such as "n/a"'),
        ("a", {"taken": ["a"]}, "name of a model parameter"),
        ("site", {"reference": {"site": "nort"}}, 'Did you mean "north"'),
        ("site", {"reference": {"a": 1}}, "not a covariate"),
        ("site", {"reference": "north"}, "by column"),
    ],
)
def test_bad_covariates(columns, options, message):
    a, b = np.array([1, 1, 2, 3, 5]), np.array([2, 7, 1, 8, 2])
    sites = ["north", "south"] * 2 + ["north"]
    source = table(a=a, b=b, sum=a + b / 3, same=0.1, spoilt=[1, 2, 3, 4, "n/a"], site=sites)
    with pytest.raises(DataError, match=message):
        read_covariates(source, columns, **options)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (None, 'needs values for "site"'),
        ({"Site": "a"}, 'lacks a value for "site"'),
        ({"site": "z"}, "unknown level"),
        (3, "must map each name"),
    ],
)
def test_bad_values_to_predict_at(values, message):
    with pytest.raises(DataError, match=message):
        read_covariates(table(site=list("aab")), "site")[0].design(values)


def test_only_rounding_makes_a_tie():
    times = np.array([0.1 + 0.2, 0.3000001, 0.3, 0, 1e-300, np.inf])
    for unit in (1, 2.0**-20, 2.0**40):
        assert_array_equal(merge_ties(times * unit), np.append(0.3, times[1:]) * unit)


def test_solving_gives_the_first_crossing_or_infinity():
    found = solve_increasing(lambda u: np.clip(u, -50, 2), np.array([-30, 2, 3, -60]), 0.0)
    assert_allclose(found, [-30, 2, np.inf, -np.inf], rtol=1e-14)


def test_the_log_of_a_mean_chance_is_exact_at_both_ends():
    logs = np.array([[-1e-20, -3e-20], [-2000, -2000 + np.log(3)], [-np.inf, -np.inf]])
    expected = [-2e-20, -2000 + np.log(2), -np.inf]
    np.testing.assert_allclose(log_mean(logs), expected, rtol=1e-14)
    assert log_mean(np.log([0.2, 0.6]), np.array([0.75, 0.25])) == pytest.approx(np.log(0.3))


def test_wording():
    assert [listed([]), listed([1]), listed("ab")] == ["", "1", '"a" and "b"']
    shown = [number(value) for value in (0.0, 0.5, 1234.5, 289677.4, 1e-7, np.inf, np.nan, 3)]
    assert shown == ["0", "0.5000", "1234", "289,677", "1.000e-07", "inf", "n/a", "3"]
