"""What switching asks of a clerk. `feature` adds the actions."""

from adapter.engine.feature import TaskKind
from adapter.switching.rules.asking import MASTER_DATA_TASK, UNDELIVERED_TASK
from adapter.switching.rules.default_supply import AGREEMENT_TASK, DISCOVERED_TASK, UNDECIDED_TASK
from adapter.switching.rules.end import CLOSURE_TASK
from adapter.switching.rules.new_connection import UNKNOWN_TASK
from adapter.switching.rules.start_steps import CONFIRMATION_TASK, DATA_AHEAD_TASK, DISPUTE_TASK
from adapter.switching.rules.termination import REFUSAL_TASK
from messages.text import _

MASTER_DATA = TaskKind(
    MASTER_DATA_TASK,
    _(
        "Case {case} for {malo} waits for: {needed}. Enter a point's values in this task, or as further columns "
        "of `import points`. The case then goes on by itself."
    ),
)
DATA_AHEAD = TaskKind(
    DATA_AHEAD_TASK,
    _(
        "If the old supplier releases {malo}, our answer to {partner} will need: {needed}. Enter a point's values "
        "in this task, or as further columns of `import points`."
    ),
)
UNDELIVERED = TaskKind(
    UNDELIVERED_TASK,
    _(
        "Our message {number} about {malo} has not reached {partner}, or was refused as faulty, so silence is no "
        "consent. Restore delivery, or ask them and record their answer."
    ),
)
CONFIRMATION = TaskKind(
    CONFIRMATION_TASK,
    _("{partner} registered {malo} from {start}. Is the old supplier's Kündigungsbestätigung at hand?"),
)
DISPUTE = TaskKind(
    DISPUTE_TASK,
    _(
        "{partner} objects to releasing {malo} on {start} because it was asked too late (A43). In the monthly "
        "cycle it was asked in time. Undecided, the objection stands."
    ),
)
CLOSURE_REPORTED = TaskKind(
    CLOSURE_TASK,
    _(
        "{partner} reports that {malo} is closed down from {day}. Unless you close it, it stays in the register, "
        "and a consuming point goes into default supply."
    ),
)
TERMINATION_REFUSED = TaskKind(
    REFUSAL_TASK,
    _("{partner} refused the end of its supply of {malo} on {day} ({code}), and keeps the point. {remark}"),
)
NO_DEFAULT_SUPPLIER = TaskKind(
    UNDECIDED_TASK,
    _("{malo} has no supplier from {day}, and the default supplier does not take it ({code})."),
)
IMPORTED_GAP = TaskKind(
    DISCOVERED_TASK,
    _("As imported, {malo} has no supplier from {day}. Shall it go to the default supplier?"),
)
PLANT_WITHOUT_SUPPLIER = TaskKind(
    AGREEMENT_TASK,
    _("The plant {malo} has no supplier from {day}. Agree with its operator on one, or have it disconnected."),
)
UNKNOWN_CONNECTION = TaskKind(
    UNKNOWN_TASK,
    _(
        "{partner} registers a new connection from about {start}, which we do not know: {clues}. Enter it with "
        "`switching connect`, or name the point that is meant. Otherwise it is rejected when this task falls due."
    ),
)
NOT_MOVED = TaskKind(
    "switching.not-moved",
    _(
        "Points of {partner} that stay in their Bilanzkreis, since {bilanzkreis} is not authorised for their series "
        "type: {count}, such as {malo}. Once it is, `switching move` takes the rest."
    ),
)
CANCELLATION_REFUSED = TaskKind(
    "switching.cancellation-refused",
    _("{partner} refused our cancellation in case {case} for {malo} ({code}). Tell them that the case is void."),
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
    PLANT_WITHOUT_SUPPLIER,
    UNKNOWN_CONNECTION,
)
