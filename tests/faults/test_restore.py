"""The machine is lost after its backup, with its outbox."""

import os
import re

import pytest

from adapter.errors import Refused
from tests.reporting.schedules.scene import change, edit_settings, feb, levels, sent_schedules
from tests.reporting.schedules.tso import acknowledgement
from tests.settlement.office import ONE, Office
from tests.support.databases import ON_POSTGRESQL
from tests.support.operator import AUENSTROM, BERGLICHT_BK, run, when
from tests.support.registrations import add_points, point, registration
from tests.support.stored_home import HOMES

pytestmark = pytest.mark.skipif(ON_POSTGRESQL, reason="losing the folder would not lose the database")
JANUARY = ("--from", "2027-01-01", "--to", "2027-01-20", "--send")


@pytest.fixture
def backup(live, tmp_path):
    office = Office(live)
    office.point(ONE, profile="B0")
    office.price()
    office.read(f"{ONE},2027-01-01,2027-01-20,100,")
    add_points(live, [point(0), point(1)])
    live.tick()
    live.sent()
    assert live.cli("backup", tmp_path / "backup.zip").status == 0
    return tmp_path / "backup.zip"


def restore(live, backup):
    live.lose_and_restore(backup)
    live.sent()
    (task,) = live.tasks()
    return task


def test_invoices_wait_and_then_count_on_from_the_last_one_sent(live, backup):
    office = Office(live)
    office.settle(*JANUARY)
    assert [row["number"] for row in office.invoices()] == ["MMM2027-0000001"]
    task = restore(live, backup)
    assert "on hold" in office.settle(*JANUARY, status=1).err
    assert (office.invoices(), live.cli("doctor").status) == ([], 1)

    live.decide(task, "resume", last_invoice="MMM2027-0000001", highest_version="2")
    office.settle(*JANUARY)
    assert [row["number"] for row in office.invoices()] == ["MMM2027-0000002"]
    assert "up to MMM2027-0000001, are not in this home" in live.task_texts()[0]


def test_schedules_wait_and_then_all_take_a_higher_version(live, backup):
    change(live, 1, feb(1), feb(2), annual_kwh=7 * 8760)
    live.tick()
    assert sent_schedules(live)[feb(1)].version == 3
    task = restore(live, backup)
    change(live, 1, feb(2), feb(3), annual_kwh=9 * 8760)
    live.tick(allow_stuck=True)
    assert live.sent() == []

    live.decide(task, "resume", last_invoice="none", highest_version="3")
    live.tick()
    sent = {day: levels(schedule)["IN_11XAUENSTROM---9"] for day, schedule in sent_schedules(live).items()}
    assert (sent, live.tasks()) == ({feb(1): (4, 5), feb(2): (4, 9)}, [])
    live.tick("2027-01-26 09:00")
    assert sent_schedules(live)[feb(3)].version == 1


def test_answers_go_on_under_new_numbers_even_within_the_same_minute(live, backup):
    def numbers(index):
        live.receive(registration(index, point(index)).content, allow_stuck=True)
        return set(re.findall(rb"(?:IDE\+24|UNZ\+\d+)\+(\w+)", b"".join(content for _, content in live.sent())))

    lost = numbers(0)
    restore(live, backup)
    new = numbers(1)
    assert len(new) == len(lost) > 2
    assert new.isdisjoint(lost)


def test_a_registration_from_the_archive_counts_from_when_it_first_came(live, backup, tmp_path):
    (file := tmp_path / "archived.txt").write_bytes(registration(0, point(0)).content)
    os.utime(file, (0, when("2027-01-25 10:00").timestamp()))
    restore(live.at("2027-02-02 09:00"), backup)  # the supply has begun, so today it would be too late
    assert "UTILMD 55002" in live.cli("receive", "--file-times", file).out


@pytest.mark.parametrize(
    ("invoice", "version"), [("17", "0"), ("MMM2072-0000001", "0"), ("none", "x"), ("none", "999")]
)
def test_a_mistyped_number_leaves_the_task_open(live, backup, invoice, version):
    task = restore(live, backup)
    with pytest.raises(Refused, match="is not"):
        live.decide(task, "resume", last_invoice=invoice, highest_version=version)
    assert live.tasks() == [task]


def test_a_planned_move_sends_nothing_again(live, backup):
    live.decide(restore(live, backup), "unchanged")
    live.tick()
    assert (live.sent(), live.tasks()) == ([], [])


def test_a_backup_of_the_first_release_is_held_too(tmp_path):
    for command in (["restore", HOMES / "0.1.0.zip", "--database", "sqlite"], ["upgrade"]):
        assert run("--home", tmp_path, *command).status == 0
    assert "does not know what happened since 2027-01-29" in run("--home", tmp_path, "tasks", "--format", "csv").out


def test_an_archived_acknowledgement_refutes_a_version_that_is_too_low(live, backup):
    task = restore(live, backup)
    live.receive(acknowledgement(feb(1), 7, "A01"))
    with pytest.raises(Refused, match="has answered version 7"):
        live.decide(task, "resume", last_invoice="none", highest_version="6")
    live.decide(task, "resume", last_invoice="none", highest_version="7")
    assert live.tasks() == []


