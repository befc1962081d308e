"""CONTRL: the syntax report on a whole interchange."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import groupby, islice
from typing import Self

from messages.edifact import (
    ContentFault,
    Envelope,
    Finding,
    Header,
    Kind,
    Segment,
    Unit,
    seg,
    to_unoc,
    unb_party,
)
from messages.text import _, joined

_REJECTED, _ACCEPTED = "4", "7"
_MAX_FINDINGS = 99
_INVALID_VALUE = "12"

MEANINGS = {
    "2": _("syntax version not supported"),
    "7": _("wrong recipient"),
    "12": _("invalid value"),
    "13": "missing",
    "15": _("not allowed at this place"),
    "16": _("too many elements or components"),
    "19": _("wrong decimal mark"),
    "20": _("invalid as a service character"),
    "21": _("invalid character"),
    "22": _("invalid service character"),
    "23": _("unknown sender"),
    "25": _("test flag not supported"),
    "26": "duplicate",
    "28": _("references do not match"),
    "29": _("count does not match"),
    "32": _("no message in the interchange"),
    "35": _("segment repeated too often"),
    "36": _("segment group repeated too often"),
    "37": _("wrong kind of character"),
    "38": _("no digit before the decimal mark"),
    "39": _("value too long"),
    "40": _("value too short"),
}
# Each level of the report has its own list of codes (CONTRL AHB 1.0).
_UCI_CODES = {"2", "7", "12", "13", "16", "20", "21", "23", "25", "26", "28", "29", "32"}
_UCM_CODES = {"12", "13", "16", "21", "22", "26", "28", "29", "39"}
_UCM_TYPES = {
    *("APERAK", "COMDIS", "IFTSTA", "INSRPT", "INVOIC", "MSCONS", "ORDCHG", "ORDERS"),
    *("ORDRSP", "PARTIN", "PRICAT", "QUOTES", "REMADV", "REQOTE", "UTILMD", "UTILTS"),
}


@dataclass(frozen=True, slots=True)
class Contrl:
    """`interchange_*` describe the interchange that is answered. Electricity sends only rejections."""

    interchange_reference: str
    interchange_sender: str
    interchange_recipient: str
    accepted: bool
    findings: tuple[Finding, ...] = ()

    @classmethod
    def rejecting(cls, envelope: Envelope, findings: Iterable[Finding]) -> Self:
        """Rejects an interchange for a `SyntaxFault.finding`, or for what `check_syntax` found."""
        reported = tuple(islice(findings, _MAX_FINDINGS))
        if not reported:
            raise ValueError("a rejection needs a finding")
        return cls(envelope.reference, envelope.sender, envelope.recipient, False, reported)

    @property
    def kind(self) -> Kind:
        return Kind("CONTRL", "CONTRL", "")

    @property
    def number(self) -> str:
        """A CONTRL has no document number; this is the reference that it answers."""
        return self.interchange_reference

    @property
    def reason(self) -> str:
        return joined(map(str, self.findings), "; ")

    def segments(self, header: Header) -> Iterator[Segment]:
        answered = (
            _fit(self.interchange_reference, 14),
            unb_party(_fit(self.interchange_sender, 35)),
            unb_party(_fit(self.interchange_recipient, 35)),
        )
        # A fault of the envelope ends the check, so it is reported alone.
        outer = next((finding for finding in self.findings if not _fits_ucm(finding)), None)
        if outer is not None:
            code = outer.code if outer.code in _UCI_CODES else _INVALID_VALUE
            place = (outer.tag, _place(outer)) if outer.tag in ("UNA", "UNB", "UNZ") else ("UNB",)
            yield seg("UCI", *answered, _REJECTED, code, *place)
            return
        yield seg("UCI", *answered, _ACCEPTED if self.accepted else _REJECTED)
        for __, findings in groupby(self.findings, key=lambda finding: finding.message):
            yield from _message_report(list(findings))

    @classmethod
    def read(cls, unit: Unit) -> Self:
        uci = unit.segments.require("UCI")
        if uci.get(4) not in (_REJECTED, _ACCEPTED):
            raise ContentFault("Z39", _("{code!r} neither accepts nor rejects the interchange", code=uci.get(4)), uci)
        findings = [_read_finding(uci.get(5), uci.get(6), 0, uci.components(7), None)] if uci.get(5) else []
        ucm, position = None, 0
        for segment in unit.segments:
            if segment.tag == "UCM":
                ucm = segment
                if ucm.get(4):
                    findings.append(_read_finding(ucm.get(4), ucm.get(5), 0, ucm.components(6), ucm))
            elif segment.tag == "UCS":
                position = _whole_number(segment.get(1))
                if segment.get(2):
                    findings.append(_read_finding(segment.get(2), "", position, (), ucm))
            elif segment.tag == "UCD":
                findings.append(_read_finding(segment.get(1), "", position, segment.components(2), ucm))
        reference = unit.segments.require_text("UCI+*")
        return cls(reference, uci.get(2), uci.get(3), uci.get(4) == _ACCEPTED, tuple(findings))


def _fits_ucm(finding: Finding) -> bool:
    """UCM must repeat the message's reference and type, so it cannot report a message that lacks them."""
    identifier = finding.message_identifier
    return bool(finding.message) and len(identifier) == 5 and all(identifier) and identifier[0] in _UCM_TYPES


def _message_report(findings: list[Finding]) -> Iterator[Segment]:
    message_type, __, directory, __, release = findings[0].message_identifier
    identifier = (message_type, "D", _fit(directory, 3), "UN", _fit(release, 6))
    answered = (_fit(findings[0].message, 14), identifier, _REJECTED)
    outer = next((finding for finding in findings if finding.tag in ("UNH", "UNT")), None)
    if outer is not None:
        code = outer.code if outer.code in _UCM_CODES else _INVALID_VALUE
        yield seg("UCM", *answered, code, outer.tag, _place(outer))
        return
    yield seg("UCM", *answered)
    for (position, whole), same_segment in groupby(findings, key=lambda f: (f.position, not f.element)):
        if whole:
            yield seg("UCS", str(position), next(same_segment).code)
        else:
            yield seg("UCS", str(position))
            yield from (seg("UCD", finding.code, _place(finding)) for finding in same_segment)


def _place(finding: Finding) -> tuple[str, ...]:
    """CONTRL counts the tag as a segment's first element."""
    if not finding.element:
        return ()
    element = str(finding.element + 1)
    return (element, str(finding.component)) if finding.component else (element,)


def _read_finding(code: str, tag: str, position: int, place: tuple[str, ...], ucm: Segment | None) -> Finding:
    element, component = (*map(_whole_number, place), 0, 0)[:2]
    message, identifier = (ucm.get(1), ucm.components(2)) if ucm else ("", ())
    meaning = MEANINGS.get(code, _("unknown error"))
    return Finding(code, meaning, tag, position, max(element - 1, 0), component, message, identifier)


def _whole_number(text: str) -> int:
    return int(text) if text.isdecimal() and len(text) <= 6 else 0


def _fit(text: str, length: int) -> str:
    """What we quote comes from a faulty file, and must not make the report faulty too."""
    return to_unoc(text, fallback="?")[:length]
