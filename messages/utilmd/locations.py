"""What partners say about a point's master data: replies to our notices, and a meter operator's own changes."""

from dataclasses import dataclass
from typing import Self

from messages.edifact import Segments, Unit
from messages.utilmd.slices import (
    EXPECTED,
    HELD,
    SliceAnswer,
    TimeSlice,
    data_groups,
    read_answers,
    read_refers_to,
    read_slices,
    require_slices,
)

Stated = dict[str, str]  # by the names that forms.txt has for the same places

# Where a value stands: the segment that opens its group, if it needs one, and its own place.
_PLACES = {
    "supplier": ("", "CAV+Z89:*"),
    "bilanzkreis": ("", "CCI+Z19++*"),
    "bilanzierungsgebiet": ("", "CCI+Z20++*"),
    "series_type": ("CCI+15++Z21", "CAV+*"),
    "annual_kwh": ("", "QTY+31:*"),
    "specific_work": ("", "QTY+265:*"),
    "profile": ("CCI+Z02|Z04", "CAV+*"),
    "tlp": ("CCI+Z03|Z05", "CAV+*"),
    "melo": ("", "LOC+Z17+*"),
    "msb": ("", "CAV+Z91:*"),
    "default_msb": ("", "CAV+ZF0:*"),
    "tso": ("", "CAV+Z90:*"),
    "voltage": ("CCI+++E03", "CAV+*"),
    "meter_class": ("CCI+++Z83", "CAV+*"),
    "plant_class": ("CCI+++Z34", "CAV+*"),
    "payee": ("CCI+++Z89", "CAV+:::*"),
    "sale_form": ("", "CCI+Z22++*"),
    "remote_control": ("", "CCI+Z24++*"),
    "street": ("", "NAD+++++*"),
    "house_number": ("", "NAD+++++::*"),
    "postcode": ("", "NAD++++++++*"),
    "city": ("", "NAD++++++*"),
}
# The qualifiers of a slice's groups, and of its address.
_EXPECTED_GROUPS = ("Z80|Z85|Z87|ZG6", "Z59")
_HELD_GROUPS = ("Z81|Z86|Z88|ZG7", "Z60")


@dataclass(frozen=True, slots=True)
class LocationFeedback:
    """The reply to a notice (BGM+E03), or a request for clearing at any time (BGM+Z88)."""

    number: str
    location: str  # a Marktlokation, or else a Messlokation
    refers_to: str  # the Vorgang that is answered; "" in a request for clearing
    answers: tuple[SliceAnswer, ...]
    expected: tuple[TimeSlice[Stated], ...]
    held: tuple[TimeSlice[Stated], ...]

    @classmethod
    def read(cls, unit: Unit) -> Self:
        return cls(
            number=unit.number,
            location=unit.segments.text("LOC+Z16+*") or unit.segments.text("LOC+Z17+*"),
            refers_to=read_refers_to(unit),
            answers=read_answers(unit),
            expected=read_slices(unit, EXPECTED, lambda number: _stated(unit, number, *_EXPECTED_GROUPS)),
            held=read_slices(unit, HELD, lambda number: _stated(unit, number, *_HELD_GROUPS)),
        )


@dataclass(frozen=True, slots=True)
class MeterChange:
    """MSB → NB: how a Marktlokation is read (55640), or which meter a Messlokation has (55643)."""

    number: str
    location: str
    slices: tuple[TimeSlice[Stated], ...]

    @classmethod
    def read(cls, unit: Unit) -> Self:
        of_malo = unit.pruefidentifikator == "55640"
        read = _reading if of_malo else _meter
        location = unit.segments.require_text("LOC+Z16+*" if of_malo else "LOC+Z17+*")
        return cls(unit.number, location, require_slices(unit, lambda number: read(unit, number)))


def _stated(unit: Unit, number: int, qualifiers: str, address: str) -> Stated:
    groups = [
        *data_groups(unit, qualifiers, number),
        *(group for group in unit.segments.groups(f"NAD+{address}") if group.find(f"RFF+Z46:{number}")),
        Segments(unit.segments.find_all(f"LOC+Z17+:::{number}")),
    ]
    found = (
        (name, (group.group(opener) if opener else group).text(place))
        for group in groups
        for name, (opener, place) in _PLACES.items()
    )
    return {name: value for name, value in found if value}


def _reading(unit: Unit, number: int) -> Stated:
    intervals = (group.group("CCI+++ZE4").text("CAV+*") for group in data_groups(unit, "Z02", number))
    return {"reading_interval": next(filter(None, intervals), "")}


def _meter(unit: Unit, number: int) -> Stated:
    """Of the first meter, where a Messlokation has several."""
    meter = next(iter(data_groups(unit, "Z03", number)), Segments())
    kind = meter.require("CAV+AHZ|WSZ|LAZ|MAZ|MME|EHZ|IVA")
    registers = (group.require_text("PIA+5+*") for group in data_groups(unit, "Z20", number))
    return {
        "meter_number": meter.require_text("CAV+Z30:::*"),
        "meter_type": f"{kind.get(1)} {kind.get(1, 4)}".rstrip(),
        "gateway": meter.text("RFF+Z14:*"),
        "registers": " ".join(dict.fromkeys(registers)),
    }
