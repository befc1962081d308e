"""XML to schedules."""

import re
from datetime import date

from messages.errors import as_bytes
from messages.schedule.dialects import CIM, ESS, MEGAWATT, QUARTER_HOURLY, Dialect
from messages.schedule.document import QUARTER_HOUR, Schedule, Series, day_interval
from messages.schedule.parsing import XmlElement, parse
from messages.text import _, joined

MAX_SCHEDULE_BYTES = 32_000_000  # an indented CIM schedule of 2,000 series has 21 MB

_FIXED_BLOCKS = "A01"  # curve type: every position is given
_VARIABLE_BLOCKS = "A03"  # curve type: a value holds until the next position given
_MEGAWATTS = re.compile(r"\+?([0-9]{1,9})(?:\.([0-9]{0,3})0*)?")


def read_schedule(data: bytes) -> Schedule:
    """Read an ESS or CIM schedule within one control area, or raise `XmlFault`."""
    root = parse(as_bytes("data", data), MAX_SCHEDULE_BYTES)
    dialect = next((dialect for dialect in (ESS, CIM) if dialect.root == root.name), None)
    if dialect is None:
        raise root.fault(_("not a schedule; expected {root} or {cim_root}", root=ESS.root, cim_root=CIM.root))
    day = root.child(dialect.day_interval).day()
    nodes = list(root.children(dialect.series))
    identity = root.child(dialect.identity).value()
    version = root.child(dialect.version).version()
    sender = root.child(dialect.sender).value()
    receiver = root.child(dialect.receiver).value()
    area = _area(root, nodes, dialect)
    created = root.child(dialect.created).instant()
    series = tuple(_series(node, dialect, day) for node in nodes)
    try:
        return Schedule(identity, version, sender, receiver, area, created, day, series)
    except ValueError as error:
        raise root.fault(str(error)) from error


def _area(root: XmlElement, series: list[XmlElement], dialect: Dialect) -> str:
    """The one control area; empty for an ESS schedule without series, which names none."""
    areas = {node.optional(name) for node in series for name in (dialect.in_area, dialect.out_area)}
    areas = (areas | {root.optional("domain.mRID")}) - {""}
    if len(areas) > 1:
        raise root.fault(_("schedules between control areas are not supported"))
    return areas.pop() if areas else ""


def _series(node: XmlElement, dialect: Dialect, day: date) -> Series:
    _expect(node.child(dialect.unit), MEGAWATT)
    return Series(
        identity=node.child(dialect.series_identity).value(),
        version=node.child(dialect.series_version).version(),
        business_type=node.child(dialect.business_type).value(),
        out_party=node.child(dialect.out_party).value(),
        in_party=node.child(dialect.in_party).value(),
        power_kw=_power_kw(node.child("Period"), dialect, day, node.optional("curveType") or _FIXED_BLOCKS),
    )


def _power_kw(period: XmlElement, dialect: Dialect, day: date, curve_type: str) -> tuple[int, ...]:
    if curve_type not in (_FIXED_BLOCKS, _VARIABLE_BLOCKS):
        raise period.fault(_("curve type {curve_type} is not supported", curve_type=curve_type))
    _expect(period.child(dialect.resolution), QUARTER_HOURLY)
    start, end = period.child(dialect.period_interval).interval()
    if (start, end) != day_interval(day):
        raise period.fault(_("the period is not the whole of {day}", day=day))
    positions = range(1, (end - start) // QUARTER_HOUR + 1)

    given: dict[int, int] = {}
    for point in period.children(dialect.point):
        position = point.child(dialect.position).whole_number(positions[-1])
        if position in given:
            raise point.fault(_("position {position} occurs twice", position=position))
        given[position] = _kilowatts(point.child(dialect.quantity))

    if curve_type == _VARIABLE_BLOCKS and 1 in given:
        for position in positions[1:]:
            given.setdefault(position, given[position - 1])
    if missing := [position for position in positions if position not in given]:
        raise period.fault(_("no value at position {missing}", missing=joined(map(str, missing))))
    return tuple(given[position] for position in positions)


def _kilowatts(node: XmlElement) -> int:
    match = _MEGAWATTS.fullmatch(node.value())
    if match is None:
        raise node.fault(
            _("{node!r} is not a power in MW without sign and with up to three decimals", node=node.value())
        )
    return int(match[1]) * 1000 + int((match[2] or "").ljust(3, "0"))


def _expect(node: XmlElement, value: str) -> None:
    if node.value() != value:
        raise node.fault(_("{node!r} is not supported; expected {value}", node=node.value(), value=value))
