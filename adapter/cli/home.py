"""Creating and upgrading a home."""

from typing import Annotated

import typer

from adapter.cli.common import call_of
from adapter.cli.output import say
from messages.text import _

commands = typer.Typer()


@commands.command()
def init(
    context: typer.Context,
    preset: Annotated[str, typer.Option(metavar="P", help="monthly, landsberg, analytic or gpke.")],
    mp_id: Annotated[str, typer.Option(metavar="ID", help="The operator's MP-ID.")],
    eic: Annotated[str, typer.Option("--eic", metavar="EIC", help="The operator's own Bilanzkreis.")],
    state: Annotated[str, typer.Option(metavar="XX", help="The federal state of the seat, such as BY.")],
    control_area: Annotated[str, typer.Option(metavar="NAME", help="50hertz, amprion, tennet or transnetbw.")],
    overrides: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Override a key of the preset.")
    ] = None,
) -> None:
    """Create a home. With --now it is a rehearsal home."""
    from adapter import settings
    from adapter.bootstrap import create_home

    call = call_of(context)
    keys = {
        "preset": preset,
        "operator.mp_id": mp_id,
        "operator.eic": eic,
        "operator.state": state,
        "operator.control_area": control_area,
        **settings.assignments(overrides or []),
    }
    with create_home(call.folder, keys, call.now) as home:
        folder = home.folder.resolve()
        if home.is_rehearsal:
            say(_("Created a rehearsal home in {folder}.", folder=folder))
        elif home.settings.market.shadow:
            say(_("Created a shadow home in {folder}. It sends nothing until `go-live`.", folder=folder))
        else:
            say(_("Created a live home in {folder}.", folder=folder))
    say(_("Next: read {file}, then `import partners` and `import points`.", file=settings.FILE_NAME))


@commands.command()
def upgrade(context: typer.Context) -> None:
    """Bring the database to this release's schema."""
    from adapter import settings
    from adapter.bootstrap import database_of
    from adapter.store import schema

    folder = call_of(context).folder
    database = database_of(folder, settings.load(folder))
    context.call_on_close(database.close)
    schema.upgrade(database)
    say(_("{database} has schema {known_versions}.", database=database, known_versions=schema.known_versions()[-1]))
