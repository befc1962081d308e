"""Bytes to text, for every file that a person may have saved."""

from charset_normalizer import CharsetMatch, from_bytes

_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le"]  # the first that fits counts
# The library's default of 0.2 rejects tables and EDIFACT for their punctuation. UTF-16 read bytewise scores about 4.
_MOST_NOISE = 3.0


def decode(data: bytes) -> CharsetMatch | None:
    """`str()` of the result is the text. None if the bytes are neither UTF-8, Windows-1252 nor UTF-16."""
    fitting = from_bytes(data, cp_isolation=_ENCODINGS, threshold=_MOST_NOISE, preemptive_behaviour=False)
    return min(fitting, key=lambda match: _ENCODINGS.index(match.encoding), default=None)
