"""From a partner's bytes to a route: store first, then validate in two stages.

`incoming` stores the bytes. The sweep then calls `Intake`, which has them read by `decoding`, and lets `admission`
judge the whole file (repeat, CONTRL, quarantine) and `vorgang` each Vorgang (APERAK, route). `receipts` reads the
partners' verdicts on ours.
"""

from adapter.engine.feature import Feature
from adapter.engine.intake import admission, quarantine, receipts, vorgang
from adapter.engine.intake.batches import Intake
from adapter.engine.intake.incoming import store
from adapter.engine.intake.vorgang import RESUME, resume

FEATURE = Feature.combining(
    receipts.FEATURE, Feature(tasks=[admission.DIFFERENT_REPEAT, quarantine.QUARANTINED, *vorgang.TASKS])
)

__all__ = ["FEATURE", "RESUME", "Intake", "resume", "store"]
