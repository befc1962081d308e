"""ORDERS 17203 and UTILMD 55067: a BKV asks which suppliers' series make up its Bilanzkreis."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

from messages.edifact import Header, Kind, Segment, Unit, nad, seg
from messages.mabis.codes import SeriesType, list_head, read_code
from messages.mabis.orders import Subscription


@dataclass(frozen=True, slots=True)
class AssignmentListOrder:
    """17203: asks for one month's list, or starts or ends a subscription."""

    number: str
    subscription: Subscription
    bilanzkreis: str
    day: date  # the month asked for, or the day on which the subscription starts or ends
    bilanzierungsgebiet: str = ""  # only without a subscription

    @classmethod
    def read(cls, unit: Unit) -> Self:
        found = unit.segments
        subscription = read_code(Subscription, found, "IMD++*")
        day = found.require_day("DTM+273" if subscription is Subscription.NONE else "DTM+203")
        return cls(unit.number, subscription, found.require_text("LOC+237+*"), day, found.text("LOC+107|231+*"))


class Assignment(NamedTuple):
    """A supplier's series, and the Bilanzkreis series that holds it."""

    supplier: str
    series_type: SeriesType
    supplier_zaehlpunkt: str
    bilanzkreis_zaehlpunkt: str


@dataclass(frozen=True, slots=True)
class AssignmentList:
    """55067, the Bilanzkreiszuordnungsliste of one month."""

    number: str
    order: str
    subscribed: bool
    month: date
    bilanzkreis: str
    bilanzierungsgebiet: str
    assignments: tuple[Assignment, ...]

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55067", "E40")

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from list_head(header, self.month, self.order)
        yield seg("IDE", "Z01", f"{self.number}L")
        if not self.assignments:
            yield seg("STS", "E01", "", ("A01", "E_0104" if self.subscribed else "E_0068"))  # no supplier is assigned
        yield seg("RFF", ("Z13", "55067"))
        yield seg("SEQ", "Z22")
        yield seg("CCI", "Z19", "", self.bilanzkreis)
        for position, one in enumerate(self.assignments, 1):
            yield seg("IDE", "24", f"{self.number}P{position}")
            yield seg("LOC", "Z15", one.supplier_zaehlpunkt)
            yield seg("LOC", "Z15", one.bilanzkreis_zaehlpunkt)
            yield seg("SEQ", "Z22")
            yield seg("RFF", ("AVE", one.supplier_zaehlpunkt))
            yield seg("CCI", "Z20", "", self.bilanzierungsgebiet)
            yield seg("CCI", "Z19", "", self.bilanzkreis)
            yield seg("CCI", "15", "", "Z21")
            yield seg("CAV", one.series_type)
            yield seg("SEQ", "Z23")
            yield seg("PIA", "5", (one.series_type.obis, "SRW"))
            yield nad("VY", one.supplier)
