"""The stories of the sample messages: given the suppliers' files, we send the operator's."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from messages import utilmd as u
from tests.support.environment import FIXTURES
from tests.switching.cast import BAKERY, BK_A, BK_B, FLAT, LA, LB, MELO, MUELLER, OEZTUERK, PLANT, read_all
from tests.switching.market import FEB, brief, only


def sample(name):
    (message,) = read_all((FIXTURES / "utilmd" / f"{name}.edi").read_bytes())
    return message


def assert_sent(sent, *expected):
    """Equal to the samples in everything but our own Vorgang numbers."""
    assert [(to, replace(message, number="")) for to, message in sent] == [
        (to, replace(sample(name), number="")) for to, name in expected
    ]


def answer(market, name, question, at):
    data = (FIXTURES / "utilmd" / f"{name}.edi").read_bytes()
    market.operator.receive(data.replace(sample(name).request.encode(), question.number.encode()), at)


def test_mueller_switches_with_the_old_suppliers_consent(new_market):
    market = new_market().add_point(MUELLER, melo=MELO)
    market.operator.receive("utilmd/55001.edi", "2027-01-11 09:15")
    sent = market.sent()
    assert_sent(sent, (LA, "55036"), (LB, "55010"))

    answer(market, "55011", only(sent, u.ReleaseRequest), "2027-01-11 13:40")
    assert_sent(market.sent(), (LA, "55002"), (LB, "55037"))
    assert sorted(market.balancing_data) == [(LA, MUELLER), (LB, MUELLER)]
    data = market.operator.timeline(MUELLER).on(FEB)
    assert (data.supplier, data.bilanzkreis, data.annual_kwh) == (LA, BK_A, 3500)  # not the wished 3800
    assert market.suppliers() == [(FEB, LA)]
    with market.operator.read() as snapshot:
        assert snapshot.customers.get(MUELLER, FEB).name == "Müller"

    (case,) = market.cases()
    assert "Müller" not in case.facts
    path = [(check.tree, check.step, check.answer) for step in market.history(case) for check in step.path]
    screening = [(10, True), (15, True), (16, False), (30, True), (50, False), (60, True), (70, False)]
    conclusion = [(10, True), (20, True), (30, True), (40, False), (60, False)]
    assert path == [("E_0622", *check) for check in screening] + [("E_0623", *check) for check in conclusion]


def test_the_bakerys_old_supplier_objects(new_market):
    market = new_market().add_point(BAKERY)
    market.operator.receive("utilmd/55001-contested.edi", "2027-01-15 16:45")
    sent = market.sent()
    assert_sent(sent[1:], (LB, "55010-contested"))
    answer(market, "55012", only(sent, u.ReleaseRequest), "2027-01-18 08:30")
    assert_sent(market.sent(), (LA, "55003"))
    assert market.tick("2027-01-19 12:00") == []
    assert market.suppliers(BAKERY) == []


def test_oeztuerks_registration_is_cancelled_and_never_answered(new_market):
    market = new_market().add_point(OEZTUERK)
    market.operator.receive("utilmd/55001-cancelled.edi", "2027-01-19 10:00")
    question = only(market.sent(), u.ReleaseRequest)
    market.operator.receive("utilmd/55022.edi", "2027-01-19 10:20")
    confirmation, (recipient, withdrawal) = market.sent()
    assert_sent([confirmation], (LA, "55023"))
    assert (recipient, withdrawal.original) == (LB, question.number)
    assert market.tick("2027-02-16 00:00") == []
    assert market.suppliers(OEZTUERK) == []


def test_an_unknown_point_gets_an_aperak_and_no_answer(gpke):
    gpke.operator.receive("utilmd/55001-unknown-point.edi", "2027-01-22 11:00")
    assert (gpke.sent(), gpke.refusals) == ([], ["Z10"])


def test_the_vacated_flat_goes_into_default_supply(new_market):
    melo = "DE0001118689900000000000000000004"
    market = new_market().add_point(FLAT, supplier=LA, bilanzkreis=BK_A, melo=melo, annual_kwh=Decimal(2100))
    market.operator.receive("utilmd/55004-late.edi", "2027-02-01 10:00")
    assert_sent(market.sent(), (LA, "55006"))
    market.operator.receive("utilmd/55004.edi", "2027-02-02 08:40")
    assert_sent(market.sent(), (LA, "55005"))
    assert market.tick("2027-02-02 23:59") == []
    assert_sent(market.tick("2027-02-03 11:30"), (LB, "55013"))
    assert market.tick("2027-02-03 14:59") == []

    declaration = only(market.tick("2027-02-03 15:00"), u.DefaultSupply)
    assert declaration.kind.document_code == "Z89"
    assert market.suppliers(FLAT) == [(date(2027, 2, 4), LB)]
    assert market.operator.timeline(FLAT).on(date(2027, 2, 4)).bilanzkreis == BK_B


def test_the_metered_plant_that_nobody_held_is_accepted_at_once(new_market):
    vacant = {"supplier": None, "bilanzkreis": None, "profile": None, "annual_kwh": None}
    melo = "DE0001118689900000000000000000006"
    market = new_market().add_point(PLANT, generating=True, melo=melo, technical_resource="D0000006018", **vacant)
    market.operator.receive("utilmd/55077.edi", "2027-01-20 09:00")
    assert_sent(market.sent(), (LA, "55078"))
    assert market.suppliers(PLANT) == [(FEB, LA)]
    assert market.balancing_data == [(LA, PLANT)]


def test_in_the_monthly_cycle_muellers_registration_is_too_late(monthly):
    monthly.operator.receive("utilmd/55001.edi", "2027-01-11 09:15")
    assert brief(monthly.sent()) == [(LA, "55003 A07")]
