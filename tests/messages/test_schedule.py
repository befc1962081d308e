"""Schedules and acknowledgements as XML."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from messages.schedule import (
    Outcome,
    Schedule,
    Series,
    XmlFault,
    is_xml,
    read_answer,
    read_schedule,
    write_schedule,
)
from tests.reporting.schedules.schemas import assert_valid, assert_valid_against
from tests.reporting.schedules.tso import anomaly, confirmation
from tests.support.environment import FIXTURES

SAMPLES = FIXTURES / "schedule"
SCHEDULES = sorted(path for path in SAMPLES.glob("*/*.xml") if "_ACK_" not in path.name)
STEM = "20261228_TPS_11XTALGRUNDNETZB_10XDE-RWENET---W"
DAY = date(2026, 12, 28)
FORMATS = ["ess", "cim"]


def sample(format, pattern):
    return next((SAMPLES / format).glob(STEM + pattern)).read_bytes()


def schedule(day, values, identity="SLP_11XLIEFERANT--A4"):
    series = Series(identity, 1, "A02", "11XLIEFERANT--A4", "11XTALGRUNDNETZB", tuple(values))
    created = datetime(2026, 9, 24, 6, tzinfo=UTC)
    return Schedule("S", 2, "11XTALGRUNDNETZB", "10XDE-RWENET---W", "10YDE-RWENET---I", created, day, (series,))


def canonical(data):
    return etree.canonicalize(etree.fromstring(data), strip_text=True)


@pytest.mark.parametrize("path", SCHEDULES, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_sample_is_written_again_element_for_element(path):
    read = read_schedule(path.read_bytes())
    assert read.file_name == path.name
    assert canonical(write_schedule(read, path.parent.name)) == canonical(path.read_bytes())


def test_both_dialects_of_a_sample_mean_the_same():
    ess, cim = (read_schedule(sample(format, "_001.xml")) for format in FORMATS)
    assert ess == cim
    assert (ess.day, ess.area) == (date(2026, 12, 28), "10YDE-RWENET---I")
    assert (ess.series[0].out_party, ess.series[0].power_kw[0]) == ("11XLIEFERANT--A4", 672)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("day", "count", "start", "end"),
    [
        (date(2027, 3, 28), 92, b"2027-03-27T23:00Z", b"2027-03-28T22:00Z"),
        (date(2027, 7, 1), 96, b"2027-06-30T22:00Z", b"2027-07-01T22:00Z"),
        (date(2027, 10, 31), 100, b"2027-10-30T22:00Z", b"2027-10-31T23:00Z"),
    ],
)
def test_every_length_of_day_passes_the_schema(format, day, count, start, end):
    data = write_schedule(schedule(day, range(count)), format)
    assert start in data and end in data
    assert_valid(data)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.integers(0, 10**9), min_size=96, max_size=96),
    st.text("Aä<>&\"'%s/", min_size=1, max_size=35),
    st.sampled_from(FORMATS),
)
def test_what_is_written_reads_back(values, identity, format):
    written = schedule(date(2027, 2, 1), values, identity)
    assert read_schedule(write_schedule(written, format)) == written


def test_a_schedule_that_no_schema_would_catch_cannot_be_made():
    with pytest.raises(ValueError, match="needs 92 values for 2027-03-28, not 96"):
        schedule(date(2027, 3, 28), [1] * 96)
    with pytest.raises(ValueError, match="negative"):
        schedule(date(2027, 2, 1), [-1] * 96)
    good = schedule(date(2027, 2, 1), [1] * 96)
    with pytest.raises(ValueError, match="occurs twice"):
        replace(good, series=good.series * 2)
    with pytest.raises(ValueError, match="version 3"):
        replace(good, series=(replace(good.series[0], version=3),))


def test_left_out_positions_repeat_a_value_only_under_curve_type_a03():
    full = write_schedule(schedule(date(2027, 2, 1), [80, 80, 80] + [60] * 93), "cim")
    sparse = re.sub(rb"<Point><position>[23]</position>.*?</Point>", b"", full)
    with pytest.raises(XmlFault, match=r"no value at position 2, 3$"):
        read_schedule(sparse)
    blocks = sparse.replace(b"<Period>", b"<curveType>A03</curveType><Period>")
    assert read_schedule(blocks).series[0].power_kw[:4] == (80, 80, 80, 60)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"0.672"', b'"0,672"', "line 30, Qty: '0,672' is not a power"),
        (b'"0.672"', b'"0.6725"', "up to three decimals"),
        (b'"0.672"', b'"-0.672"', "without sign"),
        (b'<Pos v="2"/>', b'<Pos v="1"/>', "position 1 occurs twice"),
        (b'<Pos v="2"/>', b'<Pos v="97"/>', "not a number from 1 to 96"),
        (b"MAW", b"KWT", "expected MAW"),
        (b"PT15M", b"PT60M", "expected PT15M"),
        (b"2026-12-27T23:00Z/", b"2026-12-28T00:00Z/", "not one German calendar day"),
        (b"09:00:00Z", b"09:00:00", "names no time zone"),
        (b"27T09:00:00Z", b"271111111111T09:00:00Z", "is not a time like"),
        (b'<MessageVersion v="1"/>', b"", "MessageVersion is missing"),
        (b"</ScheduleMessage>", b"", "not well-formed"),
    ],
)
def test_a_faulty_schedule_is_refused_with_place_and_cause(old, new, cause):
    with pytest.raises(XmlFault, match=re.escape(cause)):
        read_schedule(sample("ess", "_001.xml").replace(old, new, 1))


@pytest.mark.parametrize("format", FORMATS)
def test_an_acceptance_names_the_version(format):
    answer = read_answer(sample(format, "_001_ACK*"))
    assert (answer.schedule_identity, answer.schedule_version) == ("20261228_TPS_11XTALGRUNDNETZB", 1)
    assert (answer.sender, answer.outcome) == ("10XDE-RWENET---W", Outcome.ACCEPTED)


def test_a_rejection_keeps_its_reasons_at_every_level():
    ess, cim = (read_answer(sample(format, "_002_ACK*")) for format in FORMATS)
    assert ess.outcome == cim.outcome == Outcome.REJECTED
    assert [reason.code for reason in ess.reasons] == ["A02", "A51"]
    assert str(cim.reasons[-1]) == "A22 invalid in or out party in series IN_11XLIEFERANT--A4"


def test_faulty_intervals_in_version_8_1_are_a_partial_acceptance():
    faulty = (
        b"<Rejected_TimeSeries><mRID>X</mRID><InError_Period><timeInterval><start>2026-12-28T10:00Z</start>"
        b"<end>2026-12-28T10:15Z</end></timeInterval><Reason><code>A42</code><text>zu hoch</text></Reason>"
        b"</InError_Period></Rejected_TimeSeries><Reason>"
    )
    data = sample("cim", "_001_ACK*").replace(b":7:0", b":8:1").replace(b"<Reason>", faulty)
    assert_valid_against(data, "cim/iec62325-451-1-acknowledgement_v8_1.xsd")
    answer = read_answer(data)
    assert answer.outcome == Outcome.PARTLY_ACCEPTED
    assert str(answer.reasons[1]).endswith("X from 2026-12-28T10:00Z to 2026-12-28T10:15Z (zu hoch)")


@pytest.mark.parametrize("code", [b"A94", b"999", b"A57", b"Z99"])
def test_anything_but_an_acceptance_is_a_rejection(code):
    data = sample("ess", "_001_ACK*").replace(b'ReasonCode v="A01"', b'ReasonCode v="%s"' % code)
    assert read_answer(data).outcome == Outcome.REJECTED


def test_confirmation_and_anomaly_reports_say_whether_the_counterparts_agree():
    confirmed = read_answer(confirmation(DAY, 2, "A06"))
    assert (confirmed.day, confirmed.schedule_version, confirmed.agreed) == (DAY, 2, True)
    assert not read_answer(confirmation(DAY, 2, "A07")).agreed
    assert read_answer(anomaly(DAY)).agreed
    differing = read_answer(anomaly(DAY, "SLP_X"))
    assert (differing.day, differing.agreed) == (DAY, False)
    assert str(differing.reasons[0]) == "A09 the counterpart's series differs in series SLP_X"


def with_doctype(doctype, identity=b"ACK20261227T090020Z"):
    declaration, body = sample("ess", "_001_ACK*").split(b"\n", 1)
    return declaration + doctype + body.replace(b"ACK20261227T090020Z", identity)


def test_files_as_tsos_save_them_are_read(tmp_path):
    unreadable_dtd = tmp_path / "acknowledgement.dtd"
    unreadable_dtd.write_text("loading this would fail")
    clean = sample("ess", "_001_ACK*")
    for data in (
        with_doctype(b'<!DOCTYPE AcknowledgementMessage SYSTEM "%s">' % bytes(unreadable_dtd)),
        b"\xef\xbb\xbf" + clean,
        b"\r\n" + clean.replace(b"\n", b"\r\n"),
        clean.decode().replace("UTF-8", "UTF-16").encode("utf-16"),
    ):
        assert is_xml(data)
        assert read_answer(data) == read_answer(clean)
    assert not is_xml(b"UNA:+.? 'UNB")


def test_entities_are_refused(tmp_path):
    own_file = tmp_path / "text"
    own_file.write_text("content")
    nested = b"".join(b'<!ENTITY e%d "%s">' % (n + 1, b"&e%d;" % n * 10) for n in range(9))
    for data in (
        with_doctype(b'<!DOCTYPE a [<!ENTITY e "x">]>', b"&e;"),
        with_doctype(b'<!DOCTYPE a [<!ENTITY e SYSTEM "%s">]>' % own_file.as_uri().encode()),
        with_doctype(b'<!DOCTYPE a [<!ENTITY e0 "x">%s]>' % nested, b"&e9;"),
        with_doctype(b'<!DOCTYPE a SYSTEM "a.dtd">', b"A&undeclared;"),
    ):
        with pytest.raises(XmlFault, match=r"(?i)entit"):
            read_answer(data)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: b"<a>" + b" " * 32_000_000 + b"</a>", "the limit is 32,000,000"),
        (lambda: b"<a>" + b"<b/>" * 1_500_000 + b"</a>", "more than 1,500,000 tags"),
        (lambda: b"<a>" * 300 + b"</a>" * 300, "depth"),
        (lambda: b"", "not well-formed"),
        (lambda: sample("ess", "_001.xml"), "not an acknowledgement"),
    ],
)
def test_documents_beyond_the_limits_are_refused(make, cause):
    with pytest.raises(XmlFault, match=cause):
        read_answer(make())
