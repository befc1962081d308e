"""Erasing personal data that has had its time. Periods run from the end of the calendar year, as in § 257 HGB."""

from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple

from adapter.calendar import midnight
from adapter.engine.home import Home
from adapter.engine.work import Snapshot
from adapter.operations.store import retention
from adapter.operations.store.retention import Holding
from adapter.store.revisions import Cause

UPLOADS = "uploads"  # where the console keeps a file between its dry run and its confirmation
_UPLOADS_KEPT_FOR = timedelta(hours=2)


class Expired(NamedTuple):
    what: str
    before: date
    rows: int


def expired(snapshot: Snapshot) -> list[Expired]:
    return [
        Expired(holding.name, before, holding.count(snapshot.connection, midnight(before)))
        for holding, before in _cutoffs(snapshot)
    ]


def erase(home: Home, cause: Cause) -> list[Expired]:
    """Erase all that `expired` lists, and return that list."""
    with home.write(cause) as work:
        found = expired(work)
        for holding, before in _cutoffs(work):
            holding.erase(work.connection, midnight(before))
        work.audit("retention", **{one.what: one.rows for one in found})
    retention.release_space(home.database)  # also if nothing was found: the last run may have died just here
    return found


def discard_stale_uploads(home: Home) -> None:
    expired = (home.wall_clock() - _UPLOADS_KEPT_FOR).timestamp()
    for path in (home.folder / UPLOADS).glob("*"):
        with suppress(FileNotFoundError):
            if path.stat().st_mtime < expired:
                path.unlink()


def _cutoffs(snapshot: Snapshot) -> list[tuple[Holding, date]]:
    keep = snapshot.settings.retention
    periods = (
        (keep.customers_years, retention.BY_CUSTOMERS_PERIOD),
        (keep.processes_years, retention.BY_PROCESSES_PERIOD),
        (keep.messages_years, retention.BY_MESSAGES_PERIOD),
    )
    cutoffs = [(one, date(snapshot.today.year - years, 1, 1)) for years, holdings in periods for one in holdings]
    if keep.replaced_schedules_days != "forever":
        cutoffs.append((retention.REPLACED_SCHEDULES, snapshot.today - timedelta(keep.replaced_schedules_days)))
    return cutoffs
