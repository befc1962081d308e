"""All that is due, once: what the service does without pause, for cron and for scripts."""

from adapter.operations.collect import Collected, collect_all
from adapter.services.home import Home
from adapter.services.relay import relay
from adapter.services.sweep import sweep
from adapter.store.outbox import Dispatch


def tick(home: Home) -> tuple[Collected, list[Dispatch]]:
    """What came in, and what went out. A source that fails stops nothing else."""
    collected = collect_all(home)
    sweep(home)
    return collected, relay(home)
