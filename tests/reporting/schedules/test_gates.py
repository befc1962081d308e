"""The first and the last instant at which the TSO takes a day."""

from datetime import date
from decimal import Decimal

import pytest

from adapter.calendar.fristen import MarketCalendar
from adapter.settings.balancing import Schedule
from tests.reporting.schedules.scene import add_band, change, feb, sent_schedules
from tests.reporting.schedules.tso import acknowledgement
from tests.support.operator import when


@pytest.mark.parametrize(
    ("day", "gate"),
    [
        ("2027-02-04", "2027-02-05"),  # Thursday
        ("2027-02-05", "2027-02-08"),  # Friday
        ("2027-02-06", "2027-02-08"),
        ("2027-02-07", "2027-02-08"),
        ("2027-03-25", "2027-03-28"),  # before Good Friday: the third calendar day
        ("2027-03-28", "2027-03-30"),  # Easter Sunday
    ],
)
def test_the_last_gate_is_on_the_next_working_day_but_within_three_days(day, gate):
    gates = Schedule(last_gate_days="next-working-day")
    assert gates.last_gate(date.fromisoformat(day), MarketCalendar()) == when(f"{gate} 16:00")


@pytest.mark.parametrize(("day", "opens"), [("2027-03-03", "2027-02-03"), ("2027-03-31", "2027-02-28")])
def test_one_month_ahead_follows_the_calendar(day, opens):
    assert Schedule(days_ahead="one-month").first_gate(date.fromisoformat(day)) == when(f"{opens} 00:00")


@pytest.mark.parametrize(("keys", "corrected"), [({}, [5, 6, 7]), ({"schedule.last_gate_days": 1}, [7])])
def test_a_correction_on_monday_morning_reaches_back_to_friday(new_operator, keys, corrected):
    operator = new_operator("monthly", "2027-02-03 12:00", keys={"schedule.answer_minutes": 0, **keys})
    add_band(operator, 1, 100)
    operator.cli("schedule", "--from", feb(4), "--to", feb(7))
    operator.sent()
    change(operator.at("2027-02-08 09:00"), 1, feb(4), feb(8), annual_kwh=Decimal(110 * 8760))
    operator.tick()
    assert list(sent_schedules(operator)) == [feb(day) for day in corrected]


@pytest.fixture
def operator(new_operator):
    operator = new_operator("monthly", "2027-01-25 12:00", keys={"schedule.answer_minutes": 0})
    add_band(operator, 1, 100)
    operator.cli("schedule", "--from", feb(27), "--to", feb(28))
    operator.sent()
    return operator


def test_a_day_refused_as_too_early_goes_again_when_its_gate_opens(operator):
    for day in (feb(27), feb(28)):
        operator.receive(acknowledgement(day, 1, "A02", "A57"))
    (text,) = operator.task_texts()
    assert "2027-02-27 to 2027-02-28" in text
    operator.tick("2027-01-26 23:59")
    assert not sent_schedules(operator)
    for day, opens in ((feb(27), "2027-01-27 00:00"), (feb(28), "2027-01-28 00:00")):
        operator.tick(opens)
        assert {day: one.version for day, one in sent_schedules(operator).items()} == {day: 2}
    assert not operator.tasks()


def test_a_gate_that_opens_later_than_expected_is_tried_once_a_day(operator):
    operator.receive(acknowledgement(feb(27), 1, "A02", "A57"))
    operator.tick("2027-01-27 00:00")
    operator.sent()
    operator.receive(acknowledgement(feb(27), 2, "A02", "A57"), "2027-01-27 00:01")
    assert not sent_schedules(operator)
    operator.tick("2027-01-28 00:00")
    assert sent_schedules(operator)[feb(27)].version == 3


def test_a_day_refused_as_too_late_is_left_to_a_person(operator):
    operator.cli("schedule", "--from", "2027-01-26", "--to", "2027-01-26", at="2027-01-25 15:00")
    operator.sent()
    operator.receive(acknowledgement(date(2027, 1, 26), 1, "A02", "A57"))
    operator.tick("2027-01-26 01:00")
    assert not sent_schedules(operator)
    assert [task.kind for task in operator.tasks()] == ["schedule.refused"]
