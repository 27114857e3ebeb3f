"""Instant feedback on a reader's answer.

Each lesson has a file in `answers/`, with a table for each exercise:

    [1]
    answer = 6.61
    tolerance = 0.05
    hint = "Said for any wrong answer that is not listed below."
    mistakes = [{ answer = 0.869, tolerance = 0.005, hint = "That is eta, not the rate." }]

An answer may be a word instead, which needs no tolerance.
"""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

import numpy as np

from tslab._core.errors import choose


@dataclass(frozen=True, repr=False)
class Feedback:
    """What `check` says. `correct` is None until there is an answer."""

    correct: bool | None
    message: str

    def __bool__(self) -> bool:
        return bool(self.correct)

    def __repr__(self) -> str:
        return self.message

    def _repr_html_(self) -> str:
        colour = {True: "#009E73", False: "#D55E00", None: "#999999"}[self.correct]
        style = f"border-left: 4px solid {colour}; padding: 2px 10px"
        return f'<div style="{style}">{escape(self.message)}</div>'


def exercises() -> dict[str, dict[str, Any]]:
    """Every exercise that can be checked, by a name such as "02.1"."""
    return {
        f"{file.stem}.{number}": exercise
        for file in sorted(Path(__file__).with_name("answers").glob("*.toml"))
        for number, exercise in tomllib.loads(file.read_text(encoding="utf-8")).items()
    }


def check(exercise: str, answer: Any = ...) -> Feedback:
    """Say whether `answer` is right, with a hint if it is not.

    Parameters
    ----------
    exercise
        The lesson's number and the exercise's, such as "02.1".
    answer
        A number or a word. `...` stands for no answer yet.

    Examples
    --------
    >>> from tslab.workbook import check
    >>> check("00.1", ...)
    Exercise 00.1: put your answer in place of the three dots, and run the cell again.
    """
    wanted, name = choose("exercise", exercise, exercises()), f"Exercise {exercise}"
    if answer is ... or answer is None:
        todo = "put your answer in place of the three dots, and run the cell again."
        return Feedback(None, f"{name}: {todo}")
    in_words = isinstance(wanted["answer"], str)
    try:
        given = answer.strip().lower() if in_words else np.asarray(answer, dtype=float).item()
    except (AttributeError, TypeError, ValueError):
        return Feedback(False, f"{name} wants {'a word in quotes' if in_words else 'one number'}.")

    def matches(known: dict[str, Any]) -> bool:
        if in_words:
            return given == known["answer"].lower()
        return abs(given - known["answer"]) <= known.get("tolerance", wanted["tolerance"])

    if matches(wanted):
        return Feedback(True, f"{name}: correct.")
    mistake = next(filter(matches, wanted.get("mistakes", ())), wanted)
    return Feedback(False, f"{name}: not yet. {mistake['hint']}")
