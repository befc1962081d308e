"""Spans in a fraction of their memory: those that wait for their turn, and those that are kept of each turn."""

from collections.abc import Iterable, Iterator
from dataclasses import fields
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from adapter.settlement.rules.spans import Ints, Spans, unique

AnySpans = TypeVar("AnySpans", bound=Spans)


class Packed(Generic[AnySpans]):
    """Takes spans chunk by chunk, at least one, and gives back those of some points, unchanged and in their order."""

    def __init__(self, chunks: Iterable[AnySpans]) -> None:
        self._chunks = [_Chunk(spans) for spans in chunks]

    def __iter__(self) -> Iterator[AnySpans]:
        return (chunk.whole() for chunk in self._chunks)

    def points(self) -> Ints:
        """Each once, in order."""
        return unique(np.concatenate([unique(chunk.points) for chunk in self._chunks]))

    def of_points(self, points: range) -> AnySpans:
        first, *others = self._chunks
        return first.of_points(points).joined(*(one.of_points(points) for one in others if one.meets(points)))

    def where(self, column: str, value: int) -> AnySpans:
        first, *others = (chunk.where(column, value) for chunk in self._chunks)
        return first.joined(*others)


class _Chunk(Generic[AnySpans]):
    """Each column is kept as its distinct values, and for each row a small number that picks one."""

    def __init__(self, spans: AnySpans) -> None:
        self._type = type(spans)
        order = np.argsort(spans.point, kind="stable")
        self.points, self._rows = spans.point[order], _small(order, len(order))
        self._columns = {column.name: _numbered(getattr(spans, column.name)) for column in fields(spans)[1:]}

    def meets(self, points: range) -> bool:
        return bool(len(self.points) and self.points[0] < points.stop and points.start <= self.points[-1])

    def whole(self) -> AnySpans:
        return self._take(slice(None))

    def of_points(self, points: range) -> AnySpans:
        return self._take(slice(*np.searchsorted(self.points, (points.start, points.stop))))

    def where(self, column: str, value: int) -> AnySpans:
        values, numbers = self._columns[column]
        return self._take(np.flatnonzero((values == value)[numbers][self._rows]))

    def _take(self, wanted: slice | Ints) -> AnySpans:
        order = np.argsort(self._rows[wanted], kind="stable")
        rows = self._rows[wanted][order].astype(np.intp)
        columns = (values.take(numbers[rows]) for values, numbers in self._columns.values())
        return self._type(self.points[wanted][order], *columns)


class Pile(Generic[AnySpans]):
    """Joins spans as they come, at least once. The columns grow in place, and integers take 32 bits where they fit."""

    def __init__(self) -> None:
        self._columns: dict[str, NDArray[Any]] = {}

    def add(self, spans: AnySpans) -> None:
        self._type = type(spans)
        for name in (column.name for column in fields(spans)):
            values = _narrow(getattr(spans, name))
            kept = self._columns.get(name, np.empty(0, values.dtype))
            kept = self._columns[name] = kept.astype(np.promote_types(kept.dtype, values.dtype), copy=False)
            kept.resize(len(kept) + len(values), refcheck=False)
            kept[len(kept) - len(values) :] = values

    def taken(self) -> AnySpans:
        """All of them. The pile is then empty."""
        columns, self._columns = self._columns, {}
        return self._type(**columns)


def _narrow(values: NDArray[Any]) -> NDArray[Any]:
    if values.dtype == np.int64 and np.array_equal(narrow := values.astype(np.int32), values):
        return narrow
    return values


def _numbered(column: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    bits = column.view(np.int64)  # so that NaN equals itself
    values = unique(bits)
    return values.view(column.dtype), _small(np.searchsorted(values, bits), len(values))


def _small(numbers: NDArray[Any], count: int) -> NDArray[Any]:
    return numbers.astype(np.min_scalar_type(max(count - 1, 0)))
