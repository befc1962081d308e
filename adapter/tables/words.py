"""Headings and units as people write them."""

import re
import unicodedata
from decimal import Decimal
from typing import NamedTuple

_UMLAUTS = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue", "€": " eur "})
_BRACKETS = re.compile(r"[\[(][^\[\]()]*[\])]")
_AMOUNT = re.compile(r"(?i)\b1[0.,]* ?(mio\.? ?)?[kmg]wh\b")  # "für 1.000 kWh" is not the unit of the values
_TOTALS = {"summe", "gesamt", "gesamtsumme", "gesamtergebnis", "ergebnis", "total", "sum", "grandtotal"}
_TOTALS |= {"minimum", "maximum", "mittelwert", "durchschnitt", "average"}


class Unit(NamedTuple):
    name: str
    base: str  # units with the same base convert into each other
    factor: Decimal  # how many of the base unit one of these is


_UNITS = (
    Unit("W", "kW", Decimal("0.001")),
    Unit("kW", "kW", Decimal(1)),
    Unit("MW", "kW", Decimal(1_000)),
    Unit("GW", "kW", Decimal(1_000_000)),
    Unit("Wh", "kWh", Decimal("0.001")),
    Unit("kWh", "kWh", Decimal(1)),
    Unit("MWh", "kWh", Decimal(1_000)),
    Unit("GWh", "kWh", Decimal(1_000_000)),
    Unit("kWh/K", "kWh/K", Decimal(1)),
    Unit("K/h", "K/h", Decimal(1)),
    Unit("ct/kWh", "ct/kWh", Decimal(1)),
    Unit("EUR/kWh", "ct/kWh", Decimal(100)),
    Unit("EUR/MWh", "ct/kWh", Decimal("0.1")),
    Unit("°C", "°C", Decimal(1)),
    Unit("°F", "°F", Decimal(1)),
    Unit("K", "K", Decimal(1)),
    Unit("kvar", "kvar", Decimal(1)),
    Unit("kvarh", "kvarh", Decimal(1)),
    Unit("%", "%", Decimal(1)),
)
_SPELLINGS = {unit.name.casefold(): unit for unit in _UNITS}
_SPELLINGS |= {"c": _SPELLINGS["°c"], "kwp": _SPELLINGS["kw"], "cent/kwh": _SPELLINGS["ct/kwh"]}


def words(heading: object) -> list[str]:
    """Lower-case words without umlauts: `Gültig_ab` gives ["gueltig", "ab"]."""
    folded = unicodedata.normalize("NFKC", str(heading)).casefold().translate(_UMLAUTS)
    return re.findall(r"[^\W_]+", folded)


def key(heading: object) -> str:
    """What is left of a heading without case, spaces and punctuation."""
    return "".join(words(heading))


def without_brackets(heading: object) -> str:
    return _BRACKETS.sub(" ", unicodedata.normalize("NFKC", str(heading))).strip()


def is_total(cell: object) -> bool:
    return key(cell) in _TOTALS


def is_comment(cell: object) -> bool:
    """A remark, or the fence around a table that was copied from Markdown."""
    return str(cell).startswith(("# ", "```"))


def unit_named(text: str) -> Unit | None:
    """The unit that the whole text names. A yearly amount (kWh/a) counts as the amount."""
    spelled = unicodedata.normalize("NFKC", text).casefold().replace("€", "eur").replace(" ", "")
    return _SPELLINGS.get(re.sub(r"/(a|jahr)$", "", spelled.strip("[]().,;:")))


def unit_within(heading: object) -> Unit | None:
    """The unit in a heading such as `Last [MW]`, `Verbrauch in kWh` or `price_eur_per_mwh`."""
    text = _AMOUNT.sub(" ", unicodedata.normalize("NFKC", str(heading)))
    text = re.sub(r"(?i)\s*/\s*|[ _](?:per|pro|je)[ _]|(?:(?<=eur)|(?<=ct))[ _](?=[km]wh)", "/", text)
    for bracket in _BRACKETS.findall(text):
        if unit := unit_named(bracket):
            return unit
    named = (unit_named(token) for token in re.split(r"[\s_,;()\[\]]+", text) if len(token) > 1)
    return next((unit for unit in named if unit), None)
