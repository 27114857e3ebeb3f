"""Ages from two date columns, counted on a calendar."""

from datetime import date

import pandas as pd
import pytest

from tslab import DataError
from tslab.tables import add_ages, read_table

ENDS = {"start": "sold", "end": "failed"}


def table(*rows):
    return read_table("\n".join(["sold,failed", *rows]).encode())


def test_a_blank_end_is_still_running_at_the_stated_date():
    data = table("2024-02-01,2024-03-01", "2023-12-31,", "2024-06-30,")
    aged = add_ages(data, **ENDS, as_of="2024-06-30", window="limit")
    assert aged["age"].tolist() == [29, 182, 0]
    assert aged["ended"].tolist() == [1, 0, 0]
    assert aged["limit"].tolist() == [150, 182, 0]
    assert list(data) == ["sold", "failed"]
    assert aged.attrs == data.attrs


@pytest.mark.parametrize(
    ("unit", "age"), [("hours", 35064), ("weeks", 1461 / 7), ("months", 48), ("years", 4)]
)
def test_units(unit, age):
    assert add_ages(table("2020-01-01,2024-01-01"), **ENDS, unit=unit)["age"][0] == age


def test_no_unit_has_ended_yet():
    for start in ("2024-01-01", "2024-01-01T00:00Z"):
        assert add_ages(table(f"{start},"), **ENDS, as_of=date(2024, 1, 11))["age"][0] == 10


def test_a_frame_of_text_or_date_objects_with_a_repeated_index():
    data = pd.DataFrame({"sold": [date(2024, 1, 1)] * 2, "failed": ["3 Jan 2024", None]}, [5, 5])
    assert add_ages(data, **ENDS, as_of="2024-01-31")["age"].tolist() == [2, 30]


def test_a_change_to_summer_time_adds_no_hour():
    data = table("2024-03-30T12:00+01:00,2024-03-31T12:00+02:00")
    assert add_ages(data, **ENDS, unit="hours")["age"][0] == 23


@pytest.mark.parametrize(
    ("row", "options", "message"),
    [
        ("2024-01-01,", {}, '"failed" is blank in row 1.*as_of='),
        (",2024-01-01", {}, '"sold" is blank in row 1'),
        ("2024-02-01,2024-01-01", {}, '"failed" is before "sold" in row 1'),
        ("2024-01-01,2024-09-01", {"as_of": "2024-06-30"}, '"failed" is after 2024-06-30'),
        ("2024-09-01,", {"as_of": "2024-06-30"}, '"sold" is after 2024-06-30'),
        ("2024-01-01,", {"as_of": "03/04/2024"}, "not a clear date"),
        ("2024-01-01,running", {"as_of": "2024-06-30"}, '"running", in row 1'),
        ("2024-01-01,2024-02-30", {}, '"2024-02-30", in row 1'),
        ("2024-01-01,2024-02-01", {"age": "sold"}, "exists already.*age="),
        ("2024-01-01,2024-02-01", {"unit": "day"}, 'Did you mean "days"'),
        ("2024-01-01,2024-02-01", {"window": "w"}, "needs as_of="),
    ],
)
def test_bad_dates(row, options, message):
    with pytest.raises(DataError, match=message):
        add_ages(table("2023-01-01,2023-02-01", row), **ENDS, **options)


@pytest.mark.parametrize(
    ("sold", "message"), [(45292, "day numbers"), ("03/04/2020", "not a clear date.*date_order=")]
)
def test_a_column_that_only_might_be_dates(sold, message):
    with pytest.raises(DataError, match=message):
        add_ages(pd.DataFrame({"sold": [sold], "failed": ["2024-06-30"]}), **ENDS)


@pytest.mark.parametrize("never", ["9999-12-31", "31.12.2999"])
def test_a_date_that_stands_for_never_is_not_a_failure(never):
    with pytest.raises(DataError, match=r'"failed" is in the future.*still running'):
        add_ages(table("2020-01-01,2021-01-01", f"2020-01-01,{never}"), **ENDS)
