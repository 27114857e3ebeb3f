"""The errors and the warning that tslab raises, and the checks on plain arguments."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from typing import TypeVar

import numpy as np

T = TypeVar("T")


class DataError(ValueError):
    """The data or an argument cannot be used. The message gives the place, cause and way out."""


class FitError(RuntimeError):
    """The data are well formed, but the model has no finite estimate on them."""


class FitWarning(UserWarning):
    """A fit finished, but its numbers should not be taken at face value."""


def listed(items: Iterable[object], most: int = 5) -> str:
    """The first few items as a phrase, with text in quotes: `"a", "b" and 3 more`."""
    words = [f'"{item}"' if isinstance(item, str) else str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def nearest(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the nearest known name, or else lists the known ones."""
    names = {str(item).lower(): item for item in known}
    close = get_close_matches(str(name).lower(), names, n=1)
    if close:
        return f"Did you mean {listed([names[close[0]]])}?"
    return f"Choose from {listed(names.values(), most=12)}." if names else "There are none."


def choose(argument: str, name: object, options: Mapping[str, T]) -> T:
    """The option called `name`."""
    if not isinstance(name, str) or name not in options:
        raise DataError(f"{argument}={name!r} is not known. {nearest(name, options)}")
    return options[name]


def check_level(level: float) -> None:
    """Refuse a confidence level outside (0, 1)."""
    if not isinstance(level, Real) or not 0 < level < 1:
        raise DataError(f"level={level!r} must lie between 0 and 1, for example level=0.95.")


def check_flag(argument: str, flag: object) -> None:
    """Refuse anything but True or False: the text "no" would count as true."""
    if not isinstance(flag, bool | np.bool_):
        raise DataError(f"{argument}={flag!r} must be True or False.")


def check_count(argument: str, count: int, least: int = 1) -> None:
    """Refuse a count that is not a whole number of at least `least`."""
    if not isinstance(count, Integral) or isinstance(count, bool) or count < least:
        raise DataError(f"{argument}={count!r} must be a whole number, {least} or more.")


def check_result(result: object, kind: type | tuple[type, ...], call: str) -> None:
    """Refuse anything but a `kind` of result, which is what `call` gives."""
    if not isinstance(result, kind):
        raise DataError(f"Pass the result of {call}, not a {type(result).__name__}.")
