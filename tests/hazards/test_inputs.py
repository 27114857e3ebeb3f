"""Awkward and bad input."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.cells import with_cells
from tests.hazards.samples import CABLE_MODEL, CABLES, LIVES, fleet
from tslab import DataError, FitError, hazards

DATA = fleet(0)
TERMS = ["load", "coated"]
REGRESSIONS = [hazards.cox, hazards.aalen, partial(hazards.change_point, changing="load")]
EVERY_CALL = [
    *(partial(each, covariates=TERMS) for each in REGRESSIONS),
    hazards.kaplan_meier,
    hazards.nelson_aalen,
    partial(hazards.split, at=5),
]


def spoilt(column, value):
    return with_cells(DATA, row=3, **{column: value})


@pytest.mark.parametrize("call", EVERY_CALL)
def test_bad_lives(call):
    for data, message in [
        (spoilt("time", None), '"time" is blank in row 3'),
        (spoilt("time", np.inf), "infinite in row 3"),
        (spoilt("time", -1), "negative in row 3"),
        (spoilt("time", "soon"), "holds text"),
        (spoilt("entry", 1e6), '"entry" is not before "time" in row 3'),
        (DATA.assign(failed=DATA["failed"] + 1), "Say which value is a failure"),
        (DATA.assign(failed=0), "no failures"),
        (DATA.iloc[:0], "no rows"),
        (DATA.rename(columns={"time": "Time"}), 'Did you mean "Time"'),
    ]:
        with pytest.raises(DataError, match=message):
            call(data, **LIVES, entry="entry")
    relabelled = call(DATA.assign(failed=DATA["failed"] + 1), **LIVES, entry="entry", failure=2)
    assert repr(relabelled) == repr(call(DATA, **LIVES, entry="entry"))


@pytest.mark.parametrize("call", EVERY_CALL)
def test_split_rows_need_their_entry_and_event_columns(call):
    pieces = hazards.split(DATA.drop(columns=["entry", "failed"]), time="time", at=10)
    with pytest.raises(DataError, match='Pass entry="entry"'):
        call(pieces, **LIVES)
    with pytest.raises(DataError, match='Pass event="failed"'):
        call(pieces, time="time", entry="entry")


@pytest.mark.parametrize("call", REGRESSIONS)
def test_bad_covariates(call):
    data = DATA.assign(one=1, double=2 * DATA["load"])
    for covariates, message in [
        ([], "covariates is empty"),
        (["load", "one"], '"one" is constant'),
        (["load", "double"], '"double" is collinear with "load"'),
        (["load", "time"], "is the outcome"),
    ]:
        with pytest.raises(DataError, match=message):
            call(data, **LIVES, covariates=covariates)


@pytest.mark.parametrize("call", REGRESSIONS)
def test_the_only_failure_is_the_longest_time(call):
    data = DATA.assign(failed=DATA["time"] == DATA["time"].max())
    with pytest.raises(FitError, match="only failure is the longest"):
        call(data, **LIVES, covariates=TERMS)


@pytest.mark.parametrize("rows", [60, 50_000])
@pytest.mark.parametrize("entry", [None, "entry"])
def test_a_covariate_that_orders_the_failures(rows, entry):
    data = fleet(0, rows)
    survivor = data["time"].where(~data["failed"]).idxmax()
    for odd in (-data["time"], ~data["failed"], data.index == survivor):
        with pytest.raises(FitError, match='"odd" orders the failures'):
            hazards.cox(data.assign(odd=odd), **LIVES, entry=entry, covariates=["load", "odd"])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_period_in_which_one_group_never_fails(sign):
    data = DATA.assign(failed=DATA["failed"] & ((DATA["time"] <= 20) | (DATA["coated"] == 1)))
    pieces = hazards.split(
        data.eval(f"x = {sign} * coated"), **LIVES, entry="entry", at=20, changing="x"
    )
    with pytest.raises(FitError, match='"x_late" orders the failures'):
        hazards.cox(pieces, **LIVES, entry="entry", covariates=["x_early", "x_late"])


@pytest.mark.parametrize(("place", "code"), [("idxmin", 9999), ("idxmax", -9999)])
def test_a_stray_value_that_overflows_is_named(place, code):
    rng = np.random.default_rng(0)
    load = rng.normal(size=500)
    data = pd.DataFrame({"load": load, "time": rng.exponential(np.exp(-load))})
    row = getattr(data["time"], place)()
    data.loc[row, "load"] = code
    with pytest.raises(FitError, match=f"value in row {row} lies so far"):
        hazards.cox(data, time="time", covariates="load")


def test_terms_that_vary_only_between_risk_sets():
    with pytest.raises(DataError, match=r'"site\[south\]" is constant among the rows at risk'):
        hazards.cox(DATA, **LIVES, covariates=["load", "site"], strata="site")
    data = DATA.assign(shifted=DATA["load"] + DATA["coated"])
    with pytest.raises(DataError, match='"shifted" is collinear with "load" among'):
        hazards.cox(data, **LIVES, covariates=["load", "shifted"], strata="coated")


def test_a_failure_at_zero_and_a_stratum_without_failures():
    later = DATA.assign(site=np.where(DATA["failed"] | (DATA.index < 30), DATA["site"], "idle"))
    first = later.assign(time=later["time"] - later["time"][later["failed"]].min()).query(
        "time >= 0"
    )
    fit = hazards.cox(first, **LIVES, covariates=TERMS, strata="site")
    assert_allclose(fit.params, hazards.cox(later, **LIVES, covariates=TERMS, strata="site").params)
    unit = {"load": 0, "coated": 0}
    assert fit.survival(1, covariates=unit, stratum="idle")["lower"].item() == 1
    with pytest.raises(DataError, match="failure at age 0"):
        fit.proportional_test("log")
    curves = hazards.kaplan_meier(first, **LIVES, by="site")
    assert np.isnan(curves.summary().loc["idle", "median"])
    assert set(curves.table()["site"]) == {"north", "south"}


def test_aalen_says_when_and_why_it_stops():
    fit = hazards.aalen(CABLES, **CABLE_MODEL)
    (caution,) = fit.cautions
    assert "stops at 550, and leaves out 5 later failures" in caution
    assert 'hours = 589 the design loses rank: "new_joint" is constant among the 5 rows' in caution
    assert fit.band("type_a", [550, 551])["estimate"].isna().tolist() == [False, True]
    assert not hazards.aalen(CABLES, **CABLE_MODEL, until=300).cautions
    robust = hazards.aalen(CABLES, **CABLE_MODEL, cluster="cable")
    assert (CABLES["hours"] >= robust.cumulative.index[-1]).sum() == 20
    assert "too few for robust errors" in robust.cautions[0]
    forced = hazards.aalen(CABLES, **CABLE_MODEL, cluster="cable", until=500)
    assert "tests reject too often" in forced.cautions[0]


def test_aalen_with_gaps_in_rank():
    data = pd.DataFrame(
        {"entry": [0, 1, 1, 1, 4, 4], "time": [1, 2, 4, 3, 5, 6], "x": [0, 0, 0, 1, 1, 0]}
    )
    model = {"time": "time", "entry": "entry", "covariates": "x"}
    fit = hazards.aalen(data, **model)
    assert_allclose(fit.cumulative["x"], [-1 / 2, 1 / 2])
    assert "starts at 2" in fit.cautions[0]
    assert "try since=4" in fit.cautions[1]
    assert_allclose(hazards.aalen(data, **model, since=4).cumulative.loc[5], [0, 1])
    with pytest.raises(FitError, match="no estimate at any age"):
        hazards.aalen(data, **model, since=5)


@pytest.mark.parametrize("gap", [1e-2, 1e-3, 3e-4])
def test_aalen_sees_rank_lost_behind_terms_that_are_much_alike(gap):
    """Rounding must not pass for information: n rows cannot tell more than n terms apart."""
    for seed in range(25):
        rng = np.random.default_rng(seed)
        data = pd.DataFrame(rng.normal(size=(30, 4)), columns=list("abcd"))
        data = data.assign(b=data["a"] + gap * data["b"], time=np.arange(30, 0, -1))
        fit = hazards.aalen(data, time="time", covariates=list("abcd"))
        assert 20 < fit.cumulative.index[-1] <= 26


def test_a_curve_that_dies_before_everyone_has_entered():
    data = pd.DataFrame({"entry": [0, 2, 2], "time": [1, 3, 4]})
    assert "falls to 0 at 1" in hazards.kaplan_meier(data, time="time", entry="entry").cautions[0]


def test_bad_arguments():
    cox, aalen = (partial(each, DATA, **LIVES, covariates=TERMS) for each in REGRESSIONS[:2])
    search = partial(hazards.change_point, DATA, **LIVES, covariates=TERMS)
    split, unit = partial(hazards.split, DATA, **LIVES), {"load": 0, "coated": 1}
    far = hazards.cox(DATA.assign(load=DATA["load"] + 20_000), **LIVES, covariates=TERMS)
    for call, message in [
        (lambda: cox(ties="exact"), "ties='exact' is not known"),
        (lambda: cox(cluster="site"), "too few clusters"),
        (lambda: cox().residuals("shoenfeld"), 'Did you mean "schoenfeld"'),
        (lambda: cox().survival(covariates={**unit, "load": [0, 1]}), "one unit at a time"),
        (lambda: cox().survival(covariates=unit, stratum="north"), "has no strata"),
        (lambda: cox(strata="site").survival(covariates=unit), "Give stratum="),
        (lambda: cox(strata="site").survival(covariates=unit, stratum="nort"), '"north"'),
        (lambda: cox().survival(-1, covariates=unit), "negative"),
        (lambda: cox(cluster="unit").profile("load"), "true likelihood"),
        (far.baseline, "Centre the covariates"),
        (lambda: far.survival(covariates=unit), "overflows"),
        (lambda: aalen(since=10, until=5), "No failure lies between"),
        (lambda: aalen(until=[1, 2]), "one number"),
        (lambda: aalen(replicates=0), "replicates=0"),
        (lambda: aalen(n_jobs=0), "n_jobs"),
        (lambda: aalen().band("lod"), 'Did you mean "load"'),
        (lambda: aalen().band("load", level=95), "level=95"),
        (lambda: search(changing="site"), "changing='site' is not known"),
        (lambda: search(changing="load", trim=0.5), "trim=0.5"),
        (lambda: search(changing="load", trim=0.49999), "No cut leaves"),
        (lambda: split(at=[5, 3], entry="entry"), "rising order"),
        (lambda: split(at=0, entry="entry"), "zero"),
        (lambda: split(at=5), 'overwritten. Rename it, or pass entry="entry"'),
        (lambda: split(at=5, entry="entry", changing="time"), "is the outcome"),
        (lambda: hazards.kaplan_meier(DATA, **LIVES, by="failed"), "is the outcome"),
    ]:
        with pytest.raises(DataError, match=message):
            call()
