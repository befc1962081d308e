"""Sends a supplier a point's grid fee data (55218), which also tie the point to its Zählzeitdefinition."""

from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial

from adapter.calendar import DAY
from adapter.engine.feature import TaskKind
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.master_data.common import first_slice_day, list_suppliers
from adapter.master_data.rules.change import Difference
from adapter.master_data.rules.fees import FeeSheet, grid_fees, with_next_bill
from adapter.master_data.rules.tariffs import TARIFF_FIELDS, TIME_VARIABLE
from adapter.master_data.rules.views import supplier_view
from adapter.master_data.store.changes import points_on_profiles
from adapter.profiles.use_cases import catalogue
from adapter.register import Timeline
from adapter.store.deadlines import Deadline
from messages.text import _
from messages.utilmd.grid_fees import FeeSlices, GridFeeData

MOVED_POINTS = "notices.moved-points"
_POINTS_PER_STEP = 500

TARIFF_UNTOLD = TaskKind(
    "changes.tariff-untold",
    _(
        "{malo} has other switching times or another module from {day}, but no 55218 tells {partner}: "
        "changes.fee_articles names no articles for this kind of point. Your billing system must send it."
    ),
)
METER_TO_SET = TaskKind(
    "changes.meter-to-set",
    _("The meter of {malo} must count by other times from {day}. Order that from the meter operator (ORDERS 17121)."),
)


def send_grid_fees(work: UnitOfWork, malo: str, timeline: Timeline, supplier: str, since: date | None = None) -> bool:
    """False if the settings do not name the articles for all that the supplier's view would hold."""
    slices = _snapshot(work, timeline, supplier, first_slice_day(work, since))
    if not _is_whole(slices):
        return False
    work.send(supplier, GridFeeData(work.number(), malo, with_next_bill(slices)))
    return True


def send_if_changed(work: UnitOfWork, malo: str, before: Timeline, after: Timeline, supplier: str, since: date) -> None:
    """After a change of forecast or profile, which may make it another kind of point."""
    first_day = first_slice_day(work, since)
    if _snapshot(work, before, supplier, first_day) != _snapshot(work, after, supplier, first_day):
        send_grid_fees(work, malo, after, supplier, since)


def follow_tariffs(
    work: UnitOfWork, timelines: Mapping[str, Timeline], differences: Iterable[tuple[str, Difference]]
) -> list[str]:
    """Open a task for what a change of times or module leaves to a clerk, and return their texts."""
    tasks: dict[tuple[TaskKind, str, str | None], date] = {}
    for malo, one in sorted(differences, key=lambda entry: entry[1].start):
        counts_by = {
            (p.switching_times, p.annual_nt_kwh is None, p.fee_module == TIME_VARIABLE) for p in (one.old, one.new)
        }
        ends_nt = one.old.annual_nt_kwh is not None and one.new.annual_nt_kwh is None
        if not (one.touches(TARIFF_FIELDS) or ends_nt):
            continue
        if len(counts_by) > 1:
            tasks.setdefault((METER_TO_SET, malo, None), one.start)
        if (supplier := one.new.supplier) and supplier not in list_suppliers(work):
            slices = _snapshot(work, timelines[malo], supplier, first_slice_day(work, one.start))
            if not _is_whole(slices):
                tasks.setdefault((TARIFF_UNTOLD, malo, supplier), one.start)
    for (kind, malo, partner), day in tasks.items():
        work.open_task(kind, f"{malo} {partner or day}", malo=malo, partner=partner, day=day)
    return [kind.fill({"malo": malo, "partner": partner, "day": day}) for (kind, malo, partner), day in tasks.items()]


def look_for_moved_points(work: UnitOfWork, known_revision: int) -> None:
    """Switching times learnt after that revision may have put points under another definition."""
    if work.settings.changes.fee_articles:
        work.deadlines.set(MOVED_POINTS, work.number(), work.now, revision=known_revision, after="")


def announce_moved_points(work: UnitOfWork, deadline: Deadline) -> None:
    """One batch of points. The deadline sets itself again until all are done."""
    details, first_day = deadline.details, work.today + DAY
    earlier, profiles = work.as_of(details["revision"]), list(catalogue(work).profiles)
    malos = points_on_profiles(work.connection, work.revision, profiles, first_day, details["after"], _POINTS_PER_STEP)
    for malo, timeline in work.register.timelines(malos).items():
        for supplier in sorted({piece.data.supplier for piece in timeline.between(first_day) if piece.data.supplier}):
            if _snapshot(earlier, timeline, supplier, first_day) != _snapshot(work, timeline, supplier, first_day):
                send_grid_fees(work, malo, timeline, supplier)
    if len(malos) == _POINTS_PER_STEP:
        work.deadlines.set(MOVED_POINTS, deadline.key, work.now, **{**details, "after": malos[-1]})


def _is_whole(slices: FeeSlices) -> bool:
    return bool(slices) and all(piece.data.articles for piece in slices if piece.data)


def _snapshot(snapshot: Snapshot, timeline: Timeline, supplier: str, first_day: date) -> FeeSlices:
    """Empty if this supplier gets no grid fee data for this point."""
    changes = snapshot.settings.changes
    if not (changes.fee_billing_date and changes.fee_articles) or supplier in list_suppliers(snapshot):
        return ()
    known = catalogue(snapshot)
    if any(data.generating or (data.profile and known.lacks(data.profile)) for _start, _end, data in timeline):
        return ()
    articles = {str(kind): entries for kind, entries in changes.fee_articles.items()}
    sheet = FeeSheet(
        snapshot.settings.operator.mp_id, changes.fee_billing_date.replace("-", ""), articles, changes.module_3_code
    )
    describe = partial(grid_fees, catalogue=known, sheet=sheet)
    return supplier_view(timeline, supplier, first_day, describe, known.change_days)
