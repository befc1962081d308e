"""Conditions are true, false, or None where a message alone cannot tell. None never leads to a finding."""

from collections.abc import Callable
from dataclasses import dataclass

from messages.rules.tree import SegmentNode, path
from messages.text import _, joined


@dataclass(frozen=True)
class Condition:
    text: str  # completes "is required when …"
    judge: Callable[[SegmentNode], bool | None]
    unknowns: frozenset[str] = frozenset()  # what it would have to know beyond the message
    negation: str = ""  # where there are plainer words than "it is not so that …"


ALWAYS = Condition("", lambda __: True)
NEVER = Condition("", lambda __: False)


def unknown(text: str) -> Condition:
    return Condition(_("{text} calls for it", text=text), lambda __: None, frozenset([text]))


def parse_condition(text: str, named: Callable[[str], Condition]) -> Condition:
    """Names and paths, joined by `not`, `and` and `or`, which bind in that order."""
    for word, decisive in ((_(" or "), True), (_(" and "), False)):
        if word in text:
            return _joined([parse_condition(part, named) for part in text.split(word)], word, decisive)
    if text.startswith("not "):
        return _negated(parse_condition(text.removeprefix("not "), named))
    return named(text) if text[0].islower() else _found(text)


def _found(text: str) -> Condition:
    """A path, with `#2` at its end if it must match at least twice."""
    wanted, __, times = text.partition("#")
    sought, least = path(wanted), int(times or 1)
    name = str(sought.steps[-1] if sought.steps else sought.anchor)

    def judge(node: SegmentNode) -> bool:
        return len(sought.values(node)) >= least

    if times:
        return Condition(_("{name} is given {least} times", name=name, least=least), judge)
    return Condition(_("{name} is given", name=name), judge, negation=_("{name} is not given", name=name))


def _negated(condition: Condition) -> Condition:
    def judge(node: SegmentNode) -> bool | None:
        verdict = condition.judge(node)
        return None if verdict is None else not verdict

    text = condition.negation or _("it is not so that {text}", text=condition.text)
    return Condition(text, judge, condition.unknowns)


def _joined(parts: list[Condition], word: str, decisive: bool) -> Condition:
    def judge(node: SegmentNode) -> bool | None:
        result: bool | None = not decisive
        for part in parts:
            verdict = part.judge(node)
            if verdict is decisive:
                return decisive
            if verdict is None:
                result = None
        return result

    unknowns = frozenset().union(*(part.unknowns for part in parts))
    return Condition(joined((part.text for part in parts), word), judge, unknowns)
