import warnings

import ipywidgets
import pytest
from matplotlib.figure import Figure

import tslab
from tslab import DataError, FitWarning, plots, studies, widgets


def draw(k):
    if k == 1:
        raise DataError("k cannot be <b>1</b>.")
    if k == 2:
        warnings.warn("Take care.", FitWarning, stacklevel=1)
    figure, (ax,) = plots.panels()
    ax.set_title(f"k is {k + 0 / (k - 3):g}", loc="left")
    return figure


@pytest.fixture
def explorer():
    return widgets.explore(draw, k=widgets.slider("k", 0, 4, 0, step=1))


def test_a_move_replaces_the_picture_in_place(explorer):
    children, before = explorer.children, explorer._image.value
    explorer.controls["k"].value = 4
    assert repr(explorer) == "<Explorer: k is 4>"
    assert explorer.children == children
    assert explorer._image.value != before


def test_a_bad_setting_shows_a_sentence_hides_the_stale_figure_and_recovers(explorer):
    explorer.controls["k"].value = 1
    assert "k cannot be &lt;b&gt;1" in explorer._message.value
    assert explorer._image.layout.visibility == "hidden"
    explorer.controls["k"].value = 0
    assert (explorer._message.value, explorer._image.layout.visibility) == ("", "visible")


def test_warnings_and_faults_are_shown_not_swallowed(explorer):
    explorer.controls["k"].value = 2
    assert (explorer.problem, repr(explorer)) == ("Take care.", "<Explorer: k is 2>")
    explorer.controls["k"].value = 3
    assert explorer.problem.startswith("Unexpected ZeroDivisionError")


def test_a_function_that_forgets_to_return_its_figure_is_told_so():
    assert "must return a matplotlib figure" in widgets.explore(lambda: None).problem


def test_long_work_waits_for_its_button_and_moves_the_bar():
    def simulate(k):
        studies.run(lambda rng: {"u": rng.random()}, 80)
        return draw(k)

    explorer, shares = widgets.explore(simulate, button="Run", k=widgets.choice("k", [0, 4])), []
    explorer._bar.observe(lambda change: shares.append(change.new), "value")
    explorer.controls["k"].value = 4
    assert repr(explorer) == "<Explorer: k is 0>"
    assert "Press" in explorer._message.value
    explorer._button.click()
    assert (repr(explorer), shares) == ("<Explorer: k is 4>", [0.25, 0.5, 0.75, 1])


def test_two_widgets_share_nothing_with_each_other_or_the_caller():
    steel, cycles = tslab.load("steel"), {"age": "low_cycles", "usage": "high_cycles"}
    first, second = (widgets.exchange_rate(steel, **cycles) for _ in range(2))
    steel["high_cycles"] = -1
    first.controls["k"].value = 6.8
    assert "vary by 20%" in repr(first)  # the CV of x + 6.8 y is 0.203
    assert "x + 1 y" in repr(second)


def test_any_matplotlib_figure_and_any_control_will_do():
    explorer = widgets.explore(lambda text: Figure(), text=ipywidgets.Text())
    assert explorer._repr_mimebundle_()["image/png"].startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "bad",
    [
        lambda: widgets.explore(draw, k=(0, 4)),
        lambda: widgets.slider("k", 0, 1, 2, step=1),
        lambda: widgets.choice("k", []),
        lambda: widgets.choice("k", [1], 2),
    ],
)
def test_bad_controls_are_refused(bad):
    with pytest.raises(DataError):
        bad()
