"""MSCONS: meter values as we receive them, and the balanced quantity that precedes an invoice."""

from messages.mscons.balanced import BalancedQuantity
from messages.mscons.meter_values import Cancellation, MeterValues, Series, Status, Value
from messages.mscons.obis import Measure, Obis

__all__ = ["BalancedQuantity", "Cancellation", "Measure", "MeterValues", "Obis", "Series", "Status", "Value"]
