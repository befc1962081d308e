"""What the settlement may need a clerk for, apart from the approval of a run."""

from collections.abc import Sequence

from adapter.engine.feature import TaskKind, Words

_NAMED = 5

READING_ODD = TaskKind(
    "settlement.reading-odd",
    Words("Check the meter values of {malo}: {finding}", "Messwerte von {malo} prüfen: {finding}"),
)
READING_UNPLACED = TaskKind(
    "settlement.reading-unplaced",
    Words(
        "{partner} sent meter values for {location}, which is not in the register. They are kept, and count with the "
        "next delivery after the point is loaded.",
        "{partner} hat Messwerte für {location} gesendet; die Lokation steht nicht im Register. Die Werte bleiben "
        "gespeichert und zählen mit der nächsten Lieferung, sobald die Lokation geladen ist.",
    ),
)
WAITING = TaskKind(
    "settlement.waiting",
    Words(
        "Mehr-/Mindermengen are held back: {reason}. The scheduler tries again; after `settle --send`, run that again.",
        "Mehr-/Mindermengen sind zurückgestellt: {reason}. Der Scheduler versucht es erneut; `settle --send` bitte "
        "wiederholen.",
    ),
)
UNREAD = TaskKind(
    "settlement.unread",
    Words(
        "Days without a reading in {period} stay open at these points ({count}): {points}. See `settle --open`.",
        "Tage ohne Messwert im Zeitraum {period} bleiben an diesen Marktlokationen ({count}) offen: {points}. "
        "`settle --open` listet sie auf.",
    ),
)


def some(names: Sequence[str]) -> str:
    """The first few of a list that may be long."""
    more = f" … (+{len(names) - _NAMED})" if len(names) > _NAMED else ""
    return ", ".join(names[:_NAMED]) + more
