"""Balanced and measured energy, side by side, for each supplier of each reading period.

The two sides follow different master data. Balanced energy belongs to whoever was named in the series that
went to the TSO. Measured energy belongs to whoever supplied the point by today's register. They differ after
a change that came too late to be sent, and the settlement then moves that energy to the right supplier.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from adapter.profiles.rules.base import Flags, Floats
from adapter.settlement.rules.spans import Ints, RunningTotals, Spans, overlaps, total

NOBODY = -1  # in place of a supplier, whose MP-ID is kept as a number
_NO_ENERGY_KWH = 1e-9


class Tariff(IntEnum):
    TOTAL = 0
    HT = 1
    NT = 2

    @property
    def label(self) -> str:
        return "total" if self is Tariff.TOTAL else self.name


@dataclass(frozen=True, slots=True)
class Supply(Spans):
    """A point's energy is a sum of weights times unit curves. An outage is a span with negative weight."""

    supplier: Ints
    bilanzkreis: Ints
    curve: Ints
    weight: Floats
    table_row: Ints  # in the daily tables, which hold each curve once for every set of revisions


@dataclass(frozen=True, slots=True)
class Balance:
    """Who had which profile when, with the daily energy of the unit curves."""

    supply: Supply
    unit_kwh: RunningTotals
    unit_nt_kwh: RunningTotals
    heating_shift: Floats  # by curve: the share of HT that a household beside this heating takes in NT; else NaN

    def kwh(self, spans: Supply, tariff: Tariff = Tariff.TOTAL) -> Floats:
        """The energy of rows of `supply`, which may have been shortened. NaN where a curve is unavailable."""
        if tariff is Tariff.HT:
            return self.kwh(spans) - self.kwh(spans, Tariff.NT)
        table = self.unit_nt_kwh if tariff is Tariff.NT else self.unit_kwh
        return spans.weight * table.over(spans.table_row, spans.start, spans.end)


@dataclass(frozen=True, slots=True)
class Readings(Spans):
    """Measured periods, in order and never overlapping."""

    kwh: Floats
    nt_kwh: Floats  # NaN without an NT register

    def of(self, tariff: Tariff) -> Floats:
        if tariff is Tariff.TOTAL:
            return self.kwh
        return self.nt_kwh if tariff is Tariff.NT else self.kwh - self.nt_kwh


@dataclass(frozen=True, slots=True)
class SettledPeriods(Spans):
    """The days of each reading that are to be settled, in order. Earlier invoices may divide a reading into several."""

    reading: Ints
    by_tariff: Flags  # HT and NT are settled apart


@dataclass(frozen=True, slots=True)
class Shares(Spans):
    """Energy of one supplier, curve and tariff within one settled period. A share is either balanced or measured."""

    period: Ints  # its row in `SettledPeriods`
    supplier: Ints
    curve: Ints
    weight: Floats
    tariff: Ints
    is_balanced: Flags
    kwh: Floats


def energy_shares(periods: SettledPeriods, readings: Readings, sent: Balance, today: Balance) -> Shares:
    """`today` must cover the whole of each reading, also where it reaches beyond its periods."""
    shares = _tariff_shares(periods, ~periods.by_tariff, Tariff.TOTAL, readings, sent, today)
    if periods.by_tariff.any():
        for tariff in (Tariff.HT, Tariff.NT):
            shares = shares.joined(_tariff_shares(periods, periods.by_tariff, tariff, readings, sent, today))
    return shares


def _tariff_shares(
    periods: SettledPeriods, wanted: Flags, tariff: Tariff, readings: Readings, sent: Balance, today: Balance
) -> Shares:
    def within_periods(balance: Balance) -> tuple[Supply, Ints]:
        row, period, start, end = overlaps(balance.supply, periods)
        keep = wanted[period] & (balance.supply.supplier[row] != NOBODY)
        return balance.supply.take(row[keep]).during(start[keep], end[keep]), period[keep]

    def as_shares(spans: Supply, period: Ints, kwh: Floats, *, is_balanced: bool) -> Shares:
        tariffs, flags = np.full(len(spans), tariff.value), np.full(len(spans), is_balanced)
        where = spans.point, spans.start, spans.end
        return Shares(*where, period, spans.supplier, spans.curve, spans.weight, tariffs, flags, kwh)

    spans, period = within_periods(sent)
    balanced = as_shares(spans, period, sent.kwh(spans, tariff), is_balanced=True)
    spans, period = within_periods(today)
    reading = periods.reading[period]
    measured_kwh = _measured_kwh(spans, reading, readings, today, tariff)
    return balanced.joined(as_shares(spans, period, measured_kwh, is_balanced=False))


def _measured_kwh(spans: Supply, reading: Ints, readings: Readings, today: Balance, tariff: Tariff) -> Floats:
    """Each span's share of its reading: by the profile's energy, or by days where the profile gives none.

    Under common metering HT and NT first divide the reading in two, and household and heating share out their own.
    """
    row, whole_reading, start, end = overlaps(today.supply, readings)
    whole = today.supply.take(row).during(start, end)
    heating_kwh = _heating_kwh(whole, whole_reading, readings, today, tariff)
    is_divided = ~np.isnan(heating_kwh)
    portions_kwh = np.concatenate((readings.of(tariff) - np.nan_to_num(heating_kwh), heating_kwh))

    def portion_of(supply: Supply, its_reading: Ints) -> Ints:
        is_heating = is_divided[its_reading] & ~np.isnan(today.heating_shift[supply.curve])
        return np.where(is_heating, its_reading + len(readings), its_reading)

    portion, whole_portion = portion_of(spans, reading), portion_of(whole, whole_reading)
    whole_kwh = total(whole_portion, today.kwh(whole, tariff), len(portions_kwh))[portion]
    whole_days = total(whole_portion, _days(whole), len(portions_kwh))[portion]
    no_energy = np.abs(whole_kwh) < _NO_ENERGY_KWH
    by_energy = today.kwh(spans, tariff) / np.where(no_energy, 1.0, whole_kwh)
    kwh: Floats = portions_kwh[portion] * np.where(no_energy, _days(spans) / whole_days, by_energy)
    return kwh


def _heating_kwh(whole: Supply, reading: Ints, readings: Readings, today: Balance, tariff: Tariff) -> Floats:
    """Of each reading, by the rule of `tlp.split_common_metering`.

    NaN unless it has an NT part, and household and heating were behind the meter on all of its days.
    """
    shift, days = today.heating_shift[whole.curve], _days(whole)
    is_heating, length = ~np.isnan(shift), readings.end - readings.start
    is_common = (total(reading, days * is_heating, len(readings)) == length) & (
        total(reading, days * ~is_heating, len(readings)) == length
    )
    mean_shift = total(reading, days * np.nan_to_num(shift), len(readings)) / length
    kwh = np.maximum(readings.nt_kwh - readings.of(Tariff.HT) * mean_shift, 0)
    return np.where(is_common, kwh * (tariff is not Tariff.HT), np.nan)


def _days(spans: Supply) -> Floats:
    return np.where(spans.weight < 0, 0.0, spans.end - spans.start)
