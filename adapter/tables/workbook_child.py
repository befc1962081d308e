"""Decodes one workbook from standard input. Runs as a process of its own.

calamine allocates a sheet's whole rectangle, and Rust aborts when an allocation fails. A workbook of a few
kilobytes with one cell in the far corner would take the service down with it; here it only ends this process.

The output is one pickle: a message, or a list of (sheet name, hidden, pickled batches of rows).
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

from messages.text import _

MAX_MEMORY_BYTES = 2_000_000_000
MAX_CELLS = 30_000_000
BATCH_ROWS = 2_000
ERROR_CELL = re.compile(rb'<(?:\w+:)?c r="([A-Z]+)(\d+)"[^<>]* t="e"')
ERROR_TEXT = "#ERROR!"


def decode(data: bytes) -> list[tuple[str, bool, list[bytes]]] | str:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
    except PasswordError:
        return _("the workbook is locked by a password; save it without one")
    errors = error_cells(data)
    sheets, cells = [], 0
    for about in workbook.sheets_metadata:
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = workbook.get_sheet_by_name(about.name)
        cells += (sheet.total_height + 1) * (sheet.total_width + 1)
        if cells > MAX_CELLS:
            return _("the workbook spans more than the limit of {limit:,} cells; save it as CSV", limit=MAX_CELLS)
        rows = rows_of(sheet, errors.get(about.name, {}))
        batches = []
        while batch := list(islice(rows, BATCH_ROWS)):
            batches.append(pickle.dumps(batch))
        sheets.append((about.name, about.visible != SheetVisibleEnum.Visible, batches))
    return sheets


def rows_of(sheet: CalamineSheet, errors: dict[int, list[int]]) -> Iterator[list[Any]]:
    """Rows from A1 on. `iter_rows` keeps empty rows above the data, but not empty columns to its left."""
    if sheet.start is None:
        return
    margin = [""] * sheet.start[1]
    for number, cells in enumerate(sheet.iter_rows(), start=1):
        row: list[Any] = [*margin, *cells]
        for column in errors.get(number, ()):
            row[column] = ERROR_TEXT
        yield row


def error_cells(data: bytes) -> dict[str, dict[int, list[int]]]:
    """Per sheet and row, the columns of an XLSX file that hold #N/A or the like.

    calamine hands these over as empty cells, which would make a failed look-up pass for "no value".
    """
    if not data.startswith(b"PK"):
        return {}
    archive = zipfile.ZipFile(io.BytesIO(data))
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    found: dict[str, dict[int, list[int]]] = {}
    for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet"):
        link = next(value for key, value in sheet.items() if key.endswith("}id"))
        content = archive.read(str(PurePosixPath("/xl", targets[link]))[1:])
        rows = found[sheet.get("name", "")] = {}
        for letters, number in ERROR_CELL.findall(content) if b't="e"' in content else ():
            column = 0
            for letter in letters:
                column = column * 26 + letter - ord("A") + 1
            rows.setdefault(int(number), []).append(column - 1)
    return found


def main() -> None:
    if sys.platform == "linux":
        import resource

        __, inherited = resource.getrlimit(resource.RLIMIT_AS)
        limit = MAX_MEMORY_BYTES if inherited == resource.RLIM_INFINITY else min(inherited, MAX_MEMORY_BYTES)
        resource.setrlimit(resource.RLIMIT_AS, (limit, inherited))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    pickle.dump(decode(sys.stdin.buffer.read()), sys.stdout.buffer)


if __name__ == "__main__":
    main()
