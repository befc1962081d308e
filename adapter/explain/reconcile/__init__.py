"""Whether points, clearing lists, sum series and schedules all tell the same energy."""

from adapter.explain.reconcile.comparison import Comparison, Level, Result
from adapter.explain.reconcile.levels import reconcile

__all__ = ["Comparison", "Level", "Result", "reconcile"]
