"""A schedule as a value, whatever its XML dialect."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from enum import StrEnum
from zoneinfo import ZoneInfo

from messages.text import _

BERLIN = ZoneInfo("Europe/Berlin")
QUARTER_HOUR = timedelta(minutes=15)
MAX_VERSION = 999
MAX_IDENTITY_LENGTH = 35

# The German TSOs' stand-in parties for forecasts of consumption and production.
CONSUMPTION_PARTY = "11XFC-CONS-----0"
PRODUCTION_PARTY = "11XFC-PROD-----E"


class BusinessType(StrEnum):
    PRODUCTION = "A01"
    INTERNAL_TRADE = "A02"
    CONSUMPTION = "A04"


@dataclass(frozen=True, slots=True)
class Series:
    """Power that flows from `out_party` to `in_party`. The other direction is a second series."""

    identity: str  # SLP_11XLIEFERANT--A4
    version: int
    business_type: str
    out_party: str  # EIC
    in_party: str  # EIC
    power_kw: Sequence[int]  # one mean per elapsed quarter-hour; the wire's 0.001 MW is exactly 1 kW


@dataclass(frozen=True, slots=True)
class Schedule:
    """All that one Bilanzkreis nominates within one control area for one German calendar day."""

    identity: str  # 20261228_TPS_11XTALGRUNDNETZB
    version: int
    sender: str  # EIC of the Bilanzkreis
    receiver: str  # EIC of the TSO
    area: str  # EIC of the control area
    created: datetime
    day: date
    series: tuple[Series, ...]

    def __post_init__(self) -> None:
        """Hold the rules that no schema checks."""
        start, end = day_interval(self.day)
        expected = (end - start) // QUARTER_HOUR
        _check_identity(self.identity, self.version, MAX_VERSION)
        seen: set[str] = set()
        for series in self.series:
            _check_identity(series.identity, series.version, self.version)
            if series.identity in seen:
                raise ValueError(_("series {identity} occurs twice", identity=series.identity))
            seen.add(series.identity)
            if (count := len(series.power_kw)) != expected:
                raise ValueError(
                    _(
                        "series {identity} needs {expected} values for {day}, not {count}",
                        identity=series.identity,
                        expected=expected,
                        day=self.day,
                        count=count,
                    )
                )
            if min(series.power_kw) < 0:
                raise ValueError(_("series {identity} has a negative value", identity=series.identity))

    @property
    def file_name(self) -> str:
        return f"{self.day:%Y%m%d}_TPS_{self.sender}_{self.receiver}_{self.version:03d}.xml"


def day_interval(day: date) -> tuple[datetime, datetime]:
    """The German calendar day's two midnights, in UTC."""
    start = datetime.combine(day, time(), BERLIN)
    return start.astimezone(UTC), (start + timedelta(days=1)).astimezone(UTC)


def _check_identity(identity: str, version: int, highest: int) -> None:
    if not 0 < len(identity) <= MAX_IDENTITY_LENGTH:
        raise ValueError(f"the identity {identity[:70]!r} must have 1 to {MAX_IDENTITY_LENGTH} characters")
    if not 1 <= version <= highest:
        raise ValueError(f"{identity} has version {version}, which is not within 1 to {highest}")
