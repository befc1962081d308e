"""The operator changes points' data."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import NamedTuple

from adapter.engine.failures import storable
from adapter.engine.feature import TaskKind
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import list_suppliers, require_point, require_supplier, rules_of, send_letter
from adapter.master_data.files import letters
from adapter.master_data.grid_fees import follow_tariffs, send_if_changed
from adapter.master_data.parties import tell_parties
from adapter.master_data.rules.change import (
    BALANCING,
    DETAIL_FIELDS,
    PROFILE_FIELDS,
    Change,
    Plan,
    is_mid_year,
    newly_unusual,
    own_values_begin,
    plan,
    short_notice,
    unauthorised,
)
from adapter.master_data.rules.wording import describe
from adapter.master_data.store.changes import LoggedChange, changes_of, log_changes
from adapter.profiles.use_cases import catalogue
from adapter.register import METERED, Partner, Role, Timeline
from messages.text import _, joined, ngettext


class Decided(NamedTuple):
    """A plan that is to be carried out."""

    planned: Plan
    source: str  # operator, supplier, joint or reading
    reason: str
    agreed_by: str | None = None  # the supplier for whom the decision is joint, whatever the source
    reviewed: bool = False  # a clerk has seen what is unusual about it


class Changed(NamedTuple):
    changes: list[LoggedChange]
    missing: list[str]  # the master data for which some notices wait
    assumed: tuple[str, ...] = ()  # about a file
    warnings: tuple[str, ...] = ()
    unlisted: int = 0  # further changes, which mass work only counts

    def plus(self, later: "Changed") -> "Changed":
        changes, warnings = self.changes + later.changes, self.warnings + later.warnings
        return Changed(
            changes[:_CHANGES_LISTED],
            list(dict.fromkeys(self.missing + later.missing))[:_CHANGES_LISTED],
            self.assumed + later.assumed,
            warnings[:_CHANGES_LISTED],
            self.unlisted + later.unlisted + len(changes[_CHANGES_LISTED:]),
        )


class Checked(NamedTuple):
    decided: Decided
    problems: list[str]
    warnings: list[str]


UNUSUAL = TaskKind(
    "changes.unusual",
    _("A change has set unusual values, and the suppliers are told of them. Please check: {doubts}"),
)
_DOUBTS_SHOWN = 10
_CHANGES_LISTED = 2000


def change_point(
    work: UnitOfWork, malo: str, change: Change, reason: str = "", *, agreed: bool = False, correction: bool = False
) -> Changed:
    """Change a point and tell all who must know, or raise Refused.

    `agreed` says that the supplier consents to a mid-year change of forecast. `correction` says that it also
    waives its notice, which allows days in the past.
    """
    decided, problems, warnings = check(work, malo, require_point(work, malo), change, reason, agreed, correction)
    if problems:
        raise Refused(_("{malo} cannot be changed to {change}:", malo=malo, change=change), problems)
    work.audit("change.point", malo=malo, change=str(change), reason=reason, agreed=agreed, correction=correction)
    return carry_out(work, [(malo, decided)], warnings)


def carry_out(work: UnitOfWork, decided: Iterable[tuple[str, Decided]], warnings: Iterable[str] = ()) -> Changed:
    """Save the plans, keep their reasons, and tell each party concerned once about each point."""
    effective = [(malo, one) for malo, one in decided if one.planned.differences]
    timelines: Mapping[str, Timeline] = {malo: one.planned.timeline for malo, one in effective}
    before = work.register.timelines(list(timelines)) if work.settings.changes.fee_articles else {}
    work.register.save_many(timelines)
    logged = _log_entries(work, effective)
    log_changes(work.connection, logged)
    latest_first = sorted(logged, key=lambda change: change.valid_from, reverse=True)
    first_days = {(change.malo, change.supplier): change.valid_from for change in latest_first if change.supplier}
    differences = [(malo, difference) for malo, one in effective for difference in one.planned.differences]
    differences.sort(key=lambda entry: entry[1].start, reverse=True)
    rebalanced = {(malo, one.new.supplier): one.start for malo, one in differences if one.touches(BALANCING)}
    warnings = [*warnings, *_add_meter_operators(work, {one.new.msb for _malo, one in differences})]
    missing = []
    for (malo, supplier), first_day in sorted(first_days.items()):
        if since := rebalanced.get((malo, supplier)):
            missing += send_balancing_data(work, malo, timelines[malo], supplier, since)
        if before:
            send_if_changed(work, malo, before[malo], timelines[malo], supplier, first_day)
    warnings += follow_tariffs(work, timelines, differences)
    missing += tell_parties(
        work, {malo for malo, one in differences if one.changes_basis or one.touches(DETAIL_FIELDS)}, timelines
    )
    for supplier in sorted(list_suppliers(work) & {supplier for _malo, supplier in first_days}):
        own = [(c.malo, c.valid_from, c.old, c.new) for c in logged if c.supplier == supplier]
        send_letter(work, supplier, letters.changes(own), (change[0] for change in own))
    if doubts := _doubts(work, effective):
        only_point = effective[0][0] if len(effective) == 1 else None
        work.open_task(UNUSUAL, str(work.revision), malo=only_point, doubts=joined(doubts, "; "))
    return Changed(logged, list(dict.fromkeys(missing)), warnings=(*warnings, *doubts))


def preview(snapshot: Snapshot, decided: Sequence[tuple[str, Decided]], warnings: Iterable[str]) -> Changed:
    """What `carry_out` would report."""
    return Changed(_log_entries(snapshot, decided), [], warnings=(*warnings, *_doubts(snapshot, decided)))


def _add_meter_operators(work: UnitOfWork, mp_ids: set[str | None]) -> list[str]:
    new = sorted(mp_id for mp_id in mp_ids if mp_id and work.partners.get(mp_id) is None)
    for mp_id in new:
        work.partners.save(Partner(mp_id, mp_id, Role.MSB))
    text = _("{mp_id} is a new meter operator; `import partners` gives it a name and a way to reach it")
    return [text.format(mp_id=mp_id) for mp_id in new]


def _doubts(snapshot: Snapshot, decided: Iterable[tuple[str, Decided]]) -> list[str]:
    rules = rules_of(snapshot)
    found: list[str] = [
        joined((malo, doubt), ": ")
        for malo, one in decided
        if not one.reviewed
        for difference in one.planned.differences
        for doubt in newly_unusual(difference, rules)
    ]
    doubts = list(dict.fromkeys(found))
    if (more := len(doubts) - _DOUBTS_SHOWN) > 0:
        doubts[_DOUBTS_SHOWN:] = [ngettext("and {count} more warning", "and {count:,} more warnings", more)]
    return doubts


def reasons_of(snapshot: Snapshot, malo: str) -> list[LoggedChange]:
    """Every change of the point's data, oldest first."""
    require_point(snapshot, malo)
    return changes_of(snapshot.connection, malo)


