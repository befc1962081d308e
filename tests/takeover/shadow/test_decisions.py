from datetime import date
from decimal import Decimal

import pytest

from adapter.store.partners import Permit
from messages import utilmd as u
from messages.edifact import write_interchange
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, NB, when
from tests.switching.market import ADDRESS, NAME
from tests.switching.test_connections import HOUSE, MELO, SOLAR
from tests.takeover.old_system import malo
from tests.takeover.shadow.side_by_side import POINTS, files_of, units_of

FEB = date(2027, 2, 1)


def supplier(operator, day=FEB):
    return operator.timeline(POINTS[0]).supplier_on(day)


def withdraw_permit(operator):
    with operator.write() as work:
        work.partners.set_permits(AUENSTROM, [Permit(AUENSTROM, AUENSTROM_BK, start=date(2030, 1, 1))])


def test_an_objection_that_quotes_the_previous_system_is_understood(both):
    both.register("2027-01-11 09:00")
    both.release("2027-01-11 11:00", "A35")
    both.tick("2027-01-13 09:00")
    assert both.states() == ["rejected"] and supplier(both.new) == BERGLICHT
    assert both.task_kinds() == [] and files_of(both.new) == []


def test_silence_is_consent_although_our_question_never_left(both):
    both.register("2027-01-11 09:00", copy=False)
    both.new.tick("2027-01-12 09:00")
    assert supplier(both.new) == AUENSTROM
    both.tick("2027-01-12 09:01")
    assert both.task_kinds() == [] and both.registers_agree()


def test_a_copy_may_overtake_the_request(both):
    request = write_interchange(AUENSTROM, NB, when("2027-01-11 09:00"), "R1", [both.registration(FEB)])
    both.old.receive(request, "2027-01-11 09:00")
    both.copy("2027-01-11 09:00")
    both.new.receive(request, "2027-01-11 09:02")
    both.release("2027-01-11 09:10", "A35")
    both.tick("2027-01-11 12:00")
    assert both.states() == ["rejected"] and both.task_kinds() == []


def test_we_follow_an_acceptance_of_what_we_rejected(both):
    withdraw_permit(both.new)
    both.register("2027-01-11 09:00", copy=False)
    assert both.states() == ["rejected"]
    both.copy()
    assert "55010" in both.new.task_texts()[0] and "rejected A05" in both.new.task_texts()[0]
    both.release("2027-01-11 11:00", "A36")
    assert both.states() == ["accepted"] and supplier(both.new) == AUENSTROM
    assert "55002 A51" in both.new.task_texts()[0]


def test_we_take_back_a_switch_that_the_previous_system_rejected(both):
    withdraw_permit(both.old)
    both.register("2027-01-11 09:00", copy=False)
    both.new.tick("2027-01-12 09:00")
    assert supplier(both.new) == AUENSTROM
    both.copy()
    assert both.states() == ["rejected"] and both.registers_agree()
    assert both.task_kinds() == ["shadow.differs"]


def test_we_take_back_a_switch_whose_cancellation_the_previous_system_confirmed(both):
    request = both.register("2027-01-11 09:00")
    recorded = both.new.cli("switching", "consent", POINTS[0])
    assert recorded.status == 0 and supplier(both.new) == AUENSTROM, recorded
    both.send(AUENSTROM, u.Cancellation("C1", request.number, "E01"), "2027-01-11 12:00")
    assert both.states() == ["cancelled"] and both.registers_agree() and both.task_kinds() == ["shadow.differs"]


def test_a_request_that_it_refused_by_aperak_is_rejected_here_too(both):
    both.new.add_point(POINTS[1])
    both.register("2027-01-11 09:00", point=POINTS[1])
    assert both.states(POINTS[1]) == ["rejected"] and "APERAK Z10" in both.new.task_texts()[0]


def test_an_end_and_the_default_supply_run_alike(both):
    both.deregister("2027-01-11 09:00", date(2027, 1, 20))
    both.tick("2027-01-19 08:00")
    (notice,) = units_of(both.old, "55013")
    refusal = u.DefaultSupplyAnswer("N1", notice.number, u.DefaultSupply.read(notice).reason, u.Answer("A02", "E_0615"))
    both.send(BERGLICHT, refusal, "2027-01-19 10:00")
    both.tick("2027-01-21 08:00")
    assert both.states() == ["accepted", "undecided"] and both.registers_agree()
    assert both.task_kinds() == ["switching.no-default-supplier"]


