"""Temperature-dependent profiles, by VDN's method for interruptible loads ("Lastprofile für unterbrechbare
Verbrauchseinrichtungen") as Stadtwerke Landsberg's terms state it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

import numpy as np

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.rules.switching_times import Window, slots_in, windows_of
from adapter.profiles.rules.temperatures import DailyMean
from messages.text import _

MAX_WEIGHTS = 4  # the day and the three before it


class CurveTemperature(StrEnum):
    """Which temperature, rounded to whole degrees, picks the curve."""

    EQUIVALENT = "equivalent"  # Tä, already rounded to a tenth
    UNROUNDED = "equivalent-unrounded"  # the weighted mean itself
    DAILY_MEAN = "daily-mean"


@dataclass(frozen=True, slots=True)
class TlpParameters:
    station: str | None = None  # for the points that name none
    reference: Decimal = Decimal(18)  # °C
    limit: Decimal = Decimal(0)  # the Begrenzungskonstante K
    weights: tuple[Decimal, ...] = (Decimal("0.5"), Decimal("0.3"), Decimal("0.15"), Decimal("0.05"))
    curve_temperature: CurveTemperature = CurveTemperature.EQUIVALENT
    tmz_decimals: int = 1
    release_times: tuple[Window, ...] = ()  # none: always released
    norm_year_tmz: Decimal | None = None  # for families per 1,000 kWh of adjusted work
    shift_percent: Decimal = Decimal(0)  # common metering: this much of HT is household use hidden in NT


@dataclass(frozen=True, slots=True)
class HeatingDay:
    """One day's temperatures. What cannot be computed for lack of a daily mean is None."""

    day: date
    means: tuple[DailyMean | None, ...]  # of the day, the day before, and so on
    equivalent: Decimal | None
    tmz: Decimal | None
    degree: int | None  # picks the curve, before it is clamped to the family's range

    @property
    def missing(self) -> list[date]:
        return [self.day - back * DAY for back, mean in enumerate(self.means) if mean is None]


def heating_day(day: date, means: Mapping[date, DailyMean], parameters: TlpParameters) -> HeatingDay:
    recent = tuple(means.get(day - back * DAY) for back in range(len(parameters.weights)))
    known = [mean.celsius for mean in recent if mean]
    weighted = weighted_mean(known, parameters.weights) if len(known) == len(recent) else None
    equivalent = None if weighted is None else round_decimal(weighted, 1)
    picking = {
        CurveTemperature.EQUIVALENT: equivalent,
        CurveTemperature.UNROUNDED: weighted,
        CurveTemperature.DAILY_MEAN: recent[0].celsius if recent[0] else None,
    }[parameters.curve_temperature]
    return HeatingDay(
        day,
        recent,
        equivalent,
        tmz=None if equivalent is None else tmz(equivalent, parameters),
        degree=None if picking is None else int(round_decimal(picking)),
    )


def weighted_mean(means: Sequence[Decimal], weights: Sequence[Decimal]) -> Decimal:
    """The weights count relative to their sum, so 8:4:2:1 and percentages work as well."""
    total = sum((mean * weight for mean, weight in zip(means, weights, strict=True)), Decimal(0))
    return total / sum(weights)


def tmz(equivalent: Decimal, parameters: TlpParameters) -> Decimal:
    """The Temperaturmaßzahl in K."""
    return round_decimal(max(parameters.reference - equivalent, parameters.limit), parameters.tmz_decimals)


def specific_work(energy_kwh: Decimal, tmz_sum: Decimal) -> Decimal:
    """In kWh/K, to three decimals."""
    return round_decimal(energy_kwh / _usable(tmz_sum), 3)


def adjusted_work(energy_kwh: Decimal, tmz_sum: Decimal, norm_year_tmz: Decimal) -> Decimal:
    """The whole kWh that the point would have taken in a year of normal temperatures."""
    return round_decimal(energy_kwh * norm_year_tmz / _usable(tmz_sum))


def split_common_metering(ht_kwh: Decimal, nt_kwh: Decimal, shift_percent: Decimal) -> tuple[Decimal, Decimal]:
    """Household and heating energy behind one two-rate meter.

    The household also runs at night. That part is taken as a percentage of HT, and is at most all of NT.
    """
    shifted = min(ht_kwh * shift_percent / 100, nt_kwh)
    return ht_kwh + shifted, nt_kwh - shifted


def load_outside(family: CurveFamily, release_times: Sequence[Window]) -> tuple[Window, ...]:
    """The times at which some curve has load although the appliance is not released."""
    if not release_times:
        return ()
    return windows_of(np.logical_and(family.values.any(axis=0), ~slots_in(release_times)))


def _usable(tmz_sum: Decimal) -> Decimal:
    if tmz_sum <= 0:
        raise Refused(_("The period has no heating day (its TMZ sum is zero), so it says nothing about heating"))
    return tmz_sum
