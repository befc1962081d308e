"""Keeps the search's indexes up with large imports, and with the files and invoices that pile up."""

from adapter.engine.home import Home
from adapter.operations.store.searched import SOURCES
from adapter.store import search_index
from adapter.store.revisions import Cause

_CAUSE = Cause("system", "search index")


def catch_up(home: Home) -> bool:
    """In short transactions, between which other writers have their turn. It stores nothing that needs a sweep."""
    while _is_behind(home):
        with home.write(_CAUSE) as work:
            if search_index.has_backlog(work.connection):
                search_index.work_off(work.connection)
            for source in SOURCES:
                source.enter(work.connection)
    return False


def _is_behind(home: Home) -> bool:
    with home.read() as snapshot:
        connection = snapshot.connection
        return search_index.has_backlog(connection) or any(source.next_batch(connection) for source in SOURCES)
