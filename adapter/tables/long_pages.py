"""Workbooks with pages of a million rows. XlsxWriter would take minutes for them, cell by cell.

So it writes the workbook with only the first row of such a page, and the other rows are added in that row's styles.
"""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import IO, Any
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from adapter.tables.writer import Page, write_xlsx

_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_ROWS_PER_WRITE = 10_000
_END_OF_ROWS = "</sheetData>"


@dataclass(frozen=True, slots=True)
class LongPage(Page):
    """It has rows, and each column holds one type throughout: printable text, dates or finite floats."""


def write_long_xlsx(pages: Sequence[Page]) -> bytes:
    """Like `write_xlsx`."""
    heads, long_pages = list(pages), {}
    for index, page in enumerate(pages):
        if isinstance(page, LongPage):
            rows = list(page.rows)
            heads[index] = replace(page, rows=rows[:1])
            long_pages[f"xl/worksheets/sheet{index + 1}.xml"] = len(page.above) + 2, rows
    buffer = io.BytesIO()
    with ZipFile(io.BytesIO(write_xlsx(heads))) as short, ZipFile(buffer, "w") as whole:
        for name in short.namelist():
            member = ZipInfo(name)  # dated 1980, so that equal input gives equal bytes
            member.compress_type = ZIP_DEFLATED
            with whole.open(member, "w") as file:
                if name in long_pages:
                    _lengthen(file, short.read(name).decode(), *long_pages[name])
                else:
                    file.write(short.read(name))
    return buffer.getvalue()


def _lengthen(file: IO[bytes], sheet: str, first_number: int, rows: Sequence[Sequence[Any]]) -> None:
    """`sheet` ends with `rows[0]`, as its row `first_number`."""
    head, _, tail = sheet.partition(_END_OF_ROWS)
    styles = re.findall(r'<c r="[A-Z]+\d+"( s="\d+")?', head.rpartition("<row ")[2])
    cells = (
        f'<c{style} t="inlineStr"><is><t>%s</t></is></c>' if isinstance(value, str) else f"<c{style}><v>%s</v></c>"
        for style, value in zip(styles, rows[0], strict=True)
    )
    template = f'<row r="%d">{"".join(cells)}</row>'
    last_number = first_number + len(rows) - 1
    file.write(re.sub(r'(<dimension ref="A1:[A-Z]+)\d+', rf"\g<1>{last_number}", head, count=1).encode())
    for offset in range(1, len(rows), _ROWS_PER_WRITE):
        chunk = rows[offset : offset + _ROWS_PER_WRITE]
        numbers = range(first_number + offset, first_number + offset + len(chunk))
        columns = (map(_spelling(column[0]), column) for column in zip(*chunk, strict=True))
        file.write("".join(template % row for row in zip(numbers, *columns, strict=True)).encode())
    file.write(f"{_END_OF_ROWS}{tail}".encode())


def _spelling(example: object) -> Callable[[Any], object]:
    if isinstance(example, str):
        return escape
    if isinstance(example, date):
        return lambda day: day.toordinal() - _EXCEL_EPOCH
    return float
