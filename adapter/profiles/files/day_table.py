"""A sheet with one row per time of day: the common shape of typical days and curve families."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice

import numpy as np

from adapter.calendar import DAY, QUARTER_HOUR, SLOTS
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.switching_times import clock
from adapter.tables.conventions import Conventions
from adapter.tables.dates import looks_like_clock, looks_like_moment, parse_clock, split_range
from adapter.tables.numerals import Thousands, looks_like_number, parse_number, without_unit
from adapter.tables.options import ReadOptions
from adapter.tables.problems import BadCell, Problems, shown
from adapter.tables.series_layout import COUNTERS, END_WORDS, START_WORDS
from adapter.tables.sheets import Cell, RawRow, Sheet, is_blank
from adapter.tables.words import key, unit_named, unit_within, words
from messages.text import _, joined

MAX_DAY_ROWS = 500  # 96, and room for sums and notes below them


@dataclass(frozen=True, slots=True)
class DayTable:
    sheet: Sheet
    above: list[list[Cell]]  # title and header rows
    rows: list[RawRow]
    below: list[list[Cell]]  # sums and footnotes
    time: int  # the position of the time of day
    columns: list[int]  # the positions of values

    def heading(self, position: int) -> Cell:
        """From the lowest header row that has anything in this column, units apart."""
        cells = (row[position] for row in reversed(self.above))
        return next((cell for cell in cells if words(cell) and not _is_unit(cell)), "")

    def read(
        self, positions: Sequence[int], conventions: Conventions, thousands: Thousands = "possible"
    ) -> tuple[list[Floats], int]:
        """The columns with 96 values from 00:00 each, and how many quarter-hours one row of the file has."""
        problems = Problems(self.sheet.place)
        spans = self._spans(conventions, problems)
        problems.check()
        units = [unit_within(self.heading(position)) for position in positions]
        values = np.zeros((len(positions), SLOTS))
        for (number, cells), span in zip(self.rows, spans, strict=True):
            for index, position in enumerate(positions):
                try:
                    values[index, span] = _value(without_unit(cells[position], units[index]), conventions, thousands)
                except BadCell as error:
                    problems.add(number, _name(self.heading(position), position), str(error))
        problems.check()
        return list(values), SLOTS // len(spans)

    def conventions(self, options: ReadOptions) -> Conventions:
        cells = [row[position] for __, row in self.rows for position in self.columns]
        return Conventions(options, self.sheet.separator, lambda: cells)

    def _spans(self, conventions: Conventions, problems: Problems) -> list[slice]:
        labels = []
        for number, cells in self.rows:
            try:
                labels.append(parse_clock(split_range(cells[self.time])[0]))
            except BadCell as error:
                problems.add(number, None, str(error))
        problems.check()
        step = {24: 4, 48: 2}.get(len(labels), 1) * QUARTER_HOUR
        shift = step if self._labelled_by_end(labels, step, conventions) else timedelta(0)
        rows: dict[int, int] = {}
        for (number, cells), label in zip(self.rows, labels, strict=True):
            slot = (label - shift) % DAY // QUARTER_HOUR
            if label % step:
                problems.add(
                    number, None, _("{cells} is off the grid of {step}", cells=shown(cells[self.time]), step=step)
                )
            elif rows.setdefault(slot, number) != number:
                problems.add(
                    number, None, _("{cells} is already in row {row}", cells=shown(cells[self.time]), row=rows[slot])
                )
        length = step // QUARTER_HOUR
        if lacking := [clock(slot) for slot in range(0, SLOTS, length) if slot not in rows]:
            listed = joined(lacking[:8]) + (_(" and more") if len(lacking) > 8 else "")
            problems.add(None, None, _("a day has 96 quarter-hours, but there is no row from {listed}", listed=listed))
        return [slice(slot, slot + length) for slot in rows]

    def _labelled_by_end(self, labels: list[timedelta], step: timedelta, conventions: Conventions) -> bool:
        said = set(words(self.heading(self.time)))
        if split_range(self.rows[0][1][self.time])[1] is not None:
            return False
        if conventions.options.labels:
            return conventions.options.labels == "end"
        if labels[0] == step and not labels[-1] % DAY and not said & START_WORDS:
            conventions.assume(_("Rows are labelled by their end, as the last reads 00:00 or 24:00."))
            return True
        if not labels[0] and not said & END_WORDS:
            conventions.assume(_("Rows are labelled by their start, as the first reads 00:00."))
            return False
        if bool(said & START_WORDS) != bool(said & END_WORDS):
            return bool(said & END_WORDS)
        raise Refused(
            _(
                "{place}: the rows run from {first} to {last}, which does not show whether a row's time "
                "is the start or the end of its interval; say --labels start or --labels end",
                place=self.sheet.place,
                first=labels[0],
                last=labels[-1],
            )
        )


def find_day_table(sheet: Sheet) -> DayTable | None:
    """None unless the sheet has rows with a time of day and numbers, and no date."""
    rows = list(islice(sheet.rows(), MAX_DAY_ROWS + 1))
    timed = [
        index
        for index, (__, cells) in enumerate(rows)
        if any(map(looks_like_clock, cells)) and any(map(_starts_with_number, cells))
    ]
    if len(timed) < 2 or any(map(looks_like_moment, rows[timed[0]][1] + rows[timed[1]][1])):
        return None
    if len(rows) > MAX_DAY_ROWS:
        raise Refused(
            _("{place}: the rows have times of day but no dates, and are too many for one day", place=sheet.place)
        )
    first, last = timed[0], timed[-1]
    width, header_width = max(len(cells) for __, cells in rows), len(rows[first - 1][1]) if first else None
    rows = [(number, cells + [""] * (width - len(cells))) for number, cells in rows]
    clocks = [position for position, cell in enumerate(rows[first][1]) if looks_like_clock(cell)]
    time = min(clocks, key=lambda position: str(rows[first][1][position]).zfill(5))  # of "von" and "bis"
    # A row at either end may lack its values, and a spreadsheet's 24:00 does not look like a time.
    while first and looks_like_clock(rows[first - 1][1][time]):
        first -= 1
    while last + 1 < len(rows) and _is_clock(rows[last + 1][1][time]):
        last += 1
    cells = [cells for __, cells in rows]
    table = DayTable(sheet, cells[:first], rows[first : last + 1], cells[last + 1 :], time, [])
    table.columns.extend(at for at in range(width) if at not in clocks and _holds_values(table, at))
    if not table.columns:
        return None
    if sheet.separator == "," and table.columns[-1] >= (header_width or width):
        raise Refused(
            _(
                "{place}: column {columns} has no heading; does a decimal comma split the numbers?",
                place=sheet.place,
                columns=table.columns[-1] + 1,
            )
        )
    return table


def _holds_values(table: DayTable, position: int) -> bool:
    heading, cells = table.heading(position), [cells[position] for __, cells in table.rows]
    counts_rows = all(str(cell).strip().removesuffix(".0") == str(row) for row, cell in enumerate(cells, start=1))
    if key(heading) in COUNTERS or (counts_rows and not looks_like_number(heading)):
        return False
    # An empty column with a heading lacks its values, which is reported when it is read.
    is_empty = position > table.time and heading != "" and all(map(is_blank, cells))
    return is_empty or looks_like_number(heading) or any(map(_starts_with_number, cells))


def _starts_with_number(cell: Cell) -> bool:
    return looks_like_number(cell.strip().partition(" ")[0] if isinstance(cell, str) else cell)


def _is_clock(cell: Cell) -> bool:
    try:
        parse_clock(split_range(cell)[0])
    except BadCell:
        return False
    return True


def _is_unit(cell: Cell) -> bool:
    return unit_named(str(cell)) is not None


def _value(cell: Cell, conventions: Conventions, thousands: Thousands) -> float:
    if is_blank(cell):
        raise BadCell(_("is empty; write 0 where there is no load"))
    if (value := parse_number(cell, conventions, thousands)) < 0:
        raise BadCell(_("{cell} is negative", cell=shown(cell)))
    return float(value)


def _name(heading: Cell, position: int) -> str:
    return _("{heading} (no. {position})", heading=shown(heading)[1:-1], position=position + 1).lstrip()
