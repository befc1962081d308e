"""Mass work that has begun, and its steps that are yet to be done. Both are deleted when they are done."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Connection,
    ForeignKey,
    Integer,
    LargeBinary,
    String,
    Table,
    delete,
    insert,
    select,
    update,
)

from adapter.store.base import Id, Instant, Sentence, metadata
from adapter.store.revisions import Cause

mass_work = Table(
    "mass_work",
    metadata,
    Column("id", Id, primary_key=True),
    # From here on: the fields of Progress and of its Cause, in their order.
    Column("number", String, nullable=False, unique=True),
    Column("kind", String, nullable=False),
    Column("title", Sentence, nullable=False),
    Column("details", JSON, nullable=False),
    Column("begun_at", Instant, nullable=False),
    Column("done", BigInteger, nullable=False),
    Column("total", BigInteger, nullable=False),
    Column("cause", String, nullable=False),
    Column("reference", Sentence, nullable=False),
    Column("actor", String, nullable=False),
)

mass_step = Table(
    "mass_step",
    metadata,
    Column("number", String, ForeignKey(mass_work.c.number), primary_key=True),
    Column("position", BigInteger, primary_key=True),  # how much is done before it
    Column("size", Integer, nullable=False),
    Column("content", LargeBinary, nullable=False),
)


@dataclass(frozen=True, slots=True)
class Progress:
    number: str
    kind: str
    title: str
    details: dict[str, Any]
    begun_at: datetime
    done: int
    total: int
    cause: Cause


class PackedStep(NamedTuple):
    size: int  # at least 1
    content: bytes


def add(connection: Connection, begun: Progress, steps: Sequence[PackedStep]) -> None:
    cause = {"cause": begun.cause.kind, "reference": begun.cause.reference, "actor": begun.cause.actor}
    own = {name: getattr(begun, name) for name in Progress.__slots__}
    connection.execute(insert(mass_work), own | cause)
    rows, position = [], 0
    for step in steps:
        rows.append({"number": begun.number, "position": position, **step._asdict()})
        position += step.size
    connection.execute(insert(mass_step), rows)


def unfinished(connection: Connection, kind: str | None = None) -> list[Progress]:
    """Oldest first."""
    query = select(mass_work).order_by(mass_work.c.id)
    rows = connection.execute(query.where(mass_work.c.kind == kind) if kind else query)
    return [Progress(*row[1:-3], cause=Cause(*row[-3:])) for row in rows]  # type: ignore[misc]


def next_step(connection: Connection, progress: Progress) -> PackedStep:
    c = mass_step.c
    query = select(c.size, c.content).where(c.number == progress.number, c.position == progress.done)
    return PackedStep(*connection.execute(query).one())


def advance(connection: Connection, number: str, done: int) -> None:
    connection.execute(delete(mass_step).where(mass_step.c.number == number, mass_step.c.position < done))
    connection.execute(update(mass_work).where(mass_work.c.number == number).values(done=done))


def remove(connection: Connection, number: str) -> None:
    connection.execute(delete(mass_step).where(mass_step.c.number == number))
    connection.execute(delete(mass_work).where(mass_work.c.number == number))
