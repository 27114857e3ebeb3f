"""Awkward files, each with the right table or the right question."""

import io
import subprocess
import sys
import zipfile
from datetime import datetime

import pandas as pd
import pytest

from tests.tables.forms import saved, workbook
from tslab import DataError, read_table

PLAIN = b"hours,failed\n10,1\n20,0\n"
TABLE = {"hours": [10, 20], "failed": [1, 0]}
ROWS = [["hours", "failed"], [10, 1], [20, 0]]


def read(text, /, **options):
    return read_table(text.encode(), **options)


def values(table):
    return table.astype(object).where(table.notna(), None).to_dict("list")


def test_importing_tslab_loads_nothing_heavy():
    heavy = "{'scipy', 'matplotlib', 'openpyxl', 'ipywidgets', 'charset_normalizer'}"
    code = f"import sys, tslab; print(sorted({heavy} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_every_kind_of_source(tmp_path):
    path = tmp_path / "Prüfung (copy 2).TXT"
    path.write_bytes(PLAIN)
    upload = {"name": "a.csv", "content": memoryview(PLAIN)}
    text = io.StringIO(PLAIN.decode())
    for source in (path, str(path), PLAIN, io.BytesIO(PLAIN), text, upload, (upload,)):
        assert values(read_table(source)) == TABLE


def test_a_missing_file_gets_the_nearest_name(tmp_path):
    (tmp_path / "claims.csv").write_bytes(PLAIN)
    with pytest.raises(DataError, match=r'Did you mean "claims\.csv"'):
        read_table(tmp_path / "claim.csv")
    with pytest.raises(DataError, match="is a folder"):
        read_table(tmp_path)


