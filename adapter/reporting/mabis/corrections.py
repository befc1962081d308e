"""Following the register: the released months that the latest revisions have touched get new versions."""

from datetime import date

from adapter.engine.home import Home
from adapter.engine.work import Snapshot, UnitOfWork
from adapter.reporting.mabis import profiles, series
from adapter.reporting.reported.changes import Scope, touched_months
from adapter.reporting.store.mabis import Mabis
from adapter.reporting.store.mabis_profiles import MabisProfiles
from adapter.store.revisions import Cause


def follow_changes(home: Home) -> None:
    with home.read() as snapshot:
        if not _is_behind(snapshot):
            return
    with home.write(Cause("system", "mabis")) as work:
        send_corrections(work)


def send_corrections(work: UnitOfWork) -> None:
    """Send what the latest revisions call for, and series that waited for their activation."""
    if not _is_behind(work):
        return
    for month, scope in sorted(_months_to_look_at(work).items()):
        if scope is None and MabisProfiles(work.connection).subscriptions():  # a table or the weather may have changed
            work.deadlines.set(profiles.CORRECTION, month.isoformat(), work.now)
        series.look_at(work, month, scope)
    work.key_values.set(series.FOLLOWED, work.revision)


def _months_to_look_at(snapshot: Snapshot) -> dict[date, Scope]:
    due_times = Mabis(snapshot.connection).due_times()
    touched = touched_months(snapshot, int(snapshot.key_values.get(series.FOLLOWED) or 0), due_times)
    return touched | {month: None for month, due in due_times.items() if due and due <= snapshot.now}


def _is_behind(snapshot: Snapshot) -> bool:
    is_changed = snapshot.key_values.get(series.FOLLOWED) != str(snapshot.revision)
    return any(is_changed or (due and due <= snapshot.now) for due in Mabis(snapshot.connection).due_times().values())
