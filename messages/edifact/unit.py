"""Cuts an interchange into units: the pieces that are accepted or refused on their own."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain, islice

from messages.edifact.envelope import Header
from messages.edifact.groups import Segments
from messages.edifact.reader import Interchange, Message
from messages.edifact.segment import Segment, pattern
from messages.edifact.values import parse_instant, read_decimal
from messages.edifact.versions import format_version_of
from messages.errors import wrong_type

SERVICE_TYPES = ("APERAK", "CONTRL")
_TYPES_WITH_VORGAENGE = ("UTILMD", "UTILTS")
# These messages are judged whole, but an APERAK names each Vorgang in them by this number.
_VORGANG_NUMBERS = {"IFTSTA": ("EQD++*", "CNI+*"), "INSRPT": ("DOC++*",), "UTILMD": ("IDE+Z01+*",)}
_HEAD_SEGMENTS = 40  # every guide has its parties and its Prüfidentifikator within so many segments


@dataclass(frozen=True)
class Unit:
    """One Vorgang of a UTILMD or UTILTS, or one whole message of any other kind (also a UTILMD list)."""

    pruefidentifikator: str  # "APERAK" or "CONTRL" for those; "" if the unit names none
    number: str  # of the Vorgang, else of the document
    frame: Segments  # what precedes `segments`: for a Vorgang the message's head, else only UNH
    header: Header
    message: Message = field(repr=False)
    interchange: Interchange = field(repr=False)
    _vorgang: Segments | None = field(default=None, repr=False)

    @property
    def is_vorgang(self) -> bool:
        return self._vorgang is not None

    @property
    def vorgang_numbers(self) -> list[str]:
        """The Vorgänge that the unit holds. Most message types have none."""
        if self.is_vorgang:
            return [self.number]
        wanted = map(pattern, _VORGANG_NUMBERS.get(self.message.message_type, ()))
        numbers = (one.value(segment) for one in wanted for segment in self.segments if one.matches(segment))
        return list(dict.fromkeys(filter(None, numbers)))

    @property
    def pruefidentifikatoren(self) -> list[str]:
        """All that it names. In an IFTSTA or INSRPT each Vorgang has its own."""
        if self.message.message_type not in ("IFTSTA", "INSRPT"):
            return [self.pruefidentifikator]
        named = (one.get(1, 2) for one in self.segments if one.tag == "RFF" and one.get(1) == "Z13")
        return list(dict.fromkeys((self.pruefidentifikator, *named)))

    @cached_property
    def segments(self) -> Segments:
        """A Vorgang from IDE on; a whole message between UNH and UNT. For a long one see `stream`."""
        return Segments(self.stream()) if self._vorgang is None else self._vorgang

    def stream(self) -> Iterator[Segment]:
        """The same segments, one at a time and without holding them."""
        if self._vorgang is not None:
            return iter(self._vorgang)
        return (segment for segment in islice(self.message.stream(), 1, None) if segment.tag != "UNT")

    @property
    def decimal_mark(self) -> str:
        return self.interchange.decimal_mark

    def decimal(self, segment: Segment, element: int = 1, component: int = 2) -> Decimal:
        """The number in one of the unit's segments; by default where QTY, MOA and PRI have it."""
        return read_decimal(segment.get(element, component), self.interchange.decimal_mark, segment)


def units(interchange: Interchange) -> Iterator[Unit]:
    """Every unit in order, one in memory at a time. No content raises: judging is for `messages.rules`."""
    if not isinstance(interchange, Interchange):
        raise wrong_type("interchange", interchange, "messages.edifact.Interchange")
    for message in interchange.messages:
        stream = message.stream()
        head: list[Segment] = []
        if message.message_type in _TYPES_WITH_VORGAENGE:
            for segment in stream:
                head.append(segment)
                if segment.tag == "IDE":
                    break
        if head and head[-1].tag == "IDE" and head[-1].get(1) != "Z01":  # IDE+Z01 opens a list
            yield from _vorgaenge(interchange, message, Segments(head[:-1]), head[-1], stream)
        else:
            yield _whole_message(interchange, message, chain(head, stream))


def _vorgaenge(
    interchange: Interchange, message: Message, frame: Segments, first: Segment, rest: Iterator[Segment]
) -> Iterator[Unit]:
    header = _header(interchange, message, frame)

    def vorgang(collected: list[Segment]) -> Unit:
        segments = Segments(collected)
        pruefidentifikator = segments.text("RFF+Z13:*")
        return Unit(pruefidentifikator, collected[0].get(2), frame, header, message, interchange, segments)

    collected = [first]
    for segment in rest:
        if segment.tag == "IDE":
            yield vorgang(collected)
            collected = [segment]
        elif segment.tag != "UNT":
            collected.append(segment)
    yield vorgang(collected)


def _whole_message(interchange: Interchange, message: Message, stream: Iterator[Segment]) -> Unit:
    frame = Segments([next(stream)])
    head = Segments(islice(stream, _HEAD_SEGMENTS))
    header = _header(interchange, message, head)
    is_service = message.message_type in SERVICE_TYPES
    pruefidentifikator = message.message_type if is_service else head.text("RFF+Z13:*")
    number = header.document_number or message.reference
    return Unit(pruefidentifikator, number, frame, header, message, interchange)


def _header(interchange: Interchange, message: Message, head: Segments) -> Header:
    """What the head lacks comes from the envelope: CONTRL has none, and a faulty one needs an answer."""
    dated = head.find("DTM+137")
    created = parse_instant(dated.get(1, 2), dated.get(1, 3)) if dated else None
    return Header(
        sender=head.text("NAD+MS+*") or interchange.sender,
        recipient=head.text("NAD+MR+*") or interchange.recipient,
        created=created or interchange.created,
        document_number=head.text("BGM++*"),
        document_code=head.text("BGM+*"),
        format_version=format_version_of(message.message_type, message.release, interchange.created),
    )
