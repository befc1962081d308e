"""What the operator's previous system sent. Every version is kept, and reading picks the one that outranks the others.

A series is stored under the name by which it came: its Zählpunkt, or in a table the text of its `SeriesName`.
"""

import hashlib
import zlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import (
    Column,
    Connection,
    Row,
    Table,
    func,
    insert,
    select,
)

from adapter.calendar import DAY
from adapter.store.base import inserted_id
from adapter.store.bulk import insert_many
from adapter.store.previous_records import (
    ALL_POINTS,
    ENTRY,
    Answer,
    Billed,
    Ended,
    Flow,
    Ints,
    NamedSeries,
    PreviousList,
    PreviousSeries,
    PreviousZaehlpunkt,
    Quantity,
    ScheduleNames,
    SeriesName,
    schedule_subject,
    series_subject,
)
from adapter.store.previous_tables import (
    previous_answer,
    previous_deactivation,
    previous_entry,
    previous_invoice,
    previous_list,
    previous_quantity,
    previous_schedule,
    previous_series,
    previous_statement,
    previous_zaehlpunkt,
)
from adapter.store.undone import counts_at, stands

_STORED = np.dtype("<i8")
_ROWS_PER_FETCH = 20_000
_PER_QUERY = 5000


class Previous:
    """As known at a revision. What is added gets that revision; each `add_…` says how much of it was new."""

    def __init__(self, connection: Connection, revision: int) -> None:
        self._connection, self._revision = connection, revision

    def has_reports(self) -> bool:
        tables = (previous_series, previous_list, previous_schedule, previous_quantity, previous_invoice)
        queries = (select(table.c.id).where(counts_at(table.c.revision, self._revision)).limit(1) for table in tables)
        return any(self._connection.execute(query).first() for query in queries)

    # Answers

    @cached_property
    def refused(self) -> set[str]:
        """The subjects that were refused and never taken. A second delivery of one that was taken is refused too."""
        c, other = previous_answer.c, previous_answer.alias().c
        taken = select(other.id).where(
            other.subject == c.subject, ~other.is_refusal, counts_at(other.revision, self._revision)
        )
        query = select(c.subject).where(c.is_refusal, counts_at(c.revision, self._revision), ~taken.exists())
        return set(self._connection.execute(query).scalars())

    def add_answers(self, answers: Sequence[Answer]) -> int:
        self.__dict__.pop("refused", None)
        return self._add_rows(previous_answer, answers, "subject")

    # Zählpunkte

    @cached_property
    def zaehlpunkte(self) -> dict[str, PreviousZaehlpunkt]:
        """Each as last activated, and ended by the last deactivation since then."""
        c, found = previous_deactivation.c, dict(self._activations)
        query = select(*list(c)[2:]).where(counts_at(c.revision, self._revision)).order_by(c.stated_at, c.id)
        for name, end_day, stated_at in self._connection.execute(query):
            if name in found and stated_at >= found[name].stated_at.timestamp():
                found[name] = replace(found[name], active_to=date.fromordinal(end_day))
        return found

    @cached_property
    def _activations(self) -> dict[str, PreviousZaehlpunkt]:
        c = previous_zaehlpunkt.c
        query = select(*list(c)[2:]).where(counts_at(c.revision, self._revision)).order_by(c.stated_at, c.id)
        return {row[0]: PreviousZaehlpunkt(*row) for row in self._connection.execute(query)}

    def add_zaehlpunkt(self, new: PreviousZaehlpunkt) -> bool:
        """Of statements that differ only in their first month, as undated ones may, the earliest month counts."""
        if known := self._activations.get(new.zaehlpunkt):
            is_alike = replace(known, active_from=new.active_from) == new
            if known.stated_at > new.stated_at or (is_alike and known.active_from <= new.active_from):
                return False
        self._insert(previous_zaehlpunkt, **asdict(new))
        self._activations[new.zaehlpunkt] = new
        self.__dict__.pop("zaehlpunkte", None)
        return True

    def add_deactivations(self, ends: Sequence[Ended]) -> int:
        self.__dict__.pop("zaehlpunkte", None)
        return self._add_rows(previous_deactivation, ends, "zaehlpunkt")

    def _name(self, stored: str) -> SeriesName | None:
        if " " not in stored:
            return self.zaehlpunkte[stored].name if stored in self.zaehlpunkte else None
        bilanzkreis, series_type, *supplier = stored.split()
        return SeriesName(bilanzkreis, supplier[0] if supplier else None, series_type)

    # Balancing data

    def statement_times(self, malos: Sequence[str]) -> dict[str, int]:
        """When the latest balancing data that were loaded for each point were made, in seconds since 1970."""
        c = previous_statement.c
        query = select(c.malo, func.max(c.stated_at)).where(counts_at(c.revision, self._revision)).group_by(c.malo)
        return {m: at for chunk in _chunks(malos) for m, at in self._connection.execute(query.where(c.malo.in_(chunk)))}

    def add_statement_times(self, times: Mapping[str, int]) -> None:
        rows = ((self._revision, *row) for row in times.items())
        insert_many(self._connection, previous_statement, previous_statement.c.keys()[1:], rows)

    # Sum series

    def months(self) -> list[date]:
        """Those with a series."""
        return self._distinct(previous_series.c.month)

    def series(self, month: date) -> dict[SeriesName, PreviousSeries]:
        rows = self._of_month(previous_series, month, previous_series.c.total_wh)
        return {name: PreviousSeries(r.id, r.version, r.total_wh) for r in rows if (name := self._name(r.name))}

    def unknown_zaehlpunkte(self, month: date) -> list[str]:
        """They have a series, and nothing says for which Bilanzkreis."""
        return sorted({row.name for row in self._of_month(previous_series, month) if not self._name(row.name)})

    def highest_version(self, zaehlpunkt: str, month: date) -> datetime | None:
        c = previous_series.c
        query = select(func.max(c.version)).where(c.name == zaehlpunkt, c.month == month)
        return self._connection.execute(query).scalar()

    def values(self, series: PreviousSeries) -> Ints:
        """Wh for each quarter-hour of the month."""
        query = select(previous_series.c.energy_wh).where(previous_series.c.id == series.id)
        return _unpacked(self._connection.execute(query).scalar_one())

    def add_series(self, name: str, month: date, version: datetime | None, energy_wh: Ints, now: datetime) -> bool:
        columns = {"total_wh": int(energy_wh.sum()), "energy_wh": _packed(energy_wh)}
        place = {"name": name, "month": month, "version": version}
        digest = _digest(energy_wh.tobytes())
        return bool(self._add_unless_repeated(previous_series, place, digest, ranked_at=version or now, **columns))

    # Clearing lists

    def list_months(self) -> list[date]:
        return self._distinct(previous_list.c.month)

    def lists(self, month: date) -> dict[SeriesName, PreviousList]:
        """A series whose latest list lacks a part has none."""
        return {
            name: PreviousList(
                [part.id for part in parts.values()],
                parts[1].version,
                [tuple(total) for part in parts.values() for total in part.totals],
            )
            for name, parts in self._latest_parts(month).items()
            if sorted(parts) == list(range(1, len(parts) + 1)) and parts[len(parts)].is_last
        }

    def incomplete_lists(self, month: date) -> set[SeriesName]:
        return self._latest_parts(month).keys() - self.lists(month).keys()

    def _latest_parts(self, month: date) -> dict[SeriesName, dict[int, Row[Any]]]:
        c = previous_list.c
        latest: dict[SeriesName, dict[int, Row[Any]]] = {}
        for row in self._of_month(previous_list, month, c.part, c.is_last, c.totals):
            if name := self._name(row.name):
                same = {n: part for n, part in latest.get(name, {}).items() if part.version == row.version}
                latest[name] = same | {row.part: row}
        return latest

    def entries(self, parts: Sequence[int], malos: Sequence[str] | None = None) -> tuple[Ints, NDArray[Any]]:
        """The part in which each entry stands, and the entries. Their periods may reach beyond the month."""
        c = previous_entry.c
        query = select(*list(c)[1:])
        if malos is None:
            queries = [query.where(c.list_id.in_(chunk)) for chunk in _chunks(parts)]
        else:
            queries = [query.where(c.malo.in_([int(malo) for malo in chunk])) for chunk in _chunks(malos)]
        numbers, found = [np.zeros(0, dtype=np.int64)], [np.zeros(0, dtype=ENTRY)]
        spelt: dict[str, str] = {}  # so that a million entries share a few strings
        for one in queries if parts else ():
            for rows in self._connection.execute(one, execution_options={"yield_per": _ROWS_PER_FETCH}).partitions():
                numbers.append(np.array([row[0] for row in rows]))
                found.append(np.array([(*row[1:5], spelt.setdefault(row[5], row[5])) for row in rows], dtype=ENTRY))
        part, entries = np.concatenate(numbers), np.concatenate(found)
        wanted = np.isin(part, parts)
        return part[wanted], entries[wanted]

    def add_list(
        self,
        name: str,
        month: date,
        version: datetime | None,
        part: tuple[int, bool],
        entries: NDArray[Any],
        now: datetime,
    ) -> bool:
        """`part` is its number, and whether it is the last."""
        rows = entries.tolist()
        totals: dict[tuple[str, int, int], int] = {}
        first, after = month.toordinal(), month.toordinal() + 31
        for _malo, start, end, quantity, profile in rows:
            key = profile, max(start, first), min(end, after)
            totals[key] = totals.get(key, 0) + quantity
        list_id = self._add_unless_repeated(
            previous_list,
            {"name": name, "month": month, "version": version, "part": part[0]},
            _digest(repr((part, rows)).encode()),
            ranked_at=version or now,
            is_last=part[1],
            totals=[[*key, total] for key, total in totals.items()],
        )
        if list_id:
            insert_many(
                self._connection, previous_entry, previous_entry.c.keys()[1:], ((list_id, *row) for row in rows)
            )
        return bool(list_id)

    # Schedules

    def schedule_versions(self, start: date, end: date) -> dict[date, int]:
        """The highest of each day, refused or not."""
        c = previous_schedule.c
        query = select(c.day, func.max(c.version)).where(
            c.day >= start, c.day < end, counts_at(c.revision, self._revision)
        )
        return dict(self._connection.execute(query.group_by(c.day).order_by(c.day)).all())

    def scheduled_days(self, start: date, end: date) -> list[date]:
        """Those with a version that was not refused."""
        return sorted(self._standing_schedules(start, end))

    def schedule(self, day: date) -> dict[Flow, Ints]:
        """kW for each quarter-hour, in the highest version that was not refused."""
        row = self._standing_schedule(day, previous_schedule.c.flows, previous_schedule.c.power_kw)
        if row is None or not row.flows:
            return {}
        values = _unpacked(row.power_kw).reshape(len(row.flows), -1)
        return {Flow(*flow): power_kw for flow, power_kw in zip(row.flows, values, strict=True)}

    def schedule_names(self, day: date) -> ScheduleNames | None:
        """What the TSO knows the day's document and its series by."""
        row = self._standing_schedule(day, previous_schedule.c.identity, previous_schedule.c.series)
        return ScheduleNames(row.identity, [NamedSeries(*one) for one in row.series]) if row and row.identity else None

    def day_of_schedule(self, identity: str) -> date | None:
        c = previous_schedule.c
        query = select(func.max(c.day)).where(c.identity == identity, counts_at(c.revision, self._revision))
        return self._connection.execute(query).scalar()

    def add_schedule(self, day: date, version: int, power_kw: dict[Flow, Ints], names: ScheduleNames | None) -> bool:
        flows = sorted(power_kw)
        values = np.array([power_kw[flow] for flow in flows], dtype=np.int64)
        digest, place = _digest(repr((flows, names)).encode() + values.tobytes()), {"day": day, "version": version}
        columns = {"flows": flows, "power_kw": _packed(values), **(names._asdict() if names else {})}
        return bool(self._add_unless_repeated(previous_schedule, place, digest, **columns))

    def _standing_schedules(self, start: date, end: date) -> dict[date, int]:
        """The row of each day."""
        c = previous_schedule.c
        query = select(c.id, c.day, c.identity, c.version).where(c.day >= start, c.day < end)
        query = query.where(counts_at(c.revision, self._revision)).order_by(c.version, c.id)
        rows = self._connection.execute(query).all()
        return {row.day: row.id for row in rows if schedule_subject(row.identity, row.version) not in self.refused}

    def _standing_schedule(self, day: date, *columns: Column[Any]) -> Row[Any] | None:
        if (row_id := self._standing_schedules(day, day + DAY).get(day)) is None:
            return None
        return self._connection.execute(select(*columns).where(previous_schedule.c.id == row_id)).one()

    # Mehr-/Mindermengen

    def quantities(self, start: date, end: date, malos: Sequence[str] | None) -> list[Quantity]:
        """Those that touch the period. One that a later one overlaps is left out."""
        c = previous_quantity.c
        by_point: dict[int, list[Quantity]] = {}
        for row in self._touching(previous_quantity, start, end, malos, order=(c.stated_at, c.id)):
            new = Quantity._make(row)
            earlier = by_point.get(new.malo, [])
            by_point[new.malo] = [q for q in earlier if q.end_day <= new.start_day or q.start_day >= new.end_day]
            by_point[new.malo].append(new)
        return [quantity for own in by_point.values() for quantity in own]

    def invoices(self, start: date, end: date, malos: Sequence[str] | None) -> list[Billed]:
        """Those that touch the period and were not cancelled."""
        c, other = previous_invoice.c, previous_invoice.alias().c
        cancelled = (
            select(other.id).where(other.cancels == c.number, counts_at(other.revision, self._revision)).exists()
        )
        malos = None if malos is None else [*malos, str(ALL_POINTS)]
        return [
            Billed._make(row)
            for row in self._touching(previous_invoice, start, end, malos, c.cancels.is_(None), ~cancelled)
        ]

    def has_invoices(self) -> bool:
        query = select(previous_invoice.c.id).where(counts_at(previous_invoice.c.revision, self._revision))
        return self._connection.execute(query.limit(1)).first() is not None

    def add_quantities(self, quantities: Sequence[Quantity]) -> int:
        return self._add_rows(previous_quantity, quantities, "malo")

    def add_invoices(self, invoices: Sequence[Billed]) -> int:
        return self._add_rows(previous_invoice, invoices, "malo")

    def _touching(
        self, table: Table, start: date, end: date, malos: Sequence[str] | None, *where: Any, order: Sequence[Any] = ()
    ) -> Iterator[Row[Any]]:
        c = table.c
        query = select(*list(c)[2:]).where(c.start_day < end.toordinal(), c.end_day > start.toordinal(), *where)
        query = query.where(counts_at(c.revision, self._revision)).order_by(*order)
        if malos is None:
            yield from self._connection.execute(query)
        for chunk in _chunks(malos or ()):
            yield from self._connection.execute(query.where(c.malo.in_([int(malo) for malo in chunk])))

    def _add_rows(self, table: Table, rows: Sequence[tuple[Any, ...]], key: str) -> int:
        columns, added = table.c.keys()[2:], 0
        for chunk in _chunks(list(dict.fromkeys(rows))):
            query = select(*list(table.c)[2:]).where(table.c[key].in_({getattr(row, key) for row in chunk}))
            query = query.where(stands(table.c.revision))
            stored = {tuple(row) for row in self._connection.execute(query)}
            new = [(self._revision, *row) for row in chunk if row not in stored]
            insert_many(self._connection, table, ["revision", *columns], new)
            added += len(new)
        return added

    def _of_month(self, table: Table, month: date, *columns: Column[Any]) -> Iterable[Row[Any]]:
        """The lowest rank first. A version that was refused is left out, and so is the list behind it."""
        c = table.c
        query = select(c.id, c.name, c.version, *columns).where(c.month == month, counts_at(c.revision, self._revision))
        rows = self._connection.execute(query.order_by(c.ranked_at, c.id)).all()
        return [
            row for row in rows if not (row.version and series_subject(row.name, month, row.version) in self.refused)
        ]

    def _distinct(self, column: Column[date]) -> list[date]:
        query = select(column).where(counts_at(column.table.c.revision, self._revision)).distinct().order_by(column)
        return list(self._connection.execute(query).scalars())

    def _add_unless_repeated(self, table: Table, place: dict[str, Any], digest: str, **columns: Any) -> int | None:
        query = select(table.c.digest).filter_by(**place).where(stands(table.c.revision))
        query = query.order_by(table.c.id.desc()).limit(1)
        if self._connection.execute(query).scalar() == digest:
            return None
        return self._insert(table, digest=digest, **place, **columns)

    def _insert(self, table: Table, **columns: Any) -> int:
        return inserted_id(self._connection.execute(insert(table), {"revision": self._revision, **columns}))


def _chunks(items: Sequence[Any]) -> Iterator[Sequence[Any]]:
    return (items[first : first + _PER_QUERY] for first in range(0, len(items), _PER_QUERY))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _packed(values: Ints) -> bytes:
    return zlib.compress(values.astype(_STORED).tobytes(), 1)


def _unpacked(packed: bytes) -> Ints:
    return np.frombuffer(zlib.decompress(packed), _STORED)
