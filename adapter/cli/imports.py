"""`import …`: thin callers of the table of imports. A parameter is the import option of the same name."""

import gc
import sys
import time
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from adapter.cli.common import actor, day, home_of
from adapter.cli.output import note

commands = typer.Typer()
imports = typer.Typer(no_args_is_help=True, help="Load files: all or nothing, with a receipt.")
commands.add_typer(imports, name="import")

_QUIET_SECONDS = 2 if sys.stderr.isatty() else 10


def _text(meaning: str, metavar: str = "TEXT") -> Any:
    return typer.Option(help=meaning, metavar=metavar)


def _day(meaning: str) -> Any:
    return typer.Option(help=meaning, metavar="DATE", parser=day)


def _first_day(text: str) -> date:
    """1900-01-01 is the register's beginning, and so means "for all time"."""
    return date(1900, 1, 1) if text in ("1900-01-01", "01.01.1900") else day(text)


Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Plain, gzip or zip.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check everything and show the receipt, but store nothing.")]
Sheet = Annotated[str | None, _text("The sheet of a workbook.", "NAME")]
DecimalMark = Annotated[
    Literal["comma", "point"] | None, typer.Option(help="The decimal mark, where 3.500 is unclear.")
]
DateOrder = Annotated[Literal["dmy", "mdy"] | None, typer.Option(help="Where 01/02/2026 is unclear.")]
ValueColumn = Annotated[str | None, _text("The column with the values, or the curve of an MSCONS.", "NAME")]
Unit = Annotated[str | None, _text("The unit, where the file names none.", "UNIT")]
Zone = Annotated[str | None, _text("Of times without an offset: Europe/Berlin, UTC or +01:00.", "ZONE")]
Labels = Annotated[Literal["start", "end"] | None, typer.Option(help="Which end of its interval a row's time is.")]
ClockChange = Annotated[
    Literal["adjust"] | None,
    typer.Option(help="The file has 24 hours on every day: leave out 02:00 in March, and use it twice in October."),
]
Start = Annotated[date | None, _day("The first day of a file whose rows count seconds.")]
ValidFrom = Annotated[
    date | None, typer.Option(help="The first day of this version.", metavar="DATE", parser=_first_day)
]


@imports.command()
def partners(context: typer.Context, files: Files, dry_run: DryRun = False, sheet: Sheet = None) -> None:
    """Market partners: mp_id, name, role, bilanzkreis, email."""
    _run(context, files, dry_run)


