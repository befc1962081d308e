"""Taking over from a previous system."""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from adapter.cli.common import From, To, actor, home_of, period
from adapter.cli.explain import compare
from adapter.cli.imports import imports
from adapter.cli.output import LANGUAGE, Format, FormatOption, note, say, show
from messages.text import _

if TYPE_CHECKING:
    from adapter.takeover.comparison import Comparison

commands = typer.Typer()

_LINES_SHOWN = 1000


@imports.command("previous")
def import_previous(
    context: typer.Context,
    files: Annotated[list[Path] | None, typer.Argument(metavar="FILE...", help="Files, folders or zips.")] = None,
    register: Annotated[
        bool, typer.Option("--register", help="Load the points from its balancing data and clearing lists.")
    ] = False,
    adopt: Annotated[bool, typer.Option("--adopt", help="Go on with all its active Zählpunkte.")] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Check everything and show the receipt, but store nothing.")
    ] = False,
    decimal: Annotated[
        Literal["comma", "point"] | None, typer.Option(help="The decimal mark, where 3.500 is unclear.")
    ] = None,
    date_order: Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="Where 01/02/2026 is unclear.")] = None,
) -> None:
    """What the previous system sent: series, activations, clearing lists, quantities, invoices, schedules."""
    from adapter.tables import ReadOptions
    from adapter.takeover import importing

    options = ReadOptions(decimal=decimal, date_order=date_order)
    request = importing.PreviousImport(files or (), register, adopt, dry_run, options)
    for receipt in importing.import_previous(home_of(context), request, actor()):
        say(*receipt.lines())
    if dry_run:
        say(_("Dry run: nothing was stored."))


@compare.command("previous")
def compare_previous(
    context: typer.Context,
    first: From,
    last: To,
    workbook: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write an XLSX workbook to sign.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Set our series and schedules beside the previous system's, and name the causes of each difference."""
    from adapter.takeover import comparison
    from adapter.takeover.workbook import comparison_workbook

    request = comparison.ComparisonRequest(*period(first, last), explain=form is Format.TABLE or workbook is not None)
    with home_of(context).read() as snapshot:
        result = comparison.compare_previous(snapshot, request)
    show(comparison.COLUMNS, (row.cells() for row in result.series), form)
    if form is Format.TABLE:
        say("", result.verdict, *_causes(result), *result.notes)
    elif result.points:
        note(_("Points differ from the clearing lists; leave out --format to see them."))
    for text in result.not_compared:
        note(_("not compared: {text}", text=text))
    if workbook:
        workbook.write_bytes(comparison_workbook(result, snapshot.settings, LANGUAGE.get()))
    if not result.agrees:
        raise typer.Exit(1)


def _causes(result: "Comparison") -> Iterator[str]:
    from adapter.wording import period_text

    if result.conventions:
        yield from ("", _("Other conventions in the previous system, and what closes the gap:"))
    for one in result.conventions:
        yield _("  {text}: {remedy}", text=one.text, remedy=one.remedy)
    if result.points:
        yield from ("", _("Points that differ:"))
    for point in result.points[:_LINES_SHOWN]:
        yield _(
            "  {malo}, {period}: {text}", malo=point.malo, period=period_text(point.start, point.end), text=point.text
        )
    if len(result.points) > _LINES_SHOWN:
        yield _("  and {count:,} more, which --workbook lists", count=len(result.points) - _LINES_SHOWN)
    if result.unexplained:
        yield from ("", _("Unexplained:"))
    for row in result.unexplained:
        yield _(
            "  {month:%Y-%m} {series}: {kwh:,f} kWh in {count:,} quarter-hours",
            month=row.month,
            series=" ".join(filter(None, (row.bilanzkreis, row.type, row.supplier))),
            kwh=row.unexplained_kwh,
            count=row.unexplained_quarter_hours,
        )


@commands.command("go-live")
def go_live(context: typer.Context, first: From) -> None:
    """End the shadow run when this day begins. The previous system must stop then."""
    from adapter.cli.exchange import send_and_report
    from adapter.takeover.shadow import going_live

    home = home_of(context)
    result = going_live.go_live(home, going_live.GoLive(first), actor())
    if not result.is_live:
        say(_("This home stays a shadow until {day} begins, and then goes live by itself.", day=first))
        return
    say(
        _(
            "Live from {day}. Open cases: {cases:,}; open tasks: {tasks:,}",
            day=first,
            cases=result.open_cases,
            tasks=result.open_tasks,
        )
    )
    send_and_report(home)
