"""Where the workbench's controls sit. What they do is in `_bench`."""

from __future__ import annotations

import ipywidgets

from tslab.widgets._explorer import sentence
from tslab.workbook._workbench._controls import Control, Place
from tslab.workbook._workbench._examples import EXAMPLES
from tslab.workbook._workbench._fields import AGES, MODEL, READING, Field
from tslab.workbook._workbench._questions import QUESTIONS, Question
from tslab.workbook._workbench_saving import MARK

_FIELDS = {  # a choice can depend only on those before it
    "example": Field("Or an example", "menu", {"(none)": "", **{name: name for name in EXAMPLES}}),
    "path": Field("Or a file's path", "text", hint="for a large file; then press Enter"),
    **READING,
    **AGES,
    "question": Field("Question", "menu", {q.label: name for name, q in QUESTIONS.items()}),
    **MODEL,
    "report": Field("Name", "text"),
    "overwrite": Field("Overwrite files of that name", "flag"),
}
_HEADINGS = ("1 · Data", "2 · Question and columns", "3 · Results", "4 · Report")
_INDENT = {"width": "auto", "margin": "4px 24px 4px 150px"}


class Panel(ipywidgets.VBox):
    """`controls` holds every control by name, whether or not it is on show."""

    def __init__(self) -> None:
        self.controls = {name: Control(name, field) for name, field in _FIELDS.items()}
        self.controls["report"].set("report")
        self.controls["question"].widget.layout.width = "540px"
        self._upload = ipywidgets.FileUpload(
            description="Upload a CSV or xlsx file", layout=_INDENT
        )
        self._fit = ipywidgets.Button(description="Fit", button_style="primary", layout=_INDENT)
        self._save = ipywidgets.Button(description="Save the report", layout=_INDENT)
        self._places: dict[str, Place] = {
            **self.controls,
            "upload": Place(self._upload),
            "ages": Place(),
            "fit": Place(self._fit),
            "save": Place(self._save),
        }
        self._preview, self._advice, self._results = (ipywidgets.HTML() for _ in range(3))
        self._model = ipywidgets.VBox()
        self._folds = ipywidgets.Accordion(
            [self._box(*READING), self._box(*AGES, "ages")],
            titles=["How the file is read", "Ages from dates"],
        )
        data, question, results, report = (ipywidgets.HTML(f"<h3>{h}</h3>") for h in _HEADINGS)
        super().__init__(
            [
                *(data, self._box("upload", "example", "path"), self._folds, self._preview),
                *(question, self.controls["question"], self._advice, self._model),
                *(results, self._places["fit"], self._results),
                *(report, self._box("report", "overwrite", "save")),
            ]
        )
        self.add_class(MARK)

    @property
    def _question(self) -> Question:
        return QUESTIONS[self.controls["question"].widget.value]

    def _box(self, *names: str) -> ipywidgets.VBox:
        return ipywidgets.VBox([self._places[name] for name in names])

    def _arrange(self, applying: list[str]) -> None:
        """Show the controls that the question uses."""
        layout = self._question.layout
        advice = sentence(f"{layout} In a list, Ctrl-click or ⌘-click adds or removes a choice.")
        self._advice.value = (
            f'<div style="line-height: 1.4; margin: 2px 0 6px 148px">{advice}</div>'
        )
        self._model.children = [self.controls[name] for name in applying]

    def _reveal(self, place: Place) -> None:
        for i, fold in enumerate(self._folds.children):
            if place in fold.children:
                self._folds.selected_index = i

    def _sections(
        self, applying: list[str], with_values: bool
    ) -> list[tuple[str, list[tuple[str, str]]]]:
        """The controls in use, as labels and values. A button has no label."""

        def shown(*names: str) -> list[tuple[str, str]]:
            controls = [self.controls[name] for name in names]
            return [(c.field.label, _text(c) if with_values else " " * 20) for c in controls]

        in_use = [n for n in (*READING, *AGES) if with_values and self.controls[n].argument()]
        in_use = [] if in_use == ["age_unit"] else in_use
        rows = [
            [("", self._upload.description), *shown("example", *in_use)],
            shown("question", *applying),
            [("", self._fit.description)],
            [("", self._save.description)],
        ]
        return list(zip(_HEADINGS, rows, strict=True))


def _text(control: Control) -> str:
    labels = {value: label for label, value in control.field.options.items()}
    return ", ".join(str(labels.get(each, each)) for each in control.chosen()) or "(none)"
