"""The text indexes behind the search: trigrams, by FTS5 on SQLite and by pg_trgm on PostgreSQL.

Both tables are derived from others. A small change is entered with its commit. A large one waits in the backlog, so
that an import does not pay for it, and `work_off` enters it in bulk.
"""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from sqlalchemy import (
    BigInteger,
    BindParameter,
    Column,
    ColumnElement,
    Connection,
    Index,
    Select,
    String,
    Table,
    and_,
    bindparam,
    column,
    delete,
    false,
    func,
    insert,
    literal,
    select,
    table,
    true,
    union_all,
)

from adapter.store.base import Id, metadata
from adapter.store.bulk import insert_many, note_growth
from adapter.store.changed_points import SEARCHED, ChangedPoints
from adapter.store.customers import customer
from adapter.store.key_values import KeyValues
from adapter.store.register import STILL_KNOWN, supply

# Each has a trigram index on `words`, which the migration makes in the way of its database.
point_words = Table(
    "point_words",
    metadata,
    Column("id", Id, primary_key=True),
    Column("malo", String, nullable=False, unique=True),
    Column("address", String, nullable=False),  # to sort by
    Column("words", String, nullable=False),  # IDs, addresses and customers, earlier and coming ones too
    Index("ix_point_words_address", "address", "malo"),
)
row_words = Table(
    "row_words",
    metadata,
    Column("id", Id, primary_key=True),
    Column("source", String, nullable=False),  # the name of a table
    Column("row_id", BigInteger, nullable=False),
    Column("words", String, nullable=False),
)
search_backlog = Table(
    "search_backlog",
    metadata,
    Column("id", Id, primary_key=True),
    Column("malos", String, nullable=False),  # parted by blanks
)

_BATCH = 5000
_POINT_COUNT = "search-index-points"  # PostgreSQL takes too long to count a million rows
_MOST_WORDS = 8
_SPELT_OUT = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_WORD = re.compile(r"[^\W_]+")

_THESE: BindParameter[Any] = bindparam("malos", expanding=True)
_PLACES = (
    select(supply.c.malo, *supply.c[SEARCHED])
    .where(supply.c.malo.in_(_THESE), supply.c.known_to + 0 == literal(STILL_KNOWN, BigInteger))
    .order_by(supply.c.malo, supply.c.valid_from)
)
_NAMES = select(customer.c.malo, customer.c.name, customer.c.first_name).where(customer.c.malo.in_(_THESE))
_ENTERED = select(*list(point_words.c)[1:]).where(point_words.c.malo.in_(_THESE))
_REMOVE = delete(point_words).where(point_words.c.malo.in_(_THESE))


def is_ours(name: str | None, *_others: object) -> bool:
    """False for the tables and indexes that hold the trigrams. The database fills them, and nothing copies them."""
    return "_trigrams" not in (name or "")


def plain(text: str) -> str:
    """Without case, accents and punctuation: Müller is mueller, and Hauptstraße and Hauptstr. are hauptstr."""
    text = text.casefold()
    if not text.isascii():
        text = unicodedata.normalize("NFKD", unicodedata.normalize("NFC", text).translate(_SPELT_OUT))
    if not text.isascii():
        text = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(_WORD.findall(text)).replace("strasse", "str")


def take_in(connection: Connection, changed: ChangedPoints) -> None:
    """Call before the commit."""
    enter_points(connection, list(changed.few))
    insert_many(connection, search_backlog, ["malos"], ((batch,) for batch in changed.batches))


def enter_points(connection: Connection, malos: Sequence[str]) -> None:
    for first in range(0, len(malos), _BATCH):
        these = {"malos": malos[first : first + _BATCH]}
        texts: dict[str, list[str]] = {}
        addresses: dict[str, str] = {}
        for malo, melo, meter, postcode, city, street, number in connection.execute(_PLACES, these):
            texts.setdefault(malo, []).extend(filter(None, (malo, melo, meter, postcode, city, street, number)))
            addresses[malo] = f"{postcode or ''} {street or ''} {number or '':0>6}"
        for malo, *names in connection.execute(_NAMES, these):
            texts.get(malo, []).extend(names)
        wanted = {(malo, plain(addresses[malo]), _padded(parts)) for malo, parts in texts.items()}
        entered = {tuple(row) for row in connection.execute(_ENTERED, these)}
        if outdated := entered - wanted:
            connection.execute(_REMOVE, {"malos": [row[0] for row in outdated]})
        insert_many(connection, point_words, ["malo", "address", "words"], sorted(wanted - entered))
        if len(wanted) != len(entered):
            KeyValues(connection).set(_POINT_COUNT, count_points(connection) + len(wanted) - len(entered))


def count_points(connection: Connection) -> int:
    return int(KeyValues(connection).get(_POINT_COUNT) or 0)


def has_backlog(connection: Connection) -> bool:
    return connection.execute(select(search_backlog.c.id).limit(1)).first() is not None


