"""The second stage of validation: does a unit meet its handbook? Its findings carry APERAK's ERC codes."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import lru_cache

from messages.edifact import Finding, Segment, segment_name
from messages.edifact.segment import Element
from messages.rules.conditions import ALWAYS, NEVER
from messages.rules.rule import Field, PerId, Place, Rule
from messages.rules.structure import shown
from messages.rules.tree import SegmentNode
from messages.text import _, joined

_SWAPPED_MARKS = str.maketrans(".,", ",.")

_Fault = tuple[str, str, Place]  # code, text, place


def check_group(node: SegmentNode, rule: Rule) -> Iterator[Finding]:
    """Checks the members of the group that `node` opens, and all below them."""
    members: dict[Rule, list[SegmentNode]] = {}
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


def _unmatched(node: SegmentNode, candidates: list[Rule]) -> Finding:
    segment = node.segment
    if len(candidates) == 1 and (key := candidates[0].key):
        value = segment.get(*key.place)
        if not value:
            return _at(node, "Z29", _("the code is missing; use {codes}", codes=joined(key.codes)), key.place)
        return _at(
            node,
            "Z39",
            _("{value} is not allowed; use {codes}", value=shown(value), codes=joined(key.codes)),
            key.place,
        )
    text = _(
        "{segment} is not used here in {pruefidentifikator}",
        segment=shown(str(segment)),
        pruefidentifikator=node.unit.pruefidentifikator,
    )
    if candidates:
        text += _("; use {candidates}", candidates=joined(candidate.label for candidate in candidates))
    return _at(node, "Z39", text)


def _check_absent(group: SegmentNode, rule: Rule) -> Iterator[Finding]:
    if rule.per_id and rule.per_id.least:
        yield from _check_per_id(group, rule, rule.per_id, [])
    else:
        yield _missing(
            group, rule, "" if rule.required is ALWAYS else _("; it is required when {text}", text=rule.required.text)
        )


def _check_present(group: SegmentNode, rule: Rule, found: list[SegmentNode]) -> Iterator[Finding]:
    if rule.required.judge(group) is False and rule.optional.judge(group) is False:
        when = joined(
            (condition.text for condition in (rule.required, rule.optional) if condition is not NEVER), _(" or ")
        )
        yield _at(found[0], "Z40", _("{named} may be sent only when {when}", named=_named(rule, group), when=when))
        return
    most = rule.most
    if rule.twice is not None:
        if not rule.twice.judge(group):
            most = 1
        elif len(found) == 1:
            yield _missing(group, rule, _(" a second time; it is required twice when {text}", text=rule.twice.text))
    if len(found) > most:
        times = _("once") if most == 1 else _("{most} times", most=most)
        yield _at(
            found[most], "Z40", _("{named} may be sent only {times} here", named=_named(rule, group), times=times)
        )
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


def _check_per_id(group: SegmentNode, rule: Rule, per_id: PerId, found: list[SegmentNode]) -> Iterator[Finding]:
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
                _(
                    "{named} refers to {own}, but no fitting {source} has that ID",
                    named=_named(rule, group),
                    own=shown(own),
                    source=source,
                ),
            )
        elif own and seen[own] == per_id.most + 1:
            yield _at(node, "Z40", _("{named} is sent twice for {own}", named=_named(rule, group), own=shown(own)))
    for identifier in known:
        if seen[identifier] < per_id.least and not seen[""]:
            more = _("; at least {least} are required", least=per_id.least) if per_id.least > 1 else ""
            yield _missing(
                group,
                rule,
                _(" for {identifier} of {source}{more}", identifier=shown(identifier), source=source, more=more),
            )


@lru_cache(maxsize=16_384)
def _plain_faults(rule: Rule, elements: tuple[Element, ...], decimal_mark: str) -> tuple[_Fault, ...]:
    """What is wrong with a segment whatever its neighbours say. Most segments of a long message repeat."""
    segment = Segment(rule.tag, elements)
    faults = [fault for field in rule.fields.values() if (fault := _field_fault(field, segment, decimal_mark))]
    for element, values in enumerate(elements, 1):
        for component, value in enumerate(values, 1):
            if value and (element, component) not in rule.fields:
                faults.append(
                    (
                        "Z35",
                        _("{value} stands in a place that must stay empty", value=shown(value)),
                        (element, component),
                    )
                )
    return tuple(faults)


def _field_fault(field: Field, segment: Segment, decimal_mark: str) -> _Fault | None:
    value = segment.get(*field.place)
    if not value:
        hint = _("; use {codes}", codes=joined(field.codes)) if field.codes else ""
        return ("Z29", _("a required value is missing{hint}", hint=hint), field.place) if field.required else None
    if field.codes and value not in field.codes:
        return (
            "Z39",
            _("{value} is not allowed; use {codes}", value=shown(value), codes=joined(field.codes)),
            field.place,
        )
    is_number = decimal_mark == "," and value.lstrip("-").replace(",", "", 1).replace(".", "", 1).isdigit()
    plain = value.translate(_SWAPPED_MARKS) if is_number else value
    for check in field.formats:
        if problem := check(plain, segment):
            return problem[0], joined((shown(value), problem[1]), " "), field.place
    return None


def _related_faults(node: SegmentNode, rule: Rule) -> Iterator[_Fault]:
    segment = node.segment
    for place, relation in rule.relations:
        value = segment.get(*place)
        if value and (problem := relation(value, node)):
            yield problem[0], joined((shown(value), problem[1]), " "), place
            break
    for place, codes, condition in rule.codes_if:
        if segment.get(*place) in codes and condition.judge(node) is False:
            yield (
                "Z39",
                _("{segment} is allowed only when {text}", segment=segment.get(*place), text=condition.text),
                place,
            )
    for place, condition in rule.fill_if:
        if not segment.get(*place) and condition.judge(node):
            yield "Z29", _("a value is required here when {text}", text=condition.text), place
    for place, condition in rule.omit_if:
        if segment.get(*place) and condition.judge(node):
            yield "Z35", _("this place must stay empty when {text}", text=condition.text), place
    for condition in rule.needs:
        if condition.judge(node) is False:
            yield "Z29", _("the handbook requires that {text}", text=condition.text), (0, 0)
    if rule.distinct:
        place, within = rule.distinct
        scope = node.enclosing(within) if within else node.parent or node
        used: set[str] = scope.remember(rule, set)
        if segment.get(*place) in used:
            yield "Z38", _("{segment} may be used only once here", segment=shown(segment.get(*place))), place
        used.add(segment.get(*place))


def _named(rule: Rule, group: SegmentNode) -> str:
    return _(
        "{label} ({name})",
        label=rule.label,
        name=segment_name(rule.example(), group.unit.message.message_type),
    )


def _missing(group: SegmentNode, rule: Rule, reason: str) -> Finding:
    """A missing segment is reported at the segment that opens its group."""
    text = _("{named} is missing{reason}", named=_named(rule, group), reason=reason)
    return Finding("Z29", text, group.segment.tag, group.segment.position, quote=rule.label)


def _at(node: SegmentNode, code: str, text: str, place: Place = (0, 0)) -> Finding:
    segment = node.segment
    value = ""
    if place[0]:
        value = segment.get(*place)
        text = _("{name}: {text}", name=segment_name(segment, node.unit.message.message_type), text=text)
    return Finding(code, text, segment.tag, segment.position, *place, quote=str(segment), value=value)
