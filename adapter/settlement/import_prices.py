"""`import prices`: a price sheet, or exchange prices, under a name."""

from collections.abc import Sequence
from datetime import date
from itertools import compress
from pathlib import PurePath

import numpy as np

from adapter.calendar import BERLIN, DAY, Grid, local_day
from adapter.engine.importing import SERIES_OPTIONS, Importer, ImportOptions, Receipt, Upload, describe_gaps
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.profiles.rules.rounding import round_float
from adapter.settlement.files import prices as files
from adapter.settlement.rules.measured import YEARS
from adapter.settlement.rules.prices import SheetKind, SheetPrice
from adapter.settlement.store import prices as store
from adapter.settlement.store import readings
from adapter.tables import Column
from messages.text import _, ngettext

SHEET_NAME = "sheet"
_MAX_NAME = 100
_MAX_LISTED = 20


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    columns = files.sheet_columns(upload.name, upload.data, options)
    is_sheet = columns is not None
    name = options.name or (SHEET_NAME if is_sheet else PurePath(upload.name).stem[:_MAX_NAME])
    if len(name) > _MAX_NAME or not name.isprintable():
        raise Refused(
            _("{name!r} cannot name a series: use up to {limit} printable characters", name=name, limit=_MAX_NAME)
        )
    if name in (store.exchange_names if is_sheet else store.sheet_names)(work.connection, work.revision):
        raise Refused(
            _(
                "{name!r} names {other}; give another --name",
                name=name,
                other=_("exchange prices") if is_sheet else _("a price sheet"),
            )
        )
    return [_sheet(work, upload, columns, options, name) if columns else _exchange(work, upload, options, name)]


def _sheet(work: UnitOfWork, upload: Upload, columns: Sequence[Column], options: ImportOptions, name: str) -> Receipt:
    prices, table = files.read_price_sheet(upload.name, upload.data, columns, options)
    earlier = store.sheet(work.connection, work.revision, name)
    prices = [price._replace(kind=price.kind or _inherited_kind(price, earlier)) for price in prices]
    latest = {new: next((old for old in reversed(earlier) if old.overlaps(new)), None) for new in prices}
    replacing = sum(old is not None and old.ct_per_kwh != new.ct_per_kwh for new, old in latest.items())
    _settle_again(work, [(new.start, new.end) for new, old in latest.items() if new != old])
    store.add_sheet(work.connection, work.new_revision(), name, prices)
    lowest, highest = (extreme(price.ct_per_kwh for price in prices) for extreme in (min, max))
    notes: list[str] = [_("Prices run from {lowest} to {highest} ct/kWh.", lowest=lowest, highest=highest)]
    notes += (_kind_note(work, kind) for kind in dict.fromkeys(price.kind for price in prices))
    if replacing:
        notes.append(
            _(
                "Rows that replace earlier prices: {replacing:,}; the next settlement corrects invoices that used "
                "those.",
                replacing=replacing,
            )
        )
    return Receipt(
        ngettext("price in the sheet {name!r}", "prices in the sheet {name!r}", len(prices), name=name),
        len(prices),
        start=min(price.start for price in prices),
        end=max(price.end for price in prices),
        assumed=table.assumed,
        notes=tuple(notes),
    )


def _inherited_kind(price: SheetPrice, earlier: Sequence[SheetPrice]) -> SheetKind | None:
    """A row that states no kind takes that of the row it corrects, or else of the series' latest."""
    corrected = [old for old in earlier if old.overlaps(price)]
    return (corrected or earlier)[-1].kind if earlier else None


def _kind_note(work: UnitOfWork, kind: SheetKind | None) -> str:
    if kind:
        return kind.rule
    rule = SheetKind(work.settings.settlement.sheet_price).rule
    return _("{rule} That is settlement.sheet_price; a column sheet_price or Anwendungsmonat overrides it.", rule=rule)


def _exchange(work: UnitOfWork, upload: Upload, options: ImportOptions, name: str) -> Receipt:
    series = files.read_exchange_prices(upload.name, upload.data, options)
    by_start = series.quarter_hours("ct/kWh")
    if series.start.year not in YEARS or series.end.year not in YEARS:
        raise Refused(
            _(
                "{place}: prices are taken for the years {first_year} to {last_year}",
                place=series.place,
                first_year=YEARS[0],
                last_year=YEARS[-1],
            )
        )
    if odd := [
        _("{start}: {ct} ct/kWh", start=start.astimezone(BERLIN), ct=ct)
        for start, ct in by_start.items()
        if abs(ct) > files.MAX_CT_PER_KWH
    ]:
        raise Refused(
            _("{place}: no exchange has such prices; is the unit right?", place=series.place), odd[:_MAX_LISTED]
        )
    grid = Grid(local_day(min(by_start)), local_day(max(by_start)) + DAY)
    ct = np.full(len(grid), np.nan)
    ct[[grid.position(start) for start in by_start]] = [float(price) for price in by_start.values()]

    earlier = store.exchange(work.connection, work.revision, name, grid)
    replaced = np.count_nonzero(np.abs(earlier - ct) > 0)
    if replaced and not options.name:
        raise Refused(
            _(
                "The series {name!r} has other prices for {replaced:,} of these quarter-hours. Give another "
                "--name to keep both, or --name {name!r} to correct it.",
                name=name,
                replaced=replaced,
            )
        )
    days = {day: ct[grid.span(day)] for day in grid.days if not np.isnan(ct[grid.span(day)]).all()}
    store.add_exchange(work.connection, work.new_revision(), name, days)
    changed = grid.sum_by_day(np.where(np.isnan(ct) | (ct == earlier), 0.0, 1.0))
    _settle_again(work, [(day, day + DAY) for day in compress(grid.days, changed)])
    negative = sum(price < 0 for price in series.stated)
    mean = round_float(float(np.nanmean(ct)), 4)
    notes = [
        _(
            "From {heading!r}: mean {mean} ct/kWh, prices below zero: {negative:,}.",
            heading=series.heading,
            mean=mean,
            negative=negative,
        )
    ]
    if replaced:
        notes.append(_("Stored quarter-hours that got another price: {replaced:,}", replaced=replaced))
    return Receipt(
        ngettext(
            "exchange price in the series {name!r}",
            "exchange prices in the series {name!r}",
            len(series.stated),
            name=name,
        ),
        len(series.stated),
        start=grid.start,
        end=grid.end,
        gaps=describe_gaps(series.gaps()),
        assumed=series.assumed,
        notes=tuple(notes),
    )


def _settle_again(work: UnitOfWork, changed: Sequence[tuple[date, date]]) -> None:
    if changed:
        readings.reopen(work.connection, min(start for start, __ in changed), max(end for __, end in changed))


PRICES = Importer(
    "prices",
    "A price sheet for Mehr-/Mindermengen, or exchange prices.",
    _import,
    options=("name", *SERIES_OPTIONS),
    columns=files.SHEET_COLUMNS,
)
