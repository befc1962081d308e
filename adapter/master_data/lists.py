"""The list of points (Zuordnungsliste): each supplier's points in one month, and its later versions."""

import hashlib
from collections.abc import Collection, Iterable, Iterator
from datetime import date, datetime, timedelta
from itertools import groupby, islice
from operator import itemgetter
from typing import Any, NamedTuple

from adapter.calendar import DAY, local_day, midnight, month_start
from adapter.engine import holds
from adapter.engine.feature import Job
from adapter.engine.following import Follower
from adapter.engine.jobs import next_monthly
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.common import list_suppliers, require_supplier
from adapter.master_data.files.changes import write_list
from adapter.master_data.rules.change import FIELDS
from adapter.master_data.store.changes import SentList, add_list, lists_of, supplied_slices, suppliers_ever_in
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.use_cases import catalogue
from adapter.register import BEGINNING, FOREVER, Customer, PointData, Slice
from adapter.settings import Settings
from adapter.store.customers import Tenancy, tenancy_on
from messages.text import _

_UPDATED = "lists-updated"  # when the last updated list went out
_LOST_VERSIONS = "lists-lost-versions "  # with a month: the highest version that a lost home may have sent
_POINTS_PER_QUERY = 2000


class _Draft(NamedTuple):
    month: date
    revision: int
    form: str  # csv or xlsx
    contents: dict[str, bytes]  # by supplier


def send_lists(
    work: UnitOfWork, month: date, suppliers: Collection[str] | None = None, *, again: bool = False
) -> list[SentList]:
    """Send the month's lists that differ from their last version; with `again`, those that do not as well."""
    return _send(work, _draw_up(work, month, suppliers), again)


def send_lists_now(work: UnitOfWork, month: date, supplier: str | None = None) -> list[SentList]:
    """At a clerk's command: to all whose list has changed, or to one supplier in any case."""
    work.audit("list.send", month=month, supplier=supplier)
    if supplier is None:
        work.key_values.set(_issued(month), work.now)
        return send_lists(work, month)
    return send_lists(work, month, [require_supplier(work, supplier).mp_id], again=True)


def send_corrected_list(work: UnitOfWork, month: date, supplier: str) -> None:
    send_lists(work, month, [supplier], again=True)


def skip_list_versions(work: UnitOfWork, since: date, highest: int) -> None:
    """A lost home has sent lists up to this version. The suppliers get ours again, under a higher one."""
    month = month_start(since)
    while month <= month_start(work.today, 1):
        work.key_values.set(f"{_LOST_VERSIONS}{month}", max(highest, _lost_versions(work, month)))
        if month >= month_start(work.today):
            send_lists(work, month, {sent.supplier for sent in lists_of(work.connection, month)}, again=True)
        month = month_start(month, 1)


def _lost_versions(snapshot: Snapshot, month: date) -> int:
    return int(snapshot.key_values.get(f"{_LOST_VERSIONS}{month}") or 0)


def _is_held(snapshot: Snapshot) -> bool:
    return snapshot.tasks.find(holds.RESTORE, holds.KEY) is not None


def objection_deadline(snapshot: Snapshot, month: date, supplier: str) -> datetime | None:
    """The end of the supplier's period for objections; None if it has had no list for the month.

    A first list that went out late moves the end. One that is updated after the end has a period of its own.
    """
    settings = snapshot.settings.lists
    period = (settings.objection_day - settings.day + 1) * DAY
    end = None
    for sent in lists_of(snapshot.connection, month, supplier):
        dispatch = snapshot.outbox.get(sent.outbox_id)
        delivered = local_day(dispatch.counts_from or snapshot.now if dispatch else sent.created_at)
        if end is None:
            end = max(month_start(month, -1).replace(day=settings.objection_day) + DAY, delivered + period)
        elif delivered >= end:
            end = delivered + period
    return midnight(end) if end else None


def _draw_up_changed(snapshot: Snapshot, followed: int) -> list[_Draft]:
    """After changes, the lists for this month and the next get new versions."""
    months = _issued_months(snapshot)
    return [_draw_up(snapshot, month, _suppliers_touched(snapshot, month, followed)) for month in months]


def _send_changed(work: UnitOfWork, drafts: list[_Draft]) -> None:
    if [sent for draft in drafts for sent in _send(work, draft, again=False)]:
        work.key_values.set(_UPDATED, work.now)


def _suppliers_touched(snapshot: Snapshot, month: date, followed: int) -> set[str] | None:
    """Those whose list may have changed since it was last looked at; None if all."""
    known = catalogue(snapshot)
    suppliers: set[str] | None = None
    learnt = [choice.revision for choice in known.methods] + [version.revision for version in known.times]
    if max(learnt, default=0) <= followed:
        touches = snapshot.revisions.touched_since(followed)
        overlapping = (touch for touch in touches if touch.start < month_start(month, 1) and touch.end > month)
        suppliers = suppliers_ever_in(
            snapshot.connection, {touch.bilanzkreis for touch in overlapping if touch.bilanzkreis}
        )
    if snapshot.settings.lists.send:
        return suppliers
    served = {
        *list_suppliers(snapshot),
        *(sent.supplier for sent in lists_of(snapshot.connection, month)),
    }
    return served if suppliers is None else served & suppliers


def _update_is_due(snapshot: Snapshot, followed: int) -> bool:
    if followed >= snapshot.revision or not _issued_months(snapshot) or _is_held(snapshot):
        return False
    last = snapshot.key_values.instant(_UPDATED)
    return last is None or snapshot.now - last >= timedelta(minutes=snapshot.settings.lists.update_minutes)


FOLLOWER = Follower("lists", _draw_up_changed, _send_changed, _update_is_due, plans_outside_lock=True)


