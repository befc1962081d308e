"""Attachments from a mailbox (IMAP, RFC 3501).

A handled mail is marked with a keyword of ours rather than `\\Seen`, so that a clerk who opens it
first does not hide it from us. Nothing is deleted. A refused mail is also flagged.
"""

import base64
import imaplib
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from functools import partial
from typing import Any

from adapter.errors import Refused
from adapter.transport.attachments import attachments_of, passed_dmarc, sender_of
from adapter.transport.interface import MAX_BYTES, Arrival, Source, TransportError, too_large
from adapter.transport.mail_server import TIMEOUT_S, MailServer
from messages.text import _

MAX_MAIL_BYTES = 32 * 2**20
KEYWORD = "SlpAdapterDone"
_OUTLINE = "RFC822.SIZE INTERNALDATE BODY.PEEK[HEADER.FIELDS (FROM AUTHENTICATION-RESULTS)]<0.20000>"
_SIZE = re.compile(rb"RFC822\.SIZE (\d+)", re.IGNORECASE)
_RECEIVED = re.compile(rb'INTERNALDATE "([^"]+)"', re.IGNORECASE)


class MailSource(Source):
    """`is_registered` says whether an address is a partner's. Other mail is not even downloaded."""

    def __init__(
        self,
        server: MailServer,
        is_registered: Callable[[str], bool],
        folder: str = "INBOX",
        max_bytes: int = MAX_BYTES,
        dmarc_checker: str | None = None,
    ) -> None:
        self._server = server
        self._is_registered = is_registered
        self._folder = folder
        self._dmarc_checker = dmarc_checker
        self._max_bytes = max_bytes
        self._session: imaplib.IMAP4 | None = None
        self._done = KEYWORD

    def check(self) -> None:
        with self._guarded():
            self._connect()

    def poll(self, wait_s: float = 0) -> Iterator[Arrival]:
        with self._guarded():
            self._connect()  # anew each time: servers drop idle sessions, and UIDs hold only within one
            pending = ("UNKEYWORD", KEYWORD) if self._done == KEYWORD else ("UNANSWERED",)
            found = self._command("SEARCH", "UNDELETED", *pending)
            for uid in sorted(int(uid) for line in found if line for uid in line.split()):
                yield from self._arrivals(str(uid))

    def close(self) -> None:
        if self._session is not None:
            with suppress(OSError, imaplib.IMAP4.error):
                self._session.logout()  # not CLOSE, which would expunge what a clerk marked as deleted
            with suppress(OSError):
                self._session.shutdown()
            self._session = None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (OSError, UnicodeError, imaplib.IMAP4.error) as error:  # UnicodeError: a malformed host name
            self.close()
            raise TransportError(_("mailbox {place}: {error}", place=self._server.place, error=error)) from error

    def _connect(self) -> None:
        self.close()
        server = self._server
        if server.security == "tls":
            self._session = imaplib.IMAP4_SSL(
                server.host, server.port, ssl_context=server.tls.context(), timeout=TIMEOUT_S
            )
        else:
            self._session = imaplib.IMAP4(server.host, server.port, timeout=TIMEOUT_S)
        session = self._session
        if server.security == "starttls":
            session.starttls(server.tls.context())
        if (server.user + server.password).isascii():
            session.login(_quoted(server.user), server.password)  # imaplib quotes only the password
        else:
            session.authenticate("PLAIN", lambda __: f"\0{server.user}\0{server.password}".encode())
        if session.select(_quoted(_folder_name(self._folder)))[0] != "OK":
            raise imaplib.IMAP4.error(_("there is no folder {folder}", folder=self._folder))
        self._done = _lasting_mark(session.response("PERMANENTFLAGS")[1][-1])

    def _command(self, *words: str) -> list[Any]:
        if self._session is None:
            raise imaplib.IMAP4.abort(_("the connection was closed"))
        status, answer = self._session.uid(*words)
        if status != "OK":  # imaplib raises for BAD, but not for NO
            raise imaplib.IMAP4.error(_("{words} was refused: {answer}", words=words[0], answer=answer))
        return answer

    def _fetch(self, uid: str, items: str) -> tuple[bytes, bytes | None]:
        """The answer's text and its one literal, which is None if the mail is gone."""
        text, literal = b"", None
        for piece in self._command("FETCH", uid, f"({items})"):
            if isinstance(piece, tuple):
                text, literal = text + piece[0], piece[1]
            elif piece:
                text += piece  # a server may put items after the literal
        return text, literal

    def _arrivals(self, uid: str) -> list[Arrival]:
        facts, header = self._fetch(uid, _OUTLINE)
        size = _SIZE.search(facts)
        if size is None:
            return []
        address = sender_of(header or b"")
        arrival = partial(Arrival, source="mail", address=address, arrived=_received(facts))
        try:
            if address is None or not self._is_registered(address):
                raise Refused(
                    _("{address} is not a registered address of any partner", address=address or _("its sender"))
                )
            if self._dmarc_checker and not passed_dmarc(header or b"", self._dmarc_checker):
                raise Refused(
                    _(
                        "{dmarc_checker} does not confirm that it comes from {address} (DMARC)",
                        dmarc_checker=self._dmarc_checker,
                        address=address,
                    )
                )
            if int(size[1]) > MAX_MAIL_BYTES:
                raise Refused(too_large(int(size[1]), MAX_MAIL_BYTES))
            mail = self._fetch(uid, "BODY.PEEK[]")[1]
            files = attachments_of(mail, self._max_bytes) if mail is not None else []
        except Refused as refusal:
            flag = partial(self._mark, uid, "\\Flagged")
            return [arrival(f"mail {uid}", b"", defect=refusal.reason, acknowledge=flag)]
        open_files = set(range(len(files)))

        def acknowledge(index: int) -> None:
            open_files.discard(index)
            if not open_files:
                self._mark(uid, "\\Seen")

        return [
            arrival(name, content, acknowledge=partial(acknowledge, index))
            for index, (name, content) in enumerate(files)
        ]

    def _mark(self, uid: str, flag: str) -> None:
        with self._guarded():
            self._command("STORE", uid, "+FLAGS.SILENT", f"({self._done} {flag})")


