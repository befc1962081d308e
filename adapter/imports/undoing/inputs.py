"""Taking back profiles, weather, grid series, prices, readings and the previous system's archive.

Their rows stop counting through `adapter.store.undone`. What is left to do here is what follows from that.
"""

from collections.abc import Iterator
from datetime import date
from typing import Any

from sqlalchemy import Table, func, select

from adapter.calendar import DAY
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.imports.history import Footprint, PastImport
from adapter.imports.undoing.points import MAX_NAMED, invoiced_since, refuse_naming, without_profile
from adapter.profiles.catalogue import forget_catalogue
from adapter.profiles.grid_series import months_changed
from adapter.profiles.store.grid_series import grid_series
from adapter.profiles.store.profile_tables import day_factor_table, profile_table, switching_times
from adapter.profiles.store.reference import reference_curve
from adapter.profiles.store.temperatures import temperature
from adapter.settlement import meter_values
from adapter.settlement.store import readings
from adapter.settlement.store.prices import exchange_price, sheet_price
from adapter.store.undone import stands
from messages.text import _


def take_back(work: UnitOfWork, past: PastImport, written: Footprint) -> list[str]:
    steps = (_profiles, _temperatures, _grid_series, _reference, _prices, _readings, _previous)
    return [note for step in steps for note in step(work, past, written)]


def _profiles(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if not (count := sum(_count(work, one, written) for one in (profile_table, day_factor_table, switching_times))):
        return
    forget_catalogue(work)
    refuse_naming(
        _("import {id} cannot be taken back, since these points would lack their profile", id=past.id),
        without_profile(work),
    )
    yield _("Versions of profiles, day factors and switching times that count no more: {count:,}", count=count)


def _temperatures(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if count := _count(work, temperature, written):
        _refuse_if_merged(work, past, written, temperature, ("station", "day", "source"), "hours")
        yield _("Days of temperatures that count no more: {count:,}", count=count)


def _grid_series(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if count := _count(work, grid_series, written):
        _refuse_if_merged(work, past, written, grid_series, ("name", "day", "role"), "kw")
        months_changed(work, list(_extent(work, written, grid_series.c.day, grid_series.c.day)))
        yield _("Days of series that count no more: {count:,}", count=count)


def _reference(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if count := _count(work, reference_curve, written):
        months_changed(work, list(_extent(work, written, reference_curve.c.day, reference_curve.c.day)))
        yield _("Days of series that count no more: {count:,}", count=count)


def _prices(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if count := _count(work, sheet_price, written):
        readings.reopen(work.connection, *_extent(work, written, sheet_price.c.start_day, sheet_price.c.end_day))
    if days := _count(work, exchange_price, written):
        first, last = _extent(work, written, exchange_price.c.day, exchange_price.c.day)
        readings.reopen(work.connection, first, last + DAY)
    if count + days:
        yield _(
            "Prices, or days of them, that count no more: {count:,}. Their periods are settled again.",
            count=count + days,
        )


def _readings(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if _count(work, readings.cancellation, written):
        raise Refused(
            _(
                "import {id} holds cancellations of meter values, which are final; import the right values as a table",
                id=past.id,
            )
        )
    if count := meter_values.take_back(work, written.first, written.last):
        yield _("Meter values that count no more: {count:,}. Their periods are settled again.", count=count)


def _previous(work: UnitOfWork, past: PastImport, written: Footprint) -> Iterator[str]:
    if past.kind != "previous":
        return
    refuse_naming(
        _(
            "import {id} cannot be taken back, since invoices may rest on it; import later versions over it",
            id=past.id,
        ),
        invoiced_since(work, past.at),
    )
    yield _("What these files say the previous system sent and billed counts no more.")
    yield _("Zählpunkte that were adopted stay; `mabis deactivate` ends one.")


def _refuse_if_merged(
    work: UnitOfWork, past: PastImport, written: Footprint, table: Table, key: tuple[str, ...], values: str
) -> None:
    """A later row for the same day has taken over the values that its own file lacked."""
    own, later = table.c, table.alias().c
    query = select(own[key[0]], own.day).where(
        own.revision.between(written.first, written.last),
        *(later[name] == own[name] for name in key),
        later.revision > written.last,
        stands(later.revision),
        own[values].is_not(None),
        later[values].is_not(None),
    )
    refuse_naming(
        _(
            "import {id} cannot be taken back, since later values were laid over these days. Undo later imports "
            "first, or import the right values",
            id=past.id,
        ),
        (
            _("{name}: {day}", name=name, day=day)
            for name, day in work.connection.execute(query.distinct().limit(MAX_NAMED)).all()
        ),
    )


def _count(work: UnitOfWork, table: Table, written: Footprint) -> int:
    query = select(func.count()).where(table.c.revision.between(written.first, written.last))
    return work.connection.execute(query).scalar_one()


def _extent(work: UnitOfWork, written: Footprint, start: Any, end: Any) -> tuple[date, date]:
    query = select(func.min(start), func.max(end)).where(start.table.c.revision.between(written.first, written.last))
    first, last = work.connection.execute(query).one()
    return first, last
