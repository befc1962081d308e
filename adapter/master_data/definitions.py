"""Sends the HT/NT switching times by UTILTS: on request, on change, and yearly where their days differ."""

import hashlib
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from adapter.calendar import DAY
from adapter.engine.cases import CaseRunner, case_of
from adapter.engine.feature import Action, Incoming, TaskKind
from adapter.engine.home import Home
from adapter.engine.rules.machine import Decision
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.common import list_suppliers, rules_of
from adapter.master_data.grid_fees import look_for_moved_points
from adapter.master_data.rules.complaint import COMPLAINT_TASK, DEFINITION_COMPLAINT, ComplaintContext, ComplaintFacts
from adapter.master_data.rules.definitions import (
    RolledOut,
    codes_in_use,
    overview,
    roll_out,
    roll_out_levels,
    years_owed,
)
from adapter.master_data.rules.notice import Notice
from adapter.profiles.files.website import switching_text
from adapter.profiles.rules.base import Unavailable
from adapter.profiles.use_cases import catalogue
from adapter.register import Partner, Role
from adapter.store.processes import Case
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from messages.edifact import ContentFault
from messages.orders import DefinitionComplaint, DefinitionKind
from messages.text import Text, _
from messages.utilts import DefinitionOverview

_LEVELS_DUE = (10, 15)  # month and day by which next year's grid fees are published (§ 20 EnWG)
_LOOKED_AT = "definitions-looked-at"
_SEEN_REVISION = "definitions-revision"
_KNOWN = "definition"  # with code and year: the digest of what partners know, and its version


class _Owed(NamedTuple):
    rolled_out: list[RolledOut]
    unknown: list[str]  # why some years cannot be rolled out


def send_switching_times(work: UnitOfWork, partners: Iterable[str] | None = None, complaint: str = "") -> None:
    """The overview and all definitions, to these partners or to all suppliers and meter operators."""
    recipients = _recipients(work) if partners is None else [_recipient(work, mp_id) for mp_id in partners]
    owed = _owed(work).rolled_out
    _send(work, recipients, owed, _without_repeats(owed), complaint)


def follow_switching_times(home: Home) -> None:
    """Tell all suppliers and meter operators what has changed, or has become due, since the last look."""
    with home.read() as snapshot:
        if snapshot.key_values.get(_LOOKED_AT) == _state(snapshot):
            return
    with home.write(Cause("system", _("switching times"))) as work:
        owed, unknown = _owed(work)
        if changed := _without_repeats([one for one in owed if _is_news(work, one)]):
            _send(work, _recipients(work), owed, changed)
        _follow_imports(work)
        _note(work, owed)
        if unknown:
            work.open_task(YEAR_UNKNOWN, "", reasons=unknown)
        else:
            work.close_task(YEAR_UNKNOWN, "")


def note_as_known(work: UnitOfWork, codes: Iterable[str]) -> None:
    """Partners have these times from a previous system, so they are not announced."""
    wanted = set(codes)
    for one in _owed(work).rolled_out:
        if one.code in wanted:
            work.key_values.set(_mark(one), f"{_digest(one)} {work.now.isoformat()}")


def take_complaint(work: UnitOfWork, incoming: Incoming) -> None:
    message, partner = DefinitionComplaint.read(incoming.unit), work.partners.get(incoming.sender)
    if partner is None or partner.role not in (Role.LF, Role.MSB):
        raise ContentFault("Z17", _("only a supplier or a meter operator can ask for our definitions"))
    if message.about is not DefinitionKind.METERING_TIMES:
        work.open_task(NOT_KEPT, f"{partner.mp_id} {message.number}", partner=partner.mp_id, inbox_id=incoming.inbox_id)
        return
    grievance = ComplaintFacts(partner.mp_id, partner.role is Role.LF, incoming.received_at, message)
    COMPLAINTS.open(work, "received", grievance, malo=None, partner=partner.mp_id, reference=message.number)


