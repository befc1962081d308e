"""For `doctor`: known ways in which the software beneath us loses data."""

import sqlite3

from adapter.engine.feature import Findings, Verdict
from adapter.engine.home import Home
from adapter.engine.transports import quorum_queues
from adapter.transport import TransportError
from messages.text import _


def has_wal_reset_bug(version: tuple[int, int, int]) -> bool:
    """See sqlite.org/wal.html, "The WAL-Reset Bug": fixed in 3.51.3, with backports to two older branches."""
    fixed_in = {(3, 44): (3, 44, 6), (3, 50): (3, 50, 7)}.get(version[:2], (3, 51, 3))
    return version < fixed_in


def check_sqlite(home: Home) -> Findings:
    if home.database.is_sqlite and has_wal_reset_bug(sqlite3.sqlite_version_info):
        yield (
            Verdict.WARNING,
            _(
                "SQLite {version} has the WAL-reset bug, which can in rare cases corrupt the database, unless your "
                "distribution has patched it. Use SQLite 3.51.3 or later, 3.50.7 or 3.44.6, or PostgreSQL.",
                version=sqlite3.sqlite_version,
            ),
        )


def check_queues(home: Home) -> Findings:
    if not home.settings.broker.url:
        return
    try:
        names = quorum_queues(home)
    except TransportError:
        yield Verdict.WARNING, _("not checked, as the broker cannot be reached")
        return
    for name in names:
        yield (
            Verdict.WARNING,
            _(
                "{name} is a quorum queue, which in RabbitMQ 4 drops a message after 20 redeliveries. "
                "Delete the queue while it is empty, and it is declared anew as a classic one.",
                name=name,
            ),
        )
