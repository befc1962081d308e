from importlib.resources import files
from itertools import product

import makotest
import pytest

from messages.edifact import FORMAT_VERSIONS, read_interchange, units
from messages.rules import annotate, check_addressing, check_unit, supported, use_cases, validate
from messages.rules.conditions import parse_condition, unknown
from messages.rules.formats import format_check
from messages.rules.handbook import use_case
from messages.rules.outline import NotationError
from messages.rules.rule import parse_rule
from tests.messages.samples import SAMPLES, changed, joined, registrations, sample, split
from tests.support.environment import ROOT

REGISTRATION, SLICES, READING = "utilmd/55001.edi", "utilmd/55126-slp.edi", "mscons/13017-reading.edi"
PROFILE = "mabis/13010-profile-day.edi"
START = "DTM+92:202701312300?+00:303"


def found(data):
    return [(finding.code, finding.tag, finding.position) for finding in validate(data).findings]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_has_no_findings(name):
    report = validate(sample(name))
    assert (report.findings, report.units) == ((), 1)


@pytest.mark.parametrize(
    ("name", "change", "expected"),
    [
        (REGISTRATION, ("S2.2", "S2.1"), ("12", "UNH", 1)),
        (REGISTRATION, (":500+99", ":5+99"), ("12", "UNB", 0)),
        (REGISTRATION, ("'LOC", "'XYZ+1'LOC"), ("15", "XYZ", 9)),
        (REGISTRATION, ("'SEQ+Z79", "'STS+7'SEQ+Z79"), ("15", "STS", 11)),
        (REGISTRATION, ("BGM+E01+DLA270111081501'", ""), ("13", "", 1)),
        (REGISTRATION, ("'DTM+137", "'BGM+E01+2'DTM+137"), ("35", "BGM", 3)),
        (REGISTRATION, ("IDE+24+V", "IDE+24+" + "V" * 22), ("39", "IDE", 6)),
        (REGISTRATION, ("IDE+24+", "IDE++"), ("13", "IDE", 6)),
        (REGISTRATION, ("IDE+24+", "IDE+24+1+"), ("16", "IDE", 6)),
        (READING, ("220:27340", "220:27x40"), ("37", "QTY", 13)),
        (READING, ("220:27340", "220:27,340"), ("19", "QTY", 13)),
        (READING, ("220:27340", "220:.5"), ("38", "QTY", 13)),
    ],
)
def test_a_breach_of_the_guide_has_a_contrl_code(name, change, expected):
    assert found(changed(name, *change)) == [expected]


