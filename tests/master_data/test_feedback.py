"""A supplier answers our balancing data, asks for clearing, orders a change, or writes a letter."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

import pytest

from adapter.engine.tasks import describe
from adapter.errors import Refused
from adapter.master_data.use_cases import announce
from adapter.register import Customer
from adapter.store.partners import Permit
from adapter.store.processes import Cases
from messages.orders import BILANZKREIS_PRODUCT, FORECAST_PRODUCT, BillingOrder
from messages.utilmd.balancing_data import StandardProfile
from messages.utilmd.billing import BillingData, BillingFeedback
from messages.utilmd.customer import CustomerChange, CustomerChangeReply, CustomerData
from messages.utilmd.grid_fees import GridFeeFeedback
from messages.utilmd.parts import Address, PersonName
from messages.utilmd.slices import SliceAnswer, TimeSlice
from tests.master_data.support import (
    AT_AUENSTROM,
    BAKERY,
    FEBRUARY,
    MUELLER,
    PLANT,
    SMALL_PLANT,
    expecting,
    files,
    history,
    refusal,
    reply,
    sample,
    sent,
    switch_mueller,
    unnumbered,
)
from tests.support.operator import AUENSTROM, BERGLICHT, BERGLICHT_BK

UNCHANGED = [("2026-01-01", "H0", 3500), ("2027-02-01", "H0", 3500)]
REVISED = [("2026-01-01", "H0", 3500), ("2027-02-01", "G0", 5200)]
TOMORROW = date(2027, 1, 12)


@pytest.fixture
def told(new_operator):
    """An operator that sent Auenstrom Müller's data on Monday 11 January, and that notice's number."""

    def make(preset, keys=None):
        operator = new_operator(preset, "2027-01-11 14:30", {"changes.profile_pack": False, **(keys or {})})
        switch_mueller(operator)
        with operator.write() as work:
            announce(work, MUELLER, [AUENSTROM])
        operator.tick()
        return operator, sent(operator)[0][1].number

    return make


def values(operator):
    return history(operator, MUELLER, "profile", "annual_kwh")


def from_february(**changed):
    return (TimeSlice(TOMORROW, FEBRUARY, None), *expecting(**changed))


def codes(operator):
    return [getattr(message, "code", message.kind.pruefidentifikator) for _, message in sent(operator)]


def test_the_samples_story_with_a_clerk_who_accepts(told):
    operator, _ = told("gpke")
    operator.receive("utilmd/55156.edi", "2027-01-12 10:20")
    assert (sent(operator), values(operator)) == ([], UNCHANGED)
    [task] = operator.tasks()
    assert "profile G0, annual_kwh 5200 from 2027-02-01" in operator.task_texts()[0]
    german = describe(operator.home.features, task, "de")
    assert "Profil G0, Jahresprognose (kWh) 5200" in german
    assert "Prognosen legt der Netzbetreiber fest" in german

    operator.at("2027-01-13 11:00").decide(task, "accept")
    assert [(to, unnumbered(message)) for to, message in sent(operator)] == [
        (AUENSTROM, unnumbered(sample("utilmd/21047.edi"))),
        (AUENSTROM, unnumbered(sample("utilmd/55126-revised.edi"))),
    ]
    assert values(operator) == REVISED
    operator.tick("2027-01-14 23:00")
    assert sent(operator) == []


def test_where_the_supplier_decides_its_values_are_taken_over_unattended(told):
    operator, _ = told("monthly")
    operator.receive("utilmd/55156.edi", "2027-01-13 11:00")
    assert [unnumbered(message) for _, message in sent(operator)] == [
        unnumbered(sample("utilmd/21047.edi")),
        unnumbered(sample("utilmd/55126-revised.edi")),
    ]
    assert (values(operator), operator.tasks()) == (REVISED, [])
    with operator.read() as snapshot:
        [case] = Cases(snapshot.connection).for_malo(MUELLER)
        [step] = Cases(snapshot.connection).history(case.id)
    assert [(check.tree, check.step, check.answer) for check in step.path] == [
        ("E_0619", 10, False),
        ("E_0619", 20, True),
    ]


def test_if_nobody_decides_our_data_stand_and_the_answer_is_on_time(told):
    operator, _ = told("gpke")
    operator.receive("utilmd/55156.edi", "2027-01-12 10:20")
    operator.tick("2027-01-14 15:59")
    assert sent(operator) == []
    operator.tick("2027-01-14 16:00")  # the second working day
    [(_, answer)] = sent(operator)
    assert (answer.code, answer.changes_data, answer.refers_to) == ("A02", False, "VLA270112092001")
    assert (values(operator), operator.tasks()) == (UNCHANGED, [])


def test_a_counter_proposal_needs_its_notice_and_sets_the_operators_figure(told):
    operator, _ = told("gpke")
    operator.receive("utilmd/55156.edi", "2027-01-12 10:20")
    [task] = operator.tasks()
    with pytest.raises(Refused, match="whole kWh"):
        operator.decide(task, "counter", annual_kwh="4.400")
    operator.decide(task, "counter", annual_kwh="4400")
    assert codes(operator) == ["A01", "55126"]
    assert values(operator)[1] == ("2027-02-01", "H0", 4400)


@pytest.mark.parametrize(
    ("received", "changed", "doubt"),
    [
        ("2027-01-12 10:00", {"annual_kwh": Decimal(10501)}, "not within a factor of 3"),
        ("2027-01-12 10:00", {"annual_kwh": Decimal(1166)}, "not within a factor of 3"),
        ("2027-01-12 10:00", {"profile": StandardProfile("X9")}, "'X9' is unknown"),
        ("2027-01-12 10:00", {"profile": StandardProfile("SEP")}, "feed-in profile, but the point is consuming"),
        ("2027-01-12 10:00", {"bilanzkreis": BERGLICHT_BK}, "no Zuordnungsermächtigung for SLS"),
        ("2027-01-26 10:00", {"profile": StandardProfile("G0")}, "the earliest lawful date is 2027-02-02"),
        ("2027-01-12 10:00", {"bilanzierungsgebiet": "11YR00000002596Z"}, "names no forecast or profile"),
    ],
)
def test_what_is_unlawful_or_implausible_goes_to_a_clerk(told, received, changed, doubt):
    operator, number = told("monthly", {"lists.send": False})
    operator.receive_items(AUENSTROM, reply(number, from_february(**changed)), at=received)
    assert doubt in operator.task_texts()[0]
    assert (sent(operator), values(operator)) == ([], UNCHANGED)


def test_a_reply_to_replaced_data_does_not_undo_the_later_change(told):
    operator, number = told("monthly")
    operator.cli("change", "point", MUELLER, "--from", "2027-02-01", "--annual-kwh", "4000")
    operator.receive_items(AUENSTROM, reply(number, from_february(profile=StandardProfile("G0"))))
    assert "replaced since" in operator.task_texts()[0]
    assert values(operator)[1] == ("2027-02-01", "H0", 4000)


def test_a_wish_ends_with_the_suppliers_own_supply(told):
    operator, number = told("monthly")
    operator.add_point(MUELLER, date(2027, 6, 1))
    operator.receive_items(AUENSTROM, reply(number, from_february(annual_kwh=Decimal(4000))))
    assert values(operator)[1:] == [("2027-02-01", "H0", 4000), ("2027-06-01", "H0", 3500)]


def test_agreement_needs_no_answer(told):
    operator, number = told("gpke")
    operator.receive_items(
        AUENSTROM, BillingFeedback("R1", MUELLER, number, (SliceAnswer(1, "A01"), SliceAnswer(2, "A01")))
    )
    assert (sent(operator), operator.tasks()) == ([], [])


@pytest.mark.parametrize(("received", "answers"), [("2027-01-13 23:59", []), ("2027-01-14 00:00", ["A02"])])
def test_under_the_gpke_a_reply_counts_through_the_second_working_day(told, received, answers):
    operator, number = told("gpke")
    operator.receive_items(AUENSTROM, reply(number, from_february(annual_kwh=Decimal(4000))), at=received)
    assert codes(operator) == answers
    assert len(operator.tasks()) == 1 - len(answers)


def test_feedback_about_somebody_elses_point_or_notice_is_refused(told):
    operator, number = told("monthly")
    operator.add_point(BAKERY)
    wish = from_february(annual_kwh=Decimal(4000))
    for sender, feedback, code in [
        (AUENSTROM, reply("V0", wish, "R1", "51999999903"), "Z10"),
        (AUENSTROM, reply("V0", wish, "R2", BAKERY), "Z17"),
        (BERGLICHT, reply(number, wish, "R3"), "Z33"),
        (AUENSTROM, replace(reply(number, wish, "R4"), generating=True, expected=()), "Z44"),
    ]:
        operator.receive_items(sender, feedback)
        assert refusal(operator) == code
    assert values(operator) == UNCHANGED


@pytest.mark.parametrize(
    ("held", "expected", "answers"),
    [
        (3500, None, ["A01"]),
        (3500, 4000, ["A02", "55126"]),
        (3500, 3500, ["A03"]),
        (3000, None, ["A04", "55126"]),
        (3000, 4000, ["A05", "55126"]),
        (3000, 3500, ["A06", "55126"]),
    ],
)
def test_clearing_is_answered_from_its_tree(told, held, expected, answers):
    operator, _ = told("monthly")
    wish = from_february(annual_kwh=Decimal(expected)) if expected else ()
    request = BillingFeedback("C1", MUELLER, expected=wish, held=from_february(annual_kwh=Decimal(held)))
    operator.receive_items(AUENSTROM, request)
    assert codes(operator) == answers
    assert values(operator)[1][2] == (expected or 3500)


def test_only_a_clerk_can_accept_a_correction_of_the_past(told):
    operator, _ = told("monthly", {"lists.send": False})
    request = BillingFeedback(
        "C1", MUELLER, expected=expecting(annual_kwh=Decimal(4000)), held=expecting(), correction=True
    )
    operator.receive_items(AUENSTROM, request, at="2027-02-10 09:00")
    [task] = operator.tasks("changes.request")
    with pytest.raises(Refused, match="earliest lawful date is 2027-02-11"):
        operator.decide(task, "counter", annual_kwh="3800")
    operator.decide(task, "accept", **{"from": "5.2.2027"})
    _, (_, notice) = sent(operator)
    assert (notice.correction, notice.slices[0].start) == (True, date(2027, 2, 5))
    assert values(operator)[1:] == [("2027-02-01", "H0", 3500), ("2027-02-05", "H0", 4000)]


def test_a_supplier_sets_a_feed_in_forecast(told):
    operator, _ = told("monthly")
    operator.add_point(SMALL_PLANT, **AT_AUENSTROM, **PLANT)
    wish = expecting(TOMORROW, annual_kwh=Decimal(120000), profile=StandardProfile("SEP"), series_types=("SES",))
    operator.receive_items(AUENSTROM, replace(reply("V0", wish, malo=SMALL_PLANT), generating=True))
    assert codes(operator) == ["A01", "55672"]
    assert history(operator, SMALL_PLANT, "annual_kwh") == [("2026-01-01", 84000), ("2027-01-12", 120000)]


@pytest.mark.parametrize(
    ("received", "product", "value", "answers"),
    [
        ("2027-01-21 23:00", FORECAST_PRODUCT, "4000", ["A20", "55126"]),  # 21, 22, 25, 26, 27, 28, 29 January
        ("2027-01-22 00:00", FORECAST_PRODUCT, "4000", ["A22"]),
        ("2027-01-12 09:00", BILANZKREIS_PRODUCT, "11XAUENSTROM---0", ["A28"]),
        ("2027-01-12 09:00", BILANZKREIS_PRODUCT, BERGLICHT_BK, ["A29"]),
    ],
)
def test_an_order_is_answered_from_its_tree(told, received, product, value, answers):
    operator, _ = told("monthly", {"lists.send": False})
    operator.receive_items(AUENSTROM, BillingOrder("O1", MUELLER, FEBRUARY, product, value), at=received)
    assert codes(operator) == answers


def test_a_permitted_bilanzkreis_is_set_from_the_first_possible_day(told):
    operator, _ = told("gpke")
    with operator.write() as work:
        work.partners.grant(Permit(AUENSTROM, BERGLICHT_BK))
    order = BillingOrder("O1", MUELLER, FEBRUARY, BILANZKREIS_PRODUCT, BERGLICHT_BK, as_soon_as_possible=True)
    operator.receive_items(AUENSTROM, order, at="2027-01-25 09:00")
    assert codes(operator) == ["A20", "55126"]
    assert history(operator, MUELLER, "supplier", "bilanzkreis")[-1] == ("2027-02-03", AUENSTROM, BERGLICHT_BK)


def test_a_refused_order_carries_the_clerks_reason(told):
    operator, _ = told("gpke")
    operator.receive_items(AUENSTROM, BillingOrder("O1", MUELLER, FEBRUARY, FORECAST_PRODUCT, "4000"))
    operator.decide(operator.tasks()[0], "refuse", reason="Vorjahr: 3480 kWh")
    [(_, answer)] = sent(operator)
    assert (answer.order, answer.code, answer.remark) == ("O1", "A99", "Vorjahr: 3480 kWh")


def test_doubted_grid_fees_are_sent_again_if_the_clerk_agrees(told):
    keys = {"changes.fee_articles": {"single_rate": ["1-02-0-002"]}, "changes.fee_billing_date": "12-31"}
    operator, _ = told("gpke", keys)
    operator.receive_items(AUENSTROM, GridFeeFeedback("F1", MUELLER, "V0", (SliceAnswer(1, "A02"),)))
    operator.decide(operator.tasks()[0], "accept")
    (_, answer), (_, fees) = sent(operator)
    assert (answer.tree, answer.code, fees.kind.pruefidentifikator) == ("E_0620", "A01", "55218")


def test_an_objection_by_letter_is_answered_by_letter(told):
    operator, _ = told("gpke")
    objection = ("--supplier", AUENSTROM, "--from", "2027-02-01", "--annual-kwh", "9000")
    assert "waits for the operator" in operator.cli("change", "objection", MUELLER, *objection).out
    operator.decide(operator.tasks()[0], "refuse", reason="Der Vorjahresverbrauch war 3480 kWh.")
    [(recipient, _, letter)] = files(operator)
    assert recipient == AUENSTROM
    assert "Der Vorjahresverbrauch war 3480 kWh." in letter.decode()


def test_the_customers_name_changes_on_its_day_unless_a_later_message_says_otherwise(told):
    operator, _ = told("gpke")
    with operator.write() as work:
        work.customers.save(MUELLER, Customer("Müller"))

    def rename(number, name):
        person = PersonName(name, "Eva")
        data = CustomerData(person, True, "ZG1", (), person, Address("Postweg", "1", "10115", "Berlin"))
        slices = (TimeSlice(TOMORROW, FEBRUARY, None), TimeSlice(FEBRUARY, None, data))
        operator.receive_items(AUENSTROM, CustomerChange(number, MUELLER, slices))

    def customer():
        with operator.read() as snapshot:
            return snapshot.customers.get(MUELLER)

    rename("N1", "Maier")
    [unit] = operator.sent_units()
    answer = CustomerChangeReply.read(unit)
    assert (answer.refers_to, answer.answers) == ("N1", (SliceAnswer(1, "A01"), SliceAnswer(2, "A01")))
    rename("N2", "Schön")
    operator.tick("2027-01-31 23:59")
    assert customer().name == "Müller"
    operator.tick("2027-02-01 00:00")
    assert customer() == Customer("Schön", "Eva", household=True)
    with operator.read() as snapshot:
        assert not any("Eva" in case.facts for case in Cases(snapshot.connection).for_malo(MUELLER))


def test_the_samples_story_from_the_registration_on(new_operator):
    operator = new_operator("gpke", "2027-01-11 08:00", {"changes.profile_pack": False})
    operator.add_point(MUELLER, postcode="86899")
    operator.receive("utilmd/55001.edi", "2027-01-11 09:15")
    operator.tick("2027-01-12 09:00")  # Berglicht's silence is consent
    notices = {
        u.header.recipient: BillingData.read(u) for u in operator.sent_units() if u.pruefidentifikator == "55126"
    }
    assert [piece.data is not None for piece in notices[AUENSTROM].slices] == [False, True]
    assert [piece.data is not None for piece in notices[BERGLICHT].slices] == [True, False]

    operator.receive("utilmd/55156.edi", "2027-01-12 10:20")
    operator.at("2027-01-13 11:00").decide(operator.tasks("changes.request")[0], "accept")
    assert [unnumbered(message) for _, message in sent(operator)] == [
        unnumbered(sample("utilmd/21047.edi")),
        unnumbered(sample("utilmd/55126-revised.edi")),
    ]
