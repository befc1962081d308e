"""Ersatz- and Grundversorgung: we hand a point without a supplier to the default supplier."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, seg, write_decimal
from messages.utilmd.parts import (
    Address,
    Answer,
    Location,
    Metering,
    PersonName,
    answer_segments,
    dates,
    household_segment,
    ide,
    name_segments,
    read_answer_head,
    read_household,
    read_malo,
    read_reason,
    read_remark,
    reason_segment,
    rff,
    utilmd,
)
from messages.utilmd.products import Package, package_segments, read_packages
from messages.utilmd.registration import SWITCH, customer_segments

REASONS_WITHOUT_CUSTOMER = ("Z36", "Z37")  # after a move, or at a new connection, nobody is known yet


@dataclass(frozen=True, slots=True)
class DefaultSupply:
    """55013: we announce the assignment or, after silence, declare it."""

    number: str
    malo: str
    start: date
    end: date | None
    reason: str
    address: Address  # of the point
    household: bool
    metering: Metering | None  # None for a flat-rate point without a meter
    annual_kwh: Decimal | None  # whole kWh; at low voltage only
    standard_profile: bool = True
    specific_work: Decimal | None = None  # kWh/K, with a temperature-dependent profile
    adjusted_kwh: Decimal | None = None  # in its place, if that profile is scaled by energy
    customer: PersonName | None = None
    announcement: str = ""  # in the declaration: the number of the unanswered announcement
    voltage: str = "E06"  # low; E05 is medium, E04 high
    smart_meter: bool = False

    @property
    def kind(self) -> Kind:
        return utilmd("55013", "Z89" if self.announcement else "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        found.require("NAD+Z63")
        address = Address.find(found, "Z63")
        assert address is not None
        specific_work, adjusted = found.find("QTY+265"), found.find("QTY+Z08")
        return cls(
            number=unit.number,
            malo=read_malo(found),
            start=found.require_day("DTM+92"),
            end=found.day("DTM+93"),
            reason=read_reason(found),
            address=address,
            household=bool(read_household(found)),
            metering=Metering.find(found),
            annual_kwh=unit.decimal(annual) if (annual := found.find("QTY+31")) else None,
            standard_profile=found.find("CAV+E02") is not None,
            specific_work=unit.decimal(specific_work) if specific_work else None,
            adjusted_kwh=unit.decimal(adjusted) if adjusted else None,
            customer=PersonName.find(found, "Z65"),
            announcement=found.text("RFF+TN:*"),
            voltage=found.require("CAV+E03|E04|E05|E06").get(1),
            smart_meter=found.find("CAV+Z52") is not None,
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(self.reason, "ZW7" if self.metering else "ZW6", SWITCH if self.end else "")
        yield seg("LOC", "Z16", self.malo)
        if self.metering:
            yield seg("LOC", "Z17", self.metering.melo)
        yield rff("Z13", "55013")
        if self.announcement:
            yield rff("TN", self.announcement)
        yield from self._point_segments(header)
        if self.metering:
            yield from self.metering.melo_segments()
        if self.customer:
            yield from name_segments("Z65", self.customer)
            yield self.address.segment("Z66", self.customer)
        yield self.address.segment("Z63")

    def _point_segments(self, header: Header) -> Iterator[Segment]:
        yield seg("SEQ", "Z98")
        if self.specific_work is not None:
            yield seg("QTY", ("265", write_decimal(self.specific_work), "Z16"))
        elif self.adjusted_kwh is not None:
            yield seg("QTY", ("Z08", write_decimal(self.adjusted_kwh), "KWH"))
        if self.annual_kwh is not None:
            yield seg("QTY", ("31", write_decimal(self.annual_kwh), "KWH"))
        if self.metering:
            yield from self.metering.operator_segments()
        yield seg("CCI", "", "", "E03")
        yield seg("CAV", self.voltage)
        if header.format_version != "FV2604":
            yield seg("CCI", "", "", "Z83")
            yield seg("CAV", "Z68" if self.metering is None else "Z52" if self.smart_meter else "Z53")
        by_temperature = self.specific_work is not None or self.adjusted_kwh is not None
        yield seg("CCI", "", "", "ZA6" if self.standard_profile or by_temperature else "ZC0")
        if self.standard_profile:
            yield seg("CAV", "E02")
        if by_temperature:
            yield seg("CAV", "E14")
        yield household_segment(self.household)
        yield seg("CCI", "Z42", "", "ZD3")  # not disconnected


@dataclass(frozen=True, slots=True)
class DefaultSupplyAnswer:
    """55014 takes the point, and names the Bilanzkreis; 55015 refuses."""

    number: str
    request: str
    reason: str
    answer: Answer
    start: date | None = None  # this and the next three only in a 55014
    end: date | None = None
    packages: tuple[Package, ...] = ()
    household: bool | None = None
    remark: str = ""

    @property
    def consents(self) -> bool:
        return self.start is not None

    @property
    def kind(self) -> Kind:
        return utilmd("55014" if self.consents else "55015", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found, head = unit.segments, read_answer_head(unit)
        if unit.pruefidentifikator == "55015":
            return cls(*head, remark=read_remark(found))
        start, end = found.require_day("DTM+92"), found.day("DTM+93")
        return cls(*head, start, end, read_packages(found), read_household(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(self.reason, Location.CONSUMING, SWITCH if self.end else "")
        yield from answer_segments(self.kind, self.request, self.answer, self.remark)
        if self.consents:
            yield from package_segments(self.packages)
            yield seg("SEQ", "Z01")
            yield household_segment(bool(self.household))
            yield seg("CCI", "Z36", "", "ZD0" if self.household else "ZC9")  # Grund- or Ersatzversorgung
            yield from customer_segments(None, None)
