"""Registrations through two workers that are killed again and again, while their connections are cut.

    python -m tests.faults.storm [--registrations 10000] [--kills 100]

The outcome is compared with that of the same registrations in a home that nothing disturbs. Some points get two
competing registrations in a row, so a change of order changes the register. Some are still supplied, so their
answer comes from a deadline, which falls due in the storm too.
"""

import argparse
import random
import sys
import tempfile
import time
from collections import Counter, defaultdict
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from adapter.engine import intake
from adapter.operations.vitals import vitals
from adapter.store.inbox import DeliveryStatus
from adapter.store.revisions import Cause
from messages.edifact import read_interchange, units
from tests.support import rabbit as broker
from tests.support.databases import scratch_postgresql
from tests.support.operator import BERGLICHT, Operator
from tests.support.proxy import Proxy
from tests.support.registrations import NOW, add_points, answered_in, point, registration
from tests.support.service import Service, eventually

AFTER_THE_DEADLINES = "2027-01-12 10:00"
_PATIENCE_S = 1800
_STANDSTILL_S = 180


@dataclass
class Tally:
    kills: int = 0
    kills_with_work_pending: int = 0
    broker_connections_cut: int = 0
    database_connections_cut: int = 0
    redeliveries: int = 0
    files_delivered: int = 0
    resends: int = 0
    outcomes: dict = field(default_factory=dict)


def plan(count):
    """Of each ten registrations, two go to supplied points and one competes with the one before it."""
    registrations = [
        registration(index, point(index - 1), BERGLICHT) if index % 10 == 9 else registration(index, point(index))
        for index in range(count)
    ]
    supplied = [point(index) for index in range(count) if index % 10 < 2]
    return registrations, sorted({one.malo for one in registrations} - set(supplied)), supplied


class Storm:
    def __init__(self, stack, folder, seed):
        self.tally = Tally()
        self._folder = folder
        self._random = random.Random(seed)
        self._stack = stack
        self._started = []
        self.rabbit = stack.enter_context(broker.Rabbit())
        database = stack.enter_context(scratch_postgresql())
        port = urlsplit(database).port
        self._to_database, self._to_broker = stack.enter_context(Proxy(port)), stack.enter_context(Proxy(broker.PORT))
        keys = {"broker.url": broker.url(), "broker.prefix": self.rabbit.prefix, "transport.default": "broker"}
        keys |= {"database.url": database, "service.sweep_seconds": 1}
        self.operator = Operator(folder / "stormy", "gpke", NOW, keys)
        stack.callback(self.operator.home.close)
        # The workers share the database, but reach it and the broker only through the proxies.
        self._home = folder / "workers"
        (self._home / "inbox").mkdir(parents=True)
        settings = (self.operator.folder / "operator.toml").read_text()
        settings = settings.replace(database, database.replace(f":{port}/", f":{self._to_database.port}/"))
        (self._home / "operator.toml").write_text(settings.replace(broker.url(), broker.url(self._to_broker.port)))
        assert self.operator.cli("tick").status == 0  # declares the queues
        self.heard = self.rabbit.listen("outbound")
        self._workers = []

    def start(self):
        self._workers = [self._new_worker(), self._new_worker()]

    def strike(self, give_work):
        """With both workers up and given work: perhaps cut their connections, and kill one of them."""
        for worker in self._workers:
            worker.started()
        time.sleep(self._random.uniform(0, 0.5))
        give_work()
        time.sleep(self._random.uniform(0, 0.3))
        if self.tally.kills % 3 == 1:
            self.tally.broker_connections_cut += self._to_broker.cut()
        if self.tally.kills % 3 == 2:
            self.tally.database_connections_cut += self._to_database.cut()
        time.sleep(self._random.uniform(0, 0.4))
        victim = self._random.randrange(2)
        self._workers[victim].kill()
        self.tally.kills += 1
        self.tally.kills_with_work_pending += not self._is_idle() or self.rabbit.count("inbound") > 0
        self._workers[victim] = self._new_worker()
        if self.tally.kills % 10 == 0:
            print(f"{self.tally.kills} kills", file=sys.stderr)

    def await_handled(self, count):
        """Gives up as soon as the count stands still: that is how a lost input shows."""
        while (handled := self._count_handled()) < count:
            what = f"more than {handled} of {count} interchanges to be handled"
            eventually(lambda seen=handled: self._count_handled() > seen, what, _STANDSTILL_S)

    def await_idle(self):
        eventually(self._is_idle, "the workers to catch up", _PATIENCE_S)

    def finish(self):
        """Let the workers catch up and stop. Returns all that was delivered."""
        self.await_idle()
        for worker in self._workers:
            worker.started()
        assert [worker.stop() for worker in self._workers] == [0, 0]
        errors = [line for worker in self._started for line in worker.log() if line["level"] in ("error", "critical")]
        assert not errors, errors[:3]
        assert self.operator.cli("tick").status == 0  # redeliveries that came too late for the workers
        assert (self.rabbit.count("inbound"), self.rabbit.count("inbound.dead")) == (0, 0)
        self.rabbit.channel.basic_publish("", f"{self.rabbit.prefix}.outbound", b"the end")
        return list(iter(lambda: _or_end(self.heard.get(timeout=60)), None))

    def _count_handled(self):
        with self.operator.read() as snapshot:
            return snapshot.inbox.count(DeliveryStatus.HANDLED)

    def _is_idle(self):
        with self.operator.read() as snapshot:
            due = snapshot.deadlines.next_due(snapshot.now, snapshot.now)
        now = vitals(self.operator.home)
        return not (due or now.unhandled or now.unsent)

    def _new_worker(self):
        worker = self._stack.enter_context(Service(self._home, self._folder / f"worker-{len(self._started)}.log"))
        self._started.append(worker)
        return worker


