"""What holds for every fitting function: the shape of its result, invariances, and bad input."""

import inspect
import pickle
import warnings
from html import unescape

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tslab
from tests.cells import with_cells
from tests.fits import CENSORED, COMPLETE, FITS, READINGS, TIMES
from tslab import DataError, FitError, FitWarning, degradation, hazards, timescale, warranty
from tslab._core.results import Result
from tslab.degradation._path_clocks import CLOCKS
from tslab.timescale._fit import METHODS
from tslab.warranty._likelihoods import METHODS as LIKELIHOODS

ROW = 4  # a failure in the tables of units, and a reading after age 0 in that of paths
CURVES = (hazards.kaplan_meier, hazards.nelson_aalen, degradation.estimate_clock)
TABLES = (*CURVES, hazards.change_point)  # their results are tables, without parameters


def over(wanted=lambda fit: True):
    """Run a test on each fit that can meet it."""
    chosen = {name: fit for name, fit in FITS.items() if wanted(fit)}
    assert chosen
    return pytest.mark.parametrize("fit", chosen.values(), ids=chosen)


def taking(argument):
    return over(lambda fit: argument in fit.columns)


def estimates(result):
    """The parameters, or else the columns of the main table."""
    if isinstance(result, Result):
        return result.params
    return result.summary().drop(columns="rows", errors="ignore").reset_index(drop=True)


def assert_close(found, expected):
    assert_allclose(found, expected, rtol=1e-5, atol=0)


def assert_same(found, expected):
    assert_close(estimates(found), estimates(expected))


def spoilt(table, **cells):
    return with_cells(table, row=ROW, **cells)


def test_the_table_holds_every_fitting_function():
    offered = {
        function
        for subject in (timescale, warranty, degradation, hazards)
        for function in (getattr(subject, name) for name in subject.__all__)
        if inspect.isfunction(function) and "data" in inspect.signature(function).parameters
    }
    give_data_frames = {timescale.compare, warranty.end_of_cover, hazards.split}
    assert offered - {fit.function for fit in FITS.values()} == give_data_frames
    for option, known in (("method", METHODS), ("likelihood", LIKELIHOODS), ("clock", CLOCKS)):
        assert {fit.options.get(option) for fit in FITS.values()} - {None} == set(known)


# The result


@over(lambda fit: fit.function not in TABLES)
def test_estimates_errors_and_limits_line_up(fit):
    result = fit.result
    wide, table = result.conf_int(), result.summary()
    narrow = result.conf_int(level=0.5)
    assert list(wide.columns) == ["lower", "upper"]
    for part in (result.se, wide, table):
        assert part.index.equals(result.params.index)
    assert_close(table[["estimate", "se"]].T, [result.params, result.se])
    assert_close(table[["lower", "upper"]], wide)
    assert (result.se > 0).all()
    assert (
        np.diff([wide["lower"], narrow["lower"], narrow["upper"], wide["upper"]], axis=0) > 0
    ).all()
    assert result.params.between(wide["lower"], wide["upper"]).all()
    assert result.loglik is None or np.isfinite(result.loglik)
    assert "95%" in result.facts["Intervals"]
    with pytest.raises(DataError, match="between 0 and 1"):
        result.conf_int(95)


@over()
def test_the_displays_hold_the_title_facts_and_cautions(fit):
    result = fit.result
    text, html = " ".join(repr(result).split()), unescape(result._repr_html_())
    for part in (result.title, *result.facts.values(), *result.cautions):
        assert part in text
        assert part in html


@over()
def test_names_stay_text_in_html(fit):
    def marked(name):
        return f"<i>{name}</i>"

    table = fit.table.replace({"north": "<i>north</i>"}).rename(columns=marked)
    result = fit(table, **{argument: marked(name) for argument, name in fit.columns.items()})
    html = result._repr_html_()
    assert "<i>" not in html
    assert html.count("&lt;i&gt;") == repr(result).count("<i>")


