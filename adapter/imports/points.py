"""`import points`: loads the register in batches, and announces nothing."""

import gc
from collections import Counter
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import fields, replace
from datetime import date
from decimal import Decimal
from itertools import chain
from operator import itemgetter
from struct import Struct
from typing import Any

from adapter.calendar import DAY
from adapter.engine.importing import TABLE_OPTIONS, Importer, ImportOptions, Receipt, Upload
from adapter.engine.work import UnitOfWork
from adapter.errors import Refused
from adapter.imports.columns import POINT_COLUMNS
from adapter.imports.customers import CustomerRows
from adapter.imports.new_points import COMPLETED, Completed, NewPoints, open_rows
from adapter.imports.overlay import absent_fields, filled, keeping, with_slice
from adapter.imports.partners import permit
from adapter.master_data.use_cases import conflict, import_billing_data, parse_billing_data, rules_of, unusual
from adapter.profiles.rules.base import ProfileKind
from adapter.profiles.rules.checks import point_problems
from adapter.profiles.use_cases import catalogue
from adapter.register import BEGINNING, FOREVER, METERED, Partner, PointData, Role, Slice, Timeline
from adapter.store.bulk import indexed_afterwards, note_growth
from adapter.store.customers import customer
from adapter.store.register import supply
from adapter.tables import Row, Table, read_table
from adapter.tables.blocks import Block
from adapter.wording import word
from messages.text import _, ngettext

BATCH_ROWS = 15_000  # twice as many fit into the parameters of one statement
MAX_ROWS_PER_POINT = 200
_LAST_YEAR = 2099
_PERIOD = Struct("3i")  # a row's number, start and end
_POINT_VALUES = itemgetter(*(field.name for field in fields(PointData)))
_NO_VALUES = dict.fromkeys(field.name for field in fields(PointData))
_WARNINGS_SHOWN = 10

_Problem = tuple[str, str | None]  # cause and column


