"""What the workbench asks for. A field's name is that of the argument that it sets."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from tslab._core.errors import DataError

Kind = Literal["column", "columns", "values", "menu", "flag", "text", "column or text"]


@dataclass(frozen=True)
class Field:
    """`parse` turns typed text into the argument. `options` maps a menu's labels to its values."""

    label: str
    kind: Kind
    options: Mapping[str, Any] = field(default_factory=dict)
    parse: Callable[[str], Any] = str
    hint: str = ""


def _number(text: str) -> int | float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise DataError(f'"{text}" is not a number. Write it as in 40000 or 0.05.')
    return int(value) if value.is_integer() else value


def _numbers(text: str) -> list[int | float]:
    return [_number(part) for part in re.split(r"[,\s]+", text.strip("[] ")) if part]


def _rates(text: str) -> list[int | float]:
    """A bare comma parts nothing, so that 40,000 is refused and not taken for two numbers."""
    return [_number(part.strip()) for part in re.split(";|, ", text)]


def _names(text: str) -> list[str]:
    return [name.strip(" \"'") for name in text.strip("[] ").split(",")]


def _steps(text: str) -> dict[str, list[int | float]]:
    pairs = [step.split(":") for step in text.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise DataError(f'"{text}" is neither a column nor steps, such as 0: 2.25, 96: 2.44.')
    starts, levels = ([_number(each.strip()) for each in part] for part in zip(*pairs, strict=True))
    return {"starts": starts, "levels": levels}


def _unquoted(text: str) -> str:
    return text.strip('"')


def _menu(label: str, options: Mapping[str, Any]) -> Field:
    return Field(label, "menu", options)


_DETECT = {"detect": ""}
READING = {
    "encoding": Field("Encoding", "text", parse=_unquoted, hint="detect"),
    "separator": _menu(
        "Separator",
        {**_DETECT, "comma": ",", "semicolon": ";", "tab": "\t", "bar": "|", "spaces": " "},
    ),
    "decimal": _menu("Decimal", {**_DETECT, "point (1.5)": ".", "comma (1,5)": ","}),
    "date_order": _menu(
        "Date order",
        {**_DETECT, "dmy: day first": "dmy", "mdy: month first": "mdy", "ymd: year first": "ymd"},
    ),
    "header_row": Field("Header row", "text", parse=_number, hint="detect"),
    "sheet": Field("Sheet", "text", parse=_unquoted, hint="detect"),
    "skip_rows": Field("Skip rows", "text", parse=_numbers, hint="such as 2, 244"),
    "names": Field("Names", "text", parse=_names, hint="if there is no header"),
    "text": Field("Text", "text", parse=_names, hint="columns to leave as written"),
    "ragged": Field("Ragged rows are fine", "flag"),
    "keep_totals": Field("Keep totals", "flag"),
}
AGES = {
    "start": Field("Start date", "column"),
    "end": Field("End date", "column"),
    "as_of": Field("As of", "text", parse=_unquoted, hint="such as 2024-06-30"),
    "age_unit": _menu("Count in", {u: u for u in ("days", "hours", "weeks", "months", "years")}),
}
MODEL = {
    "unit": Field("Unit", "column"),
    "age": Field("Age", "column"),
    "time": Field("Time", "column"),
    "usage": Field("Usage", "columns"),
    "level": Field("Level", "column"),
    "event": Field("Event", "column"),
    "failure": Field("Failure is marked", "values"),
    "entry": Field("Entry age", "column"),
    "count": Field("Count of units", "column"),
    "cluster": Field("Cluster (unit)", "column"),
    "covariates": Field("Covariates", "columns"),
    "scale": _menu("Scale", {"linear": "linear", "multiplicative": "multiplicative"}),
    "method": _menu("Method", {"maximum likelihood": "mle", "rank": "rank", "min CV": "min_cv"}),
    "rate": Field("Life at usage rate", "text", parse=_rates, hint="usage ÷ age; the median"),
    "likelihood": _menu(
        "Likelihood",
        {
            "pseudo: a sample of survivors": "pseudo",
            "full: all survivors": "full",
            "known_mix: the fleet's size": "known_mix",
            "truncated: claims alone": "truncated",
        },
    ),
    "sampling_fraction": Field(
        "Sampling fraction", "column or text", parse=_number, hint="a number or a column"
    ),
    "population": Field("Population", "text", parse=_number, hint="units in the fleet"),
    "limit": Field("Warranty limit", "column or text", parse=_number, hint="a number or a column"),
    "stress": Field(
        "Stress", "column or text", parse=_steps, hint="a column, or 0: 2.25, 96: 2.44"
    ),
    "use_stress": Field("Use stress", "text", parse=_number, hint="the lowest"),
    "link": _menu(
        "Link",
        {
            "exponential": "exponential",
            "power": "power",
            "Arrhenius, in °C": "arrhenius",
            "Arrhenius, in K": "arrhenius_kelvin",
        },
    ),
    "distribution": _menu(
        "Distribution",
        {
            "Weibull": "weibull",
            "lognormal": "lognormal",
            "log-logistic": "loglogistic",
            "exponential": "exponential",
            "inverse Gaussian": "inverse_gaussian",
        },
    ),
    "clock": _menu("Clock", {"linear": "linear", "power": "power", "change point": "change_point"}),
    "threshold": Field("Threshold", "text", parse=_number, hint="the level of failure"),
    "new_level": Field("Level when new", "text", parse=_number, hint="as read at age 0"),
    "repeats": _menu("Repeats at one time", {"refuse": "", "take their mean": "mean"}),
    "until": Field("Curves until", "text", parse=_number, hint="as long as the data allow"),
    "ties": _menu("Ties", {"Efron": "efron", "Breslow": "breslow"}),
}
ARGUMENTS = {"age_unit": "unit", "new_level": "start"}  # where two calls use one name
