"""Checks and conditions that compare segments with each other, and that no path can express."""

import re
from collections.abc import Callable
from datetime import date, datetime, timedelta

from messages.edifact import ContentFault, Segment, parse_instant
from messages.edifact.values import BERLIN
from messages.identifiers import InvalidIdentifier, check_mp_id
from messages.rules.conditions import Condition
from messages.rules.formats import (
    PRODUCT_PROPERTIES,
    PRODUCTS_WITH_KWH,
    PRODUCTS_WITH_TEXT,
    Problem,
    midnight,
)
from messages.rules.tree import SegmentNode, path
from messages.text import _, joined

RelationCheck = Callable[[str, SegmentNode], Problem | None]

_MINUTE = timedelta(minutes=1)
_START_OF = {"93": "DTM+92", "156": "DTM+155", "164": "DTM+163", "Z26": "DTM+Z25"}
# Slices with and without data are counted together: those that hold, are expected, or are in the system.
_SLICE_SERIES = {"Z49": "valid", "Z53": "valid", "Z48": "wish", "Z55": "wish", "Z47": "held", "Z54": "held"}
_CONCESSION_FEES = tuple(f"1-08-{digit}" for digit in "12345")


def _instant(segment: Segment | None) -> datetime | None:
    return parse_instant(segment.get(1, 2), segment.get(1, 3)) if segment else None


def _day(instant: datetime) -> date:
    return instant.astimezone(BERLIN).date()


def _party(value: str, in_envelope: str, code: str) -> Problem | None:
    try:
        check_mp_id(value)
    except InvalidIdentifier:
        return "Z35", _("is not an MP-ID of 13 digits with a fitting check digit")
    return None if value == in_envelope else (code, _("differs from {in_envelope!r} in UNB", in_envelope=in_envelope))


def _running_number(value: str, node: SegmentNode) -> Problem | None:
    group, tag = node.parent or node, node.segment.tag

    def numbers() -> dict[SegmentNode, int]:
        alike = (sibling for sibling in group.children if sibling.segment.tag == tag)
        return {sibling: number for number, sibling in enumerate(alike, 1)}

    expected = group.remember((_running_number, tag), numbers)[node]
    return (
        None
        if value.lstrip("0") == str(expected)
        else ("Z35", _("must be the running number {expected}", expected=expected))
    )


def _after_start(__: str, node: SegmentNode) -> Problem | None:
    start, end = _instant(node.sibling(_START_OF[node.segment.get(1)])), _instant(node.segment)
    return ("Z34", _("does not lie after the start")) if start and end and end <= start else None


def _not_after_document(__: str, node: SegmentNode) -> Problem | None:
    instant = _instant(node.segment)
    if instant is None or instant - node.unit.header.created < _MINUTE:  # DTM+137 has no seconds
        return None
    return "Z41", _("lies after the document's date (DTM+137)")


def _near_reading(__: str, node: SegmentNode) -> Problem | None:
    """A reading is used within a day of when it was taken, or of when the meter was changed."""
    used = _instant(node.segment)
    for other in (node.sibling("DTM+9"), node.sibling("DTM+60")):
        taken = _instant(other)
        if used and taken and other:
            wall_clocks = [instant.astimezone(BERLIN).replace(tzinfo=None) for instant in (used, taken)]
            apart = max(wall_clocks) - min(wall_clocks)
            if apart > timedelta(days=1) or (apart == timedelta(days=1) and other.get(1, 3) != "102"):
                return "Z41", _("lies more than a day from DTM+{other}", other=other.get(1))
    return None


def _one_year_on(__: str, node: SegmentNode) -> Problem | None:
    start, end = _instant(node.sibling("DTM+Z34")), _instant(node.segment)
    return ("Z41", _("must be one year after DTM+Z34")) if start and end and end.year != start.year + 1 else None


def _within_validity(__: str, node: SegmentNode) -> Problem | None:
    switch, group = _instant(node.segment), node.enclosing("SEQ")
    start, end = _instant(group.sibling("DTM+Z34")), _instant(group.sibling("DTM+Z35"))
    if switch and ((start and switch < start) or (end and switch > end)):
        return "Z41", _("lies outside the definition's validity (DTM+Z34 to DTM+Z35)")
    return None


