"""`balance`: what the profiles miss, and what that costs."""

from collections.abc import Sequence
from datetime import date, timedelta
from math import isnan
from pathlib import Path
from typing import Annotated

import typer

from adapter.cli.common import AsOf, From, Month, To, cause_of, day, home_of, pairs, period, reading
from adapter.cli.exchange import send_and_report
from adapter.cli.mabis import sending
from adapter.cli.output import Format, FormatOption, in_words, note, say, show
from adapter.errors import Refused, WrongCall
from messages.text import _

commands = typer.Typer()
balance = typer.Typer(no_args_is_help=True, help="The grid's balance: what the profiles miss, and what that costs.")
commands.add_typer(balance, name="balance")

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Draw it as PNG, SVG or PDF instead.")]
SkipGaps = Annotated[bool, typer.Option("--skip-gaps", help="Leave out the quarter-hours that lack a value.")]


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


@balance.command("profiles")
def balance_profiles(
    context: typer.Context,
    first: From,
    last: To,
    swap: Annotated[
        list[str] | None, typer.Option(metavar="OLD=NEW", help="One alternative: H0=H25, or H0=H25,G0=G25. Repeatable.")
    ] = None,
    fit: Annotated[str | None, typer.Option(metavar="PROFILE", help="Also fit a table for this profile.")] = None,
    save: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the fitted table as XLSX.")] = None,
    prices: Annotated[
        str | None, typer.Option(metavar="NAME", help="The exchange prices, if there are several.")
    ] = None,
    skip_gaps: SkipGaps = False,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Replay a past period under other profiles, and price each difference at exchange prices."""
    from adapter.profile_choice.use_cases import Choice, JudgementRequest, judge_profiles, table_workbook

    if save and not (fit and save.suffix.lower() == ".xlsx"):
        raise WrongCall(_("--save needs --fit, and a name that ends in .xlsx"))
    swaps = [pairs([pair.strip() for pair in text.split(",")], "--swap") for text in swap or ()]
    with reading(context, as_of) as snapshot:
        judgement = judge_profiles(snapshot, JudgementRequest(*period(first, last), swaps, fit, prices, skip_gaps))
        if save and judgement.fitted:
            save.write_bytes(table_workbook(snapshot, judgement.fitted))
    show(Choice._fields, judgement.choices, form)
    if judgement.fitted:
        note(_("The fitted row judges each month by a table that was fitted without it."))
    _conclude(judgement.warnings, judgement.missing_prices)


@balance.command("adopt")
def balance_adopt(
    context: typer.Context,
    profile: Annotated[str, typer.Argument(metavar="PROFILE", help="The profile that gets a new table.")],
    first: From,
    table: Annotated[str | None, typer.Option(metavar="PROFILE", help="Take the table of this profile.")] = None,
    fit_from: Annotated[
        date | None, typer.Option(parser=day, metavar="DATE", help="Or fit one, from this day.")
    ] = None,
    fit_to: Annotated[date | None, typer.Option(parser=day, metavar="DATE", help="The last day to fit to.")] = None,
    skip_gaps: SkipGaps = False,
    reason: Annotated[str, typer.Option(metavar="TEXT", help="It goes into the letter to the suppliers.")] = "",
) -> None:
    """Make a chosen table a profile's next version, and tell the suppliers."""
    from adapter.profile_choice.use_cases import AdoptionRequest, adopt_table

    if (fit_from is None) != (fit_to is None):
        raise WrongCall(_("give either --table, or --fit-from and --fit-to"))
    fitted_to = period(fit_from, fit_to) if fit_from and fit_to else None
    home = home_of(context)
    saved = adopt_table(home, AdoptionRequest(profile, first, table, fitted_to, skip_gaps, reason), cause_of(context))
    say(*saved.notes, _("`publish DIR --year {year}` puts it on the website.", year=first.year))
    _conclude(saved.warnings, ())
    send_and_report(home)


@balance.command("forecast")
def balance_forecast(
    context: typer.Context,
    on: Annotated[date | None, typer.Option(parser=day, metavar="DATE", help="By default tomorrow.")] = None,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Forecast a day's losses and difference from calendar, temperature and history."""
    from adapter.reporting.balance.use_cases import forecast_day

    with reading(context, as_of) as snapshot:
        forecast = forecast_day(snapshot, on or snapshot.today + timedelta(days=1))
    rows = zip(forecast.grid.starts(), *(_cells(kw.tolist()) for kw in forecast.kw.values()), strict=True)
    show(("start", *(f"{name}_kw" for name in forecast.kw)), rows, form)
    note(forecast.basis)


@balance.command("backtest")
def balance_backtest(
    context: typer.Context,
    first: From,
    last: To,
    lag: Annotated[int, typer.Option(metavar="DAYS", help="How old the last measured day is.")] = 2,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the forecast's error on days that it has not seen, beside zero and the same day last week."""
    from adapter.reporting.balance.use_cases import BacktestRequest, BacktestRow, backtest

    with reading(context, None) as snapshot:
        found = backtest(snapshot, BacktestRequest(*period(first, last), lag))
    show(BacktestRow._fields, found.rows, form)
    for remark in found.remarks:
        note(remark)


@balance.command("send")
def balance_send(
    context: typer.Context,
    month: Month,
    again: Annotated[bool, typer.Option("--again", help="Send a new version even of unchanged series.")] = False,
) -> None:
    """Send the BIKO a past month's losses (VZR) and difference (DBA) now, where they changed."""
    from adapter.reporting.use_cases import exchanged_series, send_balance_series

    with sending(context) as work:
        run = send_balance_series(work, month, again=again)
        work.audit("balance.send", month=month, series=run.queued)
    _conclude(run.warnings, ())
    if run.waits_until:
        note(_("Series of new Zählpunkte follow at {at}, two working days after their activation.", at=run.waits_until))
    for series_type in run.adopted_later:
        note(_("{group} is left out: its Zählpunkt was adopted from a later month.", group=series_type))
    if run.problems:
        raise Refused(_("The BIKO lacks the current series"), run.problems)
    with reading(context, None) as snapshot:
        if any(one.version.status == "queued" for one in exchanged_series(snapshot, month)):
            raise typer.Exit(1)
    if not (run.queued or run.waits_until or run.adopted_later):
        say(_("Nothing has changed."))


@balance.command("exchanged")
def balance_exchanged(
    context: typer.Context,
    month: Month,
    every: Annotated[bool, typer.Option("--all", help="Every version, not only the latest.")] = False,
    values: Annotated[bool, typer.Option("--values", help="A row for each quarter-hour.")] = False,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the series sent to and received from the BIKO and neighbouring operators, beside our figures."""
    from adapter.reporting.use_cases import exchanged_series

    with reading(context, None) as snapshot:
        found = exchanged_series(snapshot, month, every=every)
    names, empty = ("zaehlpunkt", "direction", "version", "obis"), _("No such series was sent or received.")
    heads = [(s.version.zaehlpunkt, "out" if s.version.is_ours else "in", s.version.version, s.obis) for s in found]
    if values:
        quarter_hours = (
            (*head, start, *_cells([wh / 1000, our_wh / 1000]))
            for head, one in zip(heads, found, strict=True)
            for start, wh, our_wh in zip(one.grid.starts(), one.energy_wh.tolist(), one.our_wh.tolist(), strict=True)
            if not isnan(wh)
        )
        show((*names, "start", "kwh", "our_kwh"), quarter_hours, form, empty=empty)
        return
    columns = (*names, "partner", "kwh", "compared_with", "our_kwh", "quarter_hours", "status", "code", "data_status")
    rows = (
        (
            *head,
            (v := s.version).partner,
            s.kwh,
            s.compared_with,
            s.our_kwh,
            s.differing,
            v.status,
            v.code,
            v.data_status,
        )
        for head, s in zip(heads, found, strict=True)
    )
    show(columns, rows, form, empty=empty)
    for name in dict.fromkeys(one.version.zaehlpunkt for one in found if one.obis and one.our_kwh is None):
        note(_("{name} is not compared: balance.compare does not say with what, or our side has gaps", name=name))


def _cells(values: list[float]) -> list[float | None]:
    return [None if isnan(value) else round(value, 6) for value in values]


def _conclude(warnings: Sequence[str], gaps: Sequence[str]) -> None:
    for warning in warnings:
        note(_("warning: {warning}", warning=warning))
    for gap in gaps:
        note(_("missing: {gap}", gap=gap))
    if gaps:
        raise typer.Exit(1)
