"""The workbench: from a user's file to an analysis, its code and a report."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tslab.workbook._workbench._bench import Workbench


def workbench(source: str | Path | None = None, /, **choices: Any) -> Workbench:
    """A widget that takes a file through to an analysis, its code and a report.

    Parameters
    ----------
    source
        The name of an example, such as "steel" or "vans", or the path of a file.
    **choices
        Starting values for the controls, by the names of the arguments that they set. `question`
        is "time scale", "warranty", "degradation", "accelerated test" or "changing effects". If
        the choices are complete, the workbench opens with the fit made.

    Examples
    --------
    >>> from tslab import workbook
    >>> bench = workbook.workbench("steel", distribution="lognormal")
    >>> print(bench.analysis.reading[0])
    One unit of "high_cycles" does the damage of 6.96 units of "low_cycles" (95% interval 5.16 to
    9.62).
    """
    # Imported here: the command line and the Jupyter server need neither widgets nor plots.
    from tslab.workbook._workbench._bench import opened

    return opened(source, choices)
