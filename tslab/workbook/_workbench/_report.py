"""An analysis as HTML and as CSV files. Names and cells stay text in both."""

from __future__ import annotations

import platform
from base64 import b64encode
from collections.abc import Mapping
from datetime import date
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import pandas as pd
from markupsafe import Markup

from tslab._core.errors import DataError, listed
from tslab._core.results import number
from tslab.plots._figure import describe, png
from tslab.workbook._workbench._data import Loaded, overview
from tslab.workbook._workbench._findings import heading

if TYPE_CHECKING:
    from tslab.workbook._workbench._analysis import Analysis

_PACKAGES = ("tslab", "numpy", "scipy", "pandas", "matplotlib")
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_MOST_COLUMNS = 60
_KEYS = {  # how to read each table
    "estimates": "The model's parameters, with standard errors (se) and 95% limits.",
    "exchange_rate": "The age that one unit of each usage is worth.",
    "trend_test": "A small p-value says that life on the clock still depends on the usage rate.",
    "life": "The age by which the share p of units has failed.",
    "claim_rate": "The share of units that fail within the limit.",
    "sampling_cost": (
        "weights_alone is the standard error that a survey of every survivor would give, and "
        "sampling_share the share of the variance that it would remove."
    ),
    "residual_checks": "A small p says that the model misses that feature of the readings.",
    "acceleration": "How many times as fast units age at this stress as at the use stress.",
    "proportional_test": "A small p says that the hazard ratio changes with age.",
    "additive_tests": (
        "A small p_no_effect says that the term matters at some age. A small p_constant says that "
        "the hazard which it adds changes with age."
    ),
}


def _html_table(frame: pd.DataFrame) -> Markup:
    unnamed_rows = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    text = frame.map(number).rename_axis(columns=frame.index.name)
    text.index = text.index.set_names([None] * text.index.nlevels)
    return Markup(text.to_html(border=0, index=not unnamed_rows, escape=True))


@cache
def _macros() -> Any:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    environment.filters.update(
        html_table=_html_table,
        describe=describe,
        heading=heading,
        base64=lambda figure: b64encode(png(figure)).decode(),
    )
    environment.globals["keys"] = _KEYS
    return environment.get_template("_report.html").module


def preview_html(loaded: Loaded) -> str:
    """The first and last rows, each number in full, so that it can be checked against the file."""
    table = loaded.table.iloc[:, :_MOST_COLUMNS]
    ends = table if len(table) <= 6 else table.iloc[[0, 1, 2, 3, -2, -1]]
    rows = ends.astype(object).map(_in_full).rename_axis("row")
    return str(_macros().preview(loaded, rows, overview(table)))


def _in_full(cell: Any) -> str:
    if pd.isna(cell):
        return ""
    if isinstance(cell, pd.Timestamp):
        return str(cell).removesuffix(" 00:00:00")
    return f"{cell:.10g}" if isinstance(cell, float) else str(cell)[:60]


def results_html(analysis: Analysis) -> str:
    return str(_macros().results(analysis))


def report_html(analysis: Analysis) -> str:
    """A page that needs no other file. It holds a summary of the data, and none of its rows."""
    versions = [f"{name} {version(name)}" for name in _PACKAGES]
    software = ", ".join([*versions, f"Python {platform.python_version()}"])
    summary = overview(analysis.loaded.table)
    return str(_macros().page(analysis, summary, software, date.today().isoformat())).lstrip()


def table_csv(table: pd.DataFrame) -> bytes:
    """Numbers in full. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    if not isinstance(table.index, pd.RangeIndex):
        names = [name or "term" for name in table.index.names]
        table = table.reset_index(names=names, allow_duplicates=True)
    return table.map(inert).rename(columns=inert).to_csv(index=False).encode("utf-8-sig")


def write_files(files: Mapping[Path, bytes], overwrite: bool) -> None:
    """Write them all, or none if one exists and may not be replaced."""
    try:
        if not overwrite and (taken := [p.name for p in files if p.exists() or p.is_symlink()]):
            raise DataError(
                f"Nothing was saved, as there is already {listed(taken, 2)}. Choose another name, "
                "or ask to overwrite."
            )
        for path, content in files.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("wb" if overwrite else "xb") as file:
                file.write(content)
    except (OSError, UnicodeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise DataError(f"The files cannot be saved: {reason}. Choose another name.") from None
