"""Mass work is checked whole, and done exactly once whatever happens between its steps."""

import subprocess
import sys
from datetime import date
from decimal import Decimal
from itertools import dropwhile

import pytest
from sqlalchemy import func, select

from adapter.cli import output
from adapter.engine import mass_work
from adapter.settlement import calculation, statements
from adapter.settlement.store.readings import meter_value
from adapter.web.queries.today import today
from tests.settlement import wire
from tests.settlement.office import FOUR, ONE, THREE, TWO, Office
from tests.support.environment import ROOT
from tests.support.operator import AUENSTROM, AUENSTROM_BK
from tests.support.service import eventually
from tests.web.client import add_clerk, client_of, log_in

POINTS = (ONE, TWO, THREE, FOUR)
JANUARY = ("--from", "2027-01-01", "--to", "2027-01-31")
NEXT_YEAR = date(2028, 1, 1)
KEYS = {"settlement.automatic": False, "settlement.wait_working_days": 0}

# Runs a command with one point to a step. `then` follows each step's work, before its commit.
_CHILD = """
import os, signal, sys, time
from adapter.cli import main
from adapter.engine import mass_work

mass_work.POINTS_PER_STEP, step, steps = 1, mass_work.MassWork._step, []

def watched(*arguments):
    steps.append(step(*arguments))
    {then}
    return steps[-1]

mass_work.MassWork._step = watched
sys.exit(main())
"""


def child(office, then, *arguments):
    call = [sys.executable, "-c", _CHILD.format(then=then), "--home", office.operator.folder, *arguments]
    return subprocess.Popen(call, cwd=ROOT, stdout=subprocess.DEVNULL)


def kill_in_third_step(office, *arguments):
    assert child(office, "len(steps) == 3 and os.kill(os.getpid(), signal.SIGKILL)", *arguments).wait() == -9
    assert progress(office) == [(2, 4)]


def progress(office):
    return [(one.done, one.total) for one in today(office.operator.home, "en").under_way]


@pytest.fixture
def new_grid(new_operator, monkeypatch):
    """Four band points of 1 kW, which January balanced with 744 kWh each."""
    monkeypatch.setattr(mass_work, "POINTS_PER_STEP", 1)
    monkeypatch.setattr(calculation, "POINTS_PER_PART", 3)

    def build(keys=None):
        office = Office(new_operator("gpke", "2027-02-01 07:00", KEYS | (keys or {})))
        for malo in POINTS:
            office.point(malo, profile="B0", annual_kwh=Decimal(8760))
        office.price("10")
        return office

    return build


def table(office, header, *rows):
    path = office.operator.folder / "table.csv"
    path.write_text("\n".join((header, *rows)))
    return path


def forecasts_file(office, *more):
    return table(office, "malo,valid_from,annual_kwh", *(f"{malo},2028-01-01,5000" for malo in POINTS), *more)


def forecasts(office):
    return [office.operator.timeline(malo).on(NEXT_YEAR).annual_kwh for malo in POINTS]


def readings_file(office, *more):
    rows = (f"{malo},2027-01-01,2027-01-31,{744 - 10 * n}" for n, malo in enumerate(POINTS, 1))
    return table(office, "malo,from,to,kwh", *rows, *more)


def read(office):
    assert office.operator.cli("import", "readings", readings_file(office)).status == 0


def billed(office):
    return [(row["number"], row["malo"], row["net_eur"]) for row in office.invoices()]


BILLED = [(f"MMM2027-000000{n}", malo, f"{n}.00") for n, malo in enumerate(POINTS, 1)]


def told(office):
    with office.operator.read() as snapshot:
        return sorted(entry.malo for entry in snapshot.journal.where(pruefidentifikator="55126"))


def test_a_killed_forecast_change_shows_its_progress_and_is_finished_by_the_sweep(new_grid):
    office = new_grid()
    kill_in_third_step(office, "change", "file", forecasts_file(office))
    assert (forecasts(office), told(office)) == ([5000, 5000, 8760, 8760], [ONE, TWO])
    add_clerk(office.operator.home)
    log_in(browser := client_of(office.operator.home))
    assert '<progress value="2" max="4">' in browser.get("/").text
    office.operator.tick()
    assert (forecasts(office), told(office), progress(office)) == ([5000] * 4, list(POINTS), [])


def test_a_row_that_no_longer_holds_when_its_step_comes_is_left_to_a_clerk(new_grid):
    office = new_grid()
    kill_in_third_step(office, "change", "file", forecasts_file(office))
    office.change(THREE, date(2027, 6, 1), profile=None)
    office.operator.tick()
    assert forecasts(office) == [5000, 5000, 8760, 5000]
    assert any("row 4: the point is metered" in text for text in office.operator.task_texts())


