"""A point's balancing data in words."""

from collections.abc import Iterable, Mapping
from decimal import Decimal

from messages.text import Text, joined, pgettext

_NONE = pgettext("field", "none")
_PROFILES = {"profile": pgettext("field", "profile"), "heating_profile": pgettext("field", "heating_profile")}
_QUANTITIES = {
    "annual_kwh": pgettext("field", "annual_kwh"),
    "annual_nt_kwh": pgettext("field", "annual_nt_kwh"),
    "specific_work": pgettext("field", "specific_work"),
}
_NAMES = _PROFILES | _QUANTITIES | {"bilanzkreis": pgettext("field", "bilanzkreis")}


def field_name(name: str) -> str:
    return _NAMES.get(name, name)


def describe(values: Mapping[str, object]) -> Text:
    """Fields of the register with their values. The English, "profile G0, annual_kwh 5200", is what the log stores."""
    return joined(
        joined((field_name(name), _NONE if value in (None, "") else value), " ") for name, value in values.items()
    )


def logged(described: str) -> Text:
    """The values of a row in the log of changes."""
    pairs = (pair.partition(" ")[::2] for pair in described.split(", ") if pair)
    return describe(
        {name: None if value == _NONE else Decimal(value) if name in _QUANTITIES else value for name, value in pairs}
    )


def distinct(texts: Iterable[object]) -> Text:
    return joined(dict.fromkeys(texts), "; ")
