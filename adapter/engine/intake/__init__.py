"""From a partner's bytes to a route: store first, then validate in two stages.

`incoming` stores the bytes. The sweep then calls `Intake`, which has them read by `decoding`, and lets `admission`
judge the whole file (repeat, CONTRL, quarantine) and `vorgang` each Vorgang (APERAK, route). `receipts` reads the
partners' verdicts on ours. What is not for us goes to another system by `forwarding`, or to a clerk by `unclaimed`.
"""

from adapter.engine.feature import Feature
from adapter.engine.intake import admission, forwarding, quarantine, receipts, unclaimed, vorgang
from adapter.engine.intake.batches import Intake
from adapter.engine.intake.incoming import store
from adapter.engine.intake.vorgang import RESUME, resume

FEATURE = Feature.combining(
    receipts.FEATURE,
    forwarding.FEATURE,
    Feature(tasks=[admission.DIFFERENT_REPEAT, quarantine.QUARANTINED, *vorgang.TASKS, *unclaimed.TASKS]),
)

__all__ = ["FEATURE", "RESUME", "Intake", "resume", "store"]
