"""Time series with a row for each day and a column for each time of day."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from adapter.tables.dates import looks_like_clock
from adapter.tables.sheets import RawRow, Sheet, is_blank
from adapter.tables.words import is_total

_FEWEST_TIMES = 24


def with_a_row_per_interval(sheet: Sheet) -> Sheet:
    """The same values as rows of date, time and value. A sheet of any other shape is returned as it is."""
    for header in sheet.head():
        if sum(map(looks_like_clock, header[1])) >= _FEWEST_TIMES:
            return replace(sheet, rows=partial(_unfolded, sheet, header))
    return sheet


def _unfolded(sheet: Sheet, header: RawRow) -> Iterator[RawRow]:
    header_number, headings = header
    times = {position: cell for position, cell in enumerate(headings) if looks_like_clock(cell)}
    # Further columns for October's second 02:00 hour are empty on all other days.
    repeated = {position for position, cell in times.items() if headings.index(cell) != position}
    for number, cells in sheet.rows():
        if number < header_number:
            yield number, cells
        elif number == header_number:
            yield number, [" ".join(map(str, headings[: min(times)]))]  # it may name the unit or the zone
            yield number, ["date", "time", "value"]
        else:
            padded = cells + [""] * (len(headings) - len(cells))
            day = next((cell for cell in padded[: min(times)] if not is_blank(cell)), "")
            for position, time in times.items():
                if not is_total(day) and not (position in repeated and is_blank(padded[position])):
                    yield number, [day, time, padded[position], *padded[len(headings) :]]