def test_it_says_what_it_detected():
    table = read_table("Prüfstand\r\n\r\nZeit;Ort\r\n1,5;Köln\r\n2;Ulm\r\n".encode("cp1252"))
    assert table.attrs["detected"] == {
        "encoding": "cp1252",
        "separator": ";",
        "decimal": ",",
        "header_row": 3,
        "sheet": None,
        "date_order": None,
    }
    assert table.attrs["notes"] == [
        "The file is not UTF-8, and was read as Windows-1252. "
        'Check the spelling of "Prüfstand" and "Köln".',
        "Left out, above the header: row 1.",
    ]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("sep=;\nhours;failed\n10;1\n20;0", TABLE),
        ("Exported,2024-06-30\nBy,Stores\n\nhours,failed\n10,1\n20,0", TABLE),
        ("Life,\nhours,failed\n10,1\n20,0", TABLE),
        ("hours,failed\n10,1,\n20,0,\n\x1a", TABLE),
        ('"hours" , "failed"\n"10" , 1\n"20" , "0" ', TABLE),
        ("hours\n1,5\n2,25\n3", {"hours": [1.5, 2.25, 3]}),
        ("a,b\n1,5\n2,25", {"a": [1, 2], "b": [5, 25]}),
        ("Time, h;Way, km\n1,5;2,5\n3,5;4,5", {"Time, h": [1.5, 3.5], "Way, km": [2.5, 4.5]}),
        ("id,tags\n1,a;b\n2,c;d", {"id": [1, 2], "tags": ["a;b", "c;d"]}),
        (",x\n0,5\n1,6", {"column 1": [0, 1], "x": [5, 6]}),
        ("x,x\n1,2\n3,4", {"x (column 1)": [1, 3], "x (column 2)": [2, 4]}),
        ('"Hours\nrun",end\n1,\n2,', {"Hours run": [1, 2], "end": [None, None]}),
        ("unit,miles,2023\n1,5,6\n2,7,8", {"unit": [1, 2], "miles": [5, 7], "2023": [6, 8]}),
        ("a,b\n1.234,1\n2.500,0", {"a": [1.234, 2.5], "b": [1, 0]}),
        ("a;b\n1.234;0,5\n2.500;1", {"a": [1234, 2500], "b": [0.5, 1]}),
        ("a;b\n1.234.567;1\n2.500;0", {"a": [1234567, 2500], "b": [1, 0]}),
        ("a;b\n0,123;1\n2,500;0", {"a": [0.123, 2.5], "b": [1, 0]}),
        ("a;b\n1,23,456;−1\n2,500;1E-05", {"a": [123456, 2500], "b": [-1, 1e-5]}),
        ("a,b\n007,12345678901234567\n7,1", {"a": ["007", "7"], "b": ["12345678901234567", "1"]}),
        ("a,b\nTRUE,None\nfalse,Some", {"a": [True, False], "b": ["None", "Some"]}),
        ("a,v\n1,1.2.10\n2,1.3.11", {"a": [1, 2], "v": ["1.2.10", "1.3.11"]}),
        ("a,b\nKo\u0308ln\u200b,1\nKöln,2", {"a": ["Köln", "Köln"], "b": [1, 2]}),
        ("a,b\n1,total\n2,part\n4,total", {"a": [1, 2, 4], "b": ["total", "part", "total"]}),
    ],
)
def test_awkward_text(text, expected):
    assert values(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "message", "options", "expected"),
    [
        ('a\n"1,234"\n"2,500"', 'column "a".*decimal=', {"decimal": "."}, {"a": [1234, 2500]}),
        ("a\n1,234\n2,500", 'column "a".*decimal=', {"decimal": ","}, {"a": [1.234, 2.5]}),
        ("a;b\n1.234;x", 'column "a".*decimal=', {"decimal": ","}, {"a": [1234], "b": ["x"]}),
        ("a\n2.300\n980", 'column "a".*decimal=', {"decimal": ","}, {"a": [2300, 980]}),
        ("a;b\n1,5;2.5", "two decimal marks", {"decimal": ","}, {"a": [1.5], "b": ["2.5"]}),
        (
            "d\n03/04/2020",
            'column "d".*date_order="dmy" for 2020-04-03',
            {"date_order": "mdy"},
            {"d": [datetime(2020, 3, 4)]},
        ),
        ("d\n14/03/20", '"ymd" for 2014', {"date_order": "dmy"}, {"d": [datetime(2020, 3, 14)]}),
        (
            "d\n13/04/2020\n04/13/2020",
            "more than one order",
            {"text": "d"},
            {"d": ["13/04/2020", "04/13/2020"]},
        ),
        ("10,1\n20,0", "Row 1.*looks like data", {"names": ["hours", "failed"]}, TABLE),
        (
            "unit,100\na,5\nb,6",
            "header_row=",
            {"header_row": 1},
            {"unit": ["a", "b"], "100": [5, 6]},
        ),
        ("hours,failed\nh,flag\n10,1\n20,0", r"skip_rows=\[2\]", {"skip_rows": [2]}, TABLE),
        ("Life,State\nhours,failed\n10,1\n20,0", "header_row=2", {"header_row": 2}, TABLE),
        ("hours,failed\n10,1\n20,0\nTotal,1", "Row 4 looks like a total", {"skip_rows": 4}, TABLE),
        ("hours failed\n 10   1\n20 0", 'separator=" "', {"separator": " "}, TABLE),
        ("hours,failed\n10,1\n1,500,1\n20,0", "Row 3 has 3 cells", {"skip_rows": 3}, TABLE),
        (
            "a,b\n1,2\n3\n5,6",
            "Row 3.*ragged",
            {"ragged": True},
            {"a": [1, 3, 5], "b": [2, None, 6]},
        ),
        (
            "a,b\nw,1\nx,2\ny,4\n,7",
            "Row 5 looks like a total",
            {"keep_totals": True},
            {"a": ["w", "x", "y", None], "b": [1, 2, 4, 7]},
        ),
    ],
)
def test_a_doubt_is_a_question_that_one_argument_answers(text, message, options, expected):
    with pytest.raises(DataError, match=message):
        read(text)
    assert values(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("file", "message"),
    [
        (b"", "is empty"),
        (b"\n \n,,\n", "no filled rows"),
        (b"hours,failed\n", "no rows below"),
        (b'a,b\n1,"x\n2,y\n3,z\n', "Row 2 opens a quotation mark"),
        (b'a,b\n1,x\n2,"\n3,"\n', "Row 3 opens a quotation mark"),
        (b"a,b,note\n5,1,\n1,500,1,\n7,0,\n", "Row 3"),
        (b"a,b\nx,1\ny,2\nSubtotal A,3\nz,5\nGrand total,8\n", r"skip_rows=\[4, 6\]"),
        (b"a,b\n1,\x002\n", "Line 2 holds a NUL"),
        ("a\nKöln\nMalmö\n".encode() + "Orléans\n".encode("cp1252"), "line 4 is in another"),
        ("a\nKöln\n".encode() + "Orléans\nMalmö\nÅre\n".encode("cp1252"), "line 3 is in another"),
        ("a,b\nМосква,1\nКазань,2\n".encode("cp1251"), "Line 2.*encoding="),
        ("a,b\nWrocław,1\nŁódź,2\n".encode("cp1250"), "Line 2.*encoding="),
        ("a,b\n東京工場,1\n大阪,2\n".encode("shift_jis"), "Line 2.*encoding="),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old Excel file"),
        (b"<html><table>", "HTML"),
        (b'[{"hours": 1}]', "JSON"),
        (b"PK\x03\x04 cut short", "damaged"),
        (42, "not a file"),
        ((), "0 files"),
    ],
)
def test_bad_files(file, message):
    with pytest.raises(DataError, match=message):
        read_table(file)


