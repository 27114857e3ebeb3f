"""The shipped lessons, and copies of them that never replace a reader's file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from tslab._core.errors import DataError
from tslab._core.shipped import shipped


class Copied(NamedTuple):
    """The files that were written, and those left alone although they differ from ours."""

    written: list[Path]
    kept: list[Path]


def lessons() -> list[Path]:
    return sorted(shipped("notebooks").glob("[0-9][0-9]-*.ipynb"))


def copy_lessons(
    folder: Path, convert: Callable[[Path], bytes] = Path.read_bytes, suffix: str = ".ipynb"
) -> Copied:
    """Write `convert(lesson)` into `folder` for each lesson that is not there yet."""
    copied = Copied([], [])
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for lesson in lessons():
            target, content = folder / lesson.with_suffix(suffix).name, convert(lesson)
            if _create(target, content):
                copied.written.append(target)
            elif not target.is_file() or target.read_bytes() != content:
                copied.kept.append(target)
    except OSError as error:
        raise DataError(
            f"Cannot write the lessons into {folder}: {error.strerror}. Name another folder."
        ) from None
    return copied


def _create(target: Path, content: bytes) -> bool:
    """Write a new file, whole or not at all. False if the name is taken."""
    try:
        file = target.open("xb")
    except FileExistsError:
        return False
    try:
        with file:
            file.write(content)
    except BaseException:
        target.unlink()
        raise
    return True
