"""Lieferbeginn between the new supplier and us: the registration, and its two answers."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from typing import Self

from messages.edifact import (
    ContentFault,
    Header,
    Kind,
    Segment,
    Unit,
    dtm_day,
    dtm_instant,
    nad,
    seg,
)
from messages.text import _
from messages.utilmd.parts import (
    SUBGROUP_ENDS,
    Address,
    Answer,
    Location,
    Metering,
    PersonName,
    dates,
    household_segment,
    ide,
    name_segments,
    read_household,
    read_malo,
    read_reason,
    read_remark,
    reason_segment,
    remark_segments,
    rff,
    utilmd,
)
from messages.utilmd.products import Package, package_segments, product_head, read_packages

SWITCH = "E03"
MOVE = "E01"
NEW_CONNECTION = "E02"
WHOLE_PLANT = "ZW0"  # Geschäftsvorfall 1; ZW1 takes over a Tranche, and ZW2 forms a new one
_PLANT_CASES = (WHOLE_PLANT, "ZW1", "ZW2")


@dataclass(frozen=True, slots=True)
class Registration:
    """LF → NB: a supplier asks for a point. 55001 for a consuming one, 55077 for a generating one."""

    number: str  # of the Vorgang; the sender never uses one twice
    malo: str
    start: date  # the first day of supply
    packages: tuple[Package, ...]  # the most wanted first
    reason: str = SWITCH  # the Transaktionsgrund; E01 for a move
    business_case: str = Location.CONSUMING.value  # or ZAP; for a plant ZW0, ZW1 or ZW2
    end: date | None = None  # of a fixed-term registration: the first day without supply
    end_reason: str = ""
    customer: PersonName | None = None
    postal_address: Address | None = None  # the customer's, which need not be the point's
    household: bool | None = None  # Haushaltskunde in the sense of the EnWG; None is written as False

    @property
    def generating(self) -> bool:
        return self.business_case in _PLANT_CASES

    @property
    def kind(self) -> Kind:
        return utilmd("55077" if self.generating else "55001", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        start, end = found.require_day("DTM+92"), found.day("DTM+93")
        if end and end <= start:
            raise ContentFault("Z34", _("the supply would end before it has begun"), found.find("DTM+93"))
        return cls(
            number=unit.number,
            malo=read_malo(found),
            start=start,
            packages=read_packages(found),
            reason=read_reason(found),
            business_case=found.require_text("STS+7+++*"),
            end=end,
            end_reason=found.text("STS+7++++*"),
            customer=PersonName.find(found, "Z09"),
            postal_address=Address.find(found, "Z04"),
            household=read_household(found),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(self.reason, self.business_case, self.end_reason)
        yield seg("LOC", "Z21" if self.business_case == "ZW1" else "Z16", self.malo)
        yield rff("Z13", self.kind.pruefidentifikator)
        yield from package_segments(self.packages)
        if not self.generating:
            yield seg("SEQ", "Z01")
            yield household_segment(bool(self.household))
            yield from customer_segments(self.customer, self.postal_address)


def customer_segments(customer: PersonName | None, postal_address: Address | None) -> Iterator[Segment]:
    yield seg("SEQ", "Z75")
    yield seg("CCI", "Z61", "", "ZG1")  # no claim to a reduced levy under the EnFG
    yield from name_segments("Z09", customer)
    if postal_address:
        yield postal_address.segment("Z04", customer)


@dataclass(frozen=True, slots=True)
class RegistrationAccepted:
    """55002, or 55078 for a whole plant. For a new connection, whose reason is E02, 55602 or 55603."""

    number: str
    request: str  # the registration's number
    malo: str
    start: date
    reason: str
    answer: Answer
    package: str  # the number of the package that holds
    metering: Metering | None  # None for a flat-rate point without a meter
    generating: bool = False
    technical_resource: str = ""
    end: date | None = None
    end_reason: str = ""

    @property
    def kind(self) -> Kind:
        if self.reason == NEW_CONNECTION:
            return utilmd("55603" if self.generating else "55602", "E01")
        return utilmd("55078" if self.generating else "55002", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(
            number=unit.number,
            request=found.require_text("RFF+TN:*"),
            malo=read_malo(found),
            start=found.require_day("DTM+92"),
            reason=read_reason(found),
            answer=Answer.read(found),
            package=found.require_text("RFF+Z60:*"),
            metering=Metering.find(found),
            generating=unit.pruefidentifikator in ("55078", "55603"),
            technical_resource=found.text("LOC+Z20+*"),
            end=found.day("DTM+93"),
            end_reason=found.text("STS+7++++*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        consuming_case = "ZW7" if self.metering else "ZW6"
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(self.reason, WHOLE_PLANT if self.generating else consuming_case, self.end_reason)
        yield self.answer.segment()
        yield seg("LOC", "Z16", self.malo)
        if self.technical_resource:
            yield seg("LOC", "Z20", self.technical_resource)
        if self.metering:
            yield seg("LOC", "Z17", self.metering.melo)
        yield rff("Z13", self.kind.pruefidentifikator)
        yield rff("TN", self.request)
        yield rff("Z60", self.package)
        if self.metering:
            yield seg("SEQ", "Z98")
            yield from self.metering.operator_segments()
            yield from self.metering.melo_segments()


@dataclass(frozen=True, slots=True)
class Objection:
    """The old supplier's refusal, as it is passed on to the new one."""

    supplier: str  # MP-ID
    code: str  # from E_0624
    malo: str = ""  # travels only for a plant


