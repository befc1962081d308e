"""Consuming the broker's inbound queue."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime

import pika
from pika.adapters.thread_safe_connection import Channel
from pika.exceptions import AMQPError
from pika.spec import Basic

from adapter.errors import Refused
from adapter.transport.broker import Broker, Link
from adapter.transport.interface import MAX_BYTES, Arrival, Source, printable, unpack
from messages.text import _

_PREFETCH = 100
_TIMESTAMPS = range(10**9, 2**32)  # 2001 to 2106


class BrokerSource(Source):
    def __init__(self, broker: Broker, max_bytes: int = MAX_BYTES) -> None:
        self._queue = f"{broker.prefix}.inbound"
        self._link = Link(broker)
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
                    raise ConnectionError(_("the queue {queue} was deleted", queue=self._queue))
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
