"""Abrechnungsdaten Bilanzkreisabrechnung (55126, 55672) and the supplier's feedback (55156, 55673)."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

from messages.edifact import ContentFault, Header, Kind, Segment, Unit
from messages.text import _
from messages.utilmd.balancing_data import (
    EXPECTED_GROUPS,
    HELD_GROUPS,
    VALID_GROUPS,
    BalancingData,
    balancing_segments,
    read_balancing_data,
)
from messages.utilmd.slices import (
    EXPECTED,
    HELD,
    VALID,
    SliceAnswer,
    TimeSlice,
    filled,
    head,
    read_answers,
    read_refers_to,
    read_slices,
    require_slices,
    slice_segments,
)

BalancingSlices = tuple[TimeSlice[BalancingData], ...]

_OF_CONSUMER, _OF_PLANT = Kind("UTILMD", "55126", "E03"), Kind("UTILMD", "55672", "E03")


@dataclass(frozen=True, slots=True)
class BillingData:
    """NB → LF: how a point is balanced, from the day after sending on.

    Only a `correction`, which the supplier has asked for or agreed to, may reach into the past.
    """

    number: str
    malo: str
    slices: BalancingSlices
    generating: bool = False
    correction: bool = False

    @property
    def kind(self) -> Kind:
        return _OF_PLANT if self.generating else _OF_CONSUMER

    @classmethod
    def read(cls, unit: Unit) -> Self:
        """Also reads UTILMD S1, which had no slices but one date from which its data held."""
        _refuse_tranche(unit)
        if (valid_from := unit.segments.day("DTM+157")) is not None:
            slices: BalancingSlices = (TimeSlice(valid_from, None, read_balancing_data(unit, VALID_GROUPS, None)),)
        else:
            slices = require_slices(unit, lambda number: _read_valid(unit, number))
        return cls(
            number=unit.number,
            malo=unit.segments.require_text("LOC+Z16+*"),
            slices=slices,
            generating=unit.pruefidentifikator == "55672",
            correction=_is_correction(unit),
        )

    def segments(self, header: Header) -> list[Segment]:
        groups = [(VALID_GROUPS, number, data) for number, data in filled(self.slices)]
        return [
            *head(self.number, self.kind.pruefidentifikator, self.malo, _reason(self.generating, self.correction)),
            *slice_segments(self.slices, VALID),
            *balancing_segments(groups, self.generating),
        ]


@dataclass(frozen=True, slots=True)
class BillingFeedback:
    """LF → NB: the reply to `BillingData` (BGM+E03), or a request for clearing at any time (BGM+Z88)."""

    number: str
    malo: str
    refers_to: str = ""  # the Vorgang that is answered; "" in a request for clearing
    answers: tuple[SliceAnswer, ...] = ()
    expected: BalancingSlices = ()
    held: BalancingSlices = ()  # what the supplier's system holds; only in a request for clearing
    generating: bool = False
    correction: bool = False

    @property
    def clearing(self) -> bool:
        return not self.refers_to

    @property
    def kind(self) -> Kind:
        return Kind("UTILMD", "55673" if self.generating else "55156", "Z88" if self.clearing else "E03")

    @classmethod
    def read(cls, unit: Unit) -> Self:
        _refuse_tranche(unit)
        return cls(
            number=unit.number,
            malo=unit.segments.require_text("LOC+Z16+*"),
            refers_to=read_refers_to(unit),
            answers=read_answers(unit),
            expected=read_slices(unit, EXPECTED, lambda n: read_balancing_data(unit, EXPECTED_GROUPS, n)),
            held=read_slices(unit, HELD, lambda n: read_balancing_data(unit, HELD_GROUPS, n)),
            generating=unit.pruefidentifikator == "55673",
            correction=_is_correction(unit),
        )

    def segments(self, header: Header) -> Iterator[Segment]:
        reason = _reason(self.generating, self.correction)
        pruefidentifikator = self.kind.pruefidentifikator
        yield from head(self.number, pruefidentifikator, self.malo, reason, self.answers, "E_0611", self.refers_to)
        yield from slice_segments(self.held, HELD)
        yield from slice_segments(self.expected, EXPECTED)
        groups = [(EXPECTED_GROUPS, number, data) for number, data in filled(self.expected)]
        groups += [(HELD_GROUPS, number, data) for number, data in filled(self.held)]
        yield from balancing_segments(groups, self.generating)


def _read_valid(unit: Unit, number: int) -> BalancingData:
    unit.segments.require(f"SEQ+{VALID_GROUPS.point}+{number}")
    return read_balancing_data(unit, VALID_GROUPS, number)


def _reason(generating: bool, correction: bool) -> tuple[str, ...]:
    if generating:
        return ("ZAO" if correction else "ZX2", "ZW3")
    return ("ZAN" if correction else "ZX3",)


def _is_correction(unit: Unit) -> bool:
    return unit.segments.text("STS+7++*") in ("ZAN", "ZAO")


def _refuse_tranche(unit: Unit) -> None:
    if tranche := unit.segments.find("LOC+Z21"):
        raise ContentFault("Z10", _("no Tranche is kept here, only whole Marktlokationen"), tranche)
