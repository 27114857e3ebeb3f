"""What an analysis gathers as it goes: tables, figures, sentences and cautions."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.errors import DataError, FitError
from tslab._core.results import Report
from tslab.plots._figure import Figure, panels
from tslab.workbook._workbench._script import Script

SEED = 0
LIMITS = ["estimate", "lower", "upper"]
CLEAR = 0.05  # the p-value below which a check is said to have failed


@dataclass
class Findings:
    """Each table is kept under the name of its variable in `script`."""

    script: Script
    choices: dict[str, Any]
    results: list[Report] = field(default_factory=list)
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    reading: list[str] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)
    seed: int | None = None

    @property
    def data(self) -> pd.DataFrame:
        return self.script["data"].value

    def fit(self, name: str, function: str, **options: Any) -> Any:
        result = self.script.assign(name, function, self.script["data"], **options)
        self.results.append(result)
        self.seed = options.get("seed", self.seed)
        return result

    def table(self, name: str, function: str, *arguments: Any, **options: Any) -> Any:
        """Keep the call's table, and return what it returned: that table, or a report."""
        made = self.script.assign(name, function, *arguments, **options)
        self.tables[name] = made.summary() if isinstance(made, Report) else made
        if isinstance(made, Report):
            self.cautions += [f"{heading(name)}: {text}" for text in made.cautions]
        return made

    @contextmanager
    def optional(self, what: str) -> Iterator[None]:
        """A part that the data may not support. Its absence is a caution, and not an error."""
        try:
            yield
        except (DataError, FitError) as error:
            self.cautions.append(f"There is no {what}: {error}")

    def figure(self, plot: Callable[..., Figure], *arguments: Any) -> None:
        with self.optional("figure"):
            self.figures.append(plot(*arguments))

    def draw(self, *plots: Callable[..., Any]) -> None:
        """One figure, with a panel from each `plot(ax=...)`."""
        self.figure(_side_by_side, plots)

    def typical(self) -> dict[str, Any]:
        """`covariates=` for a typical unit: each column's middle value, or its commonest label."""
        values = {}
        for name in self.choices.get("covariates", ()):
            column = self.data[name]
            numeric = column.dtype.kind in "if"
            middle = column.quantile(0.5, interpolation="lower") if numeric else column.mode()[0]
            values[name] = middle.item() if isinstance(middle, np.generic) else middle
        return {"covariates": values} if values else {}

    def lives(self, time: str, conditions: list[str], **options: Any) -> None:
        """A typical unit's B10 and median lives, with a caution if they are beyond the data."""
        typical = self.typical()
        conditions = conditions + [
            f'"{name}" = {value}' for name, value in typical.get("covariates", {}).items()
        ]
        where = f"With {' and '.join(conditions)}, one" if conditions else "One"
        with self.optional("estimate of life"):
            table = self.table("life", "fit.quantile", [0.1, 0.5], **options, **typical)
            early, middle = (with_limits(row) for _, row in table.iterrows())
            self.reading.append(
                f'{where} unit in ten has failed by "{time}" = {early}, and half by {middle}.'
            )
            longest = pd.to_numeric(self.data[time]).max()
            beyond = table["estimate"] > longest
            if beyond.any():
                which = "Both lives lie" if beyond.all() else "The median life lies"
                self.cautions.append(
                    f"{which} beyond the longest time in the data, {rounded(longest)}. Out there "
                    "the model speaks, and the data cannot contradict it."
                )
            if "note" in table:
                self.cautions += [f"Interval for life: {note}." for note in table["note"] if note]

    def effects(self, estimates: pd.DataFrame, what: str) -> None:
        """A sentence for each covariate, whose coefficient is the log of a ratio of `what`."""
        for column in self.choices.get("covariates", ()):
            levels = [term for term in estimates.index if term.startswith(f"{column}[")]
            for term in [column] if column in estimates.index else levels:
                step, cause = self._contrast(column, term)
                with np.errstate(over="ignore"):
                    ratio = np.exp(step * estimates.loc[term, LIMITS].astype(float))
                unsure = ratio.min() <= 1 <= ratio.max()
                self.reading.append(
                    f"{cause} multiplies {what} by {with_limits(ratio)}."
                    + " The data are compatible with no effect." * bool(unsure)
                )

    def _contrast(self, column: str, term: str) -> tuple[float, str]:
        """A change in the term, of about the size that the data show, and that change in words."""
        if term != column:
            reference = self.results[0].facts.get(f"Reference for {column}")
            return 1, f'"{column}" = {term[len(column) + 1 : -1]}, against {reference},'
        values = pd.to_numeric(self.data[column])
        if values.nunique() == 2:
            low, high = values.min(), values.max()
            return float(high) - float(low), f'"{column}" = {high}, against {low},'
        step = 10.0 ** round(np.log10(values.std()))
        return step, f'A rise of {rounded(step)} in "{column}"'


def _side_by_side(plots: Sequence[Callable[..., Any]]) -> Figure:
    figure, axes = panels(len(plots))
    for plot, ax in zip(plots, axes, strict=True):
        plot(ax=ax)
    return figure


def heading(name: str) -> str:
    """A table's heading, from the name of its variable."""
    return name.replace("_", " ").capitalize()


def rounded(value: float) -> str:
    """Three significant digits, which is as many as a sentence can bear."""
    if not np.isfinite(value):
        return "unknown" if np.isnan(value) else "minus " * int(value < 0) + "infinity"
    return f"{float(f'{value:.3g}') + 0.0:,.10g}"


def with_limits(row: pd.Series, of: str = "") -> str:
    lower, upper = sorted([row["lower"], row["upper"]])
    return f"{rounded(row['estimate'])}{of} (95% interval {rounded(lower)} to {rounded(upper)})"
