"""What every list is made of: columns, and rows that can be counted, sorted and fetched a page at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Generic, Literal, Protocol, Self, TypeVar

from pydantic import Field
from sqlalchemy import ColumnElement, Connection, Select, case, func, select

from adapter.calendar import DAY, midnight
from adapter.language import Language
from adapter.store.base import among
from adapter.web.inputs import Day, QueryString, Text

T = TypeVar("T")

FEW = 5000  # up to here, hits are fetched from their index and then sorted
_WALKED = 10  # for more hits, FEW rows in order are looked through, and so many for each row up to the page's end
_SORTED = 6  # times FEW: if that fails, so many hits are still fetched from their index


class Wanted(QueryString):
    """Each list adds its filters."""

    page: int = Field(default=1, ge=1, le=1_000_000)
    sort: Text | None = Field(default=None, description="The name of a column; with a minus in front, descending.")
    format: Literal["json", "csv"] = Field(default="json", description="csv gives the rows of all pages.")
    language: Language = "en"

    def filters(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_defaults=True, exclude=set(Wanted.model_fields))


class WantedDays(Wanted):
    first: Day | None = None
    last: Day | None = Field(default=None, description="Inclusive.")

    def within(self, instant: ColumnElement[Any]) -> Iterator[ColumnElement[bool]]:
        if self.first:
            yield instant >= midnight(self.first)
        if self.last:
            yield instant < midnight(self.last + DAY)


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


class Rows(Protocol[T]):
    columns: Sequence[Column[T]]
    default_sort: str

    def sortable(self) -> list[Column[T]]: ...

    def total(self) -> Total: ...

    def fetch(self, by: Column[T], descending: bool, limit: int, offset: int) -> list[T]: ...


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
        return sorted(self.rows, key=lambda row: sort_key(by.value(row)), reverse=descending)[offset : offset + limit]


def sort_key(value: Any) -> tuple[bool, Any]:
    return value is None, value.casefold() if isinstance(value, str) else value


@dataclass
class Stored(Generic[T]):
    """A list that the database filters and sorts."""

    columns: Sequence[Column[T]]
    default_sort: str
    connection: Connection
    query: Select[Any]
    key: ColumnElement[Any]
    load: Callable[[Sequence[Any]], list[T]]
    size: int | None = None  # if it is known without counting
    unfiltered: Select[Any] | None = None  # give it if hits may lie close together; no order may then hold a NULL
    _many: tuple[Select[Any], ...] = ()  # the hits of each filter that has more than FEW
    _sample: list[Any] | None = None  # more than FEW keys that pass one filter
    _is_few: bool = False
    _is_many: bool = False  # the sample passes all filters, so nothing need be counted

    def narrowed(self, fits: ColumnElement[bool], hits: Select[Any]) -> Self:
        """By a filter in two forms: as a condition on a row, and as an index's way to the keys of all that pass.

        If those are few, only they are looked at. If they are many, walking the rows in order soon fills a page, and
        counting stops at `FEW`.
        """
        # No index applies to a CASE, and PostgreSQL expects a third of the rows to pass it, so it sorts none.
        query = self.query.where(case((fits, 1), else_=0) > 0)
        if self._is_few:
            return replace(self, size=None, query=query)
        keys = list(self.connection.scalars(hits.limit(FEW + 1)))
        if len(keys) > FEW:
            is_only = self.size is not None and self.query is self.unfiltered
            return replace(self, size=None, query=query, _sample=keys, _many=(*self._many, hits), _is_many=is_only)
        query = self.query.where(self._key_in(keys))
        return replace(self, size=None, query=query, _sample=None, _is_few=True, _is_many=False)

    def sortable(self) -> list[Column[T]]:
        return [column for column in self.columns if column.order is not None]

    def total(self) -> Total:
        hits = self.query.with_only_columns(self.key, maintain_column_froms=True)
        if self._is_many:
            return Total(FEW, is_exact=False)
        if self._sample is None:
            return Total(self._count(hits) if self.size is None else self.size)
        count = self._count(hits.where(self._key_in(self._sample)))
        count = count if count > FEW else self._count(hits.limit(FEW + 1))
        return Total(min(count, FEW), is_exact=count <= FEW)

    def _key_in(self, keys: Sequence[Any]) -> ColumnElement[bool]:
        return among(self.connection.dialect.name, self.key, keys)

    def _count(self, query: Select[Any]) -> int:
        return self.connection.execute(select(func.count()).select_from(query.subquery())).scalar_one()

    def fetch(self, by: Column[T], descending: bool, limit: int, offset: int) -> list[T]:
        assert by.order is not None
        order = [by.order] if by.order is self.key else [by.order, self.key]
        order = [one.desc() if descending else one for one in order]
        page = self.query.order_by(*order).limit(limit).offset(offset)
        if self.unfiltered is not None and self._sample is not None:
            # The points of one postcode, sorted by address, may all come after a million others.
            in_order = self.unfiltered.with_only_columns(by.order).order_by(*order)
            edge = self.connection.scalar(in_order.offset(FEW + _WALKED * (offset + limit)).limit(1))
            if edge is not None:
                rows = self.connection.execute(page.where(by.order >= edge if descending else by.order <= edge)).all()
                if len(rows) == limit:
                    return self.load(rows)
                page = self._among_hits().order_by(*order).limit(limit).offset(offset)
        return self.load(self.connection.execute(page).all())

    def _among_hits(self) -> Select[Any]:
        """The hits of a sole filter need no second check."""
        query = self.unfiltered if self._is_many and self.unfiltered is not None else self.query
        for hits in self._many:
            keys = self.connection.scalars(hits.limit(_SORTED * FEW + 1)).all()
            if len(keys) <= _SORTED * FEW:
                return query.where(self._key_in(keys))
        return self.query


def equal(*pairs: tuple[ColumnElement[Any], object]) -> Iterator[ColumnElement[bool]]:
    """The conditions for those filters that were given."""
    return (column == value for column, value in pairs if value is not None)
