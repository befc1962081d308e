"""The second rung of the ladder: does a unit meet its handbook? Its findings carry APERAK's ERC codes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

from messages.edifact import Finding, Segment, segment_name
from messages.edifact.segment import Element
from messages.rules.conditions import ALWAYS, NEVER
from messages.rules.rule import Field, PerId, Place, Rule
from messages.rules.structure import shown
from messages.rules.tree import Node

_SWAPPED_MARKS = str.maketrans(".,", ",.")

_Fault = tuple[str, str, Place]  # code, text, place


def check_group(node: Node, rule: Rule) -> Iterator[Finding]:
    """Checks the members of the group that `node` opens, and all below them."""
    members: dict[Rule, list[Node]] = {}
    miscoded = set()  # a segment with a wrong qualifier is reported as that, and not as missing too
    variants = rule.variants
    for child in node.children:
        segment = child.segment
        for candidate in variants.get(segment.tag, ()):
            if candidate.key is None or segment.get(*candidate.key.place) in candidate.key.codes:
                members.setdefault(candidate, []).append(child)
                break
        else:
            candidates = variants.get(segment.tag, [])
            if len(candidates) == 1:
                miscoded.add(segment.tag)
            yield _unmatched(child, candidates)
    for member_rule in rule.children:
        found = members.get(member_rule)
        if found:
            yield from _check_present(node, member_rule, found)
        elif member_rule.tag not in miscoded and member_rule.required.judge(node):
            yield from _check_absent(node, member_rule)


def _unmatched(node: Node, candidates: list[Rule]) -> Finding:
    segment = node.segment
    if len(candidates) == 1 and (key := candidates[0].key):
        value = segment.get(*key.place)
        if not value:
            return _at(node, "Z29", f"the code is missing; use {', '.join(key.codes)}", key.place)
        return _at(node, "Z39", f"{shown(value)} is not allowed; use {', '.join(key.codes)}", key.place)
    text = f"{shown(str(segment))} is not used here in {node.unit.pruefidentifikator}"
    if candidates:
        text += f"; use {', '.join(candidate.label for candidate in candidates)}"
    return _at(node, "Z39", text)


def _check_absent(group: Node, rule: Rule) -> Iterator[Finding]:
    if rule.per_id and rule.per_id.least:
        yield from _check_per_id(group, rule, rule.per_id, [])
    else:
        yield _missing(group, rule, "" if rule.required is ALWAYS else f"; it is required when {rule.required.text}")


def _check_present(group: Node, rule: Rule, found: list[Node]) -> Iterator[Finding]:
    if rule.required.judge(group) is False and rule.optional.judge(group) is False:
        when = " or ".join(condition.text for condition in (rule.required, rule.optional) if condition is not NEVER)
        yield _at(found[0], "Z40", f"{_named(rule, group)} may be sent only when {when}")
        return
    most = rule.most
    if rule.twice is not None:
        if not rule.twice.judge(group):
            most = 1
        elif len(found) == 1:
            yield _missing(group, rule, f" a second time; it is required twice when {rule.twice.text}")
    if len(found) > most:
        times = "once" if most == 1 else f"{most} times"
        yield _at(found[most], "Z40", f"{_named(rule, group)} may be sent only {times} here")
        found = found[:most]
    if rule.per_id:
        yield from _check_per_id(group, rule, rule.per_id, found)
    decimal_mark = group.unit.decimal_mark
    for node in found:
        faults: Iterable[_Fault] = _plain_faults(rule, node.segment.elements, decimal_mark)
        if not faults and rule.looks_at_neighbours:
            faults = _related_faults(node, rule)
        for code, text, place in faults:
            yield _at(node, code, text, place)
        if node.children or rule.children:
            yield from check_group(node, rule)


def _check_per_id(group: Node, rule: Rule, per_id: PerId, found: list[Node]) -> Iterator[Finding]:
    known = dict.fromkeys(per_id.source.values(group))
    source = per_id.source.steps[0]
    own_place = next((f.place for f in rule.fields.values() if not f.codes), (0, 0))
    seen: Counter[str] = Counter()
    for node in found:
        own = next(iter(per_id.own.below(node)), "") if per_id.own else node.segment.get(*own_place)
        seen[own] += 1
        if own and own not in known:
            yield _at(
                node,
                "Z21",
                f"{_named(rule, group)} refers to {shown(own)}, but no fitting {source} has that ID",
            )
        elif own and seen[own] == per_id.most + 1:
            yield _at(node, "Z40", f"{_named(rule, group)} is sent twice for {shown(own)}")
    for identifier in known:
        if seen[identifier] < per_id.least and not seen[""]:
            more = f"; at least {per_id.least} are required" if per_id.least > 1 else ""
            yield _missing(group, rule, f" for {shown(identifier)} of {source}{more}")


@lru_cache(maxsize=16_384)
def _plain_faults(rule: Rule, elements: tuple[Element, ...], decimal_mark: str) -> tuple[_Fault, ...]:
    """What is wrong with a segment whatever its neighbours say. Most segments of a long message repeat."""
    segment = Segment(rule.tag, elements)
    faults = [fault for field in rule.fields.values() if (fault := _field_fault(field, segment, decimal_mark))]
    for element, values in enumerate(elements, 1):
        for component, value in enumerate(values, 1):
            if value and (element, component) not in rule.fields:
                faults.append(("Z35", f"{shown(value)} stands in a place that must stay empty", (element, component)))
    return tuple(faults)


def _field_fault(field: Field, segment: Segment, decimal_mark: str) -> _Fault | None:
    value = segment.get(*field.place)
    if not value:
        hint = f"; use {', '.join(field.codes)}" if field.codes else ""
        return ("Z29", f"a required value is missing{hint}", field.place) if field.required else None
    if field.codes and value not in field.codes:
        return "Z39", f"{shown(value)} is not allowed; use {', '.join(field.codes)}", field.place
    is_number = decimal_mark == "," and value.lstrip("-").replace(",", "", 1).replace(".", "", 1).isdigit()
    plain = value.translate(_SWAPPED_MARKS) if is_number else value
    for check in field.formats:
        if problem := check(plain, segment):
            return problem[0], f"{shown(value)} {problem[1]}", field.place
    return None


def _related_faults(node: Node, rule: Rule) -> Iterator[_Fault]:
    segment = node.segment
    for place, relation in rule.relations:
        value = segment.get(*place)
        if value and (problem := relation(value, node)):
            yield problem[0], f"{shown(value)} {problem[1]}", place
            break
    for place, codes, condition in rule.codes_if:
        if segment.get(*place) in codes and condition.judge(node) is False:
            yield "Z39", f"{segment.get(*place)} is allowed only when {condition.text}", place
    for place, condition in rule.fill_if:
        if not segment.get(*place) and condition.judge(node):
            yield "Z29", f"a value is required here when {condition.text}", place
    for place, condition in rule.omit_if:
        if segment.get(*place) and condition.judge(node):
            yield "Z35", f"this place must stay empty when {condition.text}", place
    for condition in rule.needs:
        if condition.judge(node) is False:
            yield "Z29", f"the handbook requires that {condition.text}", (0, 0)
    if rule.distinct:
        place, within = rule.distinct
        scope = node.enclosing(within) if within else node.parent or node
        used: set[str] = scope.remember(rule, set)
        if segment.get(*place) in used:
            yield "Z38", f"{shown(segment.get(*place))} may be used only once here", place
        used.add(segment.get(*place))


def _named(rule: Rule, group: Node) -> str:
    return f"{rule.label} ({segment_name(rule.example(), group.unit.message.message_type)})"


def _missing(group: Node, rule: Rule, reason: str) -> Finding:
    """A missing segment is reported at the segment that opens its group."""
    text = f"{_named(rule, group)} is missing{reason}"
    return Finding("Z29", text, group.segment.tag, group.segment.position, quote=rule.label)


def _at(node: Node, code: str, text: str, place: Place = (0, 0)) -> Finding:
    segment = node.segment
    value = ""
    if place[0]:
        value = segment.get(*place)
        text = f"{segment_name(segment, node.unit.message.message_type)}: {text}"
    return Finding(code, text, segment.tag, segment.position, *place, quote=str(segment), value=value)
