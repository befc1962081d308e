"""Mehr-/Mindermengen: meter values and prices in, invoices and statements out."""

from adapter.settlement.accrual import Accrual, AccrualLine, AccrualRequest, estimate_accrual
from adapter.settlement.billing import BillingResult, cancel_invoice, settle
from adapter.settlement.booking import (
    BookingRequest,
    book,
    book_for_download,
    booking_file,
    export_bookings,
    list_bookings,
)
from adapter.settlement.calculation import calculate
from adapter.settlement.energy import EnergySlice, InvoiceBasis, PointEnergy, invoice_basis, point_energy
from adapter.settlement.import_prices import PRICES
from adapter.settlement.import_readings import READINGS
from adapter.settlement.ledger import INVOICE_COLUMNS, InvoiceQuery, list_invoices
from adapter.settlement.remittances import Payment, record_payment
from adapter.settlement.result import Settlement, SettlementLine, Total

__all__ = [
    "INVOICE_COLUMNS",
    "PRICES",
    "READINGS",
    "Accrual",
    "AccrualLine",
    "AccrualRequest",
    "BillingResult",
    "BookingRequest",
    "EnergySlice",
    "InvoiceBasis",
    "InvoiceQuery",
    "Payment",
    "PointEnergy",
    "Settlement",
    "SettlementLine",
    "Total",
    "book",
    "book_for_download",
    "booking_file",
    "calculate",
    "cancel_invoice",
    "estimate_accrual",
    "export_bookings",
    "invoice_basis",
    "list_bookings",
    "list_invoices",
    "point_energy",
    "record_payment",
    "settle",
]
