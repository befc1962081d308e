"""Keeps a file that kills the process, say by exhausting its memory, from doing so at every start.

The count cannot be kept in the database, where it would die with the transaction. It is the size of a file that
exists only while the delivery is at hand, and so outlasts only a process that died there.
"""

import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from adapter.engine.intake.quarantine import quarantine
from adapter.engine.work import UnitOfWork
from adapter.store.inbox import Delivery
from messages.text import _

MAX_CRASHES = 3


def unless_fatal(
    folder: Path, work: UnitOfWork, delivery: Delivery, advance: Callable[[UnitOfWork, Delivery], bool]
) -> bool:
    """`advance`, or quarantine if the last attempts all ended the process. True if more may join the transaction."""
    trace = folder / f".handling-{delivery.id}"
    try:
        if _count_attempt(trace) <= MAX_CRASHES:
            return advance(work, delivery)
        quarantine(
            work,
            delivery,
            _("the process died {limit} times while handling it, perhaps out of memory", limit=MAX_CRASHES),
        )
        return False
    finally:
        with suppress(OSError):
            trace.unlink()


def _count_attempt(trace: Path) -> int:
    try:
        with trace.open("ab", buffering=0) as file:
            attempts = file.tell() + 1
            os.ftruncate(file.fileno(), attempts)  # a hole needs no room on the disk
    except OSError:
        return 1  # a home that cannot be written to must not stop work in a database elsewhere
    return attempts
