"""One seed gives the same numbers on one core, on two, and on a Dask cluster on loopback."""

import logging
import os

import joblib
import pandas as pd
import pytest
from joblib.externals.loky import get_reusable_executor

import tslab
from tslab import studies, timescale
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
