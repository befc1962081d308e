"""Publishing parcels and events to the broker's exchanges."""

from collections.abc import Iterator, Sequence

import pika
from pika.adapters.thread_safe_connection import Channel
from pika.spec import Basic

from adapter.transport.broker import TIMEOUT_S, Broker, ChannelClosed, Link
from adapter.transport.interface import Cargo, Parcel, Sender, Undeliverable
from messages.text import _

_CHANNEL_CLOSED = _("it closed the channel; see its log, its max_message_size and our right to write to the exchange")
_CONTENT_TYPES = {
    Cargo.EDIFACT: "application/EDIFACT",  # RFC 1767
    Cargo.FORWARDED: "application/EDIFACT",
    Cargo.SCHEDULE: "application/xml",
    Cargo.FILE: "application/octet-stream",
    Cargo.EVENT: "application/json",
}


class BrokerSender(Sender):
    """Publishes persistently and `mandatory`; a parcel is sent when it is confirmed and not returned."""

    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._link = Link(broker)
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
                raise Undeliverable(_("broker {place}: {failures}", place=self._broker.place, failures=failures[tag]))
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
        if parcel.kind is Cargo.FORWARDED:
            return "", f"{self._broker.prefix}.forwarded.{parcel.recipient}"
        return f"{self._broker.prefix}.outbound", f"{parcel.kind}.{parcel.recipient}"

    def _publish(self, channel: Channel, parcel: Parcel) -> None:
        parcel.check()
        if len(parcel.content) > self._broker.max_message_bytes:
            raise Undeliverable(
                _(
                    "{parcel} has {count:,} bytes, more than broker.max_message_mb allows",
                    parcel=parcel.name,
                    count=len(parcel.content),
                )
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
                news = self._link.next_news(TIMEOUT_S)
            except ChannelClosed:  # counted as an outage, one such parcel would hold up every recipient
                return failures | dict.fromkeys(waiting, _CHANNEL_CLOSED)
            if news is None:
                raise TimeoutError(_("no publisher confirm within {seconds:.0f} s", seconds=TIMEOUT_S))
            if isinstance(news, Basic.Return):
                for tag in waiting:
                    exchange, key = self._route(published[tag])
                    if (exchange, key) == (news.exchange, news.routing_key):
                        failures[tag] = _unroutable(exchange, key)
                continue
            settled = {tag for tag in waiting if tag <= news.delivery_tag} if news.multiple else set()
            settled.add(news.delivery_tag)
            if isinstance(news, Basic.Nack):
                failures.update(dict.fromkeys(settled, _("the queue is full or failed (negative confirm)")))
            waiting -= settled
        return failures


def _unroutable(exchange: str, key: str) -> str:
    if not exchange:
        return _("the queue {queue} is gone", queue=key)
    return _("no queue is bound to {exchange} for {key}", exchange=exchange, key=key)