def test_a_process_that_begins_anew_is_named(live, backup):
    task = restore(live, backup)
    live.receive(registration(0, ONE).content)  # the old supplier is asked, perhaps for the second time
    live.decide(task, "resume", last_invoice="none", highest_version="0")
    assert live.tasks("restore.open-cases")[0].details["malos"] == [ONE]


def test_a_day_that_the_lost_home_sent_before_its_gate_skips_the_versions_too(live, backup):
    task = restore(live, backup)
    live.receive(acknowledgement(feb(3), 1, "A02", "A57"))
    live.decide(task, "resume", last_invoice="none", highest_version="2")
    live.tick("2027-01-26 09:00")
    assert sent_schedules(live)[feb(3)].version == 3


def test_no_zaehlpunkt_is_activated_on_hold_or_under_an_id_of_the_lost_home(live, backup):
    def activated(at):
        live.tick(at, allow_stuck=True)
        return set(re.findall(rb"LOC\+Z15\+(\w+)", b"".join(content for _, content in live.sent())))

    edit_settings(live, balancing={"exceptions": [{"bilanzkreis": BERGLICHT_BK, "report": "mabis"}]})
    live.tick(allow_stuck=True)
    live.decide(live.tasks("hold.settings")[0], "confirm")
    live.tick()
    later = backup.with_stem("later")
    assert live.cli("backup", later).status == 0
    lost = activated("2027-02-01 09:00")
    task = restore(live, later)
    assert activated("2027-02-01 10:00") == set()
    live.decide(task, "resume", last_invoice="none", highest_version="9")
    new = activated("2027-02-01 11:00")
    assert (len(lost), len(new), lost & new) == (2, 2, set())


def test_lists_of_points_wait_and_then_take_a_higher_version(live, backup):
    def names():
        return [file.name[-14:] for file, _content in live.sent() if file.kind == "list"]

    send = ("lists", "send", "--month", "2027-02", "--supplier", AUENSTROM)
    later = backup.with_stem("later")
    for command in (send, ("backup", later), send):
        assert live.cli(*command).status == 0
    assert names() == ["2027-02_v1.csv", "2027-02_v2.csv"]
    task, sent = restore(live, later), {"last_invoice": "none", "highest_version": "0"}
    assert "lists of points wait" in live.cli(*send).err
    with pytest.raises(Refused, match="highest_list_version"):
        live.decide(task, "resume", **sent)
    live.decide(task, "resume", **sent, highest_list_version="2")
    live.tick()
    assert names() == ["2027-02_v3.csv"]


def copy_of(backup, name):
    folder = backup.parent / name
    assert run("--home", folder, "restore", backup).status == 0
    return lambda *arguments: run("--home", folder, *arguments)


def test_a_move_goes_on_at_once_where_the_old_home_is_seen_to_stand_still(backup):
    moved = copy_of(backup, "moved")
    assert (moved("doctor").status, moved("tasks", "--format", "csv").rows) == (0, [])
    assert moved("settle", *JANUARY).status == 0
    assert [row["number"] for row in moved("invoices", "--format", "csv").rows] == ["MMM2027-0000001"]


@pytest.mark.parametrize("is_standby", [False, True])
def test_a_copy_is_held_once_the_old_home_has_gone_on(live, backup, is_standby):
    standby = copy_of(backup, "standby") if is_standby else None
    Office(live).settle(*JANUARY)
    copy = standby or copy_of(backup, "late")
    assert "on hold" in copy("settle", *JANUARY).err
    assert [row["kind"] for row in copy("tasks", "--format", "csv").rows] == ["hold.restore"]


def test_only_one_copy_succeeds_the_old_home(backup):
    first, second = copy_of(backup, "first"), copy_of(backup, "second")
    assert first("settle", *JANUARY).status == 0
    assert "on hold" in second("settle", *JANUARY).err
    assert "on hold" in copy_of(backup, "third")("settle", *JANUARY).err


def test_no_booking_number_is_used_twice_and_no_invoice_booked_twice(live, backup, tmp_path):
    def book():
        return live.cli("invoices", "book", tmp_path / "fibu").out

    Office(live).settle(*JANUARY)
    assert "_00001.csv" in book()
    live.cli("invoices", "cancel", "MMM2027-0000001")
    later = backup.with_stem("later")
    assert live.cli("backup", later).status == 0
    assert "_00002.csv" in book()
    task, sent = restore(live, later), {"last_invoice": "none", "highest_version": "0"}
    for wrong in ({}, {"last_booking": "0"}, {"last_booking": "2", "booked_until": "soon"}):
        with pytest.raises(Refused, match=r"last_booking|booked_until"):
            live.decide(task, "resume", **sent, **wrong)
    live.decide(task, "resume", **sent, last_booking="2")
    assert "Nothing new" in book()
    assert "only accounting has its file" in live.cli("invoices", "copy-booking", 2, tmp_path).err
    Office(live).settle(*JANUARY)
    assert "_00003.csv" in book()
