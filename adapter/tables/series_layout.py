"""Finds where a sheet keeps the times and the values of a time series."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from adapter.errors import Refused
from adapter.tables.dates import ZONE_HOURS, looks_like_clock, looks_like_moment, split_range
from adapter.tables.day_rows import with_a_row_per_interval
from adapter.tables.numerals import looks_like_number, without_unit
from adapter.tables.problems import shown
from adapter.tables.qualifiers import Aspect, aspect_of
from adapter.tables.sheets import Cell, RawRow, Sheet, is_blank
from adapter.tables.words import Unit, key, unit_named, unit_within, without_brackets, words
from messages.text import _, joined

MISSING = {"", "-", "–", "--", "---", "n/a", "n/e", "na", "nan", "null", "#n/a", "#nv", "k.a.", "k. a."}
START_WORDS = {"start", "von", "from", "ab", "beginn", "begin", "anfang", "startzeit", "intervallbeginn"}
START_WORDS |= {"startdatum", "startuhrzeit"}
END_WORDS = {"end", "ende", "bis", "to", "until", "endzeit", "intervallende", "enddatum", "enduhrzeit"}
_TIME_WORDS = {"datum", "date", "zeit", "time", "timestamp", "zeitstempel", "zeitpunkt", "datetime"}
COUNTERS = {"nr", "no", "lfdnr", "index", "id", "pos", "position"}


@dataclass(frozen=True, slots=True)
class SeriesLayout:
    sheet: Sheet
    title: list[Cell]  # all that stands above the data
    first_row: int
    width: int
    span: range  # the columns to which the times below belong: all, unless tables stand side by side
    headings: list[str]  # by position; "column 3" where the file has none, and numbered where it has one twice
    units: list[Unit | None]
    times: list[int]  # all columns with dates or times
    stamp: int  # dates, time stamps or, if `counts_seconds`, seconds since the start
    clock: int | None  # the time of day, if it has a column of its own
    end: int | None  # the interval's end, if the file gives both
    zone: int | None  # each row's time zone, if it has a column
    end_zone: int | None  # that of the interval's end
    unit_columns: dict[int, int]  # by value column: the column that gives its unit in every row
    labelled: str | None  # "start" or "end", if the headings or the cells say so
    counts_seconds: bool
    values: list[int]
    blank: list[int]  # those of `values` whose first rows are empty

    def choose(self, aliases: Sequence[str], wanted: str | None) -> int:
        """The value column that the user named, else one the caller knows by name, else the only one."""
        for name in [wanted] if wanted else aliases:
            exact = [at for at in self.values if key(name) in self._names(at)]
            begun = [at for at in self.values if wanted and key(self.headings[at]).startswith(key(name))]
            if len(exact or begun) == 1:
                return (exact or begun)[0]
        filled = [at for at in self.values if at not in self.blank] or self.values
        if len(filled) > 1:
            filled = self._with_any_value(filled) or filled
        if len(filled) == 1 and not wanted:
            return filled[0]
        offered = joined(shown(self.headings[at]) for at in self.values)
        cause = (
            _("no single column is called {wanted!r}", wanted=wanted) if wanted else _("several columns hold values")
        )
        raise Refused(
            _(
                "{place}: {cause}; choose with --column from {offered}",
                place=self.sheet.place,
                cause=cause,
                offered=offered,
            )
        )

    def beside(self, positions: Sequence[int]) -> list[int]:
        """The other columns that may say something about the values in these."""
        used = {*self.times, *self.values, *self.unit_columns.values()}
        others = [at for at in self.span if at not in used and key(self.headings[at]) not in COUNTERS]
        statuses = [at for at in others if aspect_of(self.headings[at]) is Aspect.STATUS]
        if len(statuses) < 2:
            return others
        # Each of several status columns follows its own values.
        owners = {at: max((value for value in self.values if value < at), default=positions[0]) for at in statuses}
        return [at for at in others if owners.get(at, positions[0]) in positions]

    def _with_any_value(self, positions: Sequence[int]) -> list[int]:
        empty = set(positions)
        for number, cells in self.sheet.rows():
            if number >= self.first_row:
                empty = {at for at in empty if at >= len(cells) or is_missing(cells[at])}
            if not empty:
                break
        return [at for at in positions if at not in empty]

    def _names(self, position: int) -> set[str]:
        heading = self.headings[position]
        return {key(heading), key(without_brackets(heading)), key(heading.partition("[")[0])}


def is_missing(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.strip().casefold() in MISSING


def find_layout(sheets: Sequence[Sheet]) -> SeriesLayout:
    layouts = [layout for sheet in sheets if (layout := layout_of(with_a_row_per_interval(sheet)))]
    if not layouts:
        raise Refused(
            _("{file}: no time series found; it needs rows with a date, a time and a value", file=sheets[0].file)
        )
    if len(layouts) > 1:
        titles = joined((repr(layout.sheet.title) for layout in layouts), _(" and "))
        raise Refused(
            _(
                "{file}: the sheets {titles} each hold a time series; choose with --sheet",
                file=sheets[0].file,
                titles=titles,
            )
        )
    return layouts[0]


def layout_of(sheet: Sheet, around: int = 0) -> SeriesLayout | None:
    """Of tables that stand side by side, the times are those of the one with the column `around`."""
    head = sheet.head()
    index = _first_data_row(head)
    if index is None:
        return None
    body = [cells for __, cells in head[index:]]
    above = [cells for __, cells in head[:index]]
    width = max(len(cells) for cells in [body[0], *above[-2:]])
    headings, units = _headings(above, width)
    columns = [[cells[at] for cells in body if at < len(cells) and not is_blank(cells[at])] for at in range(width)]
    said = [set(words(without_brackets(heading))) for heading in headings]

    def timely(at: int) -> bool:
        return bool(said[at]) and said[at] <= _TIME_WORDS | START_WORDS | END_WORDS | {"utc", "mess"}

    filled = [at for at in range(width) if columns[at]]
    clocks = [at for at in filled if _mostly(looks_like_clock, columns[at])]
    stamps = [at for at in filled if at not in clocks and (_mostly(looks_like_moment, columns[at]) or timely(at))]
    counts_seconds = _counts_seconds(columns[(stamps or filled)[0]])
    stamps = stamps or (filled[:1] if counts_seconds else [])
    values = [
        at
        for at in range(width)
        if at not in (*stamps, *clocks)
        and key(headings[at]) not in COUNTERS
        and not aspect_of(headings[at])
        and (_has_numbers(columns[at], units[at]) or (headings[at] and all(map(is_missing, columns[at]))))
    ]
    if not stamps or not values:
        return None
    span, stamps = _table_around(around, headings, columns, stamps, values)
    zones = [at for at in filled if _mostly(_is_zone, columns[at])]
    # Starts before ends, wherever their columns stand.
    stamps, clocks, zones = (
        sorted((at for at in found if at in span), key=lambda at: bool(said[at] & END_WORDS))
        for found in (stamps, clocks, zones)
    )
    label, *later = clocks or stamps
    labelled = None
    if later or split_range(columns[label][0])[1] is not None or said[label] & START_WORDS or counts_seconds:
        labelled = "start"
    elif said[label] & END_WORDS:
        labelled = "end"
    unit_columns = _unit_columns(columns, values)
    for at, beside in unit_columns.items():
        units[at] = units[at] or unit_named(str(columns[beside][0]))
    if len(values) == 1 and not units[values[0]]:
        units[values[0]] = _unit_in_title(above)
    return SeriesLayout(
        sheet=sheet,
        title=[cell for cells in above for cell in cells],
        first_row=head[index][0],
        width=width,
        span=span,
        headings=_distinct(headings),
        units=units,
        times=[*stamps, *clocks],
        stamp=stamps[0],
        clock=clocks[0] if clocks else None,
        end=later[0] if later else None,
        zone=zones[0] if zones else None,
        end_zone=zones[1] if len(zones) > 1 else None,
        unit_columns=unit_columns,
        labelled=labelled,
        counts_seconds=counts_seconds,
        values=values,
        blank=[at for at in values if not columns[at]],
    )


def _table_around(
    position: int, headings: Sequence[str], columns: Sequence[Sequence[Cell]], stamps: list[int], values: Sequence[int]
) -> tuple[range, list[int]]:
    """The columns of the table that has this position, and the stamps that may say when its intervals lie."""
    first_value = next((at for at in values if at > stamps[0]), len(headings))
    behind = [at for at in stamps if at > first_value]
    # A further table begins where the first heading comes again, or with periods of its own.
    further = [at for at in behind if headings[at] == headings[stamps[0]] or split_range(columns[at][0])[1]]
    span = next(range(left, right) for left, right in pairwise([0, *further, len(headings)]) if position < right)
    if span.start:
        return span, stamps
    # Behind the values, a time may be that of the last update, unless it is called an end.
    return span, [at for at in stamps if at not in behind or END_WORDS.intersection(words(headings[at]))]


def _unit_columns(columns: Sequence[Sequence[Cell]], values: Sequence[int]) -> dict[int, int]:
    """A column of units belongs to the values before it, or to the only ones."""
    found = [at for at, cells in enumerate(columns) if cells and all(map(_is_unit, cells))]
    if len(found) == len(values) == 1:
        return {values[0]: found[0]}
    return {at - 1: at for at in found if at - 1 in values}


def _distinct(headings: Sequence[str]) -> list[str]:
    names = []
    for at, heading in enumerate(headings):
        if heading and headings.count(heading) > 1:
            names.append(f"{heading} ({headings[: at + 1].count(heading)})")
        else:
            names.append(heading or _("column {at}", at=at + 1))
    return names


def _first_data_row(head: Sequence[RawRow]) -> int | None:
    """The first row with a time and a value, unless a header follows it: then it was part of the title."""

    def is_data(cells: Sequence[Cell]) -> bool:
        numbers = sum(map(looks_like_number, cells))
        dated = any(map(looks_like_moment, cells))
        return (dated and len(cells) > 1) or numbers > 1

    def is_header(cells: Sequence[Cell]) -> bool:
        timely = _TIME_WORDS | START_WORDS | END_WORDS
        named = any(timely.intersection(words(cell)) for cell in cells)
        return named and not is_data(cells) and sum(not is_blank(cell) for cell in cells) > 1

    rows = [cells for __, cells in head]
    # Below a header, even a row that cannot be read is data, and is reported.
    for index, cells in enumerate(rows[:-1]):
        if is_header(cells) and not is_header(rows[index + 1]):
            following = index + (2 if _is_units_row(rows[index + 1]) else 1)
            below = rows[following : following + 3]
            # An export's details may be a small table of their own, above the real header.
            if any(map(is_data, below)) and not any(is_header(row) and row != cells for row in below):
                return following
    return next((index for index, cells in enumerate(rows) if is_data(cells) and not _is_comment(cells)), None)


def _mostly(test: Callable[[Cell], bool], cells: Sequence[Cell]) -> bool:
    """One mistyped cell must not change what a column is taken for."""
    return 2 * sum(map(test, cells[:9])) >= len(cells[:9])


def _has_numbers(cells: Sequence[Cell], unit: Unit | None) -> bool:
    return any(looks_like_number(without_unit(cell, unit)) for cell in cells)


def _is_unit(cell: Cell) -> bool:
    """A single letter is more likely a status: W is for "wahrer Wert"."""
    return len(str(cell).strip()) > 1 and unit_named(str(cell)) is not None


def _is_zone(cell: Cell) -> bool:
    name = str(cell).strip().upper().partition("+")[0]
    return len(name) > 1 and name in ZONE_HOURS


def _is_comment(cells: Sequence[Cell]) -> bool:
    return str(cells[0]).startswith("#")


def _is_units_row(cells: Sequence[Cell]) -> bool:
    return not any(looks_like_number(cell) or looks_like_moment(cell) for cell in cells)


def _headings(above: Sequence[Sequence[Cell]], width: int) -> tuple[list[str], list[Unit | None]]:
    """The last row above the data names the columns, unless it only adds units to the row before."""

    def texts(cells: Sequence[Cell]) -> list[str]:
        return [" ".join(str(cell).split())[:120] for cell in cells] + [""] * (width - len(cells))

    rows = [texts(cells) for cells in above[-2:] if not _is_comment(cells)]
    if not rows:
        return [""] * width, [None] * width
    names = last = rows[-1]
    if len(rows) == 2 and all(text in ("", "-") or unit_within(text) or unit_named(text) for text in last):
        names = rows[0]
    if sum(map(bool, names)) < 2:
        return [""] * width, [None] * width
    return names, [
        unit_named(low) or unit_within(low) or unit_within(top) for top, low in zip(names, last, strict=True)
    ]


def _unit_in_title(above: Sequence[Sequence[Cell]]) -> Unit | None:
    found = {unit for cells in above for cell in cells if (unit := unit_within(cell))}
    return found.pop() if len(found) == 1 else None


def _counts_seconds(cells: Sequence[Cell]) -> bool:
    first = [str(cell).strip().removesuffix(".0") for cell in cells[:2]]
    return first in (["0", "900"], ["0", "3600"])
