"""The degradation plots and widgets draw the numbers that the results hold."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from tests.degradation.samples import (
    BULBS,
    CD4,
    CRACKS,
    GROWTH,
    HEATED,
    HOURS,
    MOTORS,
    READINGS,
    STEPPED,
    TINY,
    VISITS,
    VOLTS,
)
from tslab import DataError, degradation, plots, widgets
from tslab.plots._figure import png

BULB = degradation.fit_lifetimes(BULBS, **STEPPED)
SQUARE = degradation.stress_model({"mean": 9, "shape": 9, "theta": 2}, use_stress=1, link="power")


def curve(ax, name):
    return next(line for line in ax.lines if line.get_label() == name).get_data()


def heights(band):
    return band.get_paths()[0].vertices[:, 1]


def test_stress_test():
    left, right = plots.stress_test(BULBS, **STEPPED).axes
    x, volts = curve(left, "on test")
    assert_allclose(volts, np.where(x < 96, 2.25, 2.44))
    assert_allclose(right.lines[0].get_xydata()[-1], [140, 53 / 64])


def test_life_at_use_stress_with_its_band_and_a_rival():
    rival = degradation.fit_lifetimes(BULBS, **STEPPED, distribution="exponential")
    left, right = plots.accelerated_life(BULB, rival).axes
    x, failed = curve(right, "exponential")
    assert_allclose(failed, -np.expm1(-x / 516.21), rtol=1e-4)
    lives, shares = right.collections[0].get_paths()[0].vertices.T
    share = shares[np.argmin(abs(shares - 0.1))]
    limits = BULB.quantile(share, method="wald").loc[0, ["lower", "upper"]]
    assert_allclose(np.unique(lives[shares == share]), limits.astype(float))
    x, failed = left.lines[1].get_data()
    assert_allclose(failed, 1 - BULB.model.survival(x, VOLTS))
    assert right.get_title("left") == "At a stress of 2, B10 life 54.4 to 105"


def test_steady_stresses_are_drawn_with_the_median_life():
    fit = degradation.fit_lifetimes(MOTORS, **HEATED, distribution="lognormal")
    median = plots.accelerated_life(fit).axes[0].lines[-2]
    assert_allclose(median.get_xydata()[0], [130, np.exp(fit.params["mu"])])


def test_units_that_differ_are_drawn_on_the_fitted_clock():
    fit = degradation.fit_lifetimes(BULBS, **STEPPED, covariates="set")
    left, right = plots.accelerated_life(fit).axes
    longest = fit.clock_times()["clock"].max() * np.exp(-1.5 * fit.params["set"])
    assert left.get_xlim()[1] == pytest.approx(longest)
    x, failed = curve(right, "inverse Gaussian")
    assert_allclose(failed, 1 - fit.model.survival(x, covariates={"set": 1.5}))


def test_a_fit_without_stress():
    figure = plots.accelerated_life(degradation.fit_lifetimes(BULBS, **HOURS))
    assert repr(figure).startswith("<Figure: On test | B10 life")


def test_clock_and_band():
    estimate = degradation.estimate_clock(BULBS, **HOURS)
    ax = plots.degradation_clock(estimate, np.sqrt).axes[0]
    assert_allclose(curve(ax, "nonparametric")[1], estimate.curve["clock"])
    assert heights(ax.collections[0]).max() == estimate.curve["band_upper"].max()
    x, model = curve(ax, "model")
    assert_allclose(model**2, x)


def test_paths_with_their_mean_and_range():
    ax = plots.degradation_paths(degradation.fit_paths(CRACKS, **GROWTH, clock="power")).axes[0]
    x, mean = curve(ax, "fitted mean")
    assert_allclose(mean, 0.9 + 16.8104 * x**1.50336, rtol=1e-4)
    readings, band = ax.collections
    assert sum(map(len, readings.get_segments())) == len(CRACKS)
    assert heights(band).max() == pytest.approx(mean[-1] + 1.96 * 0.4248 * 0.12**0.7517, rel=1e-4)


def test_many_paths_are_thinned_and_an_unknown_start_has_no_range():
    (readings,) = plots.degradation_paths(degradation.fit_paths(CD4, **VISITS)).axes[0].collections
    assert (readings.get_label(), len(readings.get_segments())) == ("one unit in 5", 57)


def test_residuals_are_paired_within_units():
    left, right = plots.degradation_residuals(degradation.fit_paths(TINY, **READINGS)).axes
    assert_allclose(left.lines[0].get_xydata(), [[0.5, 0], [2, -1], [2.5, 2**0.5]], atol=1e-12)
    assert_allclose(right.lines[0].get_xydata(), [[0, -1]], atol=1e-12)
    unpaired = degradation.fit_paths(TINY.iloc[1:], **READINGS)
    assert "No unit has two increments" in repr(plots.degradation_residuals(unpaired))


def test_names_stay_text():
    x, y = r"$\bad$", r"$\worse$"
    motors = MOTORS.rename(columns={"hours": x, "celsius": y})
    readings = TINY.rename(columns={"time": x, "level": y})
    fit = degradation.fit_paths(readings, unit="unit", time=x, level=y)
    for figure in (
        plots.stress_test(motors, time=x, stress=VOLTS, use_stress=2, stress_name=y),
        plots.accelerated_life(degradation.fit_lifetimes(motors, time=x, stress=y)),
        plots.degradation_clock(degradation.estimate_clock(motors, time=x)),
        plots.degradation_paths(fit),
        plots.degradation_residuals(fit),
    ):
        assert png(figure).startswith(b"\x89PNG")


def test_what_cannot_be_drawn_is_refused():
    for plot in (plots.degradation_paths, plots.degradation_residuals, plots.degradation_clock):
        with pytest.raises(DataError, match="not a LifetimeFit"):
            plot(BULB)
    with pytest.raises(DataError, match="one at a time"):
        plots.accelerated_life(BULB, degradation.fit_lifetimes(MOTORS, **HEATED))
    with pytest.raises(DataError, match="no clock to draw"):
        plots.degradation_clock(degradation.estimate_clock(pd.DataFrame({"x": [1]}), time="x"))
    with pytest.raises(DataError, match="above the use stress"):
        widgets.stress_schedule(SQUARE, highest=1, end=10)


def test_the_histogram_fills_in_up_to_the_present_age():
    explorer, life = widgets.first_passage(), stats.invgauss(0.225, scale=10 / 0.225)
    counts = explorer.figure.axes[1].patches[0].get_data().values
    assert not counts[12:].any()
    assert stats.binomtest(int(counts.sum()), 500, life.cdf(12)).pvalue > 0.001
    x, expected = curve(explorer.figure.axes[1], "inverse Gaussian")
    assert_allclose(expected, 500 * life.pdf(x))


def test_the_schedule_drives_the_clock():
    explorer = widgets.stress_schedule(SQUARE, highest=11, end=10)  # 3, 6 and 9, from 0, 3 and 6
    assert "The clock reaches 459" in repr(explorer)  # 3 * 9 + 3 * 36 + 4 * 81
    explorer.controls["ramps"].value = True
    assert "The clock reaches 558" in repr(explorer)  # (9^3 - 3^3) / 3 + 4 * 81
    explorer.controls["early"].value = 7
    assert explorer.problem.startswith("The third stress must start after the second.")


def test_measurement_error_inflates_sigma():
    title = widgets.measurement_error().figure.axes[0].get_title("left")
    sigma = float(title.split("sigma ")[1].split()[0])
    assert sigma == pytest.approx(np.sqrt(5**2 + 2 * 4**2 / 0.5), abs=0.55)  # three errors


def test_a_faster_clock_is_the_same_hazard_sped_up():
    baseline, stressed = widgets.degradation_and_hazard().figure.axes[1].lines
    assert_allclose(stressed.get_ydata()[:150], 2 * baseline.get_ydata()[1::2])
