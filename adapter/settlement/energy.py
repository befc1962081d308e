"""Each point's balanced energy, for those who check it: the reconciliation, and the explanation of an invoice."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.errors import Refused
from adapter.profiles.rules.base import Floats, ProfileKind
from adapter.profiles.rules.weighting import CurveKey
from adapter.settlement.portfolio import Portfolio
from adapter.settlement.result import mp_id
from adapter.settlement.rules.measured import Measured, Quality
from adapter.settlement.rules.shares import NOBODY, Supply, Tariff
from adapter.settlement.rules.spans import distinct, total
from adapter.settlement.store import invoices, readings
from adapter.settlement.store.invoices import Invoice
from messages.text import _


class EnergySlice(NamedTuple):
    """`weight` times the unit curve gives `kwh`. An outage takes a slice's energy off again with a negative one."""

    malo: str
    supplier: str
    bilanzkreis: str | None
    kind: ProfileKind
    key: CurveKey
    start: date
    end: date
    weight: float
    kwh: float  # NaN if the curve is unavailable
    nt_kwh: float  # the part of `kwh`; NaN unless it was asked for


@dataclass(frozen=True)
class PointEnergy:
    """Iterate for the slices; `totals` is quick also for a million points."""

    portfolio: Portfolio
    supply: Supply
    kwh: Floats
    nt_kwh: Floats

    def __iter__(self) -> Iterator[EnergySlice]:
        portfolio, supply = self.portfolio, self.supply
        for row, curve in enumerate(supply.curve.tolist()):
            yield EnergySlice(
                str(portfolio.malos[supply.point[row]]),
                mp_id(supply.supplier[row]),
                portfolio.bilanzkreise[supply.bilanzkreis[row]],
                portfolio.kinds[curve],
                portfolio.curves[curve],
                date.fromordinal(supply.start[row]),
                date.fromordinal(supply.end[row]),
                float(supply.weight[row]),
                float(self.kwh[row]),
                float(self.nt_kwh[row]),
            )

    def totals(self) -> dict[tuple[str | None, str, ProfileKind], float]:
        """kWh by Bilanzkreis, supplier and kind."""
        supply, totals = self.supply, dict[tuple[str | None, str, ProfileKind], float]()
        first_rows, number = distinct(supply.bilanzkreis, supply.supplier, supply.curve)
        for row, kwh in zip(first_rows, total(number, self.kwh, len(first_rows)).tolist(), strict=True):
            bilanzkreis, kind = (
                self.portfolio.bilanzkreise[supply.bilanzkreis[row]],
                self.portfolio.kinds[supply.curve[row]],
            )
            key = bilanzkreis, mp_id(supply.supplier[row]), kind
            totals[key] = totals.get(key, 0.0) + kwh
        return totals


def point_energy(
    snapshot: Snapshot,
    start: date,
    end: date,
    *,
    as_sent: bool = True,
    with_nt: bool = False,
    malos: Sequence[str] | None = None,
) -> PointEnergy:
    """By the data behind the last series sent for each day, or else by all that the snapshot knows."""
    portfolio = Portfolio(snapshot, start, end, malos, only_today=not as_sent)
    balance = portfolio.as_sent(start, end, with_nt=with_nt) if as_sent else portfolio.as_today(with_nt=with_nt)
    supply = balance.supply.take(balance.supply.supplier != NOBODY).ordered()
    return PointEnergy(portfolio, supply, balance.kwh(supply), balance.kwh(supply, Tariff.NT))


class InvoiceBasis(NamedTuple):
    invoice: Invoice
    slices: list[EnergySlice]  # they add up to the balanced energy
    revisions: list[tuple[date, date, int]]  # behind the days of the slices; `PREVIOUS` for the previous system's
    readings: dict[str, list[Measured]]  # by point


def invoice_basis(snapshot: Snapshot, number: str, malo: str | None = None) -> InvoiceBasis:
    """What stood behind an invoice when it was issued. One by customer group is explained a point at a time."""
    invoice = invoices.get(snapshot.connection, number)
    if invoice is None:
        raise Refused(_("there is no invoice {number}", number=number))
    if invoice.cancels:
        raise Refused(_("{number} cancels {cancels}; ask for that one", number=number, cancels=invoice.cancels))
    bill, then = invoice.bill, snapshot.as_of(invoice.revision)
    if (malo := malo or bill.malo) is None:
        raise Refused(
            _("{number} settles all points of {supplier}; name one of them", number=number, supplier=bill.supplier)
        )
    measured = sorted(readings.periods(snapshot.connection, invoice.revision, [malo])[malo])
    measured = [period for period in measured if period.start < bill.end and bill.start < period.end]
    if not (bill.malo or snapshot.settings.settlement.count_provisional):
        measured = [period for period in measured if period.quality is not Quality.PROVISIONAL]
    supplied = [(start, end) for start, end, data in then.register.timeline(malo) if data.supplier == bill.supplier]
    is_read = any(
        max(start, one.start, bill.start) < min(end, one.end, bill.end) for start, end in supplied for one in measured
    )
    slices = []
    revisions: set[tuple[date, date, int]] = set()
    for period in measured:
        energy = point_energy(
            then, max(period.start, bill.start), min(period.end, bill.end), with_nt=True, malos=[malo]
        )
        for one in energy:
            if one.supplier == bill.supplier:
                slices.append(one)
                revisions.update(_revision_runs(energy.portfolio, one))
    if malo != bill.malo and (bill.malo or not (slices or is_read)):
        raise Refused(_("point {malo} is not on invoice {number}", malo=malo, number=number))
    return InvoiceBasis(invoice, slices, sorted(revisions), {malo: measured})


def _revision_runs(portfolio: Portfolio, one: EnergySlice) -> Iterator[tuple[date, date, int]]:
    behind = portfolio.revisions(one.bilanzkreis, one.kind, one.start, one.end)
    edges = [0, *(np.flatnonzero(np.diff(behind)) + 1).tolist(), len(behind)]
    for first, last in pairwise(edges):
        yield one.start + first * DAY, one.start + last * DAY, int(behind[first])
