"""What the titles and footnotes of a profile's sheet say about it."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date

from adapter.errors import Refused, WrongCall
from adapter.profiles.rules.definitions import CustomerGroup
from adapter.profiles.rules.tables import NOMINAL_KWH
from adapter.tables.conventions import Conventions
from adapter.tables.dates import parse_day
from adapter.tables.options import AUTOMATIC
from adapter.tables.problems import BadCell
from adapter.tables.sheets import Cell
from adapter.tables.words import Unit, key, unit_named
from messages.text import _

# The labels of the "Label: value" lines above our own published tables.
NAME, CODE, DIRECTION, GROUP, VALID_FROM, UNIT = "Profil", "Code", "Art", "Kundengruppe", "Gültig ab", "Einheit"
FEED_IN, LOAD = "Einspeisung", "Entnahme"
GROUP_NAMES = {
    CustomerGroup.HOUSEHOLD: "Haushalt",
    CustomerGroup.TRADE: "Gewerbe",
    CustomerGroup.FARM: "Landwirtschaft",
}

_NOMINAL = re.compile(r"\b(1(?:[., ]?000){0,3}) ?(mio\.? ?)?([kmg])wh", re.IGNORECASE)
_NEAR = 0.15  # BDEW's own tables roll out to within 2 % of their nominal energy


@dataclass(frozen=True, slots=True)
class Notes:
    place: str
    texts: tuple[str, ...]

    @classmethod
    def of(cls, place: str, rows: Iterable[Sequence[Cell]]) -> "Notes":
        return cls(place, tuple(cell.strip() for row in rows for cell in row if isinstance(cell, str) and cell))

    def get(self, label: str) -> str | None:
        pairs = (text.partition(":") for text in self.texts)
        return next((value.strip() for left, __, value in pairs if value and key(left) == key(label)), None)

    @property
    def valid_from(self) -> date | None:
        text = self.get(VALID_FROM)
        try:
            return parse_day(text, Conventions(AUTOMATIC)) if text else None
        except BadCell as error:
            raise Refused(
                _("{place}: {valid_from}: {error}", place=self.place, valid_from=VALID_FROM, error=error)
            ) from error

    @property
    def customer_group(self) -> CustomerGroup | None:
        return next((group for group, name in GROUP_NAMES.items() if name == self.get(GROUP)), None)

    @property
    def dynamised(self) -> bool | None:
        """In the words of BDEW's 2025 workbook: "… ist die Dynamisierungsfunktion (nicht) anzuwenden"."""
        said = (key(text) for text in self.texts)
        sentence = next((text for text in said if "dynamisierung" in text and "anzuwenden" in text), None)
        return None if sentence is None else "nichtanzuwenden" not in sentence

    @property
    def unit(self) -> Unit | None:
        """Of a cell that holds nothing else, such as `[W]`."""
        return next(filter(None, map(unit_named, (self.get(UNIT) or "", *self.texts))), None)

    @property
    def nominal_kwh(self) -> int | None:
        """From a phrase like "1.000 kWh/a" or "normiert auf 1 Mio kWh"."""
        if not (match := next(filter(None, map(_NOMINAL.search, self.texts)), None)):
            return None
        prefix = {"k": 1, "m": 1_000, "g": 1_000_000}[match[3].lower()]
        return int(re.sub(r"\D", "", match[1])) * (1_000_000 if match[2] else 1) * prefix


def told_unit(text: str | None) -> Unit | None:
    unit = unit_named(text) if text else None
    if text and (not unit or unit.base not in ("kW", "kWh")):
        raise WrongCall(_("--unit {text!r} does not fit a standard profile; use W, kW or kWh", text=text))
    return unit


def to_watts(
    year_sum: float, quarter_hours: int, unit: Unit | None, nominal_kwh: int | None
) -> tuple[float, str | None]:
    """The factor to W for 1,000 kWh a year, and a sentence if it had to be judged from the values.

    `year_sum` adds up the file's values over a year's quarter-hours, and one of its rows has `quarter_hours`.
    Tables are normalised to a power of ten, and energy per quarter-hour differs from power by a factor of
    four, so the size of the sum shows both. With the default scaling the factor cancels out.
    """
    as_power, as_energy = 1000.0, 4000.0 / quarter_hours
    if unit:
        readings = [float(unit.factor) * (as_energy if unit.base == "kWh" else as_power)]
        if nominal_kwh:
            return readings[0] * NOMINAL_KWH / nominal_kwh, None
    else:
        readings = [as_power, as_energy]
    if not 1e-30 < year_sum < 1e30:
        return readings[0], None

    def fitted(factor: float) -> float:
        return factor * 10.0 ** round(math.log10(NOMINAL_KWH / (year_sum * factor / 4000)))

    near = [f for f in map(fitted, readings) if abs(year_sum * f / 4000 / NOMINAL_KWH - 1) < _NEAR]
    factor = near[0] if near else fitted(readings[0])
    return factor, (
        _(
            "The file does not give both unit and nominal energy; its values times {factor:g} were taken as W for "
            "1,000 kWh a year, and add up to {year_sum:,.0f} kWh. That matters only with profiles.scaling = "
            "nominal.",
            factor=factor,
            year_sum=year_sum * factor / 4000,
        )
    )