def _state(snapshot: Snapshot) -> str:
    """A cheap fingerprint, which changes whenever the definitions to be sent may have changed."""
    known = catalogue(snapshot)
    learnt = max((version.revision for version in known.times), default=0)
    rules = known.rules
    state = (learnt, rules.nt_code, rules.nt_windows, rules.seat, rules.extra_holidays, f"{snapshot.today:%Y-%m}")
    levels = snapshot.settings.changes.module_3
    return _digest((*state, *rules.ignored_holidays, *((_levels_code(snapshot), levels) if levels else ())))


def _levels_code(snapshot: Snapshot) -> str:
    """Empty while we do not offer module 3."""
    changes = snapshot.settings.changes
    return changes.module_3_code if changes.module_3 else ""


def _codes(snapshot: Snapshot) -> list[str]:
    return [*codes_in_use(catalogue(snapshot), snapshot.today), *filter(None, [_levels_code(snapshot)])]


def _owed(snapshot: Snapshot) -> _Owed:
    known, owed = catalogue(snapshot), _Owed([], [])
    for code in codes_in_use(known, snapshot.today):
        for year in years_owed(known, code, snapshot.today):
            try:
                owed.rolled_out.append(roll_out(known, code, year))
            except Unavailable as error:
                owed.unknown.append(error.reason)
    if code := _levels_code(snapshot):
        today, levels = snapshot.today, snapshot.settings.changes.module_3
        owed.rolled_out.extend(roll_out_levels(code, y, levels[y].levels) for y in sorted(levels) if y >= today.year)
        year = today.year + ((today.month, today.day) > _LEVELS_DUE)
        if year > min(levels) and year not in levels:
            owed.unknown.append(_("changes.module_3 in operator.toml has no tariff levels for {year}", year=year))
    return owed


def _is_news(work: UnitOfWork, one: RolledOut) -> bool:
    if one.code != _levels_code(work) and _was_loaded(work, one.code):
        return False
    known = work.key_values.get(_mark(one))
    if known is None and one.open_ended:  # the same clock times may simply go on
        known = work.key_values.get(_mark(one._replace(year=one.year - 1)))
    return not (known or "").startswith(_digest(one))


def _was_loaded(work: UnitOfWork, code: str) -> bool:
    """The first times of a code are no change if they already hold: the operator has only told us about them."""
    stored = [version for version in catalogue(work).times if version.times.code == code]
    if any(version.valid_from > work.today for version in stored):
        return False
    seen = work.key_values.get(_SEEN_REVISION)
    return seen is None or (bool(stored) and all(version.revision > int(seen) for version in stored))


def _follow_imports(work: UnitOfWork) -> None:
    """New times may move points to another definition, and may come with too little notice."""
    seen = work.key_values.get(_SEEN_REVISION)
    new = [
        version
        for version in catalogue(work).times
        if version.revision > int(seen or 0) and not _was_loaded(work, version.times.code)
    ]
    if not new:
        return
    look_for_moved_points(work, min(version.revision for version in new) - 1)
    notice = Notice.parse(work.settings.changes.switching_times_notice)
    earliest = notice.earliest(work.today, work.settings.market_calendar)
    for version in new:
        if work.today < version.valid_from < earliest:
            code, start = version.times.code, version.valid_from
            work.open_task(SHORT_NOTICE, f"{code} {start}", code=code, start=start, earliest=earliest)


def _note(work: UnitOfWork, owed: Iterable[RolledOut]) -> None:
    for one in owed:
        if not (work.key_values.get(_mark(one)) or "").startswith(_digest(one)):
            work.key_values.set(_mark(one), f"{_digest(one)} {work.now.isoformat()}")
    work.key_values.set(_LOOKED_AT, _state(work))
    work.key_values.set(_SEEN_REVISION, work.revision)


def _without_repeats(rolled_out: list[RolledOut]) -> list[RolledOut]:
    """An open-ended definition covers the years after it."""
    return [one for one in rolled_out if not (one.open_ended and one._replace(year=one.year - 1) in rolled_out)]


