"""`import series`, for the grid's feed-ins, losses and metered loads, and `import reference`, for a solar plant."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from functools import partial
from typing import NamedTuple, NoReturn

import numpy as np

from adapter.calendar import DAY, QUARTER_HOUR, local_day
from adapter.engine.importing import (
    SERIES_OPTIONS,
    Importer,
    ImportOptions,
    Receipt,
    Saved,
    Upload,
    describe_gaps,
    reasons_to_refuse,
)
from adapter.engine.parsing_ahead import parsed_once
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused, WrongCall
from adapter.profiles.reference import save_reference
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.rules.base import runs
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.use_cases import save_series
from adapter.tables import SeriesRules, read_series
from adapter.tables.qualifiers import Aspect, is_feed_in
from adapter.tables.words import key, without_brackets
from adapter.wording import word
from messages.edifact import ContentFault, SyntaxFault, read_interchange, units
from messages.mscons import Measure, MeterValues, Status, Value
from messages.text import _, joined, ngettext

UNNAMED = "total"
MAX_SPAN_DAYS = 40 * 366
_RULES = SeriesRules(aliases=("kw", "Leistung", "Last", "Wert", "value", "kwh"), missing=[Decimal(-999)])
_LOAD = replace(_RULES, expected={Aspect.DIRECTION: lambda direction: not is_feed_in(direction)})
_PLANT = replace(_RULES, expected={Aspect.DIRECTION: lambda direction: is_feed_in(direction) is not False})


class _Target(NamedTuple):
    """Where a curve is stored."""

    what: Callable[[int], str]  # what so many of its values are called in a receipt
    save: Callable[[QuarterHourSeries], Saved]


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    if options.role not in tuple(SeriesRole):
        raise WrongCall(_("say with --role what the series is: {roles}", roles=joined(SeriesRole)))
    role = SeriesRole(options.role)
    if upload.is_edifact:
        return _import_mscons(
            upload,
            options,
            lambda location: _grid_series(work, options.name or location, role, upload.name),
            is_one=bool(options.name),
        )
    series = read_series(upload.name, upload.data, _LOAD if role is SeriesRole.METERED_LOAD else _RULES, options)
    # A file without a name for its series is the role's total, so that a corrected file replaces the first.
    picked = options.column and key(without_brackets(series.heading)) not in map(key, _RULES.aliases)
    name = options.name or (series.heading if picked else UNNAMED)
    kw = series.quarter_hours("kW")
    _refuse_overlap(work, upload.name, f"{role} {name!r}", kw.keys())
    return [_save(_grid_series(work, name, role, upload.name), kw, (series.start, series.end), series.assumed)]


def _refuse_overlap(work: UnitOfWork, file: str, series: str, starts: Set[datetime]) -> None:
    """Of two tables in one call, we cannot tell which one corrects the other."""
    earlier: dict[str, Set[datetime]] = work.remember((_("imported tables"), series), dict)
    for other, taken in earlier.items():
        if not taken.isdisjoint(starts):
            raise Refused(
                _(
                    "{file}: would replace the values that {other} gives for {series}. If they are to add up, "
                    "import each with a --name of its own",
                    file=file,
                    other=other,
                    series=series,
                )
            )
    earlier[file] = starts


def _import_reference(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    if not options.power_kw or options.power_kw < 0:
        raise WrongCall(_("give the reference plant's net power with --power-kw"))
    target = _Target(
        lambda count: ngettext("quarter-hour of the reference plant", "quarter-hours of the reference plant", count),
        partial(save_reference, work, net_power_kw=float(options.power_kw)),
    )
    if upload.is_edifact:
        return _import_mscons(upload, options, lambda _location: target, is_one=True, is_plant=True)
    series = read_series(upload.name, upload.data, _PLANT, options)
    return [_save(target, series.quarter_hours("kW"), (series.start, series.end), series.assumed)]


def _grid_series(work: UnitOfWork, name: str, role: SeriesRole, origin: str) -> _Target:
    return _Target(
        lambda count: ngettext(
            "quarter-hour of {role} {name!r}", "quarter-hours of {role} {name!r}", count, role=word(role), name=name
        ),
        partial(save_series, work, name, role, origin=origin),
    )


def _import_mscons(
    upload: Upload, options: ImportOptions, target_of: Callable[[str], _Target], *, is_one: bool, is_plant: bool = False
) -> list[Receipt]:
    """`target_of` gets a curve's location. `is_one` if all locations have the same target."""
    curves, assumed = _curves_in(upload)
    if options.column:
        chosen = {at: values for at, values in curves.items() if options.column in (*at, " ".join(at))}
        curves = chosen or _refuse_choice(upload, curves, _("has no curve {column!r}", column=options.column))
    elif is_plant:
        fed_in = {(location, obis): values for (location, obis), values in curves.items() if ":2.29." in obis}
        curves = fed_in or _refuse_choice(upload, curves, _("has no curve of feed-in (2.29)"))
    locations = Counter(location for location, __ in curves)
    if len(curves) > 1 and (is_one or max(locations.values()) > 1):
        _refuse_choice(upload, curves, _("holds several curves that must not be added up under one name or role"))
    receipts = []
    for (location, __), values in curves.items():
        kw = {
            start: value.quantity * 4 for start, value in sorted(values.items()) if value.status is not Status.UNUSABLE
        }
        if not kw:
            raise Refused(_("{file}: the curve of {location} has no usable value", file=upload.name, location=location))
        statuses = Counter(value.status.name.lower() for value in values.values())
        counted = _("Status of the values: ") + joined(
            (_("{count:,} {status}", count=count, status=word(status)) for status, count in statuses.items())
        )
        period = (min(values), max(values) + QUARTER_HOUR)
        receipts.append(_save(target_of(location), kw, period, assumed, [counted]))
    return receipts


