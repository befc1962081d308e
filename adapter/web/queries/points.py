"""All about one point, and finding it."""

from dataclasses import asdict, dataclass
from datetime import date, datetime

from adapter.calendar import DAY
from adapter.engine.feature import Feature
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.master_data.rules.wording import logged
from adapter.master_data.store.changes import changes_of
from adapter.register import FOREVER, Customer, PointData, Slice, Timeline
from adapter.store.inbox import Delivery
from adapter.store.journal import Entry
from adapter.store.outbox import Dispatch
from adapter.store.processes import Cases, Step
from adapter.web.queries import lookup
from adapter.web.queries.tasks import ShownTask, shown

_MOST = 200


@dataclass(frozen=True)
class Period:
    first: date
    last: date | None
    supplier_name: str | None
    data: PointData


@dataclass(frozen=True)
class ShownCustomer(Customer):
    """With the point's address."""

    street: str = ""
    house_number: str = ""
    city: str = ""


@dataclass(frozen=True)
class ShownCase:
    id: int
    process: str
    state: str
    partner: str
    opened_at: datetime
    closed_at: datetime | None
    steps: list[Step]


@dataclass(frozen=True)
class ShownChange:
    decided_at: datetime
    first: date
    old: str
    new: str
    source: str
    reason: str


@dataclass(frozen=True)
class Dossier:
    malo: str
    customer: ShownCustomer | None
    periods: list[Period]
    tasks: list[ShownTask]
    cases: list[ShownCase]  # latest first, as are the next two
    changes: list[ShownChange]
    messages: list[Entry]
    is_cut: bool  # there are more tasks, cases or messages than are listed


@dataclass(frozen=True)
class PointRow:
    malo: str
    customer: ShownCustomer | None
    period: Period  # today's, or else the nearest


@dataclass(frozen=True)
class Found:
    points: list[PointRow]
    vorgaenge: list[Entry]
    received: list[Delivery]
    sent: list[Dispatch]  # outgoing files; `sent_at` is None while one is queued
    is_cut: bool  # there are more hits than are listed


def dossier(snapshot: Snapshot, features: Feature, malo: str, language: Language) -> Dossier | None:
    """None if neither the register nor any message knows the point."""
    timeline, messages, cases = (
        snapshot.register.timeline(malo),
        snapshot.journal.where(malo=malo),
        Cases(snapshot.connection),
    )
    if not timeline and not messages:
        return None
    tasks, latest_cases = snapshot.tasks.all(malo=malo, limit=_MOST + 1), cases.latest(_MOST + 1, malo=malo)
    return Dossier(
        malo=malo,
        customer=_customer(snapshot.customers.get(malo), _current(snapshot, timeline).data) if timeline else None,
        periods=[_period(snapshot, piece) for piece in timeline],
        tasks=[shown(snapshot, features, task, language) for task in tasks[:_MOST]],
        cases=[
            ShownCase(c.id, c.process, c.state, c.partner, c.opened_at, c.closed_at, cases.history(c.id))
            for c in latest_cases[:_MOST]
        ],
        changes=[
            ShownChange(
                c.decided_at,
                c.valid_from,
                worded(logged(c.old), language),
                worded(logged(c.new), language),
                c.source,
                c.reason,
            )
            for c in reversed(changes_of(snapshot.connection, malo))
        ],
        messages=messages[::-1][:_MOST],
        is_cut=max(len(tasks), len(latest_cases), len(messages)) > _MOST,
    )


def points_after(snapshot: Snapshot, after: str, limit: int) -> list[PointRow]:
    return _rows(snapshot, lookup.malos_after(snapshot.connection, snapshot.revision, after, limit))


def search(snapshot: Snapshot, text: str) -> Found:
    """By the whole ID of a MaLo, a MeLo, a Vorgang or an interchange. Blanks in an ID do not count."""
    text = text.strip()
    compact = "".join(text.split()).upper()
    limit = _MOST + 1
    malos = lookup.malos_of_melo(snapshot.connection, compact, limit)
    entries = snapshot.journal.where(limit, number=text) or snapshot.journal.where(limit, malo=compact)
    received, outgoing = snapshot.inbox.latest(limit, reference=text), snapshot.outbox.latest(limit, reference=text)
    return Found(
        points=_rows(snapshot, [compact, *malos[:_MOST]]),
        vorgaenge=entries[:_MOST],
        received=received[:_MOST],
        sent=outgoing[:_MOST],
        is_cut=max(len(malos), len(entries), len(received), len(outgoing)) > _MOST,
    )


def _rows(snapshot: Snapshot, malos: list[str]) -> list[PointRow]:
    customers = snapshot.customers.many(malos)
    current = {malo: _current(snapshot, timeline) for malo, timeline in snapshot.register.timelines(malos).items()}
    return [
        PointRow(malo, _customer(customers.get(malo), piece.data), _period(snapshot, piece))
        for malo, piece in current.items()
    ]


def _current(snapshot: Snapshot, timeline: Timeline) -> Slice:
    return next((piece for piece in timeline if snapshot.today < piece.end), timeline.slices[-1])


def _customer(customer: Customer | None, data: PointData) -> ShownCustomer | None:
    place = {name: value for name in ("street", "house_number", "city") if (value := getattr(data, name))}
    return ShownCustomer(**asdict(customer or Customer()), **place) if customer or place else None


def _period(snapshot: Snapshot, piece: Slice) -> Period:
    supplier = snapshot.partners.get(piece.data.supplier) if piece.data.supplier else None
    last = None if piece.end == FOREVER else piece.end - DAY
    return Period(piece.start, last, supplier.name if supplier else None, piece.data)
