"""Time series with a row for each day and a column for each time of day."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from adapter.tables.dates import looks_like_clock, looks_like_moment
from adapter.tables.qualifiers import aspect_of
from adapter.tables.sheets import Cell, RawRow, Sheet, is_blank
from adapter.tables.words import is_total, key

_FEWEST_TIMES = 24
# As EPEX counts: hour 1 begins at midnight, 3B is October's second hour from 02:00, and Q1 to Q4 are its quarters.
_NUMBERED_HOUR = re.compile(r"(?:hour|stunde|h)(0?[1-9]|1\d|2[0-4])[ab]?(?:q([1-4]))?")


def with_a_row_per_interval(sheet: Sheet) -> Sheet:
    """The same values as rows of date, time and value. A sheet of any other shape is returned as it is."""
    for number, headings in sheet.head():
        clocks = {position: cell for position, cell in enumerate(headings) if looks_like_clock(cell)}
        for name, times in (("time", clocks), ("start", _numbered_hours(headings))):
            if len(times) >= _FEWEST_TIMES:
                return replace(sheet, rows=partial(_unfolded, sheet, (number, headings), name, times))
    return sheet


def _numbered_hours(headings: Sequence[Cell]) -> dict[int, Cell]:
    matches = ((position, _NUMBERED_HOUR.fullmatch(key(cell))) for position, cell in enumerate(headings))
    return {at: f"{int(match[1]) - 1:02}:{(int(match[2] or 1) - 1) * 15:02}" for at, match in matches if match}


def _unfolded(sheet: Sheet, header: RawRow, name: str, times: dict[int, Cell]) -> Iterator[RawRow]:
    header_number, headings = header
    # Further columns for October's second 02:00 hour are empty on all other days.
    firsts = {time: position for position, time in reversed(times.items())}.values()
    repeated = times.keys() - firsts
    qualifiers = [position for position, cell in enumerate(headings) if aspect_of(cell)]
    for number, cells in sheet.rows():
        if number < header_number:
            yield number, cells
        elif number == header_number:
            yield number, [" ".join(map(str, headings[: min(times)]))]  # it may name the unit or the zone
            yield number, ["date", name, "value", *(headings[at] for at in qualifiers)]
        else:
            padded = cells + [""] * (len(headings) - len(cells))
            leading = [cell for cell in padded[: min(times)] if not is_blank(cell)] or [""]
            day = next(filter(looks_like_moment, leading), leading[0])
            rest = [*(padded[at] for at in qualifiers), *padded[len(headings) :]]
            for position, time in times.items():
                if not is_total(day) and not (position in repeated and is_blank(padded[position])):
                    yield number, [day, time, padded[position], *rest]
