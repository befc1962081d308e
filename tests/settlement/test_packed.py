import numpy as np

from adapter.settlement.rules.packed import Packed, Pile
from adapter.settlement.rules.shares import Readings
from adapter.settlement.rules.spans import Spans, position


def readings(count):
    point = np.arange(count)[::-1] * 2
    return Readings(point, point % 3, np.full(count, 2**62), point / 7, np.where(point % 4, np.nan, 0.5))


def columns(spans):
    return [spans.point, spans.start, spans.end, spans.kwh, spans.nt_kwh]


def test_packed_rows_come_back_unchanged_and_in_their_order():
    for count in (0, 1, 255, 256, 257, 70_000):
        spans = readings(count)
        packed = Packed(spans.take(rows) for rows in np.split(np.arange(count), [0, count // 20]))
        for points in (range(10**6), range(3, 510), range(10**6, 10**7)):
            np.testing.assert_equal(columns(packed.of_points(points)), columns(spans.of_points(points)))
        np.testing.assert_equal(columns(Readings.joined(*packed)), columns(spans))
        np.testing.assert_equal(columns(packed.where("start", 1)), columns(spans.take(spans.start == 1)))
        assert packed.points().tolist() == list(range(0, 2 * count, 2))


def test_a_pile_widens_a_column_when_a_later_value_needs_it():
    pile = Pile()
    for point, start in (([], []), ([5_000_000, 1], [-1, 2]), ([3], [9_901_000_000_001])):
        pile.add(Spans(*(np.array(column, dtype=np.int64) for column in (point, start, point))))
    spans = pile.taken()
    assert spans.start.tolist() == [-1, 2, 9_901_000_000_001]
    assert spans.point.tolist() == [5_000_000, 1, 3] and spans.point.dtype == np.int32
    assert position(spans.point, spans.end)[0] == 5_000_000 * 2**22 + 5_000_000
