"""The operator moves customer groups between the synthetic and the analytic method."""

from datetime import date

from adapter.calendar import DAY, month_start
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import send_letter
from adapter.master_data.files import letters
from adapter.master_data.parties import grid_of, send_notice
from adapter.master_data.rules.notice import Notice
from adapter.master_data.rules.topics import BY_NOTICE, audiences
from adapter.master_data.store.changes import any_supplied, points_on_profiles
from adapter.profiles.rules.base import Method
from adapter.profiles.use_cases import catalogue, save_method
from adapter.register import Role
from adapter.store.deadlines import Deadline
from adapter.wording import word
from messages.text import _

METHOD_NOTICES = "notices.method"
_POINTS_PER_STEP = 200


def change_method(work: UnitOfWork, group: str | None, method: Method, start: date, reason: str = "") -> list[str]:
    """Change the method of a profile with its HT/NT variants, or of all (None). Returns the profiles concerned.

    Every supplier gets a letter at once. The new balancing data of each point follow with the next sweep.
    While the register holds no supplied point, nobody is owed notice.
    """
    known = catalogue(work)
    found = known.find(group) if group else None
    name = found.name if found else group and known.profile(group).name
    in_operation = any_supplied(work.connection, work.revision)
    if in_operation:
        notice = Notice.parse(work.settings.changes.method_notice)
        earliest = month_start(notice.earliest(work.today, work.settings.market_calendar) - DAY, 1)
        if start < earliest:
            raise Refused(
                _(
                    "a new method needs notice of {notice}; the earliest lawful date is {earliest}",
                    notice=notice,
                    earliest=earliest,
                )
            )
    save_method(work, name, method, start)
    profiles = [p.name for p in known.profiles.values() if name in (None, p.name, p.base) and not p.kind.feeds_in]
    if all(known.method(profile, start) is method for profile in profiles):
        raise Refused(
            _("{name} is already {method} on {start}", name=name or _("every group"), method=word(method), start=start)
        )
    work.audit("change.method", group=name, method=method, start=start, reason=reason)
    if in_operation:
        letter = letters.method_change(profiles if name else None, method, start, reason)
        for supplier in work.partners.all(Role.LF):
            send_letter(work, supplier.mp_id, letter)
        work.deadlines.set(
            METHOD_NOTICES, work.number(), work.now, profiles=profiles, start=start.isoformat(), after=""
        )
    return profiles


def announce_method(work: UnitOfWork, deadline: Deadline) -> None:
    """One batch of points. The deadline sets itself again until all are done."""
    details = deadline.details
    start = date.fromisoformat(details["start"])
    malos = points_on_profiles(
        work.connection, work.revision, details["profiles"], start, details["after"], _POINTS_PER_STEP
    )
    grid = grid_of(work)
    for malo, timeline in work.register.timelines(malos).items():
        for supplier in sorted({piece.data.supplier for piece in timeline.between(start) if piece.data.supplier}):
            send_balancing_data(work, malo, timeline, supplier, start)
        points = [piece.data for piece in timeline.between(start) if piece.data.profile in details["profiles"]]
        if work.settings.changes.tell_all_parties or any(point.smart_meter for point in points):
            for audience in audiences(BY_NOTICE["55628"], points, grid):
                send_notice(work, malo, timeline, audience, start)
    if len(malos) == _POINTS_PER_STEP:
        work.deadlines.set(METHOD_NOTICES, deadline.key, work.now, **{**details, "after": malos[-1]})
