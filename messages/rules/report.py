"""The whole ladder on one file, for those who want to look at the findings and not to answer them."""

from dataclasses import dataclass

from messages.edifact import Finding, SyntaxFault, read_interchange, units
from messages.rules.ladder import check_syntax, check_unit, use_case_of

MAX_REPORTED = 10_000


@dataclass(frozen=True)
class Report:
    findings: tuple[Finding, ...]  # at most MAX_REPORTED
    warnings: tuple[str, ...] = ()  # oddities that do no harm
    units: int = 0  # none are counted in a file that CONTRL rejects
    refused_units: int = 0
    unjudged: tuple[str, ...] = ()  # what the handbook's conditions ask that the file cannot tell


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
    count = refused = 0
    for unit in units(interchange):
        found = check_unit(unit)
        count += 1
        refused += bool(found)
        findings.update(dict.fromkeys(found[: MAX_REPORTED - len(findings)]))
        if case := use_case_of(unit):
            cases[case.pruefidentifikator] = case
    unjudged = sorted({text for case in cases.values() for text in case.unknowns})
    return Report(tuple(findings), interchange.warnings, count, refused, tuple(unjudged))
