"""What a table's columns are called, and the kinds of value they hold."""

import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, time, timedelta
from decimal import Decimal
from typing import Any, Literal

from adapter.register import FOREVER
from adapter.tables.conventions import Conventions
from adapter.tables.dates import parse_clock, parse_day, parse_moment, parse_month
from adapter.tables.numerals import Thousands, parse_identifier, parse_number, without_unit
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from adapter.tables.words import key, unit_named
from adapter.wording import garbled, is_garbled
from messages.text import _

MAX_TEXT_CHARACTERS = 500
_PLAIN_TEXT = re.compile(r"(?!.*  )[0-9A-Za-zÄÖÜ][-0-9A-Za-zÄÖÜäöüß.,&/ ]{0,200}(?<! )")
_SPREADSHEET_ERROR = re.compile(r"#(ERROR!|N/A|NV|DIV/0!|REF!|BEZUG!|VALUE!|WERT!|NAME\?|NUM!|ZAHL!|NULL!|##+)")


@dataclass(frozen=True, slots=True)
class Kind:
    """`parse` gets a cell that is not empty, and raises ValueError with the cause."""

    parse: Callable[[Cell, Conventions], Any]
    family: Literal["number", "date", "other"] = "other"  # whose spelling its cells are evidence of
    unit: str | None = None
    as_is: Callable[[str], object] | None = None  # a quick test for text that `parse` would return unchanged


@dataclass(frozen=True, slots=True)
class Column:
    """Headings match the name or an alias whatever their case, spaces, punctuation and bracketed notes."""

    name: str
    kind: Kind
    aliases: Sequence[str] = ()
    required: bool = False  # the column must be there, and every row must fill it
    may_be_empty: bool = False  # for a required column: rows need not fill it
    unless: str | None = None  # a pattern; a heading that has it, even in brackets, means something else


def _text(cell: Cell, conventions: Conventions) -> str:
    if not isinstance(cell, str):
        if isinstance(cell, date | time | timedelta):
            raise BadCell(
                _("{cell} is a date or time where text is expected; format the column as text", cell=shown(cell))
            )
        cell = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
    if is_garbled(cell):
        raise BadCell(garbled(shown(cell)))
    text = " ".join(unicodedata.normalize("NFC", cell).strip("\0").split())
    if len(text) > MAX_TEXT_CHARACTERS:
        raise BadCell(_("the text is longer than {limit} characters", limit=MAX_TEXT_CHARACTERS))
    if not text.isprintable():
        text = "".join(letter for letter in text if unicodedata.category(letter) != "Cf")
        if not text.isprintable():
            raise BadCell(_("{cell} holds a control character", cell=shown(cell)))
    if _SPREADSHEET_ERROR.fullmatch(text):
        raise BadCell(_("{cell} is a spreadsheet's error value", cell=shown(cell)))
    # The apostrophe with which spreadsheets, and our own CSV files, keep text from becoming a formula.
    return text[1:] if text.startswith(("'=", "'+", "'-", "'@")) else text


def _end(cell: Cell, conventions: Conventions) -> date:
    if key(cell) in ("offen", "unbefristet", "open") or str(cell).strip() == "-":
        return FOREVER
    last = parse_day(cell, conventions)
    if isinstance(cell, str) and parse_moment(cell, conventions).tzinfo:
        raise BadCell(_("{cell} is an instant; give the last day, such as 31.12.2026", cell=shown(cell)))
    return FOREVER if last.year == FOREVER.year else last + timedelta(days=1)


def number(
    unit: str | None = None,
    *,
    minimum: int | None = None,
    maximum: int | None = None,
    places: int | None = None,
    thousands: Thousands = "possible",
) -> Kind:
    """A Decimal. With `unit`, a heading in a related unit (MWh for kWh) is converted, another is refused."""
    own_unit = unit_named(unit or "")

    def parse(cell: Cell, conventions: Conventions) -> Decimal:
        value = parse_number(without_unit(cell, own_unit), conventions, thousands)
        if minimum is not None and value < minimum:
            raise BadCell(_("{cell} is below {minimum}", cell=shown(cell), minimum=minimum))
        if maximum is not None and value > maximum:
            raise BadCell(_("{cell} is above {maximum:,}", cell=shown(cell), maximum=maximum))
        if places is not None and value != (rounded := round(value, places)):
            if abs(value - rounded) > Decimal("1e-9"):  # less is the noise of a spreadsheet's arithmetic
                raise BadCell(_("{cell} has more than {places} decimals; round it", cell=shown(cell), places=places))
            return rounded
        return value

    return Kind(parse, "number", unit)


def identifier(check: Callable[[str], object] | None = None, *, digits: int = 0) -> Kind:
    """Upper-case text, also where a spreadsheet made a number of it. `check` raises ValueError."""

    def parse(cell: Cell, conventions: Conventions) -> str:
        if isinstance(cell, str) and cell.startswith("#"):
            raise BadCell(_("{cell} is not an ID", cell=shown(cell)))
        text = parse_identifier(cell, digits)
        if digits and not (len(text) == digits and text.isdigit()):
            raise BadCell(_("{cell} does not have {digits} digits", cell=shown(cell), digits=digits))
        if check:
            check(text)
        return text

    return Kind(parse)


def choice(spellings: Mapping[Any, Sequence[str]], *, offer_keys: bool = True) -> Kind:
    """One of the mapping's keys, written as itself or in one of its other spellings.

    An error offers the keys that are text, or without `offer_keys` the first spelling of each.
    """
    values = {key(text): value for value, others in spellings.items() for text in (value, *others)}
    offered = ", ".join(
        value if offer_keys and isinstance(value, str) else others[0] for value, others in spellings.items()
    )

    def parse(cell: Cell, conventions: Conventions) -> Any:
        if (spelled := key(_text(cell, conventions))) not in values:
            raise BadCell(_("{cell} is none of {offered}", cell=shown(cell), offered=offered))
        return values[spelled]

    return Kind(parse)


TEXT = Kind(_text, as_is=_PLAIN_TEXT.fullmatch)
DAY = Kind(parse_day, "date")
MONTH = Kind(parse_month, "date")  # its first day
END = Kind(_end, "date")  # the file gives the last day; the value is the day after it, or FOREVER
MOMENT = Kind(parse_moment, "date")  # naive unless the cell has an offset
CLOCK = Kind(lambda cell, conventions: parse_clock(cell))  # a timedelta since midnight
FLAG = choice({True: ("yes", "ja", "j", "y", "x", "1", "wahr"), False: ("no", "nein", "n", "0", "falsch")})
POSTCODE = identifier(digits=5)
