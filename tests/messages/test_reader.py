import codecs
import warnings
from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydifact.control.characters import Characters
from pydifact.parser import Parser
from pydifact.segments import Segment as TheirSegment
from pydifact.serializer import Serializer

from messages.edifact import (
    MAX_INTERCHANGE_BYTES,
    ContentFault,
    Segments,
    SyntaxFault,
    read_day,
    read_decimal,
    read_instant,
    read_interchange,
    seg,
    units,
)
from messages.edifact.syntax import Source
from tests.messages.samples import SAMPLES, changed, registrations, sample

pytestmark = pytest.mark.filterwarnings("ignore::Warning:pydifact")

BAKERY = sample("utilmd/55001-contested.edi")
ADVICES = [":+.? '", ":+,? '", "|*.\\ ~", "^;,# \n", "\x1f\x1d.! \x1c", "]$.[*("]


def content(data, strict=True):
    return [(s.tag, s.elements) for m in read_interchange(data, strict=strict).messages for s in m.segments]


def by_pydifact(text):
    with warnings.catch_warnings(action="ignore"):
        segments = list(Parser().parse(text))
    return [(s.tag, tuple((e,) if isinstance(e, str) else tuple(e) for e in s.elements)) for s in segments]


def respelt(data, advice):
    """The same interchange with other service characters, written by pydifact."""
    with warnings.catch_warnings(action="ignore"):
        segments = list(Parser().parse(data.decode("latin-1")))
    return Serializer(Characters.from_str(advice)).serialize(segments).encode("latin-1")


@pytest.mark.parametrize("name", [name for name in SAMPLES if len(sample(name)) < 20_000])
def test_a_sample_reads_as_pydifact_reads_it(name):
    assert content(sample(name)) == by_pydifact(sample(name).decode("latin-1"))[2:-1]


@settings(max_examples=1000)
@given(st.text("AB1ü+:?' ", max_size=25))
def test_the_fast_path_equals_pydifact_on_any_text(text):
    text = f"AAA+{text}x'".replace("'", "'BBB+")[:-4]  # pydifact needs a tag after each terminator
    source = Source(text.encode("latin-1"))
    assert [(s.tag, s.elements) for s in source.segments(0, len(source.data))] == by_pydifact(text)


@settings(max_examples=300)
@given(
    st.sampled_from([advice for advice in ADVICES if "\n" not in advice]),
    st.lists(st.lists(st.text(":+?'|*\\~]$[(! aß", min_size=1, max_size=5), min_size=1, max_size=3), max_size=4),
)
def test_whatever_pydifact_writes_is_read_back(advice, elements):
    text = Serializer(Characters.from_str(advice)).serialize([TheirSegment("FTX", "A", *elements)] * 2)
    source = Source(text.encode("latin-1"))
    assert list(source.segments(0, len(source.data))) == [seg("FTX", "A", *map(tuple, elements))] * 2


@pytest.mark.parametrize("advice", ADVICES)
def test_any_service_characters_give_the_same_content(advice):
    assert content(respelt(BAKERY, advice)) == content(BAKERY)


@pytest.mark.parametrize(
    "saved",
    [
        BAKERY.removeprefix(b"UNA:+.? '"),
        BAKERY.replace(b"'", b"'\r\n").replace(b"?'\r\n", b"?'"),
        BAKERY.replace(b"'", b"' \n\t  ").replace(b"?' \n\t  ", b"?'"),
        b"\n".join(BAKERY[start : start + 80] for start in range(0, len(BAKERY), 80)),
        b"\r\n" + BAKERY + b"\r\n\x1a",
        codecs.BOM_UTF8 + BAKERY,
    ],
    ids=["no UNA", "a line a segment", "indented", "wrapped at 80", "padded", "byte-order mark"],
)
def test_layout_changes_nothing(saved):
    assert content(saved) == content(BAKERY)


def test_released_characters_and_latin_1_are_decoded():
    (unit,) = units(read_interchange(BAKERY))
    assert unit.segments.require_text("NAD+Z09+++*") == "Bäckerei D'Angelo + Söhne"


@pytest.mark.parametrize(("encoding", "named"), [("utf-8", "UTF-8"), ("utf-8-sig", "UTF-8"), ("utf-16", "UTF-16")])
def test_another_encoding_is_refused_but_can_be_looked_at(encoding, named):
    saved = BAKERY.decode("latin-1").encode(encoding)
    with pytest.raises(SyntaxFault, match=named) as caught:
        read_interchange(saved)
    assert (caught.value.code, caught.value.envelope.sender) == ("21", "9900000000029")
    assert content(saved, strict=False) == content(BAKERY)


def test_a_windows_character_is_refused_but_can_be_looked_at():
    saved = BAKERY.replace(b"?'Angelo", b"\x92Angelo")
    with pytest.raises(SyntaxFault, match="Windows-1252"):
        read_interchange(saved)
    assert "D’Angelo" in str(content(saved, strict=False))


def test_each_file_has_its_own_decimal_mark():
    point = changed("mscons/13017-reading.edi", "220:27340", "220:3.125")
    comma = point.replace(b"UNA:+.", b"UNA:+,").replace(b"3.125", b"3,125")
    for data in (comma, point, comma):
        (unit,) = units(read_interchange(data))
        assert unit.decimal(unit.segments.require("QTY")) == Decimal("3.125")


@pytest.mark.parametrize("text", ["3,125", "1e3", "NaN", "1_000", "+1", ".5", "5.", " 5", "", "٣"])
def test_only_plain_numbers_with_the_declared_mark_are_read(text):
    with pytest.raises(ContentFault, match="not a number"):
        read_decimal(text, ".")


