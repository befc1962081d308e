"""What a switching step may know, and the effects that its decision may have."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from enum import StrEnum
from typing import NamedTuple, Protocol

from adapter.calendar.fristen import MarketCalendar
from adapter.master_data.rules.change import Change
from adapter.register import Customer, PointData, Timeline
from adapter.switching.rules.assignments import Confirmed
from adapter.switching.rules.authorisations import Authorisations
from messages.utilmd import Address, Competitor, PersonName


@dataclass(frozen=True, slots=True)
class Rulebook:
    """The operator's choices. The manual's page on switching explains each."""

    calendar: MarketCalendar
    operator: str  # our MP-ID
    own_sales: str | None
    default_supplier: str | None
    default_bilanzkreis: str | None
    plant_supplier: str | None
    eeg_bilanzkreis: str | None
    kwkg_bilanzkreis: str | None
    default_msb: str | None
    voltage: str  # of points that name none
    registration_day: int  # like the other days here, a day of the month before the start
    notice_day: int
    notice_time: time
    objection_day: int
    decision_day: int
    require_confirmation: bool
    all_plants_end_monthly: bool
    unmetered_profiles: frozenset[str]


class Situation(Protocol):
    """One point at one instant."""

    @property
    def now(self) -> datetime: ...

    @property
    def rules(self) -> Rulebook: ...

    @property
    def timeline(self) -> Timeline: ...

    def customer_on(self, day: date) -> Customer | None: ...

    @property
    def competitor(self) -> Competitor | None:
        """The registration for this point that has not been answered yet."""

    @property
    def confirmed(self) -> Sequence[Confirmed]:
        """The starts and ends that we have confirmed for this point, in the order in which we did."""

    def authorisations(self, supplier: str) -> Authorisations: ...

    def works_by_list(self, supplier: str) -> bool:
        """Whether the supplier takes no UTILMD."""

    def series_types(self, data: PointData) -> Sequence[str]:
        """The Zeitreihentypen in which a point with this data is balanced."""

    def is_plausible(self, ours: PointData, proposed: PointData) -> bool:
        """Whether a supplier's figures may enter the sums before a person has seen them."""

    def delivered(self, number: str) -> datetime | None:
        """When a message of ours reached its recipient; None if it has not, or was refused as faulty."""

    def number(self) -> str:
        """A fresh Vorgang number."""


class ListResult(StrEnum):
    """What a line of an answer list reports. Suppliers read these words."""

    RECEIVED = "eingegangen"
    ACCEPTED = "angenommen"
    REJECTED = "abgelehnt"
    CANCELLED = "storniert"
    ANNOUNCED = "angekündigt"
    ENDED = "beendet"
    VOIDED = "aufgehoben"


@dataclass(frozen=True, slots=True)
class ListLine:
    """Stands in for a message to a supplier who works by list."""

    malo: str
    subject: str  # "Anmeldung"
    outcome: ListResult
    day: date | None  # the first day of the new state of affairs
    reference: str = ""  # of the supplier's row
    code: str = ""
    remark: str = ""
    number: str = ""  # ours, if the line awaits an answer


class Reassigned(NamedTuple):
    """Effect: these suppliers are owed the point's balancing data."""

    suppliers: tuple[str, ...]
    day: date  # the first that changed


class Vacated(NamedTuple):
    """Effect: the point has lost its supplier for this period."""

    start: date
    end: date
    reason: str  # why the supply ended, as a code of STS+7


class Lapses(NamedTuple):
    """Effect: the supplier's Zuordnungsermächtigung ends while it holds the point."""

    supplier: str
    day: date
    failed: bool = False


class NeedsReview(NamedTuple):
    """Effect: the supply begins with our figures, and a clerk decides on the supplier's."""

    supplier: str
    wish: Change


class MovedOut(NamedTuple):
    """Effect: from this day on the supplier's customer is no longer the point's."""

    supplier: str
    day: date


class NewCustomer(NamedTuple):
    """Effect: the register learns who the customer is."""

    supplier: str
    start: date
    name: PersonName
    household: bool | None
    address: Address | None = None  # of the point
    end: date | None = None  # of a new supply: whoever was to move in before that day no longer does