def test_a_bad_last_row_stores_nothing(new_grid):
    office = new_grid()
    assert office.operator.cli("change", "file", forecasts_file(office, "51000000409,2028-01-01,1")).status == 1
    stranger = "51000000409,2027-01-01,2027-01-31,1"
    assert office.operator.cli("import", "readings", readings_file(office, stranger)).status == 1
    assert "changed: 4" in office.operator.cli("import", "readings", readings_file(office), "--dry-run").out
    office.operator.tick()
    assert (forecasts(office), office.counted(ONE), progress(office)) == ([8760] * 4, [], [])


def test_a_killed_import_of_readings_is_finished_and_can_be_undone_whole(new_grid):
    office = new_grid()
    kill_in_third_step(office, "import", "readings", readings_file(office))
    assert [len(office.counted(malo)) for malo in POINTS] == [1, 1, 0, 0]
    office.operator.tick()
    assert [office.counted(malo)[0][2] for malo in POINTS] == [734, 724, 714, 704]
    latest = office.operator.cli("imports", "--format", "csv").rows[0]
    assert office.operator.cli("undo", latest["id"]).status == 0
    assert [office.counted(malo) for malo in POINTS] == [[]] * 4


def energy(malo, kwh, **head):
    return wire.energy_message(malo, date(2027, 1, 1), date(2027, 2, 1), kwh, **head)


def mscons_file(office, *messages, name="values.edi"):
    path = office.operator.folder / name
    path.write_bytes(wire.interchange(*messages))
    return path


def stored_values(office):
    with office.operator.read() as snapshot:
        return snapshot.connection.execute(select(func.count()).select_from(meter_value)).scalar_one()


def kwh_counted(office):
    return [kwh for malo in POINTS for *__, kwh in office.counted(malo)]


def test_a_killed_import_of_mscons_stores_each_value_once_and_can_be_undone_whole(new_grid):
    """The second message names three locations, so the kill falls within it."""
    office = new_grid()
    several = energy(TWO, 2)
    for malo, kwh in ((THREE, 3), (FOUR, 4)):
        several += dropwhile(lambda segment: not segment.startswith("LOC"), energy(malo, kwh))
    path = mscons_file(office, energy(ONE, 1), several)
    kill_in_third_step(office, "import", "readings", path)
    assert kwh_counted(office) == [1, 2]
    first = office.operator.cli("imports", "--format", "csv").rows[0]
    assert "new or changed: 0" in office.operator.cli("import", "readings", path).out
    assert (kwh_counted(office), stored_values(office)) == ([1, 2, 3, 4], 4)
    assert office.operator.cli("undo", first["id"]).status == 0
    assert kwh_counted(office) == []


def test_a_bad_last_message_stores_nothing_of_any_file(new_grid):
    office = new_grid()
    bad = mscons_file(office, energy(ONE, 1), energy(TWO, 2), energy(THREE, -3))
    result = office.operator.cli("import", "readings", readings_file(office), bad)
    assert result.status == 1 and "message 3: -3 kWh" in result.err
    office.operator.tick()
    assert (stored_values(office), progress(office)) == (0, [])


def test_an_import_that_is_undone_halfway_cancels_nothing_afterwards(new_grid):
    office = new_grid()
    assert office.operator.cli("import", "readings", mscons_file(office, energy(FOUR, 4, number="M4"))).status == 0
    cancellation = wire.cancellation_message("M4", date(2027, 2, 1))
    path = mscons_file(office, *(energy(malo, 1) for malo in POINTS[:3]), cancellation)
    kill_in_third_step(office, "import", "readings", path)
    assert office.operator.cli("undo", office.operator.cli("imports", "--format", "csv").rows[0]["id"]).status == 0
    office.operator.tick()
    assert (kwh_counted(office), progress(office)) == ([4], [])


def test_a_cancellation_in_a_later_file_counts_in_a_dry_run_too(new_grid, monkeypatch):
    office = new_grid()
    monkeypatch.setattr(mass_work, "POINTS_PER_STEP", 10)
    monkeypatch.setattr(mass_work, "_BUSY_S", 600)
    values = mscons_file(office, energy(ONE, 1, number="M1"), energy(TWO, 2))
    cancellation = mscons_file(office, wire.cancellation_message("M1", date(2027, 2, 1)), name="cancellation.edi")
    for options, counted in ((["--dry-run"], []), ([], [2])):
        told = office.operator.cli("import", "readings", values, cancellation, *options).out
        assert "Message M1 is cancelled." in told and kwh_counted(office) == counted
    assert "cancellations of meter values, which are final" in (
        office.operator.cli("undo", office.operator.cli("imports", "--format", "csv").rows[0]["id"]).err
    )


