"""`doctor` and `archive`."""

from datetime import date

import pytest

from tests.support.environment import FIXTURES, free_port
from tests.support.operator import AUENSTROM, BERGLICHT
from tests.support.rabbit import url

POINT = "51000000102"


def complaints(operator):
    result = operator.cli("doctor", "--format", "csv")
    found = {row["check"]: f"{row['verdict']}: {row['detail']}" for row in result.rows if row["verdict"] != "ok"}
    found.pop("sqlite", None)  # depends on the machine's SQLite
    return result.status, found


def test_doctor_passes_a_sound_home(new_operator):
    operator = new_operator(keys={"switching.default_supplier": AUENSTROM})
    operator.add_point(POINT)
    assert complaints(operator) == (0, {})


@pytest.mark.parametrize(
    ("keys", "check", "words"),
    [
        ({}, "settings", "warning: default supply will wait for switching.default_supplier"),
        ({"operator.vat_id": None}, "settings", "warning: invoices will wait for operator.vat_id"),
        ({"broker.url": "env:NO_SUCH_NAME"}, "connections", "failed: broker: the settings refer to"),
        ({"transport.default": "mail"}, "partners", f"failed: nothing can reach {AUENSTROM}"),
    ],
)
def test_doctor_names_a_gap_in_the_settings(new_operator, keys, check, words):
    status, found = complaints(new_operator(keys=keys))
    assert found[check].startswith(words)
    assert status == words.startswith("failed")


def test_doctor_tries_the_broker(new_operator, rabbit):
    assert "connections" not in complaints(new_operator(keys={"broker.url": url(), "broker.prefix": rabbit.prefix}))[1]
    assert complaints(new_operator(keys={"broker.url": url(free_port())}))[1]["connections"].startswith("failed")


def test_doctor_sees_a_missing_table_weeks_ahead_and_fails_once_it_is_near(new_operator):
    operator = new_operator(now="2027-01-04 08:00")
    operator.add_point(POINT, start=date(2027, 2, 1), profile="XY")
    status, found = complaints(operator)
    assert status == 0
    assert found["profiles and temperatures"].startswith("warning: XY cannot be computed on 28 days from 2027-02-01")
    assert complaints(operator.at("2027-01-31 08:00"))[1]["profiles and temperatures"].startswith("failed")


def test_doctor_sees_an_old_unsent_file(new_operator):
    operator = new_operator(now="2027-01-04 08:00", keys={"switching.default_supplier": AUENSTROM})
    with operator.write() as work:
        work.send_file("tso", "a.xml", b"x", subject="schedule")
    for now, age in (("04 08:20", "20 min"), ("05 11:05", "27 h 5 min"), ("07 09:00", "3 days")):
        assert complaints(operator.at(f"2027-01-{now}")) == (
            1,
            {"backlog": f"failed: unsent files: 1, the oldest for {age}"},
        )


@pytest.fixture
def operator(new_operator):
    operator = new_operator(now="2027-01-11 09:15")
    operator.add_point(POINT)
    operator.receive("utilmd/55001.edi")
    operator.receive(b"no message at all", "2027-01-12 10:00", name="letter.txt")
    with operator.write() as work:
        work.send_file("tso", "a.xml", b"<a/>", subject="schedule", kind="schedule")
    return operator


def search(operator, *options):
    return operator.cli("archive", "search", "--format", "csv", *options).rows


def test_the_archive_is_searched_by_point_partner_reference_and_day(operator):
    first = search(operator, "--point", POINT)[0]
    assert (first["time"], first["file"], first["subject"]) == ("2027-01-11T09:15:00+01:00", "in-1", "55001")
    for reference in ("LA270111081501", "VLA270111081501", "55001.edi"):
        assert search(operator, "--reference", reference) == [first]
    assert {row["partner"] for row in search(operator, "--partner", AUENSTROM)} == {AUENSTROM}
    assert [(row["name"], row["status"]) for row in search(operator, "--partner", "tso")] == [("a.xml", "unsent")]
    assert search(operator, "--from", "2027-01-12", "--reference", "letter.txt")[0]["status"] == "quarantined"
    assert search(operator, "--to", "2027-01-11", "--reference", "letter.txt") == []
    assert search(operator, "--partner", BERGLICHT, "--reference", "LA270111081501") == []
    assert "latest 1" in operator.cli("archive", "search", "--limit", 1).err


def test_a_file_comes_out_of_the_archive_byte_for_byte(operator, tmp_path):
    operator.cli("archive", "get", "in-1", "--output", tmp_path / "copy")
    assert (tmp_path / "copy").read_bytes() == (FIXTURES / "utilmd/55001.edi").read_bytes()
    assert [operator.cli("archive", "get", file).status for file in ("in-99", "99")] == [1, 2]
