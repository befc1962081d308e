"""Registrations through two workers that are killed again and again, while their connections are cut.

    python -m tests.faults.storm [--registrations 10000] [--kills 100]

The outcome is compared with that of the same registrations in a home that nothing disturbs. Some points get two
competing registrations in a row, so a change of order changes the register. Some are still supplied, so their
answer comes from a deadline, which falls due in the storm too. Every tenth is followed by a message for another
system, and the workers also do mass work of each kind.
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
from tests.faults.mass_works import MassWorks
from tests.support import rabbit as broker
from tests.support.databases import scratch_postgresql
from tests.support.operator import BERGLICHT, Operator
from tests.support.proxy import Proxy
from tests.support.registrations import NOW, add_points, answered_in, point, registration
from tests.support.service import Service, eventually

AFTER_THE_DEADLINES = "2027-01-12 10:00"
_OTHER_SYSTEM = {"takes": ["55042"], "aperak": "system"}
_PATIENCE_S = 1800
_STANDSTILL_S = 180


@dataclass
class Tally:
    kills: int = 0
    kills_with_work_pending: int = 0
    kills_during_mass_work: int = 0
    broker_connections_cut: int = 0
    database_connections_cut: int = 0
    redeliveries: int = 0
    files_delivered: int = 0
    resends: int = 0
    forwarded: int = 0
    invoices: int = 0
    outcomes: dict = field(default_factory=dict)


def plan(count):
    """Of each ten registrations, two go to supplied points and one competes with the one before it."""
    registrations = [
        registration(index, point(index - 1), BERGLICHT) if index % 10 == 9 else registration(index, point(index))
        for index in range(count)
    ]
    supplied = [point(index) for index in range(count) if index % 10 < 2]
    return registrations, sorted({one.malo for one in registrations} - set(supplied)), supplied


def with_others(registrations):
    """The contents of all interchanges, in the order in which they arrive."""
    contents = []
    for index, one in enumerate(registrations):
        contents.append(one.content)
        if index % 10 == 5:
            other = registration(len(registrations) + index, one.malo)
            contents.append(other.content.replace(b"RFF+Z13:55001", b"RFF+Z13:55042"))
    return contents


class Storm:
    def __init__(self, stack, folder, seed, mass_points):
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
        keys |= {"forwarding.systems": {"own": _OTHER_SYSTEM | {"transport": "broker"}}}
        self.operator = Operator(folder / "stormy", "gpke", NOW, keys)
        stack.callback(self.operator.home.close)
        # The workers share the database, but reach it and the broker only through the proxies.
        self._home = folder / "workers"
        (self._home / "inbox").mkdir(parents=True)
        settings = (self.operator.folder / "operator.toml").read_text()
        settings = settings.replace(database, database.replace(f":{port}/", f":{self._to_database.port}/"))
        (self._home / "operator.toml").write_text(settings.replace(broker.url(), broker.url(self._to_broker.port)))
        assert self.operator.cli("tick").status == 0  # declares the queues
        self.rabbit.channel.queue_declare(f"{self.rabbit.prefix}.forwarded.own", durable=True)
        self.heard = {name: self.rabbit.listen(name) for name in ("outbound", "forwarded.own")}
        self.mass = MassWorks(self.operator, mass_points)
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
        self.tally.kills_during_mass_work += self.mass.is_under_way()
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
        assert self.operator.cli("tick").status == 0  # redeliveries that came too late for the workers
        assert (self.rabbit.count("inbound"), self.rabbit.count("inbound.dead")) == (0, 0)
        return [message for name in self.heard for message in self._all_heard(name)]

    def logged_errors(self):
        return [line for worker in self._started for line in worker.log() if line["level"] in ("error", "critical")]

    def begin_mass_work(self):
        eventually(lambda: not self.mass.is_under_way(), "the earlier mass work", _PATIENCE_S)
        self.mass.begin_next()

    def _all_heard(self, name):
        self.rabbit.channel.basic_publish("", f"{self.rabbit.prefix}.{name}", b"the end")
        return iter(lambda: _or_end(self.heard[name].get(timeout=60)), None)

    def _count_handled(self):
        with self.operator.read() as snapshot:
            return snapshot.inbox.count(DeliveryStatus.HANDLED)

    def _is_idle(self):
        with self.operator.read() as snapshot:
            due = snapshot.deadlines.next_due(snapshot.now, snapshot.now)
        now = vitals(self.operator.home)
        return not (due or now.unhandled or now.unsent or self.mass.is_under_way())

    def _new_worker(self):
        worker = self._stack.enter_context(Service(self._home, self._folder / f"worker-{len(self._started)}.log"))
        self._started.append(worker)
        return worker


def _or_end(message):
    _, properties, content = message
    return None if content == b"the end" else (properties.message_id, properties.headers["recipient"], content)


def undisturbed(folder, contents, vacant, supplied, mass_points):
    operator = Operator(folder / "calm", "gpke", NOW, {"forwarding.systems": {"own": _OTHER_SYSTEM}})
    mass = MassWorks(operator, mass_points)
    add_points(operator, vacant, supplied)
    with operator.home.write(Cause("system", "test")) as work:
        for content in contents:
            intake.store(work, "a.txt", content, "command")
    while mass.waiting:
        mass.begin_next()
        operator.tick()
    operator.tick(AFTER_THE_DEADLINES)
    return operator, mass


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


def check(storm, calm, calm_mass, registrations, delivered):
    stormy, tally = storm.operator, storm.tally
    numbers = Counter(one.number for one in registrations)
    with stormy.read() as snapshot:
        statuses = Counter(delivery.status for delivery in snapshot.inbox.latest())
        handled = [entry for entry in snapshot.journal.where(pruefidentifikator="55001") if entry.inbox_id]
    assert statuses.keys() <= {"handled", "repeat"}, statuses
    assert [entry.number for entry in handled] == list(numbers), "every input is handled once, in its order"

    queued = sorted(stormy.sent(), key=lambda pair: pair[0].id)
    check_delivery(delivered, [(row.recipient.removeprefix("system:"), content) for row, content in queued])
    answered = Counter(number for _, content in queued for number in answered_in(content))
    assert answered == numbers, "every registration has one answer"

    said = gist(queued)
    assert said == gist(calm.sent()), "the same was said as in the undisturbed run"
    with stormy.read() as snapshot, calm.read() as expected:
        for malo in {one.malo for one in registrations}.union(storm.mass.malos):
            assert list(snapshot.register.timeline(malo)) == list(expected.register.timeline(malo)), malo
    assert sorted(task.kind for task in stormy.tasks()) == sorted(task.kind for task in calm.tasks())

    invoices = storm.mass.invoices()
    numbers_due = [f"MMM2027-{number:07}" for number in range(1, len(storm.mass.malos) + 1)]
    assert [invoice[:2] for invoice in invoices] == list(zip(numbers_due, storm.mass.malos, strict=True)), "no gap"
    assert invoices == calm_mass.invoices()

    forwarded = [content for row, content in queued if row.recipient == "system:own"]
    assert forwarded == [content for content in with_others(registrations) if b"RFF+Z13:55042" in content]

    tally.forwarded, tally.invoices = len(forwarded), len(invoices)
    tally.redeliveries = statuses["repeat"]
    tally.files_delivered, tally.resends = len(queued), len(delivered) - len(queued)
    tally.outcomes = dict(Counter(key[1] for key in said.elements()))


def run(folder, count, kills, seed=1):
    registrations, vacant, supplied = plan(count)
    late_kills = max(1, kills // 20)
    contents, early_kills, mass_points = with_others(registrations), kills - late_kills, count // 2
    portion = -(-len(contents) // early_kills)
    with ExitStack() as stack:
        storm = Storm(stack, folder, seed, mass_points)
        add_points(storm.operator, vacant, supplied)
        storm.start()
        waiting = iter(contents)
        kinds = len(storm.mass.waiting)

        def publish_portion():
            while (kinds - len(storm.mass.waiting)) * early_kills < (storm.tally.kills + 1) * kinds:
                storm.begin_mass_work()
            for _, content in zip(range(portion), waiting, strict=False):
                storm.rabbit.put(content)

        def pass_the_deadlines():
            with storm.operator.at(AFTER_THE_DEADLINES).write():
                pass

        for position in range(early_kills):
            # On a slow machine, all kills would otherwise hit the first few hundred registrations.
            storm.await_handled(min(len(contents), (position - 2) * portion))
            storm.strike(publish_portion)
        storm.await_handled(len(contents))
        storm.await_idle()
        storm.strike(pass_the_deadlines)
        for _ in range(late_kills - 1):
            storm.strike(lambda: None)
        delivered = storm.finish()
        calm, calm_mass = undisturbed(folder, contents, vacant, supplied, mass_points)
        stack.callback(calm.home.close)
        check(storm, calm, calm_mass, registrations, delivered)
        assert not (errors := storm.logged_errors()), errors[:3]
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
