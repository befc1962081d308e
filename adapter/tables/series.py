"""Time series from tables: rows labelled by start or end, in any zone, with gaps that stay gaps."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import pairwise

from adapter.calendar import BERLIN, QUARTER_HOUR
from adapter.errors import Refused, WrongCall
from adapter.tables.numerals import Thousands
from adapter.tables.options import AUTOMATIC, ReadOptions
from adapter.tables.problems import shown
from adapter.tables.series_layout import SeriesLayout, find_layout
from adapter.tables.series_lines import LineReader, SeriesRow, comparable
from adapter.tables.sheets import open_sheets
from adapter.tables.wall_clock import Placement, by_day, place, place_ends, with_closing_midnights
from adapter.tables.words import Unit, unit_named
from messages.text import _

HOUR = timedelta(hours=1)


@dataclass(frozen=True, slots=True)
class Series:
    """One column. A missing value has no entry."""

    place: str
    heading: str
    unit: Unit | None  # from --unit, else from the file
    step: timedelta
    values: dict[datetime, Decimal]  # by the interval's start in UTC, in order
    start: datetime  # of the first row, with or without a value
    end: datetime  # of the last row's interval
    assumed: tuple[str, ...]

    def gaps(self) -> list[tuple[datetime, datetime]]:
        edges = [self.start - self.step, *self.values, self.end]
        return [(left + self.step, right) for left, right in pairwise(edges) if right - left > self.step]

    def quarter_hours(self, unit: str) -> dict[datetime, Decimal]:
        """The values in `unit` for each quarter-hour. Energy per interval converts to mean power."""
        wanted = unit_named(unit)
        assert wanted and wanted.base != "kWh", _("ask for a rate, such as kW or ct/kWh")
        if not self.unit:
            raise Refused(
                _(
                    "{place}: {heading} names no unit; say which with --unit",
                    place=self.place,
                    heading=shown(self.heading),
                )
            )
        if self.step % QUARTER_HOUR or self.step > HOUR:
            raise Refused(
                _(
                    "{place}: the rows are {step} apart; 15, 30 or 60 minutes are needed",
                    place=self.place,
                    step=self.step,
                )
            )
        factor = self.unit.factor / wanted.factor
        if (self.unit.base, wanted.base) == ("kWh", "kW"):
            factor *= HOUR // self.step
        elif self.unit.base != wanted.base:
            raise Refused(
                _(
                    "{place}: {heading} is in {unit}, which gives no {other_unit}",
                    place=self.place,
                    heading=shown(self.heading),
                    unit=self.unit.name,
                    other_unit=unit,
                )
            )
        offsets = [QUARTER_HOUR * part for part in range(self.step // QUARTER_HOUR)]
        return {start + offset: value * factor for start, value in self.values.items() for offset in offsets}


@dataclass(frozen=True, slots=True)
class SeriesRules:
    """What the caller knows about the quantity."""

    aliases: Sequence[str] = ()  # headings of the value column, best first
    readings: bool = False  # values at instants, such as temperatures, so there is no start or end
    missing: Collection[Decimal] = ()  # numbers that stand for "no value"
    thousands: Thousands = "possible"
    drop_padding: bool = False  # leave out a 02:00 hour in March that only copies the hour before


ANY_SERIES = SeriesRules()


def read_series(name: str, data: bytes, rules: SeriesRules = ANY_SERIES, options: ReadOptions = AUTOMATIC) -> Series:
    layout = find_layout(open_sheets(name, data, options.sheet))
    return series_in(layout, [layout.choose(rules.aliases, options.column)], rules, options)[0]


def series_in(layout: SeriesLayout, positions: Sequence[int], rules: SeriesRules, options: ReadOptions) -> list[Series]:
    """The series in several value columns of one sheet."""
    return _Assembly(layout, positions, rules, options).read()


class _Assembly:
    """Finds the step of a sheet's lines, and the instant at which each starts."""

    def __init__(
        self, layout: SeriesLayout, positions: Sequence[int], rules: SeriesRules, options: ReadOptions
    ) -> None:
        self.layout, self.positions, self.rules, self.options = layout, positions, rules, options
        self.place = layout.sheet.place
        self.reader = LineReader(layout, positions, options, rules.missing, rules.thousands)
        self.problems, self.conventions = self.reader.problems, self.reader.conventions

    def read(self) -> list[Series]:
        lines = self.reader.read()
        labels = with_closing_midnights([line.label for line in lines], self.conventions.assume)
        lines = [
            line if line.label is label else line._replace(label=label)
            for line, label in zip(lines, labels, strict=True)
        ]
        if comparable(lines[0].label) > comparable(lines[-1].label):
            lines.reverse()
        step = self._step(lines)
        rows = self._rows_by_start(lines, step)
        self.problems.check()
        start, end = min(rows), max(rows) + step
        found = []
        for index, position in enumerate(self.positions):
            values = {at: value for at, line in rows.items() if (value := line.values[index]) is not None}
            heading, unit = self.layout.headings[position], self._unit(position)
            if not values:
                raise Refused(
                    _("{place}: the column {heading} has no values", place=self.place, heading=shown(heading))
                )
            assumed = self.layout.sheet.assumed + self.conventions.assumed
            found.append(Series(self.place, heading, unit, step, values, start, end, assumed))
        return found

    def _step(self, lines: Sequence[SeriesRow]) -> timedelta:
        if self.rules.readings:
            return HOUR
        lengths = Counter(line.length for line in lines if line.length)
        if not lengths:
            moments = sorted({comparable(line.label) for line in lines})
            lengths = Counter(right - left for left, right in pairwise(moments))
        if not lengths:
            self.conventions.assume(_("The only row was taken as a quarter-hour."))
            return QUARTER_HOUR
        step = min(lengths, key=lambda length: (-lengths[length], length))
        if not timedelta(minutes=1) <= step <= HOUR or HOUR % step:
            raise Refused(
                _("{place}: the rows are {step} apart; 15, 30 or 60 minutes are needed", place=self.place, step=step)
            )
        return step

    def _labelled_by_end(self, lines: Sequence[SeriesRow], step: timedelta) -> bool:
        if self.rules.readings or lines[0].length is not None:
            return False
        if told := self.options.labels or self.layout.labelled:
            return told == "end"
        first, last = (self._wall_time(line.label) for line in (lines[0], lines[-1]))
        if first == timedelta(0):
            self.conventions.assume(_("Rows are labelled by their start, as the first reads 00:00."))
            return False
        if first == step and last == timedelta(0):
            self.conventions.assume(_("Rows are labelled by their end, as the last reads 00:00."))
            return True
        raise Refused(
            _(
                "{place}: the file does not show whether a row's time is the start or the end of its interval; "
                "say --labels start or --labels end",
                place=self.place,
            )
        )

    def _wall_time(self, label: datetime) -> timedelta:
        """A day in Germany may be stamped in UTC, so a label with an offset is also tried in Berlin time."""
        clocks = [label, label.astimezone(BERLIN)] if label.tzinfo else [label]
        return min(timedelta(hours=clock.hour, minutes=clock.minute) for clock in clocks)

    def _rows_by_start(self, lines: Sequence[SeriesRow], step: timedelta) -> dict[datetime, SeriesRow]:
        labels = [line.label for line in lines]
        zone = UTC if all(label.tzinfo for label in labels) else self.reader.zone
        by_end = self._labelled_by_end(lines, step)
        placement = place_ends(labels, step, zone) if by_end else place(labels, zone)
        rows: dict[datetime, SeriesRow] = {}
        for line, start in zip(lines, placement.instants, strict=True):
            if start is None:
                continue
            if timedelta(minutes=start.minute, seconds=start.second) % step:
                self.problems.add(
                    line.number, None, _("{label} is off the grid of {step}", label=line.label, step=step)
                )
            elif rows.setdefault(start, line) is not line:
                self.problems.add(
                    line.number,
                    None,
                    _("{label} is already in row {number}", label=line.label, number=rows[start].number),
                )
            elif line.length not in (None, step) and not _near_clock_change(start, zone):
                self.problems.add(
                    line.number,
                    None,
                    _("lasts {length}, but the other rows last {step}", length=line.length, step=step),
                )
        self._settle_clock_changes(lines, placement, rows)
        if not rows:
            self.problems.add(None, None, _("no row has a time that exists"))
        return dict(sorted(rows.items()))

    def _settle_clock_changes(
        self, lines: Sequence[SeriesRow], placement: Placement, rows: dict[datetime, SeriesRow]
    ) -> None:
        labels, adjust = [line.label for line in lines], self.options.clock_change == "adjust"
        for day, positions in by_day(placement.skipped, labels).items():
            values = [lines[at].values for at in positions]
            before = [line.values for line in lines[max(positions[0] - len(positions), 0) : positions[0]]]
            if all(value is None for row in values for value in row):
                continue
            if adjust or (self.rules.drop_padding and values == before):
                self.conventions.assume(
                    _("{day} has no hour from 02:00; the file's, a copy of the hour before, was left out.", day=day)
                    if values == before
                    else _("{day} has no hour from 02:00; the file's was left out.", day=day)
                )
            else:
                self._refuse_day(lines[positions[0]], day, _("has no hour from 02:00, but the file has one"))
        for day, positions in by_day(placement.single, labels).items():
            if not adjust:
                self._refuse_day(lines[positions[0]], day, _("has the hour from 02:00 twice, but the file only once"))
                continue
            self.conventions.assume(_("{day} has the hour from 02:00 twice; the file's was used for both.", day=day))
            for position in positions:
                if start := placement.instants[position]:
                    rows.setdefault(start + HOUR, lines[position])

    def _refuse_day(self, line: SeriesRow, day: date, cause: str) -> None:
        self.problems.add(
            line.number,
            None,
            _(
                "the clocks change: {day} {cause}. If its times are UTC or standard time all year, say --zone UTC "
                "or --zone +01:00; if it gives every day 24 hours, say --clock-change adjust",
                day=day,
                cause=cause,
            ),
        )

    def _unit(self, position: int) -> Unit | None:
        written = self.layout.units[position]
        if not self.options.unit:
            return written
        told = unit_named(self.options.unit)
        if not told:
            raise WrongCall(
                _("--unit {unit!r} is unknown; examples are kW, MW, kWh and EUR/MWh", unit=self.options.unit)
            )
        if written and written != told:
            heading = shown(self.layout.headings[position])
            raise Refused(
                _(
                    "{place}: {heading} is in {written}, but --unit says {told}",
                    place=self.place,
                    heading=heading,
                    written=written.name,
                    told=told.name,
                )
            )
        return told


def _near_clock_change(start: datetime, zone: tzinfo) -> bool:
    before, after = ((start + shift * 2 * HOUR).astimezone(zone).utcoffset() for shift in (-1, 1))
    return before != after
