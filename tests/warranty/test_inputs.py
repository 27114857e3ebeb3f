"""Bad input is refused in words, and doubtful fits say so."""

import numpy as np
import pandas as pd
import pytest

from tests.warranty.cases import CASES, CLAIMS, FLEET, SEEN, fit
from tslab import DataError, FitError, FitWarning, warranty

P = np.where(SEEN["failed"], 1, 0.25)
NAMED = CLAIMS.assign(z=CLAIMS["z"].map({-1: "c", 0: "b", 1: "a"}))
DEVICES = {"time": "months", "event": "failed", "count": "units"}


def spoilt(data, column, value, failed=1):
    data = data.astype({column: object if isinstance(value, str) else float})
    data.loc[data.index[data["failed"] == failed][0], column] = value
    return data


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize(
    ("column", "value", "words"),
    [
        ("time", np.nan, "is blank in row"),
        ("time", np.inf, "is infinite"),
        ("time", -1, "is negative"),
        ("time", "n/k", "holds text"),
        ("time", 0, "failure at 0"),
        ("time", 10.01, "claim beyond the limit in row"),
        ("x", np.nan, "is blank"),
        ("failed", 2, "Say which value is a failure"),
    ],
)
def test_a_bad_cell(case, column, value, words):
    with pytest.raises(DataError, match=f'column "{column}".*{words}'):
        fit(case, spoilt(CASES[case][0], column, value), limit=10)


@pytest.mark.parametrize(
    ("case", "data", "changes", "words"),
    [
        ("srs", None, {"time": "tim"}, 'Did you mean "time"'),
        ("srs", SEEN.head(0), {}, "no rows"),
        ("srs", SEEN.assign(failed=0), {}, "no failures"),
        ("srs", SEEN.assign(x=1), {}, '"x" is constant'),
        ("srs", SEEN.assign(x=2 * SEEN["z"]), {}, "collinear"),
        ("srs", SEEN.assign(sigma=SEEN["x"]), {"covariates": "sigma"}, "name of a model parameter"),
        ("srs", CLAIMS, {}, "needs a sample of the survivors"),
        ("srs", None, {"sampling_fraction": None}, "Say how the survivors were sampled"),
        ("srs", None, {"population": 600}, "with one of"),
        ("srs", None, {"sampling_fraction": 0}, "zero"),
        ("srs", None, {"sampling_fraction": -0.1}, "negative"),
        ("srs", None, {"sampling_fraction": 5}, r"\(0, 1\]"),
        ("srs", None, {"sampling_fraction": np.nan}, "blank"),
        ("srs", None, {"sampling_fraction": [0.1, 0.2]}, "one number"),
        ("srs", SEEN.assign(p=1 / P), {"sampling_fraction": "p"}, "above 1"),
        ("srs", SEEN.assign(p=np.nan), {"sampling_fraction": "p"}, "is blank"),
        ("srs", spoilt(SEEN.assign(p=P), "p", 0.3, 0), {"sampling_fraction": "p"}, "bernoulli"),
        (
            "srs",
            spoilt(SEEN.assign(p=P), "p", 0.25),
            {"sampling_fraction": "p", "limit": 10},
            "below 1 for a failure under warranty",
        ),
        (
            "stratified",
            spoilt(SEEN.assign(p=P), "p", 0.3, 0),
            {"sampling_fraction": "p"},
            "fraction changes",
        ),
        ("stratified", spoilt(SEEN, "region", np.nan, 0), {}, '"region" is blank'),
        ("stratified", None, {"sampling": "bernoulli"}, "Drop one"),
        ("stratified", None, {"sampling_fraction": None, "population": 600}, "one simple random"),
        ("srs", None, {"sampling_fraction": None, "population": 100}, "too small"),
        ("srs", SEEN.assign(n=1 / 0.3), {"count": "n"}, "use sampling_fraction="),
        ("srs", SEEN.assign(n=1 - SEEN["failed"]), {"count": "n"}, "0 for every failure"),
        ("srs", None, {"sampling": "sr"}, 'Did you mean "srs"'),
        ("srs", None, {"likelihood": "psuedo"}, 'Did you mean "pseudo"'),
        ("srs", None, {"form": "hazard", "distribution": "lognormal"}, "proportional hazards"),
        ("srs", None, {"limit": 0}, "zero"),
        ("srs", None, {"eta": 0.5}, "usage="),
        ("srs", None, {"usage_limit": 5}, "needs usage="),
        ("full", None, {"sampling_fraction": 0.1}, "no use for sampling_fraction="),
        ("truncated", None, {"limit": None}, "needs limit="),
        ("conditional", SEEN.assign(p=P), {"sampling_fraction": "p"}, "had it survived"),
        ("conditional", spoilt(SEEN, "time", 7, 0), {}, "not at the limit"),
        ("conditional", spoilt(SEEN, "time", 7, 0), {"limit": None}, "needs limit="),
        ("known_mix", None, {"mix": None}, "needs mix="),
        ("known_mix", None, {"mix": {"x": [0, 1]}}, "the covariates are"),
        ("known_mix", None, {"mix": {"x": {0: 0.5, 1: 0.4}, "z": [0, 1]}}, "sums to 0.9"),
        ("known_mix", None, {"mix": {"x": [0], "z": [-1, 0, 1]}}, '"x" has a value that is not in'),
        ("known_mix", None, {"mix": {"x": ["a", "b"], "z": [0, 1]}}, '"x" of mix holds text'),
        ("known_mix", NAMED, {"mix": {"x": [0, 1], "z": ["a", "b"]}}, '"z" has a value that is'),
        ("known_mix", NAMED, {"mix": {"x": [0, 1], "z": list("abcd")}}, '"d", which no claim has'),
        ("known_mix", None, {"mix": [0, 1]}, "not a table"),
        ("known_mix", None, {"population": None}, "number of survivors"),
        ("known_mix", None, {"population": 600.5}, "whole number"),
        ("known_mix", FLEET, {}, "in just one way"),
    ],
)
def test_bad_arguments(case, data, changes, words):
    with pytest.raises(DataError, match=words):
        fit(case, data, **changes)


