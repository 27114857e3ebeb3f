"""The simulations behind the degradation lesson, and the formulas of Doksum (1991)."""

import numpy as np
import pytest

from tslab import DataError, studies
from tslab.studies._paper_doksum1991 import PUBLISHED


def test_only_the_two_misprints_differ_from_the_paper():
    rows = [row for table in PUBLISHED for row in table.compute(1)]
    differing = {row.item: row.verdict for row in rows if row.verdict != "agrees"}
    clocks = [f"Clock at {t}, {link} link" for t in (3, 6) for link in ("exponential", "power")]
    assert differing == dict.fromkeys(["Variance, simulated", *clocks], "explained")


def test_the_semiparametric_fit_finds_the_effect_with_honest_errors():
    table = studies.rate_regression_study(200, 150, progress=False).summary()
    effect = table.loc["effect"]
    assert not table["failed"].any()
    assert abs(effect["bias"]) < 3 * effect["mean_error"]
    assert abs(table.loc["se", "mean"] - effect["sd"]) < 3 * effect["sd_error"]
    assert abs(table.loc["covered", "mean"] - 0.95) < 3 * np.sqrt(0.05 * 0.95 / 150)


def test_readings_and_lifetimes_do_better_together():
    table = studies.joint_likelihood_study(100, 30, progress=False).summary()
    z = table["bias"] / table["mean_error"]
    assert z["drift, readings"] < -3
    assert (z[["drift, both", "sigma, both"]].abs() < 3).all()
    assert table.loc["sigma, both", "sd"] < table.loc["sigma, lifetimes", "sd"]


@pytest.mark.parametrize("study", [studies.rate_regression_study, studies.joint_likelihood_study])
def test_too_few_units(study):
    with pytest.raises(DataError, match="units=1"):
        study(1)
