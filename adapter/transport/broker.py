"""AMQP 0-9-1, as RabbitMQ speaks it.

    <prefix>.inbound        queue we consume; what we refuse is dead-lettered to <prefix>.inbound.dead
    <prefix>.outbound       topic exchange, routing key <kind>.<recipient>
    <prefix>.events         topic exchange, routing key <event type>

pika runs the socket on a thread of its own, so heartbeats go on during a long commit. Its callbacks
only put things into a queue here; all decisions are taken on the caller's thread.
"""

import queue
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime
from typing import Any
from urllib.parse import urlsplit

import pika
from pika.adapters.thread_safe_connection import Channel
from pika.adapters.utils.connection_workflow import AMQPConnectorException
from pika.exceptions import AMQPError
from pika.spec import Basic

from adapter.errors import Refused
from adapter.transport.interface import (
    MAX_BYTES,
    Arrival,
    Cargo,
    Parcel,
    Sender,
    Source,
    TransportError,
    Undeliverable,
    printable,
    unpack,
)
from adapter.transport.tls import Tls

_PREFETCH = 100
_TIMEOUT_S = 30.0
_CHANNEL_CLOSED = "it closed the channel; see its log, its max_message_size and our right to write to the exchange"
_TIMESTAMPS = range(10**9, 2**32)  # 2001 to 2106
_CONTENT_TYPES = {
    Cargo.EDIFACT: "application/EDIFACT",  # RFC 1767
    Cargo.SCHEDULE: "application/xml",
    Cargo.FILE: "application/octet-stream",
    Cargo.EVENT: "application/json",
}


@dataclass(frozen=True, slots=True)
class Broker:
    url: str = field(repr=False)  # amqp:// or amqps://, with user and password
    prefix: str = "slp"
    catch_all_queues: bool = True  # give each exchange a queue of its name that takes everything
    tls: Tls = field(default_factory=Tls)
    max_message_bytes: int = 128 * 2**20  # RabbitMQ 3 closes the channel above this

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
                "broker.url is not an address such as amqps://user:password@host/vhost; "
                "in a password, write / ? # [ ] as %2F %3F %23 %5B %5D"
            )

    @property
    def place(self) -> str:
        """Host and port without the password."""
        return urlsplit(self.url).netloc.rpartition("@")[2]


class _ChannelClosed(ConnectionError):
    """The connection stands, so the broker has refused something that we did on the channel."""


class _Link:
    """One connection with one channel, opened on demand, and everything the broker tells us on it."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._connection: pika.Connection | None = None
        self.channel: Channel | None = None
        self.news: queue.SimpleQueue[Any] = queue.SimpleQueue()

    @contextmanager
    def guarded(self) -> Iterator[None]:
        try:
            yield
        except (AMQPError, AMQPConnectorException, OSError) as error:
            self.close()
            raise TransportError(f"broker {self._broker.place}: {error!r}") from error

    def open(self) -> Channel:
        self.close()
        self._connection = pika.Connection(self._parameters())
        self.channel = self._connection.channel()
        self._declare(self.channel)
        return self.channel

    def next_news(self, wait_s: float) -> Any:
        """The next thing that the broker said, or None. Raises if the channel closes meanwhile."""
        give_up = time.monotonic() + wait_s
        while True:
            try:
                return self.news.get(timeout=max(0.0, min(0.1, give_up - time.monotonic())))
            except queue.Empty:
                if self._connection is None or not self._connection.is_open:
                    raise ConnectionError("the connection was lost") from None
                if self.channel is None or not self.channel.is_open:
                    raise _ChannelClosed("the broker closed the channel") from None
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
            parameters.blocked_connection_timeout = _TIMEOUT_S  # else a broker out of disk blocks forever
        if parameters.ssl_options is not None:
            parameters.ssl_options = pika.SSLOptions(self._broker.tls.context(), parameters.host)
        return parameters

    def _declare(self, channel: Channel) -> None:
        inbound = f"{self._broker.prefix}.inbound"
        channel.queue_declare(f"{inbound}.dead", durable=True)
        arguments = {
            "x-dead-letter-exchange": "",
            "x-dead-letter-routing-key": f"{inbound}.dead",
            "x-single-active-consumer": True,  # one worker at a time stores, which keeps the order
        }
        channel.queue_declare(inbound, durable=True, arguments=arguments)
        for name in (f"{self._broker.prefix}.outbound", f"{self._broker.prefix}.events"):
            channel.exchange_declare(name, "topic", durable=True)
            if self._broker.catch_all_queues:
                channel.queue_declare(name, durable=True)
                channel.queue_bind(name, name, "#")


class BrokerSender(Sender):
    """Publishes persistently and `mandatory`; a parcel is sent when it is confirmed and not returned."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._link = _Link(broker)
        self._last_tag = 0

    def check(self) -> None:
        with self._link.guarded():
            self._channel()

    def send(self, parcel: Parcel) -> None:
        list(self.send_all([parcel]))

    def send_all(self, parcels: Sequence[Parcel]) -> Iterator[Parcel]:
        """Publishes them all before it waits, which lets the broker sync its disk once."""
        published: dict[int, Parcel] = {}
        refusal = None
        with self._link.guarded():
            channel = self._channel()
            try:
                for parcel in parcels:
                    self._publish(channel, parcel)
                    self._last_tag += 1
                    published[self._last_tag] = parcel
            except Undeliverable as error:
                refusal = error
            failures = self._await_confirms(published)
        for tag, parcel in published.items():
            if tag in failures:
                raise Undeliverable(f"broker {self._broker.place}: {failures[tag]}")
            yield parcel
        if refusal:
            raise refusal

    def close(self) -> None:
        self._link.close()

    def _channel(self) -> Channel:
        if self._link.channel is not None and self._link.channel.is_open:
            return self._link.channel
        channel = self._link.open()
        tell = self._link.news.put
        channel.add_on_return_callback(lambda _channel, method, _properties, _body: tell(method))
        channel.confirm_delivery(lambda frame: tell(frame.method))
        self._last_tag = 0
        return channel

    def _route(self, parcel: Parcel) -> tuple[str, str]:
        if parcel.kind is Cargo.EVENT:
            return f"{self._broker.prefix}.events", parcel.name
        return f"{self._broker.prefix}.outbound", f"{parcel.kind}.{parcel.recipient}"

    def _publish(self, channel: Channel, parcel: Parcel) -> None:
        parcel.check()
        if len(parcel.content) > self._broker.max_message_bytes:
            raise Undeliverable(
                f"{parcel.name} has {len(parcel.content):,} bytes, more than broker.max_message_mb allows"
            )
        properties = pika.BasicProperties(
            content_type=_CONTENT_TYPES[parcel.kind],
            delivery_mode=pika.DeliveryMode.Persistent,
            message_id=parcel.key or None,
            app_id="slp-adapter",
            headers={"filename": parcel.name, "recipient": parcel.recipient},
        )
        channel.basic_publish(*self._route(parcel), parcel.content, properties, mandatory=True)

    def _await_confirms(self, published: dict[int, Parcel]) -> dict[int, str]:
        """Why each tag failed, if it did. A return carries no tag, but always precedes its confirm."""
        waiting = set(published)
        failures: dict[int, str] = {}
        while waiting:
            try:
                news = self._link.next_news(_TIMEOUT_S)
            except _ChannelClosed:  # counted as an outage, one such parcel would hold up every recipient
                return failures | dict.fromkeys(waiting, _CHANNEL_CLOSED)
            if news is None:
                raise TimeoutError(f"no publisher confirm within {_TIMEOUT_S:.0f} s")
            if isinstance(news, Basic.Return):
                for tag in waiting:
                    exchange, key = self._route(published[tag])
                    if (exchange, key) == (news.exchange, news.routing_key):
                        failures[tag] = f"no queue is bound to {exchange} for {key}"
                continue
            settled = {tag for tag in waiting if tag <= news.delivery_tag} if news.multiple else set()
            settled.add(news.delivery_tag)
            if isinstance(news, Basic.Nack):
                failures.update(dict.fromkeys(settled, "the queue is full or failed (negative confirm)"))
            waiting -= settled
        return failures


