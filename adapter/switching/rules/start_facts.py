"""What a registration's case remembers, and the dates that follow from it."""

from dataclasses import asdict, dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal
from enum import StrEnum

from adapter.calendar import DAY, fristen, local_day, midnight, month_start
from adapter.master_data.rules.change import Change
from adapter.profiles.rules.rounding import round_decimal
from adapter.register import FOREVER, PointData
from adapter.switching.rules.asking import Question, Reply
from adapter.switching.rules.situation import Rulebook
from messages.utilmd import Address, Registration


class Regime(StrEnum):
    GPKE = "gpke"
    MONTHLY = "monthly"


@dataclass(frozen=True, slots=True)
class SupplierValues:
    """The balancing data that a supplier names. What it leaves out stays as it is."""

    profile: str | None = None
    annual_kwh: Decimal | None = None
    annual_nt_kwh: Decimal | None = None
    specific_work: Decimal | None = None

    def change(self, start: date) -> Change:
        return Change(start, **asdict(self))

    def applied_to(self, data: PointData) -> PointData:
        """A new forecast without an NT part keeps the point's NT share."""
        values = {name: value for name in self.__slots__ if (value := getattr(self, name)) is not None}
        if self.annual_kwh is not None and self.annual_nt_kwh is None and data.annual_nt_kwh and data.annual_kwh:
            values["annual_nt_kwh"] = round_decimal(self.annual_kwh * data.annual_nt_kwh / data.annual_kwh, 3)
        return replace(data, **values) if values else data


@dataclass(frozen=True, slots=True)
class Release:
    """How the old supplier took our question."""

    supplier: str
    objected: bool = False
    reply: Reply | None = None  # None: silence


@dataclass(frozen=True, slots=True)
class StartFacts:
    supplier: str
    request: Registration  # a row of a list is put into the same form
    received: datetime
    regime: Regime
    by_list: bool = False
    termination_confirmed: bool = False  # the old supplier's Kündigungsbestätigung is at hand
    proposal: SupplierValues = SupplierValues()
    address: Address | None = None  # of the point, if a list names it
    question: Question | None = None
    release: Release | None = None
    missing: tuple[str, ...] = ()

    @property
    def start(self) -> date:
        return self.request.start

    @property
    def end(self) -> date:
        return self.request.end or FOREVER

    def closed(self) -> "StartFacts":
        """Without personal data, which a closed case has no use for."""
        return replace(self, request=replace(self.request, customer=None, postal_address=None), address=None)

    def day_of_cycle(self, day: int) -> date:
        """That day of the month before the start."""
        return month_start(self.start, -1).replace(day=day)

    def answer_due(self, rules: Rulebook, delivered: datetime) -> datetime:
        """Until when the old supplier may object, if our question reaches it at `delivered`.

        A late question leaves it as long as a timely one would: the days between notice and objection in
        the monthly cycle, and until 09:00 on the next working day under the GPKE.
        """
        if self.regime is Regime.MONTHLY:
            notice_day = max(local_day(delivered), self.day_of_cycle(rules.notice_day))
            return midnight(notice_day + timedelta(rules.objection_day - rules.notice_day) + DAY)
        registered_on = local_day(self.received)
        in_time = delivered <= fristen.RELEASE_REQUEST.due(rules.calendar, registered_on)
        return fristen.RELEASE_ANSWER.due(rules.calendar, registered_on if in_time else local_day(delivered))

    def due(self, rules: Rulebook) -> datetime:
        """When our answer is owed, if nothing is late."""
        if self.regime is Regime.MONTHLY:
            return midnight(self.day_of_cycle(rules.objection_day) + DAY)
        return fristen.REGISTRATION_ANSWER.due(rules.calendar, local_day(self.received))

    def decided_by(self, rules: Rulebook, now: datetime) -> datetime:
        """When we expect to have answered, and to take registrations for the point again."""
        expected = max(self.due(rules), self.question.due) if self.question else self.due(rules)
        return expected if expected > now else fristen.REGISTRATION_ANSWER.due(rules.calendar, local_day(now))
