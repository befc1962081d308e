"""Balanced and measured energy, side by side, for each supplier of each reading period.

The two sides follow different master data. Balanced energy belongs to whoever was named in the series that
went to the TSO. Measured energy belongs to whoever supplied the point by today's register. They differ after
a change that came too late to be sent, and the settlement then moves that energy to the right supplier.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from adapter.settlement.spans import Bools, Floats, Ints, Running, Spans, overlaps, total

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
    unit_kwh: Running
    unit_nt_kwh: Running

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
class Pieces(Spans):
    """The stretches of the readings that are to be settled, in order."""

    reading: Ints
    by_tariff: Bools  # HT and NT are settled apart


@dataclass(frozen=True, slots=True)
class Parts(Spans):
    """Energy of one supplier, curve and tariff within one piece. A part is either balanced or measured."""

    piece: Ints
    supplier: Ints
    curve: Ints
    weight: Floats
    tariff: Ints
    is_balanced: Bools
    kwh: Floats


def parts_of(pieces: Pieces, readings: Readings, sent: Balance, today: Balance) -> Parts:
    """`today` must cover the whole of each reading, also where it reaches beyond its pieces."""
    parts = _tariff_parts(pieces, ~pieces.by_tariff, Tariff.TOTAL, readings, sent, today)
    if pieces.by_tariff.any():
        for tariff in (Tariff.HT, Tariff.NT):
            parts = parts.joined(_tariff_parts(pieces, pieces.by_tariff, tariff, readings, sent, today))
    return parts


def _tariff_parts(
    pieces: Pieces, wanted: Bools, tariff: Tariff, readings: Readings, sent: Balance, today: Balance
) -> Parts:
    def within_pieces(balance: Balance) -> tuple[Supply, Ints]:
        row, piece, start, end = overlaps(balance.supply, pieces)
        keep = wanted[piece] & (balance.supply.supplier[row] != NOBODY)
        return balance.supply.take(row[keep]).during(start[keep], end[keep]), piece[keep]

    def parts(spans: Supply, piece: Ints, kwh: Floats, *, is_balanced: bool) -> Parts:
        tariffs, flags = np.full(len(spans), tariff.value), np.full(len(spans), is_balanced)
        period = spans.point, spans.start, spans.end
        return Parts(*period, piece, spans.supplier, spans.curve, spans.weight, tariffs, flags, kwh)

    spans, piece = within_pieces(sent)
    balanced = parts(spans, piece, sent.kwh(spans, tariff), is_balanced=True)
    spans, piece = within_pieces(today)
    reading = pieces.reading[piece]
    measured_kwh = readings.of(tariff)[reading] * _shares(spans, reading, readings, today, tariff)
    return balanced.joined(parts(spans, piece, measured_kwh, is_balanced=False))


def _shares(spans: Supply, reading: Ints, readings: Readings, today: Balance, tariff: Tariff) -> Floats:
    """Each span's share of its reading: by the profile's energy, or by days where the profile gives none."""
    row, whole_reading, start, end = overlaps(today.supply, readings)
    whole = today.supply.take(row).during(start, end)
    whole_kwh = total(whole_reading, today.kwh(whole, tariff), len(readings))[reading]
    whole_days = total(whole_reading, _days(whole), len(readings))[reading]
    no_energy = np.abs(whole_kwh) < _NO_ENERGY_KWH
    by_energy = today.kwh(spans, tariff) / np.where(no_energy, 1.0, whole_kwh)
    return np.where(no_energy, _days(spans) / whole_days, by_energy)


def _days(spans: Supply) -> Floats:
    return np.where(spans.weight < 0, 0.0, spans.end - spans.start)
