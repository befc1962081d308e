from datetime import date
from decimal import Decimal

import numpy as np
import pytest

from adapter.calendar import DAY, Grid
from adapter.profiles import use_cases as profiles
from adapter.profiles.rules.analytic import SeriesRole
from adapter.profiles.rules.base import Method
from adapter.profiles.sums import Curves, spread_touches
from adapter.register import PointData
from adapter.store.revisions import Touch
from tests.profiles.sums.support import (
    FEB_1,
    FEBRUARY,
    MARCH_1,
    add_heating,
    load_family,
    load_grid,
    load_series,
    load_temperatures,
    malo,
    sums_of,
    with_both_sources,
)
from tests.support.operator import AUENSTROM, AUENSTROM_BK, BERGLICHT_BK

NOON = 48
HOUSEHOLDS, TRADE = (BERGLICHT_BK, "slp"), (AUENSTROM_BK, "slp")


@pytest.fixture
def new_grid(new_operator):
    def make(**keys):
        operator = new_operator("analytic", "2027-02-20 08:00", {f"analytic.{key}": keys[key] for key in keys})
        operator.add_point(malo(1), annual_kwh=Decimal(1_246_500))
        operator.add_point(malo(2), annual_kwh=Decimal(3500))
        trade = {"supplier": AUENSTROM, "bilanzkreis": AUENSTROM_BK}
        operator.add_point(malo(3), profile="G0", annual_kwh=Decimal(480_000), **trade)
        return operator

    return make


def consumption(operator, start=FEB_1, end=None):
    return sum(kw for (_, kind), kw in sums_of(operator, start, end).by_bilanzkreis().items() if kind != "feed-in")


def tasks(operator):
    return [text for text, task in zip(operator.task_texts(), operator.tasks(), strict=True) if "analytic" in task.kind]


@with_both_sources
def test_worked_values(source, new_grid):
    operator = new_grid()
    source.load(operator, "H0", "G0")
    load_grid(operator)
    with operator.read() as snapshot:
        curves = Curves(snapshot, FEB_1, FEB_1 + DAY)
        [month] = curves.analytic_months
        assert month.balance.residual[NOON] == 332
        assert month.z["H0"][NOON] == source.approx(0.637145, 1e-6)
        household = curves.point_kw(PointData(profile="H0", annual_kwh=Decimal(3500)))
        assert household[NOON] == source.approx(0.592290, 1e-6)
    assert sums_of(operator).by_bilanzkreis()[HOUSEHOLDS][NOON] == source.approx(211.5322, 1e-4)


def test_all_kinds_of_group_add_up_to_the_residual(new_grid):
    operator = new_grid()
    load_family(operator)
    load_temperatures(operator, date(2027, 1, 1), MARCH_1, "2")
    add_heating(operator, 4, "80", start=date(2027, 2, 10))
    operator.add_point(malo(5), profile="H0+6", annual_kwh=Decimal(90_000), end=date(2027, 2, 15))
    load_grid(operator)
    feed_in = np.random.default_rng(1).uniform(400, 1200, len(FEBRUARY))
    load_series(operator, "UW", "feed-in", feed_in)
    assert (feed_in - 568).min() < 0
    assert consumption(operator, FEB_1, MARCH_1) == pytest.approx(feed_in - 568, abs=1e-9)


def test_synthetic_groups_are_taken_off_first(new_grid):
    operator = new_grid()
    synthetic = sums_of(operator).by_bilanzkreis()
    load_grid(operator)
    with operator.write() as work:
        profiles.save_method(work, "G0", Method.SYNTHETIC, FEB_1)
    mixed = sums_of(operator).by_bilanzkreis()
    assert np.array_equal(mixed[TRADE], synthetic[TRADE])
    assert mixed[HOUSEHOLDS] == pytest.approx(332 - synthetic[TRADE])


@pytest.mark.parametrize(("added", "residual"), [(True, 336.03308), (False, 332)])
def test_band_plants_are_assumed_feed_ins(new_grid, added, residual):
    operator = new_grid(add_profile_feed_in=added)
    operator.add_point(malo(4), profile="SEP", annual_kwh=Decimal(18000), net_power_kw=Decimal(20))
    load_grid(operator)
    assert consumption(operator)[NOON] == pytest.approx(residual)


