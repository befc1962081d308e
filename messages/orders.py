"""ORDERS 17122 and 17133 from a partner, and the ORDRSP 19123 and 19133 that answer them."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from enum import StrEnum
from typing import Self, TypeVar

from messages.edifact import ContentFault, Header, Kind, Segment, Unit, dtm_day, dtm_instant, nad, seg
from messages.text import _, joined

Code = TypeVar("Code", bound=StrEnum)

# From the Codeliste der Konfigurationen, 6.2. A registration names the same things by other codes.
BILANZKREIS_PRODUCT = "9991000002553"
FORECAST_PRODUCT = "9991000002561"
MODULE_PRODUCT = "9991000002496"  # the grid fee under § 14a EnWG
MODULES = {"9991000002579": "1", "9991000002587": "2", "9991000002595": "3"}


class DefinitionKind(StrEnum):
    METERING_TIMES = "Z42"  # Zählzeitdefinition: the HT/NT times
    LOAD_CONTROL_TIMES = "Z69"  # Schaltzeitdefinition
    POWER_CURVE = "Z70"  # Leistungskurvendefinition


class Complaint(StrEnum):
    OVERVIEW_MISSING = "Z07"
    OVERVIEW_IMPLAUSIBLE = "Z08"
    DEFINITION_MISSING = "Z09"
    DEFINITION_IMPLAUSIBLE = "Z10"


_CODE_QUALIFIERS = {
    DefinitionKind.METERING_TIMES: "Z39",
    DefinitionKind.LOAD_CONTROL_TIMES: "Z52",
    DefinitionKind.POWER_CURVE: "Z53",
}


@dataclass(frozen=True, slots=True)
class DefinitionComplaint:
    """17122. The market has no plain request for switching times: a partner says that they are missing."""

    number: str
    complaint: Complaint
    about: DefinitionKind = DefinitionKind.METERING_TIMES
    definition: str = ""  # its code, unless the complaint is about the overview
    refers_to: str = ""  # the implausible overview's document number, or the definition's Vorgang
    remark: str = ""

    @property
    def kind(self) -> Kind:
        return Kind("ORDERS", "17122", "Z55")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        text = segments.require("FTX")
        return cls(
            number=unit.number,
            complaint=_code(Complaint, text, 1),
            about=_code(DefinitionKind, segments.require("LIN"), 2),
            definition=segments.text("CCI+Z39|Z52|Z53++*"),
            refers_to=segments.text("RFF+ACW|TN:*"),
            remark="".join(text.components(4)),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _start(self.kind, self.number, header)
        if self.refers_to:
            qualifier = "ACW" if self.complaint is Complaint.OVERVIEW_IMPLAUSIBLE else "TN"
            yield seg("RFF", (qualifier, self.refers_to))
        yield seg("RFF", ("Z13", "17122"))
        yield from _parties(header)
        yield seg("LIN", "1", self.about)
        yield seg("FTX", self.complaint, "", "", self.remark[:512])
        if self.definition:
            yield seg("CCI", _CODE_QUALIFIERS[self.about], "", self.definition)
        yield seg("UNS", "S")


@dataclass(frozen=True, slots=True)
class BillingOrder:
    """17133: a supplier orders another forecast, Bilanzkreis or other billing product for a point."""

    number: str
    malo: str
    start: date
    product: str  # FORECAST_PRODUCT
    value: str = ""  # "5200"
    property_code: str = ""  # for products that offer a choice instead of a value
    as_soon_as_possible: bool = False  # on `start`, or else on the first possible day after it

    @property
    def kind(self) -> Kind:
        return Kind("ORDERS", "17133", "Z91")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        return cls(
            number=unit.number,
            malo=segments.require_text("LOC+172+*"),
            start=segments.require_day("DTM+203|469"),
            product=segments.require_text("PIA+5+*"),
            value=segments.text("CAV+ZV4:::*"),
            property_code=segments.text("CAV+ZH9:::*"),
            as_soon_as_possible=segments.find("DTM+469") is not None,
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _start(self.kind, self.number, header)
        yield dtm_day("469" if self.as_soon_as_possible else "203", self.start)
        yield seg("RFF", ("Z13", "17133"))
        yield from _parties(header)
        yield seg("NAD", "DP")
        yield seg("LOC", "172", self.malo)
        yield seg("LIN", "1", "Z79")
        yield seg("PIA", "5", (self.product, "Z11"))
        yield seg("CCI", "Z66")
        if self.property_code:
            yield seg("CAV", ("ZH9", "", "", self.property_code))
        if self.value:
            yield seg("CAV", ("ZV4", "", "", self.value))
        yield seg("UNS", "S")


@dataclass(frozen=True, slots=True)
class OrderResponse:
    """19133 accepts or refuses a `BillingOrder`; 19123 refuses a `DefinitionComplaint`."""

    number: str
    order: str  # the document number of the ORDERS
    code: str  # A20
    tree: str  # E_0595 makes it a 19133
    remark: str = ""  # only with A99
    sent_document: str = ""  # 19123: the overview that was already sent
    sent_vorgang: str = ""  # 19123: the definition that was already sent

    @property
    def kind(self) -> Kind:
        return Kind("ORDRSP", "19133", "Z91") if self.tree == "E_0595" else Kind("ORDRSP", "19123", "Z55")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        return cls(
            number=unit.number,
            order=segments.require_text("RFF+ON:*"),
            code=segments.require_text("AJT+*"),
            tree=segments.require_text("AJT++*"),
            remark="".join(part for ftx in segments.find_all("FTX+AAP") for part in ftx.components(4)),
            sent_document=segments.text("RFF+ACW:*"),
            sent_vorgang=segments.text("RFF+TN:*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from _start(self.kind, self.number, header)
        references = (("ON", self.order), ("ACW", self.sent_document), ("TN", self.sent_vorgang))
        yield from (seg("RFF", reference) for reference in references if reference[1])
        yield seg("RFF", ("Z13", self.kind.pruefidentifikator))
        yield seg("AJT", self.code, self.tree)
        if self.remark:
            yield seg("FTX", "AAP", "", "", self.remark[:512])
        yield from _parties(header)
        yield seg("UNS", "S")


def _start(kind: Kind, number: str, header: Header) -> tuple[Segment, Segment]:
    return seg("BGM", kind.document_code, number), dtm_instant("137", header.created)


def _parties(header: Header) -> tuple[Segment, Segment]:
    return nad("MS", header.sender), nad("MR", header.recipient)


def _code(codes: type[Code], segment: Segment, element: int) -> Code:
    try:
        return codes(segment.get(element))
    except ValueError:
        text = _("{segment!r} is not one of {codes}", segment=segment.get(element), codes=joined(codes))
        raise ContentFault("Z39", text, segment, segment.get(element)) from None
