"""The added-up weights against the register's own slices, at every revision."""

import random
from collections import Counter
from datetime import date
from decimal import Decimal

from adapter.calendar import DAY, days
from adapter.profiles.sums import Curves
from adapter.register import FOREVER, PointData
from tests.profiles.sums.support import FEB_1, malo
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT, BERGLICHT_BK

START, END = FEB_1, FEB_1 + 6 * DAY
HOLDERS = [(AUENSTROM, AUENSTROM_BK), (BERGLICHT, BERGLICHT_BK), (BERGLICHT, AUENSTROM_BK), (None, None)]


def change_a_point(work, dice):
    point, start = malo(dice.randrange(5)), START + dice.randrange(-3, 9) * DAY
    end = dice.choice((FOREVER, start + dice.randrange(1, 6) * DAY))
    data = PointData(*dice.choice(HOLDERS), dice.choice(("H0", "G0", "H0+3", None)), Decimal(dice.randrange(9000)))
    timeline = work.register.timeline(point)
    work.register.save(point, timeline.put(start, end, data) if dice.random() < 0.8 else timeline.without(start, end))


def by_hand(snapshot, scope):
    points, kwh = Counter(), Counter()
    for _, (start, end, data) in snapshot.register.between(START, END):
        if data.supplier and data.profile and data.bilanzkreis in (scope or [data.bilanzkreis]):
            for day in days(max(start, START), min(end, END)):
                points[data.bilanzkreis, data.supplier, data.profile, day] += 1
                kwh[data.bilanzkreis, data.supplier, data.profile, day] += int(data.annual_kwh)
    return {key: (count, kwh[key]) for key, count in points.items()}


def added_up(snapshot, scope):
    parts = Curves(snapshot, START, END).parts(scope)
    assert all(part.points.any() for part in parts)
    return {
        (part.bilanzkreis, part.supplier, part.key.profile, day): (count, kwh)
        for part in parts
        for day, count, kwh in zip(days(START, END), part.points, part.weights, strict=True)
        if count or kwh
    }


def test_any_revision_adds_up_to_its_slices_within_a_transaction_and_after_it(new_operator):
    operator, dice = new_operator("gpke", "2027-01-11 09:00"), random.Random(7)
    for _ in range(12):
        with operator.write() as work:
            for _ in range(dice.randrange(1, 5)):
                change_a_point(work, dice)
            for snapshot in (work, work.as_of(dice.randrange(work.revision + 1))):
                assert added_up(snapshot, None) == by_hand(snapshot, None)
    with operator.read() as latest:
        assert by_hand(latest, None)
        for revision in range(latest.revision + 1):
            snapshot, scope = latest.as_of(revision), dice.choice((None, [AUENSTROM_BK]))
            assert added_up(snapshot, scope) == by_hand(snapshot, scope)


def test_a_group_that_lies_wholly_after_the_period_is_no_part_of_it(new_operator):
    operator = new_operator("gpke", "2027-01-11 09:00")
    operator.add_point(malo(1), start=date(2027, 6, 1))
    with operator.read() as snapshot:
        assert Curves(snapshot, START, END).parts() == []
