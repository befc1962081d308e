"""`lists` and `send`: the lists of points, switching times and profiles that suppliers get."""

from typing import Annotated

import typer

from adapter.cli.changes import AnnualKwh, AnnualNtKwh, Profile, SpecificWork, Supplier, change_of
from adapter.cli.common import Malo, Month, Received, cause_of, home_of
from adapter.cli.exchange import send_and_report
from adapter.cli.output import Format, FormatOption, note, say, show
from messages.text import _

commands = typer.Typer()
lists = typer.Typer(help="The monthly lists of points.", no_args_is_help=True)
send = typer.Typer(help="Send a partner our switching times or profiles.", no_args_is_help=True)
commands.add_typer(lists, name="lists")
commands.add_typer(send, name="send")


@lists.command("show")
def show_lists(context: typer.Context, of_month: Month, form: FormatOption = Format.TABLE) -> None:
    """Show the lists that were sent for a month."""
    from adapter.master_data.store.changes import lists_of

    with home_of(context).read() as snapshot:
        sent = [(one, snapshot.outbox.get(one.outbox_id)) for one in lists_of(snapshot.connection, of_month)]
    rows = [(one.supplier, one.version, file and file.sent_at, file and file.name) for one, file in sent]
    show(
        ("supplier", "version", "sent", "file"),
        rows,
        form,
        empty=_("No list was sent for {of_month:%Y-%m}.", of_month=of_month),
    )


@lists.command("send")
def send_the_lists(
    context: typer.Context,
    of_month: Month,
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="Only to this one, changed or not.")] = None,
) -> None:
    """Send a month's lists now, where they have changed."""
    from adapter.master_data.use_cases import send_lists_now

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        if not send_lists_now(work, of_month, supplier):
            note(_("no list has changed, or has any point to show"))
    send_and_report(home)


@lists.command("objection")
def object_to_a_list(
    context: typer.Context,
    malo: Malo,
    supplier: Supplier,
    of_month: Month,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="What the supplier finds wrong or missing.")],
    annual_kwh: AnnualKwh = None,
    annual_nt_kwh: AnnualNtKwh = None,
    specific_work: SpecificWork = None,
    profile: Profile = None,
    received: Received = None,
) -> None:
    """Record a supplier's objection to its list."""
    from adapter.master_data.use_cases import object_to_list

    wish = change_of(of_month, None, annual_kwh, annual_nt_kwh, specific_work, profile)
    home = home_of(context)
    with home.write(cause_of(context)) as work:
        outcome = object_to_list(work, supplier, malo, wish, reason, received)
    say(outcome.result)
    send_and_report(home)


@send.command("switching-times")
def send_the_switching_times(
    context: typer.Context,
    partners: Annotated[list[str] | None, typer.Argument(metavar="[MP-ID]...", help="Else to all LF and MSB.")] = None,
) -> None:
    """Send the HT/NT switching times as UTILTS 25004 and 25005."""
    from adapter.master_data.use_cases import send_switching_times

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        send_switching_times(work, partners or None)
        work.audit("send.switching-times", partners=partners or "all")
    send_and_report(home)


@send.command("profiles")
def send_the_profiles(
    context: typer.Context,
    supplier: Annotated[str, typer.Argument(metavar="MP-ID")],
    year: Annotated[int | None, typer.Option(min=1990, max=2099, help="Else this year.")] = None,
) -> None:
    """Send a supplier the workbooks of all profiles."""
    from adapter.master_data.use_cases import send_profile_pack

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        send_profile_pack(work, supplier, year or work.today.year)
        work.audit("send.profiles", supplier=supplier, year=year)
    send_and_report(home)
