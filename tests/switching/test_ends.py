"""Default supply, our own terminations, and Zuordnungsermächtigungen."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from adapter.register import Customer
from adapter.store.partners import Permit
from messages import utilmd as u
from tests.support.operator import BKV
from tests.switching.cast import BAKERY, BK_A, BK_B, BK_C, GEBIET, LA, LB, LC, MUELLER, NB
from tests.switching.market import APR, FEB, MAR, brief, only

MONDAY = "2027-01-11 09:00"
LAST_WORKING_DAY = "2027-01-29"  # of January, a Friday


@pytest.fixture
def leaving(new_market):
    """Auenstrom holds the point."""
    return new_market().add_point(supplier=LA, bilanzkreis=BK_A)


def announced(market):
    market.deregister(LA, FEB, MONDAY)
    return only(market.tick(f"{LAST_WORKING_DAY} 08:00"), u.DefaultSupply)


def take(market, announcement, bilanzkreis=BK_B):
    packages = (replace(u.Package.of(bilanzkreis), binding=False),)
    answer = u.Answer("A09", "E_0615")
    market.send(LB, u.DefaultSupplyAnswer("B1", announcement.number, "Z36", answer, FEB, None, packages, True))


def authorise(market, day, *, granted, supplier=LA, bilanzkreis=BK_A, series_type="SLS", at=MONDAY):
    market.send(BKV, u.Authorisation(market.number(), granted, day, supplier, bilanzkreis, GEBIET, series_type), at)


@pytest.mark.parametrize(("named", "taken"), [(BK_C, BK_C), (BK_A, BK_B)])
def test_the_default_supplier_names_its_bilanzkreis_if_authorised(new_market, named, taken):
    market = new_market(default_bilanzkreis=BK_B).add_point(supplier=LA, bilanzkreis=BK_A)
    with market.operator.write() as work:
        work.partners.grant(Permit(LB, BK_C))
    take(market, announced(market), named)
    assert market.tick("2027-02-02 00:00") == []
    assert market.operator.timeline(MUELLER).on(FEB).bilanzkreis == taken


def test_a_registration_that_fills_the_gap_makes_default_supply_needless(leaving):
    leaving.deregister(LA, FEB, MONDAY)
    leaving.register(LC, FEB)
    assert brief(leaving.tick("2027-02-02 00:00")) == [(LA, "55005 A11"), (LC, "55002 A51")]


def test_a_successor_that_comes_after_the_announcement_shortens_the_default_supply(leaving):
    announcement = announced(leaving)
    leaving.register(LC, MAR)
    take(leaving, announcement)
    assert only(leaving.sent(), u.AssignmentEnded).end == MAR
    assert leaving.suppliers() == [(FEB, LB), (MAR, LC)]


def test_after_downtime_the_default_supply_reaches_back_and_its_supplier_gets_a_working_day(leaving):
    leaving.deregister(LA, FEB, MONDAY)
    assert only(leaving.tick("2027-02-03 16:00"), u.DefaultSupply).start == FEB
    assert leaving.tick("2027-02-04 14:59") == []
    leaving.tick("2027-02-04 15:00")
    assert leaving.suppliers() == [(FEB, LB)]


def test_a_refusal_goes_to_a_clerk_who_can_announce_again(leaving):
    leaving.send(LB, u.DefaultSupplyAnswer("B1", announced(leaving).number, "Z36", u.Answer("A02", "E_0615")))
    assert leaving.tick("2027-02-02 08:00") == []
    leaving.operator.decide(leaving.tasks()[0], "announce")
    leaving.tick("2027-02-02 08:05")
    leaving.tick("2027-02-03 15:00")
    assert (leaving.suppliers(), leaving.tasks()) == ([(FEB, LB)], [])


def test_an_ersatzversorgung_that_runs_out_is_not_handed_straight_back(leaving):
    take(leaving, announced(leaving))
    leaving.deregister(LB, date(2027, 6, 1), reason="Z41")
    leaving.deregister(LB, date(2027, 5, 1), reason="Z41")
    assert brief(leaving.sent()) == [(LB, "55006 A05"), (LB, "55005 A11")]
    leaving.operator.decide(leaving.tasks()[0], "give-up", reason="gesperrt")
    assert leaving.tick("2027-05-05 00:00") == []


def test_default_supply_waits_for_the_points_address(leaving):
    with leaving.operator.write() as work:
        work.customers.save(MUELLER, Customer())
        nowhere = work.register.timeline(MUELLER).change(date.min, street=None, city=None)
        work.register.save_many({MUELLER: nowhere}, quietly=True)
    leaving.deregister(LA, FEB, MONDAY)
    assert brief(leaving.tick(f"{LAST_WORKING_DAY} 08:00")) == [(LA, "55005 A11")]
    (task,) = leaving.tasks()
    assert task.details["missing"] == ["street", "city", "household"]
    leaving.operator.decide(task, "complete", street="Lindenweg", city="Talgrund")
    (task,) = leaving.tasks()
    leaving.operator.decide(task, "complete", household="ja")
    assert only(leaving.sent(), u.DefaultSupply).address.street == "Lindenweg"


def test_a_gap_that_came_with_an_import_is_put_to_a_clerk_once(leaving):
    leaving.add_point(start=FEB, supplier=None, bilanzkreis=None)
    leaving.add_point(BAKERY, supplier=LA, bilanzkreis=BK_A).deregister(LA, FEB, MONDAY, malo=BAKERY)
    leaving.tick("2027-01-21 12:00")
    assert leaving.tasks() == []
    assert leaving.tick("2027-01-25 12:00") == []
    (task,) = leaving.tasks()
    leaving.operator.decide(task, "announce")
    leaving.tick(f"{LAST_WORKING_DAY} 08:00")
    leaving.tick(f"{LAST_WORKING_DAY} 15:00")
    assert (leaving.suppliers(), leaving.tasks(), len(leaving.cases(BAKERY))) == ([(FEB, LB)], [], 2)


def close(market):
    assert market.operator.cli("switching", "close", MUELLER, "--to", "31.01.2027", at=MONDAY).status == 0
    return only(market.sent(), u.Termination)


def test_a_closure_is_declared_after_silence_and_voids_later_starts(gpke):
    gpke.switch(LC, MAR, MONDAY)
    announcement = close(gpke)
    assert gpke.tick("2027-01-12 04:59") == []
    sent = gpke.tick("2027-01-12 05:00")
    assert brief(sent) == [(LB, "55007"), (LC, "55038")]
    assert (sent[0][1].announcement, sent[1][1].reason, sent[1][1].caused_by) == (announcement.number, "ZH1", NB)
    assert gpke.tick("2027-02-02 00:00") == []
    assert gpke.suppliers() == [(FEB, "closed")]


@pytest.mark.parametrize(("code", "end", "changes"), [("A10", FEB, [(FEB, "closed")]), ("A04", None, [])])
def test_the_supplier_agrees_to_a_closure_or_keeps_the_point(gpke, code, end, changes):
    answer = u.Answer(code, "E_0609")
    gpke.send(LB, u.TerminationAnswer("B1", close(gpke).number, "Z33", answer, end, "" if end else "Bewohnt"))
    assert gpke.tick("2027-01-13 00:00") == []
    assert (gpke.suppliers(), len(gpke.tasks())) == (changes, 0 if end else 1)


def test_a_closure_that_the_supplier_reports_is_confirmed_by_a_clerk(leaving):
    leaving.deregister(LA, FEB, MONDAY, "Z33")
    leaving.operator.decide(leaving.tasks()[0], "close")
    assert brief(leaving.tick("2027-02-02 00:00")) == [(LA, "55005 A11")]
    assert leaving.suppliers() == [(FEB, "closed")]


def test_an_authorisation_counts_from_its_day_and_for_its_series_type(gpke):
    packages = (u.Package.of(BK_C),)
    authorise(gpke, FEB, granted=True, bilanzkreis=BK_C, series_type="TLS")
    authorise(gpke, MAR, granted=True, bilanzkreis=BK_C)
    gpke.register(LA, FEB, packages=packages)
    gpke.register(LA, MAR, packages=packages)
    assert brief(gpke.sent())[:2] == [(LA, "55003 A05"), (LA, "55036")]


def test_a_withdrawn_authorisation_ends_supplies_in_its_last_month_and_default_supply_follows(leaving):
    leaving.add_point(BAKERY, supplier=LA, bilanzkreis=BK_A, profile=None, annual_kwh=Decimal(90000))  # LGS stays
    authorise(leaving, APR, granted=False)
    assert leaving.tick("2027-02-28 23:59") == []
    announcement = only(leaving.tick("2027-03-01 00:00"), u.Termination)
    assert (announcement.malo, announcement.end, announcement.reason) == (MUELLER, APR, "ZQ7")
    leaving.tick("2027-03-02 05:00")
    assert only(leaving.tick("2027-03-31 00:00"), u.DefaultSupply).reason == "ZC7"
    leaving.tick("2027-03-31 15:00")
    assert (leaving.suppliers(), leaving.suppliers(BAKERY)) == ([(APR, LB)], [])


def test_an_authorisation_that_is_restored_in_time_ends_nothing(leaving):
    authorise(leaving, APR, granted=False)
    authorise(leaving, APR, granted=True)
    assert leaving.tick("2027-04-02 00:00") == []
    assert [case.state for case in leaving.cases()] == ["dropped"]


def test_a_start_accepted_before_a_known_withdrawal_is_ended_by_it(gpke):
    authorise(gpke, APR, granted=False)
    gpke.switch(LA, FEB, MONDAY)
    assert only(gpke.tick("2027-03-01 00:00"), u.Termination).end == APR


def test_a_withdrawal_at_short_notice_leaves_the_supplier_its_lead(leaving):
    authorise(leaving, date(2027, 1, 1), granted=False)
    assert only(leaving.sent(), u.Termination).end == date(2027, 1, 13)


def test_only_a_bkv_authorises_and_only_for_our_area(gpke):
    message = u.Authorisation("B1", True, FEB, LA, BK_C, GEBIET, "SLS")
    gpke.send(LA, message, MONDAY)
    gpke.send(BKV, replace(message, bilanzierungsgebiet="10YDE-RWENET---I"))
    assert (gpke.sent(), gpke.refusals) == ([], ["Z37", "Z24"])


@pytest.mark.parametrize(("at", "end"), [("2027-01-20 09:00", date(2027, 2, 10)), ("2027-01-30 09:00", FEB)])
def test_a_withdrawal_within_a_month_is_announced_at_once_and_for_its_own_day(leaving, at, end):
    authorise(leaving, end, granted=False, at=at)
    assert only(leaving.sent(), u.Termination).end == end
