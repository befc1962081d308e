"""MaBiS sum series, their Zählpunkte, and normalised profiles."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import Month, cause_of, home_of, instant, month
from adapter.cli.exchange import send_and_report
from adapter.cli.output import Format, FormatOption, note, say, show
from adapter.errors import Refused
from messages.text import _

if TYPE_CHECKING:
    from adapter.engine.work import UnitOfWork

commands = typer.Typer(help="Sum series for the BIKO and the suppliers.", no_args_is_help=True)


Name = Annotated[str, typer.Argument(metavar="ZAEHLPUNKT")]


@commands.command()
def send(
    context: typer.Context,
    month: Month,
    again: Annotated[bool, typer.Option("--again", help="Send a new version even of unchanged series.")] = False,
) -> None:
    """Send a past month's sum series now, where they changed."""
    from adapter.reporting.use_cases import send_series, series_versions

    with sending(context) as work:
        run = send_series(work, month, again=again)
        work.audit("mabis.send", month=month, series=run.queued)
    if run.waits_until:
        note(_("Series of new Zählpunkte follow at {at}, two working days after their activation.", at=run.waits_until))
    for group in run.adopted_later:
        note(_("{group} is left out: its Zählpunkt was adopted from a later month.", group=group))
    if run.too_late:
        note(_("error: the BIKO takes no more series for {month:%Y-%m}; `reconcile` shows the difference", month=month))
    for group, reason in run.gaps.items():
        note(_("error: {group} is left as it was: {reason}", group=group, reason=reason))
    with home_of(context).read() as snapshot:
        versions = series_versions(snapshot, month, month + timedelta(days=1), latest=True)
    is_queued = any(version.status == "queued" for version in versions)
    if run.too_late or run.gaps or is_queued:
        raise typer.Exit(1)
    if not (run.queued or run.waits_until or run.adopted_later):
        by_mabis = work.settings.balancing.uses("mabis", month)
        say(_("Nothing has changed.") if by_mabis else _("Nothing to send: balancing.report gives the TSO schedules."))


@commands.command("list")
def list_series(
    context: typer.Context,
    month: Month,
    every: Annotated[bool, typer.Option("--all", help="Every version, not only the latest.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show a month's sum series, with their Prüfmitteilung and Datenstatus."""
    from decimal import Decimal

    from adapter.reporting.use_cases import series_versions

    with home_of(context).read() as snapshot:
        versions = series_versions(snapshot, month, month + timedelta(days=1), latest=not every)
    columns = (
        "zaehlpunkt",
        "bilanzkreis",
        "supplier",
        "type",
        "version",
        "kwh",
        "status",
        "code",
        "data_status",
        "sent",
    )
    rows = [
        (
            *(v.zaehlpunkt, v.bilanzkreis, v.supplier, v.series_type, v.version),
            *(Decimal(v.total_wh).scaleb(-3), v.status, v.code, v.data_status, v.sent_at),
        )
        for v in versions
    ]
    show(columns, rows, form, empty=_("No series was sent for this month."))


def _version(text: str) -> datetime:
    """As messages and tasks write it, or as `mabis list` does."""
    is_compact = len(text) == 14 and text.isdecimal()
    return datetime.strptime(text, "%Y%m%d%H%M%S").replace(tzinfo=UTC) if is_compact else instant(text)


@commands.command()
def clearing(
    context: typer.Context,
    name: Name,
    month: Month,
    version: Annotated[
        datetime | None, typer.Option("--version", parser=_version, metavar="VERSION", help="Else the latest.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the points behind a sum series, as they were known when it was made."""
    from dataclasses import fields
    from operator import attrgetter

    from adapter.reporting.use_cases import ClearingQuery, ClearingRow, clearing_rows

    columns = [field.name for field in fields(ClearingRow)]
    with home_of(context).read() as snapshot:
        rows = clearing_rows(snapshot, ClearingQuery(name, month, version))
        show(columns, map(attrgetter(*columns), rows), form, empty=_("The series holds no point."))


@commands.command()
def zaehlpunkte(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show the MaBiS-Zählpunkte."""
    from adapter.register import FOREVER
    from adapter.reporting import use_cases

    with home_of(context).read() as snapshot:
        found = use_cases.zaehlpunkte(snapshot)
    rows = [
        (
            *(z.id, z.bilanzkreis, z.supplier, z.series_type, z.active_from),
            *(None if z.active_to == FOREVER else z.active_to - timedelta(days=1), z.state),
        )
        for z in found
    ]
    empty = _("There are none yet. They are activated on the first working day after a month.")
    show(("zaehlpunkt", "bilanzkreis", "supplier", "type", "valid_from", "valid_to", "state"), rows, form, empty=empty)


@commands.command()
def adopt(
    context: typer.Context,
    name: Name,
    bilanzkreis: Annotated[str, typer.Option(metavar="EIC")],
    series_type: Annotated[str, typer.Option("--type", metavar="SLS|TLS|SES|SOT|VZR|DBA|…")],
    start: Annotated[date, typer.Option("--from", parser=month, metavar="YYYY-MM", help="Active from this month.")],
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="For a supplier's series.")] = None,
) -> None:
    """Go on with a Zählpunkt that a previous system has activated."""
    from adapter.reporting import use_cases

    with sending(context) as work:
        use_cases.adopt(work, name.upper(), bilanzkreis.upper(), supplier, series_type.upper(), start)


@commands.command()
def deactivate(
    context: typer.Context,
    name: Name,
    last: Annotated[date, typer.Option("--to", parser=month, metavar="YYYY-MM", help="Its last month.")],
) -> None:
    """End a Zählpunkt that has no points any more."""
    from adapter.calendar import month_start
    from adapter.reporting import use_cases

    with sending(context) as work:
        use_cases.deactivate(work, name.upper(), month_start(last, 1))


@commands.command()
def profiles(
    context: typer.Context,
    month: Month,
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="This one, instead of all subscribers.")] = None,
) -> None:
    """Send the definitions, profiles and curve families of a month to those that lack them."""
    from adapter.reporting.use_cases import send_profiles

    with sending(context) as work:
        send_profiles(work, month, supplier)


@contextmanager
def sending(context: typer.Context) -> Iterator["UnitOfWork"]:
    """A transaction whose messages are then delivered. A person at the keyboard is told what is missing."""
    from adapter.engine.feature import Wait

    home = home_of(context)
    try:
        with home.write(cause_of(context)) as work:
            yield work
    except Wait as wait:
        raise Refused(wait.kind.fill(wait.details)) from wait
    send_and_report(home)
