"""The import options as the fields of a form."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from adapter.engine.importing import ImportOptions
from adapter.errors import Refused
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.definitions import CustomerGroup
from adapter.tables import AUTOMATIC
from adapter.tables.conventions import Conventions
from adapter.tables.dates import parse_day
from messages.text import Text, _, joined


@dataclass(frozen=True, slots=True)
class Option:
    label: Text
    choices: tuple[str, ...] = ()  # none: free text
    parse: Callable[[str], Any] = str


def _day(text: str) -> date:
    if (day := parse_day(text, Conventions(AUTOMATIC))).year >= 2100:
        raise ValueError(_("{text!r} lies after 2099", text=text))
    return day


def _year(text: str) -> int:
    if not (text.isdecimal() and 1990 <= int(text) < 2100):
        raise ValueError(_("{text!r} is not a year between 1990 and 2099", text=text))
    return int(text)


def _power(text: str) -> Decimal:
    if not re.fullmatch(r"[0-9]{1,7}([.,][0-9]{1,2})?", text):
        raise ValueError(_("{text!r} is not a power in kW with up to two decimals", text=text))
    return Decimal(text.replace(",", "."))


def _flag(label: Text) -> Option:
    return Option(label, ("yes", "no"), lambda text: text == "yes")


OPTIONS = {
    "sheet": Option(_("Sheet of the workbook")),
    "decimal": Option(_("Decimal mark"), ("comma", "point")),
    "date_order": Option(_("Order in dates with slashes"), ("dmy", "mdy")),
    "where": Option(_("Only these rows, such as Status=W,E")),
    "column": Option(_("Column with the values")),
    "unit": Option(_("Unit")),
    "zone": Option(_("Time zone, such as UTC or +01:00")),
    "labels": Option(_("A row's time is its interval's"), ("start", "end")),
    "clock_change": Option(_("The file has 24 hours on every day"), ("adjust",)),
    "start": Option(_("First day, if rows count seconds"), parse=_day),
    "name": Option(_("Name")),
    "code": Option(_("Code in messages")),
    "valid_from": Option(_("Valid from"), parse=_day),
    "year": Option(_("Year of the series"), parse=_year),
    "group": Option(_("Customer group, for HT/NT variants"), tuple(CustomerGroup)),
    "feed_in": _flag(_("A feed-in profile")),
    "dynamised": _flag(_("Apply the day factors")),
    "station": Option(_("Weather station")),
    "from_station": Option(_("The station's ID in the file")),
    "forecast": _flag(_("The values are a forecast")),
    "role": Option(_("Role of the series"), tuple(SeriesRole)),
    "power_kw": Option(_("The reference plant's net power in kW"), parse=_power),
    "replace": _flag(_("Replace what the register holds for these periods")),
    "overrule": _flag(_("Also undo switches and changes decided since")),
}


def parse_options(form: Mapping[str, str]) -> ImportOptions:
    """Empty fields, and fields that are no import option, are left out."""
    values, problems = {}, []
    for name, option in OPTIONS.items():
        if not (text := form.get(name, "").strip()):
            continue
        try:
            if option.choices and text not in option.choices:
                raise ValueError(_("{text!r} is none of {choices}", text=text, choices=joined(option.choices)))
            values[name] = option.parse(text)
        except ValueError as error:
            problems.append(_("{name}: {error}", name=name, error=error))
    if problems:
        raise Refused(_("the options cannot be used"), problems)
    return ImportOptions(**values)
