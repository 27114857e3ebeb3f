"""Tables in, as DataFrames: your own files, and the data sets that come with tslab."""

from tslab.tables._ages import add_ages
from tslab.tables._load import load
from tslab.tables._read import read_table

__all__ = ["add_ages", "load", "read_table"]
