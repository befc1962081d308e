"""Spans that wait for their turn, in a quarter of the memory."""

from dataclasses import fields
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from adapter.profiles.rules.base import Flags
from adapter.settlement.rules.spans import Spans

AnySpans = TypeVar("AnySpans", bound=Spans)


class Packed(Generic[AnySpans]):
    """Each column is kept as its distinct values, and for each row a small number that picks one.

    Points must be numbered from 0. Rows come back unchanged and in their order.
    """

    def __init__(self, spans: AnySpans) -> None:
        self._type = type(spans)
        self._point = spans.point.astype(np.int32)
        self._columns = {column.name: _numbered(getattr(spans, column.name)) for column in fields(spans)[1:]}

    def of_points(self, points: range) -> AnySpans:
        return self._take((points.start <= self._point) & (self._point < points.stop))

    def where(self, column: str, value: int) -> AnySpans:
        values, numbers = self._columns[column]
        return self._take((values == value)[numbers])

    def _take(self, wanted: Flags) -> AnySpans:
        rows = np.flatnonzero(wanted)
        columns = (values[numbers[rows]] for values, numbers in self._columns.values())
        return self._type(self._point[rows].astype(np.int64), *columns)


def _numbered(column: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    values = np.unique(column)
    return values, np.searchsorted(values, column).astype(np.min_scalar_type(len(values)))
