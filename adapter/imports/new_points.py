"""The quick way of `import points`, for what most rows of a large file are.

Such a row is the first of an unknown point, has no last day, and gives no cause for a remark. These rows are
checked once for each combination of values, and stored column by column.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import fields
from datetime import date
from functools import lru_cache
from itertools import repeat
from typing import Any

from adapter.engine.work import UnitOfWork
from adapter.register import FOREVER, Customer, PointData
from adapter.tables.blocks import Block

# What the profile's checks do not look at. All other fields decide whether two rows are alike.
_PARTICULAR = (
    *("supplier", "bilanzkreis", "msb", "melo", "meter_number", "technical_resource"),
    *("street", "house_number", "postcode", "city"),
)
_GENERAL = [field.name for field in fields(PointData) if field.name not in _PARTICULAR]
# What the check spells anew or fills in.
COMPLETED = ("profile", "heating_profile", "generating", "heating", "subsidised", "smart_meter")
_REMEMBERED = 200_000

Completed = tuple[Any, ...]


class NewPoints:
    """`check` gets a row's general fields, and returns its COMPLETED values, or None if there is anything to say."""

    def __init__(
        self, work: UnitOfWork, headings: Mapping[str, str], check: Callable[[dict[str, Any]], Completed | None]
    ) -> None:
        self._work = work
        self._general = [name for name in _GENERAL if name in headings]
        self._checked = lru_cache(_REMEMBERED)(lambda *values: check(dict(zip(self._general, values, strict=True))))

    def checked(self, block: Block) -> Iterator[Completed | None]:
        return map(self._checked, *(block.columns[name] for name in self._general))

    def known(self, block: Block) -> set[str]:
        """The points of which anything is stored."""
        malos = block.columns["malo"]
        known = self._work.register.known(malos)
        return known | self._work.customers.histories([malo for malo in malos if malo not in known]).keys()

    def store(self, block: Block, chosen: Mapping[int, Completed]) -> Mapping[str, Sequence[Any]]:
        """Stores the rows at these places of the block, and returns their columns."""
        order = sorted(chosen, key=block.columns["malo"].__getitem__)  # so that the indexes fill from end to end
        columns: dict[str, Sequence[Any]] = {
            name: list(map(values.__getitem__, order)) for name, values in block.columns.items()
        }
        columns.update(zip(COMPLETED, zip(*map(chosen.__getitem__, order), strict=True), strict=True))
        self._work.register.add_columns(columns["malo"], columns["valid_from"], _only(PointData, columns))
        if customers := _only(Customer, columns):
            self._work.customers.add_columns(columns["malo"], columns["valid_from"], customers)
        return columns


def open_rows(block: Block) -> Iterator[tuple[int, str, date, bool, tuple[str, str], str | None]]:
    """Of each row: its number, point and first day, whether it has no last day, supplier with Bilanzkreis, and MSB."""
    columns = block.columns
    is_open = map((None, FOREVER).__contains__, columns["valid_to"]) if "valid_to" in columns else repeat(True)
    holders = zip(columns["supplier"], columns["bilanzkreis"], strict=True)
    msbs = columns.get("msb", repeat(None))
    return zip(block.numbers, columns["malo"], columns["valid_from"], is_open, holders, msbs, strict=False)


def _only(kind: Any, columns: Mapping[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
    return {field.name: columns[field.name] for field in fields(kind) if field.name in columns}
