"""When the monthly messages go out."""

from datetime import date, datetime

from adapter.calendar import at, local_day, month_start
from adapter.engine.jobs import next_in_month
from adapter.settings import Settings


def next_sending(settings: Settings, after: datetime, working_day: int | None = None) -> datetime:
    """By default on `mabis.send_working_day`."""
    calendar, mabis = settings.market_calendar, settings.mabis
    number = working_day or mabis.send_working_day
    return next_in_month(after, lambda month: at(calendar.working_day_of_month(month, number), mabis.send_time))


def past_month(due: datetime) -> date:
    return month_start(local_day(due), -1)
