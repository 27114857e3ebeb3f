"""Install tslab outside the checkout in four ways, and run lessons in each.

The ways are a built wheel and a local git URL (so the last commit), each with the pinned
dependencies and with the newest. It downloads a lot, so CI leaves it out:
`python run.py installs`.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from run import python_in  # noqa: E402


def attempt(folder, source, pins, pattern):
    python = python_in(folder / "env")
    env = {**os.environ, "PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}

    def call(*command):
        subprocess.run(command, cwd=folder, env=env, check=True)

    call(sys.executable, "-m", "venv", "env")
    call(python, "-m", "pip", "install", "--quiet", "--no-compile", *pins, source)
    call(python.with_name("tslab"), "lab", "--copy-only", "lessons")
    chosen = sorted(folder.glob(f"lessons/{pattern}.ipynb"))
    call(python, "-m", "tslab.workbook._refresh", *chosen)
    for lesson in chosen:
        assert "Unexpected" not in lesson.read_text(encoding="utf-8"), (
            f"a widget of {lesson} failed"
        )
    return len(chosen)


def main(pattern="02-*"):
    with tempfile.TemporaryDirectory() as built:
        subprocess.run(
            [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", built, ROOT], check=True
        )
        sources = {"wheel": next(Path(built).glob("*.whl")), "git URL": f"git+{ROOT.as_uri()}"}
        for way, source in sources.items():
            for versions, pins in {
                "pinned": ["-c", ROOT / "constraints.txt"],
                "newest": [],
            }.items():
                with tempfile.TemporaryDirectory() as folder:
                    count = attempt(Path(folder), source, pins, pattern)
                print(f"{way}, {versions} dependencies: {count} lesson(s) ran", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
