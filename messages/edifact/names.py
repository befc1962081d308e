"""Names of segments for people, in English and German."""

from functools import cache
from importlib.resources import files

from messages.edifact.segment import Pattern, Segment, pattern
from messages.text import _

_UNKNOWN = {"en": _("unknown segment"), "de": "Unbekanntes Segment"}


def segment_name(segment: Segment, message_type: str = "", language: str = "en") -> str:
    """What a segment says, by its tag and qualifier: DTM+92 is "start of supply", or in `de` "Beginn zum"."""
    for only_in, wanted, names in _names().get(segment.tag, ()):
        if only_in in ("", message_type) and wanted.matches(segment):
            return names[language]
    return _UNKNOWN[language]


@cache
def _names() -> dict[str, list[tuple[str, Pattern, dict[str, str]]]]:
    by_tag: dict[str, list[tuple[str, Pattern, dict[str, str]]]] = {}
    for line in (files("messages.edifact") / "names.txt").read_text(encoding="utf-8").splitlines():
        if line and not line.startswith("#"):
            selector, english, german = line.split("; ")
            only_in, __, text = selector.rpartition(" ")
            by_tag.setdefault(text[:3], []).append((only_in, pattern(text), {"en": english, "de": german}))
    return by_tag
