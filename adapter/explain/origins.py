"""Which message, file or command brought a value, and when."""

from datetime import date
from itertools import takewhile

from adapter.engine.work import Snapshot
from adapter.explain.tree import Link, Node, fact, written
from adapter.explain.vocabulary import FIELDS
from adapter.register import PointData
from messages.text import _

_CAUSES = {
    "message": _("message {reference} from {actor}"),
    "deadline": _("deadline {reference}"),
    "import": _("import of {reference} by {actor}"),
    "command": _("command “{reference}” by {actor}"),
    "system": _("{reference}"),
}


def origin(snapshot: Snapshot, revision: int) -> Node | None:
    """None for what is built in or comes from the settings."""
    if (found := snapshot.revisions.get(revision)) is None:
        return None
    cause = found.cause
    what = _CAUSES[cause.kind].format(reference=cause.reference, actor=cause.actor or None)
    text = _("{what}, {at} (revision {revision})", what=what, at=written(found.known_at), revision=revision)
    link = Link("inbox", str(cause.inbox_id)) if cause.inbox_id else None
    return fact("origin", _("Set by"), text, link=link)


def master_data(snapshot: Snapshot, malo: str, day: date, names: tuple[str, ...] = tuple(FIELDS)) -> list[Node]:
    """The point's fields that have a value on the day, each with the revision since which it has that value."""
    versions = [
        version for version in snapshot.register.history(malo) if version.slice.start <= day < version.slice.end
    ]
    if not versions or versions[-1].known_to is not None:
        return []
    newest_first = [(version.slice.data, version.known_from) for version in reversed(versions)]
    data = versions[-1].slice.data
    return [
        field(name, data, origin(snapshot, _since(name, newest_first)))
        for name in names
        if getattr(data, name) is not None
    ]


def field(name: str, data: PointData, source: Node | None) -> Node:
    label, unit = FIELDS[name]
    return fact(name, label, getattr(data, name), unit, [source])


def _since(name: str, newest_first: list[tuple[PointData, int]]) -> int:
    value = getattr(newest_first[0][0], name)
    return [revision for __, revision in takewhile(lambda v: getattr(v[0], name) == value, newest_first)][-1]
