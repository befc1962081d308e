"""Which message, file or command brought a value, and when."""

from datetime import date
from itertools import takewhile

from adapter.engine.work import Snapshot
from adapter.explain.tree import Link, Node, fact, words
from adapter.explain.vocabulary import FIELDS
from adapter.register import PointData

# Filled with the reference, the actor, the instant and the revision.
_CAUSES = {
    "message": ("message {0} from {1}", "Nachricht {0} von {1}"),
    "deadline": ("deadline {0}", "Frist {0}"),
    "import": ("import of {0} by {1}", "Import von {0} durch {1}"),
    "command": ("command “{0}” by {1}", "Befehl „{0}“ durch {1}"),
    "system": ("{0}", "{0}"),
}


def origin(snapshot: Snapshot, revision: int) -> Node | None:
    """None for what is built in or comes from the settings."""
    if (found := snapshot.revisions.get(revision)) is None:
        return None
    cause = found.cause
    english, german = _CAUSES[cause.kind]
    values = (cause.reference, cause.actor or None, found.known_at, str(revision))
    text = words(english + ", {2} (revision {3})", german + ", {2} (Stand {3})", *values)
    link = Link("inbox", str(cause.inbox_id)) if cause.inbox_id else None
    return fact("origin", "Set by", "Gesetzt durch", text, link=link)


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
    return fact(name, label.en, label.de, getattr(data, name), unit, [source])


def _since(name: str, newest_first: list[tuple[PointData, int]]) -> int:
    value = getattr(newest_first[0][0], name)
    return [revision for _, revision in takewhile(lambda v: getattr(v[0], name) == value, newest_first)][-1]
