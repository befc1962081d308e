"""Taking over from a previous system."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from adapter.cli.common import actor, home_of
from adapter.cli.imports import imports
from adapter.cli.output import say
from messages.text import _

commands = typer.Typer()


@imports.command("previous")
def import_previous(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Files, folders or zips.")] = None,
    register: Annotated[
        bool, typer.Option("--register", help="Load the points from its balancing data and clearing lists.")
    ] = False,
    adopt: Annotated[bool, typer.Option("--adopt", help="Go on with all its active Zählpunkte.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check everything and show the receipt, but store nothing.")
    ] = False,
    decimal: Annotated[
        Literal["comma", "point"] | None, typer.Option(help="The decimal mark, where 3.500 is unclear.")
    ] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="Where 01/02/2026 is unclear.")] = None,
) -> None:
    """What the previous system sent: series, activations, clearing lists, quantities, invoices, schedules."""
    from adapter.tables import ReadOptions
    from adapter.takeover import importing

    options = ReadOptions(decimal=decimal, date_order=date_order)
    request = importing.PreviousImport(files or (), register, adopt, dry_run, options)
    for receipt in importing.import_previous(home_of(context), request, actor()):
        say(*receipt.lines())
    if dry_run:
        say(_("Dry run: nothing was stored."))
