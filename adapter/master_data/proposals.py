"""Forecasts from last year's consumption: readings propose them, and the operator sets them."""

from collections.abc import Iterable, Mapping
from datetime import date

from adapter.calendar import DAY, month_start
from adapter.engine.feature import Action, Field, TaskKind
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.master_data.changes import Changed, Decided, carry_out
from adapter.master_data.common import rules_of
from adapter.master_data.rules.change import FORECAST_FIELDS, PROFILE_FIELDS, Change, Plan, plan, short_notice
from adapter.master_data.store import changes as store
from adapter.master_data.store.changes import Proposal
from adapter.master_data.typed_values import read_change
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.use_cases import catalogue
from adapter.register import FOREVER, PointData, Timeline
from adapter.store.tasks import Task
from messages.text import _

_BATCH = 5000


def propose(work: UnitOfWork, proposals: Iterable[Proposal]) -> None:
    """Keep the latest proposal for each point, and do with it what `changes.from_readings` says."""
    mode = work.settings.changes.from_readings
    if mode == "ignore":
        return
    ordered = sorted(proposals, key=lambda proposal: proposal.read_until or FOREVER)
    latest = list({proposal.malo: _rounded(proposal) for proposal in ordered}.values())
    store.save_proposals(work.connection, latest)
    if mode == "apply":
        _apply(work, latest, None, feed_in=False)
    _update_task(work)


def apply_proposals(work: UnitOfWork, start: date | None = None) -> tuple[Changed, list[str]]:
    """Set the proposed forecasts, from `start` or else from the earliest lawful first of a month.

    Also gives the reasons for the proposals that cannot be applied. Those are kept.
    """
    result = _apply(work, store.proposals(work.connection), start, feed_in=True)
    work.audit("change.proposals", changes=len(result[0].changes), start=start)
    _update_task(work)
    return result


def discard_proposals(work: UnitOfWork) -> None:
    work.audit("change.proposals-discarded", count=store.count_proposals(work.connection))
    store.drop_proposals(work.connection)
    _update_task(work)


def _apply(
    work: UnitOfWork, proposals: list[Proposal], start: date | None, *, feed_in: bool
) -> tuple[Changed, list[str]]:
    changed = Changed([], [])
    problems: list[str] = []
    for first in range(0, len(proposals), _BATCH):
        batch = proposals[first : first + _BATCH]
        timelines = work.register.timelines([proposal.malo for proposal in batch])
        decided = []
        for proposal in batch:
            timeline = timelines.get(proposal.malo, Timeline())
            if not feed_in and any(piece.data.generating for piece in timeline):
                continue
            planned = _plan(work, proposal, timeline, start)
            problems += [_("{malo}: {problem}", malo=proposal.malo, problem=problem) for problem in planned.problems]
            if not planned.problems:
                decided.append((proposal.malo, Decided(planned, "reading", proposal.basis)))
        store.drop_proposals(work.connection, [malo for malo, __ in decided])
        done = carry_out(work, decided)
        changed.changes.extend(done.changes)
        changed.missing.extend(item for item in done.missing if item not in changed.missing)
        changed = changed._replace(warnings=changed.warnings + done.warnings)
    return changed, problems


def _plan(work: UnitOfWork, proposal: Proposal, timeline: Timeline, wanted: date | None) -> Plan:
    rules, known = rules_of(work), catalogue(work)
    read = timeline.on(proposal.read_until - DAY if proposal.read_until else work.today)

    def starting(start: date) -> Plan:
        """A forecast that was set after the reading, as for a new customer, is not replaced."""
        values = {name: getattr(proposal, name) for name in FORECAST_FIELDS}
        unaltered = (piece for piece in timeline.between(start) if _basis(piece.data) == _basis(read))
        return plan(timeline, [Change(piece.start, piece.end, **values) for piece in unaltered], known, rules)

    if wanted:
        planned = starting(wanted)
        if too_short := short_notice(planned, work.today, rules):
            raise Refused(
                _("{malo} cannot change from {wanted}: {reason}", malo=proposal.malo, wanted=wanted, reason=too_short)
            )
        return planned
    start = month_start(work.today, 1)
    while short_notice(planned := starting(start), work.today, rules):
        start = month_start(start, 1)
    return planned


def _basis(data: PointData | None) -> tuple[object, ...]:
    return tuple(getattr(data, name, None) for name in (*PROFILE_FIELDS, *FORECAST_FIELDS))


def _rounded(proposal: Proposal) -> Proposal:
    """As the messages carry them."""
    return proposal._replace(
        annual_kwh=proposal.annual_kwh and round_decimal(proposal.annual_kwh, 0),
        annual_nt_kwh=proposal.annual_nt_kwh and round_decimal(proposal.annual_nt_kwh, 0),
        specific_work=proposal.specific_work and round_decimal(proposal.specific_work, 3),
    )


def _update_task(work: UnitOfWork) -> None:
    if count := store.count_proposals(work.connection):
        # The revision gives the task a new version also when a reading only replaces a proposal.
        work.open_task(PROPOSED, "", count=count, revision=work.revision)
    else:
        work.close_task(PROPOSED, "")


def _apply_by_task(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    apply_proposals(work, read_change(values).start if "from" in values else None)


PROPOSED = TaskKind(
    "changes.proposed",
    _("Points whose readings propose a new forecast: {count}. `slp-adapter change proposals` shows them."),
    (
        Action(
            "apply",
            _("Set them"),
            _apply_by_task,
            (Field("from", _("First day"), required=False),),
        ),
        Action("discard", _("Discard them"), lambda work, task, values: discard_proposals(work)),
    ),
)
