"""The first stage of validation: does a message follow its guide? Its findings carry CONTRL codes."""

from collections.abc import Iterator
from functools import lru_cache

from messages.edifact import Finding, Message, Segment
from messages.edifact.segment import Element
from messages.rules.guide import Guide, Layout, guide
from messages.text import _, joined

# All other segments must have a value in their first place.
_FIRST_PLACE_OPTIONAL = ("CCI", "IMD")

_Fault = tuple[str, str, int, int]  # code, text, element, component


def check_structure(message: Message, decimal_mark: str, *, with_elements: bool) -> Iterator[Finding]:
    rules = guide(message.message_type)
    slot = rules.start
    path = [(slot, 1)]  # the open slots, and how often each has come in a row
    for segment in message.stream():
        if segment.position > 1:
            move = slot.moves.get(segment.tag)
            if move is None:
                text = _(
                    "{tag} cannot stand after {slot_tag} in a {message_type}",
                    tag=shown(segment.tag),
                    slot_tag=slot.tag,
                    message_type=message.message_type,
                )
                yield Finding("15", text, segment.tag[:3], segment.position, quote=str(segment))
                continue
            slot, passed = move
            for tag in passed:
                yield Finding("13", _("{tag} is missing after this segment", tag=tag), position=segment.position - 1)
            repeats = path[slot.depth][1] + 1 if slot.depth < len(path) and path[slot.depth][0] is slot else 1
            path[slot.depth :] = [(slot, repeats)]
            if repeats - 1 == slot.most:
                text = _("{tag} is repeated beyond its limit of {most} here", tag=slot.tag, most=slot.most)
                yield Finding("36" if slot.children else "35", text, segment.tag, segment.position)
        if with_elements and (faults := _known_faults(rules, segment.tag, segment.elements, decimal_mark)):
            yield from _findings(segment, faults)


def check_layout(segment: Segment, layout: Layout) -> Iterator[Finding]:
    return _findings(segment, tuple(_faults(layout, segment.tag, segment.elements, ".")))


def shown(value: str) -> str:
    """A partner's value, quoted and cut short for a finding's text."""
    return repr(value if len(value) <= 40 else value[:37] + "...")


def _findings(segment: Segment, faults: tuple[_Fault, ...]) -> Iterator[Finding]:
    for code, text, element, component in faults:
        yield Finding(code, text, segment.tag, segment.position, element, component, quote=str(segment))


@lru_cache(maxsize=16_384)
def _known_faults(rules: Guide, tag: str, elements: tuple[Element, ...], mark: str) -> tuple[_Fault, ...]:
    layout = rules.layouts.get(tag)
    return () if layout is None else tuple(_faults(layout, tag, elements, mark))


def _faults(layout: Layout, tag: str, elements: tuple[Element, ...], decimal_mark: str) -> Iterator[_Fault]:
    if any(map(any, elements[len(layout) :])):
        yield (
            "16",
            _(
                "{tag} has {count} elements, but may have at most {limit}",
                tag=tag,
                count=len(elements),
                limit=len(layout),
            ),
            0,
            0,
        )
        return
    # A CAV may hold a value without a code.
    if tag not in _FIRST_PLACE_OPTIONAL and not (elements and (any(elements[0]) if tag == "CAV" else elements[0][0])):
        yield "13", _("the first value of {tag} is missing", tag=tag), 1, 0
    for element, (values, formats) in enumerate(zip(elements, layout, strict=False), 1):
        if len(values) > len(formats):
            text = _(
                "the element has {count} components, but may have at most {limit}",
                count=len(values),
                limit=len(formats),
            )
            yield "16", _("{text} (a colon in a text is written ?:)", text=text), element, 0
            continue
        for component, (value, format) in enumerate(zip(values, formats, strict=False), 1):
            if value and format and (fault := format.fault(value, decimal_mark)):
                yield fault[0], joined((shown(value), fault[1]), " "), element, component if len(formats) > 1 else 0
