"""Texts for people: a template with named values, which is put into the reader's language only when it is shown.

    _("{malo} has no supplier on {day}", malo=malo, day=day)

A `Text` is a `str` that holds the English wording. Templates use the syntax of `str.format`. Values keep their
types, so that each language can write numbers and dates in its own way; plain strings are never changed.
"""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Set
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Real
from string import Formatter
from typing import Any
from zoneinfo import ZoneInfo

_BERLIN = ZoneInfo("Europe/Berlin")
_UNCHANGING = (str, int, float, Decimal, date, type(None))
_COMPACT = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_JOINED = ""  # the template of what `joined` returns
_SEPARATOR = "\x1f"  # in a text column, between the English wording and the JSON


class Text(str):
    """Build one with `_`, `ngettext`, `pgettext` or `joined`.

    `+` and `str()` keep the template. An f-string, `str.join`, a slice and the like give plain English.
    """

    template: str
    values: Mapping[str, Any]
    plural: str
    context: str

    def __new__(cls, template: str, values: Mapping[str, Any], plural: str = "", context: str = "") -> "Text":
        values = {name: _frozen(value) for name, value in values.items()}
        english = fill(plural if plural and values["count"] != 1 else template, values, in_english)
        text = super().__new__(cls, english)
        text.template, text.values, text.plural, text.context = template, values, plural, context
        return text

    def format(self, /, **values: object) -> "Text":  # type: ignore[override]
        """Fill a template that was declared without its values."""
        return Text(self.template, {**self.values, **values}, self.plural, self.context)

    def __add__(self, other: str) -> "Text":
        return joined((self, other), "") if isinstance(other, str) else NotImplemented

    def __radd__(self, other: str) -> "Text":
        return joined((other, self), "") if isinstance(other, str) else NotImplemented

    def __str__(self) -> str:
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.template, self.values, self.plural, self.context


def _(template: str, /, **values: object) -> Text:
    """A list is written with commas. A whole number is grouped only as `{count:,}`, since it may be a year or an ID."""
    return Text(template, values) if values else _without_values(template)


def ngettext(singular: str, plural: str, count: int, /, **values: object) -> Text:
    """Both templates know the number as `{count}`."""
    return Text(singular, {"count": count, **values}, plural)


def pgettext(context: str, template: str, /, **values: object) -> Text:
    """For English words that have several translations. The context tells them apart, and is not shown."""
    return Text(template, values, context=context) if values else _without_values(template, context)


def joined(items: Iterable[object], separator: str = ", ") -> Text:
    """Like `separator.join(items)`, but the items, and the separator too, can still be translated."""
    return Text(_JOINED, {"items": tuple(items), "separator": separator})


def fill(template: str, values: Mapping[str, Any], write: Callable[[Any, str], str]) -> str:
    """The template with its values, each as `write(value, format_spec)` gives it."""
    if not values:
        return template
    if template == _JOINED:
        return write(values["separator"], "").join([write(item, "") for item in values["items"]])
    parts = []
    for literal, name, spec, conversion in _parsed(template):
        parts.append(literal)
        if name is not None:
            value = values[name]
            written = (write(item, spec or "") for item in (value if isinstance(value, tuple) else (value,)))
            parts.append(", ".join(map(repr, written) if conversion == "r" else written))
    return "".join(parts)


def in_english(value: Any, spec: str) -> str:
    if value is None:
        return "–"
    if spec:
        return format(value, spec)
    if isinstance(value, datetime):
        return f"{legal_time(value):%Y-%m-%d %H:%M}"
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def legal_time(instant: datetime) -> datetime:
    return instant.astimezone(_BERLIN) if instant.tzinfo else instant


def to_json(value: Any) -> Any:
    """A text, or one of its values, in the types of JSON. This is a storage format."""
    if isinstance(value, Decimal):
        return {"decimal": str(value)}
    if isinstance(value, date):
        return {"instant" if isinstance(value, datetime) else "day": value.isoformat()}
    if isinstance(value, Text):
        values = {name: to_json(one) for name, one in value.values.items()}
        parts = {"values": values, "plural": value.plural, "context": value.context}
        return {"template": value.template} | {name: part for name, part in parts.items() if part}
    return [to_json(item) for item in value] if isinstance(value, tuple | list) else value


def from_json(stored: Any) -> Any:
    if not isinstance(stored, dict):
        return [from_json(item) for item in stored] if isinstance(stored, list) else stored
    if isinstance(template := stored.get("template"), str):
        values = {name: from_json(one) for name, one in stored.get("values", {}).items()}
        return Text(template, values, stored.get("plural", ""), stored.get("context", ""))
    if isinstance(written := stored.get("instant"), str):
        instant = datetime.fromisoformat(written)
        return legal_time(instant) if instant.utcoffset() == legal_time(instant).utcoffset() else instant
    if isinstance(written := stored.get("day"), str):
        return date.fromisoformat(written)
    return Decimal(written) if isinstance(written := stored.get("decimal"), str) else stored


def to_column(text: str) -> str:
    """For a text column: the English wording, which SQL can search, and then the JSON. A plain string stays plain."""
    if isinstance(text, Text) or _SEPARATOR in text:
        return f"{text}{_SEPARATOR}{_COMPACT.encode([to_json(text)])}"
    return text


def from_column(stored: str) -> str:
    _english, separator, rest = stored.rpartition(_SEPARATOR)
    if not (separator and rest.startswith(('[{"template":', '["'))):
        return stored
    text: str = from_json(json.loads(rest)[0])
    return text


@lru_cache(maxsize=4096)
def _without_values(template: str, context: str = "") -> Text:
    """Some are asked for in every row of an import."""
    return Text(template, {}, context=context)


def _frozen(value: Any) -> Any:
    """What JSON can hold, and what no later change to the caller's objects can reach."""
    if isinstance(value, _UNCHANGING):
        return value
    if type(value) is tuple or isinstance(value, list | Set | Iterator):
        return tuple(map(_frozen, value))
    if isinstance(value, Real):  # numpy's
        return int(value) if isinstance(value, Integral) else float(value)
    return str(value)


@lru_cache(maxsize=4096)
def _parsed(template: str) -> tuple[tuple[str, str | None, str | None, str | None], ...]:
    return tuple(Formatter().parse(template))
