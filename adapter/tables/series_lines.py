"""The cells of a time series, read as a time label and numbers for each row."""

from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime, time, timedelta, tzinfo
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from adapter.calendar import DAY
from adapter.errors import Refused
from adapter.tables.conventions import Conventions
from adapter.tables.dates import looks_like_clock, looks_like_moment, parse_clock, parse_moment, parse_zone, split_range
from adapter.tables.numerals import Thousands, parse_number, without_unit
from adapter.tables.options import PROGRESS_ROWS, ReadOptions
from adapter.tables.problems import BadCell, Problems, shown
from adapter.tables.qualifiers import Expected, Selection, Status
from adapter.tables.series_layout import SeriesLayout, is_missing
from adapter.tables.sheets import Cell, RawRow, is_blank
from adapter.tables.wall_clock import zone_named, zone_of_file
from adapter.tables.words import is_comment, is_total, unit_named
from messages.text import _

MAX_SERIES_ROWS = 1_200_000  # 34 years of quarter-hours
LAST_YEAR = 2199


class SeriesRow(NamedTuple):
    number: int
    label: datetime
    length: timedelta | None
    values: tuple[Decimal | None, ...]
    status: Status


class LineReader:
    """`missing` are the numbers that stand for "no value"."""

    def __init__(
        self,
        layout: SeriesLayout,
        positions: Sequence[int],
        options: ReadOptions,
        missing: Collection[Decimal],
        thousands: Thousands,
        expected: Expected,
    ) -> None:
        self.layout, self.positions, self.options = layout, positions, options
        self.missing, self.thousands = missing, thousands
        self.place = layout.sheet.place
        self.problems = Problems(self.place)
        self.conventions = Conventions(
            options,
            layout.sheet.separator,
            lambda: (cells[at] for __, cells in self._body() for at in layout.values),
            lambda: (cells[layout.stamp] for __, cells in self._body()),
        )
        zones = () if options.zone else (layout.zone, layout.end_zone)
        examined = [at for at in layout.beside(positions) if at not in zones]
        rows = (row for row in self._body() if not self._is_no_data(row[1]))
        self.selection = Selection(self.place, layout.headings, examined, rows, options.where, expected)

    def read(self) -> list[SeriesRow]:
        if self.layout.counts_seconds and not self.options.start:
            raise Refused(
                _("{place}: the rows count seconds and name no date; give the first day with --start", place=self.place)
            )
        lines = list(self._lines())
        self.problems.check()
        if not lines:
            raise Refused(_("{place}: there are no rows below the header", place=self.place))
        return lines

    def zone(self, labels: Sequence[datetime] = ()) -> tzinfo:
        if self.options.zone:
            return zone_named(self.options.zone)
        layout = self.layout
        heading = " ".join(layout.headings[at] for at in (layout.stamp, layout.clock) if at is not None)
        return zone_of_file(self.place, heading, layout.title, self.conventions.assume, labels)

    def _body(self) -> Iterator[RawRow]:
        """Where times have a column of their own, a date holds until the next one, as in a merged cell."""
        layout = self.layout
        day: Cell = ""
        for number, cells in layout.sheet.rows():
            if number >= layout.first_row:
                row = cells + [""] * (layout.width - len(cells))
                if layout.clock is not None and is_blank(row[layout.stamp]) and looks_like_clock(row[layout.clock]):
                    row[layout.stamp] = day
                day = row[layout.stamp]
                if len(layout.span) == len(layout.headings) or not all(is_blank(row[at]) for at in layout.span):
                    yield number, row

    def _is_no_data(self, cells: Sequence[Cell]) -> bool:
        first = _first_filled(cells)
        return not looks_like_moment(cells[self.layout.stamp]) and (is_total(first) or is_comment(first))

    def _lines(self) -> Iterator[SeriesRow]:
        layout = self.layout
        for count, (number, cells) in enumerate(self._body(), start=1):
            if not count % PROGRESS_ROWS:
                self.options.progress(count)
            if count > MAX_SERIES_ROWS:
                raise Refused(
                    _(
                        "{place}: more than the limit of {limit:,} rows; split the file",
                        place=self.place,
                        limit=MAX_SERIES_ROWS,
                    )
                )
            if not self.selection.keeps(cells):
                continue
            position = layout.stamp
            try:
                label, length = self._label(cells)
                if layout.zone is not None and not label.tzinfo and not self.options.zone:
                    position = layout.zone
                    label = label.replace(tzinfo=parse_zone(cells[position]))
                    self.conventions.assume(_("Each row's time is in the zone that the row names."))
                    if layout.end_zone is not None and length is not None:
                        position = layout.end_zone
                        length += label.replace(tzinfo=parse_zone(cells[position])) - label
                status, values = self.selection.status(cells), []
                for position in self.positions:
                    values.append(None if status is Status.UNUSABLE else self._value(cells, position))
            except BadCell as error:
                first = _first_filled(cells)
                if is_total(first):
                    self.conventions.assume(_("Row {number} is a total, and was left out.", number=number))
                elif not is_comment(first):
                    self.problems.add(number, layout.headings[position], str(error))
                continue
            if layout.sheet.separator and not all(map(is_blank, cells[layout.width :])):
                self.problems.add(number, None, _("has more fields than the header"))
            yield SeriesRow(number, label, length, tuple(values), status)

    def _value(self, cells: Sequence[Cell], position: int) -> Decimal | None:
        if is_missing(cell := cells[position]):
            return None
        unit, beside = self.layout.units[position], self.layout.unit_columns.get(position)
        if unit and beside is not None and unit_named(str(cells[beside])) != unit:
            raise BadCell(_("is in {written}, not in {wanted}", written=shown(cells[beside]), wanted=unit.name))
        value = parse_number(without_unit(cell, unit), self.conventions, self.thousands)
        return None if value in self.missing else value

    def _label(self, cells: Sequence[Cell]) -> tuple[datetime, timedelta | None]:
        """The row's time, and its length on the wall clock if it gives an end as well."""
        layout, conventions = self.layout, self.conventions
        if layout.counts_seconds and self.options.start:
            seconds = parse_number(cells[layout.stamp], conventions)
            if not 0 <= seconds < 10**9:
                raise BadCell(_("{seconds} is not a count of seconds since the start", seconds=shown(seconds)))
            return self._origin + timedelta(seconds=int(seconds)), None
        first, last = split_range(cells[layout.stamp if layout.clock is None else layout.clock])
        label = self._moment(first if layout.clock is None else cells[layout.stamp])
        if layout.clock is not None:
            label = datetime.combine(label, time(0)) + parse_clock(first)
        last = last if layout.end is None else cells[layout.end]
        if last is None:
            return label, None
        if layout.clock is not None or looks_like_clock(last):
            length = (parse_clock(last) - (label - label.replace(hour=0, minute=0, second=0))) % DAY
            return label, length - DAY if length >= DAY - timedelta(hours=1) else length  # October's clock goes back
        end = self._moment(last)
        return label, end - label if end.tzinfo and label.tzinfo else end.replace(tzinfo=None) - label.replace(
            tzinfo=None
        )

    @cached_property
    def _origin(self) -> datetime:
        assert self.options.start
        return datetime.combine(self.options.start, time(0), self.zone()).astimezone(UTC)

    def _moment(self, cell: Cell) -> datetime:
        moment = parse_moment(cell, self.conventions)
        if moment.year > LAST_YEAR:
            raise BadCell(_("{cell} lies after {last_year}", cell=shown(cell), last_year=LAST_YEAR))
        return moment


def _first_filled(cells: Sequence[Cell]) -> Cell:
    return next((cell for cell in cells if not is_blank(cell)), "")


def comparable(label: datetime) -> datetime:
    """Makes labels with and without an offset comparable."""
    return label if label.tzinfo else label.replace(tzinfo=UTC)
