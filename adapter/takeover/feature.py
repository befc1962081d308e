"""What a takeover adds to the sweep and the task list."""

from adapter.engine.feature import Feature
from adapter.takeover import corrections, old_invoices

FEATURE = Feature(
    tasks=[corrections.UNSENT, old_invoices.OUTDATED],
    after_sweep={
        "takeover.corrections": corrections.FOLLOWER.chore,
        "takeover.old-invoices": old_invoices.FOLLOWER.chore,
    },
)
