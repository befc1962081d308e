"""Forecasts from last year's consumption: readings propose them, and the operator sets them."""

from collections.abc import Iterable, Mapping
from datetime import date
from itertools import chain

from adapter.calendar import DAY, month_start
from adapter.engine.feature import Action, Field, Step, TaskKind
from adapter.engine.home import Home
from adapter.engine.mass_work import MassWork, Order, portions
from adapter.engine.work import Snapshot, UnitOfWork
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
from adapter.store.revisions import Cause
from adapter.store.tasks import Task
from messages.text import _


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


def apply_proposals(home: Home, cause: Cause, start: date | None = None) -> tuple[Changed, list[str]]:
    """Set the proposed forecasts, from `start` or else from the earliest lawful first of a month.

    Also gives the reasons for the proposals that cannot be applied. Those are kept.
    """
    changed, problems = Changed([], []), []
    with APPLYING.turn(home):
        with home.read() as snapshot:
            order = _order(snapshot, start)
        with home.write(cause) as work:
            first_step = _begin(work, order)
        for done, kept in chain(first_step, APPLYING.rest(home)):
            changed = changed.plus(done)
            problems += kept
    return changed, problems


def discard_proposals(work: UnitOfWork) -> None:
    work.audit("change.proposals-discarded", count=store.count_proposals(work.connection))
    store.drop_proposals(work.connection)
    _update_task(work)


def _order(snapshot: Snapshot, start: date | None) -> Order:
    """Supplier by supplier, so that a step's notices share few interchanges."""
    found = []
    for portion in portions(store.proposals(snapshot.connection)):
        timelines = snapshot.register.timelines([proposal.malo for proposal in portion])
        for proposal in portion:
            timeline = timelines.get(proposal.malo, Timeline())
            if start and (too_short := _plan(snapshot, proposal, timeline, start)[1]):
                text = _("{malo} cannot change from {wanted}: {reason}")
                raise Refused(text.format(malo=proposal.malo, wanted=start, reason=too_short))
            found.append((timeline.supplier_on(start or snapshot.today) or "", proposal.malo, _figures(proposal)))
    order = Order(_("Proposed forecasts"), {"start": start, "proposals": len(found)})
    order.add_each([(malo, figures) for _supplier, malo, figures in sorted(found)])
    return order


def _begin(work: UnitOfWork, order: Order) -> list[tuple[Changed, list[str]]]:
    work.audit("change.proposals", changes=order.details["proposals"], start=order.details["start"])
    return APPLYING.begin_at_once(work, order)


def _apply_some(work: UnitOfWork, step: Step) -> tuple[Changed, list[str]]:
    """A proposal that a reading has replaced since the decision waits for the next."""
    decided, start = dict(step.content), step.details["start"]
    proposals = [
        one for one in store.proposals_of(work.connection, list(decided)) if _figures(one) == decided[one.malo]
    ]
    result = _apply(work, proposals, start and date.fromisoformat(start), feed_in=True)
    if step.is_last:
        _update_task(work)
    return result


def _figures(proposal: Proposal) -> str:
    return f"{proposal.annual_kwh} {proposal.annual_nt_kwh} {proposal.specific_work} {proposal.read_until}"


def _apply(
    work: UnitOfWork, proposals: list[Proposal], start: date | None, *, feed_in: bool
) -> tuple[Changed, list[str]]:
    timelines = work.register.timelines([proposal.malo for proposal in proposals])
    decided = []
    problems: list[str] = []
    for proposal in proposals:
        timeline = timelines.get(proposal.malo, Timeline())
        if not feed_in and any(piece.data.generating for piece in timeline):
            continue
        planned, too_short = _plan(work, proposal, timeline, start)
        if own := [too_short] if too_short else planned.problems:
            problems += [_("{malo}: {problem}", malo=proposal.malo, problem=problem) for problem in own]
        else:
            decided.append((proposal.malo, Decided(planned, "reading", proposal.basis)))
    store.drop_proposals(work.connection, [malo for malo, __ in decided])
    return carry_out(work, decided), problems


def _plan(snapshot: Snapshot, proposal: Proposal, timeline: Timeline, wanted: date | None) -> tuple[Plan, str | None]:
    """Also why the notice would be too short."""
    rules, known = rules_of(snapshot), catalogue(snapshot)
    read = timeline.on(proposal.read_until - DAY if proposal.read_until else snapshot.today)

    def starting(start: date) -> Plan:
        """A forecast that was set after the reading, as for a new customer, is not replaced."""
        values = {name: getattr(proposal, name) for name in FORECAST_FIELDS}
        unaltered = (piece for piece in timeline.between(start) if _basis(piece.data) == _basis(read))
        return plan(timeline, [Change(piece.start, piece.end, **values) for piece in unaltered], known, rules)

    if wanted:
        planned = starting(wanted)
        return planned, short_notice(planned, snapshot.today, rules)
    start = month_start(snapshot.today, 1)
    while short_notice(planned := starting(start), snapshot.today, rules):
        start = month_start(start, 1)
    return planned, None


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


def _order_by_task(snapshot: Snapshot, task: Task, values: Mapping[str, str]) -> Order:
    return _order(snapshot, read_change(values).start if "from" in values else None)


def _apply_by_task(work: UnitOfWork, task: Task, values: Mapping[str, str]) -> None:
    _begin(work, work.prepared)


APPLYING = MassWork("proposals", _apply_some)
PROPOSED = TaskKind(
    "changes.proposed",
    _("Points whose readings propose a new forecast: {count}. `slp-adapter change proposals` shows them."),
    (
        Action(
            "apply",
            _("Set them"),
            _apply_by_task,
            (Field("from", _("First day"), required=False),),
            prepare=_order_by_task,
        ),
        Action("discard", _("Discard them"), lambda work, task, values: discard_proposals(work)),
    ),
)
