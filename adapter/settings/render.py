"""The commented `operator.toml` that `init` writes."""

import json
import textwrap
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from functools import cache
from typing import Any

from pydantic import BaseModel

from adapter.settings.keys import keys_of, sections


def render(given: Mapping[str, Any]) -> str:
    """Every key with its meaning: those given stand, the others show the preset's value as a comment."""
    lines = [
        "# The preset supplies every value that is commented out. To override one, remove its `#`.",
        f"preset = {toml_value(given['preset'])}",
    ]
    for name, section in sections().items():
        lines += ["", "", *_comment(section.__doc__ or ""), f"[{name}]"]
        own = given.get(name, {})
        for key in keys_of(section):
            lines += ["", *_comment(key.meaning)]
            if key.name in own:
                lines.append(f"{key.name} = {toml_value(own[key.name])}")
            else:
                lines.append(f"# {key.name} = {toml_value(key.under(given['preset']))}".rstrip())
    return "\n".join(lines) + "\n"


def toml_value(value: Any) -> str:
    """A value on one line. TOML has no null, so None gives nothing."""
    match value:
        case None:
            return ""
        case bool():
            return str(value).lower()
        case int() | float() | Decimal():
            return str(value)
        case date() | time():
            return value.isoformat()
        case BaseModel():
            return toml_value(value.model_dump(mode="json", exclude_none=True))
        case Mapping():
            pairs = ", ".join(f"{toml_value(str(key))} = {toml_value(item)}" for key, item in value.items())
            return f"{{ {pairs} }}" if pairs else "{}"
        case list() | tuple():
            return f"[{', '.join(map(toml_value, value))}]"
    return json.dumps(str(value), ensure_ascii=False)


@cache
def _comment(text: str) -> tuple[str, ...]:
    return tuple(textwrap.wrap(" ".join(text.split()), 100, initial_indent="## ", subsequent_indent="## "))
