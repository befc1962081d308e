"""What saving an input has to report."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Saved:
    changed: bool
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def unchanged(what: str) -> Saved:
    return Saved(False, (f"{what}: already stored, nothing changed",))
