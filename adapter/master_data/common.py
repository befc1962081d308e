"""Shared by this package: the settings as the rules take them, look-ups, letters, and who works by list."""

from collections.abc import Iterable
from datetime import date

from adapter.calendar import DAY
from adapter.engine.feature import Incoming
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.files.letters import Letter
from adapter.master_data.rules.notice import ChangeRules, Notice
from adapter.master_data.rules.views import Area
from adapter.register import BEGINNING, FOREVER, Partner, Role, Timeline
from adapter.settings import Settings
from adapter.store.journal import Entry
from messages.edifact import ContentFault
from messages.text import _

_BY_LIST = "suppliers-by-list"


def rules_of(snapshot: Snapshot) -> ChangeRules:
    return snapshot.remember(ChangeRules, lambda: _rules(snapshot.settings))


def area_of(settings: Settings) -> Area:
    operator = settings.operator
    return Area(
        bilanzierungsgebiet=operator.bilanzierungsgebiet or "",
        regelzone=operator.control_area_eic,
        tso=operator.tso_mp_id or "",
        station_provider=settings.changes.station_provider,
    )


def list_suppliers(snapshot: Snapshot) -> frozenset[str]:
    """Those who get lists and letters about their points, and no UTILMD."""
    switching = snapshot.settings.switching
    return frozenset(switching.list_suppliers).union(_registering_by_list(snapshot) if switching.answer_by_list else ())


def note_way_of_registering(work: UnitOfWork, supplier: str, *, by_list: bool) -> None:
    """A supplier's latest registration tells how it works."""
    known = _registering_by_list(work)
    if by_list != (supplier in known):
        work.key_values.set(_BY_LIST, " ".join(sorted(known ^ {supplier})))
        work.forget(_BY_LIST)


def _registering_by_list(snapshot: Snapshot) -> set[str]:
    return snapshot.remember(_BY_LIST, lambda: set((snapshot.key_values.get(_BY_LIST) or "").split()))


def require_point(snapshot: Snapshot, malo: str) -> Timeline:
    if not (timeline := snapshot.register.timeline(malo)):
        raise Refused(_("{malo} is not a point in the register", malo=malo))
    return timeline


def require_supplier(snapshot: Snapshot, mp_id: str) -> Partner:
    partner = snapshot.partners.get(mp_id)
    if partner is None or partner.role is not Role.LF:
        raise Refused(_("{mp_id} is not a known supplier", mp_id=mp_id))
    return partner


def points_at(snapshot: Snapshot, location: str, incoming: Incoming) -> dict[str, Timeline]:
    """The point that a message names, or those of the Messlokation that it names."""
    malos = {location, *(malo for malo, _piece in snapshot.register.between(BEGINNING, FOREVER, melo=location))}
    if not (timelines := snapshot.register.timelines(sorted(malos))):
        text = _("{location} is not a location in our grid", location=location)
        raise ContentFault("Z10", text, incoming.unit.segments.find("LOC"), location)
    return timelines


def notice_answered(snapshot: Snapshot, incoming: Incoming, malo: str, number: str) -> Entry | None:
    """None if we do not know the number: a previous system may have sent it, so the point alone counts."""
    entry = snapshot.journal.sent(number) if number else None
    if entry and (entry.partner, entry.malo) != (incoming.sender, malo):
        place = incoming.unit.segments.find("RFF+TN")
        raise ContentFault(
            "Z33", _("we sent the sender no Vorgang {number} about {malo}", number=number, malo=malo), place, number
        )
    return entry


def first_slice_day(snapshot: Snapshot, since: date | None) -> date:
    """A notice's first time slice starts at the coming midnight, unless a correction reaches further back."""
    return min(snapshot.today + DAY, since or date.max)


def day_of_letter(snapshot: Snapshot, received: date | None) -> date:
    """The day on which a partner's letter arrived; by default today."""
    if received and received > snapshot.today:
        raise Refused(_("a letter cannot have arrived on {day}, which lies in the future", day=received))
    return received or snapshot.today


def send_letter(work: UnitOfWork, supplier: str, letter: Letter, malos: Iterable[str] = ()) -> None:
    """The journal lists it for each of the points that it is about."""
    operator = work.settings.operator
    sender = f"{operator.name} ({operator.mp_id})" if operator.name else operator.mp_id
    number = work.number()
    name = f"{letter.title}_{operator.mp_id}_{supplier}_{number}.txt"
    outbox_id = work.send_file(supplier, name, letter.render(sender, supplier, work.today), subject=letter.subject)
    line = {"at": work.now, "partner": supplier, "pruefidentifikator": "letter", "outbox_id": outbox_id}
    work.journal.add(*({**line, "number": number, "malo": malo, "note": letter.subject} for malo in sorted(set(malos))))


def _rules(settings: Settings) -> ChangeRules:
    changes = settings.changes
    return ChangeRules(
        calendar=settings.market_calendar,
        supplier_sets_forecast=changes.forecast_by == "supplier",
        supplier_sets_profile=changes.profile_by == "supplier",
        forecast_notice=Notice.parse(changes.forecast_notice),
        profile_notice=Notice.parse(changes.profile_notice),
        assign_by_nt_share=changes.assign_by_nt_share,
        plausible_factor=changes.plausible_factor,
        max_annual_kwh=changes.max_annual_kwh,
        offered_profiles=frozenset(changes.offered_profiles),
        answer_working_days=changes.answer_working_days,
        letter_working_days=changes.letter_working_days,
        answer_time=changes.answer_time,
        list_decision_day=settings.lists.decision_day,
        years_with_levels=frozenset(changes.module_3),
    )
