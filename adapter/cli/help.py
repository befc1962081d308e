"""Help in the chosen language. The English of a command's docstring or an option's `help` is its template."""

import os
from collections.abc import Iterator
from typing import Any

from typer.core import TyperGroup

from adapter.language import Language, worded
from messages.text import Text

LANGUAGE_VARIABLE = "SLP_ADAPTER_LANGUAGE"


class Root(TyperGroup):
    _has_language = False

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        self._has_language = LANGUAGE_VARIABLE in os.environ or any(one.startswith("--language") for one in args)
        return super().parse_args(ctx, args)

    def get_help_option(self, ctx: Any) -> Any:
        """It waits for a language that is given. To read any option Typer loads pydantic, which doubles the time."""
        option = super().get_help_option(ctx)
        if option:
            option.is_eager = not self._has_language
        return option


def with_help(command: Any) -> Iterator[Any]:
    """The command, its parameters and all below it, as far as they have a help text."""
    yield from (one for one in (command, *command.params) if getattr(one, "help", None))
    for subcommand in getattr(command, "commands", {}).values():
        yield from with_help(subcommand)


def english_help(one: Any) -> str:
    return str(vars(one).setdefault("english_help", one.help))


def word_help(command: Any, language: Language) -> None:
    for one in with_help(command):
        one.help = worded(Text(english_help(one), {}), language)
