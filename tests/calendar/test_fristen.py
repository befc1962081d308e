"""Working days and due dates: worked examples, and makotest as an oracle for each day of three years."""

from datetime import date, datetime, time, timedelta

import makotest
import pytest

from adapter.calendar import at, days, fristen
from adapter.calendar.fristen import MarketCalendar, one_month_before

CALENDAR = MarketCalendar()
DAYS = list(days(date(2026, 1, 1), date(2029, 1, 1)))
DAY = timedelta(days=1)
TIMES = (time(0), time(1, 50), time(14, 30), time(23, 59))


def oracle(function, *arguments):
    return datetime.fromisoformat(function(*arguments))


def test_working_days_equal_the_oracles():
    assert [day for day in DAYS if CALENDAR.is_working_day(day) != makotest.is_werktag(day.isoformat())] == []


def test_the_weekdays_lost_in_2027():
    year = days(date(2027, 1, 1), date(2028, 1, 1))
    lost = [f"{day.day}.{day.month}." for day in year if day.weekday() < 5 and not CALENDAR.is_working_day(day)]
    assert " ".join(lost) == "1.1. 6.1. 8.3. 26.3. 29.3. 6.5. 17.5. 27.5. 20.9. 1.11. 17.11. 24.12. 31.12."


@pytest.mark.parametrize(
    ("pruefidentifikator", "frist"),
    [
        (55001, fristen.REGISTRATION_ANSWER),
        (55077, fristen.REGISTRATION_ANSWER),
        (55007, fristen.TERMINATION_ANSWER),
        (55010, fristen.RELEASE_ANSWER),
    ],
)
def test_answers_are_due_when_the_oracle_says(pruefidentifikator, frist):
    for day in DAYS:
        for clock in TIMES:
            expected = oracle(makotest.antwort_deadline, pruefidentifikator, at(day, clock).isoformat())
            assert frist.due(CALENDAR, day) == expected, (day, clock)


def test_the_default_supplier_answers_on_the_day_of_a_timely_announcement():
    """makotest knows only this case. For a start today or earlier, GPKE Teil 2, 2.3.2.2 gives a WT more."""
    for start in DAYS:
        announced = fristen.DEFAULT_SUPPLY_LATEST.due(CALENDAR, start)
        expected = oracle(makotest.antwort_deadline, 55013, announced.isoformat())
        assert fristen.DEFAULT_SUPPLY_ANSWER.due(CALENDAR, start) == expected, start


def test_an_aperak_is_due_when_the_oracle_says():
    """They differ only at a change of format, when partners must tolerate lateness: we claim none."""
    for received in (at(day, clock) for day in DAYS for clock in TIMES):
        ours = CALENDAR.aperak_due(received, "UTILMD")
        theirs = oracle(makotest.aperak_strom_due_at, received.isoformat())
        assert ours == theirs or (ours < theirs and during_a_change_of_format(ours)), received


def during_a_change_of_format(instant):
    first_days = (date(instant.year, 4, 1), date(instant.year, 10, 1))
    return any(at(day - DAY, time(18)) <= instant < at(day + DAY, time(0)) for day in first_days)


def test_other_messages_are_acknowledged_by_noon_of_the_next_working_day():
    """makotest has no clock for these (APERAK AHB 1.1, 2.5.1)."""
    assert CALENDAR.aperak_due(at(date(2026, 12, 23), time(9)), "MSCONS") == at(date(2026, 12, 28), time(12))


def test_counting_working_days():
    assert CALENDAR.working_day(date(2026, 2, 6)) == date(2026, 2, 9)
    assert CALENDAR.working_day(date(2026, 12, 23)) == date(2026, 12, 28)
    assert CALENDAR.working_day(date(2027, 1, 1), -5) == date(2026, 12, 22)
    assert CALENDAR.working_day_of_month(date(2027, 1, 20), 5) == date(2027, 1, 11)
    assert CALENDAR.end_of_working_day(date(2027, 1, 8), 2) == at(date(2027, 1, 13), time(0))
    assert MarketCalendar([date(2026, 2, 9)]).working_day(date(2026, 2, 6)) == date(2026, 2, 10)


@pytest.mark.parametrize(("weekday", "lead_days"), [(0, 2), (3, 2), (4, 4), (5, 3), (6, 2)])
def test_the_standard_lead(weekday, lead_days):
    received = date(2027, 1, 11) + timedelta(weekday)
    assert CALENDAR.earliest_date(received) == received + timedelta(lead_days)


def test_one_month_before_keeps_within_a_shorter_month():
    assert one_month_before(date(2027, 2, 1)) == date(2027, 1, 1)
    assert one_month_before(date(2027, 3, 31)) == date(2027, 2, 28)
