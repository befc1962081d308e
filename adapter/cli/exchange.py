"""Taking messages by hand, sending files again, and the quarantine."""

import re
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from adapter.cli.common import actor, cause_of, home_of
from adapter.cli.output import Format, FormatOption, note, say, show
from adapter.errors import Refused
from adapter.wording import progress_text
from messages.text import _, joined, ngettext

if TYPE_CHECKING:
    from adapter.engine.home import Home
    from adapter.store.inbox import Delivery
    from adapter.store.outbox import Dispatch

commands = typer.Typer()
quarantine = typer.Typer(help="Files that could not be handled.", no_args_is_help=True)
commands.add_typer(quarantine, name="quarantine")

# "Accepted" would read like the business answer, which may yet be no.
_OUTCOMES = {"accepted": _("taken for processing"), None: _("taken for processing"), "clerk": _("left to a clerk")}
_ONLY_COUNTED = ("accepted", "forwarded", "clerk")  # their notes only name the systems that got them
_NUMBER = re.compile("[0-9]{1,9}")

Deliveries = Annotated[list[int], typer.Argument(metavar="ID...", help="As `quarantine list` shows them.")]


@commands.command()
def receive(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", exists=True, dir_okay=False)],
    sender: Annotated[str | None, typer.Option(metavar="MP-ID", help="Who sent it, if it is a list.")] = None,
    file_times: Annotated[
        bool, typer.Option("--file-times", help="Each file was received when it was last modified, and not now.")
    ] = False,
) -> None:
    """Take messages as a transport would, and send the immediate answers."""
    from adapter.operations import receiving

    home = home_of(context)
    arrivals = [datetime.fromtimestamp(file.stat().st_mtime, UTC) for file in files] if file_times else []
    _report(home, receiving.receive(home, map(_read, files), "command", actor(), sender, arrivals))


@commands.command()
def resend(
    context: typer.Context,
    file: Annotated[str, typer.Argument(metavar="FILE", help="Its name, its interchange reference, or its number.")],
) -> None:
    """Send a file again, byte for byte."""
    from adapter.engine.resending import send_file_again

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        named = work.outbox.latest(reference=file) or work.outbox.latest(name=Path(file).name)
        ids = sorted({one.copy_of or one.id for one in named} or ([int(file)] if _NUMBER.fullmatch(file) else []))
        if not ids:
            raise Refused(_("there is no outgoing file {number}", number=file))
        if len(ids) > 1:
            raise Refused(
                _("several files are named {name}; give one of the numbers {ids}", name=file, ids=map(str, ids))
            )
        send_file_again(work, ids[0])
    send_and_report(home)


@quarantine.command("list")
def list_quarantine(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show what is in quarantine, and why."""
    with home_of(context).read() as snapshot:
        rows = [(d.id, d.received_at, d.name, d.sender, d.reason) for d in snapshot.inbox.latest(status="quarantined")]
    show(("id", "received", "name", "sender", "reason"), rows, form, empty=_("The quarantine is empty."))


@quarantine.command()
def replay(context: typer.Context, deliveries: Deliveries) -> None:
    """Handle files again, once the cause is put right."""
    from adapter.engine.intake import quarantine
    from adapter.operations.receiving import handled

    home = home_of(context)
    with home.write(cause_of(context)) as work:
        for inbox_id in deliveries:
            quarantine.replay(work, inbox_id)
    _report(home, handled(home, deliveries))


@quarantine.command()
def discard(context: typer.Context, deliveries: Deliveries) -> None:
    """Take files out of quarantine without effect. They stay in the archive."""
    from adapter.engine.intake import quarantine

    with home_of(context).write(cause_of(context)) as work:
        for inbox_id in deliveries:
            quarantine.discard(work, inbox_id)


def finish_mass_work(home: "Home") -> None:
    """Do what a command has left to the sweep, unless the service is at it."""
    from adapter.engine.mass_work import carry_on, under_way

    while carry_on(home):
        pass
    with home.read() as snapshot:
        for left in under_way(snapshot):
            note(_("still under way: {work}", work=progress_text(left.title, left.done, left.total)))


def send_and_report(home: "Home") -> None:
    """Deliver what a command has queued, and name each file."""
    from adapter.engine.relay import relay

    for dispatch in relay(home):
        say(as_sent(dispatch))
    report_queued(home)


def report_queued(home: "Home") -> None:
    """Warn of the recipients that the transports cannot reach."""
    with home.read() as snapshot:
        if snapshot.shadow.is_running:
            note(_("This is a shadow home: what it writes is withheld."))
        for head in (head for head in snapshot.outbox.heads() if head.error):
            warning = ngettext(
                "warning: {count} file to {recipient} is still queued: {reason}",
                "warning: {count:,} files to {recipient} are still queued: {reason}",
                snapshot.outbox.count_unsent(head.recipient),
                recipient=head.recipient,
                reason=head.error,
            )
            note(warning)


def as_sent(dispatch: "Dispatch") -> str:
    return _(
        "sent {subject} to {recipient}: {dispatch}",
        subject=dispatch.subject,
        recipient=dispatch.recipient,
        dispatch=dispatch.name,
    )


def _read(path: Path) -> tuple[str, bytes]:
    from adapter.transport import MAX_BYTES
    from adapter.transport.interface import too_large

    if (size := path.stat().st_size) > MAX_BYTES:
        raise Refused(_("{path}: {too_large}; no file was taken", path=path, too_large=too_large(size, MAX_BYTES)))
    with path.open("rb") as file:
        return path.name, file.read(size or MAX_BYTES + 1)  # a pipe has no size


def _report(home: "Home", deliveries: list["Delivery"]) -> None:
    from adapter.store.inbox import DeliveryStatus

    refused = False
    with home.read() as snapshot:
        for delivery in deliveries:
            if delivery.status == DeliveryStatus.QUARANTINED:
                note(
                    _(
                        "error: {file} is in quarantine as {delivery}: {reason}",
                        file=delivery.name,
                        delivery=delivery.id,
                        reason=delivery.reason,
                    )
                )
                refused = True
                continue
            entries = snapshot.journal.where(inbox_id=delivery.id)
            counts = Counter(
                joined((entry.pruefidentifikator, _OUTCOMES.get(entry.outcome, entry.outcome)), " ")
                for entry in entries
            )
            summary = delivery.reason or joined(
                (_("{count} × {what}", count=count, what=what) for what, count in counts.items())
            )
            say(_("{file}: {summary}", file=delivery.name, summary=summary or delivery.status))
            for entry in entries:
                if entry.note and entry.outcome not in _ONLY_COUNTED:
                    say(
                        _(
                            "  {number} from {partner}, {malo}: {note}",
                            number=entry.number,
                            partner=entry.partner,
                            malo=entry.malo or _("no point"),
                            note=entry.note,
                        )
                    )
    send_and_report(home)
    if refused:
        raise typer.Exit(1)
