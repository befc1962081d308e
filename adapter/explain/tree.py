"""An explanation is a tree: each node is a fact, and its children say where it comes from."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from math import isnan
from typing import Literal, NamedTuple

from adapter.calendar import BERLIN, DAY
from adapter.engine.feature import Language, Words
from adapter.profiles.rules.rounding import round_float

Value = Decimal | int | str | date | datetime | Words | None
_GERMAN_MARKS = str.maketrans(",.", ".,")


class Link(NamedTuple):
    kind: Literal["point", "inbox", "outbox"]
    target: str  # the MaLo-ID, or the id of the row


@dataclass(frozen=True, slots=True)
class Node:
    name: str  # the kind of fact, for scripts: "day-type"
    label: Words
    value: Value = None
    unit: str = ""
    children: tuple["Node", ...] = ()
    link: Link | None = None
    alarming: bool = False  # something is missing, or does not agree

    def shown(self, language: Language = "en") -> str:
        """The value with its unit, as people write it in that language."""
        return f"{text_of(self.value, language)} {self.unit}".strip() if self.value is not None else ""

    def walk(self, depth: int = 0) -> Iterator[tuple[int, "Node"]]:
        """This node and all below it, from top to bottom, each with its depth."""
        yield depth, self
        for child in self.children:
            yield from child.walk(depth + 1)

    def find(self, name: str) -> list["Node"]:
        return [node for _, node in self.walk() if node.name == name]


def fact(
    name: str,
    english: str,
    german: str,
    value: Value = None,
    unit: str = "",
    children: Iterable[Node | None] = (),
    link: Link | None = None,
    *,
    alarming: bool = False,
) -> Node:
    return Node(name, Words(english, german), value, unit, tuple(filter(None, children)), link, alarming)


def unavailable(reason: str) -> Node:
    return fact("unavailable", "Cannot be computed", "Nicht berechenbar", reason, alarming=True)


def figure(value: float, places: int = 6) -> Decimal | None:
    return None if isnan(value) else round_float(value, places)


def text_of(value: Value, language: Language) -> str:
    day_format = "%d.%m.%Y" if language == "de" else "%Y-%m-%d"
    match value:
        case None:
            return "–"
        case Words():
            return value(language)
        case datetime():
            return value.astimezone(BERLIN).strftime(f"{day_format} %H:%M %Z")
        case date():
            return value.strftime(day_format)
        case Decimal() | int():
            text = f"{Decimal(value):,f}"
            return text.translate(_GERMAN_MARKS) if language == "de" else text
    return value


def words(english: str, german: str, *values: Value) -> Words:
    """Fill each `{}` with a value as that language writes it."""
    return Words(
        english.format(*(text_of(value, "en") for value in values)),
        german.format(*(text_of(value, "de") for value in values)),
    )


def period_words(start: date, end: date) -> Words:
    return words("{}", "{}", start) if start + DAY == end else words("{} to {}", "{} bis {}", start, end - DAY)


def agreement(agrees: bool) -> Node:
    if agrees:
        return fact(
            "check", "Recomputed", "Nachgerechnet", words("equal to what was sent", "gleich dem gesendeten Wert")
        )
    text = words("DIFFERS from what was sent", "WEICHT vom gesendeten Wert AB")
    return fact("check", "Recomputed", "Nachgerechnet", text, alarming=True)
