"""The saved report and tables."""

import hashlib
import html
import io
import re

import numpy as np
import pandas as pd
import pytest

import tslab
from tslab.workbook import workbench
from tslab.workbook._workbench._report import table_csv


@pytest.fixture(scope="module")
def data_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "cables-estimates.csv"
    tslab.load("cables").assign(owner=[f"private-{i}" for i in range(100)]).to_csv(
        path, index=False
    )
    return path


@pytest.fixture(scope="module")
def bench(data_file):
    return workbench(data_file, question="changing effects", time="hours", covariates="cable_type")


def test_the_report_stands_alone_and_holds_what_is_needed_to_repeat_it(bench, data_file, tmp_path):
    report, *_ = bench.analysis.save(tmp_path / "new folder" / "v1.2")
    assert report.name == "v1.2.html"
    page = report.read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]{0,22})', page)
    assert links == ["data:image/png;base64,"] * len(bench.analysis.figures) != []
    assert "<script" not in page
    assert "private-" not in page
    analysis, text = bench.analysis, html.unescape(page)
    for part in (
        hashlib.sha256(data_file.read_bytes()).hexdigest(),
        "100 rows, 6 columns",
        "Efron's rule",
        f"numpy {np.__version__}",
        "Seed: 0",
        analysis.code,
        *analysis.reading,
        *analysis.cautions,
    ):
        assert part in text


def test_tables_are_saved_with_every_digit(bench, tmp_path):
    bench.analysis.save(tmp_path / "r.html")
    saved = pd.read_csv(tmp_path / "r-estimates.csv", index_col=0, dtype=str).map(float)
    assert saved.to_dict() == bench.analysis.tables["estimates"].to_dict()
    assert len(list(tmp_path.iterdir())) == 1 + len(bench.analysis.tables)


def test_text_is_never_exported_as_a_formula():
    table = pd.DataFrame({"=a": ["+b", "@c"], "n": [-1.5, 2]}, index=["-x", "y"])
    lines = io.TextIOWrapper(io.BytesIO(table_csv(table)), "utf-8-sig").read().splitlines()
    assert lines == ["term,'=a,n", "'-x,'+b,-1.5", "y,'@c,2.0"]


def test_nothing_is_overwritten_unasked_and_leave_lasts_one_save(bench, tmp_path):
    mine = tmp_path / "r-estimates.csv"
    mine.write_text("mine")
    bench.choose(report=tmp_path / "r")
    bench._save.click()
    assert '"r-estimates.csv"' in bench.problems["save"]
    assert (list(tmp_path.iterdir()), mine.read_text()) == ([mine], "mine")
    bench.choose(overwrite=True)
    bench._save.click()
    assert bench.problems == {}
    assert "cable_type" in mine.read_text(encoding="utf-8")
    bench._save.click()
    assert "Nothing was saved" in bench.problems["save"]


def test_the_data_file_is_never_overwritten(bench, data_file):
    with pytest.raises(tslab.DataError, match="would replace the data"):
        bench.analysis.save(data_file.with_name("cables"), overwrite=True)


def test_a_name_that_cannot_be_used(bench, data_file):
    with pytest.raises(tslab.DataError, match="Give the report a name"):
        bench.analysis.save(" ")
    with pytest.raises(tslab.DataError, match="cannot be saved"):
        bench.analysis.save(data_file / "report")
