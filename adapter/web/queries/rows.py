"""What every list is made of: columns, and rows that can be counted, sorted and fetched a page at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, Literal, TypeVar

from pydantic import Field
from sqlalchemy import ColumnElement, Connection, Select, func, select

from adapter.calendar import DAY, midnight
from adapter.language import Language
from adapter.web.inputs import Day, QueryString, Text

T = TypeVar("T")

FEW = 10_000  # up to here, hits are fetched from their index and then sorted


class Wanted(QueryString):
    """Each list adds its filters."""

    page: int = Field(1, ge=1, le=1_000_000)
    sort: Text | None = Field(None, description="The name of a column; with a minus in front, descending.")
    format: Literal["json", "csv"] = Field("json", description="csv gives the rows of all pages.")
    language: Language = "en"

    def filters(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True, exclude=set(Wanted.model_fields))


class WantedDays(Wanted):
    first: Day | None = None
    last: Day | None = Field(None, description="Inclusive.")

    def within(self, instant: ColumnElement[Any]) -> Iterator[ColumnElement[bool]]:
        if self.first:
            yield instant >= midnight(self.first)
        if self.last:
            yield instant < midnight(self.last + DAY)

    def includes(self, day: date) -> bool:
        return (self.first or day) <= day <= (self.last or day)


@dataclass(frozen=True)
class Column(Generic[T]):
    """Of the download. A heading on the page with the same label sorts by it."""

    name: str
    label: str
    value: Callable[[T], Any]
    order: ColumnElement[Any] | None = None  # give only what has an index, if the table can grow large


@dataclass(frozen=True)
class Total:
    count: int
    is_exact: bool = True  # or else there are more than `count`


@dataclass
class Gathered(Generic[T]):
    """A short list, which is in memory and can be sorted by any column."""

    columns: Sequence[Column[T]]
    default_sort: str
    rows: Sequence[T]

    def sortable(self) -> list[Column[T]]:
        return list(self.columns)

    def total(self) -> Total:
        return Total(len(self.rows))

    def fetch(self, by: Column[T], descending: bool, limit: int, offset: int) -> list[T]:
        def key(row: T) -> tuple[bool, Any]:
            value = by.value(row)
            return value is None, value.casefold() if isinstance(value, str) else value

        return sorted(self.rows, key=key, reverse=descending)[offset : offset + limit]


@dataclass
class Stored(Generic[T]):
    """A list that the database filters and sorts.

    `candidates` is an index's way to the keys of all hits, and perhaps of some more rows. If they are few, only they
    are looked at. If they are many, walking the rows in order soon fills a page, and counting stops at `FEW`.
    """

    columns: Sequence[Column[T]]
    default_sort: str
    connection: Connection
    query: Select[Any]
    key: ColumnElement[Any]
    load: Callable[[Sequence[Any]], list[T]]
    candidates: Select[Any] | None = None

    def __post_init__(self) -> None:
        self._are_many = False
        if self.candidates is not None:
            keys = list(self.connection.scalars(self.candidates.limit(FEW + 1)))
            self._are_many = len(keys) > FEW
            if not self._are_many:
                self.query = self.query.where(self.key.in_(keys))

    def sortable(self) -> list[Column[T]]:
        return [column for column in self.columns if column.order is not None]

    def total(self) -> Total:
        hits = self.query.with_only_columns(self.key, maintain_column_froms=True)
        counted = hits.limit(FEW + 1) if self._are_many else hits
        count = self.connection.execute(select(func.count()).select_from(counted.subquery())).scalar_one()
        return Total(FEW, is_exact=False) if self._are_many and count > FEW else Total(count)

    def fetch(self, by: Column[T], descending: bool, limit: int, offset: int) -> list[T]:
        assert by.order is not None
        order = [by.order] if by.order is self.key else [by.order, self.key]
        query = self.query.order_by(*(one.desc() if descending else one for one in order))
        return self.load(self.connection.execute(query.limit(limit).offset(offset)).all())


Rows = Gathered[T] | Stored[T]


def equal(*pairs: tuple[ColumnElement[Any], object]) -> Iterator[ColumnElement[bool]]:
    """The conditions for those filters that were given."""
    return (column == value for column, value in pairs if value is not None)
