"""Numbers and identifiers from cells."""

import math
import re
import unicodedata
from decimal import Decimal
from typing import Literal

from adapter.tables.conventions import EITHER_WAY, MARK_NAMES, SPELLINGS, Conventions
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from adapter.tables.words import Unit, unit_named
from adapter.wording import word
from messages.text import _

# Whether a quantity reaches the thousands. It decides how much evidence `3.500` needs: none if it never
# does, the field separator will do if it is possible, and the dates must agree with that if it is likely.
Thousands = Literal["never", "possible", "likely"]

LARGEST = Decimal("1e15")
_LONGEST_ID = 70
_SPACED = re.compile(r"[-+]?\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d*)?")
_EXPONENT = re.compile(r"(\d)(?:[.,](\d+))?E\+?(\d{1,2})")


def parse_number(cell: Cell, conventions: Conventions, thousands: Thousands = "possible") -> Decimal:
    if isinstance(cell, str):
        plain = cell.isascii() and cell.isdigit()
        value = Decimal(cell) if plain else _from_text(cell, conventions, thousands)
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and math.isfinite(cell):
        value = Decimal(int(cell)) if cell == int(cell) else Decimal(repr(cell))
    else:
        raise BadCell(_("{cell} is not a number; a spreadsheet may have turned it into a date", cell=shown(cell)))
    if abs(value) >= LARGEST:
        raise BadCell(_("{cell} is too large", cell=shown(cell)))
    return value


def without_unit(cell: Cell, unit: Unit | None) -> Cell:
    """The amount in `250,5 W`, if that is the column's own unit. Any other cell stays as it is."""
    if not unit or not isinstance(cell, str) or cell[-1:].isdigit():
        return cell
    amount, written = re.split(r"(?<=\d)\s*(?=[^\d\s.,'-]|$)|$", cell, maxsplit=1)
    return amount if unit_named(written) == unit else cell


def looks_like_number(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, int | float) and not isinstance(cell, bool)
    text = _tidy(cell)
    return any(spelling.fullmatch(text) for spelling in SPELLINGS.values())


def _tidy(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).strip().replace("−", "-").replace("–", "-")
    if text.endswith(",-"):  # "3.500,-" has no decimals
        text = text.removesuffix("-") + "0"
    elif text.endswith("-") and text[0].isdigit():  # as SAP writes it
        text = "-" + text[:-1]
    return re.sub(r"[ '’]", "", text) if _SPACED.fullmatch(text) else text


def _from_text(cell: str, conventions: Conventions, thousands: Thousands) -> Decimal:
    text = _tidy(cell)
    marks = [mark for mark, spelling in SPELLINGS.items() if spelling.fullmatch(text)]
    if not marks:
        raise BadCell(_("{cell} is not a number", cell=shown(cell)))
    mark = marks[0]
    if told := conventions.options.decimal:
        mark = "," if told == "comma" else "."
        if mark not in marks:
            raise BadCell(
                _(
                    "{cell} is not a number with a decimal {mark}",
                    cell=shown(cell),
                    mark=word(MARK_NAMES[mark]),
                )
            )
    elif len(marks) == 2 and (sign := re.search("[.,]", text)):
        # Before an exponent the mark is a decimal mark.
        doubtful = thousands != "never" and EITHER_WAY.fullmatch(text)
        mark = conventions.decimal_mark(text, sign[0], thousands == "likely") if doubtful else sign[0]
    return Decimal(text.replace("," if mark == "." else ".", "").replace(",", "."))


def parse_identifier(cell: Cell, digits: int = 0) -> str:
    """An ID as upper-case text, undoing what a spreadsheet does to it. `digits` restores leading zeros."""
    if isinstance(cell, str):
        plain = cell.isascii() and cell.isalnum() and len(cell) <= _LONGEST_ID
        text = cell.upper() if plain else _identifier_text(cell)
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and 0 <= cell < 1e15 and cell == int(cell):
        text = str(int(cell))
    else:
        raise BadCell(_("{cell} is not an ID; format the column as text", cell=shown(cell)))
    # No German postcode starts with two zeros, so at most one was lost.
    return text.zfill(digits) if len(text) == digits - 1 and text.isdigit() else text


def _identifier_text(cell: str) -> str:
    text = "".join(unicodedata.normalize("NFKC", cell).split()).upper().strip("\0").lstrip("'")
    if forced_text := re.fullmatch(r'="(.*)"', text):
        text = forced_text[1]
    if whole := re.fullmatch(r"(\d+)[.,]0{1,2}", text):
        return whole[1]
    if re.fullmatch(r"\d{1,3}([.,]\d{3})+", text):
        return re.sub("[.,]", "", text)
    if (power := _EXPONENT.fullmatch(text)) and not text.isalnum():
        first, rest, length = power[1], power[2] or "", int(power[3])
        if len(rest) < length or rest[length:].strip("0"):
            raise BadCell(
                _(
                    "a spreadsheet has shortened this ID to {cell}, and digits are lost; format the column as "
                    "text and export it again",
                    cell=shown(cell),
                )
            )
        return first + rest[:length]
    if not text.isprintable() or not text.isascii() or len(text) > _LONGEST_ID:
        raise BadCell(_("{cell} is not an ID", cell=shown(cell)))
    return text
