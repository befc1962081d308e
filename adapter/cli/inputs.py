"""What the operator enters by hand for the calculation: outages, substitute temperatures, grid series."""

from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Annotated, Literal

import typer

from adapter.cli.common import AsOf, From, Month, To, cause_of, day, home_of, number, period, reading
from adapter.cli.output import Format, FormatOption, say, show
from adapter.errors import Refused, WrongCall
from messages.text import _

commands = typer.Typer()
outage = typer.Typer(no_args_is_help=True, help="Outages during which points count as zero.")
analytic = typer.Typer(no_args_is_help=True, help="The analytic method and its grid series.")
commands.add_typer(outage, name="outage")
commands.add_typer(analytic, name="analytic")

Malos = Annotated[list[str] | None, typer.Argument(metavar="[MALO]...", help="The points.")]
PointsFile = Annotated[Path | None, typer.Option("--file", metavar="FILE", help="A table with a column `malo`.")]
Reason = Annotated[str, typer.Option(help="Kept, and shown in explanations.")]


@outage.command("add")
def add_outage(
    context: typer.Context, first: From, last: To, reason: Reason, malos: Malos = None, file: PointsFile = None
) -> None:
    """Count points as zero on whole days, in sums and settlement alike."""
    from adapter.profiles.use_cases import record_outage

    points, (start, end) = _points(malos, file), period(first, last)
    with home_of(context).write(cause_of(context)) as work:
        count = record_outage(work, points, start, end, reason)
    say(_("Points that count as zero from {first} through {last}: {count:,}", first=first, last=last, count=count))


@outage.command("withdraw")
def withdraw_outage(
    context: typer.Context, first: From, last: To, malos: Malos = None, file: PointsFile = None
) -> None:
    """Let points count again on these days."""
    from adapter.profiles import use_cases as profiles

    points, (start, end) = _points(malos, file), period(first, last)
    with home_of(context).write(cause_of(context)) as work:
        count = profiles.withdraw_outage(work, points, start, end)
    say(_("Points that count again from {first} through {last}: {count:,}", first=first, last=last, count=count))


@outage.command("list")
def list_outages(context: typer.Context, as_of: AsOf = None, form: FormatOption = Format.TABLE) -> None:
    """List the outages that count."""
    from adapter.calendar import DAY
    from adapter.profiles.use_cases import all_outages

    with reading(context, as_of) as snapshot:
        rows = [(row.malo, row.start, row.end - DAY, row.reason) for row in all_outages(snapshot)]
    show(("malo", "from", "to", "reason"), rows, form, empty=_("No outage is recorded."))


@commands.command("substitute-temperature")
def substitute_temperature(
    context: typer.Context,
    station: Annotated[str, typer.Option(metavar="ID", help="The weather station.")],
    on: Annotated[date, typer.Option(parser=day, metavar="DATE", help="The day.")],
    mean: Annotated[Decimal, typer.Option(parser=number, metavar="N", help="The daily mean in °C.")],
    reason: Reason,
) -> None:
    """Enter a daily mean for a day without a measurement."""
    from adapter.profiles import use_cases as profiles

    with home_of(context).write(cause_of(context)) as work:
        saved = profiles.substitute_temperature(work, station, on, mean, reason)
    say(*saved.notes)


@analytic.command()
def status(context: typer.Context, month: Month, as_of: AsOf = None, form: FormatOption = Format.TABLE) -> None:
    """List a month's grid series. Exits with 1, naming every gap, if they are not complete."""
    import numpy as np

    from adapter.calendar import Grid, month_start
    from adapter.profiles.use_cases import month_coverage, series_kw

    with reading(context, as_of) as snapshot:
        cover, grid = month_coverage(snapshot, month), Grid(month, month_start(month, 1))
        curves = ((series, series_kw(snapshot, series, grid)) for series in cover.series)
        rows = [(*series, float(np.nansum(kw)) / 4, int(np.isnan(kw).sum())) for series, kw in curves]
        lacks = cover.lacks(snapshot)
    show(
        ("role", "name", "kwh", "missing"),
        rows,
        form,
        empty=_("There is no grid series for {month:%Y-%m}.", month=month),
    )
    if lacks:
        raise Refused(_("{month:%Y-%m} stays synthetic. Its grid series lack", month=month), lacks)


@analytic.command()
def groups(
    context: typer.Context, first: From, last: To, as_of: AsOf = None, form: FormatOption = Format.TABLE
) -> None:
    """Show the residual, and each group's z-factor and curve."""
    from adapter.profiles.sums import Curves

    with reading(context, as_of) as snapshot:
        months = Curves(snapshot, *period(first, last)).analytic_months
    if not months:
        raise Refused(_("No month of this period is balanced analytically; see `analytic status`"))
    if blocked := [reason for month in months for reason in month.blocked_by]:
        raise Refused(_("The residual cannot be split"), blocked)
    rows = (
        (start, name, residual_kw, float(z[position]), residual_kw * float(z[position]))
        for month in months
        for position, (start, residual_kw) in enumerate(
            zip(month.grid.starts(), month.balance.residual.tolist(), strict=True)
        )
        for name, z in month.z.items()
    )
    show(("start", "group", "residual_kw", "z", "kw"), rows, form)


@analytic.command()
def withdraw(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="As `analytic status` lists it.")],
    role: Annotated[Literal["feed-in", "losses", "metered-load"], typer.Option(help="The role of the series.")],
    first: From,
    last: To,
) -> None:
    """Take back a grid series that was loaded by mistake."""
    from adapter.profiles.rules.analytic import SeriesRole
    from adapter.profiles.use_cases import withdraw_series

    start, end = period(first, last)
    with home_of(context).write(cause_of(context)) as work:
        count = withdraw_series(work, name, SeriesRole(role), start, end)
    say(_("Days withdrawn: {count:,}", count=count))


def _points(malos: list[str] | None, file: Path | None) -> list[str]:
    from adapter.engine.id_columns import MALO
    from adapter.tables import Column, ReadOptions, read_file, read_table

    points = list(malos or ())
    if file:
        column = Column("malo", MALO, ("Marktlokation", "MaLo-ID"), required=True)
        points += [row["malo"] for row in read_table(file.name, read_file(file), [column], ReadOptions())]
    if not points:
        raise WrongCall(_("Name the points, or give --file"))
    return points
