"""Filters that several lists share, and how they apply to rows in memory."""

from collections.abc import Iterable
from datetime import date
from typing import TypeVar

from pydantic import Field

from adapter.web.inputs import Day, Text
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


def having(rows: Iterable[T], **values: object) -> list[T]:
    """The rows whose attributes equal those filters that were given."""
    given = {name: value for name, value in values.items() if value is not None}
    return [row for row in rows if all(getattr(row, name) == value for name, value in given.items())]
