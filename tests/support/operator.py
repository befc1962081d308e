"""The operator of the sample messages, as a rehearsal home that a test drives through time."""

import contextlib
import csv
import io
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

from adapter.bootstrap import create_home
from adapter.calendar import BERLIN
from adapter.cli import main
from adapter.engine import intake
from adapter.engine.relay import relay
from adapter.engine.sweep import download, sweep
from adapter.engine.tasks import decide, describe
from adapter.register import FOREVER, Partner, PointData, Role, Timeline
from adapter.store.partners import Permit
from adapter.store.revisions import Cause
from messages.edifact import read_interchange, units, write_interchange
from tests.support.environment import FIXTURES

NB = "9900000000011"
AUENSTROM, AUENSTROM_BK = "9900000000029", "11XAUENSTROM---9"
BERGLICHT, BERGLICHT_BK = "9900000000037", "11XBERGLICHT---8"
MSB = "9900000000045"
TSO = "9900000000053"
BIKO = "9900000000061"
BKV = "9900000000079"

KEYS = {
    "operator.mp_id": NB,
    "operator.eic": "11XTALGRUNDNETZB",
    "operator.state": "BY",
    "operator.control_area": "amprion",
    "operator.bilanzierungsgebiet": "11YTALGRUND----6",
    "operator.tso_mp_id": TSO,
    "operator.default_msb": MSB,
    "operator.name": "Talgrund Netz GmbH",
    "operator.street": "Am Umspannwerk",
    "operator.house_number": "1",
    "operator.postcode": "86899",
    "operator.city": "Talgrund",
    "operator.vat_id": "DE123456788",
    "market.watch_receipts": False,
    "changes.tell_all_parties": False,
}
PARTNERS = [
    Partner(AUENSTROM, "Auenstrom", Role.LF),
    Partner(BERGLICHT, "Berglicht", Role.LF),
    Partner(MSB, "Messdienst", Role.MSB),
    Partner(TSO, "Übertragungsnetz", Role.UENB),
    Partner(BIKO, "Bilanzkoordinator", Role.BIKO),
    Partner(BKV, "Bilanzkreisverantwortlicher", Role.BKV),
]


def when(text):
    """ "2027-01-11 09:15" in German time."""
    moment = datetime.fromisoformat(text) if isinstance(text, str) else text
    return moment if moment.tzinfo else moment.replace(tzinfo=BERLIN)


@dataclass
class Result:
    status: int
    out: str
    err: str

    @property
    def rows(self):
        """The output of `--format csv`."""
        return list(csv.DictReader(io.StringIO(self.out)))


def run(*arguments):
    """The command line, within this process."""
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as exit_:
            return Result(exit_.code or 0, out.getvalue(), err.getvalue())


class Operator:
    def __init__(self, folder, preset, now, keys, partners=True):
        keys = {key: value for key, value in {"preset": preset, **KEYS, **keys}.items() if value is not None}
        self.folder = folder
        self.home = create_home(folder, keys, now and when(now))
        self._seen = 0
        self._references = 0
        if partners:
            with self.write() as work:
                for partner in PARTNERS:
                    work.partners.save(partner)
                work.partners.grant(Permit(AUENSTROM, AUENSTROM_BK))
                work.partners.grant(Permit(BERGLICHT, BERGLICHT_BK))

    def at(self, moment):
        """Move the clock, and do nothing else."""
        if moment:
            self.home.given_now = when(moment).astimezone(self.home.given_now.tzinfo)
        return self

    def write(self):
        return self.home.write(Cause("command", "test", "clerk"))

    def read(self, as_of=None):
        return self.home.read(as_of)

    def add_point(self, malo, start=date(2026, 1, 1), end=FOREVER, **fields):
        """By default a Berglicht household with 3,500 kWh a year."""
        defaults = {"supplier": BERGLICHT, "bilanzkreis": BERGLICHT_BK, "profile": "H0"}
        defaults |= {"annual_kwh": Decimal(3500), "melo": f"DE00011186899{malo:0>20}"}
        with self.write() as work:
            timeline = work.register.timeline(malo).put(start, end, PointData(**defaults | fields))
            work.register.save_many({malo: timeline}, quietly=True)

    def timeline(self, malo) -> Timeline:
        with self.read() as snapshot:
            return snapshot.register.timeline(malo)

    def tick(self, at=None, *, allow_stuck=False):
        """Sweep and relay. A step that failed by our own fault fails the test, unless it is expected."""
        download(self.at(at).home)
        swept = sweep(self.home)
        relay(self.home)
        assert allow_stuck or not self.tasks("sweep.stuck"), self.task_texts()
        return swept

    def receive(self, file, at=None, *, name="message.txt", sender=None, allow_stuck=False):
        """`file` is bytes, a Path, or a path under fixtures/. Returns the inbox row."""
        if not isinstance(file, bytes):
            path = file if isinstance(file, Path) else FIXTURES / file
            file, name = path.read_bytes(), path.name
        with self.at(at).home.write(Cause("system", "test")) as work:
            inbox_id = intake.store(work, name, file, "command", may_be_from=sender and [sender])
        self.tick(allow_stuck=allow_stuck)
        with self.read() as snapshot:
            return snapshot.inbox.get(inbox_id)

    def receive_items(self, sender, *items, at=None):
        """Typed messages, as one interchange from a partner."""
        self._references += 1
        now = self.at(at).home.given_now
        return self.receive(write_interchange(sender, NB, now, f"T{self._references}", items))

    def sent(self):
        """(outbox row, bytes) of all that was queued since the last call."""
        with self.read() as snapshot:
            new = [row for row in reversed(snapshot.outbox.latest()) if row.id > self._seen]
            self._seen = max((row.id for row in new), default=self._seen)
            return [(row, snapshot.outbox.content(row.id)) for row in new]

    def sent_units(self, *, receipts=False):
        """The Vorgänge and messages in `sent()`. All of them must pass makotest."""
        from tests.support.makotest import assert_passes_makotest

        found = []
        for row, content in self.sent():
            if row.kind == "edifact":
                assert_passes_makotest(content)
                found += units(read_interchange(content))
        return [unit for unit in found if receipts or unit.pruefidentifikator not in ("APERAK", "CONTRL")]

    def tasks(self, kind=None):
        with self.read() as snapshot:
            return snapshot.tasks.all(**({"kind": kind} if kind else {}))

    def task_texts(self):
        return [describe(self.home.features, task) for task in self.tasks()]

    def decide(self, task, action, **values):
        decide(self.home, task.id, action, values, "clerk")

    def cli(self, *arguments, at=None):
        return run("--home", self.folder, "--now", self.at(at).home.given_now.isoformat(), *arguments)
