"""A letter counts from the day on which it arrived."""

from decimal import Decimal

import pytest

from messages import utilmd as u
from tests.switching.cast import BK_A, LA, LB, LC, MUELLER
from tests.switching.market import FEB, brief

DECEMBER = "2026-12-28 10:00"


def objection(market, *more):
    return market.operator.cli("switching", "objection", MUELLER, *more)


@pytest.fixture
def accepted(new_market):
    """On day 11, by silence, and with the new supplier's own forecast."""
    market = new_market("monthly").add_point(annual_kwh=Decimal(3500))
    market.before = market.operator.timeline(MUELLER)
    market.register(LA, FEB, DECEMBER, packages=(u.Package.of(BK_A, 4000),))
    market.tick("2027-01-05 08:00"), market.tick("2027-01-11 00:00"), market.tick("2027-01-11 09:00")
    assert market.suppliers() == [(FEB, LA)]
    market.balancing_data.clear()
    return market


def test_an_objection_of_day_10_that_is_entered_on_day_11_revokes_the_switch(accepted):
    assert objection(accepted, "--received", "2027-01-10").status == 0
    assert accepted.operator.timeline(MUELLER) == accepted.before
    assert [case.state for case in accepted.cases()] == ["rejected"]
    with accepted.operator.read() as snapshot:
        sent = [(row.recipient, row.subject) for row in snapshot.outbox.latest(5)]
        assert snapshot.customers.get(MUELLER, FEB).name == "Alt"
    letter = f"Marktlokation {MUELLER}: Lieferantenwechsel aufgehoben"
    assert {(LA, "UTILMD 55038"), (LB, "UTILMD 55126"), (LA, letter), (LB, letter)} <= set(sent)
    assert "no answer is awaited" in objection(accepted, "--received", "2027-01-10").err


@pytest.mark.parametrize(
    ("options", "why"),
    [
        ((), "could object through 2027-01-10"),
        (("--received", "2027-01-12"), "lies in the future"),
        (("--received", "2027-01-10", "--supplier", LC), "no answer is awaited"),
    ],
)
def test_any_other_objection_leaves_the_switch_standing(accepted, options, why):
    assert why in objection(accepted, *options).err
    assert accepted.suppliers() == [(FEB, LA)]


def test_a_supply_that_has_begun_is_not_revoked(accepted):
    accepted.tick("2027-02-01 08:00")
    assert "must register the point anew" in objection(accepted, "--received", "2027-01-10").err


def test_an_objection_before_day_5_rejects_the_registration(monthly):
    monthly.register(LA, FEB, DECEMBER)
    monthly.sent()
    assert objection(monthly).status == 0
    assert brief(monthly.tick("2027-01-11 00:00")) == [(LA, "55003 A50")]
    assert monthly.suppliers() == []


def test_an_objection_to_the_forecast_says_that_it_stops_no_switch_and_is_taken_once(monthly):
    monthly.register(LA, FEB, DECEMBER)
    call = ("change", "objection", MUELLER, "--supplier", LB, "--from", "2027-02-01", "--reason", "Vertrag läuft")
    assert f"does not stop the switch to {LA}" in monthly.operator.cli(*call).err
    assert "waits for its decision" in monthly.operator.cli(*call).err


def test_a_letter_entered_after_its_answer_was_due_still_waits_for_a_clerk(monthly):
    monthly.tick("2027-01-20 09:00")
    call = ("change", "objection", MUELLER, "--supplier", LB, "--from", "2027-03-01", "--reason", "zu hoch")
    assert monthly.operator.cli(*call, "--received", "2026-12-02").status == 0
    monthly.tick("2027-01-20 10:00")
    assert len(monthly.operator.tasks("changes.request")) == 1
