"""Year series and day factors."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from itertools import islice

import numpy as np

from adapter.calendar import QUARTER_HOUR, SLOTS, Grid, local_day
from adapter.errors import Refused
from adapter.profiles.files.profile_notes import Notes, to_watts, told_unit
from adapter.profiles.rules.base import Floats, describe_days
from adapter.profiles.rules.tables import DayFactors, YearSeries
from adapter.tables.columns import DAY, Column, number
from adapter.tables.conventions import Conventions
from adapter.tables.header import best_header
from adapter.tables.numerals import looks_like_number, parse_number
from adapter.tables.options import ReadOptions
from adapter.tables.problems import BadCell, Problems, shown
from adapter.tables.series import ANY_SERIES, Series, series_in
from adapter.tables.series_layout import SeriesLayout
from adapter.tables.sheets import Cell, Sheet, is_blank
from adapter.tables.table import table_in
from adapter.tables.words import Unit
from messages.text import _, joined, ngettext

FACTOR_COLUMNS = (
    Column("day", number(minimum=1, maximum=366, places=0), ("Tag", "Tag des Jahres", "day of year", "t")),
    Column("date", DAY, ("Datum",)),
    Column(
        "factor",
        number(minimum=0, maximum=100, thousands="never"),
        ("Faktor", "Tagesfaktor", "Dynamisierungsfaktor", "day factor"),
        required=True,
    ),
)
_LEAP_YEAR_VALUES = 366 * SLOTS

Read = tuple[YearSeries, tuple[str, ...]]  # with what was assumed


def read_year_series(layout: SeriesLayout, positions: Sequence[int], notes: Notes, options: ReadOptions) -> list[Read]:
    try:
        found = series_in(layout, positions, ANY_SERIES, options)
    except Refused:
        # Report an incomplete year first: it matters more than a question about the clock change.
        lenient = replace(options, clock_change="adjust")
        _whole_year(series_in(layout, positions[:1], ANY_SERIES, lenient)[0])
        raise
    years = []
    for series in found:
        grid = _whole_year(series)
        quarter_hours = series.step // QUARTER_HOUR
        values = np.repeat(np.array(list(series.values.values()), dtype=np.float64), quarter_hours)
        where = _("{place}, column {heading}", place=series.place, heading=shown(series.heading))
        table, assumed = _in_watts(where, grid.start.year, values, quarter_hours, series.unit or notes.unit, notes)
        years.append((table, series.assumed + assumed))
    return years


def is_bare_list(sheet: Sheet) -> bool:
    """One column of numbers without any dates, perhaps after a running number."""
    filled = [[cell for cell in cells if not is_blank(cell)] for __, cells in sheet.head()[10:]]
    if not filled or not all(looks_like_number(cell) for cells in filled for cell in cells):
        return False
    widths = {len(cells) for cells in filled}
    return widths == {1} or (widths == {2} and _counts_up([cells[0] for cells in filled]))


def _counts_up(cells: Sequence[Cell]) -> bool:
    texts = [str(cell).strip().removesuffix(".0") for cell in cells]
    counts = [int(text) for text in texts if text.isdecimal() and len(text) < 6]
    return len(counts) == len(texts) and counts == list(range(counts[0], counts[0] + len(counts)))


def read_bare_list(sheet: Sheet, year: int | None, notes: Notes, options: ReadOptions) -> Read:
    if year is None:
        raise Refused(
            _("{place}: the values have no dates; say which year they are for with --year", place=sheet.place)
        )
    rows = [
        (row, [cell for cell in cells if not is_blank(cell)])
        for row, cells in islice(sheet.rows(), 2 * _LEAP_YEAR_VALUES)
    ]
    first = next(index for index, (__, cells) in enumerate(rows) if looks_like_number(cells[0]))
    conventions = Conventions(options, "", lambda: (cells[-1] for __, cells in rows))
    problems, values = Problems(sheet.place), []
    width = len(rows[-1][1])
    if width > 1 and not _counts_up([cells[0] for __, cells in rows[first:]]):
        problems.add(None, None, _("the running numbers in the first column have a gap or are out of order"))
    for row, cells in rows[first:]:
        try:
            if len(cells) != width:
                raise BadCell(
                    _(
                        "has {values}, but the last row has {width}",
                        values=ngettext("{count} value", "{count:,} values", len(cells)),
                        width=width,
                    )
                )
            values.append(float(parse_number(cells[-1], conventions)))
        except BadCell as error:
            problems.add(row, None, str(error))
    problems.check()
    grid, series = Grid.year(year), np.array(values)
    if options.clock_change and len(series) == len(grid):
        series = grid.lay(series.reshape(-1, SLOTS))
        conventions.assume(_("Every day has 96 values; 02:00 to 03:00 is left out in March and used twice in October."))
    else:
        conventions.assume(
            _(
                "The values follow each other without a break, so the days of the clock changes have 92 and 100; "
                "say --clock-change adjust if every day has 96."
            )
        )
    table, assumed = _in_watts(sheet.place, year, series, 1, told_unit(options.unit) or notes.unit, notes)
    return table, conventions.assumed + assumed


def has_day_factors(sheet: Sheet) -> bool:
    header = best_header(sheet, FACTOR_COLUMNS)
    return not header.missing(FACTOR_COLUMNS) and len(header.found) > 1


def read_day_factors(sheet: Sheet, options: ReadOptions) -> tuple[DayFactors, tuple[str, ...]]:
    table = table_in([sheet], FACTOR_COLUMNS, options)
    factors: dict[int, float] = {}
    for row in table:
        dated = row["date"].timetuple().tm_yday if row["date"] else None
        day = int(row["day"] or dated or 0)
        if not day:
            table.reject(row, _("names no day"))
        elif dated not in (None, day):
            table.reject(
                row,
                _("{date} is day {dated} of its year, not day {day}", date=row["date"], dated=dated, day=day),
                "day",
            )
        elif day in factors:
            table.reject(row, _("day {day} of the year is given twice", day=day))
        factors[day] = float(row["factor"])
    if lacking := [str(day) for day in range(1, 366) if day not in factors]:
        raise Refused(
            _(
                "{place}: these days of the year ({count}) have no factor: {lacking}",
                place=sheet.place,
                count=len(lacking),
                lacking=joined(lacking[:10]),
            )
        )
    return DayFactors(np.array([factors[day] for day in sorted(factors)])), table.assumed


def _whole_year(series: Series) -> Grid:
    if series.step % QUARTER_HOUR:
        raise Refused(
            _(
                "{place}: the rows are {step} apart; 15, 30 or 60 minutes are needed",
                place=series.place,
                step=series.step,
            )
        )
    grid = Grid.year(local_day(series.start + timedelta(hours=2)).year)
    expected = set(grid.starts()[:: series.step // QUARTER_HOUR])
    lacking, extra = expected - series.values.keys(), series.values.keys() - expected
    if lacking or extra:
        raise Refused(
            _(
                "{place}: a year series covers one calendar year. Column {heading} has {values}; for {year}, "
                "{count:,} are expected",
                place=series.place,
                heading=shown(series.heading),
                values=ngettext("{count} value", "{count:,} values", len(series.values)),
                year=grid.start.year,
                count=len(expected),
            ),
            [
                _("{what}: {days}", what=what, days=describe_days(map(local_day, instants))[:400])
                for what, instants in ((_("values are missing on"), lacking), (_("outside the year"), extra))
                if instants
            ],
        )
    return grid


def _in_watts(place: str, year: int, values: Floats, quarter_hours: int, unit: Unit | None, notes: Notes) -> Read:
    if unit and unit.base not in ("kW", "kWh"):
        raise Refused(
            _("{place}: the values are in {unit}, which is neither power nor energy", place=place, unit=unit.name)
        )
    factor, assumption = to_watts(float(values.sum()), quarter_hours, unit, notes.nominal_kwh)
    try:
        return YearSeries(year, values * factor), (assumption,) if assumption else ()
    except Refused as refusal:
        raise Refused(_("{place}: {reason}", place=place, reason=refusal.reason), refusal.problems) from refusal
