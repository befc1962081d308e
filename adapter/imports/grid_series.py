"""`import series`: feed-ins, losses and metered loads for the analytic method."""

from collections import Counter
from collections.abc import Mapping, Sequence, Set
from datetime import datetime
from decimal import Decimal
from typing import NoReturn

import numpy as np

from adapter.calendar import DAY, QUARTER_HOUR, local_day
from adapter.engine.importing import (
    SERIES_OPTIONS,
    Importer,
    ImportOptions,
    Receipt,
    Upload,
    describe_gaps,
    reasons_to_refuse,
)
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused, WrongCall
from adapter.profiles.rules.analytic import QuarterHourSeries, SeriesRole
from adapter.profiles.rules.base import runs
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.use_cases import save_series
from adapter.tables import SeriesRules, read_series
from adapter.tables.words import key, without_brackets
from adapter.wording import word
from messages.edifact import ContentFault, SyntaxFault, read_interchange, units
from messages.mscons import Measure, MeterValues, Status, Value
from messages.text import _, joined, ngettext

UNNAMED = "total"
MAX_SPAN_DAYS = 40 * 366
_RULES = SeriesRules(aliases=("kw", "Leistung", "Last", "Wert", "value", "kwh"), missing=[Decimal(-999)])


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    if options.role not in tuple(SeriesRole):
        raise WrongCall(_("say with --role what the series is: {roles}", roles=joined(SeriesRole)))
    role = SeriesRole(options.role)
    if upload.is_edifact:
        return _import_mscons(work, upload, role, options)
    series = read_series(upload.name, upload.data, _RULES, options)
    # A file without a name for its series is the role's total, so that a corrected file replaces the first.
    picked = options.column and key(without_brackets(series.heading)) not in map(key, _RULES.aliases)
    name = options.name or (series.heading if picked else UNNAMED)
    kw = series.quarter_hours("kW")
    _refuse_overlap(work, upload.name, f"{role} {name!r}", kw.keys())
    return [_save(work, name, role, kw, (series.start, series.end), upload.name, series.assumed)]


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


def _import_mscons(work: UnitOfWork, upload: Upload, role: SeriesRole, options: ImportOptions) -> list[Receipt]:
    curves, assumed = _curves_in(upload)
    if options.column:
        chosen = {at: values for at, values in curves.items() if options.column in (*at, " ".join(at))}
        curves = chosen or _refuse_choice(upload, curves, _("has no curve {column!r}", column=options.column))
    locations = Counter(location for location, __ in curves)
    if len(curves) > 1 and (options.name or max(locations.values()) > 1):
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
        receipts.append(_save(work, options.name or location, role, kw, period, upload.name, assumed, [counted]))
    return receipts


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
    work: UnitOfWork,
    name: str,
    role: SeriesRole,
    kw: Mapping[datetime, Decimal],
    period: tuple[datetime, datetime],
    origin: str,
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
    saved = save_series(work, name, role, QuarterHourSeries(start, values), origin=origin)
    negative = sum(value < 0 for value in kw.values())
    return Receipt(
        ngettext(
            "quarter-hour of {role} {name!r}", "quarter-hours of {role} {name!r}", len(kw), role=word(role), name=name
        ),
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
    "series", "Grid series for the analytic method: a table or MSCONS.", _import, ("role", "name", *SERIES_OPTIONS)
)
