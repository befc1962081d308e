"""Homes that go live on 1 October 2026, and the year before that day."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from messages.edifact import read_interchange, units
from messages.mabis import SumSeries
from tests.settlement.office import ADDRESS, Office
from tests.takeover.old_system import AUEN_BK, AUENSTROM, BERG_BK, BERGLICHT, malo, next_month, points_csv, zaehlpunkt

JANUARY, JUNE, JULY, AUGUST, SEPTEMBER, OCTOBER = (date(2026, month, 1) for month in (1, 6, 7, 8, 9, 10))
UNSENT = "takeover.correction-unsent"
MANUAL = {"settlement.automatic": False}


def live(new_home, old, *options, points=None, keys=None):
    office = Office(new_home(points or old.points, MANUAL | (keys or {})))
    if old.folder.exists():
        assert office.operator.cli("import", "previous", old.folder, *options).status == 0
    office.price()
    office.operator.tick()
    return office


def report(old, first, end):
    old.activate()
    while first < end:
        old.report(first)
        first = next_month(first)


def balanced(office, first, last):
    """kWh of the first point, by supplier."""
    rows = office.settle("--from", first, "--to", last).rows
    return {row["supplier"]: pytest.approx(float(row["balanced_kwh"]), abs=0.002) for row in rows}


def sent_series(office):
    sent = (unit for row, content in office.operator.sent() for unit in units(read_interchange(content)))
    return [unit for unit in sent if unit.pruefidentifikator == "13003"]


def correct(office, start, at="2026-10-20 09:00", **fields):
    office.operator.tick(at)
    office.operator.sent()
    office.change(malo(0), start, **fields)
    office.operator.tick()
    series = [SumSeries.read(unit) for unit in sent_series(office)]
    return {(one.month, one.zaehlpunkt): sum(one.energy_wh) / 1000 for one in series}


def test_a_correction_that_cannot_be_sent_raises_a_task_and_moves_only_what_we_reported(new_home, old):
    office = live(new_home, old)
    office.read(f"{malo(0)},2026-01-01,2026-09-30,2600,")
    sent = correct(office, JUNE, annual_kwh=Decimal(30_000))

    assert {month for month, _name in sent} == {SEPTEMBER}
    assert sorted(task.key for task in office.operator.tasks(UNSENT)) == ["2026-06", "2026-07", "2026-08"]
    point, corrected = old.points[0], replace(old.points[0], annual_kwh=30_000)
    kwh = old.kwh(point, JANUARY, SEPTEMBER) + old.kwh(corrected, SEPTEMBER, OCTOBER)
    assert balanced(office, JANUARY, "2026-09-30") == {BERGLICHT: kwh}
    task = office.operator.tasks(UNSENT)[0]
    assert "have not adopted" in office.operator.cli("decide", task.id, "send").err

    correct(office, JUNE, annual_kwh=Decimal(3500))
    assert not office.operator.tasks(UNSENT)


def import_points(office, points, *options, at=None):
    (path := office.operator.folder / "points.csv").write_text(points_csv(points))
    result = office.operator.cli("import", "points", path, *options, at=at)
    assert result.status == 0, result
    return office.operator.cli("imports", "--format", "csv").rows[0]["id"]


def test_an_import_is_a_correction_once_the_home_has_sent_anything(new_home, old):
    office = live(new_home, old)
    office.read(f"{malo(0)},2026-06-01,2026-06-30,260,")
    with office.operator.at("2026-10-02 09:00").write() as work:
        work.send_file(BERGLICHT, "list.csv", b"", subject="list")
    import_points(office, [replace(old.points[0], annual_kwh=30_000, start=JUNE)], "--replace", at="2026-10-05 09:00")
    office.operator.tick("2026-10-20 09:00")

    assert sorted(task.key for task in office.operator.tasks(UNSENT)) == ["2026-06", "2026-07", "2026-08"]
    assert balanced(office, JUNE, "2026-06-30") == {BERGLICHT: old.kwh(old.points[0], JUNE, JULY)}


@pytest.mark.parametrize("is_new", [False, True])
def test_a_load_that_was_taken_back_is_not_what_the_previous_system_balanced(new_home, old, is_new):
    office = live(new_home, old, points=old.points[is_new:])
    wrong = import_points(office, [replace(old.points[0], annual_kwh=35_000)], "--replace")
    office.operator.tick("2026-10-20 09:00")
    assert office.operator.cli("undo", wrong).status == 0
    if is_new:
        import_points(office, old.points[:1])
    office.read(f"{malo(0)},2026-06-01,2026-06-30,260,")
    assert balanced(office, JUNE, "2026-06-30") == {BERGLICHT: old.kwh(old.points[0], JUNE, JULY)}


def test_a_home_from_an_earlier_release_settles_as_before(new_home, old):
    office = live(new_home, old, keys={"settlement.before_go_live": "as-today"})
    office.read(f"{malo(0)},2026-06-01,2026-06-30,260,")
    correct(office, JUNE, annual_kwh=Decimal(7000))
    assert balanced(office, JUNE, "2026-06-30") == {BERGLICHT: 2 * old.kwh(old.points[0], JUNE, JULY)}
    assert not office.operator.tasks(UNSENT)


def test_with_adopted_zaehlpunkte_the_series_of_both_bilanzkreise_are_corrected(new_home, old):
    report(old, JULY, SEPTEMBER)
    office = live(new_home, old, "--adopt")
    office.read(f"{malo(0)},2026-07-01,2026-08-31,500,")
    sent = correct(office, AUGUST, supplier=AUENSTROM, bilanzkreis=AUEN_BK)

    household, trade = (old.kwh(point, AUGUST, SEPTEMBER) for point in old.points[:2])
    kwh = {(BERG_BK, None): trade, (BERG_BK, BERGLICHT): trade, (AUEN_BK, None): 2 * household}
    kwh[AUEN_BK, AUENSTROM] = 2 * household
    august = {name: energy for (month, name), energy in sent.items() if month < SEPTEMBER}
    assert august == pytest.approx({zaehlpunkt(*key): energy for key, energy in kwh.items()}, abs=0.1)
    assert JULY not in {month for month, _name in sent} and not office.operator.tasks(UNSENT)
    july = old.kwh(old.points[0], JULY, AUGUST)
    assert balanced(office, JULY, "2026-08-31") == {BERGLICHT: july, AUENSTROM: household}

    again = correct(office, AUGUST, at="2026-10-21 09:00", annual_kwh=Decimal(7000))
    assert again[AUGUST, zaehlpunkt(AUEN_BK)] == pytest.approx(3 * household, abs=0.1)


def test_series_by_other_conventions_are_replaced_only_when_a_clerk_says_so(new_home, old):
    old.nominal = True
    report(old, AUGUST, SEPTEMBER)
    office = live(new_home, old, "--adopt")
    office.read(f"{malo(0)},2026-08-01,2026-08-31,250,")
    sent = correct(office, AUGUST, annual_kwh=Decimal(7000))

    (task,) = office.operator.tasks(UNSENT)
    assert AUGUST not in {month for month, _name in sent} and "even before" in str(office.operator.task_texts())
    office.operator.decide(task, "send")
    office.operator.tick()
    assert len(sent_series(office)) == 2
    old.nominal = False
    assert balanced(office, AUGUST, "2026-08-31") == {BERGLICHT: 2 * old.kwh(old.points[0], AUGUST, SEPTEMBER)}


def test_after_the_last_correction_nothing_is_sent(new_home, old):
    report(old, JANUARY, date(2026, 2, 1))
    office = live(new_home, old, "--adopt")
    office.operator.tick("2026-10-20 09:00")
    with office.operator.write() as work:
        timeline = work.register.timeline(malo(0))
        work.register.save(malo(0), timeline.map(JANUARY, date(2026, 2, 1), lambda data: replace(data, profile="G0")))
    office.operator.sent()
    office.operator.tick()
    assert not office.operator.sent() and "takes no more corrections" in str(office.operator.task_texts())


def test_clearing_lists_outrank_the_register_and_are_scaled_to_their_series(new_home, old):
    ours = [replace(old.points[2], malo=malo(0), annual_kwh=9000)]
    old.points, old.nominal = [replace(old.points[0], annual_kwh=3_000_000)], True
    report(old, JULY, AUGUST)
    office = live(new_home, old, points=ours)
    office.read(f"{malo(0)},2026-06-01,2026-07-31,500,")

    listed = old.kwh(old.points[0], JULY, AUGUST)
    old.nominal = False
    assert abs(listed - old.kwh(old.points[0], JULY, AUGUST)) > 100
    rows = office.settle("--from", JUNE, "--to", "2026-07-31").rows
    found = {row["supplier"]: float(row["balanced_kwh"]) for row in rows}
    assert found == pytest.approx({BERGLICHT: listed, AUENSTROM: old.kwh(ours[0], JUNE, JULY)}, abs=0.1)


def test_a_list_that_does_not_add_up_to_its_series_holds_the_settlement(new_home, old):
    report(old, JULY, AUGUST)
    old.change(0, annual_kwh=9000)
    old.report(JULY, version=1, lists=False)
    office = live(new_home, old)
    office.read(f"{malo(0)},2026-07-01,2026-07-31,250,")
    assert "does not add up" in office.settle("--from", JULY, "--to", "2026-07-31", status=1).err


def test_the_latest_balanced_quantity_outranks_our_arithmetic(new_home, old):
    old.quantity(old.points[0], JANUARY, JULY, "1700", days_later=50)
    old.quantity(old.points[0], JANUARY, JULY, "1600")
    office = live(new_home, old)
    office.read(f"{malo(0)},2026-01-01,2026-07-31,2000,")
    assert balanced(office, JANUARY, "2026-07-31") == {BERGLICHT: 1700 + old.kwh(old.points[0], JULY, AUGUST)}


def test_what_the_previous_system_billed_is_not_billed_again_unless_it_cancelled_it(new_home, old):
    old.invoice(old.points[0], JANUARY, JUNE)
    old.invoice(old.points[1], JANUARY, JUNE, cancels=old.invoice(old.points[1], JANUARY, JUNE))
    office = live(new_home, old)
    for point in old.points[:2]:
        office.change(point.malo, JANUARY, **ADDRESS)
        office.read(f"{point.malo},2026-01-01,2026-05-31,1500,", f"{point.malo},2026-06-01,2026-07-31,500,")
    result = office.settle("--from", JANUARY, "--to", "2026-07-31", "--send")

    assert "the previous system has billed, which are left out: 1" in result.err
    billed = sorted((row["malo"], row["from"]) for row in office.standing())
    assert billed == [(malo(0), "2026-06-01"), (malo(1), "2026-01-01"), (malo(1), "2026-06-01")]
    explained = office.operator.cli("explain", "invoice", office.standing()[0]["number"])
    assert explained.status == 0 and "Previous system" in explained.out


def test_a_correction_of_days_that_the_previous_system_billed_raises_a_task(new_home, old):
    number = old.invoice(old.points[0], JANUARY, JUNE)
    office = live(new_home, old)
    correct(office, JUNE, annual_kwh=Decimal(7000))
    correct(office, JANUARY, city="Talgrund")
    assert not office.operator.tasks("takeover.invoice-outdated")

    correct(office, date(2026, 5, 31), supplier=AUENSTROM, bilanzkreis=AUEN_BK)
    (task,) = office.operator.tasks("takeover.invoice-outdated")
    assert task.malo == malo(0) and number in str(task.details)
