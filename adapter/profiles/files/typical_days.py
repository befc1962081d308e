"""Typical days: a day table whose columns are seasons or months and day types, as in BDEW's workbooks."""

from collections.abc import Sequence

from adapter.calendar import DayType, Holidays, Season
from adapter.errors import Refused
from adapter.profiles.files.day_names import day_types_in, months_in, seasons_in, unknown_words
from adapter.profiles.files.day_table import DayTable
from adapter.profiles.files.profile_notes import Notes, to_watts, told_unit
from adapter.profiles.rules.standard import roll_out
from adapter.profiles.rules.tables import Period, TypicalDays
from adapter.tables.conventions import Conventions
from adapter.tables.problems import shown
from adapter.tables.sheets import Cell, is_blank
from adapter.tables.words import unit_within, without_brackets
from messages.text import _, joined

Uses = dict[int, list[tuple[Period, DayType]]]  # by column: the days for which it stands

_SAMPLE_YEAR = 2027  # any year will do to judge a table's order of magnitude


def uses_of_columns(table: DayTable) -> Uses:
    """Empty if no heading names a period or a day type. A period's heading spans the blanks to its right."""
    periods: dict[int, set[Period]] = {}
    day_types: dict[int, set[DayType]] = {}
    for row in table.above[-3:]:
        spanning: set[Period] = set()
        for position in table.columns:
            cell = row[position]
            spanning = spanning if is_blank(cell) else _periods(cell)
            periods[position] = spanning or periods.get(position, set())
            day_types[position] = _day_types(cell) or day_types.get(position, set())
    by_period, by_day_type = any(periods.values()), any(day_types.values())
    return {
        position: [
            (period, day_type) for period in periods[position] or Season for day_type in day_types[position] or DayType
        ]
        for position in periods
        if (by_period or by_day_type)
        and bool(periods[position]) == by_period
        and bool(day_types[position]) == by_day_type
    }


def every_day(position: int) -> Uses:
    return {position: [(season, day_type) for season in Season for day_type in DayType]}


def read_typical_days(
    table: DayTable, uses: Uses, notes: Notes, conventions: Conventions, dynamised: bool
) -> TypicalDays:
    place = table.sheet.place
    values, quarter_hours = table.read(list(uses), conventions)
    columns = {use: column for column, days in zip(values, uses.values(), strict=True) for use in days}
    if len(columns) < sum(map(len, uses.values())):
        raise Refused(
            _("{place}: two columns stand for the same days; give each profile a sheet of its own", place=place)
        )
    try:
        as_written = TypicalDays.of(columns, dynamised=dynamised)
    except Refused as refusal:
        raise Refused(_("{place}: {reason}", place=place, reason=refusal.reason), refusal.problems) from refusal
    unit = told_unit(conventions.options.unit) or unit_within(table.heading(next(iter(uses)))) or notes.unit
    if unit and unit.base not in ("kW", "kWh"):
        raise Refused(
            _("{place}: the values are in {unit}, which is neither power nor energy", place=place, unit=unit.name)
        )
    year_sum = roll_out(as_written, _SAMPLE_YEAR, Holidays()).energy_kwh * 4000
    factor, assumption = to_watts(year_sum, quarter_hours, unit, notes.nominal_kwh)
    if assumption:
        conventions.assume(assumption)
    return TypicalDays(as_written.watts * factor, dynamised)


def note_unused(table: DayTable, used: Sequence[int], conventions: Conventions) -> None:
    if unused := [
        _("no. {at} {heading}", at=at + 1, heading=shown(table.heading(at))) for at in table.columns if at not in used
    ]:
        conventions.assume(_("Columns that name no typical day were not used: {unused}.", unused=joined(unused)))


def _periods(cell: Cell) -> set[Period]:
    if isinstance(cell, str):
        cell = without_brackets(cell)  # "Winter (1. November bis 20. März)"
        if len(unknown_words(cell)) > 2:  # a title, not a heading
            return set()
    return {*seasons_in(cell)} or {*months_in(cell)}


def _day_types(cell: Cell) -> set[DayType]:
    heading = without_brackets(cell)
    return set() if len(unknown_words(heading)) > 2 else day_types_in(heading)
