"""Checks of a value that need nothing but its segment. Rules name them in angle brackets: `<malo>`."""

import re
import tomllib
from collections.abc import Callable
from decimal import Decimal
from typing import Any

from messages.edifact import Segment, parse_instant
from messages.edifact.values import BERLIN, DATE_FORMATS
from messages.identifiers import InvalidIdentifier, check_eic, check_malo, check_melo, check_mp_id
from messages.rules.guide import Format
from messages.rules.outline import DATA
from messages.text import _, joined

Problem = tuple[str, str]  # the ERC code, and words that follow the quoted value
FormatCheck = Callable[[str, Segment], Problem | None]  # numbers arrive with a decimal point

CODES: dict[str, Any] = tomllib.loads((DATA / "codes.toml").read_text(encoding="utf-8"))

_PRODUCT_PREFIX = "999100000"
_PRODUCT_LISTS = (CODES["products"], CODES["ordered_products"])
PRODUCTS_WITH_KWH = {_PRODUCT_PREFIX + code for one in _PRODUCT_LISTS for code in one["with_kwh"].split()}
PRODUCTS_WITH_TEXT = {_PRODUCT_PREFIX + code for one in _PRODUCT_LISTS for code in one["with_text"].split()}
PRODUCT_PROPERTIES = {
    _PRODUCT_PREFIX + product: [_PRODUCT_PREFIX + code for code in properties.split()]
    for one in _PRODUCT_LISTS
    for product, properties in one["with_properties"].items()
}
CONSUMER_PRODUCTS = {
    _PRODUCT_PREFIX + code
    for codes in (CODES["products"]["with_kwh"], CODES["products"]["with_text"], *CODES["products"]["with_properties"])
    for code in codes.split()
}

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_MONTH_AND_DAY = "(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])"
# Formats of DTM that name no instant.
_OTHER_TIMES = {
    "104": ("MMWWMMWW", "((0[1-9]|1[0-2])0[1-5]){2}"),
    "106": ("MMDD", _MONTH_AND_DAY),
    "401": ("HHMM", "([01][0-9]|2[0-3])[0-5][0-9]"),
    "802": (_("a number of months"), "[0-9]{1,2}"),
}


def format_check(name: str) -> FormatCheck | None:
    """The check with this name; `an..3` and `places-2` are made from theirs."""
    if layout := Format.parse(name):
        return lambda value, __: ("Z35", fault[1]) if (fault := layout.fault(value, ".")) else None
    if name.startswith("places-"):
        return _places(int(name.removeprefix("places-")))
    return _FORMATS.get(name)


def _places(most: int) -> FormatCheck:
    return _number(
        lambda number: len(f"{number:f}".partition(".")[2]) <= most, _("have at most {most} decimals", most=most)
    )


def _number(holds: Callable[[Decimal], bool], demand: str) -> FormatCheck:
    def check(value: str, __: Segment) -> Problem | None:
        if not _NUMBER.fullmatch(value):
            return "Z35", _("is not a number")
        return None if holds(Decimal(value)) else ("Z35", _("must {demand}", demand=demand))

    return check


def _shape(pattern: str, what: str) -> FormatCheck:
    shape = re.compile(pattern)
    return lambda value, __: None if shape.fullmatch(value) else ("Z35", _("is not {what}", what=what))


def _listed(codes: set[str], what: str) -> FormatCheck:
    return lambda value, __: None if value in codes else ("Z39", _("is not {what}", what=what))


def _identifier(check_identifier: Callable[[str], str]) -> FormatCheck:
    def check(value: str, __: Segment) -> Problem | None:
        try:
            check_identifier(value)
        except InvalidIdentifier as error:
            return "Z35", error.fault
        return None

    return check


def _resource(letter: str, what: str) -> FormatCheck:
    """BDEW's IDs that start with a letter check like a MaLo-ID, with a letter counting as its ASCII code."""

    def check(value: str, __: Segment) -> Problem | None:
        if not re.fullmatch(letter + "[0-9A-Z]{9}[0-9]", value):
            return "Z35", _(
                "is not {what}: expected {letter}, nine digits or capitals, and a check digit", what=what, letter=letter
            )
        numbers = [int(character) if character.isdigit() else ord(character) for character in value[:-1]]
        if -(sum(numbers[::2]) + 2 * sum(numbers[1::2])) % 10 != int(value[-1]):
            return "Z35", _("is not {what}: its check digit does not fit (a typing error?)", what=what)
        return None

    return check


def _one_of(*names: str, what: str) -> FormatCheck:
    def check(value: str, segment: Segment) -> Problem | None:
        fits = any(_FORMATS[name](value, segment) is None for name in names)
        return None if fits else ("Z35", _("is not {what}, or its check digit does not fit", what=what))

    return check


def _date(value: str, segment: Segment) -> Problem | None:
    code = segment.get(1, 3)
    if code in _OTHER_TIMES and not re.fullmatch(_OTHER_TIMES[code][1], value):
        return "Z35", _("is not in the format {shape}", shape=_OTHER_TIMES[code][0])
    if code in DATE_FORMATS and parse_instant(value, code) is None:
        return "Z35", _("is not a date in the format {shape}", shape=DATE_FORMATS[code])
    return None


def _utc(value: str, segment: Segment) -> Problem | None:
    if problem := _date(value, segment):
        return problem
    if segment.get(1, 3) in ("303", "304") and not value.endswith("+00"):
        return "Z35", _("must be in UTC, ending in +00")
    return None


