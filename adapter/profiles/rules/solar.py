"""Feed-in of solar plants without interval metering: a reference plant's curve, times each plant's net power.

`Curves` lays the measured quarter-hours over the standing profile here. That is our own model, and no publication:
power follows the sine of the sun's elevation in the middle of Germany, scaled to an assumed yield. Declination and
equation of time are the Fourier series of J. W. Spencer, Search 2 (5), 1971, p. 172.
"""

from collections.abc import Iterator
from datetime import date
from functools import lru_cache

import numpy as np

from adapter.calendar import Grid, midnight
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.choices import Rules
from adapter.profiles.rules.formula import Formula, FormulaStep, Term
from adapter.register import PointData
from messages.text import _

LATITUDE, LONGITUDE = 51, 10  # degrees north and east
YIELD_KWH_PER_KW = 950  # in a calendar year


class SolarReference(Formula):
    name = "SOT"
    kind = ProfileKind.SOLAR
    title = _("the solar reference profile")
    description = "Photovoltaik nach Referenzmessung"
    offered_by = "profiles.solar_reference = true"

    terms = (Term("reference", "net_power_kw", _("solar plants, by power")),)

    notes = (
        "Leistung = Nettoleistung × gemessene Leistung der Referenzanlage / deren Nettoleistung",
        "Solange kein Messwert vorliegt, folgt die Leistung dem Sinus der Sonnenhöhe, skaliert auf den Jahresertrag.",
    )
    header = ("Größe", "Wert")
    coefficients = (
        ("Breite in Grad Nord", LATITUDE),
        ("Länge in Grad Ost", LONGITUDE),
        ("Jahresertrag in kWh je kW", YIELD_KWH_PER_KW),
    )

    def is_offered(self, rules: Rules) -> bool:
        return rules.solar_reference

    def unit_kw(self, term: Term, grid: Grid) -> Floats:
        first = grid.start.year
        years = [_standing_year(year) for year in range(first, grid.days[-1].year + 1)]
        start = Grid.year(first).span(grid.start).start
        return np.concatenate(years)[start : start + len(grid)]

    def steps(self, day: date, slot: int) -> Iterator[FormulaStep]:
        text = _("by the sun's elevation, for {kwh} kWh per kW a year", kwh=YIELD_KWH_PER_KW)
        yield FormulaStep("standing-profile", _("Standing profile, until the reference plant is measured"), text)

    def problems(self, data: PointData, rules: Rules) -> Iterator[str]:
        if data.energy_source not in (None, "solar"):
            yield _("profile {name} takes solar plants only", name=self.name)
        if self.kind is ProfileKind.SOLAR and data.sale_form not in (None, "tariff"):
            yield _("profile SOT is for plants that are paid the EEG's tariff; move this one to TES")


class DirectSolarReference(SolarReference):
    """The same curve. SOT is an EEG series type, so other plants are summed and reported apart."""

    name = "TES"
    kind = ProfileKind.SOLAR_DIRECT
    description = "Photovoltaik nach Referenzmessung, ohne EEG-Einspeisevergütung"


@lru_cache(maxsize=32)
def _standing_year(year: int) -> Floats:
    """kW per kW of net power, in the middle of each quarter-hour."""
    grid = Grid.year(year)
    utc_hours = midnight(grid.start).timestamp() / 3600 + (np.arange(len(grid)) + 0.5) / 4
    angle = 2 * np.pi * np.arange(len(grid)) / len(grid)  # of the year
    declination = _fourier(angle, 0.006918, (-0.399912, 0.070257), (-0.006758, 0.000907), (-0.002697, 0.00148))
    equation_of_time = _fourier(angle, 0.0000075, (0.001868, -0.032077), (-0.014615, -0.040849))
    hour_angle = np.radians(15 * (utc_hours % 24 - 12) + LONGITUDE) + equation_of_time
    latitude = np.radians(LATITUDE)
    sine = np.sin(latitude) * np.sin(declination) + np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    shape: Floats = sine.clip(min=0)
    return shape * YIELD_KWH_PER_KW / (float(shape.sum()) / 4)


def _fourier(angle: Floats, constant: float, *harmonics: tuple[float, float]) -> Floats:
    """Each harmonic has the factors of its cosine and its sine. The result is in radians."""
    total = np.full(len(angle), constant)
    for order, (cosine, sine) in enumerate(harmonics, 1):
        total += cosine * np.cos(order * angle) + sine * np.sin(order * angle)
    return total
