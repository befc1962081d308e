"""`market.shadow` begins a shadow run in a home that has written nothing yet. No edit ends one, or silences a home."""

from adapter.engine.feature import TaskKind
from adapter.engine.work import UnitOfWork
from messages.text import _

_KEY = "market.shadow"

STILL_SHADOW = TaskKind(
    "shadow.setting-off",
    _("market.shadow was switched off, but this home still sends nothing. `go-live --from DAY` ends a shadow run."),
)
STILL_LIVE = TaskKind(
    "shadow.setting-on",
    _("market.shadow was switched on, but this home is live and goes on sending. A shadow run needs a new home."),
)
TASKS = (STILL_SHADOW, STILL_LIVE)


def take_up(work: UnitOfWork) -> None:
    shadow, wanted = work.shadow, work.settings.market.shadow
    if wanted and not shadow.has_begun and not work.outbox.latest(1):
        shadow.begin(work.now)
    for kind, applies in (
        (STILL_SHADOW, shadow.is_running and not wanted),
        (STILL_LIVE, wanted and not shadow.has_begun),
    ):
        if applies:
            work.open_task(kind, _KEY)
        else:
            work.close_task(kind, _KEY)
