from datetime import date, timedelta

import pytest

from tests.reporting.mabis.scene import queued, sum_series
from tests.reporting.schedules.scene import AUEN, add_band, change, feb, levels, sent_schedules
from tests.support.registrations import add_points, answered_in, point, registration


def verdict(operator, check):
    return [row["verdict"] for row in operator.cli("doctor", "--format", "csv").rows if row["check"] == check]


def put_right(operator, at):
    """The home cannot tell whether the clock was wrong before, or is wrong now."""
    operator.set_clock(timedelta())
    operator.tick(at)
    operator.decide(operator.tasks("hold.clock")[0], "confirm")
    operator.tick()


@pytest.mark.parametrize(
    ("error", "reboot"),
    [
        (timedelta(days=92), True),
        (timedelta(hours=2), False),
        (-timedelta(days=400), True),
        (-timedelta(days=3), False),
    ],
)
def test_a_live_home_stands_still_until_its_clock_is_put_right(live, error, reboot):
    add_points(live, [point(0)])
    live.set_clock(error, reboot=reboot)
    assert verdict(live, "clock") == ["failed"]
    live.receive(registration(0, point(0)).content)
    result = live.cli("tick")
    assert (result.status, "The clock has jumped from 2027-01-25 09:00" in result.err) == (1, True)
    assert live.sent() == []

    live.set_clock(timedelta())
    live.tick("2027-01-26 09:00")
    sent = live.sent()
    assert [number for _, content in sent for number in answered_in(content)] == ["VR000000000"]
    assert feb(3) in sent_schedules(live, sent=sent)
    assert (live.tasks(), verdict(live, "clock")) == ([], ["ok"])


def test_downtime_that_the_machine_has_counted_is_no_jump(live):
    live.tick("2027-04-27 09:00")
    assert live.tasks("hold.clock") == []


def test_a_long_downtime_is_confirmed_by_a_person(live):
    live.set_clock(timedelta(), reboot=True)
    live.tick("2027-04-27 09:00")
    assert live.sent() == []
    live.decide(live.tasks("hold.clock")[0], "confirm")
    live.tick()
    assert date(2027, 5, 1) in sent_schedules(live)
    assert live.tasks("hold.clock") == []


def test_a_clock_that_was_believed_is_recovered_from(live):
    live.set_clock(timedelta(days=35), reboot=True)  # 1 March, so the run of 24 February is used up
    live.tick()
    assert live.tasks("schedule.after-gate")
    put_right(live, "2027-01-26 09:00")
    assert feb(3) in sent_schedules(live)
    assert [task.kind for task in live.tasks()] == ["clock.was-ahead"]
    assert verdict(live, "clock") == ["warning"]


def test_a_rehearsal_that_was_three_months_ahead_sends_its_schedules_on_time(new_operator):
    operator = new_operator("monthly", "2027-01-04 08:00")
    add_band(operator, 1, 5, **AUEN)
    operator.tick()
    operator.tick("2027-04-04 08:00")
    operator.sent()
    assert verdict(operator.at("2027-01-05 08:00"), "clock") == ["failed"]
    operator.tick("2027-01-24 08:00")
    february = sent_schedules(operator)
    assert list(february) == [feb(day) for day in range(1, 29)]
    assert levels(february[feb(1)])["CONSUMPTION"] == (1, 5)
    assert "2027-02-24T08:00" in operator.cli("deadlines", "--format", "csv").out


def test_a_schedule_that_went_out_early_goes_again_when_its_gate_opens(live):
    live.set_clock(timedelta(days=3), reboot=True)
    live.tick()
    assert list(sent_schedules(live)) == [feb(3), feb(4), feb(5)]
    put_right(live, "2027-01-26 09:00")
    assert {day: one.version for day, one in sent_schedules(live).items()} == {feb(3): 2}


def test_the_series_of_a_month_that_was_not_over_goes_again_after_it(new_operator):
    operator = new_operator("gpke", "2027-01-04 08:00")
    add_band(operator, 1, 5, **AUEN)
    for moment in ("2027-01-04 08:00", "2027-02-01 09:00", "2027-02-15 09:00"):
        operator.tick(moment)
    assert sum_series(queued(operator))[-1][1].month == date(2027, 1, 1)
    operator.tick("2027-01-05 08:00")
    change(operator, 1, date(2027, 1, 1), date(2027, 1, 2), annual_kwh=8760)
    operator.tick("2027-01-31 08:00")
    assert sum_series(queued(operator)) == []
    operator.tick("2027-02-15 09:00")
    assert sum_series(queued(operator))[-1][1].energy_wh[0] == 250
