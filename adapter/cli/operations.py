"""Running the service, and looking after its home."""

import sys
from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from adapter.cli.common import actor, call_of, cause_of, day, home_of
from adapter.cli.exchange import as_sent
from adapter.cli.output import Format, FormatOption, note, note_if_cut, say, show
from adapter.errors import Refused
from messages.text import _, ngettext

commands = typer.Typer()
archive = typer.Typer(help="All messages that came in and went out.", no_args_is_help=True)
commands.add_typer(archive, name="archive")

_URL_HELP = "A PostgreSQL URL, or env:NAME or file:/path that holds one."


@commands.command()
def run(
    context: typer.Context,
    host: Annotated[str | None, typer.Option(metavar="ADDRESS", help="In place of web.host.")] = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="In place of web.port; 0 is any free one.")] = None,
) -> None:
    """Run the service: transports, scheduler and console."""
    from adapter.web.serve import serve

    serve(home_of(context), host, port)


@commands.command()
def tick(context: typer.Context) -> None:
    """Do all that is due, once: collect, handle, fire deadlines, send."""
    from adapter.engine.holds import open_holds
    from adapter.engine.tasks import describe
    from adapter.operations.receiving import tick
    from adapter.store.inbox import DeliveryStatus

    home = home_of(context)
    collected, sent = tick(home)
    with home.read() as snapshot:
        for delivery in filter(None, map(snapshot.inbox.get, collected.inbox_ids)):
            if delivery.status == DeliveryStatus.QUARANTINED:
                note(
                    _(
                        "warning: {file} is in quarantine as {delivery}: {reason}",
                        file=delivery.name,
                        delivery=delivery.id,
                        reason=delivery.reason,
                    )
                )
            else:
                say(
                    _(
                        "received {file} by {source}: {reason}",
                        file=delivery.name,
                        source=delivery.source,
                        reason=delivery.reason or delivery.status,
                    )
                )
        stuck = [
            _("nothing reaches {recipient}: {error}", recipient=head.recipient, error=head.error)
            for head in snapshot.outbox.heads()
            if head.error
        ]
        held = [describe(home.features, task) for task in open_holds(snapshot)]
    for dispatch in sent:
        say(as_sent(dispatch))
    for error in (*collected.errors, *stuck, *held):
        note(_("error: {error}", error=error))
    if collected.errors or stuck or held:
        raise typer.Exit(1)


