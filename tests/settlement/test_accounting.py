"""The hand-over to accounting. The two invoices are 54.29 EUR that we pay, and 24.75 EUR that the supplier pays."""

import csv
import io
from pathlib import Path

import pytest

from adapter.settlement import booking
from adapter.settlement.store import bookings
from tests.settlement.test_invoices import answer, two_points
from tests.support.operator import BERGLICHT

FIRST, SECOND = "MMM2028-0000001", "MMM2028-0000002"


@pytest.fixture
def billed(office):
    two_points(office).settle("--send")
    return office


def listed(office, *options):
    return [row["number"][-1] for row in office.operator.cli("invoices", *options, "--format", "csv").rows]


def book(office, *options):
    return office.operator.cli("invoices", "book", office.operator.folder / "fibu", *options)


def take_files(office):
    """As accounting does, which moves the files away."""
    rows = []
    for path in sorted(office.operator.folder.glob("fibu/*.csv")):
        rows += csv.DictReader(io.StringIO(path.read_text("utf-8-sig")), delimiter=";")
        path.unlink()
    return rows


def test_invoices_give_kwh_debtor_and_day_of_payment(billed):
    billed.load("partners", "mp_id;name;role;Debitor", f"{BERGLICHT};Berglicht;LF;010042")
    answer(billed, FIRST, "-54.29", "-54.29")
    cli = billed.operator.at("2028-03-20 09:00").cli
    assert [cli("invoices", "paid", SECOND, "--on", day).status for day in ("2028-02-29", "2028-03-21")] == [1, 1]
    cli("invoices", "paid", SECOND, "--on", "10.03.2028")
    cli("invoices", "paid", SECOND)
    assert [(row["kwh"], row["debtor_number"], row["paid_on"]) for row in billed.invoices()] == [
        ("500", "010042", "2028-03-01"),
        ("-228", "010042", "2028-03-10"),
    ]


def test_invoices_are_selected_by_billed_days_or_by_date(billed):
    billed.operator.at("2028-04-01 00:30").cli("invoices", "cancel", SECOND)
    assert listed(billed, "--from", "2027-12-31") == listed(billed, "--to", "2027-01-01") == ["1", "2", "3"]
    assert listed(billed, "--from", "2028-01-01") == listed(billed, "--to", "2026-12-31") == []
    assert listed(billed, "--issued-to", "2028-03-31") == ["1", "2"]
    assert listed(billed, "--issued-from", "2028-04-01") == ["3"]
    assert billed.operator.cli("invoices", "--from", "2027-02-01", "--to", "2027-01-01").status == 2


def test_each_invoice_is_booked_once(billed):
    assert "2 invoices, 29.54 EUR" in book(billed).out
    (path,) = billed.operator.folder.glob("fibu/*")
    copy = billed.operator.cli("invoices", "copy-booking", 1, billed.operator.folder).out.strip()
    assert Path(copy).read_bytes() == path.read_bytes()
    columns = ("number", "mehrmenge_eur", "mindermenge_kwh", "vat_eur", "gross_eur")
    assert [tuple(row[name] for name in columns) for row in take_files(billed)] == [
        (FIRST, "45,62", "0", "8,67", "54,29"),
        (SECOND, "0,00", "-228", "-3,95", "-24,75"),
    ]
    assert "Nothing new" in book(billed).out and take_files(billed) == []

    billed.operator.at("2028-04-03 09:00").cli("invoices", "cancel", SECOND)
    assert "Nothing new" in book(billed, "--issued-to", "2028-03-31").out
    book(billed)
    (row,) = take_files(billed)
    assert (row["booking"], row["cancels"], row["mindermenge_kwh"], row["gross_eur"]) == ("2", SECOND, "228", "24,75")
    assert billed.operator.cli("invoices", "copy-booking", 3, billed.operator.folder).status == 1


@pytest.mark.parametrize(
    "step", [(booking, "booking_file"), (booking.os, "fsync"), (bookings, "move"), (Path, "rename")]
)
def test_an_export_that_stops_is_finished_by_the_next(billed, monkeypatch, step):
    def fail(*arguments):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch:
        patch.setattr(*step, fail)
        stopped = book(billed)
    assert (stopped.status, stopped.out, take_files(billed)) == (1, "", [])
    book(billed)
    assert [row["number"] for row in take_files(billed)] == [FIRST, SECOND]
    assert "Nothing new" in book(billed).out


def test_a_file_that_was_taken_before_the_export_ended_is_not_repeated(billed, monkeypatch):
    def rename_and_stop(source, target):
        source.replace(target)
        raise OSError(5, "Input/output error")

    with monkeypatch.context() as patch:
        patch.setattr(Path, "rename", rename_and_stop)
        book(billed)
    assert len(take_files(billed)) == 2
    assert "Nothing new" in book(billed).out and take_files(billed) == []


def test_two_exports_at_once_write_one_file(billed, monkeypatch):
    def let_another_overtake(descriptor):
        monkeypatch.undo()
        book(billed)
        assert len(take_files(billed)) == 2

    monkeypatch.setattr(booking.os, "fsync", let_another_overtake)
    assert "Nothing new" in book(billed).out
    assert list(billed.operator.folder.glob("fibu/*")) == []


def test_a_file_of_the_same_name_is_not_overwritten(billed):
    path = billed.operator.folder / f"fibu/Buchungen_{billed.operator.home.settings.operator.mp_id}_00001.csv"
    path.parent.mkdir()
    path.write_text("from before a restore")
    assert "exists already" in book(billed).err
    assert path.read_text() == "from before a restore"


def overdue(office, at):
    office.operator.tick(at, allow_stuck=True)
    return [(task.details["they_owe_eur"], task.details["we_owe_eur"]) for task in tasks(office)]


def tasks(office):
    return office.operator.tasks("settlement.overdue")


def test_overdue_invoices_share_a_task_until_they_are_paid(billed):
    """They are due on 16 and 17 March, with 7 days of grace."""
    assert overdue(billed, "2028-03-23 09:00") == []
    assert listed(billed, "--overdue") == ["1", "2"]
    assert overdue(billed, "2028-03-24 09:00") == [("0.00", "54.29")]
    assert overdue(billed, "2028-03-25 09:00") == [("24.75", "54.29")]
    billed.operator.decide(*tasks(billed), "postpone")
    assert overdue(billed, "2028-04-07 09:00") == []
    assert overdue(billed, "2028-04-08 09:00") == [("24.75", "54.29")]
    billed.operator.cli("invoices", "paid", FIRST)
    assert tasks(billed)[0].details["numbers"] == SECOND
    answer(billed, SECOND, "24.75", "24.75")
    assert tasks(billed) == []


def test_a_cancellation_is_owed_only_if_its_invoice_was_paid(billed):
    billed.operator.cli("invoices", "paid", FIRST)
    for number in (FIRST, SECOND):
        billed.operator.cli("invoices", "cancel", number)
    billed.operator.at("2028-05-01 09:00")
    assert listed(billed, "--overdue") == ["3"]


def test_an_older_home_opens_no_such_task(new_office):
    office = two_points(new_office(settlement__watch_payments=False))
    office.settle("--send")
    assert overdue(office, "2028-03-25 09:00") == []
