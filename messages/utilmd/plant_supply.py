"""We hand a plant without a supplier to the one that must, or has agreed to, take its feed-in."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, seg
from messages.utilmd.parts import (
    Answer,
    Metering,
    answer_segments,
    dates,
    ide,
    read_malo,
    read_remark,
    reason_segment,
    rff,
    utilmd,
)
from messages.utilmd.products import Package, package_segments, read_packages
from messages.utilmd.registration import SWITCH


@dataclass(frozen=True, slots=True)
class PlantSupply:
    """55607: we announce the assignment or, after silence, declare it."""

    number: str
    malo: str
    start: date
    end: date | None
    business_case: str  # ZW8, ZW9 or ZX0: Fall 1 to 3 of GPKE Teil 2, 2.4.2
    plant_class: str  # Z33 and Z37 EEG, Z34 and Z46 KWKG, without and with the duty to market directly; Z35 other
    sale_form: str  # Z90 tariff, Z91 Marktprämie, Z92 unsubsidised, Z94 KWKG
    metering: Metering
    technical_resource: str = ""
    announcement: str = ""  # in the declaration: the number of the unanswered announcement

    @property
    def kind(self) -> Kind:
        return utilmd("55607", "Z89" if self.announcement else "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        found.require("LOC+Z17")
        metering = Metering.find(found)
        assert metering is not None
        return cls(
            number=unit.number,
            malo=read_malo(found),
            start=found.require_day("DTM+92"),
            end=found.day("DTM+93"),
            business_case=found.require_text("STS+7+++*"),
            plant_class=found.require("CAV+Z33|Z34|Z35|Z37|Z46").get(1),
            sale_form=found.require_text("CCI+Z22++*"),
            metering=metering,
            technical_resource=found.text("LOC+Z20+*"),
            announcement=found.text("RFF+TN:*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(SWITCH, self.business_case, SWITCH if self.end else "")
        yield seg("LOC", "Z16", self.malo)
        if self.technical_resource:
            yield seg("LOC", "Z20", self.technical_resource)
        yield seg("LOC", "Z17", self.metering.melo)
        yield rff("Z13", "55607")
        if self.announcement:
            yield rff("TN", self.announcement)
        yield seg("SEQ", "Z98")
        yield from self.metering.operator_segments()
        yield seg("CCI", "", "", "Z34")
        yield seg("CAV", self.plant_class)
        yield seg("CCI", "Z22", "", self.sale_form)
        yield from self.metering.melo_segments()


@dataclass(frozen=True, slots=True)
class PlantSupplyAnswer:
    """55608 takes the plant, and names the Bilanzkreis; 55609 refuses."""

    number: str
    request: str
    business_case: str
    answer: Answer
    start: date | None = None  # this and the next two only in a 55608
    end: date | None = None
    packages: tuple[Package, ...] = ()
    remark: str = ""

    @property
    def consents(self) -> bool:
        return self.start is not None

    @property
    def kind(self) -> Kind:
        return utilmd("55608" if self.consents else "55609", "E01")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        head = unit.number, found.require_text("RFF+TN:*"), found.require_text("STS+7+++*"), Answer.read(found)
        if unit.pruefidentifikator == "55609":
            return cls(*head, remark=read_remark(found))
        return cls(*head, found.require_day("DTM+92"), found.day("DTM+93"), read_packages(found))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield from dates(self.start, self.end)
        yield reason_segment(SWITCH, self.business_case, SWITCH if self.end else "")
        yield from answer_segments(self.kind, self.request, self.answer, self.remark)
        yield from package_segments(self.packages)
