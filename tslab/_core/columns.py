"""From a user's DataFrame to checked arrays. Nothing is dropped, clipped or guessed."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from tslab._core.arrays import Bools, Floats, Ints, tied
from tslab._core.errors import DataError, listed, nearest

Sign = Literal["any", "non-negative", "positive"]

_EVENT_WORDS = (  # (failed, censored); a column must keep to one pair
    ("1", "0"),
    ("true", "false"),
    ("yes", "no"),
    ("y", "n"),
    ("failed", "censored"),
    ("failure", "censored"),
    ("failed", "suspended"),
    ("failure", "suspension"),
    ("f", "s"),
)


def as_names(columns: str | Iterable[str] | None) -> tuple[str, ...]:
    """One column name or several, as a tuple."""
    if columns is None:
        return ()
    if isinstance(columns, pd.Series | pd.DataFrame) or (
        isinstance(columns, np.ndarray) and columns.dtype.kind == "f"
    ):
        raise DataError('Name columns by strings, such as "miles", not by their values.')
    if isinstance(columns, str) or not isinstance(columns, Iterable):
        return (columns,)
    return tuple(columns)


def _unusable(values: Floats, sign: Sign) -> Iterable[tuple[str, Bools]]:
    yield "blank", np.isnan(values)
    yield "infinite", np.isinf(values)
    if sign != "any":
        yield "negative", values < 0
    if sign == "positive":
        yield "zero", values == 0


def as_numbers(argument: str, values: Any, sign: Sign = "non-negative") -> Floats:
    """An argument that is a number or an array of numbers, checked as a column would be."""
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{argument} must be a number or a list of numbers.") from None
    if not numbers.size:
        raise DataError(f"{argument} is empty. Give at least one number.")
    for fault, bad in _unusable(numbers, sign):
        if bad.any():
            wanted = "finite" if sign == "any" else f"finite, {sign}"
            raise DataError(f"{argument} holds a value that is {fault}. Give {wanted} numbers.")
    return numbers


def as_number(argument: str, value: Any, sign: Sign = "non-negative") -> float:
    """An argument that is one number."""
    numbers = as_numbers(argument, value, sign)
    if numbers.size > 1:
        raise DataError(f"{argument} must be one number, not a list of {numbers.size}.")
    return numbers.item()


def as_probabilities(argument: str, values: Any) -> Floats:
    """An argument that holds probabilities strictly between 0 and 1."""
    numbers = as_numbers(argument, values, "any")
    if ((numbers <= 0) | (numbers >= 1)).any():
        raise DataError(f"{argument} must lie between 0 and 1, for example 0.1 for the B10 life.")
    return numbers


def refuse_units(names: pd.Index, owners: Ints, column: str, fault: str, remedy: str) -> None:
    """Raise if there are any `owners`, which are positions among the units' `names`."""
    if len(owners):
        units = listed(names[np.unique(owners)].tolist())
        raise DataError(f'column "{column}" {fault} for unit {units}. {remedy}')


def _word(value: object) -> str:
    """An event label in a form that ignores case, spaces and the .0 of a float."""
    return str(value).strip().lower().removesuffix(".0")


@dataclass(frozen=True)
class Lifetimes:
    """When each row left, whether by failure, and when it came under observation."""

    time: Floats
    failed: Bools
    entry: Floats


