"""What operations adds to the task list and to the sweep."""

from adapter.engine.feature import Feature
from adapter.engine.relay import TRANSPORT_DOWN, UNDELIVERED
from adapter.operations.platform_checks import check_queues, check_sqlite
from adapter.operations.uploads import discard_stale

FEATURE = Feature(
    tasks=[UNDELIVERED, TRANSPORT_DOWN],
    after_sweep={"operations.uploads.discard_stale": discard_stale},
    checks={"sqlite": check_sqlite, "queues": check_queues},
)