@over()
def test_a_result_is_silent_unchanging_and_pickles(fit, capsys):
    table = fit.table.copy()
    result = fit(table)
    copy = pickle.loads(pickle.dumps(result))
    pd.testing.assert_frame_equal(table, fit.table)
    table.iloc[:, 1:3] = 1.0
    parts = [getattr(result, name) for name in dir(result) if is_property(result, name)]
    for part in [result.summary(), *parts]:
        if isinstance(part, pd.Series | pd.DataFrame):
            part.iloc[0] = part.iloc[-1] * 2
        elif isinstance(part, dict):
            part.clear()
    for name in ("title", "params", "loglik"):
        with pytest.raises(AttributeError):
            setattr(result, name, None)
    assert repr(result) == repr(copy)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(copy)  # now with its intervals
    assert capsys.readouterr() == ("", "")


def is_property(result, name):
    public = isinstance(getattr(type(result), name, None), property) and name[0] != "_"
    return public and name != "model"  # a fit without a distribution refuses to give one


# Invariances


def shuffled(table):
    return table.sample(frac=1, random_state=0).set_axis(np.resize(list("abc"), len(table)))


@over()
def test_row_order_and_an_odd_index(fit):
    table = shuffled(fit.table)
    found = fit(table)
    pd.testing.assert_frame_equal(table, shuffled(fit.table))
    pd.testing.assert_frame_equal(found.summary(), fit.result.summary(), rtol=1e-5, atol=0)
    assert found.facts == fit.result.facts


@over(lambda fit: "age" in fit.columns or "level" in fit.columns)
def test_row_order_in_a_bootstrap(fit):
    found = fit(shuffled(fit.table))
    assert_close(*(each.conf_int(method="bootstrap") for each in (found, fit.result)))


@over()
@pytest.mark.parametrize("c", [1e-9, 1e9])
def test_units_of_time(fit, c):
    found, plain = fit(fit.table.assign(**fit.table.filter(TIMES) * c)), fit.result
    expected, changed = estimates(plain), fit.rescaled(estimates(plain), c)
    for name, value in changed.items():
        expected[name] = value
    assert_close(estimates(found), expected)
    if isinstance(plain, Result):
        tables = [each.summary()[["se", "lower", "upper"]] for each in (found, plain)]
        assert_close(*(table.drop(index=list(changed)) for table in tables))
        assert found.params.between(tables[0]["lower"], tables[0]["upper"]).all()


@taking("covariates")
def test_a_covariate_near_20000(fit):
    found, plain = fit(fit.table.eval("z = 20000 + 10 * z")), fit.result
    if not isinstance(plain, Result):
        return assert_same(found, plain)
    far, near = (
        each.summary().loc["z", ["estimate", "se", "lower", "upper"]] for each in (found, plain)
    )
    assert_close(far.astype(float) * 10, near.astype(float))
    assert found.loglik == pytest.approx(plain.loglik)
    assert found.params.notna().all()


@pytest.mark.parametrize(
    "name", ["timescale mle", "degradation fit_lifetimes", "degradation linear paths"]
)
def test_a_baseline_out_of_range_is_explained(name):
    fit = FITS[name]
    found = fit(fit.table.eval("z = 20000 + z"))
    assert found.params["z"] == pytest.approx(fit.result.params["z"])
    assert "Subtract a typical value from each covariate" in found.cautions[-1]


@over()
def test_times_that_differ_by_rounding_are_tied(fit):
    table = fit.table
    if table is not READINGS:
        time = np.round(table["time"] / 3) * 3
        table = table.assign(time=time, usage=table["usage"] / table["time"] * time)
    nudge = np.resize([1, (0.1 + 0.2) / 0.3, 0.3 / (0.1 + 0.2), 1], len(table))
    assert_same(fit(table.assign(time=table["time"] * nudge)), fit(table))


@taking("event")
def test_a_unit_censored_at_age_0_adds_nothing(fit):
    unseen = fit.table.head(1).assign(time=0.0, usage=0.0, entry=0.0, failed=0)
    assert_same(fit(pd.concat([unseen, fit.table])), fit.result)


