"""Whether points, clearing lists, sum series and schedules all tell the same energy."""

from adapter.explain.reconcile.checks import Check, Level, Result, all_clear
from adapter.explain.reconcile.levels import reconcile

__all__ = ["Check", "Level", "Result", "all_clear", "reconcile"]
