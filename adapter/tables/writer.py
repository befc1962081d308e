"""Tables as CSV, XLSX and XLS bytes. Equal input gives equal bytes, and text never becomes a formula."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from itertools import chain
from typing import Any

from adapter.errors import Refused
from messages.text import _

XLSX_ROWS = 1_048_576
XLS_ROWS = 65_536
_CREATED = datetime(2000, 1, 1, tzinfo=UTC)  # in place of the time of writing


@dataclass(frozen=True, slots=True)
class Formula:
    """A formula of our own, with the value shown until the spreadsheet recalculates. XLSX only."""

    text: str  # "=E5-F5"
    value: Decimal | int | float


Value = str | int | float | Decimal | bool | date | datetime | Formula | None


@dataclass(frozen=True, slots=True)
class Page:
    """One worksheet: `above` (title rows), then the header, then the rows."""

    title: str
    header: Sequence[Value]
    rows: Iterable[Sequence[Value]]
    above: Sequence[Sequence[Value]] = ()


def write_csv(header: Sequence[str], rows: Iterable[Sequence[Value]], *, german: bool = False) -> bytes:
    """UTF-8 with commas, decimal points and ISO dates.

    `german` gives what a German Excel opens by double click: byte-order mark, semicolons, decimal commas.
    """
    buffer = io.BytesIO()
    text = io.TextIOWrapper(buffer, encoding="utf-8-sig" if german else "utf-8", newline="")
    writer = csv.writer(text, delimiter=";" if german else ",", lineterminator="\r\n" if german else "\n")
    writer.writerow([csv_field(name) for name in header])
    writer.writerows([csv_field(value, german=german) for value in row] for row in rows)
    text.flush()
    return buffer.getvalue()


def csv_field(value: Value, *, german: bool = False) -> str:
    """Text that a spreadsheet would run gets a leading apostrophe, which our reader takes off again."""
    match value:
        case None:
            return ""
        case str():
            value = value.replace("\r", " ")
            return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
        case bool():
            return ("ja" if value else "nein") if german else ("yes" if value else "no")
        case datetime():
            return value.isoformat()
        case date():
            return f"{value:%d.%m.%Y}" if german else value.isoformat()
        case Formula():
            return csv_field(value.value, german=german)
    digits = format(Decimal(str(value)), "f")
    return digits.replace(".", ",") if german else digits


def write_xlsx(
    pages: Sequence[Page], *, first_styles: Sequence[tuple[Value, bool]] = (), is_small: bool = False
) -> bytes:
    """Rows are streamed. A Decimal is shown with the decimals it has; an instant stays ISO text.

    The styles of `first_styles`, each a sample value and whether it is bold, get the same numbers in any workbook.
    One that `is_small` is put together in memory, and not from a dozen temporary files.
    """
    import xlsxwriter

    buffer = io.BytesIO()
    book = xlsxwriter.Workbook(buffer, {"constant_memory": True})
    book.set_properties({"created": _CREATED})
    style = cache(lambda number_format, bold: book.add_format({"num_format": number_format, "bold": bold}))
    for sample, bold in first_styles:
        style(_number_format(sample), bold)._get_xf_index()  # XlsxWriter numbers a style when it is first asked
    for page, title in zip(pages, _titles(pages), strict=True):
        sheet = book.add_worksheet(title)
        sheet.freeze_panes(len(page.above) + 1, 0)
        for column, heading in enumerate(page.header):
            sheet.set_column(column, column, _width(heading))
        for row, column, value, bold in _cells(page, XLSX_ROWS):
            look = style(_number_format(value), bold)
            if isinstance(value, str):
                sheet.write_string(row, column, _not_rich_text(value), look)
            elif isinstance(value, Formula):
                sheet.write_formula(row, column, value.text, look, float(value.value))
            else:
                sheet.write(row, column, value, look)
    book.in_memory = is_small  # as an option, it would also turn the inline strings into shared ones
    book.close()
    return buffer.getvalue()


def write_xls(pages: Sequence[Page]) -> bytes:
    """Excel 97, which the operators' terms name for published profiles."""
    import xlwt

    book = xlwt.Workbook(encoding="utf-8")
    styles: dict[tuple[str, bool], Any] = {}
    for page, title in zip(pages, _titles(pages), strict=True):
        sheet = book.add_sheet(title)
        for column, heading in enumerate(page.header):
            sheet.col(column).width = 256 * _width(heading)
        for row, column, value, bold in _cells(page, XLS_ROWS):
            look = (_number_format(value), bold)
            if look not in styles:
                styles[look] = xlwt.easyxf("font: bold on" if bold else "", num_format_str=look[0])
            sheet.write(row, column, value.value if isinstance(value, Formula) else value, styles[look])
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def _cells(page: Page, max_rows: int) -> Iterable[tuple[int, int, Value, bool]]:
    top = [*page.above, page.header]
    for row, values in enumerate(chain(top, page.rows)):
        if row >= max_rows:
            raise Refused(
                _(
                    "the sheet {title!r} would have more than {max_rows:,} rows; use CSV",
                    title=page.title,
                    max_rows=max_rows,
                )
            )
        for column, value in enumerate(values):
            if value is not None and value != "":
                shown = value.isoformat() if isinstance(value, datetime) else value
                yield row, column, shown, row in (0, len(top) - 1)


def _not_rich_text(text: str) -> str:
    """XlsxWriter copies text of the form <r>…</r> into the file unescaped."""
    return text + " " if text.startswith("<r>") and text.endswith("</r>") else text


def _number_format(value: Value) -> str:
    if isinstance(value, Formula):
        return _number_format(value.value)
    if isinstance(value, str):
        return "@"
    if isinstance(value, date):
        return "DD.MM.YYYY"
    if isinstance(value, Decimal):
        places = -int(value.as_tuple().exponent)
        return "0." + "0" * min(places, 9) if places > 0 else "0"
    return "General"


def _width(heading: Value) -> int:
    return min(max(len(str(heading)) + 3, 18), 40)


def _titles(pages: Sequence[Page]) -> list[str]:
    """Excel allows 31 characters, none of []:*?/\\, and no two titles that differ only in case."""
    titles: list[str] = []
    for position, page in enumerate(pages, start=1):
        title = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", "_", page.title)[:31] or "Tabelle"
        if title.casefold() in (taken.casefold() for taken in titles):
            title = f"{title[:25]} ({position})"
        titles.append(title)
    return titles
