"""Taking points back. The database does the work, so memory does not grow with their number."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from itertools import islice
from typing import Any

from sqlalchemy import BigInteger, Select, delete, func, insert, literal, or_, select, update

from adapter.calendar import DAY
from adapter.engine.rules.machine import Decision
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.imports.history import Footprint, PastImport
from adapter.profiles.use_cases import catalogue
from adapter.register import Timeline
from adapter.settlement.store.invoices import invoice
from adapter.settlement.store.readings import measured_period
from adapter.store.customers import customer
from adapter.store.journal import journal
from adapter.store.processes import Cases, process_case
from adapter.store.register import STILL_KNOWN, overlapping, supply
from adapter.store.tasks import task
from adapter.switching.rules import default_supply
from adapter.switching.runners import DEFAULT_SUPPLY
from messages.text import _

MAX_NAMED = 1000  # in a refusal
MAX_REMOVED = 5000
_PER_BATCH = 5000
_c = supply.c
_IS_KNOWN = _c.known_to == STILL_KNOWN
_IS_ONLY_A_PLAN = (process_case.c.process == default_supply.DEFAULT_SUPPLY.name) & process_case.c.state.not_in(
    (default_supply.ANNOUNCED, default_supply.ASSIGNED)
)
_ALWAYS = datetime.fromisoformat("1900-01-01T00:00Z")


def take_back(work: UnitOfWork, past: PastImport, written: Footprint) -> list[str]:
    """Let the points that the import has changed be as they were before it."""
    first, last = written.first, written.last
    of_import = _points(lambda c: or_(c.known_from.between(first, last), c.known_to.between(first, last)))
    if not (count := _count(work, of_import)):
        return []
    earlier = _points(lambda c: (c.known_from < first) & (c.known_to >= first))
    new = of_import.except_(earlier)
    new_points = select(new.subquery().c.malo)
    refuse_naming(
        _(
            "import {id} cannot be taken back, since these points were used after it. Undo later imports first, or "
            "correct the points with `change` or `import points --replace`",
            id=past.id,
        ),
        _changed_since(work, of_import, last),
        _in_the_market(work, of_import, past.at, leaving=new_points),
        _measured(work, new_points, since=first),
    )
    for batch in work.connection.scalars(of_import).partitions(5000):
        work.customers.to_index.note(batch)
    removed, before_kwh = _count(work, new_points), _forecast_kwh(work)
    _forget(work, new_points)
    now, later = literal(work.revision, BigInteger), literal(STILL_KNOWN, BigInteger)
    chosen = _c.malo.in_(of_import)
    work.connection.execute(update(supply).where(_IS_KNOWN, _c.known_from >= first, chosen).values(known_to=now))
    replaced = select(_c.malo, now, later, *list(_c)[4:]).where(_c.known_from < first, _c.known_to >= first, ~_IS_KNOWN)
    work.connection.execute(insert(supply).from_select(_c.keys()[1:], replaced.where(chosen)))
    work.register.note_bulk_change()
    refuse_naming(
        _("import {id} cannot be taken back, since these points would lack their profile", id=past.id),
        without_profile(work),
    )
    notes: list[str] = [
        _("Points removed: {count:,}", count=removed),
        _("Points that get their earlier data back: {count:,}", count=count - removed),
        _(
            "Today's forecasts add up to {after_kwh:,f} kWh a year, in place of {before_kwh:,f}.",
            after_kwh=_forecast_kwh(work),
            before_kwh=before_kwh,
        ),
    ]
    if count > removed:
        notes.append(_("Customers' names have no earlier versions, so those of the remaining points stay as they are."))
    return notes


def remove(work: UnitOfWork, malos: Sequence[str]) -> None:
    if not 0 < len(malos) <= MAX_REMOVED:
        raise Refused(_("name 1 to {limit:,} points", limit=MAX_REMOVED))
    if unknown := sorted(set(malos) - work.register.timelines(malos).keys()):
        raise Refused(_("the register does not have these points"), unknown)
    refuse_naming(
        _("the market knows these points, so they cannot be removed; end their supply instead"),
        _in_the_market(work, malos, _ALWAYS, leaving=malos),
        _measured(work, malos, since=0),
    )
    _forget(work, malos)
    work.register.save_many(dict.fromkeys(malos, Timeline()), quietly=True)


def refuse_naming(reason: str, *findings: Iterator[str]) -> None:
    problems = [line for found in findings for line in islice(found, MAX_NAMED)]
    if problems:
        raise Refused(reason, sorted(problems))


def without_profile(work: UnitOfWork) -> Iterator[str]:
    """The points whose profile or own switching times the catalogue lacks."""
    known = catalogue(work)
    for column in (_c.profile, _c.heating_profile):
        names = work.connection.execute(select(column).where(_IS_KNOWN, column.is_not(None)).distinct()).scalars().all()
        for name in filter(known.lacks, names):
            for malo in _some(work, select(_c.malo).where(_IS_KNOWN, column == name)):
                yield _("{malo}: is on profile {profile}", malo=malo, profile=name)
    codes = [times.code for times in known.all_switching_times]
    for malo in _some(work, select(_c.malo).where(_IS_KNOWN, _c.switching_times.not_in(codes))):
        yield _("{malo}: names switching times that would be gone", malo=malo)


def invoiced_since(work: UnitOfWork, since: datetime, *where: Any) -> Iterator[str]:
    c = invoice.c
    query = select(func.coalesce(c.malo, c.supplier), c.number).where(c.issued_at >= since, *where)
    for who, number in work.connection.execute(query.where(c.cancelled_in == STILL_KNOWN).limit(MAX_NAMED)).all():
        yield _("{who}: invoice {number} was issued", who=who, number=number)


def _changed_since(work: UnitOfWork, malos: Select[Any], revision: int) -> Iterator[str]:
    """A later import that was itself taken back leaves other rows, but the same data."""
    later = or_(_c.known_from > revision, (_c.known_to > revision) & ~_IS_KNOWN)
    query = select(_c.malo).where(later, _c.malo.in_(malos)).distinct()
    then = work.as_of(revision).register
    with work.connection.execute(query, execution_options={"yield_per": _PER_BATCH}) as rows:
        for batch in rows.scalars().partitions():
            old, new = then.timelines(batch), work.register.timelines(batch)
            for malo in batch:
                if old.get(malo) != new.get(malo) and (malo in new or _was_known_before(work, malo, revision)):
                    yield _("{malo}: its data have changed since", malo=malo)


def _was_known_before(work: UnitOfWork, malo: str, revision: int) -> bool:
    """Of a point that has been removed since: whether undoing would bring it back."""
    return any(one.known_to is not None and one.known_to <= revision for one in work.register.history(malo))


def _in_the_market(
    work: UnitOfWork, malos: Select[Any] | Sequence[str], since: datetime, leaving: Select[Any] | Sequence[str]
) -> Iterator[str]:
    """Our own plan to find a supplier does not hold a point that is `leaving` the register."""
    case, entry = process_case.c, journal.c
    cases = select(case.malo).where(case.malo.in_(malos), or_(case.opened_at >= since, case.closed_at.is_(None)))
    with_case = _some(work, cases.where(~(_IS_ONLY_A_PLAN & case.malo.in_(leaving))))
    yield from (_("{malo}: a market process relies on it", malo=malo) for malo in with_case)
    sent = select(entry.malo).where(entry.malo.in_(malos), entry.at >= since, entry.outbox_id.is_not(None))
    for malo in set(_some(work, sent)).difference(with_case):
        yield _("{malo}: a partner was sent a message about it", malo=malo)
    yield from invoiced_since(work, since, invoice.c.malo.in_(malos))


def _measured(work: UnitOfWork, malos: Select[Any] | Sequence[str], since: int) -> Iterator[str]:
    c = measured_period.c
    query = select(c.malo).where(c.malo.in_(malos), c.known_to == STILL_KNOWN, c.known_from >= since)
    yield from (_("{malo}: has meter readings", malo=malo) for malo in _some(work, query))


def _forget(work: UnitOfWork, malos: Select[Any] | Sequence[str]) -> None:
    """What else is held about points that leave the register."""
    work.connection.execute(delete(customer).where(customer.c.malo.in_(malos)))
    case, note = process_case.c, _("The point was taken out of the register.")
    plans = select(case.malo).where(_IS_ONLY_A_PLAN, case.malo.in_(malos), case.closed_at.is_(None)).distinct()
    for malo in work.connection.execute(plans).scalars().all():
        for plan in Cases(work.connection).for_malo(malo):
            if not plan.closed_at:
                dropped = Decision(default_supply.DROPPED, DEFAULT_SUPPLY.facts(plan), note)
                DEFAULT_SUPPLY.impose(work, plan, default_supply.REVIEW, dropped)
    about_them = select(task.c.id).where(task.c.malo.in_(malos), task.c.closed_at.is_(None))
    for task_id in work.connection.execute(about_them).scalars().all():
        work.tasks.close(task_id, work.now, "resolved", work.cause.actor)


def _points(condition: Any) -> Select[Any]:
    """A subquery that is safe inside a statement on `supply` itself."""
    c = supply.alias().c
    return select(c.malo).where(condition(c))


def _count(work: UnitOfWork, malos: Select[Any]) -> int:
    return work.connection.execute(select(func.count()).select_from(malos.distinct().subquery())).scalar_one()


def _some(work: UnitOfWork, malos: Select[Any]) -> Sequence[str]:
    return work.connection.execute(malos.distinct().limit(MAX_NAMED)).scalars().all()


def _forecast_kwh(work: UnitOfWork) -> Decimal:
    query = select(func.sum(_c.annual_wh)).where(_IS_KNOWN, overlapping(work.today, work.today + DAY))
    return Decimal(work.connection.execute(query).scalar() or 0) / 1000
