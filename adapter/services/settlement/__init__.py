"""Mehr-/Mindermengen: meter values and prices in, invoices and statements out."""

from adapter.services.settlement.billing import Outcome, cancel_invoice, settle
from adapter.services.settlement.calculation import calculate
from adapter.services.settlement.energy import EnergySlice, InvoiceBasis, PointEnergy, invoice_basis, point_energy
from adapter.services.settlement.import_prices import PRICES
from adapter.services.settlement.import_readings import READINGS
from adapter.services.settlement.remittances import record_payment
from adapter.services.settlement.result import Line, Settlement, Total

__all__ = [
    "PRICES",
    "READINGS",
    "EnergySlice",
    "InvoiceBasis",
    "Line",
    "Outcome",
    "PointEnergy",
    "Settlement",
    "Total",
    "calculate",
    "cancel_invoice",
    "invoice_basis",
    "point_energy",
    "record_payment",
    "settle",
]