def _issued_months(snapshot: Snapshot) -> list[date]:
    months = (month_start(snapshot.today), month_start(snapshot.today, 1))
    return [month for month in months if snapshot.key_values.get(_issued(month))]


def _issued(month: date) -> str:
    return f"lists-issued {month:%Y-%m}"


def _draw_up(snapshot: Snapshot, month: date, suppliers: Collection[str] | None) -> _Draft:
    """A supplier that has just lost its last point gets an empty list."""
    form, contents = snapshot.settings.lists.format, {}
    slices = supplied_slices(snapshot.connection, snapshot.revision, month - DAY, month_start(month, 1), suppliers)
    for supplier, own in groupby(slices, itemgetter(0)):
        contents[supplier] = write_list(month, _rows(snapshot, month, own), form)
    for sent in lists_of(snapshot.connection, month):
        if sent.supplier not in contents and (suppliers is None or sent.supplier in suppliers):
            contents[sent.supplier] = write_list(month, (), form)
    return _Draft(month, snapshot.revision, form, contents)


def _send(work: UnitOfWork, draft: _Draft, again: bool) -> list[SentList]:
    month, sent = draft.month, []
    latest = {one.supplier: one for one in lists_of(work.connection, month)}
    for supplier, content in draft.contents.items():
        last, digest = latest.get(supplier), hashlib.sha256(content).hexdigest()
        if last and not again and (last.digest == digest or last.revision > draft.revision):
            continue
        if _is_held(work):
            raise Refused(_("lists of points wait until the restored home has caught up; `tasks` says how"))
        version = max(last.version if last else 0, _lost_versions(work, month)) + 1
        name = f"Zuordnungsliste_{work.settings.operator.mp_id}_{supplier}_{month:%Y-%m}_v{version}.{draft.form}"
        subject = f"Zuordnungsliste {month:%Y-%m}, Version {version}"
        outbox_id = work.send_file(supplier, name, content, subject=subject, kind="list")
        sent.append(SentList(month, supplier, version, draft.revision, digest, outbox_id, work.now))
        add_list(work.connection, sent[-1])
    return sent


def _rows(snapshot: Snapshot, month: date, slices: Iterable[tuple[str, str, Slice]]) -> Iterator[tuple[Any, ...]]:
    """One row for each point and period. The slices reach back to the last day of the month before."""
    known = catalogue(snapshot)
    points = ((malo, [piece for __, __, piece in own]) for malo, own in groupby(slices, itemgetter(1)))
    while batch := list(islice(points, _POINTS_PER_QUERY)):
        customers = _customers(snapshot, batch)
        for malo, pieces in batch:
            for before, piece in zip([None, *pieces], pieces, strict=False):
                if piece.end > month:
                    change = _change(before, piece, month)
                    tenancy = tenancy_on(customers.get(malo, ()), max(piece.start, month))
                    customer = tenancy.customer if tenancy else Customer()
                    yield _row(malo, piece, month, change, customer, known)


def _customers(snapshot: Snapshot, points: list[tuple[str, list[Slice]]]) -> dict[str, list[Tenancy]]:
    """An earlier supplier must not learn who moves in, and a name without a date may be that of the latest supply."""
    customers = snapshot.customers.histories([malo for malo, __ in points])
    undated = {malo for malo, history in customers.items() if history[-1].start == BEGINNING}
    ending = {malo: pieces[-1] for malo, pieces in points if pieces[-1].end != FOREVER and malo in undated}
    for malo, timeline in snapshot.register.timelines(list(ending)).items():
        last = ending[malo]
        if any(later.data.supplier not in (None, last.data.supplier) for later in timeline.between(last.end)):
            del customers[malo]
    return customers


def _change(before: Slice | None, piece: Slice, month: date) -> str:
    """How the row differs from the day before its first."""
    if piece.start < month:
        return ""
    if before is None or before.end < piece.start:
        return "new"
    return "changed" if any(getattr(before.data, name) != getattr(piece.data, name) for name in FIELDS) else ""


def _row(malo: str, piece: Slice, month: date, change: str, customer: Customer, known: Catalogue) -> tuple[Any, ...]:
    data, first = piece.data, max(piece.start, month)
    last = piece.end - DAY if piece.end <= month_start(month, 1) else None
    profile = known.profiles.get(data.profile or "")
    method = known.method(profile.name, first).value if profile else "" if data.profile else "metered"
    times = known.switching_times_at(data.times_place, first).code if data.annual_nt_kwh is not None else None
    return (
        *(month, malo, data.supplier, data.bilanzkreis, first, last, change),
        *(method, data.profile, profile and profile.code, data.heating_profile),
        *(data.annual_kwh, data.annual_nt_kwh, data.specific_work),
        *(_station(data, known), data.net_power_kw, times),
        *(customer.name, customer.first_name, data.street, data.house_number, data.postcode, data.city),
        None,
    )


def _station(data: PointData, known: Catalogue) -> str | None:
    if data.specific_work is None:
        return data.station
    return data.station or known.rules.tlp_for(data.heating_profile or data.profile).station


def _next_list_day(settings: Settings, after: datetime) -> datetime | None:
    lists = settings.lists
    wanted = lists.send or settings.switching.list_suppliers or settings.switching.answer_by_list
    return next_monthly(after, lists.day, lists.send_time) if wanted else None


def _send_next_month(work: UnitOfWork, due: datetime) -> None:
    month, settings = month_start(local_day(due), 1), work.settings
    if not _issued_months(work):
        FOLLOWER.skip_to_now(work)
    send_lists(work, month, None if settings.lists.send else sorted(list_suppliers(work)))
    work.key_values.set(_issued(month), work.now)


LIST_JOB = Job("list-of-points", _next_list_day, _send_next_month)
