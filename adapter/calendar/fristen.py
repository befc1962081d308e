"""The market's working days and due dates (Fristen).

The APERAK and the business answer each have their own clock, which runs from the instant a file arrives.
A CONTRL and the answer to a deregistration need none, since they go out at once. This is not the load
profile calendar, which knows only the holidays of one place.
"""

from calendar import SATURDAY, monthrange
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import cache

from adapter.calendar import DAY, at, days, local_day, midnight, month_start

_NOON = time(12)
_URGENT_TYPES = ("UTILMD", "ORDERS")


@cache
def _market_holidays(year: int) -> frozenset[date]:
    from bdew_datetimes import create_bdew_calendar  # slow to import, and few commands need it

    holidays = create_bdew_calendar()
    return frozenset(day for day in days(date(year, 1, 1), date(year + 1, 1, 1)) if day in holidays)


class MarketCalendar:
    """Working days (WT) as the glossary of BK6-24-174 defines them.

    Every day is one, except Saturdays, Sundays, 24 and 31 December, the public holidays of any federal
    state, and `extra_days`: one-off days that the market agrees on.
    """

    def __init__(self, extra_days: Iterable[date] = ()) -> None:
        self._extra_days = frozenset(extra_days)

    def is_working_day(self, day: date) -> bool:
        return day.weekday() < SATURDAY and day not in self._extra_days and day not in _market_holidays(day.year)

    def working_day(self, after: date, n: int = 1) -> date:
        """The n-th working day after a day, which never counts itself. A negative n counts backwards."""
        day, step = after, DAY if n > 0 else -DAY
        for _ in range(abs(n)):
            day += step
            while not self.is_working_day(day):
                day += step
        return day

    def working_day_of_month(self, month: date, n: int) -> date:
        """The n-th working day, counted from the first of the month in which `month` lies."""
        return self.working_day(month_start(month) - DAY, n)

    def end_of_working_day(self, after: date, n: int) -> datetime:
        """The midnight that ends the n-th working day after a day: what "by the n-th WT" means."""
        return midnight(self.working_day(after, n) + DAY)

    def earliest_date(self, received: date) -> date:
        """The first day on which a supply can start or end under the standard lead (GPKE Teil 2).

        The request must arrive on the day before the last working day before that date, or earlier.
        """
        return self.working_day(received) + DAY

    def aperak_due(self, received: datetime, message_type: str) -> datetime:
        """When a Vorgang must have been acknowledged or refused (APERAK AHB 1.1, 2.3 and 2.5.1)."""
        day = local_day(received)
        if message_type not in _URGENT_TYPES:
            return at(self.working_day(day), _NOON)
        if day.weekday() == SATURDAY:
            return at(day + DAY, _NOON)
        return received + timedelta(minutes=45)


def one_month_before(day: date) -> date:
    """The last day on which a request meets a lead of one month: 1 January for 1 February."""
    month = month_start(day, -1)
    return month.replace(day=min(day.day, monthrange(month.year, month.month)[1]))


@dataclass(frozen=True, slots=True)
class Frist:
    """A time of day (German time) on the n-th working day after, or before, some day."""

    working_days: int
    by: time
    source: str

    def due(self, calendar: MarketCalendar, day: date) -> datetime:
        return at(calendar.working_day(day, self.working_days), self.by)


# Counted from the day on which the registration arrived.
RELEASE_REQUEST = Frist(1, time(7), "GPKE Teil 2, 2.1.2, step 3")
RELEASE_ANSWER = Frist(1, time(9), "GPKE Teil 2, 2.1.2, step 4")
REGISTRATION_ANSWER = Frist(1, time(11), "GPKE Teil 2, 2.1.2, steps 5 and 6")

# Counted from the day on which our announcement arrived.
TERMINATION_ANSWER = Frist(1, time(5), "GPKE Teil 2, 2.5.2.2")
DEFAULT_SUPPLY_LATE_ANSWER = Frist(1, time(15), "GPKE Teil 2, 2.3.2.2, for a start today or in the past")

# Counted back from the start of the default supply.
DEFAULT_SUPPLY_EARLIEST = Frist(-1, time(0), "GPKE Teil 2, 2.3.2.2")
DEFAULT_SUPPLY_LATEST = Frist(-1, time(13), "GPKE Teil 2, 2.3.2.2")
DEFAULT_SUPPLY_ANSWER = Frist(-1, time(15), "GPKE Teil 2, 2.3.2.2")

# Counted from the day on which the registration of a new connection arrived. Our answer must be there by 24:00.
NEW_CONNECTION_LAST_CHECK = Frist(60, time(22), "GPKE Teil 2, 2.2.2, steps 1 to 3")