def midnight(value: str, segment: Segment) -> Problem | None:
    if problem := _utc(value, segment):
        return problem
    instant = parse_instant(value, segment.get(1, 3))
    if instant is None or not ((local := instant.astimezone(BERLIN)).hour or local.minute):
        return None
    when = f"{local:%d.%m.%Y %H:%M}"
    return "Z35", _("is {when} German time, but must be midnight (23:00 UTC in winter, 22:00 UTC in summer)", when=when)


def _contact(value: str, segment: Segment) -> Problem | None:
    if segment.get(1, 2) == "EM":
        return None if "@" in value and "." in value else ("Z35", _("is not an e-mail address"))
    return None if re.fullmatch(r"\+[0-9]+", value) else ("Z35", _("is not a plus sign followed by digits"))


def _electricity(value: str, __: Segment) -> Problem | None:
    return ("Z39", _("is an MP-ID of the gas sector")) if value.startswith("98") else None


def _surcharge(value: str, segment: Segment) -> Problem | None:
    """QTY+Z37 says that there is none."""
    if segment.get(1) == "Z37":
        return _FORMATS["zero"](value, segment)
    return _FORMATS["positive"](value, segment) or _places(2)(value, segment)


def _article_id(value: str, segment: Segment) -> Problem | None:
    """PIA says whether it is a group's ID (Z10) or a single article's (Z09)."""
    group = "[0-9]-[0-9]{2}-[0-9]|1-08-[25]-[0-9]{8}-[0-9]{2}"
    single = "[0-9]-[0-9]{2}-[0-9]-([0-9]{3}|[0-9]{8})|1-08-[14]-[0-9]{8}-[0-9]{2}"
    is_group = segment.get(2, 2) == "Z10"
    if re.fullmatch(group if is_group else single, value):
        return None
    return "Z35", _(
        "is not the ID of {kind}",
        kind=_("a group of articles (Z10)") if is_group else _("a single article (Z09)"),
    )


def _answer(*clusters: str) -> FormatCheck:
    def check(value: str, segment: Segment) -> Problem | None:
        tree = segment.get(2) if segment.tag == "AJT" else segment.get(3, 2)
        known = CODES["answers"].get(tree)
        if known is None:
            return None
        allowed = sorted(code for cluster in clusters for code in known.get(cluster, "").split())
        return (
            None
            if value in allowed
            else ("Z39", _("is no such answer of {tree}; use {allowed}", tree=tree, allowed=joined(allowed)))
        )

    return check


def _answer_to_status(value: str, segment: Segment) -> Problem | None:
    """IFTSTA says yes (Z07, Z47) or no beside the answer code."""
    return _FORMATS["consent" if segment.get(2) in ("Z07", "Z47") else "refusal"](value, segment)


_FORMATS: dict[str, FormatCheck] = {
    "answer": _answer("consent", "refusal", "dismissal"),
    "answer-to-status": _answer_to_status,
    "article-id": _article_id,
    "at-most-10": _number(lambda number: number <= 10, _("be at most 10")),
    "below-100": _number(lambda number: number < 100, _("be below 100")),
    "below-10000": _number(lambda number: number < 10_000, _("be below 10000")),
    "consent": _answer("consent"),
    "consumer-product": _listed(CONSUMER_PRODUCTS, _("a product of this registration")),
    "contact": _contact,
    "controllable-resource": _resource("C", _("the ID of a Steuerbare Ressource")),
    "date": _date,
    "dismissal": _answer("dismissal"),
    "eic": _identifier(check_eic),
    "electricity": _electricity,
    "location": _one_of("malo", "melo", "nelo", "controllable-resource", what=_("the ID of a location")),
    "malo": _identifier(check_malo),
    "malo-or-melo": _one_of("malo", "melo", what=_("a MaLo-ID or a Zählpunktbezeichnung")),
    "melo": _identifier(check_melo),
    "melo-or-nelo": _one_of("melo", "nelo", what=_("a Zählpunktbezeichnung or a Netzlokations-ID")),
    "midnight": midnight,
    "mp-id": _identifier(check_mp_id),
    "nelo": _resource("E", "a Netzlokations-ID"),
    "new-year": _shape(r"[0-9]{4}12312300\+00", _("the start of a year (31 December, 23:00 UTC)")),
    "not-negative": _number(lambda number: number >= 0, _("not be negative")),
    "obis": _shape(r"[0-9]{1,2}-[0-9]{1,2}:[0-9]{1,2}\.[0-9]{1,2}\.[0-9]{1,3}", _("an OBIS code like 1-1:1.8.0")),
    "of-period": _shape(r"(?![^.]*\.0?8\.).*", _("the OBIS code of a period's value, like 1-1:1.9.0")),
    "of-register": _shape(r"[^.]*\.0?8\..*", _("the OBIS code of a register reading, like 1-1:1.8.0")),
    "positive": _number(lambda number: number > 0, _("be above 0")),
    "refusal": _answer("refusal"),
    "series-type": _listed(set(CODES["series_types"].split()), "a Zeitreihentyp"),
    "surcharge": _surcharge,
    "technical-resource": _resource("D", _("the ID of a Technische Ressource")),
    "utc": _utc,
    "whole": _shape("[0-9]+", _("a whole number without sign or decimals")),
    "zero": _number(lambda number: number == 0, _("be 0")),
}
