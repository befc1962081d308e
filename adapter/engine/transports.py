"""From the settings to the transports, and from a recipient to the one that reaches it."""

from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar, get_args

from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.settings import Settings, reveal
from adapter.settings.operations import Security, TransportName
from adapter.store.outbox import EVENTS, SYSTEM, TSO, WEB
from adapter.transport import DirectorySender, DirectorySource, Sender, Source, TransportError
from adapter.transport.servers import MailServer, Tls
from messages.text import _

if TYPE_CHECKING:
    from adapter.transport.broker import Broker

TRANSPORTS: tuple[str, ...] = get_args(TransportName)
SENDING = (*TRANSPORTS, "web")  # what comes by web service reaches us through the web server

_End = TypeVar("_End", bound=Sender | Source)


class Way(NamedTuple):
    transport: str
    address: str | None = None


def way_to(snapshot: Snapshot, recipient: str) -> Way:
    settings = snapshot.settings
    if recipient == EVENTS:
        return Way("broker" if settings.broker.url else "directory")
    if recipient.startswith(SYSTEM):  # what waits for a system that was removed ends in its folder
        system = settings.forwarding.systems.get(recipient.removeprefix(SYSTEM))
        return Way(system.transport if system else "directory")
    if recipient.startswith(WEB):
        asker = snapshot.partners.get(recipient.removeprefix(WEB))
        return Way("web", asker.api_url if asker else None)
    if recipient == TSO:
        return Way(settings.transport.tso or settings.transport.default, settings.mail.tso_address)
    if partner := snapshot.partners.get(recipient):
        return Way(partner.transport or settings.transport.default, next(iter(partner.emails), None))
    return Way(settings.transport.default)


def owners_of(snapshot: Snapshot, address: str) -> list[str]:
    """The MP-IDs of the partners that have registered this e-mail address.

    To a home that began as a shadow, our own address is the previous system's.
    """
    if address and address == (snapshot.settings.mail.address or "").lower() and snapshot.shadow.has_begun:
        return [snapshot.settings.operator.mp_id]
    return [partner.mp_id for partner in snapshot.partners.all() if address in map(str.lower, partner.emails)]


def has_source(settings: Settings, transport: str) -> bool:
    return bool({"directory": True, "broker": settings.broker.url, "mail": settings.mail.imap_host}[transport])


class Endpoint(Generic[_End]):
    """A sender or source that is opened on demand, and anew after the settings were edited."""

    def __init__(self, home: Home, transport: str, open_end: Callable[[Home, str], _End]) -> None:
        self._home = home
        self._open = partial(open_end, home, transport)
        self._end: _End | None = None
        self._opened_with = home.settings

    def end(self) -> _End:
        if (settings := self._home.settings) is not self._opened_with:
            self.close()
            self._opened_with = settings
        if self._end is None:
            self._end = self._open()
        return self._end

    def close(self) -> None:
        if self._end is not None:
            self._end.close()
            self._end = None


def open_sender(home: Home, transport: str) -> Sender:
    """Nothing connects before it is used."""
    if transport == "directory":
        return DirectorySender(home.folder / "outbox", home.folder / "staging")
    if transport == "broker":
        from adapter.transport.broker_sender import BrokerSender

        return BrokerSender(_broker(home))
    if transport == "web":
        from adapter.transport.web import WebSender

        keys = home.settings.malo_ident
        return WebSender(Tls(*(_path(home, file) for file in (keys.ca_file, keys.cert_file, keys.key_file))))
    from adapter.transport.smtp import MailSender

    mail = home.settings.mail
    if not mail.smtp_host or not mail.address:
        raise TransportError(_("mail.smtp_host is not set"))
    return MailSender(_mail_server(home, mail.smtp_host, mail.smtp_port, mail.smtp_security), mail.address)


def open_source(home: Home, transport: str) -> Source:
    if transport == "directory":
        return DirectorySource(home.folder / "inbox", home.settings.transport.quiet_seconds)
    if transport == "broker":
        from adapter.transport.broker_source import BrokerSource

        return BrokerSource(_broker(home))
    from adapter.transport.imap import MailSource

    def is_registered(address: str) -> bool:
        with home.read() as snapshot:
            return bool(owners_of(snapshot, address))

    mail = home.settings.mail
    if not mail.imap_host:
        raise TransportError(_("mail.imap_host is not set"))
    server = _mail_server(home, mail.imap_host, mail.imap_port, mail.imap_security)
    return MailSource(server, is_registered, mail.folder, dmarc_checker=mail.dmarc_checker)


def quorum_queues(home: Home) -> list[str]:
    """Those of our queues on the broker that are quorum queues."""
    from adapter.transport.broker import Link

    with closing(Link(_broker(home))) as link, link.guarded():
        link.open()
        return link.quorum_queues


def _broker(home: Home) -> "Broker":
    from adapter.transport.broker import Broker

    keys = home.settings.broker
    if not keys.url:
        raise TransportError(_("broker.url is not set"))
    tls = Tls(*(_path(home, file) for file in (keys.ca_file, keys.cert_file, keys.key_file)))
    systems = tuple(name for name, one in home.settings.forwarding.systems.items() if one.transport == "broker")
    return Broker(_secret(keys.url), keys.prefix, keys.catch_all_queues, tls, keys.max_message_mb * 2**20, systems)


def _mail_server(home: Home, host: str, port: int, security: Security) -> MailServer:
    mail = home.settings.mail
    return MailServer(host, port, security, mail.user, _secret(mail.password), Tls(_path(home, mail.ca_file)))


def _secret(value: str) -> str:
    try:
        return reveal(value)
    except Refused as refusal:
        raise TransportError(refusal.reason) from refusal


def _path(home: Home, file: str | None) -> Path | None:
    return home.folder / file if file else None
