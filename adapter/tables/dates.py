"""Days, times of day and time stamps from cells."""

import re
import unicodedata
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo

from adapter.calendar import BERLIN, DAY
from adapter.tables.conventions import SLASHED_DATE, Conventions
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from adapter.tables.words import key
from messages.text import _

SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIALS = (18_264, 73_051)  # 1950 to 2099
_SERIAL_OF_NO_END = 2_958_465  # 31.12.9999

_MONTH_NAMES = (
    "januar january jan jaenner",
    "februar february feb",
    "maerz march mar mrz maer",
    "april apr",
    "mai may",
    "juni june jun",
    "juli july jul",
    "august aug",
    "september sep sept",
    "oktober october okt oct",
    "november nov",
    "dezember december dez dec",
)
MONTHS = {name: month for month, names in enumerate(_MONTH_NAMES, start=1) for name in names.split()}
ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "MEZ": 1, "CET": 1, "MESZ": 2, "CEST": 2}

_WEEKDAY = re.compile(r"^(?:Mo|Di|Mi|Do|Fr|Sa|So|Tu|We|Th|Su)[a-z]{0,8}\.?,? (?=\d)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d{1,2})[-/.](\d{1,2})(?!\d)")
_DOTTED = re.compile(r"(\d{1,2})\. ?(\d{1,2})\. ?(\d{4}|\d\d)(?!\d)")
_NAMED = re.compile(r"(\d{1,2})\.?[ -]?([^\W\d]{3,9})\.?[ -](\d{4}|\d\d)(?!\d)")
_MONTH_FIRST = re.compile(r"([^\W\d]{3,9})\.? (\d{1,2}),? (\d{4})(?!\d)")  # Feb 13, 2025
_COMPACT = re.compile(r"((?:19|20|99)\d\d)(\d\d)(\d\d)(?:(\d\d)(\d\d)?(?:00)?)?(?:[.,]0)?")
# The letters in 2A:15 and 2B:15 mark the doubled October hour; the order of the rows says the same.
_CLOCK = re.compile(r"(\d{1,2})[AB]?:(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(AM|PM)?(?: ?UHR)?(?: ?[AB]\b)?")
_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])(\d\d?):?(\d\d)?")
_RANGE = re.compile(r" (?:-|bis|to) |(?<=:\d\d)-(?=\d\d?:\d\d)")


