"""The plain values that are read from the previous system's files, and that its archive takes and gives."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[np.int64]

ALL_POINTS = 0  # in place of the MaLo-ID, on an invoice by customer group
# MaLo-IDs are numbers and days are ordinals, as in a settlement. A quantity is in thousandths.
ENTRY = np.dtype([("malo", "<i8"), ("start", "<i8"), ("end", "<i8"), ("quantity", "<i8"), ("profile", "O")])


class SeriesName(NamedTuple):
    bilanzkreis: str
    supplier: str | None  # None: the whole Bilanzkreis
    series_type: str

    def __str__(self) -> str:
        return " ".join(filter(None, (self.bilanzkreis, self.series_type, self.supplier)))


class Flow(NamedTuple):
    """One series of a schedule."""

    bilanzkreis: str
    feed_in: bool


@dataclass(frozen=True, slots=True)
class PreviousZaehlpunkt:
    zaehlpunkt: str
    bilanzkreis: str
    supplier: str | None
    series_type: str  # also those that are not balanced by profile
    active_from: date
    active_to: date
    stated_at: datetime

    @property
    def name(self) -> SeriesName:
        return SeriesName(self.bilanzkreis, self.supplier, self.series_type)


class Ended(NamedTuple):
    """The deactivation of a Zählpunkt."""

    zaehlpunkt: str
    end_day: int
    stated_at: int  # in seconds since 1970


class Answer(NamedTuple):
    """Whether the recipient took one version of a series or schedule."""

    subject: str
    is_refusal: bool


def series_subject(zaehlpunkt: str, month: date, version: datetime) -> str:
    return f"{zaehlpunkt} {month:%Y%m} {version.astimezone(UTC):%Y%m%d%H%M%S}"


def schedule_subject(identity: str, version: int) -> str:
    return f"{identity} {version}"


class NamedSeries(NamedTuple):
    """One series of a schedule, as the TSO knows it."""

    identity: str
    business_type: str
    out_party: str
    in_party: str
    has_energy: bool


class ScheduleNames(NamedTuple):
    identity: str
    series: Sequence[NamedSeries]


class PreviousSeries(NamedTuple):
    id: int
    version: datetime | None
    total_wh: int


class PreviousList(NamedTuple):
    """A clearing list of which all parts are there."""

    parts: list[int]
    version: datetime | None
    totals: list[tuple[str, int, int, int]]  # profile, start, end and the sum of the quantities


class Quantity(NamedTuple):
    """What was balanced for a point, as the supplier was told (13014)."""

    malo: int
    supplier: int
    start_day: int
    end_day: int
    wh: int
    stated_at: int  # in seconds since 1970; 0 in a table


class Billed(NamedTuple):
    """An invoice for Mehr-/Mindermengen, or its cancellation."""

    number: str
    malo: int
    supplier: int
    start_day: int
    end_day: int
    cancels: str | None = None
