"""Curve families: a day table whose columns are temperatures."""

import re
from contextlib import suppress

from adapter.errors import Refused, WrongCall
from adapter.profiles.files.day_table import DayTable
from adapter.profiles.files.profile_notes import UNIT, Notes
from adapter.profiles.rules.base import Floats
from adapter.profiles.rules.family import NOMINAL_KWH_PER_K, CurveFamily, FamilyUnit
from adapter.tables.conventions import Conventions
from adapter.tables.numerals import looks_like_number, parse_number
from adapter.tables.options import AUTOMATIC
from adapter.tables.problems import BadCell, shown
from adapter.tables.sheets import Cell
from adapter.tables.words import key
from messages.text import _

_DEGREE = re.compile(r"(?:t|tmz)?[<>≤≥=_]*([-+]?\d{1,2})(?:[.,]0+)?(?:°c?|c|k)?")
_COLDER, _WARMER = ("low", "kaelter"), ("high", "waermer")
_USUAL_REFERENCE = 17.5  # °C; operators use 17 or 18
_DAY_SUM_PER_KELVIN = {
    FamilyUnit.K_PER_H: 4,
    FamilyUnit.KW_AT_300: 4 * NOMINAL_KWH_PER_K,
    FamilyUnit.KWH_AT_300: NOMINAL_KWH_PER_K,
}
_TOLERANCE = 0.12  # eight operators' tables lie within 4 % of the TMZ at 0 °C


def is_family(table: DayTable) -> bool:
    return sum(_degree(table.heading(position)) is not None for position in table.columns) > 1


def read_family(table: DayTable, notes: Notes, conventions: Conventions) -> CurveFamily:
    place = table.sheet.place
    degrees = _degrees(table, conventions)
    columns, quarter_hours = table.read(list(degrees.values()), conventions, "never")
    curves = dict(zip(degrees, columns, strict=True))
    if curves[min(curves)].sum() < curves[max(curves)].sum():
        raise Refused(
            _(
                "{place}: the load rises from {coldest} to {warmest}, so the headings are not temperatures; "
                "if they are TMZ, replace each by the reference temperature minus it",
                place=place,
                coldest=min(curves),
                warmest=max(curves),
            )
        )
    unit = _unit(place, curves, conventions.options.unit or notes.get(UNIT), notes, conventions)
    if unit is FamilyUnit.KWH_AT_300:
        curves = {degree: values / quarter_hours for degree, values in curves.items()}
    try:
        return CurveFamily.of(curves, unit)
    except Refused as refusal:
        raise Refused(_("{place}: {reason}", place=place, reason=refusal.reason), refusal.problems) from refusal


def _degree(heading: Cell) -> int | None:
    if looks_like_number(heading):
        with suppress(BadCell):
            value = parse_number(heading, Conventions(AUTOMATIC), "never")
            return int(value) if value == int(value) and abs(value) < 100 else None
    match = _DEGREE.fullmatch("".join(str(heading).casefold().split()).replace("−", "-").replace("–", "-"))
    return int(match[1]) if match else None


def _degrees(table: DayTable, conventions: Conventions) -> dict[int, int]:
    """The position of each temperature's column."""
    headings = {position: table.heading(position) for position in table.columns}
    named = [degree for heading in headings.values() if (degree := _degree(heading)) is not None]
    edges = dict.fromkeys(_COLDER, min(named) - 1) | dict.fromkeys(_WARMER, max(named) + 1)
    positions: dict[int, int] = {}
    for position, heading in headings.items():
        degree = edges.get(key(heading), _degree(heading))
        if degree is None:
            raise Refused(
                _(
                    "{place}: the heading {heading} of column {position} is no whole temperature",
                    place=table.sheet.place,
                    heading=shown(heading),
                    position=position + 1,
                )
            )
        if key(heading) in edges:
            conventions.assume(
                _(
                    "The column {heading} is the curve for {degree} °C and beyond.",
                    heading=shown(heading),
                    degree=degree,
                )
            )
        if positions.setdefault(degree, position) != position:
            raise Refused(_("{place}: two columns are for {degree} °C", place=table.sheet.place, degree=degree))
    return positions


def _unit(
    place: str, curves: dict[int, Floats], told: str | None, notes: Notes, conventions: Conventions
) -> FamilyUnit:
    """In K/h a day's values add up to four times its TMZ; that tells the usual normalisations apart."""
    degree = min(curves, key=abs)
    per_kelvin = curves[degree].sum() / (_USUAL_REFERENCE - degree)
    fitting = [unit for unit, usual in _DAY_SUM_PER_KELVIN.items() if abs(per_kelvin / usual - 1) < _TOLERANCE]
    evidence = _("the curve for {degree} °C adds up to {total:.3f}", degree=degree, total=curves[degree].sum())
    offered = ", ".join(FamilyUnit)
    if told:
        unit = next((unit for unit in FamilyUnit if key(unit) == key(told)), None)
        if not unit and conventions.options.unit:
            raise WrongCall(
                _("--unit {told!r} does not fit a curve family; use one of {offered}", told=told, offered=offered)
            )
        if unit and fitting and unit not in fitting:
            conventions.assume(
                _(
                    "The unit is {unit} as stated, although {evidence}, which suggests {fitting}.",
                    unit=unit,
                    evidence=evidence,
                    fitting=fitting[0],
                )
            )
        if unit:
            return unit
    elif notes.unit and notes.unit.name == FamilyUnit.K_PER_H:
        return FamilyUnit.K_PER_H
    if not fitting:
        raise Refused(
            _(
                "{place}: the curve family names no unit, and {evidence}; say --unit with one of {offered}",
                place=place,
                evidence=evidence,
                offered=offered,
            )
        )
    conventions.assume(
        _("The unit is {fitting}, as {evidence}, which fits its TMZ.", fitting=fitting[0], evidence=evidence)
    )
    return fitting[0]
