"""Our verdict beside makotest's, on seeded changes to valid messages. Each kind of difference has its reason."""

import re
from collections import Counter

from messages.rules import validate
from tests.messages.mutations import mutations
from tests.support.makotest import makotest_findings

COUNT = 1000

# We refuse and makotest does not: what our finding says, and what in the handbooks backs it.
WE_ARE_STRICTER = {
    r"is not a date in the format": "A DTM's value must fit the format code beside it (2379).",
    r"is not an (EIC|MP-ID)": "These places hold an EIC or an MP-ID, which have a shape and a check digit.",
    r"date or time: .* is not a number": "PARTIN's format 501 is two clock times.",
    r"is not a plus sign followed by digits": "[940]: a telephone or fax number.",
    r"product: .* must have 13 digits": "ORDERS [95] takes the product from the Codeliste der Konfigurationen.",
    r"is not an OBIS code": "MSCONS [501] takes the value from the list of OBIS codes.",
    r"is not a Zeitreihentyp": "The guide takes the value from the list of Zeitreihentypen.",
    r"is no such answer of": "The code comes from the decision tree named beside it; UTILMD [359], [360].",
    r"must be the running number": "[911]: counted from 1 without gaps.",
    r"by the amount due": "REMADV [3], [4]: the transfer is the amount due, or its negative.",
    r"time slices count from 1|DTM\+Z2[56] .* is missing": "UTILMD [126]-[135], [401], [471]: slices have no gaps.",
    r"must not lie after .*, the day after DTM\+137": "UTILMD [131]: the first slice starts tomorrow at the latest.",
    r"STS\+E01 .* is missing|answer: '\d+' may be used only once": "UTILMD [301], [2011]: one answer for each slice.",
    r"'E02' may be used only once": "UTILMD package [1P0..1]: each kind of profile at most once.",
    r"but no fitting RFF": "UTILMD [22]: a group names one of the Vorgang's time slices.",
    r"CAV\+Z89 .* is missing": "55060 [224]: a Marktlokation without Tranchen names its supplier.",
    r"is not a product of this registration|when the product takes a value": "The Codeliste der Konfigurationen, 6.1.",
    r"required when the product takes a value": "UTILMD [39] rests on the list of products, which makotest lacks.",
    r"is missing for '": "UTILMD [2002], [2004], [2284]: one group for each ID.",
    r"(LOC|STS)\+\w+ .* may be sent only once": "UTILMD [2061]: exactly once in a Vorgang.",
    r"CCI\+Z20 .* (is missing; it is required|may be sent only once)": "55062 [338], [2060]: twice only for NZR.",
    r"(RFF\+AUU|DTM\+273|LOC\+107).* is missing; it is required": "ORDERS [1], whose IMD++Z03 makotest does not find.",
}

# makotest refuses and we do not: its rule, the change, and our reason.
WE_ARE_LAXER = {
    ("MIG-STRUCTURE", "swap|insert"): (
        "Variants that share a counter in the guide are repeats of one EDIFACT segment, told apart by their "
        "qualifier, so we take them in any order."
    ),
    (r"AHB-55156-\d+-CAV-7111-CODE", r"drop CCI\+6"): (
        "Packages [6P] and [7P] rest on CCI+6, which a reply may leave out (Soll [8]); E02 is allowed under both."
    ),
}


def explanation(mutation, ours, theirs):
    if ours:
        text = "\n".join(finding.text for finding in ours)
        return next((why for said, why in WE_ARE_STRICTER.items() if re.search(said, text)), None)
    for (rule, change), why in WE_ARE_LAXER.items():
        if re.fullmatch(rule, theirs[0].rule_id) and re.match(change, f"{mutation.kind} {mutation.before}"):
            return why
    return None


def test_verdicts_agree_with_makotest_or_differ_for_a_reason():
    outcomes, unexplained = Counter(), []
    for mutation in mutations(COUNT):
        ours = validate(mutation.data).findings
        try:
            theirs = makotest_findings(mutation.data)
        except (ValueError, RuntimeError):  # its way to refuse what it cannot parse
            assert ours, mutation
            outcomes["both refuse"] += 1
            continue
        if bool(ours) == bool(theirs):
            outcomes["both refuse" if ours else "both accept"] += 1
        elif explanation(mutation, ours, theirs):
            outcomes["we are stricter" if ours else "we are laxer"] += 1
        else:
            unexplained.append(f"{mutation}: {ours[0] if ours else theirs[0].message}")
    assert unexplained == []
    assert outcomes["both refuse"] + outcomes["both accept"] > 0.9 * COUNT
    assert outcomes["both accept"] > 0.02 * COUNT
