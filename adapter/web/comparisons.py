"""Comparisons with the previous system, as they are kept. Their points may be many, so they are kept apart."""

from dataclasses import replace

from pydantic import TypeAdapter

from adapter.calendar import DAY
from adapter.engine.work import Snapshot
from adapter.takeover.comparison import Comparison, ComparisonRequest, NamedConvention, compare_previous
from adapter.takeover.points import PointFinding
from adapter.web.calculations import Calculation, Result
from adapter.web.checks import Checks
from adapter.web.inputs import PAGE_SIZE
from messages.text import from_json, to_json

_COMPARISON, _POINTS = TypeAdapter(Comparison), TypeAdapter(list[PointFinding])


def _compute(snapshot: Snapshot, asked: Calculation) -> Result:
    found = compare_previous(snapshot, ComparisonRequest(asked.first, asked.last + DAY))
    plain = replace(found, points=found.points[:PAGE_SIZE], conventions=[], not_compared=[], notes=[])
    texts = [[(one.text, one.remedy, one.months) for one in found.conventions], found.not_compared, found.notes]
    figures = [_COMPARISON.dump_python(plain, mode="json"), to_json(texts), len(found.points)]
    return Result(figures, [], [], {"points": _POINTS.dump_json(found.points).decode()})


COMPARISONS = Checks("comparison", "/previous", _compute)


def comparison_of(snapshot: Snapshot, number: int) -> tuple[Comparison, int]:
    """Of a calculation that is done: the comparison with only its first points, and the number of all."""
    plain, texts, count = COMPARISONS.figures(snapshot, number)
    found = _COMPARISON.validate_python(plain)
    conventions, found.not_compared, found.notes = from_json(texts)
    found.conventions = [NamedConvention(*one) for one in conventions]
    return found, count


def points_of(snapshot: Snapshot, number: int) -> list[PointFinding]:
    return _POINTS.validate_json(COMPARISONS.annex(snapshot, number, "points") or "[]")
