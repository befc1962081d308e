"""Sends a supplier a point's grid fee data (55218), which also tie the point to its Zählzeitdefinition."""

from datetime import date
from functools import partial

from adapter.calendar import DAY
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.master_data.common import first_slice_day, list_suppliers
from adapter.master_data.rules.fees import FeeSheet, grid_fees, with_next_bill
from adapter.master_data.rules.views import supplier_view
from adapter.master_data.store.changes import points_on_profiles
from adapter.profiles.use_cases import catalogue
from adapter.register import Timeline
from adapter.store.deadlines import Deadline
from messages.utilmd.grid_fees import FeeSlices, GridFeeData

MOVED_POINTS = "notices.moved-points"
_POINTS_PER_STEP = 500


def send_grid_fees(work: UnitOfWork, malo: str, timeline: Timeline, supplier: str, since: date | None = None) -> bool:
    """False if the settings do not name the articles for all that the supplier's view would hold."""
    slices = _snapshot(work, timeline, supplier, first_slice_day(work, since))
    if not slices or any(piece.data and not piece.data.articles for piece in slices):
        return False
    work.send(supplier, GridFeeData(work.number(), malo, with_next_bill(slices)))
    return True


def send_if_changed(work: UnitOfWork, malo: str, before: Timeline, after: Timeline, supplier: str, since: date) -> None:
    """After a change of forecast or profile, which may make it another kind of point."""
    first_day = first_slice_day(work, since)
    if _snapshot(work, before, supplier, first_day) != _snapshot(work, after, supplier, first_day):
        send_grid_fees(work, malo, after, supplier, since)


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


def _snapshot(snapshot: Snapshot, timeline: Timeline, supplier: str, first_day: date) -> FeeSlices:
    """Empty if this supplier gets no grid fee data for this point."""
    changes = snapshot.settings.changes
    if not (changes.fee_billing_date and changes.fee_articles) or supplier in list_suppliers(snapshot):
        return ()
    known = catalogue(snapshot)
    if any(data.generating or (data.profile and known.lacks(data.profile)) for _, _, data in timeline):
        return ()
    articles = {str(kind): entries for kind, entries in changes.fee_articles.items()}
    sheet = FeeSheet(snapshot.settings.operator.mp_id, changes.fee_billing_date.replace("-", ""), articles)
    describe = partial(grid_fees, catalogue=known, sheet=sheet)
    return supplier_view(timeline, supplier, first_day, describe, known.change_days)
