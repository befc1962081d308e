"""What goes out, what comes in, and the two promises every transport keeps.

Out: when `Sender.send` returns, the parcel is durably in the next hop's hands.
In: an arrival stays with its source until it is acknowledged, so a crash repeats it and never loses it.
"""

import gzip
import io
import unicodedata
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum
from typing import Protocol

from adapter.errors import Refused
from messages.text import _

MAX_BYTES = 256 * 2**20
MAX_NAME_BYTES = 200
_GZIP_MAGIC = b"\x1f\x8b"
_PATH_CHARACTERS = frozenset('/\\:*?"<>|')


class TransportError(Exception):
    """The transport does not work just now. Nothing was lost; try again later."""


class Undeliverable(TransportError):
    """The transport works, but not for this parcel's recipient."""


class Cargo(StrEnum):
    EDIFACT = "edifact"
    SCHEDULE = "schedule"
    FILE = "file"  # a list, statement or profile pack for people
    EVENT = "event"  # JSON for the operator's own systems
    FORWARDED = "forwarded"  # a partner's interchange for one of those systems


@dataclass(frozen=True, slots=True)
class Parcel:
    recipient: str  # an MP-ID, "tso", or the name of a system
    name: str  # the file name; for an event its type
    content: bytes = field(repr=False)
    kind: Cargo = Cargo.EDIFACT
    address: str | None = None  # the recipient's e-mail address, or that of its web service
    key: str = ""  # the same on every resend, so that the receiver can drop repeats
    is_retry: bool = False

    def check(self) -> None:
        """Refuse a recipient or name that could leave its folder or break out of a header."""
        for what, text in (("recipient", self.recipient), (_("file name"), self.name)):
            if not _is_plain_name(text):
                raise Undeliverable(
                    _(
                        "the {what} {text!r} is empty, too long or holds path characters",
                        what=what,
                        text=text[:MAX_NAME_BYTES],
                    )
                )


def _nothing() -> None:
    pass


@dataclass(frozen=True, slots=True)
class Arrival:
    """One file as its source handed it over, already unpacked."""

    name: str  # for people only: the sender chose it
    content: bytes = field(repr=False)
    source: str  # "directory", "broker" or "mail"
    address: str | None = None  # the e-mail address it claims to come from
    arrived: datetime | None = None  # when it reached us, if the source knows
    defect: str | None = None  # why it cannot be taken; `content` is then empty
    acknowledge: Callable[[], None] = field(default=_nothing, repr=False, compare=False)
    """Call once it is committed. The source forgets a sound arrival and sets a defective one aside."""


class Sender(Protocol):
    def send(self, parcel: Parcel) -> None:
        """Hand the parcel over durably, or raise `TransportError`."""

    def send_all(self, parcels: Sequence[Parcel]) -> Iterator[Parcel]:
        """Yield each parcel once it is handed over, in order, and raise at the first that is not."""
        for parcel in parcels:
            self.send(parcel)
            yield parcel

    def check(self) -> None:
        """Connect and log in, where there is a server. Raises `TransportError`."""
        return

    def close(self) -> None:
        """Hang up. The next parcel opens a new connection."""


class Source(Protocol):
    def poll(self, wait_s: float = 0) -> Iterator[Arrival]:
        """What has arrived, oldest first, waiting up to `wait_s` for what is on its way.

        What is not acknowledged before `close` comes again. Raises `TransportError`.
        """

    def backlog(self) -> int:
        """How many files wait that `poll` may not bring, because the source serves another worker just now."""
        return 0

    def check(self) -> None:
        """Connect and log in, where there is a server, and take nothing. Raises `TransportError`."""
        return

    def close(self) -> None: ...


def unpack(name: str, content: bytes, max_bytes: int = MAX_BYTES) -> tuple[str, bytes]:
    """Undo gzip, known by its first bytes. Never inflates more than `max_bytes`."""
    if len(content) > max_bytes:
        raise Refused(too_large(len(content), max_bytes))
    if not content.startswith(_GZIP_MAGIC):
        return name, content
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            # Measured first, so that a bomb costs no memory.
            if stream.seek(max_bytes + 1) > max_bytes:
                raise Refused(_("it unpacks to more than the limit of {max_bytes:,} bytes", max_bytes=max_bytes))
        return name.removesuffix(".gz").removesuffix(".GZ"), gzip.decompress(content)
    except (OSError, EOFError, zlib.error) as error:
        raise Refused(_("it is a damaged gzip file ({error})", error=error)) from error


def too_large(size: int, max_bytes: int) -> str:
    return _("it has {size:,} bytes, more than the limit of {max_bytes:,}", size=size, max_bytes=max_bytes)


def printable(name: str) -> str:
    """A name that a stranger chose, fit for a log line and a database column."""
    return "".join(letter if letter.isprintable() else "_" for letter in name[:MAX_NAME_BYTES])


def _is_plain_name(text: str) -> bool:
    if not text or text.startswith(".") or not _PATH_CHARACTERS.isdisjoint(text):
        return False
    if any(unicodedata.category(letter)[0] == "C" or letter in "\u2028\u2029" for letter in text):
        return False
    return len(text.encode()) <= MAX_NAME_BYTES
