import numpy as np
import pandas as pd
import pytest

import tslab
from tslab import DataError, plots, timescale
from tslab.plots._figure import png

CYCLES = {"age": "low_cycles", "usage": "high_cycles"}
STEEL = tslab.load("steel")
FIT = timescale.fit(STEEL, **CYCLES)


def drawn(figure, name):
    return next(line for line in figure.axes[0].lines if line.get_label() == name).get_xydata().T


@pytest.mark.parametrize("scale", ["linear", "multiplicative", "exposure"])
def test_the_curve_of_median_life_joins_points_where_survival_is_a_half(scale):
    fit = timescale.fit(STEEL, **CYCLES, scale=scale)
    age, usage = drawn(plots.paths(fit), "50% have failed")[:, 5:-5]
    assert fit.survival(age, usage=usage)["estimate"].to_numpy() == pytest.approx(0.5)


def test_the_trend_shows_each_specimen_and_each_programs_median():
    eta = FIT.params["eta"]
    clock = (1 - eta) * STEEL["low_cycles"] + eta * STEEL["high_cycles"]
    share = STEEL["high_cycles"] / (STEEL["low_cycles"] + STEEL["high_cycles"])
    figure = plots.trend(FIT, "share")
    np.testing.assert_allclose(drawn(figure, "failed"), [share, clock])
    medians = clock.groupby(STEEL["program"]).median()
    np.testing.assert_allclose(drawn(figure, "median of like paths")[1], medians)


def test_plotting_positions_are_halfway_up_the_kaplan_meier_steps():
    data = pd.DataFrame({"x": [1, 2, 3, 4], "y": [1, 1, 2, 9], "failed": [1, 0, 1, 1]})
    fit = timescale.fit(data, age="x", usage="y", event="failed", eta=0)
    figure = plots.probability(fit)
    survival = np.array([7 / 8, 9 / 16, 3 / 16])  # steps: 1, 3/4, 3/8, 0
    np.testing.assert_allclose(drawn(figure, "failures"), [[1, 3, 4], np.log(-np.log(survival))])
    t, height = drawn(figure, "fitted Weibull")
    np.testing.assert_allclose(height, fit.params["shape"] * np.log(t / fit.params["scale"]))


def test_the_profile_crosses_its_cut_off_at_the_limits():
    _, heights = drawn(plots.profile(FIT, "eta", [0.8398, 0.8981]), "profile")
    assert heights == pytest.approx(-1.92, abs=0.01)


def test_survival_curves_are_the_weibulls():
    age, survival = drawn(plots.survival(FIT, [2]), "2")
    eta, scale, shape = FIT.params
    np.testing.assert_allclose(survival, np.exp(-((age * (1 + eta) / scale) ** shape)), atol=1e-12)


def fits():
    rng = np.random.default_rng(0)
    two = STEEL.assign(starts=rng.integers(1, 99, 30), batch=["a", "b"] * 15)
    buses = {"age": "months", "usage": "miles", "event": "replaced", "unit": "engine"}
    odd = {"age": "cost $ a", "usage": r"_cost $\b $"}
    return {
        "no distribution": timescale.fit(STEEL, **CYCLES, method="min_cv"),
        "two measures": timescale.fit(two, age="low_cycles", usage=["high_cycles", "starts"]),
        "covariate": timescale.fit(
            two, **CYCLES, covariates="batch", distribution="inverse_gaussian"
        ),
        "readings": timescale.fit(
            tslab.load("bus_engines"), **buses, readings=tslab.load("bus_odometer")
        ),
        "dollar signs": timescale.fit(
            STEEL.rename(columns={CYCLES[k]: odd[k] for k in odd}), **odd
        ),
    }


@pytest.mark.parametrize("fit", fits().values(), ids=fits())
def test_every_kind_of_fit_is_drawn_with_named_axes(fit):
    figure, axes = plots.panels(3)
    for plot, ax in zip([plots.paths, plots.trend, plots.probability], axes, strict=True):
        assert plot(fit, ax=ax) is figure
        assert ax.get_xlabel()
        assert ax.get_ylabel()
    assert png(figure).startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lambda: plots.paths(STEEL), "Pass the result of timescale.fit"),
        (lambda: plots.profile(STEEL, "eta"), "Pass the result of a fit"),
        (lambda: plots.profile(FIT, "etta"), 'Did you mean "eta"'),
        (lambda: plots.trend(FIT, "rates"), 'Did you mean "rate"'),
        (lambda: plots.paths(FIT, measure="high"), "high_cycles"),
        (lambda: plots.contour(FIT, "eta", "shape", [0.8]), "two or more"),
        (lambda: plots.survival(FIT, [-1]), "negative"),
    ],
)
def test_bad_arguments(bad, message):
    with pytest.raises(DataError, match=message):
        bad()


@pytest.mark.parametrize("method", ["rank", "min_cv"])
def test_a_fit_without_a_distribution_gets_weibull_paper(method):
    fit = timescale.fit(tslab.load("steel"), age="low_cycles", usage="high_cycles", method=method)
    assert repr(plots.probability(fit, title="Steel")) == "<Figure: Steel on Weibull paper>"
