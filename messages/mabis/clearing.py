"""UTILMD 55065 and 55066: the points behind a supplier's sum series, and the supplier's corrections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from typing import Self

from messages.edifact import Header, Kind, Segment, Segments, Unit, dtm_day, seg, write_decimal
from messages.mabis.codes import (
    ANALYTIC,
    SYNTHETIC,
    ProfileGroup,
    SeriesType,
    list_head,
    read_code,
    read_version,
    version_reference,
)


@dataclass(frozen=True, slots=True)
class ClearingEntry:
    """One point during one period of unchanged data."""

    number: str
    malo: str
    start: date
    end: date | None
    quantity: Decimal  # the forecast in whole kWh a year; for TLS the specific work in kWh/K; for SOT and TES kW
    control_area: str
    bilanzkreis: str
    bilanzierungsgebiet: str
    series_type: SeriesType
    profile_code: str
    profile_version: datetime
    analytic: bool = False
    adjusted_work: bool = False  # for TLS: the quantity is kWh a year, adjusted to the norm year

    @classmethod
    def read(cls, unit: Unit, segments: Segments) -> Self:
        profile = segments.group("SEQ+Z21|Z08|Z38")
        return cls(
            number=segments.require_text("IDE+24+*"),
            malo=segments.require_text("LOC+Z16+*"),
            start=segments.require_day("DTM+158"),
            end=segments.day("DTM+159"),
            quantity=unit.decimal(segments.require("QTY+31|265|Z08|Z10")),
            control_area=segments.require_text("CCI+Z18++*"),
            bilanzkreis=segments.require_text("CCI+Z19++*"),
            bilanzierungsgebiet=segments.require_text("CCI+Z20++*"),
            series_type=read_code(SeriesType, segments.group("CCI+15"), "CAV+*"),
            profile_code=profile.require_text("CAV+*"),
            profile_version=read_version(profile, "Z12"),
            analytic=profile.text("CCI+++*") == ANALYTIC,
            adjusted_work=segments.find("QTY+Z08") is not None,
        )

    def segments(self) -> Iterator[Segment]:
        group = self.series_type.group
        quantity = write_decimal(self.quantity)
        yield seg("IDE", "24", self.number)
        yield dtm_day("158", self.start)
        if self.end:
            yield dtm_day("159", self.end)
        yield seg("LOC", "Z16", self.malo)
        yield seg("SEQ", "Z01")
        yield seg("RFF", ("Z18", self.malo))
        by_reference = group is ProfileGroup.TEP
        if by_reference:
            yield seg("QTY", ("Z10", quantity, "KWT"))
        elif not group.has_family:
            yield seg("QTY", ("31", quantity, "KWH"))
        else:
            yield seg("QTY", ("Z08", quantity, "KWH") if self.adjusted_work else ("265", quantity, "Z16"))
        yield seg("CCI", "Z18", "", self.control_area)
        yield seg("CCI", "Z19", "", self.bilanzkreis)
        yield seg("CCI", "Z20", "", self.bilanzierungsgebiet)
        yield seg("CCI", "15", "", "Z21")
        yield seg("CAV", self.series_type)
        yield seg("SEQ", "Z38" if by_reference else "Z08" if group.has_family else "Z21")
        yield version_reference(self.profile_version, "Z12")
        yield seg("RFF", ("Z18", self.malo))
        yield seg("CCI", group, "", "" if by_reference else ANALYTIC if self.analytic else SYNTHETIC)
        yield seg("CAV", self.profile_code)


@dataclass(frozen=True, slots=True)
class ClearingList:
    """55065, the Lieferantenclearingliste of one version of one series."""

    number: str
    list_number: str
    order: str  # the document number of the request or subscription
    zaehlpunkt: str
    month: date
    version: datetime
    entries: Sequence[ClearingEntry]
    part: int = 1  # a list that is too long for one message is sent in several
    parts: int = 1

    @property
    def unh_extra(self) -> tuple[str | tuple[str, ...], ...]:
        """What ties the parts together."""
        mark = {1: "C", self.parts: "F"}.get(self.part, "")
        return (self.list_number, (str(self.part), mark)) if self.parts > 1 else ()

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55065", "Z05")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        head = unit.segments.group("IDE+Z01")
        return cls(
            number=unit.number,
            list_number=head.require_text("IDE+Z01+*"),
            order=unit.segments.require_text("RFF+AAV:*"),
            zaehlpunkt=head.require_text("LOC+Z15+*"),
            month=unit.segments.require_day("DTM+157"),
            version=read_version(head),
            entries=tuple(ClearingEntry.read(unit, entry) for entry in unit.segments.groups("IDE+24")),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from list_head(header, self.month, self.order)
        yield seg("IDE", "Z01", self.list_number)
        yield seg("LOC", "Z15", self.zaehlpunkt)
        yield seg("RFF", ("Z13", "55065"))
        yield seg("SEQ", "Z22")
        yield version_reference(self.version)
        for entry in self.entries:
            yield from entry.segments()


@dataclass(frozen=True, slots=True)
class Correction:
    """A point that the supplier misses, disowns or knows with other data."""

    malo: str  # or the ID of a Tranche
    codes: tuple[str, ...]  # of tree E_0047 (list on request) or E_0049 (by subscription)
    tree: str


@dataclass(frozen=True, slots=True)
class CorrectionList:
    """55066. Without a refusal and without corrections, the supplier agrees."""

    number: str
    list_number: str  # of our list
    zaehlpunkt: str
    month: date
    version: datetime
    refusal: str | None  # the code that refuses the whole list, with its tree: "A03:E_0047"
    corrections: tuple[Correction, ...]

    @classmethod
    def read(cls, unit: Unit) -> Self:
        head = unit.segments.group("IDE+Z01")
        refusal = head.find("STS+E01")
        return cls(
            number=unit.number,
            list_number=head.require_text("RFF+TN:*"),
            zaehlpunkt=head.require_text("LOC+Z15+*"),
            month=unit.segments.require_day("DTM+157"),
            version=read_version(head),
            refusal=":".join(refusal.components(3)) if refusal else None,
            corrections=tuple(
                Correction(
                    malo=entry.require_text("LOC+Z16|Z21+*"),
                    codes=tuple(status.get(3) for status in entry.find_all("STS+E01")),
                    tree=entry.require_text("STS+E01++:*"),
                )
                for entry in unit.segments.groups("IDE+24")
            ),
        )
