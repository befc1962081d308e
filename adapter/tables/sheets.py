"""Any table file as sheets of raw cells: finds container, encoding and separator, and knows no columns."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice

from adapter.encoding import decode
from adapter.errors import Refused
from adapter.tables.containers import is_workbook, unpack
from adapter.tables.workbooks import read_workbook
from messages.text import _

Cell = str | int | float | bool | date | datetime | time | timedelta
RawRow = tuple[int, list[Cell]]  # the row's number as an editor or a spreadsheet shows it, and its cells

MAX_ROWS = 5_000_000
MAX_COLUMNS = 1_000
MAX_LINE_CHARACTERS = 100_000
HEAD_ROWS = 60  # how far down a header or the first data row is looked for

_ENTSOE_DOCUMENT = re.compile(r"\s*(<\?xml[^>]*>\s*)?<(Publication|GL)_MarketDocument")
_OTHER_FORMATS = (
    (re.compile(r"%PDF"), _("a PDF document")),
    (re.compile(r"\s*<[?!a-zA-Z]"), _("XML or HTML")),
    (re.compile(r"\s*(UNA[^\w\s]{4}|UNB\+)"), _("an EDIFACT interchange")),
)


@dataclass(frozen=True, slots=True)
class Sheet:
    """One worksheet, or the whole of a text file. `rows()` starts anew at each call and skips empty rows."""

    file: str
    title: str  # "" for a text file
    rows: Callable[[], Iterator[RawRow]]
    separator: str = ""
    assumed: tuple[str, ...] = ()
    ends_abruptly: bool = False  # a text file without a line end after its last row
    hidden: bool = False

    @property
    def place(self) -> str:
        return _("{file}, sheet {title!r}", file=self.file, title=self.title) if self.title else self.file

    def head(self) -> list[RawRow]:
        return list(islice(self.rows(), HEAD_ROWS))


class SheetCache:
    """Lets a caller decode files first, and run their readers later inside a transaction."""

    def __init__(self) -> None:
        self._found: dict[tuple[str, bytes], list[Sheet] | Refused] = {}

    @contextmanager
    def in_use(self) -> Iterator[None]:
        """Within it, `open_sheets` decodes no file that it has decoded for this cache before."""
        token = _CACHE.set(self)
        try:
            yield
        finally:
            _CACHE.reset(token)

    def load(self, name: str, data: bytes) -> list[Sheet] | Refused:
        if (name, data) not in self._found:
            try:
                self._found[name, data] = _all_sheets(name, data)
            except Refused as refusal:
                self._found[name, data] = refusal
        return self._found[name, data]


_CACHE: ContextVar[SheetCache | None] = ContextVar("sheet_cache", default=None)


def open_sheets(name: str, data: bytes, sheet: str | None = None) -> list[Sheet]:
    """The sheets of a CSV, TXT, XLS, XLSX or ODS file, plain or packed: the one named, or all visible."""
    found = (_CACHE.get() or SheetCache()).load(name, data)
    if isinstance(found, Refused):
        raise found
    name = found[0].file if found else name
    if sheet and any(one.title for one in found):
        sheets = [one for one in found if one.title.casefold() == sheet.casefold()]
        if not sheets:
            titles = ", ".join(repr(one.title) for one in found)
            raise Refused(
                _("{name}: there is no sheet {wanted!r}, only {titles}", name=name, wanted=sheet, titles=titles)
            )
    else:
        sheets = [one for one in found if not one.hidden]
    filled = [candidate for candidate in sheets if next(candidate.rows(), None)]
    if not filled:
        raise Refused(_("{name}: the file is empty", name=name))
    return filled


def _all_sheets(name: str, data: bytes) -> list[Sheet]:
    name, data = unpack(name, data)
    if not is_workbook(name, data):
        return [_text_sheet(name, data)]
    return [Sheet(name, one.title, one.rows, hidden=one.hidden) for one in read_workbook(name, data, MAX_COLUMNS)]


def is_blank(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def _text_sheet(name: str, data: bytes) -> Sheet:
    if (text := decode(data)) is None:
        raise Refused(_("{name}: not a table, or not text in UTF-8, UTF-16 or Windows-1252", name=name))
    encoding = text.encoding
    lines = list(islice(_lines(name, data, encoding), HEAD_ROWS))
    beginning = "".join(lines[:3])
    if _ENTSOE_DOCUMENT.match(beginning):
        raise Refused(
            _("{name}: this is ENTSO-E's XML, which is not read; take the platform's CSV download", name=name)
        )
    for pattern, what in _OTHER_FORMATS:
        if pattern.match(beginning):
            raise Refused(_("{name}: this is {what}, not a table; save it as CSV or XLSX", name=name, what=what))
    hint = re.fullmatch(r'"?sep=([;,\t|])"?\s*', lines[0], re.IGNORECASE) if lines else None
    separator = hint[1] if hint else _separator(lines)
    assumed = (_("The text is not UTF-8, and was read as Windows-1252."),) if encoding == "cp1252" else ()
    ends_abruptly = not data[-4:].rstrip(b"\0").endswith((b"\n", b"\r"))
    return Sheet(name, "", partial(_text_rows, name, data, encoding, separator), separator, assumed, ends_abruptly)


def _lines(name: str, data: bytes, encoding: str) -> Iterator[str]:
    """Decodes as it goes, so that a large file is not kept a second time as text."""
    text = io.TextIOWrapper(io.BytesIO(data), encoding=encoding, newline="")
    for number, line in enumerate(iter(partial(text.readline, MAX_LINE_CHARACTERS + 1), ""), start=1):
        if len(line) > MAX_LINE_CHARACTERS:
            raise Refused(
                _(
                    "{name}, row {number}: over the limit of {limit:,} characters",
                    name=name,
                    number=number,
                    limit=MAX_LINE_CHARACTERS,
                )
            )
        if number > MAX_ROWS:
            raise Refused(_("{name}: more than the limit of {limit:,} rows; split the file", name=name, limit=MAX_ROWS))
        yield line if number > 1 else line.removeprefix("\ufeff")


def _separator(lines: Sequence[str]) -> str:
    """The mark that cuts most lines into the same number of fields.

    Commas also stand in numbers and titles, so they win only where they make the wider table as well.
    """
    unquoted = re.sub(r'"[^"]*"', "", "".join(lines)).splitlines()
    if all(re.fullmatch(r"\s*-?[\d.]+,\d+\s*", line) for line in unquoted if "," in line):
        unquoted = [line for line in unquoted if "," not in line]  # a single column with decimal commas
    shapes = {}
    for mark in ("\t", ";", "|", ","):
        counts = Counter(line.count(mark) for line in unquoted if mark in line and not line.startswith("#"))
        shapes[mark] = max(((rows, marks) for marks, rows in counts.items()), default=(0, 0))
    comma_rows, commas = shapes.pop(",")
    rival = max(shapes, key=lambda mark: shapes[mark])
    rows, marks = shapes[rival]
    if not rows and not comma_rows:
        return ";"
    return "," if comma_rows > 2 * rows or (comma_rows > rows and commas > marks) else rival


def _text_rows(name: str, data: bytes, encoding: str, separator: str) -> Iterator[RawRow]:
    reader = csv.reader(_lines(name, data, encoding), delimiter=separator, skipinitialspace=True, strict=True)
    number = 1
    try:
        for cells in reader:
            if len(cells) > MAX_COLUMNS:
                raise Refused(
                    _(
                        "{name}, row {number}: more than the limit of {limit:,} columns",
                        name=name,
                        number=number,
                        limit=MAX_COLUMNS,
                    )
                )
            if "".join(cells).strip(" \t\xa0\x00\x1a"):
                yield number, cells  # type: ignore[misc]  # list is invariant; a copy would cost a tenth more
            number = reader.line_num + 1
    except csv.Error as error:
        raise Refused(
            _(
                "{name}, row {number}: a quotation mark is not closed, or text follows it ({error})",
                name=name,
                number=number,
                error=error,
            )
        ) from error
