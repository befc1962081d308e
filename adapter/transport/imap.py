"""Attachments from a mailbox (IMAP, RFC 3501).

A handled mail is marked with a keyword of ours rather than `\\Seen`, so that a clerk who opens it
first does not hide it from us. Nothing is deleted. A refused mail is also flagged.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from email.utils import quote
from functools import partial

from imapclient import IMAPClient
from imapclient.exceptions import IMAPClientAbortError, IMAPClientError

from adapter.errors import Refused
from adapter.transport.attachments import attachments_of, passed_dmarc, sender_of
from adapter.transport.interface import MAX_BYTES, Arrival, Source, TransportError, too_large
from adapter.transport.servers import MAIL_TIMEOUT_S, MailServer
from messages.text import _

MAX_MAIL_BYTES = 32 * 2**20
KEYWORD = "SlpAdapterDone"
_OUTLINE = ("RFC822.SIZE", "INTERNALDATE", "BODY.PEEK[HEADER.FIELDS (FROM AUTHENTICATION-RESULTS)]<0.20000>")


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
        self._session: IMAPClient | None = None
        self._done = KEYWORD

    def check(self) -> None:
        with self._guarded():
            self._connect()

    def poll(self, wait_s: float = 0) -> Iterator[Arrival]:
        with self._guarded():
            self._connect()  # anew each time: servers drop idle sessions, and UIDs hold only within one
            pending = ("UNKEYWORD", KEYWORD) if self._done == KEYWORD else ("UNANSWERED",)
            for uid in sorted(self._connected().search(["UNDELETED", *pending])):
                yield from self._arrivals(uid)

    def close(self) -> None:
        if self._session is not None:
            with suppress(OSError, IMAPClientError):
                self._session.logout()  # not CLOSE, which would expunge what a clerk marked as deleted
        self._hang_up()

    def _hang_up(self) -> None:
        if self._session is not None:
            with suppress(OSError):
                self._session.shutdown()
            self._session = None

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        try:
            yield
        except (OSError, ValueError, IMAPClientError) as error:  # ValueError: a malformed host name or date
            self._hang_up()  # a server that has fallen silent would not answer a logout either
            raise TransportError(_("mailbox {place}: {error}", place=self._server.place, error=error)) from error

    def _connect(self) -> None:
        self.close()
        server = self._server
        context = None if server.security == "none" else server.tls.context()
        session = self._session = IMAPClient(
            server.host, server.port, ssl=server.security == "tls", ssl_context=context, timeout=MAIL_TIMEOUT_S
        )
        session.normalise_times = False
        if server.security == "starttls":
            session.starttls(context)
        if (server.user + server.password).isascii():
            session.login(f'"{quote(server.user)}"', server.password)  # the library quotes only the password
        else:
            session.plain_login(server.user, server.password)
        try:
            selected = session.select_folder(self._folder)
        except IMAPClientAbortError:
            raise
        except IMAPClientError as error:
            raise IMAPClientError(_("there is no folder {folder}", folder=self._folder)) from error
        self._done = _lasting_mark(selected.get(b"PERMANENTFLAGS"))

    def _connected(self) -> IMAPClient:
        if self._session is None:
            raise IMAPClientError(_("the connection was closed"))
        return self._session

    def _arrivals(self, uid: int) -> list[Arrival]:
        outline = self._connected().fetch(uid, _OUTLINE).get(uid, {})
        if (size := outline.get(b"RFC822.SIZE")) is None:
            return []  # the mail is gone
        header = next((value for item, value in outline.items() if item.startswith(b"BODY[")), None) or b""
        address = sender_of(header)
        arrival = partial(Arrival, source="mail", address=address, arrived=outline.get(b"INTERNALDATE"))
        try:
            if address is None or not self._is_registered(address):
                raise Refused(
                    _("{address} is not a registered address of any partner", address=address or _("its sender"))
                )
            if self._dmarc_checker and not passed_dmarc(header, self._dmarc_checker):
                raise Refused(
                    _(
                        "{checker} does not confirm that it comes from {address} (DMARC)",
                        checker=self._dmarc_checker,
                        address=address,
                    )
                )
            if size > MAX_MAIL_BYTES:
                raise Refused(too_large(size, MAX_MAIL_BYTES))
            mail = self._connected().fetch(uid, "BODY.PEEK[]").get(uid, {}).get(b"BODY[]")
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

    def _mark(self, uid: int, flag: str) -> None:
        with self._guarded():
            self._connected().add_flags(uid, [self._done, flag], silent=True)


def _lasting_mark(permanent_flags: Iterable[bytes] | None) -> str:
    """A server answers OK to a flag that it will not keep (RFC 3501, 7.1). One that gives no list keeps them all."""
    lasting = [b"\\*"] if permanent_flags is None else [flag.lower() for flag in permanent_flags]
    if b"\\*" in lasting or KEYWORD.lower().encode() in lasting:
        return KEYWORD
    if b"\\answered" in lasting:  # Exchange keeps no keywords
        return "\\Answered"
    raise IMAPClientError(_("handled mail cannot be marked; give our user the right to set flags in the folder"))
