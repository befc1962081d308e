"""The operator changes forecasts and profiles, singly or from a file."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from adapter.engine.failures import storable
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.errors import Refused
from adapter.master_data.announcing import send_balancing_data
from adapter.master_data.common import require_point, require_supplier, rules_of, send_letter
from adapter.master_data.files import letters
from adapter.master_data.files.changes import CHANGE_COLUMNS, VALUE_NAMES
from adapter.master_data.grid_fees import send_if_changed
from adapter.master_data.rules.change import PROFILE_FIELDS, Change, Plan, is_mid_year, plan, short_notice
from adapter.master_data.rules.wording import describe
from adapter.master_data.store.changes import LoggedChange, changes_of, log_changes
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, Timeline
from adapter.tables import AUTOMATIC, ReadOptions, read_table
from messages.text import _


class Decided(NamedTuple):
    """A plan that is to be carried out."""

    planned: Plan
    source: str  # operator, supplier, joint or reading
    reason: str


class Changed(NamedTuple):
    changes: list[LoggedChange]
    missing: list[str]  # the master data for which some notices wait
    assumed: tuple[str, ...] = ()  # about a file


def change_point(
    work: UnitOfWork, malo: str, change: Change, reason: str = "", *, agreed: bool = False, correction: bool = False
) -> Changed:
    """Change a point and tell its suppliers, or raise Refused.

    `agreed` says that the supplier consents to a mid-year change of forecast. `correction` says that it also
    waives its notice, which allows days in the past.
    """
    planned, problems = _check(work, require_point(work, malo), change, reason, agreed, correction)
    if problems:
        raise Refused(_("{malo} cannot be changed to {change}:", malo=malo, change=change), problems)
    work.audit("change.point", malo=malo, change=str(change), reason=reason, agreed=agreed, correction=correction)
    return carry_out(work, [(malo, Decided(planned, _source(agreed or correction), reason))])


def change_points(
    work: UnitOfWork,
    name: str,
    content: bytes,
    reason: str = "",
    *,
    agreed: bool = False,
    correction: bool = False,
    options: ReadOptions = AUTOMATIC,
    dry_run: bool = False,
) -> Changed:
    """`change_point` for each row of a table, all or nothing. A point's rows apply in the order of their dates."""
    table = read_table(name, content, CHANGE_COLUMNS, options)
    rows = []
    try:
        for row in table:
            rows.append(row)
    except Refused:
        if not rows:
            raise  # otherwise the good rows are checked as well, and `check` below names all that is wrong
    timelines = work.register.timelines(list({row["malo"] for row in rows}))
    decided, seen = [], set()
    for row in sorted(rows, key=lambda row: (row["valid_from"], row.number)):
        malo, why = row["malo"], row["reason"] or reason
        if malo not in timelines:
            table.reject(row, _("{malo} is not a point in the register", malo=malo), "malo")
            continue
        change = Change(row["valid_from"], row["valid_to"] or FOREVER, **{key: row[key] for key in VALUE_NAMES})
        planned, problems = _check(work, timelines[malo], change, why, agreed, correction)
        if (malo, change.start) in seen:
            problems.append(_("an earlier row changes {malo} from the same day", malo=malo))
        seen.add((malo, change.start))
        for problem in problems:
            table.reject(row, problem)
        if not problems:
            timelines[malo] = planned.timeline
            decided.append((malo, Decided(planned, _source(agreed or correction), why)))
    table.check()
    if dry_run:
        return Changed(_log_entries(work, decided), [], table.assumed)
    work.audit("change.file", name=name, rows=len(rows), agreed=agreed, correction=correction)
    return carry_out(work, decided)._replace(assumed=table.assumed)


def carry_out(work: UnitOfWork, decided: Iterable[tuple[str, Decided]]) -> Changed:
    """Save the plans, keep their reasons, and send each supplier concerned one notice for each point."""
    effective = [(malo, one) for malo, one in decided if one.planned.differences]
    timelines: Mapping[str, Timeline] = {malo: one.planned.timeline for malo, one in effective}
    before = work.register.timelines(list(timelines)) if work.settings.changes.fee_articles else {}
    work.register.save_many(timelines)
    logged = _log_entries(work, effective)
    log_changes(work.connection, logged)
    latest_first = sorted(logged, key=lambda change: change.valid_from, reverse=True)
    first_days = {(change.malo, change.supplier): change.valid_from for change in latest_first if change.supplier}
    missing = []
    for (malo, supplier), first_day in sorted(first_days.items()):
        missing += send_balancing_data(work, malo, timelines[malo], supplier, first_day)
        if before:
            send_if_changed(work, malo, before[malo], timelines[malo], supplier, first_day)
    switching = work.settings.switching
    for supplier in sorted({supplier for __, supplier in first_days if not switching.takes_edifact(supplier)}):
        own = ((c.malo, c.valid_from, c.old, c.new) for c in logged if c.supplier == supplier)
        send_letter(work, supplier, letters.changes(own))
    return Changed(logged, list(dict.fromkeys(missing)))


def reasons_of(snapshot: Snapshot, malo: str) -> list[LoggedChange]:
    """Every change of the point's forecast or profile, oldest first."""
    require_point(snapshot, malo)
    return changes_of(snapshot.connection, malo)


def send_reasons(work: UnitOfWork, malo: str, supplier: str) -> None:
    """Write to a supplier why the point was changed. It learns only of changes to its own time of supply."""
    require_supplier(work, supplier)
    own = [change for change in reasons_of(work, malo) if change.supplier == supplier]
    if not own:
        raise Refused(_("no change of {malo} concerns {supplier}", malo=malo, supplier=supplier))
    send_letter(work, supplier, letters.reasons(malo, ((c.valid_from, c.old, c.new, c.reason) for c in own)))
    work.audit("change.reasons", malo=malo, supplier=supplier)


def _log_entries(work: UnitOfWork, decided: Iterable[tuple[str, Decided]]) -> list[LoggedChange]:
    return [
        LoggedChange(
            malo=malo,
            decided_at=work.now,
            revision=work.revision,
            supplier=difference.new.supplier,
            valid_from=difference.start,
            valid_to=difference.end,
            old=describe(difference.values_of(difference.old)),
            new=describe(difference.values_of(difference.new)),
            source=source,
            reason=storable(reason),
        )
        for malo, (planned, source, reason) in decided
        for difference in planned.differences
    ]


def _check(
    work: UnitOfWork, timeline: Timeline, change: Change, reason: str, agreed: bool, correction: bool
) -> tuple[Plan, list[str]]:
    rules = rules_of(work)
    planned = plan(timeline, [change], catalogue(work), rules)
    if not change.values:
        return planned, [_("no new forecast or profile is given")]
    if change.end <= change.start:
        return planned, [_("the last day lies before the first")]
    if planned.problems:
        return planned, list(planned.problems)
    problems: list[str] = []
    reassigned = change.values.keys() & set(PROFILE_FIELDS) and planned.first_day(PROFILE_FIELDS)
    if reassigned and not reason.strip():
        problems.append(_("a new profile needs a reason, which the supplier may ask for"))
    if not correction and (too_short := short_notice(planned, work.today, rules)):
        problems.append(too_short)
    if not (agreed or correction or reassigned) and is_mid_year(planned, timeline):
        problems.append(
            _("a forecast changes within the year only if the supplier agrees (--agreed), or after a reading")
        )
    return planned, problems


def _source(agreed: bool) -> str:
    return "joint" if agreed else "operator"
