"""Which cases stand behind a task that several of them share."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import BigInteger, Column, Connection, Index, String, Table, bindparam, delete, func, insert, select

from adapter.store.base import Instant, JsonWithTexts, metadata
from adapter.store.prepared import Prepared

waiting_case = Table(
    "waiting_case",
    metadata,
    Column("case_id", BigInteger, primary_key=True, autoincrement=False),
    Column("kind", String, primary_key=True),
    Column("cause", String, nullable=False),
    Column("due_at", Instant),
    Column("details", JsonWithTexts, nullable=False),
    Index("ix_waiting_case_cause", "kind", "cause", "due_at", "case_id"),
)

_c = waiting_case.c
_OF_CASE = (_c.case_id == bindparam("case"), _c.kind == bindparam("of_kind"))
_OF_CAUSE = (_c.kind == bindparam("of_kind"), _c.cause == bindparam("of_cause"))
_GET = Prepared(select(waiting_case).where(*_OF_CASE))
_FIRST = select(waiting_case).where(*_OF_CAUSE).order_by(_c.due_at, _c.case_id).limit(bindparam("limit"))
_COUNT = select(func.count()).select_from(waiting_case).where(*_OF_CAUSE)
_ADD = Prepared(insert(waiting_case))
_FIRST_IDS = Prepared(_FIRST.with_only_columns(_c.case_id))
_REMOVE, _REMOVE_ALL = delete(waiting_case).where(*_OF_CASE), delete(waiting_case).where(*_OF_CAUSE)


class WaitingCase(NamedTuple):
    case_id: int
    kind: str  # of the task
    cause: str  # the task's key
    due_at: datetime | None
    details: dict[str, Any]  # what the task shows while it is this case's turn


class WaitingCases:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def get(self, case_id: int, kind: str) -> WaitingCase | None:
        row = _GET.first(self._connection, {"case": case_id, "of_kind": kind})
        return WaitingCase(*row) if row else None

    def first(self, kind: str, cause: str, limit: int) -> list[WaitingCase]:
        """The most urgent first."""
        rows = self._connection.execute(_FIRST, {"of_kind": kind, "of_cause": cause, "limit": limit})
        return [WaitingCase(*row) for row in rows]

    def is_among_first(self, case: WaitingCase, limit: int) -> bool:
        rows = _FIRST_IDS.rows(self._connection, {"of_kind": case.kind, "of_cause": case.cause, "limit": limit})
        return any(row[0] == case.case_id for row in rows)

    def count(self, kind: str, cause: str) -> int:
        return self._connection.execute(_COUNT, {"of_kind": kind, "of_cause": cause}).scalar_one()

    def add(self, case: WaitingCase) -> None:
        _ADD.execute(self._connection, case._asdict())

    def remove(self, case_id: int, kind: str) -> None:
        self._connection.execute(_REMOVE, {"case": case_id, "of_kind": kind})

    def remove_all(self, kind: str, cause: str) -> None:
        self._connection.execute(_REMOVE_ALL, {"of_kind": kind, "of_cause": cause})