def _or_end(message):
    _, properties, content = message
    return None if content == b"the end" else (properties.message_id, properties.headers["recipient"], content)


def undisturbed(folder, registrations, vacant, supplied):
    operator = Operator(folder / "calm", "gpke", NOW, {})
    add_points(operator, vacant, supplied)
    with operator.home.write(Cause("system", "test")) as work:
        for one in registrations:
            intake.store(work, "a.txt", one.content, "command")
    operator.tick()
    operator.tick(AFTER_THE_DEADLINES)
    return operator


def gist(sent):
    """What was said to whom, apart from our own numbers and from how it was packed into files."""
    said = Counter()
    for row, content in sent:
        if row.kind != "edifact":
            said[row.recipient, row.subject] += 1
            continue
        for unit in units(read_interchange(content)):
            facts = tuple(unit.segments.text(pattern) for pattern in ("RFF+TN:*", "LOC+Z16+*", "STS+E01++*"))
            said[row.recipient, unit.pruefidentifikator, unit.header.document_code, *facts] += 1
    return said


def check_delivery(delivered, queued):
    """`delivered` holds (message id, recipient, bytes) as the broker passed them on, `queued` (recipient, bytes)."""
    first, arrived, expected = {}, defaultdict(list), defaultdict(list)
    for key, recipient, content in delivered:
        if key not in first:
            arrived[recipient].append(content)
        assert first.setdefault(key, content) == content, "a resend is byte-identical"
    for recipient, content in queued:
        expected[recipient].append(content)
    assert arrived == expected, "each recipient gets all its files, in order"


def check(storm, calm, registrations, delivered):
    stormy, tally = storm.operator, storm.tally
    numbers = Counter(one.number for one in registrations)
    with stormy.read() as snapshot:
        statuses = Counter(delivery.status for delivery in snapshot.inbox.latest())
        handled = [entry for entry in snapshot.journal.where(pruefidentifikator="55001") if entry.inbox_id]
    assert statuses.keys() <= {"handled", "repeat"}, statuses
    assert [entry.number for entry in handled] == list(numbers), "every input is handled once, in its order"

    queued = sorted(stormy.sent(), key=lambda pair: pair[0].id)
    check_delivery(delivered, [(row.recipient, content) for row, content in queued])
    answered = Counter(number for _, content in queued for number in answered_in(content))
    assert answered == numbers, "every registration has one answer"

    said = gist(queued)
    assert said == gist(calm.sent()), "the same was said as in the undisturbed run"
    with stormy.read() as snapshot, calm.read() as expected:
        for malo in {one.malo for one in registrations}:
            assert list(snapshot.register.timeline(malo)) == list(expected.register.timeline(malo)), malo
    assert sorted(task.kind for task in stormy.tasks()) == sorted(task.kind for task in calm.tasks())

    tally.redeliveries = statuses["repeat"]
    tally.files_delivered, tally.resends = len(queued), len(delivered) - len(queued)
    tally.outcomes = dict(Counter(key[1] for key in said.elements()))


def run(folder, count, kills, seed=1):
    registrations, vacant, supplied = plan(count)
    late_kills = max(1, kills // 20)
    portion = -(-count // (kills - late_kills))
    with ExitStack() as stack:
        storm = Storm(stack, folder, seed)
        add_points(storm.operator, vacant, supplied)
        storm.start()
        waiting = iter(registrations)

        def publish_portion():
            for _, one in zip(range(portion), waiting, strict=False):
                storm.rabbit.put(one.content, f"{one.number}.txt")

        def pass_the_deadlines():
            with storm.operator.at(AFTER_THE_DEADLINES).write():
                pass

        for position in range(kills - late_kills):
            # On a slow machine, all kills would otherwise hit the first few hundred registrations.
            storm.await_handled(min(count, (position - 2) * portion))
            storm.strike(publish_portion)
        storm.await_handled(count)
        storm.await_idle()
        storm.strike(pass_the_deadlines)
        for _ in range(late_kills - 1):
            storm.strike(lambda: None)
        delivered = storm.finish()
        calm = undisturbed(folder, registrations, vacant, supplied)
        stack.callback(calm.home.close)
        check(storm, calm, registrations, delivered)
    return storm.tally


def main():
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--registrations", type=int, default=10_000)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tally = run(Path(folder), options.registrations, options.kills, options.seed)
    print(f"{options.registrations:,} registrations: each handled once and answered, as in the undisturbed run.")
    for name, value in vars(tally).items():
        print(f"  {name.replace('_', ' ')}: {value}")


if __name__ == "__main__":
    main()
