"""What operations adds to the task list and to the sweep."""

from adapter.operations.uploads import discard_stale
from adapter.services.feature import Feature
from adapter.services.relay import TRANSPORT_DOWN, UNDELIVERED

FEATURE = Feature(tasks=[UNDELIVERED, TRANSPORT_DOWN], after_sweep={"operations.uploads.discard_stale": discard_stale})
