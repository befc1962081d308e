"""The `slp-adapter` command: its global options, its subcommands, and how errors leave it."""

import os
import sys
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from adapter.cli import (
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
    profiles,
    register,
    settlement,
    switching,
    tasks,
    users,
)
from adapter.cli.common import Call, instant
from adapter.errors import Refused, WrongCall

app = typer.Typer(rich_markup_mode=None, add_completion=False, pretty_exceptions_enable=False, no_args_is_help=True)
for _module in (
    *(demo, home, imports, exchange, register, profiles, balancing, settlement),
    *(switching, changes, notices, tasks, explain, edifact, operations, users),
):
    app.add_typer(_module.commands)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(version("slp-adapter"))
        raise typer.Exit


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
    _version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Market communication and load profile balancing for a German distribution operator.

    Exit status: 0 done, 1 input refused or findings, 2 wrong call.
    """
    context.obj = Call(home, now)


def main(arguments: Sequence[str] | None = None) -> None:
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
        return f"{error.filename}: {error.strerror}" if error.filename else str(error)
    if is_outage(error):
        return f"the database is not available: {getattr(error, 'orig', error)}"
    return f"internal fault ({type(error).__name__}: {error}). SLP_ADAPTER_TRACEBACK=1 shows where."


def _leave(message: str, status: int) -> None:
    print(f"error: {message}", file=sys.stderr)
    sys.exit(status)
