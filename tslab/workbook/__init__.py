"""Exercises, reports and the command line."""

from tslab.workbook._exercises import check
from tslab.workbook._practice import practice_file
from tslab.workbook._workbench import workbench

__all__ = ["check", "practice_file", "workbench"]
