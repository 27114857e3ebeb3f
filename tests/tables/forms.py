"""Write one table in the many forms in which people and spreadsheets save it."""

import csv
import io
from dataclasses import dataclass
from datetime import datetime

import openpyxl
import pandas as pd


@dataclass(frozen=True)
class Form:
    encoding: str = "utf-8"
    separator: str = ","
    decimal: str = "."
    thousands: str = ""
    line_end: str = "\n"
    date: str = "%Y-%m-%d"
    blank: str = ""
    title: tuple[str, ...] = ()
    empty_rows: bool = False
    empty_columns: bool = False
    padding: str = ""
    quote_all: bool = False


def cell(value, form):
    if pd.isna(value):
        return form.blank
    if isinstance(value, datetime):
        return value.strftime(form.date)
    if isinstance(value, str):
        return value
    return f"{value:,}".translate({ord(","): form.thousands, ord("."): form.decimal})


def grid(rows, form):
    if form.empty_columns:
        rows = [["", row[0], "", *row[1:], ""] for row in rows]
    if form.empty_rows:
        rows = [[], *rows[:2], [""] * len(rows[0]), *rows[2:], [], []]
    return [*([line] for line in form.title), *rows]


def as_text(table, form):
    rows = [list(table), *([cell(v, form) for v in row] for row in table.astype(object).values)]
    rows = [[f"{form.padding}{text}{form.padding}" for text in row] for row in rows]
    out = io.StringIO()
    quoting = csv.QUOTE_ALL if form.quote_all else csv.QUOTE_MINIMAL
    writer = csv.writer(
        out, delimiter=form.separator, lineterminator=form.line_end, quoting=quoting
    )
    writer.writerows(grid(rows, form))
    return out.getvalue().encode(form.encoding)


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None if value == "" else value for value in row])
        for each in (each for row in sheet.rows for each in row if each.value == "=1+1"):
            each.data_type = "s"  # as if typed after an apostrophe
    return book


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


def as_xlsx(table, form):
    rows = [[form.blank if pd.isna(v) else v for v in row] for row in table.astype(object).values]
    return saved(workbook(Cover=[["Fleet records"]], Data=grid([list(table), *rows], form)))
