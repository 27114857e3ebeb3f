"""The Monte Carlo runner: its summaries, its failures, its seeds and its memory."""

import pickle
import tracemalloc

import numpy as np
import pandas as pd
import pytest

from tslab import DataError, FitError, studies
from tslab._core.replicates import fixed_seed, run_batches, watcher


def run(experiment, replicates=100, **options):
    return studies.run(experiment, replicates, progress=False, **options)


def uniform(rng):
    return {"u": rng.random()}


def uniforms(rng, size):
    return {"u": rng.random(size)}


def test_summary_by_hand():
    values = np.array([1, 2, 3, 6, np.nan, np.inf])
    study = run(lambda rng, size: {"x": values}, 6, batched=True, truth={"x": 2})
    sd = np.sqrt(14 / 3)  # the squares about the mean are 4, 1, 0 and 9
    expected = {"mean": 3, "mean_error": sd / 2, "sd": sd, "sd_error": np.sqrt(49 / 3) / (4 * sd)}
    expected |= {"bias": 1, "rmse": np.sqrt(18 / 4), "failed": 2}
    assert study.summary().loc["x"].to_dict() == pytest.approx(expected)
    assert "2 of 6 replicates" in study.cautions[0]


def test_monte_carlo_errors_match_theory():
    count = 40_000
    study = run(lambda rng, size: {"z": rng.normal(0, 2, size)}, count, batched=True)
    row = study.summary().loc["z"]
    assert row["mean_error"] == pytest.approx(2 / np.sqrt(count), rel=0.02)
    assert row["sd_error"] == pytest.approx(2 / np.sqrt(2 * count), rel=0.05)


def test_failed_fits_are_counted_with_their_cause():
    def fragile(rng):
        if (u := rng.random()) < 0.3:
            raise FitError("too small")
        return {"u": u}

    study, failed = run(fragile), run(uniform).values["u"] < 0.3
    assert study.values["u"].isna().equals(failed)
    assert f"{failed.sum()} failed with: too small" in study.cautions


def test_a_name_may_first_appear_in_a_late_batch():
    count = iter(range(5))
    study = run(lambda rng: {"a": 1, "b": 2} if next(count) == 3 else {"a": 1}, 5, batch_size=2)
    np.testing.assert_array_equal(study.values["b"], [np.nan, np.nan, np.nan, 2, np.nan])


def test_a_study_in_which_nothing_works_says_why():
    def hopeless(rng):
        raise DataError("no failures")

    with pytest.raises(FitError, match=r"Every replicate failed\. no failures"):
        run(hopeless)


def test_a_bug_in_the_experiment_is_not_a_failed_fit():
    with pytest.raises(ZeroDivisionError):
        run(lambda rng: {"x": 1 / 0})


def test_seeds():
    first = run(uniform, 50, seed=4).values
    assert first.equals(run(uniform, 50, seed=4).values)
    assert first.equals(run(uniform, 90, seed=4).values.head(50))
    assert first["u"].is_unique
    assert not np.isin(first, run(uniform, 50, seed=5).values).any()


def test_a_study_without_a_seed_shows_the_one_that_repeats_it():
    study = run(uniform, seed=None)
    shown = int(study.facts["Replicates"].split()[-1])
    assert study.values.equals(run(uniform, seed=shown).values)
    assert fixed_seed(np.random.default_rng(1)) == fixed_seed(np.random.default_rng(1))


def test_each_batch_has_the_stream_that_numpy_spawns():
    drawn = run_batches(lambda rng, size: rng.random(size), 7, seed=9, batch_size=3)
    streams = np.random.default_rng(9).spawn(3)
    for batch, rng, size in zip(drawn, streams, [3, 3, 1], strict=True):
        np.testing.assert_array_equal(batch, rng.random(size))


def test_progress_goes_to_a_watcher_or_a_bar(capsys, monkeypatch):
    monkeypatch.delenv("TQDM_DISABLE", raising=False)
    heard = []
    token = watcher.set(heard.append)
    try:
        watched = studies.run(uniform, 80)
    finally:
        watcher.reset(token)
    assert heard == [0.25, 0.5, 0.75, 1]
    assert capsys.readouterr().err == ""
    assert studies.run(uniform, 80).values.equals(watched.values)


def peak_bytes(call):
    tracemalloc.start()
    try:
        call()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("batched", [False, True])
def test_memory_grows_only_by_the_values_kept(batched):
    def wasteful(rng, size=None):
        rng.random(200)
        if not batched and (u := rng.random()) < 0.3:
            raise FitError(f"a cause of its own: {u}")
        return {"u": rng.random(size)}

    def peak(replicates):
        return peak_bytes(lambda: run(wasteful, replicates, batched=batched, batch_size=10))

    peak(1000)  # imports and caches
    assert peak(6000) - peak(1000) < 2 * 8 * 5000


def test_a_study_is_immutable_and_pickles():
    study = run(lambda rng: pd.Series({"u": rng.random()}), truth=pd.Series({"u": 0.5}))
    copy, values = pickle.loads(pickle.dumps(study)), study.values
    values.iloc[0, 0] = -1
    assert repr(study) == repr(copy)
    with pytest.raises(AttributeError):
        study.title = "other"


@pytest.mark.parametrize(
    ("experiment", "options", "message"),
    [
        (3, {}, "must be a function"),
        (uniforms, {}, r"batched=False, experiment must be a function of \(rng\)"),
        (uniform, {"batched": True}, r"function of \(rng, size\)"),
        (uniform, {"batched": "no"}, "True or False"),
        (uniform, {"replicates": 0}, "replicates=0"),
        (uniform, {"replicates": 1e3}, "whole number"),
        (uniform, {"batch_size": 0}, "batch_size=0"),
        (uniform, {"seed": -1}, "seed=-1"),
        (uniform, {"n_jobs": 0}, "n_jobs=0"),
        (uniform, {"truth": 0.5}, "by name"),
        (uniform, {"truth": {"u": "half"}}, "must be a number"),
        (uniform, {"truth": {"U": 0.5}}, 'Did you mean "u"'),
        (lambda rng: 0.5, {}, "must return a dict"),
        (lambda rng: {"u": "high"}, {}, "gave 'high' for 'u'"),
        (lambda rng: {"u": [1, 2]}, {}, r"shape \(2,\)"),
        (lambda rng, size: {"u": 1}, {"batched": True}, "an array of 100"),
    ],
)
def test_bad_arguments(experiment, options, message):
    with pytest.raises(DataError, match=message):
        run(experiment, **options)
