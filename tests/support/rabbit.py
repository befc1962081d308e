"""The far side of the broker: queues under a name of the test's own, removed afterwards."""

import queue
import time
import uuid

import pika

from tests.support.environment import need_port

PORT = 5672


def url(port=PORT):
    return f"amqp://guest:guest@127.0.0.1:{port}/%2F"


class Rabbit:
    def __init__(self):
        need_port("RabbitMQ", PORT)
        self.prefix = f"slp-test-{uuid.uuid4().hex[:12]}"
        self._connection = pika.Connection(pika.URLParameters(url()))
        self.channel = self._connection.channel()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        channel = self._connection.channel()
        for name in ("inbound", "inbound.dead", "outbound", "events", "own", "forwarded.own"):
            channel.queue_delete(f"{self.prefix}.{name}")
        for name in ("outbound", "events"):
            channel.exchange_delete(f"{self.prefix}.{name}")
        self._connection.close()

    def put(self, body, name="a.txt", **properties):
        properties = pika.BasicProperties(delivery_mode=2, headers={"filename": name}, **properties)
        self.channel.basic_publish("", f"{self.prefix}.inbound", body, properties)

    def count(self, name):
        """Messages that no consumer holds."""
        return self.channel.queue_declare(f"{self.prefix}.{name}", passive=True).method.message_count

    def take(self, name, wait_s=10):
        """The next message as (method, properties, body)."""
        give_up = time.monotonic() + wait_s
        while time.monotonic() < give_up:
            message = self.channel.basic_get(f"{self.prefix}.{name}", auto_ack=True)
            if message[0] is not None:
                return message
            time.sleep(0.02)
        raise AssertionError(f"nothing came to {name}")

    def listen(self, name):
        """A queue that fills with (time.monotonic(), properties, body)."""
        heard = queue.SimpleQueue()
        self.channel.basic_consume(
            f"{self.prefix}.{name}",
            lambda _channel, _method, properties, body: heard.put((time.monotonic(), properties, body)),
            auto_ack=True,
        )
        return heard