@imports.command()
def points(
    context: typer.Context,
    files: Files,
    dry_run: DryRun = False,
    replace: Annotated[
        bool, typer.Option("--replace", help="Let the file win where it overlaps the register.")
    ] = False,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """The register: malo, supplier, bilanzkreis, profile, annual_kwh, valid_from; or UTILMD 55126."""
    _run(context, files, dry_run)


@imports.command()
def profile(
    context: typer.Context,
    files: Files,
    dry_run: DryRun = False,
    name: Annotated[str | None, _text("Names the file's profile, or picks one of several.", "NAME")] = None,
    code: Annotated[str | None, _text("Up to three characters, for messages.", "CODE")] = None,
    unit: Annotated[
        str | None, _text("W, kW or kWh; for curve families K/h, kW@300, kWh@300, kW@1000.", "UNIT")
    ] = None,
    valid_from: ValidFrom = None,
    group: Annotated[
        Literal["household", "trade", "farm"] | None, typer.Option(help="Gives it HT/NT variants.")
    ] = None,
    feed_in: Annotated[bool, typer.Option("--feed-in", help="It is a feed-in profile.")] = False,
    dynamised: Annotated[bool | None, typer.Option(help="Whether day factors apply to its typical days.")] = None,
    year: Annotated[int | None, typer.Option(min=1990, max=2099, help="Of a list of values without dates.")] = None,
    sheet: Sheet = None,
    column: ValueColumn = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
    zone: Zone = None,
    labels: Labels = None,
    clock_change: ClockChange = None,
    start: Start = None,
) -> None:
    """BDEW's workbooks, typical days, year series, curve families or day factors."""
    _run(context, files, dry_run)


@imports.command()
def temperatures(
    context: typer.Context,
    files: Files,
    dry_run: DryRun = False,
    station: Annotated[str | None, _text("Stores the values under this ID, and picks it from several.", "ID")] = None,
    from_station: Annotated[str | None, _text("The station's ID in the file, if it is another.", "ID")] = None,
    forecast: Annotated[bool, typer.Option("--forecast", help="The table is a forecast.")] = False,
    zone: Zone = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """DWD observations and MOSMIX forecasts, or a table: time or date, temperature."""
    _run(context, files, dry_run)


@imports.command()
def series(
    context: typer.Context,
    files: Files,
    role: Annotated[Literal["feed-in", "losses", "metered-load"], typer.Option(help="What the series is.")],
    dry_run: DryRun = False,
    name: Annotated[str | None, _text("Series of different names add up; the same name is replaced.", "NAME")] = None,
    column: ValueColumn = None,
    unit: Unit = None,
    zone: Zone = None,
    labels: Labels = None,
    clock_change: ClockChange = None,
    start: Start = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """Grid series for the analytic method: start, kw; or MSCONS."""
    _run(context, files, dry_run)


@imports.command("switching-times")
def switching_times(
    context: typer.Context,
    files: Files,
    dry_run: DryRun = False,
    valid_from: ValidFrom = None,
    sheet: Sheet = None,
    date_order: DateOrder = None,
) -> None:
    """HT/NT times: postcode, valid_from, nt; or UTILTS."""
    _run(context, files, dry_run)


@imports.command()
def readings(
    context: typer.Context,
    files: Files,
    dry_run: DryRun = False,
    name: Annotated[str | None, _text("The table is the load curve of this point or location.", "ID")] = None,
    column: ValueColumn = None,
    unit: Unit = None,
    zone: Zone = None,
    labels: Labels = None,
    clock_change: ClockChange = None,
    start: Start = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """Measured energy: malo, from, to, kwh, nt_kwh; or register readings, a load curve or MSCONS."""
    _run(context, files, dry_run)


@imports.command()
def prices(
    context: typer.Context,
    files: Files,
    dry_run: DryRun = False,
    name: Annotated[str | None, _text("Names the series. Series of other names are never touched.", "NAME")] = None,
    column: ValueColumn = None,
    unit: Unit = None,
    zone: Zone = None,
    labels: Labels = None,
    clock_change: ClockChange = None,
    start: Start = None,
    sheet: Sheet = None,
    decimal: DecimalMark = None,
    date_order: DateOrder = None,
) -> None:
    """A price sheet: from, to, ct_per_kwh, tariff; or exchange prices."""
    _run(context, files, dry_run)


def _run(context: typer.Context, files: list[Path], dry_run: bool) -> None:
    from adapter.files import read_file
    from adapter.services.importing import ImportOptions, Upload
    from adapter.services.imports import run_import

    gc.set_threshold(100_000)  # a large file makes millions of objects, and none of them is part of a cycle
    chosen = {name: value for name, value in context.params.items() if name not in ("files", "dry_run")}
    options = ImportOptions(**chosen, progress=_progress())
    uploads = [Upload(path.name, read_file(path)) for path in files]
    receipts = run_import(home_of(context), context.info_name or "", uploads, options, dry_run=dry_run, actor=actor())
    for receipt in receipts:
        print(*receipt.lines(), sep="\n")
    if dry_run:
        print("Dry run: nothing was stored.")


def _progress() -> Callable[[int], None]:
    last = time.monotonic()

    def report(rows: int) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            last = time.monotonic()
            note(f"{rows:,} rows so far")

    return report