class Table:
    """A DataFrame whose columns are read by name, with errors that name the column and rows."""

    def __init__(self, frame: pd.DataFrame, argument: str = "data") -> None:
        if not isinstance(frame, pd.DataFrame):
            raise DataError(
                f"{argument} is a {type(frame).__name__}, not a table. Pass a pandas DataFrame."
            )
        if len(frame) == 0:
            raise DataError(f"{argument} has no rows. Check the file or the filter that made it.")
        self.frame = frame
        self._place = "" if argument == "data" else f" of {argument}"

    def __len__(self) -> int:
        return len(self.frame)

    def error(self, name: str, message: str) -> DataError:
        """An error about one column."""
        return DataError(f'column "{name}"{self._place} {message}')

    def refuse(self, name: str, bad: Bools, fault: str, remedy: str) -> None:
        """Raise if any row is `bad`: 'column "x" <fault> in rows 3 and 4. <remedy>'."""
        if np.any(bad):
            rows = self.frame.index[np.asarray(bad)].tolist()
            where = f"row{'s' * (len(rows) > 1)} {listed(rows)}"
            raise self.error(name, f"{fault} in {where}. {remedy}")

    def column(self, name: str) -> pd.Series:
        """The column as it is."""
        if not isinstance(name, Hashable) or isinstance(name, pd.Series):
            raise DataError(f"Name a column by one string, not by a {type(name).__name__}.")
        if name not in self.frame.columns:
            raise self.error(name, f"does not exist. {nearest(name, self.frame.columns)}")
        column = self.frame[name]
        if isinstance(column, pd.DataFrame):
            raise self.error(name, "appears more than once. Rename or drop the copies.")
        return column

    def labels(self, name: str) -> pd.Series:
        """A column of names or categories, none of them blank."""
        column = self.column(name)
        blank = column.isna()
        if column.dtype.kind == "O":
            try:
                distinct = column.unique()
            except TypeError:
                raise self.error(name, "holds lists or the like. Give one value a cell.") from None
            blank |= column.isin([label for label in distinct if not str(label).strip()])
        self.refuse(name, blank.to_numpy(), "is blank", "Fill in or remove those rows.")
        return column

    def numbers(self, name: str, sign: Sign = "non-negative") -> Floats:
        """A column of finite numbers, as a copy."""
        column = self.column(name)
        if column.dtype.kind in "mMc":
            raise self.error(
                name,
                f"holds {column.dtype} values, not plain numbers. For dates, take "
                "(end - start).dt.days, or another unit of your choice.",
            )
        if column.dtype.kind not in "biuf":
            parsed = pd.to_numeric(self.labels(name).astype(object), errors="coerce")
            text = parsed.isna().to_numpy()
            if text.any():
                fault = f"holds text, such as {listed([str(column[text].iloc[0])])},"
                self.refuse(name, text, fault, "Replace it with numbers or remove those rows.")
            column = parsed
        values = column.to_numpy(dtype=float, na_value=np.nan, copy=True)
        for fault, bad in _unusable(values, sign):
            self.refuse(name, bad, f"is {fault}", "Correct or remove those rows.")
        return values

    def events(self, name: str | None, failure: object = None) -> Bools:
        """Which rows are failures. With no column, all of them are.

        `failure` is the label that marks a failure, or a list of such labels.
        """
        if name is None:
            if failure is not None:
                raise DataError("failure= needs event=, the column that holds that label.")
            return np.ones(len(self), dtype=bool)
        codes, uniques = pd.factorize(self.labels(name))
        labels = sorted(uniques.tolist(), key=str)
        words = [_word(label) for label in uniques]
        if failure is None:
            wanted = [pair[0] for pair in _EVENT_WORDS if set(words) <= set(pair)][:1]
            if not wanted:
                raise self.error(
                    name,
                    f"holds {listed(labels)}. Say which value is a failure, for example "
                    f"failure={labels[-1]!r}.",
                )
        elif isinstance(failure, list | tuple | set):
            wanted = [_word(label) for label in failure]
        else:
            wanted = [_word(failure)]
            if len(set(words)) > 2:
                raise self.error(
                    name,
                    f"holds more than two values: {listed(labels)}. Correct them, or give a list, "
                    f"failure=[{failure!r}], to count all the others as censored.",
                )
        if failure is not None and (absent := sorted(set(wanted) - set(words))):
            raise self.error(
                name, f"has no failures marked {listed(absent)}. It holds {listed(labels)}."
            )
        return np.isin(words, wanted)[codes]

    def lifetimes(
        self,
        time: str,
        event: str | None = None,
        entry: str | None = None,
        failure: object = None,
        *,
        log_time: bool = True,
    ) -> Lifetimes:
        """Exit times, failures and entry times. `log_time` refuses a failure at age 0."""
        exits, failed = self.numbers(time), self.events(event, failure)
        if not failed.any():
            raise self.error(
                str(event), "marks no failures, so there is no life to estimate. Check its coding."
            )
        if log_time:
            self.refuse(
                time,
                failed & (exits == 0),
                "has a failure at 0",
                "The model gives that no chance. Give the true, positive age, or study units "
                "that were dead on arrival apart.",
            )
        if entry is None:
            return Lifetimes(exits, failed, np.zeros(len(self)))
        entries = self.numbers(entry)
        unseen = (exits == 0) & (entries == 0) & ~failed
        self.refuse(
            entry,
            ((entries > exits) | tied(entries, exits)) & ~unseen,
            f'is not before "{time}"',
            "A unit must enter before it leaves. Correct or remove those rows.",
        )
        return Lifetimes(exits, failed, entries)