def tidy(cell: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", cell).replace("–", "-").split())


def parse_day(cell: Cell, conventions: Conventions) -> date:
    """A German calendar day. A time stamp is taken only if it is that day's midnight."""
    moment = parse_moment(cell, conventions)
    if moment.tzinfo and moment.time() != time(0) and moment.year < 9999:
        moment = moment.astimezone(BERLIN)
    if moment.time() != time(0):
        raise BadCell(_("{cell} has a time of day, but a whole day is needed", cell=shown(cell)))
    return moment.date()


def parse_month(cell: Cell, conventions: Conventions) -> date:
    """The first day of a month written as 2027-02, 02.2027, 2/27, Feb 27 or Februar 2027, or as that day."""
    text = tidy(str(cell))
    if match := re.fullmatch(r"(\d{4})[-/.]?(\d\d)", text):
        cell = f"1.{match[2]}.{match[1]}"
    elif match := re.fullmatch(r"(\d\d?)[-/.](\d{4}|\d\d)", text):
        cell = f"1.{match[1]}.{match[2]}"
    elif (match := re.fullmatch(r"([^\W\d]+)[-./ ]*(\d{4}|\d\d)", text)) and key(match[1]) in MONTHS:
        cell = f"1.{MONTHS[key(match[1])]}.{match[2]}"
    with suppress(BadCell):
        if (day := parse_day(cell, conventions)).day == 1:
            return day
    raise BadCell(_("{cell} is not a month such as 02.2027 or Februar 2027", cell=shown(text)))


def parse_moment(cell: Cell, conventions: Conventions) -> datetime:
    """A date with or without a time. It is naive unless the cell gives an offset; 24:00 is the next day."""
    try:
        if isinstance(cell, datetime):
            moment = datetime.combine(cell, time(0)) + _since_midnight(cell.time())
        elif isinstance(cell, date):
            moment = datetime.combine(cell, time(0))
        elif isinstance(cell, str | int | float):
            moment = _from_text(tidy(str(cell)), conventions)
        else:
            raise BadCell(_("{cell} is a time without a date", cell=shown(cell)))
    except BadCell:
        raise
    except (ValueError, OverflowError) as error:
        raise BadCell(_("{cell} is not a day or time of the calendar", cell=shown(cell))) from error
    if moment.year < 1900:
        raise BadCell(_("{cell} lies before 1900", cell=shown(cell)))
    return moment


def looks_like_moment(cell: Cell) -> bool:
    """True for what can only be a date; a bare number might be anything."""
    if not isinstance(cell, str):
        return isinstance(cell, date)
    text = _WEEKDAY.sub("", tidy(cell))
    return any(form.match(text) for form in (_YEAR_FIRST, _DOTTED, SLASHED_DATE, _NAMED)) or bool(_month_first(text))


def parse_clock(cell: Cell) -> timedelta:
    """A time of day from 00:00 to 24:00, as the time since midnight on the wall clock."""
    clock = None
    if isinstance(cell, time):
        clock = _since_midnight(cell)
    elif isinstance(cell, timedelta):
        clock = timedelta(seconds=round(cell.total_seconds()))
    elif isinstance(cell, date) and cell.year <= 1904 and cell.timetuple()[3:6] == (0, 0, 0):
        clock = DAY  # a spreadsheet keeps 24:00 as its calendar's first day
    elif isinstance(cell, float) and 0 <= cell <= 1:
        clock = timedelta(seconds=round(cell * 86_400))
    elif isinstance(cell, str) and (match := _CLOCK.fullmatch(tidy(cell).upper())):
        clock = _clock(match)
    if clock is None or not timedelta(0) <= clock <= DAY:
        raise BadCell(_("{cell} is not a time of day such as 06:15", cell=shown(cell)))
    return clock


def looks_like_clock(cell: Cell) -> bool:
    first = split_range(cell)[0]
    if isinstance(first, str):
        return bool(_CLOCK.fullmatch(tidy(first).upper()))
    return isinstance(first, time | timedelta)


def split_range(cell: Cell) -> tuple[Cell, Cell | None]:
    """The two ends of `00:00-00:15` or `01.03.2023 00:00 - 01.03.2023 00:15`; else the cell and None."""
    if not isinstance(cell, str):
        return cell, None
    text = tidy(cell)
    parts = _RANGE.split(text)
    # After a date, a dash without spaces starts an offset.
    if len(parts) != 2 or (looks_like_moment(text) and f"{parts[0]}-{parts[1]}" == text):
        return cell, None
    return parts[0], parts[1]


def parse_offset(text: str) -> tzinfo | None:
    if text in ZONE_HOURS:
        return timezone(timedelta(hours=ZONE_HOURS[text])) if ZONE_HOURS[text] else UTC
    if (match := _OFFSET.fullmatch(text)) and int(match[2]) <= 14:
        offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
        return timezone(offset if match[1] == "+" else -offset)
    return None


def parse_zone(cell: Cell) -> tzinfo:
    if not (zone := parse_offset(tidy(str(cell)).upper())):
        raise BadCell(_("{cell} is not a time zone such as UTC, MEZ or MESZ", cell=shown(cell)))
    return zone


def _since_midnight(clock: time) -> timedelta:
    """To the second: a spreadsheet's fractions of a day give 00:14:59.999."""
    seconds = round(clock.second + clock.microsecond / 1e6)
    return timedelta(hours=clock.hour, minutes=clock.minute, seconds=seconds)


def _clock(match: re.Match[str]) -> timedelta | None:
    hour, minute, second = int(match[1]), int(match[2]), float(f"{match[3] or 0}.{match[4] or 0}")
    if match[5]:
        hour = hour % 12 + (12 if match[5] == "PM" else 0)
    clock = timedelta(hours=hour, minutes=minute, seconds=round(second))
    return clock if minute < 60 and second < 60 and clock <= DAY else None


def _from_text(text: str, conventions: Conventions) -> datetime:
    if match := _COMPACT.fullmatch(text):
        year, month, day, hour, minute = (int(part or 0) for part in match.groups())
        return datetime.combine(date(year, month, day), time(hour, minute))
    if re.fullmatch(r"\d+([.,]\d+)?", text):
        return _from_serial(float(text.replace(",", ".")), text, conventions)
    found, rest = _leading_date(_WEEKDAY.sub("", text), conventions)
    midnight = datetime.combine(found, time(0))
    rest = rest.upper().lstrip(" ,T")
    if not rest:
        return midnight
    if (match := _CLOCK.match(rest)) and (clock := _clock(match)) is not None:
        suffix = rest[match.end() :].strip(" ()")
        if (zone := parse_offset(suffix)) or not suffix:
            return (midnight + clock).replace(tzinfo=zone)
    raise BadCell(_("{text} is not a date and time such as 31.12.2026 06:15", text=shown(text)))


def _from_serial(serial: float, text: str, conventions: Conventions) -> datetime:
    if not (_SERIALS[0] <= serial < _SERIALS[1] or serial == _SERIAL_OF_NO_END):
        raise BadCell(_("{text} is not a date such as 31.12.2026 or 2026-12-31", text=shown(text)))
    conventions.assume(_("Plain numbers in a date column are a spreadsheet's days since 1900."))
    return datetime.combine(SPREADSHEET_EPOCH, time(0)) + timedelta(minutes=round(serial * 1_440))


def _month_first(text: str) -> re.Match[str] | None:
    match = _MONTH_FIRST.match(text)
    return match if match and key(match[1]) in MONTHS else None


def _leading_date(text: str, conventions: Conventions) -> tuple[date, str]:
    if match := _YEAR_FIRST.match(text):
        return date(int(match[1]), int(match[2]), int(match[3])), text[match.end() :]
    if match := _DOTTED.match(text):
        day, month = int(match[1]), int(match[2])
    elif match := SLASHED_DATE.match(text):
        day, month = int(match[1]), int(match[2])
        if day != month and not conventions.day_comes_first(match[0]):
            day, month = month, day
    elif (match := _NAMED.match(text)) and key(match[2]) in MONTHS:
        day, month = int(match[1]), MONTHS[key(match[2])]
    elif match := _month_first(text):
        day, month = int(match[2]), MONTHS[key(match[1])]
    else:
        raise BadCell(_("{text} is not a date such as 31.12.2026 or 2026-12-31", text=shown(text)))
    year = int(match[3])
    if len(match[3]) == 2:
        conventions.assume(_("Years of two digits lie between 1970 and 2069."))
        year += 2000 if year < 70 else 1900
    return date(year, month, day), text[match.end() :]
