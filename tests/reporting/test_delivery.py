"""Nothing counts as sent, unchanged or agreed unless it has left for the right recipient."""

import json
from datetime import date

import pytest

from adapter.web.queries.today import today
from adapter.web.schedules import get_month
from tests.reporting.mabis.scene import OURS, SENDING, adopt_sample_zaehlpunkte, listed, of, queued, sum_series
from tests.reporting.schedules.scene import add_band, edit_settings, feb, sent_schedules
from tests.reporting.schedules.tso import acknowledgement
from tests.support.operator import BERGLICHT, BERGLICHT_BK, BIKO, TSO

FEBRUARY = ("--from", feb(1), "--to", feb(28))
TWO_DAYS = ("--from", feb(1), "--to", feb(2))
OCTOBER = ("--from", "2026-10-01", "--to", "2026-10-31")


@pytest.fixture
def operator(new_operator):
    operator = new_operator("monthly", "2027-01-25 12:00", keys={"broker.events": True})
    add_band(operator, 1, 100)
    return operator


def block(operator, recipient):
    """A file where the recipient's folder should be."""
    obstacle = operator.folder / "outbox" / recipient
    obstacle.touch()
    return obstacle


def results(operator, period, level):
    rows = operator.cli("reconcile", *period, "--format", "csv").rows
    return [(row["days"], row["result"]) for row in rows if row["level"] == level]


def statuses(operator):
    return {(row["status"], row["sent"]) for row in operator.cli("schedules", *FEBRUARY, "--format", "csv").rows}


def events(operator):
    return [json.loads(content)["type"] for row, content in operator.sent() if row.kind == "event"]


def test_schedules_that_cannot_leave_are_queued_wherever_they_are_shown(operator):
    obstacle = block(operator, "tso")
    for _attempt in range(2):
        result = operator.cli("schedule", *FEBRUARY)
        assert (result.status, result.out) == (1, "")
        assert "28 files to tso are still queued" in result.err
    assert statuses(operator) == {("queued", "")}
    assert {(one.status, one.sent_at) for one in get_month(operator.home, feb(1)).schedules} == {("queued", None)}
    assert results(operator, FEBRUARY, "schedule") == [("28", "queued")]
    explained = operator.cli("explain", "schedule", "--at", "2027-02-01T12:00+01:00", "--bilanzkreis", BERGLICHT_BK).out
    assert "Queued as" in explained and "sent" not in explained.lower()
    assert not events(operator)
    page = today(operator.home, "en")
    assert (page.late_count, page.unsent_count, page.tso[0].counts) == (28, 28, {"queued": 28})

    obstacle.unlink()
    operator.tick("2027-01-25 12:10")
    assert statuses(operator) == {("sent", "2027-01-25T12:10:00+01:00")}
    assert events(operator) == ["schedule.sent"] * 28
    assert operator.cli("reconcile", *FEBRUARY, "--findings").out == "Everything agrees.\n"


def test_the_tsos_time_to_answer_starts_when_the_file_leaves(operator):
    obstacle = block(operator, "tso")
    operator.cli("schedule", *TWO_DAYS)
    operator.tick("2027-01-25 14:00")
    obstacle.unlink()
    operator.tick("2027-01-25 14:30")
    operator.tick("2027-01-25 15:29")
    assert not operator.tasks()
    operator.tick("2027-01-25 15:30")
    assert [task.kind for task in operator.tasks()] == ["schedule.unanswered"]


def test_an_overdue_task_counts_as_late(operator):
    operator.cli("schedule", *TWO_DAYS)
    operator.tick("2027-02-02 15:59")
    assert today(operator.home, "en").late_count == 0
    operator.tick("2027-02-02 16:00")  # the gate of the first unanswered day
    assert today(operator.home, "en").late_count == 1


def test_a_list_that_cannot_leave_is_named_as_queued(operator):
    block(operator, BERGLICHT)
    result = operator.cli("lists", "send", "--month", "2027-02")
    assert "sent" not in result.out
    assert f"1 file to {BERGLICHT} is still queued" in result.err


