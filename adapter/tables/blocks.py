"""Reading many regular rows column by column, which is several times as quick as row by row."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse, islice
from typing import Any, NamedTuple

from adapter.errors import Refused
from adapter.tables.sheets import Cell, RawRow

FEWEST_ROWS = 1000


@dataclass(frozen=True, slots=True)
class Block:
    """Consecutive rows whose cells are all good. It has only the columns that the file has."""

    numbers: Sequence[int]
    columns: Mapping[str, Sequence[Any]]


class ColumnReader(NamedTuple):
    name: str
    position: int
    read: Callable[[Cell], Any]
    as_is: Callable[[Any], object] | None

    def values(self, cells: Sequence[Cell]) -> list[Any]:
        if self.as_is is None:
            return list(map(self.read, cells))
        others = {cell: self.read(cell) for cell in filterfalse(self.as_is, set(cells))}
        return list(map(others.get, cells, cells))


def in_blocks(
    rows: Iterator[RawRow], readers: Sequence[ColumnReader], width: int, size: int
) -> Iterator[Block | RawRow]:
    """Where anything is irregular, the rows are passed on as they are, for a reader that can say what."""
    while True:
        some: list[RawRow] = []
        try:
            some.extend(islice(rows, size))
        except Refused:
            yield from some
            raise
        if not some:
            return
        block = _block(some, readers, width) if len(some) >= FEWEST_ROWS else None
        yield from (block,) if block else some


def _block(rows: Iterable[RawRow], readers: Sequence[ColumnReader], width: int) -> Block | None:
    numbers, lines = zip(*rows, strict=True)
    try:
        cells = list(zip(*lines, strict=True))
        if len(cells) < width or any(map(any, cells[width:])):
            return None
        return Block(numbers, {reader.name: reader.values(cells[reader.position]) for reader in readers})
    except (ValueError, Refused):
        return None
