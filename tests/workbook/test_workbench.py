"""The workbench as a user drives it, and the code that it hands back."""

import json
from datetime import UTC, datetime

import pytest
from ipywidgets.embed import dependency_state
from pandas.testing import assert_frame_equal

import tslab
from tests.tables.forms import Form, as_text, saved, workbook
from tslab._core.results import Report
from tslab._core.shipped import shipped
from tslab.workbook import practice_file, workbench
from tslab.workbook._workbench import _bench
from tslab.workbook._workbench._examples import EXAMPLES
from tslab.workbook._workbench._findings import Findings
from tslab.workbook._workbench_saving import drop_workbench_state

STEEL = {"age": "low_cycles", "usage": "high_cycles"}
GERMAN = Form("cp1252", ";", ",", ".", "\r\n", title=("Prüfstand",))


@pytest.fixture
def no_figures(monkeypatch):
    """Drawing takes most of the time of a fit."""
    monkeypatch.setattr(Findings, "figure", lambda *arguments: None)


def upload(bench, content, name="mine.csv"):
    if not isinstance(content, bytes):
        content = as_text(content, Form())
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    bench._upload.value = ({**file, "last_modified": datetime.now(UTC)},)


def fitted(content, name="mine.csv", **choices):
    bench = workbench()
    upload(bench, content, name)
    bench.choose(**choices)
    bench._fit.click()
    return bench


def assert_code_repeats(analysis):
    variables = {}
    exec(analysis.code, variables)
    for name, table in analysis.tables.items():
        again = variables[name]
        again = again.summary() if isinstance(again, Report) else again
        assert_frame_equal(again, table, check_exact=True)


def assert_sound(bench):
    assert bench.problems == {}
    analysis = bench.analysis
    assert analysis.reading
    assert not any(word in " ".join(analysis.reading) for word in ("nan", "unknown"))
    for caution in (caution for result in analysis.results for caution in result.cautions):
        assert any(caution in shown for shown in analysis.cautions)


def test_every_shipped_set_is_on_the_menu():
    assert {file.stem for file in shipped("data").glob("*.csv")} <= set(EXAMPLES)


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_example_opens_fitted_and_its_code_gives_the_same_numbers(name):
    bench = workbench(name)
    assert_sound(bench)
    assert bench.analysis.figures
    assert not any(caution.startswith("There is no") for caution in bench.analysis.cautions)
    assert_code_repeats(bench.analysis)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize("name", ["steel", "devices", "cracks", "motor_insulation", "cables"])
def test_every_option_of_every_menu_gives_a_fit_or_a_sentence(name):
    bench = workbench(name)
    for control in [c for c in bench._model.children if c.field.kind == "menu"]:
        start = control.widget.value
        for value in set(control.field.options.values()) - {start}:
            control.set(value)
            bench.fit()
            if bench.analysis is None:
                (problem,) = bench.problems.values()
                assert "Unexpected" not in problem
            else:
                assert_sound(bench)
        control.set(start)


@pytest.mark.parametrize("method", ["rank", "min_cv"])
def test_a_method_without_a_distribution_repeats_too(method):
    bench = workbench("steel", method=method, scale="multiplicative")
    assert_sound(bench)
    assert bench.analysis.seed == 0
    assert_code_repeats(bench.analysis)


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("name", "choices", "words"),
    [  # the numbers are those of Duchesne and Lawless, Kalbfleisch and Lawless, and Doksum's model
        ("steel", {}, 'One unit of "high_cycles" does the damage of 6.61 units of "low_cycles"'),
        ("steel", {"scale": "multiplicative"}, "this scale is not ideal"),
        ("steel", {}, "language model wrote the steel values"),
        ("steel", {"rate": 0.1}, '"low_cycles" = 179,000 (95%'),  # as in lesson 02
        ("steel", {"rate": 1000}, "Life at 1,000 rests on the form of the scale"),
        ("bus_engines", {}, 'The best fit gives "months" no weight'),
        ("bus_engines", {}, 'compatible with "miles" alone'),
        ("devices", {}, '"harsh" = 1, against 0, multiplies life by 0.811'),  # exp(-1.1759/5.6149)
        ("devices", {}, "units that claim is 5.03%"),  # 270 of 5,370
        ("bulbs", {}, "units age 13.2 (95%"),  # exp(5.8575 * 0.44)
        ("cracks", {}, "The power is 1.5 (95%"),
        ("cables", {}, 'The effect of "cable_type" changes with age'),
    ],
)
def test_the_reading(name, choices, words):
    analysis = workbench(name, **choices).analysis
    assert words in " ".join([*analysis.reading, *analysis.cautions])


