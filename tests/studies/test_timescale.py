import numpy as np
import pytest
from scipy import integrate, stats

from tslab import studies, timescale
from tslab.studies import _automobiles, _bursts, _variation


def test_the_cars_follow_equation_37():
    cars = studies.automobiles(5000)
    clock = (cars["years"] + 840 * cars["thousand_miles"]) / 63_800
    log_rate = np.log(cars["thousand_miles"] / cars["years"])
    assert stats.kstest(clock, "expon").pvalue > 0.001
    assert stats.kstest((log_rate - 2.37) / 0.58, "norm").pvalue > 0.001


def test_the_grid_likelihood_is_the_density_of_the_ages():
    cars, grid = studies.automobiles(), np.array([[0.001, 0.01], [0.012, 0.011]])
    ours = _automobiles.rate_likelihood(cars, 1.0, *grid)
    paces = grid[0][:, None] + np.outer(grid[1], cars["thousand_miles"] / cars["years"])
    direct = stats.expon.logpdf(cars["years"], scale=1 / paces).sum(axis=1)
    assert np.diff(ours) == pytest.approx(np.diff(direct))


def test_the_theorems_split_is_the_pooled_cv():
    lives, rates, etas = np.array([1.0, 2, 4]), np.array([0.2, 1, 5]), np.array([0.1, 0.5, 0.8])
    ages = lives[:, None] / (0.5 + 0.5 * rates)
    pooled = [stats.variation(ages * (1 - eta + eta * rates), axis=None) ** 2 for eta in etas]
    floor = stats.variation(lives) ** 2
    assert _variation.decomposed_cv(rates, 0.5, floor, etas) == pytest.approx(pooled)


@pytest.mark.parametrize(("power", "side"), [(0.6, 1), (1.0, 0), (1.5, -1)])
def test_minimum_cv_is_consistent_on_straight_paths_only(power, side):
    fleet = studies.power_fleet(50_000, eta=0.3, power=power)
    columns = {"age": "age", "usage": "usage", "power": power}
    least, likeliest = (timescale.fit(fleet, **columns, method=m) for m in ("min_cv", "mle"))
    error = likeliest.se["eta"]
    assert abs(likeliest.params["eta"] - 0.3) < 4 * error
    miss = least.params["eta"] - 0.3
    assert np.sign(miss) * (abs(miss) > 6 * error) == side


def test_the_burst_clocks_are_their_integrals():
    def end(model):
        return _bursts.CUMULATIVE_HAZARDS[model](_bursts.burst(1, 2))[-1]

    def hazard(x):
        return np.exp(2.5 * (1 < x < 3)) * 3 * x**2 / 12**3

    assert end("Accelerated life") == pytest.approx(((8 + 2 * np.exp(1.25)) / 12) ** 3)
    assert end("Proportional hazards") == pytest.approx(
        integrate.quad(hazard, 0, 10, points=[1, 3])[0]
    )
    assert end("Additive hazards") == pytest.approx((10 / 12) ** 3 + 0.6)
