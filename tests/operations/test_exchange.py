"""`tick` and the relay, through each transport."""

import gzip
import json
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from dataclasses import replace
from datetime import date, timedelta

import pytest

from adapter.engine.relay import Relay, relay
from adapter.operations.collect import collect_all
from adapter.transport.broker import Broker
from adapter.transport.broker_sender import BrokerSender
from adapter.transport.broker_source import BrokerSource
from tests.support.environment import FIXTURES, free_port
from tests.support.mail import PASSWORD, dovecot, mail, smtp_server
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT
from tests.support.rabbit import url
from tests.support.service import eventually

REGISTRATION = (FIXTURES / "utilmd/55001.edi").read_bytes()
NOW = "2027-01-11 09:15"
QUICK = {"transport.quiet_seconds": 0}


def queue(operator, recipient, *names):
    with operator.write() as work:
        for name in names:
            work.send_file(recipient, name, name.encode(), subject="list")


def change_partner(operator, mp_id, **values):
    with operator.write() as work:
        work.partners.save(replace(work.partners.get(mp_id), **values))


def inbox(operator):
    with operator.read() as snapshot:
        return snapshot.inbox.latest()[::-1]


def test_tick_takes_a_file_that_was_dropped_a_moment_ago_and_answers_it(new_operator):
    operator = new_operator(now=NOW, keys={"transport.quiet_seconds": 0.3})
    (operator.folder / "inbox/a.txt.gz").write_bytes(gzip.compress(REGISTRATION))
    result = operator.cli("tick")
    assert (result.status, list((operator.folder / "inbox").iterdir())) == (0, [])
    assert "received a.txt by directory: handled" in result.out
    assert list((operator.folder / "outbox" / AUENSTROM).glob("APERAK_*"))


def test_a_file_stays_in_the_folder_if_it_cannot_be_committed(new_operator):
    operator = new_operator(now=NOW, keys=QUICK)
    (operator.folder / "inbox/a.txt").write_bytes(REGISTRATION)
    with operator.write() as work:
        work.connection.exec_driver_sql("ALTER TABLE inbox_content RENAME TO out_of_order")
    with pytest.raises(Exception, match="inbox_content"):
        operator.cli("tick")
    assert (operator.folder / "inbox/a.txt").read_bytes() == REGISTRATION


def test_each_partner_gets_its_own_transport_and_a_dead_one_blocks_nobody_else(new_operator, rabbit):
    keys = {"broker.url": url(), "broker.prefix": rabbit.prefix, "transport.tso": "mail", **QUICK}
    keys |= {"mail.smtp_host": "127.0.0.1", "mail.smtp_port": free_port(), "mail.address": "a@operator.example"}
    operator = new_operator(keys={**keys, "mail.tso_address": "b@tso.example"})
    change_partner(operator, AUENSTROM, transport="broker")
    for recipient in ("tso", AUENSTROM, BERGLICHT):
        queue(operator, recipient, "1.csv", "2.csv")
    result = operator.cli("tick")
    assert result.status == 1
    assert "nothing reaches tso: mail server 127.0.0.1" in result.err
    assert [rabbit.take("outbound")[2] for _ in range(2)] == [b"1.csv", b"2.csv"]
    assert sorted(path.name for path in (operator.folder / "outbox" / BERGLICHT).iterdir()) == ["1.csv", "2.csv"]
    assert [task.key for task in operator.tasks("relay.transport-down")] == ["mail"]


def test_a_recipients_files_wait_behind_the_one_that_failed_and_follow_in_order(new_operator):
    operator = new_operator()
    (blocker := operator.folder / "outbox" / AUENSTROM).touch()
    queue(operator, AUENSTROM, "1.csv", "2.csv")
    queue(operator, BERGLICHT, "3.csv")
    assert [dispatch.name for dispatch in relay(operator.home)] == ["3.csv"]
    assert "1.csv cannot be delivered" in operator.task_texts()[0]
    blocker.unlink()
    assert [dispatch.name for dispatch in relay(operator.home)] == ["1.csv", "2.csv"]
    assert operator.tasks() == []


def test_the_service_pauses_ever_longer_between_attempts(new_operator):
    operator = new_operator(keys={"transport.default": "broker"})
    queue(operator, AUENSTROM, "1.csv")
    clock = operator.home.wall_clock()
    operator.home.wall_clock = lambda: clock
    patient, tried_at = Relay(operator.home, "broker"), []
    for second in range(32):
        if patient.send_round() is not None:
            tried_at.append(second)
        assert bool(operator.tasks()) == (second == 31)
        clock += timedelta(seconds=1)
    assert tried_at == [0, 1, 3, 7, 15, 31]
    assert "broker.url is not set" in operator.task_texts()[0]


