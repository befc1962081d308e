"""`import profile`."""

from datetime import date
from decimal import Decimal

from adapter.calendar import Grid
from adapter.engine.importing import SERIES_OPTIONS, Importer, ImportOptions, Receipt, Upload
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused, WrongCall
from adapter.profiles.files import profile_notes
from adapter.profiles.files.profiles import FoundProfile, ProfileHints, read_profiles
from adapter.profiles.rules.definitions import Table
from adapter.profiles.rules.family import CurveFamily
from adapter.profiles.rules.rounding import round_float
from adapter.profiles.rules.tables import DayFactors, YearSeries
from adapter.profiles.use_cases import Saved, catalogue, save_day_factors, save_profile
from messages.text import _, ngettext


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    year = options.year or (options.valid_from.year if options.valid_from else None)
    found = read_profiles(upload.name, upload.data, ProfileHints(options.name, options.dynamised, year), options)
    if options.code and len({one.name for one in found}) > 1:
        raise WrongCall(
            _("--code fits one profile, but {file} holds several; choose one with --name", file=upload.name)
        )
    found.sort(key=lambda one: isinstance(one.table, DayFactors))  # factors need their profile
    return [_save(work, one, upload.name, options) for one in found]


def _save(work: UnitOfWork, found: FoundProfile, origin: str, options: ImportOptions) -> Receipt:
    table, notes, name = found.table, found.notes, found.name or ""
    valid_from = options.valid_from or notes.valid_from
    if table is None:
        return Receipt(
            _("values of {name}", name=name),
            0,
            notes=[_("{name} is built in, with these same coefficients", name=name)],
        )
    if isinstance(table, DayFactors):
        saved = save_day_factors(work, table, profile=found.name, valid_from=valid_from, origin=origin)
        return _receipt(_("day factors"), table.factors.size, round_float(table.factors.sum(), 4), "", found, saved)
    if (known := catalogue(work).find(name)) and known.name == name and known.step:
        return Receipt(
            _("values of {name}", name=name),
            0,
            notes=[_("{name} is computed from {base} and the switching times", name=name, base=known.base)],
        )
    if isinstance(table, YearSeries):
        _check_year(table, notes.place, options)
    renamed = notes.get(profile_notes.NAME) != name
    saved = save_profile(
        work,
        name,
        table,
        code=options.code or (None if renamed else notes.get(profile_notes.CODE)),
        valid_from=valid_from,
        feed_in=options.feed_in or notes.get(profile_notes.DIRECTION) == profile_notes.FEED_IN,
        customer_group=options.group or notes.customer_group,
        origin=origin,
    )
    return _table_receipt(name, table, found, saved)


def _check_year(series: YearSeries, place: str, options: ImportOptions) -> None:
    if options.year not in (None, series.year):
        raise Refused(
            _(
                "{place}: the series is for {year}, but --year says {wanted}",
                place=place,
                year=series.year,
                wanted=options.year,
            )
        )
    if not options.valid_from or options.year:
        return
    if (expected := len(Grid.year(options.valid_from.year))) != series.watts.size:
        raise Refused(
            _(
                "{place}: the series has {size:,} values; for {year}, {expected:,} are expected. If that of "
                "{series_year} is meant to stand in, say --year {series_year}",
                place=place,
                size=series.watts.size,
                year=options.valid_from.year,
                expected=expected,
                series_year=series.year,
            )
        )


def _table_receipt(name: str, table: Table, found: FoundProfile, saved: Saved) -> Receipt:
    if isinstance(table, CurveFamily):
        degree = table.clamp(0)
        what = ngettext(
            "curve of {name}, from {coldest} to {warmest} °C",
            "curves of {name}, from {coldest} to {warmest} °C",
            len(table.degrees),
            name=name,
            coldest=table.degrees[0],
            warmest=table.degrees[-1],
        )
        total = round_float(table.values[degree - table.coldest].sum(), 3)
        return _receipt(
            what,
            len(table.degrees),
            total,
            _("{unit}, of the 96 values at {degree} °C", unit=table.unit, degree=degree),
            found,
            saved,
        )
    if isinstance(table, YearSeries):
        period = (date(table.year, 1, 1), date(table.year + 1, 1, 1))
        total = round_float(table.watts.sum() / 4000, 3)
        return _receipt(_("quarter-hours of {name}", name=name), table.watts.size, total, "kWh", found, saved, *period)
    if table.dynamised:
        what = _("values of {name}, as typical days with day factors", name=name)
    else:
        what = _("values of {name}, as typical days without day factors", name=name)
    return _receipt(
        what, table.watts.size, round_float(table.watts.sum(), 3), _("W for 1,000 kWh a year"), found, saved
    )


def _receipt(
    what: str,
    count: int,
    total: Decimal,
    unit: str,
    found: FoundProfile,
    saved: Saved,
    start: date | None = None,
    end: date | None = None,
) -> Receipt:
    return Receipt(what, count, total, unit, start, end, (), found.assumed, saved.notes, saved.warnings)


PROFILE = Importer(
    "profile",
    "BDEW's workbooks, typical days, year series, curve families or day factors.",
    _import,
    ("name", "code", "valid_from", "group", "feed_in", "dynamised", "year", *SERIES_OPTIONS),
)
