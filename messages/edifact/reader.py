"""Reads an interchange's envelope and finds its messages. Their segments are split only when asked for."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from itertools import chain

from messages.edifact.envelope import Envelope
from messages.edifact.faults import Finding, SyntaxFault
from messages.edifact.groups import Segments
from messages.edifact.segment import Segment
from messages.edifact.syntax import MAX_SEGMENT_BYTES, Source
from messages.edifact.values import parse_instant
from messages.errors import as_bytes
from messages.text import _

# The counters in UNT and UNZ have six digits.
MAX_SEGMENTS = MAX_MESSAGES = 999_999
MAX_WARNINGS = 1000
UNDATED = datetime(1970, 1, 1, tzinfo=UTC)  # `created` of an interchange whose UNB has no legible date


@dataclass(frozen=True, slots=True)
class Message:
    reference: str
    identifier: tuple[str, ...]  # ("UTILMD", "D", "11A", "UN", "S2.2")
    segment_count: int
    _source: Source = field(repr=False, compare=False)
    _start: int = field(repr=False)
    _end: int = field(repr=False)

    @property
    def message_type(self) -> str:
        return self.identifier[0]

    @property
    def release(self) -> str:
        """BDEW's version of the message description, such as S2.2."""
        return self.identifier[4]

    def stream(self) -> Iterator[Segment]:
        """The segments from UNH to UNT, one at a time."""
        return self._source.segments(self._start, self._end)

    @property
    def segments(self) -> Segments:
        """The segments from UNH to UNT. They are split anew on each use, so that nothing holds them."""
        return Segments(self.stream())

    def locate(self, finding: Finding) -> Finding:
        return replace(finding, message=self.reference, message_identifier=self.identifier)


@dataclass(frozen=True, kw_only=True)
class Interchange(Envelope):
    decimal_mark: str
    messages: tuple[Message, ...]
    oddities: tuple[Finding, ...]
    unb: Segment | None
    unz: Segment | None

    @property
    def is_dated(self) -> bool:
        return self.created != UNDATED

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(_("{place}: {text}", place=oddity.place, text=oddity.text) for oddity in self.oddities)


def read_interchange(data: bytes, *, strict: bool = True) -> Interchange:
    """Reads the envelope, and checks character set, limits, counts and references.

    With `strict`, the first fault raises `SyntaxFault`. Without, faults become warnings, and only what is
    not EDIFACT at all or is past a limit raises.
    """
    return _Reader(Source(as_bytes("data", data)), strict).read()