class _Loader:
    def __init__(self, work: UnitOfWork, table: Table, options: ImportOptions) -> None:
        self.work, self.table, self.options = work, table, options
        self.catalogue = catalogue(work)
        self.today, self.replaces = work.today, options.replace or options.overrule
        self.is_first_load = work.register.is_blank()
        # By point: the packed _PERIOD of each of its rows so far. It is packed, as it is kept for the whole file.
        self.periods: dict[int, bytes] = {}
        self.permitted: set[tuple[str, str]] = set()
        self.ending: set[tuple[str, str]] = set()  # those of them whose authorisation has a last day
        self.meter_operators: set[str | None] = {None}
        self.new_points = NewPoints(work, table.headings, self._completed_if_plain)
        self.absent, self.rules = absent_fields(table.headings), rules_of(work)
        self.warnings: list[str] = []
        self.warning_count = self.overruled = 0
        self.counts: Counter[str] = Counter()
        self.customers = CustomerRows(work, table.headings, self.counts, overrules=options.overrule)
        self.rows, self.forecast_kwh = 0, Decimal(0)
        self.start, self.end = FOREVER, BEGINNING

    def load(self) -> Receipt:
        parts = self.table.in_blocks(BATCH_ROWS)
        first = next(parts)
        is_large = self.is_first_load and isinstance(first, Block)
        with indexed_afterwards(self.work.connection, supply, needed="ix_supply_malo") if is_large else nullcontext():
            self._read(chain((first,), parts))
            points = len(self.periods)
            self.periods.clear()  # sorting the indexes needs the room
        if self.rows >= BATCH_ROWS:
            note_growth(self.work.connection, supply, customer)
        if (more := self.warning_count - len(self.warnings)) > 0:
            self.warnings.append(ngettext("and {count} more warning", "and {count:,} more warnings", more))
        if self.overruled:
            self.warnings.append(
                ngettext(
                    "{count} row overruled the register. No supplier has been told.",
                    "{count:,} rows overruled the register. No supplier has been told.",
                    self.overruled,
                )
            )
        return Receipt(
            ngettext("point", "points", points),
            points,
            self.forecast_kwh or None,  # heat pumps have a specific work instead
            _("kWh a year") if self.rows == points else _("kWh a year, over all {rows:,} rows", rows=self.rows),
            self.start,
            self.end,
            assumed=self.table.assumed,
            notes=[_("{what}: {count:,}", what=what, count=count) for what, count in self.counts.items()],
            warnings=self.warnings,
        )

    def _read(self, parts: Iterator[Row | Block]) -> None:
        batch: list[tuple[Row, Slice]] = []
        try:
            for part in parts:
                for row in self._sift(part) if isinstance(part, Block) else (part,):
                    if piece := self._slice(row):
                        batch.append((row, piece))
                if len(batch) >= BATCH_ROWS:
                    full, batch = batch, []
                    self._store(full)
        except Refused:
            self._store(batch)  # so that its overlaps with the register are reported too
            self.table.check()
            raise
        self._store(batch)
        self.table.check()

    def _sift(self, block: Block) -> Iterator[Row]:
        """Stores the block's plain rows of new points, and yields the others."""
        known = () if self.is_first_load else self.new_points.known(block)
        periods, forever, chosen = self.periods, FOREVER.toordinal(), {}
        rows = zip(open_rows(block), self.new_points.checked(block), strict=True)
        for place, ((number, malo, start, is_open, pair, msb), completed) in enumerate(rows):
            are_partners_known = pair in self.permitted and pair not in self.ending and msb in self.meter_operators
            is_plain = are_partners_known and is_open and start.year <= _LAST_YEAR
            if completed and is_plain and malo not in known and (point := int(malo)) not in periods:
                periods[point] = _PERIOD.pack(number, start.toordinal(), forever)
                chosen[place] = completed
            else:
                yield self.table.row_of(block, place)
        if chosen:
            columns = self.new_points.store(block, chosen)
            self.rows += len(chosen)
            self.forecast_kwh += sum(filter(None, columns.get("annual_kwh", ())))
            self.start, self.end = min(self.start, *columns["valid_from"]), FOREVER

    def _completed_if_plain(self, values: dict[str, Any]) -> Completed | None:
        """None if `_slice` would reject, count or change a row with these values, or warn of it."""
        row = Row(_NO_VALUES, **values)
        if not self.catalogue.find(row["profile"] or "") or self._name_profiles(row):
            return None
        data = PointData(*_POINT_VALUES(row))
        if point_problems(data, self.catalogue) or self._needs_variant(data) or any(unusual(data, self.rules)):
            return None
        return tuple(row[name] for name in COMPLETED)

    def _slice(self, row: Row) -> Slice | None:
        """None if the row was rejected."""
        start, end = row["valid_from"], row["valid_to"] or FOREVER
        problems = [*self._period_problems(row, start, end), *self._name_profiles(row), *self._partner_problems(row)]
        if not problems:
            data = PointData(*_POINT_VALUES(row))
            problems = [(cause, None) for cause in point_problems(data, self.catalogue)]
        for cause, column in problems:
            self.table.reject(row, cause, column)
        if problems:
            return None
        if self._needs_variant(data):
            data = self._with_variant(data, min(max(start, self.today), end - DAY))
        for doubt in unusual(data, self.rules):
            self._warn(row, doubt)
        self.rows += 1
        self.forecast_kwh += data.annual_kwh or 0
        self.start, self.end = min(start, self.start), max(end, self.end)
        return Slice(start, end, data)

    def _warn(self, row: Row, cause: str) -> None:
        self.warning_count += 1
        if self.warning_count <= _WARNINGS_SHOWN:
            self.warnings.append(_("row {row}: {cause}", row=row.number, cause=cause))

    def _period_problems(self, row: Row, start: date, end: date) -> list[_Problem]:
        if start.year > _LAST_YEAR:
            return [(_("{start} lies after {last_year}", start=start, last_year=_LAST_YEAR), "valid_from")]
        if end <= start:
            return [
                (_("the last day, {last}, lies before the first, {start}", last=end - DAY, start=start), "valid_to")
            ]
        this = _PERIOD.pack(row.number, start.toordinal(), end.toordinal())
        if (earlier := self.periods.setdefault(point := int(row["malo"]), this)) is this:
            return []
        if len(earlier) >= _PERIOD.size * MAX_ROWS_PER_POINT:
            return [(_("more than the limit of {limit} rows for one point", limit=MAX_ROWS_PER_POINT), "malo")]
        for number, *days in _PERIOD.iter_unpack(earlier):
            first, after = map(date.fromordinal, days)
            if first < end and start < after:
                return [
                    (
                        _(
                            "{malo} overlaps with row {number} on {start}",
                            malo=row["malo"],
                            number=number,
                            start=max(start, first),
                        ),
                        "valid_from",
                    )
                ]
        self.periods[point] = earlier + this
        return []

    def _name_profiles(self, row: Row) -> list[_Problem]:
        """Spell the profiles as the catalogue does, and fill the flags that follow from them."""
        if row["profile"] is None and (row["annual_kwh"] or row["specific_work"]):
            return [
                (
                    _("is empty; write {metered} for a point that is metered by the quarter-hour", metered=METERED),
                    "profile",
                )
            ]
        kind = None
        if row["profile"] and (profile := self.catalogue.find(row["profile"])):
            row["profile"], kind = profile.name, profile.kind
        elif row["profile"] is None or row["profile"].upper() == METERED:
            row["profile"] = None
            self.counts[_("Rows without a profile, which enter no sum")] += 1
        if row["heating_profile"] and (heating := self.catalogue.find(row["heating_profile"])):
            row["heating_profile"] = heating.name
        if row["generating"] is None:
            row["generating"] = kind is not None and kind.feeds_in
        if row["heating"] is None:
            row["heating"] = kind is ProfileKind.TLP or row["heating_profile"] is not None
        row["subsidised"], row["smart_meter"] = bool(row["subsidised"]), bool(row["smart_meter"])
        return []

    def _partner_problems(self, row: Row) -> list[_Problem]:
        """Creates the partners and permits that the row names."""
        pair = (row["supplier"], row["bilanzkreis"])
        if row["msb"] and (cause := self._need_partner(row["msb"], Role.MSB)):
            return [(cause, "msb")]
        self.meter_operators.add(row["msb"])
        if pair in self.permitted:
            return []
        if not any(pair):
            self.counts[_("Rows without a supplier")] += 1
            return []
        if not all(pair):
            return [(_("is empty, but supplier and Bilanzkreis go together"), "bilanzkreis" if pair[0] else "supplier")]
        if cause := self._need_partner(row["supplier"], Role.LF):
            return [(cause, "supplier")]
        if permit(self.work, *pair):
            self.counts["New Zuordnungsermächtigungen"] += 1
        self.permitted.add(pair)
        if any(one.bilanzkreis == pair[1] and one.end < FOREVER for one in self.work.partners.permits(pair[0])):
            self.ending.add(pair)
        return []

    def _need_partner(self, mp_id: str, role: Role) -> str | None:
        if (partner := self.work.partners.get(mp_id)) is None:
            self.work.partners.save(Partner(mp_id, mp_id, role))
            self.counts[_("New partners, named by their MP-ID until `import partners` gives a name")] += 1
        elif partner.role is not role:
            return _(
                "{mp_id} is known in the role {role}, not {other_role}", mp_id=mp_id, role=partner.role, other_role=role
            )
        return None

    def _needs_variant(self, data: PointData) -> bool:
        if data.annual_nt_kwh is None or data.profile is None or not self.work.settings.changes.assign_by_nt_share:
            return False
        return not self.catalogue.profile(data.profile).step

    def _with_variant(self, data: PointData, day: date) -> PointData:
        if (variant := self.catalogue.assign_by_nt_share(data, day)) == data.profile:
            return data
        self.counts[_("Rows given {variant} for their NT share", variant=variant)] += 1
        return replace(data, profile=variant)

    def _store(self, batch: list[tuple[Row, Slice]]) -> None:
        # In a first load, only a point with several rows can have been stored, by an earlier batch.
        malos = dict.fromkeys(row["malo"] for row, __ in batch)
        stored = [malo for malo in malos if not self.is_first_load or len(self.periods[int(malo)]) > _PERIOD.size]
        timelines = self.work.register.timelines(stored)
        fresh: dict[str, Slice] = {}  # unknown points with one open-ended row: nearly all of a first load
        for index, (row, piece) in enumerate(batch):
            malo = row["malo"]
            if malo in fresh:
                timelines[malo] = Timeline((fresh.pop(malo),))
            if known := timelines.get(malo):
                batch[index] = row, self._with_stored(known.on(piece.start), piece)
                timelines[malo] = self._completed(known, batch[index][1]) or self._overwritten(row, known, piece)
                continue
            if self.ending and (piece.data.supplier, piece.data.bilanzkreis) in self.ending:
                self._check_conflict(row, Timeline(), Timeline((piece,)))
            if piece.end == FOREVER:
                fresh[malo] = piece
            else:
                timelines[malo] = with_slice(Timeline(), piece)
        customers = self.work.customers.histories(stored) if self.customers.columns else {}
        self.work.register.save_many(timelines, quietly=True)
        self.work.register.add_new(fresh)
        if self.customers.columns:
            self.customers.store(batch, timelines, customers)

    def _completed(self, known: Timeline, piece: Slice) -> Timeline | None:
        """The timeline with the details that the row adds to a stored supply. None if it is not such a row.

        This is for the first file, loaded again with more columns. Later switches and changes stay.
        """
        first = known.on(piece.start)
        if self.replaces or first is None or filled(first, first, piece.data) != piece.data:
            return None
        completed = known.map(piece.start, piece.end, lambda data: filled(data, first, piece.data))
        as_stored = known.between(piece.start, piece.end).slices == (piece,)
        if first == piece.data and (as_stored or not self.customers.columns):
            return None
        self.counts[_("Rows that only filled in details, and left supplies and forecasts as stored")] += 1
        return completed

    def _with_stored(self, stored: PointData | None, piece: Slice) -> Slice:
        if stored is None or self.is_first_load:
            return piece
        data = keeping(self.absent, stored, piece.data, self.catalogue)
        if "annual_nt_kwh" in self.absent and self._needs_variant(data):
            day = min(max(piece.start, self.today), piece.end - DAY)
            data = replace(data, profile=self.catalogue.assign_by_nt_share(data, day))
        return piece._replace(data=data)

    def _overwritten(self, row: Row, known: Timeline, piece: Slice) -> Timeline:
        """The timeline with the row. A row that may not be taken is rejected, and leaves it as it is."""
        last_stored = known.between(BEGINNING, piece.end).slices[-1:] or known.slices[:1]
        after = with_slice(known, self._with_stored(last_stored[0].data, piece))
        for start, end, stored in known.between(piece.start, piece.end):
            after = after.put(*self._with_stored(stored, Slice(start, end, piece.data)))
        if not self._may_overwrite(row, known, after, piece):
            return known
        if not self.is_first_load or self.ending:
            self._check_conflict(row, known, after)
            for _start, _end, _stored, data in known.differences(after):
                for problem in point_problems(data, self.catalogue) if data else ():
                    self.table.reject(row, _("with the stored values that the file lacks: {problem}", problem=problem))
        return after

    def _check_conflict(self, row: Row, known: Timeline, after: Timeline) -> None:
        if not (cause := conflict(self.work, row["malo"], known, after)):
            return
        if self.options.overrule:
            self.overruled += 1
            self._warn(row, cause)
        else:
            self.table.reject(row, _("{cause}; --overrule lets the file win all the same", cause=cause))

    def _may_overwrite(self, row: Row, known: Timeline, after: Timeline, piece: Slice) -> bool:
        held = [one for one in known.between(piece.start, piece.end) if one.data.supplier]
        other = next((one for one in held if one.data != after.on(one.start)), None)
        if other and not self.replaces:
            stated = after.on(other.start)
            differing = [f.name for f in fields(PointData) if getattr(other.data, f.name) != getattr(stated, f.name)]
            self.table.reject(
                row,
                _(
                    "{malo} overlaps with the register, where {supplier} supplies it on {start} with another "
                    "{differing}; --replace lets the file win",
                    malo=row["malo"],
                    supplier=other.data.supplier,
                    start=other.start,
                    differing=map(word, differing),
                ),
            )
            return False
        ended = next((one.end for one in held if one.end < piece.end and _is_vacant(known.on(one.end))), None)
        if ended and not self.replaces:
            cause = _(
                "the register ends the supply of {malo} on {last}; --replace lets the file win",
                malo=row["malo"],
                last=ended - DAY,
            )
            self.table.reject(row, cause)
            return False
        if other or after == known:
            self.counts[_("Rows that replaced stored data") if other else _("Rows that were already stored")] += 1
        return True


def _is_vacant(data: PointData | None) -> bool:
    return data is not None and data.supplier is None


def _import(work: UnitOfWork, upload: Upload, options: ImportOptions) -> list[Receipt]:
    gc.disable()  # a load makes no cycles, and each search for them would walk through all points read so far
    try:
        return [_Loader(work, read_table(upload.name, upload.data, POINT_COLUMNS, options), options).load()]
    finally:
        gc.enable()


POINTS = Importer(
    "points",
    "Who supplies which point, from when.",
    _import,
    (*TABLE_OPTIONS, "replace", "overrule"),
    POINT_COLUMNS,
    import_billing_data,
    parse_edifact=parse_billing_data,
)
