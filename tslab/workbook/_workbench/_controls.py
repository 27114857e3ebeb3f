"""A control for each field, with room beside it for a sentence."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import ipywidgets

from tslab._core.errors import DataError, listed, nearest
from tslab.plots._figure import ORANGE
from tslab.widgets._controls import choice, looks, toggle
from tslab.widgets._explorer import sentence
from tslab.workbook._workbench._fields import ARGUMENTS, Field

_NONE = ("(none)", "")  # with the value None, a menu would show no label
_ARGUMENT = re.compile(r"""([Pp]ass )?\b(\w+)=("[^"]*"|'[^']*'|\[[^]]*]|[\w.-]*\w)?""")


class Place(ipywidgets.HBox):
    """Widgets in a row, and then a sentence about them."""

    def __init__(self, *widgets: ipywidgets.Widget) -> None:
        self.problem = ""
        self._message = ipywidgets.HTML(layout={"flex": "1 1 300px"})
        super().__init__([*widgets, self._message], layout={"flex_flow": "row wrap"})

    def say(self, text: str = "", *, problem: bool = True) -> None:
        self.problem = text if problem else ""
        edge = f"border-left: 4px solid {ORANGE}; padding-left: 8px" if problem else ""
        style = f"line-height: 1.4; margin-top: 4px; {edge}"
        role = "alert" if problem else "status"
        self._message.value = text and f'<div role="{role}" style="{style}">{sentence(text)}</div>'


class Control(Place):
    """The widget for one field."""

    def __init__(self, name: str, field: Field) -> None:
        self.name, self.field, self.widget = name, field, _widget(field)
        self.widget.style.description_width = "140px"
        self.widget.layout.width = "420px"
        super().__init__(self.widget)
        self.add_class(f"tslab-{name}")

    @property
    def keyword(self) -> str:
        """The name by which the call knows the argument that this control sets."""
        return ARGUMENTS.get(self.name, self.name)

    def offer(self, options: Sequence[Any]) -> list[Any]:
        """Change the options. Keep what was chosen if it is among them, and return what is not."""
        kind, widget = self.field.kind, self.widget
        if kind == "column or text":
            lost = widget.value in widget.options and widget.value not in options
            gone, widget.options = [widget.value] if lost else [], list(options)
            widget.value = "" if lost else widget.value
            return gone
        held = self.chosen()
        kept = [each for each in held if each in options]
        pairs = [(str(each), each) for each in options]
        widget.options = [_NONE, *pairs] if kind == "column" else pairs
        widget.value = next(iter(kept), "") if kind == "column" else tuple(kept)
        if kind != "column":
            widget.rows = min(max(len(pairs), 2), 8)
        return [each for each in held if each not in options]

    def chosen(self) -> list[Any]:
        value = self.widget.value
        return list(value) if isinstance(value, tuple) else [] if value == "" else [value]

    def set(self, value: Any) -> None:
        """Choose as a user would. None goes back to the start."""
        kind, widget = self.field.kind, self.widget
        many = [] if value is None else list(value) if isinstance(value, list | tuple) else [value]
        if kind == "flag":
            widget.value = bool(value)
        elif kind in ("text", "column or text"):
            widget.value = ", ".join(map(str, many))
        else:
            known = [each for _, each in widget.options]
            for each in (each for each in many if each not in known):
                hint = nearest(each, [option for option in known if option != ""])
                raise DataError(f"{self.name}={each!r} is not on offer. {hint}")
            widget.value = tuple(many) if kind in ("columns", "values") else (many or known)[0]

    def argument(self) -> Any:
        """The value to pass, or None to leave the argument out."""
        kind, value = self.field.kind, self.widget.value
        if kind == "values" and len(value) == 1 and len(self.widget.options) <= 2:
            return value[0]
        if kind in ("columns", "values"):
            return list(value) or None
        if kind == "text" or (kind == "column or text" and value not in self.widget.options):
            return self.field.parse(value.strip()) if value.strip() else None
        return value or None


def _widget(field: Field) -> Any:
    if field.kind == "menu":
        return choice(field.label, field.options)
    if field.kind == "flag":
        box = toggle(field.label)
        box.indent = True
        return box
    if field.kind == "column":
        return ipywidgets.Dropdown(options=[_NONE], **looks(field.label))
    if field.kind in ("columns", "values"):
        return ipywidgets.SelectMultiple(rows=2, **looks(field.label))
    kind = ipywidgets.Text if field.kind == "text" else ipywidgets.Combobox
    hint = field.hint or "\u200b"
    return kind(placeholder=hint, continuous_update=False, **looks(field.label))


class Objection(Exception):
    """A sentence, and the place beside which it belongs."""

    def __init__(self, place: Place, text: str) -> None:
        super().__init__(text)
        self.place = place


def arguments(controls: Iterable[Control]) -> dict[str, Any]:
    """The arguments that the controls set, under the names that the call knows."""
    given = {}
    for control in controls:
        try:
            given[control.keyword] = control.argument()
        except DataError as error:
            raise Objection(control, str(error)) from None
    return {name: value for name, value in given.items() if value is not None}


def reworded(message: str, controls: Iterable[Control]) -> str:
    """A message for someone who has controls before them, and not a function's arguments."""
    fields = {c.keyword: c.field for c in controls}

    def as_control(found: re.Match[str]) -> str:
        verb, name, written = found.groups()
        if name not in fields:
            return found[0]
        field, value = fields[name], (written or "").strip("[]\"'").replace("...", "")
        shown = {"True": "on", **{str(v): label for label, v in field.options.items()}}
        verb = {"Pass ": "Set ", "pass ": "set "}.get(verb, "")
        return f"{verb}“{field.label}”" + (f" = {shown.get(value, value)}" if value else "")

    text = _ARGUMENT.sub(as_control, message)
    return re.sub(r"^column\b", "Column", text)


def concerned(message: str, controls: Sequence[Control]) -> Control | None:
    """The control that a message is about: by the first argument, or else column, that it names."""

    def first(patterns: Mapping[str, Control]) -> Control | None:
        found = {m.start(): c for text, c in patterns.items() if (m := re.search(text, message))}
        return found[min(found)] if found else None

    named = {rf"\b{c.keyword}=": c for c in controls}
    holding = {
        re.escape(listed([str(column)])): control
        for control in controls
        for column in (control.chosen() if control.field.kind.startswith("column") else ())
    }
    return first(named) or first(holding)
