"""Finds the profiles in a file: each sheet is judged by its shape, and may hold several."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

from adapter.errors import Refused
from adapter.profiles.files import profile_notes
from adapter.profiles.files.day_table import DayTable, find_day_table
from adapter.profiles.files.families import is_family, read_family
from adapter.profiles.files.profile_notes import Notes
from adapter.profiles.files.typical_days import every_day, note_unused, read_typical_days, uses_of_columns
from adapter.profiles.files.year_series import (
    has_day_factors,
    is_bare_list,
    read_bare_list,
    read_day_factors,
    read_year_series,
)
from adapter.profiles.rules import builtin
from adapter.profiles.rules.builtin import FORMULAS
from adapter.profiles.rules.definitions import Table
from adapter.profiles.rules.formula import Formula
from adapter.profiles.rules.tables import DayFactors
from adapter.tables.options import AUTOMATIC, ReadOptions
from adapter.tables.qualifiers import no_rows_to_choose
from adapter.tables.series_layout import layout_of
from adapter.tables.sheets import Sheet, is_blank, open_sheets
from adapter.tables.words import key, unit_named, without_brackets
from messages.text import _, joined

_UNNAMED = re.compile(r"(tabelle|sheet|blatt|column|daten|data|profile?|werte?|value|last|leistung)\d*")


@dataclass(frozen=True, slots=True)
class ProfileHints:
    """What the user said about the profile, as opposed to its file."""

    name: str | None = None
    dynamised: bool | None = None
    year: int | None = None  # of a list of values without dates


@dataclass(frozen=True, slots=True)
class FoundProfile:
    name: str | None  # day factors need none
    table: Table | DayFactors | None  # None for a formula
    notes: Notes
    assumed: tuple[str, ...] = ()


def read_profiles(
    name: str, data: bytes, hints: ProfileHints | None = None, options: ReadOptions = AUTOMATIC
) -> list[FoundProfile]:
    """All profiles and day factors in the file. `hints.name` names the only one, or picks among several."""
    hints = hints or ProfileHints()
    found: list[FoundProfile] = []
    skipped, refusals = [], []
    for sheet in open_sheets(name, data, options.sheet):
        try:
            if not (in_sheet := list(_profiles_in(sheet, hints, options))):
                skipped.append(repr(sheet.title))
            found += in_sheet
        except Refused as refusal:
            refusals.append(refusal)
    if len(refusals) == 1:
        raise refusals[0]
    if refusals:
        problems = [line for refusal in refusals for line in (refusal.reason, *refusal.problems)]
        raise Refused(
            _(
                "{name}: {count} of its sheets cannot be read; nothing was taken from the file",
                name=name,
                count=len(refusals),
            ),
            problems,
        )
    if not found:
        raise Refused(
            _(
                "{name}: no profile found. Expected are rows for the times of one day, rows with date and time "
                "for a whole year, or the columns day and factor",
                name=name,
            )
        )
    if skipped:
        sentence = _("Sheets without a profile were not used: {skipped}.", skipped=joined(skipped))
        found[-1] = replace(found[-1], assumed=(*found[-1].assumed, sentence))
    return _named(name, found, hints.name)


def _profiles_in(sheet: Sheet, hints: ProfileHints, options: ReadOptions) -> Iterator[FoundProfile]:
    notes = Notes.of(sheet.place, (cells for __, cells in sheet.head()))
    stated = notes.get(profile_notes.NAME)
    if options.where and (find_day_table(sheet) or is_bare_list(sheet)):
        raise no_rows_to_choose()
    if formula := FORMULAS.get(stated or ""):
        _check_coefficients(sheet, formula)
        yield FoundProfile(stated, None, notes)
    elif table := find_day_table(sheet):
        yield from _in_day_table(table, hints, options)
    elif has_day_factors(sheet):
        factors, assumed = read_day_factors(sheet, options)
        yield FoundProfile(stated, factors, notes, assumed)
    elif is_bare_list(sheet):
        series, assumed = read_bare_list(sheet, hints.year, notes, options)
        yield FoundProfile(stated or _sheet_name(sheet), series, notes, assumed)
    elif (layout := layout_of(sheet)) and len(sheet.head()) > 20:  # a cover sheet may show a date and a number
        positions = [at for at in layout.values if at not in layout.blank]
        by_name = [at for at in positions if _is_called(layout.headings[at], hints.name)]
        positions = [layout.choose((), options.column)] if options.column else by_name or positions
        for at, (series, assumed) in zip(positions, read_year_series(layout, positions, notes, options), strict=True):
            yield FoundProfile(stated or _usable(layout.headings[at]) or _sheet_name(sheet), series, notes, assumed)


def _in_day_table(table: DayTable, hints: ProfileHints, options: ReadOptions) -> Iterator[FoundProfile]:
    sheet = table.sheet
    notes = Notes.of(sheet.place, [*table.above, *table.below])
    standard = next((text for text in notes.texts if text in builtin.NAMES), None)
    stated = notes.get(profile_notes.NAME)
    conventions = table.conventions(options)
    if is_family(table):
        family = read_family(table, notes, conventions)
        yield FoundProfile(stated or _sheet_name(sheet), family, notes, sheet.assumed + conventions.assumed)
        return
    if uses := uses_of_columns(table):
        note_unused(table, list(uses), conventions)
        profiles = [(stated or standard or _sheet_name(sheet), uses)]
    else:  # each column is a profile that is the same on all days
        headings = {at: str(table.heading(at)) for at in table.columns}
        chosen = [at for at in headings if not options.column or _is_called(headings[at], options.column)]
        profiles = [(stated or _usable(headings[at]) or _sheet_name(sheet), every_day(at)) for at in chosen]
    for name, columns in profiles:
        by_name = (name if name in builtin.NAMES else hints.name) in builtin.DYNAMISED
        dynamised = next(said for said in (hints.dynamised, notes.dynamised, by_name) if said is not None)
        days = read_typical_days(table, columns, notes, conventions, dynamised)
        yield FoundProfile(name, days, notes, sheet.assumed + conventions.assumed)


def _check_coefficients(sheet: Sheet, formula: Formula) -> None:
    rows = [[cell for cell in cells if not is_blank(cell)] for __, cells in sheet.head()]
    if any(list(row) not in rows for row in formula.coefficients):
        raise Refused(
            _(
                "{place}: {formula} is a fixed formula, and this sheet has other coefficients",
                place=sheet.place,
                formula=formula.name,
            )
        )


def _is_called(heading: str, name: str | None) -> bool:
    return name is not None and key(without_brackets(heading)) == key(name)


def _usable(text: str) -> str | None:
    name = without_brackets(text)
    return name if name and not _UNNAMED.fullmatch(key(name)) and not unit_named(name) else None


def _sheet_name(sheet: Sheet) -> str | None:
    """The sheet's title, else the file's name if that looks like a profile's: SB1.csv."""
    stem = PurePosixPath(sheet.file).stem
    return _usable(sheet.title) or (stem if re.fullmatch(r"[A-Z][A-Z0-9]{1,5}", stem) else None)


def _named(file: str, found: list[FoundProfile], wanted: str | None) -> list[FoundProfile]:
    tables = [profile for profile in found if not isinstance(profile.table, DayFactors)]
    names = {profile.name for profile in found} - {None}
    if wanted and len(tables) <= 1 and len(names) <= 1:
        return [replace(profile, name=wanted) for profile in found]
    if wanted:
        if picked := [profile for profile in found if key(profile.name) == key(wanted)]:
            return picked
        raise Refused(
            _(
                "{file}: holds several profiles ({names}), and none is called {wanted!r}; choose the one to "
                "rename with --sheet or --column",
                file=file,
                names=sorted(map(str, names)),
                wanted=wanted,
            )
        )
    if unnamed := [profile for profile in tables if not profile.name]:
        raise Refused(
            _("{place}: the file does not name the profile; give a name with --name", place=unnamed[0].notes.place)
        )
    if len(tables) == 1:  # factors beside a single table are its own
        return [replace(profile, name=profile.name or tables[0].name) for profile in found]
    return found
