"""What saving an input has to report."""

from dataclasses import dataclass

from messages.text import _


@dataclass(frozen=True, slots=True)
class Saved:
    changed: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def unchanged(what: str) -> Saved:
    return Saved(False, (_("{what}: already stored, nothing changed", what=what),))
