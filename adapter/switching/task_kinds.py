"""What switching asks of a clerk. `feature` adds the actions."""

from adapter.engine.feature import TaskKind, Words
from adapter.switching.rules.asking import MASTER_DATA_TASK, UNDELIVERED_TASK
from adapter.switching.rules.default_supply import DISCOVERED_TASK, UNDECIDED_TASK
from adapter.switching.rules.end import CLOSURE_TASK
from adapter.switching.rules.start_steps import CONFIRMATION_TASK, DATA_AHEAD_TASK, DISPUTE_TASK
from adapter.switching.rules.termination import REFUSAL_TASK

MASTER_DATA = TaskKind(
    MASTER_DATA_TASK,
    Words(
        "Case {case} for {malo} waits for: {needed}. Enter a point's values in this task, or as further columns of "
        "`import points`. The case then goes on by itself.",
        "Vorgang {case} zu {malo} wartet auf: {needed}. Angaben zur Marktlokation bitte hier erfassen oder als "
        "weitere Spalten importieren. Der Vorgang läuft dann von selbst weiter.",
    ),
)
DATA_AHEAD = TaskKind(
    DATA_AHEAD_TASK,
    Words(
        "If the old supplier releases {malo}, our answer to {partner} will need: {needed}. Enter a point's values "
        "in this task, or as further columns of `import points`.",
        "Gibt der Altlieferant {malo} frei, braucht unsere Antwort an {partner}: {needed}. Angaben zur "
        "Marktlokation bitte hier erfassen oder als weitere Spalten importieren.",
    ),
)
UNDELIVERED = TaskKind(
    UNDELIVERED_TASK,
    Words(
        "Our message {number} about {malo} has not reached {partner}, or was refused as faulty, so silence is no "
        "consent. Restore delivery, or ask them and record their answer.",
        "Unsere Nachricht {number} zu {malo} hat {partner} nicht erreicht oder wurde als fehlerhaft abgewiesen; "
        "Schweigen gilt daher nicht als Zustimmung. Bitte die Zustellung klären oder die Antwort erfassen.",
    ),
)
CONFIRMATION = TaskKind(
    CONFIRMATION_TASK,
    Words(
        "{partner} registered {malo} from {start}. Is the old supplier's Kündigungsbestätigung at hand?",
        "{partner} hat {malo} ab {start} angemeldet. Liegt die Kündigungsbestätigung des Altlieferanten vor?",
    ),
)
DISPUTE = TaskKind(
    DISPUTE_TASK,
    Words(
        "{partner} objects to releasing {malo} on {start} because it was asked too late (A43). In the monthly "
        "cycle it was asked in time. Undecided, the objection stands.",
        "{partner} widerspricht der Abmeldung von {malo} zum {start} wegen Fristüberschreitung (A43). Im "
        "Monatsverfahren war die Anfrage rechtzeitig. Ohne Entscheidung bleibt der Einspruch bestehen.",
    ),
)
CLOSURE_REPORTED = TaskKind(
    CLOSURE_TASK,
    Words(
        "{partner} reports that {malo} is closed down from {day}. Unless you close it, it stays in the register, "
        "and a consuming point goes into default supply.",
        "{partner} meldet die Stilllegung von {malo} zum {day}. Ohne Stilllegung bleibt die Marktlokation im "
        "Bestand, eine verbrauchende geht in die Ersatz-/Grundversorgung.",
    ),
)
TERMINATION_REFUSED = TaskKind(
    REFUSAL_TASK,
    Words(
        "{partner} refused the end of its supply of {malo} on {day} ({code}), and keeps the point. {remark}",
        "{partner} hat das Lieferende von {malo} zum {day} abgelehnt ({code}) und bleibt zugeordnet. {remark}",
    ),
)
NO_DEFAULT_SUPPLIER = TaskKind(
    UNDECIDED_TASK,
    Words(
        "{malo} has no supplier from {day}, and the default supplier does not take it ({code}).",
        "{malo} ist ab {day} ohne Lieferanten, und der Grundversorger übernimmt nicht ({code}).",
    ),
)
IMPORTED_GAP = TaskKind(
    DISCOVERED_TASK,
    Words(
        "As imported, {malo} has no supplier from {day}. Shall it go to the default supplier?",
        "Laut Import ist {malo} ab {day} ohne Lieferanten. Soll die Ersatz-/Grundversorgung beginnen?",
    ),
)
CANCELLATION_REFUSED = TaskKind(
    "switching.cancellation-refused",
    Words(
        "{partner} refused our cancellation in case {case} for {malo} ({code}). Tell them that the case is void.",
        "{partner} hat unsere Stornierung im Vorgang {case} zu {malo} abgelehnt ({code}). "
        "Bitte mitteilen, dass der Vorgang hinfällig ist.",
    ),
)

OF_CASES = (
    MASTER_DATA,
    DATA_AHEAD,
    UNDELIVERED,
    CONFIRMATION,
    DISPUTE,
    CLOSURE_REPORTED,
    TERMINATION_REFUSED,
    NO_DEFAULT_SUPPLIER,
    IMPORTED_GAP,
)
