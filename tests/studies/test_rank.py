"""The tables of Duchesne and Lawless (2002) at reduced replication, and the sparse readings."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tslab import DataError, studies, timescale
from tslab.studies import _paper_duchesne2002 as paper
from tslab.studies._rank_contest import Cell, estimates, quick_rank


def assert_near_print(table, share, rounding):
    """Print has Monte Carlo error too, from 1 / `share` times as many samples. A right table
    passes 99 times in 100."""
    reach = stats.norm.isf(0.005 / len(table)) * table["error"] * np.sqrt(1 + share) + rounding
    assert table[(table["ours"] - table["printed"]).abs() > reach].empty
    assert not table["failed"].any()


def test_table_1():
    table = studies.rank_table1(200, 1000)
    assert len(table) == 27
    piled_up = [("non-separable", 0.6, "mean"), ("non-separable", 0.6, "sd")]
    assert_near_print(table.drop(piled_up), 0.1, 0.0005)


def test_table_2():
    table = studies.rank_table2(250)
    assert len(table) == 30
    assert_near_print(table.query("not (paths == 'F2' and lives == 'G2')"), 1 / 8, 0.05)


def test_table_3():
    comparisons = list(paper.PUBLISHED[2].compute(None))
    assert len(comparisons) == 36
    assert [each.item for each in comparisons if each.verdict == "off"] == []
    estimated = [each for each in comparisons if each.item.endswith("estimate")]
    assert max(abs(each.ours - each.printed) for each in estimated) < 0.003


@pytest.mark.parametrize("model", ["linear", "multiplicative", "non-separable"])
@pytest.mark.parametrize("share", [0.2, 0.6])
def test_censoring_is_calibrated(model, share):
    row = studies.rank_contest(model, censored=share, methods=[], replicates=250).summary()
    assert abs(row.loc["censored", "mean"] - share) < 3.5 * row.loc["censored", "mean_error"]


@pytest.mark.parametrize(
    ("model", "paths"), [("linear", "F1"), ("multiplicative", "F2"), ("non-separable", "F3")]
)
def test_a_batch_gives_the_estimates_of_a_loop_over_fit(model, paths):
    cell = Cell(model, paths, "G1", 0.2)
    units = cell.draw(np.random.default_rng(0), 4, 100)
    power = np.ones(units.age.shape) if units.paths.power is None else units.paths.power
    for row, batched in enumerate(estimates(quick_rank(cell.scale), units)):
        columns = {"x": units.age, "y": units.exits.usage[0], "failed": units.failed, "p": power}
        data = pd.DataFrame({name: values[row] for name, values in columns.items()})
        scale = model.replace("non-separable", "linear")
        fit = timescale.fit(
            data, age="x", usage="y", event="failed", power="p", scale=scale, method="rank"
        )
        assert batched == pytest.approx(fit.params["eta"], abs=fit.se["eta"] / 20)


def test_sparse_readings_bias_the_default_weight_but_not_the_past_rate():
    table = studies.sparse_readings("fading", [0, 2, 32], replicates=100)
    in_errors = table["bias"] / table["bias_error"]
    assert in_errors["exponential", 0] > in_errors["exponential", 2] > 5
    assert table.loc[("exponential", 0), "coverage"] < 0.7
    fair = [("exponential", 32), ("past_rate", 2), ("past_rate", 32)]
    assert (in_errors[fair].abs() < 3).all()
    assert (table.loc[fair, "coverage"] > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 100)).all()


def test_gearboxes_repeat_with_a_seed_and_their_readings_precede_their_ends():
    vans, odometer = studies.gearboxes(50, seed=1)
    pd.testing.assert_frame_equal(vans, studies.gearboxes(50, seed=1)[0])
    both = odometer.merge(vans, on="van", suffixes=("", "_end"))
    assert both.eval("years < years_end and thousand_miles < thousand_miles_end").all()
    assert odometer.groupby("van").size().sum() == np.ceil(4 * vans["years"] - 1).sum()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: studies.rank_contest("lineal"), 'Did you mean "linear"'),
        (lambda: studies.rank_contest(paths="F3"), "for the linear model"),
        (lambda: studies.rank_contest(lives="G4"), "lives"),
        (lambda: studies.rank_contest(censored=20), "share"),
        (lambda: studies.rank_contest(censored=np.nan), "share"),
        (lambda: studies.rank_contest(units=2), "units"),
        (lambda: studies.rank_contest(methods="quasi"), "methods"),
        (lambda: studies.rank_contest(assumed="normal"), "distribution"),
        (lambda: studies.rank_contest(replicates=0), "replicates"),
        (lambda: studies.rank_table1(10, 1), "coverage_replicates"),
        (lambda: studies.rank_table2(1), "replicates"),
        (lambda: studies.sparse_readings("rising"), "pattern"),
        (lambda: studies.sparse_readings(readings=[3]), "readings must list"),
        (lambda: studies.sparse_readings(readings=[]), "readings must list"),
        (lambda: studies.sparse_readings(readings=3), "readings must list"),
        (lambda: studies.gearboxes(0), "count"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(DataError, match=message):
        call()
