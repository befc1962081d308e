"""Pieces of sentences that many parts of the product need."""

import errno
import re
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from functools import cache
from importlib.resources import files
from typing import Any

from messages.text import Text, _, joined, pgettext

_WORDS = (
    pgettext("word", "measured"),
    pgettext("word", "forecast"),
    pgettext("word", "substitute"),
    pgettext("word", "true"),
    pgettext("word", "provisional"),
    pgettext("word", "unusable"),
    pgettext("word", "consuming"),
    pgettext("word", "generating"),
    pgettext("word", "synthetic"),
    pgettext("word", "analytic"),
    pgettext("word", "losses"),
    pgettext("word", "feed-in"),
    pgettext("word", "metered-load"),
    pgettext("word", "household"),
    pgettext("word", "trade"),
    pgettext("word", "farm"),
    pgettext("word", "winter"),
    pgettext("word", "summer"),
    pgettext("word", "transition"),
    pgettext("word", "saturday"),
    pgettext("word", "sunday"),
    pgettext("word", "workday"),
    pgettext("word", "slp"),
    pgettext("word", "solar"),
    pgettext("word", "solar-direct"),
    pgettext("word", "tlp"),
    pgettext("word", "comma"),
    pgettext("word", "point"),
    pgettext("word", "malo"),
    pgettext("word", "supplier"),
    pgettext("word", "reason"),
    pgettext("word", "profile"),
    pgettext("word", "heating_profile"),
    pgettext("word", "annual_kwh"),
    pgettext("word", "annual_nt_kwh"),
    pgettext("word", "specific_work"),
    pgettext("word", "net_power_kw"),
    pgettext("word", "bilanzkreis"),
    pgettext("word", "station"),
    pgettext("word", "postcode"),
    pgettext("word", "from"),
    pgettext("word", "first"),
    pgettext("word", "last"),
    pgettext("word", "start"),
    pgettext("word", "number"),
    pgettext("word", "as_of"),
)
_OS_ERRORS = {
    errno.EACCES: _("Permission denied"),
    errno.ENOENT: _("No such file or directory"),
    errno.EISDIR: _("Is a directory"),
    errno.ENOSPC: _("No space left on device"),
    errno.ECONNREFUSED: _("Connection refused"),
    errno.EADDRINUSE: _("Address already in use"),
}
# "Ã¼" for "ü": the start of a Latin letter or a sign in UTF-8, and its second byte, each shown as a letter of its own.
_GARBLED = re.compile(r"[ÂÃÄÅ][\xa0-\xbf€‚ƒ„…†‡ˆ‰Š‹ŒŽ‘’•–—˜™š›œžŸ]|â€|â‚¬")
_NUMBER = _("Input should be a valid number")
_WHOLE = _("Input should be a valid integer")
_DATE = _("Input should be a valid date")
_INSTANT = _("Input should be a valid datetime")
_YES_OR_NO = _("Input should be a valid boolean")
_CHOICE = _("Input should be {expected}")
_INVALID = {  # by pydantic's type of error; the values are those of its context
    "missing": _("Field required"),
    "extra_forbidden": _("Extra inputs are not permitted"),
    **dict.fromkeys(("int_parsing", "int_type", "int_from_float"), _WHOLE),
    **dict.fromkeys(("decimal_parsing", "decimal_type", "float_parsing", "float_type", "finite_number"), _NUMBER),
    **dict.fromkeys(("bool_parsing", "bool_type"), _YES_OR_NO),
    **dict.fromkeys(("date_parsing", "date_type", "date_from_datetime_parsing"), _DATE),
    **dict.fromkeys(("datetime_parsing", "datetime_type", "datetime_from_date_parsing"), _INSTANT),
    **dict.fromkeys(("literal_error", "enum"), _CHOICE),
    "string_type": _("Input should be a valid string"),
    "timezone_aware": _("Input should have timezone info"),
    "greater_than": _("Input should be greater than {gt}"),
    "greater_than_equal": _("Input should be greater than or equal to {ge}"),
    "less_than": _("Input should be less than {lt}"),
    "less_than_equal": _("Input should be less than or equal to {le}"),
    "decimal_max_places": _("Input should have no more than {decimal_places} decimal places"),
    "string_too_long": _("String should have at most {max_length} characters"),
    "value_error": _("{error}"),
}


def period_text(start: date, end: date) -> Text:
    """A half-open period as people read it, with its last day."""
    return _("{first} to {last}", first=start, last=end - timedelta(days=1))


def some(names: Sequence[str], named: int = 5, separator: str = ", ") -> str:
    """The first few of a list that may be long."""
    more = f" … (+{len(names) - named})" if len(names) > named else ""
    return joined(names[:named], separator) + more


def is_garbled(text: str) -> bool:
    return not text.isascii() and bool(_GARBLED.search(text))


def garbled(text: str) -> Text:
    return _("{text} has garbled letters; correct them, and save the whole file in one encoding", text=text)


def os_error(error: OSError) -> str:
    return _OS_ERRORS.get(error.errno or 0) or error.strerror or str(error)


def invalid(error: Mapping[str, Any]) -> str:
    """One of the errors of a pydantic validation."""
    known = _INVALID.get(error["type"])
    return known.format(**error.get("ctx", {})) if known else str(error["msg"])


def term(name: object) -> str:
    """A stored name as a label of its own. One that `vocabulary.toml` lacks stands for itself."""
    return _vocabulary().get(str(name), str(name))


@cache
def _vocabulary() -> dict[str, Text]:
    labels = tomllib.loads((files("adapter") / "vocabulary.toml").read_text("utf-8"))
    return {name: Text(label, {}, context=name) for name, label in labels.items()}


def word(name: str) -> str:
    """An enum's value or a field's name within a sentence. One that is not listed stays as it is."""
    return next((known for known in _WORDS if known == name), name)


def progress_text(title: str, done: int, total: int) -> Text:
    return _("{title}: {done:,} of {total:,}", title=title, done=done, total=total)
