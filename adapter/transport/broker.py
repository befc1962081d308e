"""The connection to an AMQP 0-9-1 broker such as RabbitMQ, and what we declare on it.

    <prefix>.inbound        queue we consume; what we refuse is dead-lettered to <prefix>.inbound.dead
    <prefix>.outbound       topic exchange, routing key <kind>.<recipient>
    <prefix>.events         topic exchange, routing key <event type>
    <prefix>.forwarded.<s>  queue for the operator's system <s>, which no gateway's binding reaches

pika runs the socket on a thread of its own, so heartbeats go on during a long commit. Its callbacks
only put things into a queue here; all decisions are taken on the caller's thread.
"""

import queue
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import urlsplit

import pika
from pika.adapters.thread_safe_connection import Channel
from pika.adapters.utils.connection_workflow import AMQPConnectorException
from pika.exceptions import AMQPError, ChannelClosedByBroker

from adapter.transport.interface import TransportError
from adapter.transport.servers import Tls
from messages.text import _

TIMEOUT_S = 30.0


@dataclass(frozen=True, slots=True)
class Broker:
    url: str = field(repr=False)  # amqp:// or amqps://, with user and password
    prefix: str = "slp"
    catch_all_queues: bool = True  # give each exchange a queue of its name that takes everything
    tls: Tls = field(default_factory=Tls)
    max_message_bytes: int = 128 * 2**20  # RabbitMQ 3 closes the channel above this
    systems: tuple[str, ...] = ()  # each gets a queue for what is forwarded to it

    def __post_init__(self) -> None:
        """The message never quotes the URL: a parser that misreads it takes part of the password for the host."""
        try:
            parts = urlsplit(self.url)
            pika.URLParameters(self.url)
            (parts.hostname or "").encode("idna")
        except (ValueError, IndexError, SyntaxError, TypeError, OSError):  # pika raises all of these
            parts = None
        if not parts or not parts.hostname or "@" in parts.path + parts.query + parts.fragment:
            raise TransportError(
                _(
                    "broker.url is not an address such as amqps://user:password@host/vhost; in a password, write "
                    "/ ? # [ ] as %2F %3F %23 %5B %5D"
                )
            )

    @property
    def place(self) -> str:
        """Host and port without the password."""
        return urlsplit(self.url).netloc.rpartition("@")[2]


class ChannelClosed(ConnectionError):
    """The connection stands, so the broker has refused something that we did on the channel."""


class Link:
    """One connection with one channel, opened on demand, and everything the broker tells us on it."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._connection: pika.Connection | None = None
        self.channel: Channel | None = None
        self.quorum_queues: list[str] = []  # those of ours that stood already, with that type
        self.news: queue.SimpleQueue[Any] = queue.SimpleQueue()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except (AMQPError, AMQPConnectorException, OSError) as error:
            self.close()
            raise TransportError(_("broker {place}: {error}", place=self._broker.place, error=repr(error))) from error

    def open(self) -> Channel:
        self.close()
        self._connection = pika.Connection(self._parameters())
        self.quorum_queues = []
        self.channel = self._declare(self._connection)
        return self.channel

    def next_news(self, wait_s: float) -> Any:
        """The next thing that the broker said, or None. Raises if the channel closes meanwhile."""
        give_up = time.monotonic() + wait_s
        while True:
            try:
                return self.news.get(timeout=max(0.0, min(0.1, give_up - time.monotonic())))
            except queue.Empty:
                if self._connection is None or not self._connection.is_open:
                    raise ConnectionError(_("the connection was lost")) from None
                if self.channel is None or not self.channel.is_open:
                    raise ChannelClosed(_("the broker closed the channel")) from None
                if time.monotonic() >= give_up:
                    return None

    def close(self) -> None:
        if self._connection is not None:
            self._connection.abort(timeout=2)
        # Delivery tags die with their channel, so nothing of the old one may be read as news of the next.
        self._connection, self.channel, self.news = None, None, queue.SimpleQueue()

    def _parameters(self) -> pika.URLParameters:
        parameters = pika.URLParameters(self._broker.url)
        if parameters.blocked_connection_timeout is None:
            parameters.blocked_connection_timeout = TIMEOUT_S  # else a broker out of disk blocks forever
        if parameters.ssl_options is not None:
            parameters.ssl_options = pika.SSLOptions(self._broker.tls.context(), parameters.host)
        return parameters

    def _declare(self, connection: pika.Connection) -> Channel:
        inbound = f"{self._broker.prefix}.inbound"
        channel = self._declare_queue(connection, connection.channel(), f"{inbound}.dead", {})
        arguments = {
            "x-dead-letter-exchange": "",
            "x-dead-letter-routing-key": f"{inbound}.dead",
            "x-single-active-consumer": True,  # one worker at a time stores, which keeps the order
        }
        channel = self._declare_queue(connection, channel, inbound, arguments)
        for system in self._broker.systems:
            channel = self._declare_queue(connection, channel, f"{self._broker.prefix}.forwarded.{system}", {})
        for name in (f"{self._broker.prefix}.outbound", f"{self._broker.prefix}.events"):
            channel.exchange_declare(name, "topic", durable=True)
            if self._broker.catch_all_queues:
                channel = self._declare_queue(connection, channel, name, {})
                channel.queue_bind(name, name, "#")
        return channel

    def _declare_queue(
        self, connection: pika.Connection, channel: Channel, name: str, arguments: dict[str, Any]
    ) -> Channel:
        """A new queue is a classic one: a host's default may be quorum, which drops a message after 20 redeliveries.

        A queue that exists keeps its type. The broker refuses any other by closing the channel, so this returns
        the channel to go on with.
        """
        for queue_type in ("classic", "quorum"):
            try:
                channel.queue_declare(name, durable=True, arguments={**arguments, "x-queue-type": queue_type})
            except ChannelClosedByBroker as refusal:
                if refusal.reply_code != pika.spec.PRECONDITION_FAILED:
                    raise
                channel = connection.channel()
            else:
                if queue_type == "quorum":
                    self.quorum_queues.append(name)
                return channel
        channel.queue_declare(name, durable=True, arguments=arguments)  # older brokers tell no type from "classic"
        return channel