def send_reasons(work: UnitOfWork, malo: str, supplier: str) -> None:
    """Write to a supplier why the point was changed. It learns only of changes to its own time of supply."""
    require_supplier(work, supplier)
    own = [change for change in reasons_of(work, malo) if change.supplier == supplier]
    if not own:
        raise Refused(_("no change of {malo} concerns {supplier}", malo=malo, supplier=supplier))
    send_letter(work, supplier, letters.reasons(malo, ((c.valid_from, c.old, c.new, c.reason) for c in own)), [malo])
    work.audit("change.reasons", malo=malo, supplier=supplier)


def _log_entries(snapshot: Snapshot, decided: Iterable[tuple[str, Decided]]) -> list[LoggedChange]:
    return [
        LoggedChange(
            malo=malo,
            decided_at=snapshot.now,
            revision=snapshot.revision,
            supplier=difference.new.supplier,
            valid_from=difference.start,
            valid_to=difference.end,
            old=describe(difference.values_of(difference.old)),
            new=describe(difference.values_of(difference.new)),
            source="joint" if one.agreed_by and one.agreed_by == difference.new.supplier else one.source,
            reason=storable(one.reason),
        )
        for malo, one in decided
        for difference in one.planned.differences
    ]


def check(
    snapshot: Snapshot, malo: str, timeline: Timeline, change: Change, reason: str, agreed: bool, correction: bool
) -> Checked:
    """The consent is that of the period's first supplier, and does not speak for a later one."""
    rules, known = rules_of(snapshot), catalogue(snapshot)
    supplier = _first_supplier(timeline, change.start) if agreed or correction else None
    if leaves := (change.profile or "").upper() == METERED:
        change = replace(change, profile="")

    stop = None if leaves else own_values_begin(timeline, change, rules)
    planned = plan(timeline, _until(change, stop), known, rules)
    others = tuple(one for one in planned.differences if one.new.supplier not in (None, supplier)) if correction else ()
    if others and short_notice(replace(planned, differences=others), snapshot.today, rules):
        stop = others[0].start
        planned = plan(timeline, _until(change, stop), known, rules)
    warnings: list[str] = []
    if stop:
        text = _("{malo}: the values of {supplier} from {day} stay as they are; a change from that day would set them")
        warnings.append(text.format(malo=malo, supplier=timeline.supplier_on(stop), day=stop))
    decided = Decided(planned, "operator", reason, supplier)
    return Checked(decided, _problems(snapshot, timeline, change, decided, agreed, correction), warnings)


def _first_supplier(timeline: Timeline, day: date) -> str | None:
    return next((data.supplier for _start, end, data in timeline if end > day and data.supplier), None)


def _until(change: Change, stop: date | None) -> list[Change]:
    """The details go on, since they hold whoever supplies the point."""
    if stop is None:
        return [change]
    rest = [Change(stop, change.end, details=change.details)] if change.details else []
    return [replace(change, end=stop), *rest]


def _problems(
    snapshot: Snapshot, timeline: Timeline, change: Change, decided: Decided, agreed: bool, correction: bool
) -> list[str]:
    planned, reason, rules, values = decided.planned, decided.reason, rules_of(snapshot), change.values
    if not (values or change.details):
        return [_("no new value is given")]
    if change.end <= change.start:
        return [_("the last day lies before the first")]
    if planned.problems:
        return list(planned.problems)
    problems = unauthorised(planned, catalogue(snapshot), snapshot.partners.permitted)
    msb = snapshot.partners.get(str(change.details["msb"])) if "msb" in change.details else None
    if msb and msb.role is not Role.MSB:
        text = _("{mp_id} is known in the role {role}, not {other_role}")
        problems.append(text.format(mp_id=msb.mp_id, role=msb.role, other_role=Role.MSB))
    if change.bilanzkreis and not any(piece.data.supplier for piece in timeline.between(change.start, change.end)):
        problems.append(_("nobody supplies the point from {start}, so it has no Bilanzkreis", start=change.start))
    reassigned = values.keys() & PROFILE_FIELDS and planned.first_day(PROFILE_FIELDS)
    if reassigned and not reason.strip() and not any(one.changes_basis for one in planned.differences):
        problems.append(_("a new profile needs a reason, which the supplier may ask for"))
    if not correction and (too_short := short_notice(planned, snapshot.today, rules)):
        problems.append(too_short)
    if not (agreed or correction or reassigned) and is_mid_year(planned, timeline):
        problems.append(
            _("a forecast changes within the year only if the supplier agrees (--agreed), or after a reading")
        )
    return problems
