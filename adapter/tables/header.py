"""Finds the row of a sheet that names the declared columns."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass

from adapter.errors import Refused
from adapter.tables.columns import Column
from adapter.tables.problems import Problems, shown
from adapter.tables.sheets import Cell, Sheet, is_blank
from adapter.tables.words import Unit, key, unit_named, unit_within, without_brackets, words
from messages.text import _, joined

_OF_A_UNIT = {"in", "ct", "cent", "eur"}
_TARIFFS = {"ht", "nt"}  # "Verbrauch (HT)" is a part of the consumption, so this bracket is no mere note


@dataclass(frozen=True, slots=True)
class Header:
    sheet: Sheet
    row: int
    cells: list[Cell]
    found: dict[int, Column]  # by position
    units: list[Cell] | None  # the row below, if it holds nothing but units

    def heading(self, position: int) -> str:
        return " ".join(str(self.cells[position]).split())[:80]

    def unit(self, position: int) -> Unit | None:
        below = self.units[position] if self.units and position < len(self.units) else ""
        return unit_named(str(below)) or unit_within(self.cells[position])

    def unknown(self) -> list[str]:
        named = (position for position, cell in enumerate(self.cells) if not is_blank(cell))
        return [self.heading(position) for position in named if position not in self.found]

    def above(self) -> list[Cell]:
        return [cell for number, cells in self.sheet.head() if number < self.row for cell in cells]

    def missing(self, columns: Sequence[Column]) -> list[Column]:
        return [column for column in columns if column.required and column not in self.found.values()]


def best_header(sheet: Sheet, columns: Sequence[Column]) -> Header:
    """The row near the top that names most columns. It may still lack required ones."""
    known = {key(name): column for column in columns for name in (*column.aliases, column.name)}
    head = sheet.head()
    matches = [_match(cells, known) for __, cells in head]
    index = max(range(len(head)), key=lambda row: len({column.name for column in matches[row].values()}))
    below = head[index + 1][1] if index + 1 < len(head) else None
    return Header(sheet, *head[index], matches[index], below if below and _only_units(below) else None)


def find_header(sheets: Sequence[Sheet], columns: Sequence[Column]) -> Header:
    """The header of the one sheet that has all required columns."""
    headers = [best_header(sheet, columns) for sheet in sheets]
    complete = [header for header in headers if header.found and not header.missing(columns)]
    if len(complete) > 1:
        titles = joined((repr(header.sheet.title) for header in complete), _(" and "))
        raise Refused(
            _(
                "{file}: the sheets {titles} each hold such a table; choose with --sheet",
                file=sheets[0].file,
                titles=titles,
            )
        )
    header = complete[0] if complete else max(headers, key=lambda candidate: len(candidate.found))
    if not header.found:
        names = joined(column.name for column in columns if column.required) or columns[0].name
        raise Refused(
            _("{place}: no header row found; it must name the columns {names}", place=header.sheet.place, names=names)
        )
    _check(header, columns)
    return header


def _match(cells: Sequence[Cell], known: dict[str, Column]) -> dict[int, Column]:
    found = {}
    for position, cell in enumerate(cells):
        if not isinstance(cell, str) or len(cell) > 200:
            continue
        column = known.get(key(cell))
        bare = without_brackets(cell)
        if not column and _TARIFFS.intersection(words(cell)) <= set(words(bare)):
            column = known.get(key(bare))
        if not column and unit_within(cell):  # "Verbrauch in kWh"
            plain = [word for word in words(cell) if word not in _OF_A_UNIT and not unit_named(word)]
            column = known.get("".join(plain))
        if column and not (column.unless and re.search(column.unless, cell, re.IGNORECASE)):
            found[position] = column
    return found


def _only_units(cells: Sequence[Cell]) -> bool:
    return all(str(cell).strip() in ("", "-") or unit_named(str(cell)) for cell in cells)


def _check(header: Header, columns: Sequence[Column]) -> None:
    problems = Problems(header.sheet.place)
    for column in header.missing(columns):
        also = _(" (or {aliases})", aliases=joined(column.aliases[:3])) if column.aliases else ""
        problems.add(header.row, None, _("the column {column}{also} is missing", column=column.name, also=also))
    first: dict[str, int] = {}
    for position, column in header.found.items():
        if first.setdefault(column.name, position) != position:
            other = header.heading(first[column.name])
            problems.add(
                header.row,
                header.heading(position),
                _(
                    "{other} already gives {column}; rename or delete one of the two",
                    other=shown(other),
                    column=column.name,
                ),
            )
        written, wanted = header.unit(position), unit_named(column.kind.unit or "")
        if written and wanted and written.base != wanted.base:
            problems.add(
                header.row,
                header.heading(position),
                _("is in {written}, not in {wanted}", written=written.name, wanted=wanted.name),
            )
    # A misspelt optional column would otherwise be dropped without a word.
    absent = {key(column.name): column.name for column in columns if column.name not in first}
    for heading in header.unknown():
        for close in difflib.get_close_matches(key(heading), absent, n=1, cutoff=0.88):
            problems.add(
                header.row, heading, _("unknown; correct it to {absent}, or name it otherwise", absent=absent[close])
            )
    problems.check()