def _send(
    work: UnitOfWork,
    partners: Iterable[Partner],
    owed: list[RolledOut],
    chosen: Iterable[RolledOut],
    complaint: str = "",
) -> None:
    versions = {one: _version(work, one) for one in chosen}
    newest = {times.code: times for times in catalogue(work).all_switching_times}
    orderable = [code for code, times in newest.items() if times.by_point]
    for partner in partners:
        if not complaint and partner.mp_id in list_suppliers(work):
            _send_as_text(work, partner.mp_id)
            continue
        definitions = tuple(overview(owed, partner.role is Role.LF, orderable, _levels_code(work)))
        work.send(partner.mp_id, DefinitionOverview(work.number(), work.today + DAY, work.now, definitions, complaint))
        for one, version in versions.items():
            work.send(partner.mp_id, one.message(work.number(), version, complaint))


def _send_as_text(work: UnitOfWork, supplier: str) -> None:
    """The times that hold today and all later ones, with their postcodes, as the operator publishes them."""
    known = catalogue(work)
    later = [times for times in known.all_switching_times if times.valid_from > work.today]
    operator = work.settings.operator
    text = switching_text(
        f"Umschaltzeiten, {operator.name or operator.mp_id}", [*known.switching_times(work.today), *later]
    )
    name = f"Umschaltzeiten_{operator.mp_id}_{supplier}_{work.number()}.txt"
    work.send_file(supplier, name, text, subject="Umschaltzeiten")


def _version(work: UnitOfWork, one: RolledOut) -> datetime:
    """The version is the time at which this content was first noted, so sending it again does not raise it."""
    digest, __, noted = (work.key_values.get(_mark(one)) or "").partition(" ")
    return datetime.fromisoformat(noted) if digest == _digest(one) else work.now


def _mark(one: RolledOut) -> str:
    return f"{_KNOWN} {one.code} {one.year}"


def _digest(content: RolledOut | tuple[object, ...]) -> str:
    plain = (content.daily, content.switches, content.open_ended) if isinstance(content, RolledOut) else content
    return hashlib.sha256(repr(plain).encode()).hexdigest()


def _recipients(snapshot: Snapshot) -> list[Partner]:
    return snapshot.partners.all(Role.LF, Role.MSB)


def _recipient(snapshot: Snapshot, mp_id: str) -> Partner:
    partner = snapshot.partners.get(mp_id)
    if partner is None or partner.role not in (Role.LF, Role.MSB):
        raise Refused(_("{mp_id} is not a known supplier or meter operator", mp_id=mp_id))
    return partner


def _context(work: UnitOfWork, __: None) -> ComplaintContext:
    return ComplaintContext(rules_of(work), _codes(work), work.number)


def _answer(work: UnitOfWork, case: Case, decision: Decision[ComplaintFacts]) -> None:
    if not decision.effects:
        return
    message = decision.facts.message
    if decision.facts.about_overview or message.definition not in _codes(work):
        send_switching_times(work, [case.partner], message.number)
        return
    for one in _without_repeats([one for one in _owed(work).rolled_out if one.code == message.definition]):
        work.send(case.partner, one.message(work.number(), _version(work, one), message.number))


def _action(event: str, label: Text) -> Action:
    def run(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
        COMPLAINTS.fire(work, case_of(work, task), event)

    return Action(event, label, run)


DOUBTED = TaskKind(
    COMPLAINT_TASK,
    _("{partner} finds our switching times implausible ({what}): {remark}"),
    (
        _action("send", _("Send the present times")),
        _action("refuse", _("They are plausible")),
    ),
)
NOT_KEPT = TaskKind(
    "changes.definition-not-kept",
    _(
        "{partner} asks about Schaltzeit- or Leistungskurvendefinitionen, which are not kept here. The answer is "
        "due on the next working day."
    ),
)
YEAR_UNKNOWN = TaskKind(
    "changes.definition-year-unknown",
    _("Partners are owed switching times that we do not have: {reasons}. Import the next year's."),
)
SHORT_NOTICE = TaskKind(
    "changes.definition-short-notice",
    _(
        "The switching times {code} from {start} went out with too little notice; the earliest lawful date is "
        "{earliest}. Make sure that suppliers and meter operators agree."
    ),
)
COMPLAINTS: CaseRunner[ComplaintFacts, ComplaintContext] = CaseRunner(
    DEFINITION_COMPLAINT, _context, _answer, [DOUBTED]
)
