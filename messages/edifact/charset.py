"""UNOC is ISO 8859-1 without control characters. This module fits our text into it."""

import re
import unicodedata

from messages.text import _

OUTSIDE_UNOC = re.compile(r"[^\x20-\x7e\xa0-\xff]")

# Letters and marks that Unicode does not decompose into a Latin letter and an accent.
_SPELLINGS = {
    **dict.fromkeys("‘’‚‛ʼ′‹›", "'"),
    **dict.fromkeys("“”„‟", '"'),
    **dict.fromkeys("‐‑‒–—−•", "-"),
    **dict.fromkeys("\u200b\u200c\u200d\u2060\ufeff", ""),
    **dict(zip("ŁłĐđıĦħ", "LlDdiHh", strict=True)),
    "Œ": "OE",
    "œ": "oe",
    "ẞ": "SS",
    "€": "EUR",
}


def to_unoc(text: str, fallback: str | None = None) -> str:
    """Spells text in ISO 8859-1: `Şahin’s` becomes `Sahin's`, a line break a space; `Müller` stays.

    A character with no Latin spelling becomes `fallback`, or raises ValueError if there is none.
    """
    if not OUTSIDE_UNOC.search(text):
        return text

    def respell(match: re.Match[str]) -> str:
        character = match.group()
        if character in _SPELLINGS:
            return _SPELLINGS[character]
        if character.isspace():
            return " "
        parts = unicodedata.normalize("NFKD", character)
        base = "".join(part for part in parts if not unicodedata.combining(part))
        if not OUTSIDE_UNOC.search(base):
            return base
        if fallback is None:
            raise ValueError(
                _(
                    "{character!r} (U+{code_point:04X}) has no spelling in ISO 8859-1",
                    character=character,
                    code_point=ord(character),
                )
            )
        return fallback

    return OUTSIDE_UNOC.sub(respell, unicodedata.normalize("NFC", text))
