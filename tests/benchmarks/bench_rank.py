"""Rank estimation: one score, a whole fit with its interval, and a cell of a simulation."""

import numpy as np
from harness import Race

COLUMNS = {"age": "age", "usage": "usage", "event": "failed", "method": "rank"}
READINGS = 20


def straight(rows):
    from tslab import timescale

    rng = np.random.default_rng(0)
    model = timescale.model({"eta": 0.5, "scale": 1000, "shape": 3})
    return model.simulate(rng.lognormal(0, 1, rows), censor_age=1000, seed=rng)


def with_log(data, folder):
    """The units, and readings that stray about their straight paths."""
    import pandas as pd

    steps = np.random.default_rng(1).gamma(8, size=(len(data), READINGS + 1)).cumsum(axis=1)
    log = {
        "unit": np.arange(len(data)).repeat(READINGS),
        "age": np.outer(data["age"], np.arange(1, READINGS + 1) / (READINGS + 1)).ravel(),
        "usage": (data[["usage"]].to_numpy() * steps[:, :-1] / steps[:, -1:]).ravel(),
    }
    return data.assign(unit=np.arange(len(data))), {"readings": pd.DataFrame(log), "unit": "unit"}


def alone(data, folder):
    return data, {}


def whole_fit(given):
    from tslab import timescale

    data, paths = given
    return timescale.fit(data, **COLUMNS, **paths).summary().iloc[0, :4]


FITS, ETAS = [], np.random.default_rng(0)


def one_score(given):
    """The fit is made in the first run only, and the harness keeps the least time."""
    from tslab import timescale

    data, paths = given
    if not FITS:
        FITS.append(timescale.fit(data, **COLUMNS, **paths))
    return FITS[0].score(ETAS.uniform(0.39, 0.41)).iloc[0]  # a new eta, as scores are remembered


def samples(rows):
    import pandas as pd

    return pd.DataFrame({"sample": range(rows)})


def cell_at_once(data):
    from tslab import studies

    table = studies.rank_contest(methods="rank", replicates=len(data)).summary()
    return table.loc["rank", ["mean", "sd"]]


def cell_by_loop(data):
    """The same samples, estimated one at a time."""
    import pandas as pd

    from tslab import studies, timescale
    from tslab.studies._rank_contest import Cell

    def experiment(rng, size):
        units = Cell("linear", "F1", "G1").draw(rng, size, 100)
        tables = (
            pd.DataFrame({"age": age, "usage": usage, "failed": 1})
            for age, usage in zip(units.age, units.exits.usage[0], strict=True)
        )
        return {"rank": [timescale.fit(table, **COLUMNS).params["eta"] for table in tables]}

    table = studies.run(experiment, len(data), batched=True, progress=False).summary()
    return table.loc["rank", ["mean", "sd"]]


MANY, FEWER = (10_000, 100_000, 1_000_000), (1_000, 10_000, 100_000)
RACES = [
    Race("Rank score, straight paths", straight, MANY, one_score, prepare=alone, growth=15),
    Race("Rank fit, straight paths", straight, MANY, whole_fit, prepare=alone, growth=15),
    Race("Rank score, 20 readings a unit", straight, FEWER, one_score, prepare=with_log, growth=15),
    Race(
        "Rank fit, 20 readings a unit",
        straight,
        FEWER,
        whole_fit,
        prepare=with_log,
        growth=15,
        gigabytes=2,
    ),
    Race(
        "Rank simulation, samples of 100",
        samples,
        (2000,),
        cell_at_once,
        rivals={"a loop over timescale.fit": cell_by_loop},
        rtol=0.01,
        speedup=20,
        target_rows=(2000,),
    ),
]