@pytest.mark.usefixtures("no_figures")
def test_the_practice_file_gives_back_its_own_truth():
    rate = workbench("vans").analysis.tables["exchange_rate"].iloc[0]
    assert rate["lower"] < 1 / 25_000 < rate["upper"]


@pytest.mark.usefixtures("no_figures")
def test_an_awkward_upload_gives_the_published_estimate_and_code_that_reads_the_file(
    tmp_path, monkeypatch
):
    file = as_text(tslab.load("steel").assign(load=0.5), GERMAN)
    bench = fitted(file, "Stähle.csv", **STEEL)
    assert bench.analysis.tables["estimates"].loc["eta", "estimate"] == pytest.approx(0.8686, 1e-4)
    assert "encoding cp1252, semicolons, decimal comma, header in row 2" in bench._preview.value
    monkeypatch.chdir(tmp_path)
    (tmp_path / "Stähle.csv").write_bytes(file)
    assert_code_repeats(bench.analysis)
    assert workbench("Stähle.csv", **STEEL).analysis.code == bench.analysis.code


def test_odd_names_stay_text_in_code_figures_and_html(tmp_path, monkeypatch):
    age, usage, group = 'x"); raise SystemExit #\\', "$\\frac{<b>y", "<img src=x>'''"
    steel = tslab.load("steel").rename(columns={"low_cycles": age, "high_cycles": usage})
    steel[group] = ["<i>a", "=b$"] * 15
    bench = fitted(steel, age=age, usage=usage, covariates=group)
    assert_sound(bench)
    for html in (bench._preview.value, bench._results.value):
        assert "&lt;img src=x&gt;" in html
        assert not any(tag in html for tag in ("<b>y", "<img src=x", "<i>a"))
    monkeypatch.chdir(tmp_path)
    steel.to_csv("mine.csv", index=False)
    assert_code_repeats(bench.analysis)


@pytest.mark.usefixtures("no_figures")
def test_several_usage_measures_and_a_covariate_in_large_units():
    vans = workbench("vans").analysis.loaded.table
    vans = vans.assign(starts=vans["years"] * vans["Payload t"] * 900, kg=vans.index * 10)
    usage = ["Odometer km", "starts"]
    bench = fitted(vans, age="years", usage=usage, event="ended", covariates="kg")
    assert_sound(bench)
    assert any(text.startswith('A rise of 1,000 in "kg"') for text in bench.analysis.reading)


@pytest.mark.usefixtures("no_figures")
def test_a_bad_file_gives_a_sentence_and_keeps_the_choices():
    bench = fitted(tslab.load("steel"), **STEEL, distribution="lognormal")
    upload(bench, b"%PDF-1.7")
    assert list(bench.problems) == ["upload"]
    assert "is a PDF" in bench._places["upload"].children[-1].value
    assert (bench.analysis, bench._preview.value, bench._results.value) == (None, "", "")
    bench.fit()
    assert "no table yet" in bench.problems["fit"]
    upload(bench, tslab.load("steel"))
    bench.fit()
    assert_sound(bench)
    assert bench.analysis.tables["estimates"].loc["eta", "estimate"] == pytest.approx(0.8743, 1e-4)


