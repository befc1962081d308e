"""A supplier fails, or moves to another Bilanzkreis."""

from datetime import date

import pytest

from adapter.engine import mass_work
from adapter.engine.sweep import sweep
from adapter.register import BEGINNING
from adapter.store.partners import Permit
from messages import utilmd as u
from tests.master_data.wire import data_request
from tests.switching.cast import BAKERY, BK_A, BK_B, BK_C, FLAT, LA, LB, LC, MUELLER, OEZTUERK
from tests.switching.market import APR, FEB, MAR, brief

MONDAY = "2027-01-11 09:00"
HELD = (MUELLER, BAKERY, OEZTUERK)


@pytest.fixture
def market(new_market, monkeypatch):
    monkeypatch.setattr(mass_work, "POINTS_PER_STEP", 2)
    market = new_market("gpke", MONDAY).add_point(FLAT)
    for malo in HELD:
        market.add_point(malo, supplier=LA, bilanzkreis=BK_A)
    return market


def fail(market, day="2027-01-08", *more, supplier=LA):
    return market.operator.cli("switching", "fail", supplier, "--from", day, *more)


def move(market, *more, day="2027-02-01", bilanzkreis=BK_C):
    return market.operator.cli("switching", "move", LA, "--from", day, "--bilanzkreis", bilanzkreis, *more)


def grant(market, series_type=None):
    with market.operator.write() as work:
        work.partners.grant(Permit(LA, BK_C, series_type))


def test_a_failed_suppliers_points_go_to_default_supply_from_that_day_whatever_it_answers(market):
    assert "is to lose: 3" in fail(market).out
    assert fail(market).status == 0  # twice
    sent = market.tick(MONDAY)
    assert [(message.malo, message.end) for _, message in sent] == [(malo, date(2027, 1, 8)) for malo in HELD]
    market.send(LA, u.TerminationAnswer("B1", sent[0][1].number, "ZQ7", u.Answer("A05", "E_0609"), None))
    market.tick("2027-01-12 05:00")
    market.tick("2027-01-13 15:00")
    assert [market.suppliers(malo) for malo in HELD] == [[(date(2027, 1, 8), LB)]] * 3
    assert (market.suppliers(FLAT), market.tasks()) == ([], [])
    market.register(LA, MAR, malo=FLAT)
    assert brief(market.sent()) == [(LA, "55003 A05")]


def test_a_failure_takes_effect_although_our_notice_never_arrives(market):
    fail(market)
    for moment in (MONDAY, "2027-01-12 05:00"):
        sweep(market.operator.at(moment).home)  # nothing is relayed
    assert market.suppliers() == [(date(2027, 1, 8), None)]


def test_a_failure_also_ends_a_later_supply_of_the_same_point(market):
    market.add_point(start=FEB, end=APR, supplier=LC, bilanzkreis=BK_C)
    fail(market)
    for day in ("01-11 09:00", "01-12 05:00", "01-13 15:00", "03-01 00:00", "03-02 05:00"):
        market.tick(f"2027-{day}")
    assert market.suppliers() == [(date(2027, 1, 8), LB), (FEB, LC), (APR, None)]


@pytest.mark.parametrize(
    ("arguments", "supplier", "complaint"),
    [
        (["2027-01-08", "--dry-run"], LA, ""),
        (["2026-01-08"], LA, "further than 2026-12-01"),
        (["2027-01-08"], LB, "is the default supplier"),
        (["2027-01-08"], MUELLER, "not a known supplier"),
    ],
)
def test_a_dry_run_or_a_refused_failure_changes_nothing(market, arguments, supplier, complaint):
    result = fail(market, *arguments, supplier=supplier)
    assert complaint in result.err
    assert (result.status, market.tick(MONDAY)) == (int(bool(complaint)), [])
    with market.operator.read() as snapshot:
        assert snapshot.partners.permitted(LA, BK_A, MAR)


def test_a_move_takes_the_suppliers_own_days_and_tells_it(market):
    grant(market)
    market.add_point(start=MAR)  # Berglicht's again
    assert f"to {BK_C}: 3" in move(market).out
    market.tick(MONDAY)
    assert [piece.data.bilanzkreis for piece in market.operator.timeline(MUELLER)] == [BK_A, BK_C, BK_B]
    assert market.operator.timeline(FLAT).on(FEB).bilanzkreis == BK_B
    assert market.balancing_data == [(LA, malo) for malo in HELD]
    assert "has no such point" in move(market).err


