"""What the dates and codes in a message mean."""

from datetime import time

from adapter.calendar import BERLIN
from adapter.engine.rules.tree import Tree
from adapter.engine.work import Snapshot
from adapter.reporting.mabis.checks import MEANINGS
from adapter.switching.rules import trees
from adapter.web.queries.partners import name_of
from adapter.wording import term
from messages.edifact import Segment
from messages.edifact.values import parse_instant
from messages.rules import use_cases
from messages.rules.formats import CODES
from messages.service import contrl
from messages.text import Text, _, joined

_TREES = {tree.name: tree for tree in vars(trees).values() if isinstance(tree, Tree)}
_KINDS_OF_ANSWER = {"consent": _("consent"), "refusal": _("refusal"), "dismissal": _("dismissal")}
_SYNTAX_ERROR_AT = {"UCI": 5, "UCM": 4, "UCS": 2, "UCD": 1}


def meaning_of(snapshot: Snapshot, segment: Segment) -> str:
    """Empty if there is nothing to decode."""
    match segment.tag, segment.get(1):
        case "DTM", __:
            return _date(*_parts(segment, 1, 3)[1:])
        case "NAD", "MS" | "MR":
            party = snapshot.settings.operator
            party_name = party.name if segment.get(2) == party.mp_id else name_of(snapshot, segment.get(2))
            return party_name if party_name and party_name != segment.get(2) else ""
        case "RFF", "Z13":
            return use_cases().get(_parts(segment, 1, 2)[1], ("", ""))[1]
        case "STS", "7":
            return joined(filter(None, (_named("reason", segment.get(element)) for element in (3, 4, 5))))
        case "STS", __:
            return answer_code(":".join(_parts(segment, 3, 2)))
        case "AJT", code:
            return answer_code(f"{code}:{segment.get(2)}")
        case "ERC", code:
            return _named("error", code)
        case "BGM", code:
            return _named("document", code)
        case tag, __ if tag in _SYNTAX_ERROR_AT:
            return contrl.MEANINGS.get(segment.get(_SYNTAX_ERROR_AT[tag]), "")
    return ""


def answer_code(qualified: str) -> str:
    """Of a code with its decision tree, such as A02:E_0038. Where we know the tree, the question that leads to it."""
    code, __, name = qualified.partition(":")
    if qualified in MEANINGS:
        return MEANINGS[qualified]
    branches = _TREES[name].nodes.values() if name in _TREES else ()
    ways = [(one.question, answer) for one in branches for answer in ("yes", "no") if getattr(one, answer) == code]
    if len(ways) == 1:
        return joined((ways[0][0], term(ways[0][1])), " ")
    kinds = CODES["answers"].get(name, {})
    return next((_KINDS_OF_ANSWER[kind] for kind, codes in kinds.items() if code in codes.split()), "")


def data_status(code: str | None) -> str:
    return _named("data-status", code or "") or code or ""


def _named(kind: str, code: str) -> str:
    label = term(f"{kind}.{code}")
    return label if isinstance(label, Text) else ""


def _parts(segment: Segment, element: int, count: int) -> list[str]:
    return [*segment.components(element), *[""] * count][:count]


def _date(value: str, format: str) -> str:
    """In German time: the day of a start of supply stands in the message as 22:00 or 23:00 of the day before."""
    if (instant := parse_instant(value, format)) is None:
        return ""
    local = instant.astimezone(BERLIN)
    if format == "602":
        return str(local.year)
    if format == "610":
        return f"{local:%m/%Y}"
    is_day = format == "102" and local.time() == time()
    return _("{value}", value=local.date() if is_day else instant)
