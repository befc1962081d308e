"""The checks in the order in which they are answered, and `validate`, which runs them all on a file."""

from collections.abc import Container, Iterator
from dataclasses import dataclass
from itertools import islice

from messages.edifact import (
    Envelope,
    Finding,
    Interchange,
    Message,
    SyntaxFault,
    Unit,
    format_version_at,
    read_interchange,
    units,
)
from messages.edifact.versions import DIRECTORIES, FormatVersion
from messages.rules.content import check_group
from messages.rules.guide import has_guide, layouts
from messages.rules.handbook import UseCase, is_known, use_case
from messages.rules.receivable import receivable
from messages.rules.structure import check_layout, check_structure, shown
from messages.rules.tree import grow
from messages.text import _, joined

MAX_FINDINGS = 99  # for one interchange's syntax, and for one unit
MAX_REPORTED = 10_000  # for a whole file
_MAX_FRAME_SEGMENTS = 40
_PID_WITHIN_SEGMENTS = 200
_ISSUERS = ("14", "500", "502")  # GS1, BDEW, DVGW


@dataclass(frozen=True)
class Report:
    findings: tuple[Finding, ...]  # at most MAX_REPORTED
    warnings: tuple[str, ...] = ()  # oddities that do no harm
    units: int = 0  # none are counted in a file that CONTRL rejects
    refused_units: int = 0
    unjudged: tuple[str, ...] = ()  # what the handbook's conditions ask that the file cannot tell
    unchecked_units: int = 0  # of use cases that an operator receives, and whose rules we lack


def validate(data: bytes) -> Report:
    """What a recipient would find in these bytes, short of knowing partners and locations."""
    try:
        interchange = read_interchange(data)
    except SyntaxFault as fault:
        return Report((fault.finding,))
    if syntax := check_syntax(interchange):
        return Report(tuple(syntax), interchange.warnings)
    findings: dict[Finding, None] = {}  # a fault of the message's head is found for each Vorgang
    cases = {}
    count = refused = unchecked = 0
    for unit in units(interchange):
        count += 1
        if not supported(unit) and is_receivable(unit):
            unchecked += 1
            continue
        found = check_unit(unit)
        refused += bool(found)
        findings.update(dict.fromkeys(found[: MAX_REPORTED - len(findings)]))
        if case := use_case_of(unit):
            cases[case.pruefidentifikator] = case
    unjudged = sorted({text for case in cases.values() for text in case.unknowns})
    return Report(tuple(findings), interchange.warnings, count, refused, tuple(unjudged), unchecked)


def check_addressing(
    envelope: Envelope, own_mp_id: str, known_senders: Container[str], *, accept_test: bool = False
) -> list[Finding]:
    """The CONTRL findings that depend on who receives the interchange."""
    if envelope.recipient != own_mp_id:
        text = _(
            "the interchange is addressed to {recipient}, not to {own_mp_id}",
            recipient=envelope.recipient,
            own_mp_id=own_mp_id,
        )
        return [Finding("7", text, "UNB", element=3, component=1, value=envelope.recipient)]
    if envelope.sender not in known_senders:
        text = _("the sender {sender} is not a known market partner", sender=envelope.sender)
        return [Finding("23", text, "UNB", element=2, component=1, value=envelope.sender)]
    if envelope.test and not accept_test:
        return [Finding("25", _("the interchange is marked as a test"), "UNB", element=11)]
    return []


def check_syntax(interchange: Interchange) -> list[Finding]:
    """The CONTRL findings that `read_interchange` leaves: version, structure and element formats.

    The interchange's date chooses the format version. Any finding rejects the whole interchange.
    """
    return list(islice(_syntax_findings(interchange), MAX_FINDINGS))


def supported(unit: Unit) -> bool:
    """False if the unit is of a type, release or Prüfidentifikator that has no rules here."""
    names_none = bool(unit.header.format_version) and not unit.pruefidentifikator  # a finding of its own
    return names_none or use_case_of(unit) is not None


def is_receivable(unit: Unit) -> bool:
    """Whether partners may send its use case to a distribution operator."""
    return receivable().get(unit.pruefidentifikator, ("",))[0] == unit.message.message_type


def use_case_of(unit: Unit) -> UseCase | None:
    name = unit.pruefidentifikator
    if unit.message.message_type == "APERAK":
        name = "APERAK-312" if unit.header.document_code == "312" else "APERAK-313"
    if unit.header.format_version and is_known(unit.message.message_type, name):
        return use_case(name, unit.header.format_version)
    return None


