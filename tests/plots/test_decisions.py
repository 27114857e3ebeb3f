import numpy as np
import pytest

from tests.timescale.fleets import TRUTH, case
from tslab import DataError, plots, studies, timescale
from tslab.plots._figure import png

KINDS = ["linear+weibull", "linear+measures", "linear+covariates", "exposure+readings"]


def curve(ax, name):
    return next(line for line in ax.lines if line.get_label() == name).get_xydata()


@pytest.mark.parametrize("name", KINDS)
def test_each_cost_curve_bottoms_out_at_its_policys_cost(name):
    plan = timescale.replacement(case(name).fit, planned_cost=1, failure_cost=8)
    ax, costs = plots.replacement(plan).axes[0], plan.summary().cost_rate
    for policy, text in {
        "age": "age limit",
        "usage": "usage limit",
        "clock": "clock limit",
    }.items():
        drawn = curve(ax, text)[:, 1]
        assert drawn.min() == pytest.approx(costs[policy], rel=1e-6)
        assert drawn[-1] == pytest.approx(costs["none"], rel=0.01)
    assert curve(ax, "whichever first")[:, 1].min() == pytest.approx(costs["first"], rel=1e-6)


def test_the_drawn_clock_limit_is_the_line_on_which_the_clock_reads_the_limit():
    plan = timescale.replacement(
        timescale.model(TRUTH), planned_cost=1, failure_cost=8, rates=[2, 9]
    )
    age, usage = plots.replacement(plan).axes[1].lines[3].get_xydata().T
    np.testing.assert_allclose(0.9 * age + 0.1 * usage, plan.summary().clock_limit["clock"])


def test_a_limit_that_saves_next_to_nothing_does_not_stretch_the_axes():
    plan = studies.pump_policies(cost_ratio=50, spread=1.5, shape=8, from_use=1)
    row = plan.summary().loc["age"]
    assert 0 < row.saving < 0.005
    assert plots.replacement(plan).axes[1].get_xlim()[1] < row.age_limit / 2


@pytest.mark.parametrize(("eta", "rates"), [(1, [0, 5]), (1, [0]), (0.1, [0])])
def test_idle_fleets_can_be_drawn(eta, rates):
    model = timescale.model({**TRUTH, "eta": eta})
    plan = timescale.replacement(model, planned_cost=1, failure_cost=8, rates=rates)
    cover = timescale.warranty_cost(model, usage_limit=300, rates=rates)
    figure = plots.replacement(plan)
    assert ("No limit pays" in repr(figure)) == (eta == 1)
    assert png(figure)
    assert png(plots.warranty_map(cover))


@pytest.mark.parametrize("name", KINDS[:2])
def test_the_outlook_shows_every_unit_and_the_interval(name):
    view = timescale.outlook(case(name).fit, 8)
    left, right = plots.outlook(view).axes
    np.testing.assert_allclose(left.collections[0].get_offsets(), view.units()[["age", "usage"]])
    count = view.summary().loc["count"]
    assert f"{count.lower:.0f} to {count.upper:.0f}" in right.get_title("left")
    assert right.patches[1].get_data().values.sum() >= 0.95


@pytest.mark.parametrize("name", KINDS)
def test_warranties_on_the_bold_curve_cost_the_same(name):
    fit = case(name).fit
    cover = timescale.warranty_cost(fit, age_limit=36, usage_limit={"usage": 250})
    age, usage = plots.warranty_map(cover).axes[0].collections[-1].get_paths()[0].vertices[::20].T
    along = timescale.warranty_cost(fit, age_limit=age, usage_limit={"usage": usage}).summary()
    np.testing.assert_allclose(along.share, cover.summary().share[0], rtol=0.02)


@pytest.mark.parametrize("name", ["replacement", "outlook", "warranty_map"])
def test_a_fit_is_not_mistaken_for_a_result(name):
    with pytest.raises(DataError, match="Pass the result of timescale"):
        getattr(plots, name)(case("linear+weibull").fit)
