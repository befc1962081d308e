"""The table reader behind every import: declared columns in, typed rows out, every bad row reported."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from operator import getitem
from typing import Any, cast

from adapter.errors import Refused
from adapter.tables.blocks import Block, ColumnReader, in_blocks
from adapter.tables.columns import Column
from adapter.tables.conventions import Conventions
from adapter.tables.header import Header, find_header
from adapter.tables.options import AUTOMATIC, PROGRESS_ROWS, ReadOptions
from adapter.tables.problems import BadCell, Problems, shown
from adapter.tables.qualifiers import Aspect, Expected, Selection, Status, aspect_of
from adapter.tables.sheets import Cell, RawRow, Sheet, is_blank, open_sheets
from adapter.tables.words import is_comment, is_total, unit_named
from messages.text import _

_DASHES = ("-", "–")  # what people put into a cell that does not apply
_REMEMBERED_VALUES = 50_000  # per column; suppliers, profiles and dates repeat, so most cells are look-ups


class Row(dict[str, Any]):
    """The values by column name: None for an empty cell, and for a column that the file lacks."""

    __slots__ = ("number",)
    number: int


class _Remembered(dict[Cell, Any]):
    """One column's values by their cells. Only text is kept: in a workbook, 1 and TRUE would be the same key."""

    __slots__ = ("_read",)

    def __init__(self, read: Callable[[Cell], Any]) -> None:
        self._read = read

    def __missing__(self, cell: Cell) -> Any:
        value = self._read(cell)
        if len(self) < _REMEMBERED_VALUES and isinstance(cell, str):
            self[cell] = value
        return value


def _faults(cells: Iterable[tuple[str, Callable[[Cell], Any], Cell]]) -> Iterator[tuple[str, str]]:
    for name, read, cell in cells:
        try:
            read(cell)
        except ValueError as error:
            yield name, str(error)