@commands.command()
def doctor(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Check settings, connections, profile tables and temperatures. Status 1 if a check fails."""
    from adapter.engine.feature import Verdict
    from adapter.operations.doctor import Finding, examine

    findings = list(examine(home_of(context)))
    show(Finding._fields, findings, form)
    if any(finding.verdict is Verdict.FAILED for finding in findings):
        raise typer.Exit(1)


@commands.command()
def retention(
    context: typer.Context,
    erase: Annotated[bool, typer.Option("--erase", help="Erase it for good.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the personal data that is past its retention period, or erase it."""
    from adapter.operations import retention as policy

    home = home_of(context)
    if erase:
        found = policy.erase(home, cause_of(context))
    else:
        with home.read() as snapshot:
            found = policy.expired(snapshot)
    show(policy.Expired._fields, found, form)
    if any(one.rows for one in found):
        note(_("Erased. Older backups still hold it.") if erase else _("Nothing was erased. Add --erase to do so."))


@commands.command()
def backup(context: typer.Context, file: Annotated[Path, typer.Argument(help="The zip file to write.")]) -> None:
    """Save the database and the settings. The service may keep running."""
    from adapter import settings
    from adapter.bootstrap import database_of
    from adapter.operations import backup as backups

    folder = call_of(context).folder
    database = database_of(folder, settings.load(folder))
    context.call_on_close(database.close)
    backups.backup(folder, database, file)
    say(_("Saved {database} in {file} ({size:,} bytes).", database=database, file=file, size=file.stat().st_size))


@commands.command()
def restore(
    context: typer.Context,
    file: Annotated[Path, typer.Argument(exists=True, dir_okay=False, help="A file that `backup` wrote.")],
    database: Annotated[
        str | None, typer.Option(metavar="URL", help=f"{_URL_HELP} Or: sqlite.  [default: as in the backup]")
    ] = None,
) -> None:
    """Create a home from a backup."""
    from adapter.bootstrap import wall_clock
    from adapter.operations import backup as backups

    folder = call_of(context).folder
    if backups.restore(file, folder, database, _report_table, wall_clock(), actor()):
        text = _("Restored {file} in {resolve}. Next: `tasks`, which leads through catching up.")
    else:
        text = _("Restored {file} in {resolve}. The old home has done nothing since the backup; keep it stopped.")
    say(text.format(file=file, resolve=folder.resolve()))


@commands.command()
def move_to_postgresql(context: typer.Context, url: Annotated[str, typer.Argument(help=_URL_HELP)]) -> None:
    """Move a home from SQLite to an empty PostgreSQL database."""
    from adapter.operations import backup as backups

    folder = call_of(context).folder
    backups.move_to_postgresql(folder, url, _report_table)
    say(
        _(
            "The home now uses PostgreSQL. Delete {folder} once you have a new backup.",
            folder=folder / backups.MOVED_FILE,
        )
    )


@archive.command()
def search(
    context: typer.Context,
    point: Annotated[str | None, typer.Option(metavar="MALO", help="A Marktlokation.")] = None,
    partner: Annotated[str | None, typer.Option(metavar="MP-ID", help="Sender or recipient; or tso.")] = None,
    reference: Annotated[
        str | None, typer.Option(metavar="TEXT", help="An interchange reference, Vorgang number or file name.")
    ] = None,
    first: Annotated[date | None, typer.Option("--from", parser=day, metavar="DATE", help="The first day.")] = None,
    last: Annotated[date | None, typer.Option("--to", parser=day, metavar="DATE", help="The last day.")] = None,
    limit: Annotated[int, typer.Option(min=1, max=10_000_000, help="Show the latest so many.")] = 1000,
    form: FormatOption = Format.TABLE,
) -> None:
    """Find messages by point, partner or reference."""
    from adapter.calendar import DAY, midnight
    from adapter.cli.common import period
    from adapter.operations.archive import Query, search

    if first and last:
        period(first, last)
    query = Query(point, partner, reference, midnight(first) if first else None, midnight(last + DAY) if last else None)
    with home_of(context).read() as snapshot:
        hits = search(snapshot, query, limit + 1)
    rows = [(hit.at, f"{hit.direction}-{hit.file_id}", *hit[3:]) for hit in hits[-limit:]]
    columns = ("time", "file", "partner", "subject", "number", "malo", "reference", "status", "name")
    show(columns, rows, form, empty=_("No message matches."))
    note_if_cut(hits, limit)


@archive.command("get")
def get_file(
    context: typer.Context,
    file: Annotated[str, typer.Argument(help="Such as in-12 or out-7.")],
    output: Annotated[Path | None, typer.Option(metavar="FILE", help="[default: standard output]")] = None,
) -> None:
    """Write out a file, byte for byte."""
    from adapter.encoding import decode
    from adapter.operations.archive import content_of

    with home_of(context).read() as snapshot:
        content = content_of(snapshot, file)
    if output:
        output.write_bytes(content)
    elif sys.stdout.isatty():  # a partner's bytes must not steer the terminal
        if (text := decode(content)) is None:
            raise Refused(_("{file} is not text; save it with --output", file=file))
        say("".join(c if c.isprintable() or c == "\n" else " " for c in str(text)))
    else:
        sys.stdout.buffer.write(content)


def _report_table(name: str, rows: int) -> None:
    if rows:
        note(ngettext("{name}: {count} row", "{name}: {count:,} rows", rows, name=name))
