"""`import …`: a command for each import. Its options are the fields of ImportOptions that it heeds."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from inspect import Parameter, Signature
from operator import attrgetter
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from adapter.cli.common import actor, day, home_of, number
from adapter.cli.output import Format, FormatOption, ProgressLine, say, show
from messages.text import _

commands = typer.Typer()
imports = typer.Typer(no_args_is_help=True, help="Load files: all or nothing, with a receipt.")
commands.add_typer(imports, name="import")

_Preview = Annotated[bool, typer.Option("--dry-run", help="Show the effect, but store nothing.")]


@commands.command("imports")
def list_imports(context: typer.Context, form: FormatOption = Format.TABLE) -> None:
    """List the imports, newest first."""
    from adapter.imports import history

    with home_of(context).read() as snapshot:
        rows = map(attrgetter(*history.COLUMNS), history.list_imports(snapshot))
    show(history.COLUMNS, rows, form, empty=_("Nothing has been imported yet."))


@commands.command()
def undo(
    context: typer.Context,
    import_id: Annotated[int, typer.Argument(metavar="ID", help="As `imports` shows it.")],
    dry_run: _Preview = False,
) -> None:
    """Take an import back, as a new revision. What was sent is corrected."""
    from adapter.imports.undoing import UndoRequest, undo_import

    effect = undo_import(home_of(context), UndoRequest(import_id, dry_run), actor())
    say(*effect.lines(), _("Dry run: nothing was stored.") if dry_run else _("The import was taken back."))


@commands.command()
def remove_point(
    context: typer.Context,
    malos: Annotated[list[str], typer.Argument(metavar="MALO...", help="The point's Marktlokations-ID.")],
    dry_run: _Preview = False,
) -> None:
    """Remove points that never existed. What was sent is corrected."""
    from adapter.imports.undoing import PointRemoval, remove_points

    say(*remove_points(home_of(context), PointRemoval(malos, dry_run), actor()).lines())
    if dry_run:
        say(_("Dry run: nothing was stored."))


def _run(context: typer.Context, files: list[Path], dry_run: bool, **chosen: Any) -> None:
    from adapter.engine.importing import ImportOptions, Upload
    from adapter.imports import run_import
    from adapter.tables import read_file

    options = ImportOptions(**chosen, progress=_progress())
    uploads = [Upload(path.name, read_file(path)) for path in files]
    receipts = run_import(home_of(context), context.info_name or "", uploads, options, dry_run=dry_run, actor=actor())
    for receipt in receipts:
        say(*receipt.lines())
    if dry_run:
        say(_("Dry run: nothing was stored."))


def _progress() -> Callable[[int], None]:
    line = ProgressLine()
    return lambda rows: line.show(_("{rows:,} rows so far", rows=rows))


def _command(name: str, summary: str, *options: Parameter) -> None:
    """Typer reads a command's options from its signature, so commands that share options get theirs assembled."""

    def command(**arguments: Any) -> None:
        _run(**arguments)

    files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Plain, gzip or zip.")]
    command.__signature__ = Signature(  # type: ignore[attr-defined]
        [
            Parameter("context", Parameter.KEYWORD_ONLY, annotation=typer.Context),
            Parameter("files", Parameter.KEYWORD_ONLY, annotation=files),
            _flag("dry_run", "Check everything and show the receipt, but store nothing."),
            *options,
        ]
    )
    imports.command(name, help=summary)(command)


