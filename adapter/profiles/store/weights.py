"""The register, added up for the sums: the weights of all points that follow the same curves."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import ColumnElement, Connection, Date, Select, and_, case, literal, select, true

from adapter.profiles.store import outages
from adapter.store.register import TIMES_PLACE, known_at, overlapping, supply
from adapter.store.revisions import touched_bilanzkreise
from adapter.store.weight_steps import (
    GROUP,
    TOTALS,
    VARIANT_MARK,
    added_up,
    counting_from,
    difference,
    points,
    stands_at,
    weight_step,
)

_c = supply.c


@dataclass(frozen=True)
class Weights:
    """Of one period at one revision. A row holds a GROUP, a period within that one, and the TOTALS.

    The profiles in `by_area` are kept apart by `areas`: the postcodes that share their switching times, under the
    one that stands for them.
    """

    connection: Connection
    revision: int
    start: date
    end: date
    bilanzkreise: Collection[str] | None
    by_area: Collection[str]
    areas: Mapping[str, Collection[str]]

    def registered(self) -> Iterator[Sequence[Any]]:
        """Rows that add up to the weights of each group on each day. Some groups add up to zero."""
        # A preview can move a plain profile to a variant. Only the register itself has those points' postcodes.
        moved = sorted(name for name in self.by_area if self.areas and VARIANT_MARK not in name)
        step = weight_step.c
        until = case((step.until < self.end, step.until), else_=literal(self.end, Date))
        period = (literal(self.start, Date).label("since"), until.label("until"))
        steps = select(*(step[name] for name in GROUP), *period, *(step[name] for name in TOTALS))
        yield from self._rows(steps.where(counting_from(self.start, self.bilanzkreise)), without=moved)

        summed = stands_at(self.connection)
        low, high = sorted((summed, self.revision))
        touched = touched_bilanzkreise(self.connection, low, high)
        if names := [name for name in touched if self.bilanzkreise is None or name in self.bilanzkreise]:
            for sign, changed in difference(low, high, names):
                yield from self._rows(self._points(sign if summed == low else -sign).where(changed), without=moved)
        if moved:
            yield from self._rows(self._points(1).where(self._known(), _c.profile.in_(moved)))

    def interrupted(self) -> Iterator[Sequence[Any]]:
        """The points in an outage, negated."""
        outage, counting = outages.outage.c, outages.counting(self.revision, self.start, self.end)
        if self.connection.execute(select(outage.id).where(counting).limit(1)).first():
            since, until = _later(outage.valid_from, _c.valid_from), _earlier(outage.valid_to, _c.valid_to)
            out = self._points(-1, since, until).join(outages.outage, outage.malo == _c.malo)
            yield from self._rows(out.where(counting, self._known(), since < until))

    def _points(self, sign: int, since: Any = _c.valid_from, until: Any = _c.valid_to) -> Select[Any]:
        period = (
            _later(since, literal(self.start, Date)).label("since"),
            _earlier(until, literal(self.end, Date)).label("until"),
        )
        return points(sign, *period, postcode=TIMES_PLACE).where(overlapping(self.start, self.end))

    def _known(self) -> ColumnElement[bool]:
        return and_(known_at(self.revision), self._in_scope(_c.bilanzkreis))

    def _in_scope(self, bilanzkreis: ColumnElement[str]) -> ColumnElement[bool]:
        return true() if self.bilanzkreise is None else bilanzkreis.in_(sorted(self.bilanzkreise))

    def _rows(self, query: Select[Any], without: Collection[str] = ()) -> Sequence[Sequence[Any]]:
        columns = query.subquery().c
        area: ColumnElement[str] = literal("")
        if self.areas and self.by_area:
            areas = ((columns.postcode.in_(sorted(postcodes)), name) for name, postcodes in self.areas.items())
            area = case((columns.profile.in_(sorted(self.by_area)), case(*areas, else_="")), else_="")
        by_area = select(*(area.label("postcode") if column.key == "postcode" else column for column in columns))
        if without:
            by_area = by_area.where(columns.profile.not_in(without))
        return self.connection.execute(added_up(by_area.subquery())).all()


def _later(one: Any, other: Any) -> ColumnElement[date]:
    return case((one > other, one), else_=other)


def _earlier(one: Any, other: Any) -> ColumnElement[date]:
    return case((one < other, one), else_=other)
