"""A supplier orders other switching times for a point, or a single tariff: ORDERS 17123, answered by 19124."""

from dataclasses import replace
from datetime import date

from adapter.calendar import DAY, Grid, local_day
from adapter.engine.feature import Incoming
from adapter.engine.work import UnitOfWork
from adapter.master_data.changes import Decided, carry_out
from adapter.master_data.common import points_at, rules_of
from adapter.master_data.rules.basis import ACCEPTED
from adapter.master_data.rules.change import Change, Difference, Plan, plan
from adapter.master_data.rules.tariffs import E_0523, TIME_VARIABLE
from adapter.profiles.rules.base import Unavailable
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, Timeline
from messages.edifact import ContentFault
from messages.text import _
from messages.times_orders import TimesOrder, TimesOrderResponse


def take_times_order(work: UnitOfWork, incoming: Incoming) -> None:
    order, supplier, rules, known = TimesOrder.read(incoming.unit), incoming.sender, rules_of(work), catalogue(work)
    timeline, start, code = points_at(work, order.malo, incoming)[order.malo], order.start, order.definition
    point = timeline.on(start)
    if point is None or point.supplier != supplier:
        raise ContentFault("Z17", _("the sender does not supply {malo} on {start}", malo=order.malo, start=start))
    changes = work.settings.changes
    is_listed = code in known.times_codes(start)
    has_two_tariffs = point.annual_nt_kwh is not None or point.switching_times is not None
    if code:
        planned = plan(timeline, [Change(start, details={"switching_times": code})], known, rules)
        is_so = has_two_tariffs and known.switching_times_at(point.times_place, start).code == code
    else:
        planned, is_so = _single_tariff(timeline, start), not has_two_tariffs and point.fee_module != TIME_VARIABLE
    verdict = E_0523.walk(
        {
            140: not point.generating,
            150: not code,
            160: is_listed or (code == changes.module_3_code and start.year in changes.module_3),
            170: is_listed and known.switching_times_at(code, start).by_point,
            180: is_listed and _is_rolled_out(known, code, start),
            190: is_so,
            200: not planned.problems and point.fee_module != TIME_VARIABLE and bool(code or not point.heating_profile),
            210: rules.profile_notice.earliest(local_day(incoming.received_at), rules.calendar, start) == start,
        }
    )
    work.send(supplier, TimesOrderResponse(work.number(), order.malo, order.number, verdict.code))
    if verdict.code == ACCEPTED:
        carry_out(work, [(order.malo, Decided(planned, "supplier", _("order {number}", number=order.number)))])


def _is_rolled_out(known: Catalogue, code: str, day: date) -> bool:
    try:
        known.switching_times_at(code, day).nt(Grid(day, day + DAY), known.rules.holidays())
    except Unavailable:
        return False
    return True


def _single_tariff(timeline: Timeline, start: date) -> Plan:
    """The NT forecast ends, and an HT/NT variant gives way to its base profile."""
    after = timeline
    for first, end, old in timeline.between(start, FOREVER):
        base = old.profile and old.profile.partition("+")[0]
        after = after.put(first, end, replace(old, profile=base, annual_nt_kwh=None, switching_times=None))
    differences = (
        Difference(first, end, old, new) for first, end, old, new in timeline.differences(after) if old and new
    )
    return Plan(after, tuple(differences), ())