class BrokerSource(Source):
    def __init__(self, broker: Broker, max_bytes: int = MAX_BYTES) -> None:
        self._queue = f"{broker.prefix}.inbound"
        self._link = _Link(broker)
        self._max_bytes = max_bytes

    def check(self) -> None:
        with self._link.guarded():
            self._link.open()
        self._link.close()

    def poll(self, wait_s: float = 0) -> Iterator[Arrival]:
        with self._link.guarded():
            channel = self._link.channel or self._subscribe()
            while (news := self._link.next_news(wait_s)) is not None:
                if isinstance(news, Basic.Cancel):
                    raise ConnectionError(f"the queue {self._queue} was deleted")
                yield self._arrival(channel, *news)
                wait_s = 0

    def backlog(self) -> int:
        with self._link.guarded():
            channel = self._link.channel or self._subscribe()
            return channel.queue_declare(self._queue, passive=True).method.message_count or 0

    def close(self) -> None:
        # pika cancels a consumer before it closes. In between, the next worker would get new messages ahead of
        # those we still hold. A channel that the broker closes does both at once, and this request makes it do so.
        if self._link.channel is not None:
            with suppress(AMQPError, OSError):
                self._link.channel.queue_declare(f"{self._queue}.hand-over", passive=True, timeout=2)
        self._link.close()

    def _subscribe(self) -> Channel:
        channel = self._link.open()
        tell = self._link.news.put
        channel.basic_qos(prefetch_count=_PREFETCH)
        channel.add_on_cancel_callback(lambda frame: tell(frame.method))
        channel.basic_consume(self._queue, lambda _channel, method, properties, body: tell((method, properties, body)))
        return channel

    def _arrival(
        self, channel: Channel, method: Basic.Deliver, properties: pika.BasicProperties, body: bytes
    ) -> Arrival:
        given = (properties.headers or {}).get("filename") or properties.message_id
        name = printable(given) if isinstance(given, str) else "message"
        content, defect = b"", None
        try:
            name, content = unpack(name, body, self._max_bytes)
        except Refused as refusal:
            defect = refusal.reason
        tag = method.delivery_tag
        assert tag is not None

        def acknowledge() -> None:
            with self._link.guarded():
                if defect:
                    channel.basic_reject(tag, requeue=False)
                else:
                    channel.basic_ack(tag)

        arrived = _instant(properties.timestamp)
        return Arrival(name, content, "broker", arrived=arrived, defect=defect, acknowledge=acknowledge)


def _instant(timestamp: int | None) -> datetime | None:
    """AMQP counts seconds. Anything else, such as milliseconds, tells us nothing."""
    if timestamp is None or timestamp not in _TIMESTAMPS:
        return None
    return datetime.fromtimestamp(timestamp, UTC)
