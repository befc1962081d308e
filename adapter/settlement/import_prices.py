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
from adapter.settlement.store import prices as store
from adapter.settlement.store import readings

_SHEET_NAME = "sheet"
_MAX_NAME = 100
_MAX_LISTED = 20


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    is_sheet = files.is_price_sheet(upload.name, upload.data, options)
    name = options.name or (_SHEET_NAME if is_sheet else PurePath(upload.name).stem[:_MAX_NAME])
    if len(name) > _MAX_NAME or not name.isprintable():
        raise Refused(f"{name!r} cannot name a series: use up to {_MAX_NAME} printable characters")
    if name in (store.exchange_names if is_sheet else store.sheet_names)(work.connection, work.revision):
        raise Refused(f"{name!r} names {'exchange prices' if is_sheet else 'a price sheet'}; give another --name")
    return [(_sheet if is_sheet else _exchange)(work, upload, options, name)]


def _sheet(work: UnitOfWork, upload: Upload, options: ImportOptions, name: str) -> Receipt:
    prices, table = files.read_price_sheet(upload.name, upload.data, options)
    earlier = store.sheet(work.connection, work.revision, name)
    latest = {new: next((old for old in reversed(earlier) if old.overlaps(new)), None) for new in prices}
    replacing = sum(old is not None and old.ct_per_kwh != new.ct_per_kwh for new, old in latest.items())
    _settle_again(work, [(new.start, new.end) for new, old in latest.items() if new != old])
    store.add_sheet(work.connection, work.new_revision(), name, prices)
    lowest, highest = (extreme(price.ct_per_kwh for price in prices) for extreme in (min, max))
    notes = [f"Prices run from {lowest} to {highest} ct/kWh."]
    if replacing:
        notes.append(
            f"Rows that replace earlier prices: {replacing:,}; the next settlement corrects invoices that used those."
        )
    return Receipt(
        f"prices in the sheet {name!r}",
        len(prices),
        start=min(price.start for price in prices),
        end=max(price.end for price in prices),
        assumed=table.assumed,
        notes=tuple(notes),
    )


def _exchange(work: UnitOfWork, upload: Upload, options: ImportOptions, name: str) -> Receipt:
    series = files.read_exchange_prices(upload.name, upload.data, options)
    by_start = series.quarter_hours("ct/kWh")
    if series.start.year not in YEARS or series.end.year not in YEARS:
        raise Refused(f"{series.place}: prices are taken for the years {YEARS[0]} to {YEARS[-1]}")
    if odd := [
        f"{start.astimezone(BERLIN)}: {ct} ct/kWh" for start, ct in by_start.items() if abs(ct) > files.MAX_CT_PER_KWH
    ]:
        raise Refused(f"{series.place}: no exchange has such prices; is the unit right?", odd[:_MAX_LISTED])
    grid = Grid(local_day(min(by_start)), local_day(max(by_start)) + DAY)
    ct = np.full(len(grid), np.nan)
    ct[[grid.position(start) for start in by_start]] = [float(price) for price in by_start.values()]

    earlier = store.exchange(work.connection, work.revision, name, grid)
    replaced = np.count_nonzero(np.abs(earlier - ct) > 0)
    if replaced and not options.name:
        raise Refused(
            f"The series {name!r} has other prices for {replaced:,} of these quarter-hours. Give another --name to "
            f"keep both, or --name {name!r} to correct it."
        )
    days = {day: ct[grid.span(day)] for day in grid.days if not np.isnan(ct[grid.span(day)]).all()}
    store.add_exchange(work.connection, work.new_revision(), name, days)
    changed = grid.sum_by_day(np.where(np.isnan(ct) | (ct == earlier), 0.0, 1.0))
    _settle_again(work, [(day, day + DAY) for day in compress(grid.days, changed)])
    negative = sum(price < 0 for price in series.values.values())
    mean = round_float(float(np.nanmean(ct)), 4)
    notes = [f"From {series.heading!r}: mean {mean} ct/kWh, prices below zero: {negative:,}."]
    if replaced:
        notes.append(f"Stored quarter-hours that got another price: {replaced:,}")
    return Receipt(
        f"exchange prices in the series {name!r}",
        len(series.values),
        start=grid.start,
        end=grid.end,
        gaps=describe_gaps(series.gaps()),
        assumed=series.assumed,
        notes=tuple(notes),
    )


def _settle_again(work: UnitOfWork, changed: Sequence[tuple[date, date]]) -> None:
    if changed:
        readings.reopen(work.connection, min(start for start, _ in changed), max(end for _, end in changed))


PRICES = Importer(
    "prices",
    "A price sheet for Mehr-/Mindermengen, or exchange prices.",
    _import,
    options=("name", *SERIES_OPTIONS),
    columns=files.SHEET_COLUMNS,
)
