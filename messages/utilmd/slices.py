"""Time slices (Verwendungszeitraum der Daten), the frame of every master data Vorgang.

The head of a Vorgang numbers its slices from 1 (SG6), and each group of data after it (SG8) names the
slice it belongs to. A Vorgang overwrites the recipient's timeline from its first slice on.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Generic, NamedTuple, TypeVar

from messages.edifact import ContentFault, Segment, Segments, Unit, dtm_day, seg
from messages.edifact.segment import unshared
from messages.text import _

T = TypeVar("T")

MAX_SLICES = 8  # all that a reply can answer (AHB UTILMD, hint 534)
MAX_SLICES_READ = 200  # real files carry a point's whole history

TAKEN_OVER = "A01"


@dataclass(frozen=True, slots=True)
class TimeSlice(Generic[T]):
    start: date
    end: date | None  # exclusive; None in the last slice
    data: T | None  # None: no data for this period, as before and after a supplier's time


class SliceCodes(NamedTuple):
    """The RFF qualifiers of a slice with data and of one without."""

    filled: str
    empty: str


VALID = SliceCodes("Z49", "Z53")  # what the owner of the data says
EXPECTED = SliceCodes("Z48", "Z55")  # what the other side would like instead
HELD = SliceCodes("Z47", "Z54")  # what the other side has in its system


class SliceAnswer(NamedTuple):
    """A reply's verdict on one slice of the Vorgang that it answers."""

    slice_number: int
    code: str  # TAKEN_OVER, or A02: other data are expected


def read_slices(unit: Unit, codes: SliceCodes, read: Callable[[int], T]) -> tuple[TimeSlice[T], ...]:
    """The slices of one kind. `read` gives the data for a slice's number."""
    heads = unit.segments.before("SEQ", "NAD").groups(f"RFF+{codes.filled}|{codes.empty}")
    if len(heads) > MAX_SLICES_READ:
        raise ContentFault("Z40", _("more than {limit} time slices", limit=MAX_SLICES_READ), heads[MAX_SLICES_READ][0])
    slices: list[TimeSlice[T]] = []
    for number, head in enumerate(heads, 1):
        reference = head[0]
        if reference.get(1, 3) != str(number):
            raise ContentFault(
                "Z35",
                _("time slice {number} is numbered {reference!r}", number=number, reference=reference.get(1, 3)),
                reference,
            )
        start, end = head.require_day("DTM+Z25"), head.day("DTM+Z26")
        if end is not None and end <= start:
            raise ContentFault("Z41", _("time slice {number} does not end after its start", number=number), reference)
        if slices and slices[-1].end != start:
            raise ContentFault(
                "Z41", _("time slice {number} does not start where the last ends", number=number), reference
            )
        slices.append(TimeSlice(start, end, read(number) if reference.get(1) == codes.filled else None))
    return tuple(slices)


def require_slices(unit: Unit, read: Callable[[int], T]) -> tuple[TimeSlice[T], ...]:
    """The slices in which the owner of the data states them."""
    unit.segments.require(f"RFF+{VALID.filled}|{VALID.empty}")
    return read_slices(unit, VALID, read)


def data_groups(unit: Unit, qualifier: str, number: int | None) -> list[Segments]:
    """The SG8 groups of one kind that belong to a slice; all of that kind if `number` is None."""
    return unit.segments.groups(f"SEQ+{qualifier}+{number or ''}", until=["NAD"])


def data_group(unit: Unit, qualifier: str, number: int | None) -> Segments:
    return next(iter(data_groups(unit, qualifier, number)), Segments())


def slice_segments(slices: Sequence[TimeSlice[T]], codes: SliceCodes) -> list[Segment]:
    segments: list[Segment] = []
    for number, piece in enumerate(slices, 1):
        segments += _period(codes.empty if piece.data is None else codes.filled, number, piece.start, piece.end)
    return segments


@lru_cache(maxsize=1024)
def _period(code: str, number: int, start: date, end: date | None) -> tuple[Segment, ...]:
    beginning = seg("RFF", (code, "", str(number))), dtm_day("Z25", start)
    return beginning if end is None else (*beginning, dtm_day("Z26", end))


def filled(slices: Sequence[TimeSlice[T]]) -> list[tuple[str, T]]:
    """The number and data of each slice that has data."""
    return [(str(number), piece.data) for number, piece in enumerate(slices, 1) if piece.data is not None]


def read_refers_to(unit: Unit) -> str:
    """The Vorgang that a feedback answers; "" in a request for clearing. Without BGM, the reference decides."""
    if not unit.header.document_code:
        return unit.segments.text("RFF+TN:*")
    return "" if unit.header.document_code == "Z88" else unit.segments.require_text("RFF+TN:*")


def read_answers(unit: Unit) -> tuple[SliceAnswer, ...]:
    answers = []
    for segment in unit.segments.find_all("STS+E01"):
        number = segment.get(3, 4)
        if not (number.isascii() and number.isdecimal() and len(number) <= 6):
            raise ContentFault("Z29", _("the answer does not name its time slice"), segment)
        answers.append(SliceAnswer(int(number), segment.get(3)))
    return tuple(answers)


def head(
    number: str,
    pruefidentifikator: str,
    malo: str,
    reason: Sequence[str],
    answers: Iterable[SliceAnswer] = (),
    tree: str = "",
    refers_to: str = "",
) -> list[Segment]:
    """A master data Vorgang up to its slices. `reason` is the Transaktionsgrund and its supplement."""
    segments = [unshared("IDE", "24", number), seg("STS", "7", "", *reason)]
    for answer in answers:
        segments.append(seg("STS", "E01", "", (answer.code, tree, "", str(answer.slice_number))))
    segments += unshared("LOC", "Z16", malo), seg("RFF", ("Z13", pruefidentifikator))
    if refers_to:
        segments.append(seg("RFF", ("TN", refers_to)))
    return segments
