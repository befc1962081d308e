"""Puts a `messages.text.Text` into the reader's language. The German of every template is in `de.po`.

Babel and the catalogue are loaded when the first German is asked for.
"""

import re
from collections.abc import Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import cache, partial
from typing import TYPE_CHECKING, Any, Literal

from messages.text import Text, fill, in_english, legal_time

if TYPE_CHECKING:
    from gettext import NullTranslations

Language = Literal["en", "de"]

_ADVICE = re.compile(r"`[^`]*`|--[a-z][a-z-]*|(?<![{\w.])(?P<field>[a-z]+_[a-z_]+)(?: \([^(){}]*\))?")
_COMMAND_NAME = re.compile(r"`(?:slp-adapter )?([a-z][a-z-]*(?: [a-z][a-z-]*)?)")
_QUOTED = {"en": "“{}”", "de": "„{}“"}
_GERMAN_ZONES = {"CET": "MEZ", "CEST": "MESZ"}
_GERMAN_DATES = {"%Y-%m-%d": "%d.%m.%Y", "%Y-%m": "%m/%Y", "%m-%d": "%d.%m."}


def worded(text: object, language: Language, labels: Mapping[str, str] | None = None) -> str:
    """A text, number or date as that language writes it. A plain string comes back as it is.

    `labels` is for readers who have a form before them: it gives the label for each option, such as `--zone`,
    each field, such as `annual_kwh`, and each command in backticks, such as `import points`, that a template names.
    """
    return _written(language, labels, text, "")


def german(text: object) -> str:
    """For letters, lists and messages, whose readers are always German."""
    return worded(text, "de")


def _written(language: Language, labels: Mapping[str, str] | None, value: Any, spec: str) -> str:
    if isinstance(value, str) and spec.startswith(","):  # German groups digits, but an old task may hold them as text
        spec = ""
    if isinstance(value, Text):
        template = _template(value, language)
        if labels:
            template = _ADVICE.sub(lambda found: _label(found, language, labels), template)
        return format(fill(template, value.values, partial(_written, language, labels)), spec)
    return _in_german(value, spec) if language == "de" else in_english(value, spec)


def _template(text: Text, language: Language) -> str:
    catalogue = _catalogue(language)
    if text.plural:
        return catalogue.ngettext(text.template, text.plural, text.values["count"])
    if text.context:
        return catalogue.pgettext(text.context, text.template)
    return text.template and catalogue.gettext(text.template)


def _label(advice: re.Match[str], language: Language, labels: Mapping[str, str]) -> str:
    name = command[1] if (command := _COMMAND_NAME.match(advice[0])) else advice["field"] or advice[0]
    return _QUOTED[language].format(worded(labels[name], language)) if name in labels else advice[0]


def _in_german(value: Any, spec: str) -> str:
    if isinstance(value, int | float | Decimal):
        spec = ",f" if spec == "," and isinstance(value, Decimal) else spec  # never with an exponent
        return in_english(value, spec).translate(_german_marks())
    if not isinstance(value, date):
        return in_english(value, spec)
    if spec:
        if isinstance(value, datetime):
            spec = spec.replace("%Z", _GERMAN_ZONES.get(value.tzname() or "", "%Z"))
        return format(value, re.sub("|".join(_GERMAN_DATES), lambda found: _GERMAN_DATES[found[0]], spec))
    from babel.dates import format_date

    if isinstance(value, datetime):
        return f"{format_date(legal_time(value).date(), locale='de')} {legal_time(value):%H:%M}"
    return format_date(value, locale="de")


@cache
def _german_marks() -> dict[int, str]:
    from babel.numbers import get_decimal_symbol, get_group_symbol

    return {ord("."): get_decimal_symbol("de"), ord(","): get_group_symbol("de")}


@cache
def _catalogue(language: Language) -> "NullTranslations":
    from gettext import GNUTranslations, NullTranslations

    if language == "en":
        return NullTranslations()
    from importlib.resources import files
    from io import BytesIO

    from babel.messages.mofile import write_mo
    from babel.messages.pofile import read_po

    compiled = BytesIO()
    with (files(__name__) / f"{language}.po").open("rb") as source:
        write_mo(compiled, read_po(source, language))
    return GNUTranslations(BytesIO(compiled.getvalue()))
