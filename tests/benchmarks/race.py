"""Run the benchmarks and print a Markdown table: `python run.py bench [subject ...]`."""

import argparse
import json
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import load

HERE = Path(__file__).resolve().parent
ONE_THREAD = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
PATIENCE = 150  # seconds for a contender


def run(command):
    """A contender's result, or the reason that there is none."""
    if not shutil.which(command[0]):
        return "missing"
    try:
        done = subprocess.run(
            command, capture_output=True, text=True, env=ONE_THREAD, check=False, timeout=PATIENCE
        )
    except subprocess.TimeoutExpired:
        return f"stopped after {PATIENCE} s"
    if done.returncode:
        absent = "ModuleNotFoundError" in done.stderr or "there is no package" in done.stderr
        return "missing" if absent else f"failed: {done.stderr.strip().splitlines()[-1:]}"
    return json.loads(done.stdout.strip().splitlines()[-1])


def heat(file, race, rows, peers_python):
    """Every contender's result on one table."""
    data = race.data(rows)
    others = {**race.rivals, **race.peers}
    with tempfile.TemporaryDirectory() as folder:
        table, csv = Path(folder, "table.pickle"), Path(folder, "table.csv")
        lists = {name: data[name].to_numpy() for name in data}
        table.write_bytes(pickle.dumps(race.prepare(data, folder) if race.prepare else lists))
        if any(isinstance(other, str) for other in others.values()):
            data.to_csv(csv, index=False)
        results = {}
        for name, contender in {"tslab": race.ours, **others}.items():
            python = peers_python if name in race.peers else sys.executable
            results[name] = run(
                ["Rscript", HERE / "harness.R", HERE / "r" / contender, csv]
                if isinstance(contender, str)
                else [python, HERE / "harness.py", file, race.name, name, table]
            )
    return results


def cost(result):
    if isinstance(result, str):
        return result
    memory = f", {result['megabytes']:,.0f} MB" if result["megabytes"] else ""
    return f"{result['seconds']:.3g} s{memory}"


def verdicts(race, rows, ours, others, smaller):
    """Each figure that has a meaning for this heat, with its target and whether it is met."""

    def judged(text, target, met):
        return text if target is None else f"{text} (target {target:g}: {met(target)})"

    def least(value):
        return lambda target: "met" if value >= target else "**missed**"

    def most(value):
        return lambda target: "met" if value <= target else "**missed**"

    if others:
        ratio = min(other["seconds"] for other in others) / ours["seconds"]
        target = race.speedup if rows in race.target_rows else None
        yield judged(f"{ratio:.3g} times as fast", target, least(ratio))
    if smaller and race.growth:
        growth = ours["seconds"] / smaller["seconds"]
        yield judged(f"{growth:.1f} times the time of a tenth", race.growth, most(growth))
    if ours["megabytes"] and race.gigabytes and rows == max(race.rows):
        peak = ours["megabytes"] / 1024
        yield judged(f"{peak:.2f} GB", race.gigabytes, most(peak))
    if ours["megabytes"] and race.memory_ratio and others:
        ratio = ours["megabytes"] / min(other["megabytes"] for other in others)
        yield judged(f"{ratio:.2f} times the memory", race.memory_ratio, most(ratio))


def report(file, race, peers_python, most_rows):
    """Print a line for each size. Return whether tslab ran and every answer agreed."""
    sound, earlier = True, {}
    for rows in (rows for rows in race.rows if rows <= most_rows):
        others = heat(file, race, rows, peers_python)
        ours, notes = others.pop("tslab"), []
        if isinstance(ours, str):
            sound = False
        else:
            for name, other in others.items():
                if isinstance(other, dict) and not np.allclose(
                    ours["answer"], other["answer"], rtol=race.rtol, atol=0
                ):
                    others[name] = f"disagrees: {other['answer']} against {ours['answer']}"
                    sound = False
            timed = [other for other in others.values() if isinstance(other, dict)]
            notes = list(verdicts(race, rows, ours, timed, earlier.get(rows / 10)))
            earlier[rows] = ours
        rest = "; ".join(f"{name} {cost(other)}" for name, other in others.items())
        print(
            f"| {race.name} | {rows:,} | {cost(ours)} | {rest} | {'; '.join(notes)} |", flush=True
        )
    return sound


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("subjects", nargs="*", help="such as hazards; by default all")
    parser.add_argument("--peers", default=sys.executable, help="the peers' Python")
    parser.add_argument("--most-rows", type=int, default=10**9)
    options = parser.parse_args()
    files = [HERE / f"bench_{name}.py" for name in options.subjects]
    print("| Task | Rows | tslab | Others | Result |\n|---|--:|---|---|---|")
    sound = [
        report(file, race, options.peers, options.most_rows)
        for file in files or sorted(HERE.glob("bench_*.py"))
        for race in load(file).RACES
    ]
    return 0 if all(sound) else 1


if __name__ == "__main__":
    sys.exit(main())
