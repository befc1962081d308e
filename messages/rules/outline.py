"""Reads the indented outlines in which the rules are written."""

import re
from dataclasses import dataclass, field
from importlib.resources import files

DATA = files("messages.rules") / "data"


class NotationError(Exception):
    """A rule file is faulty. That is our fault, never a partner's."""


@dataclass
class OutlineLine:
    """`head; clause; clause`, with the lines indented under it."""

    origin: str  # file and line number
    head: str
    clauses: list[str]
    children: list["OutlineLine"] = field(default_factory=list)


def read_outline(name: str, text: str) -> list[OutlineLine]:
    """Two spaces are one level. A comment starts with `#` and a space.

    A line that skips levels gets empty lines as its parents; under a `use` they lead into the block.
    """
    top: list[OutlineLine] = []
    for number, raw in enumerate(text.splitlines(), 1):
        content = re.sub(r"(^|\s)#( .*|$)", "", raw).rstrip()
        if not content:
            continue
        origin = f"{name}:{number}"
        siblings = top
        for _ in range((len(content) - len(content.lstrip())) // 2):
            if not siblings:
                siblings.append(OutlineLine(origin, "", []))
            siblings = siblings[-1].children
        head, *clauses = (part.strip() for part in content.split(";"))
        siblings.append(OutlineLine(origin, head, clauses))
    return top
