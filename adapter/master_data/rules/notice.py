"""Who decides a change, and how long before its first day the supplier must hear of it."""

import re
from dataclasses import dataclass
from datetime import date, time
from decimal import Decimal
from enum import StrEnum
from typing import Self

from adapter.calendar import DAY, month_start
from adapter.calendar.fristen import MarketCalendar
from messages.text import _, joined, ngettext


class Counted(StrEnum):
    DAYS = "days"
    WORKING_DAYS = "working days"
    TO_THE_FIRST = "months to the 1st"
    TO_MONTH_END = "months to a month's end"


@dataclass(frozen=True, slots=True)
class Notice:
    """A period of notice, such as "7 days", "5 working days" or "1 month to the 1st"."""

    count: int
    counted: Counted

    @classmethod
    def parse(cls, text: str) -> Self:
        for counted in Counted:
            unit = re.sub(r"(day|month)s\b", r"\1s?", counted, count=1)
            if match := re.fullmatch(rf"([1-9][0-9]?) {unit}", text.strip()):
                return cls(int(match[1]), counted)
        raise ValueError(
            _("{text!r} is not a number from 1 to 99 followed by one of: {counted}", text=text, counted=joined(Counted))
        )

    def __str__(self) -> str:
        match self.counted:
            case Counted.DAYS:
                return ngettext("{count} day", "{count} days", self.count)
            case Counted.WORKING_DAYS:
                return ngettext("{count} working day", "{count} working days", self.count)
            case Counted.TO_THE_FIRST:
                return ngettext("{count} month to the 1st", "{count} months to the 1st", self.count)
            case Counted.TO_MONTH_END:
                return ngettext("{count} month to a month's end", "{count} months to a month's end", self.count)

    def earliest(self, today: date, calendar: MarketCalendar, not_before: date = date.min) -> date:
        """The first day on which a change can take effect that is announced today."""
        match self.counted:
            case Counted.DAYS:
                return max(today + self.count * DAY, not_before)
            case Counted.WORKING_DAYS:  # today may itself be the n-th working day before the change
                return max(calendar.working_day(today - DAY, self.count) + DAY, not_before)
            case Counted.TO_THE_FIRST:  # 1 January is in time for 1 February
                first = month_start(today - DAY, self.count + 1)
            case Counted.TO_MONTH_END:  # 31 January is in time for the end of April, so for 1 May
                first = month_start(today, self.count + 1)
        return first if first >= not_before else month_start(not_before - DAY, 1)


@dataclass(frozen=True, slots=True, eq=False)  # a key of caches, and quick to find by identity
class ChangeRules:
    calendar: MarketCalendar
    supplier_sets_forecast: bool
    supplier_sets_profile: bool
    forecast_notice: Notice
    profile_notice: Notice
    assign_by_nt_share: bool
    plausible_factor: Decimal  # a supplier's figure may be this many times ours, or this fraction of it
    max_annual_kwh: Decimal
    offered_profiles: frozenset[str]  # of the built-in load profiles; empty if we offer all
    answer_working_days: int
    letter_working_days: int
    answer_time: time
    list_decision_day: int
    years_with_levels: frozenset[int] = frozenset()  # those for which module 3 has its tariff levels


CRITICAL_DATA = Notice(5, Counted.WORKING_DAYS)  # GPKE Teil 2, 3.1.2.2
ORDER_LEAD = Notice(7, Counted.WORKING_DAYS)  # E_0595, step 100
MODULE_LEAD = Notice(2, Counted.WORKING_DAYS)  # E_0595, step 17
