"""Market traffic and mishaps on a live home, day by day: python -m tests.faults.mishaps --seeds 20

Whenever a counterpart's books differ from the register, a task or a failing check must point to that very difference.
Once the operator has put things right, they must agree again.
"""

import argparse
import logging
import os
import random
import shutil
import tempfile
import threading
from collections import Counter
from contextlib import ExitStack, contextmanager
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from typing import NamedTuple
from unittest import mock

from adapter.operations import receiving
from adapter.operations.doctor import examine
from adapter.settlement.store import invoices
from tests.faults.counterparts import BERLIN, DAY, DAYS_AHEAD, Biko, Supplier, Tso, last_gate, next_working_day
from tests.reporting.schedules.scene import STATION, add_heating, edit_settings
from tests.settlement.office import Office
from tests.support.live import LiveOperator
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK, BIKO
from tests.support.registrations import point, registration

JANUARY, FEBRUARY = date(2027, 1, 1), date(2027, 2, 1)
FIRST_DAY, SERIES_DAY = date(2027, 1, 25), date(2027, 2, 3)
POINTS = [point(number) for number in range(6)]
SUPPLIERS = {AUENSTROM: AUENSTROM_BK, BERGLICHT: BERGLICHT_BK}
# Of two at once, the later here is repaired first.
MISHAPS = ("lost_machine", "unwritable_outbox", "wrong_clock", "settings_edit", "dead_weather_feed")
KEYS = {
    "balancing.report": "schedule",
    "balancing.exceptions": [{"bilanzkreis": BERGLICHT_BK, "report": "mabis"}],
    "schedule.send_day": 25,
    "schedule.days_ahead": DAYS_AHEAD,
    "schedule.collect_minutes": 0,  # the books are compared after each exchange
    "mabis.send_working_day": 3,
    "tlp.weights": [1],
    "settlement.automatic": False,
    "transport.quiet_seconds": 0,
}


class Difference(NamedTuple):
    book: str  # "schedule", "series", "heating series", "supply" or "invoices"
    holder: str  # the folder in the outbox
    about: object  # a day, a month, a point or an invoice number


def celsius(day):
    return day.toordinal() % 7


def points_to(task, difference):
    """Whether someone who works on the task would come upon the difference."""
    book, holder, about = difference
    if task.kind in ("hold.clock", "hold.restore"):
        return True
    if task.kind == "relay.undelivered":
        return task.partner == holder
    if book == "supply":
        return task.malo == about or about in task.details.get("malos", ())
    if task.kind == "hold.settings":
        return True
    if book == "invoices":
        return task.kind == "restore.lost-invoices" and about <= task.key
    if book == "schedule":
        if task.kind == "restore.closed-days":
            return task.key <= str(about + DAY) and last_gate(about) <= task.opened_at
        if task.kind == "schedule.after-gate":
            return task.details["first"] <= str(about) <= task.details["last"]
        return task.kind.startswith("schedule.") and str(about) in task.details.get("dates", ())
    if book == "heating series" and task.kind.startswith("weather."):
        return True
    return task.kind.startswith("mabis.") and task.key == f"{about:%Y-%m}"


