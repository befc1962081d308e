"""The message guides: which segment may follow which, and what each place may hold."""

import re
from dataclasses import dataclass, field
from functools import cache

from messages.edifact.versions import DIRECTORIES
from messages.rules.outline import DATA, OutlineLine, read_outline
from messages.text import _, pgettext

_FORMAT = re.compile(r"(an|a|n)(\.\.)?([0-9]+)")


@dataclass(frozen=True, slots=True)
class Format:
    """`an..35`, `n6` or `a3`."""

    characters: str
    exact: bool
    length: int

    @classmethod
    def parse(cls, text: str) -> "Format | None":
        match = _FORMAT.fullmatch(text)
        return cls(match[1], not match[2], int(match[3])) if match else None

    def fault(self, value: str, decimal_mark: str) -> tuple[str, str] | None:
        """The CONTRL code and the reason, if a value does not fit."""
        size, unit = len(value), pgettext("length", "characters")
        if self.characters == "n":
            whole, mark, fraction = value.removeprefix("-").partition("," if "," in value else ".")
            digits = whole + fraction
            if not (digits.isascii() and digits.isdigit()) or (mark and not fraction):
                return "37", _("is not a number")
            if mark and mark != decimal_mark:
                return "19", _(
                    "has the decimal mark {mark!r}, but the file declares {decimal_mark!r}",
                    mark=mark,
                    decimal_mark=decimal_mark,
                )
            if not whole:
                return "38", _("has no digit before the decimal mark")
            size, unit = len(digits), pgettext("length", "digits")  # sign and decimal mark do not count
        elif self.characters == "a" and any(map(str.isdigit, value)):
            return "37", _("must not hold digits")
        if size > self.length:
            return "39", _("has {size} {unit}, but may have at most {length}", size=size, unit=unit, length=self.length)
        if self.exact and size < self.length:
            return "40", _("must have {length} {unit}, but has {size}", length=self.length, unit=unit, size=size)
        return None


Layout = tuple[tuple[Format | None, ...], ...]


@dataclass(eq=False)
class Slot:
    """A segment's place in the structure of a message type."""

    tag: str
    depth: int
    required: bool = False
    most: int | None = None
    children: list["Slot"] = field(default_factory=list)
    # For each tag that may come next: its slot, and the required slots that would be passed over.
    moves: dict[str, tuple["Slot", tuple[str, ...]]] = field(default_factory=dict, repr=False)


@dataclass(frozen=True, eq=False)
class Guide:
    start: Slot  # UNH
    layouts: dict[str, Layout]


@cache
def layouts() -> dict[str, Layout]:
    return dict(_layout(line.head) for line in _outline()["layouts"].children)


def has_guide(message_type: str) -> bool:
    return message_type in DIRECTORIES and message_type in _outline()


@cache
def guide(message_type: str) -> Guide:
    lines = _outline()[message_type].children
    narrowed = dict(_layout(line.head.split()[1]) for line in lines if line.head.startswith("layout "))
    body = [_slot(line, 1) for line in lines if not line.head.startswith("layout ")]
    start = Slot("UNH", 0, children=[*body, Slot("UNT", 1)])
    _link(start, [])
    return Guide(start, layouts() | narrowed)


@cache
def _outline() -> dict[str, OutlineLine]:
    text = (DATA / "guides.txt").read_text(encoding="utf-8")
    return {line.head: line for line in read_outline("guides.txt", text)}


def _layout(text: str) -> tuple[str, Layout]:
    tag, *elements = text.split("+")
    return tag, tuple(tuple(map(Format.parse, element.split(":"))) for element in elements)


def _slot(line: OutlineLine, depth: int) -> Slot:
    most = next((int(clause.split()[1]) for clause in line.clauses if clause.startswith("max ")), None)
    children = [_slot(child, depth + 1) for child in line.children]
    return Slot(line.head, depth, "required" in line.clauses, most, children)


def _link(slot: Slot, ahead: list[tuple[Slot, bool]]) -> None:
    """`ahead` holds what may follow the slot's own members, nearest first; True marks a mere repeat."""
    passed: list[str] = []
    for candidate, repeat in [(child, False) for child in slot.children] + ahead:
        slot.moves.setdefault(candidate.tag, (candidate, tuple(passed)))
        if candidate.required and not repeat:
            passed.append(candidate.tag)
    for index, child in enumerate(slot.children):
        later = [(sibling, False) for sibling in slot.children[index + 1 :]]
        _link(child, [(child, True), *later, *ahead])
