"""A handbook's demands on one segment, and how one line of our notation states them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from messages.edifact import Segment
from messages.rules.conditions import ALWAYS, NEVER, Condition
from messages.rules.formats import FormatCheck, format_check
from messages.rules.outline import NotationError
from messages.rules.relations import RELATIONS, RelationCheck
from messages.rules.tree import Path, path

Place = tuple[int, int]  # element and component

_UNBOUNDED = 999_999
# How many groups each referenced ID must have: at least, at most.
_PER_ID = {"one": (1, 1), "some": (1, _UNBOUNDED), "several": (2, _UNBOUNDED), "any": (0, _UNBOUNDED)}


@dataclass(frozen=True)
class Field:
    place: Place
    required: bool
    codes: tuple[str, ...] = ()
    formats: tuple[FormatCheck, ...] = ()
    relations: tuple[RelationCheck, ...] = ()


@dataclass(frozen=True)
class PerId:
    """The group refers to IDs that stand elsewhere in the Vorgang, such as those of its time slices."""

    least: int
    most: int
    source: Path
    own: Path | None  # where the group names its ID; None for the segment's first free value


@dataclass(eq=False)
class Rule:
    tag: str
    fields: dict[Place, Field]
    key: Field | None  # the first coded place tells the variants of a segment apart
    required: Condition = ALWAYS
    optional: Condition = NEVER
    most: int = 1
    twice: Condition | None = None
    per_id: PerId | None = None
    distinct: tuple[Place, str] | None = None  # and the tag of the group within which; "" for its own
    codes_if: list[tuple[Place, list[str], Condition]] = field(default_factory=list)
    fill_if: list[tuple[Place, Condition]] = field(default_factory=list)
    omit_if: list[tuple[Place, Condition]] = field(default_factory=list)
    needs: list[Condition] = field(default_factory=list)
    children: list["Rule"] = field(default_factory=list)

    def example(self) -> Segment:
        """The segment with nothing but its first qualifier."""
        if self.key is None:
            return Segment(self.tag, ())
        element, component = self.key.place
        return Segment(self.tag, (*[("",)] * (element - 1), (*[""] * (component - 1), self.key.codes[0])))

    @property
    def label(self) -> str:
        """`DTM+92`, or the bare tag if the qualifier has many values."""
        if self.key is None or len(self.key.codes) > 4:
            return self.tag
        return "/".join((str(self.example()), *self.key.codes[1:]))

    @cached_property
    def variants(self) -> dict[str, list["Rule"]]:
        """The rules for the group's members, by tag."""
        by_tag: dict[str, list[Rule]] = {}
        for child in self.children:
            by_tag.setdefault(child.tag, []).append(child)
        return by_tag

    @cached_property
    def relations(self) -> list[tuple[Place, RelationCheck]]:
        return [(each.place, relation) for each in self.fields.values() for relation in each.relations]

    @cached_property
    def looks_at_neighbours(self) -> bool:
        return bool(self.relations or self.codes_if or self.fill_if or self.omit_if or self.needs or self.distinct)

    def conditions(self) -> Iterator[Condition]:
        """Its own, and those of all rules below it."""
        yield from (self.required, self.optional, self.twice or NEVER, *self.needs)
        yield from (condition for _, _, condition in self.codes_if)
        yield from (condition for _, condition in self.fill_if + self.omit_if)
        for child in self.children:
            yield from child.conditions()


def parse_rule(template: str, clauses: list[str], condition: Callable[[str], Condition]) -> Rule:
    tag, *elements = template.split("+")
    if not re.fullmatch("[A-Z]{3}", tag):
        raise NotationError(f"{template!r} is not a segment")
    fields = {f.place: f for number, text in enumerate(elements, 1) for f in _fields(number, text)}
    rule = Rule(tag, fields, next((f for f in fields.values() if f.codes and f.required), None))
    for clause in clauses:
        _apply(rule, clause, condition)
    states_need = any(clause.startswith("if ") for clause in clauses)
    if not states_need and rule.optional is not NEVER:
        rule.required = NEVER
    elif not states_need and rule.per_id and not rule.per_id.least:
        rule.required, rule.optional = NEVER, ALWAYS
    return rule


def _fields(element: int, text: str) -> Iterator[Field]:
    component = 0
    for written in text.split(":"):
        component += 1
        required = not written.startswith("[")
        value = written.strip("[]")
        if value.startswith("*"):
            yield Field((element, component), required)
            for _ in range(int(value[1:] or 1) - 1):
                component += 1
                yield Field((element, component), False)
        elif value.startswith("<"):
            names = value.strip("<>").split(",")
            relations = tuple(RELATIONS[name] for name in names if name in RELATIONS)
            formats = tuple(_format(name) for name in names if name not in RELATIONS)
            yield Field((element, component), required, (), formats, relations)
        elif value:
            yield Field((element, component), required, tuple(value.split("|")))


def _format(name: str) -> FormatCheck:
    check = format_check(name)
    if check is None:
        raise NotationError(f"there is no check <{name}>")
    return check


def _apply(rule: Rule, clause: str, condition: Callable[[str], Condition]) -> None:
    match clause.split():
        case ["if", *words]:
            rule.required = condition(" ".join(words))
        case ["may"]:
            rule.optional = ALWAYS
        case ["may", "if", *words]:
            rule.optional = condition(" ".join(words))
        case ["many"]:
            rule.most = _UNBOUNDED
        case ["max", number]:
            rule.most = int(number)
        case ["twice", "if", *words]:
            rule.most, rule.twice = 2, condition(" ".join(words))
        case [amount, "per", source, *by] if amount in _PER_ID:
            rule.per_id = PerId(*_PER_ID[amount], path(source), path(by[1]) if by else None)
            rule.most = _UNBOUNDED if rule.most == 1 else rule.most
        case ["distinct", place, *within]:
            rule.distinct = (_place(place), within[1] if within else "")
        case ["code", codes, "if", *words]:
            # A block may restrict a code that only some of its uses have.
            restricted = codes.split("|")
            places = [f.place for f in rule.fields.values() if set(f.codes) & set(restricted)]
            rule.codes_if += [(place, restricted, condition(" ".join(words))) for place in places[:1]]
        case ["fill", place, "if", *words]:
            rule.fill_if.append((_place(place), condition(" ".join(words))))
        case ["omit", place, "if", *words]:
            rule.omit_if.append((_place(place), condition(" ".join(words))))
        case ["needs", *words]:
            rule.needs.append(condition(" ".join(words)))
        case _:
            raise NotationError(f"{clause!r} is not a clause")


def _place(text: str) -> Place:
    element, _, component = text.partition(".")
    return int(element), int(component or 1)
