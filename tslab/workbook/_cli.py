"""The `tslab` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from tslab._core.errors import DataError
from tslab.workbook._lessons import Copied, copy_lessons, lessons

_HOOK = "tslab.workbook._workbench_saving.drop_workbench_state"
_FOR_THE_WORKBENCH = {  # keep uploads out of saved notebooks, and let large ones through
    "--FileContentsManager.pre_save_hook": _HOOK,
    "--ServerApp.tornado_settings": '{"websocket_max_message_size": 110_000_000}',
}


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    cut = words.index("--") if "--" in words else len(words)
    parser = _parser()
    options = parser.parse_args(words[:cut])
    options.jupyter = words[cut + 1 :]
    if options.jupyter and options.run is not _lab:
        parser.error("only `tslab lab` takes options after --")
    try:
        return options.run(options)
    except DataError as error:
        print(f"tslab: {error}", file=sys.stderr)
        return 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="tslab", description="A workbook on reliability.")
    commands = parser.add_subparsers(required=True, metavar="command")
    for name, run, folder, text in (
        ("lab", _lab, "tslab-lessons", "copy the lessons into DIR and open them in JupyterLab"),
        ("student", _student, "tslab-student", "write the lessons into DIR without solutions"),
        ("html", _html, "tslab-html", "write the lessons into DIR as web pages"),
    ):
        command = commands.add_parser(name, help=text, description=f"{text}. No file is replaced.")
        command.add_argument(
            "folder", nargs="?", type=Path, default=folder, metavar="DIR", help=f"default: {folder}"
        )
        command.set_defaults(run=run)
    commands.choices["lab"].epilog = "Options after -- go to JupyterLab: tslab lab -- --port=8890"
    commands.choices["lab"].add_argument("--copy-only", action="store_true", help="open nothing")
    commands.choices["html"].add_argument("--no-solutions", action="store_true")
    command = commands.add_parser("reproduce", help="recompute the papers' tables beside print")
    command.add_argument("papers", nargs="*", help="part of an author's name or a year")
    command.add_argument("--jobs", type=int, default=-1, help="processes; default: every core")
    command.add_argument("--brief", action="store_true", help="one line for each table")
    command.set_defaults(run=_reproduce)
    return parser


def _tell(copied: Copied, folder: Path) -> int:
    print(f"Wrote {len(copied.written)} of {len(lessons())} lessons into {folder}")
    if copied.kept:
        print(f"Kept your own {', '.join(file.name for file in copied.kept)}")
        print("For a fresh copy of a lesson, rename yours and run this again.")
    return 0


def _lab(options: argparse.Namespace) -> int:
    _tell(copy_lessons(options.folder), options.folder)
    if not options.copy_only:
        from jupyterlab.labapp import LabApp

        folder = options.folder.resolve()
        first = folder / lessons()[0].name
        given = {word.partition("=")[0] for word in options.jupyter}
        start = {"--ServerApp.root_dir": folder, "--LabApp.default_url": f"/lab/tree/{first.name}"}
        settings = {**start, **_FOR_THE_WORKBENCH}
        ours = [f"{name}={value}" for name, value in settings.items() if name not in given]
        LabApp.launch_instance([*ours, *options.jupyter, str(first)])
    return 0


def _student(options: argparse.Namespace) -> int:
    from tslab.workbook._teaching import without_solutions

    return _tell(copy_lessons(options.folder, without_solutions), options.folder)


def _html(options: argparse.Namespace) -> int:
    from tslab.workbook._teaching import as_html

    convert = partial(as_html, solutions=not options.no_solutions)
    return _tell(copy_lessons(options.folder, convert, ".html"), options.folder)


def _reproduce(options: argparse.Namespace) -> int:
    from tslab.workbook._reproduce import reproduce

    return 0 if reproduce(options.papers, n_jobs=options.jobs, brief=options.brief) else 1
