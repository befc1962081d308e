"""What can be wrong with a partner's interchange, in the terms of the answer that it is owed."""

from dataclasses import dataclass

from messages.edifact.envelope import Envelope
from messages.edifact.segment import Segment
from messages.text import _, joined, pgettext


@dataclass(frozen=True, slots=True)
class Finding:
    """One fault and its place. `code` is CONTRL's error code ("29") or APERAK's ("Z29")."""

    code: str
    text: str
    tag: str = ""
    position: int = 0  # of the segment in its message; for a missing one, of the segment before the gap
    element: int = 0  # counted from 1 after the tag; 0 means the whole segment
    component: int = 0
    message: str = ""  # the message's reference in UNH; "" for the envelope
    message_identifier: tuple[str, ...] = ()  # ("UTILMD", "D", "11A", "UN", "S2.2")
    quote: str = ""  # the faulty segment, or the beginning of the missing one
    value: str = ""  # the faulty value

    @property
    def answer(self) -> str:
        """The message type that reports this finding."""
        return "APERAK" if self.code.startswith("Z") else "CONTRL"

    @property
    def place(self) -> str:
        parts: list[str] = [_("message {message}", message=self.message)] if self.message else []
        if self.position:
            parts.append(
                _("segment {position} ({tag})", position=self.position, tag=self.tag)
                if self.tag
                else _("segment {position}", position=self.position)
            )
        elif self.tag:
            parts.append(self.tag)
        if self.element:
            parts.append(
                _("element {element}", element=self.element) + (f".{self.component}" if self.component else "")
            )
        return joined(parts) or pgettext("place", "file")

    def __str__(self) -> str:
        return _(
            "{place}: {text} [{answer} {code}]", place=self.place, text=self.text, answer=self.answer, code=self.code
        )


class SyntaxFault(Exception):
    """The interchange cannot be read. With an `envelope` it can be answered by a CONTRL; without, not."""

    def __init__(self, finding: Finding, envelope: Envelope | None = None, message_type: str = "") -> None:
        super().__init__(str(finding))
        self.finding = finding
        self.code = finding.code
        self.envelope = envelope
        self.message_type = message_type  # of the first message, if legible: a CONTRL is never answered


class ContentFault(Exception):
    """A unit is legible, but cannot be processed. It is answered by an APERAK with `erc_code`."""

    def __init__(self, erc_code: str, text: str, segment: Segment | None = None, value: str = "") -> None:
        self.erc_code = erc_code
        self.text = text
        self.segment = segment
        if segment is None:
            self.finding = Finding(erc_code, text, value=value)
        else:
            self.finding = Finding(erc_code, text, segment.tag, segment.position, quote=str(segment), value=value)
        super().__init__(text if segment is None else _("{place}: {text}", place=self.finding.place, text=text))


class Unwritable(ValueError):
    """Our own message cannot be put on the wire. Nothing is sent."""