def _slices(node: SegmentNode) -> tuple[list[SegmentNode], int]:
    """The time slices that are counted together with the enclosing one, and its index among them."""
    own, vorgang = node.enclosing("RFF"), node.enclosing("IDE")
    series = _SLICE_SERIES[own.segment.get(1)]

    def collect() -> list[SegmentNode]:
        references = (child for child in vorgang.children if child.segment.tag == "RFF")
        return [child for child in references if _SLICE_SERIES.get(child.segment.get(1)) == series]

    slices = vorgang.remember((_slices, series), collect)
    return slices, slices.index(own)


def _slice_number(value: str, node: SegmentNode) -> Problem | None:
    expected = _slices(node)[1] + 1
    return (
        None
        if value == str(expected)
        else ("Z35", _("must be {expected}: time slices count from 1", expected=expected))
    )


def _later_slice(node: SegmentNode) -> bool:
    slices, index = _slices(node)
    return index + 1 < len(slices)


def _slice_start(__: str, node: SegmentNode) -> Problem | None:
    start = _instant(node.segment)
    slices, index = _slices(node)
    if start is None:
        return None
    if index:
        before = slices[index - 1].children
        end = _instant(before[0].sibling("DTM+Z26")) if before else None
        return ("Z41", _("must equal the end of the time slice before")) if end and end != start else None
    next_day = _day(node.unit.header.created) + timedelta(days=1)
    is_announcement = node.enclosing("RFF").segment.get(1) in ("Z49", "Z53")
    if is_announcement and path("STS+7++ZX2|ZX3").values(node) and _day(start) != next_day:
        return "Z41", _(
            "must be {next_day:%d.%m.%Y}, the day after DTM+137; only a correction starts earlier", next_day=next_day
        )
    if _day(start) > next_day:
        return "Z41", _("must not lie after {next_day:%d.%m.%Y}, the day after DTM+137", next_day=next_day)
    return None


def _oldest_slice(node: SegmentNode) -> bool:
    return [node.segment.get(1, 2)] == path("RFF+Z49::*").values(node)[:1]


def _nb_aggregates_slice(node: SegmentNode) -> bool:
    return node.enclosing("SEQ").segment.get(2) not in _value_set("SEQ+Z01+*/CCI+6++ZA9", node)


def _value_set(wanted: str, node: SegmentNode) -> frozenset[str]:
    return node.enclosing("IDE").remember((_value_set, wanted), lambda: frozenset(path(wanted).values(node)))


def _item(node: SegmentNode) -> str:
    """The product or article of the enclosing group."""
    group = node.enclosing("LIN" if node.unit.message.message_type == "ORDERS" else "SEQ")
    return next(iter(path("PIA++*").below(group)), "")


def _product_has_properties(node: SegmentNode) -> bool | None:
    product = _item(node)
    if product in PRODUCTS_WITH_KWH or product in PRODUCTS_WITH_TEXT:
        return False
    return True if product in PRODUCT_PROPERTIES else None


def _product_has_value(node: SegmentNode) -> bool | None:
    product = _item(node)
    return True if product in PRODUCTS_WITH_KWH or product in PRODUCTS_WITH_TEXT else None


def _product_property(value: str, node: SegmentNode) -> Problem | None:
    allowed = PRODUCT_PROPERTIES.get(_item(node))
    if allowed is None or value in allowed:
        return None
    return "Z39", _("is no property of this product; use {allowed}", allowed=joined(allowed))


def _product_value(value: str, node: SegmentNode) -> Problem | None:
    product = _item(node)
    if product in PRODUCTS_WITH_KWH and not re.fullmatch("[0-9]+", value):
        return "Z35", _("is not a forecast in whole kWh")
    return ("Z35", _("is too long for a Bilanzkreis")) if product in PRODUCTS_WITH_TEXT and len(value) > 17 else None


