"""The folder for the operator's website."""

from pathlib import Path
from typing import Annotated

import typer

from adapter.cli.common import home_of
from adapter.cli.output import note

commands = typer.Typer()


@commands.command()
def publish(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Created if it is missing.")],
    year: Annotated[int | None, typer.Option(min=1990, max=2099, help="By default the current one.")] = None,
) -> None:
    """Write the profiles, day factors and switching times for the website."""
    from adapter.profiles import publication

    with home_of(context).read() as snapshot:
        made = publication.publish(snapshot, year or snapshot.today.year, folder)
    for name in made.files:
        print(folder / name)
    for reason in made.left_out:
        note(f"left out: {reason}")