@pytest.mark.parametrize(
    ("name", "change", "expected", "words"),
    [
        (REGISTRATION, (START + "'", ""), ("Z29", "IDE", 6), "DTM+92 (start of supply) is missing"),
        (REGISTRATION, ("+ZW4", "+ZW4+E01"), ("Z29", "IDE", 6), "required when the supply is for a fixed term"),
        (REGISTRATION, (START, f"{START}'DTM+93:202702282300?+00:303"), ("Z40", "DTM", 8), "only when"),
        (REGISTRATION, (START, f"{START}'DTM+93:202701302300?+00:303", "+ZW4", "+ZW4+E01"), ("Z34", "DTM", 8), "after"),
        (REGISTRATION, ("202701312300", "202702010000"), ("Z35", "DTM", 7), "01.02.2027 01:00 German time"),
        (REGISTRATION, ("51000000102", "51000000103"), ("Z35", "LOC", 9), "check digit"),
        (REGISTRATION, ("STS+7++E03", "STS+7++E02"), ("Z39", "STS", 8), "use E01, E03"),
        (REGISTRATION, ("NAD+MS+9900000000029", "NAD+MS+9900000000037"), ("Z37", "NAD", 4), "in UNB"),
        (REGISTRATION, (":::3800", ":::3.800"), ("Z35", "CAV", 18), "whole kWh"),
        (REGISTRATION, ("SEQ+ZH0+1'CCI+Z65+++Z02'", ""), ("Z29", "IDE", 6), "for '1' of SEQ+Z79"),
        (REGISTRATION, ("++86899+DE", "+++DE"), ("Z29", "NAD", 26), "in Germany"),
        (REGISTRATION, ("++ZG1", "++ZF9'CAV+ZU5'CAV+ZU5"), ("Z38", "CAV", 26), "only once"),
        (REGISTRATION, ("'NAD+MR", "'CTA+IC+:Team'COM+a@b.de:EM'NAD+MR"), ("Z39", "CTA", 5), "not used here"),
        (REGISTRATION, ("RFF+Z13:55001'", ""), ("Z29", "IDE", 6), "RFF+Z13"),
        (REGISTRATION, ("Z13:55001", "Z13:55016"), ("Z31", "IDE", 6), "not supported"),
        ("utilmd/55011.edi", ("A36", "A35"), ("Z39", "STS", 9), "no such answer of E_0624"),
        ("utilmd/55003.edi", ("Z35++A35", "Z35++A30"), ("Z29", "STS", 9), "A30 and A41"),
        (SLICES, ("DTM+Z25:202701312300", "DTM+Z25:202702012300"), ("Z41", "DTM", 14), "slice before"),
        (SLICES, ("DTM+Z25:202701112300", "DTM+Z25:202701102300"), ("Z41", "DTM", 11), "12.01.2027"),
        (SLICES, ("'SEQ+Z21+2", "'SEQ+Z21+1'CCI+Z02++E01'CAV+H0'SEQ+Z21+2"), ("Z21", "SEQ", 27), "refers to '1'"),
        (SLICES, ("QTY+31:3500:KWH'", ""), ("Z29", "SEQ", 15), "annual forecast"),
        ("utilmd/55126-tlp.edi", ("2.915:Z16", "2.915:KWH"), ("Z39", "QTY", 16), "adjusted work"),
        ("utilts/25004.edi", ("SEQ+Z41'RFF+Z27:ZT1'CCI+Z38++HT'CCI+Z10++Z59'", ""), ("Z29", "IDE", 6), "at least 2"),
        ("utilts/25005.edi", ("0600:401", "2400:401"), ("Z35", "DTM", 15), "HHMM"),
        (READING, ("220:27340", "220:-1"), ("Z35", "QTY", 13), "negative"),
        (READING, ("++VL", "++TL"), ("Z39", "UNB", 0), "use VL"),
        (READING, ("DTM+9:20261001", "DTM+9:20260920"), ("Z41", "DTM", 15), "more than a day"),
        ("mscons/13019-energy.edi", ("DTM+164:2026", "DTM+164:2027"), ("Z41", "DTM", 14), "DTM+137"),
        (PROFILE, ("'LIN", "'DTM+293:20261105070000?+00:304'LIN"), ("Z40", "DTM", 10), "at least a month"),
        (PROFILE, ("DTM+163:202610252300", "DTM+163:202609262200"), ("Z29", "LOC", 9), "at least a month"),
        ("mabis/13011-curve-family.edi", ("1.29.0", "9.99.0"), ("Z39", "PIA", 13), "K/h"),
        ("invoic/31005-mehrmenge.edi", ("QTY+Z17:-1'", ""), ("Z29", "LIN", 20), "Mehrmenge"),
    ],
)
def test_a_breach_of_the_handbook_has_an_erc_code_a_place_and_words(name, change, expected, words):
    data = changed(name, *change)
    assert found(data) == [expected]
    assert words in validate(data).findings[0].text


@pytest.mark.parametrize(
    ("articles", "with_register"),
    [
        (["1-02-0-002"], []),
        (["1-02-0-002", "1-02-0-003"], [0, 1]),
        (["1-02-0-017", "1-02-0-002"], [0]),
        (["1-02-0-017", "1-02-0-018", "1-02-0-002"], [0, 1, 2]),
        (["1-08-1-001"], []),
        (["1-08-1-001", "1-02-0-001", "1-08-4-001"], [0, 2]),
    ],
)
def test_grid_fees_by_time_of_use_must_name_their_register(articles, with_register):
    """UTILMD [62], [108], [148]-[150], [168] and [169]."""
    head = sample(SLICES).partition(b"STS+7")[0].decode() + (
        "STS+7++ZX4'LOC+Z16+51000000102'RFF+Z13:55218'RFF+Z49::1'DTM+Z25:202701112300?+00:303'"
        "RFF+Z50:1'DTM+Z21:1231:106'DTM+Z09:2027:602'DTM+Z22:12:802'"
        "SEQ+Z01+1'CCI+++Z88'CAV+Z74:::Z09'CAV+Z73:::Z11'CAV+ZA7:::Z12'"
    )
    fee = "SEQ+Z45+1'PIA+Z02+{}:Z09'QTY+Z16:0:P1'QTY+Z37:0:P1'CCI+++ZB3'CAV+Z88:9900000000011'"
    tail = sample(SLICES)[sample(SLICES).index(b"UNT+") :]
    data = joined(split((head + "".join(map(fee.format, articles))).encode() + tail))
    # Each such article lacks both CCI+Z39 and CCI+Z38.
    assert found(data) == [("Z29", "SEQ", 21 + 6 * index) for index in with_register for _ in range(2)]


def test_the_date_chooses_the_rules():
    """FV2604 has a contact person in the head, which FV2610 refuses above."""
    in_september = ("+270111:0815", "+260911:0815", "S2.2", "S2.1")
    assert found(changed(REGISTRATION, *in_september, "'NAD+MR", "'CTA+IC+:Team'COM+a@b.de:EM'NAD+MR")) == []
    assert found(changed(REGISTRATION, *in_september[:2])) == [("12", "UNH", 1)]