def test_a_statement_by_group_has_its_points_written_before_its_step(new_grid, monkeypatch):
    """The sweep finishes a killed run though it could not write one row of them."""
    office = new_grid({"settlement.scope": "group"})
    office.change(FOUR, date(2026, 1, 1), supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
    read(office)
    kill = "len(steps) == 2 and os.kill(os.getpid(), signal.SIGKILL)"
    assert child(office, kill, "settle", *JANUARY, "--send").wait() == -9
    assert progress(office) == [(1, 2)]
    monkeypatch.delattr(statements, "write_long_pages")
    office.operator.tick()
    assert [(number, eur) for number, __, eur in billed(office)] == [(BILLED[0][0], "4.00"), (BILLED[1][0], "6.00")]
    __, (auenstrom, berglicht) = office.post()
    assert [row[0] for row in auenstrom["Marktlokationen"][1:]] == [FOUR]
    assert berglicht["Positionen"][1][0] == BILLED[1][0]
    points = [(row[0], row[1].date(), *row[-2:]) for row in berglicht["Marktlokationen"][1:]]
    assert points == [(malo, date(2027, 1, 1), 744, kwh) for malo, kwh in ((ONE, 734), (TWO, 724), (THREE, 714))]


def test_a_killed_settlement_that_is_run_again_leaves_no_gap_and_bills_nothing_twice(new_grid):
    office = new_grid()
    read(office)
    kill_in_third_step(office, "settle", *JANUARY, "--send")
    assert "4 already billed" in office.settle(*JANUARY, "--send").err
    assert billed(office) == BILLED
    messages, workbooks = office.post()
    assert sorted(unit.pruefidentifikator for unit in messages) == ["13014"] * 4 + ["31005"] * 4
    assert [[row[0] for row in book["Bilanzierung"][1:]] for book in workbooks] == [[malo] for malo in POINTS]


def test_an_approval_issues_what_it_named_and_a_later_reading_needs_another(new_grid):
    office = new_grid({"settlement.automatic": True, "settlement.approval": True})
    office.operator.tick()
    office.load(
        "readings", "malo,from,to,kwh", *(f"{m},2027-02-01,2027-02-28,{672 - 10 * n}" for n, m in enumerate(POINTS, 1))
    )
    office.operator.tick("2027-03-02 08:00")
    (task,) = office.operator.tasks("settlement.approval")
    office.operator.decide(task, "approve")
    assert progress(office) == [(1, 4)]
    office.read(f"{FOUR},2027-02-01,2027-02-28,572,")
    office.operator.tick("2027-03-03 08:00")
    assert (task.details["net_eur"], billed(office)) == ("10.00", BILLED)
    (task,) = office.operator.tasks("settlement.approval")
    assert [task.details[name] for name in ("invoices", "cancellations", "net_eur")] == [1, 1, "6.00"]


@pytest.mark.parametrize(("action", "expected"), [("retry", BILLED), ("abandon", BILLED[:2])])
def test_a_step_that_fails_stops_the_work_with_a_task(new_grid, monkeypatch, action, expected):
    def send(work, supplier, written, pages, send=statements.send):
        assert written[0].bill.malo != THREE, "a defect"
        send(work, supplier, written, pages)

    office = new_grid()
    read(office)
    with monkeypatch.context() as broken:
        broken.setattr(statements, "send", send)
        result = office.settle(*JANUARY, "--send", status=1)
    assert "stopped after 2 of 4" in result.err and "issued" not in result.err
    office.operator.tick()
    assert billed(office) == BILLED[:2]
    office.operator.decide(*office.operator.tasks("mass-work.stopped"), action)
    office.operator.tick()
    assert (billed(office), progress(office), office.operator.tasks("mass-work.stopped")) == (expected, [], [])


def test_a_writer_in_another_process_gets_its_turn_between_two_steps(new_grid):
    office = new_grid()
    process = child(office, "time.sleep(mass_work._BUSY_S)", "change", "file", forecasts_file(office))
    eventually(lambda: progress(office), "the first step")
    with office.operator.write() as work:
        assert mass_work.under_way(work)
    assert process.wait() == 0


def test_the_terminal_shows_the_progress(new_grid, monkeypatch):
    office = new_grid()
    monkeypatch.setattr(output.ProgressLine, "show", lambda self, text: output.note(text))
    assert "Changes of table.csv: 3 of 4" in office.operator.cli("change", "file", forecasts_file(office)).err
