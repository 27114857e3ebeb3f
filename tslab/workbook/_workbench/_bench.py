"""The workbench: from a file to a report, by controls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from tslab._core.errors import DataError, FitError, choose, listed
from tslab.workbook._workbench._analysis import Analysis, analyse
from tslab.workbook._workbench._controls import (
    Control,
    Objection,
    Place,
    arguments,
    concerned,
    reworded,
)
from tslab.workbook._workbench._data import File, Loaded, load_example, load_file, with_ages
from tslab.workbook._workbench._examples import EXAMPLES
from tslab.workbook._workbench._fields import AGES, MODEL, READING
from tslab.workbook._workbench._layout import Panel
from tslab.workbook._workbench._report import preview_html, results_html
from tslab.workbook._workbench._still import still

_MOST_LABELS = 30  # in an event column; one with more is something else


class Workbench(Panel):
    """The widget from `workbench`.

    Attributes
    ----------
    analysis
        The last fit's findings, or None if a choice has changed since.
    problems
        The sentences on show, by the name of the control that each is beside.
    """

    def __init__(self) -> None:
        super().__init__()
        self.analysis: Analysis | None = None
        self._source: File | str | None = None  # a user's file, or the name of an example
        self._read: Loaded | None = None
        self._loaded: Loaded | None = None  # the same, with any ages
        self._stale: set[str] = set()  # choices that must not carry over to the next file
        self._busy = False
        for name, control in self.controls.items():
            control.widget.observe(lambda _, name=name: self._changed(name), "value")
        self._upload.observe(self._uploaded, "value")
        self._fit.on_click(lambda _: self.fit())
        self._save.on_click(lambda _: self.save())
        self._arrange(self._applying())

    @property
    def problems(self) -> dict[str, str]:
        return {name: place.problem for name, place in self._places.items() if place.problem}

    def choose(self, **choices: Any) -> None:
        """Set controls by name, as if by hand: `choose(question="warranty", time="months")`."""
        for name in choices:
            choose("control", name, self.controls)
        for name in (name for name in self.controls if name in choices):
            self.controls[name].set(choices[name])

    def fit(self) -> None:
        """Press "Fit"."""
        if self._loaded is None:
            self._places["fit"].say("There is no table yet. Choose one, or mend how it is read.")
            return
        controls = [self.controls[name] for name in self._applying()]
        self._outdate()
        with self._explained("fit", controls):
            self._places["fit"].say("Fitting…", problem=False)
            for name in self._question.required:
                if not self.controls[name].chosen():
                    raise Objection(self.controls[name], "This question needs a column here.")
            analysis = analyse(self._loaded, self._question, arguments(controls))
            self._results.value, self.analysis = results_html(analysis), analysis
            self._places["fit"].say()

    def save(self) -> None:
        """Press "Save the report"."""
        name, overwrite = self.controls["report"], self.controls["overwrite"]
        with self._explained("save", []):
            if self.analysis is None:
                raise DataError('There is nothing to save yet. Press "Fit" first.')
            report, *tables = self.analysis.save(
                name.widget.value, overwrite=overwrite.widget.value
            )
            overwrite.set(False)  # leave is asked afresh each time
            told = f"Saved {report}, and beside it {listed([t.name for t in tables], 9)}."
            self._places["save"].say(told, problem=False)

    def _applying(self) -> list[str]:
        return self._question.fields({name: self.controls[name].widget.value for name in MODEL})

    def _named(self, names: Iterable[str]) -> list[Control]:
        return [self.controls[name] for name in names]

    @contextmanager
    def _explained(self, place: str, controls: list[Control]) -> Iterator[None]:
        """Turn any error into a sentence beside its control. ipywidgets would swallow it."""
        for each in (self._places[place], *controls):
            each.say()
        try:
            yield
        except Objection as objection:
            self._object(objection.place, place, str(objection))
        except (DataError, FitError) as error:
            beside = concerned(str(error), controls) or self._places[place]
            self._object(beside, place, reworded(str(error), controls))
        except Exception as error:
            self._places[place].say(f"Unexpected {type(error).__name__}: {error}")

    def _object(self, beside: Place, place: str, text: str) -> None:
        if isinstance(beside, Control):
            self._places[place].say(f"See the note beside “{beside.field.label}”.", problem=False)
        beside.say(text)
        self._reveal(beside)

    @contextmanager
    def _quietly(self) -> Iterator[None]:
        """Move controls without reacting to each move."""
        before, self._busy = self._busy, True
        try:
            yield
        finally:
            self._busy = before

    def _uploaded(self, change: Any) -> None:
        if change["new"]:
            upload = change["new"][0]
            file = File(upload["name"], bytes(upload["content"]))
            self._upload.value = ()  # JupyterLab can save a widget's state in the notebook
            self._open(file)

    def _changed(self, name: str) -> None:
        if self._busy or name in ("report", "overwrite"):
            return
        control = self.controls[name]
        control.say()
        self._stale.discard(name)
        with self._quietly():
            self._outdate()
            if name == "example":
                self._open(control.argument(), keep=name)
            elif name == "path":
                self._open(None, keep=name)
            elif name in READING:
                self._reread()
            elif name in AGES:
                self._add_ages()
                self._use_ages()
            elif name == "event":
                self.controls["failure"].set(None)
                self._offer_labels()
            self._arrange(self._applying())

    def _open(self, source: File | str | None, keep: str = "") -> None:
        """Take up a new source. How the last file was read says nothing of this one."""
        with self._quietly():
            for control in self._named({"example", "path", *READING} - {keep}):
                control.set(None)
                control.say()
            self._source = source
            self._stale.add("as_of")
            if isinstance(source, str):
                self._start_example(source)
            else:
                self._reread()
            self._arrange(self._applying())

    def _start_example(self, name: str) -> None:
        choices = EXAMPLES[name].choices
        for control in self._named([*AGES, *MODEL]):
            control.set(None)
            control.say()
        for stage, then in ((READING, self._reread), (AGES, self._add_ages)):
            self.choose(**{key: value for key, value in choices.items() if key in stage})
            then()
        self.choose(**choices)
        self._offer_labels()
        self._stale = {*AGES, *MODEL}

    def _reread(self) -> None:
        self._read, controls = None, self._named(READING)
        path = self.controls["path"].widget.value.strip().strip('"')
        with self._explained("path" if path else "upload", controls):
            source, options = File.at(path) if path else self._source, arguments(controls)
            if isinstance(source, File):
                self._read = load_file(source, options)
                while self._stale:
                    self.controls[self._stale.pop()].set(None)
            elif source is not None:
                self._read = load_example(source, EXAMPLES[source], options)
        self._add_ages()

    def _add_ages(self) -> None:
        self._outdate()
        self._loaded, controls = None, self._named(AGES)
        with self._explained("ages", controls):
            if self._read is not None:
                self._offer(["start", "end"], self._read)
                given = arguments(controls)
                wanted = {"start", "end"} <= given.keys()
                self._loaded = with_ages(self._read, given) if wanted else self._read
        shown = self._loaded or self._read
        self._preview.value = preview_html(shown) if shown else ""
        if self._loaded is not None:
            self._offer([n for n, f in MODEL.items() if f.kind.startswith("column")], self._loaded)
            self._offer_labels()

    def _use_ages(self) -> None:
        """Put the columns made from dates into the controls that have none yet."""
        if self._loaded and (made := self._loaded.from_dates):
            for name, column in (("age", "age"), ("time", "age"), ("event", "event")):
                if not self.controls[name].chosen():
                    self.controls[name].set(made[column])
                    self.controls[name].say()
            self._offer_labels()

    def _offer(self, names: list[str], loaded: Loaded) -> None:
        table = loaded.table
        dates = [name for name, column in table.items() if column.dtype.kind == "M"]
        for control in self._named(names):
            unfit = dates if control.field.kind == "columns" else []  # keep the lists short
            gone = control.offer([name for name in table if name not in unfit])
            told = gone and (dates or control.name not in AGES)
            control.say(f"This table has no column {listed(gone)}. Choose again." if told else "")

    def _offer_labels(self) -> None:
        event = self.controls["event"].argument()
        if self._loaded is not None:
            labels = [] if event is None else self._loaded.table[event].dropna().unique().tolist()
            plain = all(isinstance(each, str | int | float) for each in labels)
            few = plain and len(labels) <= _MOST_LABELS
            self.controls["failure"].offer(sorted(labels, key=str) if few else [])

    def _outdate(self) -> None:
        """Results never stand beside choices that did not make them."""
        self.analysis, self._results.value = None, ""
        for place in ("fit", "save"):
            self._places[place].say()

    def __repr__(self) -> str:
        shown = self._source if isinstance(self._source, str) else "your own data"
        return f"<Workbench: {shown}>"

    def _repr_mimebundle_(self, **kwargs: Any) -> dict[str, Any]:
        """The live widget, and a still. A notebook keeps the still, so it shows examples only."""
        public = isinstance(self._source, str)
        picture = still(self._sections(self._applying(), public), self.analysis if public else None)
        return {
            **super()._repr_mimebundle_(**kwargs),
            "image/png": picture,
            "text/plain": repr(self),
        }


def opened(source: str | Path | None, choices: dict[str, Any]) -> Workbench:
    """A workbench with these starting values, fitted if they are complete."""
    bench = Workbench()
    if source is not None and not isinstance(source, str | Path):
        raise DataError(
            f"The workbench opens a file or an example, not a {type(source).__name__}. Save a "
            'table first, with data.to_csv("data.csv", index=False).'
        )
    if source is not None:
        bench.choose(**{"example" if source in EXAMPLES else "path": str(source)})
    try:
        bench.choose(**choices)
    except DataError:
        if bench.problems:  # the columns are not on offer because the file could not be read
            raise DataError(next(iter(bench.problems.values()))) from None
        raise
    if bench._loaded and all(bench.controls[name].chosen() for name in bench._question.required):
        bench.fit()
    return bench
