"""Mehr-/Mindermengen: meter values and prices in, invoices and statements out."""

from adapter.settlement.billing import BillingResult, cancel_invoice, settle
from adapter.settlement.calculation import calculate
from adapter.settlement.energy import EnergySlice, InvoiceBasis, PointEnergy, invoice_basis, point_energy
from adapter.settlement.import_prices import PRICES
from adapter.settlement.import_readings import READINGS
from adapter.settlement.remittances import record_payment
from adapter.settlement.result import Settlement, SettlementLine, Total

__all__ = [
    "PRICES",
    "READINGS",
    "BillingResult",
    "EnergySlice",
    "InvoiceBasis",
    "PointEnergy",
    "Settlement",
    "SettlementLine",
    "Total",
    "calculate",
    "cancel_invoice",
    "invoice_basis",
    "point_energy",
    "record_payment",
    "settle",
]
