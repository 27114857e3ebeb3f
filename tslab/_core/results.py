"""What every fit returns: an immutable result that reads well as text and as HTML."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from html import escape
from textwrap import fill
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.errors import check_level
from tslab._core.intervals import Interval
from tslab._core.profiles import ON_BOUND


def number(value: Any) -> str:
    """Four significant digits, or all the whole digits, without an exponent where that reads."""
    if not isinstance(value, float | np.floating):
        return str(value)
    if np.isnan(value):
        return "n/a"
    if 1e4 <= abs(float(value)) < 1e10:
        return f"{value:,.0f}"
    return f"{value + 0.0:#.4g}".removesuffix(".") if value else "0"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Report(ABC):
    """A titled table, with the facts needed to read it and any cautions."""

    title: str
    _facts: tuple[tuple[str, str], ...] = ()
    _cautions: tuple[str, ...] = ()

    @abstractmethod
    def summary(self) -> pd.DataFrame:
        """The main table."""

    @property
    def facts(self) -> dict[str, str]:
        """What was done, such as the method and the kind of interval."""
        return dict(self._facts)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Sentences on why the numbers may not mean what they seem to."""
        return self._cautions

    def __repr__(self) -> str:
        facts = [f"  {label}: {text}" for label, text in self.facts.items()]
        cautions = [fill(f"Caution: {text}", 100, subsequent_indent="  ") for text in self.cautions]
        table = self.summary().map(number).to_string()
        return "\n".join([self.title, *facts, "", table, *cautions])

    def _repr_html_(self) -> str:
        facts = "".join(f"<br>{escape(f'{label}: {text}')}" for label, text in self.facts.items())
        cautions = "".join(f"<p><b>Caution.</b> {escape(text)}</p>" for text in self.cautions)
        table = self.summary().map(number).to_html(border=0)
        # The classes stop MathJax from reading a $ in a column name as the start of a formula.
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><b>{escape(self.title)}</b>{facts}</p>{table}{cautions}</div>"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Report):
    """Estimates with standard errors and intervals."""

    loglik: float | None = None

    @property
    @abstractmethod
    def params(self) -> pd.Series:
        """The estimates."""

    @property
    @abstractmethod
    def se(self) -> pd.Series:
        """Their standard errors."""

    @abstractmethod
    def _intervals(self, level: float, method: str | None) -> list[Interval]:
        """One interval for each of `params`."""

    def conf_int(self, level: float = 0.95, *, method: str | None = None) -> pd.DataFrame:
        """Confidence limits, in columns `lower` and `upper`.

        By default they are of the kind that suits the fit, which its display names. `summary`
        gives the same limits, with a note where an interval is open, on a bound or in pieces.
        """
        check_level(level)
        limits = [interval[:2] for interval in self._intervals(level, method)]
        return pd.DataFrame(limits, index=self.params.index, columns=["lower", "upper"])

    def summary(self, level: float = 0.95, *, method: str | None = None) -> pd.DataFrame:
        """Estimates, standard errors and limits, and a `note` column if an interval needs one."""
        check_level(level)
        return estimates_table(self.params, self.se, self._intervals(level, method))

    @property
    def cautions(self) -> tuple[str, ...]:
        said = any(ON_BOUND in caution for caution in self._cautions)
        odd: dict[str, list[str]] = {}
        for name, interval in zip(self.params.index, self._intervals(0.95, None), strict=True):
            notes = [n for n in interval.note.split("; ") if n and not (said and ON_BOUND in n)]
            if notes:
                odd.setdefault("; ".join(notes), []).append(str(name))
        grouped = (f"95% interval for {', '.join(names)}: {note}." for note, names in odd.items())
        return (*self._cautions, *grouped)


def estimates_table(params: pd.Series, se: pd.Series, intervals: list[Interval]) -> pd.DataFrame:
    table = pd.DataFrame(intervals, index=params.index, columns=list(Interval._fields))
    table.insert(0, "estimate", params)
    table.insert(1, "se", se)
    return table if (table["note"] != "").any() else table.drop(columns="note")