@pytest.mark.parametrize(
    "option",
    [
        {"encoding": "klingon"},
        {"separator": ";;"},
        {"decimal": ";"},
        {"header_row": 0},
        {"header_row": 9},
        {"sheet": "Data"},
        {"date_order": "first"},
        {"text": "hour"},
        {"skip_rows": [1.5]},
        {"max_megabytes": 0},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(DataError, match=f"{next(iter(option))}="):
        read_table(PLAIN, **option)


def test_a_named_encoding_is_obeyed():
    assert read_table("a\nМосква\n".encode("cp1251"), encoding="cp1251")["a"][0] == "Москва"


def test_numbers_beside_stray_text_cannot_be_misread_once_it_is_removed():
    table = read("km;wear\n12.345;0,5\n?;1\n?;2\n?;3\n2.300;4")
    assert table["km"].tolist() == ["12345", "?", "?", "?", "2300"]
    assert table.attrs["notes"] == [
        'In "km", 12.345 is read as 12345, as column "wear" has 0,5.',
        'Column "km" is left as text: "?" is not a number (rows 3, 4 and 5).',
    ]


def test_a_label_that_looks_blank_is_noted_and_can_be_kept():
    text = "region,n\nNA,1\nEU,NA\nEU,3"
    assert read(text).attrs["notes"] == ['In "region", "NA" is read as blank.']
    assert values(read(text, text="region")) == {"region": ["NA", "EU", "EU"], "n": [1, None, 3]}
    assert values(read("n\n-999\n5", blanks=[-999])) == {"n": [None, 5]}


def test_one_date_column_settles_another():
    table = read("sold,failed\n03/04/2020,25/12/2020")
    assert values(table) == {"sold": [datetime(2020, 4, 3)], "failed": [datetime(2020, 12, 25)]}
    assert table.attrs["notes"] == [
        'In "sold", 03/04/2020 is read as 2020-04-03, as column "failed" has 25/12/2020.'
    ]


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("2024-01-31T08:30:15.5", "2024-01-31 08:30:15.5"),
        ("1/31/2024 12:05 AM", "2024-01-31 00:05"),
        ("31.01.2024 1:05 pm", "2024-01-31 13:05"),
        ("31-Jan-99", "1999-01-31"),
        ("30SEP2024", "2024-09-30"),
        ("2024-01-31 08:00+02:00", "2024-01-31 06:00Z"),
    ],
)
def test_dates_and_times(cell, expected):
    assert read(f"d;n\n{cell};1")["d"][0] == pd.Timestamp(expected)


def test_a_day_that_does_not_exist_is_not_blanked():
    table = read("d\n31/01/2020\n31/02/2020")
    assert table["d"].tolist() == ["31/01/2020", "31/02/2020"]
    assert '"31/02/2020" is not a date (row 3)' in table.attrs["notes"][0]


def test_row_numbers_are_the_spreadsheets():
    assert read("Title\n\na,b\n1,2\n\n3,4", row_numbers=True).index.tolist() == [4, 6]


def test_the_sheet_with_the_table_is_found_and_two_are_a_question():
    table = read_table(saved(workbook(Notes=[["Read me"]], Data=ROWS)))
    assert (values(table), table.attrs["detected"]["sheet"]) == (TABLE, "Data")
    both = saved(workbook(North=[["x"], [1], [2]], South=ROWS))
    with pytest.raises(DataError, match=r'"North" and "South".*sheet='):
        read_table(both)
    with pytest.raises(DataError, match='Did you mean "South"'):
        read_table(both, sheet="south")
    assert values(read_table(both, sheet="South")) == TABLE


def test_a_sheets_own_numbers_owe_nothing_to_the_decimal_mark():
    book = workbook(Data=[["unit", "a", "b"], [7, 1.234, "0,5"], [120, 2.5, "#DIV/0!"]])
    book["Data"]["A2"].number_format = "000"
    expected = {"unit": ["007", "120"], "a": [1.234, 2.5], "b": ["0.5", "#DIV/0!"]}
    assert values(read_table(saved(book))) == expected


