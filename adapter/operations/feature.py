"""What operations adds to the task list and to the sweep."""

from adapter.engine import clock, settings_edits
from adapter.engine.feature import Feature, TaskKind
from adapter.engine.home import Home
from adapter.engine.relay import TRANSPORT_DOWN, UNDELIVERED
from adapter.operations import catching_up, indexing
from adapter.operations.platform_checks import check_queues, check_sqlite
from adapter.operations.retention import discard_stale_uploads
from adapter.settings import FILE_NAME
from adapter.store.revisions import Cause
from messages.text import _

BROKEN_SETTINGS = TaskKind(
    "settings.broken",
    _("The service goes on with its earlier settings, but no command works and it could not start again: {reason}"),
)


def report_broken_settings(home: Home) -> None:
    with home.read() as snapshot:
        fault, task = home.settings_fault, snapshot.tasks.find(BROKEN_SETTINGS.name, FILE_NAME)
    if fault and not task:
        with home.write(Cause("system", FILE_NAME)) as work:
            work.open_task(BROKEN_SETTINGS, FILE_NAME, reason=str(fault))
    elif task and not fault:
        with home.write(Cause("system", FILE_NAME)) as work:
            work.close_task(BROKEN_SETTINGS, FILE_NAME)


FEATURE = Feature(
    tasks=[
        UNDELIVERED,
        TRANSPORT_DOWN,
        BROKEN_SETTINGS,
        settings_edits.UNCONFIRMED,
        clock.JUMPED,
        clock.WAS_AHEAD,
        catching_up.RESTORED,
        catching_up.LOST_INVOICES,
        catching_up.OPEN_CASES,
        catching_up.CLOSED_DAYS,
    ],
    after_sweep={
        "operations.uploads.discard_stale": discard_stale_uploads,
        "operations.report_broken_settings": report_broken_settings,
    },
    downloads={"operations.search_index": indexing.catch_up},
    checks={"sqlite": check_sqlite, "queues": check_queues},
)