def _lasting_mark(permanent_flags: bytes | None) -> str:
    """A server answers OK to a flag that it will not keep (RFC 3501, 7.1). One that gives no list keeps them all."""
    lasting = (permanent_flags or b"\\*").lower().strip(b"()").split()
    if b"\\*" in lasting or KEYWORD.lower().encode() in lasting:
        return KEYWORD
    if b"\\answered" in lasting:  # Exchange keeps no keywords
        return "\\Answered"
    raise imaplib.IMAP4.error(_("handled mail cannot be marked; give our user the right to set flags in the folder"))


def _received(facts: bytes) -> datetime | None:
    """Not by `imaplib.Internaldate2tuple`, whose local time is ambiguous when the clocks change."""
    stamp = _RECEIVED.search(facts)
    if stamp is None:
        return None
    try:
        received = parsedate_to_datetime(stamp[1].decode().replace("-", " ", 2))
    except ValueError:
        return None
    return received if received.tzinfo else received.replace(tzinfo=UTC)  # the zone -0000 comes back naive


def _quoted(text: str) -> str:
    return '"' + text.replace("\\", "\\\\").replace('"', '\\"') + '"'


def _folder_name(name: str) -> str:
    """Modified UTF-7 (RFC 3501, 5.1.3), which imaplib leaves to its caller."""

    def encode(run: re.Match[str]) -> str:
        letters = base64.b64encode(run[0].encode("utf-16-be"), b"+,").decode().rstrip("=")
        return f"&{letters}-"

    return re.sub(r"[^ -~]+", encode, name.replace("&", "&-"))
