"""Two systems on one market. A live home plays the previous system, and a tap copies its traffic to a shadow home."""

from datetime import date
from decimal import Decimal
from itertools import count

from adapter.register import Customer
from adapter.store.processes import Cases
from messages import utilmd as u
from messages.edifact import read_interchange, units, write_interchange
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, NB, when
from tests.takeover.old_system import malo

POINTS = [malo(number) for number in range(5)]
KEYS = {"switching.default_supplier": BERGLICHT, "switching.default_bilanzkreis": "11XBERGLICHT---8"}
ADDRESS = {"street": "Talstraße", "house_number": "7", "postcode": "86899", "city": "Talgrund"}


def files_of(operator):
    """All that any transport of the home has written."""
    found = (path for top in ("outbox", "forwarded") for path in (operator.folder / top).rglob("*"))
    return sorted(path for path in found if path.is_file())


def units_of(operator, *codes):
    """Files that name none of the codes are not parsed: a month of values takes a while."""
    contents = (path.read_bytes() for path in files_of(operator))
    edifact = (data for data in contents if data.startswith(b"UN") and any(code.encode() in data for code in codes))
    return [unit for data in edifact for unit in units(read_interchange(data)) if unit.pruefidentifikator in codes]


class SideBySide:
    def __init__(self, new_operator, preset="gpke", now="2027-01-04 08:00", keys=None, shadow_keys=None, points=1):
        keys = KEYS | {"changes.profile_pack": False} | (keys or {})
        self.old = new_operator(preset, now, keys)
        self.new = new_operator(preset, now, keys | {"market.shadow": True} | (shadow_keys or {}))
        self.old_runs, self._copied, self._numbers = True, set(), (f"T{number}" for number in count(1))
        for operator in (self.old, self.new):
            for point in POINTS[:points]:
                operator.add_point(point, annual_kwh=Decimal(3500), **ADDRESS)
                with operator.write() as work:
                    work.customers.save(point, Customer("Alt", "Anna", False, True))

    def copy(self, at=None):
        """What the previous system has sent since, in the order in which it did."""
        with self.old.read() as snapshot:
            for row in reversed(snapshot.outbox.latest()):
                if row.id not in self._copied and row.kind in ("edifact", "schedule"):
                    self._copied.add(row.id)
                    delivery = self.new.receive(snapshot.outbox.content(row.id), at, name=row.name)
                    assert delivery.status == "handled", delivery

    def send(self, sender, message, at, *, copy=True):
        data = write_interchange(sender, NB, when(at), next(self._numbers), [message])
        if self.old_runs:
            self.old.receive(data, at)
        self.new.receive(data, at)
        if copy:
            self.copy()
        return message

    def tick(self, at):
        if self.old_runs:
            self.old.tick(at)
        self.new.tick(at)
        self.copy()

    def registration(self, start, point=POINTS[0], bilanzkreis=AUENSTROM_BK):
        customer = {"customer": u.PersonName("Neu", "Nora"), "household": True}
        address = u.Address("Talstraße", "7", "86899", "Talgrund")
        packages = (u.Package.of(bilanzkreis),)
        return u.Registration(next(self._numbers), point, start, packages, postal_address=address, **customer)

    def register(self, at, start=date(2027, 2, 1), point=POINTS[0], **options):
        return self.send(AUENSTROM, self.registration(start, point), at, **options)

    def deregister(self, at, day):
        return self.send(BERGLICHT, u.Deregistration(next(self._numbers), POINTS[0], day, "E01"), at)

    def release(self, at, code, point=POINTS[0], asked_by=None):
        """Berglicht answers the question that it has really had."""
        questions = map(u.ReleaseRequest.read, units_of(asked_by or self.old, "55010"))
        (question,) = (one for one in questions if one.malo == point)
        end = question.end if code == "A36" else None
        answer = u.ReleaseAnswer(next(self._numbers), question.number, "E03", u.Answer(code, "E_0624"), end)
        self.send(BERGLICHT, answer, at)

    def go_live(self, day, at=None):
        self.old_runs = False
        result = self.new.cli("go-live", "--from", day, at=at or f"{day} 00:05")
        assert result.status == 0, result
        return result

    def states(self, point=POINTS[0]):
        with self.new.read() as snapshot:
            cases = Cases(snapshot.connection).for_malo(point)
        return [case.state for case in cases if case.process.endswith(("start", "end", "supply"))]

    def task_kinds(self):
        return sorted(task.kind for task in self.new.tasks())

    def registers_agree(self):
        return all(self.old.timeline(point) == self.new.timeline(point) for point in POINTS)
