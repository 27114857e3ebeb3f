"""The bytes of a path, a buffer or an upload, up to a stated size."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping
from numbers import Real
from pathlib import Path
from typing import Any

from tslab._core.errors import DataError, nearest

MAX_MEGABYTES = 500
RESAVE = "Save the table as CSV or xlsx."

_START = 1 << 19  # bytes
_OTHER_FORMATS = {
    rb"\xd0\xcf\x11\xe0": "an old Excel file (xls), or a workbook with a password",
    rb"%PDF-": "a PDF",
    rb"\x1f\x8b": "a gzip archive",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"(?i)(\xef\xbb\xbf)?\s*<(!doctype|\?xml|html|table)": "HTML or XML",
    rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"': "JSON",
}


def check_size(size: int, max_megabytes: float, state: str = "") -> None:
    if size > max_megabytes * 1e6:
        raise DataError(
            f"The file is larger than {max_megabytes:g} MB{state}. Keep only the rows and "
            "columns that you need, or raise max_megabytes=."
        )


def read_bytes(source: Any, max_megabytes: float = MAX_MEGABYTES) -> bytes:
    """The content of `source`, unless it is empty, too large or plainly not a table."""
    if not isinstance(max_megabytes, Real) or not 0 < max_megabytes < float("inf"):
        raise DataError(f"max_megabytes={max_megabytes!r} must be a positive number.")
    content = _content(source, max_megabytes)
    check_size(len(content), max_megabytes)
    if not len(content):
        raise DataError("The file is empty. Export it again, or rewind the buffer with seek(0).")
    raw = content.encode() if isinstance(content, str) else bytes(content)
    for start, kind in _OTHER_FORMATS.items():
        if re.match(start, raw):
            raise DataError(f"The file is {kind}, whatever its name says. {RESAVE}")
    return raw


def on_disk(source: Any) -> Path | None:
    """The path of `source`, if it names an ordinary file, which can be read a second time."""
    path = Path(source).expanduser().absolute() if isinstance(source, str | os.PathLike) else None
    return path if path and path.is_file() else None


def ascii_start(path: Path | None, lines: int, max_megabytes: float) -> bytes | None:
    """The start of a long file, if it is ASCII and has many more than this number of lines."""
    if path is None or not isinstance(max_megabytes, Real):
        return None
    try:
        if not 4 * _START < path.stat().st_size <= max_megabytes * 1e6:
            return None
        with path.open("rb") as file:
            start = file.read(_START).rpartition(b"\n")[0] + b"\n"
    except OSError:  # `read_bytes` will say why
        return None
    return start if is_plain_ascii(start) and start.count(b"\n") > 10 * lines else None


def is_plain_ascii(text: bytes) -> bool:
    return text.isascii() and b"\0" not in text and b"\x1a" not in text


def _content(source: Any, max_megabytes: float) -> bytes | bytearray | memoryview | str:
    if isinstance(source, tuple | list):  # the value of an ipywidgets.FileUpload
        if len(source) != 1:
            raise DataError(f"{len(source)} files were given. Give one file at a time.")
        source = source[0]
    if isinstance(source, Mapping) and "content" in source:
        return source["content"]
    if isinstance(source, bytes | bytearray | memoryview):
        return source
    if isinstance(source, str | os.PathLike):
        return _file(Path(source).expanduser(), max_megabytes)
    if hasattr(source, "read"):
        return _stream(source, max_megabytes)
    raise DataError(
        f"A {type(source).__name__} is not a file. Give a path, a binary buffer or an upload."
    )


def _stream(stream: Any, max_megabytes: float) -> bytes | str:
    blocks, size = [], 0
    try:
        while block := stream.read(1 << 24):
            blocks.append(block)
            size += len(block)
            check_size(size, max_megabytes)
    except UnicodeDecodeError:
        raise DataError('The file was opened as text. Open it with mode "rb".') from None
    return blocks[0][:0].join(blocks) if blocks else b""


def _file(path: Path, max_megabytes: float) -> bytes | str:
    try:
        if path.is_dir():
            raise DataError(f'"{path}" is a folder. Name a file in it.')
        if not path.exists():
            beside = sorted(os.listdir(path.parent)) if path.parent.is_dir() else []
            hint = nearest(path.name, beside) if beside else "Check the folder's name."
            raise DataError(f'There is no file "{path}". {hint}')
        check_size(path.stat().st_size, max_megabytes)
        if path.is_file():
            return path.read_bytes()
        with path.open("rb") as pipe:
            return _stream(pipe, max_megabytes)
    except OSError as error:
        raise DataError(
            f'"{str(path)[:200]}" cannot be opened: {error.strerror}. Check the name, and close '
            "the file in other programs."
        ) from None