def test_a_clerk_can_deliver_a_file_by_hand_to_free_those_behind_it(new_operator):
    operator = new_operator()
    queue(operator, AUENSTROM, "../escape.csv", "2.csv")
    assert relay(operator.home) == []
    operator.decide(operator.tasks("relay.undelivered")[0], "delivered", how="by letter")
    assert [dispatch.name for dispatch in relay(operator.home)] == ["2.csv"]
    assert not list(operator.folder.rglob("escape.csv"))


def test_several_relays_at_once_send_each_file_once_and_in_order(new_operator, rabbit):
    operator = new_operator(keys={"broker.url": url(), "broker.prefix": rabbit.prefix, "transport.default": "broker"})
    names = [f"{number}.csv" for number in range(40)]
    queue(operator, AUENSTROM, *names)
    with ThreadPoolExecutor(3) as pool:
        assert sum(map(len, pool.map(relay, [operator.home] * 3))) == 40
    assert [rabbit.take("outbound")[2].decode() for _ in names] == names
    assert rabbit.count("outbound") == 0


def test_tick_empties_the_queue_and_publishes_events(new_operator, rabbit, monkeypatch):
    monkeypatch.setenv("BROKER", url())
    keys = {"broker.url": "env:BROKER", "broker.prefix": rabbit.prefix, "transport.default": "broker"}
    operator = new_operator(now=NOW, keys={**keys, "broker.events": True})
    operator.add_point("51000000110")
    with operator.write() as work:
        timeline = work.register.timeline("51000000110")
        work.register.save(
            "51000000110", timeline.change(date(2027, 3, 1), supplier=AUENSTROM, bilanzkreis=AUENSTROM_BK)
        )
    sender = BrokerSender(Broker(url(), rabbit.prefix))
    sender.check()
    sender.close()
    for _ in range(2):
        rabbit.put(REGISTRATION)
    assert operator.cli("tick").status == 0
    assert [(one.source, one.status) for one in inbox(operator)] == [("broker", "handled"), ("broker", "repeat")]
    assert rabbit.count("inbound") == 0
    assert b"APERAK" in rabbit.take("outbound")[2]
    (ended, _, _), (started, _, body) = rabbit.take("events"), rabbit.take("events")
    assert (ended.routing_key, started.routing_key) == ("supply.ended", "supply.started")
    assert json.loads(body).items() >= {"malo": "51000000110", "supplier": AUENSTROM, "from": "2027-03-01"}.items()


def test_a_queue_that_another_worker_serves_is_not_taken_for_empty(new_operator, rabbit):
    """Or this worker would fire a deadline while the objection that came in time still waits for the other."""
    operator = new_operator(keys={"broker.url": url(), "broker.prefix": rabbit.prefix, **QUICK})
    with closing(BrokerSource(Broker(url(), rabbit.prefix))) as other, ThreadPoolExecutor(1) as pool:
        list(other.poll())
        for number in range(110):
            rabbit.put(b"%d" % number)
        eventually(lambda: rabbit.count("inbound") == 10, "the other worker to be given its hundred")
        collecting = pool.submit(collect_all, operator.home)
        assert not wait([collecting], timeout=2).done
        other.close()
        assert len(collecting.result().inbox_ids) == 110


def test_mail_counts_only_from_the_senders_own_address_and_is_answered_by_mail(new_operator, certificates, tmp_path):
    (secret := tmp_path / "password").write_text(f"{PASSWORD}\n")
    with dovecot(certificates) as imap, smtp_server(certificates) as postbox:
        keys = {
            "address": "netz@operator.example",
            "user": "netz",
            "password": f"file:{secret}",
            "ca_file": str(certificates.ca_file),
            "smtp_host": "127.0.0.1",
            "smtp_port": postbox.port,
            "imap_host": "127.0.0.1",
            "imap_port": imap.tls_port,
        }
        operator = new_operator(now=NOW, keys={f"mail.{key}": value for key, value in keys.items()})
        change_partner(operator, AUENSTROM, transport="mail", emails=("edi@auen.example", "Second@auen.example"))
        change_partner(operator, BERGLICHT, emails=("edi@berg.example",))
        imap.deliver("netz", mail("who@else.example", [("a.txt", REGISTRATION)]))
        imap.deliver("netz", mail("edi@berg.example", [("a.txt", REGISTRATION)]))
        assert [
            row["detail"] for row in operator.cli("doctor", "--format", "csv").rows if "answers" in row["detail"]
        ] == [
            "SMTP answers",
            "IMAP answers",
        ]
        operator.cli("tick")
        stranger, other = inbox(operator)
        assert (stranger.status, other.status, postbox.mails) == ("quarantined", "quarantined", [])
        assert "not a registered address" in stranger.reason
        assert "another party's address" in other.reason
        imap.deliver("netz", mail("second@auen.example", [("a.txt", REGISTRATION)]))
        assert operator.cli("tick").status == 0
    assert [one.status for one in inbox(operator)][2:] == ["handled"]
    recipients, answer = postbox.mails[0]
    assert recipients == ["edi@auen.example"]
    assert next(answer.iter_attachments()).get_content() == operator.sent()[0][1]
