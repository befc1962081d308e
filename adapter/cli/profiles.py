"""Curves and sums: `profile`, `profiles`, `curve`, `sums`, `temperatures` and `publish`."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from adapter.cli import inputs
from adapter.cli.common import AsOf, From, To, call_of, has_home, home_of, number, period, reading
from adapter.cli.output import Format, FormatOption, note, show
from adapter.errors import Refused, WrongCall
from adapter.wording import word
from messages.text import _, joined

if TYPE_CHECKING:
    from adapter.engine.work import Snapshot
    from adapter.profiles.sums import Sums
    from adapter.profiles.sums.listing import Level

commands = typer.Typer()
commands.add_typer(inputs.commands)

Plot = Annotated[Path | None, typer.Option(metavar="FILE", help="Also draw a picture: .png, .svg or .pdf.")]
_SMALL_KWH = 100  # "3.500" as a forecast is far more likely 3,500 kWh


def _quantity(meaning: str) -> Any:
    return typer.Option(parser=number, metavar="N", help=meaning)


@commands.command()
def profile(
    context: typer.Context,
    name: Annotated[str, typer.Argument(help="Such as H0, G25, H0+3, SEP, or one of your own.")],
    first: From,
    last: To,
    annual_kwh: Annotated[Decimal | None, _quantity("The yearly forecast.")] = None,
    specific_work: Annotated[Decimal | None, _quantity("kWh/K, for a temperature-dependent profile.")] = None,
    net_power_kw: Annotated[Decimal | None, _quantity("The plant's net power, for SEP.")] = None,
    plant_type: Annotated[Literal["chp", "other"], typer.Option(help="Decides the size limit of SEP.")] = "chp",
    state: Annotated[str | None, typer.Option(metavar="XX", help="Whose holidays count.")] = None,
    station: Annotated[str | None, typer.Option(metavar="ID", help="The weather station.")] = None,
    postcode: Annotated[str | None, typer.Option(help="Whose switching times shape an HT/NT variant.")] = None,
    as_of: AsOf = None,
    plot: Plot = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show one synthetic curve. Without a home: the built-in tables and the nationwide holidays."""
    from adapter.profiles.sums import Curves
    from adapter.profiles.sums.point import profile_kw
    from adapter.register import PointData

    start, end = period(first, last)
    if annual_kwh is not None and annual_kwh < 0:
        raise WrongCall(_("--annual-kwh cannot be negative"))
    if annual_kwh and annual_kwh < _SMALL_KWH and annual_kwh.as_tuple().exponent == -3:
        note(
            _(
                "--annual-kwh {annual_kwh} is read as {figure:g} kWh: the point is the decimal mark.",
                annual_kwh=str(annual_kwh),
                figure=float(annual_kwh),
            )
        )
    with _home_if_any(context, as_of) as snapshot:
        curves = Curves(snapshot, start, end, synthetic=True)
        name = (curves.catalogue.find(name) or curves.catalogue.profile(name)).name
        quantities = {"annual_kwh": annual_kwh, "specific_work": specific_work, "net_power_kw": net_power_kw}
        place = {"state": state and state.upper(), "station": station, "postcode": postcode}
        fields: dict[str, Any] = {**quantities, **place}
        kw = profile_kw(curves, PointData(profile=name, plant_type=plant_type, **fields))
    _show_curve(name, curves.grid.starts(), kw, plot, form)


@commands.command()
def profiles(context: typer.Context, as_of: AsOf = None, form: FormatOption = Format.TABLE) -> None:
    """List the profiles, with their codes and the versions of their tables."""
    from adapter.profiles.rules.catalogue import Catalogue
    from adapter.profiles.use_cases import catalogue
    from adapter.register import BEGINNING

    with _home_if_any(context, as_of) as snapshot:
        known, today = (catalogue(snapshot), snapshot.today) if snapshot else (Catalogue(), BEGINNING)
    rows: list[tuple[Any, ...]] = []
    for name in (name for name, each in known.profiles.items() if not each.step):
        each = known.profile(name)
        head = (name, each.code, each.kind, known.method(name, today), " ".join(v.code for v in each.variants()))
        versions = [(None if v.valid_from == BEGINNING else v.valid_from, v.origin) for v in known.versions(name)]
        rows += [(*head, *version) for version in versions or [(None, known.lacks(name) or "formula")]]
    show(("name", "code", "kind", "method", "variant_codes", "valid_from", "table"), rows, form)
    for name in known.rules.tlp_by_profile:
        if (found := known.find(name)) is None or found.name.casefold() != name.casefold():
            note(_("The setting tlp.profiles.{name} has no effect: there is no profile of that name.", name=name))


