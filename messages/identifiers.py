"""The market's identifiers and their check digits.

Each `check_*` returns its argument unchanged or raises `InvalidIdentifier`; each `*_from` appends the
check character to a stem.
"""

import re
from functools import cache

from messages.errors import wrong_type
from messages.text import _

__all__ = [
    "InvalidIdentifier",
    "check_eic",
    "check_malo",
    "check_melo",
    "check_mp_id",
    "eic_from",
    "malo_from",
    "mp_id_from",
]

_DIGIT_VALUES = bytes.maketrans(b"0123456789", bytes(range(10)))
_compiled = cache(re.compile)  # quicker than the cache within `re`
_MALO_SHAPE = re.compile(r"[1-9][0-9]{10}")
MELO_SHAPE = re.compile(r"[A-Z]{2}[0-9]{11}[0-9A-Z]{20}")
_EIC_ALPHABET = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-"
_BDEW_AND_DVGW_PREFIXES = ("99", "98")


class InvalidIdentifier(ValueError):
    """The text is not an identifier of the kind asked for. The message says why."""

    def __init__(self, text: str, fault: str) -> None:
        super().__init__(text, fault)
        self.text, self.fault = text, fault

    def __str__(self) -> str:
        return _("{text!r} {fault}", text=self.text, fault=self.fault)


def malo_from(ten_digits: str) -> str:
    """A Marktlokations-ID from its first ten digits."""
    _need_shape(ten_digits, r"[1-9][0-9]{9}", "the stem of a MaLo-ID", "10 digits, the first not 0")
    return ten_digits + _check_digit(ten_digits, even_weight=2)


def is_malo(text: str) -> bool:
    if not _MALO_SHAPE.fullmatch(text):
        return False
    values = text.encode().translate(_DIGIT_VALUES)
    return not (sum(values) + sum(values[1::2])) % 10


def check_malo(text: str) -> str:
    """A Marktlokations-ID, or a Tranche's ID."""
    if isinstance(text, str) and is_malo(text):
        return text
    _need_shape(text, _MALO_SHAPE.pattern, _("a MaLo-ID"), _("11 digits, the first not 0"))
    return _need_check(text, _check_digit(text[:-1], even_weight=2), _("a MaLo-ID"))


def mp_id_from(twelve_digits: str) -> str:
    """A market partner's ID. BDEW (99…) and DVGW (98…) check as for a MaLo, GS1 by EAN-13."""
    _need_shape(twelve_digits, r"[0-9]{12}", "the stem of an MP-ID", "12 digits")
    even_weight = 2 if twelve_digits.startswith(_BDEW_AND_DVGW_PREFIXES) else 3
    return twelve_digits + _check_digit(twelve_digits, even_weight)


def check_mp_id(text: str) -> str:
    _need_shape(text, r"[0-9]{13}", _("an MP-ID"), _("13 digits"))
    return _need_check(text, mp_id_from(text[:-1])[-1], _("an MP-ID"))


def eic_from(fifteen_characters: str) -> str:
    """An Energy Identification Code, by ENTSO-E's rule. A stem whose check character is `-` has no EIC."""
    _need_shape(fifteen_characters, r"[0-9A-Z-]{15}", "the stem of an EIC", "15 of 0-9, A-Z and -")
    check = _eic_check_character(fifteen_characters)
    if check == "-":
        raise InvalidIdentifier(fifteen_characters, _("cannot start an EIC: it would end in '-'"))
    return fifteen_characters + check


def check_eic(text: str, kind: str = "") -> str:
    """An EIC. `kind` demands its third character: `X` for a Bilanzkreis or party, `Y` for an area."""
    _need_shape(text, r"[0-9A-Z-]{15}[0-9A-Z]", _("an EIC"), _("16 of 0-9, A-Z and -, the last not -"))
    if kind and text[2] != kind:
        raise InvalidIdentifier(
            text, _("is not an EIC of type {kind}: its third character is {letter}", kind=kind, letter=text[2])
        )
    return _need_check(text, _eic_check_character(text[:-1]), _("an EIC"))


def check_melo(text: str) -> str:
    """A Zählpunktbezeichnung, as for a Messlokation or MaBiS-Zählpunkt. It has no check digit."""
    shape = _("33 characters: a country code, 11 digits, then 20 digits or capital letters")
    _need_shape(text, MELO_SHAPE.pattern, _("a Zählpunktbezeichnung"), shape)
    return text


def _check_digit(digits: str, even_weight: int) -> str:
    """Fills the weighted sum up to a multiple of ten. Unlike Luhn's rule it takes no cross sums."""
    values = digits.encode().translate(_DIGIT_VALUES)
    total = sum(values[::2]) + even_weight * sum(values[1::2])
    return str(-total % 10)


def _eic_check_character(stem: str) -> str:
    total = sum(_EIC_ALPHABET.index(character) * (16 - index) for index, character in enumerate(stem))
    return _EIC_ALPHABET[36 - (total - 1) % 37]


def _need_shape(text: str, pattern: str, what: str, shape: str) -> None:
    if not isinstance(text, str):
        raise wrong_type("text", text, "str")
    if not _compiled(pattern).fullmatch(text):
        raise InvalidIdentifier(text[:40], _("is not {what}: expected {shape}", what=what, shape=shape))


def _need_check(text: str, check: str, what: str) -> str:
    if text[-1] != check:
        raise InvalidIdentifier(text, _("is not {what}: its check digit does not fit (a typing error?)", what=what))
    return text
