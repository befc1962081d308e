"""Listing and deciding tasks, and what is due."""

from typing import Annotated

import typer

from adapter.cli.common import actor, home_of
from adapter.cli.exchange import finish_mass_work, send_and_report
from adapter.cli.output import LANGUAGE, Format, FormatOption, note, say, show
from adapter.errors import WrongCall
from messages.text import _

commands = typer.Typer()


@commands.command()
def tasks(
    context: typer.Context,
    closed: Annotated[bool, typer.Option("--closed", help="Show closed tasks instead.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what needs a person."""
    from adapter.engine.tasks import actions_of, describe

    home = home_of(context)
    with home.read() as snapshot:
        found = snapshot.tasks.all(closed=closed)
    rows = []
    for task in found:
        actions = ", ".join(
            " ".join((action.name, *(f"{field.name}=" for field in action.fields)))
            for action in actions_of(home.features, task)
        )
        facts = (task.id, task.opened_at, task.due_at, task.kind, task.malo, task.partner)
        rows.append(
            (*facts, task.outcome if closed else actions, describe(home.features, task, LANGUAGE.get()), task.version)
        )
    columns = ("id", "opened", "due", "kind", "malo", "partner", "outcome" if closed else "actions", "text", "version")
    show(columns, rows, form, empty=_("No task is closed.") if closed else _("No task is open."))


@commands.command()
def decide(
    context: typer.Context,
    task: Annotated[int, typer.Argument(help="The task's id.")],
    action: Annotated[str, typer.Argument(help="One of the actions that `tasks` shows for it.")],
    values: Annotated[list[str] | None, typer.Argument(metavar="[NAME=VALUE]...")] = None,
    version: Annotated[
        str | None, typer.Option(help="The version that `tasks` showed. Refuses if the task has changed since.")
    ] = None,
) -> None:
    """Decide a task, and send what follows from it."""
    from adapter.engine import tasks

    if malformed := [text for text in values or [] if "=" not in text]:
        raise WrongCall(_("values are given as NAME=VALUE, not as {malformed!r}", malformed=malformed[0]))
    home = home_of(context)
    tasks.decide(home, task, action, dict(text.split("=", 1) for text in values or []), actor(), version)
    say(_("Task {task}: {action}.", task=task, action=action))
    finish_mass_work(home)
    send_and_report(home)


@commands.command()
def deadlines(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """Show the deadlines that lie ahead or wait for a task."""
    from adapter.web.queries.deadlines import pending

    home = home_of(context)
    with home.read() as snapshot:
        found = pending(snapshot, home.features)
    rows = [(due.at, due.what, due.event, due.malo, due.task_id) for due in found]
    columns = ("due", "what", "event", "malo", "waits_for_task")
    show(columns, rows, form, empty=_("Nothing is planned. `tick` plans the jobs."))
    if form is Format.TABLE:
        note(_("Working days are the market's: no weekend, 24 or 31 December, or public holiday of any state."))