def work_off(connection: Connection) -> bool:
    """Enters a few thousand points of the backlog. True if more are left."""
    malos: list[str] = []
    last = 0
    with connection.execute(
        select(search_backlog).order_by(search_backlog.c.id).limit(_BATCH).execution_options(yield_per=10)
    ) as batches:
        for batch in batches:
            malos, last = malos + batch.malos.split(), batch.id
            if len(malos) >= _BATCH:
                break
    enter_points(connection, sorted(malos))
    connection.execute(delete(search_backlog).where(search_backlog.c.id <= last))
    if not (more := has_backlog(connection)):
        note_growth(connection, point_words)
    return more


class PointQuery:
    """Each word must occur. One of under three letters must be a whole word, as a house number is."""

    def __init__(self, text: str) -> None:
        words = plain(text).split()
        if len("".join(words)) == 11 and "".join(words).isdecimal():  # a MaLo, typed in groups
            words = ["".join(words)]
        self._parts = [word if len(word) > 2 else f" {word} " for word in words[:_MOST_WORDS]]

    def fits(self) -> ColumnElement[bool]:
        return _contains(point_words.c.words, self._parts)

    def hits(self, connection: Connection) -> Select[Any]:
        return _by_index(connection, point_words, self._parts).with_only_columns(point_words.c.malo)


class Source(NamedTuple):
    """A table that only grows, and the text by which its rows are found."""

    table: Table
    text: ColumnElement[str]
    unsettled: ColumnElement[bool] | None = None  # the rows whose text may yet change

    def fits(self, text: str) -> ColumnElement[bool]:
        return _contains(func.lower(self.text), _as_typed(text))

    def hits(self, connection: Connection, text: str) -> Select[Any]:
        """The ids: from the index, and from a look at each row that is newer than it."""
        indexed = _by_index(connection, row_words, _as_typed(text)).where(row_words.c.source == self.table.name)
        newer = select(self.table.c.id).where(self.table.c.id > self._entered_up_to(connection), self.fits(text))
        return select(union_all(newer, indexed.with_only_columns(row_words.c.row_id)).subquery())

    def next_batch(self, connection: Connection) -> range:
        """The ids to enter next; none until they make a whole batch."""
        first, newest = self._entered_up_to(connection) + 1, connection.scalar(select(func.max(self.table.c.id))) or 0
        batch = range(first, first + _BATCH)
        unsettled = self.unsettled is not None and connection.scalar(
            select(func.count()).where(self._within(batch), self.unsettled)
        )
        return range(0) if batch[-1] > newest or unsettled else batch

    def enter(self, connection: Connection) -> None:
        if batch := self.next_batch(connection):
            rows = select(literal(self.table.name), self.table.c.id, func.lower(self.text)).where(self._within(batch))
            connection.execute(insert(row_words).from_select(["source", "row_id", "words"], rows))
            KeyValues(connection).set(self._mark, batch[-1])

    def forget(self, connection: Connection, ids: Select[Any]) -> None:
        connection.execute(delete(row_words).where(row_words.c.source == self.table.name, row_words.c.row_id.in_(ids)))

    @property
    def _mark(self) -> str:
        return f"search-index-{self.table.name}"

    def _entered_up_to(self, connection: Connection) -> int:
        return int(KeyValues(connection).get(self._mark) or 0)

    def _within(self, ids: range) -> ColumnElement[bool]:
        return self.table.c.id.between(ids[0], ids[-1])


def drop_traces(connection: Connection) -> None:
    """FTS5 only marks a row's trigrams as deleted. PostgreSQL drops them when it is vacuumed."""
    if connection.dialect.name == "sqlite":
        for name in (f"{point_words.name}_trigrams", f"{row_words.name}_trigrams"):
            connection.exec_driver_sql(f"INSERT INTO {name} ({name}) VALUES ('optimize')")


def _padded(texts: Iterable[str]) -> str:
    return f" {' '.join(sorted(set(plain(' '.join(texts)).split())))} "


def _as_typed(text: str) -> list[str]:
    return text.lower().split()[:_MOST_WORDS]


def _contains(words: ColumnElement[str], parts: list[str]) -> ColumnElement[bool]:
    return and_(true() if parts else false(), *(words.contains(part, autoescape=True) for part in parts))


def _by_index(connection: Connection, words: Table, parts: list[str]) -> Select[Any]:
    query = select(words).where(_contains(words.c.words, parts))
    trigrams = {part[at : at + 3].replace('"', '""') for part in parts for at in range(len(part) - 2)}
    if connection.dialect.name != "sqlite" or not trigrams:
        return query
    index = table(f"{words.name}_trigrams", column("rowid"), column("words"))
    all_of_them = " ".join(f'"{trigram}"' for trigram in sorted(trigrams))
    return query.select_from(index.join(words, words.c.id == index.c.rowid)).where(
        column(index.name).op("MATCH")(all_of_them)
    )
