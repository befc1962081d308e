"""The audit trail, with each row's subject named and linked."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from urllib.parse import quote

from sqlalchemy import String, cast, select

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.register import FOREVER
from adapter.store.audit import AuditRow, audit
from adapter.store.processes import Cases
from adapter.web.inputs import Text
from adapter.web.queries.rows import Column, Stored, WantedDays, equal
from adapter.wording import term
from messages.text import _

_MOST_FILES = 10
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_STORED_NAMES = ("role", "action", "kind", "status", "box", "method")  # the details whose values are stored names


@dataclass(frozen=True)
class Subject:
    label: str
    link: str  # to its page in the console


@dataclass(frozen=True)
class ShownAudit:
    id: int
    at: datetime
    actor: str
    action: str
    details: dict[str, Any]
    subjects: list[Subject]
    summary: str  # the other details, in words


class WantedAudit(WantedDays):
    actor: Text | None = None
    action: Text | None = None
    q: Text | None = None


_COLUMNS: list[Column[ShownAudit]] = [
    Column("at", _("Time"), lambda row: row.at, audit.c.id),
    Column("actor", _("Who"), lambda row: row.actor, audit.c.actor),
    Column("action", _("Action"), lambda row: term(row.action), audit.c.action),
    Column("subject", _("Concerns"), lambda row: ", ".join(one.label for one in row.subjects)),
    Column("details", _("Details"), lambda row: row.summary),
]


def audit_rows(snapshot: Snapshot, wanted: WantedAudit) -> Stored[ShownAudit]:
    c = audit.c
    query = select(audit).where(*wanted.within(c.at), *equal((c.actor, wanted.actor), (c.action, wanted.action)))
    if wanted.q:
        query = query.where(cast(c.details, String).icontains(wanted.q, autoescape=True))

    def load(rows: Sequence[Any]) -> list[ShownAudit]:
        return [_shown(snapshot, AuditRow(*row), wanted.language) for row in rows]

    return Stored(_COLUMNS, "-at", snapshot.connection, query, c.id, load)


def choices(snapshot: Snapshot) -> dict[str, list[str]]:
    """What the filters offer."""
    pairs = snapshot.connection.execute(select(audit.c.actor, audit.c.action).distinct()).all()
    return {"actors": sorted({one.actor for one in pairs} - {""}), "actions": sorted({one.action for one in pairs})}


def _shown(snapshot: Snapshot, row: AuditRow, language: Language) -> ShownAudit:
    subjects, others = [], {}
    for name, value in row.details.items():
        if found := list(_subjects(snapshot, row.action, name, value)) if value else []:
            subjects += [Subject(worded(label, language), link) for label, link in found]
        else:
            others[name] = value
    if row.action.startswith("import.") and not subjects and (files := others.pop("files", None)):
        subjects.append(Subject(", ".join(files) if isinstance(files, list) else files, "/import-history"))
    if row.action == "settlement.send" and not subjects:
        subjects.append(Subject(worded(_("Invoices"), language), "/settlements"))
    if row.action == "task.decide":
        others.pop("kind", None)
    if others.get("name") in [subject.label for subject in subjects]:
        others.pop("name")
    return ShownAudit(*row, subjects, " · ".join(_in_words(others, language)))


def _subjects(snapshot: Snapshot, action: str, name: str, value: Any) -> Iterator[tuple[str, str]]:
    if name == "malo":
        yield value, f"/points/{quote(value, safe='')}"
    elif name in ("supplier", "partner") and (partner := snapshot.partners.get(str(value))):
        yield partner.name, f"/partners/{partner.mp_id}"
    elif name == "task":
        yield _("Task {number}", number=str(value)), f"/tasks/{value}"
        if task := snapshot.tasks.get(value):
            for about, named in (("malo", task.malo), ("partner", task.partner)):
                yield from _subjects(snapshot, action, about, named) if named else ()
    elif name == "case" and (case := Cases(snapshot.connection).get(value)) and case.malo:
        yield term(case.process), f"/points/{quote(case.malo, safe='')}#case-{case.id}"
    elif name == "number" and action.startswith(("invoice.", "download")):
        yield _("Invoice {number}", number=value), f"/settlements/{quote(value, safe='')}"
    elif name == "outbox_id" and (dispatch := snapshot.outbox.get(value)):
        yield dispatch.name, f"/messages/out/{value}"
    elif name in ("inbox_id", "inbox_ids"):
        ids = value if isinstance(value, list) else [value]
        for delivery in filter(None, map(snapshot.inbox.get, ids[:_MOST_FILES])):
            yield delivery.name or str(delivery.id), f"/messages/in/{delivery.id}"
        if len(ids) > _MOST_FILES:
            yield _("and {count:,} more files", count=len(ids) - _MOST_FILES), "/messages"


def _in_words(details: dict[str, Any], language: Language, *, typed: bool = False) -> Iterator[str]:
    for name, value in details.items():
        if name == "end" and not typed and _DAY.fullmatch(str(value)):  # stored as the first day after
            if (end := date.fromisoformat(value)) != FOREVER:
                yield from _in_words({"last": str(end - DAY)}, language)
        elif isinstance(value, dict):
            yield from _in_words(value, language, typed=True)
        elif value not in (None, "", []):
            values = (_value(name, one, language) for one in (value if isinstance(value, list) else [value]))
            yield f"{worded(term(name), language)}: {', '.join(values)}"


def _value(name: str, value: Any, language: Language) -> str:
    if isinstance(value, bool):
        value = term("yes" if value else "no")
    elif name in _STORED_NAMES:
        value = term(value)
    elif _DAY.fullmatch(str(value)):
        with suppress(ValueError):
            value = date.fromisoformat(value)
    return worded(value, language)
