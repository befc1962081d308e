"""All that is due, once: what the service does without pause, for cron and for scripts."""

from adapter.engine.home import Home
from adapter.engine.relay import relay
from adapter.engine.sweep import download, sweep
from adapter.operations.collect import Collected, collect_all
from adapter.store.outbox import Dispatch


def tick(home: Home) -> tuple[Collected, list[Dispatch]]:
    """What came in, and what went out. A source that fails stops nothing else."""
    sent: list[Dispatch] = []

    def answer() -> None:
        sweep(home)
        sent.extend(relay(home))

    collected = collect_all(home, answer)
    if download(home):
        answer()
    return collected, sent