def test_the_loss_formula_stands_in_until_there_is_a_series(new_grid):
    operator = new_grid(loss_constant_kw=5, loss_linear=0.02, loss_quadratic_per_kw=1e-5, metered_loads=False)
    load_series(operator, "UW", "feed-in", 1000)
    assert consumption(operator) == pytest.approx(1000 - 5 - 20 - 10)
    load_series(operator, "V", "losses", 50)
    assert consumption(operator) == pytest.approx(950)


def test_only_complete_months_are_analytic(new_grid):
    operator = new_grid()
    synthetic = consumption(operator, MARCH_1 - DAY, MARCH_1 + DAY)
    load_grid(operator)
    both = consumption(operator, MARCH_1 - DAY, MARCH_1 + DAY)
    assert both[:96] == pytest.approx(332)
    assert np.array_equal(both[96:], synthetic[96:])
    with operator.write() as work:
        profiles.withdraw_series(work, "PV", SeriesRole.FEED_IN, FEB_1, FEB_1 + DAY)
    assert np.array_equal(consumption(operator, MARCH_1 - DAY, MARCH_1 + DAY), synthetic)


def test_gaps_block_the_run_until_they_are_filled(new_grid):
    operator = new_grid()
    with_gap = np.full(len(FEBRUARY), 900.0)
    with_gap[96 + 40 : 96 + 44] = np.nan
    load_series(operator, "UW", "feed-in", with_gap)
    load_series(operator, "V", "losses", 38)
    operator.tick("2027-03-05 05:00")
    assert tasks(operator) == []
    operator.tick("2027-03-05 06:00")
    [text] = tasks(operator)
    assert "metered-load: 2027-02; feed-in 'UW': 2027-02-02 10:00 – 2027-02-02 11:00" in text

    load_series(operator, "UW", "feed-in", 900, Grid(FEB_1 + DAY, FEB_1 + 2 * DAY))
    load_series(operator, "RLM", "metered-load", 590)
    operator.tick("2027-03-05 06:05")
    assert tasks(operator) == []
    assert consumption(operator) == pytest.approx(272)


def test_a_negative_residual_is_flagged_until_it_is_corrected(new_grid):
    operator = new_grid()
    load_grid(operator)
    load_series(operator, "RLM", "metered-load", 1000, Grid(FEB_1, FEB_1 + DAY))
    operator.tick("2027-03-05 06:00")
    assert "negative in 96 of its quarter-hours, down to -78.000 kW" in tasks(operator)[0]
    load_series(operator, "RLM", "metered-load", 590)
    operator.tick("2027-03-06 06:00")
    assert tasks(operator) == []


def test_a_forgotten_series_is_pointed_out(new_grid):
    operator = new_grid()
    load_series(operator, "Wind", "feed-in", 10, Grid(date(2027, 1, 1), FEB_1))
    for series in (("UW", "feed-in", 900), ("V", "losses", 38), ("RLM", "metered-load", 590)):
        load_series(operator, *series, Grid(date(2027, 1, 1), MARCH_1))
    operator.tick("2027-03-05 06:00")
    assert "feed-in 'Wind'" in tasks(operator)[0]


def test_a_group_without_temperatures_blocks_the_split(new_grid):
    operator = new_grid()
    load_family(operator)
    add_heating(operator, 4)
    load_grid(operator)
    sums = sums_of(operator)
    assert sums.rounded() == {}
    assert all("Station 10857" in failure.reason for failure in sums.failures)
    operator.tick("2027-03-05 06:00")
    assert "cannot split 2027-02" in tasks(operator)[0]


def test_a_change_in_an_analytic_month_touches_every_bilanzkreis(new_grid):
    operator = new_grid()
    load_grid(operator)
    own = Touch(BERGLICHT_BK, date(2027, 2, 10), date(2027, 6, 1))
    with operator.read() as snapshot:
        assert spread_touches(snapshot, [own]) == [own, Touch(None, date(2027, 2, 10), MARCH_1)]
