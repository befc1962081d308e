"""An explanation is a tree: each node is a fact, and its children say where it comes from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from math import isnan
from typing import Literal, NamedTuple

from adapter.calendar import BERLIN, DAY
from adapter.language import Language, worded
from adapter.profiles.rules.rounding import round_float
from adapter.wording import period_text
from messages.text import Text, _, joined

Value = Decimal | int | str | date | datetime | None


class NodeLink(NamedTuple):
    kind: Literal["point", "inbox", "outbox"]
    target: str  # the MaLo-ID, or the id of the row


@dataclass(frozen=True, slots=True)
class Node:
    name: str  # the kind of fact, for scripts: "day-type"
    label: str
    value: Value = None
    unit: str = ""
    children: tuple["Node", ...] = ()
    link: NodeLink | None = None
    alarming: bool = False  # something is missing, or does not agree

    def shown(self, language: Language = "en") -> str:
        """The value with its unit, as people write it in that language."""
        return worded(joined((written(self.value), self.unit), " "), language).strip() if self.value is not None else ""

    def walk(self, depth: int = 0) -> Iterator[tuple[int, "Node"]]:
        """This node and all below it, from top to bottom, each with its depth."""
        yield depth, self
        for child in self.children:
            yield from child.walk(depth + 1)

    def find(self, name: str) -> list["Node"]:
        return [node for __, node in self.walk() if node.name == name]


def fact(
    name: str,
    label: str,
    value: Value = None,
    unit: str = "",
    children: Iterable[Node | None] = (),
    link: NodeLink | None = None,
    *,
    alarming: bool = False,
) -> Node:
    return Node(name, label, value, unit, tuple(filter(None, children)), link, alarming)


def unavailable(reason: str) -> Node:
    return fact("unavailable", _("Cannot be computed"), reason, alarming=True)


def figure(value: float, places: int = 6) -> Decimal | None:
    return None if isnan(value) else round_float(value, places)


def written(value: Value) -> Text:
    """As an explanation shows values: numbers in groups of three digits, and instants with their zone."""
    if isinstance(value, datetime):
        return _("{instant:%Y-%m-%d %H:%M %Z}", instant=value.astimezone(BERLIN))
    if isinstance(value, Decimal | int):
        return _("{number:,f}", number=Decimal(value))
    return _("{value}", value=value)


def period_words(start: date, end: date) -> Text:
    return written(start) if start + DAY == end else period_text(start, end)


def agreement(agrees: bool) -> Node:
    if agrees:
        return fact("check", _("Recomputed"), _("equal to what was sent"))
    text = _("DIFFERS from what was sent")
    return fact("check", _("Recomputed"), text, alarming=True)
