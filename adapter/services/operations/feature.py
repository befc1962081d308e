"""What operations adds to the task list."""

from adapter.services.feature import Feature
from adapter.services.relay import TRANSPORT_DOWN, UNDELIVERED

FEATURE = Feature(tasks=[UNDELIVERED, TRANSPORT_DOWN])
