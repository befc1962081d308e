"""Periods of notice, worked out by hand from the terms, and the pages drawn from the tables."""

from datetime import date

import pytest

from adapter.calendar.fristen import MarketCalendar
from adapter.master_data.rules.complaint import DEFINITION_COMPLAINT, E_0544, E_0548
from adapter.master_data.rules.customer import CUSTOMER_CHANGE
from adapter.master_data.rules.notice import Notice
from adapter.master_data.rules.question import DATA_QUESTION, E_0441, E_0443, E_0573, E_0626
from adapter.master_data.rules.request import CHANGE_REQUEST
from adapter.master_data.rules.trees import E_0595, E_0619
from tests.support.manual import assert_page_is_current


@pytest.mark.parametrize(
    ("notice", "today", "earliest"),
    [
        ("1 day", "2027-01-31", "2027-02-01"),
        ("7 days", "2026-12-25", "2027-01-01"),
        ("5 working days", "2026-12-22", "2026-12-31"),  # 22, 23, 28, 29 and 30 December
        ("5 working days", "2026-12-23", "2027-01-05"),  # 23, 28, 29, 30 December and 4 January
        ("5 working days", "2027-01-09", "2027-01-16"),  # a Saturday, then a whole week
        ("1 month to the 1st", "2027-01-01", "2027-02-01"),
        ("1 month to the 1st", "2027-01-02", "2027-03-01"),
        ("1 month to the 1st", "2027-01-31", "2027-03-01"),
        ("3 months to a month's end", "2027-01-31", "2027-05-01"),
        ("3 months to a month's end", "2027-02-01", "2027-06-01"),
    ],
)
def test_the_earliest_lawful_date(notice, today, earliest):
    assert str(Notice.parse(notice)) == notice
    assert str(Notice.parse(notice).earliest(date.fromisoformat(today), MarketCalendar())) == earliest


@pytest.mark.parametrize("text", ["", "7", "0 days", "a week", "1 month", "-1 days"])
def test_a_notice_must_say_how_it_is_counted(text):
    with pytest.raises(ValueError, match="months to the 1st"):
        Notice.parse(text)


def test_the_manual_shows_the_tables():
    assert_page_is_current(CHANGE_REQUEST, [E_0619, E_0595])
    assert_page_is_current(CUSTOMER_CHANGE)
    assert_page_is_current(DATA_QUESTION, [E_0626, E_0573, E_0441, E_0443])
    assert_page_is_current(DEFINITION_COMPLAINT, [E_0544, E_0548])
