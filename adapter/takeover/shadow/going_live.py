"""`go-live`: from a day's beginning on, the home speaks for the operator.

The change is a deadline, so the sweep puts it in order with all else: what arrived or fell due before it is still
the previous system's to answer, even if the sweep comes late.
"""

from dataclasses import dataclass
from datetime import date

from adapter.calendar import local_day, midnight
from adapter.engine import shadow_setting
from adapter.engine.home import Home
from adapter.engine.sweep import sweep
from adapter.engine.work import GO_LIVE, UnitOfWork
from adapter.errors import Refused
from adapter.reporting.handover import note_handover
from adapter.store.deadlines import Deadline
from adapter.store.processes import Cases
from adapter.store.revisions import Cause
from adapter.switching import answer_lists
from adapter.takeover.shadow import figures, unanswered
from messages.text import _

DEADLINE, _KEY = "shadow.go-live", "home"


@dataclass(frozen=True)
class GoLive:
    first_day: date  # the previous system stops when it begins


@dataclass(frozen=True)
class GoLiveResult:
    first_day: date
    is_live: bool  # if not, it will be when that day begins
    open_cases: int
    open_tasks: int


def go_live(home: Home, request: GoLive, actor: str = "") -> GoLiveResult:
    """Until the day has come, calling it again moves the day."""
    day = request.first_day
    with home.write(Cause("command", "go-live", actor)) as work:
        if not work.shadow.is_running:
            raise Refused(_("this is no shadow home; it has been live since {day}", day=local_day(work.go_live)))
        if day < work.today:
            raise Refused(
                _("{day} is past, and the shadow has withheld its answers. Name today or a later day.", day=day)
            )
        work.deadlines.set(DEADLINE, _KEY, midnight(day))
        work.audit("go-live.plan", first_day=day)
        is_due = day == work.today
    if is_due:
        sweep(home)
    with home.read() as snapshot:
        if is_due and snapshot.shadow.is_running:
            raise Refused(_("the home is still a shadow, and goes live as soon as it can; `tasks` says why"))
        open_cases = len(Cases(snapshot.connection).latest(only_open=True))
        return GoLiveResult(day, is_due, open_cases, snapshot.tasks.count_open())


def end_shadow_run(work: UnitOfWork, due: Deadline) -> None:
    answer_lists.flush(work)
    work.outgoing.flush()  # what this transaction has decided so far is still the shadow's
    work.shadow.end()
    work.key_values.set(GO_LIVE, due.due_at)
    work.go_live = due.due_at
    figures.drop(work, local_day(due.due_at))
    note_handover(work)
    unanswered.report(work)
    shadow_setting.take_up(work)
    work.audit("go-live", first_day=local_day(due.due_at))
