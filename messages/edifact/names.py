"""Names of segments for people."""

from functools import cache
from importlib.resources import files

from messages.edifact.segment import Pattern, Segment, pattern
from messages.text import Text, _


def segment_name(segment: Segment, message_type: str = "") -> Text:
    """What a segment says, by its tag and qualifier: DTM+92 is "start of supply"."""
    for only_in, wanted, name in _names().get(segment.tag, ()):
        if only_in in ("", message_type) and wanted.matches(segment):
            return name
    return _("unknown segment")


@cache
def _names() -> dict[str, list[tuple[str, Pattern, Text]]]:
    by_tag: dict[str, list[tuple[str, Pattern, Text]]] = {}
    for line in (files("messages.edifact") / "names.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            selector, name = line.split("; ")
            only_in, __, text = selector.rpartition(" ")
            by_tag.setdefault(text[:3], []).append((only_in, pattern(text), Text(name, {}, context="segment")))
    return by_tag