class _Reader:
    def __init__(self, source: Source, strict: bool) -> None:
        self.source = source
        self.strict = strict
        self.oddities = list(source.warnings)
        self.envelope: Envelope | None = None
        self.messages: list[Message] = []
        self.references: set[str] = set()
        self.end = source.data.rfind(source.terminator) + 1  # of the last complete segment
        plus = re.escape(source.characters.data_separator.encode("latin-1"))
        terminator = re.escape(source.terminator)
        self.service_segment = re.compile(b"%bUN[HTZ](?=%b|%b)" % (terminator, plus, terminator))

    def read(self) -> Interchange:
        source = self.source
        if not source.data.startswith((b"UNB", b"UNH")):
            found = (
                _("it starts with {data!r}", data=source.data[:20].decode("latin-1"))
                if source.data
                else _("it is empty")
            )
            raise SyntaxFault(Finding("13", _("this is not an EDIFACT interchange: {found}", found=found)))
        over_limit = source.over_limit()
        first = self._segment_at(0)
        if first is None:
            raise SyntaxFault(over_limit or Finding("13", _("the file ends within its first segment")))
        unb = first if first.tag == "UNB" else None
        envelope = self._read_unb(unb)
        if over_limit:
            raise self._refusal(over_limit)
        for finding in source.faults:
            self._fault(finding)
        unz = self._read_messages(source.data.find(source.terminator) + 1 if unb else 0)
        self._check_unz(unz, envelope)
        return Interchange(
            **vars(envelope),
            decimal_mark=source.characters.decimal_point,
            messages=tuple(self.messages),
            oddities=tuple(self.oddities),
            unb=unb,
            unz=unz,
        )

    def _read_unb(self, unb: Segment | None) -> Envelope:
        if unb is None:
            self._fault(Finding("13", _("the interchange header is missing"), "UNB"))
            return Envelope(sender="", recipient="", reference="", created=UNDATED)
        day, time = unb.get(4, 1), unb.get(4, 2)
        created = parse_instant(f"{'20' if len(day) == 6 else ''}{day}{time}+00", "303")
        envelope = Envelope(
            sender=unb.get(2),
            recipient=unb.get(3),
            reference=unb.get(5),
            created=created or UNDATED,
            application_reference=unb.get(7),
            test=unb.get(11) == "1",
        )
        if envelope.sender and envelope.recipient and envelope.reference:
            self.envelope = envelope
        for element, name in ((2, "sender"), (3, "recipient"), (5, "reference")):
            if not unb.get(element):
                self._fault(Finding("13", _("the interchange's {name} is missing", name=name), "UNB", element=element))
        if unb.components(1) != ("UNOC", "3"):
            text = _("the syntax is {components!r}; the market uses UNOC:3", components=":".join(unb.components(1)))
            self._fault(Finding("2", text, "UNB", element=1))
        if created is None:
            self._fault(Finding("12", _("{day!r} is not a time YYMMDD:HHMM", day=day + ":" + time), "UNB", element=4))
        return envelope

    def _read_messages(self, cursor: int) -> Segment | None:
        """Walks from one UNH, UNT or UNZ to the next, and returns the UNZ."""
        data = self.source.data
        starts = (match.start() + 1 for match in self.service_segment.finditer(data, 0, self.end))
        opened: tuple[Segment, int] | None = None
        unz = None
        for seen, start in enumerate(chain([0] if data.startswith(b"UNH") else [], starts)):
            if seen > 2 * MAX_MESSAGES:
                raise self._refusal(Finding("16", _("the file has more than {limit} messages", limit=MAX_MESSAGES)))
            segment = self._segment_at(start)
            if segment is None:
                break
            end = data.find(self.source.terminator, start) + 1
            if unz is not None:
                self._fault(Finding("12", _("the file goes on after UNZ; send one interchange a file"), "UNZ"))
            elif opened is None and (start > cursor or segment.tag == "UNT"):
                self._fault(Finding("12", _("{excerpt} stands outside any message", excerpt=self._excerpt(cursor))))
            if opened is not None:
                closed = segment.tag == "UNT"
                self._add_message(*opened, end if closed else start, segment if closed else None)
            opened = (segment, start) if segment.tag == "UNH" else None
            unz = segment if segment.tag == "UNZ" else None
            cursor = end
        if unz is None:
            self._fault(Finding("13", _("the file ends without UNZ: it is incomplete"), "UNZ"))
        elif cursor < len(data):
            self._fault(Finding("12", _("{excerpt} follows UNZ", excerpt=self._excerpt(cursor)), "UNZ"))
        if opened is not None:
            self._add_message(*opened, self.end, None)
        return unz

    def _add_message(self, unh: Segment, start: int, end: int, unt: Segment | None) -> None:
        count = self.source.data.count(self.source.terminator, start, end)
        identifier = tuple(unh.get(2, component) for component in range(1, 6))
        message = Message(unh.get(1), identifier, count, self.source, start, end)
        self.messages.append(message)

        def fault(code: str, text: str, tag: str, element: int = 0) -> None:
            self._fault(message.locate(Finding(code, text, tag, 1 if tag == "UNH" else count, element)))

        if count > MAX_SEGMENTS:
            text = _("the message has more than {limit} segments", limit=MAX_SEGMENTS)
            raise self._refusal(message.locate(Finding("16", text, "UNH", 1)))
        if not message.reference:
            fault("13", _("the message has no reference"), "UNH", 1)
        elif message.reference in self.references:
            fault(
                "26",
                _("an earlier message also has the reference {reference!r}", reference=message.reference),
                "UNH",
                1,
            )
        self.references.add(message.reference)
        if unt is None:
            fault("13", _("the message ends without UNT"), "UNT")
            return
        if not _counts(unt.get(1), count):
            fault(
                "29",
                _(
                    "the segment count is {stated}, but the message has {count}",
                    stated=unt.get(1) or _("empty"),
                    count=count,
                ),
                "UNT",
                1,
            )
        if unt.get(2) != message.reference:
            fault(
                "28",
                _(
                    "UNT has the reference {stated!r}, but UNH has {reference!r}",
                    stated=unt.get(2),
                    reference=message.reference,
                ),
                "UNT",
                2,
            )

    def _check_unz(self, unz: Segment | None, envelope: Envelope) -> None:
        if unz is None:
            return
        if not self.messages:
            self._fault(Finding("32", _("the interchange holds no message")))
        if not _counts(unz.get(1), len(self.messages)):
            text = _(
                "the message count is {stated}, but the file has {count}",
                stated=unz.get(1) or _("empty"),
                count=len(self.messages),
            )
            self._fault(Finding("29", text, "UNZ", element=1))
        if unz.get(2) != envelope.reference:
            text = _(
                "UNZ has the reference {stated!r}, but UNB has {reference!r}",
                stated=unz.get(2),
                reference=envelope.reference,
            )
            self._fault(Finding("28", text, "UNZ", element=2))

    def _segment_at(self, start: int) -> Segment | None:
        end = self.source.data.find(self.source.terminator, start, start + MAX_SEGMENT_BYTES + 1)
        return None if end < 0 else next(self.source.segments(start, end + 1))

    def _excerpt(self, start: int) -> str:
        return repr(self.source.data[start : start + 30].decode("latin-1"))

    def _fault(self, finding: Finding) -> None:
        if self.strict:
            raise self._refusal(finding)
        if len(self.oddities) < MAX_WARNINGS:
            self.oddities.append(finding)

    def _refusal(self, finding: Finding) -> SyntaxFault:
        first = self.service_segment.search(self.source.data)
        unh = self._segment_at(first.start() + 1) if first else None
        return SyntaxFault(finding, self.envelope, unh.get(2) if unh and unh.tag == "UNH" else "")


def _counts(text: str, count: int) -> bool:
    return bool(text) and text.lstrip("0") == str(count).lstrip("0")
