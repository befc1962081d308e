"""From typed messages to the bytes of an interchange."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import chain
from typing import Protocol

from messages.edifact.charset import OUTSIDE_UNOC, to_unoc
from messages.edifact.envelope import Header, nad, unb_party
from messages.edifact.faults import Unwritable
from messages.edifact.reader import MAX_SEGMENTS
from messages.edifact.segment import STANDARD_CHARACTERS, Segment, seg
from messages.edifact.values import dtm_instant
from messages.edifact.versions import format_version_at
from messages.text import _

MAX_VORGAENGE = 99_999  # in one UTILMD or UTILTS message
_REFERENCE = re.compile(r"[0-9A-Za-z][0-9A-Za-z._-]{0,13}")
_PROSE_TAGS = ("NAD", "CTA", "FTX")  # names, addresses and remarks may be respelt; identifiers never


@dataclass(frozen=True, slots=True)
class Kind:
    """What must be equal for messages to share an interchange."""

    message_type: str
    pruefidentifikator: str
    document_code: str
    application_reference: str = ""


class Outgoing(Protocol):
    """A typed message. A part of a split list also has `unh_extra`: UNH's common reference and part number."""

    @property
    def kind(self) -> Kind: ...

    @property
    def number(self) -> str: ...

    def segments(self, header: Header) -> Iterable[Segment]:
        """A Vorgang gives its segments from IDE on; any other message all between UNH and UNT."""


def write_interchange(
    sender: str, recipient: str, created: datetime, reference: str, items: Sequence[Outgoing]
) -> bytes:
    """One interchange in the format version in force at `created`.

    Vorgänge share one message, whose document number is `D` and the reference; any other item is a message
    of its own. Names and remarks are spelt in ISO 8859-1 (see `to_unoc`). Raises `Unwritable`.
    """
    kinds = {item.kind for item in items}
    if len(kinds) != 1:
        raise Unwritable(f"an interchange holds messages of one kind, not of {len(kinds)}")
    if not _REFERENCE.fullmatch(reference):
        raise Unwritable(f"{reference!r} is not an interchange reference of 1 to 14 letters and digits")
    kind = kinds.pop()
    version = format_version_at(created)

    def header(document_number: str) -> Header:
        return Header(sender, recipient, created, document_number, kind.document_code, version.name)

    frame = header("D" + reference)
    identifier = version.identifier(kind.message_type)
    if kind.message_type in ("UTILMD", "UTILTS") and next(iter(items[0].segments(frame))).tag == "IDE":
        if len(items) > MAX_VORGAENGE:
            raise Unwritable(f"a message holds at most {MAX_VORGAENGE} Vorgänge, not {len(items)}")
        body = chain(head_segments(frame), chain.from_iterable(item.segments(frame) for item in items))
        messages = [_write_message(seg("UNH", "1", identifier), body)]
    else:
        messages = []
        for number, item in enumerate(items, 1):
            unh = seg("UNH", str(number), identifier, *getattr(item, "unh_extra", ()))
            messages.append(_write_message(unh, item.segments(header(item.number))))

    day, time = created.astimezone(UTC).strftime("%y%m%d %H%M").split()
    parties = unb_party(sender), unb_party(recipient)
    unb = seg("UNB", ("UNOC", "3"), *parties, (day, time), reference, "", kind.application_reference)
    unz = seg("UNZ", str(len(messages)), reference)
    # UNA is optional with the standard characters, and some readers refuse several messages after one.
    una = STANDARD_CHARACTERS.service_string_advice.encode() if len(messages) == 1 else b""
    return b"".join((una, write_segments([unb]), *messages, write_segments([unz])))


def head_segments(header: Header) -> Iterator[Segment]:
    """BGM, the document's date and both parties, as UTILMD and UTILTS begin."""
    yield seg("BGM", header.document_code, header.document_number)
    yield dtm_instant("137", header.created)
    yield nad("MS", header.sender)
    yield nad("MR", header.recipient)


def write_segments(segments: Iterable[Segment]) -> bytes:
    return _join(_texts(segments))


def file_name(sender: str, recipient: str, created: datetime, reference: str, kind: Kind) -> str:
    """The name that the market's convention gives an interchange. It is safe to use in a path."""
    day = created.astimezone(UTC).strftime("%Y%m%d")
    parts = (kind.message_type, kind.application_reference, sender, recipient, day, reference)
    return "_".join(re.sub(r"[^0-9A-Za-z-]", "-", part) for part in parts) + ".txt"


def _write_message(unh: Segment, body: Iterable[Segment]) -> bytes:
    texts = _texts(chain([unh], body))
    if len(texts) >= MAX_SEGMENTS:
        raise Unwritable(f"a message holds at most {MAX_SEGMENTS} segments, not {len(texts) + 1}")
    texts.append(str(seg("UNT", str(len(texts) + 1), unh.get(1))))
    return _join(texts)


def _join(texts: list[str]) -> bytes:
    return "'".join([*texts, ""]).encode("latin-1")


def _texts(segments: Iterable[Segment]) -> list[str]:
    return [segment.written or _written(segment) for segment in segments]


def _written(segment: Segment) -> str:
    """Most segments are shared by many messages, and are spelt out once."""
    segment.written = _write_segment(segment)
    return segment.written


def _write_segment(segment: Segment) -> str:
    text = str(segment)
    if (text.isascii() and text.isprintable()) or not (outside := OUTSIDE_UNOC.search(text)):
        return text
    place = f"{segment.tag}+{segment.get(1)}"
    if segment.tag not in _PROSE_TAGS:
        raise Unwritable(
            _("{place!r} cannot be sent: {group!r} is not in ISO 8859-1", place=place, group=outside.group())
        )
    try:
        return str(seg(segment.tag, *(tuple(map(to_unoc, element)) for element in segment.elements)))
    except ValueError as error:
        raise Unwritable(f"{place!r} cannot be sent: {error}") from error
