from datetime import UTC, datetime

import pytest

from messages.edifact import ContentFault, Finding, SyntaxFault, read_interchange, units, write_interchange
from messages.service import Aperak, AperakError, Contrl
from tests.support.environment import FIXTURES
from tests.support.makotest import assert_passes_makotest

NB, LA = "9900000000011", "9900000000029"
DATES = [datetime(2026, 9, 30, 21, 59, tzinfo=UTC), datetime(2027, 1, 11, 8, 18, tzinfo=UTC)]


def sample(name):
    return (FIXTURES / name).read_bytes()


def only_unit(data):
    (unit,) = units(read_interchange(data))
    return unit


def written(item, created=DATES[1]):
    data = write_interchange(NB, LA, created, "NB1", [item])
    assert_passes_makotest(data)
    return data


@pytest.mark.parametrize(
    ("name", "typed"),
    [
        ("aperak-positive", Aperak),
        ("aperak-negative", Aperak),
        ("contrl-positive", Contrl),
        ("contrl-negative", Contrl),
    ],
)
def test_a_sample_is_written_back_byte_for_byte(name, typed):
    data = sample(f"service/{name}.edi")
    unit = only_unit(data)
    sent = unit.interchange
    item = typed.read(unit)
    assert item.accepted == name.endswith("positive")
    assert write_interchange(sent.sender, sent.recipient, sent.created, sent.reference, [item]) == data


def test_accepting_and_refusing_a_registration_give_the_samples():
    accepted = Aperak.accepting(only_unit(sample("utilmd/55001.edi")), "DNB270111081801")
    assert accepted == Aperak.read(only_unit(sample("service/aperak-positive.edi")))
    unknown = only_unit(sample("utilmd/55001-unknown-point.edi"))
    refused = Aperak.rejecting(unknown, "DNB270122100401", [AperakError("Z10", value="51999999903")])
    assert refused == Aperak.read(only_unit(sample("service/aperak-negative.edi")))


@pytest.mark.parametrize("created", DATES)
@pytest.mark.parametrize("name", ["utilmd/55001.edi", "mscons/13017-reading.edi"])
def test_a_refusal_names_the_place_and_survives_any_text(name, created):
    unit = only_unit(sample(name))
    dtm = unit.segments.require("DTM")
    faults = [
        ContentFault("Z35", "bad 日付 'here'+" + "x" * 600, dtm, "1+1"),
        ContentFault("Z29", "LOC is missing"),
        ContentFault("Z31", "not handled"),
    ]
    refusal = Aperak.rejecting(unit, "D1", [fault.finding for fault in faults])
    first, second, third = Aperak.read(only_unit(written(refusal, created))).errors
    assert first.text.startswith("bad ?? 'here'+") and len(first.text) == 512
    assert (first.value, first.place) == ("1+1", (f"segment {dtm.position} (DTM)", str(dtm)))
    assert (second.place, third.place) == (("LOC is missing",), ())


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (b"UNZ+1+", b"UNZ+2+", b"500+4+29+UNZ+2'"),
        (b"UNOC:3", b"UNOY:4", b"500+4+2+UNB+2'"),
        (b"\xfc", b"\x00", b"500+4+21+UNB'"),
        (b"'UNT+", b"'UNT+9", b"'UCM+1+UTILMD:D:11A:UN:S2.2+4+29+UNT+2'"),
    ],
)
def test_a_syntax_fault_is_reported_at_its_level(old, new, expected):
    with pytest.raises(SyntaxFault) as caught:
        read_interchange(sample("utilmd/55001.edi").replace(old, new))
    assert expected in written(Contrl.rejecting(caught.value.envelope, [caught.value.finding]))


def test_faults_of_segments_and_elements_go_into_ucs_and_ucd():
    interchange = read_interchange(sample("utilmd/55001.edi"))
    found = [Finding("15", "", "XYZ", 4), Finding("39", "", "LOC", 9, 2, 1), Finding("13", "", "LOC", 9, 1)]
    data = written(Contrl.rejecting(interchange, map(interchange.messages[0].locate, found)))
    assert b"S2.2+4'UCS+4+15'UCS+9'UCD+39+3:1'UCD+13+2'" in data
    places = [(f.code, f.position, f.element, f.component) for f in Contrl.read(only_unit(data)).findings]
    assert places == [("15", 4, 0, 0), ("39", 9, 2, 1), ("13", 9, 1, 0)]
