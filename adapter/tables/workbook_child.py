"""Decodes one workbook from standard input. Runs as a process of its own.

calamine allocates a sheet's whole rectangle, and Rust aborts when an allocation fails. A workbook of a few
kilobytes with one cell in the far corner would take the service down with it; here it only ends this process.

Its arguments are the limits, which `workbooks.py` sets. The output is one pickle: the name of a fault, or a list of
(sheet name, hidden, pickled batches of numbered rows).
"""

import io
import pickle
import re
import sys
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import PurePosixPath
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError, SheetTypeEnum, SheetVisibleEnum

BATCH_ROWS = 2_000
ERROR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^<>]* t="e"')
ERROR_TEXT = "#ERROR!"


def decode(data: bytes, max_cells: int, max_bytes: int, max_columns: int) -> list[tuple[str, bool, list[bytes]]] | str:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return "password"
    parts = sheet_parts(data)
    if len(set(parts.values())) < len(parts):
        return "shared-part"
    sheets, cells, size = [], 0, 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        cells += (sheet.total_height + 1) * (sheet.total_width + 1)
        if cells > max_cells:
            return "cells"
        rows = rows_of(sheet, error_cells(data, parts[about.name]) if parts else {}, max_columns)
        batches = []
        while batch := list(islice(rows, BATCH_ROWS)):
            batches.append(pickle.dumps(batch))
            size += len(batches[-1])
            if size > max_bytes:
                return "content"
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, batches))
    return sheets


def rows_of(sheet: CalamineSheet, errors: dict[int, list[int]], max_columns: int) -> Iterator[tuple[int, list[Any]]]:
    """The filled rows, from column A on. `iter_rows` keeps empty rows above the data, but no columns to its left."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        row: list[Any] = [*margin, *cells]
        for column in errors.get(number, ()):
            row[column] = ERROR_TEXT
        if any(not isinstance(cell, str) or cell.strip() for cell in row):
            yield number, row[:max_columns]


def sheet_parts(data: bytes) -> dict[str, str]:
    """Which member of an XLSX file holds which sheet. Empty for the other formats."""
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    parts = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        parts[sheet.get("name", "")] = str(PurePosixPath("/xl", targets[link]))[1:]
    return parts


def error_cells(data: bytes, part: str) -> dict[int, list[int]]:
    """Per row of an XLSX sheet, the columns that hold #N/A or the like.

    calamine hands these over as empty cells, which would make a failed look-up pass for "no value".
    """
    content = zipfile.ZipFile(io.BytesIO(data)).read(part)
    rows: dict[int, list[int]] = {}
    for letters, number in ERROR_CELL.findall(content) if b't="e"' in content else ():
        column = 0
        for letter in letters:
            column = column * 26 + letter - ord("A") + 1
        rows.setdefault(int(number), []).append(column - 1)
    return rows


def main() -> None:
    cells, content_bytes, memory_bytes, cpu_seconds, columns = map(int, sys.argv[1:])
    if sys.platform == "linux":
        import resource

        limits = {resource.RLIMIT_AS: memory_bytes, resource.RLIMIT_CPU: cpu_seconds, resource.RLIMIT_CORE: 0}
        for kind, limit in limits.items():
            inherited = resource.getrlimit(kind)[1]
            resource.setrlimit(
                kind, (limit if inherited == resource.RLIM_INFINITY else min(inherited, limit), inherited)
            )
    pickle.dump(decode(sys.stdin.buffer.read(), cells, content_bytes, columns), sys.stdout.buffer)


if __name__ == "__main__":
    main()
