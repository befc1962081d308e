"""The import options as the fields of a form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from adapter.engine.feature import Words
from adapter.engine.importing import ImportOptions
from adapter.errors import Refused
from adapter.profiles.rules.definitions import CustomerGroup
from adapter.profiles.rules.series import SeriesRole
from adapter.tables import AUTOMATIC
from adapter.tables.conventions import Conventions
from adapter.tables.dates import parse_day
from messages.text import _, joined


@dataclass(frozen=True, slots=True)
class Option:
    label: Words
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


def _flag(en: str, de: str) -> Option:
    return Option(Words(en, de), ("yes", "no"), lambda text: text == "yes")


OPTIONS = {
    "sheet": Option(Words("Sheet of the workbook", "Tabellenblatt")),
    "decimal": Option(Words("Decimal mark", "Dezimalzeichen"), ("comma", "point")),
    "date_order": Option(
        Words("Order in dates with slashes", "Reihenfolge im Datum mit Schrägstrichen"), ("dmy", "mdy")
    ),
    "column": Option(Words("Column with the values", "Spalte mit den Werten")),
    "unit": Option(Words("Unit", "Einheit")),
    "zone": Option(Words("Time zone, such as UTC or +01:00", "Zeitzone, etwa UTC oder +01:00")),
    "labels": Option(Words("A row's time is its interval's", "Die Zeitangabe ist Beginn oder Ende"), ("start", "end")),
    "clock_change": Option(
        Words("The file has 24 hours on every day", "Die Datei hat an jedem Tag 24 Stunden"), ("adjust",)
    ),
    "start": Option(
        Words("First day, if rows count seconds", "Erster Tag, wenn die Zeilen Sekunden zählen"), parse=_day
    ),
    "name": Option(Words("Name", "Name")),
    "code": Option(Words("Code in messages", "Code in Nachrichten")),
    "valid_from": Option(Words("Valid from", "Gültig ab"), parse=_day),
    "year": Option(Words("Year of the series", "Jahr der Zeitreihe"), parse=_year),
    "group": Option(
        Words("Customer group, for HT/NT variants", "Kundengruppe für HT/NT-Varianten"), tuple(CustomerGroup)
    ),
    "feed_in": _flag("A feed-in profile", "Einspeiseprofil"),
    "dynamised": _flag("Apply the day factors", "Dynamisierung anwenden"),
    "station": Option(Words("Weather station", "Wetterstation")),
    "from_station": Option(Words("The station's ID in the file", "Kennung der Station in der Datei")),
    "forecast": _flag("The values are a forecast", "Die Werte sind eine Prognose"),
    "role": Option(Words("Role of the series", "Art der Zeitreihe"), tuple(SeriesRole)),
    "replace": _flag("Replace what the register holds for these periods", "Bestand in diesen Zeiträumen ersetzen"),
    "overrule": _flag(
        "Also undo switches and changes decided since", "Auch seither entschiedene Wechsel und Änderungen aufheben"
    ),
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
            problems.append(f"{name}: {error}")
    if problems:
        raise Refused(_("the options cannot be used"), problems)
    return ImportOptions(**values)
