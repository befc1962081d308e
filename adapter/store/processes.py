"""Cases, which are the runs of a market process, and the steps that each has taken."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Column,
    Connection,
    ForeignKey,
    Index,
    String,
    Table,
    bindparam,
    func,
    insert,
    select,
    update,
)

from adapter.engine.rules.tree import Check
from adapter.store.base import Id, Instant, Sentence, metadata
from adapter.store.prepared import Prepared
from messages.text import Text

process_case = Table(
    "process_case",
    metadata,
    Column("id", Id, primary_key=True),
    Column("process", String, nullable=False),
    Column("state", String, nullable=False),
    Column("malo", String, index=True),
    Column("partner", String, nullable=False),
    Column("reference", String, nullable=False),
    Column("opened_at", Instant, nullable=False),
    Column("closed_at", Instant),
    Column("facts", String, nullable=False),
    Column("timers", String, nullable=False),
    Column("tasks", String, nullable=False),
    Index("ix_process_case_request", "partner", "reference"),
    Index("ix_process_case_state", "process", "state"),
)

process_step = Table(
    "process_step",
    metadata,
    Column("id", Id, primary_key=True),
    Column("case_id", Id, ForeignKey(process_case.c.id), nullable=False, index=True),
    Column("at", Instant, nullable=False),
    Column("event", String, nullable=False),
    Column("state", String, nullable=False),
    Column("code", String, nullable=False),
    Column("note", Sentence, nullable=False),
    Column("actor", String, nullable=False),
    Column("inbox_id", BigInteger),
    Column("path", JSON, nullable=False),
)

# Our messages whose answer belongs to a case.
process_question = Table(
    "process_question",
    metadata,
    Column("number", String, primary_key=True),
    Column("partner", String, nullable=False),
    Column("case_id", Id, ForeignKey(process_case.c.id), nullable=False, index=True),
)

_c = process_case.c
_ALL = select(process_case)
_GET = Prepared(_ALL.where(_c.id == bindparam("row")))
_OF_POINT = Prepared(_ALL.where(_c.malo == bindparam("malo")).order_by(_c.id))
# With the "|| ''", the database seeks by the point and not by the process.
_OPEN_FOR = Prepared(
    _ALL.where(
        _c.malo == bindparam("malo"), _c.process.concat("") == bindparam("process"), _c.closed_at.is_(None)
    ).order_by(_c.id)
)
_OPENED_BY = Prepared(
    _ALL.where(_c.partner == bindparam("partner"), _c.reference == bindparam("number")).order_by(_c.id.desc()).limit(1)
)
_ASKED = Prepared(
    _ALL.join(process_question).where(
        process_question.c.partner == bindparam("partner"), process_question.c.number == bindparam("number")
    )
)
_HISTORY = (
    select(*list(process_step.c)[2:]).where(process_step.c.case_id == bindparam("row")).order_by(process_step.c.id)
)
_UPDATE = Prepared(update(process_case).where(_c.id == bindparam("row")))
_ADD, _ADD_STEP, _ADD_QUESTION = (Prepared(insert(t)) for t in (process_case, process_step, process_question))


@dataclass(frozen=True, slots=True)
class Case:
    id: int
    process: str
    state: str
    malo: str | None
    partner: str  # who began it, or else whom it concerns
    reference: str  # the number of the partner's request; "" if we began it
    opened_at: datetime
    closed_at: datetime | None
    facts: str  # JSON, in the shape of the process's facts
    timers: str  # the events for which a deadline was set in this state, separated by blanks
    tasks: str  # likewise the kinds of the tasks


@dataclass(frozen=True, slots=True)
class Step:
    at: datetime
    event: str
    state: str  # after the step
    code: str
    note: str
    actor: str  # the partner or clerk behind the event; "" for a deadline
    inbox_id: int | None
    path: Sequence[Check]


def _check(tree: str, step: int, question: str, answer: bool) -> Check:
    """A question has no values, so its English is its template."""
    return Check(tree, step, Text(question, {}), answer)


class Cases:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, case_id: int) -> Case | None:
        return self._first(_GET, row=case_id)

    def for_malo(self, malo: str) -> list[Case]:
        """Oldest first."""
        return self._all(_OF_POINT, malo=malo)

    def open_for(self, malo: str, process: str) -> list[Case]:
        return self._all(_OPEN_FOR, malo=malo, process=process)

    def opened_by(self, partner: str, number: str) -> Case | None:
        """The case that began with this request of a partner."""
        return self._first(_OPENED_BY, partner=partner, number=number)

    def asked(self, partner: str, number: str) -> Case | None:
        """The case that sent this partner the message with this number, and expected an answer."""
        return self._first(_ASKED, partner=partner, number=number)

    def latest(self, limit: int | None = None, offset: int = 0, *, only_open: bool = False, **equal: str) -> list[Case]:
        """Latest first. `equal` filters by column."""
        query = _ALL.where(*(_c[name] == value for name, value in equal.items()))
        if only_open:
            query = query.where(_c.closed_at.is_(None))
        rows = self._connection.execute(query.order_by(_c.id.desc()).limit(limit).offset(offset))
        return [Case(*row) for row in rows]

    def counts(self) -> dict[tuple[str, str], int]:
        """How many cases there are of each process in each state."""
        query = select(_c.process, _c.state, func.count()).group_by(_c.process, _c.state)
        return {(process, state): count for process, state, count in self._connection.execute(query)}

    def history(self, case_id: int) -> list[Step]:
        rows = self._connection.execute(_HISTORY, {"row": case_id}).mappings()
        return [Step(**{**row, "path": [_check(*check) for check in row["path"]]}) for row in rows]

    def add(self, **columns: Any) -> Case:
        return Case(id=_ADD.insert(self._connection, columns), **columns)

    def update(self, case_id: int, **columns: Any) -> None:
        _UPDATE.execute(self._connection, {"row": case_id, **columns})

    def add_step(self, case_id: int, step: Step) -> None:
        columns = {name: getattr(step, name) for name in Step.__slots__}
        _ADD_STEP.execute(self._connection, {"case_id": case_id, **columns})

    def add_question(self, case_id: int, partner: str, number: str) -> None:
        _ADD_QUESTION.execute(self._connection, {"case_id": case_id, "partner": partner, "number": number})

    def _all(self, query: Prepared, **values: object) -> list[Case]:
        return [Case(*row) for row in query.rows(self._connection, values)]

    def _first(self, query: Prepared, **values: object) -> Case | None:
        return next(iter(self._all(query, **values)), None)
