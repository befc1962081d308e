"""Time series from tables: rows labelled by start or end, in any zone, with gaps that stay gaps."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, timedelta, tzinfo
from decimal import Decimal
from itertools import groupby, pairwise

from adapter.calendar import BERLIN, QUARTER_HOUR
from adapter.errors import Refused, WrongCall
from adapter.tables.numerals import Thousands
from adapter.tables.options import AUTOMATIC, ReadOptions
from adapter.tables.problems import shown
from adapter.tables.qualifiers import Aspect, Expected, Status
from adapter.tables.series_layout import SeriesLayout, find_layout, layout_of
from adapter.tables.series_lines import LineReader, SeriesRow, comparable
from adapter.tables.sheets import open_sheets
from adapter.tables.wall_clock import Placement, by_day, place, place_ends, with_closing_midnights
from adapter.tables.words import Unit, unit_named, words
from adapter.wording import garbled, is_garbled
from messages.text import _, joined

HOUR = timedelta(hours=1)
_LENGTHS = (QUARTER_HOUR, 2 * QUARTER_HOUR, HOUR)
_REGISTER_WORDS = {"zaehlerstand", "zaehlerstaende", "stand"}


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
    stated: Sequence[Decimal]  # one for each row; in `values`, a longer row among shorter ones has several entries
    statuses: Mapping[datetime, Status]  # of the values that are not true ones
    directions: Sequence[str]  # what a column says of them
    title: Sequence[str]  # all that stands above the rows, but for the headings of other values

    def gaps(self) -> list[tuple[datetime, datetime]]:
        edges = [self.start - self.step, *self.values, self.end]
        return [(left + self.step, right) for left, right in pairwise(edges) if right - left > self.step]

    def status_at(self, moment: datetime) -> Status:
        return self.statuses.get(moment - (moment - self.start) % self.step, Status.TRUE)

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
            if _REGISTER_WORDS.intersection(words(self.heading)):
                raise Refused(
                    _(
                        "{place}: {heading} holds register readings, but each interval's energy is needed",
                        place=self.place,
                        heading=shown(self.heading),
                    )
                )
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
    mixed_lengths: bool = False  # hours and quarter-hours may meet, as in the day-ahead auction of autumn 2025
    expected: Expected = field(default_factory=dict)


ANY_SERIES = SeriesRules()


def read_series(name: str, data: bytes, rules: SeriesRules = ANY_SERIES, options: ReadOptions = AUTOMATIC) -> Series:
    layout = find_layout(open_sheets(name, data, options.sheet))
    (series,) = series_in(layout, [layout.choose(rules.aliases, options.column)], rules, options)
    wanted = rules.expected.get(Aspect.DIRECTION)
    if wanted and not (options.column or series.directions or wanted(series.heading)):
        raise Refused(
            _(
                "{place}: {heading} names the other direction; to take it all the same, name it with --column",
                place=series.place,
                heading=shown(series.heading),
            )
        )
    return series


def series_in(layout: SeriesLayout, positions: Sequence[int], rules: SeriesRules, options: ReadOptions) -> list[Series]:
    """The series in several value columns of one sheet."""
    found: list[Series] = []
    for __, group in groupby(positions, lambda at: _own_layout(layout, at).span):
        own = list(group)
        found += _Assembly(_own_layout(layout, own[0]), own, rules, options).read()
    return found


def _own_layout(layout: SeriesLayout, position: int) -> SeriesLayout:
    return layout if position in layout.span else layout_of(layout.sheet, position) or layout


class _Assembly:
    """Finds the step of a sheet's lines, and the instant at which each starts."""

    def __init__(
        self, layout: SeriesLayout, positions: Sequence[int], rules: SeriesRules, options: ReadOptions
    ) -> None:
        self.layout, self.positions, self.rules, self.options = layout, positions, rules, options
        self.place = layout.sheet.place
        self.reader = LineReader(layout, positions, options, rules.missing, rules.thousands, rules.expected)
        self.problems, self.conventions = self.reader.problems, self.reader.conventions
        self.advice = self.reader.selection.advice()[:2]
        self.continued: set[datetime] = set()  # the steps that a longer row covers after its first

    def read(self) -> list[Series]:
        lines = self.reader.read()
        labels = with_closing_midnights([line.label for line in lines], self.conventions.assume)
        lines = [
            line if line.label is label else line._replace(label=label)
            for line, label in zip(lines, labels, strict=True)
        ]
        # Newest first. Where only the days descend, the order within October's doubled hour must stay.
        if 2 * sum(comparable(left) > comparable(right) for left, right in pairwise(labels)) >= len(labels):
            lines.reverse()
        if self.rules.mixed_lengths:
            lines = self._with_hourly_days(lines)
        step = self._step(lines)
        rows = self._rows_by_start(lines, step)
        self.problems.check()
        start, end = min(rows), max(rows) + step
        statuses = {at: line.status for at, line in rows.items() if line.status is not Status.TRUE}
        assumed, directions = self._assumed(), self.reader.selection.said(Aspect.DIRECTION)
        unused = self._unused()
        title = [text for cell in self.layout.title if (text := " ".join(str(cell).split())[:120]) not in unused]
        found = []
        for index, position in enumerate(self.positions):
            values = {at: value for at, line in rows.items() if (value := line.values[index]) is not None}
            heading, unit = self.layout.headings[position], self._unit(position)
            if not values:
                raise Refused(
                    _("{place}: the column {heading} has no values", place=self.place, heading=shown(heading))
                )
            if is_garbled(heading):
                raise Refused(_("{place}: {text}", place=self.place, text=garbled(shown(heading))))
            stated = [value for at, value in values.items() if at not in self.continued]
            found.append(
                Series(
                    self.place, heading, unit, step, values, start, end, assumed, stated, statuses, directions, title
                )
            )
        return found

    def _unused(self) -> list[str]:
        """The headings of the other columns with values."""
        layout = self.layout
        return [layout.headings[at] for at in layout.values if at not in (*self.positions, *layout.blank)]

    def _assumed(self) -> tuple[str, ...]:
        notes = list(self.reader.selection.notes)
        if unused := self._unused():
            notes.append(_("Columns that were not used: {unused}.", unused=joined(map(shown, unused))))
        return (*self.layout.sheet.assumed, *self.conventions.assumed, *notes)

    def _with_hourly_days(self, lines: list[SeriesRow]) -> list[SeriesRow]:
        """Among quarter-hours that give no end, a whole day with rows only on the hour is a day of hours."""
        finer = {_german_day(line.label) for line in lines if line.label.minute}
        if not finer or any(line.length is not None for line in lines) or self._labelled_by_end(lines, QUARTER_HOUR):
            return lines
        rows = Counter(_german_day(line.label) for line in lines)
        hourly = {day for day, count in rows.items() if count >= 23} - finer
        if not hourly:
            return lines
        self.conventions.assume(_("On days with rows only on the hour, each row holds for its hour."))
        return [line._replace(length=HOUR if _german_day(line.label) in hourly else QUARTER_HOUR) for line in lines]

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
        if self.rules.mixed_lengths and lines[0].length is not None:
            step = min([step, *(length for length in lengths if length in _LENGTHS)])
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
        # With midnight at both ends, one of the two rows belongs to another day.
        at_both_ends = len(lines) > 1 and last == first and any(value is not None for value in lines[-1].values)
        if first == timedelta(0) and not at_both_ends:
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
        zone = UTC if all(label.tzinfo for label in labels) else self.reader.zone(labels)
        by_end = self._labelled_by_end(lines, step)
        placement = place_ends(labels, step, zone) if by_end else place(labels, zone)
        rows: dict[datetime, SeriesRow] = {}
        for line, start in zip(lines, placement.instants, strict=True):
            if start and (fault := self._enter(rows, line, start, step, zone)):
                self.problems.add(line.number, None, fault)
        self._settle_clock_changes(lines, placement, rows)
        if not rows:
            self.problems.add(None, None, _("no row has a time that exists"))
        return dict(sorted(rows.items()))

    def _enter(
        self, rows: dict[datetime, SeriesRow], line: SeriesRow, start: datetime, step: timedelta, zone: tzinfo
    ) -> str | None:
        """Puts the row under each step that it covers, or says why not."""
        length = step if line.length is None else line.length
        if length != step and (_near_clock_change(start, zone) or _near_clock_change(start, BERLIN)):
            length = length % HOUR or HOUR  # the wall clock has gained or lost an hour
        if length != step and not (self.rules.mixed_lengths and length in _LENGTHS and length > step):
            return _("lasts {length}, but the other rows last {step}", length=line.length, step=step)
        if timedelta(minutes=start.minute, seconds=start.second) % length:
            return _("{label} is off the grid of {step}", label=line.label, step=length)
        covered = [start + step * part for part in range(length // step)]
        self.continued.update(covered[1:])
        for at in covered:
            if rows.setdefault(at, line) is not line:
                repeat = _("{label} is already in row {number}", label=line.label, number=rows[at].number)
                return joined([repeat, *self.advice], "; ")
        return None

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


def _german_day(label: datetime) -> date:
    return (label.astimezone(BERLIN) if label.tzinfo else label).date()


def _near_clock_change(start: datetime, zone: tzinfo) -> bool:
    before, after = ((start + shift * 2 * HOUR).astimezone(zone).utcoffset() for shift in (-1, 1))
    return before != after
