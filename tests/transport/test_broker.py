import gzip
from contextlib import closing
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from pika.adapters.thread_safe_connection import Channel

from adapter.operations.platform_checks import check_queues
from adapter.transport import Cargo, Parcel, TransportError, Undeliverable
from adapter.transport.broker import Broker
from adapter.transport.broker_sender import BrokerSender
from adapter.transport.broker_source import BrokerSource
from adapter.transport.servers import Tls
from tests.support.proxy import Proxy
from tests.support.rabbit import PORT, Rabbit, url

SUPPLIER = "9900000000029"
PARCEL = Parcel(SUPPLIER, "a.txt", b"UNB\xf6", key="7")


@pytest.fixture
def rabbit():
    with Rabbit() as rabbit:
        yield rabbit


@pytest.fixture
def broker(rabbit):
    return Broker(url(), rabbit.prefix)


def take(source, count):
    arrivals = []
    while len(arrivals) < count:
        more = list(source.poll(10))
        assert more
        arrivals += more
    return arrivals


def test_parcels_and_events_arrive_persistent_and_named(rabbit, broker):
    with closing(BrokerSender(broker)) as sender:
        sender.send(PARCEL)
        sender.send(Parcel("events", "supply.started", b"{}", Cargo.EVENT))
    method, properties, body = rabbit.take("outbound")
    assert (method.routing_key, body) == (f"edifact.{SUPPLIER}", b"UNB\xf6")
    assert (properties.delivery_mode, properties.message_id) == (2, "7")
    assert properties.headers == {"filename": "a.txt", "recipient": SUPPLIER}
    method, properties, _ = rabbit.take("events")
    assert (method.routing_key, properties.content_type) == ("supply.started", "application/json")


def test_a_burst_counts_as_sent_only_up_to_the_first_unroutable_parcel(rabbit, broker):
    with closing(BrokerSender(replace(broker, catch_all_queues=False))) as sender:
        sender.check()
        rabbit.channel.queue_declare(f"{rabbit.prefix}.own", durable=True)
        rabbit.channel.queue_bind(f"{rabbit.prefix}.own", f"{rabbit.prefix}.outbound", "edifact.*")
        sent = []
        with pytest.raises(Undeliverable, match=f"no queue is bound .* schedule.{SUPPLIER}"):
            sent.extend(sender.send_all([PARCEL, PARCEL, replace(PARCEL, kind=Cargo.SCHEDULE), PARCEL]))
        assert len(sent) == 2
        sender.send(PARCEL)


def test_a_full_queue_is_not_taken_for_a_delivery(rabbit, broker):
    with closing(BrokerSender(replace(broker, catch_all_queues=False))) as sender:
        sender.check()
        limit = {"x-max-length": 1, "x-overflow": "reject-publish"}
        rabbit.channel.queue_declare(f"{rabbit.prefix}.own", durable=True, arguments=limit)
        rabbit.channel.queue_bind(f"{rabbit.prefix}.own", f"{rabbit.prefix}.outbound", "#")
        sender.send(PARCEL)
        with pytest.raises(Undeliverable, match="negative confirm"):
            sender.send(PARCEL)


def test_a_parcel_above_the_brokers_limit_is_not_published(rabbit, broker):
    with closing(BrokerSender(replace(broker, max_message_bytes=3))) as sender:
        with pytest.raises(Undeliverable, match="max_message_mb"):
            sender.send(PARCEL)
        assert rabbit.count("outbound") == 0


def test_what_was_not_acknowledged_comes_again_in_order(rabbit, broker):
    with closing(BrokerSource(broker)) as source:
        assert list(source.poll()) == []
        for body in (b"1", gzip.compress(b"2"), b"3"):
            rabbit.put(body, timestamp=1_800_000_000)
        first, *_ = take(source, 3)
        assert (first.name, first.arrived) == ("a.txt", datetime(2027, 1, 15, 8, tzinfo=UTC))
        first.acknowledge()
        source.close()
        assert [arrival.content for arrival in take(source, 2)] == [b"2", b"3"]


def test_one_worker_receives_at_a_time_and_the_next_resumes_in_order(rabbit, broker):
    with closing(BrokerSource(broker)) as first, closing(BrokerSource(broker)) as second:
        assert list(first.poll()) == list(second.poll()) == []
        bodies = [b"%d" % number for number in range(150)]
        for body in bodies:
            rabbit.put(body)
        assert len(take(first, 100)) == 100
        first.close()
        assert [arrival.content for arrival in take(second, 100)] == bodies[:100]


def test_a_bomb_is_dead_lettered_whole(rabbit, broker):
    bomb = gzip.compress(b"x" * 2000)
    with closing(BrokerSource(broker, max_bytes=1000)) as source:
        list(source.poll())
        rabbit.put(bomb)
        [arrival] = take(source, 1)
        assert "unpacks to more" in arrival.defect
        arrival.acknowledge()
        assert rabbit.take("inbound.dead")[2] == bomb


