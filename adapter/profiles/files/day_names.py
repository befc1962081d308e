"""Day types, seasons and months as people name them."""

import re
from datetime import date

from adapter.calendar import DayType, Season
from adapter.tables.dates import MONTHS
from adapter.tables.sheets import Cell
from adapter.tables.words import words

DAY_TYPE_NAMES = {DayType.WORKDAY: "Werktag", DayType.SATURDAY: "Samstag", DayType.SUNDAY: "Sonntag"}
SEASON_NAMES = {Season.WINTER: "Winter", Season.TRANSITION: "Übergangszeit", Season.SUMMER: "Sommer"}
MONTH_NAMES = dict(
    enumerate(
        (
            "Januar",
            "Februar",
            "März",
            "April",
            "Mai",
            "Juni",
            "Juli",
            "August",
            "September",
            "Oktober",
            "November",
            "Dezember",
        ),
        start=1,
    )
)

_WORKDAY, _SATURDAY, _SUNDAY = DayType
_DAY_TYPE_WORDS = {
    word: day_types
    for spellings, day_types in (
        ("werktag werktage werktags wt wochentag arbeitstag workday workdays weekday weekdays", {_WORKDAY}),
        ("samstag samstage samstags sonnabend sa saturday saturdays sat", {_SATURDAY}),
        ("sonntag sonntage sonntags sonn so ft feiertag feiertage sunday sundays sun holiday", {_SUNDAY}),
        ("wochenende weekend", {_SATURDAY, _SUNDAY}),
    )
    for word in spellings.split()
}
_SEASON_WORDS = {
    word: season
    for spellings, season in (
        ("winter", Season.WINTER),
        ("uebergang uebergangszeit transition", Season.TRANSITION),
        ("sommer summer", Season.SUMMER),
    )
    for word in spellings.split()
}
_WEEK_RANGES = (
    (r"(fr|freitag|fri|friday)", "werktag"),
    (r"(sa|samstag|sat|saturday)", "werktag samstag"),
    (r"(so|sonntag|sun|sunday)", "werktag samstag sonntag"),
)
_FILLERS = {"und", "and", "u", "bis", "to", "tag", "day"}
_EVERY = {"alle", "all", "taeglich", "daily", "ganzjaehrig", "jahr", "year", "tage", "days"}


def day_types_in(cell: Cell) -> set[DayType]:
    return {day_type for word in _words(cell) for day_type in _DAY_TYPE_WORDS.get(word, ())}


def seasons_in(cell: Cell) -> set[Season]:
    return {_SEASON_WORDS[word] for word in _words(cell) if word in _SEASON_WORDS}


def months_in(cell: Cell) -> set[int]:
    """`Januar`, `Okt-März`, or a date, which is how BDEW's 2025 workbook names a month."""
    if isinstance(cell, date):
        return {cell.month}
    found: set[int] = set()
    for part in re.split(r"[,;/]| und | and ", str(cell)):
        named = [MONTHS[word] for word in words(part) if word in MONTHS]
        is_range = len(named) == 2 and re.search(r"[-–]|\b(bis|to)\b", part)
        found.update(month_range(*named) if is_range else named)
    return found


def month_range(first: int, last: int) -> list[int]:
    return [(first - 1 + offset) % 12 + 1 for offset in range((last - first) % 12 + 1)]


def unknown_words(cell: Cell) -> list[str]:
    """The words that name no day type, season or month."""
    known = (_DAY_TYPE_WORDS, _SEASON_WORDS, MONTHS, _FILLERS, _EVERY)
    return [word for word in _words(cell) if not any(word in vocabulary for vocabulary in known)]


def _words(cell: Cell) -> list[str]:
    text = " ".join(words(cell)).replace("working day", "workday")
    for last_day, meaning in _WEEK_RANGES:
        text = re.sub(rf"\b(mo|montag|mon|monday)( bis| to)? {last_day}\b", meaning, text)
    return text.split()
