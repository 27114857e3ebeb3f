"""A table written in any form comes back as it was, or is refused. It is never misread."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import tslab
from tests.tables.forms import Form, as_text, as_xlsx
from tslab._core.shipped import shipped
from tslab.tables import _read

SEEDED = {"derandomize": True, "deadline": None, "database": None}
SITES = ["Malmö", "Köln", "Orléans, north", 'the "old" yard', "a;b", "=1+1", "$5 €", "São João"]


@st.composite
def forms(draw):
    def one_of(*options):
        return draw(st.sampled_from(options))

    decimal = one_of(".", ",")
    return Form(
        encoding=one_of("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"),
        separator=one_of(",", ";", "\t", "|"),
        decimal=decimal,
        thousands=one_of("", "," if decimal == "." else ".", " ", "\u00a0", "'"),
        line_end=one_of("\n", "\r\n", "\r"),
        date=one_of("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d-%b-%Y", "%B %d, %Y"),
        blank=one_of("", "NA", "N/A", "-", "–"),
        title=one_of((), ("Fleet report",), ("Pumps, north; 2024", "Printed 2024-06-30")),
        empty_rows=draw(st.booleans()),
        empty_columns=draw(st.booleans()),
        padding=one_of("", " "),
        quote_all=draw(st.booleans()),
    )


@st.composite
def tables(draw):
    rows = draw(st.integers(2, 8))

    def column(values):
        return draw(st.lists(values, min_size=rows, max_size=rows))

    thousandths = st.integers(-(10**8), 10**8).map(lambda n: n / 1000)
    days = column(st.dates(date(1990, 1, 1), date(2030, 1, 1)))
    table = pd.DataFrame(
        {
            "unit": [f"{number:03}" for number in range(7, 7 + rows)],
            "site": column(st.sampled_from(SITES)),
            "sold": pd.Series(days, dtype="datetime64[us]"),
            "miles": column(st.integers(0, 3_000_000)),
            "Wear, µm": [*column(thousandths)[1:], draw(st.just(np.nan) | thousandths)],
            "failed": column(st.integers(0, 1)),
        }
    )
    return table[draw(st.lists(st.sampled_from(list(table)), min_size=2, unique=True))].dropna(
        how="all"
    )


@settings(max_examples=250, **SEEDED)
@given(tables(), forms())
def test_text_in_any_form_is_read_right_or_asks(table, form):
    file, options = as_text(table, form), {"keep_totals": True}
    answers = {"decimal": form.decimal, "date_order": "mdy" if form.date[1] == "m" else "dmy"}
    for _ in range(3):
        try:
            read = tslab.read_table(file, **options)
        except tslab.DataError as error:
            (asked,) = (name for name in answers if f"{name}=" in str(error))
            options[asked] = answers.pop(asked)
    assert_frame_equal(read, table, check_exact=True)
    assert_frame_equal(tslab.read_table(file, **{**options, **read.attrs["detected"]}), table)


@settings(max_examples=40, **SEEDED)
@given(tables(), forms())
def test_a_sheet_in_any_form_is_read_right(table, form):
    read = tslab.read_table(as_xlsx(table, form), sheet="Data", keep_totals=True)
    assert_frame_equal(read, table, check_dtype=False, check_exact=True)


@pytest.mark.parametrize("name", sorted(file.stem for file in shipped("data").glob("*.csv")))
def test_shipped_sets_read_as_they_load(name):
    table = tslab.load(name)
    assert_frame_equal(tslab.read_table(shipped("data") / f"{name}.csv"), table)
    german = Form("cp1252", ";", ",", line_end="\r\n", title=("Prüfbericht",))
    assert_frame_equal(tslab.read_table(as_text(table, german)), table)


def long_table(rows=600):
    rng = np.random.default_rng(0)
    return pd.DataFrame(
        {
            "unit": [f"{number:04}" for number in range(rows)],
            "site": rng.choice(SITES, rows),
            "sold": pd.date_range("2020-01-01", periods=rows, unit="us"),
            "miles": rng.integers(0, 999, rows),
            "wear": np.where(rng.random(rows) < 0.1, np.nan, rng.normal(size=rows).round(4)),
        }
    )


@settings(max_examples=30, **SEEDED)
@given(forms())
def test_a_long_file_in_any_form_is_read_right(form):
    assert_frame_equal(tslab.read_table(as_text(long_table(), form)), long_table())


@pytest.mark.parametrize("form", [Form(), Form("cp1252", ";", ",", "", "\r\n", title=("Title",))])
def test_a_regular_long_file_takes_the_quick_way(form, monkeypatch):
    quick, outcomes = _read.read_quickly, []
    monkeypatch.setattr(_read, "read_quickly", lambda *a: outcomes.append(quick(*a)) or outcomes[0])
    for each in (form, replace(form, quote_all=True, blank="NA")):
        outcomes.clear()
        assert_frame_equal(tslab.read_table(as_text(long_table(), each)), long_table())
        assert outcomes[0] is not None


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["TRUE", "FALSE"], [True, False]),
        (["007", "012"], ["007", "012"]),
        (["1,5", "inf"], [1.5, np.inf]),
        (["1.250", "980"], [1250, 980]),
        (["+1", "+2"], [1, 2]),
    ],
)
def test_a_long_column_of_a_few_cells_that_pandas_would_convert(cells, values):
    rows = "".join(f"{cell};0,5\n" for cell in cells) * 200
    assert tslab.read_table(f"a;b\n{rows}".encode())["a"].tolist() == values * 200


@pytest.mark.parametrize(
    "form",
    [
        Form(title=("Fleet", "", "2024"), line_end="\r\n"),
        Form("utf-8-sig", ";", ","),
        Form("cp1252", "\t", quote_all=True),
    ],
)
def test_a_long_file_on_disk_is_read_right_whatever_its_name(form, tmp_path):
    path = tmp_path / "units.zip"
    path.write_bytes(as_text(long_table(), form))
    assert_frame_equal(tslab.read_table(path), long_table())


LATE_ROWS = [
    *(f"x;{cell};1" for cell in ("007", " 007", '"007"', "1.000", "1,5", "1e3", "about 5", "")),
    *(f"x;{cell};1" for cell in ("12345678901234567", "True", "inf", " NA ", "+5", "−5", "1 000")),
    *("x;5", "x;5;1;", "x;5;1;9", "", ";;", "  ", '"x;5;1', '"x\ny";5;1', '"x"y;5;1', "007;5;1"),
    *("x;5;1\rx;6;1", 'x"y;5;1', '"x;y";5', "x;5\nx;5;1;1", "Total;5;1", "x;\t007;1", "x;5;1\n\n"),
]


@pytest.mark.parametrize("tail", ["", "\nz;9;0\n"])
@pytest.mark.parametrize("late", LATE_ROWS)
def test_the_quick_way_agrees_with_the_careful_way_on_a_late_surprise(
    late, tail, monkeypatch, tmp_path
):
    rows = "".join(f"u{i};{i};{i % 2}\n" for i in range(450))
    file = f"unit;miles;failed\n{rows}{late}{tail}".encode()

    def outcome(source):
        try:
            table = tslab.read_table(source, row_numbers=True)
        except tslab.DataError as error:
            return str(error)
        return table.to_csv(), table.dtypes.tolist(), table.attrs

    path = tmp_path / "units.csv"
    path.write_bytes(file)
    quick = outcome(file), outcome(path)
    monkeypatch.setattr(_read, "read_quickly", lambda *arguments: None)
    assert quick == (outcome(file),) * 2
