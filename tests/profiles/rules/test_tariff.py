from dataclasses import replace
from datetime import date, time
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from adapter.calendar import DAY, DayType, Grid, Holidays, Season, at
from adapter.errors import Refused
from adapter.profiles.rules import builtin, tariff
from adapter.profiles.rules.base import Unavailable
from adapter.profiles.rules.catalogue import Catalogue
from adapter.profiles.rules.choices import Rules
from adapter.profiles.rules.definitions import TimesVersion
from adapter.profiles.rules.standard import roll_out
from adapter.profiles.rules.switching_times import NtRule, SwitchingTimes, Window, slots_in
from adapter.register import PointData
from tests.profiles.sums.support import FEB_1, position, with_both_sources

BAVARIA = Holidays("BY")
ONE_DAY = Grid(FEB_1, FEB_1 + DAY)


def windows(*texts):
    return tuple(map(Window.parse, texts))


def times(*texts, code="ZT1", valid_from=date(2027, 1, 1), postcodes=()):
    return SwitchingTimes(code, valid_from, (NtRule(windows(*texts)),), frozenset(postcodes))


@pytest.mark.parametrize(
    ("step", "percent", "kw"),
    [
        (0, 19.4192, [0.057643, 0.051030, 0.146353, 0.230447, 0.158705]),
        (3, 22.4192, [0.069763, 0.063150, 0.142313, 0.216976, 0.170825]),
        (6, 25.4192, [0.081883, 0.075270, 0.138273, 0.203505, 0.182945]),
        (9, 28.4192, [0.094003, 0.087390, 0.134233, 0.190034, 0.195065]),
    ],
)
@with_both_sources
def test_worked_values(source, step, percent, kw):
    year, night = roll_out(source.table("H0"), 2027, BAVARIA), times("22:00-06:00")
    curve = 1000 * tariff.variant(year, step, night, BAVARIA)
    assert 100 * tariff.nt_share(curve, night.nt(year.grid, BAVARIA)) == source.approx(percent, 1e-4)
    positions = [position(year.grid, FEB_1, clock) for clock in ("01:00", "05:00", "10:00", "19:00", "22:00")]
    assert curve[positions] == source.approx(kw, 1e-6)


def test_the_shift_of_a_level_day_by_hand():
    # 5 % of 96 is 4.8. NT is 36 quarter-hours and HT 60, of which the first 15 count as the peak.
    shifted = tariff.shift(np.ones(96), ONE_DAY, slots_in(windows("21:00-06:00")), 5) - 1
    edge, middle, peak, other = 1.2 / 8, 2.4 / 20, -2.4 / 15, -2.4 / 45
    assert shifted == pytest.approx([middle] * 16 + [edge] * 8 + [peak] * 15 + [other] * 45 + [edge] * 8 + [middle] * 4)


def test_a_share_without_quarter_hours_is_spread_over_all_nt():
    # In three hours of NT, the middle one is both among the first two and the last two, and there is no rest.
    shifted = tariff.shift(np.ones(96), ONE_DAY, slots_in(windows("01:00-04:00")), 5) - 1
    assert shifted[4:16] == pytest.approx([0.15 + 0.2] * 4 + [0.3 + 0.2] * 4 + [0.15 + 0.2] * 4)


def test_named_peak_windows():
    shifted = tariff.shift(np.ones(96), ONE_DAY, slots_in(windows("22:00-06:00")), 5, windows("18:00-20:00")) - 1
    assert (shifted[72], shifted[40]) == pytest.approx((-2.4 / 8, -2.4 / 56))


def test_a_negative_value_is_an_error():
    office = np.where(slots_in(windows("08:00-16:00")), 1.0, 0.0)
    with pytest.raises(Unavailable, match="negative, first on 2027-02-01"):
        tariff.shift(office, ONE_DAY, slots_in(windows("22:00-06:00")), 3)


