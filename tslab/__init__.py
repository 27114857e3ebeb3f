"""Which clock does a unit really age on? A workbook and a library for reliability statistics."""

from tslab._core.errors import DataError, FitError, FitWarning
from tslab.tables import load, read_table

__all__ = ["DataError", "FitError", "FitWarning", "load", "read_table"]