@taking("event")
def test_event_labels_are_read_as_meant(fit):
    def labelled(failed, censored):
        return fit.table.assign(failed=np.where(fit.table["failed"], failed, censored))

    for labels in [(True, False), ("YES", "no"), ("Failed", "CENSORED"), ("f", "S")]:
        assert_same(fit(labelled(*labels)), fit.result)
    assert_same(fit(labelled(2, 1), failure=2), fit.result)
    for labels in [(2, 1), ("broken", "fine")]:
        with pytest.raises(DataError, match=r'"failed" holds .* Say which value is a failure'):
            fit(labelled(*labels))


# Bad input


@over()
def test_a_bad_cell_is_named_by_column_and_row(fit):
    for name in set(fit.columns.values()):
        faults = {np.nan: "is blank"}
        if name not in ("unit", "site", "failed"):
            faults |= {np.inf: "is infinite", "lots": 'holds text, such as "lots",'}
        if name in TIMES:
            faults[-1] = "is negative"
        for value, fault in faults.items():
            with pytest.raises(DataError, match=f'column "{name}" {fault} in row {ROW}'):
                fit(spoilt(fit.table, **{name: value}))


@over()
def test_a_misspelt_column_gets_the_nearest_name(fit):
    for argument, name in fit.columns.items():
        with pytest.raises(DataError, match=f'Did you mean "{name}"'):
            fit(**{argument: f"{name.upper()}s"})


@over()
def test_no_table_or_no_rows(fit):
    for table, message in [(fit.table.to_numpy(), "not a table"), (fit.table[:0], "no rows")]:
        with pytest.raises(DataError, match=message):
            fit(table)


@taking("event")
def test_no_failures(fit):
    with pytest.raises(DataError, match='"failed" marks no failures'):
        fit(fit.table.assign(failed=0))


@over(lambda fit: "event" in fit.columns and fit.log_time)
def test_a_failure_at_age_0_under_a_log_time_model(fit):
    with pytest.raises(DataError, match=f'"time" has a failure at 0 in row {ROW}'):
        fit(spoilt(fit.table, time=0, usage=0, entry=0))


@taking("entry")
@pytest.mark.parametrize("entry", [0.3, 1])
def test_entry_not_before_exit(fit, entry):
    with pytest.raises(DataError, match=f'"entry" is not before "time" in row {ROW}'):
        fit(spoilt(fit.table, time=0.1 + 0.2, entry=entry))


@taking("covariates")
def test_a_constant_or_collinear_covariate(fit):
    for w, message in [("7", '"w" is constant'), ("1 - 2 * z", '"w" is collinear with "z"')]:
        with pytest.raises(DataError, match=message):
            fit(fit.table.eval(f"w = {w}"), covariates=["z", "w"])


@over(lambda fit: fit.table is CENSORED and fit.function not in CURVES)
def test_the_only_failure_is_the_longest_time(fit):
    """Warranty fits go without z here, as one claim alone cannot show it to vary."""
    table = spoilt(fit.table.assign(failed=0), time=150, failed=1).eval("limit = time")
    options = {"covariates": ()} if "limit" in fit.columns else {}
    with pytest.raises(FitError, match=r"no finite estimate: \w+"):
        fit(table, **options)


@over(
    lambda fit: (
        fit.table is CENSORED
        and "covariates" in fit.columns
        and fit.function is not hazards.aalen  # an added hazard stays finite
        and fit.options.get("likelihood") not in ("truncated", "known_mix")  # no survivors' z
    )
)
def test_a_covariate_that_orders_the_failures_perfectly(fit):
    with pytest.raises(FitError, match='"z" orders the failures perfectly'):
        fit(fit.table.eval("z = failed"))


@taking("usage")
def test_one_usage_rate_cannot_identify_a_scale(fit):
    with pytest.raises(DataError, match=r"cannot be identified|more groups"):
        fit(fit.table.eval("usage = 0.3 * time"))