def test_every_truncation_is_refused():
    for length in range(len(BAKERY)):
        with pytest.raises(SyntaxFault):
            read_interchange(BAKERY[:length])


@pytest.mark.parametrize(
    ("old", "new", "code", "tag"),
    [
        (b"UNT+23", b"UNT+22", "29", "UNT"),
        (b"UNT+23+1", b"UNT+23+2", "28", "UNT"),
        (b"UNT+23+1'", b"", "13", "UNT"),
        (b"UNZ+1", b"UNZ+2", "29", "UNZ"),
        (b"UNZ+1+LA", b"UNZ+1+XX", "28", "UNZ"),
        (b"UNOC:3", b"UNOA:3", "2", "UNB"),
        (b"270115:1545", b"270132:1545", "12", "UNB"),
        (b"'UNH", b"'FTX+A'UNH", "12", ""),
        (b"'UNZ", b"'UNT+1+1'UNZ", "12", ""),
        (b"'UNZ+1+LA270115154501'", b"'UNZ+1+LA270115154501'more", "12", "UNZ"),
    ],
)
def test_a_fault_of_the_envelope_is_raised_or_warned_of(old, new, code, tag):
    data = BAKERY.replace(old, new)
    with pytest.raises(SyntaxFault) as caught:
        read_interchange(data)
    assert (caught.value.code, caught.value.finding.tag, caught.value.message_type) == (code, tag, "UTILMD")
    assert caught.value.envelope.reference == "LA270115154501"
    assert [oddity.code for oddity in read_interchange(data, strict=False).oddities] == [code]


def test_a_second_interchange_in_the_file_is_not_dropped():
    with pytest.raises(SyntaxFault, match="goes on after UNZ"):
        read_interchange(BAKERY + BAKERY)


@pytest.mark.parametrize("strict", [True, False])
@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: b"", "it is empty"),
        (lambda: b"malo;kwh\n", "not an EDIFACT interchange"),
        (lambda: b"UNA++.? 'UNB+", "cannot be the service characters"),
        (lambda: b"UNB+" + b"x" * 5_000_000, "longer than 8192 bytes"),
        (lambda: BAKERY.replace(b"Marktplatz", b"?'" * 9000), "longer than 8192 bytes"),
        (lambda: BAKERY.replace(b"Marktplatz", b"+:" * 300), "more than 512 elements"),
        (lambda: BAKERY.replace(b"'UNT", b"'" * 1_000_000 + b"UNT"), "more than 999999 segments"),
        (lambda: bytes(MAX_INTERCHANGE_BYTES + 1), "larger than 256 MiB"),
    ],
)
def test_what_is_not_edifact_or_past_a_limit_is_refused(make, reason, strict):
    with pytest.raises(SyntaxFault, match=reason):
        read_interchange(make(), strict=strict)


def test_each_vorgang_is_a_unit_and_a_list_is_one():
    found = list(units(read_interchange(registrations(300))))
    assert [unit.number for unit in found] == [f"V{number}" for number in range(300)]
    assert [unit.segments[0].position for unit in found] == list(range(6, 6 + 300 * 21, 21))
    assert {(u.pruefidentifikator, u.header.document_code, u.header.format_version) for u in found} == {
        ("55001", "E01", "FV2610")
    }
    (whole,) = units(read_interchange(sample("mabis/55065-clearing-list.edi")))
    assert (whole.pruefidentifikator, whole.number, whole.is_vorgang) == ("55065", "DNB261111130001", False)
    assert (whole.segments[0].tag, whole.segments[-1].tag) == ("BGM", "CAV")


@pytest.mark.parametrize(
    ("text", "format", "day"),
    [
        ("202701312300+00", "303", date(2027, 2, 1)),
        ("202706302200+00", "303", date(2027, 7, 1)),
        ("202707010000+02", "303", date(2027, 7, 1)),
        ("20270111", "102", date(2027, 1, 11)),
        ("202610", "610", date(2026, 10, 1)),
    ],
)
def test_a_day_begins_at_german_midnight(text, format, day):
    assert read_day(seg("DTM", ("92", text, format))) == day


@pytest.mark.parametrize("text", ["202706302300+00", "202702302300+00", "999912312300+00", "202701312300", ""])
def test_any_other_time_is_no_day(text):
    with pytest.raises(ContentFault) as caught:
        read_day(seg("DTM", ("92", text, "303")))
    assert caught.value.erc_code == "Z35"


def test_an_instant_keeps_its_seconds():
    assert read_instant(seg("DTM", ("293", "20270104080007+00", "304"))) == datetime(2027, 1, 4, 8, 0, 7, tzinfo=UTC)


def test_groups_end_at_their_own_tag_or_at_one_named():
    first, second = [seg("SEQ", "Z01"), seg("CCI", "", "", "ZA6")], [seg("SEQ", "Z80"), seg("QTY", ("31", "7"))]
    segments = Segments([seg("IDE"), *first, seg("SEQ", "Z21"), seg("CCI"), *second, seg("NAD")])
    assert segments.groups("SEQ+Z01|Z80", until=["NAD"]) == [tuple(first), tuple(second)]
    assert segments.group("SEQ+Z80").text("QTY+31:*") == "7"
    with pytest.raises(ContentFault, match=r"CCI\+\+\+ZC0 is missing"):
        segments.group("SEQ+Z01").require("CCI+++ZC0")
