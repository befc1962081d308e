"""What a takeover adds to the sweep and the task list."""

from adapter.engine.feature import Feature
from adapter.takeover import corrections

FEATURE = Feature(tasks=[corrections.UNSENT], after_sweep={"takeover.corrections": corrections.FOLLOWER.chore})
