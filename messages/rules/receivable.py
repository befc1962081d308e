"""The use cases that partners may send to a distribution operator, whether or not we have their rules."""

from functools import cache

from messages.rules.handbook import use_cases
from messages.rules.outline import DATA


@cache
def receivable() -> dict[str, tuple[str, str]]:
    """Message type and name by Prüfidentifikator."""
    lines = (DATA / "receivable.txt").read_text(encoding="utf-8").splitlines()
    ruled, found = use_cases(), {}
    for line in lines:
        if line and not line.startswith("#"):
            message_type, code, *name = line.split(maxsplit=2)
            found[code] = (message_type, name[0]) if name and code not in ruled else ruled[code]
    return found