@parsed_once
def _curves_in(upload: Upload) -> tuple[dict[tuple[str, str], dict[datetime, Value]], list[str]]:
    """Active energy by location and OBIS code. Where messages overlap, the later one counts."""
    try:
        interchange = read_interchange(upload.data, strict=False)
        if reasons := reasons_to_refuse(interchange):
            raise Refused(_("{file}: the interchange is damaged, or a test", file=upload.name), reasons)
        if any(unit.message.message_type != "MSCONS" for unit in units(interchange)):
            raise Refused(_("{file}: this EDIFACT file is not an MSCONS", file=upload.name))
        messages = sorted(map(MeterValues.read, units(interchange)), key=lambda message: message.created)
        curves: dict[tuple[str, str], dict[datetime, Value]] = {}
        for series in (series for message in messages for series in message.series):
            if series.obis.measure is Measure.CURVE and series.obis.is_active_energy:
                values = curves.setdefault((series.location, str(series.obis)), {})
                values.update((value.start, value) for value in series.quarter_hours())
    except (SyntaxFault, ContentFault) as fault:
        raise Refused(_("{file}: {fault}", file=upload.name, fault=fault)) from fault
    if not curves:
        raise Refused(_("{file}: holds no load curve of active energy", file=upload.name))
    return curves, [_("Read in spite of: {warning}", warning=warning) for warning in interchange.warnings]


def _refuse_choice(upload: Upload, curves: Mapping[tuple[str, str], object], cause: str) -> NoReturn:
    raise Refused(
        _("{file}: {cause}; choose with --column by location, OBIS code or both", file=upload.name, cause=cause),
        map(" ".join, curves),
    )


def _save(
    target: _Target,
    kw: Mapping[datetime, Decimal],
    period: tuple[datetime, datetime],
    assumed: Sequence[str],
    notes: Sequence[str] = (),
) -> Receipt:
    start, end = period
    if (end - start).days > MAX_SPAN_DAYS:
        raise Refused(
            _(
                "the series runs from {start:%Y} to {end:%Y}, over 40 years; look for a mistyped date",
                start=start,
                end=end,
            )
        )
    values = np.full((end - start) // QUARTER_HOUR, np.nan)
    values[[(instant - start) // QUARTER_HOUR for instant in kw]] = np.array(list(kw.values()), dtype=np.float64)
    saved = target.save(QuarterHourSeries(start, values))
    negative = sum(value < 0 for value in kw.values())
    return Receipt(
        target.what(len(kw)),
        len(kw),
        round_decimal(sum(kw.values(), Decimal(0)) / 4, 3),
        "kWh",
        local_day(start),
        local_day(end - QUARTER_HOUR) + DAY,
        describe_gaps((start + a * QUARTER_HOUR, start + b * QUARTER_HOUR) for a, b in runs(np.isnan(values))),
        assumed,
        [_("Peak {kw:,} kW", kw=round_decimal(max(kw.values()), 3)), *notes, *saved.notes],
        [*saved.warnings, *([_("Negative values: {negative:,}", negative=negative)] if negative else [])],
    )


SERIES = Importer(
    "series",
    "Grid series for the analytic method: a table or MSCONS.",
    _import,
    ("role", "name", *SERIES_OPTIONS),
    parse_edifact=_curves_in,
)
REFERENCE = Importer(
    "reference",
    "The solar reference plant's curve: a table or MSCONS.",
    _import_reference,
    ("power_kw", *SERIES_OPTIONS),
    parse_edifact=_curves_in,
)
