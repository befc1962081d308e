"""Why a number is what it is: as trees that the command line and the console show in German or English."""

from adapter.explain.balance import explain_balance
from adapter.explain.comparison import Comparison, SumDifference, compare_sums
from adapter.explain.invoice import explain_invoice
from adapter.explain.preview import SupplierEffect, preview
from adapter.explain.quarter_hour import explain_point, explain_sum
from adapter.explain.sent import compare_schedules, compare_series, explain_schedule, explain_series, version_numbers
from adapter.explain.tree import Node, NodeLink

__all__ = [
    "Comparison",
    "Node",
    "NodeLink",
    "SumDifference",
    "SupplierEffect",
    "compare_schedules",
    "compare_series",
    "compare_sums",
    "explain_balance",
    "explain_invoice",
    "explain_point",
    "explain_schedule",
    "explain_series",
    "explain_sum",
    "preview",
    "version_numbers",
]
