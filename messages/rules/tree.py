"""A unit's segments as a tree of groups, and paths that search it."""

from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass
from functools import cache
from itertools import chain
from typing import Any, TypeVar

from messages.edifact import Segment, Unit
from messages.edifact.segment import Pattern, pattern
from messages.rules.guide import guide

_T = TypeVar("_T")
_SMALL_GROUP = 8  # searching it anew is quicker than remembering


class SegmentNode:
    """A segment, and the members of the group that it opens."""

    __slots__ = ("_memo", "children", "parent", "segment", "unit")

    def __init__(self, segment: Segment, parent: "SegmentNode | None", unit: Unit) -> None:
        self.segment = segment
        self.parent = parent
        self.unit = unit
        self.children: list[SegmentNode] = []
        self._memo: dict[Hashable, Any] | None = None

    def enclosing(self, tag: str) -> "SegmentNode":
        """The nearest group with this tag, the node itself included; failing that, the message."""
        node = self
        while node.segment.tag != tag and node.parent is not None:
            node = node.parent
        return node

    def descendants(self, tag: str) -> list["SegmentNode"]:
        return self.remember("descendants", self._index).get(tag, [])

    def sibling(self, wanted: str) -> Segment | None:
        """The first segment of the same group that matches a pattern."""
        group = self.parent or self
        if len(group.children) <= _SMALL_GROUP:
            return group._member(wanted)
        return group.remember(wanted, lambda: group._member(wanted))

    def remember(self, key: Hashable, compute: Callable[[], _T]) -> _T:
        """Whatever searches a group does so once. That keeps a long list linear."""
        if self._memo is None:
            self._memo = {}
        if key not in self._memo:
            self._memo[key] = compute()
        known: _T = self._memo[key]
        return known

    def _member(self, wanted: str) -> Segment | None:
        sought = pattern(wanted)
        for node in self.children:
            if sought.matches(node.segment):
                return node.segment
        return None

    def _index(self) -> dict[str, list["SegmentNode"]]:
        by_tag: dict[str, list[SegmentNode]] = {}
        waiting = self.children[::-1]
        while waiting:
            node = waiting.pop()
            by_tag.setdefault(node.segment.tag, []).append(node)
            waiting += node.children[::-1]
        return by_tag


def grow(unit: Unit) -> tuple[SegmentNode, list[Segment]]:
    """The tree under UNH, and the segments that have no place in it."""
    slot = guide(unit.message.message_type).start
    path = [SegmentNode(unit.frame[0], None, unit)]
    strays = []
    for segment in chain(unit.frame[1:], unit.stream()):
        move = slot.moves.get(segment.tag)
        if move is None:
            strays.append(segment)
            continue
        slot = move[0]
        parent = path[slot.depth - 1]
        node = SegmentNode(segment, parent, unit)
        parent.children.append(node)
        path[slot.depth :] = [node]
    return path[0], strays


@dataclass(frozen=True, eq=False)
class Path:
    """`CCI+++ZA6/CAV+E02` is searched in the Vorgang, `@SEQ/CAV+E02` in the enclosing SEQ group.

    `@QTY+67` tests the enclosing QTY itself. A place marked `*` must be filled, and is the path's value.
    """

    anchor: Pattern
    anchored: bool
    steps: tuple[Pattern, ...]

    def values(self, node: SegmentNode) -> list[str]:
        """One for each match."""
        start = node.enclosing(self.anchor.tag)
        if self.anchored and not _matches(self.anchor, start.segment):
            return []
        return self.below(start) if self.steps else [""]

    def below(self, start: SegmentNode) -> list[str]:
        return start.remember(self, lambda: list(_walk(start, self.steps, "")))


@cache
def path(text: str) -> Path:
    steps = tuple(map(pattern, text.removeprefix("@").split("/")))
    if text.startswith("@"):
        return Path(steps[0], True, steps[1:])
    return Path(pattern("IDE"), False, steps)


def _walk(start: SegmentNode, steps: tuple[Pattern, ...], value: str) -> Iterator[str]:
    step, rest = steps[0], steps[1:]
    for node in start.descendants(step.tag):
        if _matches(step, node.segment):
            found = step.value(node.segment) if step.star else value
            if rest:
                yield from _walk(node, rest, found)
            else:
                yield found


def _matches(step: Pattern, segment: Segment) -> bool:
    return step.matches(segment) and (step.star is None or bool(step.value(segment)))
