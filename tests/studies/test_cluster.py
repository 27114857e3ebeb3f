"""One seed gives the same numbers on one core, on two, and on a Dask cluster on loopback."""

import inspect
import logging
import os
from functools import partial

import joblib
import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

import tslab
from tests.fits import FITS
from tslab import degradation, hazards, studies, timescale, warranty
from tslab._core.replicates import run_batches

distributed = pytest.importorskip("distributed", reason="needs the cluster extra")


def experiment():
    """A local function, so that it travels whole, as one written in a notebook does."""
    model = timescale.model({"eta": 0.5, "scale": 100, "shape": 3})

    def estimate(rng):
        data = model.simulate(rng.lognormal(0, 1, 12), censor_age=40, seed=rng)
        return timescale.fit(data, age="age", usage="usage", event="failed").params

    return estimate


def study(function, n_jobs):
    return studies.run(function, 24, seed=7, batch_size=2, progress=False, n_jobs=n_jobs)


def bootstrap(n_jobs):
    steel = tslab.load("steel")
    fit = timescale.fit(
        steel, age="low_cycles", usage="high_cycles", replicates=1100, seed=7, n_jobs=n_jobs
    )
    band = fit.quantile(0.1, rate=1, method="bootstrap")
    return pd.concat([fit.conf_int(method="bootstrap"), band[["lower", "upper"]]])


@pytest.fixture(scope="module")
def one_core():
    return study(experiment(), 1), bootstrap(1)


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.values, expected.values, check_exact=True)
    assert found.cautions == expected.cautions


def test_two_cores(one_core):
    try:
        assert_same(study(experiment(), 2), one_core[0])
        pd.testing.assert_frame_equal(bootstrap(2), one_core[1], check_exact=True)
    finally:
        get_reusable_executor().shutdown()


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            local_directory=str(tmp_path_factory.mktemp("dask")),
            silence_logs=logging.CRITICAL,
        ) as cluster,
        distributed.Client(cluster, set_as_default=True) as client,
    ):
        yield client


def test_a_cluster(client, one_core):
    workers = set(client.run(os.getpid).values())
    with joblib.parallel_config(backend="dask"):
        assert_same(study(experiment(), None), one_core[0])
        pd.testing.assert_frame_equal(bootstrap(None), one_core[1], check_exact=True)
        places = study(lambda rng: {"process": os.getpid()}, None).values["process"]
    assert len(workers) == 2
    assert set(places) <= workers


def resampled(fit, **options):
    result = fit(**options)
    if isinstance(result, hazards.AalenFit):
        return result.resampling_tests()
    if isinstance(result, hazards.ChangePoint):
        return pd.DataFrame({"threshold": [result.threshold()]})
    return result.conf_int(method="bootstrap")


RESAMPLING = {name: fit for name, fit in FITS.items() if "replicates" in fit.options}
STUDIES = {  # with the least work that still draws something
    studies.automobile_table: {"replicates": 2},
    studies.cable_shuffles: {"replicates": 2},
    studies.joint_likelihood_study: {"replicates": 2},
    studies.rank_contest: {"replicates": 2, "units": 20},
    studies.rank_table1: {"replicates": 2, "coverage_replicates": 2},
    studies.rank_table2: {"replicates": 2},
    studies.rank_table3: {},
    studies.rate_regression_study: {"replicates": 2},
    studies.run: {"replicates": 2, "experiment": lambda rng: {"u": rng.random()}},
    studies.sparse_readings: {"replicates": 2, "readings": [2], "units": 20},
    studies.steel_table: {"rows": "min_cv"},
    studies.warranty_coverage: {"replicates": 2, "plan": "case_cohort"},
    studies.warranty_repeats: {"replicates": 2},
}
RANDOM = {
    **{name: partial(resampled, fit) for name, fit in RESAMPLING.items()},
    **{function.__name__: partial(function, **options) for function, options in STUDIES.items()},
}


def test_whatever_has_replicates_takes_a_seed_and_n_jobs_and_is_listed_here():
    listed = {*STUDIES, *(fit.function for fit in RESAMPLING.values())}
    for package in (timescale, warranty, degradation, hazards, studies):
        for function in filter(inspect.isfunction, map(vars(package).get, package.__all__)):
            takes = set(inspect.signature(function).parameters)
            if "replicates" in takes or {"seed", "n_jobs"} <= takes:
                assert {"seed", "n_jobs"} <= takes, function
                assert function in listed


@pytest.mark.parametrize("call", RANDOM.values(), ids=RANDOM)
def test_every_study_and_bootstrap_on_a_cluster(client, call, monkeypatch):
    def numbers(**options):
        result = call(**options)
        return result.values if isinstance(result, studies.Study) else result

    def watched(n_jobs, **options):
        asked.add(n_jobs)
        return parallel(n_jobs, **options)

    expected, asked, parallel = numbers(seed=7, n_jobs=1), set(), joblib.Parallel
    monkeypatch.setattr(joblib, "Parallel", watched)
    with joblib.parallel_config(backend="dask"):
        pd.testing.assert_frame_equal(numbers(seed=7, n_jobs=2), expected, check_exact=True)
    assert asked == {2}


def test_a_cluster_that_loses_a_worker_midway(client, one_core, tmp_path):
    workers, estimate = set(client.run(os.getpid).values()), experiment()
    middle, note = one_core[0].values["shape"].iloc[11:].dropna().iloc[0], tmp_path / "lost"

    def fatal(rng):
        """The worker that first reaches a replicate in the middle ends its own process."""
        params = estimate(rng)
        if params["shape"] == middle and os.getpid() in workers and not note.exists():
            note.write_text(str(os.getpid()))
            os._exit(1)
        return params

    with joblib.parallel_config(backend="dask"):
        assert_same(study(fatal, None), one_core[0])
    assert int(note.read_text()) in workers - set(client.run(os.getpid).values())


def test_a_cluster_holds_few_batches_at_a_time(client):
    held = []
    with joblib.parallel_config(backend="dask"):
        for _ in run_batches(lambda rng, size: rng.random(size), 150, seed=0, batch_size=1):
            held.append(len(client.cluster.scheduler.tasks))
    assert len(held) == 150
    assert max(held) < 30
