"""`balance`: what the profiles miss, and what that costs."""

from collections.abc import Sequence
from math import isnan
from pathlib import Path
from typing import Annotated

import typer

from adapter.cli.common import AsOf, From, To, period, reading
from adapter.cli.output import Format, FormatOption, in_words, note, show
from messages.text import _

commands = typer.Typer()
balance = typer.Typer(no_args_is_help=True, help="The grid's balance: what the profiles miss, and what that costs.")
commands.add_typer(balance, name="balance")

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it as PNG, SVG or PDF instead.")]


@balance.command("series")
def balance_series(
    context: typer.Context,
    first: From,
    last: To,
    plot: Plot = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show feed-in, losses, metered load, profile load and their difference. Exits with 1, naming every gap."""
    from adapter.profiles.files import plots
    from adapter.reporting.balance.series import LABELS, TITLE, grid_balance

    with reading(context, as_of) as snapshot:
        found = grid_balance(snapshot, *period(first, last))
    columns, starts = found.terms.columns(), found.grid.starts()
    if plot:
        plots.plot(plot, in_words(TITLE), starts, {in_words(LABELS[name]): kw for name, kw in columns.items()})
    else:
        show(("start", *columns), zip(starts, *(_cells(kw.tolist()) for kw in columns.values()), strict=True), form)
    _conclude(found.warnings, found.gaps)


def _cells(values: list[float]) -> list[float | None]:
    return [None if isnan(value) else round(value, 6) for value in values]


def _conclude(warnings: Sequence[str], gaps: Sequence[str]) -> None:
    for warning in warnings:
        note(_("warning: {warning}", warning=warning))
    for gap in gaps:
        note(_("missing: {gap}", gap=gap))
    if gaps:
        raise typer.Exit(1)
