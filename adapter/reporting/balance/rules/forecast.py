"""A day's curve from the calendar, the temperature and the days before it: a ridge regression for each clock time."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from adapter.calendar import SLOTS, DayType, Grid, Holidays
from adapter.profiles.rules.base import Floats

DAY_AHEAD = 2  # on the morning before a day, the last whole day lies this many before it
MAX_LAG_DAYS = 62  # series that come once a month, and late
MIN_DAYS, MAX_DAYS = 28, 365  # to learn from
HISTORY_DAYS = MAX_DAYS + 2 * MAX_LAG_DAYS + 14  # all that one forecast may look at

_WEEK = 7
_HEATING_LIMIT, _COOLING_LIMIT = 15.0, 20.0  # °C
_PENALTY = 1.0  # on features of unit variance; enough to keep those that move together in check


@dataclass(frozen=True, eq=False)
class DayForecast:
    clock_kw: Floats  # for each of the 96 clock times
    lag_days: int  # from the last day that it has seen
    learnt_days: int
    used_temperature: bool


@dataclass(frozen=True)
class ErrorMeasures:
    mean_absolute_kw: float
    root_mean_square_kw: float

    @classmethod
    def of(cls, error_kw: Floats) -> "ErrorMeasures":
        return cls(float(np.abs(error_kw).mean()), float(np.sqrt((error_kw**2).mean())))


def on_the_clock(kw: Floats, grid: Grid) -> Floats:
    """As [day, clock time]. October's repeated hour is averaged, and March's missing one is the hour before it.

    A day with a gap is NaN throughout.
    """
    cells = grid.day_numbers * SLOTS + grid.slots
    size = len(grid.days) * SLOTS
    total, count = np.bincount(cells, kw, size), np.bincount(cells, minlength=size)
    rows = np.where(count > 0, total / np.maximum(count, 1), np.roll(total, 4)).reshape(-1, SLOTS)
    rows[np.isnan(rows).any(axis=1)] = np.nan
    return rows


class Forecaster:
    """Days are positions in `grid.days`. `celsius` has a mean for each, or NaN."""

    def __init__(self, grid: Grid, kw: Floats, celsius: Floats, holidays: Holidays) -> None:
        self.clock_kw = on_the_clock(kw, grid)
        self._is_known = ~np.isnan(self.clock_kw[:, 0])
        # Where a day before the forecast has a gap, the model looks at the last whole day in its place.
        self._last_known = np.maximum.accumulate(np.where(self._is_known, np.arange(len(grid.days)), -1))
        types = [(holidays.day_type(day), day.weekday()) for day in grid.days]
        kinds = ((DayType.WORKDAY, (0,)), (DayType.WORKDAY, (4,)), (DayType.SATURDAY, None), (DayType.SUNDAY, None))
        self._calendar = np.array(
            [[own is kind and (not among or weekday in among) for kind, among in kinds] for own, weekday in types],
            dtype=np.float64,
        )
        self._degrees = np.column_stack([_HEATING_LIMIT - celsius, celsius - _COOLING_LIMIT]).clip(min=0)

    def forecast(self, day: int, lag_days: int = DAY_AHEAD) -> DayForecast | None:
        """From what was measured up to `lag_days` before the day. None if that is too little, or too old."""
        if day < lag_days or (last := int(self._last_known[day - lag_days])) < 0 or day - last > MAX_LAG_DAYS:
            return None
        lag = day - last  # it learns from pairs of days that lie as far apart
        days = np.arange(max(last + 1 - MAX_DAYS, lag + _WEEK - 1), last + 1)
        days = days[self._is_known[days] & (self._last_known[days - lag - _WEEK + 1] >= 0)]
        if len(days) < MIN_DAYS:
            return None
        days = np.append(days, day)
        has_weather = ~np.isnan(self._degrees[days, 0] + self._degrees[days - lag, 0])
        use_weather = bool(has_weather[-1] and has_weather[:-1].sum() >= max(MIN_DAYS, len(days) / 2))
        if use_weather:
            days = days[has_weather]
        features = self._features(days, lag, use_weather)
        clock_kw = _ridge(features[:, :-1], self.clock_kw[days[:-1]].T, features[:, -1])
        return DayForecast(clock_kw, lag, len(days) - 1, use_weather)

    def _features(self, days: NDArray[np.int64], lag: int, use_weather: bool) -> Floats:
        """As [clock time, day, feature]."""
        latest, same_weekday = self._last_known[days - lag], self._last_known[days - _WEEK * ceil(lag / _WEEK)]
        week = np.mean([self.clock_kw[self._last_known[days - lag - back]] for back in range(_WEEK)], axis=0)
        curves = np.stack([self.clock_kw[latest], self.clock_kw[same_weekday], week]).T
        daily = [self._calendar[days], self._calendar[latest], self._calendar[same_weekday]]
        if use_weather:
            daily += [self._degrees[days], self._degrees[days - lag]]
        by_day = np.hstack(daily)
        return np.concatenate([curves, np.broadcast_to(by_day, (SLOTS, *by_day.shape))], axis=2)


def _ridge(features: Floats, targets: Floats, wanted: Floats) -> Floats:
    """One model for each first index: [model, day, feature] and [model, day] predict at [model, feature]."""
    mean, spread = features.mean(axis=1, keepdims=True), features.std(axis=1, keepdims=True)
    spread = np.where(spread > 1e-9, spread, np.inf)  # a feature that never varied says nothing
    scaled, level = (features - mean) / spread, targets.mean(axis=1, keepdims=True)
    gram = scaled.swapaxes(1, 2) @ scaled + _PENALTY * np.eye(features.shape[2])
    weights = np.linalg.solve(gram, scaled.swapaxes(1, 2) @ (targets - level)[..., None])
    return np.asarray(level[:, 0] + ((wanted[:, None] - mean) / spread @ weights)[:, 0, 0], dtype=np.float64)
