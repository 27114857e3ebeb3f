"""What nbval cannot see: the solutions, the controls away from their start, the saved form."""

import ast
import re

import ipywidgets
import nbformat
import pytest

from tslab.widgets._explorer import Explorer
from tslab.workbook._exercises import check, exercises
from tslab.workbook._lessons import lessons
from tslab.workbook._teaching import _markdown

every_lesson = pytest.mark.parametrize("lesson", lessons(), ids=lambda path: path.stem)


def tagged(cell, tag):
    return tag in cell.metadata.get("tags", ())


def run_cell(source, namespace):
    """Run code as a notebook does, and return what it would display."""
    body = ast.parse(source).body
    last = body.pop().value if body and isinstance(body[-1], ast.Expr) else ast.Constant(None)
    exec(compile(ast.Module(body, []), "<cell>", "exec"), namespace)
    return eval(
        compile(ast.fix_missing_locations(ast.Expression(last)), "<cell>", "eval"), namespace
    )


def settings(control):
    """Both ends of a slider, and every option of anything else."""
    if isinstance(control, ipywidgets.SelectionSlider):
        return "index", [0, len(control.options) - 1]
    if hasattr(control, "options"):
        return "index", range(len(control.options))
    if hasattr(control, "min") and isinstance(control.value, int | float):
        powers = [control.min, control.max]
        return "value", [control.base**p for p in powers] if hasattr(control, "base") else powers
    return "value", [not control.value] if isinstance(control.value, bool) else []


def shown(explorer):
    return explorer.problem if explorer.figure is None else bytes(explorer._image.value)


def sweep(explorer, name):
    """Take one control through its settings. Return whether what is displayed ever changed."""
    control, seen = explorer.controls[name], {shown(explorer)}
    trait, values = settings(control)
    start = getattr(control, trait)
    for value in (value for value in values if value != start):
        setattr(control, trait, value)
        if explorer._button.description:
            explorer._button.click()
        place = f"{name} = {control.value!r}"
        assert "Unexpected" not in explorer.problem, f"{place}: {explorer.problem}"
        assert explorer.figure is not None or explorer.problem.endswith("."), place
        assert not re.search(r"\bnan\b", repr(explorer)), f"{place}: {explorer!r}"
        seen.add(shown(explorer))
    return len(seen) > 1 or not values


def exercise_controls(explorer):
    assert explorer.figure is not None, explorer.problem
    assert explorer._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")
    starts = {name: control.value for name, control in explorer.controls.items()}
    first = (explorer.figure, explorer.problem, explorer._image.value)
    idle = []
    for name, control in explorer.controls.items():
        if not sweep(explorer, name):
            idle.append(name)
        with pytest.MonkeyPatch.context() as patch:  # go back without the cost of a redraw
            patch.setattr(explorer, "redraw", lambda: None)
            control.value = starts[name]
        explorer.figure, explorer.problem, explorer._image.value = first
    for name in idle:  # it may matter only once another control has moved
        others = (other for other in explorer.controls if other not in idle)
        assert any(sweep(explorer, other) and sweep(explorer, name) for other in others), name


@every_lesson
def test_solutions_are_right_and_controls_work_to_both_ends(lesson, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace, explorers, solved = {}, [], set()

    def strict_check(exercise, answer):
        assert check(exercise, answer), f"{exercise}: the solution gives {answer}"
        solved.add(exercise)

    for cell in nbformat.read(lesson, as_version=4).cells:
        if cell.cell_type == "code":
            displayed = run_cell(cell.source, namespace)
            explorers += [displayed] if isinstance(displayed, Explorer) else []
        elif tagged(cell, "solution"):
            own = {**namespace, "check": strict_check}
            for code in re.findall(r"```python\n(.*?)```", cell.source, re.S):
                repr(run_cell(code, own))
    assert solved == {name for name in exercises() if name.startswith(lesson.name[:2])}
    for explorer in explorers:
        exercise_controls(explorer)


@every_lesson
def test_saved_lesson_reads_without_a_kernel(lesson):
    notebook = nbformat.read(lesson, as_version=4)
    nbformat.validate(notebook)
    assert lesson.stat().st_size < 1e6
    assert "widgets" not in notebook.metadata
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for output in (output for cell in code for output in cell.outputs):
        data = output.get("data", {})
        assert output.output_type != "error"
        assert output.get("name") != "stderr"
        assert "application/vnd.jupyter.widget-view+json" not in data
        assert "image/png" in data or not data.get("text/plain", "").startswith("<Explorer")


@every_lesson
def test_lesson_has_its_parts_and_its_links_resolve(lesson):
    cells = nbformat.read(lesson, as_version=4).cells
    text = "\n\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert text.startswith(f"# {lesson.name[:2]} · ")
    for target in re.findall(r"\]\(([^)#]+)\)", re.sub(r"```.*?```|\$.*?\$", "", text, flags=re.S)):
        assert target in {each.name for each in lessons()}
    page = re.sub(r"<(code|pre)\b.*?</\1>", "", _markdown(text), flags=re.S)
    assert not re.findall(r"\$|\\\w+", page), "a formula that the web page would show as TeX"
    if lesson != lessons()[0]:
        assert sum(tagged(cell, "solution") for cell in cells) >= 3
        assert "## Recap" in text
