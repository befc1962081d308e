"""The imports so far. Each is a row of the audit trail, whose number is its ID."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import func, select

from adapter.engine.work import Snapshot, UnitOfWork, as_json
from adapter.errors import Refused
from adapter.store import undone
from adapter.store.audit import audit
from adapter.store.revisions import revision
from messages.text import _

COLUMNS = ("id", "at", "kind", "files", "count", "actor", "undone_at")
_ACTION = "import."
_IMPORTS = select(audit).where(audit.c.action.startswith(_ACTION))

PartnerState = dict[str, Any]  # the fields of Partner, and its "permits"


@dataclass(frozen=True, slots=True)
class PastImport:
    id: int
    at: datetime
    kind: str
    files: str
    count: int
    actor: str
    undone_at: datetime | None


@dataclass(frozen=True, slots=True)
class Footprint:
    """What an import has written. Partners have no history of their own, so their states are kept here."""

    first: int
    last: int  # below `first` if it made no revision
    partners: dict[str, tuple[PartnerState | None, PartnerState]] | None  # before and after; None if not recorded


def list_imports(snapshot: Snapshot, limit: int | None = None, offset: int = 0) -> list[PastImport]:
    """Newest first."""
    return _read(snapshot, _IMPORTS.order_by(audit.c.id.desc()).limit(limit).offset(offset))


def past_import(snapshot: Snapshot, import_id: int) -> PastImport:
    found = _read(snapshot, _IMPORTS.where(audit.c.id == import_id)) if 0 < import_id < 2**63 else []
    if not found:
        raise Refused(_("there is no import {id}; `imports` lists them", id=import_id))
    return found[0]


@contextmanager
def recorded(work: UnitOfWork) -> Iterator[None]:
    """Note the footprint of the block, whose last act is to audit its import."""
    first, before = work.revision + 1, partner_states(work)
    yield
    after = partner_states(work)
    changed = {mp_id: (before.get(mp_id), state) for mp_id, state in after.items() if before.get(mp_id) != state}
    import_id = work.connection.execute(select(func.max(audit.c.id))).scalar_one()
    work.key_values.set(_key(import_id), json.dumps(asdict(Footprint(first, work.revision, changed))))


def footprint(snapshot: Snapshot, past: PastImport) -> Footprint:
    """Release 0.1.0 noted none. Its revisions share their time, files and user with the import."""
    if stored := snapshot.key_values.get(_key(past.id)):
        return Footprint(**json.loads(stored))
    alike = _read(snapshot, _IMPORTS.where(audit.c.at == past.at, audit.c.actor == past.actor))
    if twins := [one.id for one in alike if one.files == past.files and one.id != past.id]:
        raise Refused(
            _(
                "import {id} cannot be told from import {other}, which has the same time and file names; "
                "import the right values over it",
                id=past.id,
                other=twins[0],
            )
        )
    c = revision.c
    query = select(func.min(c.id), func.max(c.id)).where(c.known_at == past.at, c.cause == "import")
    first, last = snapshot.connection.execute(query.where(c.reference == past.files, c.actor == past.actor)).one()
    return Footprint(first or 1, last or 0, None)


def partner_states(snapshot: Snapshot) -> dict[str, PartnerState]:
    states = {one.mp_id: {**asdict(one), "permits": []} for one in snapshot.partners.all()}
    for permit in snapshot.partners.permits():
        if permit.supplier in states:
            states[permit.supplier]["permits"].append(permit)
    return as_json(states)


def _read(snapshot: Snapshot, query: Any) -> list[PastImport]:
    undone_in = undone.by_import(snapshot.connection)

    def undone_at(import_id: int) -> datetime | None:
        taken_back = snapshot.revisions.get(undone_in[import_id]) if import_id in undone_in else None
        return taken_back.known_at if taken_back else None

    return [
        PastImport(
            row.id,
            row.at,
            row.action.removeprefix(_ACTION),
            row.details["files"],
            row.details["count"],
            row.actor,
            undone_at(row.id),
        )
        for row in snapshot.connection.execute(query).all()
    ]


def _key(import_id: int) -> str:
    return f"import-footprint {import_id}"
