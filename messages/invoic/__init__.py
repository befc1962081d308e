"""INVOIC for Mehr-/Mindermengen, and the REMADV that answers it."""

from messages.invoic.invoice import Address, Cancellation, Invoice, Party, Position, Terms
from messages.invoic.remittance import Advice, Remittance

__all__ = ["Address", "Advice", "Cancellation", "Invoice", "Party", "Position", "Remittance", "Terms"]
