"""All about one point, and its row in a list."""

from dataclasses import asdict, dataclass
from datetime import date, datetime

from adapter.calendar import DAY
from adapter.engine.feature import Feature
from adapter.engine.work import Snapshot
from adapter.language import Language, worded
from adapter.master_data.rules.wording import logged
from adapter.master_data.store.changes import changes_of
from adapter.register import FOREVER, Customer, PointData, Slice, Timeline
from adapter.store.processes import Cases, Step
from adapter.web.queries.tasks import ShownTask, shown
from adapter.web.queries.threads import Thread, of_point, threads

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

    @property
    def full_name(self) -> str:
        return f"{self.first_name} {self.name}".strip()


@dataclass(frozen=True)
class ShownCase:
    id: int
    process: str
    state: str
    partner: str
    opened_at: datetime
    closed_at: datetime | None
    steps: list[Step]
    task_ids: list[int]

    @property
    def is_countered(self) -> bool:
        """The request ended with a value of ours, and not with the one that was asked for."""
        return any(step.event == "counter" and step.state == "granted" for step in self.steps)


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
    messages: list[Thread]
    is_cut: bool  # there are more tasks, cases or messages than are listed


@dataclass(frozen=True)
class PointRow:
    malo: str
    customer: ShownCustomer | None
    period: Period  # today's, or else the nearest
    status: str  # today: supplied, unsupplied, closed or upcoming
    address: str


def dossier(snapshot: Snapshot, features: Feature, malo: str, language: Language) -> Dossier | None:
    """None if neither the register nor any message knows the point."""
    timeline, messages, cases = (
        snapshot.register.timeline(malo),
        of_point(snapshot, malo, _MOST + 1),
        Cases(snapshot.connection),
    )
    if not timeline and not messages:
        return None
    tasks, latest_cases = snapshot.tasks.all(malo=malo, limit=_MOST + 1), cases.latest(_MOST + 1, malo=malo)
    all_tasks = [*tasks, *snapshot.tasks.all(closed=True, malo=malo, limit=_MOST)]
    return Dossier(
        malo=malo,
        customer=_customer(snapshot.customers.get(malo), _current(snapshot, timeline).data) if timeline else None,
        periods=[_period(snapshot, piece) for piece in timeline],
        tasks=[shown(snapshot, features, task, language) for task in tasks[:_MOST]],
        cases=[
            ShownCase(
                c.id,
                c.process,
                c.state,
                c.partner,
                c.opened_at,
                c.closed_at,
                cases.history(c.id),
                [task.id for task in all_tasks if task.details.get("case") == c.id],
            )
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
        messages=threads(snapshot, messages[:_MOST]),
        is_cut=max(len(tasks), len(latest_cases), len(messages)) > _MOST,
    )


def point_rows(snapshot: Snapshot, malos: list[str]) -> list[PointRow]:
    """Of those that the register knows, in the order given."""
    customers, timelines = snapshot.customers.many(malos), snapshot.register.timelines(malos)
    current = {malo: _current(snapshot, timelines[malo]) for malo in malos if malo in timelines}
    return [
        PointRow(
            malo,
            _customer(customers.get(malo), piece.data),
            _period(snapshot, piece),
            _status(snapshot, piece),
            _address(piece.data),
        )
        for malo, piece in current.items()
    ]


def _status(snapshot: Snapshot, piece: Slice) -> str:
    if piece.end <= snapshot.today:
        return "closed"
    if snapshot.today < piece.start:
        return "upcoming"
    return "supplied" if piece.data.supplier else "unsupplied"


def _address(data: PointData) -> str:
    lines = (" ".join(filter(None, line)) for line in ((data.street, data.house_number), (data.postcode, data.city)))
    return ", ".join(filter(None, lines))


def _current(snapshot: Snapshot, timeline: Timeline) -> Slice:
    return next((piece for piece in timeline if snapshot.today < piece.end), timeline.slices[-1])


def _customer(customer: Customer | None, data: PointData) -> ShownCustomer | None:
    place = {name: value for name in ("street", "house_number", "city") if (value := getattr(data, name))}
    return ShownCustomer(**asdict(customer or Customer()), **place) if customer or place else None


def _period(snapshot: Snapshot, piece: Slice) -> Period:
    supplier = snapshot.partners.get(piece.data.supplier) if piece.data.supplier else None
    last = None if piece.end == FOREVER else piece.end - DAY
    return Period(piece.start, last, supplier.name if supplier else None, piece.data)
