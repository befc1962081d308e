"""Running the service."""

import typer

from adapter.cli.common import home_of
from adapter.cli.exchange import send_and_report

commands = typer.Typer()


@commands.command()
def tick(context: typer.Context) -> None:
    """Do all that is due, once."""
    from adapter.services.sweep import sweep

    home = home_of(context)
    sweep(home)
    send_and_report(home)
