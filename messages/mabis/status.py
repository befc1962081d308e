"""IFTSTA 21000 and 21002 to 21004: what supplier, BIKO and BKV say about a sum series."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Self

from messages.edifact import ContentFault, Segments, Unit
from messages.mabis.codes import read_version
from messages.text import _

_SUPPLIER_CHECK, _REFUSAL, _BKV_CHECK, _DATA_STATUS = "Z01", "Z02", "Z03", "Z04"
_ACCEPTED = "Z07"
# "This version is already there" refuses a second delivery; the first one stands.
ALREADY_THERE = ("A04:E_0038", "A03:E_0007")
_BILLABLE = ("A01", "A03", "A04", "A06")  # Abrechnungsdaten and abgerechnete Daten, each also KBKA


class Verdict(StrEnum):
    ACCEPTED = "accepted"  # a positive Prüfmitteilung
    DISPUTED = "disputed"  # a negative one: the quantities are doubted
    REFUSED = "refused"  # an Abweisung: the series was not taken at all


@dataclass(frozen=True, slots=True)
class SeriesStatus:
    zaehlpunkt: str
    month: date
    version: datetime
    changed_at: datetime
    verdict: Verdict | None  # None if only the Datenstatus is given
    code: str  # of the verdict, with its tree: "A05:E_0007"
    data_status: str | None  # A01 Abrechnungsdaten, A02 Prüfdaten, A03 abgerechnete Daten, …

    @property
    def is_billable(self) -> bool:
        """Of the versions so marked, the BIKO settles the highest (tree E_0056)."""
        return self.data_status in _BILLABLE

    @property
    def is_about_a_repeat(self) -> bool:
        return self.code in ALREADY_THERE

    @classmethod
    def read(cls, segments: Segments) -> Self:
        answer = segments.find(f"STS+{_SUPPLIER_CHECK}|{_REFUSAL}|{_BKV_CHECK}")
        data_status = segments.text(f"STS+{_DATA_STATUS}+*") or None
        if answer is None and data_status is None:
            raise ContentFault("Z29", _("STS is missing"), segments[0])
        if answer is None:
            verdict = None
        elif answer.get(1) == _REFUSAL:
            verdict = Verdict.REFUSED
        else:
            verdict = Verdict.ACCEPTED if answer.get(2) == _ACCEPTED else Verdict.DISPUTED
        return cls(
            zaehlpunkt=segments.require_text("LOC+172+*"),
            month=segments.require_day("DTM+492"),
            version=read_version(segments),
            changed_at=segments.require_instant("DTM+334"),
            verdict=verdict,
            code=":".join(answer.components(3)) if answer else "",
            data_status=data_status,
        )


@dataclass(frozen=True, slots=True)
class StatusReport:
    """One message, which may speak of many series."""

    number: str
    statuses: tuple[SeriesStatus, ...]

    @classmethod
    def read(cls, unit: Unit) -> Self:
        unit.segments.require("EQD")
        return cls(unit.number, tuple(SeriesStatus.read(group) for group in unit.segments.groups("EQD")))
