"""Dates, instants and numbers as EDIFACT writes them."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from functools import lru_cache
from zoneinfo import ZoneInfo

from messages.edifact.faults import ContentFault
from messages.edifact.segment import Segment
from messages.text import _

BERLIN = ZoneInfo("Europe/Berlin")

# The codes of data element 2379.
DATE_FORMATS = {
    "102": "CCYYMMDD",
    "203": "CCYYMMDDHHMM",
    "204": "CCYYMMDDHHMMSS",
    "303": "CCYYMMDDHHMM+00",
    "304": "CCYYMMDDHHMMSS+00",
    "602": "CCYY",
    "610": "CCYYMM",
}
_DATE_SHAPES = {
    code: re.compile(re.sub("[A-Z]", "[0-9]", picture).replace("+00", "[+-][01][0-9]"))
    for code, picture in DATE_FORMATS.items()
}
# Years so far out that adding a deadline or a time zone to them could leave the calendar are refused.
_YEARS = range(1800, 9000)
_NUMBERS = {mark: re.compile(rf"-?[0-9]{{1,35}}(?:[{mark}][0-9]{{1,35}})?") for mark in ".,"}


@lru_cache(maxsize=65_536)
def parse_instant(text: str, format: str) -> datetime | None:
    """The UTC instant at which `text` begins, or None. Formats without an offset are German legal time."""
    shape = _DATE_SHAPES.get(format)
    if shape is None or not shape.fullmatch(text) or int(text[:4]) not in _YEARS:
        return None
    has_offset = format in ("303", "304")
    digits = text[:-3] if has_offset else text
    digits += "0101000000"[len(digits) - 4 :]
    try:
        wall_clock = datetime.fromisoformat(f"{digits[:8]}T{digits[8:]}Z")
    except ValueError:
        return None
    if has_offset:
        return wall_clock - timedelta(hours=int(text[-3:]))
    return wall_clock.replace(tzinfo=BERLIN).astimezone(UTC)


def write_instant(instant: datetime, format: str = "303") -> str:
    if instant.tzinfo is None:
        raise ValueError(f"{instant} has no time zone")
    if format in ("303", "304"):
        return instant.astimezone(UTC).strftime("%Y%m%d%H%M+00" if format == "303" else "%Y%m%d%H%M%S+00")
    return instant.astimezone(BERLIN).strftime("%Y%m%d%H%M%S")[: len(DATE_FORMATS[format])]


def read_instant(segment: Segment) -> datetime:
    """The UTC instant of a DTM segment."""
    text, format = segment.get(1, 2), segment.get(1, 3)
    instant = parse_instant(text, format)
    if instant is None:
        picture = DATE_FORMATS.get(format, repr(format))
        raise ContentFault(
            "Z35", _("{text!r} is not a date in format {picture}", text=text, picture=picture), segment, text
        )
    return instant


def read_day(segment: Segment) -> date:
    """The German day that begins at a DTM segment's instant. For a month or a year, its first day."""
    local = read_instant(segment).astimezone(BERLIN)
    if local.hour or local.minute or local.second:
        text = _("the date must be 00:00 German time, but is {local:%d.%m.%Y %H:%M}", local=local)
        raise ContentFault("Z35", text, segment, segment.get(1, 2))
    return local.date()


def dtm_instant(qualifier: str, instant: datetime, format: str = "303") -> Segment:
    return Segment("DTM", ((qualifier, write_instant(instant, format), format),))


@lru_cache(maxsize=4096)
def dtm_day(qualifier: str, day: date, format: str = "303") -> Segment:
    """The start of a German day: in UTC (303), or as a plain date (102), month (610) or year (602)."""
    return dtm_instant(qualifier, datetime(day.year, day.month, day.day, tzinfo=BERLIN), format)


def read_decimal(text: str, decimal_mark: str = ".", segment: Segment | None = None) -> Decimal:
    """A number with the interchange's own decimal mark. `segment` is named in the fault."""
    if not _NUMBERS[decimal_mark].fullmatch(text):
        reason = _(
            "{text!r} is not a number with the decimal mark {decimal_mark!r}", text=text, decimal_mark=decimal_mark
        )
        raise ContentFault("Z35", reason, segment, text)
    return Decimal(text.replace(",", "."))


def write_decimal(number: Decimal | int) -> str:
    """All the places that the number has, with a point, no exponent and no negative zero. It never rounds."""
    exact = Decimal(number)
    if not exact.is_finite():
        raise ValueError(f"{number} cannot be written")
    return format(exact if exact else exact.copy_abs(), "f")
