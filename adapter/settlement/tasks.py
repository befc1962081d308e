"""What the settlement may need a clerk for, apart from the approval of a run."""

from collections.abc import Sequence

from adapter.engine.feature import TaskKind
from messages.text import _, joined

_NAMED = 5

READING_ODD = TaskKind(
    "settlement.reading-odd",
    _("Check the meter values of {malo}: {finding}"),
)
READING_UNPLACED = TaskKind(
    "settlement.reading-unplaced",
    _(
        "{partner} sent meter values for {location}, which is not in the register. They are kept, and count with "
        "the next delivery after the point is loaded."
    ),
)
WAITING = TaskKind(
    "settlement.waiting",
    _("Mehr-/Mindermengen are held back: {reason}. The scheduler tries again; after `settle --send`, run that again."),
)
UNREAD = TaskKind(
    "settlement.unread",
    _("Days without a reading in {period} stay open at these points ({count}): {points}. See `settle --open`."),
)


def some(names: Sequence[str]) -> str:
    """The first few of a list that may be long."""
    more = f" … (+{len(names) - _NAMED})" if len(names) > _NAMED else ""
    return joined(names[:_NAMED]) + more
