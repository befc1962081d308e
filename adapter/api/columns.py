"""Rows of plain values as a frame whose columns have the same types whatever the rows hold, and when there are none."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

import pandas as pd

from adapter.calendar import BERLIN

DAYS, INSTANTS = "days", "instants"  # beside pandas' own names of types; a day becomes its midnight
TEXT, FLOAT = "str", "float64"

_ROWS_AT_A_TIME = 50_000  # as Python objects, rows take several times the room that they take in a frame


def frame(rows: Iterable[Sequence[Any]], types: Mapping[str, str]) -> pd.DataFrame:
    """`types` names the columns in the order of the rows' values. None becomes NaN or NaT."""
    rest, pieces = iter(rows), list[pd.DataFrame]()
    while (chunk := list(islice(rest, _ROWS_AT_A_TIME))) or not pieces:
        columns = {name: _column([row[n] for row in chunk], kind) for n, (name, kind) in enumerate(types.items())}
        pieces.append(pd.DataFrame(columns))
    return pd.concat(pieces, ignore_index=True)


def _column(values: list[Any], kind: str) -> Any:
    if kind == DAYS:
        return pd.DatetimeIndex(values, dtype="datetime64[us]").tz_localize(BERLIN)
    if kind == INSTANTS:
        return pd.DatetimeIndex(values, dtype="datetime64[us, UTC]").tz_convert(BERLIN)
    return pd.Series(values, dtype=kind)
