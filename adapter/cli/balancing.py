"""Schedules, and the check that all that was reported agrees."""

from typing import Annotated

import typer

from adapter.cli import mabis
from adapter.cli.common import From, To, cause_of, home_of, period
from adapter.cli.exchange import send_and_report
from adapter.cli.output import Format, FormatOption, note, say, show
from messages.text import _, joined

commands = typer.Typer()


@commands.command()
def schedule(
    context: typer.Context,
    first: From,
    last: To,
    again: Annotated[bool, typer.Option("--again", help="Send the TSO a new version even of unchanged days.")] = False,
) -> None:
    """Send these days' schedules now, where they changed."""
    from adapter.profiles.rules.base import describe_days
    from adapter.reporting.use_cases import schedule_versions, send_schedules

    start, end = period(first, last)
    home = home_of(context)
    with home.write(cause_of(context)) as work:
        run = send_schedules(work, start, end, again=again)
        work.audit("schedule", first=first, last=last, versions=len(run.queued))
    send_and_report(home)
    with home.read() as snapshot:
        versions = schedule_versions(snapshot, start, end, recipient=None, latest=True)
    is_queued = any(version.status == "queued" for version in versions)
    if run.too_early:
        note(
            _(
                "The TSO does not take {days} yet. Each day goes out when its gate opens.",
                days=describe_days(run.too_early),
            )
        )
    if run.too_late:
        note(
            _(
                "error: the last gate has closed for {days}; `reconcile` shows the difference",
                days=describe_days(run.too_late),
            )
        )
    for group, reason in run.gaps.items():
        note(_("error: {group} is left as it was: {reason}", group=group, reason=reason))
    if run.too_late or run.gaps or is_queued:
        raise typer.Exit(1)
    if not run.queued and not run.too_early:
        by_schedule = any(home.settings.balancing.uses("schedule", day) for day in (first, last))
        say(
            _("Nothing has changed.")
            if by_schedule
            else _("Nothing to send: balancing.report gives the TSO MaBiS series.")
        )


@commands.command()
def schedules(
    context: typer.Context,
    first: From,
    last: To,
    supplier: Annotated[str | None, typer.Option(metavar="MP-ID", help="This supplier's copies instead.")] = None,
    every: Annotated[bool, typer.Option("--all", help="Every version, not only each day's latest.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the schedules, whether they have left, and what the TSO answered."""
    from adapter.reporting.use_cases import schedule_versions, waiting_note
    from adapter.store.outbox import TSO

    with home_of(context).read() as snapshot:
        versions = schedule_versions(snapshot, *period(first, last), recipient=supplier or TSO, latest=not every)
        waiting = waiting_note(snapshot, *period(first, last))
    rows = [
        (v.day, v.version, v.created_at, v.revision, v.status, joined(v.reasons, "; "), v.sent_at) for v in versions
    ]
    empty = _("No schedule was sent for these days.")
    show(("day", "version", "created", "revision", "status", "reasons", "sent"), rows, form, empty=empty)
    if waiting:
        note(waiting)


@commands.command()
def reconcile(
    context: typer.Context,
    first: From,
    last: To,
    findings: Annotated[bool, typer.Option("--findings", help="Show only what does not agree.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Check that points, clearing lists, sum series and schedules agree, with rounding shown apart."""
    from adapter.explain.reconcile import all_clear, reconcile
    from adapter.profiles.rules.rounding import round_float

    with home_of(context).read() as snapshot:
        lines = reconcile(snapshot, *period(first, last))
    columns = (
        *("month", "bilanzkreis", "kind", "level", "supplier", "days"),
        *("sum_kwh", "level_kwh", "rounding_kwh", "difference_kwh", "quarter_hours", "result", "note"),
    )
    rows = [
        (
            *(f"{line.month:%Y-%m}", line.bilanzkreis, line.kind, line.level, line.supplier, line.days),
            *(round_float(kwh, 3) for kwh in (line.sum_kwh, line.level_kwh, line.rounding_kwh)),
            *(line.difference_kwh, line.quarter_hours, line.result, line.note),
        )
        for line in lines
        if line.is_finding or not findings
    ]
    show(columns, rows, form, empty=all_clear(lines))
    if count := sum(line.is_finding for line in lines):
        note(_("error: comparisons that do not agree: {count} of {limit}", count=count, limit=len(lines)))
        raise typer.Exit(1)


commands.add_typer(mabis.commands, name="mabis")
