import re

import nbformat
import pytest

from tslab.studies._published import Comparison, Published
from tslab.workbook import _lessons, _reproduce
from tslab.workbook._cli import main
from tslab.workbook._lessons import lessons

NAMES = [lesson.name for lesson in lessons()]


@pytest.mark.parametrize("command", [["lab", "--copy-only"], ["student"]])
def test_a_readers_file_is_never_replaced_and_a_missing_one_comes_back(command, tmp_path, capsys):
    folder = tmp_path / "a folder" / "née"
    assert main([*command, str(folder)]) == 0
    assert sorted(file.name for file in folder.iterdir()) == NAMES
    (folder / NAMES[0]).write_text("my work")
    (folder / NAMES[1]).unlink()
    capsys.readouterr()
    assert main([*command, str(folder)]) == 0
    assert (folder / NAMES[0]).read_text() == "my work"
    nbformat.validate(nbformat.read(folder / NAMES[1], as_version=4))
    assert f"Kept your own {NAMES[0]}\n" in capsys.readouterr().out


def test_a_folder_that_cannot_be_made_gets_a_sentence(tmp_path, capsys):
    (tmp_path / "taken").touch()
    assert main(["lab", "--copy-only", str(tmp_path / "taken")]) == 2
    assert "Name another folder" in capsys.readouterr().err


def test_the_student_copy_lacks_the_solutions_and_nothing_else(tmp_path):
    main(["student", str(tmp_path)])
    for lesson in lessons():
        whole, copy = (
            nbformat.read(f, as_version=4).cells for f in (lesson, tmp_path / lesson.name)
        )
        assert copy == [cell for cell in whole if "<details>" not in cell.source]
        assert len(copy) < len(whole)


@pytest.mark.parametrize("solutions", [True, False])
def test_web_pages_have_stills_and_link_to_each_other(solutions, tmp_path, monkeypatch):
    first = lessons()[:1]
    monkeypatch.setattr(_lessons, "lessons", lambda: first)
    main(["html", str(tmp_path), *([] if solutions else ["--no-solutions"])])
    page = (tmp_path / "00-start-here.html").read_text(encoding="utf-8")
    assert page.count('src="data:image/png') == 2  # the paths, and the slider's still
    assert 'alt="Figure: Usage paths of 30 units"' in page
    assert "<math" in page
    assert "<script" not in page
    assert ("Worked solution" in page) == solutions
    links = set(re.findall(r'href="(\d\d-[^"]+)"', page))
    assert links == {name.replace(".ipynb", ".html") for name in NAMES[1:]}


@pytest.mark.parametrize(
    ("row", "status", "verdict"),
    [
        (Comparison("x", 1.0, 1.04, 0.05), 0, "agrees"),
        (Comparison("x", 1.0, 1.2, 0.05), 1, "off"),
        (Comparison("x", 1.0, float("nan"), 0.05, "A misprint."), 1, "off"),
        (Comparison("x", 1.0, 1.2, 0.05, "A misprint.", 1.21), 0, "note 1"),
        (Comparison("x", 1.0, 1.2, 0.05, "A misprint.", 1.5), 1, "off"),
    ],
)
def test_reproduce_fails_only_on_an_unexplained_difference(
    row, status, verdict, monkeypatch, capsys
):
    monkeypatch.setattr(_reproduce, "TABLES", [Published("A paper", "Table 1", lambda jobs: [row])])
    assert main(["reproduce"]) == status
    assert re.search(rf"\| x +\| 1 .*\| {verdict} +\|", capsys.readouterr().out)


def test_reproduce_takes_a_paper_by_name(capsys):
    assert main(["reproduce", "2000", "--brief", "--jobs=1"]) == 0
    assert "Duchesne and Lawless (2000), Table 1: 36 agree" in capsys.readouterr().out
    assert main(["reproduce", "nobody"]) == 2
    assert "No paper matches" in capsys.readouterr().err
