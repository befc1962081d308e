"""Help in the chosen language. The English of a command's docstring or an option's `help` is its template."""

from collections.abc import Iterator
from typing import Any

from typer.core import TyperGroup

from adapter.language import Language, worded
from messages.text import Text


class Root(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        """It waits for `--language`, wherever that is given."""
        option = super().get_help_option(ctx)
        if option:
            option.is_eager = False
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
