"""The vectorised period arithmetic, against sets of days."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from adapter.settlement.rules.spans import Spans, cut, gaps, known_runs, order_by, overlaps, runs

POINTS, DAYS = 3, 12
periods = st.tuples(st.integers(1, DAYS), st.integers(1, 6)).map(lambda p: (p[0], min(p[0] + p[1], DAYS + 1)))
any_spans = st.lists(st.tuples(st.integers(0, POINTS - 1), periods).map(lambda s: (s[0], *s[1])), max_size=8)


def columns(rows, width=3):
    return np.array(rows, dtype=np.int64).reshape(-1, width).T


def days_of(point, start, end):
    return [(p, day) for p, first, last in zip(point, start, end, strict=True) for day in range(first, last)]


@st.composite
def separate_spans(draw):
    kept = []
    for span in sorted(draw(any_spans)):
        if not kept or kept[-1][0] != span[0] or kept[-1][2] <= span[1]:
            kept.append(span)
    return kept


@given(any_spans, separate_spans())
def test_overlaps(some, others):
    found = list(zip(*overlaps(Spans(*columns(some)), Spans(*columns(others))), strict=True))
    assert found == [
        (i, j, max(a[1], b[1]), min(a[2], b[2]))
        for i, a in enumerate(some)
        for j, b in enumerate(others)
        if a[0] == b[0] and a[1] < b[2] and b[1] < a[2]
    ]


@given(separate_spans(), periods)
def test_gaps(some, period):
    free = gaps(Spans(*columns(some)), POINTS, *period)
    everything = {(point, day) for point in range(POINTS) for day in range(*period)}
    assert days_of(free.point, free.start, free.end) == sorted(everything - set(days_of(*columns(some))))


@given(separate_spans(), st.lists(st.tuples(st.integers(0, POINTS - 1), st.integers(0, DAYS))))
def test_cut(some, marks):
    spans = Spans(*columns(some))
    row, start, end = cut(spans, *columns(marks, 2))
    covered = days_of(*columns(some))
    assert days_of(spans.point[row], start, end) == covered
    assert set(zip(spans.point[row], start, strict=True)) == {span[:2] for span in some} | (set(marks) & set(covered))


@given(any_spans)
def test_runs(some):
    covered = set(days_of(*columns(some)))

    def beginning(point, day):
        return beginning(point, day - 1) if (point, day - 1) in covered else (point, day)

    beginnings = [beginning(point, start) for point, start, _ in some]
    assert runs(*columns(some)).tolist() == [sorted(set(beginnings)).index(one) for one in beginnings]


@given(
    st.lists(st.tuples(periods, st.integers(0, 4), st.integers(1, 6), st.integers(0, 1)), max_size=8),
    st.lists(st.integers(1, 4), min_size=2 * DAYS, max_size=2 * DAYS),
)
def test_known_runs(rows, behind):
    start, end, known_from, known_for, series = columns([(*period, *rest) for period, *rest in rows], 5)
    revisions, number = np.array(behind).reshape(2, DAYS), np.arange(len(rows))
    found = known_runs(Spans(number, start, end), known_from, known_from + known_for, series, revisions, 1)
    assert sorted(days_of(*found)) == [
        (row, day)
        for row, day in days_of(number, start, end)
        if known_from[row] <= revisions[series[row], day - 1] < known_from[row] + known_for[row]
    ]


@given(st.lists(st.tuples(*[st.sampled_from([-1, 0, 1, 2, 2**29, 2**43, 2**62])] * 3), max_size=9))
def test_rows_are_ordered_as_python_sorts_them(rows):
    assert order_by(*columns(rows)).tolist() == sorted(range(len(rows)), key=rows.__getitem__)
