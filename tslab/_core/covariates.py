"""Covariate columns as a standardised design matrix."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats
from tslab._core.columns import Table, as_names
from tslab._core.errors import DataError, listed, nearest
from tslab._core.jets import Jet, dot
from tslab._core.quantities import Quantity

SPEED_THE_CLOCK = ("Covariates", "the clock runs exp(coefficient * value) times as fast")
"""The line in a display that says what a coefficient means."""


@dataclass(frozen=True, eq=False)
class Covariates:
    """How columns become terms. Each term is centred and scaled, so the optimiser sees no units.

    A text column becomes one indicator term, `column[level]`, for each level but its reference.
    """

    levels: dict[str, tuple[Any, ...] | None]  # reference first; None for a number column
    centre: Floats
    spread: Floats

    @property
    def names(self) -> list[str]:
        return _term_names(self.levels)

    def facts(self) -> list[tuple[str, str]]:
        """Lines for a result's display, naming each reference level."""
        return [
            (f"Reference for {name}", str(levels[0]))
            for name, levels in self.levels.items()
            if levels
        ]

    def reasons(self) -> list[str]:
        """What it means for each term's coefficient to run off."""
        return [
            f'covariate "{name}" orders the failures perfectly, as when one group has none, so '
            "its effect grows without limit. Leave it out, or merge its levels."
            for name in self.names
        ]

    def intercept(self, beta: Sequence[Jet]) -> Jet:
        """The linear predictor where every term is zero, from the design's coefficients."""
        return dot(beta[1 : 1 + len(self.centre)], -self.centre / self.spread, beta[0])

    def quantities(self, first: int, sign: float = 1.0) -> list[Quantity]:
        """The terms' coefficients in the user's units. The intercept is `theta[first]`."""
        return [
            Quantity.scaled(name, first + 1 + j, sign / self.spread[j])
            for j, name in enumerate(self.names)
        ]

    def design(self, values: Mapping[str, Any] | pd.DataFrame | None) -> Floats:
        """The design matrix, intercept first, for the values at which to predict."""
        if not self.levels:
            if values is not None and (not isinstance(values, Sized) or len(values)):
                raise DataError("This model has no covariates. Leave covariates= out.")
            return np.ones((1, 1))
        if values is None:
            raise DataError(
                f"This model needs values for {listed(self.levels)}. Pass covariates={{...}}."
            )
        if not isinstance(values, pd.DataFrame):
            try:
                names = [name for name, _ in values.items() if name in self.levels]
                columns = np.broadcast_arrays(*(np.atleast_1d(values[name]) for name in names))
            except (AttributeError, ValueError):
                raise DataError(
                    "covariates must map each name to one value, or to lists of one length."
                ) from None
            if absent := [name for name in self.levels if name not in names]:
                raise DataError(f"covariates lacks a value for {listed(absent)}. Add it.")
            values = pd.DataFrame(dict(zip(names, columns, strict=True)))
        return self._standardise(_terms(Table(values, "covariates"), self.levels))

    def _standardise(self, terms: Floats) -> Floats:
        design = np.ones((len(terms), 1 + len(self.centre)), order="F")
        np.subtract(terms, self.centre, out=design[:, 1:])
        design[:, 1:] /= self.spread
        return design


def read_covariates(
    table: Table,
    columns: str | Iterable[str],
    reference: Mapping[str, Any] | None = None,
    *,
    taken: Iterable[str] = (),
    rows: Bools | None = None,
) -> tuple[Covariates, Floats]:
    """The coding of `columns`, and their design matrix, with the intercept first.

    `taken` holds the names of the model's other parameters. `rows` marks the rows that carry
    information: the terms must vary, and differ from one another, among those.
    """
    if reference is not None and not isinstance(reference, Mapping):
        raise DataError("Give reference levels by column: reference={column: level}.")
    names, reference = as_names(columns), dict(reference or {})
    levels = {name: _levels(table, name, reference.pop(name, None)) for name in names}
    if reference:
        raise DataError(f"reference= names {listed(reference)}, which is not a covariate.")
    if len(levels) < len(names):
        twice = [name for name in levels if names.count(name) > 1]
        raise DataError(f"covariate {listed(twice)} is given twice. Give it once.")
    term_names = _term_names(levels)
    for name in set(term_names) & set(taken):
        raise table.error(name, "has the name of a model parameter. Rename the column.")
    terms = _terms(table, levels)
    used = terms if rows is None or rows.all() else terms.T.compress(rows, axis=1).T
    centre, spread = used.mean(axis=0), np.array([term.std() for term in used.T])
    for name, constant in zip(term_names, spread <= 1e-13 * np.abs(centre), strict=True):
        if constant:
            raise _constant(name)
    coding = Covariates(levels, centre, spread)
    design = coding._standardise(terms)
    if found := first_dependent((design if used is terms else design[rows])[:, 1:]):
        index, others = found
        raise DataError(
            f'covariate "{term_names[index]}" is collinear with '
            f"{listed(term_names[i] for i in others)}: it can be worked out from them. "
            "Leave one of them out."
        )
    return coding, design


def first_dependent(standardised: Floats) -> tuple[int, list[int]] | None:
    """The first standardised column that earlier ones determine, and which those are."""
    gram = standardised.T @ standardised / len(standardised)
    for i in range(1, len(gram)):
        weights = np.linalg.solve(gram[:i, :i], gram[:i, i])
        if gram[i, i] - gram[:i, i] @ weights < 1e-11:
            return i, np.flatnonzero(np.abs(weights) > 1e-6).tolist()
    return None


def _constant(name: str) -> DataError:
    return DataError(f'covariate "{name}" is constant, so it can explain nothing. Leave it out.')


def _term_names(levels: Mapping[str, Sequence[Any] | None]) -> list[str]:
    return [
        term
        for name, held in levels.items()
        for term in ([name] if held is None else [f"{name}[{level}]" for level in held[1:]])
    ]


def _levels(table: Table, name: str, reference: Any) -> tuple[Any, ...] | None:
    column = table.labels(name)
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.remove_unused_categories().cat.categories.tolist()
    elif reference is not None or (column.dtype.kind == "O" and not _mostly_numbers(column)):
        levels = sorted(column.unique().tolist(), key=str)
    else:
        return None
    if len(levels) == 1:
        raise _constant(name)
    if reference is not None:
        if reference not in levels:
            raise table.error(name, f"has no level {reference!r}. {nearest(reference, levels)}")
        levels.insert(0, levels.pop(levels.index(reference)))
    return tuple(levels)


def _mostly_numbers(column: pd.Series) -> bool:
    """Whether this is a number column, perhaps spoilt by stray text, and not a set of labels.

    A leading zero, as in 007, marks a code.
    """
    distinct = pd.Series(column.unique(), dtype=object)
    if distinct.astype(str).str.fullmatch(r"\s*0\d+\s*").any():
        return False
    return bool(pd.to_numeric(distinct, errors="coerce").notna().mean() > 0.5)


def _terms(table: Table, levels: Mapping[str, Sequence[Any] | None]) -> Floats:
    terms: list[Floats] = []
    for name, held in levels.items():
        if held is None:
            terms.append(table.numbers(name, "any"))
            continue
        column = table.labels(name)
        unknown = ~column.isin(held).to_numpy()
        table.refuse(name, unknown, "has an unknown level", f"The fit knows {listed(held)}.")
        terms.extend((column == level).to_numpy(dtype=float) for level in held[1:])
    return np.array(terms).reshape(len(terms), len(table)).T
