"""Set up and start the tslab workbook. Only Python 3.11 or later is needed.

python run.py           open the first lesson in JupyterLab (options after -- go to it)
python run.py test      ruff, mypy and all the tests (further words go to pytest instead)
python run.py bench     time tslab beside its peers
python run.py sliders   time every widget in Chromium
python run.py installs  install from a wheel and from git, and run a lesson each way
python run.py refresh   run the lessons, or those named, and save their outputs
python run.py pages     rewrite the reference and the published results in docs/
python run.py reproduce, student or html: the `tslab` command of that name
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
SCRIPTS = {"sliders": "benchmarks/sliders.py", "installs": "installs.py", "pages": "pages.py"}


def call(*command: str | Path, env: dict[str, str] | None = None) -> int:
    """Run a command to its end. Ctrl+C reaches it too, and it decides whether to stop."""
    with subprocess.Popen([str(word) for word in command], env=env) as process:
        while True:
            try:
                return process.wait()
            except KeyboardInterrupt:
                continue


def python_in(folder: Path) -> Path:
    return folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def install(folder: Path, wanted: list[str], sources: list[Path]) -> bool:
    """See that the environment in `folder` has had `pip install wanted` since `sources` changed."""
    done, unfinished, python = folder / "tslab-done", folder / "tslab-unfinished", python_in(folder)
    version = hashlib.sha256(b"".join([bytes(ROOT), *(file.read_bytes() for file in sources)]))
    record = done.read_text(encoding="utf-8").splitlines() if done.exists() else []
    record = record if record[:1] == [version.hexdigest()] else [version.hexdigest()]
    if unfinished.exists() or (done.exists() and not python.exists()):
        print(f"{folder.name} is half made or has lost its Python. Making it again.", flush=True)
        shutil.rmtree(folder)
        del record[1:]
    elif " ".join(wanted) in record:
        return True
    print(f"Installing into {folder.name}. This takes a few minutes, once.", flush=True)
    folder.mkdir(exist_ok=True)
    unfinished.touch()
    if not python.exists() and call(sys.executable, "-m", "venv", folder):
        return False
    if call(python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *wanted):
        return False
    done.write_text("\n".join([*record, " ".join(wanted)]), encoding="utf-8")
    unfinished.unlink()
    return True


def steps(command: str, rest: list[str]) -> list[list[str | Path]]:
    """The arguments for each run of the environment's Python."""
    if command == "test" and rest:
        return [["-m", "pytest", *rest]]
    if command == "test":
        side_by_side = ["--numprocesses=auto", "--maxprocesses=4", "--dist=loadscope"]
        return [
            ["-m", "ruff", "check"],
            ["-m", "ruff", "format", "--check"],
            ["-m", "mypy"],
            ["-m", "pytest", "--quiet", *side_by_side, "--no-loadscope-reorder", "--durations=10"],
        ]
    if command == "bench":
        peers, pins = ROOT / ".venv-peers", ROOT / "tests" / "benchmarks" / "peers.txt"
        if not install(peers, ["-r", str(pins)], [pins]):
            print("The Python peers could not be installed, and will be reported as missing.")
        return [[pins.with_name("race.py"), "--peers", python_in(peers), *rest]]
    if command in SCRIPTS:
        return [[ROOT / "tests" / SCRIPTS[command], *rest]]
    if command == "refresh":
        every = sorted(map(str, ROOT.glob("notebooks/*.ipynb")))
        return [["-m", "tslab.workbook._refresh", *(rest or every)]]
    own_folder = command == "lab" and (not rest or rest[0].startswith("-"))
    return [["-m", "tslab", command, *([ROOT / "my-lessons"] if own_folder else []), *rest]]


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"tslab needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    command, *rest = words if words and words[0] != "--" else ["lab", *words]
    if command not in ("lab", "test", "bench", "refresh", "reproduce", "student", "html", *SCRIPTS):
        print(__doc__)
        return 0 if command in ("-h", "--help") else 2
    folder, pins = ROOT / ".venv", ROOT / "constraints.txt"
    project = f"{ROOT}[test]" if command in ("test", "sliders") else str(ROOT)
    if not install(folder, ["-c", str(pins), "-e", project], [pins, ROOT / "pyproject.toml"]):
        sys.exit("The install did not finish: see the message above. Run this again to retry.")
    python = python_in(folder)
    env = {**os.environ, "PATH": f"{python.parent}{os.pathsep}{os.environ.get('PATH', '')}"}
    if command == "test":
        os.chdir(ROOT)
    for arguments in steps(command, rest):
        if status := call(python, *arguments, env=env):
            return status
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
