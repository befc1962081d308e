"""Why a number is what it is: as trees that the command line and the console show in German or English."""

from adapter.services.explain.comparison import Comparison, Difference, compare_sums
from adapter.services.explain.invoice import explain_invoice
from adapter.services.explain.preview import Effect, preview
from adapter.services.explain.quarter_hour import explain_point, explain_sum
from adapter.services.explain.sent import compare_schedules, compare_series, explain_schedule, explain_series
from adapter.services.explain.tree import Link, Node

__all__ = [
    "Comparison",
    "Difference",
    "Effect",
    "Link",
    "Node",
    "compare_schedules",
    "compare_series",
    "compare_sums",
    "explain_invoice",
    "explain_point",
    "explain_schedule",
    "explain_series",
    "explain_sum",
    "preview",
]
