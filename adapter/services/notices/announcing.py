"""Sends each supplier its own view of a point: the Abrechnungsdaten 55126 or 55672, and 55218."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import partial

from adapter.calendar import DAY
from adapter.processes.changes.fees import FeeSheet, grid_fees, with_next_bill
from adapter.processes.changes.views import balancing_data, lacking, supplier_view
from adapter.register import Timeline
from adapter.services.feature import TaskKind, Wait, Words
from adapter.services.notices.common import area_of, takes_edifact
from adapter.services.notices.welcome import welcome
from adapter.services.profiles import catalogue
from adapter.services.work import Work
from adapter.store.deadlines import Deadline
from messages.utilmd.billing import BillingData
from messages.utilmd.grid_fees import GridFeeData

WAITING_NOTICE = "notices.balancing-data"

SETTINGS_MISSING = TaskKind(
    "notices.settings-missing",
    Words(
        "Suppliers' balancing data (55126, 55672) wait for {missing} in operator.toml.",
        "Die Abrechnungsdaten (55126, 55672) an Lieferanten warten auf {missing} in operator.toml.",
    ),
)
DATA_MISSING = TaskKind(
    "notices.data-missing",
    Words(
        "The balancing data of {malo} cannot be sent yet: {missing}.",
        "Die Abrechnungsdaten zu {malo} können noch nicht gesendet werden: {missing}.",
    ),
)


def announce(work: Work, malo: str, suppliers: Iterable[str], since: date | None = None) -> list[str]:
    """After a start or end of supply, tell these suppliers what the register now holds.

    A `since` of today or earlier makes it a correction, which the supplier must have agreed to. What cannot be
    sent without inventing a value waits with a task; the result names what is missing.
    """
    timeline, missing = work.register.timeline(malo), []
    for supplier in dict.fromkeys(suppliers):
        missing += send_balancing_data(work, malo, timeline, supplier, since)
        send_grid_fees(work, malo, timeline, supplier, since)
        if any(piece.data.supplier == supplier for piece in timeline.between(work.today)):
            welcome(work, supplier)
    return list(dict.fromkeys(missing))


def send_balancing_data(
    work: Work, malo: str, timeline: Timeline, supplier: str, since: date | None = None
) -> list[str]:
    """Returns what is missing, if the notice has to wait."""
    if not takes_edifact(work, supplier):
        return []
    try:
        _send(work, malo, timeline, supplier, since)
    except Wait as wait:
        key = f"{malo} {supplier}"
        earlier = work.deadlines.get(WAITING_NOTICE, key)
        first_days = [since, _since(earlier) if earlier and not earlier.done_at else None]
        first_day = min(filter(None, first_days), default=None)
        work.deadlines.set(WAITING_NOTICE, key, work.now, since=first_day and first_day.isoformat())
        task_id = work.open_task(wait.kind, wait.key, **wait.details)
        work.deadlines.hold(WAITING_NOTICE, key, work.now + timedelta(hours=1), task_id)
        return list(wait.details["missing"])
    return []


def send_waiting(work: Work, deadline: Deadline) -> None:
    malo, supplier = deadline.key.split()
    _send(work, malo, work.register.timeline(malo), supplier, _since(deadline))


def send_grid_fees(work: Work, malo: str, timeline: Timeline, supplier: str, since: date | None = None) -> bool:
    """False if the settings do not name the articles for all that the supplier's view would hold."""
    changes = work.settings.changes
    if not (changes.fee_billing_date and changes.fee_articles and takes_edifact(work, supplier)):
        return False
    if _is_generating(timeline):
        return False
    known, first_day = catalogue(work), _first_day(work, since)
    if any(known.lacks(piece.data.profile) for piece in timeline if piece.data.profile):
        return False
    articles = {str(kind): entries for kind, entries in changes.fee_articles.items()}
    sheet = FeeSheet(work.settings.operator.mp_id, changes.fee_billing_date.replace("-", ""), articles)
    describe = partial(grid_fees, catalogue=known, sheet=sheet)
    slices = supplier_view(timeline, supplier, first_day, describe, known.change_days)
    if any(piece.data and not piece.data.articles for piece in slices):
        return False
    work.send(supplier, GridFeeData(work.number(), malo, with_next_bill(slices)))
    return True


def _send(work: Work, malo: str, timeline: Timeline, supplier: str, since: date | None) -> None:
    known, area, first_day = catalogue(work), area_of(work.settings), _first_day(work, since)
    held = [piece.data for piece in timeline.between(first_day) if piece.data.supplier == supplier]
    keys = {"operator.bilanzierungsgebiet": area.bilanzierungsgebiet, "operator.tso_mp_id": area.tso}
    if held and (missing := [key for key, value in keys.items() if not value]):
        raise Wait(SETTINGS_MISSING, "", missing=missing)
    if missing := list(dict.fromkeys(problem for point in held for problem in lacking(point, known))):
        raise Wait(DATA_MISSING, malo, malo=malo, missing=missing)
    describe = partial(balancing_data, catalogue=known, area=area)
    slices = supplier_view(timeline, supplier, first_day, describe, (choice.valid_from for choice in known.methods))
    correction = first_day <= work.today
    work.send(supplier, BillingData(work.number(), malo, slices, _is_generating(timeline), correction))


def _first_day(work: Work, since: date | None) -> date:
    """The first slice starts at the coming midnight, unless a correction reaches further back."""
    return min(work.today + DAY, since or date.max)


def _since(deadline: Deadline) -> date | None:
    text = deadline.details["since"]
    return date.fromisoformat(text) if text else None


def _is_generating(timeline: Timeline) -> bool:
    return any(piece.data.generating for piece in timeline)
