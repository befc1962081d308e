"""The lines of a reconciliation, and what they come to."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.rounding import round_float
from adapter.reporting.store.schedules import ForecastKind
from messages.text import _


class Level(StrEnum):
    POINTS = "points"  # each point's energy on its own, as settlement computes it
    CLEARING_LIST = "clearing list"
    SUPPLIER_SERIES = "supplier series"
    BILANZKREIS_SERIES = "bilanzkreis series"
    SETTLED_SERIES = "settled series"  # only where the latest version is not yet Abrechnungsdaten
    SCHEDULE = "schedule"
    FORECAST = "forecast"  # our own purchase or sale for losses and difference, which the schedule also carries
    UNREPORTED = "unreported"
    BOTH_WAYS = "both ways"


class Result(StrEnum):
    AGREES = "agrees"
    NOT_DUE = "not due"  # it is still to be sent, or the previous system's to report
    QUEUED = "queued"  # the figures agree, but the file has not left
    WITHHELD = "withheld"  # the figures agree, and this is a shadow home
    DIFFERS = "differs"
    UNKNOWN = "unknown"  # the sum lacks data


@dataclass(frozen=True, slots=True)
class Check:
    """What one level says about some days of a month, beside the unrounded sum of today's data."""

    month: date
    bilanzkreis: str
    kind: ProfileKind | ForecastKind
    supplier: str | None
    level: Level
    days: int
    sum_kwh: float
    level_kwh: float
    rounding_kwh: float = 0.0  # what the level's own rounding adds to the sum
    quarter_hours: int = 0  # how many differ; opposite differences can cancel out in the energy
    verdict: Result | None = None  # where the figures do not decide
    note: str = ""

    @property
    def difference_kwh(self) -> Decimal:
        """What rounding does not explain."""
        return round_float(self.level_kwh - self.sum_kwh - self.rounding_kwh, 3)

    @property
    def result(self) -> Result:
        return self.verdict or (Result.DIFFERS if self.difference_kwh or self.quarter_hours else Result.AGREES)

    @property
    def is_finding(self) -> bool:
        return self.result in (Result.QUEUED, Result.DIFFERS, Result.UNKNOWN)


def all_clear(checks: list[Check]) -> str:
    """What may be said of a period without findings."""
    if not checks:
        return _("No point is balanced in this period.")
    if not any(check.level in (Level.SCHEDULE, Level.BILANZKREIS_SERIES) for check in checks):
        return _("No findings, but nothing was compared with the TSO: nothing was sent for this period, or is due yet.")
    if months := sorted({f"{check.month:%Y-%m}" for check in checks if check.result is Result.NOT_DUE}):
        return _("No findings. Some sums of {months} are not due, and were not compared with the TSO.", months=months)
    return _("Everything agrees.")
