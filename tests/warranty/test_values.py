"""Fits against hand calculation, the paper and R."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, special

import tslab
from tests.warranty.cases import CASES, CLAIMS, DISTRIBUTIONS, FLEET, R, fit
from tslab import FitWarning, warranty

TINY = pd.DataFrame({"t": [1, 2, 4, 3, 5], "e": [1, 1, 0, 0, 0]})
BY_HAND = {"time": "t", "event": "e", "distribution": "exponential", "form": "hazard"}
IN_R = [(g, case) for g, fits in R["fits"].items() for case in fits if case in CASES]


@pytest.mark.parametrize(("sampling", "squares"), [("srs", 2 * 3 / 2), ("bernoulli", 50)])
def test_exponential_pseudo_likelihood_by_hand(sampling, squares):
    # Exposure is 3 + 4 * 12, A is the 2 failures, and each survivor's score is -rate * t.
    found = warranty.fit(TINY, **BY_HAND, sampling_fraction=0.25, sampling=sampling)
    rate = 2 / 51
    c = 0.75 / 0.25**2 * rate**2 * squares
    assert found.params["intercept"] == pytest.approx(np.log(rate))
    assert found.se["intercept"] == pytest.approx(np.sqrt(1 / 2 + c / 4))
    assert found.sampling_cost().loc["intercept", "weights_alone"] == pytest.approx(0.5**0.5)


def test_sampled_failure_has_the_weight_of_the_sample():
    data = TINY.assign(e=[1, 1, 1, 0, 0], p=[1, np.nan, 0.25, 0.25, 0.25])
    found = warranty.fit(data, **BY_HAND, sampling_fraction="p", limit=2)
    rate = 6 / 51
    c = 3 * 0.75 / 0.25**2 * np.var([1 - 4 * rate, -3 * rate, -5 * rate], ddof=1)
    assert found.params["intercept"] == pytest.approx(np.log(rate))
    assert found.se["intercept"] == pytest.approx(np.sqrt(1 / 6 + c / 36))
    assert found.facts["Units"] == "2 claims, 1 sampled failure, 2 survivors"


def test_truncated_exponential_by_hand():
    def mean_life(rate):
        return 1 / rate - 10 / np.expm1(10 * rate)

    with pytest.warns(FitWarning, match="all but flat"):
        found = warranty.fit(TINY, **{**BY_HAND, "event": None}, likelihood="truncated", limit=10)
    rate = optimize.brentq(lambda rate: mean_life(rate) - 3, 0.01, 1)
    assert found.params["intercept"] == pytest.approx(np.log(rate))


def test_conditional_with_a_probability_and_limit_for_each_unit():
    data = TINY.assign(p=[0.2, 0.5, 0.3, 0.1, 0.6], limit=[4, 6, 4, 3, 5])
    found = warranty.fit(
        data, **BY_HAND, likelihood="conditional", sampling_fraction="p", limit="limit"
    )
    rate = np.exp(found.params["intercept"])

    def loglik(rate):
        own = np.where(data["e"], rate, data["p"]) * np.exp(-rate * data["t"])
        return np.log(own / (1 - (1 - data["p"]) * np.exp(-rate * data["limit"]))).sum()

    assert found.loglik == pytest.approx(loglik(rate))
    assert found.loglik > max(loglik(rate * 1.001), loglik(rate / 1.001))


def test_known_mix_with_survivors_of_several_ages():
    data = pd.DataFrame(
        {"t": [1, 2, 3, 2, 4], "e": [1, 1, 1, 0, 0], "x": [0, 1, 1, None, None]}
    ).assign(n=[1, 1, 1, 9, 20])
    options = {"likelihood": "known_mix", "mix": {"x": {0: 0.6, 1: 0.4}}, "count": "n"}
    found = warranty.fit(data, **BY_HAND, covariates="x", **options)
    a, b = np.exp(found.params.cumsum())
    alive = np.log(0.6 * np.exp(-a * np.array([2, 4])) + 0.4 * np.exp(-b * np.array([2, 4])))
    assert found.loglik == pytest.approx(np.log(a * b * b) - a - 5 * b + alive @ [9, 20])


@pytest.mark.filterwarnings("ignore::tslab.FitWarning")
@pytest.mark.parametrize(("distribution", "case"), IN_R)
def test_each_likelihood_matches_its_literal_form_in_r(distribution, case):
    found, wanted = fit(case, distribution=distribution), R["fits"][distribution][case]
    assert_allclose(found.params, wanted["params"], rtol=1e-5)
    assert_allclose(found.se, wanted["se"], rtol=1e-4)
    if "likelihood" in CASES[case][1]:
        assert found.loglik == pytest.approx(wanted["loglik"], abs=1e-6)


@pytest.mark.parametrize("distribution", ["weibull", "exponential", "lognormal", "loglogistic"])
def test_full_fit_and_b10_life_match_survreg(distribution):
    found, wanted = fit("full", distribution=distribution), R["fits"][distribution]["survreg"]
    assert_allclose(found.params, wanted["params"], rtol=1e-6)
    assert found.aic == pytest.approx(2 * len(found.params) - 2 * wanted["loglik"])
    b10 = found.quantile(0.1, covariates={"x": 1, "z": 0})
    assert_allclose(b10.loc[0, ["estimate", "lower", "upper"]].tolist(), wanted["b10"], rtol=1e-5)


def test_constructed_example_has_the_printed_counts():
    def counts(*arguments):
        return warranty.example(*arguments).groupby(["failed", "harsh"])["units"].sum().tolist()

    assert counts(38) == [2620, 2480, 65, 205]
    assert counts(38, 0.05)[:2] == [131, 124]
    assert counts(38, 0.1)[:2] == [262, 248]
    assert counts(28, 0.05) == [134, 132, 12, 39]
    assert counts(28, 0.1)[:2] == [267, 265]


def test_wilms_subcohort():
    wilms = tslab.load("wilms").eval("late = stage > 2")
    columns = {"time": "days", "event": "relapsed", "covariates": ["unfavourable", "late"]}
    whole = warranty.fit(wilms, **columns, likelihood="full")
    assert_allclose(whole.params[:3], [12.6720, -3.2708, -1.3388], atol=1e-4)
    graded = wilms.query("relapsed == 1 or in_subcohort == 1")
    for how in ({"sampling_fraction": 583 / 3457}, {"population": 4028}):
        part = warranty.fit(graded, **columns, **how)
        assert_allclose(part.params, [12.6588, -3.0196, -1.1644, 2.0350], atol=1e-4)
        assert_allclose(part.se, [0.2444, 0.3053, 0.2555, 0.0830], atol=1e-4)
    assert part.sampling_cost()["weights_alone"].iloc[1] == pytest.approx(0.207, abs=1e-3)


def test_survival_by_hand_and_where_it_extrapolates():
    found = warranty.fit(TINY, **BY_HAND, likelihood="full")
    table, hazard = found.survival([0, 5, 6]), np.array([0, 5, 6]) * 2 / 15
    reach = np.exp(1.959964 * np.array([0, 1, -1]) / np.sqrt(2))
    assert_allclose(table[["estimate", "lower", "upper"]], np.exp(-np.outer(hazard, reach)), 1e-5)
    assert table["extrapolated"].tolist() == [False, False, True]
    assert found.quantile([0.1, 0.9])["extrapolated"].tolist() == [False, True]


def test_claim_rate_is_the_weighted_mean_chance_of_failing():
    found, seen = fit("srs"), CASES["srs"][0]
    alive = found.survival(8, covariates=seen)["estimate"]
    wanted = 1 - np.average(alive, weights=np.where(seen["failed"], 1, 4))
    table = found.claim_rate([8, 12])
    assert table.loc[0, "estimate"] == pytest.approx(wanted)
    assert table["extrapolated"].tolist() == [False, True]


@pytest.mark.parametrize("distribution", DISTRIBUTIONS)
def test_claim_rate_of_identical_units_has_the_error_of_their_survival(distribution):
    found = fit("srs", covariates=(), distribution=distribution)
    alive, claiming = found.survival(8).iloc[0], found.claim_rate(8).iloc[0]
    g = alive["estimate"]
    in_hazard = np.log(np.log(alive["lower"]) / np.log(g)) * -g * np.log(g)
    in_odds = (special.logit(claiming["upper"]) - special.logit(1 - g)) * g * (1 - g)
    assert in_odds == pytest.approx(in_hazard, rel=1e-5)


def test_claim_rate_at_limits_that_none_or_all_would_reach():
    table = fit("srs").claim_rate([1e-200, 1e6])
    assert_allclose(table[["estimate", "lower", "upper"]], [[0, 0, 0], [1, 1, 1]], atol=1e-12)


def test_a_prediction_keeps_columns_whose_names_are_taken():
    data = FLEET.rename(columns={"x": "p", "z": "upper"})
    table = fit("full", data, covariates=["p", "upper"]).quantile(0.1, covariates=data.head(1))
    plain = fit("full").quantile(0.1, covariates=FLEET.head(1))
    assert table.equals(plain.rename(columns={"x": "p (given)", "z": "upper (given)"}))


def test_weighted_kaplan_meier():
    found = warranty.fit(TINY, **BY_HAND, sampling_fraction=0.25)
    assert_allclose(found.kaplan_meier(), [13 / 14, 12 / 14])
    columns = {"time": "months", "event": "failed", "count": "units", "covariates": "harsh"}
    devices = warranty.fit(warranty.example(), **columns, likelihood="full")
    assert devices.kaplan_meier({"harsh": 1}).iloc[-1] == pytest.approx(1 - 205 / 2685)


def test_sample_of_everyone_is_the_full_likelihood():
    census, full = fit("srs", FLEET, sampling_fraction=1), fit("full")
    assert_allclose(census.summary(), full.summary(method="wald"))


@pytest.mark.parametrize("mix", [None, {}, FLEET[[]], pd.DataFrame({"share": [0.5, 0.5]})])
def test_known_mix_without_covariates_is_the_full_likelihood(mix):
    known = fit("known_mix", CLAIMS, covariates=(), mix=mix)
    assert_allclose(known.summary(), fit("full", covariates=()).summary(), rtol=1e-6)


def test_every_example_in_the_docs_runs_and_finds_the_truth():
    page = (Path(__file__).parents[2] / "docs" / "warranty.md").read_text(encoding="utf-8")
    names = {}
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, flags=re.S)), names)
    fits = {name: each for name, each in names.items() if isinstance(each, warranty.WarrantyFit)}
    assert len(fits) == 9
    for name, found in fits.items():
        truth = [0.1, 3.1, -0.2, 0.5] if name == "mixed" else [2.5, -0.4, 0.5]
        assert (np.abs(found.params - truth) < 3.5 * found.se).all(), name