@pytest.mark.parametrize(
    ("file", "beside", "answer"),
    [
        (practice_file(), "skip_rows", "244"),
        (b"a;b\n1,234;1\n2,500;0", "decimal", ","),
        (b"a;b\n03/04/2020;1", "date_order", "dmy"),
        ("a,b\nМосква,1".encode("cp1251"), "encoding", "cp1251"),
        (saved(workbook(A=[["x"], [1], [2]], B=[["y"], [1], [2]])), "sheet", "B"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_doubt_about_the_file_appears_beside_the_control_that_settles_it(file, beside, answer):
    bench = workbench()
    upload(bench, file)
    assert list(bench.problems) == [beside]
    assert bench._folds.selected_index == 0
    bench.choose(**{beside: answer})
    assert bench.problems == {}
    assert "<table" in bench._preview.value


def test_a_message_names_controls_and_not_arguments():
    bench = workbench()
    upload(bench, practice_file())
    assert "Set “Skip rows” = 244 to leave totals out, or “Keep totals” = on" in str(bench.problems)
    upload(bench, b"a;b\n1,234;1\n2,500;0")
    assert "Set “Decimal” = point (1.5) to read it as 1234" in bench.problems["decimal"]


def test_ages_from_dates_fill_the_empty_controls_and_each_file_needs_its_own_as_of_date():
    bench, file = workbench(), b"from;to;km\n13.01.2024;23.01.2024;5\n20.06.2024;;7"
    upload(bench, file)
    bench.choose(start="from", end="to", as_of="30.06.2024", age_unit="weeks")
    assert bench.problems == {}
    assert [bench.controls[name].chosen() for name in ("age", "event")] == [["weeks"], ["ended"]]
    assert bench._loaded.table["weeks"].tolist() == pytest.approx([10 / 7, 10 / 7])
    upload(bench, file)
    assert list(bench.problems) == ["as_of"]
    assert bench.controls["age"].chosen() == ["weeks"]


@pytest.mark.usefixtures("no_figures")
def test_an_examples_numbers_are_not_applied_to_an_upload():
    bench = workbench("cracks")
    upload(bench, b"%PDF-1.7")
    assert bench.controls["threshold"].chosen() == ["1.6"]
    upload(bench, tslab.load("cracks"))
    assert bench.controls["threshold"].chosen() == []
    assert bench.controls["question"].chosen() == ["degradation"]


def test_how_one_file_was_read_is_not_applied_to_the_next():
    bench = workbench()
    upload(bench, b"a,b\n1,2\n3,4\n5,6")
    bench.choose(skip_rows=2)
    assert "2 rows" in bench._preview.value
    upload(bench, b"a,b\n7,8\n3,4\n5,6")
    assert "3 rows" in bench._preview.value


@pytest.mark.usefixtures("no_figures")
@pytest.mark.parametrize(
    ("name", "choices", "beside", "words"),
    [
        ("steel", {"age": None}, "age", "needs a column"),
        ("vans", {"age": "Depot"}, "age", "holds text"),
        ("vans", {"as_of": ""}, "as_of", "blank in rows"),
        ("vans", {"as_of": "soon"}, "as_of", "not a clear date"),
        ("vans", {"method": "min_cv"}, "method", "rank"),
        ("vans", {"event": "Depot"}, "failure", "which value is a failure"),
        ("devices", {"sampling_fraction": "5%"}, "sampling_fraction", "not a number"),
        ("devices", {"sampling_fraction": "5"}, "sampling_fraction", "“Sampling fraction”"),
        ("bulbs", {"stress": "96: 2.44, 0: 2.25"}, "fit", "out of order"),
        ("bulbs", {"stress": "volts"}, "stress", "neither a column nor steps"),
        ("cd4", {"repeats": None}, "repeats", "“Repeats at one time” = take their mean"),
        ("steel", {"rate": "40,000"}, "rate", "not a number"),
        ("steel", {"rate": "1; 2"}, "rate", "for each usage column"),
    ],
)
def test_a_bad_choice_gives_a_sentence_beside_it_and_keeps_the_rest(name, choices, beside, words):
    bench = workbench(name)
    before = {key: control.widget.value for key, control in bench.controls.items()}
    bench.choose(**choices)
    bench.fit()
    assert words in bench.problems[beside]
    assert bench.analysis is None
    for key in before.keys() - choices.keys():
        assert bench.controls[key].widget.value == before[key]
    bench.choose(**{key: before[key] for key in choices})
    bench.fit()
    assert_sound(bench)


@pytest.mark.usefixtures("no_figures")
def test_an_event_coded_one_and_two_is_asked_about():
    fans = tslab.load("fans").eval("failed = failed + 1")
    bench = fitted(fans, question="warranty", time="hours", event="failed", likelihood="full")
    assert list(bench.problems) == ["failure"]
    bench.choose(failure=2)
    bench.fit()
    expected = workbench("fans").analysis.tables["estimates"]
    assert_frame_equal(bench.analysis.tables["estimates"], expected)


@pytest.mark.usefixtures("no_figures")
def test_a_column_that_the_next_file_lacks_is_not_dropped_in_silence():
    buses = tslab.load("bus_engines")
    bench = fitted(buses, age="months", usage="miles", event="replaced")
    upload(bench, buses.drop(columns="replaced"))
    assert bench.problems == {"event": 'This table has no column "replaced". Choose again.'}
    assert bench.controls["age"].widget.value == "months"


@pytest.mark.usefixtures("no_figures")
def test_an_examples_choices_give_way_to_an_upload_without_complaint():
    bench = workbench("vans")
    upload(bench, tslab.load("fans"))
    assert bench.problems == {}
    assert (
        bench.controls["example"].widget.label == bench.controls["event"].widget.label == "(none)"
    )
    bench.choose(example="cables")
    bench.fit()
    assert_sound(bench)


@pytest.mark.usefixtures("no_figures")
def test_results_go_when_a_choice_changes():
    bench = workbench("steel")
    bench.choose(scale="multiplicative")
    bench.save()
    assert (bench.analysis, bench._results.value) == (None, "")
    assert "nothing to save" in bench.problems["save"]


def test_an_unforeseen_error_is_shown(monkeypatch):
    monkeypatch.setattr(_bench, "analyse", lambda *arguments: 1 / 0)
    assert workbench("steel").problems["fit"].startswith("Unexpected ZeroDivisionError")


def test_mistakes_in_the_call():
    with pytest.raises(tslab.DataError, match='Did you mean "low_cycles"'):
        workbench("steel", age="low cycles")
    with pytest.raises(tslab.DataError, match='Did you mean "usage"'):
        workbench("steel", useage="x")
    with pytest.raises(tslab.DataError, match="There is no file"):
        workbench("absent.csv", age="x")
    with pytest.raises(tslab.DataError, match="to_csv"):
        workbench(tslab.load("steel"))


@pytest.mark.usefixtures("no_figures")
def test_an_upload_stays_out_of_what_a_notebook_saves():
    steel = tslab.load("steel").assign(owner=[f"private-{i}" for i in range(30)])
    bench = fitted(steel, **STEEL)
    assert bench._upload.value == ()
    state = dependency_state(bench)
    assert not any(widget.get("buffers") for widget in state.values())
    assert "private-15" not in json.dumps(state)

    notebook = {"metadata": {"kernelspec": {}, "widgets": {"state": state}}}
    drop_workbench_state(model={"type": "notebook", "content": notebook}, path="a.ipynb")
    assert notebook == {"metadata": {"kernelspec": {}}}

    other = fitted(steel.rename(columns={"low_cycles": "x"})[:20], age="x", usage="high_cycles")
    mine, theirs = bench._repr_mimebundle_(), other._repr_mimebundle_()
    assert (mine["image/png"], mine["text/plain"]) == (theirs["image/png"], theirs["text/plain"])


def test_other_notebooks_keep_their_widget_state():
    notebook = {"metadata": {"widgets": {"state": {}}}}
    drop_workbench_state(model={"type": "notebook", "content": notebook})
    drop_workbench_state(model={"type": "file", "content": "text"})
    assert "widgets" in notebook["metadata"]
