"""The suppliers' side of a test: they send typed messages and lists, and read what the operator sends them."""

import csv
import io
from dataclasses import replace
from datetime import date
from itertools import count

from adapter.register import FOREVER, Customer, Partner, Role
from adapter.store.partners import Permit
from adapter.store.processes import Cases
from adapter.switching.feature import FEATURE
from messages import utilmd as u
from messages.edifact import read_interchange, units
from messages.service import Aperak
from tests.support.makotest import assert_passes_makotest
from tests.switching.cast import BK_A, BK_B, BK_C, LA, LB, LC, MUELLER, READERS

BILANZKREIS = {LA: BK_A, LB: BK_B, LC: BK_C}
NAME = u.PersonName("Müller", "Jürgen")
ADDRESS = u.Address("Mühlenstraße", "12a", "86899", "Talgrund")
DEFAULTS = {"default_supplier": LB, "require_confirmation": False}
FEB, MAR, APR = (date(2027, month, 1) for month in (2, 3, 4))


class Market:
    """Berglicht (LB) is the incumbent and the default supplier. Auenstrom (LA) and Cellerwind (LC) compete."""

    def __init__(self, new_operator, preset="gpke", now="2026-12-01 08:00", **switching):
        keys = {f"switching.{key}": value for key, value in (DEFAULTS | switching).items()}
        self.operator = new_operator(preset, now, keys=keys | {"changes.profile_pack": False})
        home = self.operator.home  # months pass in these tests, and schedules and sums are slow to write
        home.features = replace(home.features, jobs=FEATURE.jobs, after_sweep={})
        self._numbers = (f"T{number}" for number in count(1))
        self.refusals = []  # the error codes of our negative APERAKs
        self.balancing_data = []  # (supplier, MaLo) of each 55126 and 55672
        with self.operator.write() as work:
            work.partners.save(Partner(LC, "Cellerwind", Role.LF))
            work.partners.grant(Permit(LC, BK_C))

    def add_point(self, malo=MUELLER, **fields):
        address = {"street": "Am Weißdorn", "house_number": "7", "postcode": "86899", "city": "Talgrund"}
        self.operator.add_point(malo, **address | fields)
        with self.operator.write() as work:
            work.customers.save(malo, Customer("Alt", "Anna", False, True))
        return self

    def number(self):
        return next(self._numbers)

    def send(self, sender, message, at=None):
        self.operator.receive_items(sender, message, at=at)
        return message

    def register(self, supplier, start, at=None, malo=MUELLER, **fields):
        fields = {"packages": (u.Package.of(BILANZKREIS[supplier]),), **fields}
        if fields.get("business_case", "ZW4") in ("ZW4", "ZAP"):
            fields = {"customer": NAME, "postal_address": ADDRESS, "household": True, **fields}
        return self.send(supplier, u.Registration(self.number(), malo, start, **fields), at)

    def deregister(self, supplier, day, at=None, reason="E01", malo=MUELLER, location=u.Location.CONSUMING):
        return self.send(supplier, u.Deregistration(self.number(), malo, day, reason, location), at)

    def cancel(self, supplier, request, at=None):
        return self.send(supplier, u.Cancellation(self.number(), request.number, request.kind.document_code), at)

    def release(self, supplier, question, code="A36", at=None, end=None):
        consents = code in ("A31", "A34", "A36", "A38", "A40", "A42")
        end = (end or question.end) if consents else None
        answer = u.ReleaseAnswer(self.number(), question.number, question.reason, u.Answer(code, "E_0624"), end)
        return self.send(supplier, answer, at)

    def switch(self, supplier, start, at, **fields):
        """A whole switch, by consent."""
        self.register(supplier, start, at, **fields)
        for holder, message in self.sent():
            if isinstance(message, u.ReleaseRequest):
                self.release(holder, message)
        return self.sent()

    def send_list(self, supplier, text, at=None):
        return self.operator.receive(text.encode(), at, name="Meldung.csv", sender=supplier)

    def tick(self, at):
        self.operator.tick(at)
        return self.sent()

    def sent(self):
        """(recipient, typed message or line of an answer list) since the last call. All pass makotest."""
        found = []
        for row, content in self.operator.sent():
            if row.subject == "Antwortliste":
                lines = csv.DictReader(io.StringIO(content.decode("utf-8-sig")), delimiter=";")
                found += ((row.recipient, line) for line in lines)
            elif row.kind == "edifact":
                assert_passes_makotest(content)
                for unit in units(read_interchange(content)):
                    if unit.pruefidentifikator in READERS:
                        found.append((row.recipient, READERS[unit.pruefidentifikator].read(unit)))
                    elif unit.pruefidentifikator in ("55126", "55672"):
                        self.balancing_data.append((row.recipient, unit.segments.text("LOC+Z16+*")))
                    elif unit.pruefidentifikator == "APERAK" and not Aperak.read(unit).accepted:
                        self.refusals.append(unit.segments.text("ERC+*"))
                    assert unit.pruefidentifikator != "CONTRL", content
        return found

    def suppliers(self, malo=MUELLER):
        """Who holds the point from which day on; "closed" where it leaves the grid."""
        timeline, changes = self.operator.timeline(malo), []
        for start, _, data in timeline:
            if not changes or changes[-1][1] != data.supplier:
                changes.append((start, data.supplier))
        end = timeline.slices[-1].end
        return changes[1:] + ([] if end == FOREVER else [(end, "closed")])

    def cases(self, malo=MUELLER):
        with self.operator.read() as snapshot:
            return [case for case in Cases(snapshot.connection).for_malo(malo) if case.process in PROCESSES]

    def history(self, case):
        with self.operator.read() as snapshot:
            return Cases(snapshot.connection).history(case.id)

    def tasks(self):
        return [task for task in self.operator.tasks() if task.kind.startswith("switching.")]


PROCESSES = ("supply-start", "monthly-start", "supply-end", "termination", "default-supply", "new-connection")


def brief(sent):
    """Each as (recipient, "55003 A50"), or for a line of a list as (recipient, "Anmeldung abgelehnt A50")."""
    return [(recipient, _brief(message)) for recipient, message in sent]


def _brief(message):
    if isinstance(message, dict):
        return " ".join(filter(None, (message["Betreff"], message["Ergebnis"], message["Code"])))
    answer = getattr(message, "answer", None)
    return message.kind.pruefidentifikator + (f" {answer.code}" if answer else "")


def only(sent, kind):
    (message,) = (message for _, message in sent if isinstance(message, kind))
    return message