@taking("usage")
def test_zero_usage(fit):
    zero, slight = (spoilt(fit.table, usage=usage) for usage in (0, 1e-9))
    assert_same(fit(zero), fit(slight))
    if fit.function is not timescale.farewell_cox:  # which is linear by definition
        with pytest.raises(DataError, match=f'"usage" is zero in row {ROW}'):
            fit(zero, scale="multiplicative")


@taking("usage")
def test_an_estimate_on_a_bound_is_reported(fit):
    """Here the long-lived units are the ones that were used hard."""
    found = fit(fit.table.eval("usage = time * (time / 100 + stress / 10)"))
    assert found.params["eta"] == 0
    assert "bound" in " ".join(found.cautions)


@taking("age")
def test_a_time_scale_from_few_failures_carries_a_caution(fit):
    assert "with 9 failures" in fit(fit.table.query("failed == 1").head(9))._cautions[0]


@taking("age")
def test_odometer_readings(fit):
    halfway = fit.table.assign(**fit.table[["time", "usage"]] / 2)
    for readings, message in [
        (spoilt(halfway, usage=1e6), f"runs backwards for unit {ROW}"),
        (pd.concat([halfway, halfway.loc[[ROW]]]), f"two readings at one age for unit {ROW}"),
        (spoilt(halfway, unit=999), "names unit 999"),
    ]:
        with pytest.raises(DataError, match=message):
            fit(readings=readings, unit="unit")
    idle, crawling = (spoilt(halfway, usage=usage) for usage in (0, 1e-9))
    assert_same(*(fit(readings=readings, unit="unit") for readings in (idle, crawling)))


@over(lambda fit: fit.table is READINGS)
def test_two_readings_of_wear_at_one_time(fit):
    with pytest.raises(DataError, match="two readings at one time for unit 0"):
        fit(pd.concat([READINGS, READINGS.loc[[ROW]]]))


@over(lambda fit: fit.table is COMPLETE)
def test_a_method_for_complete_samples_points_to_one_that_takes_censoring(fit):
    other = 'method="rank"' if fit.function is timescale.fit else "fit_lifetimes"
    with pytest.raises(DataError, match=f"row {ROW}.*{other}"):
        fit(spoilt(COMPLETE, failed=0))


@over(lambda fit: "sampling_fraction" in fit.options)
def test_a_bad_sampling_fraction_or_no_survivors(fit):
    for fraction in (0, -0.1, 1.5, np.nan):
        with pytest.raises(DataError, match="sampling_fraction"):
            fit(sampling_fraction=fraction)
    with pytest.raises(DataError, match="needs a sample of the survivors"):
        fit(CENSORED.query("failed == 1"))


def test_a_truncated_likelihood_with_little_information_is_never_confident():
    with warnings.catch_warnings():
        warnings.simplefilter("error", FitWarning)
        with pytest.raises((FitWarning, FitError), match="all but flat"):
            FITS["warranty truncated"](CENSORED.query("time < 50").assign(limit=50))


def test_aalen_stops_where_its_design_loses_rank():
    found = FITS["hazards aalen"](CENSORED.eval("z = time < 70 and z > 0"))
    assert found.cumulative.index[-1] < 70
    assert '"z" is constant among the' in found.cautions[-1]


def test_an_inverse_gaussian_with_no_finite_mean_is_named_as_the_cause():
    fans = tslab.load("fans").assign(starts=lambda d: d["hours"] * (1 + d.index % 3))
    options = {"event": "failed", "distribution": "inverse_gaussian"}
    for fit, columns in [
        (degradation.fit_lifetimes, {"time": "hours"}),
        (warranty.fit, {"time": "hours", "likelihood": "full"}),
        (timescale.fit, {"age": "hours", "usage": "starts"}),
    ]:
        with pytest.raises(FitError, match="mean grows without limit"):
            fit(fans, **columns, **options)
