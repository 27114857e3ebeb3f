"""What a benchmark is, and how one contender is run.

A file `bench_<subject>.py` holds a list `RACES`. Each contender runs in a process of its own, on
the same table. The peers' interpreter imports that file too, so it imports tslab and the peers
inside functions only.
"""

import importlib.util
import json
import pickle
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Race:
    """`ours(data)` and each peer return a list of numbers, which must agree within `rtol`.

    A peer is a Python function, run in the peers' environment, or the name of a file in `r/`
    that defines `contender(data)`. A rival is a function run in our own environment.
    """

    name: str
    data: Callable  # rows -> DataFrame
    rows: tuple[int, ...]
    ours: Callable
    peers: dict[str, Callable | str] = field(default_factory=dict)
    rivals: dict[str, Callable] = field(default_factory=dict)
    prepare: Callable | None = None  # (DataFrame, folder) -> what Python contenders get; untimed
    rtol: float = 1e-4
    speedup: float | None = None  # wanted over the fastest peer or rival, at `target_rows`
    target_rows: tuple[int, ...] = (100_000,)
    growth: float | None = None  # most time allowed for ten times the rows
    gigabytes: float | None = None  # most peak memory allowed
    memory_ratio: float | None = None  # most peak memory allowed, over the leanest other's


def load(file):
    spec = importlib.util.spec_from_file_location(Path(file).stem, file)
    module = importlib.util.module_from_spec(spec)
    sys.modules[spec.name] = module
    spec.loader.exec_module(module)
    return module


def peak_megabytes():
    """This process's peak resident memory, where Linux reports it."""
    status = Path("/proc/self/status")
    if not status.exists():
        return None
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024


def main(file, race_name, contender, table):
    """Print the answer, the least time of several runs, and the peak memory, as JSON."""
    import pandas as pd

    race = next(race for race in load(file).RACES if race.name == race_name)
    function = {"tslab": race.ours, **race.peers, **race.rivals}[contender]
    data = pickle.loads(Path(table).read_bytes())
    data = data if race.prepare else pd.DataFrame(data)
    times = []
    while len(times) < 2 or sum(times) < (8 if len(times) < 7 else 2):
        start = time.perf_counter()
        answer = [float(value) for value in function(data)]
        times.append(time.perf_counter() - start)
        if times[-1] > 30:  # so long that imports and warming up do not matter
            break
    print(json.dumps({"answer": answer, "seconds": min(times), "megabytes": peak_megabytes()}))


if __name__ == "__main__":
    main(*sys.argv[1:])