def test_a_formula_without_a_value_is_not_a_blank():
    with pytest.raises(DataError, match="Cell B3 holds a formula"):
        read_table(saved(workbook(Data=[["a", "b"], [1, 2], [3, "=A3+1"]])))


def test_dates_that_a_spreadsheet_half_converted():
    rows = [["d"], [datetime(2020, 3, 4)], ["25/04/2020"]]
    with pytest.raises(DataError, match=r"Row 3.*swapped"):
        read_table(saved(workbook(Data=rows)))


def test_a_large_file_is_refused_before_it_is_read(tmp_path):
    path = tmp_path / "large.csv"
    with path.open("wb") as file:
        file.truncate(500_000_001)
    with pytest.raises(DataError, match="larger than 500 MB"):
        read_table(path)
    with pytest.raises(DataError, match="max_megabytes="):
        read_table(io.BytesIO(PLAIN * 100), max_megabytes=0.001)


def test_a_workbook_is_measured_unpacked():
    packed = io.BytesIO(saved(workbook(Data=ROWS)))
    with zipfile.ZipFile(packed, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/media/padding", bytes(2_000_000))
    with pytest.raises(DataError, match="larger than 1 MB unpacked"):
        read_table(packed.getvalue(), max_megabytes=1)


def test_a_thousands_point_in_a_column_of_text_is_not_left_to_pass_for_a_decimal():
    padded = b"km;load\n012;1,5\n1.250;2\n100;3"
    with pytest.raises(DataError, match=r'has 012, .* and 1.250, .*text=\["km"\]'):
        read_table(padded)
    assert read_table(padded, text="km")["km"].tolist() == ["012", "1.250", "100"]
    wordy = read_table(b"km;load\nlost;1,5\n1.250;2\nunknown;3")
    assert wordy.attrs["notes"] == ['Column "km" is left as text, so 1.250 keeps its point.']


@pytest.mark.parametrize("label", ["Avg", "Mittelwert", "Gesamtergebnis", "Totaux"])
def test_a_summary_row_under_another_name(label):
    with pytest.raises(DataError, match=r"skip_rows=\[4\]"):
        read_table(f"unit,km\na,5\nb,7\n{label},6".encode())


@pytest.mark.parametrize("label", ["Subtotal", "North total"])
def test_a_subtotal_is_refused_though_the_foot_has_no_total(label):
    rows = ["unit,hours,km", "a,10,5", "b,20,7", f"{label},30,12", *["c,15,9"] * 6]
    with pytest.raises(DataError, match=r"skip_rows=\[4\]"):
        read_table("\n".join(rows).encode())
    rows[3] = f"{label},30,13"  # not the sums, so only a name
    assert len(read_table("\n".join(rows).encode())) == 9


@pytest.mark.parametrize("batches", [2, 30])
def test_names_that_become_one_number_are_reported(batches):
    names = [f"{batch}.{unit}" for batch in range(1, batches + 1) for unit in range(1, 13)]
    file = "\n".join(["unit,hours", *(f"{name},5" for name in names)]).encode()
    assert "1.1 and 1.10 are read as one number" in read_table(file).attrs["notes"][0]
    assert read_table(file, text="unit")["unit"].tolist() == names


ENDINGS = {
    "plain": b"9,east,2.5\n",
    "no last line end": b"9,east,2.5",
    "a leading zero": b"007,east,2.5\n",
    "UTF-8": "9,Köln,2.5\n".encode(),
    "Windows-1252": "9,Köln,2.5\n".encode("cp1252"),
    "a space before quotes": b'9, "far east",2.5\n',
    "an empty row": b"\n9,east,2.5\n",
    "Ctrl-Z": b"9,east,2.5\n\x1a",
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_a_long_file_that_ends_unlike_its_start_reads_as_it_does_from_memory(
    ending, tmp_path, monkeypatch
):
    monkeypatch.setattr("tslab.tables._source._START", 30_000)
    monkeypatch.setattr("tslab.tables._quick._BLOCK", 1001)
    rows = b"".join(b"%d,west,0.5\n" % (unit % 50) for unit in range(12_000))
    file = tmp_path / "units.csv"
    file.write_bytes(b"unit,plant,hours\n" + rows + ENDINGS[ending])
    table = read_table(file)
    assert (len(table), table["hours"].sum()) == (12_001, 6002.5)
    assert table["plant"].iloc[-1] in ("east", "Köln", "far east")
    monkeypatch.setattr("tslab.tables._read.read_quickly", lambda *arguments: None)
    slowly = read_table(file.read_bytes())
    pd.testing.assert_frame_equal(table, slowly)
    assert table.attrs == slowly.attrs