@commands.command()
def curve(
    context: typer.Context,
    malo: Annotated[str, typer.Argument(help="The MaLo-ID.")],
    first: From,
    last: To,
    as_of: AsOf = None,
    plot: Plot = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show what one point adds to the sums."""
    from adapter.calendar import Grid
    from adapter.profiles.sums.point import balanced_kw

    start, end = period(first, last)
    with reading(context, as_of) as snapshot:
        kw = balanced_kw(snapshot, malo, start, end)
    _show_curve(malo, Grid(start, end).starts(), kw, plot, form)


@commands.command()
def sums(
    context: typer.Context,
    first: From,
    last: To,
    unrounded: Annotated[bool, typer.Option("--unrounded", help="Do not round to whole kW.")] = False,
    by: Annotated[
        Literal["bilanzkreis", "supplier", "profile"], typer.Option(help="How far to break the sums down.")
    ] = "bilanzkreis",
    bilanzkreis: Annotated[list[str] | None, typer.Option(metavar="EIC", help="Only these. Repeatable.")] = None,
    synthetic: Annotated[bool, typer.Option("--synthetic", help="Leave the analytic method aside.")] = False,
    as_of: AsOf = None,
    plot: Plot = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the sums per balance group, from the best data at hand."""
    from adapter.profiles.rules.base import describe_days
    from adapter.profiles.sums import Curves, listing, partial_sums

    start, end = period(first, last)
    rounded = not unrounded and by != "profile"  # partial sums are never rounded
    with reading(context, as_of) as snapshot:
        curves = Curves(snapshot, start, end, synthetic=synthetic)
        found = partial_sums(snapshot, start, end, bilanzkreise=bilanzkreis or None, curves=curves)
        if plot:
            _plot_sums(plot, found, by, rounded)
        columns = ("start", *listing.NAMES[by], "kw")
        show(columns, listing.rows(found, by, rounded=rounded), form, empty=_("No sums in this period."))
        if not synthetic:
            for remark in listing.remarks(snapshot, found):
                note(remark)
    if found.failures:
        lines = (
            _(
                "{bilanzkreis} {kind}, {days}: {reason}",
                bilanzkreis=f.bilanzkreis,
                kind=f.kind,
                days=describe_days(f.days),
                reason=f.reason,
            )
            for f in found.failures
        )
        raise Refused(_("Some sums are left out"), lines)


@commands.command()
def temperatures(
    context: typer.Context,
    first: From,
    last: To,
    station: Annotated[str | None, typer.Option(metavar="ID", help="By default that of tlp.station.")] = None,
    profile: Annotated[str | None, typer.Option(metavar="NAME", help="Use this profile's parameters.")] = None,
    sources: Annotated[bool, typer.Option("--sources", help="Add a column with each mean's source.")] = False,
    as_of: AsOf = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Show the daily mean, equivalent temperature and TMZ of a station."""
    from adapter.profiles.rules.base import describe_days
    from adapter.profiles.rules.temperatures import TemperatureSource
    from adapter.profiles.sums.curves import checked_grid
    from adapter.profiles.use_cases import catalogue, heating_days, stations

    grid = checked_grid(*period(first, last))
    with reading(context, as_of) as snapshot:
        name = profile and (catalogue(snapshot).find(profile) or catalogue(snapshot).profile(profile)).name
        found = heating_days(snapshot, station, grid.start, grid.end, name)
        if not any(day.means[0] for day in found):
            known = joined(stations(snapshot)) or _("none; load them with `slp-adapter import temperatures FILE`")
            whose = _("Station {station}", station=station) if station else _("The station")
            raise Refused(
                _(
                    "{whose} has no temperature for {days}. Known stations: {known}",
                    whose=whose,
                    days=describe_days(grid.days),
                    known=known,
                )
            )
    columns = ("date", "mean", "equivalent", "tmz", "source")[: 5 if sources else 4]
    means = [day.means[0] for day in found]
    rows = [(d.day, m and m.celsius, d.equivalent, d.tmz, m and m.source) for d, m in zip(found, means, strict=True)]
    show(columns, (row[: len(columns)] for row in rows), form)
    for source in (TemperatureSource.SUBSTITUTE, TemperatureSource.FORECAST, TemperatureSource.CALENDAR_MEAN):
        if not sources and (days := [mean.day for mean in means if mean and mean.source is source]):
            note(_("Not measured, but {source}: {days}", source=word(source), days=describe_days(days)))
    if missing := [absent for day in found for absent in day.missing]:
        note(_("No temperature: {days}", days=describe_days(missing)))


@contextmanager
def _home_if_any(context: typer.Context, as_of: str | None) -> Iterator["Snapshot | None"]:
    """A home that is named must exist: falling back on the built-in tables would hide a typing error."""
    if has_home(context) or call_of(context).home or as_of:
        with reading(context, as_of) as snapshot:
            yield snapshot
    else:
        yield None


def _show_curve(title: str, starts: list[datetime], kw: Any, plot: Path | None, form: Format) -> None:
    if plot:
        _draw(plot, title, starts, {title: kw})
    show(("start", "kw"), zip(starts, kw.tolist(), strict=True), form)


def _plot_sums(path: Path, found: "Sums", level: "Level", rounded: bool) -> None:
    from adapter.profiles.sums import listing

    curves = listing.whole_curves(found, level, rounded=rounded)
    if not curves:
        raise Refused(_("There is no sum to draw in this period"))
    _draw(path, "Sums", found.grid.starts(), {" ".join(name): kw for name, kw in curves.items()})


def _draw(path: Path, title: str, starts: list[datetime], curves: Mapping[str, Any]) -> None:
    from adapter.profiles.files.plots import plot

    plot(path, title, starts, curves, "kW")


@commands.command()
def publish(
    context: typer.Context,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="Created if it is missing.")],
    year: Annotated[int | None, typer.Option(min=1990, max=2099, help="By default the current one.")] = None,
) -> None:
    """Write the profiles, day factors, switching times and the grid's series for the website."""
    from adapter.reporting.balance import use_cases as balance

    with home_of(context).read() as snapshot:
        made = balance.publish(snapshot, year or snapshot.today.year, folder)
    for name in made.files:
        print(folder / name)
    for reason in made.left_out:
        note(_("left out: {reason}", reason=reason))