class Simulation:
    def __init__(self, folder, seed):
        self.tally = Counter()
        self._folder, self._random = folder, random.Random(seed)
        self._tso, self._biko = Tso(), Biko()
        self._suppliers = {AUENSTROM: Supplier(POINTS[:3]), BERGLICHT: Supplier(POINTS[3:])}
        self._archive = []  # the gateway's: when each file came, and its bytes
        self._feed_works = True
        self._registered = {}  # by point, the last start that a supplier has asked for

    def __enter__(self):
        with ExitStack() as stack:
            feed = stack.enter_context(self._weather_feed())
            keys = KEYS | {"weather.downloads": [{"url": feed, "station": STATION}]}
            self.operator = stack.enter_context(LiveOperator(self._folder / "home", f"{FIRST_DAY} 07:00", keys))
            self._fill_register()
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    @property
    def now(self):
        return self.operator.true_time.astimezone(BERLIN)

    def run(self, episodes):
        """Some quiet days; then the mishaps of each episode at once, their repair, and a quiet day."""
        self.pass_days(self._random.randint(3, 8))
        for names in episodes:
            with ExitStack() as mishaps:
                for name in names:
                    mishaps.enter_context(getattr(self, name)())
                self.pass_days(self._random.randint(1, 3))
            self.tally.update(names)
            self.exchange()
            self.pass_days(1)
            self.check_recovered()

    def pass_days(self, count):
        for _ in range(count):
            self.operator.true_time = datetime.combine(self.now.date() + DAY, time(10), BERLIN)
            self.exchange()
            for act in self._random.sample([self.register, self.correct_forecast, self.invoice], 2):
                self.operator.true_time += timedelta(seconds=self._random.choice([5, 3600]))
                act()
                self.exchange()

    def exchange(self):
        """The service works and the gateway carries files, until nothing moves. Then the books are compared."""
        receiving.tick(self.operator.home)
        while answers := self._carry():
            self._deliver(answers)
            receiving.tick(self.operator.home)
        self.check()

    # Traffic

    def register(self):
        """A supplier asks for the other one's point, from the day after the next working day."""
        today = self.now.date()
        if free := [malo for malo in POINTS[1:5] if self._registered.get(malo, date.min) < today]:
            malo = self._random.choice(free)
            supplier = BERGLICHT if self._suppliers[AUENSTROM].supplies(malo, today) else AUENSTROM
            start = self._registered[malo] = next_working_day(today) + DAY
            content = registration(len(self._archive), malo, supplier).content
            content = content.replace(b"202701312300", f"{start - DAY:%Y%m%d}2300".encode())
            content = content.replace(b"202701110815", f"{self.now.astimezone(UTC):%Y%m%d%H%M}".encode())
            self._deliver([content.replace(b":::3800", f":::{8760 * self._random.randint(1, 9)}".encode())])

    def correct_forecast(self):
        """From tomorrow for a point that goes by schedule, or since January for one that goes by MaBiS."""
        malo, start = self._random.choice([(POINTS[0], self.now.date() + DAY), (POINTS[5], date(2027, 1, 20))])
        with self.operator.write() as work:
            annual_kwh = Decimal(8760 * self._random.randint(1, 9))
            work.register.save(malo, work.register.timeline(malo).change(start, annual_kwh=annual_kwh))

    def invoice(self):
        """A corrected reading cancels the invoice before it, and gives a new one."""
        file = self._folder / "readings.csv"
        file.write_text(f"malo,from,to,kwh\n{POINTS[0]},2027-01-01,2027-01-20,{self._random.randint(100, 999)}\n")
        assert self.operator.cli("import", "readings", file).status == 0
        result = self.operator.cli("settle", "--from", "2027-01-01", "--to", "2027-01-20", "--send")
        assert result.status == 0 or self._holds() or self.operator.tasks("relay.undelivered"), result.err

    # Mishaps: each begins, and after the `yield` the operator puts it right

    @contextmanager
    def unwritable_outbox(self):
        blocked = [self.operator.folder / "outbox" / name for name in self._random.sample(list(self._holders()), 3)]
        for path in blocked:
            shutil.rmtree(path, ignore_errors=True)
            path.touch()  # a file in place of the folder, which stops root too
        yield
        for path in blocked:
            path.unlink()

    @contextmanager
    def wrong_clock(self):
        """After a reboot, a clock that is a few days ahead looks like downtime, and is believed."""
        days, reboot = self._random.choice([(92, False), (92, True), (-400, True), (-3, False), (6, True)])
        self.operator.set_clock(days * DAY, reboot=reboot)
        yield
        self.operator.set_clock(timedelta())
        self.exchange()
        for task in self.operator.tasks("hold.clock"):
            self.operator.decide(task, "confirm")

    @contextmanager
    def lost_machine(self):
        backup, since = self._folder / f"backup-{self.now:%m%d}.zip", len(self._archive)
        assert self.operator.cli("backup", backup).status == 0
        yield
        self.operator.lose_and_restore(backup)
        self.check()
        if files := [self._archived(number) for number in range(since, len(self._archive))]:
            self.operator.cli("receive", "--file-times", *files)
        self.exchange()
        self.invoice()
        self.exchange()
        (task,) = self.operator.tasks("hold.restore")
        last = max(supplier.last_invoice for supplier in self._suppliers.values()) or "none"
        self.operator.true_time += timedelta(minutes=1)
        self.operator.decide(
            task, "resume", last_invoice=last, highest_version=str(max(self._tso.highest.values(), default=0))
        )
        self.exchange()
        for task in self.operator.tasks("restore.lost-invoices"):
            self._suppliers[AUENSTROM].invoices = self._standing_invoices()  # as agreed by telephone
            self.operator.decide(task, "done")

    @contextmanager
    def settings_edit(self):
        file = self.operator.folder / "operator.toml"
        before = file.read_text()
        edits = [{"balancing": {"report": "mabis"}}, {"operator": {"control_area": "tennet"}}]
        edit_settings(self.operator, **self._random.choice(edits))
        yield
        file.write_text(before)

    @contextmanager
    def dead_weather_feed(self):
        self._feed_works = False
        yield
        self._feed_works = True
        self.operator.true_time += timedelta(hours=1)

    # Checks

    def check(self):
        tasks = self.operator.tasks()
        for difference in self.differences():
            self.tally[f"{difference.book} differed"] += 1
            if not any(points_to(task, difference) for task in tasks) and "clock" not in self._failing_checks():
                raise AssertionError(f"{self.now}: nothing points to {difference}; open: {self.operator.task_texts()}")

    def check_recovered(self):
        """Only a day whose last gate has closed is beyond repair."""
        left = [one for one in self.differences() if one.book != "schedule" or self.now < last_gate(one.about)]
        assert not left, f"{self.now}: {left} remain; open: {self.operator.task_texts()}"
        assert not self._failing_checks() & {"clock", "holds", "folders", "backlog"}, self.operator.cli("doctor").out

    def differences(self):
        """What the others should hold is worked out by hand: a band of 8,760 kWh a year draws 1 kW."""
        today = self.now.date()
        timelines = {malo: self.operator.timeline(malo) for malo in POINTS}

        def power_kw(bilanzkreis, day):
            on_day = [timeline.on(day) for timeline in timelines.values()]
            return sum(data.annual_kwh / 8760 for data in on_day if data.bilanzkreis == bilanzkreis)

        found = []
        for day in _days(FEBRUARY, min(today + (DAYS_AHEAD + 1) * DAY, date(2027, 3, 1))):
            if self._tso.books.get(day) != {AUENSTROM_BK: [power_kw(AUENSTROM_BK, day)] * 96}:
                found.append(Difference("schedule", "tso", day))
        for book, series_type, kw_on in (
            ("series", "SLS", lambda day: power_kw(BERGLICHT_BK, day)),
            ("heating series", "TLS", lambda day: Decimal(18 - celsius(day))),
        ):
            kwh = [kw_on(day) / 4 for day in _days(JANUARY, FEBRUARY) for _ in range(96)]
            due = max(SERIES_DAY, self._biko.usable_from.get((BERGLICHT_BK, series_type), SERIES_DAY))
            if today >= due and self._biko.books.get((JANUARY, BERGLICHT_BK, series_type)) != kwh:
                found.append(Difference(book, BIKO, JANUARY))
        for name, supplier in self._suppliers.items():
            for malo, timeline in timelines.items():
                days = _days(FIRST_DAY, today + 7 * DAY)
                if any(supplier.supplies(malo, day) != (timeline.on(day).supplier == name) for day in days):
                    found.append(Difference("supply", name, malo))
        unmatched = self._standing_invoices().items() ^ self._suppliers[AUENSTROM].invoices.items()
        return found + [Difference("invoices", AUENSTROM, number) for number, _ in sorted(unmatched)]

    def _standing_invoices(self):
        with self.operator.read() as snapshot:
            standing = [one for one in invoices.where(snapshot.connection, {}) if not (one.cancels or one.cancelled_by)]
        return {one.number: abs(Decimal(one.gross_cents)) / 100 for one in standing}

    def _failing_checks(self):
        return {finding.check for finding in examine(self.operator.home) if finding.verdict == "failed"}

    def _holds(self):
        return [task for task in self.operator.tasks() if task.kind.startswith("hold.")]

    # The surroundings

    def _holders(self):
        return {"tso": self._tso, BIKO: self._biko, **self._suppliers}

    def _carry(self):
        answers = []
        with self.operator.read() as snapshot:  # the gateway sees the order too, but file times are too coarse for it
            order = {row.name: row.id for row in snapshot.outbox.latest(200)}
        for name, holder in self._holders().items():
            folder = self.operator.folder / "outbox" / name
            for file in sorted(folder.iterdir() if folder.is_dir() else (), key=lambda file: order.get(file.name, 0)):
                if name == "tso" or file.read_bytes().startswith(b"UN"):
                    answers += holder.take(file.read_bytes(), self.now)
                    self.tally["files"] += 1
                file.unlink()
        return answers

    def _deliver(self, files):
        self._archive += [(self.now, content) for content in files]
        receiving.receive(self.operator.home, [("file", content) for content in files], "command", "gateway")

    def _archived(self, number):
        at, content = self._archive[number]
        (file := self._folder / f"archived-{number}").write_bytes(content)
        os.utime(file, (at.timestamp(), at.timestamp()))
        return file

    @contextmanager
    def _weather_feed(self):
        simulation = self

        class Feed(BaseHTTPRequestHandler):
            def do_GET(self):
                days = _days(date(2026, 12, 20), simulation.now.date())
                self.send_response(200 if simulation._feed_works else 503)
                self.end_headers()
                self.wfile.write("".join(["date,temperature\n", *(f"{day},{celsius(day)}\n" for day in days)]).encode())

            def log_message(self, *_):
                pass

        with HTTPServer(("127.0.0.1", 0), Feed) as server, mock.patch.dict(os.environ, no_proxy="127.0.0.1"):
            threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
            try:
                yield f"http://127.0.0.1:{server.server_port}/temperatures.csv"
            finally:
                server.shutdown()

    def _fill_register(self):
        operator = self.operator
        for supplier, books in self._suppliers.items():
            for malo in books.changes:
                band = {"profile": "B0", "annual_kwh": Decimal(8760), "postcode": "86899"}
                operator.add_point(malo, supplier=supplier, bilanzkreis=SUPPLIERS[supplier], **band)
        add_heating(operator, 1, 24)
        with operator.write() as work:
            place = work.register.timeline(POINTS[0]).change(date.min, street="Birkenhof", city="Talgrund")
            work.register.save_many({POINTS[0]: place}, quietly=True)
        Office(operator).price()


def _days(start, end):
    return [start + number * DAY for number in range((end - start).days)]


def simulate(folder, seed):
    """Each mishap once. The seed picks their order, and which come together."""
    order = random.Random(seed).sample(MISHAPS, len(MISHAPS))
    episodes = [order[:2], order[2:3], order[3:]] if seed % 2 else [[name] for name in order]
    with Simulation(folder, seed) as simulation:
        simulation.run(sorted(names, key=MISHAPS.index) for names in episodes)
    return simulation.tally


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20, help="how many runs")
    parser.add_argument("--first", type=int, default=0, help="the first run's seed")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    for seed in range(options.first, options.first + options.seeds):
        with tempfile.TemporaryDirectory() as scratch:
            print(f"seed {seed}:", end=" ", flush=True)
            print(dict(simulate(Path(scratch), seed)))