def _fee_by_register(node: SegmentNode) -> bool:
    """Whether an article's price depends on the time of use, so that it must name its register."""
    vorgang, article = node.enclosing("IDE"), _item(node)

    def by_slice() -> dict[str, tuple[set[str], list[str]]]:
        found: dict[str, tuple[set[str], list[str]]] = {}
        for group in vorgang.children:
            if group.segment.tag == "SEQ" and group.segment.get(1) == "Z45":
                articles, concession_fees = found.setdefault(group.segment.get(2), (set(), []))
                articles.add(_item(group))
                concession_fees += [_item(group)] if _item(group).startswith(_CONCESSION_FEES) else []
        return found

    articles, concession_fees = vorgang.remember(_fee_by_register, by_slice).get(node.segment.get(2), (set(), []))
    if article.startswith(_CONCESSION_FEES):
        return len(concession_fees) > 1
    high_and_low = {"1-02-0-017", "1-02-0-018"}
    heating = {"1-02-0-003", "1-02-0-004"}
    if article == "1-02-0-002":
        return high_and_low <= articles or bool(heating & articles)
    return article in high_and_low or (article in heating and "1-02-0-002" in articles)


def _names_malo(node: SegmentNode) -> bool:
    return len(node.enclosing("LOC").segment.get(2)) == 11


def _not_negative_for_malo(value: str, node: SegmentNode) -> Problem | None:
    negative = value.startswith("-") and _names_malo(node)
    return ("Z35", _("must not be negative for a Marktlokation")) if negative else None


def _month_of_values(node: SegmentNode) -> bool | None:
    starts, ends = path("DTM+163:*").below(node), path("DTM+164:*").below(node)
    start = parse_instant(starts[0], "303") if starts else None
    end = parse_instant(ends[-1], "303") if ends else None
    if start is None or end is None:
        return None
    first, last = start.astimezone(BERLIN), end.astimezone(BERLIN)
    months = (last.year - first.year) * 12 + last.month - first.month
    return (months, last.day, last.time()) >= (1, first.day, first.time())


def _amount_due(__: str, node: SegmentNode) -> Problem | None:
    """The transfer is the amount due; for a self-billed invoice and its cancellation, its negative."""
    due = node.sibling("MOA+9")
    if due is None:
        return None
    sign = -1 if node.enclosing("DOC").segment.get(1) in ("389", "Z25") else 1
    try:
        expected = node.unit.decimal(due) * sign
        fits = node.unit.decimal(node.segment) == expected
    except ContentFault:
        return None
    return None if fits else ("Z35", _("must be {expected}, by the amount due in MOA+9", expected=expected))


RELATIONS: dict[str, RelationCheck] = {
    "after-start": _after_start,
    "amount-due": _amount_due,
    "midnight-for-malo": lambda value, node: midnight(value, node.segment) if _names_malo(node) else None,
    "near-reading": _near_reading,
    "not-after-document": _not_after_document,
    "not-negative-for-malo": _not_negative_for_malo,
    "one-year-on": _one_year_on,
    "product-property": _product_property,
    "product-value": _product_value,
    "recipient": lambda value, node: _party(value, node.unit.interchange.recipient, "Z31"),
    "running-number": _running_number,
    "sender": lambda value, node: _party(value, node.unit.interchange.sender, "Z37"),
    "slice-number": _slice_number,
    "slice-start": _slice_start,
    "within-validity": _within_validity,
}

_UNLISTED_PRODUCT = frozenset(["what a product needs, unless it is one of those of 55001 or 17133"])

CONDITIONS = {
    "fee-by-register": Condition(_("the article's price depends on the time of use"), _fee_by_register),
    "kelvin-per-hour": Condition(_("the unit is K/h"), lambda node: node.segment.get(2).endswith(":9.99.0")),
    "later-slice": Condition(_("another time slice follows"), _later_slice),
    "metering-fee": Condition(_("the article is a fee for metering"), lambda node: _item(node).startswith("1-06")),
    "month-of-values": Condition(_("the values cover at least a month"), _month_of_values),
    "names-malo": Condition(_("LOC+172 names a Marktlokation"), _names_malo),
    "nb-aggregates-slice": Condition(_("the NB aggregates in this time slice"), _nb_aggregates_slice),
    "oldest-slice": Condition(_("this is the oldest time slice with data"), _oldest_slice),
    "product-has-properties": Condition(_("the product has properties"), _product_has_properties, _UNLISTED_PRODUCT),
    "product-has-value": Condition(_("the product takes a value"), _product_has_value, _UNLISTED_PRODUCT),
}
