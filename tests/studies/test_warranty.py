"""The tables of Kalbfleisch and Lawless (1988), and the coverage of every sampling plan."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tslab import DataError, studies, warranty
from tslab.studies._paper_kalbfleisch1988 import PUBLISHED
from tslab.studies._warranty_devices import share_profile
from tslab.studies._warranty_plans import _PLANS

REPLICATES = 120


def assert_honest(estimates, errors, covered, truth):
    """Each check allows 3.5 Monte Carlo standard errors.

    The noisy term of the second is `sd`, whose error is the true SD over root (2 count). So it
    goes on top: the inverse ratio is skewed, and would not have that error.
    """
    count, sd = len(estimates), np.std(estimates, ddof=1)
    assert abs(np.mean(covered) - 0.95) < 3.5 * np.sqrt(0.95 * 0.05 / count)
    assert abs(sd / np.mean(errors) - 1) < 3.5 / np.sqrt(2 * count)
    assert abs(np.mean(estimates) - truth) < 3.5 * sd / np.sqrt(count)


@pytest.mark.parametrize("table", PUBLISHED, ids=lambda each: each.table)
def test_tables(table):
    assert [each for each in table.compute(None) if each.verdict == "off"] == []


def test_table_pairs_our_rows_with_the_printed_ones():
    rows = studies.warranty_table(2).sort_index().loc[38, "known mix"]
    assert_allclose(rows["intercept"], [-24.1335, -24.07], atol=1e-4)
    with pytest.raises(DataError, match="1 to 6"):
        studies.warranty_table(7)


@pytest.mark.parametrize("plan", [*_PLANS, "mixed_scale"])
def test_each_plan_is_unbiased_and_covers(plan):
    values = studies.warranty_coverage(plan, REPLICATES, progress=False).values
    truth = [0.1, 3.1, -0.2, 0.5] if plan == "mixed_scale" else [2.5, -0.4, 0.5]
    assert values.notna().all(axis=None)
    for name, value in zip(values.columns[::3], truth, strict=True):
        assert_honest(values[name], values[f"{name} se"], values[f"{name} covered"], value)


def test_weights_alone_do_not_cover():
    values = studies.warranty_repeats(REPLICATES, sampling_fraction=0.01, progress=False).values
    miss = (values["harsh"] - 1.16).abs()
    assert_honest(values["harsh"], values["harsh se"], miss < 1.96 * values["harsh se"], 1.16)
    assert (miss < 1.96 * values["harsh weights_alone"]).mean() < 0.8


def test_claim_rate_covers():
    guess, mix = {"x": -0.8, "sigma": 0.5}, {"x": [0, 1]}
    plan = warranty.design(guess, claim_rate=0.1, limit=1, mix=mix)
    truth = warranty.design(plan.params, limit=1.3, mix=mix).claim_rate

    def experiment(rng):
        cohort = plan.simulate(4000, seed=rng)
        drawn = warranty.sample_survivors(cohort, event="failed", sampling_fraction=0.02, seed=rng)
        fit = warranty.fit(drawn, time="time", event="failed", covariates="x", population=4000)
        return fit.claim_rate(1.3).iloc[0]

    values = studies.run(experiment, REPLICATES, progress=False).values
    covered = (values["lower"] < truth) & (truth < values["upper"])
    assert_honest(values["estimate"], (values["upper"] - values["lower"]) / 3.92, covered, truth)


def test_the_lesson_s_profile_is_that_of_the_full_fit():
    fleet, shares = warranty.example().eval("age = months / 38"), np.array([0.04, 0.0503, 0.06])
    fit = warranty.fit(
        fleet, time="age", event="failed", count="units", likelihood="full", form="hazard"
    )
    ours = share_profile(fleet.query("failed == 1")["age"].to_numpy(), 5370, shares)
    assert_allclose(
        ours.fleet_known, fit.profile("intercept", np.log(-np.log1p(-shares))), atol=0.01
    )
