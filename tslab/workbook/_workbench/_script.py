"""Calls that are made and written down in one step, so that the code shown is the code that ran."""

from __future__ import annotations

import json
from dataclasses import dataclass
from functools import reduce
from importlib import import_module
from typing import Any

_WIDTH = 88


@dataclass(frozen=True)
class Expression:
    """A value, and the code that stands for it."""

    code: str
    value: Any


def literal(value: Any) -> str:
    """Python for a plain value. Whatever a name holds, it stays inside its quotes."""
    if isinstance(value, Expression):
        return value.code
    if isinstance(value, str):
        return json.dumps(value, ensure_ascii=False) if value.isprintable() else repr(value)
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, dict):
        return "{" + ", ".join(f"{literal(k)}: {literal(v)}" for k, v in value.items()) + "}"
    return repr(value)


class Script:
    """Lines of Python, and the variables that they leave."""

    def __init__(self) -> None:
        self._lines: list[str] = []
        self._packages: set[str] = set()
        self._variables: dict[str, Any] = {}

    def copy(self) -> Script:
        twin = Script()
        twin._lines, twin._packages = [*self._lines], {*self._packages}
        twin._variables = {**self._variables}
        return twin

    def __getitem__(self, name: str) -> Expression:
        return Expression(name, self._variables[name])

    def write(self, function: str, /, *arguments: Any, **options: Any) -> str:
        """The code for a call of "tslab.load", "hazards.cox", "fit.summary" or the like."""
        self._packages |= {function.partition(".")[0]} - self._variables.keys()
        parts = [*map(literal, arguments), *(f"{k}={literal(v)}" for k, v in options.items())]
        code = f"{function}({', '.join(parts)})"
        if len(code) <= _WIDTH - 12:
            return code
        return f"{function}(\n" + "".join(f"    {line}\n" for line in _packed(parts)) + ")"

    def call(self, function: str, /, *arguments: Any, **options: Any) -> Expression:
        root, *path = function.split(".")
        module = "tslab" if root == "tslab" else f"tslab.{root}"
        owner = self._variables[root] if root in self._variables else import_module(module)
        target: Any = reduce(getattr, path, owner)
        value = target(
            *map(_value, arguments), **{name: _value(each) for name, each in options.items()}
        )
        return Expression(self.write(function, *arguments, **options), value)

    def keep(self, name: str, made: Expression) -> Any:
        self._lines.append(f"{name} = {made.code}")
        self._variables[name] = made.value
        return made.value

    def assign(self, name: str, function: str, /, *arguments: Any, **options: Any) -> Any:
        """Make the call, keep the line `name = function(...)`, and return the value."""
        return self.keep(name, self.call(function, *arguments, **options))

    def __str__(self) -> str:
        imports = ["import tslab"] if "tslab" in self._packages else []
        if packages := sorted(self._packages - {"tslab"}):
            imports.append(f"from tslab import {', '.join(packages)}")
        return "\n".join([*imports, "", *self._lines, ""])


def _value(argument: Any) -> Any:
    return argument.value if isinstance(argument, Expression) else argument


def _packed(parts: list[str]) -> list[str]:
    lines: list[str] = []
    for part in parts:
        if lines and len(lines[-1]) + len(part) + 6 <= _WIDTH:
            lines[-1] += f" {part},"
        else:
            lines.append(f"{part},")
    return lines
