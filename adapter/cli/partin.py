"""`partin`: the partners' Kommunikationsdatenblätter, and our own."""

from dataclasses import astuple, fields
from typing import Annotated

import typer

from adapter.cli.common import cause_of, home_of
from adapter.cli.exchange import send_and_report
from adapter.cli.output import Format, FormatOption, show
from messages.text import _

commands = typer.Typer()
partin = typer.Typer(help="Market partners, and their PARTIN and ours.", no_args_is_help=True)
commands.add_typer(partin, name="partin")


@partin.command("list")
def list_all(
    context: typer.Context,
    contacts: Annotated[bool, typer.Option("--contacts", help="Whom to ask there, for each topic.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the partners, with what their PARTIN says."""
    from adapter.partners.use_cases import ShownContact, ShownPartner, list_partners

    with home_of(context).read() as snapshot:
        found = list_partners(snapshot)
    if contacts:
        rows = [(one.mp_id, one.name, *astuple(contact)) for one in found for contact in one.contacts]
        columns = ("mp_id", "name", *(field.name for field in fields(ShownContact)))
        show(columns, rows, form, empty=_("No partner has sent a PARTIN."))
    else:
        names = [field.name for field in fields(ShownPartner) if field.name != "contacts"]
        rows = [tuple(getattr(one, name) for name in names) for one in found]
        show(names, rows, form, empty=_("There are no partners yet. `import partners` loads them."))


@partin.command()
def send(
    context: typer.Context,
    partner: Annotated[str | None, typer.Argument(metavar="[MP-ID]", help="One partner; else all.")] = None,
) -> None:
    """Send our PARTIN again. New partners and new versions need no command."""
    from adapter.partners.use_cases import SheetOrder, send_sheet

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        send_sheet(work, SheetOrder(partner))
    send_and_report(home)