def test_we_take_back_an_end_that_the_previous_system_rejected(side_by_side):
    both = side_by_side(keys={"market.extra_holidays": [date(2027, 1, 12)]}, shadow_keys={"market.extra_holidays": []})
    both.deregister("2027-01-11 09:00", date(2027, 1, 13))
    assert both.states() == ["rejected", "dropped"] and both.registers_agree()
    assert both.task_kinds() == ["shadow.differs"]


def test_we_follow_an_end_that_we_rejected(side_by_side):
    both = side_by_side(shadow_keys={"market.extra_holidays": [date(2027, 1, 12)]})
    both.deregister("2027-01-11 09:00", date(2027, 1, 13))
    assert supplier(both.new) is None and both.task_kinds() == ["shadow.differs"]


def test_we_follow_a_forecast_that_was_changed_only_there(both):
    change = both.old.cli("change", "point", POINTS[0], "--from", "2027-03-01", "--annual-kwh", "4200", "--agreed")
    assert change.status == 0, change
    both.copy()
    assert both.new.timeline(POINTS[0]).on(date(2027, 3, 1)).annual_kwh == Decimal(4200)
    assert both.registers_agree() and both.task_kinds() == ["shadow.other-data"]


def test_what_we_cannot_follow_is_said(both):
    both.old.add_point(malo(9))
    both.register("2027-01-11 09:00", point=malo(9))
    assert both.task_kinds() == []
    both.tick("2027-01-11 10:00")
    assert both.task_kinds() == ["shadow.not-followed"] and malo(9) in both.new.task_texts()[0]


def test_a_copy_counts_once_and_not_from_a_partners_address(both):
    both.register("2027-01-11 09:00")
    question = next(path for path in files_of(both.old) if b"Z13:55010" in path.read_bytes())
    assert both.new.receive(question).status == "repeat"
    assert both.new.receive(question, sender=AUENSTROM).status == "quarantined"


def in_both(both, *command, at):
    for operator in (both.old, both.new):
        result = operator.cli(*command, at=at)
        assert result.status == 0, result
    both.copy()


@pytest.mark.parametrize("objects", [False, True])
def test_a_closure_runs_alike(both, objects):
    in_both(both, "switching", "close", POINTS[0], "--to", "2027-01-31", at="2027-01-11 09:00")
    if objects:
        (question,) = units_of(both.old, "55007")
        objection = u.TerminationAnswer("B1", question.number, "Z33", u.Answer("A04", "E_0609"), None, "Bewohnt")
        both.send(BERGLICHT, objection, "2027-01-11 11:00")
    both.tick("2027-01-12 06:00")
    both.tick("2027-01-12 09:00")
    assert supplier(both.new) == (BERGLICHT if objects else None) and both.registers_agree()
    assert both.task_kinds() == sorted(task.kind for task in both.old.tasks())


def test_a_plant_that_nobody_registers_is_assigned_alike(side_by_side):
    both = side_by_side(keys={"switching.plant_supplier": BERGLICHT})
    plant = (f"{name}={value}" for name, value in SOLAR.items())
    in_both(both, "switching", "connect", POINTS[1], "--from", "2027-01-13", *plant, at="2027-01-11 09:00")
    for at in ("2027-01-12 00:00", "2027-01-12 15:00", "2027-01-12 18:00"):
        both.tick(at)
    assert len(units_of(both.old, "55607")) == 2 and both.task_kinds() == []
    assert both.new.timeline(POINTS[1]).supplier_on(FEB) == BERGLICHT and both.registers_agree()


@pytest.mark.parametrize("is_entered_here", [True, False])
def test_a_new_connection_that_the_previous_system_answered_gets_no_second_answer(both, is_entered_here):
    customer = {"customer": NAME, "postal_address": ADDRESS, "household": True, "melo": MELO}
    both.send(AUENSTROM, u.NewConnection("N1", FEB, (u.Package.of(AUENSTROM_BK),), **customer), "2027-01-11 09:00")
    command = ("switching", "connect", POINTS[1], "--from", FEB, *(f"{name}={value}" for name, value in HOUSE.items()))
    for operator in (both.old, both.new)[: 1 + is_entered_here]:
        assert operator.cli(*command, at="2027-01-12 09:00").status == 0
    both.tick("2027-01-12 09:05")
    both.tick("2027-01-12 11:00")
    both.go_live("2027-01-13")
    both.tick("2027-01-14 09:00")
    assert len(units_of(both.old, "55602")) == 1 and not units_of(both.new, "55602", "55604")
    assert both.registers_agree() == is_entered_here
    assert set(both.task_kinds()) == (set() if is_entered_here else {"shadow.not-followed"}), both.new.task_texts()
