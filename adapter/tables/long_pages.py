"""Workbooks with pages of a million rows. XlsxWriter would take minutes for them, cell by cell.

So it writes the workbook with only the first row of such a page, and the other rows are added in that row's styles.
That can be done ahead, before the workbook's first pages are known.
"""

import io
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from itertools import islice
from typing import IO, Any, NamedTuple
from xml.sax.saxutils import escape
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from adapter.tables.writer import Page, write_xlsx

_EXCEL_EPOCH = date(1899, 12, 30).toordinal()
_ROWS_PER_WRITE = 10_000
_END_OF_ROWS = "</sheetData>"
_SHEET = "xl/worksheets/sheet{}.xml"
_STYLES = (("", True), ("", False), (date.min, False), (0.0, False))  # all that long pages use


class LongPages(NamedTuple):
    """A workbook's last pages, written and packed."""

    titles: Sequence[str]
    archive: bytes


def write_long_pages(pages: Sequence[Page], *, after: int) -> LongPages:
    """They are to follow `after` other pages, at least one.

    Each has rows, and each of its columns holds one type throughout: printable text, dates or finite floats.
    """
    pages = [replace(page, rows=list(page.rows)) for page in pages]
    heads = [replace(page, rows=list(islice(page.rows, 1))) for page in pages]
    buffer = io.BytesIO()
    with _short([*[Page("", (), ())] * after, *heads]) as short, ZipFile(buffer, "w") as archive:
        for number, page in enumerate(pages, after + 1):
            name = _SHEET.format(number)
            with _member(archive, name) as file:
                _lengthen(file, short.read(name).decode(), len(page.above) + 2, list(page.rows))
    return LongPages([page.title for page in pages], buffer.getvalue())


def write_long_xlsx(first_pages: Sequence[Page], long_pages: LongPages) -> bytes:
    """Like `write_xlsx`. The long pages are not unpacked, so their length hardly adds to the time."""
    buffer = io.BytesIO(long_pages.archive)
    pages = [*first_pages, *(Page(title, (), ()) for title in long_pages.titles)]
    with _short(pages) as short, ZipFile(buffer, "a") as whole:
        written = whole.namelist()
        assert written == [_SHEET.format(number + 1) for number in range(len(first_pages), len(pages))]
        for name in short.namelist():
            if name not in written:
                with _member(whole, name) as file:
                    file.write(short.read(name))
    return buffer.getvalue()


def _short(pages: Sequence[Page]) -> ZipFile:
    return ZipFile(io.BytesIO(write_xlsx(pages, first_styles=_STYLES, is_small=True)))


def _member(archive: ZipFile, name: str) -> IO[bytes]:
    member = ZipInfo(name)  # dated 1980, so that equal input gives equal bytes
    member.compress_type = ZIP_DEFLATED
    return archive.open(member, "w")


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
