"""The console's users and the audit trail."""

import json
import sys
from typing import Annotated

import typer

from adapter.cli.common import cause_of, home_of
from adapter.cli.output import Format, FormatOption, note, note_if_cut, show
from messages.text import _

commands = typer.Typer()
user = typer.Typer(help="Who may use the console and the API.", no_args_is_help=True)
commands.add_typer(user, name="user")


@user.command("set")
def set_user(
    context: typer.Context,
    name: str,
    role: Annotated[str, typer.Option(help="A viewer may look; a clerk may also act.")],
    password_stdin: Annotated[
        bool, typer.Option("--password-stdin", help="Read the password from standard input.")
    ] = False,
) -> None:
    """Create or change a user, and print a generated password. Their sessions and API token end."""
    from adapter.web import accounts

    given = sys.stdin.readline().rstrip("\r\n") if password_stdin else None
    with home_of(context).write(cause_of(context)) as work:
        password = accounts.set_user(work, name, role, given)
    note(
        _("{name} is a {role}.", name=name, role=role)
        + ("" if password_stdin else _(" The password is shown only now:"))
    )
    if not password_stdin:
        print(password)


@user.command()
def token(context: typer.Context, name: str) -> None:
    """Print a new API token for a user. The previous one stops working."""
    from adapter.web import accounts

    with home_of(context).write(cause_of(context)) as work:
        secret = accounts.new_token(work, name)
    print(secret)


@user.command()
def remove(context: typer.Context, name: str) -> None:
    """Remove a user, with their sessions and token."""
    from adapter.web import accounts

    with home_of(context).write(cause_of(context)) as work:
        accounts.remove_user(work, name)


@user.command("list")
def list_users(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show the users."""
    from adapter.web.store.users import Users

    with home_of(context).read() as snapshot:
        rows = [(one.name, one.role) for one in Users(snapshot.connection).all()]
    show(("name", "role"), rows, form, empty=_("There are no users yet. Try `user set NAME --role clerk`."))


@commands.command()
def audit(
    context: typer.Context,
    limit: Annotated[int, typer.Option(min=1, help="How many rows, latest first.")] = 100,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show who did what."""
    from adapter.store.audit import latest

    with home_of(context).read() as snapshot:
        found = latest(snapshot.connection, limit + 1)
    rows = [(row.at, row.actor, row.action, json.dumps(row.details, ensure_ascii=False)) for row in found[:limit]]
    show(("at", "actor", "action", "details"), rows, form)
    note_if_cut(found, limit)
