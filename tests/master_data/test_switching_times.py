"""HT/NT times by UTILTS: on request, on change, yearly, and to a new supplier."""

from dataclasses import replace
from datetime import UTC, date, datetime, time
from decimal import Decimal

import pytest

from adapter.calendar import DayType
from adapter.master_data.use_cases import announce
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window
from adapter.profiles.use_cases import save_switching_times
from messages.orders import Complaint, DefinitionComplaint, DefinitionKind
from tests.master_data.support import BAKERY, HEATING, MUELLER, sample, sent, switch_mueller
from tests.support.operator import AUENSTROM, BERGLICHT, MSB

NIGHTS = NtRule((Window.parse("21:00-05:30"),))
SUNDAYS = NtRule((Window.parse("00:00-24:00"),), frozenset({DayType.SUNDAY}))


def save(operator, start, *rules, code="ZT1", postcodes=()):
    with operator.write() as work:
        save_switching_times(work, SwitchingTimes(code, start, rules, frozenset(postcodes)))
    operator.tick()


def definitions_to(operator, partner):
    return [m for to, m in sent(operator) if to == partner and m.kind.pruefidentifikator == "25005"]


@pytest.fixture
def operator(new_operator):
    operator = new_operator("gpke", "2027-01-04 09:00")
    operator.tick()
    assert sent(operator) == []
    return operator


def test_a_request_is_answered_with_what_the_samples_say(operator):
    operator.receive_items(AUENSTROM, DefinitionComplaint("O1", Complaint.OVERVIEW_MISSING))
    (_, overview), (_, definition) = sent(operator)
    [story] = sample("utilts/25004.edi").definitions
    assert (overview.complaint, overview.definitions) == ("O1", (replace(story, orderable=False),))
    assert definition == replace(
        sample("utilts/25005.edi"), number=definition.number, version=definition.version, complaint="O1"
    )


def test_a_meter_operator_gets_one_definition_or_hears_that_its_code_is_not_used(operator):
    missing = DefinitionComplaint("O1", Complaint.DEFINITION_MISSING, definition="ZT1")
    operator.receive_items(MSB, missing, replace(missing, number="O2", definition="XX"))
    (_, definition), (_, refusal) = sent(operator)
    assert (definition.code, definition.complaint) == ("ZT1", "O1")
    assert (refusal.order, refusal.code, refusal.tree) == ("O2", "A01", "E_0549")


def test_doubted_times_go_to_a_clerk_and_are_sent_again_if_nobody_decides(operator):
    doubt = DefinitionComplaint("O1", Complaint.OVERVIEW_IMPLAUSIBLE, refers_to="D1", remark="Register fehlt")
    operator.receive_items(AUENSTROM, doubt, replace(doubt, number="O2"))
    operator.decide(operator.tasks()[0], "refuse")
    [(_, refusal)] = sent(operator)
    assert (refusal.order, refusal.code, refusal.tree) == ("O1", "A04", "E_0544")
    operator.tick("2027-01-05 16:00")
    assert ([message.complaint for _, message in sent(operator)], operator.tasks()) == (["O2", "O2"], [])


def test_a_question_about_load_control_times_raises_a_task(operator):
    operator.receive_items(
        AUENSTROM, DefinitionComplaint("O1", Complaint.OVERVIEW_MISSING, DefinitionKind.LOAD_CONTROL_TIMES)
    )
    assert [task.kind for task in operator.tasks()] == ["changes.definition-not-kept"]


def test_loading_the_present_times_announces_nothing_but_correcting_them_does(operator):
    save(operator, date(2027, 1, 1), NIGHTS)
    assert sent(operator) == []
    save(operator, date(2027, 1, 1), NtRule((Window.parse("21:00-06:00"),)))
    assert {to for to, _ in sent(operator)} == {AUENSTROM, BERGLICHT, MSB}
    operator.tick("2028-02-01 09:00")
    assert sent(operator) == []


def test_a_change_within_the_year_lists_that_years_switches(operator):
    save(operator, date(2027, 7, 1), NIGHTS)
    [year] = definitions_to(operator, AUENSTROM)
    assert (year.start, year.end, len(year.switches)) == (date(2027, 1, 1), date(2028, 1, 1), 1 + 2 * 365)
    around = [(f"{instant:%d %H:%M}", register) for instant, register in year.switches[361:365]]
    assert around == [("30 04:00", "HT"), ("30 20:00", "NT"), ("01 03:30", "HT"), ("01 19:00", "NT")]  # UTC

    operator.tick("2027-09-01 09:00")
    [following] = definitions_to(operator, AUENSTROM)
    assert (following.start, following.end) == (date(2028, 1, 1), None)
    assert following.daily == ((time(0), "NT"), (time(5, 30), "HT"), (time(21), "NT"))


