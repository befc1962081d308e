"""Keeps a file that kills the process, say by exhausting its memory, from doing so at every start.

The count cannot be kept in the database, where it would die with the transaction. It is the size of a file that
exists only while the delivery is at hand, and so outlasts only a process that died there.
"""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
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
    with attempt(folder / f".handling-{delivery.id}") as allowed:
        if allowed:
            return advance(work, delivery)
        quarantine(work, delivery, died_too_often())
        return False


@contextmanager
def attempt(trace: Path) -> Iterator[bool]:
    """Yields False if the last attempts with this trace all ended the process."""
    try:
        yield _count_attempt(trace) <= MAX_CRASHES
    finally:
        with suppress(OSError):
            trace.unlink()


def died_too_often() -> str:
    return _("the process died {limit} times while handling it, perhaps out of memory", limit=MAX_CRASHES)


def _count_attempt(trace: Path) -> int:
    try:
        with trace.open("ab", buffering=0) as file:
            attempts = file.tell() + 1
            os.ftruncate(file.fileno(), attempts)  # a hole needs no room on the disk
    except OSError:
        return 1  # a home that cannot be written to must not stop work in a database elsewhere
    return attempts