def test_a_deleted_queue_is_noticed_and_declared_again(rabbit, broker):
    with closing(BrokerSource(broker)) as source:
        list(source.poll())
        rabbit.channel.queue_delete(f"{rabbit.prefix}.inbound")
        with pytest.raises(TransportError, match="deleted"):
            list(source.poll(10))
        list(source.poll())
        assert rabbit.count("inbound") == 0


def test_both_ends_come_back_after_a_cut_and_never_show_the_password(rabbit):
    with Proxy(PORT) as proxy:
        broker = Broker(url(proxy.port), rabbit.prefix)
        with closing(BrokerSource(broker)) as source, closing(BrokerSender(broker)) as sender:
            sender.check()
            rabbit.put(b"1")
            take(source, 1)
            proxy.down = True
            proxy.cut()
            with pytest.raises(TransportError):
                list(source.poll(10))
            with pytest.raises(TransportError, match=f"127.0.0.1:{proxy.port}") as failure:
                sender.send(PARCEL)
            assert "guest" not in f"{failure.value} {broker}"
            proxy.down = False
            sender.send(PARCEL)
            assert take(source, 1)[0].content == b"1"
    assert rabbit.count("outbound") == 1


def test_tls_checks_the_certificate(rabbit, certificates):
    with Proxy(PORT, tls=certificates.server_context) as proxy:
        broker = Broker(url(proxy.port).replace("amqp:", "amqps:"), rabbit.prefix)
        with pytest.raises(TransportError, match="CERTIFICATE_VERIFY_FAILED"):
            BrokerSender(broker).send(PARCEL)
        with closing(BrokerSender(replace(broker, tls=Tls(certificates.ca_file)))) as sender:
            sender.send(PARCEL)
    assert rabbit.count("outbound") == 1


@pytest.mark.parametrize(
    "text",
    [
        "amqp://user:sesame/x@127.0.0.1/",
        "amqp://user:4711#sesame@127.0.0.1/",
        "user:sesame@127.0.0.1",
        "sesame",
        "amqp://user:sesame@127..1/",
        "amqp://user:sesame@127.0.0.1/?ssl_options={",
    ],
)
def test_a_malformed_url_is_refused_without_quoting_the_password(text):
    with pytest.raises(TransportError, match="is not an address such as") as failure:
        Broker(text)
    assert not any(part in str(failure.value) for part in ("sesame", "4711"))


def test_a_parcel_for_which_the_broker_closes_the_channel_fails_alone(rabbit, broker):
    """RabbitMQ answers a missing exchange as it does a message above its own limit."""
    with closing(BrokerSender(broker)) as sender:
        sender.check()
        rabbit.channel.exchange_delete(f"{rabbit.prefix}.events")
        with pytest.raises(Undeliverable, match="closed the channel"):
            sender.send(Parcel("events", "supply.started", b"{}", Cargo.EVENT))
        sender.send(PARCEL)
    assert rabbit.count("outbound") == 1


def test_a_timestamp_that_is_not_in_seconds_since_1970_is_ignored(rabbit, broker):
    with closing(BrokerSource(broker)) as source:
        list(source.poll())
        for timestamp in (86_400, 1_800_000_000_000):
            rabbit.put(b"1", timestamp=timestamp)
        assert [arrival.arrived for arrival in take(source, 2)] == [None, None]


def test_a_new_queue_is_declared_classic_whatever_the_hosts_default(broker, monkeypatch):
    declared, declare = {}, Channel.queue_declare

    def watched(channel, name, **options):
        declared[name.removeprefix(broker.prefix)] = options["arguments"]["x-queue-type"]
        return declare(channel, name, **options)

    monkeypatch.setattr(Channel, "queue_declare", watched)
    with closing(BrokerSender(broker)) as sender:
        sender.check()
    assert declared == dict.fromkeys((".inbound", ".inbound.dead", ".outbound", ".events"), "classic")


@pytest.mark.parametrize("of_type", [{}, {"x-queue-type": "quorum"}])
def test_queues_that_stand_keep_working_and_doctor_names_quorum_ones(rabbit, broker, new_operator, of_type):
    inbound = f"{rabbit.prefix}.inbound"
    own = {
        "x-dead-letter-exchange": "",
        "x-dead-letter-routing-key": f"{inbound}.dead",
        "x-single-active-consumer": True,
    }
    rabbit.channel.queue_declare(inbound, durable=True, arguments=own | of_type)
    rabbit.channel.queue_declare(f"{rabbit.prefix}.outbound", durable=True, arguments=of_type)
    rabbit.put(b"waiting")
    with closing(BrokerSender(broker)) as sender, closing(BrokerSource(broker)) as source:
        sender.send(PARCEL)
        assert take(source, 1)[0].content == b"waiting"
    assert rabbit.take("outbound")[2] == PARCEL.content
    home = new_operator(keys={"broker.url": url(), "broker.prefix": rabbit.prefix}).home
    named = [text.split()[0] for _, text in check_queues(home)]
    assert named == ([inbound, f"{rabbit.prefix}.outbound"] if of_type else [])