def test_a_decimal_comma_is_checked_like_a_point():
    data = sample("utilmd/55126-tlp.edi").replace(b"UNA:+.", b"UNA:+,").replace(b"2.915", b"2,915")
    assert found(data.replace(b"3.142", b"3,142")) == []
    assert [code for code, *_ in found(data.replace(b"3.142", b"-3,142"))] == ["Z35"]


def test_one_bad_vorgang_does_not_sink_its_neighbours():
    data = registrations(3).replace(b":::1001'", b":::many'")
    assert [len(check_unit(unit)) for unit in units(read_interchange(data))] == [0, 1, 0]
    assert (validate(data).units, validate(data).refused_units) == (3, 1)


def test_a_fault_of_the_head_refuses_each_vorgang_and_is_listed_once():
    report = validate(registrations(3).replace(b"BGM+E01", b"BGM+E02"))
    assert (len(report.findings), report.refused_units) == (1, 3)


def test_findings_are_bounded():
    assert len(found(changed(REGISTRATION, "'LOC", "'XYZ" * 5000 + "'LOC"))) == 99
    assert len(found(changed(REGISTRATION, "'STS", "'DTM+1" * 5000 + "'STS"))) == 99


@pytest.mark.parametrize(
    ("change", "expected"),
    [((), True), (("RFF+Z13:55001'", ""), True), (("55001", "55016"), False), (("UTILMD", "PARTIN"), False)],
)
def test_what_is_supported(change, expected):
    assert [supported(unit) for unit in units(read_interchange(changed(REGISTRATION, *change)))] == [expected]


def test_addressing():
    own, sender = "9900000000011", "9900000000029"
    real = read_interchange(sample(REGISTRATION))
    test = read_interchange(changed(REGISTRATION, "'UNH", "++++++1'UNH"))
    assert check_addressing(real, own, {sender}) == check_addressing(test, own, {sender}, accept_test=True) == []
    refused = [*check_addressing(real, sender, {sender}), *check_addressing(real, own, ())]
    assert [finding.code for finding in refused + check_addressing(test, own, {sender})] == ["7", "23", "25"]


@pytest.mark.parametrize(
    ("check", "stem"),
    [("nelo", "E12AB45678"), ("technical-resource", "D0Z0000601"), ("controllable-resource", "C816417ST7")],
)
def test_ids_with_letters_check_as_makotest_checks_them(check, stem):
    kind = next(kind for kind, letter in makotest.resource_id_kinds() if letter == stem[0])
    passing = [stem + digit for digit in "0123456789" if format_check(check)(stem + digit, None) is None]
    assert passing == [makotest.resource_id_from_base(kind, stem)]


def test_an_unknown_decides_nothing():
    def judged(text):
        return parse_condition(text, lambda name: named[name]).judge(None)

    named = {"open": unknown("open"), "yes": use_case("55001", "FV2610").root.required}
    assert [judged(f"open {rest}") for rest in ("and yes", "or yes", "and not yes", "or not yes")] == [
        None,
        True,
        False,
        None,
    ]


@pytest.mark.parametrize(("template", "clauses"), [("LOC+Z16+<mallo>", []), ("LOC+Z16", ["mabye"]), ("loc", [])])
def test_a_slip_in_a_rule_is_an_error(template, clauses):
    with pytest.raises(NotationError):
        parse_rule(template, clauses, unknown)


def test_findings_are_marked_in_place():
    annotated = annotate(changed(REGISTRATION, "51000000102", "51000000103"))
    (marked,) = (row for row in annotated.segments if row.findings)
    assert (marked.name, marked.depth, marked.findings[0].code) == ("Marktlokation", 2, "Z35")
    cut = annotate(changed(REGISTRATION, "51000000102", "51000000103"), most=3)
    assert (len(cut.segments), cut.is_cut, len(cut.other_findings)) == (3, True, 1)
    assert (annotate(b"nonsense").segments, len(annotate(b"nonsense").other_findings)) == ((), 1)


def test_the_manual_names_all_that_cannot_be_judged():
    manual = (ROOT / "docs/validation.md").read_text(encoding="utf-8")
    for name, version in product(use_cases(), FORMAT_VERSIONS):
        for text in use_case(name, version.name).unknowns:
            assert text in manual


def test_no_rule_is_left_over():
    text = "".join(file.read_text("utf-8") for file in (files("messages.rules") / "data").iterdir())
    words = text.replace(";", " ").split()
    defined = [line.split()[1] for line in text.splitlines() if line.startswith(("block ", "when ", "unknown "))]
    assert [name for name in defined if words.count(name) < 2] == []