class Table:
    """Iterate once to get the rows whose cells are all good.

    When the rows run out, `Refused` is raised if any was bad or was rejected, so a loop inside a
    transaction is all or nothing. After rejections that come later than the loop, call `check`.
    """

    def __init__(
        self, header: Header, columns: Sequence[Column], options: ReadOptions, expected: Expected | None = None
    ) -> None:
        self._header, self._columns = header, columns
        self._template = dict.fromkeys(column.name for column in columns)
        self._problems = Problems(header.sheet.place)
        self._conventions = Conventions(
            options, header.sheet.separator, lambda: self._cells("number"), lambda: self._cells("date")
        )
        self.place = header.sheet.place
        self.headings = {column.name: header.heading(at) for at, column in header.found.items()}
        self.title = header.above()
        self._unused = ", ".join(map(shown, header.unknown()))
        if self._unused:
            self.assume(_("Columns that were not used: {unused}.", unused=self._unused))
        headings = [header.heading(at) for at in range(len(header.cells))]
        # A further ID of a point says no more than the row's own.
        aspects = {at: aspect_of(heading) for at, heading in enumerate(headings) if at not in header.found}
        examined = [at for at, aspect in aspects.items() if aspect not in (None, Aspect.LOCATION)]
        self.selection = Selection(self.place, headings, examined, self._all_rows(), options.where, expected)
        for note in self.selection.notes:
            self.assume(note)
        self._check_units()

    @property
    def assumed(self) -> tuple[str, ...]:
        """Sentences for the receipt. Complete once the rows have been read."""
        return self._header.sheet.assumed + self._conventions.assumed

    def assume(self, sentence: str) -> None:
        self._conventions.assume(sentence)

    def reject(self, row: Row | int, cause: str, column: str | None = None) -> None:
        """Record the caller's own finding about a row. `column` is the declared name."""
        number = row if isinstance(row, int) else row.number
        self._problems.add(number, self.headings.get(column or "", column), cause)

    def check(self) -> None:
        try:
            self._problems.check()
        except Refused as refusal:
            if not self._unused:
                raise
            # A value that every row lacks may stand under a heading that is not known.
            raise Refused(
                _("{reason} (columns that were not used: {unused})", reason=refusal.reason, unused=self._unused),
                refusal.problems,
            ) from None

    def __iter__(self) -> Iterator[Row]:
        return cast(Iterator[Row], self.in_blocks(0))

    def row_of(self, block: Block, place: int) -> Row:
        row = Row(self._template)
        row.update({name: values[place] for name, values in block.columns.items()})
        row.number = block.numbers[place]
        return row

    def in_blocks(self, size: int) -> Iterator[Row | Block]:
        """As iterating does, but the regular stretches of a large text file come in blocks of up to `size` rows."""
        names = [column.name for column in self._header.found.values()]
        readers = [self._reader(position, column) for position, column in self._header.found.items()]
        positions = list(self._header.found)
        remembered = [_Remembered(read) for read in readers]
        width = max(at for at, cell in enumerate(self._header.cells) if not is_blank(cell)) + 1
        count = last_good = number = 0
        short_rows: list[int] = []  # the first two; people who type a file leave out empty fields at the end
        parts: Iterable[Block | RawRow] = self._body()
        if size and self._header.sheet.separator:
            as_is = (column.kind.as_is for column in self._header.found.values())
            reads = (values.__getitem__ for values in remembered)
            parts = in_blocks(self._body(), list(map(ColumnReader, names, positions, reads, as_is)), width, size)
        for part in parts:
            if isinstance(part, Block):
                count, last_good, number = count + len(part.numbers), part.numbers[-1], part.numbers[-1]
                self._conventions.options.progress(count)
                yield part
                continue
            number, cells = part
            row, faults = Row(self._template), []
            row.number = number
            if len(cells) < width:
                short_rows = [*short_rows, number][:2]
                cells += [""] * (width - len(cells))
            try:
                row.update(zip(names, map(getitem, remembered, map(cells.__getitem__, positions)), strict=True))
            except ValueError:
                faults = list(_faults(zip(names, readers, map(cells.__getitem__, positions), strict=True)))
            if len(cells) > width and self._header.sheet.separator and not all(map(is_blank, cells[width:])):
                self.reject(number, _("has more fields than the header; put text with a separator in quotes"))
            elif not faults:
                count, last_good = count + 1, number
                if not count % PROGRESS_ROWS:
                    self._conventions.options.progress(count)
                yield row
            elif not self._is_no_data(number, cells):
                for name, cause in faults:
                    self.reject(number, cause, name)
        if self._header.sheet.ends_abruptly and count > 1 and short_rows == [last_good] == [number]:
            self.reject(number, _("is the only row with too few fields, and has no line end: is the file cut short?"))
        self.check()
        if not count:
            raise Refused(_("{place}: there are no rows below the header", place=self.place))

    def _check_units(self) -> None:
        """A column of units must agree with the unit in which the values are read."""
        found = self._header.found.items()
        units = {self._header.unit(at) or unit_named(column.kind.unit) for at, column in found if column.kind.unit}
        for label in self.selection.said(Aspect.UNIT):
            if units and unit_named(label) not in (None, *units):
                raise Refused(
                    _(
                        "{place}: rows give their unit as {unit}; put it into the heading of the values, and use "
                        "one unit for all rows",
                        place=self.place,
                        unit=shown(label),
                    )
                )

    def _body(self) -> Iterator[RawRow]:
        rows, selection = self._all_rows(), self.selection
        if not selection.leaves_rows_out:
            return rows
        return (row for row in rows if selection.keeps(row[1]) and selection.status(row[1]) is not Status.UNUSABLE)

    def _all_rows(self) -> Iterator[RawRow]:
        rows = self._header.sheet.rows()
        for number, __ in rows:
            if number == self._header.row:
                break
        if self._header.units:
            next(rows)
        return rows

    def _cells(self, family: str) -> Iterator[Cell]:
        positions = [at for at, column in self._header.found.items() if column.kind.family == family]
        return (cells[at] for __, cells in self._body() for at in positions if at < len(cells))

    def _reader(self, position: int, column: Column) -> Callable[[Cell], Any]:
        parse, conventions, factor = column.kind.parse, self._conventions, self._factor(position, column)

        def read(cell: Cell) -> Any:
            if isinstance(cell, str) and not (cell := cell.strip()):
                if column.required and not column.may_be_empty:
                    raise BadCell(_("is empty"))
                return None
            try:
                value = parse(cell, conventions)
            except ValueError:
                if cell in _DASHES and not column.required:
                    return None
                raise
            return value * factor if factor else value

        return read

    def _factor(self, position: int, column: Column) -> Decimal | None:
        written, wanted = self._header.unit(position), unit_named(column.kind.unit or "")
        if not written or not wanted or written == wanted:
            return None
        self.assume(
            _(
                "{headings} was converted from {written} to {wanted}.",
                headings=shown(self.headings[column.name]),
                written=written.name,
                wanted=wanted.name,
            )
        )
        return written.factor / wanted.factor

    def _is_no_data(self, number: int, cells: list[Cell]) -> bool:
        """A total, a comment or the header once more. Only a row that failed to read is asked."""
        filled = [cell for cell in cells if not is_blank(cell)]
        if is_total(filled[0]):
            self.assume(_("Row {number} is a total, and was left out.", number=number))
            return True
        headings = [cell for cell in self._header.cells if not is_blank(cell)]
        return (len(filled) == 1 and is_comment(filled[0])) or filled == headings


def read_table(
    name: str,
    data: bytes,
    columns: Sequence[Column],
    options: ReadOptions = AUTOMATIC,
    expected: Expected | None = None,
) -> Table:
    """Open a CSV, TXT, XLS or XLSX file, plain or packed, and find the columns. `name` is for messages.

    For a table of measured values or prices, give `expected`: see `Selection`.
    """
    return table_in(open_sheets(name, data, options.sheet), columns, options, expected)


def table_in(
    sheets: Sequence[Sheet],
    columns: Sequence[Column],
    options: ReadOptions = AUTOMATIC,
    expected: Expected | None = None,
) -> Table:
    return Table(find_header(sheets, columns), columns, options, expected)
