"""Changes that come by message: a meter operator's meter (55640, 55643), and a supplier's order 17120."""

from collections.abc import Mapping
from datetime import date, datetime

from adapter.calendar import local_day
from adapter.engine.feature import Action, Field, Incoming, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.master_data.changes import Decided, carry_out, change_point
from adapter.master_data.common import points_at, rules_of
from adapter.master_data.parties import grid_of
from adapter.master_data.rules.basis import ACCEPTED, E_0523
from adapter.master_data.rules.change import LOAD_PROFILE_METER, Change, plan
from adapter.master_data.rules.description import in_words
from adapter.master_data.rules.notice import CRITICAL_DATA
from adapter.master_data.rules.series_types import series_types
from adapter.master_data.typed_values import read_change
from adapter.profiles.use_cases import catalogue
from adapter.register import BEGINNING, FOREVER, METERED, Timeline
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.point_orders import BasisOrder, PointOrderResponse
from messages.text import _
from messages.utilmd.forms import FilledForm
from messages.utilmd.locations import MeterChange, Stated
from messages.utilmd.slices import MAX_SLICES

_LATEST = "meter-change"  # with sender and location: the date of its latest message, and the first day in it


def take_meter_change(work: UnitOfWork, incoming: Incoming) -> None:
    """The sender's word counts for the days on which it is the point's meter operator."""
    message, grid, sender = MeterChange.read(incoming.unit), grid_of(work), incoming.sender
    decided, superseded_from = {}, _superseded_from(work, incoming, message)
    for malo, timeline in points_at(work, message.location, incoming).items():
        own = Timeline(
            tuple(
                one
                for one in timeline
                if grid.meter_operator(one.data) == sender and message.location in (malo, one.data.melo)
            )
        )
        changes = [
            Change(start, end, details=_details(piece.data))
            for piece in message.slices
            if piece.data and piece.start < superseded_from
            for start, end, _point in own.between(piece.start, min(piece.end or FOREVER, superseded_from))
        ]
        if own:
            reason = _("the meter operator's Vorgang {number}", number=message.number)
            decided[malo] = Decided(plan(timeline, changes, grid.catalogue, rules_of(work)), "meter operator", reason)
    if not decided:
        text = _("the sender is not the meter operator of {location}", location=message.location)
        raise ContentFault("Z17", text, value=message.location)
    values = {
        "malo": next(iter(decided)),
        "melo": message.location,
        "direction": incoming.unit.segments.text("STS+7+++*"),
        "answers": [{"slice": str(number)} for number, _piece in enumerate(message.slices[:MAX_SLICES], 1)],
    }
    reply = {"55640": "55645", "55643": "55648"}[incoming.unit.pruefidentifikator]
    work.send(sender, FilledForm(work.number(), reply, values, answers=message.number))
    carry_out(work, decided.items())
    for malo, one in decided.items():
        fitted = (d for d in one.planned.differences if d.new.smart_meter and not d.old.smart_meter and d.new.profile)
        if first := next(fitted, None):
            work.open_task(SMART_METER, malo, malo=malo, day=first.start)


def _superseded_from(work: UnitOfWork, incoming: Incoming, message: MeterChange) -> date:
    """The first day on which a message of a later date, which has overtaken this one, has spoken."""
    key, created = f"{_LATEST} {incoming.sender} {message.location}", incoming.unit.header.created
    if latest := work.key_values.get(key):
        dated, first_day = latest.split()
        if created < datetime.fromisoformat(dated):
            return date.fromisoformat(first_day)
    start = min((piece.start for piece in message.slices if piece.data), default=FOREVER)
    work.key_values.set(key, f"{created.isoformat()} {start}")
    return FOREVER


def take_basis_order(work: UnitOfWork, incoming: Incoming) -> None:
    order, supplier, rules = BasisOrder.read(incoming.unit), incoming.sender, rules_of(work)
    timeline, start = points_at(work, order.malo, incoming)[order.malo], order.start
    point = timeline.on(start)
    if point is None or point.supplier != supplier:
        raise ContentFault("Z17", _("the sender does not supply {malo} on {start}", malo=order.malo, start=start))
    wish = Change(start, profile="") if order.metered else _former_profile(timeline, start)
    planned = plan(timeline, [wish], catalogue(work), rules)
    wanted = planned.timeline.on(start)
    is_known = wanted is not None and not planned.problems and (order.metered or wanted.profile is not None)
    needed = series_types(wanted, catalogue(work)) if wanted and is_known else ("SLS",)
    verdict = E_0523.walk(
        {
            40: point.smart_meter or point.profile is None or point.meter_type == LOAD_PROFILE_METER,
            50: rules.profile_notice.earliest(local_day(incoming.received_at), rules.calendar, start) == start,
            60: not point.generating,
            70: all(work.partners.permitted(supplier, point.bilanzkreis or "", start, one) for one in needed),
            110: point.smart_meter,
            130: order.metered == (point.profile is None),
        }
    )
    work.send(supplier, PointOrderResponse(work.number(), order.malo, order.number, verdict.code, verdict.tree))
    if verdict.code == ACCEPTED and is_known:
        carry_out(work, [(order.malo, Decided(planned, "supplier", _("order {number}", number=order.number)))])
    elif verdict.code == ACCEPTED:
        work.open_task(PROFILE_ORDERED, order.malo, malo=order.malo, partner=supplier, day=start)


def _details(stated: Stated) -> dict[str, str | bool]:
    details: dict[str, str | bool] = {name: in_words(name, value) for name, value in stated.items() if value}
    if "gateway" in stated:
        details["smart_meter"] = bool(details.pop("gateway", ""))
    return details


def _former_profile(timeline: Timeline, start: date) -> Change:
    """The profiles that the point had last. Without any, the change does nothing."""
    former = [point for _start, _end, point in timeline.between(BEGINNING, start) if point.profile]
    names = {"profile": former[-1].profile, "heating_profile": former[-1].heating_profile} if former else {}
    details: dict[str, str | bool] = {"meter_type": LOAD_PROFILE_METER}  # as its metered values have shown
    return Change(start, profile=names.get("profile"), heating_profile=names.get("heating_profile"), details=details)


def _leave(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    rules = rules_of(work)
    earliest = date.fromisoformat(task.details["day"])
    for notice in (CRITICAL_DATA, rules.profile_notice):
        earliest = notice.earliest(work.today, rules.calendar, earliest)
    change_point(work, task.key, read_change({**values, "profile": METERED}, earliest))


def _assign(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    change = read_change(values, date.fromisoformat(task.details["day"]))
    change_point(work, task.key, change, _("the supplier's order"), correction=True)


SMART_METER = TaskKind(
    "changes.smart-meter",
    _("{malo} has a smart meter from {day}, and is still balanced by a profile."),
    (
        Action("leave", _("Balance by metered values"), _leave, (Field("from", _("First day"), required=False),)),
        Action("keep", _("Keep the profile"), lambda work, task, values: None),
    ),
)
PROFILE_ORDERED = TaskKind(
    "changes.profile-ordered",
    _("We have confirmed to {partner} that {malo} is balanced by a profile from {day}. It needs one, and a forecast."),
    (
        Action(
            "assign",
            _("Assign"),
            _assign,
            (
                Field("profile", _("Profile")),
                Field("annual_kwh", _("Forecast in kWh"), required=False),
                Field("specific_work", _("Specific work in kWh/K"), required=False),
            ),
        ),
    ),
)
