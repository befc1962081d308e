"""Load curves, kept day by day. A later delivery overwrites an earlier one quarter-hour by quarter-hour."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import DAY, QUARTER_HOUR, local_day, midnight, quarter_hours
from adapter.profiles.rules.rounding import round_scaled
from adapter.settlement.rules.measured import Form, MeterValue, Quality

# One quarter-hour of `MeterValue.curve`. Quality 0 is a gap, which never counts as zero.
_SLOT = np.dtype([("kwh", "<f8"), ("quality", "u1")])

Slots = NDArray[np.void]


def curve_days(
    location: str, feed_in: bool | None, values: Iterable[tuple[datetime, float, Quality]]
) -> Iterator[MeterValue]:
    """`values` are the start, the kWh and the quality of quarter-hours."""
    days: dict[date, tuple[datetime, Slots]] = {}
    for start, kwh, quality in values:
        day = local_day(start)
        if day not in days:
            days[day] = midnight(day), np.zeros(quarter_hours(day), _SLOT)
        first, slots = days[day]
        slots[(start - first) // QUARTER_HOUR] = kwh, quality
    for day, (_, slots) in sorted(days.items()):
        yield _with_slots(MeterValue(location, Form.CURVE, day, day + DAY, 0, feed_in=feed_in), slots)


def current_days(values: Iterable[MeterValue]) -> list[MeterValue]:
    """The days of one curve, each with the latest value of every quarter-hour."""
    days: dict[date, MeterValue] = {}
    for value in sorted(values, key=lambda value: value.rank):
        if (earlier := days.get(value.start)) and missing(value):
            slots = _slots(value)
            value = _with_slots(value, np.where(slots["quality"] > 0, slots, _slots(earlier)))
        days[value.start] = value
    return [days[day] for day in sorted(days)]


def complete_days(values: Iterable[MeterValue]) -> list[MeterValue]:
    return [day for day in current_days(values) if not missing(day)]


def missing(day: MeterValue) -> int:
    """How many of the day's quarter-hours have no value."""
    return int(np.count_nonzero(_slots(day)["quality"] == 0))


def qualities(day: MeterValue) -> list[int]:
    """Of the quarter-hours that have a value."""
    return [quality for quality in _slots(day)["quality"].tolist() if quality]


def power_kw(day: MeterValue) -> NDArray[np.float64]:
    """Mean power in each quarter-hour; NaN in a gap."""
    slots = _slots(day)
    return np.where(slots["quality"] > 0, slots["kwh"] * 4, np.nan)


def _slots(day: MeterValue) -> Slots:
    return np.frombuffer(day.curve or b"", _SLOT)


def _with_slots(day: MeterValue, slots: Slots) -> MeterValue:
    wh = int(round_scaled(slots["kwh"].sum(), 3))
    return day._replace(wh=wh, quality=Quality(int(slots["quality"].max())), curve=slots.tobytes())
