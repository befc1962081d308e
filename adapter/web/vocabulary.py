"""The stored names of states, events and kinds, in words. A name without an entry stands for itself."""

import tomllib
from functools import cache
from importlib.resources import files

from adapter.language import Language
from messages.rules import use_cases


def term(name: object, language: Language) -> str:
    text = str(name)
    if words := _vocabulary().get(text):
        return words[1 if language == "de" else 0]
    if use_case := use_cases().get(text) if text.isdecimal() else None:
        return f"{text} {use_case[1]}"
    return text


@cache
def _vocabulary() -> dict[str, list[str]]:
    return tomllib.loads((files("adapter.web") / "vocabulary.toml").read_text(encoding="utf-8"))