@given(
    st.sampled_from(["H0", "G0", "L0", "H25"]),
    st.sampled_from(tariff.STEPS),
    st.builds(Window, st.integers(80, 95), st.integers(1, 28)),
    st.sets(st.sampled_from(DayType), max_size=1),
    st.sets(st.sampled_from(Season)),
)
def test_variants_keep_each_days_energy_and_hit_their_share(name, step, night, all_day, midday_seasons):
    rules = (
        NtRule((night,)),
        NtRule(windows("00:00-24:00"), frozenset(all_day - {DayType.WORKDAY})),
        NtRule(windows("13:00-15:00"), seasons=frozenset(midday_seasons)),
    )
    year = roll_out(builtin.table(name), 2028, BAVARIA)
    nt = SwitchingTimes("ZT1", FEB_1, rules).nt(year.grid, BAVARIA)
    shifted = tariff.shift(year.kw, year.grid, nt, step)
    assert np.allclose(year.grid.daily_kwh(shifted), year.grid.daily_kwh(year.kw), rtol=1e-12, atol=0)
    assert (shifted[nt].sum() - year.kw[nt].sum()) / year.kw.sum() == pytest.approx(step / 100, abs=1e-12)


@pytest.mark.parametrize(("share", "step"), [(0.05, 0), (0.165, 0), (0.166, 3), (0.195, 3), (0.21, 6), (0.8, 9)])
def test_the_nearest_share_wins_and_the_lower_on_a_tie(share, step):
    assert tariff.nearest_step(share, 0.15) == step


@pytest.mark.parametrize(("profile", "nt_kwh", "name"), [("H0", 250, "H0+6"), ("H0+9", 190, "H0"), ("B0", 900, "B0")])
def test_assignment_by_nt_share(profile, nt_kwh, name):
    data = PointData(profile=profile, annual_kwh=Decimal(1000), annual_nt_kwh=Decimal(nt_kwh))
    assert Catalogue(Rules(seat="BY")).assign_by_nt_share(data, FEB_1) == name


@pytest.mark.parametrize("text", ["22:10-06:00", "22:00", "25:00-06:00", "06:00-06:00", "nachts"])
def test_bad_windows_are_refused(text):
    with pytest.raises(Refused):
        Window.parse(text)


def test_times_survive_being_listed_switch_by_switch():
    weekend = NtRule(windows("13:00-24:00"), frozenset({DayType.SATURDAY}))
    ruled, year = SwitchingTimes("ZT1", FEB_1, (NtRule(windows("22:00-06:00")), weekend)), Grid.year(2027)
    switches = ruled.switches(year, BAVARIA)
    assert (at(date(2027, 7, 3), time(13)), True) in switches
    listed = SwitchingTimes.from_switches("ZT1", switches)
    assert np.array_equal(listed.nt(year, BAVARIA), ruled.nt(year, BAVARIA))
    assert (ruled.every_day, times("22:00-24:00", "00:00-06:00").every_day) == (None, windows("22:00-06:00"))
    with pytest.raises(Unavailable, match="only through 2027-12-31"):
        listed.nt(Grid.year(2028), BAVARIA)


def test_areas_by_postcode_and_start_date():
    north = times("20:00-04:00", code="N", postcodes=["86899", "86916"])
    smaller = replace(north, valid_from=date(2027, 7, 1), postcodes=frozenset({"86899"}))
    catalogue = Catalogue(times=[TimesVersion(north, 1), TimesVersion(smaller, 2)])
    days = (date(2026, 12, 31), date(2027, 1, 1), date(2027, 7, 1))
    codes = {code: [catalogue.switching_times_at(code, day).code for day in days] for code in ("86899", "86916", None)}
    assert codes == {"86899": ["ZT1", "N", "N"], "86916": ["ZT1", "N", "ZT1"], None: ["ZT1"] * 3}
    assert [area.code for area in catalogue.switching_times(FEB_1)] == ["ZT1", "N"]
