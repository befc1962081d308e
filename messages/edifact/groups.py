"""Finding one's way through a run of segments."""

from collections.abc import Collection
from datetime import date, datetime

from messages.edifact.faults import ContentFault
from messages.edifact.segment import Segment, pattern
from messages.edifact.values import read_day, read_instant
from messages.text import _


class Segments(tuple[Segment, ...]):
    """Segments in order, searched by patterns such as `DTM+92`, `CCI+++ZA6`, `SEQ+Z01|Z80` or `RFF+TN:*`.

    for block in unit.segments.groups("SEQ+Z01", until=["NAD"]):
        bilanzkreis = block.require_text("CCI+Z19++*")
    """

    __slots__ = ()

    def find(self, wanted: str) -> Segment | None:
        sought = pattern(wanted)
        tag = sought.tag
        for segment in self:
            if segment.tag == tag and sought.matches(segment):
                return segment
        return None

    def find_all(self, wanted: str) -> list[Segment]:
        sought = pattern(wanted)
        tag = sought.tag
        return [segment for segment in self if segment.tag == tag and sought.matches(segment)]

    def require(self, wanted: str) -> Segment:
        segment = self.find(wanted)
        if segment is None:
            raise ContentFault("Z29", _("{pattern} is missing", pattern=pattern(wanted)), self[0] if self else None)
        return segment

    def text(self, wanted: str) -> str:
        """The value at the pattern's `*` in the first match, or ""."""
        segment = self.find(wanted)
        return "" if segment is None else pattern(wanted).value(segment)

    def require_text(self, wanted: str) -> str:
        segment = self.require(wanted)
        value = pattern(wanted).value(segment)
        if not value:
            raise ContentFault("Z29", _("{pattern} has no value", pattern=pattern(wanted)), segment)
        return value

    def day(self, wanted: str) -> date | None:
        segment = self.find(wanted)
        return None if segment is None else read_day(segment)

    def require_day(self, wanted: str) -> date:
        return read_day(self.require(wanted))

    def instant(self, wanted: str) -> datetime | None:
        segment = self.find(wanted)
        return None if segment is None else read_instant(segment)

    def require_instant(self, wanted: str) -> datetime:
        return read_instant(self.require(wanted))

    def before(self, *tags: str) -> "Segments":
        """Everything up to the first segment with one of these tags."""
        end = next((index for index, segment in enumerate(self) if segment.tag in tags), len(self))
        return Segments(self[:end])

    def groups(self, opener: str, until: Collection[str] = ()) -> list["Segments"]:
        """Each match of `opener` with what follows it, up to its tag's next use or a tag in `until`."""
        sought = pattern(opener)
        ends = {sought.tag, *until}
        found = []
        start = None
        for index, segment in enumerate(self):
            if segment.tag in ends:
                if start is not None:
                    found.append(Segments(self[start:index]))
                start = index if sought.matches(segment) else None
        if start is not None:
            found.append(Segments(self[start:]))
        return found

    def group(self, opener: str, until: Collection[str] = ()) -> "Segments":
        """The first such group, or an empty one."""
        return next(iter(self.groups(opener, until)), Segments())
