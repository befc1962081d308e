"""Lieferbeginn, Lieferende and Stornierung under the GPKE. 11 January 2027 is a Monday."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from adapter.engine.sweep import sweep
from messages import utilmd as u
from messages.edifact import read_interchange, units
from messages.service import Aperak, AperakError
from messages.utilmd.products import BILANZKREIS, FORECAST_AT_MOST
from tests.support.operator import when
from tests.switching.cast import BK_A, BK_B, BK_C, LA, LB, LC, MELO, MSB, MUELLER, PLANT
from tests.switching.market import APR, FEB, MAR, brief, only

MONDAY = "2027-01-11 09:00"
ACCEPTED = [(LA, "55002 A51"), (LB, "55037")]
METERED = {"generating": True, "profile": None, "annual_kwh": None}


def asked(market, start=FEB, **fields):
    request = market.register(LA, start, MONDAY, **fields)
    return request, only(market.sent(), u.ReleaseRequest)


def test_silence_is_consent_at_nine_and_a_late_objection_changes_nothing(gpke):
    _, question = asked(gpke)
    assert gpke.tick("2027-01-12 08:59") == []
    gpke.release(LB, question, "A35", "2027-01-12 09:00")
    assert brief(gpke.sent()) == ACCEPTED
    assert [step.event for step in gpke.history(gpke.cases()[0])] == ["register", "silence", "late-answer"]
    assert gpke.suppliers() == [(FEB, LA)]


def test_an_objection_that_the_supply_has_ended_blocks_nothing(gpke):
    gpke.release(LB, asked(gpke)[1], "A30")
    assert brief(gpke.sent()) == ACCEPTED


def test_a_question_that_could_not_be_delivered_wins_no_consent(gpke):
    operator = gpke.operator
    operator.tick = lambda at=None, **_: sweep(operator.at(at).home)  # the transport is down
    gpke.register(LA, FEB, MONDAY)
    assert brief(gpke.tick("2027-01-12 10:00")) == [(LA, "55036"), (LB, "55010")]
    assert [task.kind for task in gpke.tasks()] == ["switching.undelivered"]

    del operator.tick
    assert gpke.tick("2027-01-13 08:00") == []  # delivered only now
    assert gpke.tick("2027-01-14 08:59") == []
    assert brief(gpke.tick("2027-01-14 09:00")) == ACCEPTED
    assert gpke.tasks() == []


def test_a_question_refused_as_faulty_wins_no_consent_until_a_clerk_records_one(gpke):
    gpke.register(LA, FEB, MONDAY)
    (content,) = (content for row, content in gpke.operator.sent() if row.subject == "UTILMD 55010")
    (unit,) = units(read_interchange(content))
    gpke.send(LB, Aperak.rejecting(unit, "A1", [AperakError("Z10", "unbekannt", MUELLER)]))
    assert gpke.tick("2027-01-20 12:00") == []
    gpke.operator.decide(gpke.tasks()[0], "consent")
    assert brief(gpke.sent()) == ACCEPTED


@pytest.mark.parametrize(
    ("fields", "start", "code"),
    [
        ({}, date(2027, 1, 12), "A07"),
        ({}, date(2026, 12, 1), "A07"),
        ({"end": FEB}, FEB, "A02"),
        ({"start": MAR}, FEB, "A04"),
    ],
)
def test_rejections_at_once(new_market, fields, start, code):
    market = new_market().add_point(**fields)
    market.register(LA, start, MONDAY)
    assert brief(market.sent()) == [(LA, f"55003 {code}")]


def test_the_most_wanted_package_that_can_be_met_is_taken(gpke):
    foreign = u.Package.of(BK_B)
    too_small = u.Package("2", (u.Product(BILANZKREIS, value=BK_A), u.Product(FORECAST_AT_MOST, value="3000")))
    gpke.register(LA, FEB, MONDAY, packages=(foreign, too_small))
    rejection = only(gpke.sent(), u.RegistrationRejected)
    assert (rejection.answer.code, rejection.unmet) == ("A05", (("1", BILANZKREIS), ("2", FORECAST_AT_MOST)))

    sent = gpke.switch(LA, FEB, MONDAY, packages=(foreign, replace(u.Package.of(BK_A), number="2")))
    assert only(sent, u.RegistrationAccepted).package == "2"


def test_a_competing_registration_learns_when_to_try_again(gpke):
    asked(gpke)
    gpke.register(LC, MAR)
    rejection = only(gpke.sent(), u.RegistrationRejected)
    assert (rejection.answer.code, rejection.competitor) == ("A06", u.Competitor(FEB, when("2027-01-12 11:00")))


def test_an_earlier_start_voids_a_later_one(gpke):
    gpke.switch(LC, MAR, MONDAY)
    sent = gpke.switch(LA, FEB, MONDAY)
    assert brief(sent) == [*ACCEPTED, (LC, "55038")]
    assert (sent[2][1].start, sent[2][1].reason, sent[2][1].caused_by) == (MAR, "ZH0", LA)
    assert gpke.suppliers() == [(FEB, LA)]


def test_a_fixed_term_spares_later_starts_and_its_gap_goes_to_the_default_supplier(gpke):
    gpke.switch(LC, APR, MONDAY)
    assert brief(gpke.switch(LA, FEB, MONDAY, end=MAR, end_reason="E03")) == ACCEPTED
    assert gpke.suppliers() == [(FEB, LA), (MAR, None), (APR, LC)]
    announcement = only(gpke.tick("2027-02-26 00:00"), u.DefaultSupply)
    assert (announcement.start, announcement.end, announcement.reason) == (MAR, APR, "ZT7")
    gpke.tick("2027-02-26 15:00")
    assert gpke.suppliers() == [(FEB, LA), (MAR, LB), (APR, LC)]


@pytest.mark.parametrize(
    ("named", "changes"),
    [(date(2027, 1, 20), [(date(2027, 1, 20), None), (FEB, LA)]), (date(2027, 1, 11), [(FEB, LA)]), (MAR, [(FEB, LA)])],
)
def test_the_old_supplier_may_name_an_earlier_end_within_limits(gpke, named, changes):
    gpke.release(LB, asked(gpke, reason="E01")[1], "A34", end=named)
    assert only(gpke.sent(), u.AssignmentEnded).end == changes[0][0]
    assert gpke.suppliers() == changes


def test_missing_master_data_makes_the_answer_wait_until_an_import_brings_it(new_market):
    market = new_market().add_point(melo=None)
    assert market.switch(LA, FEB, MONDAY) == []
    assert market.tick("2027-01-13 12:00") == []
    (task,) = market.tasks()
    assert (task.details["missing"], market.suppliers()) == (["melo"], [])

    market.add_point(melo=MELO)
    assert brief(market.tick("2027-01-13 12:01")) == ACCEPTED
    assert market.tasks() == []
    assert [step.state for step in market.history(market.cases()[0])] == ["asked", "waiting", "accepted"]


def test_a_flat_rate_point_needs_no_messlokation(new_market):
    market = new_market(unmetered_profiles=["H0"]).add_point(melo=None)
    assert only(market.switch(LA, FEB, MONDAY), u.RegistrationAccepted).metering is None


def test_cancellations_that_cannot_be_granted(gpke):
    first, _ = asked(gpke)
    gpke.cancel(LC, first)
    assert (gpke.sent(), gpke.refusals) == ([], ["Z33"])
    gpke.cancel(LA, first)
    withdrawal = only(gpke.sent(), u.Cancellation)
    gpke.send(LB, u.CancellationAnswer("B1", withdrawal.number, "E02", u.Answer("ZE1", "S_0087")))
    assert [task.kind for task in gpke.tasks()] == ["switching.cancellation-refused"]
    gpke.cancel(LA, first)
    assert brief(gpke.sent()) == [(LA, "55024 Z14")]

    second, question = asked(gpke)
    gpke.release(LB, question)
    gpke.cancel(LA, second)
    assert brief(gpke.sent()) == [*ACCEPTED, (LA, "55024 ZE1")]


def test_what_does_not_match_the_register_is_refused_by_aperak(gpke):
    gpke.add_point(PLANT, **METERED)
    gpke.register(LA, FEB, MONDAY, malo=PLANT)
    gpke.register(LA, FEB, business_case="ZW0")
    gpke.deregister(LA, FEB)
    gpke.deregister(MSB, FEB)
    _, question = asked(gpke)
    gpke.release(LC, question)
    assert (gpke.sent(), gpke.refusals) == ([], ["Z44", "Z44", "Z17", "Z37", "Z33"])


@pytest.mark.parametrize(
    ("fields", "start", "case", "expected"),
    [
        ({}, date(2027, 1, 13), "ZW0", "55036"),
        ({}, date(2027, 1, 12), "ZW0", "55080 A34"),
        ({"subsidised": True}, MAR, "ZW0", "55036"),
        ({"subsidised": True}, FEB, "ZW0", "55080 A28"),
        ({"subsidised": True}, date(2027, 3, 2), "ZW0", "55080 A27"),
        ({"profile": "SEP", "annual_kwh": Decimal(9000), "net_power_kw": Decimal(9)}, MAR, "ZW0", "55080 A24"),
        ({"start": APR}, MAR, "ZW0", "55080 A21"),
        ({"end": FEB}, MAR, "ZW0", "55080 A99"),
        ({}, MAR, "ZW2", "55080 A99"),
    ],
)
def test_registering_a_plant(new_market, fields, start, case, expected):
    market = new_market().add_point(PLANT, **METERED | fields)
    market.register(LA, start, MONDAY, malo=PLANT, business_case=case)
    assert brief(market.sent())[0] == (LA, expected)


def test_a_plants_old_supplier_objects_and_later_leaves_without_default_supply(new_market):
    market = new_market().add_point(PLANT, **METERED)
    market.release(LB, asked(market, malo=PLANT, business_case="ZW0")[1], "A39")
    rejection = only(market.sent(), u.RegistrationRejected)
    assert (rejection.answer.code, rejection.objection) == ("A57", u.Objection(LB, "A39", PLANT))

    for day in (date(2027, 3, 2), FEB, MAR, MAR):
        market.deregister(LB, day, reason="Z33", malo=PLANT, location=u.Location.GENERATING)
    assert [text for _, text in brief(market.sent())] == ["55006 A21", "55006 A22", "55005 A27", "55006 A26"]
    assert market.tick("2027-03-02 00:00") == []
    assert market.suppliers(PLANT) == [(MAR, None)]


def test_repeated_deregistrations(gpke):
    for reason in ("ZT4", "ZT4", "E01", "E01"):
        gpke.deregister(LB, FEB, MONDAY, reason)
    assert [text for _, text in brief(gpke.sent())] == ["55005 A11", "55006 A09", "55005 A11", "55006 A10"]
    assert [case.process for case in gpke.cases()].count("default-supply") == 1


def test_a_confirmed_start_is_withdrawn_only_by_its_own_date(gpke):
    gpke.switch(LA, FEB, MONDAY)
    for day, reason in ((MAR, "ZH2"), (MAR, "ZG9"), (FEB, "ZH2")):
        gpke.deregister(LA, day, reason=reason)
    assert [text for _, text in brief(gpke.sent())] == ["55006 A06", "55006 A99", "55005 A11"]
    assert gpke.suppliers() == [(FEB, None)]


def test_a_suppliers_end_spares_its_own_later_start(gpke):
    gpke.switch(LB, MAR, MONDAY, reason="E01")  # its next customer moves in
    gpke.deregister(LB, FEB)
    assert gpke.suppliers() == [(FEB, None), (MAR, LB)]


def test_dates_at_the_ends_of_the_calendar_are_decided_like_any_other(gpke):
    far = date(8999, 12, 1)
    assert brief(gpke.switch(LA, far, MONDAY)) == ACCEPTED
    gpke.deregister(LA, far.replace(day=31))
    gpke.register(LC, date(1900, 1, 1))
    assert brief(gpke.sent()) == [(LA, "55005 A11"), (LC, "55003 A07")]


def test_a_supplier_may_follow_the_other_regime(new_market):
    market = new_market(other_regime=[LC]).add_point()
    market.register(LC, FEB, MONDAY, packages=(u.Package.of(BK_C),))
    assert brief(market.sent()) == [(LC, "55003 A07")]
