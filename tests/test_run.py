"""`run.py`, with pip and venv replaced by a recorder."""

import ast
import sys

import pytest

import run


class Machine:
    def __init__(self, root):
        self.root, self.calls, self.failing = root, [], None

    def call(self, *command, env=None):
        words = [str(word) for word in command]
        self.calls.append(words)
        if words[1:3] == ["-m", "venv"]:
            run.python_in(command[3]).parent.mkdir()
            run.python_in(command[3]).touch()
        return int(self.failing in words)

    def run(self, *words):
        """The modules that this start ran."""
        self.calls.clear()
        self.status = run.main(list(words))
        return [call[2] for call in self.calls]


@pytest.fixture
def machine(tmp_path, monkeypatch):
    for name in ("pyproject.toml", "constraints.txt"):
        (tmp_path / name).write_text(name)
    made = Machine(tmp_path)
    monkeypatch.setattr(run, "ROOT", tmp_path)
    monkeypatch.setattr(run, "call", made.call)
    monkeypatch.chdir(tmp_path)
    return made


def test_the_first_start_installs_against_the_pins_and_the_next_does_not(machine):
    assert machine.run() == ["venv", "pip", "tslab"]
    assert str(machine.root / "constraints.txt") in machine.calls[1]
    assert machine.calls[2][3:] == ["lab", str(machine.root / "my-lessons")]
    assert machine.run() == ["tslab"]


def test_an_interrupted_install_is_made_again_from_nothing(machine):
    machine.failing = "pip"
    with pytest.raises(SystemExit, match="Run this again"):
        machine.run()
    (machine.root / ".venv" / "half-a-package").touch()
    machine.failing = None
    assert machine.run() == ["venv", "pip", "tslab"]
    assert not (machine.root / ".venv" / "half-a-package").exists()


def test_new_pins_update_the_environment_and_keep_what_the_reader_added(machine):
    machine.run()
    (machine.root / ".venv" / "own-package").touch()
    (machine.root / "constraints.txt").write_text("newer")
    assert machine.run() == ["pip", "tslab"]
    assert (machine.root / ".venv" / "own-package").exists()


def test_an_environment_whose_python_has_gone_is_made_again(machine):
    machine.run()
    run.python_in(machine.root / ".venv").unlink()
    assert machine.run() == ["venv", "pip", "tslab"]


def test_the_test_command_runs_every_check_and_stops_at_a_failure(machine):
    assert machine.run("test") == ["venv", "pip", "ruff", "ruff", "mypy", "pytest"]
    assert machine.status == 0
    machine.failing = "mypy"
    assert machine.run("test") == ["ruff", "ruff", "mypy"]
    assert machine.status == 1


def test_options_reach_jupyterlab(machine):
    machine.run("--", "--port=8890")
    assert machine.calls[-1][-3:] == [str(machine.root / "my-lessons"), "--", "--port=8890"]


def test_an_unknown_command_shows_the_usage_and_installs_nothing(machine, capsys):
    assert machine.run("tets") == []
    assert machine.status == 2
    assert "python run.py test" in capsys.readouterr().out


def test_it_needs_only_the_standard_library():
    with open(run.__file__, encoding="utf-8") as file:
        nodes = list(ast.walk(ast.parse(file.read())))
    names = {alias.name for n in nodes if isinstance(n, ast.Import) for alias in n.names}
    names |= {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
    assert names <= sys.stdlib_module_names
