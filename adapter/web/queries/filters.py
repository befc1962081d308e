"""Filters that several lists share, and how they apply to rows in memory."""

from collections.abc import Iterable
from datetime import date
from typing import Any, TypeVar

from pydantic import Field

from adapter.calendar import DAY, month_start
from adapter.engine.work import Snapshot
from adapter.web.inputs import Day, Text, period_of
from adapter.web.queries.rows import Wanted
from messages.text import _

T = TypeVar("T")


class WantedSupplier(Wanted):
    supplier: Text | None = None


class WantedPoint(Wanted):
    malo: Text | None = None


class WantedSpan(Wanted):
    first: Day | None = Field(None, title=_("From"))
    last: Day | None = Field(None, title=_("To"))

    def touches(self, first: date, last: date | None = None) -> bool:
        """Whether that day, or any of those days, is wanted."""
        return first <= (self.last or date.max) and (last or first) >= (self.first or date.min)


class WantedCalculation(Wanted):
    """The filters of a result that is calculated in the background, and found again by them."""

    def period(self, snapshot: Snapshot) -> tuple[date, date]:
        raise NotImplementedError

    def question(self, snapshot: Snapshot) -> dict[str, Any]:
        """All filters that the result depends on, with the days spelt out, since their defaults move."""
        first, end = self.period(snapshot)
        return self.filters() | {"first": str(first), "last": str(end - DAY)}

    def lacks(self) -> str | None:
        """What must be entered before anything can be calculated."""
        return None


class WantedPeriod(WantedSpan, WantedCalculation):
    def period(self, snapshot: Snapshot) -> tuple[date, date]:
        """By default the last month."""
        first = self.first or month_start(self.last or month_start(snapshot.today, -1))
        return period_of(first, self.last or month_start(first, 1) - DAY)


def having(rows: Iterable[T], **values: object) -> list[T]:
    """The rows whose attributes equal those filters that were given."""
    given = {name: value for name, value in values.items() if value is not None}
    return [row for row in rows if all(getattr(row, name) == value for name, value in given.items())]
