"""A supplier's change of the customer's data (55109), and the operator's reply (55137)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from messages.edifact import Header, Kind, Segment, Segments, Unit, seg
from messages.utilmd.parts import Address, Location, PersonName, household_segment, read_household
from messages.utilmd.slices import (
    VALID,
    SliceAnswer,
    TimeSlice,
    data_group,
    filled,
    head,
    read_answers,
    require_slices,
    slice_segments,
)


@dataclass(frozen=True, slots=True)
class CustomerData:
    """All empty for a generating point."""

    name: PersonName | None = None
    household: bool | None = None  # Haushaltskunde in the sense of the EnWG
    levy_relief: str = ""  # under the EnFG: ZF9 entitled, ZG0 not, ZG1 not applicable
    levy_grounds: tuple[str, ...] = ()  # with ZF9; ZU6 is a heat pump
    addressee: PersonName | None = None  # this and the address: where letters go, not where the point is
    postal_address: Address | None = None


@dataclass(frozen=True, slots=True)
class CustomerChange:
    """55109, LF → NB: the customer's data, from the start of the first slice on."""

    number: str
    malo: str
    slices: tuple[TimeSlice[CustomerData], ...]
    location: Location = Location.CONSUMING

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55109", "E03")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        malo = unit.segments.require_text("LOC+Z16+*")
        slices = require_slices(unit, lambda number: _read(unit, number))
        return cls(unit.number, malo, slices, Location.read(unit.segments))

    def segments(self, header: Header) -> Iterator[Segment]:
        yield from head(self.number, "55109", self.malo, ("ZX6", self.location))
        yield from slice_segments(self.slices, VALID)
        slices = filled(self.slices)
        for number, data in slices:
            yield seg("SEQ", "Z01", number)
            if data.household is not None:
                yield household_segment(data.household)
        for number, data in slices:
            if data.levy_relief:
                yield seg("SEQ", "Z75", number)
                yield seg("CCI", "Z61", "", data.levy_relief)
                yield from (seg("CAV", ground) for ground in data.levy_grounds)
        for number, data in slices:
            if data.name:
                yield seg("NAD", "Z09", "", "", data.name.element())
                yield seg("RFF", ("Z46", number))
        for number, data in slices:
            if data.postal_address:
                yield data.postal_address.segment("Z04", data.addressee)
                yield seg("RFF", ("Z46", number))


@dataclass(frozen=True, slots=True)
class CustomerChangeReply:
    """NB → LF: one answer for each time slice. The supplier owns these data, so we state none of our own."""

    number: str
    malo: str
    refers_to: str
    answers: tuple[SliceAnswer, ...]
    location: Location = Location.CONSUMING

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55137", "E03")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        segments = unit.segments
        malo, refers_to = segments.require_text("LOC+Z16+*"), segments.require_text("RFF+TN:*")
        return cls(unit.number, malo, refers_to, read_answers(unit), Location.read(segments))

    def segments(self, header: Header) -> list[Segment]:
        return head(self.number, "55137", self.malo, ("ZX6", self.location), self.answers, "E_0410", self.refers_to)


def _read(unit: Unit, number: int) -> CustomerData:
    parties = Segments(
        group[0] for group in unit.segments.groups("NAD+Z09|Z04") if group.text("RFF+Z46:*") == str(number)
    )
    levies = data_group(unit, "Z75", number)
    return CustomerData(
        name=PersonName.find(parties, "Z09"),
        household=read_household(data_group(unit, "Z01", number)),
        levy_relief=levies.text("CCI+Z61++*"),
        levy_grounds=tuple(segment.get(1) for segment in levies.find_all("CAV")),
        addressee=PersonName.find(parties, "Z04"),
        postal_address=Address.find(parties, "Z04"),
    )
