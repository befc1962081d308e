"""Finding a message again. Files are called `in-12` and `out-7`, after their inbox or outbox id."""

import re

from adapter.engine.work import Snapshot
from adapter.errors import Refused, WrongCall
from adapter.operations.store import archive
from adapter.operations.store.archive import Hit, Query
from messages.text import _

__all__ = ["Hit", "Query", "content_of", "search"]


def search(snapshot: Snapshot, query: Query, limit: int) -> list[Hit]:
    return archive.search(snapshot.connection, query, limit)


def content_of(snapshot: Snapshot, file: str) -> bytes:
    """Byte for byte as it was received, or sent."""
    parts = re.fullmatch(r"(in|out)-([0-9]{1,18})", file)
    if parts is None:
        raise WrongCall(_("{file!r} is not a file such as in-12 or out-7, as `archive search` shows them", file=file))
    box = snapshot.inbox if parts[1] == "in" else snapshot.outbox
    if box.get(int(parts[2])) is None:
        raise Refused(_("the archive has no file {file}", file=file))
    content = box.content(int(parts[2]))
    if content is None:
        raise Refused(_("{file} was erased at the end of its retention", file=file))
    return content