def test_the_sums_follow_a_move(market):
    def by_bilanzkreis():
        rows = market.operator.cli("sums", "--from", "2027-02-01", "--to", "2027-02-01", "--format", "csv").rows
        return {row["bilanzkreis"] for row in rows}

    grant(market)
    assert by_bilanzkreis() == {BK_A, BK_B}
    move(market)
    market.tick(MONDAY)
    assert by_bilanzkreis() == {BK_B, BK_C}


def test_points_whose_series_type_is_not_authorised_stay_with_one_task(market):
    grant(market, "SLS")
    for malo in HELD[1:]:
        market.add_point(malo, supplier=LA, bilanzkreis=BK_A, profile=None)
    move(market)
    market.tick(MONDAY)
    assert [market.operator.timeline(malo).on(FEB).bilanzkreis for malo in HELD] == [BK_C, BK_A, BK_A]
    assert [task.details["count"] for task in market.tasks()] == [2]
    grant(market, "LGS")
    assert ": 2" in move(market).out
    market.tick(MONDAY)
    assert (market.operator.timeline(BAKERY).on(FEB).bilanzkreis, market.tasks()) == (BK_C, [])


def test_a_move_needs_an_authorisation_and_a_coming_day(market):
    assert "is not authorised" in move(market).err
    grant(market)
    assert "today or in the past" in move(market, day="2027-01-11").err
    assert "has no such point" in move(market, "--only", BK_B).err
    assert move(market, "--dry-run").status == 0
    market.tick(MONDAY)
    assert market.balancing_data == []


def test_a_message_passes_a_backlog_of_deadlines_but_not_that_of_its_own_point(market, monkeypatch):
    monkeypatch.setattr("adapter.engine.sweep._LONGEST_RUN", 1)
    monkeypatch.setattr("adapter.engine.sweep._SMALL_RUN", 0)
    fail(market)
    market.tick(MONDAY)
    market.register(LC, FEB, "2027-01-12 05:01", OEZTUERK)
    order = [(message.kind.pruefidentifikator, message.malo) for _, message in market.sent()]
    assert order.index(("55007", OEZTUERK)) < order.index(("55002", OEZTUERK)) < order.index(("55007", BAKERY))
    assert market.suppliers(BAKERY) == [(date(2027, 1, 8), None)]


def test_a_later_deadline_of_a_point_does_not_pass_its_earlier_one(market, monkeypatch):
    market.register(LC, FEB, MONDAY, OEZTUERK)  # Auenstrom may answer until 09:00 tomorrow
    fail(market)  # and loses the point at 05:00
    market.tick(MONDAY)
    monkeypatch.setattr("adapter.engine.sweep._LONGEST_RUN", 1)
    monkeypatch.setattr("adapter.engine.sweep._SMALL_RUN", 0)
    order = [(message.kind.pruefidentifikator, message.malo) for _, message in market.tick("2027-01-12 10:00")]
    assert order.index(("55007", OEZTUERK)) < order.index(("55002", OEZTUERK))


def test_a_request_for_data_that_passes_the_backlog_finds_the_supply_ended(market, monkeypatch):
    fail(market)
    market.tick(MONDAY)
    monkeypatch.setattr("adapter.engine.sweep._LONGEST_RUN", 1)
    monkeypatch.setattr("adapter.engine.sweep._SMALL_RUN", 0)
    market.operator.receive(data_request(market.operator.at("2027-01-12 05:01"), LA, OEZTUERK))
    assert any("which is not its point" in text for text in market.operator.task_texts())


@pytest.mark.parametrize("granted_from", [BEGINNING, FEB])
def test_a_stale_file_of_partners_does_not_bring_a_failed_supplier_back(market, tmp_path, granted_from):
    with market.operator.write() as work:
        work.partners.grant(Permit(LA, BK_C, None, granted_from))
    fail(market)
    (file := tmp_path / "partners.csv").write_text(f"mp_id,name,role,bilanzkreis\n{LA},Auenstrom,LF,{BK_C}\n")
    assert market.operator.cli("import", "partners", file).status == 0
    with market.operator.read() as snapshot:
        assert not snapshot.partners.permitted(LA, BK_C, MAR)
    shown = market.operator.cli("partners", "--format", "csv").rows
    assert [row["bilanzkreis"] for row in shown if row["mp_id"] in (LA, LB)] == ["", BK_B]
