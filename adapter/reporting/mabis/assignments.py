"""The Bilanzkreiszuordnungsliste, which tells a BKV the suppliers' series in its Bilanzkreis."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any, NamedTuple

from adapter.calendar import DAY, month_start
from adapter.engine.feature import Action, Incoming, TaskKind
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.register import FOREVER, Role
from adapter.reporting.mabis.dispatch import bilanzierungsgebiet
from adapter.reporting.mabis.zaehlpunkte import zaehlpunkte_in_use
from adapter.reporting.store.mabis import Mabis
from adapter.store.deadlines import Deadline
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.mabis import SeriesType, Subscription
from messages.mabis.assignments import Assignment, AssignmentList, AssignmentListOrder
from messages.text import _

LIST_DUE = "mabis.assignment-list"
_SUBSCRIPTION = "assignment-list-subscription "  # with the Bilanzkreis
_LAST_SENT = "assignment-list-sent "  # with the Bilanzkreis and the month


class _Subscribed(NamedTuple):
    bkv: str
    order: str
    start: str  # ISO dates
    end: str


def take_order(work: UnitOfWork, incoming: Incoming) -> None:
    order, sender = AssignmentListOrder.read(incoming.unit), incoming.sender
    partner, bkv = work.partners.get(sender), work.partners.bkv_of(order.bilanzkreis)
    if partner is None or partner.role is not Role.BKV or bkv not in (None, sender):
        text = _("the sender is not the BKV of {bilanzkreis}", bilanzkreis=order.bilanzkreis)
        raise ContentFault("Z17", text, incoming.unit.segments.find("LOC+237"), order.bilanzkreis)
    if (area := order.bilanzierungsgebiet) and area != bilanzierungsgebiet(work):
        text = _("{area} is not our Bilanzierungsgebiet", area=area)
        raise ContentFault("Z10", text, incoming.unit.segments.find("LOC+107|231"), area)
    if bkv:
        _carry_out(work, order, sender)
        return
    details: dict[str, Any] = {"order": order.number, "subscription": order.subscription.value, "day": order.day}
    key = f"{sender} {order.number}"
    work.open_task(
        UNKNOWN_BKV, key, partner=sender, inbox_id=incoming.inbox_id, bilanzkreis=order.bilanzkreis, **details
    )


def plan_lists(work: UnitOfWork, month: date, bilanzkreis: str | None = None) -> None:
    """Look at the month's subscribed lists once this transaction has sent all its series."""
    for name in work.key_values.starting_with(_SUBSCRIPTION):
        if bilanzkreis in (None, name):
            work.deadlines.set(LIST_DUE, f"{name} {month}", work.now)


def send_if_changed(work: UnitOfWork, deadline: Deadline) -> None:
    bilanzkreis, month = deadline.key.split()
    subscribed = _subscription(work, bilanzkreis)
    if not subscribed or not subscribed.start <= month < subscribed.end:
        return
    if work.partners.bkv_of(bilanzkreis) != subscribed.bkv:
        return
    message = _list(work, subscribed.order, bilanzkreis, date.fromisoformat(month), subscribed=True)
    content = json.dumps([subscribed.order, message.assignments])
    if work.key_values.get(_LAST_SENT + deadline.key) != content:
        work.key_values.set(_LAST_SENT + deadline.key, content)
        work.send(subscribed.bkv, message)


def assignments_of(snapshot: Snapshot, bilanzkreis: str, month: date) -> tuple[Assignment, ...]:
    """The suppliers' series that are active in the month."""
    active = {
        key: zaehlpunkt
        for key, zaehlpunkt in zaehlpunkte_in_use(snapshot).items()
        if key.bilanzkreis == bilanzkreis and zaehlpunkt.covers(month)
    }
    found = (
        Assignment(key.supplier, SeriesType(zaehlpunkt.series_type), zaehlpunkt.id, whole.id)
        for key, zaehlpunkt in active.items()
        if key.supplier and (whole := active.get(key._replace(supplier=None)))
    )
    return tuple(sorted(found))


def _carry_out(work: UnitOfWork, order: AssignmentListOrder, bkv: str) -> None:
    bilanzkreis, month = order.bilanzkreis, month_start(order.day)
    if order.subscription is Subscription.NONE:
        work.send(bkv, _list(work, order.number, bilanzkreis, month, subscribed=False))
    elif order.subscription is Subscription.START:
        _save(work, bilanzkreis, _Subscribed(bkv, order.number, month.isoformat(), FOREVER.isoformat()))
        for sent in sorted({version.month for version in Mabis(work.connection).versions(month, work.today + DAY)}):
            plan_lists(work, sent, bilanzkreis)
    elif subscribed := _subscription(work, bilanzkreis):
        _save(work, bilanzkreis, subscribed._replace(end=order.day.isoformat()))


def _list(work: UnitOfWork, order: str, bilanzkreis: str, month: date, *, subscribed: bool) -> AssignmentList:
    assignments = assignments_of(work, bilanzkreis, month)
    return AssignmentList(work.number(), order, subscribed, month, bilanzkreis, bilanzierungsgebiet(work), assignments)


def _subscription(snapshot: Snapshot, bilanzkreis: str) -> _Subscribed | None:
    stored = snapshot.key_values.get(_SUBSCRIPTION + bilanzkreis)
    return _Subscribed(*json.loads(stored)) if stored else None


def _save(work: UnitOfWork, bilanzkreis: str, subscribed: _Subscribed) -> None:
    work.key_values.set(_SUBSCRIPTION + bilanzkreis, json.dumps(subscribed))


def _confirm(work: UnitOfWork, task: Task, _values: Mapping[str, str]) -> None:
    details, bkv = task.details, task.partner or ""
    bilanzkreis, day = details["bilanzkreis"], date.fromisoformat(details["day"])
    if (known := work.partners.bkv_of(bilanzkreis)) not in (None, bkv):
        raise Refused(_("{bkv} is the BKV of {bilanzkreis} by now", bkv=known, bilanzkreis=bilanzkreis))
    if not work.settings.operator.bilanzierungsgebiet:
        raise Refused(_("the list needs operator.bilanzierungsgebiet in operator.toml"))
    work.partners.set_bkv(bilanzkreis, bkv)
    _carry_out(
        work, AssignmentListOrder(details["order"], Subscription(details["subscription"]), bilanzkreis, day), bkv
    )


UNKNOWN_BKV = TaskKind(
    "mabis.unknown-bkv",
    _("{partner} orders the list of suppliers in {bilanzkreis}, and we do not know whether it is the BKV."),
    (
        Action("confirm", _("It is the BKV"), _confirm),
        Action("ignore", _("Send nothing"), lambda work, task, values: None),
    ),
)
