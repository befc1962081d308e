"""Air temperatures in °C, as decimals: the method rounds to tenths, and ties are common."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum

from adapter.calendar import local_day, midnight, quarter_hours
from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_decimal
from messages.text import _

HOUR = timedelta(hours=1)
COLDEST, WARMEST = Decimal(-60), Decimal(60)  # beyond these it is kelvin, Fahrenheit or a mark for "missing"

Hours = Sequence[Decimal | None]  # the 23, 24 or 25 values of a German day; None is a gap


class TemperatureSource(StrEnum):
    """Where a daily mean comes from, best first."""

    MEASURED = "measured"
    SUBSTITUTE = "substitute"  # entered by the operator, with a reason
    FORECAST = "forecast"
    CALENDAR_MEAN = "calendar-mean"  # of the station's measurements on that calendar day in other years


@dataclass(frozen=True)
class Temperatures:
    """What one file says about one station. Missing values are left out."""

    station: str
    source: TemperatureSource = TemperatureSource.MEASURED
    hourly: Mapping[datetime, Decimal] = field(default_factory=dict)  # by aware stamp, on the full hour
    daily: Mapping[date, Decimal] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "station", station_id(self.station))
        problems = [
            _("{when}: {value} °C is not an air temperature", when=when, value=value)
            for values in (self.hourly, self.daily)
            for when, value in values.items()
            if not (value.is_finite() and COLDEST <= value <= WARMEST)
        ]
        problems += [
            _("{stamp}: not a full hour with a time zone", stamp=stamp)
            for stamp in self.hourly
            if stamp.tzinfo is None or stamp.timestamp() % HOUR.total_seconds()
        ]
        if problems:
            raise Refused(_("The temperatures of station {station} cannot be used", station=self.station), problems)

    def hours_by_day(self) -> dict[date, list[Decimal | None]]:
        """A value belongs to the German day on which its stamp falls."""
        by_day: dict[date, list[Decimal | None]] = {}
        for stamp, value in self.hourly.items():
            day = local_day(stamp)
            if day not in by_day:
                by_day[day] = [None] * (quarter_hours(day) // 4)
            by_day[day][(stamp - midnight(day)) // HOUR] = value
        return by_day


@dataclass(frozen=True, slots=True)
class DailyMean:
    day: date
    celsius: Decimal
    source: TemperatureSource
    revision: int = 0  # in which it was stored; for a calendar mean, the latest of its measurements


def station_id(text: str) -> str:
    """DWD writes the same station as 03987 and as 3987."""
    text = text.strip().upper()
    if not text:
        raise Refused(_("The weather station has no ID"))
    return (text.lstrip("0") or "0") if text.isdecimal() else text


def daily_mean(hours: Hours) -> Decimal | None:
    """Tm, to 0.1 °C. A day with a gap has none."""
    values = [value for value in hours if value is not None]
    return mean(values) if len(values) == len(hours) else None


def mean(values: Sequence[Decimal]) -> Decimal:
    return round_decimal(sum(values, Decimal(0)) / len(values), 1)
