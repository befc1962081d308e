"""The `slp-adapter` command: its global options, its subcommands, and how errors leave it."""

import gc
import os
import sys
from collections.abc import Sequence
from contextvars import copy_context
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from adapter.cli import (
    balance,
    balancing,
    changes,
    demo,
    edifact,
    exchange,
    explain,
    home,
    imports,
    notices,
    operations,
    partin,
    profiles,
    register,
    settlement,
    switching,
    takeover,
    tasks,
    users,
)
from adapter.cli.common import Call, instant
from adapter.cli.help import LANGUAGE_VARIABLE, Root, word_help
from adapter.cli.output import LANGUAGE, note
from adapter.errors import Refused, WrongCall
from adapter.language import Language
from adapter.wording import os_error
from messages.text import _

GC_THRESHOLD = 50_000  # large files and mass work make millions of objects, and hardly any is part of a cycle

app = typer.Typer(
    cls=Root, rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True
)
for _module in (
    *(demo, home, imports, exchange, register, profiles, balancing, balance, settlement),
    *(switching, changes, notices, partin, tasks, explain, edifact, operations, takeover, users),
):
    app.add_typer(_module.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("slp-adapter"))
        raise typer.Exit


def _speak(context: typer.Context, language: Language) -> None:
    word_help(context.command, language)
    LANGUAGE.set(language)


@app.callback()
def _options(
    context: typer.Context,
    home: Annotated[
        Path | None,
        typer.Option(envvar="SLP_ADAPTER_HOME", metavar="DIR", help="The operator's folder.  [default: .]"),
    ] = None,
    now: Annotated[
        datetime | None,
        typer.Option(parser=instant, metavar="INSTANT", help="Replace the clock, as in 2027-01-24T08:00+01:00."),
    ] = None,
    _language: Annotated[
        Language,
        typer.Option("--language", envvar=LANGUAGE_VARIABLE, callback=_speak, is_eager=True, help="English or German."),
    ] = "en",
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Market communication and load profile balancing for a German distribution operator.

    Exit status: 0 done, 1 input refused or findings, 2 wrong call.
    """
    context.obj = Call(home, now)


def main(arguments: Sequence[str] | None = None) -> None:
    gc.set_threshold(GC_THRESHOLD)
    copy_context().run(_run, arguments)  # the language holds for this call alone


def _run(arguments: Sequence[str] | None) -> None:
    try:
        app(args=arguments, prog_name="slp-adapter")
    except WrongCall as error:
        _leave(str(error), 2)
    except Refused as error:
        _leave(str(error), 1)
    except Exception as error:
        if os.environ.get("SLP_ADAPTER_TRACEBACK"):
            raise
        _leave(_in_words(error), 1)


def _in_words(error: Exception) -> str:
    from adapter.store.database import is_outage

    if isinstance(error, OSError):
        return _("{file}: {cause}", file=error.filename, cause=os_error(error)) if error.filename else str(error)
    if is_outage(error):
        return _("the database is not available: {cause}", cause=getattr(error, "orig", error))
    return _(
        "internal fault ({name}: {error}). SLP_ADAPTER_TRACEBACK=1 shows where.", name=type(error).__name__, error=error
    )


def _leave(message: str, status: int) -> None:
    note(_("error: {message}", message=message))
    sys.exit(status)
