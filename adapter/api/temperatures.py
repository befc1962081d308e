"""The temperature method as pure functions, which round exactly as a home does: halves away from zero.

The source is VDN's "Lastprofile für unterbrechbare Verbrauchseinrichtungen", as docs/methods.md states it. The
defaults are those of the settings in `[tlp]`, which follow the terms of Stadtwerke Landsberg.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import Any, TypeVar, overload

import pandas as pd

from adapter.api import arguments
from adapter.api.arguments import Number
from adapter.api.columns import DAYS, FLOAT, frame
from adapter.calendar import DAY, days, local_day
from adapter.errors import Refused, WrongCall
from adapter.profiles.rules import tlp
from adapter.profiles.rules.rounding import round_decimal
from adapter.profiles.rules.temperatures import (
    COLDEST,
    HOUR,
    WARMEST,
    DailyMean,
    Temperatures,
    TemperatureSource,
    daily_mean,
)
from messages.errors import wrong_type
from messages.text import _

Label = TypeVar("Label")

_DEFAULTS = tlp.TlpParameters()


def daily_mean_temperature(hourly: "pd.Series[float]") -> "pd.Series[float]":
    """Tm: the mean of each German day's 23, 24 or 25 hourly values, to 0.1 °C.

    Parameters
    ----------
    hourly
        Air temperatures [°C], indexed by full hours with a time zone. A value belongs to the day of its stamp.

    Returns
    -------
    [°C], indexed by day. A day with a missing hour is NaN.
    """
    values = _temperatures("hourly", hourly)
    stamps = _distinct("hourly", [arguments.instant("hourly.index", stamp) for stamp in hourly.index])
    if odd := [stamp for stamp in stamps if stamp.timestamp() % HOUR.total_seconds()]:
        raise Refused(_("{name} has a value for {when}, which is not a full hour", name="hourly", when=odd[0]))
    known = {stamp: value for stamp, value in zip(stamps, values, strict=True) if value is not None}
    hours = Temperatures("hourly", hourly=known).hours_by_day()
    covered = days(local_day(min(stamps)), local_day(max(stamps)) + DAY) if stamps else ()
    rows = ((day, daily_mean(hours[day]) if day in hours else None) for day in covered)
    return frame(rows, {"date": DAYS, "mean": FLOAT}).set_index("date")["mean"]


def equivalent_temperature(
    daily_mean: "pd.Series[float]", weights: Iterable[Number] = (0.5, 0.3, 0.15, 0.05)
) -> "pd.Series[float]":
    """Tä = 0.5·Tm(d) + 0.3·Tm(d−1) + 0.15·Tm(d−2) + 0.05·Tm(d−3), to 0.1 °C. It stands for a building's inertia.

    Parameters
    ----------
    daily_mean
        Tm [°C], indexed by day. Each is first rounded to 0.1 °C.
    weights
        Of the day and of up to three days before it. They count relative to their sum, so (8, 4, 2, 1) works too.

    Returns
    -------
    [°C], with the same index. It is NaN where one of the days is missing, as on the first three.
    """
    values, parameters = _temperatures("daily_mean", daily_mean), replace(_DEFAULTS, weights=_weights(weights))
    labels = _distinct("daily_mean", [arguments.day("daily_mean.index", label) for label in daily_mean.index])
    means = {
        day: DailyMean(day, round_decimal(value, 1), TemperatureSource.MEASURED)
        for day, value in zip(labels, values, strict=True)
        if value is not None
    }
    earliest = date.min + tlp.MAX_WEIGHTS * DAY
    equivalent = [tlp.heating_day(day, means, parameters).equivalent if day > earliest else None for day in labels]
    return pd.Series(equivalent, daily_mean.index, dtype=float, name="equivalent")


@overload
def tmz(equivalent: Number, reference: Number = 18, limit: Number = 0, decimals: int = 1) -> float: ...
@overload
def tmz(
    equivalent: "pd.Series[float]", reference: Number = 18, limit: Number = 0, decimals: int = 1
) -> "pd.Series[float]": ...
def tmz(equivalent: Any, reference: Number = 18, limit: Number = 0, decimals: int = 1) -> Any:
    """The Temperaturmaßzahl of a day: TMZ = max(reference − Tä, limit). [K]

    Parameters
    ----------
    equivalent
        Tä [°C]: a number, or a Series, in which NaN stays NaN.
    reference
        From this temperature on nobody heats. It is 17 in many grids. [°C]
    limit
        The Begrenzungskonstante, the least TMZ of a day. It is 1 where there is load in summer. [K]
    decimals
        0 or 1.
    """
    parameters = replace(
        _DEFAULTS,
        reference=_temperature("reference", reference),
        limit=_not_negative("limit", limit),
        tmz_decimals=arguments.choice("decimals", decimals, (0, 1)),
    )
    if not isinstance(equivalent, pd.Series):
        return float(tlp.tmz(_temperature("equivalent", equivalent), parameters))
    values = [
        None if value is None else tlp.tmz(value, parameters) for value in _temperatures("equivalent", equivalent)
    ]
    return pd.Series(values, equivalent.index, dtype=float, name="tmz")


def specific_work(energy_kwh: Number, tmz_sum: Number) -> float:
    """a = energy ÷ ΣTMZ, to three decimals. It scales a temperature-dependent profile. [kWh/K]

    `energy_kwh` is what a point took in a period, and `tmz_sum` the sum of that period's TMZ [K].
    """
    return float(tlp.specific_work(_not_negative("energy_kwh", energy_kwh), _tmz_sum("tmz_sum", tmz_sum)))


def adjusted_work(energy_kwh: Number, tmz_sum: Number, norm_year_tmz: Number) -> float:
    """energy × `norm_year_tmz` ÷ ΣTMZ: what a point would take in a year of normal temperatures. [whole kWh]

    `tmz_sum` is that of the period in which the point took `energy_kwh`, and `norm_year_tmz` that of such a year [K].
    """
    sums = _tmz_sum("tmz_sum", tmz_sum), _tmz_sum("norm_year_tmz", norm_year_tmz)
    return float(tlp.adjusted_work(_not_negative("energy_kwh", energy_kwh), *sums))


def _temperatures(name: str, series: object) -> list[Decimal | None]:
    if not isinstance(series, pd.Series):
        raise wrong_type(name, series, "pandas.Series")
    values = zip(series.index, series.array, series.isna(), strict=True)
    return [None if is_gap else _temperature(f"{name}[{label}]", value) for label, value, is_gap in values]


def _temperature(name: str, value: object) -> Decimal:
    if not COLDEST <= (celsius := arguments.number(name, value)) <= WARMEST:
        raise Refused(_("{name}: {value} °C is not an air temperature", name=name, value=celsius))
    return celsius


def _distinct(name: str, labels: list[Label]) -> list[Label]:
    if twice := [label for label, count in Counter(labels).items() if count > 1]:
        raise Refused(_("{name} has more than one value for {when}", name=name, when=twice[0]))
    return labels


def _weights(given: Any) -> tuple[Decimal, ...]:
    if not pd.api.types.is_list_like(given, allow_sets=False) or isinstance(given, Mapping):
        raise wrong_type("weights", given, "list")
    weights = tuple(_not_negative("weights", weight) for weight in islice(given, tlp.MAX_WEIGHTS + 1))
    if len(weights) > tlp.MAX_WEIGHTS or not any(weights):
        raise WrongCall(_("give one to {most} weights, none negative and not all zero", most=tlp.MAX_WEIGHTS))
    return weights


def _not_negative(name: str, value: object) -> Decimal:
    if (number := arguments.number(name, value)) < 0:
        raise WrongCall(_("{name} cannot be negative", name=name))
    return number


def _tmz_sum(name: str, value: object) -> Decimal:
    """Rounding takes away the noise that adding floats leaves."""
    return round_decimal(_not_negative(name, value), 6)
