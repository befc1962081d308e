"""Readers and writers of the files that people make, on one shared table reader."""

from adapter.tables.columns import (
    CLOCK,
    DAY,
    END,
    FLAG,
    MOMENT,
    POSTCODE,
    TEXT,
    Column,
    Kind,
    choice,
    identifier,
    number,
)
from adapter.tables.containers import read_file, unpack
from adapter.tables.options import AUTOMATIC, ReadOptions
from adapter.tables.problems import Problem
from adapter.tables.series import Series, SeriesRules, read_series
from adapter.tables.sheets import SheetCache
from adapter.tables.table import Row, Table, read_table
from adapter.tables.writer import Formula, Page, csv_field, write_csv, write_xls, write_xlsx

__all__ = [
    "AUTOMATIC",
    "CLOCK",
    "DAY",
    "END",
    "FLAG",
    "MOMENT",
    "POSTCODE",
    "TEXT",
    "Column",
    "Formula",
    "Kind",
    "Page",
    "Problem",
    "ReadOptions",
    "Row",
    "Series",
    "SeriesRules",
    "SheetCache",
    "Table",
    "choice",
    "csv_field",
    "identifier",
    "number",
    "read_file",
    "read_series",
    "read_table",
    "unpack",
    "write_csv",
    "write_xls",
    "write_xlsx",
]
