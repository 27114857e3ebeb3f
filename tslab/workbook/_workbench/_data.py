"""Where the workbench's table comes from, and what can be said of it before any fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from hashlib import sha256
from pathlib import Path
from typing import Any

import pandas as pd

from tslab._core.errors import listed
from tslab.tables._read import read_table
from tslab.tables._source import read_bytes
from tslab.workbook._workbench._script import Expression, Script, literal

_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


@dataclass(frozen=True)
class File:
    """A user's file. Its bytes live here, in the kernel, and in no widget."""

    name: str
    content: bytes = field(repr=False)

    @classmethod
    def at(cls, path: str | Path) -> File:
        return cls(str(path), read_bytes(path))


@dataclass(frozen=True)
class Example:
    """A shipped set: the call that gives it, choices that suit it, and what to know about it."""

    function: str
    arguments: tuple[Any, ...]
    choices: Mapping[str, Any]
    caution: str = ""
    is_file: bool = False


@dataclass(frozen=True, eq=False)
class Loaded:
    """A table, the script that made it as `data`, and what a report says of its origin."""

    name: str
    script: Script
    checksum: str
    detected: str = ""
    notes: tuple[str, ...] = ()
    caution: str = ""
    from_dates: Mapping[str, str] = field(default_factory=dict)  # by `add_ages`'s arguments

    @property
    def table(self) -> pd.DataFrame:
        return self.script["data"].value


def load_file(file: File, options: Mapping[str, Any]) -> Loaded:
    return _read(file.name, Script(), Expression(literal(file.name), file.content), options)


def load_example(name: str, example: Example, options: Mapping[str, Any]) -> Loaded:
    script = Script()
    if example.is_file:
        source = script.call(example.function, *example.arguments)
        return _read(name, script, source, options, example.caution)
    table = script.assign("data", example.function, *example.arguments)
    text = table.to_csv(index=False, lineterminator="\n")
    return Loaded(name, script, _checksum(text.encode(), "table as CSV"), caution=example.caution)


def _read(
    name: str, script: Script, source: Expression, options: Mapping[str, Any], caution: str = ""
) -> Loaded:
    """What was detected is written into the script, so that a later run detects nothing anew."""
    table = read_table(source.value, **options, row_numbers=True)
    found = {key: value for key, value in table.attrs["detected"].items() if value is not None}
    pinned = {**found, **options, "row_numbers": True}
    script.keep("data", Expression(script.write("tslab.read_table", source, **pinned), table))
    notes = list(table.attrs["notes"])
    if skipped := options.get("skip_rows"):
        notes.append(f"Left out, as asked: row{'s' * (len(skipped) > 1)} {listed(skipped, 20)}.")
    checksum = _checksum(source.value, "file")
    return Loaded(name, script, checksum, _in_words(found), tuple(notes), caution)


def _checksum(content: bytes, of: str) -> str:
    return f"{sha256(content).hexdigest()} (SHA-256 of the {of})"


def _in_words(found: Mapping[str, Any]) -> str:
    phrases = {
        "sheet": lambda name: f'sheet "{name}"',
        "encoding": lambda name: f"encoding {name}",
        "separator": lambda mark: _SEPARATORS.get(mark, repr(mark)),
        "decimal": lambda mark: "decimal comma" if mark == "," else "decimal point",
        "header_row": lambda row: f"header in row {row}",
        "date_order": lambda order: f"dates with the {_ORDERS[order]}",
    }
    return ", ".join(phrase(found[key]) for key, phrase in phrases.items() if key in found)


def with_ages(loaded: Loaded, options: Mapping[str, Any]) -> Loaded:
    """The table with `add_ages` applied, under names that it does not yet use."""
    script, unit = loaded.script.copy(), options["unit"]
    names = {"age": unit, "event": "ended"}
    names |= {"window": f"{unit} watched"} if "as_of" in options else {}
    for argument in names:
        while names[argument] in loaded.table:
            names[argument] += " (from dates)"
    script.assign("data", "tables.add_ages", script["data"], **options, **names)
    note = f'"{names["age"]}" runs from "{options["start"]}" to "{options["end"]}"'
    note += f", or to {options['as_of']} where that is blank" if "as_of" in options else ""
    note += f'. "{names["event"]}" is 1 where there is an end date.'
    if "window" in names:
        note += f' "{names["window"]}" runs to {options["as_of"]} for every unit.'
    return replace(loaded, script=script, notes=(*loaded.notes, note), from_dates=names)


def _grouped(value: float) -> str:
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e15 else f"{value:,.5g}"


def overview(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each column. A misread shows here, as the wrong kind or an absurd extreme."""
    rows = {}
    for name, column in table.items():
        filled, kind = column.dropna(), column.dtype.kind
        ends = ["", "", ""]
        if len(filled) and kind in "if":
            ends = [_grouped(each) for each in (filled.min(), filled.median(), filled.max())]
        elif len(filled) and kind == "M":
            ends = [f"{each:%Y-%m-%d}" for each in (filled.min(), filled.median(), filled.max())]
        word = {"i": "number", "f": "number", "M": "date", "b": "true or false"}.get(kind, "text")
        rows[name] = [word, len(column) - len(filled), filled.nunique(), *ends]
    headings = ["kind", "blank", "distinct", "least", "median", "greatest"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=headings)
