"""A point's data in words."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from functools import lru_cache

from adapter.register import METERED
from messages.text import Text, joined, pgettext

_NONE = pgettext("field", "none")
_PROFILES = {"profile": pgettext("field", "profile"), "heating_profile": pgettext("field", "heating_profile")}
_QUANTITIES = {
    "annual_kwh": pgettext("field", "annual_kwh"),
    "annual_nt_kwh": pgettext("field", "annual_nt_kwh"),
    "specific_work": pgettext("field", "specific_work"),
}
_OTHERS = {
    "bilanzkreis": pgettext("field", "bilanzkreis"),
    "street": pgettext("field", "street"),
    "house_number": pgettext("field", "house_number"),
    "postcode": pgettext("field", "postcode"),
    "city": pgettext("field", "city"),
    "melo": pgettext("field", "melo"),
    "msb": pgettext("field", "msb"),
    "voltage": pgettext("field", "voltage"),
    "smart_meter": pgettext("field", "smart_meter"),
    "meter_number": pgettext("field", "meter_number"),
    "meter_type": pgettext("field", "meter_type"),
    "registers": pgettext("field", "registers"),
    "reading_interval": pgettext("field", "reading_interval"),
    "plant_class": pgettext("field", "plant_class"),
    "sale_form": pgettext("field", "sale_form"),
    "payee": pgettext("field", "payee"),
    "remote_control": pgettext("field", "remote_control"),
    "switching_times": pgettext("field", "switching_times"),
    "fee_module": pgettext("field", "fee_module"),
    "energy_source": pgettext("field", "energy_source"),
    "supplier": pgettext("field", "supplier"),
}
_NAMES = _PROFILES | _QUANTITIES | _OTHERS
_YES, _NO = pgettext("field", "yes"), pgettext("field", "no")
_NEXT_FIELD = re.compile(f", (?=(?:{'|'.join(_NAMES)}) )")  # a street may have a comma


def field_name(name: str) -> str:
    return _NAMES.get(name, name)


def describe(values: Mapping[str, object]) -> Text:
    """Fields of the register with their values. The English, "profile G0, annual_kwh 5200", is what the log stores."""
    pairs = [
        _quantity(name, str(value)) if isinstance(value, Decimal) else _pair(name, value)
        for name, value in values.items()
    ]
    return pairs[0] if len(pairs) == 1 else joined(pairs)


def logged(described: str) -> Text:
    """The values of a row in the log of changes."""
    pairs = (pair.partition(" ")[::2] for pair in _NEXT_FIELD.split(described) if pair)
    return describe({name: _stored(name, text) for name, text in pairs})


def _pair(name: str, value: object) -> Text:
    return joined((field_name(name), _shown(name, value)), " ")


@lru_cache(maxsize=16_384)  # forecasts recur. By their digits, because 1.0 equals 1
def _quantity(name: str, digits: str) -> Text:
    return _pair(name, Decimal(digits))


def _shown(name: str, value: object) -> object:
    if isinstance(value, bool):
        return _YES if value else _NO
    return value if value not in (None, "") else METERED if name == "profile" else _NONE


def _stored(name: str, text: str) -> object:
    if text == _NONE:
        return None
    return Decimal(text) if name in _QUANTITIES else text == _YES if name == "smart_meter" else text


def distinct(texts: Iterable[object]) -> Text:
    return joined(dict.fromkeys(texts), "; ")
