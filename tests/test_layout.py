"""The order of imports, and the public names, as docs/layout.md describes them."""

import ast
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import tslab

PACKAGE = Path(tslab.__file__).parent
SUBJECTS = ["timescale", "warranty", "degradation", "hazards"]
LAYERS = [["_core"], ["tables"], SUBJECTS, ["studies"], ["plots"], ["widgets"], ["workbook"]]
RANK = {name: rank for rank, layer in enumerate(LAYERS) for name in layer}
PUBLIC = [name for name in RANK if name != "_core"]


def imported(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{file.name} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_every_package_has_a_place_in_the_order():
    assert {file.parent.name for file in PACKAGE.glob("*/__init__.py")} == set(RANK)


@pytest.mark.parametrize("package", RANK)
def test_imports_point_one_way(package):
    for file in (PACKAGE / package).rglob("*.py"):
        for top, *rest in imported(file):
            if top == "tslab":
                target = rest[0] if rest and rest[0] in RANK else "tables"  # as `tslab.load` is
                assert target == package or RANK[target] < RANK[package], (file.name, rest)
            first_user = {"matplotlib": "plots", "ipywidgets": "widgets"}.get(top, "_core")
            assert RANK[package] >= RANK[first_user], (file.name, top)


@pytest.mark.parametrize(
    ("statement", "heavy"),
    [
        ("import tslab", {"scipy", "matplotlib", "ipywidgets", "openpyxl", "joblib"}),
        (f"from tslab import {', '.join(SUBJECTS)}, studies", {"matplotlib", "ipywidgets"}),
    ],
)
def test_importing_stays_light(statement, heavy):
    script = f"{statement}; import sys; print(*sys.modules)"
    assert not heavy & set(
        subprocess.check_output([sys.executable, "-c", script], text=True).split()
    )


@pytest.mark.parametrize("package", PUBLIC)
def test_modules_are_private_and_each_public_function_has_an_example(package):
    assert all(file.name.startswith("_") for file in (PACKAGE / package).glob("*.py"))
    module = importlib.import_module(f"tslab.{package}")
    for name in module.__all__:
        offered = getattr(module, name)
        assert offered.__doc__, name
        assert isinstance(offered, type) or ">>>" in offered.__doc__, name
