"""Neuanlage: a supplier registers a point that is yet to be connected, and we answer once we know it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import ContentFault, Header, Kind, Segment, Unit, seg
from messages.text import _
from messages.utilmd.parts import (
    Address,
    Answer,
    Location,
    PersonName,
    dates,
    household_segment,
    ide,
    name_segments,
    read_household,
    read_remark,
    reason_segment,
    remark_segments,
    rff,
    utilmd,
)
from messages.utilmd.products import MARKET_PREMIUM, Package, package_segments, product_head, read_packages
from messages.utilmd.registration import NEW_CONNECTION


@dataclass(frozen=True, slots=True)
class NewConnection:
    """LF → NB: 55600 for a consuming point, 55601 for a plant. Whatever identifies the point is optional."""

    number: str
    start: date  # as the supplier expects it
    packages: tuple[Package, ...]
    business_case: str = Location.CONSUMING.value  # for a plant ZW0, or ZW2 for a Tranche
    end: date | None = None
    end_reason: str = ""
    malo: str = ""
    melo: str = ""
    technical_resource: str = ""
    meter_number: str = ""
    address: Address | None = None  # of the point
    customer: PersonName | None = None
    postal_address: Address | None = None  # the customer's
    household: bool | None = None
    remark: str = ""

    @property
    def generating(self) -> bool:
        return self.business_case != Location.CONSUMING

    @property
    def kind(self) -> Kind:
        return utilmd("55601" if self.generating else "55600", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        start, end = found.require_day("DTM+92"), found.day("DTM+93")
        if end and end <= start:
            raise ContentFault("Z34", _("the supply would end before it has begun"), found.find("DTM+93"))
        return cls(
            number=unit.number,
            start=start,
            packages=read_packages(found),
            business_case=found.require_text("STS+7+++*"),
            end=end,
            end_reason=found.text("STS+7++++*"),
            malo=found.text("LOC+Z16+*"),
            melo=found.text("LOC+Z17+*"),
            technical_resource=found.text("LOC+Z20+*"),
            meter_number=found.text("CAV+Z30:::*"),
            address=Address.find(found, "Z60"),
            customer=PersonName.find(found, "Z09"),
            postal_address=Address.find(found, "Z04"),
            household=read_household(found),
            remark=read_remark(found),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(NEW_CONNECTION, self.business_case, self.end_reason)
        yield from remark_segments(self.remark)
        for qualifier, value in (("Z16", self.malo), ("Z20", self.technical_resource), ("Z17", self.melo)):
            if value:
                yield seg("LOC", qualifier, value)
        yield rff("Z13", self.kind.pruefidentifikator)
        yield from package_segments(self.packages)
        if not self.generating:
            yield seg("SEQ", "Z01")
            yield household_segment(bool(self.household))
        elif any(package.sale_form == MARKET_PREMIUM for package in self.packages):
            yield seg("SEQ", "Z01")
            yield seg("CCI", "Z23", "", ("DE", "LAND", "293"))
        if self.meter_number:
            yield seg("SEQ", "ZA4")
            yield seg("CCI", "", "", "E13")
            yield seg("CAV", ("Z30", "", "", self.meter_number))
        yield from name_segments("Z09", self.customer)
        if self.postal_address:
            yield self.postal_address.segment("Z04", self.customer)
        if self.address:
            yield self.address.segment("Z60")


@dataclass(frozen=True, slots=True)
class NewConnectionRejected:
    """55604, or 55605 for a plant. The consent is a `RegistrationAccepted`."""

    number: str
    request: str
    answer: Answer
    generating: bool = False
    malo: str = ""  # of a plant only with A12 and A13
    unmet: tuple[tuple[str, str], ...] = ()  # with A15: each package's number and failing product
    remark: str = ""

    @property
    def kind(self) -> Kind:
        return utilmd("55605" if self.generating else "55604", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        return cls(
            number=unit.number,
            request=found.require_text("RFF+TN:*"),
            answer=Answer.read(found),
            generating=unit.pruefidentifikator == "55605",
            malo=found.text("LOC+Z16+*"),
            unmet=tuple((group.text("SEQ++*"), group.text("PIA+5+*")) for group in found.groups("SEQ+Z79", ("NAD",))),
            remark=read_remark(found),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield reason_segment(NEW_CONNECTION, Location.GENERATING if self.generating else Location.CONSUMING)
        yield self.answer.segment()
        yield from remark_segments(self.remark)
        if self.malo:
            yield seg("LOC", "Z16", self.malo)
        yield rff("Z13", self.kind.pruefidentifikator)
        yield rff("TN", self.request)
        if header.format_version != "FV2604":
            for package, product in self.unmet:
                yield from product_head(package, product)
