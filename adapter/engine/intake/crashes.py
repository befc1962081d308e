"""Keeps a file that kills the process, say by exhausting its memory, from doing so at every start.

The count cannot be kept in the database, where it would die with the transaction. It is the size of a file that
exists only while the delivery is at hand, and so outlasts only a process that died there.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from messages.text import _

MAX_CRASHES = 3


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
