from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal

import makotest
import pytest
from hypothesis import given
from hypothesis import strategies as st

from messages.edifact import (
    Kind,
    Unwritable,
    dtm_day,
    file_name,
    read_interchange,
    seg,
    units,
    write_decimal,
    write_interchange,
)
from tests.messages.samples import SAMPLES, sample

NB, LA = "9900000000011", "4012345000009"
SENT = datetime(2027, 1, 11, 8, 18, tzinfo=UTC)


@dataclass
class Given:
    """An outgoing item that is no more than its segments."""

    body: list
    kind: Kind = Kind("UTILMD", "55001", "E01")  # noqa: RUF009
    number: str = "1"
    unh_extra: tuple = ()

    def segments(self, header):
        return self.body


def written(*segments, created=SENT):
    return write_interchange(NB, LA, created, "R1", [Given([seg("IDE", "24", "V1"), *segments])])


def last_segment(data):
    return next(units(read_interchange(data))).segments[-1]


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_is_written_back_byte_for_byte(name):
    sent = read_interchange(sample(name))
    items = [
        Given(u.segments, Kind(u.message.message_type, "", u.header.document_code, sent.application_reference))
        for u in units(sent)
    ]
    assert write_interchange(sent.sender, sent.recipient, sent.created, sent.reference, items) == sample(name)


def test_the_version_changes_at_german_midnight():
    assert b":UN:S2.1'" in written(created=datetime(2026, 9, 30, 21, 59, tzinfo=UTC))
    assert b":UN:S2.2'" in written(created=datetime(2026, 9, 30, 22, 0, tzinfo=UTC))


def test_a_gs1_partner_gets_its_qualifiers():
    assert b"+4012345000009:14+" in written()
    assert b"'NAD+MR+4012345000009::9'" in written()


@given(st.text("+:'?. äßUNT", min_size=1, max_size=20))
def test_text_stays_text(text):
    remark = seg("FTX", "ACB", "", "", (text, text))
    assert last_segment(written(remark)) == remark


@pytest.mark.parametrize(
    ("name", "spelt"),
    [
        ("Größe", "Größe"),
        ("Mu\u0308ller", "Müller"),
        ("Łukasz Şahin-Dvořák", "Lukasz Sahin-Dvorák"),
        ("D’Angelo „5 €“", 'D\'Angelo "5 EUR"'),
        ("two\nlines", "two lines"),
    ],
)
def test_a_name_is_spelt_in_latin_1(name, spelt):
    assert last_segment(written(seg("NAD", "Z09", "", "", name))).get(4) == spelt


@pytest.mark.parametrize(
    ("segment", "reason"),
    [
        (seg("NAD", "Z09", "", "", "Иван"), r"NAD\+Z09.*U\+0418"),
        (seg("FTX", "ACB", "", "", "a\x00b"), r"U\+0000"),
        (seg("RFF", ("TN", "Ş1")), "not in ISO 8859-1"),
    ],
)
def test_what_has_no_spelling_or_is_an_identifier_is_refused(segment, reason):
    with pytest.raises(Unwritable, match=reason):
        written(segment)


def test_one_interchange_has_one_kind():
    with pytest.raises(Unwritable, match="one kind"):
        write_interchange(NB, LA, SENT, "R1", [Given([]), Given([], Kind("UTILMD", "55004", "E02"))])


def test_the_parts_of_a_split_list_are_numbered_in_unh():
    parts = [Given([seg("BGM", "Z05")], unh_extra=("L1", part)) for part in (("1", "C"), ("2", "F"))]
    data = write_interchange(NB, LA, SENT, "R1", parts)
    assert b"'UNH+2+UTILMD:D:11A:UN:S2.2+L1+2:F'BGM+Z05'UNT+3+2'UNZ+2+R1'" in data


def test_makotest_reads_several_messages_as_they_are_sent():
    (unit,) = units(read_interchange(sample("service/aperak-positive.edi")))
    item = Given(unit.segments, Kind("APERAK", "APERAK", "312"))
    report = makotest.validate_edifact(write_interchange(NB, "9900000000029", SENT, "R1", [item, item]), "2027-01-11")
    assert (len(report.messages), report.findings) == (2, [])


def test_values():
    assert str(dtm_day("92", date(2027, 2, 1))) == "DTM+92:202701312300?+00:303"
    assert str(dtm_day("92", date(2027, 7, 1))) == "DTM+92:202706302200?+00:303"
    assert str(dtm_day("157", date(2027, 7, 1), "610")) == "DTM+157:202707:610"
    assert [write_decimal(Decimal(text)) for text in ("1E+3", "-0.00", "1E-7")] == ["1000", "0.00", "0.0000001"]


def test_a_file_name_follows_the_convention_and_is_no_path():
    assert file_name(NB, LA, SENT, "NB1", Kind("UTILMD", "", "")) == f"UTILMD__{NB}_{LA}_20270111_NB1.txt"
    assert file_name(NB, "../x", SENT, "a/b", Kind("MSCONS", "", "", "TL")) == f"MSCONS_TL_{NB}_---x_20270111_a-b.txt"