def _option(name: str, kind: Any, meaning: str, *flags: str, default: Any = None, **more: Any) -> Parameter:
    annotation = Annotated[kind, typer.Option(*flags, help=meaning, **more)]
    return Parameter(name, Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _text(name: str, metavar: str, meaning: str) -> Parameter:
    return _option(name, str, meaning, metavar=metavar)


def _flag(name: str, meaning: str) -> Parameter:
    return _option(name, bool, meaning, f"--{name.replace('_', '-')}", default=False)


def _first_day(text: str) -> date:
    """1900-01-01 is the register's beginning, and so means "for all time"."""
    return date(1900, 1, 1) if text in ("1900-01-01", "01.01.1900") else day(text)


_SHEET = _text("sheet", "NAME", "The sheet of a workbook.")
_DECIMAL = _option("decimal", Literal["comma", "point"], "The decimal mark, where 3.500 is unclear.")
_DATE_ORDER = _option("date_order", Literal["dmy", "mdy"], "Where 01/02/2026 is unclear.")
_UNIT = _text("unit", "UNIT", "The unit, where the file names none.")
_ZONE = _text("zone", "ZONE", "Of times without an offset: Europe/Berlin, UTC or +01:00.")
_VALID_FROM = _option("valid_from", date, "The first day of this version.", metavar="DATE", parser=_first_day)
_WHERE = _text("where", "COLUMN=VALUE", "Take only these rows, such as 'Area=AT' or 'Status=W,E; Richtung=Bezug'.")
_TABLE = (_SHEET, _DECIMAL, _DATE_ORDER, _WHERE)
_SERIES = (
    _text("column", "NAME", "The column with the values, or the curve of an MSCONS."),
    _ZONE,
    _option("labels", Literal["start", "end"], "Which end of its interval a row's time is."),
    _option(
        "clock_change",
        Literal["adjust"],
        "The file has 24 hours on every day: leave out 02:00 in March, and use it twice in October.",
    ),
    _option("start", date, "The first day of a file whose rows count seconds.", metavar="DATE", parser=day),
    *_TABLE,
)

_command("partners", "Market partners: mp_id, name, role, bilanzkreis, email.", _SHEET)
_command(
    "points",
    "The register: malo, supplier, bilanzkreis, profile, annual_kwh, valid_from; or UTILMD 55126.",
    _flag("replace", "Let the file win where it overlaps the register."),
    _flag("overrule", "As --replace, and also against switches, changes and ended authorisations."),
    *_TABLE,
)
_command(
    "profile",
    "BDEW's workbooks, typical days, year series, curve families or day factors.",
    _text("name", "NAME", "Names the file's profile, or picks one of several."),
    _text("code", "CODE", "Up to three characters, for messages."),
    _text("unit", "UNIT", "W, kW or kWh; for curve families K/h, kW@300, kWh@300, kW@1000."),
    _VALID_FROM,
    _option("group", Literal["household", "trade", "farm"], "Gives it HT/NT variants."),
    _flag("feed_in", "It is a feed-in profile."),
    _option("dynamised", bool, "Whether day factors apply to its typical days."),
    _option("year", int, "Of a list of values without dates.", min=1990, max=2099),
    *_SERIES,
)
_command(
    "temperatures",
    "DWD observations and MOSMIX forecasts, or a table: time or date, temperature.",
    _text("station", "ID", "Stores the values under this ID, and picks it from several."),
    _text("from_station", "ID", "The station's ID in the file, if it is another."),
    _flag("forecast", "The table is a forecast."),
    _ZONE,
    *_TABLE,
)
_command(
    "series",
    "Grid series for the analytic method: start, kw; or MSCONS.",
    _option("role", Literal["feed-in", "losses", "metered-load"], "What the series is.", default=Parameter.empty),
    _text("name", "NAME", "Series of different names add up; the same name is replaced."),
    _UNIT,
    *_SERIES,
)
_command(
    "reference",
    "The solar reference plant's curve: start, kw; or MSCONS.",
    _option("power_kw", Decimal, "The plant's net power.", default=Parameter.empty, metavar="KW", parser=number),
    _UNIT,
    *_SERIES,
)
_command("connections", "New connections and plants: malo, valid_from, profile, and the point's details.", *_TABLE)
_command("switching-times", "HT/NT times: postcode, valid_from, nt; or UTILTS.", _VALID_FROM, _SHEET, _DATE_ORDER)
_command(
    "readings",
    "Measured energy: malo, from, to, kwh, nt_kwh; or register readings, a load curve or MSCONS.",
    _text("name", "ID", "The table is the load curve of this point or location."),
    _UNIT,
    *_SERIES,
)
_command(
    "prices",
    "A price sheet: from, to, ct_per_kwh, tariff; or exchange prices.",
    _text("name", "NAME", "Names the series. Series of other names are never touched."),
    _UNIT,
    *_SERIES,
)
