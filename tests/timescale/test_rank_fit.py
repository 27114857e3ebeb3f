"""Rank estimates, intervals and tests: by hand, on real data, and against a brute-force grid."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import ndimage, stats

import tslab
from tests.timescale.literal import BUSES, CENSORED, PACES, STEEL, fleet
from tslab import FitError, timescale

RANK = {**CENSORED, "method": "rank"}
LIMIT = stats.chi2.ppf(0.95, 1)


def chi_squares(data, paces, weights):
    """Equation 14 on straight paths, from paces (points, units) and weights (points, units, q)."""
    clock, failed = data["age"].to_numpy() * paces, data["failed"].to_numpy() == 1
    at_risk = clock[:, None, :] >= clock[:, failed, None]
    shares = at_risk / at_risk.sum(axis=-1, keepdims=True)
    means = shares @ weights
    score = (weights[:, failed] - means).sum(axis=1)
    variance = weights.mT @ (shares.sum(axis=1)[..., None] * weights) - means.mT @ means
    return (score * np.linalg.solve(variance, score[..., None])[..., 0]).sum(axis=1)


def on_a_line(data, scale, etas):
    rate, etas = (data["usage"] / data["age"]).to_numpy(), etas[:, None]
    low, pace, high = (PACES[scale](rate, etas + step) for step in (-1e-6, 0, 1e-6))
    return chi_squares(data, pace, np.log(high / low)[..., None])


def test_the_estimate_is_where_two_units_change_places():
    # The clocks 9 - 7 eta and 2 + 3 eta meet at eta = 0.7.
    data = pd.DataFrame({"age": [9, 2], "usage": [2, 5], "failed": 1})
    assert timescale.fit(data, **RANK).params["eta"] == pytest.approx(0.7, abs=1e-7)


def test_a_stretch_of_zeros_gives_its_middle():
    # The weights are the log rates. The failure's log clock is 0. The next unit's, 0.2 - eta, is at
    # risk for it up to eta = 0.2, and the third's, eta - 0.6, from 0.6. The others always are,
    # and the last of them fails alone, which adds nothing.
    log_age, log_rate = np.array([[0, 0.2, -0.6, 5, 5, 9], [0, -1, 1, -1, 1, 0]])
    data = pd.DataFrame({"age": np.exp(log_age), "usage": np.exp(log_age + log_rate)})
    data["failed"] = [1, 0, 0, 0, 0, 1]
    fit = timescale.fit(data, **RANK, scale="multiplicative")
    assert fit.score([0.1, 0.4, 0.7])["score"].tolist() == pytest.approx([1 / 5, 0, -1 / 5])
    assert fit.params["eta"] == pytest.approx(0.4, abs=1e-6)


@pytest.mark.parametrize(
    ("age", "scale", "estimate", "risk_sets", "score_terms"),
    [  # from a separate, literal calculation
        ("low_cycles", "linear", 0.868, (0.838, 0.896), (0.844, 0.914)),
        ("low_cycles", "multiplicative", 0.802, (0.699, 0.897), (0.655, 0.931)),
        ("all_cycles", "multiplicative", 0.538, (0.450, 0.635), (0.450, 0.695)),
    ],
)
def test_steel(age, scale, estimate, risk_sets, score_terms):
    steel = tslab.load("steel").eval("all_cycles = low_cycles + high_cycles")
    for variance, limits in {"risk_sets": risk_sets, "score_terms": score_terms}.items():
        columns = {**STEEL, "age": age, "scale": scale, "variance": variance}
        fit = timescale.fit(steel, **columns, method="rank")
        assert fit.params["eta"] == pytest.approx(estimate, abs=6e-4)
        assert fit.conf_int().loc["eta"].tolist() == pytest.approx(limits, abs=6e-4)
        assert not fit.cautions


@pytest.mark.parametrize("scale", PACES)
@pytest.mark.parametrize("seed", range(3))
def test_estimate_interval_and_test_match_a_fine_grid(scale, seed):
    data, grid = fleet(seed, 40, scale, end=110), np.linspace(0, 1, 1001)
    fit, values = timescale.fit(data, **RANK, scale=scale), on_a_line(data, scale, grid)
    assert fit.test(fit.params["eta"])["chi_square"] <= values.min() + 0.01
    for level in (0.8, 0.95):
        kept = values <= stats.chi2.ppf(level, 1)
        solid = grid[ndimage.binary_opening(kept, np.ones(3))]  # a search may miss slivers
        lower, upper = fit.conf_int(level).loc["eta"]
        assert grid[kept][0] - 2e-3 < lower <= solid[0]
        assert solid[-1] <= upper < grid[kept][-1] + 2e-3
    expected = [values[300], 1, stats.chi2.sf(values[300], 1)]
    assert fit.test(0.3).tolist() == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("factor", [1e-9, 3000, 1e9])
def test_raw_units_give_the_same_exchange_rate(factor):
    data = fleet(3, 100, end=110)
    balanced = timescale.fit(data, **RANK).exchange_rate()
    raw = timescale.fit(data.assign(usage=data["usage"] * factor), **RANK).exchange_rate()
    assert (raw * factor).to_numpy() == pytest.approx(balanced.to_numpy(), rel=1e-4)


@pytest.mark.parametrize(("readings", "eta"), [(False, 1), (True, 0)])
def test_bus_engines_have_no_zero_and_an_empty_interval(readings, eta):
    log = {"readings": tslab.load("bus_odometer"), "unit": "engine"} if readings else {}
    fit = timescale.fit(tslab.load("bus_engines"), **BUSES, **log, method="rank")
    assert fit.params["eta"] == eta
    assert fit.conf_int().isna().all(axis=None)
    assert fit.summary().loc["eta", "note"].startswith("empty")
    assert "never crosses zero" in repr(fit)


def test_without_bounds_the_zero_may_lie_outside_them():
    data = fleet(4, 200, "multiplicative", eta=1.5)
    assert timescale.fit(data, **RANK, scale="multiplicative").params["eta"] == 1
    free = timescale.fit(data, **RANK, scale="multiplicative", bounded=False)
    assert abs(free.params["eta"] - 1.5) < 3 * free.se["eta"] < 0.15
    assert "out of bounds" in repr(free)


def test_an_interval_that_reaches_a_bound_or_has_no_end_says_so():
    data = pd.DataFrame({"age": [9, 2, 4], "usage": [2, 5, 4], "failed": 1})
    row = timescale.fit(data, **RANK).summary().loc["eta"]
    assert (row["lower"], row["upper"]) == (0, 1)
    assert row["note"] == "lower limit on a bound; upper limit on a bound"
    row = timescale.fit(data, **RANK, scale="exposure").summary().loc["eta"]
    assert (row["lower"], row["upper"]) == (-np.inf, np.inf)
    assert row["note"] == "lower limit open; upper limit open"


def test_an_interval_in_pieces_names_the_gap():
    # Short lives have eta = 0.1 and long ones 0.9. The weight sees only those on eta's own side.
    small, large = fleet(5, 60, eta=0.1), fleet(6, 60, eta=0.9)
    data = pd.concat([small.assign(**small[["age", "usage"]] / 50), large], ignore_index=True)

    def weight(rate, clock, eta):
        return np.log(rate) * ((clock < 10) == (eta < 0.5))

    fit = timescale.fit(data, **RANK, weight=weight)
    note = fit.summary().loc["eta", "note"]
    start, end = (float(word) for word in note.split("pieces: ")[1].split()[:3:2])
    table = fit.score(np.linspace(0, 1, 201))["chi_square"]
    assert 0.1 < start < end < 0.9
    assert (table[start + 1e-3 : end - 1e-3] > LIMIT).all()
    assert max(table[:start].min(), table[end:].min()) < LIMIT
    assert "crosses zero in places far apart" in repr(fit)


def test_values_at_which_the_risk_sets_say_nothing_are_not_rejected():
    # The failures' clocks are 9 + 11 eta. The first unit's, 2 + 28 eta, reaches that at 7/17.
    data = pd.DataFrame({"age": [2, 9, 9], "usage": [30, 20, 20], "failed": [0, 1, 1]})
    fit = timescale.fit(data, **RANK)
    assert fit.score([0.2, 0.8])["chi_square"].tolist() == pytest.approx([0, 1])
    assert fit.test(0.2)["p_value"] == 1
    assert fit.conf_int().loc["eta"].tolist() == [0, 1]


def test_the_best_weight_sharpens_the_estimate_for_lognormal_lives():
    data = fleet(7, 3000, law="lognormal")
    default, best = (timescale.fit(data, **RANK, weight=w) for w in ("exponential", "lognormal"))
    likelihood = timescale.fit(data, **CENSORED, distribution="lognormal")
    assert best.se["eta"] == pytest.approx(likelihood.se["eta"], rel=0.05)
    assert default.se["eta"] > 1.05 * best.se["eta"]
    assert best.facts["Weights"] == "best for lognormal lives"


def test_wald_and_bootstrap_intervals_are_near_the_score_interval():
    fit = timescale.fit(fleet(8, 200, end=120), **RANK, replicates=400)
    for method in ("wald", "bootstrap"):
        gap = (fit.conf_int(method=method) - fit.conf_int()).abs().max(axis=None)
        assert gap < 0.6 * fit.se["eta"]


def test_a_fit_with_ones_own_weight_pickles():
    fit = timescale.fit(fleet(9), **RANK, weight=lambda rate: np.log(rate))
    pd.testing.assert_frame_equal(pickle.loads(pickle.dumps(fit)).summary(), fit.summary())


def two_measures(seed, count, scale="linear"):
    """Units whose clocks give the shares 0.3 and 0.2 to usage and starts."""
    rng = np.random.default_rng(seed)
    rates = rng.lognormal(0, 1, (count, 2))
    pace = 0.5 + rates @ [0.3, 0.2] if scale == "linear" else np.exp(np.log(rates) @ [0.3, 0.2])
    life = 100 * rng.weibull(3, count) / pace
    age = np.minimum(life, 120)
    data = pd.DataFrame({"age": age, "failed": life <= 120})
    return data.assign(usage=age * rates[:, 0], starts=age * rates[:, 1])


TWO = {**RANK, "usage": ["usage", "starts"]}
NAMES = ["eta[usage]", "eta[starts]"]


def on_a_plane(data, scale, etas):
    rates = data[["usage", "starts"]].to_numpy() / data[["age"]].to_numpy()
    if scale == "linear":
        pace = 1 + etas @ (rates - 1).T
        return chi_squares(data, pace, (rates - 1) / pace[..., None])
    pace = np.exp(etas @ np.log(rates).T)
    return chi_squares(data, pace, np.log(rates) * np.ones((len(etas), 1, 1)))


@pytest.mark.parametrize("scale", ["linear", "multiplicative"])
@pytest.mark.parametrize("seed", range(2))
def test_two_parameters_match_a_grid_over_the_whole_triangle(scale, seed):
    data, steps = two_measures(seed, 40, scale), np.arange(121) / 120
    grid = np.array([(a, b) for a in steps for b in steps if a + b <= 1])
    fit, values = timescale.fit(data, **TWO, scale=scale), on_a_plane(data, scale, grid)
    assert on_a_plane(data, scale, fit.params.to_numpy()[None])[0] <= values.min() + 0.01
    accepted = grid[values <= LIMIT]
    limits = np.array([accepted.min(axis=0), accepted.max(axis=0)]).T
    assert fit.conf_int().to_numpy() == pytest.approx(limits, abs=0.015)

    line = np.column_stack([np.full(1000, 0.4), np.linspace(0, 0.6, 1000)])
    along = on_a_plane(data, scale, line)
    one, both = fit.test({NAMES[0]: 0.4}), fit.test(dict(zip(NAMES, line[300], strict=True)))
    assert (one["df"], both["df"]) == (1, 2)
    assert one["chi_square"] == pytest.approx(along.min(), rel=0.05, abs=0.02)
    assert both["p_value"] == pytest.approx(stats.chi2.sf(along[300], 2))
    region = fit.region(*NAMES, [0.4], [line[300, 1], 0.7])[0.4]
    assert region.tolist() == pytest.approx([both["p_value"], np.nan], nan_ok=True)


def test_two_measures_in_raw_units():
    data, factors = two_measures(2, 100), np.array([3000, 1e-4])
    balanced = timescale.fit(data, **TWO).exchange_rate()
    raw = timescale.fit(data.assign(**data[["usage", "starts"]] * factors), **TWO).exchange_rate()
    assert raw.to_numpy() * factors[:, None] == pytest.approx(balanced.to_numpy(), rel=0.02)


def test_a_covariate_and_two_measures_are_recovered():
    data = two_measures(3, 600)
    data["z"] = np.random.default_rng(4).normal(20_000, 10, len(data))
    data[["age", "usage", "starts"]] *= np.exp(-0.03 * (data[["z"]].to_numpy() - 20_000))
    fit = timescale.fit(data, **TWO, covariates="z")
    assert (np.abs(fit.params - [0.3, 0.2, 0.03]) < 3 * fit.se).all()
    assert (fit.se < [0.03, 0.03, 0.003]).all()


def test_the_search_leaves_a_false_basin_at_the_start():
    # The clock is the true one at (8, 0.5), and nearly so around a = 2, where the search starts.
    def clock(age, usage, a, b):
        share = 0.25 * np.exp(-((a - 2) ** 2)) + 0.5 * np.exp((a - 8) / 1.5)
        return age * (usage / age) ** share * np.exp(b * np.log(usage / age) ** 2)

    data = fleet(10, 150, "multiplicative")
    data[["age", "usage"]] *= np.exp(
        -0.5 * np.log(data[["usage"]] / data[["age"]].values) ** 2
    ).values
    bounds = {"a": (0, 9), "b": (0, 1)}
    scale = timescale.CustomScale(clock, start={"a": 2, "b": 0.4}, bounds=bounds)
    assert timescale.fit(data, **RANK, scale=scale).params.tolist() == pytest.approx(
        [8, 0.5], abs=0.3
    )


@pytest.mark.parametrize("seed", range(3))
def test_with_late_entry_effects_that_part_the_groups_are_left_out_of_the_interval(seed):
    entry = np.random.default_rng(seed).uniform(10, 40, 150)
    data = fleet(seed, 150, end=120).assign(z=np.arange(150) % 2, entry=entry).query("age > entry")
    fit = timescale.fit(data, **RANK, covariates="z", entry="entry")
    assert fit.test({"z": 1})["p_value"] < 0.001
    assert fit.test({"z": 8})["p_value"] > 0.5
    row = fit.summary().loc["z"]
    wald = fit.conf_int(method="wald").loc["z"]
    assert [row["lower"], row["upper"]] == pytest.approx(wald.tolist(), abs=row["se"] / 2)
    assert row["note"].startswith("leaves out far values")


@pytest.mark.parametrize(
    ("failed", "message"),
    [([0, 1, 1], "outlasts a failure"), ([1, 0, 0], r"more failures \(1 here")],
)
def test_no_estimate_from_one_failure_or_from_failures_that_are_last_on_every_clock(
    failed, message
):
    data = pd.DataFrame({"age": [2, 5, 10], "usage": [1, 10, 20], "failed": failed})
    with pytest.raises(FitError, match=message):
        timescale.fit(data, **RANK)


def test_no_estimate_when_the_score_never_crosses_zero_and_there_is_no_bound():
    data = pd.DataFrame({"age": [1, 1, 3], "usage": [9, 9, 1], "failed": [1, 1, 0]})
    with pytest.raises(FitError, match="never crosses zero"):
        timescale.fit(data, **RANK, scale="exposure")


@pytest.mark.parametrize(("spared", "named"), [("a", r"make\[b\].*make\[c\]"), ("c", r"make\[c\]")])
def test_no_estimate_when_a_level_has_no_failures(spared, named):
    data = fleet(12).assign(make=list("abc") * 20)
    data["failed"] = data["make"] != spared
    with pytest.raises(FitError, match=f"no finite estimate.*{named}"):
        timescale.fit(data, **RANK, covariates="make")


def test_failures_at_one_middle_value_of_a_covariate_do_give_an_estimate():
    data = fleet(13, 90).assign(z=[-1, 0, 1] * 30).eval("failed = z == 0")
    assert abs(timescale.fit(data, **RANK, covariates="z").params["z"]) < 0.5
