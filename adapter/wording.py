"""Counts in English text. Where a verb would have to agree as well, write "Rows left out: 1" instead."""

import re

_HEAD_NOUNS_S = re.compile(r"s(?= of | in | to |$)")


def counted(count: int, things: str) -> str:
    """`things` is a regular plural, which may go on: "1,200 points", "1 set of switching times"."""
    return f"{count:,} {_HEAD_NOUNS_S.sub('', things, count=1) if count == 1 else things}"
