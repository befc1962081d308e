"""Holds what we write to makotest, a MIG and AHB validator by other authors.

"Passes" means no finding of any severity outside the list below. Never bend a message to please it.
"""

import re

import makotest

from messages.edifact import read_interchange
from messages.edifact.values import BERLIN
from messages.rules import validate

# (rule ID, what the finding's text must match, why the finding is false)
FALSE_FINDINGS = (
    (
        r"AHB-55605-SG5-\d+-NOT-PERMITTED",
        r"Muss \[43\]",
        "[43] demands the Marktlokation with A12 and with A13. It misreads the condition's 'A12 / A13'.",
    ),
    (
        r"AHB-\d+-\d+-NAD-(3036|3042|3124)-NOT-PERMITTED",
        "",
        "A first name or house number. The AHB lists these elements once, but they repeat in their composite.",
    ),
    (
        r"AHB-\w+-\d+-FTX-4440-NOT-PERMITTED",
        "",
        "A second line of free text. The element repeats in its composite, like a name.",
    ),
    (
        r"AHB-55\d+-\d+-(CCI-7037|CAV-7111)-PAKET-MAX",
        r'"(ZA6|ZC0|E02|E14|Z36)"',
        "It counts the balancing basis across the Vorgang, but each time slice with data has its own.",
    ),
    (
        r"AHB-25004-\d+-CAV-NOT-PERMITTED",
        "Zählzeitdefinitionstyp",
        "CAV+ZD3 is required when an NB sends ([22]) and CAV+ZD4 says Z26 ([27]).",
    ),
    (
        r"AHB-25004-\d+-CAV-7110-MISSING",
        "Merkmalswert",
        "Once a definition's type is Z32 it wants a description of all, but [21] says 'in this CAV'.",
    ),
    (
        r"AHB-3700\d-\d+-RFF-1153-CODE",
        '"FC"',
        "Package [2P] allows a Steuernummer to a company in Germany, but it admits only the VAT ID there too.",
    ),
    (
        r"AHB-1720[23]-(\d+-DTM|\d+-LOC|SG34-\d+)-NOT-PERMITTED",
        "",
        "It does not find IMD++Z03 when a condition is worded IMD+Z03.",
    ),
    (
        r"AHB-21003-SG7-\d+-MISSING",
        "Prüfstatus",
        "Tree E_0057 gives a Datenstatus before any Prüfmitteilung exists.",
    ),
    (
        r"AHB-130(18|25)-\d+-STS-9013-PAKET-MAX",
        "",
        "It allows a status code once in a series, but each value has its own status.",
    ),
    (
        r"AHB-55073-SG8-\d+-NOT-PERMITTED",
        r"\[30[23]\]",
        "It applies [302] and [303] across the whole list, but they concern one Vorgang.",
    ),
    (
        r"AHB-col3-\d+-(UCM-0085|UCM-0013|UCS-0085)-MISSING",
        "",
        "CONTRL gives a code only at the lowest level that reports the fault ([2], [3], [5]).",
    ),
    (
        r"AHB-55(038|611)-\d+-STS-9013-CODE",
        '"(ZG9|ZH0|ZH1)"',
        "The AHB lists these reasons; its extraction has lost them.",
    ),
    (
        r"AHB-550(04|07|10)-SG5-\d+-NOT-PERMITTED",
        r"\[479\]",
        "LOC+Z16 belongs to STS+7 with ZW3 ([479]), but it misreads that condition.",
    ),
    (
        r"AHB-556(16|28)-SG(8|10)-\d+-MISSING",
        r"\[479\]",
        "It misreads the same condition here, and wants a plant's data of a consuming point.",
    ),
    (
        r"AHB-55670-(SG10-\d+|\d+-CAV)-NOT-PERMITTED",
        r"\[479\]",
        "And here, so that it allows a plant neither supplier nor Bilanzkreis.",
    ),
    (
        r"AHB-55060-SG8-\d+-NOT-PERMITTED",
        r"\[404\]",
        "[404] asks for the OBIS codes if the recipient is not the point's meter operator, which it does not compare.",
    ),
    (
        r"AHB-55616-SG10-\d+-NOT-PERMITTED",
        r"\[232\] ⊻ \[234\]",
        "It looks for the kind of meter across the Vorgang, but each time slice has its own.",
    ),
    (
        r"AHB-55(095|060|643)-SG10-\d+-NOT-PERMITTED",
        r"Wertegranularität.*\[256\]",
        "[256] names 1.8.e and 2.8.e, of which it reads only the first.",
    ),
    (
        r"AHB-55060-SG10-\d+-MISSING",
        r"Zählzeitdefinition.*status Muss$",
        "[429] asks for it only with a product that allows a Zählzeit, which a load curve does not.",
    ),
    (
        r"AHB-550(01|14|77)-\d+-CAV-7111-CODE",
        '"Z7[56]"',
        "The AHB lists the first and second priority, under package [10P].",
    ),
    (
        r"AHB-55218-\d+-DTM-MISSING",
        r"\[2061\]",
        "It wants the next bill's year in every time slice, but [2061] allows it exactly once in a Vorgang.",
    ),
    (
        r"AHB-55067-\d+-STS-MISSING",
        r"\[238\]",
        "It looks for rows within the list's head, but [238] wants the refusal only in a list without any IDE+24.",
    ),
    (
        r"AHB-55073-\d+-FTX-MISSING",
        r"\[52\]",
        "It applies [52] across the whole list, but only a Vorgang of type Z55 or Z56 has a description.",
    ),
)


def is_false(finding):
    return any(
        re.fullmatch(rule, finding.rule_id or "") and re.search(text, finding.message)
        for rule, text, _ in FALSE_FINDINGS
    )


def makotest_findings(data):
    """Its findings on the day that the interchange is dated, less the false ones."""
    sent_on = read_interchange(data, strict=False).created.astimezone(BERLIN).date()
    # It overlooks a UNB that follows UNA, and would leave the envelope unchecked.
    report = makotest.validate_edifact(data.removeprefix(b"UNA:+.? '"), sent_on.isoformat())
    return [finding for finding in report.findings if not is_false(finding)]


def assert_passes_makotest(data):
    """Our own rules must agree: a partner may well run this product too."""
    report = validate(data)
    findings = [f"our rules: {finding}" for finding in report.findings]
    findings += ["we lack the rules of what we send"] * report.unchecked_units
    findings += [f"{finding.rule_id}: {finding.message}" for finding in makotest_findings(data)]
    assert not findings, "\n".join([*findings, data[:2000].decode("latin-1")])
