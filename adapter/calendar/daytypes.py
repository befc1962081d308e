"""Day types and seasons as in VDEW's "Repräsentative Lastprofile" (1999).

These are the grid's holidays. The market's working days are another calendar: see `fristen`.
"""

import re
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from functools import lru_cache

from messages.text import _, joined

STATES = ("BB", "BE", "BW", "BY", "HB", "HE", "HH", "MV", "NI", "NW", "RP", "SH", "SL", "SN", "ST", "TH")
_SATURDAY, _SUNDAY = 5, 6
_LEAP_YEAR = 2000
_NAMING_YEAR = 2026


class DayType(StrEnum):
    WORKDAY = "workday"
    SATURDAY = "saturday"
    SUNDAY = "sunday"


class Season(StrEnum):
    WINTER = "winter"
    TRANSITION = "transition"
    SUMMER = "summer"


def season(day: date) -> Season:
    """Winter is 1 November to 20 March, and summer 15 May to 14 September."""
    month_day = (day.month, day.day)
    if month_day >= (11, 1) or month_day <= (3, 20):
        return Season.WINTER
    if (5, 15) <= month_day <= (9, 14):
        return Season.SUMMER
    return Season.TRANSITION


@dataclass(frozen=True, slots=True)
class Holidays:
    """The public holidays of a state, or without one the nationwide ones.

    `extra` adds local holidays: "08-15" for every year, "2027-06-17" for once. `ignored` takes public ones out.
    """

    state: str | None = None
    extra: tuple[str, ...] = ()
    ignored: tuple[str, ...] = ()  # written likewise, or by German name

    def __post_init__(self) -> None:
        if self.state is not None and self.state not in STATES:
            raise ValueError(
                _("{state!r} is not a German state; use one of {states}", state=self.state, states=joined(STATES))
            )
        for text in self.extra:
            _check_extra(text)

    def name(self, day: date) -> str | None:
        """The German name of the holiday on this day, if it is one."""
        name = _public_holidays(self.state, day.year).get(day)
        if name and not (self.ignored and {name, day.isoformat(), day.isoformat()[5:]}.intersection(self.ignored)):
            return name
        if self.extra and (day.isoformat() in self.extra or day.isoformat()[5:] in self.extra):
            return "örtlicher Feiertag"
        return None

    def day_type(self, day: date) -> DayType:
        """Holidays count as Sundays; 24 and 31 December as Saturdays, unless they are Sundays."""
        if day.weekday() == _SUNDAY or self.name(day):
            return DayType.SUNDAY
        if day.weekday() == _SATURDAY or (day.month == 12 and day.day in (24, 31)):
            return DayType.SATURDAY
        return DayType.WORKDAY


def check_public_holiday(text: str) -> str:
    """A movable feast goes by its name."""
    if text[:1].isdecimal():
        _check_extra(text)
    elif text not in (names := {name for state in STATES for name in _public_holidays(state, _NAMING_YEAR).values()}):
        raise ValueError(_("{text!r} is no date, and none of these holidays: {names}", text=text, names=sorted(names)))
    return text


def _check_extra(text: str) -> None:
    problem = _("{text!r} is not a holiday: write MM-DD for every year, or YYYY-MM-DD for once", text=text)
    if not re.fullmatch(r"(\d{4}-)?\d\d-\d\d", text):
        raise ValueError(problem)
    try:
        date.fromisoformat(text if len(text) > len("MM-DD") else f"{_LEAP_YEAR}-{text}")
    except ValueError:
        raise ValueError(problem) from None


@lru_cache(maxsize=512)
def _public_holidays(state: str | None, year: int) -> dict[date, str]:
    from holidays import country_holidays  # slow to load, and most commands need no day type

    return dict(country_holidays("DE", subdiv=state, years=year, language="de"))
