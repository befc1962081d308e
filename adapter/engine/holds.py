"""While a task of a kind `hold.…` is open, no schedule, sum series or invoice is made.

Those carry figures and numbers that cannot be taken back. The step that wants to make one is kept like any other
that fails, and is tried again once the task is decided.
"""

from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.store.tasks import Task
from messages.text import _

CLOCK, RESTORE, SETTINGS = "hold.clock", "hold.restore", "hold.settings"
KEY = "home"  # one task of each kind at most


def open_holds(snapshot: Snapshot) -> list[Task]:
    return [task for kind in (CLOCK, RESTORE, SETTINGS) if (task := snapshot.tasks.find(kind, KEY))]


def refuse_if_held(snapshot: Snapshot) -> None:
    if snapshot.remember(open_holds, lambda: open_holds(snapshot)):
        raise Refused(_("schedules, sum series and invoices are on hold; `tasks` says why"))
