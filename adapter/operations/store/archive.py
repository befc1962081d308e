"""Searching all that came in and went out."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection, Select, case, func, literal, or_, select, union_all

from adapter.store.inbox import DeliveryStatus, inbox
from adapter.store.journal import journal
from adapter.store.outbox import PREVIOUS, outbox


class Query(NamedTuple):
    """All that is given must hold."""

    malo: str | None = None
    partner: str | None = None
    reference: str | None = None  # of an interchange, a Vorgang or a document, or a file's name
    since: datetime | None = None
    before: datetime | None = None


class Hit(NamedTuple):
    """One Vorgang or message; or a whole file that lists none, such as a schedule or one in quarantine."""

    at: datetime
    direction: str  # "in" or "out"
    file_id: int
    partner: str | None
    subject: str | None
    number: str | None
    malo: str | None
    reference: str | None
    status: str
    name: str


def search(connection: Connection, query: Query, limit: int) -> list[Hit]:
    """The latest `limit` hits, oldest first."""
    handled = case((inbox.c.status == DeliveryStatus.HANDLED.value, journal.c.outcome))
    received = select(
        inbox.c.received_at.label("at"),
        literal("in").label("direction"),
        inbox.c.id.label("file_id"),
        inbox.c.sender,
        func.coalesce(journal.c.pruefidentifikator, inbox.c.message_type),
        journal.c.number.label("number"),
        journal.c.malo,
        inbox.c.reference,
        func.coalesce(handled, inbox.c.status),
        inbox.c.name,
    ).outerjoin_from(inbox, journal, journal.c.inbox_id == inbox.c.id)
    status = case(
        (outbox.c.kind == PREVIOUS, PREVIOUS),
        (outbox.c.withheld, "withheld"),
        (outbox.c.sent_at.is_(None), "unsent"),
        else_="sent",
    )
    sent = select(
        outbox.c.created_at,
        literal("out"),
        outbox.c.id,
        outbox.c.recipient,
        func.coalesce(journal.c.pruefidentifikator, outbox.c.subject),
        journal.c.number,
        journal.c.malo,
        outbox.c.reference,
        func.coalesce(journal.c.outcome, status),
        outbox.c.name,
    ).outerjoin_from(outbox, journal, journal.c.outbox_id == outbox.c.id)
    both = union_all(_narrowed(received, query), _narrowed(sent, query)).subquery()
    order = (both.c.at, both.c.direction, both.c.file_id, both.c.number)
    rows = connection.execute(select(both).order_by(*(column.desc() for column in order)).limit(limit))
    return [Hit(*row) for row in rows][::-1]


def _narrowed(hits: Select[*tuple[Any, ...]], query: Query) -> Select[*tuple[Any, ...]]:
    column = dict(zip(Hit._fields, hits.selected_columns, strict=True))
    if query.malo:
        hits = hits.where(column["malo"] == query.malo)
    if query.partner:
        hits = hits.where(column["partner"] == query.partner)
    if query.reference:
        hits = hits.where(or_(*(column[name] == query.reference for name in ("reference", "number", "name"))))
    if query.since:
        hits = hits.where(column["at"] >= query.since)
    if query.before:
        hits = hits.where(column["at"] < query.before)
    return hits