@pytest.mark.parametrize(
    ("correction", "address"),
    [
        ({"control_area": "tennet"}, ("11XTALGRUNDNETZB", "10XDE-EON-NETZ-C")),
        ({"eic": "11XLIEFERANT--A4"}, ("11XLIEFERANT--A4", "10XDE-RWENET---W")),
    ],
)
@pytest.mark.parametrize("command", [("tick",), ("schedule", *TWO_DAYS)])
def test_after_a_corrected_address_the_open_days_go_again(operator, correction, address, command):
    operator.cli("schedule", *TWO_DAYS)
    operator.sent()
    edit_settings(operator, operator=correction)
    assert results(operator, TWO_DAYS, "schedule") == [("2", "differs")]
    operator.cli(*command)
    schedules = sent_schedules(operator).values()
    assert [(one.sender, one.receiver, one.version) for one in schedules] == [(*address, 2)] * 2
    assert {series.version for one in schedules for series in one.series} == {2}
    assert results(operator, TWO_DAYS, "schedule") == [("2", "agrees")]
    assert len(operator.tasks("schedule.misaddressed")) == 1
    assert operator.cli("schedule", *TWO_DAYS).out == "Nothing has changed.\n"


def test_a_closed_day_under_an_old_address_stands_only_if_the_tso_accepted_it(operator):
    operator.cli("schedule", *TWO_DAYS)
    operator.receive(acknowledgement(feb(1), 1, "A01"))
    operator.tick("2027-02-10 12:00")
    edit_settings(operator, operator={"control_area": "tennet"})
    result = operator.cli("schedule", *TWO_DAYS)
    assert result.status == 1 and "closed for 2027-02-02;" in result.err
    assert results(operator, TWO_DAYS, "schedule") == [("1", "agrees"), ("1", "differs")]


def test_reconcile_says_what_it_has_not_compared_with_the_tso(operator):
    assert "nothing was compared with the TSO" in operator.cli("reconcile", *FEBRUARY, "--findings").out
    operator.cli("schedule", *TWO_DAYS)
    assert "Some sums of 2027-02 are not due" in operator.cli("reconcile", *FEBRUARY, "--findings").out


@pytest.fixture
def by_mabis(new_operator):
    operator = new_operator("gpke", "2026-10-28 12:00")
    add_band(operator, 1, "0.4", **OURS)
    return operator


def test_series_that_cannot_leave_are_queued(by_mabis):
    adopt_sample_zaehlpunkte(by_mabis)
    block(by_mabis, BIKO)
    assert by_mabis.cli("mabis", "send", "--month", "2026-10", at=SENDING).status == 1
    assert [(row["status"], bool(row["sent"])) for row in listed(by_mabis)] == [("queued", False), ("sent", True)]
    assert results(by_mabis, OCTOBER, "bilanzkreis series") == [("31", "queued")]


def test_after_a_corrected_biko_it_gets_the_activation_and_then_the_series(by_mabis):
    edit_settings(by_mabis, mabis={"biko_mp_id": TSO})
    by_mabis.tick("2026-11-02 08:00")
    by_mabis.tick("2026-11-13 08:00")
    by_mabis.sent()
    edit_settings(by_mabis, mabis={"biko_mp_id": BIKO})
    assert results(by_mabis, OCTOBER, "bilanzkreis series") == [("31", "differs")]
    by_mabis.tick("2026-11-13 09:00")
    found = queued(by_mabis)
    assert [unit.header.recipient for unit in of(found, "55062")] == [BIKO] and not sum_series(found)
    by_mabis.tick("2026-11-17 08:00")
    assert [(to, series.month) for to, series in sum_series(queued(by_mabis))] == [(BIKO, date(2026, 10, 1))]
    assert results(by_mabis, OCTOBER, "bilanzkreis series") == [("31", "agrees")]
