"""Counts in English text. Where a verb would have to agree as well, write "Rows left out: 1" instead."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

from messages.text import Text, _, joined

_HEAD_NOUNS_S = re.compile(r"s(?= of | in | to |$)")


def period_text(start: date, end: date) -> Text:
    """A half-open period as people read it, with its last day."""
    return _("{first} to {last}", first=start, last=end - timedelta(days=1))


def some(names: Sequence[str], named: int = 5) -> str:
    """The first few of a list that may be long."""
    more = f" … (+{len(names) - named})" if len(names) > named else ""
    return joined(names[:named]) + more


def counted(count: int, things: str) -> str:
    """`things` is a regular plural, which may go on: "1,200 points", "1 set of switching times"."""
    return f"{count:,} {_HEAD_NOUNS_S.sub('', things, count=1) if count == 1 else things}"