@dataclass(frozen=True, slots=True)
class Competitor:
    """The registration that is still being worked on."""

    start: date
    decided_by: datetime  # from then on we take registrations for the point again


@dataclass(frozen=True, slots=True)
class RegistrationRejected:
    """55003, or 55080 for a plant."""

    number: str
    request: str
    reason: str
    answer: Answer
    generating: bool = False
    objection: Objection | None = None  # with A50 and A57
    competitor: Competitor | None = None  # with A06 and A45
    unmet: tuple[tuple[str, str], ...] = ()  # with A05 and A25: each package's number and failing product
    remark: str = ""  # with A99; in FV2604 it stands in for `unmet`

    @property
    def kind(self) -> Kind:
        return utilmd("55080" if self.generating else "55003", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        objection = competitor = None
        if third := found.find("STS+Z35"):
            objection = Objection(found.require_text("NAD+VY+*"), third.get(3), third.get(4, 4))
        if start := found.day("DTM+Z07"):
            competitor = Competitor(start, found.require_instant("DTM+Z08"))
        groups = found.groups("SEQ+Z79", SUBGROUP_ENDS)
        return cls(
            number=unit.number,
            request=found.require_text("RFF+TN:*"),
            reason=read_reason(found),
            answer=Answer.read(found),
            generating=unit.pruefidentifikator == "55080",
            objection=objection,
            competitor=competitor,
            unmet=tuple((group.text("SEQ++*"), group.text("PIA+5+*")) for group in groups),
            remark=read_remark(found),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        location = Location.GENERATING if self.generating else Location.CONSUMING
        names_products = bool(self.unmet) and header.format_version != "FV2604"
        yield ide(self.number)
        if self.competitor:
            yield dtm_day("Z07", self.competitor.start)
            yield dtm_instant("Z08", self.competitor.decided_by)
        yield reason_segment(self.reason, location)
        yield self.answer.segment()
        if self.objection:
            plant = (location, "", "", self.objection.malo) if self.generating else ""
            yield seg("STS", "Z35", "", (self.objection.code, "E_0624"), plant)
        if not names_products:
            yield from remark_segments(self.remark)
        yield rff("Z13", self.kind.pruefidentifikator)
        yield rff("TN", self.request)
        if names_products:
            for package, product in self.unmet:
                yield from product_head(package, product)
        if self.objection:
            yield nad("VY", self.objection.supplier)
            if self.generating:
                yield rff("Z18", self.objection.malo)
