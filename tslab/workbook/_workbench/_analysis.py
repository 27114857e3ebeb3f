"""From a table and some choices to a finished analysis."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from textwrap import fill
from typing import Any

import pandas as pd

from tslab._core.errors import DataError, FitWarning
from tslab._core.results import Report
from tslab.plots._figure import Figure
from tslab.workbook._workbench._data import Loaded
from tslab.workbook._workbench._findings import Findings
from tslab.workbook._workbench._questions import Question
from tslab.workbook._workbench._report import report_html, results_html, table_csv, write_files


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """What the workbench found.

    Attributes
    ----------
    reading, cautions
        The results in words, and every reason to doubt them.
    results, tables, figures
        The fits, their tables by the names that `code` gives them, and the figures.
    code
        Python that gives the same numbers.
    """

    question: str
    loaded: Loaded
    reading: tuple[str, ...]
    cautions: tuple[str, ...]
    results: tuple[Report, ...]
    tables: Mapping[str, pd.DataFrame]
    figures: tuple[Figure, ...]
    code: str
    seed: int | None

    def save(self, path: str | Path, *, overwrite: bool = False) -> list[Path]:
        """Write the report as `path`.html and each table as `path`-table.csv, and list them."""
        stem = Path(str(path).strip().removesuffix(".html")).expanduser()
        if stem.name in ("", "..") or "\0" in str(stem):
            raise DataError('Give the report a name, such as "report".')
        files = {stem.with_name(f"{stem.name}.html"): report_html(self).encode()}
        for name, table in self.tables.items():
            files[stem.with_name(f"{stem.name}-{name.replace('_', '-')}.csv")] = table_csv(table)
        if Path(self.loaded.name).resolve() in map(Path.resolve, files):
            raise DataError(
                f'That would replace the data, "{self.loaded.name}". Choose another name.'
            )
        write_files(files, overwrite)
        return list(files)

    def __repr__(self) -> str:
        sentences = [*self.reading, *(f"Caution: {text}" for text in self.cautions)]
        return "\n".join(fill(text, 100, subsequent_indent="  ") for text in sentences)

    def _repr_html_(self) -> str:
        return results_html(self)


def analyse(loaded: Loaded, question: Question, choices: Mapping[str, Any]) -> Analysis:
    """`choices` are the arguments of the question's fitting function."""
    found = Findings(loaded.script.copy(), dict(choices))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", FitWarning)
        question.answer(found)
        own = [
            text if all(text in r.cautions for r in found.results) else f"{result.title}: {text}"
            for result in found.results
            for text in result.cautions
        ]
    warned = [str(each.message) for each in caught if each.category is FitWarning]
    warned = [text for text in warned if not any(text in caution for caution in own)]
    if "event" in question.optional and "event" not in choices:
        own.append("No event column was chosen, so every row counts as a failure.")
    cautions = dict.fromkeys(filter(None, [*own, *warned, *found.cautions, loaded.caution]))
    return Analysis(
        question=question.label,
        loaded=loaded,
        reading=tuple(found.reading),
        cautions=tuple(cautions),
        results=tuple(found.results),
        tables=found.tables,
        figures=tuple(found.figures),
        code=f"{found.script}print(fit)\n",
        seed=found.seed,
    )