def test_times_that_differ_by_day_are_rolled_out_once_a_year(operator):
    save(operator, date(2026, 1, 1), NIGHTS, SUNDAYS, code="SO", postcodes=["86899"])
    operator.tick("2027-08-31 09:00")
    assert sent(operator) == []
    operator.tick("2027-09-01 09:00")
    overview, year = [message for to, message in sent(operator) if to == MSB]
    assert [(d.code, d.yearly, d.orderable) for d in overview.definitions] == [("SO", True, None), ("ZT1", False, None)]
    # 1 January 2028 is a holiday and the 2nd a Sunday.
    assert year.switches[:2] == (
        (datetime(2027, 12, 31, 23, tzinfo=UTC), "NT"),
        (datetime(2028, 1, 3, 4, 30, tzinfo=UTC), "HT"),
    )
    operator.tick("2028-01-02 09:00")
    assert sent(operator) == []


def test_only_a_new_supplier_gets_profiles_and_times_and_only_once(operator):
    switch_mueller(operator)
    for night in ("2027-01-04 23:00", "2027-01-05 23:00"):
        with operator.write() as work:
            announce(work, MUELLER, [AUENSTROM, BERGLICHT])
        operator.tick(night)
    pack = [(row.recipient, row.subject, row.name) for row, _ in operator.sent() if row.subject != "UTILMD 55126"]
    assert {recipient for recipient, _, _ in pack} == {AUENSTROM}
    assert [subject for _, subject, _ in pack if subject.startswith("UTILTS")] == ["UTILTS 25004", "UTILTS 25005"]
    assert any(name.endswith(".xlsx") for _, _, name in pack)


@pytest.mark.parametrize(("start", "in_time"), [(date(2027, 4, 1), False), (date(2027, 5, 1), True)])
def test_new_times_with_less_than_three_months_notice_raise_a_task(operator, start, in_time):
    save(operator, start, NIGHTS)
    assert definitions_to(operator, AUENSTROM)
    assert ["earliest lawful date is 2027-05-01" in text for text in operator.task_texts()] == [True] * (not in_time)


def test_a_supplier_without_edifact_gets_new_times_as_text(new_operator):
    operator = new_operator("gpke", "2027-01-04 09:00", {"switching.list_suppliers": [AUENSTROM]})
    operator.tick()
    save(operator, date(2027, 7, 1), NIGHTS)
    [(row, text)] = [(row, content) for row, content in operator.sent() if row.recipient == AUENSTROM]
    assert row.kind == "file"
    assert "01.07.2027" in text.decode() and "05:30" in text.decode()


@pytest.fixture
def with_fees(new_operator):
    articles = {"single_rate": ["1-02-0-002"], "ht_nt": ["1-08-1-001:NT", "1-08-4-001:HT"]}
    operator = new_operator(
        "gpke", "2027-01-04 09:00", {"changes.fee_articles": articles, "changes.fee_billing_date": "12-31"}
    )
    operator.add_point(MUELLER, annual_nt_kwh=Decimal(700), postcode="86899")
    operator.add_point(HEATING, annual_nt_kwh=Decimal(700), postcode="86900")
    operator.add_point(BAKERY, postcode="86899")
    operator.tick()
    return operator


def definitions_of_points(operator):
    fees = [message for _, message in sent(operator) if message.kind.pruefidentifikator == "55218"]
    return [(m.malo, [(str(s.start), s.data.articles[0].definition) for s in m.slices]) for m in fees]


def test_only_a_point_that_new_times_move_to_another_definition_gets_55218(with_fees):
    save(with_fees, date(2027, 7, 1), NIGHTS, code="N2", postcodes=["86899"])
    assert definitions_of_points(with_fees) == [(MUELLER, [("2027-01-05", "ZT1"), ("2027-07-01", "N2")])]
    save(with_fees, date(2028, 1, 1), NIGHTS)
    assert definitions_of_points(with_fees) == []


def test_a_point_that_becomes_ht_nt_gets_55218_but_a_new_forecast_alone_does_not(with_fees):
    for malo in (BAKERY, MUELLER):
        assert with_fees.cli("change", "point", malo, "--from", "2028-01-01", "--annual-nt-kwh", "800").status == 0
    assert definitions_of_points(with_fees) == [(BAKERY, [("2027-01-05", ""), ("2028-01-01", "ZT1")])]