def test_event_labels():
    wanted = fit("srs").params
    words = SEEN.assign(failed=np.where(SEEN["failed"], "Failed", "censored"))
    assert fit("srs", words).params.equals(wanted)
    assert fit("srs", SEEN.assign(failed=SEEN["failed"] + 1), failure=2).params.equals(wanted)


def test_a_claim_may_pass_its_limit_by_rounding():
    found = warranty.fit(warranty.example(), **DEVICES, likelihood="full", limit=38)
    assert found.facts["Units"].startswith("270 claims")


def test_no_finite_estimate():
    with pytest.raises(FitError, match='"x" orders the failures'):
        fit("srs", SEEN.query("failed == 0 or x == 1"))
    last = pd.DataFrame({"time": [1, 2, 3], "failed": [0, 0, 1]})
    with pytest.raises(FitError, match="only failure is the longest"):
        fit("srs", last, covariates=())


@pytest.mark.parametrize("distribution", ["weibull", "lognormal", "inverse_gaussian"])
@pytest.mark.parametrize("seed", range(3))
def test_rare_claims_alone_never_give_a_confident_number(distribution, seed):
    plan = warranty.design({"sigma": 0.5}, claim_rate=0.02, limit=1)
    claims = plan.simulate(10_000, seed=seed)
    with pytest.raises((FitError, FitWarning), match="all but flat"):  # warnings are errors here
        fit("truncated", claims, covariates=(), limit=1, distribution=distribution)


def test_claims_alone_suffice_when_most_units_fail():
    plan = warranty.design({"sigma": 0.4}, claim_rate=0.95, limit=1)
    found = fit("truncated", plan.simulate(2000, seed=0), covariates=(), limit=1)
    assert (np.abs(found.params - plan.params) < 3 * found.se).all()
    assert "leaves out" in found.cautions[0]


def test_a_pseudo_likelihood_offers_nothing_that_needs_a_true_one():
    found = fit("srs")
    assert found.aic is None
    assert found.loglik is None
    assert "Wald" in found.facts["Intervals"]
    with pytest.raises(DataError, match="true likelihood"):
        found.conf_int(method="likelihood_ratio")
    with pytest.raises(DataError, match="true likelihood"):
        found.profile("x")


@pytest.mark.parametrize(
    ("case", "data", "changes", "words"),
    [
        ("conditional", None, {}, 'exact for sampling="bernoulli"'),
        ("known_mix", FLEET, {"population": None}, "covariates are not used"),
        ("known_mix", None, {"mix": {"x": [0, 1], "z": [0, 1]}}, '"z" that is not in the mix'),
        ("srs", spoilt(SEEN, "time", 12, 0), {"limit": 10}, "past the limit"),
        ("srs", pd.concat([CLAIMS, SEEN.query("failed == 0").head(9)]), {}, "Only 9 units"),
    ],
)
def test_cautions(case, data, changes, words):
    assert words in " ".join(fit(case, data, **changes).cautions)


def test_bad_predictions():
    found, at = fit("srs"), {"x": 1, "z": 0}
    for call, words in [
        (lambda: found.survival(5), "needs values"),
        (lambda: found.survival(-1, covariates=at), "negative"),
        (lambda: found.survival([1, 2, 3], covariates={"x": [0, 1], "z": 0}), "one length"),
        (lambda: found.survival(5, covariates=at, rate=2), "no usage="),
        (lambda: found.quantile(10, covariates=at), "between 0 and 1"),
        (lambda: found.claim_rate(5, 100), "needs a fit with usage="),
        (lambda: found.claim_rate(5, level=95), "level"),
        (lambda: found.kaplan_meier({"x": 7, "z": 0}), "that some units have"),
        (found.exchange_rate, "needs usage="),
        (fit("full").sampling_cost, "Only"),
        (lambda: fit("known_mix").claim_rate(5), "whole fleet"),
    ]:
        with pytest.raises(DataError, match=words):
            call()
