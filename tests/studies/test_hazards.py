"""The cable tables of Kumar and Westberg (1996), the shuffles, and the simulated effects."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tslab import DataError, hazards, studies
from tslab.studies._hazards import coded_cables, shuffled
from tslab.studies._paper_kumar1996 import PUBLISHED


@pytest.mark.parametrize(("published", "count"), list(zip(PUBLISHED, [18, 1, 28], strict=True)))
def test_only_the_tied_aalen_statistics_differ_from_print(published, count):
    comparisons = list(published.compute(None))
    assert len(comparisons) == count
    for each in comparisons:
        tied = each.item.startswith("Aalen") and each.item.endswith(", z")
        assert each.verdict == ("explained" if tied else "agrees"), each


def test_table_1():
    table = studies.cable_table(1)
    assert table["printed"].columns.equals(table["ours"].columns)
    for side in ("printed", "ours"):
        assert_allclose(table[side, "estimate"], [0.625, -0.593, 0.419], atol=5e-4)
        assert_allclose(table[side, "se"], [0.209, 0.284, 0.233], atol=5e-4)
        assert_allclose(table[side, "p_one_sided"], [0.00, 0.02, 0.04], atol=5e-3)
    assert table["printed", "aalen_z"].tolist() == [2.95, -2.39, 1.76]
    assert_allclose(table["ours", "aalen_z"], [2.941, -2.373, 1.791], atol=5e-4)


def test_table_3():
    table = studies.cable_table(3)
    estimates = [1.429, -0.794, -0.111, 0.685, 1.439, -0.794, 0.722]
    errors = [0.276, 0.327, 0.299, 0.243, 0.275, 0.326, 0.223]
    for side in ("printed", "ours"):
        assert_allclose(table[side][["estimate", "se"]].T, [estimates, errors], atol=5e-4)
    ratios = np.exp(table.loc["final", ("ours", "estimate")].abs())
    assert_allclose(ratios, [4.22, 2.21, 2.06], atol=5e-3)  # in the paper's text


def test_one_order_of_the_tied_failures_gives_the_printed_aalen_statistics():
    """The reason given for the difference from print is true."""
    cables, rng = coded_cables(), np.random.default_rng(0)
    for _ in range(400):
        untied = cables.assign(hours=cables["hours"] + rng.random(len(cables)) / 2)
        fit = hazards.aalen(untied, time="hours", covariates=["type_a", "first", "new_joint"])
        if np.allclose(fit.tests["z"].iloc[1:], [2.95, -2.39, 1.76], rtol=0, atol=5e-3):
            return
    pytest.fail("No order of the ties gives the printed values.")


def test_a_shuffle_moves_the_types_and_nothing_else():
    cables, types = coded_cables(), ["cable_type", "type_a"]
    dealt = shuffled(cables, 1)
    pd.testing.assert_frame_equal(dealt.drop(columns=types), cables.drop(columns=types))
    assert dealt["type_a"].sum() == 56
    assert ((dealt["cable_type"] == "A") == dealt["type_a"]).all()
    assert (dealt["type_a"] != cables["type_a"]).any()


def test_recoding_finds_an_effect_in_noise_and_splitting_does_not():
    found = studies.cable_shuffles(100).summary()
    mean = found["mean"]
    assert not found["failed"].any()
    assert mean["recoded_significant"] > 0.96 - 3 * np.sqrt(0.96 * 0.04 / 100)
    assert mean["recoded_z"] < -1.96
    assert mean["split_significant"] < 0.05 + 3 * np.sqrt(0.05 * 0.95 / 100)
    assert abs(mean["split_z"]) < 3 * found.loc["split_z", "mean_error"]


def test_the_seed_fixes_the_shuffles():
    first, again, other = (studies.cable_shuffles(3, seed=seed).values for seed in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)


@pytest.mark.parametrize(
    ("shape", "added"),  # the integral of the added hazard, at 120 and 300 hours
    [
        ("constant", [0.36, 0.9]),
        ("none", [0, 0]),
        ("fading", [0.6215, 0.7812]),
        ("growing", [0.18, 1.125]),
        ("reversing", [0.6, 0.15]),
    ],
)
def test_simulated_lives_follow_their_hazards(shape, added):
    lives = studies.changing_effect(shape, 20_000)
    assert lives["failed"].eq(lives["hours"] < 300).all()
    assert lives["hours"].max() == 300
    for exposed, own in lives.groupby("exposed"):
        truth = np.exp(-np.array([0.48, 1.2]) - exposed * np.array(added))
        seen = [(own["hours"] >= age).mean() for age in (120, 300)]
        assert (abs(seen - truth) < 3.5 * np.sqrt(truth * (1 - truth) / len(own))).all()


def test_bad_arguments():
    for call, message in [
        (lambda: studies.cable_table(2), "tables 1 and 3"),
        (lambda: studies.changing_effect("fadeing"), 'Did you mean "fading"'),
        (lambda: studies.changing_effect("none", 1), "units=1"),
        (lambda: studies.changing_effect("none", seed=-1), "seed=-1"),
        (lambda: studies.cable_shuffles(0), "replicates=0"),
    ]:
        with pytest.raises(DataError, match=message):
            call()
