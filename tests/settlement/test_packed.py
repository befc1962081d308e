import numpy as np

from adapter.settlement.rules.packed import Packed
from adapter.settlement.rules.shares import Readings


def readings(count):
    point = np.arange(count)[::-1] * 2
    return Readings(point, point % 3, np.full(count, 2**62), point / 7, np.where(point % 4, np.nan, 0.5))


def columns(spans):
    return [spans.point, spans.start, spans.end, spans.kwh, spans.nt_kwh]


def test_packed_rows_come_back_unchanged_and_in_their_order():
    for count in (0, 1, 255, 256, 257, 70_000):
        spans = readings(count)
        packed = Packed(spans)
        for points in (range(10**6), range(3, 510), range(10**6, 10**7)):
            np.testing.assert_equal(columns(packed.of_points(points)), columns(spans.of_points(points)))
        np.testing.assert_equal(columns(packed.where("start", 1)), columns(spans.take(spans.start == 1)))
