import os
import re
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml

from tslab.workbook._lessons import lessons

ROOT = Path(__file__).resolve().parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_conda_and_pip_ask_for_the_same_packages():
    listed = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    python = f"python{PROJECT['requires-python']}"
    assert listed == [python, *PROJECT["dependencies"], "pip", {"pip": ["-e ."]}]


def test_constraints_hold_names_and_versions_only_and_pin_every_dependency():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+", line) for line in lines)

    def name(requirement):
        return re.match(r"[\w.-]+", requirement)[0].lower().replace("_", "-")

    wanted = [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["test"]]
    assert set(map(name, wanted)) <= set(map(name, lines))


def test_the_wheel_carries_its_data_and_lessons_and_works_from_any_folder(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    site, elsewhere = tmp_path / "site", tmp_path / "elsewhere"
    elsewhere.mkdir()
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    assert "tslab = tslab.workbook._cli:main" in next(site.glob("*/entry_points.txt")).read_text()
    script = """
import tslab
from tslab.workbook import check
from tslab.workbook._cli import main
main(["lab", "--copy-only"])
print(tslab.__file__, len(tslab.load("steel")), check("00.1", 166_000).correct, sep="\\n")
"""
    env = {**os.environ, "PYTHONPATH": str(site)}
    said = subprocess.check_output(
        [sys.executable, "-c", script], cwd=elsewhere, env=env, text=True
    )
    assert said.splitlines()[-3:] == [str(site / "tslab" / "__init__.py"), "30", "True"]
    for lesson in lessons():
        assert (elsewhere / "tslab-lessons" / lesson.name).read_bytes() == lesson.read_bytes()
