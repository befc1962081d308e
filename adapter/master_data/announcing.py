"""Sends each supplier its own view of a point: the Abrechnungsdaten 55126 or 55672, and 55218."""

from collections.abc import Iterable
from datetime import date, timedelta
from functools import partial

from adapter.engine.feature import TaskKind, Wait
from adapter.engine.work import UnitOfWork
from adapter.master_data.common import area_of, first_slice_day, list_suppliers
from adapter.master_data.grid_fees import send_grid_fees
from adapter.master_data.rules.views import Area, balancing_data, lacking, supplier_view
from adapter.master_data.welcome import welcome
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.use_cases import catalogue
from adapter.register import Timeline
from adapter.store.deadlines import Deadline
from messages.text import _
from messages.utilmd.billing import BillingData

WAITING_NOTICE = "notices.balancing-data"

SETTINGS_MISSING = TaskKind(
    "notices.settings-missing",
    _("Suppliers' balancing data (55126, 55672) wait for {missing} in operator.toml."),
)
DATA_MISSING = TaskKind(
    "notices.data-missing",
    _("The balancing data of {malo} cannot be sent yet: {missing}."),
)


def announce(work: UnitOfWork, malo: str, suppliers: Iterable[str], since: date | None = None) -> list[str]:
    """After a start or end of supply, tell these suppliers what the register now holds.

    `since` is the first day that changed. If it has begun when the notice goes out, that is a correction from
    that day. What cannot be sent without inventing a value waits with a task; the result names what is missing.
    """
    timeline, missing = work.register.timeline(malo), []
    for supplier in dict.fromkeys(suppliers):
        missing += send_balancing_data(work, malo, timeline, supplier, since)
        send_grid_fees(work, malo, timeline, supplier, since)
        if any(piece.data.supplier == supplier for piece in timeline.between(work.today)):
            welcome(work, supplier)
    return list(dict.fromkeys(missing))


def send_balancing_data(
    work: UnitOfWork, malo: str, timeline: Timeline, supplier: str, since: date | None = None
) -> list[str]:
    """Returns what is missing, if the notice has to wait."""
    if supplier in list_suppliers(work):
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


def send_waiting(work: UnitOfWork, deadline: Deadline) -> None:
    malo, supplier = deadline.key.split()
    _send(work, malo, work.register.timeline(malo), supplier, _since(deadline))


def _send(work: UnitOfWork, malo: str, timeline: Timeline, supplier: str, since: date | None) -> None:
    known, first_day = catalogue(work), first_slice_day(work, since)
    area = work.remember(Area, lambda: area_of(work.settings))
    held = [data for _start, end, data in timeline.slices if end > first_day and data.supplier == supplier]
    if held and not (area.bilanzierungsgebiet and area.tso):
        keys = {"operator.bilanzierungsgebiet": area.bilanzierungsgebiet, "operator.tso_mp_id": area.tso}
        raise Wait(SETTINGS_MISSING, "", missing=[key for key, value in keys.items() if not value])
    if missing := [problem for point in held for problem in lacking(point, known)]:
        only_station = all(point.bilanzkreis and not any(point_problems(point, known)) for point in held)
        key = "tlp.station" if only_station else malo
        raise Wait(DATA_MISSING, key, malo=malo, missing=list(dict.fromkeys(missing)))
    describe = partial(balancing_data, catalogue=known, area=area)
    slices = supplier_view(timeline, supplier, first_day, describe, (choice.valid_from for choice in known.methods))
    generating, correction = any(piece.data.generating for piece in timeline), first_day <= work.today
    work.send(supplier, BillingData(work.number(), malo, slices, generating, correction))


def _since(deadline: Deadline) -> date | None:
    text = deadline.details["since"]
    return date.fromisoformat(text) if text else None