def check_unit(unit: Unit) -> list[Finding]:
    """The APERAK findings of one unit, in the order of its segments. They do not concern its neighbours."""
    findings = sorted(islice(_unit_findings(unit), MAX_FINDINGS), key=lambda finding: finding.position)
    return [unit.message.locate(finding) for finding in findings]


def _syntax_findings(interchange: Interchange) -> Iterator[Finding]:
    for segment in filter(None, (interchange.unb, interchange.unz)):
        for finding in check_layout(segment, layouts()[segment.tag]):
            yield Finding(finding.code, finding.text, segment.tag, 0, finding.element, finding.component)
    for element in (2, 3):
        if interchange.unb and (issuer := interchange.unb.get(element, 2)) not in _ISSUERS:
            text = _(
                "{issuer} does not name the issuer of an MP-ID; use {issuers}",
                issuer=shown(issuer),
                issuers=joined(_ISSUERS),
            )
            yield Finding("12", text, "UNB", 0, element, 2)
    version = format_version_at(interchange.created)
    for message in interchange.messages:
        yield from map(message.locate, _message_findings(interchange, message, version))


def _message_findings(interchange: Interchange, message: Message, version: FormatVersion) -> Iterator[Finding]:
    message_type = message.message_type
    if not message_type:
        yield Finding("13", _("the message names no type"), "UNH", 1, 2, 1)
    elif message_type != interchange.messages[0].message_type:
        yield Finding("12", _("an interchange may hold messages of only one type"), "UNH", 1, 2, 1)
    elif message_type in DIRECTORIES:
        expected = version.identifier(message_type)
        wrong = [n for n, (a, b) in enumerate(zip(message.identifier, expected, strict=True), 1) if a != b]
        if wrong:
            text = _(
                "the message is {found}, but on the interchange's date {expected} ({version}) is in force",
                found=shown(":".join(message.identifier)),
                expected=":".join(expected),
                version=version.name,
            )
            yield Finding("12", text, "UNH", 1, 2, wrong[0])
        elif has_guide(message_type):
            yield from check_structure(message, interchange.decimal_mark, with_elements=_has_layouts(message))


def _has_layouts(message: Message) -> bool:
    """Our layouts hold the places that our use cases fill. Another use case may rightly fill more."""
    for segment in islice(message.stream(), _PID_WITHIN_SEGMENTS):
        if segment.tag == "RFF" and segment.get(1) == "Z13":
            return is_known(message.message_type, segment.get(1, 2))
    return True


def _unit_findings(unit: Unit) -> Iterator[Finding]:
    case = use_case_of(unit)
    if case is None:
        yield _unsupported(unit)
        return
    if len(unit.frame) > _MAX_FRAME_SEGMENTS:  # each Vorgang is checked with the frame, so it must be short
        yield Finding(
            "Z40", _("the message has {count} segments before its first IDE", count=len(unit.frame)), "UNH", 1
        )
        return
    reference = unit.interchange.application_reference
    if case.application_references and reference not in case.application_references:
        text = _(
            "the application reference is {reference}; use {references}",
            reference=shown(reference),
            references=joined(case.application_references),
        )
        yield Finding("Z39", text, "UNB", element=7, value=reference)
    root, strays = grow(unit)
    for segment in strays:
        text = _("{tag} cannot stand at this place", tag=shown(segment.tag))
        yield Finding("Z39", text, segment.tag[:3], segment.position, quote=str(segment))
    yield from check_group(root, case.root)


def _unsupported(unit: Unit) -> Finding:
    message = unit.message
    if not unit.header.format_version:
        return Finding(
            "Z31", _("{identifier} is not supported", identifier=shown(":".join(message.identifier))), "UNH", 1, 2
        )
    opener = unit.segments[0] if unit.is_vorgang else unit.frame[0]
    if not unit.pruefidentifikator:
        return Finding("Z29", "RFF+Z13 (Prüfidentifikator) is missing", opener.tag, opener.position, quote="RFF+Z13")
    text = _(
        "the Prüfidentifikator {pruefidentifikator} is not supported in {message_type}",
        pruefidentifikator=shown(unit.pruefidentifikator),
        message_type=message.message_type,
    )
    return Finding("Z31", text, opener.tag, opener.position, value=unit.pruefidentifikator)
