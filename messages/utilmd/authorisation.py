"""Zuordnungsermächtigung: the party responsible for a Bilanzkreis lets a supplier use it, or stops that."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from messages.edifact import Header, Kind, Segment, Unit, dtm_day, nad, seg
from messages.utilmd.parts import ide, rff, utilmd


@dataclass(frozen=True, slots=True)
class Authorisation:
    """55071 grants it from `day` on; 55072 withdraws it from `day` on."""

    number: str
    granted: bool
    day: date
    supplier: str
    bilanzkreis: str
    bilanzierungsgebiet: str
    series_type: str  # Zeitreihentyp, such as "SLS"

    @property
    def kind(self) -> Kind:
        return utilmd("55071" if self.granted else "55072", "Z17")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        granted = unit.pruefidentifikator == "55071"
        return cls(
            number=unit.number,
            granted=granted,
            day=found.require_day("DTM+158" if granted else "DTM+159"),
            supplier=found.require_text("NAD+VY+*"),
            bilanzkreis=found.require_text("CCI+Z19++*"),
            bilanzierungsgebiet=found.require_text("CCI+Z20++*"),
            series_type=found.require_text("CAV+*"),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        yield ide(self.number)
        yield dtm_day("158" if self.granted else "159", self.day)
        yield rff("Z13", self.kind.pruefidentifikator)
        yield seg("SEQ", "Z22")
        yield seg("CCI", "Z20", "", self.bilanzierungsgebiet)
        yield seg("CCI", "Z19", "", self.bilanzkreis)
        yield seg("CCI", "15", "", "Z21")
        yield seg("CAV", self.series_type)
        yield nad("VY", self.supplier)
