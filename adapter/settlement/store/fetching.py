"""Millions of rows as numpy columns, without a Python object for each value.

The database joins each column of a chunk of rows into one string of bytes, and numpy takes that apart. The aggregates
of one query meet the rows in the same order, so the columns stay aligned.
"""

import json
from collections.abc import Callable, Hashable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from itertools import islice
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import BigInteger, ColumnElement, Connection, LargeBinary, Table, Text, cast, func, select
from sqlalchemy import literal_column as sql

from adapter.profiles.rules.base import Floats
from adapter.settlement.rules.spans import Ints
from adapter.store.base import one_of

IDS_PER_CHUNK = 1 << 16
MALOS_PER_QUERY = 10_000

_ORDINAL_OF_1970 = date(1970, 1, 1).toordinal()

Key = TypeVar("Key", bound=Hashable)
Texts = tuple[str | None, ...]


class Numbering(dict[Key, int], Generic[Key]):
    """Numbers each key when it is first looked up."""

    def __missing__(self, key: Key) -> int:
        self[key] = len(self)
        return self[key]

    def of(self, keys: Any) -> Ints:
        return np.fromiter(map(self.__getitem__, keys), dtype=np.int64)


class Field(NamedTuple):
    joined: ColumnElement[Any]
    split: Callable[[bytes], NDArray[Any]]


class Fetcher:
    """Describe each column as a `Field`, and then read them with `chunks`."""

    def __init__(self, connection: Connection, table: Table) -> None:
        self._connection, self._table = connection, table
        self._is_sqlite = connection.dialect.name == "sqlite"

    def numbers(self, column: ColumnElement[Any]) -> Field:
        """Of integers or of digits, never NULL."""
        if self._is_sqlite:
            return Field(self._joined(column, " "), lambda data: np.fromstring(data, dtype=np.int64, sep=" "))
        joined = func.string_agg(func.int8send(cast(column, BigInteger)), sql("''"))
        return Field(joined, lambda data: np.frombuffer(data, ">i8").astype(np.int64))

    def units(self, thousandths: ColumnElement[Any]) -> Field:
        """NULL becomes NaN."""
        odd_unless_null = self.numbers(func.coalesce(thousandths * sql("2") + sql("1"), sql("0")))

        def split(data: bytes) -> Floats:
            numbers = odd_unless_null.split(data)
            return np.where(numbers == 0, np.nan, (numbers >> 1) / 1000)

        return Field(odd_unless_null.joined, split)

    def days(self, column: ColumnElement[Any]) -> Field:
        """As ordinals. NULL becomes 0."""
        if not self._is_sqlite:
            return self.numbers(func.coalesce(column.op("-")(sql("DATE '0001-12-31 BC'")), sql("0")))
        return Field(
            self._joined(func.coalesce(column, sql("'0000-12-31'")), ""),
            lambda data: np.frombuffer(data, "S10").astype("datetime64[D]").view(np.int64) + _ORDINAL_OF_1970,
        )

    def texts(self, columns: Sequence[ColumnElement[Any]], found: list[Texts]) -> Field:
        """Numbers each combination of values by its place in `found`, which starts empty and grows."""
        row = func.json_array(*columns) if self._is_sqlite else cast(func.json_build_array(*columns), Text)
        numbering: Numbering[bytes] = Numbering()

        def split(data: bytes) -> Ints:
            numbers = numbering.of(data.split(b"\t"))  # within JSON, a tab is escaped
            found.extend(tuple(json.loads(new)) for new in islice(numbering, len(found), None))
            return numbers

        return Field(self._joined(row, "\t"), split)

    def chunks(
        self, fields: Sequence[Field], *conditions: ColumnElement[bool], malos: Sequence[str] | None, **parameters: int
    ) -> Iterator[list[Any]]:
        """An array for each field, chunk by chunk, of all points or of some. No chunk is empty."""
        query = select(func.count(), *(field.joined for field in fields)).select_from(self._table).where(*conditions)

        def split(joined: Sequence[bytes]) -> list[Any]:
            return [field.split(data) for field, data in zip(fields, joined, strict=True)]

        # One chunk is split while the database joins the next. The connection stays with this thread.
        with ThreadPoolExecutor(1) as aside:
            previous, rows = None, 0
            for within, values in self._portions(malos):
                count, *joined = self._connection.execute(query.where(within), parameters | values).one()
                rows += count
                if count:
                    if previous:
                        yield previous.result()
                    previous = aside.submit(split, joined)
            if previous:
                yield previous.result()
        if self._is_sqlite and rows > IDS_PER_CHUNK:  # the cache is now full of pages that nobody asks for again
            self._connection.exec_driver_sql("PRAGMA shrink_memory")

    def _portions(self, malos: Sequence[str] | None) -> Iterator[tuple[ColumnElement[bool], dict[str, Any]]]:
        c = self._table.c
        if malos is not None:
            malos, is_asked = sorted(set(malos)), one_of(self._connection.dialect.name, c.malo, "malos")
            for first in range(0, len(malos), MALOS_PER_QUERY):
                yield is_asked, {"malos": malos[first : first + MALOS_PER_QUERY]}
            return
        lowest, highest = (self._connection.scalar(select(edge(c.id))) or 0 for edge in (func.min, func.max))
        for first in range(lowest, highest + 1, IDS_PER_CHUNK):
            yield c.id.between(first, first + IDS_PER_CHUNK - 1), {}

    def _joined(self, text: ColumnElement[Any], separator: str) -> ColumnElement[Any]:
        between: ColumnElement[str] = sql(f"'{separator}'")  # SQLite takes twice as long with a bound one
        if self._is_sqlite:
            return cast(func.group_concat(text, between), LargeBinary)
        return func.convert_to(func.string_agg(text, between), sql("'UTF8'"))
