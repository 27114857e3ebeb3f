"""Tables in, as DataFrames."""

from tslab.tables._load import load

__all__ = ["load"]
