"""The hazards plots draw the numbers that the results hold."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.hazards.samples import CABLE_MODEL, CABLES, LIVES, fleet
from tslab import DataError, hazards, plots, widgets
from tslab.plots._figure import png

COX = hazards.cox(CABLES, **CABLE_MODEL, ties="breslow")
AALEN = hazards.aalen(CABLES, **CABLE_MODEL)


def test_cumulative_effects():
    figure = plots.cumulative_effects(AALEN, kind="hall_wellner")
    for ax, term in zip(figure.axes, CABLE_MODEL["covariates"], strict=True):
        assert_allclose(ax.lines[-1].get_ydata()[1:-1], AALEN.cumulative[term])
        heights = ax.collections[0].get_paths()[0].vertices[:, 1]
        assert heights.max() == AALEN.band(term, kind="hall_wellner")["upper"].max()
    assert "z = 2.94" in repr(figure)


def test_spare_panels_are_removed_and_long_curves_thinned():
    data = fleet(0, 6000).assign(time=np.arange(6000) + 1, make=list("abcde") * 1200)
    figure = plots.cumulative_effects(hazards.aalen(data, **LIVES, covariates=["load", "make"]))
    assert len(figure.axes) == 5
    assert len(figure.axes[0].lines[-1].get_xdata()) < 2100


def test_group_curves_run_to_the_longest_time_even_without_failures():
    data = CABLES.assign(failed=CABLES["type_a"])
    curves = hazards.kaplan_meier(data, time="hours", event="failed", by="cable_type")
    a, b = plots.group_curves(curves).axes[0].lines
    assert_allclose(a.get_xydata()[[0, 1, -1]], [[0, 1], [1, 55 / 56], [618, 0]])
    assert_allclose(b.get_xydata(), [[0, 1], [1011, 1]])


def test_schoenfeld_means_average_to_the_coefficient():
    ax = plots.schoenfeld(COX, "type_a").axes[0]
    assert ax.lines[0].get_ydata().mean() == pytest.approx(0.625, abs=5e-4)
    means = ax.containers[0].lines[0].get_ydata()
    assert means[0] > 0.625 > means[-1]


def test_change_search():
    found = hazards.change_point(CABLES, **CABLE_MODEL, changing="type_a", replicates=500)
    _, best, search, single = plots.change_search(found).axes[0].lines
    assert list(best.get_xdata()) == [138]
    assert search.get_ydata()[0] == found.threshold() > single.get_ydata()[0]


def test_hazard_ratios():
    ax = plots.hazard_ratios(COX, ["type_a", "new_joint"]).axes[0]
    assert_allclose(ax.lines[1].get_xdata(), np.exp(0.625 + 0.209 * np.array([-1.96, 1.96])), 2e-3)
    assert ax.lines[2].get_mfc() != "white" == ax.lines[4].get_mfc()


def test_mean_time_by_failure_number():
    bars = plots.cable_history(CABLES.iloc[::-1]).axes[1].patches
    assert len(bars) == 6
    assert bars[5].get_height() == (123 + 97 + 67 + 97 + 146) / 5


def test_names_stay_text():
    name = r"$\bad$"
    data = CABLES.rename(columns={"type_a": name, "hours": name + "h"})
    model = {"time": name + "h", "covariates": name}
    fit = hazards.cox(data, **model)
    for figure in (
        plots.hazard_ratios(fit),
        plots.schoenfeld(fit, name),
        plots.cumulative_effects(hazards.aalen(data, **model)),
        plots.change_search(hazards.change_point(data, **model, changing=name, replicates=20)),
        plots.group_curves(hazards.nelson_aalen(data, time=name + "h", by=name)),
    ):
        assert png(figure).startswith(b"\x89PNG")


def test_the_wrong_result_is_refused():
    with pytest.raises(DataError, match=r"hazards\.aalen, not a CoxFit"):
        plots.cumulative_effects(COX)
    with pytest.raises(DataError, match="exactly one"):
        plots.cumulative_effects(AALEN, ax=plots.panels()[1][0])


def test_the_change_point_slider_shows_the_split_fit():
    explorer = widgets.cable_change_point()
    explorer.controls["cut"].value = 138
    early, late = (text.get_text() for text in explorer.figure.axes[1].texts)
    assert early == "up to 138 h: 3.61 (1.98 to 6.60)"
    assert late == "after 138 h: 0.82 (0.43 to 1.58)"
