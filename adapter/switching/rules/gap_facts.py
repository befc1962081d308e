"""What the case of a point without a supplier remembers."""

from dataclasses import dataclass
from datetime import date

from adapter.switching.rules.asking import Question

FIRST_CONNECTION = "Z37"  # as a cause

# From why the supply ended to why the default supply begins. Any other end counts as a move (Z36).
_REASONS = {
    "ZT4": "ZT6",
    "ZT5": "ZT7",
    "ZH2": "ZT7",
    "E03": "ZT7",
    "ZQ7": "ZC7",
    "ZT0": "ZC7",
    "Z41": "E06",
    "Z37": "Z37",
}


@dataclass(frozen=True, slots=True)
class Agreement:
    """Whom a plant's operator has chosen."""

    supplier: str
    bilanzkreis: str


@dataclass(frozen=True, slots=True)
class GapFacts:
    malo: str
    start: date
    end: date
    cause: str  # why the supply before ended, as a code of STS+7
    question: Question | None = None
    announced_end: date | None = None  # as the default supplier knows it
    missing: tuple[str, ...] = ()
    agreed: Agreement | None = None

    @property
    def reason(self) -> str:
        return _REASONS.get(self.cause, "Z36")
