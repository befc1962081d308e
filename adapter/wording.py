"""Pieces of sentences that many parts of the product need."""

from collections.abc import Sequence
from datetime import date, timedelta

from messages.text import Text, _, joined, pgettext

_WORDS = (
    pgettext("word", "measured"),
    pgettext("word", "forecast"),
    pgettext("word", "substitute"),
    pgettext("word", "true"),
    pgettext("word", "provisional"),
    pgettext("word", "unusable"),
    pgettext("word", "consuming"),
    pgettext("word", "generating"),
    pgettext("word", "synthetic"),
    pgettext("word", "analytic"),
    pgettext("word", "losses"),
    pgettext("word", "feed-in"),
    pgettext("word", "metered-load"),
    pgettext("word", "household"),
    pgettext("word", "trade"),
    pgettext("word", "farm"),
    pgettext("word", "winter"),
    pgettext("word", "summer"),
    pgettext("word", "transition"),
    pgettext("word", "saturday"),
    pgettext("word", "sunday"),
    pgettext("word", "workday"),
    pgettext("word", "slp"),
    pgettext("word", "tlp"),
    pgettext("word", "comma"),
    pgettext("word", "point"),
)


def period_text(start: date, end: date) -> Text:
    """A half-open period as people read it, with its last day."""
    return _("{first} to {last}", first=start, last=end - timedelta(days=1))


def some(names: Sequence[str], named: int = 5) -> str:
    """The first few of a list that may be long."""
    more = f" … (+{len(names) - named})" if len(names) > named else ""
    return joined(names[:named]) + more


def word(name: str) -> str:
    """The value of an enum within a sentence, where it is its own English. One that is not listed stays as it is."""
    return next((known for known in _WORDS if known == name), name)
